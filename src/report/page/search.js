// Finds cells, nets and ports by a part of their name, or by a pattern with `*`; and pins as `cell/pin`.

import { cached, clamp } from "./data.js";
import { byId, el, fill, longList } from "./dom.js";
import { goTo, goToPin } from "./state.js";

const FIRST_SHOWN = 12;
const KINDS = ["cell", "net", "port"];

/** DEF escapes brackets, which nobody types. */
const plain = (text) => text.replaceAll("\\", "").toLowerCase();
const plainNames = cached((names) => names.map(plain));

function matcher(pattern) {
  const parts = pattern.split("*");
  return (name) => {
    let at = 0;
    return parts.every((part) => {
      const found = name.indexOf(part, at);
      at = found + part.length;
      return found >= 0;
    });
  };
}

/** Each with its `kind` and `id`, and whole names before parts. */
function search(chip, query) {
  const [wanted, whole, partial] = [plain(query), [], []];
  const visit = (kind, pattern, found) => {
    const matches = matcher(pattern);
    plainNames(chip.names[kind]).forEach((name, id) => {
      if (matches(name) && !(kind === "cell" && chip.isRemoved(id))) found(name, id);
    });
  };
  const add = (kind, name, id) => (name === wanted ? whole : partial).push({ kind, id });
  for (const kind of KINDS) visit(kind, wanted, (name, id) => add(kind, name, id));
  const slash = wanted.lastIndexOf("/");
  const [cellPart, isPin] = [wanted.slice(0, slash), matcher(wanted.slice(slash))];
  const addPins = (name, cell) => {
    for (const pin of chip.pinsOfCell(cell)) {
      const own = `/${plain(chip.masterPin(pin)[0])}`;
      if (isPin(own)) add("pin", name + own, pin);
    }
  };
  if (slash > 0) visit("cell", cellPart, addPins);
  return whole.concat(partial);
}

export function mountSearch(chip) {
  const list = el("div", { id: "matches", role: "listbox", onmousedown: (event) => event.preventDefault() });
  const label = "Find a cell, pin, net or port";
  const input = el("input", {
    type: "search",
    placeholder: `${label}  ( / )`,
    "aria-label": label,
    spellcheck: "false",
  });
  let [hits, active] = [[], 0];

  const choose = ({ kind, id }) => {
    input.blur();
    if (kind === "pin") goToPin(chip, id);
    else goTo(chip, kind, id);
  };
  const option = (hit, index) => {
    const name = hit.kind === "pin" ? chip.pinName(hit.id) : chip.names[hit.kind][hit.id];
    const attributes = {
      class: "pair",
      role: "option",
      "aria-selected": String(index === active),
      onclick: () => choose(hit),
    };
    return el("li", attributes, el("code", {}, name), el("span", {}, hit.kind));
  };
  const show = () => {
    const found = hits.length
      ? longList(hits, option, Math.max(FIRST_SHOWN, active + 1))
      : el("p", { class: "hint" }, "No such name.");
    fill(list, input.value.trim() && found);
    list.querySelector('[aria-selected="true"]')?.scrollIntoView({ block: "nearest" });
  };

  input.addEventListener("input", () => {
    [hits, active] = [search(chip, input.value.trim()), 0];
    show();
  });
  input.addEventListener("focus", show);
  input.addEventListener("blur", () => fill(list));
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Enter" && hits[active]) choose(hits[active]);
    if (!step || !hits.length) return;
    event.preventDefault();
    active = clamp(active + step, 0, hits.length - 1);
    show();
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input")) return;
    event.preventDefault();
    input.select();
    input.focus();
  });
  fill(byId("search"), input, list);
}
