// Quantities on a grid over the die. A map has a legend, and gives the `bins(chip, tier)` that Raster draws.

import { cached, clamp, range, span, sum } from "./data.js";
import * as format from "./format.js";
import { EXCESS, MAP_RAMP, PHYSICAL, Scale } from "./palette.js";
import { state } from "./state.js";
import { routingLayers } from "./wiring.js";

/** The bins along the longer side of the density map, and the rows that a bin is at least high. */
const DENSITY_BINS = 128;
const MIN_ROWS = 3;

const dieSize = ({ die }) => [die[2] - die[0], die[3] - die[1]];
const overDie = (chip, columns, rows) => ({
  columns,
  rows,
  size: [dieSize(chip)[0] / columns, dieSize(chip)[1] / rows],
});
const overGcells = ({ wiring: { columns, rows, gcell } }) => ({ columns, rows, size: [gcell, gcell] });

/** Adds the colours of some values, and `describe(bin)`. */
function coloured(grid, values, colour, describe) {
  return { ...grid, colours: new Int32Array(values.length).map((_, bin) => colour(values[bin], bin)), describe };
}

function density() {
  const scale = new Scale("Share of the area that cells cover", MAP_RAMP, [0, 1], format.percent);
  const bins = (chip, tier) => {
    const side = Math.max(Math.max(...dieSize(chip)) / DENSITY_BINS, MIN_ROWS * chip.rowHeight);
    const grid = overDie(chip, ...dieSize(chip).map((length) => Math.max(1, Math.round(length / side))));
    const shares = cover(chip, grid, tier);
    return coloured(
      grid,
      shares,
      (share) => scale.colour(share),
      (bin) => `${format.percent(shares[bin])} covered`,
    );
  };
  return { scale, bins };
}

/** With all tiers in view, the mean over them. */
function cover(chip, { columns, rows, size }, tier) {
  const shares = new Float32Array(columns * rows);
  const weight = tier === null ? 1 / chip.tiers : 1;
  for (let cell = 0; cell < chip.cells; cell++) {
    if ((tier !== null && chip.tier[cell] !== tier) || chip.masterOf(cell).role === "cover") continue;
    const x0 = (chip.x[cell] - chip.die[0]) / size[0];
    const y0 = (chip.y[cell] - chip.die[1]) / size[1];
    const x1 = Math.min(columns, x0 + chip.width[cell] / size[0]);
    const y1 = Math.min(rows, y0 + chip.height[cell] / size[1]);
    for (let y = Math.max(0, Math.floor(y0)); y < y1; y++) {
      const tall = weight * (Math.min(y1, y + 1) - Math.max(y0, y));
      for (let x = Math.max(0, Math.floor(x0)); x < x1; x++) {
        shares[y * columns + x] += tall * (Math.min(x1, x + 1) - Math.max(x0, x));
      }
    }
  }
  return shares;
}

function congestion() {
  const scale = new Scale("Tracks in use on the ticked layers", MAP_RAMP, [0, 1], format.percent);
  const bins = (chip, _, layers = routingLayers(chip).filter(({ index }) => !state.hiddenLayers.has(index))) => {
    const grid = overGcells(chip);
    const [load, capacity, overflow] = [0, 1, 2].map(() => new Int32Array(grid.columns * grid.rows));
    for (const layer of layers) {
      layer.load.forEach((wires, bin) => {
        load[bin] += wires;
        capacity[bin] += layer.capacity[bin];
        overflow[bin] += Math.max(0, wires - layer.capacity[bin]);
      });
    }
    const colour = (wires, bin) => {
      if (overflow[bin]) return EXCESS;
      return capacity[bin] ? scale.colour(wires / capacity[bin]) : PHYSICAL;
    };
    const describe = (bin) =>
      `${load[bin]} of ${capacity[bin]} tracks` + (overflow[bin] ? `, overflow ${overflow[bin]}` : "");
    return coloured(grid, load, colour, describe);
  };
  return {
    scale,
    classes: [
      ["overflow", EXCESS],
      ["no track", PHYSICAL],
    ],
    bins,
  };
}

function bufferRoom(chips) {
  const room = cached(({ columns }) =>
    columns["capacity.sites"].map((sites, bin) => sites - columns["load.sites"][bin]),
  );
  const scale = new Scale("Free buffer sites in the gcell", MAP_RAMP, [0, range(chips.map(room))[1]], Math.round);
  const bins = (chip) => {
    const describe = (bin) =>
      `${format.plural(chip.columns["capacity.sites"][bin], "site")}, ${chip.columns["load.sites"][bin]} taken`;
    return coloured(overGcells(chip), room(chip), (free) => (free < 0 ? EXCESS : scale.colour(free)), describe);
  };
  return { scale, classes: [["overfull", EXCESS]], bins };
}

/** Tiers differ far more than the spots of one, so the scale spans only what is in view. */
function temperature(chips) {
  const risesOf = (chip, tier) =>
    (tier === null ? span(0, chip.tiers) : [tier]).map((level) => chip.columns[`rise.${level}`]);
  const hottest = (all) => all[0].map((_, bin) => Math.max(...all.map((rises) => rises[bin])));
  const scaleNow = () => {
    const all = chips.flatMap((chip) => risesOf(chip, state.tier));
    const isMerged = chips[0].tiers > 1 && state.tier === null && state.tab === "layout";
    const [least, most] = range(isMerged ? [hottest(all)] : all);
    const places = clamp(Math.ceil(1.3 - Math.log10(most - least)), 1, 5);
    const celsius = (rise) => `${format.fixed(chips[0].ambient + rise, places)} °C`;
    return new Scale(isMerged ? "Temperature of the hottest tier" : "Temperature", MAP_RAMP, [least, most], celsius);
  };
  const bins = (chip, tier) => {
    const [rises, scale] = [hottest(risesOf(chip, tier)), scaleNow()];
    const side = Math.sqrt(rises.length);
    return coloured(
      overDie(chip, side, side),
      rises,
      (rise) => scale.colour(rise),
      (bin) => scale.format(rises[bin]),
    );
  };
  return {
    get scale() {
      return scaleNow();
    },
    bins,
  };
}

/** By name: whether a chip has the data, and how to make it for those that do. */
const MAPS = {
  Density: [() => true, density],
  Congestion: [(chip) => chip.wiring, congestion],
  "Buffer room": [(chip) => sum(chip.columns["capacity.sites"] ?? []) > 0, bufferRoom],
  Temperature: [(chip) => chip.columns["rise.0"], temperature],
};

/** The maps that any of some chips has the data for, by name. For the other chips, `bins` gives `null`. */
export const maps = cached((chips) => {
  const usable = Object.entries(MAPS).filter(([, [has]]) => chips.some(has));
  const guarded = (has, map) => {
    const { bins } = map;
    return Object.assign(map, { bins: (chip, ...rest) => (has(chip) ? bins(chip, ...rest) : null) });
  };
  return new Map(usable.map(([name, [has, make]]) => [name, guarded(has, make(chips.filter(has)))]));
});

/** What a map says at a point, if that lies on the die. */
export function readAt(chip, bins, [x, y]) {
  const [left, bottom, right, top] = chip.die;
  if (!bins || x < left || x > right || y < bottom || y > top) return null;
  const column = Math.min(bins.columns - 1, Math.floor((x - left) / bins.size[0]));
  return bins.describe(Math.min(bins.rows - 1, Math.floor((y - bottom) / bins.size[1])) * bins.columns + column);
}
