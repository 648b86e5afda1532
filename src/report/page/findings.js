// The panel of what needs attention, followed by the other findings and where the time went.

import { changeSection } from "./changes.js";
import { clockSection } from "./clocks.js";
import { span } from "./data.js";
import { byId, el, fill, link, longList, meter } from "./dom.js";
import * as format from "./format.js";
import { showGcell, worstGcell } from "./gcell.js";
import { pinLink } from "./inspector.js";
import { pathSection, showPath, worstPath } from "./paths.js";
import { powerSection } from "./power.js";
import { goTo, reveal, watch } from "./state.js";
import { overflowOf } from "./wiring.js";

const femtofarads = (value) => `${format.digits(value)} fF`;
/** By the column `fault.kind`: what it is, and how to show its value if it has a limit. */
const PIN_FAULTS = [
  ["pin", "over the slew limit", format.time],
  ["driver", "over the load limit", femtofarads],
  ["driver", "over the fanout limit", format.digits],
  ["unclocked register", ""],
  ["unconstrained endpoint", ""],
  ["input", "without a delay"],
];

export function mountFindings(chips, report, edits) {
  const prefix = (index) => (chips.length > 1 ? `${"AB"[index]}: ` : "");
  const attention = el("section", { id: "attention" });
  const fixed = chips.flatMap((chip, index) =>
    findings(chip).map((finding) => ({ ...finding, prefix: prefix(index) })),
  );
  watch(["edits"], () => {
    const all = [...overlaps(edits), ...fixed];
    fill(
      attention,
      el("h2", {}, "Faults and warnings"),
      all.length ? longList(all, entry, 6) : el("p", { class: "hint" }, "None."),
    );
  });
  const sections = [pathSection, changeSection, clockSection, powerSection];
  fill(
    byId("findings"),
    attention,
    sections.map((section) => chips.map((chip, index) => section(chip, prefix(index)))),
    stageTimes(report),
  );
}

function overlaps(edits) {
  const finding = (cells) => {
    const [one, other] = cells.map((cell) => edits.chip.names.cell[cell]);
    return {
      text: `the edited cell \`${one}\` overlaps \`${other}\``,
      isBad: true,
      go: () => goTo(edits.chip, "cell", cells[0]),
    };
  };
  return edits?.overlaps().map(finding) ?? [];
}

function timingFindings(chip) {
  const { timing } = chip.report;
  if (!timing) return [];
  if (timing.unconstrained) return [{ text: "nothing is constrained; give clocks and delays with --sdc" }];
  const failing = Object.entries({ setup: timing, hold: timing.hold }).filter(([, it]) => it.failing_endpoints);
  const slack = ([bound, it]) => ({
    text: `${bound} fails at ${format.plural(it.failing_endpoints, "endpoint")}: WNS ${format.slack(1e3 * it.worst_slack_ns)}, TNS ${format.time(1e3 * it.total_negative_slack_ns)}`,
    isBad: true,
    go: () => showPath(chip, worstPath(chip, bound)),
  });
  const [pins, kinds, values, limits] = ["pin", "kind", "value", "limit"].map((key) => chip.columns[`fault.${key}`]);
  const listed = ([noun, what, show], kind) => {
    const own = span(0, pins.length).filter((at) => kinds[at] === kind);
    const row = (at) =>
      el(
        "li",
        { class: "pair" },
        pinLink(chip, pins[at]),
        el("span", {}, show && `${show(values[at])} > ${show(limits[at])}`),
      );
    return own.length
      ? [
          {
            text: `${format.plural(own.length, noun)} ${what}`,
            isBad: Boolean(show),
            list: () => longList(own, row, 0),
          },
        ]
      : [];
  };
  return [...failing.map(slack), ...PIN_FAULTS.flatMap(listed)];
}

/** Each has a `text`, whether it `isBad`, and perhaps a way to `go` to its place, or a `list` of pins. */
function findings(chip) {
  const { check, routing, warnings, misses } = chip.report;
  const at = (point) => point && (() => reveal({ spot: chip.boxAt(point) }));
  const toNet = (name) => () => goTo(chip, "net", chip.names.net.indexOf(name));
  const bad = [
    ...(check?.faults ?? []).map(({ message, at_um }) => ({ text: message, go: at(at_um) ?? named(chip, message) })),
    ...(routing?.hotspots ?? []).map(({ area_um, overflow, layers, cause, remedy }) => ({
      text: `routing overflow ${overflow} on ${layers.join(", ")}: ${cause}; ${remedy}`,
      go: () => reveal({ paint: "Congestion", spot: chip.boxAt(...area_um) }),
    })),
  ];
  if (overflowOf(chip) && !routing?.hotspots.length)
    bad.push({
      text: `routing overflow ${format.count(overflowOf(chip))}`,
      go: () => showGcell(chip, worstGcell(chip)),
    });
  // A miss that only sums up other findings would say nothing new.
  const isListed = (miss) =>
    bad.some(({ text }) => miss.startsWith(text)) || /^(routing overflow|\w+ fails?:)/.test(miss);
  const longNets = routing?.buffers?.long_nets ?? [];
  return [
    ...[...misses.filter((miss) => !isListed(miss)).map((text) => ({ text })), ...bad].map((it) => ({
      ...it,
      isBad: true,
    })),
    ...timingFindings(chip),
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

function entry({ text, isBad, go, list, prefix = "" }) {
  const words = (prefix + text).split("`").map((part, index) => (index % 2 ? el("code", {}, part) : part));
  const kind = el("b", {}, isBad ? "Fault " : "Warning ");
  return el("li", { class: `finding ${isBad ? "bad" : "warn"}` }, kind, words, " ", go && link("Show", go), list?.());
}

function stageTimes({ stages }) {
  const totals = new Map();
  for (const { title, seconds } of stages) totals.set(title, (totals.get(title) ?? 0) + seconds);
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
