// The layout: one viewport for each chip, under one camera.

import { Camera } from "./camera.js";
import { around } from "./chip.js";
import { byId, el, fill } from "./dom.js";
import * as format from "./format.js";
import { gcellAt } from "./gcell.js";
import { ZOOM_STEP, clearedContext, listen, oncePerFrame, pixelRatio } from "./gestures.js";
import { maps, readAt } from "./maps.js";
import { mark } from "./marks.js";
import { paint } from "./paint.js";
import { BACKGROUND } from "./palette.js";
import { Raster } from "./raster.js";
import { state, update, watch } from "./state.js";
import { between, stepsOf } from "./steps.js";
import { guideWalker } from "./wiring.js";

/** In milliseconds. A picture that takes longer than SLOW is only stretched until the camera has been at REST. */
const [SLOW, REST, GLIDE] = [35, 140, 450];
/** How many pixels a click may miss a port or wire by. */
const REACH = 4;

export function mountLayout(chips, edits) {
  const camera = new Camera({ ...chips[0], die: around(chips.flatMap(({ die }) => [die.slice(0, 2), die.slice(2)])) });
  const button = (label, title, onclick) => el("button", { title, "aria-label": title, onclick }, label);
  fill(
    byId("layout"),
    chips.map((chip) => new Viewport(chips, chip, camera, edits).node),
    el(
      "div",
      { class: "tools" },
      button("+", "Zoom in", () => camera.zoom(ZOOM_STEP)),
      button("−", "Zoom out", () => camera.zoom(1 / ZOOM_STEP)),
      button("Fit", "Show the whole die", () => camera.showAll()),
    ),
  );
  const show = (box) => {
    if (!box) return;
    camera.show(box);
    byId("layout").scrollIntoView({ block: "nearest" });
  };
  watch(["spot"], () => show(state.spot));
  watch(["look"], () => show(state.look));
  watch(["step"], () => state.step !== null && camera.showAll());
}

class Viewport {
  #isStale = true;
  #paintTime = 0;
  #redraw = oncePerFrame(() => this.#draw());

  constructor(chips, chip, camera, edits) {
    Object.assign(this, { chips, chip, camera, edits, frame: chip });
    this.canvas = el("canvas", { tabindex: 0, role: "img", "aria-label": "The layout" });
    this.readout = el("output", { class: "readout" });
    const caption = chip.name && el("b", { class: "caption" }, `${"AB"[chips.indexOf(chip)]}: ${chip.name}`);
    this.node = el("div", { class: "viewport" }, this.canvas, caption, this.readout);

    listen(this.canvas, {
      pan: (dx, dy) => camera.pan(dx, dy),
      zoom: (factor, point) => camera.zoom(factor, point),
      click: (point) => this.#click(camera.toDie(point)),
      hover: (point) => this.#hover(point && camera.toDie(point)),
      grab: (point) => this.#grab(camera.toDie(point)),
    });
    new ResizeObserver(() => {
      if (this.canvas.clientWidth) camera.resize(this.canvas.clientWidth, this.canvas.clientHeight);
    }).observe(this.canvas);

    camera.watch(() => this.#follow());
    watch(["paint", "hiddenLayers", "tier", "edits", "tab"], () => {
      this.bins = maps(chips).get(state.paint)?.bins(chip, state.tier);
      this.#repaint();
    });
    watch(["routes", "guides", "tracks", "clocks", "straps", "path"], () => this.#repaint());
    watch(["dragging"], () => (state.dragging === null ? this.#repaint() : this.#redraw()));
    watch(["buffers", "selection", "spot", "stop", "gcell"], this.#redraw);
    watch(["step"], () => this.#glide(state.step === null ? chip : stepsOf(chip)[state.step].frame()));
  }

  #repaint() {
    this.#isStale = true;
    this.#redraw();
  }

  #follow() {
    clearTimeout(this.resting);
    if (this.#paintTime < SLOW) return this.#repaint();
    this.resting = setTimeout(() => this.#repaint(), REST);
    this.#redraw();
  }

  /** Moves the cells to a frame. */
  #glide(frame) {
    const isStill = frame === this.frame || matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.gliding = isStill ? null : { from: this.frame, since: performance.now() };
    this.frame = frame;
    this.#repaint();
  }

  #present() {
    const share = this.gliding ? (performance.now() - this.gliding.since) / GLIDE : 1;
    if (share >= 1) return this.frame;
    this.#repaint();
    return between(this.gliding.from, this.frame, share * share * (3 - 2 * share));
  }

  #draw() {
    const { canvas, camera, chip } = this;
    if (!canvas.clientWidth || camera.width === 1) return;
    const [context, isStale] = [clearedContext(canvas), this.#isStale];
    this.#isStale = false;
    const frame = this.#present();
    if (isStale) this.#paint(frame);

    const [left, bottom, right, top] = this.painted;
    const [[x0, y0], [x1, y1]] = [camera.toScreen([left, top]), camera.toScreen([right, bottom])];
    context.drawImage(this.raster.canvas, x0, y0, x1 - x0, y1 - y0);
    mark(context, camera, chip, frame, !this.bins);
    document.body.dataset.drawn ??= Math.round(performance.now());
  }

  #paint(frame) {
    const [{ canvas, camera }, start] = [this, performance.now()];
    if (this.raster?.width !== canvas.width || this.raster.height !== canvas.height) {
      this.raster = new Raster(canvas.width, canvas.height);
    }
    this.raster.begin({ x: camera.x, y: camera.y, scale: camera.scale * pixelRatio() }, BACKGROUND);
    paint(this.raster, this.chips, this.chip, frame, this.bins);
    this.raster.end();
    [this.painted, this.#paintTime] = [camera.view(), performance.now() - start];
  }

  /** The cell at a point, the selected one before any other, or -1. */
  #cellAt([atX, atY]) {
    const [{ x, y, width, height }, { chip }, slack] = [
      this.frame,
      this,
      this.frame.schematic ? 1 / this.camera.scale : 0,
    ];
    const isHit = (cell) =>
      atX >= x[cell] &&
      atX < x[cell] + width[cell] &&
      atY >= y[cell] - slack &&
      atY < y[cell] + height[cell] + slack &&
      (state.tier === null || chip.tier[cell] === state.tier) &&
      chip.masterOf(cell).role !== "cover";
    const selected = chip.find(state.selection);
    if (selected?.kind === "cell" && isHit(selected.id)) return selected.id;
    let cell = chip.cells - 1;
    while (cell >= 0 && !isHit(cell)) cell--;
    return cell;
  }

  /** The net whose drawn wire is nearest to a point and within reach, or -1. */
  #netAt([x, y]) {
    if (!state.routes || !this.chip.wiring || this.frame !== this.chip) return -1;
    let [nearest, least, net] = [-1, REACH / this.camera.scale, 0];
    const walk = guideWalker(this.chip, true, (layer, left, bottom, right, top) => {
      const distance = Math.max(left - x, x - right, bottom - y, y - top);
      const isDrawn = (right > left || top > bottom) && !state.hiddenLayers.has(layer);
      if (isDrawn && distance < least) [nearest, least] = [net, distance];
    });
    for (; net < this.chip.names.net.length; net++) walk(net);
    return nearest;
  }

  #portAt([x, y]) {
    const isNear = (at) => at && Math.hypot(at[0] - x, at[1] - y) * this.camera.scale <= REACH;
    return this.frame.schematic ? -1 : this.chip.names.port.findIndex((_, port) => isNear(this.chip.portAt(port)));
  }

  #click(point) {
    const { chip, edits } = this;
    const cell = this.#cellAt(point);
    if (state.swapping) {
      if (cell >= 0 && chip.isMovable(cell)) edits.swap(chip.find(state.selection).id, cell);
      return update({ swapping: false });
    }
    const bin = state.paint === "Congestion" && !state.routes && this.bins ? gcellAt(chip, point) : null;
    if (bin !== null && this.frame === chip) return update({ gcell: { bin }, selection: null, spot: null });
    const [kind, id] =
      [
        ["port", this.#portAt(point)],
        ["net", this.#netAt(point)],
        ["cell", cell],
      ].find(([, id]) => id >= 0) ?? [];
    update({ selection: kind ? { kind, name: chip.names[kind][id] } : null, spot: null });
  }

  /** The selected cell, if it lies at a point and may be dragged. */
  #draggableAt(point) {
    const [selected, cell] = [this.chip.find(state.selection), this.#cellAt(point)];
    const isSelected = selected?.kind === "cell" && selected.id === cell;
    return this.edits && this.frame === this.chip && isSelected && this.chip.isMovable(cell) ? cell : null;
  }

  #hover(point) {
    if (!point) return fill(this.readout);
    const { chip, frame } = this;
    const what = (frame === chip && readAt(chip, this.bins, point)) || chip.names.cell[this.#cellAt(point)];
    const where = !frame.schematic && `${point.map((at) => format.fixed(chip.microns(at), 2)).join(", ")} µm`;
    fill(this.readout, [what, where].filter(Boolean).join("  ·  "));
    this.canvas.style.cursor = state.swapping ? "crosshair" : this.#draggableAt(point) === null ? "" : "move";
  }

  #grab(point) {
    const cell = this.#draggableAt(point);
    if (cell === null) return null;
    const [dx, dy] = [this.chip.x[cell] - point[0], this.chip.y[cell] - point[1]];
    const drag = this.edits.drag(cell);
    const move = (to) => {
      const [x, y] = this.camera.toDie(to);
      fill(this.readout, `wirelength ${format.signed(this.chip.microns(drag.move(x + dx, y + dy)), format.length)}`);
    };
    return { move, drop: drag.drop };
  }
}
