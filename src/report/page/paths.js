// The worst paths: their list, and the table of the one that is open. A point of a path is
// [pin, arrival, rises, slew, load].

import { around } from "./chip.js";
import { choice, el, link, refill, tableRow } from "./dom.js";
import * as format from "./format.js";
import { goTo, goToPin, reveal, state, update, watch } from "./state.js";

/** Each point with the `delay` since the one before, the place that it comes `from`, and whether that `isWire`. */
export function stopsOf(chip, points) {
  return points.map((point, at) => {
    const [[pin, arrival, rises, slew, load], before] = [point, points[at - 1]];
    const isWire = before !== undefined && (chip.owner[pin] < 0 || chip.owner[pin] !== chip.owner[before[0]]);
    return { point, pin, arrival, rises, slew, load, isWire, from: before?.[0], delay: before && arrival - before[1] };
  });
}

/** The stops of the data, from the one that loses the most time. */
export const slowest = (chip, path) =>
  stopsOf(chip, path.points)
    .slice(1)
    .sort((a, b) => b.delay - a.delay);

export const worstPath = (chip, bound) =>
  chip.paths.filter((path) => path.bound === bound).sort((a, b) => a.slack - b.slack)[0];

/** Draws a path on the layout, and brings it and its table into view. */
export function showPath(chip, path) {
  const look = around(path.points.map(([pin]) => chip.pinAt(pin)));
  reveal({ path, stop: null, selection: null, gcell: null, look });
  document.querySelector(".path")?.parentNode.scrollIntoView({ block: "start" });
}

const showStop = (chip, { point, pin, from, isWire }) =>
  reveal({ stop: point, look: around([chip.pinAt(pin), isWire && chip.pinAt(from)]) });

function nameOf(chip, { pin, isWire }) {
  if (isWire) return `wire ${chip.names.net[chip.netOfPin(pin)]}`;
  return chip.owner[pin] < 0 ? chip.pinName(pin) : `${chip.masterOf(chip.owner[pin]).name} ${chip.pinName(pin)}`;
}

/** What a row has no room for. */
function details(chip, { pin, isWire }) {
  const net = chip.netOfPin(pin);
  const size = `${format.plural(chip.pinsOfNet(net).length - 1, "sink")}, ${format.length(chip.microns(chip.netLength(net)))}`;
  return [
    isWire ? "To " : "At ",
    link(chip.pinName(pin), () => goToPin(chip, pin)),
    ", on the net ",
    link(chip.names.net[net], () => goTo(chip, "net", net)),
    `: ${size}`,
  ];
}

function stopRows(chip, points, longest, section) {
  return stopsOf(chip, points).map((stop, at) => {
    const { delay, slew, load, arrival, rises, isWire } = stop;
    const isPicked = state.stop === stop.point;
    const name = el(
      "button",
      { class: "row clipped", name: `${section} ${at}`, title: nameOf(chip, stop) },
      nameOf(chip, stop),
    );
    const figures = [delay, slew, load, arrival].map((value) => (Number.isFinite(value) ? format.tenths(value) : ""));
    const row = tableRow("td", [name, ...figures, rises ? "↑" : "↓"], {
      class: `stop ${isWire ? "wire" : ""}`,
      "aria-selected": String(isPicked),
      onclick: () => showStop(chip, stop),
    });
    row.style.setProperty("--share", format.percent(Math.min(1, Math.max(0, delay ?? 0) / longest)));
    return [row, isPicked && el("tr", {}, el("td", { colspan: 6, class: "aside" }, details(chip, stop)))];
  });
}

function pathTable(chip, path) {
  const [worst] = slowest(chip, path);
  const [start, arrival] = [path.points[0][1], path.points.at(-1)[1]];
  const rows = (points, section) => stopRows(chip, points, worst?.delay || 1, section);
  const heading = (words) => el("tr", {}, el("th", { colspan: 6, scope: "rowgroup" }, words));
  const term = (words, time, isTotal) =>
    (isTotal || time !== 0) &&
    el(
      "tr",
      { class: isTotal ? "total" : "" },
      el("td", { colspan: 4 }, words),
      el("td", {}, format.tenths(time)),
      el("td"),
    );
  const clock = (role, it) =>
    it && [
      heading(`${role}: ${it.name} ${it.rises ? "rises" : "falls"}${it.points.length ? "" : ", ideal"}`),
      rows(it.points, role),
    ];
  const culprit = path.bound === "setup" &&
    worst?.delay > 0 && [
      "Most time is lost in ",
      link(nameOf(chip, worst), () => showStop(chip, worst)),
      `: ${format.time(worst.delay)}, ${Math.round((100 * worst.delay) / (arrival - start))}% of the path`,
      worst.load ? `, driving ${format.digits(worst.load)} fF.` : ".",
    ];
  return el(
    "div",
    { class: "path" },
    culprit && el("p", { id: "culprit" }, culprit),
    el(
      "table",
      {},
      tableRow("th", ["ps and fF", "delay", "slew", "load", "arrival", ""]),
      clock("Launch", path.launch),
      heading("Data"),
      rows(path.points, "Data"),
      clock("Capture", path.capture),
      heading("Required time"),
      term("capturing edge", path.relationship),
      term("clock latency", path.latency),
      term("common-path pessimism", path.pessimism),
      term("uncertainty", path.uncertainty),
      term(path.check, path.margin),
      term("borrowed", path.borrowed),
      term("required", path.required, true),
      term("arrival", arrival, true),
      term("slack", path.slack, true),
    ),
  );
}

function pathRow(chip, path, name) {
  const isOpen = state.path === path;
  const onclick = () => (isOpen ? update({ path: null }) : showPath(chip, path));
  const alike =
    path.alike > 0 && el("small", { title: "more endpoints with the same problem" }, ` +${format.count(path.alike)}`);
  const end = el("span", { class: "clipped" }, chip.pinName(path.points.at(-1)[0]), alike);
  const head = { class: "pair row", name, "aria-expanded": String(isOpen), onclick };
  return el(
    "li",
    {},
    el("button", head, end, el("span", {}, format.slack(path.slack))),
    isOpen && pathTable(chip, path),
  );
}

/** The paths of one chip, for one check and corner at a time. */
export function pathSection(chip, prefix) {
  const node = el("section", { class: "paths" });
  const hasCorners = chip.paths.some((path) => path.corner !== chip.paths[0].corner);
  const groupOf = (path) => (hasCorners ? `${path.bound} ${path.corner}` : path.bound);
  let shown = chip.paths.length && groupOf(worstPath(chip, "setup") ?? chip.paths[0]);
  const choose = (group) => {
    shown = group;
    update({ path: null });
  };
  watch(["path", "stop"], () => {
    if (chip.paths.includes(state.path)) shown = groupOf(state.path);
    const groups = [...new Set(chip.paths.map(groupOf))].map((it) => choice(it, it === shown, () => choose(it)));
    const rows = chip.paths
      .filter((path) => groupOf(path) === shown)
      .map((path, at) => pathRow(chip, path, `${prefix}path ${at}`));
    const heading = el("h2", { class: "pair" }, `${prefix}Worst paths`, el("span", {}, "slack"));
    refill(node, rows.length > 0 && [heading, el("div", { class: "choices" }, groups), el("ol", {}, rows)]);
  });
  return node;
}
