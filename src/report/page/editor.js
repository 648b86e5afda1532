// The controls that make edits, and the list of those made.

import { byId, choice, el, refill } from "./dom.js";
import * as format from "./format.js";
import { goTo, reveal, state, watch } from "./state.js";

const FILE = "edits.txt";

/** The ways to edit one cell. */
export function editControls(edits, cell) {
  const { chip } = edits;
  const field = (key, axis) => {
    const [min, max] = [chip.die[axis], chip.die[axis + 2]].map(chip.microns);
    return el("input", {
      name: key,
      type: "number",
      step: "any",
      required: true,
      min,
      max,
      value: chip.microns(chip[key][cell]),
    });
  };
  const [x, y] = [field("x", 0), field("y", 1)];
  const onsubmit = (event) => {
    event.preventDefault();
    edits.move(cell, x.valueAsNumber * chip.dbu, y.valueAsNumber * chip.dbu);
    goTo(chip, "cell", cell);
  };
  const swap = choice("Swap", state.swapping, () => reveal({ swapping: !state.swapping }), { type: "button" });
  return [
    el(
      "form",
      { onsubmit },
      el("label", {}, "x", x),
      el("label", {}, "y", y),
      el("button", { name: "Move" }, "Move"),
      swap,
    ),
    el("p", { class: "hint" }, state.swapping ? "Click the cell to swap it with." : "Or drag the cell on the layout."),
  ];
}

export function mountEditor(edits) {
  let saved = edits.text();
  // This makes the browser ask before a reload loses the edits.
  addEventListener("beforeunload", (event) => edits.done.length && edits.text() !== saved && event.preventDefault());
  const change = (length) => format.signed(edits.chip.microns(length), format.length);
  const button = (name, onclick, isUsable) => el("button", { name, onclick, disabled: !isUsable }, name);
  const entry = (edit) => el("li", { class: "pair" }, el("code", {}, edit.line), el("span", {}, change(edit.change)));
  watch(["edits", "dragging"], () => {
    const { done, undone } = edits;
    if (!done.length && !undone.length && state.dragging === null) return refill(byId("editor"));
    refill(
      byId("editor"),
      el("h2", {}, "Edits"),
      el(
        "p",
        { class: "pair" },
        "Change in wirelength",
        el("b", { id: "change" }, change(edits.change() + (state.dragging ?? 0))),
      ),
      el("ol", {}, done.map(entry)),
      el(
        "div",
        { class: "choices" },
        button("Undo", edits.undo, done.length),
        button("Redo", edits.redo, undone.length),
        button(`Save ${FILE}`, () => save((saved = edits.text())), done.length),
      ),
      el("p", { class: "hint" }, "Routes, slack and heat are still those of the run. To apply the edits and legalize:"),
      el("code", { class: "command" }, `rankplace place FLOW.yaml --def placed.def --edits ${FILE} -o edited`),
    );
  });
  addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || event.target.matches("#search *"))
      return;
    event.preventDefault();
    (event.shiftKey ? edits.redo : edits.undo)();
  });
}

function save(text) {
  el("a", { href: `data:text/plain;charset=utf-8,${encodeURIComponent(text)}`, download: FILE }).click();
}
