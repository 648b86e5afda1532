// Finds cells, nets and ports by a part of their name, or by a pattern with `*`.

import { cached } from "./data.js";
import { byId, el, fill } from "./dom.js";
import * as format from "./format.js";
import { goTo } from "./state.js";

const MAX_SHOWN = 12;
const KINDS = ["cell", "net", "port"];

/** DEF escapes brackets, which nobody types. */
const plain = (text) => text.replaceAll("\\", "").toLowerCase();
const plainNames = cached((names) => names.map(plain));

/** The first few matches, whole names before parts, and how many there are. */
function search(chip, query) {
  const wanted = plain(query);
  const parts = wanted.split("*");
  const matches = (name) => {
    let at = 0;
    return parts.every((part) => {
      const found = name.indexOf(part, at);
      at = found + part.length;
      return found >= 0;
    });
  };
  const [whole, partial] = [[], []];
  let count = 0;
  for (const kind of KINDS) {
    plainNames(chip.names[kind]).forEach((name, id) => {
      if (!matches(name)) return;
      count++;
      if (name === wanted) whole.push({ kind, id });
      else if (partial.length < MAX_SHOWN) partial.push({ kind, id });
    });
  }
  return { hits: [...whole, ...partial].slice(0, MAX_SHOWN), count };
}

export function mountSearch(chip) {
  const list = el("div", { id: "matches", role: "listbox" });
  const label = "Find a cell, net or port";
  const input = el("input", {
    type: "search",
    placeholder: `${label}  ( / )`,
    "aria-label": label,
    spellcheck: "false",
  });
  let [hits, count, active] = [[], 0, 0];

  const choose = ({ kind, id }) => {
    input.blur();
    goTo(chip, kind, id);
  };
  const option = (hit, index) => {
    const onpointerdown = (event) => {
      event.preventDefault();
      choose(hit);
    };
    const attributes = { class: "pair", role: "option", "aria-selected": String(index === active), onpointerdown };
    return el("div", attributes, el("code", {}, chip.names[hit.kind][hit.id]), el("span", {}, hit.kind));
  };
  const show = () => {
    const rest = count > hits.length ? `and ${format.count(count - hits.length)} more` : !count && "No such name.";
    fill(list, input.value.trim() && [hits.map(option), rest && el("p", { class: "hint" }, rest)]);
  };

  input.addEventListener("input", () => {
    ({ hits, count } = search(chip, input.value.trim()));
    active = 0;
    show();
  });
  input.addEventListener("focus", show);
  input.addEventListener("blur", () => fill(list));
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Enter" && hits[active]) choose(hits[active]);
    if (!step || !hits.length) return;
    event.preventDefault();
    active = (active + step + hits.length) % hits.length;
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
