// The 3-D view: routing layers or tiers as plates that are drawn apart. The projection is parallel, so a plate is one
// picture under an affine transform, which any canvas can draw.

import { centreOf } from "./chip.js";
import { clamp, span } from "./data.js";
import { byId, el, fill } from "./dom.js";
import { clearedContext, listen, oncePerFrame } from "./gestures.js";
import { maps } from "./maps.js";
import { FONT, INK } from "./marks.js";
import { cellColours, paintCells, paintFloor, paintMap, paintRoutes } from "./paint.js";
import { DIE, classColour, css } from "./palette.js";
import { Raster } from "./raster.js";
import { state, watch } from "./state.js";
import { routingLayers, wiresOf } from "./wiring.js";

/** The pixels along the longer side of a plate's picture. */
const TEXTURE = 900;
const RADIANS_PER_PIXEL = 0.008;
/** From the side, in radians. Plates are drawn from the lowest, so the view stays above them. */
const TILTS = [0.08, Math.PI / 2];
const MAX_VIAS = 600;
/** The pictures are only stretched until the view has been still for so many milliseconds. */
const REST = 140;
/** The view shows at least so many rows, and so many times what it goes to. */
const [MIN_ROWS, AROUND] = [10, 1.4];

export function mountStack(chips) {
  const [{ die, rowHeight }] = chips;
  /** The plates show the `box` of the die. */
  const pose = { turn: 0.5, tilt: 0.3, gap: 0.7, box: die };
  const views = chips.map((chip) => ({
    chip,
    canvas: el("canvas", { tabindex: 0, role: "img", "aria-label": "The 3-D view" }),
  }));
  const redraw = oncePerFrame(() => {
    if (state.tab === "stack")
      for (const view of views)
        draw(view.canvas, view.chip, (view.plates ??= plates(chips, view.chip, pose.box)), pose);
  });
  const repaint = () => {
    for (const view of views) view.plates = null;
    redraw();
  };
  let resting;
  const change = (changes) => {
    Object.assign(pose, changes);
    clearTimeout(changes.box && resting);
    if (changes.box) resting = setTimeout(repaint, REST);
    redraw();
  };
  const show = ([x, y], side) => change({ box: square(die, x, y, Math.max(side, MIN_ROWS * rowHeight)) });
  const pan = (canvas, dx, dy) => {
    const { scale } = projection(canvas, views[0].plates?.length ?? 1, pose);
    const [across, away, [x, y]] = [-dx / scale, dy / scale / Math.max(0.3, Math.sin(pose.tilt)), centreOf(pose.box)];
    const [cos, sin] = [Math.cos(pose.turn), Math.sin(pose.turn)];
    show([x + across * cos + away * sin, y + away * cos - across * sin], sideOf(pose.box));
  };
  const turn = (dx, dy) =>
    change({ turn: pose.turn + dx * RADIANS_PER_PIXEL, tilt: clamp(pose.tilt + dy * RADIANS_PER_PIXEL, ...TILTS) });
  for (const { canvas } of views) {
    listen(canvas, {
      pan: (dx, dy, isShifted) => (isShifted ? pan(canvas, dx, dy) : turn(dx, dy)),
      zoom: (factor) => show(centreOf(pose.box), sideOf(pose.box) / factor),
    });
    new ResizeObserver(redraw).observe(canvas);
  }
  const oninput = (event) => change({ gap: event.target.valueAsNumber });
  const slider = el("input", { type: "range", min: 0, max: 1, step: 0.01, value: pose.gap, oninput });
  const fit = el(
    "button",
    { name: "Fit 3-D", title: "Show the whole die", onclick: () => change({ box: die }) },
    "Fit",
  );
  fill(
    byId("stack"),
    views.map(({ chip, canvas }, index) =>
      el(
        "div",
        { class: "viewport" },
        canvas,
        chip.name && el("b", { class: "caption" }, `${"AB"[index]}: ${chip.name}`),
      ),
    ),
    el("div", { class: "tools" }, fit),
    el("label", { class: "readout" }, "Drag to turn, with Shift to pan. Spacing ", slider),
  );
  watch(["paint", "hiddenLayers", "tier", "edits"], repaint);
  watch(["tab", "selection"], redraw);
  watch(["look"], () => state.look && show(centreOf(state.look), AROUND * sideOf(state.look)));
}

const sideOf = ([left, bottom, right, top]) => Math.max(right - left, top - bottom);

/** The part of the die in a square that is as near to a centre as it can be. */
function square(die, x, y, side) {
  const [[left, right], [bottom, top]] = [x, y].map((centre, axis) => {
    const length = Math.min(side, die[axis + 2] - die[axis]);
    const from = clamp(centre - length / 2, die[axis], die[axis + 2] - length);
    return [from, from + length];
  });
  return [left, bottom, right, top];
}

/** From the lowest, each with its `name`, `colour`, the `picture` of a `box`, and the `layer` or `tier` that it stands for. */
function plates(chips, chip, box) {
  const [left, bottom, right, top] = box;
  const scale = TEXTURE / sideOf(box);
  const plate = (name, colour, paint, meaning) => {
    const raster = new Raster((right - left) * scale, (top - bottom) * scale);
    raster.begin({ x: (left + right) / 2, y: (bottom + top) / 2, scale }, DIE);
    paint(raster);
    return { name, colour, box, picture: raster.end(), ...meaning };
  };
  const map = maps(chips).get(state.paint);
  const cells = (tier) => (raster) => {
    paintFloor(raster, chip);
    paintCells(raster, chip, chip, cellColours(chips, chip), tier, 1);
  };
  const mapped = (bins, tier) => bins && ((raster) => paintMap(raster, chip, bins, tier));

  if (chip.tiers > 1) {
    const shown = span(0, chip.tiers).filter((tier) => state.tier === null || state.tier === tier);
    return shown.map((tier) =>
      plate(`tier ${tier}`, INK.text, mapped(map?.bins(chip, tier), tier) ?? cells(tier), { tier }),
    );
  }
  const isByLayer = state.paint === "Congestion";
  const base = plate("cells", INK.text, cells(null), { tier: 0 });
  const above = !isByLayer && mapped(map?.bins(chip, null), null);
  const layers = routingLayers(chip)
    .filter(({ index }) => !state.hiddenLayers.has(index))
    .map((layer) => {
      const BOLDNESS = 3;
      const wires = (raster) => paintRoutes(raster, chip, (index) => index === layer.index, BOLDNESS);
      const paint = isByLayer ? mapped(map.bins(chip, null, [layer]), null) : wires;
      return plate(layer.name, css(classColour(layer.index)), paint, { layer: layer.index });
    });
  return [base, ...layers, ...(above ? [plate(state.paint.toLowerCase(), INK.text, above)] : [])];
}

/** The `scale` at which all plates fit, and a function to `project` a point of the die on a plate to the screen. */
function projection({ clientWidth: width, clientHeight: height }, count, { turn, tilt, gap, box }) {
  const [LABEL_ROOM, MARGIN, TALLEST] = [130, 50, 2];
  const [centreX, centreY] = centreOf(box);
  const diagonal = Math.hypot(box[2] - box[0], box[3] - box[1]);
  const rise = gap * diagonal * Math.min(0.6, TALLEST / count) * Math.cos(tilt);
  const tall = diagonal * Math.sin(tilt) + rise * (count - 1);
  const scale = Math.min((width - LABEL_ROOM) / diagonal, (height - MARGIN) / tall);
  const project = (x, y, level) => {
    const across = (x - centreX) * Math.cos(turn) - (y - centreY) * Math.sin(turn);
    const away = (x - centreX) * Math.sin(turn) + (y - centreY) * Math.cos(turn);
    return [
      width / 2 + across * scale,
      height / 2 - (away * Math.sin(tilt) + (level - (count - 1) / 2) * rise) * scale,
    ];
  };
  return { scale, project };
}

function draw(canvas, chip, all, pose) {
  const [context, { project }] = [clearedContext(canvas), projection(canvas, all.length, pose)];
  const trace = (lines) => {
    context.beginPath();
    for (const points of lines)
      points.forEach((point, index) => (index ? context.lineTo(...point) : context.moveTo(...point)));
  };
  const stroke = (lines, strokeStyle, lineWidth) => {
    trace(lines);
    Object.assign(context, { strokeStyle, lineWidth }).stroke();
  };
  const cornersOf = ([left, bottom, right, top], level) =>
    [
      [left, top],
      [right, top],
      [right, bottom],
      [left, bottom],
    ].map(([x, y]) => project(x, y, level));
  all.forEach(({ name, colour, box, picture, tier }, level) => {
    const [corners, painted] = [cornersOf(pose.box, level), cornersOf(box, level)];
    const along = (corner, pixels) => [0, 1].map((axis) => (corner[axis] - painted[0][axis]) / pixels);
    context.save();
    trace([corners]);
    context.clip();
    context.transform(...along(painted[1], picture.width), ...along(painted[3], picture.height), ...painted[0]);
    Object.assign(context, { globalAlpha: 0.94, imageSmoothingQuality: "high" }).drawImage(picture, 0, 0);
    context.restore();
    stroke([[...corners, corners[0]]], colour, 1);
    const [x, y] = corners.reduce((most, corner) => (corner[0] > most[0] ? corner : most));
    Object.assign(context, { font: FONT, fillStyle: INK.text, textBaseline: "middle" }).fillText(name, x + 8, y);
    if (level + 1 < all.length)
      stroke(
        viasAbove(chip, tier, pose.box).map((at) => [project(...at, level), project(...at, level + 1)]),
        "#ffffff50",
        1,
      );
  });
  const route = selectedRoute(chip, all).map((points) => points.map((point) => project(...point)));
  stroke(route, INK.dark, 5);
  stroke(route, INK.text, 2.5);
}

/** A sample of the places where nets pass from a tier to the next. */
function viasAbove({ columns }, tier, [left, bottom, right, top]) {
  const isInView = (x, y) => left <= x && x <= right && bottom <= y && y <= top;
  const all = span(0, columns["via.net"]?.length ?? 0).filter(
    (via) =>
      columns["via.from"][via] <= tier &&
      tier < columns["via.to"][via] &&
      isInView(columns["via.x"][via], columns["via.y"][via]),
  );
  const stride = Math.ceil(all.length / MAX_VIAS);
  return all.filter((_, index) => index % stride === 0).map((via) => [columns["via.x"][via], columns["via.y"][via]]);
}

/** On each tier, lines from a net's pins to its via, or else to its first pin; and the via through the tiers. */
function throughTiers(chip, net, all) {
  const { columns } = chip;
  const [via, pins] = [columns["via.net"].indexOf(net), chip.pinsOfNet(net).filter((pin) => chip.pinAt(pin))];
  const tierOf = (pin) =>
    chip.tier[chip.owner[pin]] ??
    columns["via.to"][via] ??
    Math.max(...pins.map((it) => chip.tier[chip.owner[it]] ?? 0));
  const levelOf = (tier) => all.findIndex((plate) => plate.tier === tier);
  const hub = via >= 0 ? [columns["via.x"][via], columns["via.y"][via]] : pins.length && chip.pinAt(pins[0]);
  const lines = pins.map((pin) => [chip.pinAt(pin), hub].map((at) => [...at, levelOf(tierOf(pin))]));
  if (via >= 0) lines.push(["from", "to"].map((end) => [...hub, levelOf(columns[`via.${end}`][via])]));
  return lines.filter((points) => points.every(([, , level]) => level >= 0));
}

/** The wires of the selected net on their plates, and a riser wherever one ends above or below another. */
function selectedRoute(chip, all) {
  const selected = chip.find(state.selection);
  if (selected?.kind !== "net") return [];
  if (chip.tiers > 1) return throughTiers(chip, selected.id, all);
  const wires = wiresOf(chip, selected.id).map(({ layer, box }) => ({
    layer,
    box,
    level: all.findIndex((plate) => plate.layer === layer),
  }));
  // Pins lie below the lowest routing layer, on the plate of the cells.
  const shown = wires.flatMap((wire) =>
    wire.level >= 0 ? [wire] : wire.layer < routingLayers(chip)[0].index ? [{ ...wire, level: 0 }] : [],
  );
  const risers = shown.flatMap((low) =>
    shown.flatMap((high) => {
      const [x, y] = [0, 1].map((axis) => Math.max(low.box[axis], high.box[axis]));
      const meet = high.layer === low.layer + 1 && [low, high].every(({ box }) => x <= box[2] + 1 && y <= box[3] + 1);
      return meet
        ? [
            [
              [x, y, low.level],
              [x, y, high.level],
            ],
          ]
        : [];
    }),
  );
  return [
    ...shown.map(({ box, level }) => [
      [box[0], box[1], level],
      [box[2], box[3], level],
    ]),
    ...risers,
  ];
}
