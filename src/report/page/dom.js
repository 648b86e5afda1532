// Builds elements. Strings always become text nodes, so no name in a design can become markup.

import * as format from "./format.js";

function build(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (key === "style") Object.assign(node.style, value);
    else if (value !== false && value !== undefined) node.setAttribute(key, value === true ? "" : value);
  }
  return fill(node, children);
}

export const el = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces the children of a node. Lists are flattened, and whatever is absent is left out. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

/** The same, for controls: the keyboard's focus passes to the new control of the same name. */
export function refill(node, ...children) {
  const name = node.contains(document.activeElement) && document.activeElement.name;
  fill(node, children);
  if (name) node.querySelector(`[name="${CSS.escape(name)}"]`)?.focus({ preventScroll: true });
}

export const byId = (id) => document.getElementById(id);
export const link = (text, onclick) => el("button", { class: "link", onclick }, text);
export const swatch = (background) => el("i", { class: "swatch", style: { background } });

/** One of several buttons, of which one is pressed. */
export const choice = (label, pressed, onclick, more = {}) =>
  el("button", { name: label, "aria-pressed": String(pressed), onclick, ...more }, label);

/** A list of labels and values, without those that have none. */
export const facts = (pairs) =>
  el(
    "dl",
    {},
    pairs.filter(([, value]) => value).map(([label, value]) => [el("dt", {}, label), el("dd", {}, value)]),
  );

/** A bar that is filled to a share of its length. */
export const meter = (share) => el("span", { class: "meter" }, el("i", { style: { width: `${100 * share}%` } }));

/** The first of many items as `li`s, and a button that shows more until all are there. */
export function longList(items, make, first = 10) {
  const LEAST_MORE = 200;
  const [list, more] = [el("ul"), el("button", { class: "link more", onclick: () => extend(step()) })];
  const step = () => Math.max(LEAST_MORE, list.childElementCount);
  const extend = (count) => {
    const from = list.childElementCount;
    for (let at = from; at < Math.min(from + count, items.length); at++) list.append(make(items[at], at));
    const rest = items.length - list.childElementCount;
    more.hidden = !rest;
    fill(more, rest > step() ? `Show ${format.count(step())} of ${format.count(rest)} more` : `Show ${rest} more`);
  };
  extend(first);
  return [list, more];
}

/** A section that opens on a click. Its content is made then. */
export function folded(id, title, make) {
  const node = el("details", {}, el("summary", { name: title }, el("h2", {}, title)));
  node.addEventListener("toggle", () => node.append(fill(el("div"), make())), { once: true });
  return el("section", { id }, node);
}

export const tableRow = (tag, cells, attributes = {}) =>
  el(
    "tr",
    attributes,
    cells.map((cell) => el(tag, {}, cell)),
  );
