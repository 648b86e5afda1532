// Guides, the routes that they imply, the use of the layers, and buffers.

import { cellBox } from "./chip.js";
import { cached, span, starts, sum } from "./data.js";

/** The share of a tile over which the wires of different nets are drawn apart. */
const SPREAD = 0.84;
/** Steps that fill the unit square evenly, however many are taken. */
const SCATTER = [0.7548776662, 0.569840291];

const firstGuide = cached((chip) => starts(chip.columns["net.guides"]));
const firstTrack = cached((chip) => starts(chip.columns["net.tracks"] ?? []));

/**
 * A function that calls `visit(layer, left, bottom, right, top)` for each guide of a net. With `asWire`, a guide shrinks
 * to its centre line, shifted alike for the whole net: the wires stay joined, and those of other nets show beside them.
 */
export function guideWalker(chip, asWire, visit) {
  const [layer, x, y, dx, dy] = ["layer", "x", "y", "dx", "dy"].map((key) => chip.columns[`guide.${key}`]);
  const [[tileX, tileY], [left, bottom, right, top], first] = [chip.wiring.tile, chip.die, firstGuide(chip)];
  const [columns, rows] = [Math.floor((right - left) / tileX), Math.floor((top - bottom) / tileY)];
  return (net) => {
    const inX = asWire ? 0.5 + SPREAD * (((net * SCATTER[0]) % 1) - 0.5) : 0;
    const inY = asWire ? 0.5 + SPREAD * (((net * SCATTER[1]) % 1) - 0.5) : 0;
    for (let at = first[net]; at < first[net + 1]; at++) {
      const x0 = left + (x[at] + inX) * tileX;
      const y0 = bottom + (y[at] + inY) * tileY;
      if (asWire) {
        visit(layer[at], x0, y0, x0 + (dx[at] - 1) * tileX, y0 + (dy[at] - 1) * tileY);
      } else {
        const x1 = x[at] + dx[at] >= columns ? right : x0 + dx[at] * tileX;
        visit(layer[at], x0, y0, x1, y[at] + dy[at] >= rows ? top : y0 + dy[at] * tileY);
      }
    }
  };
}

/** The guides or wires of a net, each as a `layer` and a `box`. */
export function guidesOf(chip, net, asWire) {
  const all = [];
  if (chip.wiring) guideWalker(chip, asWire, (layer, ...box) => all.push({ layer, box }))(net);
  return all;
}

export function routeLength(chip, net) {
  return sum(guidesOf(chip, net, true).map(({ box }) => box[2] - box[0] + box[3] - box[1]));
}

/** The layers that may carry wire, with the `load` and `capacity` of the edge that leaves each gcell. */
export const routingLayers = cached((chip) =>
  chip.layers.flatMap(([name], index) => {
    const [load, capacity] = [chip.columns[`load.${index}`], chip.columns[`capacity.${index}`]];
    if (!load) return [];
    const overflow = sum(load.map((wires, at) => Math.max(0, wires - capacity[at])));
    return [{ index, name, load, capacity, overflow, use: sum(load) / Math.max(1, sum(capacity)) }];
  }),
);

export const overflowOf = (chip) => sum(routingLayers(chip).map((layer) => layer.overflow));

/** A function that calls `visit(layer, left, bottom, right, top)` for the centre line of each of a net's wires on tracks. */
export function trackWalker(chip, visit) {
  const [layer, x, y, dx, dy] = ["layer", "x", "y", "dx", "dy"].map((key) => chip.columns[`track.${key}`]);
  const first = firstTrack(chip);
  return (net) => {
    for (let at = first[net]; at < first[net + 1]; at++) visit(layer[at], x[at], y[at], x[at] + dx[at], y[at] + dy[at]);
  };
}

/** The wires of a net, each as a `layer` and a `box`: those of the maze router, or else those that its guides imply. */
export function wiresOf(chip, net) {
  const all = [];
  trackWalker(chip, (layer, ...box) => all.push({ layer, box }))(net);
  return all.length ? all : guidesOf(chip, net, true);
}

/** The planned sites, each with its `net` and `box`, or the boxes of the inserted cells, which come last. */
export function buffersOf(chip) {
  const inserted = chip.report.routing?.buffers?.inserted ?? 0;
  if (inserted) return span(chip.cells - inserted, chip.cells).map((cell) => ({ box: cellBox(chip, cell) }));
  return Array.from(chip.columns["buffer.net"] ?? [], (net, index) => {
    const [x, y] = [chip.columns["buffer.x"][index], chip.columns["buffer.y"][index]];
    const [width, height] = chip.masters[chip.wiring.buffer].size;
    return { net, box: [x, y, x + width, y + height] };
  });
}
