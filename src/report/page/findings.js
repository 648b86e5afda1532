// What needs attention, the worst paths, and where the time went.

import { around } from "./chip.js";
import { byId, el, fill, link, meter, refill } from "./dom.js";
import * as format from "./format.js";
import { pinLink } from "./inspector.js";
import { goTo, reveal, state, update, watch } from "./state.js";

const MAX_LONG_NETS = 10;

export function mountFindings(chips, report) {
  const prefix = (index) => (chips.length > 1 ? `${"AB"[index]}: ` : "");
  const entries = chips.flatMap((chip, index) => findings(chip).map((finding) => entry(finding, prefix(index))));
  const paths = el("section", { id: "paths" });
  fill(
    byId("findings"),
    el(
      "section",
      { id: "attention" },
      el("h2", {}, "Faults and warnings"),
      entries.length ? el("ul", {}, entries) : el("p", { class: "hint" }, "None."),
    ),
    paths,
    stageTimes(report),
  );
  watch(["path"], () =>
    refill(
      paths,
      chips.map((chip, index) => pathList(chip, prefix(index))),
    ),
  );
}

/** Each has a `text`, whether it `isBad`, and if it concerns a place, a way to `go` there. */
function findings(chip) {
  const { check, routing, warnings, misses } = chip.report;
  const at = (point) => point && (() => reveal({ spot: chip.boxAt(point) }));
  const toNet = (name) => () => goTo(chip, "net", chip.names.net.indexOf(name));
  const bad = [
    ...(check?.faults ?? []).map(({ message, at_um }) => ({ text: message, go: at(at_um) ?? named(chip, message) })),
    ...(routing?.hotspots ?? []).map(({ area_um, overflow, layers, cause, remedy }) => ({
      text: `overflow ${overflow} on ${layers.join(", ")}: ${cause}; ${remedy}`,
      go: () => reveal({ paint: "Congestion", spot: chip.boxAt(...area_um) }),
    })),
  ];
  // A miss that only sums up the faults or hot spots above would say nothing new.
  const isListed = (miss) => bad.some(({ text }) => miss.startsWith(text)) || miss.startsWith("routing overflow");
  const longNets = (routing?.buffers?.long_nets ?? []).slice(0, MAX_LONG_NETS);
  return [
    ...[...misses.filter((miss) => !isListed(miss)).map((text) => ({ text })), ...bad].map((it) => ({
      ...it,
      isBad: true,
    })),
    ...longNets.map(([name, why]) => ({ text: `the net ${name} exceeds the length limit: ${why}`, go: toNet(name) })),
    ...warnings.map(({ message, at_um }) => ({ text: message, go: at(at_um) ?? named(chip, message) })),
  ];
}

/** The way to the first cell, net or port that a message quotes. */
function named(chip, message) {
  for (const [, name] of message.matchAll(/`([^`]+)`/g)) {
    for (const kind of ["cell", "net", "port"]) {
      const id = chip.names[kind].indexOf(name);
      if (id >= 0) return () => goTo(chip, kind, id);
    }
  }
  return null;
}

function entry({ text, isBad, go }, prefix) {
  const words = (prefix + text).split("`").map((part, index) => (index % 2 ? el("code", {}, part) : part));
  const kind = el("b", {}, isBad ? "Fault " : "Warning ");
  return el("li", { class: `finding ${isBad ? "bad" : "warn"}` }, kind, words, " ", go && link("Show", go));
}

/** Draws a path on the layout, and brings it into view. */
export function showPath(chip, index) {
  reveal({ path: index, selection: null, look: around(chip.paths[index].points.map(([pin]) => chip.pinAt(pin))) });
}

function pathList(chip, prefix) {
  const stop = ([pin, arrival, rises]) =>
    el("li", { class: "pair" }, pinLink(chip, pin), el("span", {}, `${format.time(arrival)} ${rises ? "↑" : "↓"}`));
  const row = ({ slack, points }, index) => {
    const isOpen = state.path === index;
    const onclick = () => (isOpen ? update({ path: null }) : showPath(chip, index));
    const end = el("span", { class: "clipped" }, chip.pinName(points.at(-1)[0]));
    const head = { class: "pair row", name: `${prefix}${index}`, "aria-expanded": String(isOpen), onclick };
    const stops = points.filter(([pin], at) => at === 0 || at === points.length - 1 || chip.drives(pin));
    return el(
      "li",
      {},
      el("button", head, end, el("span", {}, format.time(slack))),
      isOpen && el("ol", { class: "stops" }, stops.map(stop)),
    );
  };
  return (
    chip.paths.length > 0 && [
      el("h2", { class: "pair" }, `${prefix}Worst paths`, el("span", {}, "slack")),
      el("ol", {}, chip.paths.map(row)),
    ]
  );
}

function stageTimes({ stages }) {
  const totals = new Map();
  for (const { name, seconds } of stages) totals.set(name, (totals.get(name) ?? 0) + seconds);
  const longest = Math.max(...totals.values());
  const row = ([name, seconds]) => [
    el("span", {}, name),
    meter(seconds / longest),
    el("span", {}, format.seconds(seconds)),
  ];
  return el(
    "section",
    { id: "times" },
    el("h2", {}, "Time per stage"),
    el("div", { class: "times" }, [...totals].map(row)),
  );
}
