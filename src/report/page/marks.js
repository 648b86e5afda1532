// Draws what there is little of, over the painted picture: outlines, labels, the selection and the critical path.

import { cellBox, centreOf } from "./chip.js";
import { cached, span } from "./data.js";
import * as format from "./format.js";
import { gcellBox } from "./gcell.js";
import { classColour, css } from "./palette.js";
import { slowest, stopsOf } from "./paths.js";
import { state } from "./state.js";
import { pinIn } from "./steps.js";
import { buffersOf, guidesOf, wiresOf } from "./wiring.js";

export const INK = {
  plain: "#8b96a9",
  text: "#e2e7f0",
  dark: "#0b0e14",
  path: "#ff7ad9",
  input: "#8fd3ff",
  output: "#ffb43b",
};
export const FONT = "12px system-ui, sans-serif";
/** Of a larger net, only so many connections are drawn. */
const MAX_FLIGHTS = 400;
/** Cells are named from this height, in pixels. */
const LABELLED = 26;

const macros = cached((chip) => span(0, chip.cells).filter((cell) => chip.masterOf(cell).role === "macro"));

/** A canvas that takes points of the die. */
class Pen {
  constructor(context, camera) {
    Object.assign(this, { context, camera });
    Object.assign(context, { font: FONT, textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  }

  /** As x, y, width and height on the screen, and at least `least` pixels each way. */
  rect(box, least = 0) {
    const [x, y] = this.camera.toScreen(centreOf(box));
    const [width, height] = [box[2] - box[0], box[3] - box[1]].map((side) => Math.max(least, side * this.camera.scale));
    return [x - width / 2, y - height / 2, width, height];
  }

  /** Strokes the path that `trace` makes. A `cased` line has a dark edge, so that it shows on any colour. */
  stroke(trace, colour, { width = 1, dash = [], cased = false } = {}) {
    const { context } = this;
    context.beginPath();
    trace(context);
    context.setLineDash(dash);
    for (const [strokeStyle, lineWidth] of [...(cased ? [[INK.dark, width + 2.5]] : []), [colour, width]]) {
      Object.assign(context, { strokeStyle, lineWidth }).stroke();
    }
    context.setLineDash([]);
  }

  outline(box, colour, style = {}) {
    this.stroke((context) => context.rect(...this.rect(box, style.least)), colour, style);
  }

  lines(pairs, colour, style) {
    const trace = (context) => {
      for (const [from, to] of pairs.filter((pair) => pair.every(Boolean))) {
        context.moveTo(...this.camera.toScreen(from));
        context.lineTo(...this.camera.toScreen(to));
      }
    };
    this.stroke(trace, colour, style);
  }

  dots(points, colour, side) {
    const rects = points.filter(Boolean).map((point) => this.rect([...point, ...point], side));
    this.context.fillStyle = INK.dark;
    for (const [x, y] of rects) this.context.fillRect(x - 1, y - 1, side + 2, side + 2);
    this.context.fillStyle = colour;
    for (const rect of rects) this.context.fillRect(...rect);
  }

  text(text, x, y, colour = INK.text) {
    Object.assign(this.context, { strokeStyle: INK.dark, lineWidth: 3, fillStyle: colour }).strokeText(text, x, y);
    this.context.fillText(text, x, y);
  }

  /** Names a box with as much of the end of a name as fits. */
  label(box, name) {
    const [LETTER, MIN_LETTERS] = [6.2, 9];
    const [x, y, width, height] = this.rect(box);
    const room = Math.floor(width / LETTER);
    if (room < Math.min(MIN_LETTERS, name.length) || height < LABELLED / 2) return;
    this.text(name.length > room ? `…${name.slice(1 - room)}` : name, x + width / 2, y + height / 2);
  }
}

export function mark(context, camera, chip, frame, namesCells) {
  const pen = new Pen(context, camera);
  if (frame.schematic) markRanks(pen, chip, frame);
  else markFloorplan(pen, chip);
  markNames(pen, chip, frame, namesCells);
  if (frame === chip) {
    if (state.buffers) markBuffers(pen, chip);
    if (chip.paths.includes(state.path)) markPath(pen, chip, state.path);
    if (state.gcell && chip.wiring)
      pen.outline(gcellBox(chip, state.gcell.bin), INK.text, { width: 2, least: 10, cased: true });
    if (state.spot) pen.outline(state.spot, INK.text, { width: 2, least: 34, dash: [7, 4], cased: true });
  }
  const selected = chip.find(state.selection);
  if (selected) MARK_SELECTED[selected.kind](pen, chip, frame, selected.id);
  if (!frame.schematic) markScale(pen, chip);
}

function markFloorplan(pen, chip) {
  pen.outline(chip.die, INK.plain);
  for (const [box, isHard] of chip.blockages) pen.outline(box, INK.plain, { dash: isHard ? [5, 3] : [1, 3] });
  for (const [name, boxes] of chip.regions) {
    for (const box of boxes) pen.outline(box, INK.output, { dash: [8, 4] });
    if (boxes.length) pen.label(boxes[0], name);
  }
  pen.dots(
    chip.names.port.map((_, port) => chip.portAt(port)),
    INK.plain,
    3,
  );
}

function markRanks(pen, { die }, { depth = 0 }) {
  const LABEL_PIXELS = 30;
  const column = (die[2] - die[0]) / depth;
  const stride = Math.max(1, format.roundUp(LABEL_PIXELS / (column * pen.camera.scale)));
  for (let rank = stride; rank <= depth; rank += stride) {
    const [x, y] = pen.camera.toScreen([die[0] + (rank - 0.5) * column, die[1]]);
    pen.text(String(rank), x, Math.min(y, pen.camera.height - 20) + 10, INK.plain);
  }
}

function markNames(pen, chip, frame, namesCells) {
  const [left, bottom, right, top] = pen.camera.view();
  const areLarge = namesCells && !frame.schematic && chip.rowHeight * pen.camera.scale >= LABELLED;
  const { x, y, width, height } = frame;
  const name = (cell) => {
    const isInView =
      x[cell] < right && x[cell] + width[cell] > left && y[cell] < top && y[cell] + height[cell] > bottom;
    if (!isInView || !width[cell] || (state.tier !== null && chip.tier[cell] !== state.tier)) return;
    if (chip.masterOf(cell).role === "macro") pen.outline(cellBox(frame, cell), INK.plain);
    if (chip.masterOf(cell).role !== "physical") pen.label(cellBox(frame, cell), chip.names.cell[cell]);
  };
  if (areLarge) for (let cell = 0; cell < chip.cells; cell++) name(cell);
  else if (!frame.schematic) macros(chip).forEach(name);
}

function markBuffers(pen, chip) {
  const boxes = buffersOf(chip).map(({ box }) => box);
  if (chip.rowHeight * pen.camera.scale < LABELLED / 2)
    pen.dots(boxes.map(centreOf), INK.text, boxes.length > 2000 ? 2 : 5);
  else
    pen.stroke((context) => boxes.forEach((box) => context.rect(...pen.rect(box))), INK.text, {
      width: 2,
      cased: true,
    });
}

/** The clocks are dashed. The slowest stops, and the one that is picked out, are labelled with their delays. */
function markPath(pen, chip, path) {
  const LABELLED_STOPS = 3;
  const places = (points) => points.map(([pin]) => chip.pinAt(pin)).filter(Boolean);
  const join = (all, colour, style) =>
    pen.lines(
      all.slice(1).map((to, index) => [all[index], to]),
      colour,
      { width: 2, cased: true, ...style },
    );
  const stops = places(path.points);
  if (path.launch?.points.length) join(places([...path.launch.points, path.points[0]]), INK.input, { dash: [6, 5] });
  join(places(path.capture?.points ?? []), INK.output, { dash: [6, 5] });
  join(stops, INK.path);
  pen.dots(stops, INK.path, 4);
  const label = (at, words, rise) =>
    at && pen.text(words, pen.camera.toScreen(at)[0], pen.camera.toScreen(at)[1] - rise);
  label(stops[0], "start", -14);
  label(stops.at(-1), "end", -14);

  const all = [path.launch?.points ?? [], path.points, path.capture?.points ?? []].flatMap((it) => stopsOf(chip, it));
  const picked = all.filter(({ point }) => point === state.stop);
  for (const { pin, from, isWire } of picked) {
    if (isWire) pen.lines([[chip.pinAt(from), chip.pinAt(pin)]], INK.text, { width: 3, cased: true });
    else if (chip.owner[pin] >= 0)
      pen.outline(cellBox(chip, chip.owner[pin]), INK.text, { width: 2, least: 8, cased: true });
  }
  for (const { pin, delay } of [...slowest(chip, path).slice(0, LABELLED_STOPS), ...picked]) {
    pen.dots([chip.pinAt(pin)], INK.text, 7);
    if (delay !== undefined) label(chip.pinAt(pin), format.time(delay), 15);
  }
}

/** Straight lines from one pin to some others. */
function markFlights(pen, chip, frame, from, others, colour) {
  const [start, ends] = [pinIn(chip, frame, from), others.slice(0, MAX_FLIGHTS).map((pin) => pinIn(chip, frame, pin))];
  pen.lines(
    ends.map((end) => [start, end]),
    colour,
    { width: 1.25, cased: true },
  );
  pen.dots(ends, colour, 4);
}

const MARK_SELECTED = {
  cell(pen, chip, frame, cell) {
    const isWanted = (pin) => [undefined, chip.masterPin(pin)[0]].includes(state.selection.pin);
    for (const pin of chip.pinsOfCell(cell).filter(isWanted)) {
      const [net, drives] = [chip.netOfPin(pin), chip.drives(pin)];
      const others = chip.pinsOfNet(net).filter((other) => other !== pin && (drives || chip.drives(other)));
      markFlights(pen, chip, frame, pin, others, drives ? INK.output : INK.input);
    }
    if (frame.width[cell]) pen.outline(cellBox(frame, cell), INK.text, { width: 2, least: 8, cased: true });
  },

  net(pen, chip, frame, net) {
    const [pins, wires] = [chip.pinsOfNet(net), frame === chip ? wiresOf(chip, net) : []];
    const driver = chip.driver(net) ?? pins[0];
    if (driver === undefined) return;
    if (!wires.length) markFlights(pen, chip, frame, driver, pins, INK.output);
    for (const { layer, box } of wires.length ? guidesOf(chip, net, false) : []) {
      Object.assign(pen.context, { fillStyle: css(classColour(layer)), globalAlpha: 0.2 }).fillRect(...pen.rect(box));
    }
    pen.context.globalAlpha = 1;
    for (const { layer, box } of wires) {
      pen.lines([[box.slice(0, 2), box.slice(2)]], css(classColour(layer)), { width: 3, cased: true });
    }
    pen.dots(
      pins.map((pin) => pinIn(chip, frame, pin)),
      INK.text,
      5,
    );
    pen.dots([pinIn(chip, frame, driver)], INK.output, 9);
  },

  port(pen, chip, frame, port) {
    const net = chip.netOfPort(port);
    if (net !== undefined) MARK_SELECTED.net(pen, chip, frame, net);
    if (chip.portAt(port)) pen.outline(chip.boxOf("port", port), INK.text, { width: 2, least: 14, cased: true });
  },
};

function markScale(pen, chip) {
  const [MIN_PIXELS, INSET] = [50, 14];
  const microns = format.roundUp(chip.microns(MIN_PIXELS / pen.camera.scale));
  const [length, y] = [microns * chip.dbu * pen.camera.scale, pen.camera.height - 8];
  const trace = (context) =>
    [
      [0, -4],
      [0, 0],
      [length, 0],
      [length, -4],
    ].forEach(([dx, dy]) => context.lineTo(INSET + dx, y + dy));
  pen.stroke(trace, INK.text, { cased: true });
  pen.text(format.length(microns), INSET + length / 2, y - 9);
}
