// The choice of what the layout and the 3-D view show.

import { hasTrees } from "./clocks.js";
import { colourings } from "./colourings.js";
import { span } from "./data.js";
import { byId, choice, el, meter, refill, swatch } from "./dom.js";
import * as format from "./format.js";
import { maps } from "./maps.js";
import { INK } from "./marks.js";
import { classColour, css } from "./palette.js";
import { worstPath } from "./paths.js";
import { state, update, watch } from "./state.js";
import { buffersOf, routingLayers } from "./wiring.js";

const group = (title, ...children) => el("section", {}, el("h2", {}, title), children);

/** Maps and wires belong to the result, so choosing one leaves the earlier steps. */
const atResult = (changes) => update(state.step === null ? changes : { ...changes, step: null });

function toggle(name, isOn, set, ...labels) {
  const box = el("input", { type: "checkbox", name, checked: isOn, onchange: (event) => set(event.target.checked) });
  return el("label", { class: "toggle" }, box, labels.length ? labels : name);
}

function paints(title, names, set) {
  const choices = [...names].map((paint) => choice(paint, state.paint === paint, () => set({ paint })));
  return group(title, el("div", { class: "choices" }, choices));
}

function overlays(chips) {
  const flag = (name, key) => toggle(name, state[key], (isOn) => atResult({ [key]: isOn }));
  const path = (isOn) => atResult({ path: isOn ? (worstPath(chips[0], "setup") ?? chips[0].paths[0]) : null });
  const toggles = [
    chips.some((chip) => chip.wiring) && [flag("Routes", "routes"), flag("Guides", "guides")],
    chips.some((chip) => chip.columns["net.tracks"]) && flag("Detailed routes", "tracks"),
    chips.some(hasTrees) && flag("Clock trees", "clocks"),
    chips.some((chip) => buffersOf(chip).length) && flag("Buffers", "buffers"),
    chips[0].paths.length > 0 && toggle("Critical path", state.path !== null, path, "Critical path ", swatch(INK.path)),
    chips[0].columns["strap.layer"].length > 0 && flag("Power grid", "straps"),
  ];
  return state.tab === "layout" && toggles.some(Boolean) && group("Show", toggles);
}

function tiers({ tiers: count }) {
  const choices = [null, ...span(0, count)].map((tier) =>
    choice(String(tier ?? "All"), state.tier === tier, () => update({ tier })),
  );
  return count > 1 && group("Tier", el("div", { class: "choices" }, choices));
}

/** The layers with a guide, a strap or a track. */
function usedLayers(chips) {
  const used = new Set(chips.flatMap(routingLayers).map((layer) => layer.index));
  for (const { columns } of chips)
    for (const key of ["guide.layer", "strap.layer"]) columns[key]?.forEach((layer) => used.add(layer));
  return [...used].sort((a, b) => b - a);
}

function layers(chips, used) {
  const routed = chips.length === 1 ? routingLayers(chips[0]) : [];
  const hide = (list) => update({ hiddenLayers: new Set(list) });
  const row = (index) => {
    const [[name, isHorizontal], use] = [chips[0].layers[index], routed.find((layer) => layer.index === index)?.use];
    const set = (isOn) => hide(used.filter((other) => (other === index ? !isOn : state.hiddenLayers.has(other))));
    const others = used.filter((other) => other !== index);
    const isAlone = !state.hiddenLayers.has(index) && others.every((other) => state.hiddenLayers.has(other));
    const only = { class: "link", name: `only ${name}`, onclick: () => hide(isAlone ? [] : others) };
    const title = `${isHorizontal ? "Horizontal" : "Vertical"}${use === undefined ? "" : `, ${format.percent(use)} of its tracks in use`}`;
    return el(
      "div",
      { class: "layer", title },
      toggle(name, !state.hiddenLayers.has(index), set, swatch(css(classColour(index))), name),
      use === undefined ? el("span") : meter(Math.min(1, use)),
      el("button", only, isAlone ? "all" : "only"),
    );
  };
  return used.length > 0 && group("Layers", used.map(row));
}

export function mountControls(chips) {
  const used = usedLayers(chips);
  const keys = [
    "tab",
    "paint",
    "routes",
    "guides",
    "tracks",
    "clocks",
    "buffers",
    "straps",
    "path",
    "tier",
    "hiddenLayers",
  ];
  watch(keys, () =>
    refill(
      byId("controls"),
      paints("Colour cells by", colourings(chips).keys(), update),
      paints("Or map", maps(chips).keys(), atResult),
      tiers(chips[0]),
      overlays(chips),
      layers(chips, used),
    ),
  );
}
