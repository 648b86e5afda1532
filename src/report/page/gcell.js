// What crowds one gcell: the use of its layers, and the nets on each. A gcell owns the edges to its right and above it.

import { sum } from "./data.js";
import { byId, el, link, longList, meter, refill } from "./dom.js";
import * as format from "./format.js";
import { goTo, reveal, state, update, watch } from "./state.js";
import { guideWalker, routingLayers } from "./wiring.js";

/** Overflow counts before all else. Without any, the share of the tracks in use does. */
const crowding = ({ load, capacity }, bin) =>
  Math.max(0, load[bin] - capacity[bin]) * 1e3 + load[bin] / Math.max(1, capacity[bin]);

/** The gcell with the most crowded layer. Of many that are just full, the one whose other layers are fullest. */
export function worstGcell(chip) {
  const [TIE, layers] = [1e-3, routingLayers(chip)];
  let [worst, most] = [0, -1];
  for (let bin = 0; bin < layers[0].load.length; bin++) {
    const all = layers.map((layer) => crowding(layer, bin));
    const score = Math.max(...all) + TIE * sum(all);
    if (score > most) [worst, most] = [bin, score];
  }
  return worst;
}

export function gcellAt({ wiring: { columns, rows, gcell }, die }, [x, y]) {
  if (x < die[0] || x > die[2] || y < die[1] || y > die[3]) return null;
  const index = (offset, count) => Math.min(count - 1, Math.floor(offset / gcell));
  return index(y - die[1], rows) * columns + index(x - die[0], columns);
}

export function gcellBox({ wiring: { columns, gcell }, die }, bin) {
  const [x, y] = [die[0] + (bin % columns) * gcell, die[1] + Math.floor(bin / columns) * gcell];
  return [x, y, x + gcell, y + gcell];
}

export function showGcell(chip, bin) {
  const changes = { paint: "Congestion", hiddenLayers: new Set(), routes: false, path: null, selection: null };
  reveal({ ...changes, gcell: { bin }, look: gcellBox(chip, bin) });
}

/** The nets whose guides on a layer cross the gcell's edge. */
function netsAcross(chip, bin, layer) {
  const [left, bottom, right, top] = gcellBox(chip, bin);
  const [x, y] = chip.layers[layer][1] ? [right, (bottom + top) / 2] : [(left + right) / 2, top];
  const nets = new Set();
  let net = 0;
  const walk = guideWalker(chip, false, (own, x0, y0, x1, y1) => {
    if (own === layer && x0 < x && x < x1 && y0 < y && y < y1) nets.add(net);
  });
  for (; net < chip.names.net.length; net++) walk(net);
  return [...nets];
}

function describe(chip, { bin, layer }) {
  const layers = routingLayers(chip).filter(({ load, capacity }) => load[bin] || capacity[bin]);
  if (!layers.length) return el("p", { class: "hint" }, "It has no track.");
  const worst = layers.reduce((a, b) => (crowding(b, bin) > crowding(a, bin) ? b : a));
  const shown = layers.find(({ index }) => index === layer) ?? worst;
  const row = ({ index, name, load, capacity }) => {
    const [isShown, isOver] = [index === shown.index, load[bin] > capacity[bin]];
    const onclick = () => update({ gcell: { bin, layer: index } });
    return [
      el("button", { class: "row", name: `nets on ${name}`, "aria-expanded": String(isShown), onclick }, name),
      meter(Math.min(1, load[bin] / Math.max(1, capacity[bin]))),
      el("span", { class: isOver ? "over" : "" }, `${load[bin]} of ${capacity[bin]}`),
    ];
  };
  const nets = netsAcross(chip, bin, shown.index).sort((a, b) => chip.netLength(b) - chip.netLength(a));
  const entry = (net) =>
    el(
      "li",
      { class: "pair" },
      link(chip.names.net[net], () => goTo(chip, "net", net)),
      el("span", {}, format.length(chip.microns(chip.netLength(net)))),
    );
  return [
    el(
      "p",
      {},
      `The fullest layer is ${worst.name}, with ${worst.load[bin]} of ${format.plural(worst.capacity[bin], "track")} in use.`,
    ),
    el("div", { class: "times" }, layers.toReversed().map(row)),
    el("h2", { class: "pair" }, `${format.plural(nets.length, "net")} on ${shown.name}`, el("span", {}, "length")),
    longList(nets, entry, 12),
  ];
}

export function mountGcell(chips) {
  const side = (chip, index) => [
    chips.length > 1 && el("h2", {}, `In ${"AB"[index]}`),
    chip.wiring ? describe(chip, state.gcell) : el("p", { class: "hint" }, "Not measured."),
  ];
  watch(["gcell"], () => {
    if (!state.gcell) return refill(byId("gcell"));
    const chip = chips.find((chip) => chip.wiring);
    const close = el("button", { class: "link", "aria-label": "Close", onclick: () => update({ gcell: null }) }, "✕");
    const where = format.point(...gcellBox(chip, state.gcell.bin).slice(0, 2).map(chip.microns));
    refill(byId("gcell"), el("h2", { class: "pair" }, "Gcell", close), el("h3", {}, where), chips.map(side));
    byId("details").scrollTop = 0;
  });
}
