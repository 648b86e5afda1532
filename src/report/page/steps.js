// The steps of placement. Each gives a frame: the `x`, `y`, `width` and `height` of every cell. Frames from before
// there are positions are `schematic`, and are drawn with the edges of the graph in place of the floorplan.

import { centreOf } from "./chip.js";
import { cached, range, span } from "./data.js";
import * as format from "./format.js";

/** More edges than this would only be a fog. */
const MAX_EDGES = 12000;
/** The share of its column, and of its slot, that a node covers. */
const [NODE_WIDTH, NODE_HEIGHT] = [0.4, 0.8];
const FIELDS = ["x", "y", "width", "height"];

const ranksOf = (chip) => chip.columns["cell.rank"];

/** The cells that have a rank and are wired to something. */
const nodes = cached((chip) => {
  const isWired = new Uint8Array(chip.cells);
  for (const cell of chip.owner) if (cell >= 0) isWired[cell] = 1;
  return span(0, ranksOf(chip).length).filter((cell) => isWired[cell]);
});

/** An even sample of the edges from drivers to sinks of a higher rank, as pairs of cells. */
export const edges = cached((chip) => {
  const [ranks, all] = [ranksOf(chip), []];
  const stride = Math.ceil(chip.owner.length / MAX_EDGES);
  for (let pin = 0; pin < chip.owner.length; pin += stride) {
    const net = chip.netOfPin(pin);
    const from = chip.isClock(net) ? undefined : chip.owner[chip.driver(net)];
    if (ranks[from] < ranks[chip.owner[pin]]) all.push([from, chip.owner[pin]]);
  }
  return all;
});

/** A frame of nodes of one size. `place(cell, index)` gives each centre, as shares of the die like the size. */
function schematic(chip, size, place) {
  const [left, bottom, right, top] = chip.die;
  const [across, up] = [right - left, top - bottom];
  const frame = { schematic: true, x: Float32Array.from(chip.x), y: Float32Array.from(chip.y) };
  [frame.width, frame.height] = [new Float32Array(chip.cells), new Float32Array(chip.cells)];
  nodes(chip).forEach((cell, index) => {
    const [x, y] = place(cell, index);
    [frame.x[cell], frame.y[cell]] = [left + (x - size[0] / 2) * across, bottom + (y - size[1] / 2) * up];
    [frame.width[cell], frame.height[cell]] = [size[0] * across, size[1] * up];
  });
  return frame;
}

/** A ring in the order of the netlist, as many nodes thick as they need. */
function graph(chip) {
  const count = nodes(chip).length;
  const thickness = Math.ceil(Math.sqrt(count / 30));
  const pitch = Math.min(0.04, (0.75 * Math.PI * thickness) / count);
  const ring = schematic(chip, [0.7 * pitch, 0.7 * pitch], (_, index) => {
    const angle = (2 * Math.PI * Math.floor(index / thickness)) / Math.ceil(count / thickness);
    const radius = 0.48 - pitch * (index % thickness);
    return [0.5 + radius * Math.sin(angle), 0.5 + radius * Math.cos(angle)];
  });
  return { ...ring, isRing: true };
}

/** A column for each rank, with the cells at these slots. */
function columns(chip, slots) {
  const ranks = ranksOf(chip);
  const depth = range([ranks])[1];
  const [lowest, highest] = range([nodes(chip).map((cell) => slots[cell])]);
  const count = highest - lowest + 1;
  const place = (cell) => [(ranks[cell] - 0.5) / depth, (slots[cell] - lowest + 0.5) / count];
  return { ...schematic(chip, [NODE_WIDTH / depth, NODE_HEIGHT / count], place), depth };
}

function ranked(chip) {
  const [ranks, heights, slots] = [ranksOf(chip), [], []];
  for (const cell of nodes(chip)) slots[cell] = heights[ranks[cell]] = (heights[ranks[cell]] ?? -1) + 1;
  return columns(chip, slots);
}

function shot(chip, index) {
  const along = (key, axis) => {
    const [steps, step] = [
      chip.columns[`shot${index}.${key}`],
      (chip.die[axis + 2] - chip.die[axis]) / chip.shots.steps,
    ];
    return Float32Array.from(chip[key], (at, cell) =>
      chip.isMovable(cell) ? chip.die[axis] + steps[cell] * step : at,
    );
  };
  // Buffers that routing added were not there yet.
  const known = chip.columns[`shot${index}.x`].length;
  const frame = { x: along("x", 0), y: along("y", 1), width: chip.width.slice().fill(0, known), height: chip.height };
  [frame.x, frame.y] = ["x", "y"].map((key) => frame[key].map((at, cell) => (cell < known ? at : chip[key][cell])));
  return frame;
}

function shotStep(chip, progress, index) {
  const frame = () => shot(chip, index);
  const { start, refinement } = chip.report.placement;
  if (!progress) {
    const [name, what] =
      start.method === "rank"
        ? ["Hard block", "The ranks, reflowed into equal columns that fill the core"]
        : ["Start", `The initial placement, by the method “${start.method}”`];
    return { name, caption: `${what}. Wirelength ${format.length(start.hpwl_um)}.`, frame };
  }
  const [iteration, overflow] = progress;
  const caption = `Iteration ${iteration} of ${refinement.iterations}: ${format.percent(overflow)} of the cell area has no room yet.`;
  return { name: `Global ${index}`, caption, frame };
}

/** The steps before the result, each with a `name`, a `caption` and its `frame()`. */
export const stepsOf = cached((chip) => {
  const [slots, depth] = [chip.columns["cell.slot"], range([ranksOf(chip)])[1]];
  const steps = [
    {
      name: "Graph",
      caption: "The signal-flow graph: cells in netlist order, with edges from drivers to sinks.",
      frame: () => graph(chip),
    },
    {
      name: "Ranks",
      caption: `A column for each of the ${depth} ranks. Signals flow to the right.`,
      frame: () => ranked(chip),
    },
    slots.length > 0 && {
      name: "Soft block",
      caption: "Each cell stands level with one that it feeds.",
      frame: () => columns(chip, slots),
    },
    ...chip.shots.progress.map((progress, index) => shotStep(chip, progress, index)),
  ];
  return nodes(chip).length ? steps.filter(Boolean) : [];
});

/** The frame a share of the way from one to another. */
export function between(from, to, share) {
  const blend = (key) =>
    new Float32Array(to.x.length).map((_, cell) => from[key][cell] + share * (to[key][cell] - from[key][cell]));
  return { schematic: to.schematic, isRing: to.isRing, ...Object.fromEntries(FIELDS.map((key) => [key, blend(key)])) };
}

/** Where a pin is drawn in a frame, or `null`. */
export function pinIn(chip, frame, pin) {
  const cell = chip.owner[pin];
  if (frame === chip || (cell < 0 && !frame.schematic)) return chip.pinAt(pin);
  const { x, y, width, height } = frame;
  return width[cell] ? centreOf([x[cell], y[cell], x[cell] + width[cell], y[cell] + height[cell]]) : null;
}
