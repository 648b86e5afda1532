// Changes to the placement, which can be undone and saved in the format of formats/edits.rs.

import { ORIENTS, cellBox } from "./chip.js";
import { clamp, sum } from "./data.js";
import { state, update } from "./state.js";

const VERSION = 1;
const [N, S, FN, FS] = ["N", "S", "FN", "FS"].map((name) => ORIENTS.indexOf(name));

export class Edits {
  /** Each has its `line` in the file, the spots of its cells `before` and `after`, and its `change` in wirelength. */
  done = [];
  undone = [];
  /** Where the cell that is being dragged came from. */
  #dragged = null;

  constructor(chip) {
    this.chip = chip;
  }

  /** In database units. */
  change = () => sum(this.done.map((edit) => edit.change));

  move(cell, x, y) {
    const drag = this.drag(cell);
    drag.move(x, y);
    drag.drop();
  }

  /** Starts a move. `move(x, y)` tries a corner and returns the change in wirelength, and `drop()` keeps the last. */
  drag(cell) {
    const [{ chip }, before, length] = [this, this.#spotOf(cell), this.#length([cell])];
    this.#dragged = before;
    const move = (x, y) => {
      if (this.#dragged !== before) return 0;
      this.#put([this.#seat(cell, x, y)]);
      update({ dragging: this.#length([cell]) - length });
      return state.dragging;
    };
    const drop = () => {
      if (this.#dragged !== before) return;
      this.#dragged = null;
      const after = this.#spotOf(cell);
      const line = `move ${chip.names.cell[cell]} ${chip.microns(after.x)} ${chip.microns(after.y)}`;
      update({ dragging: null });
      if (after.x !== before.x || after.y !== before.y) this.#keep(line, [before], length);
    };
    return { move, drop };
  }

  /** Puts back the cell that is being dragged. Returns whether there was one. */
  cancelDrag() {
    if (!this.#dragged) return false;
    this.#put([this.#dragged]);
    this.#dragged = null;
    update({ dragging: null });
    return true;
  }

  /** Each edited cell that lies over another, with one such other. */
  overlaps() {
    const { chip } = this;
    const meet = (one, other) => {
      const [a, b] = [cellBox(chip, one), cellBox(chip, other)];
      return (
        one !== other &&
        a[0] < b[2] &&
        b[0] < a[2] &&
        a[1] < b[3] &&
        b[1] < a[3] &&
        chip.masterOf(other).role !== "cover"
      );
    };
    const edited = new Set(this.done.flatMap((edit) => edit.after.map((spot) => spot.cell)));
    const pairs = [...edited].map((cell) => [
      cell,
      chip.width.findIndex((width, other) => width > 0 && meet(cell, other)),
    ]);
    return pairs.filter(([, other]) => other >= 0);
  }

  swap(one, other) {
    if (one === other) return;
    const [before, length] = [[one, other].map((cell) => this.#spotOf(cell)), this.#length([one, other])];
    this.#put([this.#seat(one, before[1].x, before[1].y), this.#seat(other, before[0].x, before[0].y)]);
    this.#keep(`swap ${this.chip.names.cell[one]} ${this.chip.names.cell[other]}`, before, length);
  }

  undo = () => this.#pass(this.done, this.undone, "before");
  redo = () => this.#pass(this.undone, this.done, "after");

  text() {
    const { hpwl_um: wirelength } = this.chip.report.design;
    const head = [`rankplace-edits ${VERSION}`, ...(wirelength === null ? [] : [`wirelength ${wirelength}`])];
    return [...head, ...this.done.map((edit) => edit.line), ""].join("\n");
  }

  #keep(line, before, length) {
    const cells = before.map((spot) => spot.cell);
    this.done.push({
      line,
      before,
      after: cells.map((cell) => this.#spotOf(cell)),
      change: this.#length(cells) - length,
    });
    this.undone = [];
    update({ edits: state.edits + 1 });
  }

  #pass(from, to, spots) {
    if (this.cancelDrag() || !from.length) return;
    to.push(from.pop());
    this.#put(to.at(-1)[spots]);
    update({ edits: state.edits + 1 });
  }

  #spotOf(cell) {
    return { cell, x: this.chip.x[cell], y: this.chip.y[cell], orient: this.chip.orient[cell] };
  }

  #put(spots) {
    for (const { cell, x, y, orient } of spots) {
      [this.chip.x[cell], this.chip.y[cell], this.chip.orient[cell]] = [x, y, orient];
    }
  }

  /** The length of all nets on some cells. */
  #length(cells) {
    const nets = new Set(cells.flatMap((cell) => this.chip.pinsOfCell(cell)).map(this.chip.netOfPin));
    return sum([...nets].map((net) => this.chip.netLength(net)));
  }

  /** The spot nearest to a corner: on the die, and for a standard cell on a site, turned as the legalizer will turn it. */
  #seat(cell, x, y) {
    const { die, rows, width, height, orient, masterOf } = this.chip;
    if (masterOf(cell).role === "macro" || !rows.length) {
      const within = (at, axis, size) => Math.max(die[axis], Math.min(Math.round(at), die[axis + 2] - size));
      return { cell, x: within(x, 0, width[cell]), y: within(y, 1, height[cell]), orient: orient[cell] };
    }
    const isMirrored = [FN, S].includes(orient[cell]);
    const seats = rows.map(([[left, bottom, right], step, isUpsideDown]) => {
      const site = clamp(
        Math.round((x - left) / step),
        0,
        Math.max(0, Math.floor((right - left - width[cell]) / step)),
      );
      return { cell, x: left + site * step, y: bottom, orient: (isUpsideDown ? [FS, S] : [N, FN])[+isMirrored] };
    });
    const distance = (seat) => Math.hypot(seat.x - x, seat.y - y);
    return seats.reduce((best, seat) => (distance(seat) < distance(best) ? seat : best));
  }
}
