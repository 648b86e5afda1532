// One result: its netlist and placement. Lengths are database units, and a box is [left, bottom, right, top].

import { cached, span, starts } from "./data.js";

/** In the order of `Orient` and `Status` in the design model. */
export const ORIENTS = ["N", "S", "W", "E", "FN", "FS", "FW", "FE"];
const [UNPLACED, PLACED] = [0, 1];
/** In the column `cell.given`, in place of the master that a cell came with. */
export const [ADDED, REMOVED] = [-1, -2];

/** For each orientation: whether it exchanges the axes, and then mirrors x, and y. */
const TURNS = [
  [0, 0, 0],
  [0, 1, 1],
  [1, 1, 0],
  [1, 0, 1],
  [0, 1, 0],
  [0, 0, 1],
  [1, 0, 0],
  [1, 1, 1],
];

export class Chip {
  constructor(columns, report, name) {
    const outline = JSON.parse(columns.outline[0]);
    Object.assign(this, outline, outline.floorplan, { columns, report, name });
    this.names = { cell: columns["cell.name"], net: columns["net.name"], port: columns["port.name"] };
    this.cells = this.names.cell.length;
    for (const key of ["master", "orient", "status", "x", "y", "tier"]) this[key] = columns[`cell.${key}`];
    this.firstPin = starts(columns["net.pins"]);
    /** A cell, or the complement of a port. */
    this.owner = columns["pin.owner"];
    this.pinIndex = columns["pin.index"];
    this.rowHeight = this.rows.length ? this.rows[0][0][3] - this.rows[0][0][1] : (this.die[3] - this.die[1]) / 100;

    // With `x` and `y`, these make the chip a frame of steps.js. A cell that is nowhere has no width.
    this.width = new Int32Array(this.cells);
    this.height = new Int32Array(this.cells);
    for (let cell = 0; cell < this.cells; cell++) {
      if (!this.isPlaced(cell)) continue;
      const turned = TURNS[this.orient[cell]][0];
      this.width[cell] = this.masterOf(cell).size[turned];
      this.height[cell] = this.masterOf(cell).size[1 - turned];
    }
  }

  microns = (length) => length / this.dbu;
  masterOf = (cell) => this.masters[this.master[cell]];
  isPlaced = (cell) => this.status[cell] !== UNPLACED && this.tier?.[cell] !== -1;
  isRemoved = (cell) => this.columns["cell.given"]?.[cell] === REMOVED;
  isMovable = (cell) => this.status[cell] === PLACED;
  isClock = (net) => this.columns["net.clock"][net] === 1;
  /** In picoseconds; NaN if no timed path passes. */
  netSlack = (net) => this.columns["net.slack"]?.[net] ?? NaN;
  pinsOfNet = (net) => span(this.firstPin[net], this.firstPin[net + 1]);
  netOfPin = (pin) => links(this).nets[pin];
  netOfPort = (port) => this.netOfPin(this.owner.indexOf(~port));

  pinsOfCell(cell) {
    const { first, pins } = links(this);
    return [...pins.subarray(first[cell], first[cell + 1])];
  }

  /** The name, the centre and whether it drives, of a pin that lies on a cell. */
  masterPin = (pin) => this.masterOf(this.owner[pin]).pins[this.pinIndex[pin]];

  drives(pin) {
    return this.owner[pin] < 0 ? this.columns["port.drives"][~this.owner[pin]] === 1 : this.masterPin(pin)[2];
  }

  driver = (net) => this.pinsOfNet(net).find((pin) => this.drives(pin));

  pinName(pin) {
    const owner = this.owner[pin];
    return owner < 0 ? this.names.port[~owner] : `${this.names.cell[owner]}/${this.masterPin(pin)[0]}`;
  }

  portAt(port) {
    return this.columns["port.placed"][port] ? [this.columns["port.x"][port], this.columns["port.y"][port]] : null;
  }

  /** `null` while it is unplaced. */
  pinAt(pin) {
    const cell = this.owner[pin];
    if (cell < 0) return this.portAt(~cell);
    if (!this.isPlaced(cell)) return null;
    const turn = TURNS[this.orient[cell]];
    const centre = this.masterPin(pin)[1];
    const x = centre[turn[0]];
    const y = centre[1 - turn[0]];
    return [this.x[cell] + (turn[1] ? this.width[cell] - x : x), this.y[cell] + (turn[2] ? this.height[cell] - y : y)];
  }

  netBox = (net) => around(this.pinsOfNet(net).map((pin) => this.pinAt(pin)));

  /** The half-perimeter. */
  netLength(net) {
    const box = this.netBox(net);
    return box ? box[2] - box[0] + box[3] - box[1] : 0;
  }

  /** `null` for what is unplaced. */
  boxOf(kind, id) {
    if (kind === "net") return this.netBox(id);
    if (kind === "port") return around([this.portAt(id)]);
    return this.isPlaced(id) ? cellBox(this, id) : null;
  }

  /** A box from a report's point or two corners in microns. */
  boxAt = (...corners) => around(corners.map((corner) => corner.map((value) => value * this.dbu)));

  #found = cached(({ kind, name }) => ({ kind, id: this.names[kind].indexOf(name) }));

  /** The `kind` and `id` of a selection, or `null` if this chip has no such thing. */
  find = (selection) => (selection && this.#found(selection).id >= 0 ? this.#found(selection) : null);
}

/** The net of each pin, and the pins of each cell. */
const links = cached(({ owner, cells, firstPin }) => {
  const nets = new Int32Array(owner.length);
  for (let net = 0; net + 1 < firstPin.length; net++) nets.fill(net, firstPin[net], firstPin[net + 1]);
  const counts = new Int32Array(cells);
  for (let pin = 0; pin < owner.length; pin++) if (owner[pin] >= 0) counts[owner[pin]]++;
  const first = starts(counts);
  const [next, pins] = [first.slice(), new Int32Array(first[cells])];
  for (let pin = 0; pin < owner.length; pin++) if (owner[pin] >= 0) pins[next[owner[pin]]++] = pin;
  return { nets, first, pins };
});

/** The length of every net as it was first asked for. */
export const netLengths = cached((chip) => Float64Array.from(chip.names.net, (_, net) => chip.netLength(net)));

/** The least slack on the outputs of each cell, or on its inputs if no output is timed. */
export const cellSlacks = cached((chip) => {
  const [outputs, inputs] = [0, 1].map(() => new Float32Array(chip.cells).fill(NaN));
  chip.owner.forEach((cell, pin) => {
    const slack = chip.netSlack(chip.netOfPin(pin));
    if (cell < 0 || Number.isNaN(slack)) return;
    const least = chip.drives(pin) ? outputs : inputs;
    if (!(least[cell] <= slack)) least[cell] = slack;
  });
  return outputs.map((slack, cell) => (Number.isNaN(slack) ? inputs[cell] : slack));
});

export const cellBox = ({ x, y, width, height }, id) => [x[id], y[id], x[id] + width[id], y[id] + height[id]];
export const centreOf = ([left, bottom, right, top]) => [(left + right) / 2, (bottom + top) / 2];

/** The box around those points that exist, or `null`. */
export function around(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const point of points) {
    if (!point) continue;
    box[0] = Math.min(box[0], point[0]);
    box[1] = Math.min(box[1], point[1]);
    box[2] = Math.max(box[2], point[0]);
    box[3] = Math.max(box[3], point[1]);
  }
  return box[0] <= box[2] ? box : null;
}
