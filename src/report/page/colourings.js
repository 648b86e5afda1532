// The ways to colour cells. Each gives a `colour(chip, cell)` and its legend, which all chips of a comparison share.

import { CHANGES, changeOf } from "./changes.js";
import { cellSlacks, centreOf, cellBox } from "./chip.js";
import { clockArrivals, hasTrees, leafArrivals } from "./clocks.js";
import { cached, range, span } from "./data.js";
import * as format from "./format.js";
import { CELL_RAMP, CLASSES, MACRO, NO_VALUE, PHYSICAL, Scale, classColour } from "./palette.js";

/** Power is shown over at most this many decades, or a few idle cells would take up the scale. */
const DECADES = 3;
/** The slack scale ends at the cell that has more slack than this share of all. */
const RELAXED_SHARE = 0.9;

const byValue = (scale, valuesOf, absent) => ({
  scale,
  classes: absent ? [[absent, NO_VALUE]] : [],
  colour: (chip, cell) => scale.colour(valuesOf(chip)[cell] ?? NaN),
});

function rank(chips) {
  const ranks = (chip) => chip.columns["cell.rank"];
  const title = "Rank: gates since a register or input";
  return byValue(new Scale(title, CELL_RAMP, range(chips.map(ranks)), (value) => Math.round(value)), ranks);
}

function slack(chips) {
  const timed = cellSlacks(chips[0]).filter(Number.isFinite).sort();
  const ends = [range(chips.map(cellSlacks))[0], timed[Math.floor(RELAXED_SHARE * timed.length)]];
  const scale = new Scale("Slack of the worst path through the cell", CELL_RAMP.toReversed(), ends, format.time);
  return byValue(scale, cellSlacks, "not timed");
}

function power(chips) {
  const logarithms = cached((chip) => chip.columns["cell.watts"].map(Math.log10));
  const [least, most] = range(chips.map((chip) => logarithms(chip).filter((_, cell) => isLogic(chip, cell))));
  const ends = [Math.max(least, most - DECADES), range(chips.map(logarithms))[1]];
  const scale = new Scale("Power of the cell", CELL_RAMP, ends, (exponent) => format.power(10 ** exponent));
  return { ...byValue(scale, logarithms), hasMacros: true };
}

function supplyDrop(chips) {
  const drops = (chip) => chip.columns["cell.drop"];
  const scale = new Scale(
    "Static drop in power and ground together",
    CELL_RAMP,
    [0, range(chips.map(drops))[1]],
    format.volts,
  );
  return { ...byValue(scale, drops, "draws nothing"), hasMacros: true };
}

function clockArrival(chips) {
  const scale = new Scale("Clock arrival", CELL_RAMP, range(chips.map(leafArrivals)), format.time);
  const colour = (chip, cell) =>
    Number.isNaN(clockArrivals(chip)[cell]) ? PHYSICAL : scale.colour(clockArrivals(chip)[cell]);
  return { scale, classes: [], colour, hasMacros: true, rest: "no clock" };
}

function changes() {
  const classes = CHANGES.map((change, index) => [change, classColour(index)]);
  const colours = new Map(classes);
  return {
    title: "Netlist changes",
    classes,
    colour: (chip, cell) => colours.get(changeOf(chip, cell)) ?? PHYSICAL,
    rest: "unchanged",
  };
}

function moved(chips) {
  const distances = cached((chip) => {
    const other = chips[1 - chips.indexOf(chip)];
    const twins = new Map(other.names.cell.map((name, cell) => [name, cell]));
    return Float32Array.from(chip.names.cell, (name, cell) => {
      if (!twins.has(name)) return NaN;
      const [here, there] = [centreOf(cellBox(chip, cell)), centreOf(cellBox(other, twins.get(name)))];
      const apart = (axis) => Math.abs(chip.microns(here[axis]) - other.microns(there[axis]));
      return apart(0) + apart(1);
    });
  });
  const most = Math.max(0, range([distances(chips[0])])[1]);
  return byValue(
    new Scale("Distance between the two placements", CELL_RAMP, [0, most], format.length),
    distances,
    "only here",
  );
}

/** The largest classes get the colours. If they `repeat`, so do all others, and the legend only counts them. */
function byClass(title, chips, classOf, repeat) {
  const sizes = new Map();
  for (let cell = 0; cell < chips[0].cells; cell++) {
    const name = isLogic(chips[0], cell) && classOf(chips[0], cell);
    if (name) sizes.set(name, (sizes.get(name) ?? 0) + 1);
  }
  const largest = [...sizes].sort((a, b) => b[1] - a[1]).slice(0, repeat ? Infinity : CLASSES.length);
  const colours = new Map(largest.map(([name], index) => [name, CLASSES[index % CLASSES.length]]));
  const colour = (chip, cell) => colours.get(classOf(chip, cell)) ?? NO_VALUE;
  const rest = [repeat ? "top level" : "others", NO_VALUE];
  if (colours.size <= CLASSES.length) return { title, classes: [...colours, rest], colour };
  return {
    title: `${title}: ${format.count(colours.size)} in ${CLASSES.length} colours; point at a cell for its name`,
    classes: [rest],
    colour,
  };
}

const SEPARATOR = /[/.]/;

/** The first `depth` levels of a hierarchical name, without the cell's own. */
const moduleOf = (name, depth) => name.split(SEPARATOR).slice(0, -1).slice(0, depth).join("/").replaceAll("\\", "");

/** Goes down the hierarchy until no one module has nearly all cells. */
function modules(chips) {
  const [MAX_DEPTH, SAMPLES, DOMINANT] = [6, 2000, 0.7];
  const names = chips[0].names.cell.filter((_, cell) => cell % Math.ceil(chips[0].cells / SAMPLES) === 0);
  const inner = names.filter((name) => SEPARATOR.test(name));
  const isTelling = (depth) => {
    const all = inner.map((name) => moduleOf(name, depth));
    const median = all.sort()[all.length >> 1];
    return all.filter((name) => name === median).length <= DOMINANT * all.length;
  };
  const depth = span(1, MAX_DEPTH).find(isTelling) ?? MAX_DEPTH;
  return byClass("Module", chips, (chip, cell) => moduleOf(chip.names.cell[cell], depth), true);
}

function tier([chip]) {
  const classes = span(0, chip.tiers).map((level) => [`tier ${level}`, classColour(level)]);
  return { title: "Tier, from the cooler", classes, colour: (_, cell) => classColour(chip.tier[cell]) };
}

const isLogic = (chip, cell) => chip.masterOf(cell).role === "logic";
const each = (test) => (chips) => chips.every(test);

/** By name: whether the chips have the data, and how to make it. */
const COLOURINGS = {
  Rank: [() => true, rank],
  Slack: [each((chip) => chip.columns["net.slack"]?.some(Number.isFinite)), slack],
  Power: [each((chip) => chip.columns["cell.watts"].some((watts) => watts > 0)), power],
  "Supply drop": [(chips) => chips.some((chip) => chip.report.supply), supplyDrop],
  "Clock arrival": [(chips) => chips.some(hasTrees), clockArrival],
  Changes: [each((chip) => chip.columns["cell.given"]), changes],
  Module: [each((chip) => chip.names.cell.some((name) => SEPARATOR.test(name))), modules],
  Master: [() => true, (chips) => byClass("Master", chips, (chip, cell) => chip.masterOf(cell).name, false)],
  Tier: [each((chip) => chip.tiers > 1), tier],
  Moved: [(chips) => chips.length > 1, moved],
};

/** The colourings that some chips have the data for, by name. Each is a function that makes it when first called. */
export const colourings = cached((chips) => {
  const usable = Object.entries(COLOURINGS).filter(([, [isUsable]]) => isUsable(chips));
  const lazy = (make) => {
    const once = cached(() => withPixels(make(chips)));
    return () => once(chips);
  };
  return new Map(usable.map(([name, [, make]]) => [name, lazy(make)]));
});

/** Adds `colours(chip)`, the colour of every cell. Those without logic are grey, and so are macros unless it `hasMacros`. */
function withPixels(colouring) {
  const colourOf = (chip, cell) => {
    if (isLogic(chip, cell)) return colouring.colour(chip, cell);
    if (chip.masterOf(cell).role !== "macro") return PHYSICAL;
    return colouring.hasMacros ? colouring.colour(chip, cell) : MACRO;
  };
  const colours = cached((chip) => new Int32Array(chip.cells).map((_, cell) => colourOf(chip, cell)));
  return { ...colouring, classes: [...colouring.classes, [colouring.rest ?? "tap, filler", PHYSICAL]], colours };
}
