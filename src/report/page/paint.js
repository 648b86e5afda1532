// Paints what there is much of: rows, cells, maps and wires.

import { centreOf } from "./chip.js";
import { branches } from "./clocks.js";
import { colourings } from "./colourings.js";
import { clamp } from "./data.js";
import { BACKGROUND, DIE, ROW, WHITE, classColour } from "./palette.js";
import { state } from "./state.js";
import { edges } from "./steps.js";
import { guideWalker, trackWalker } from "./wiring.js";

/** Rows and cells show their borders from this height, in pixels. */
const BORDERED = 7;
/** How strongly cells show beneath wires or a path, and above a map. */
const [UNDER_WIRES, UNDER_PATH, OVER_MAP] = [0.16, 0.5, 0.14];

/** Paints a frame of a chip as the state asks. With `bins`, that map stands in for the colours of the cells. */
export function paint(raster, chips, chip, frame, bins) {
  const isResult = frame === chip;
  const [routes, guides] = [state.routes, state.guides].map((wanted) => wanted && isResult && chip.wiring);
  const tracks = state.tracks && isResult;
  const isShown = (layer) => !state.hiddenLayers.has(layer);
  if (frame.schematic) paintEdges(raster, chip, frame);
  else paintFloor(raster, chip);
  if (bins && isResult) {
    paintMap(raster, chip, bins, state.tier);
  } else {
    const alpha = routes || guides || tracks ? UNDER_WIRES : state.path !== null && isResult ? UNDER_PATH : 1;
    paintCells(raster, chip, frame, cellColours(chips, chip), state.tier, alpha);
  }
  if (state.straps && !frame.schematic) paintStraps(raster, chip, isShown);
  if (guides) paintGuides(raster, chip, isShown);
  if (routes) paintRoutes(raster, chip, isShown);
  if (tracks) paintTracks(raster, chip, isShown);
  if (state.clocks && isResult) paintClocks(raster, chip);
}

/** The colouring that cells have. It is by rank while a map is chosen. */
export const cellColouring = (chips) => (colourings(chips).get(state.paint) ?? colourings(chips).get("Rank"))();
export const cellColours = (chips, chip) => cellColouring(chips).colours(chip);

export function paintFloor(raster, chip) {
  raster.box(...chip.die, DIE);
  const isBordered = chip.rowHeight * raster.scale >= BORDERED;
  for (const [box] of chip.rows) raster.box(...box, ROW, 1, isBordered ? -0.5 : 0.5);
  for (const box of chip.notches) raster.box(...box, BACKGROUND);
}

export function paintMap(raster, chip, bins, tier) {
  raster.bins(chip.die, bins);
  if (chip.rowHeight * raster.scale >= 2 * BORDERED) paintCells(raster, chip, chip, null, tier, OVER_MAP);
}

/** Without `colours`, cells are white. */
export function paintCells(raster, chip, { x, y, width, height, schematic }, colours, tier, alpha) {
  const isCover = chip.masters.map((master) => master?.role === "cover");
  for (let cell = 0; cell < chip.cells; cell++) {
    if (width[cell] === 0 || isCover[chip.master[cell]] || (tier !== null && chip.tier[cell] !== tier)) continue;
    const pixels = height[cell] * raster.scale;
    // Small boxes grow a little, since pixels that several share would otherwise stay dim.
    const grow = pixels >= BORDERED ? -0.5 : schematic ? 0.5 : 0.12;
    const colour = colours ? colours[cell] : WHITE;
    raster.box(x[cell], y[cell], x[cell] + width[cell], y[cell] + height[cell], colour, alpha, grow);
  }
}

/** On a ring, edges bend towards its centre, or those between neighbours would vanish under the nodes. */
function paintEdges(raster, chip, { x, y, width, height, isRing }) {
  const [PIECES, BEND] = isRing ? [8, 0.45] : [1, 0];
  const [alpha, centre] = [clamp(4 / Math.sqrt(edges(chip).length), 0.04, 0.5), centreOf(chip.die)];
  for (const pair of edges(chip)) {
    const [from, to] = pair.map((cell) => [x[cell] + width[cell] / 2, y[cell] + height[cell] / 2]);
    const at = (share) =>
      centre.map((middle, axis) => {
        const straight = from[axis] + share * (to[axis] - from[axis]);
        return straight + 4 * BEND * share * (1 - share) * (middle - straight);
      });
    for (let piece = 0; piece < PIECES; piece++) {
      raster.line(...at(piece / PIECES), ...at((piece + 1) / PIECES), classColour(0), alpha);
    }
  }
}

function paintStraps(raster, chip, isShown) {
  const [layers, x, y, dx, dy] = ["layer", "x", "y", "dx", "dy"].map((key) => chip.columns[`strap.${key}`]);
  layers.forEach((layer, at) => {
    if (isShown(layer)) raster.box(x[at], y[at], x[at] + dx[at], y[at] + dy[at], classColour(layer), 0.6);
  });
}

function paintTracks(raster, chip, isShown) {
  const [WIDTHS_PER_ROW, ALPHA] = [20, 0.85];
  const grow = Math.max((chip.rowHeight * raster.scale) / WIDTHS_PER_ROW, 1) / 2;
  const walk = trackWalker(
    chip,
    (layer, ...box) => isShown(layer) && raster.box(...box, classColour(layer), ALPHA, grow),
  );
  for (let net = 0; net < chip.names.net.length; net++) walk(net);
}

function paintClocks(raster, chip) {
  const [LEAF, TRUNK] = [0.25, 1];
  for (const { from, to, isLeaf } of branches(chip)) {
    const ends = [chip.pinAt(from), chip.pinAt(to)];
    if (ends.every(Boolean)) raster.line(...ends.flat(), isLeaf ? WHITE : classColour(1), isLeaf ? LEAF : TRUNK);
  }
}

function paintGuides(raster, chip, isShown) {
  const ALPHA = 0.05;
  const walk = guideWalker(chip, false, (layer, left, bottom, right, top) => {
    if (isShown(layer)) raster.box(left, bottom, right, top, classColour(layer), ALPHA, -0.5);
  });
  for (let net = 0; net < chip.names.net.length; net++) walk(net);
}

/** Wires get thinner with the tiles, so that the busiest places are still the brightest from afar. */
export function paintRoutes(raster, chip, isShown, boldness = 1) {
  const [TRACKS_PER_TILE, WIDEST] = [24, 2.5];
  const width = Math.min((boldness * chip.wiring.tile[0] * raster.scale) / TRACKS_PER_TILE, WIDEST);
  const [alpha, grow] = [clamp(width, 0.03, 0.9), Math.max(width, 1) / 2];
  const walk = guideWalker(chip, true, (layer, left, bottom, right, top) => {
    const isWire = right > left || top > bottom;
    if (isWire && isShown(layer)) raster.box(left, bottom, right, top, classColour(layer), alpha, grow);
  });
  for (let net = 0; net < chip.names.net.length; net++) walk(net);
}
