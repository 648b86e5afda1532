// The charts, of which each is left out if the run has no data for it.

import { netLengths } from "./chip.js";
import { range, span, sum } from "./data.js";
import { byId, el, fill } from "./dom.js";
import * as format from "./format.js";
import { legend } from "./legend.js";
import { BACKGROUND, MAP_RAMP, Scale } from "./palette.js";
import { bars, figure, histogram, lines } from "./plot.js";
import { Raster } from "./raster.js";
import { state, watch } from "./state.js";
import { routingLayers } from "./wiring.js";

/** Nets are split by slack into so many groups of equal size. */
const SLACK_GROUPS = 12;

export function mountCharts(chips, columns) {
  const node = byId("charts");
  watch(["tab"], () => {
    if (state.tab !== "charts" || node.firstChild) return;
    const all = [convergence, slacks, lengthBySlack, layerUse, ranks].map((chart) => chips.length > 0 && chart(chips));
    fill(node, columns["search.shape"] && evolution(columns), all);
  });
}

/** A named series for each chip that `make` gives one for. */
function seriesOf(chips, make) {
  const named = (chip, index) =>
    [make(chip)].filter(Boolean).map((data) => ({ name: `${"AB"[index]}: ${chip.name}`, ...data }));
  return chips.flatMap(named);
}

function convergence([chip]) {
  const history = chip.report.placement?.refinement?.history;
  if (!history?.length) return null;
  const series = (column, factor) => [{ points: history.map((row) => [row[0], factor * row[column]]) }];
  const ends = `Legal at ${format.length(chip.report.placement.legal_hpwl_um)}, and ${format.length(chip.report.design.hpwl_um)} in the end.`;
  return [
    figure("Convergence: wirelength", ends, lines(["iteration of global placement", "mm"], series(1, 1e-3))),
    figure(
      "Convergence: density overflow",
      "The share of cell area that has no room.",
      lines(["iteration of global placement", "%"], series(2, 100)),
    ),
  ];
}

function slacks(chips) {
  const series = seriesOf(
    chips,
    (chip) => chip.paths.length && { values: chip.columns["endpoint.slack"].filter(Number.isFinite) },
  );
  return (
    series.length > 0 &&
    figure("Slack of the endpoints", "Those below zero fail.", histogram(["slack, ps", "endpoints"], series))
  );
}

function lengthBySlack(chips) {
  const series = seriesOf(chips, (chip) => {
    const timed = span(0, chip.names.net.length).filter((net) => Number.isFinite(chip.netSlack(net)));
    timed.sort((a, b) => chip.netSlack(a) - chip.netSlack(b));
    const size = Math.ceil(timed.length / SLACK_GROUPS);
    const groups = span(0, SLACK_GROUPS)
      .map((group) => timed.slice(group * size, (group + 1) * size))
      .filter((nets) => nets.length);
    const meanLength = (nets) => chip.microns(sum(nets.map((net) => netLengths(chip)[net])) / nets.length);
    return groups.length && { points: groups.map((nets) => [chip.netSlack(nets[nets.length >> 1]), meanLength(nets)]) };
  });
  const note = `The mean half-perimeter in ${SLACK_GROUPS} equal groups of nets.`;
  return (
    series.length > 0 &&
    figure("Net length by slack", note, lines(["median slack, ps", "µm"], series, { dotted: true }))
  );
}

function layerUse(chips) {
  const series = seriesOf(
    chips,
    (chip) => chip.wiring && { values: routingLayers(chip).map((layer) => 100 * layer.use) },
  );
  if (!series.length) return null;
  const names = routingLayers(chips.find((chip) => chip.wiring)).map((layer) => layer.name);
  return figure("Use of the layers", "Wires as a share of the tracks on offer.", bars(["layer", "%"], names, series));
}

function ranks(chips) {
  const logic = (chip) => chip.columns["cell.rank"].filter((_, cell) => chip.masterOf(cell).role === "logic");
  const series = seriesOf(chips, (chip) => logic(chip).length && { values: logic(chip) });
  return (
    series.length > 0 && figure("Cells by rank", "Registers have rank 1.", histogram(["rank", "cells"], series, 1))
  );
}

/** The sum of every window of a matrix, with the `columns` and `rows` that they make. */
function windowSums(values, width, window) {
  const height = values.length / width;
  const [across, down] = [Math.min(window, width), Math.min(window, height)];
  const [columns, rows] = [width - across + 1, height - down + 1];
  const sums = new Float64Array(columns * rows).map((_, index) => {
    const corner = Math.floor(index / columns) * width + (index % columns);
    let total = 0;
    for (let y = 0; y < down; y++) for (let x = 0; x < across; x++) total += values[corner + y * width + x];
    return total;
  });
  return { columns, rows, sums };
}

function heatMap({ columns, rows, sums }, scale) {
  const raster = new Raster(columns, rows);
  raster.begin({ x: 0, y: 0, scale: 1 }, BACKGROUND);
  sums.forEach((value, index) => (raster.pixels[index] = scale.colour(value)));
  return raster.end();
}

function evolution(columns) {
  const [[width, window], given] = [columns["search.shape"], columns["search.value"]];
  // A bare matrix has no unit, but the powers of cells are in watts.
  const [factor, unit] = columns.outline ? [1e6, ", µW"] : [1, ""];
  const [before, after] = [given, Float32Array.from(columns["search.source"], (source) => given[source])].map(
    (values) =>
      windowSums(
        values.map((value) => factor * value),
        width,
        window,
      ),
  );
  const scale = new Scale(`Window sum${unit}`, MAP_RAMP, range([before.sums, after.sums]), (value) =>
    format.digits(value, 4),
  );
  const side = (name, matrix) =>
    el("div", {}, heatMap(matrix, scale), `${name}: F = ${format.digits(range([matrix.sums])[1], 4)}`);
  const points = Array.from(columns["search.history"], (peak, generation) => [generation, factor * peak]);
  const spread = [
    { name: "before", values: before.sums },
    { name: "after", values: after.sums },
  ];
  return [
    figure(
      "F by generation",
      `F is the greatest sum of any ${window} × ${window} window.`,
      lines(["generation", `F${unit}`], [{ points }], { fromZero: false }),
    ),
    figure(
      "Window sums",
      "Before and after, on one scale.",
      el("div", { class: "matrices" }, side("Before", before), side("After", after)),
      el("div", { class: "legend" }, legend({ scale })),
    ),
    figure(
      "Spread of the window sums",
      "The narrower, the more level.",
      histogram([`window sum${unit}`, "windows"], spread),
    ),
  ];
}
