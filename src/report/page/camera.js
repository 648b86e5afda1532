// The part of the die that is in view. Both sides of a comparison share one camera.

import { centreOf } from "./chip.js";
import { clamp } from "./data.js";

/** The pixels around a box that is fitted to the view. */
const MARGIN = 26;
/** The view shows at least this many rows when it goes to something, and this many when zoomed in all the way. */
const [CONTEXT_ROWS, MIN_ROWS] = [18, 1.5];
/** It zooms out until the die is this share of its fitted size. */
const FARTHEST = 0.4;

export class Camera {
  /** The point of the die at the centre, and the pixels for each unit. */
  x = 0;
  y = 0;
  scale = 1;
  width = 1;
  height = 1;
  #isWhole = true;
  #watchers = [];

  constructor({ die, rowHeight }) {
    Object.assign(this, { die, rowHeight });
  }

  watch(watcher) {
    this.#watchers.push(watcher);
  }

  toScreen = ([x, y]) => [this.width / 2 + (x - this.x) * this.scale, this.height / 2 - (y - this.y) * this.scale];
  toDie = ([x, y]) => [this.x + (x - this.width / 2) / this.scale, this.y - (y - this.height / 2) / this.scale];
  view = () => [...this.toDie([0, this.height]), ...this.toDie([this.width, 0])];

  resize(width, height) {
    Object.assign(this, { width, height });
    if (this.#isWhole) this.showAll();
    else this.#set(this.x, this.y, this.scale);
  }

  showAll() {
    this.#set(...centreOf(this.die), this.#fitting(this.die), true);
  }

  show(box) {
    const closest = Math.min(this.width, this.height) / (CONTEXT_ROWS * this.rowHeight);
    const scale = Math.min(0.85 * this.#fitting(box), closest);
    if (scale <= this.#fitting(this.die)) this.showAll();
    else this.#set(...centreOf(box), scale);
  }

  pan(dx, dy) {
    this.#set(this.x - dx / this.scale, this.y + dy / this.scale, this.scale);
  }

  /** What lies under the point of the screen stays there. */
  zoom(factor, point = [this.width / 2, this.height / 2]) {
    const closest = this.height / (MIN_ROWS * this.rowHeight);
    const scale = clamp(this.scale * factor, FARTHEST * this.#fitting(this.die), Math.max(closest, this.scale));
    const [[x, y], shrink] = [this.toDie(point), this.scale / scale];
    this.#set(x + (this.x - x) * shrink, y + (this.y - y) * shrink, scale);
  }

  #fitting([left, bottom, right, top]) {
    const room = (pixels) => Math.max(1, pixels - 2 * MARGIN);
    return Math.min(room(this.width) / (right - left), room(this.height) / (top - bottom));
  }

  #set(x, y, scale, isWhole = false) {
    Object.assign(this, { x, y, scale });
    this.#isWhole = isWhole;
    for (const watcher of this.#watchers) watcher();
  }
}
