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
import { guidesOf, routingLayers } from "./wiring.js";

/** The pixels along the longer side of a plate's picture. */
const TEXTURE = 900;
const RADIANS_PER_PIXEL = 0.008;
/** From the side, in radians. Plates are drawn from the lowest, so the view stays above them. */
const TILTS = [0.08, Math.PI / 2];
const MAX_VIAS = 600;

export function mountStack(chips) {
  const pose = { turn: 0.5, tilt: 0.3, zoom: 1, gap: 0.7 };
  const views = chips.map((chip) => ({
    chip,
    canvas: el("canvas", { tabindex: 0, role: "img", "aria-label": "The 3-D view" }),
  }));
  const redraw = oncePerFrame(() => {
    if (state.tab === "stack")
      for (const view of views) draw(view.canvas, view.chip, (view.plates ??= plates(chips, view.chip)), pose);
  });
  const change = (changes) => {
    Object.assign(pose, changes);
    redraw();
  };
  for (const { canvas } of views) {
    listen(canvas, {
      pan: (dx, dy) =>
        change({ turn: pose.turn + dx * RADIANS_PER_PIXEL, tilt: clamp(pose.tilt + dy * RADIANS_PER_PIXEL, ...TILTS) }),
      zoom: (factor) => change({ zoom: clamp(pose.zoom * factor, 0.5, 6) }),
    });
    new ResizeObserver(redraw).observe(canvas);
  }
  const oninput = (event) => change({ gap: event.target.valueAsNumber });
  const slider = el("input", { type: "range", min: 0, max: 1, step: 0.01, value: pose.gap, oninput });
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
    el("label", { class: "readout" }, "Drag to turn. Spacing ", slider),
  );
  watch(["paint", "hiddenLayers", "tier", "edits"], () => {
    for (const view of views) view.plates = null;
    redraw();
  });
  watch(["tab", "selection"], redraw);
}

/** From the lowest, each with its `name`, `colour` and `picture`, and the `layer` or `tier` that it stands for. */
function plates(chips, chip) {
  const [left, bottom, right, top] = chip.die;
  const scale = TEXTURE / Math.max(right - left, top - bottom);
  const plate = (name, colour, paint, meaning) => {
    const raster = new Raster((right - left) * scale, (top - bottom) * scale);
    raster.begin({ x: (left + right) / 2, y: (bottom + top) / 2, scale }, DIE);
    paint(raster);
    return { name, colour, picture: raster.end(), ...meaning };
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

/** A function from a point of the die and the index of a plate to the screen, such that all plates fit. */
function projection({ clientWidth: width, clientHeight: height }, die, count, { turn, tilt, zoom, gap }) {
  const [LABEL_ROOM, MARGIN, TALLEST] = [130, 50, 2];
  const [centreX, centreY] = centreOf(die);
  const diagonal = Math.hypot(die[2] - die[0], die[3] - die[1]);
  const rise = gap * diagonal * Math.min(0.6, TALLEST / count) * Math.cos(tilt);
  const tall = diagonal * Math.sin(tilt) + rise * (count - 1);
  const scale = zoom * Math.min((width - LABEL_ROOM) / diagonal, (height - MARGIN) / tall);
  return (x, y, level) => {
    const across = (x - centreX) * Math.cos(turn) - (y - centreY) * Math.sin(turn);
    const away = (x - centreX) * Math.sin(turn) + (y - centreY) * Math.cos(turn);
    return [
      width / 2 + across * scale,
      height / 2 - (away * Math.sin(tilt) + (level - (count - 1) / 2) * rise) * scale,
    ];
  };
}

function draw(canvas, chip, all, pose) {
  const [context, project] = [clearedContext(canvas), projection(canvas, chip.die, all.length, pose)];
  const [left, bottom, right, top] = chip.die;
  const stroke = (lines, strokeStyle, lineWidth) => {
    context.beginPath();
    for (const points of lines)
      points.forEach((point, index) => (index ? context.lineTo(...point) : context.moveTo(...point)));
    Object.assign(context, { strokeStyle, lineWidth }).stroke();
  };
  all.forEach(({ name, colour, picture, tier }, level) => {
    const corners = [
      [left, top],
      [right, top],
      [right, bottom],
      [left, bottom],
    ].map(([x, y]) => project(x, y, level));
    const along = (corner, pixels) => [0, 1].map((axis) => (corner[axis] - corners[0][axis]) / pixels);
    context.save();
    context.transform(...along(corners[1], picture.width), ...along(corners[3], picture.height), ...corners[0]);
    Object.assign(context, { globalAlpha: 0.94, imageSmoothingQuality: "high" }).drawImage(picture, 0, 0);
    context.restore();
    stroke([[...corners, corners[0]]], colour, 1);
    const [x, y] = corners.reduce((most, corner) => (corner[0] > most[0] ? corner : most));
    Object.assign(context, { font: FONT, fillStyle: INK.text, textBaseline: "middle" }).fillText(name, x + 8, y);
    if (level + 1 < all.length)
      stroke(
        viasAbove(chip, tier).map((at) => [project(...at, level), project(...at, level + 1)]),
        "#ffffff50",
        1,
      );
  });
  const route = selectedRoute(chip, all).map((points) => points.map((point) => project(...point)));
  stroke(route, INK.dark, 5);
  stroke(route, INK.text, 2.5);
}

/** A sample of the places where nets pass from a tier to the next. */
function viasAbove({ columns }, tier) {
  const all = span(0, columns["via.net"]?.length ?? 0).filter(
    (via) => columns["via.from"][via] <= tier && tier < columns["via.to"][via],
  );
  const stride = Math.ceil(all.length / MAX_VIAS);
  return all.filter((_, index) => index % stride === 0).map((via) => [columns["via.x"][via], columns["via.y"][via]]);
}

/** The wires of the selected net on their plates, and a riser wherever one ends above or below another. */
function selectedRoute(chip, all) {
  const selected = chip.find(state.selection);
  if (selected?.kind !== "net") return [];
  const wires = guidesOf(chip, selected.id, true).map(({ layer, box }) => ({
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
