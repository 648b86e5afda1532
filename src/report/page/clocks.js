// The trees of propagated clocks, and when those arrive.

import { cached } from "./data.js";
import { el, facts, folded, link } from "./dom.js";
import * as format from "./format.js";
import { reveal } from "./state.js";

export const hasTrees = (chip) => chip.columns["clock.pin"]?.length > 0;

/** For each cell, the latency at its clock input in picoseconds, or NaN. */
export const clockArrivals = cached((chip) => {
  const arrivals = new Float32Array(chip.cells).fill(NaN);
  chip.columns["clock.pin"]?.forEach((pin, at) => {
    if (chip.owner[pin] >= 0 && !chip.drives(pin)) arrivals[chip.owner[pin]] = chip.columns["clock.latency"][at];
  });
  return arrivals;
});

/** From each driver to each of its sinks, as `from` and `to` pins, with the `arrival` and whether it `isLeaf`. */
export const branches = cached((chip) => {
  const pins = chip.columns["clock.pin"] ?? [];
  const drivers = new Map(
    Array.from(
      pins.filter((pin) => chip.drives(pin)),
      (pin) => [chip.netOfPin(pin), pin],
    ),
  );
  const inner = new Set([...drivers.values()].map((pin) => chip.owner[pin]));
  const all = Array.from(pins, (to, at) => ({
    from: drivers.get(chip.netOfPin(to)),
    to,
    arrival: chip.columns["clock.latency"][at],
    isLeaf: !inner.has(chip.owner[to]),
  }));
  return all.filter(({ from, to }) => from !== undefined && from !== to);
});

export function clockSection(chip, prefix) {
  const tree = ({ clock, sinks, buffers, levels, latency_ns, skew_ns, wire_um, power_w }) => [
    el("h3", {}, clock),
    facts([
      ["Sinks", format.count(sinks)],
      ["Buffers", `${format.count(buffers)}, in ${format.plural(levels, "level")}`],
      ["Latency", format.time(1e3 * latency_ns)],
      ["Skew, useful skew included", format.time(1e3 * skew_ns)],
      ["Wire", format.length(wire_um)],
      ["Power", format.power(power_w)],
    ]),
  ];
  const show = () => reveal({ paint: "Clock arrival", clocks: true, routes: false, path: null, look: chip.die });
  const content = () => [link("Draw the trees and their arrivals", show), chip.report.clock_trees?.map(tree)];
  return hasTrees(chip) && folded("clocks", `${prefix}Clock trees`, content);
}

/** The arrivals at registers and macros. They differ far less than those of the buffers, and so set the scale. */
export const leafArrivals = (chip) => branches(chip).flatMap(({ isLeaf, arrival }) => (isLeaf ? [arrival] : []));
