// The heading, and the tiles that answer "is it good?". Each tile leads to its place on the layout.

import { netLengths } from "./chip.js";
import { sum } from "./data.js";
import { byId, el, fill } from "./dom.js";
import { showPath } from "./findings.js";
import * as format from "./format.js";
import { goTo, reveal } from "./state.js";
import { buffersOf, overflowOf, routingLayers, worstGcell } from "./wiring.js";

const scrollTo = (id) => () => byId(id).scrollIntoView({ block: "nearest" });

// A figure has a `value`, a way to `show` it, a `note`, a way to `go` to its place, and perhaps whether it `isGood`.

function legality(chip) {
  const { check, misses, warnings } = chip.report;
  const value = check ? sum(Object.values(check.counts)) : misses.length;
  const first = check?.faults.find((fault) => fault.at_um);
  const inherits = warnings.some(({ message }) => message.startsWith("as in the input"));
  const clean = inherits ? "but the input has faults" : chip.wiring ? "cells and guides checked" : "cells checked";
  return {
    value,
    show: (faults) => (faults ? format.plural(faults, "fault") : "Legal"),
    note: value ? Object.keys(check?.counts ?? {}).join(", ") : clean,
    isGood: inherits && !value ? undefined : !value,
    go: first ? () => reveal({ spot: chip.boxAt(first.at_um) }) : scrollTo("attention"),
  };
}

function wirelength(chip) {
  const { design, routing } = chip.report;
  const longest = () => {
    const lengths = netLengths(chip).map((length, net) => (chip.isClock(net) ? 0 : length));
    if (lengths.length)
      goTo(
        chip,
        "net",
        lengths.reduce((best, length, net) => (length > lengths[best] ? net : best), 0),
      );
  };
  const note = routing ? `routes ${format.length(routing.length_um)}` : "half-perimeter";
  return design.hpwl_um !== null && { value: design.hpwl_um, show: format.length, note, go: longest, isRatio: true };
}

function slack(chip) {
  const { timing } = chip.report;
  if (!timing || timing.worst_slack_ns === null || !chip.paths.length) return null;
  const { failing_endpoints: failing, endpoints, total_negative_slack_ns: total, clocks } = timing;
  const note = failing
    ? `${format.count(failing)} of ${format.count(endpoints)} fail, total ${format.time(1e3 * total)}`
    : `all ${format.count(endpoints)} endpoints pass`;
  const verdict = clocks.length || failing ? { note, isGood: !failing } : { note: "there is no clock" };
  return { value: 1e3 * timing.worst_slack_ns, show: format.time, go: () => showPath(chip, 0), ...verdict };
}

function overflow(chip) {
  if (!chip.wiring) return null;
  const busiest = routingLayers(chip).reduce((most, layer) => (layer.use > most.use ? layer : most));
  const note = `${busiest.name} is fullest, at ${Math.round(100 * busiest.use)}%`;
  const go = () => {
    const worst = chip.report.routing?.hotspots[0];
    const spot = worst ? chip.boxAt(...worst.area_um) : worstGcell(chip);
    reveal({ paint: "Congestion", hiddenLayers: new Set(), routes: false, spot, look: spot ?? chip.die });
  };
  return { value: overflowOf(chip), show: format.count, note, isGood: overflowOf(chip) === 0, go };
}

function buffers(chip) {
  const [plan, value] = [chip.report.routing?.buffers, buffersOf(chip).length];
  const note = `${plan?.inserted ? "inserted" : "planned"}${plan ? `, runs ≤ ${format.length(plan.max_length_um)}` : ""}`;
  return (
    (plan || value > 0) && { value, show: format.count, note, go: () => reveal({ buffers: true, look: chip.die }) }
  );
}

function vias({ report: { stack }, die }) {
  const go = () => reveal({ tab: "stack", paint: "Tier", tier: null, look: die });
  return stack && { value: stack.vias, show: format.count, note: `${format.plural(stack.cut_nets, "net")} cut`, go };
}

function temperature(chip) {
  const dies = chip.report.stack?.tiers.map((tier) => tier.heat) ?? [chip.report.heat].filter(Boolean);
  if (!dies.length) return null;
  const {
    peak_c: value,
    peak_at_um: at,
    peak_above_mean_k: rise,
  } = dies.reduce((a, b) => (b.peak_c > a.peak_c ? b : a));
  const note = `${format.digits(rise, 2)} K over the mean, ${format.power(sum(dies.map((die) => die.power_w)))}`;
  const go = () => reveal({ paint: "Temperature", routes: false, tier: null, spot: chip.boxAt(at), look: chip.die });
  return { value, show: (celsius) => `${format.fixed(celsius, 2)} °C`, note, go };
}

const FIGURES = {
  Check: legality,
  Wirelength: wirelength,
  "Worst slack": slack,
  Overflow: overflow,
  Buffers: buffers,
  "Vias between tiers": vias,
  "Peak temperature": temperature,
};

function tile(label, value, note, go, isGood) {
  const [tone, sign] = { true: ["good", "✓ "], false: ["bad", "✗ "] }[isGood] ?? [];
  return el(
    "button",
    { class: `tile ${tone ?? ""}`, name: `${label} tile`, onclick: go, title: note },
    el("span", {}, sign, label),
    el("b", {}, value),
    el("small", {}, note),
  );
}

function comparison(label, [a, b]) {
  const side = (figure, letter) =>
    el("span", {}, el("small", {}, `${letter} `), figure ? figure.show(figure.value) : "none");
  let note = "";
  if (a && b && a.value === b.value) note = "the same";
  else if (a && b)
    note = `B − A: ${a.isRatio ? format.signed(b.value / a.value - 1, format.percent) : format.signed(b.value - a.value, label === "Check" ? format.count : a.show)}`;
  return tile(label, [side(a, "A"), side(b, "B")], note, (a || b).go);
}

function evolutionTiles({ given, best, level }) {
  return [
    tile("F as given", format.digits(given, 5), "the hottest window"),
    tile("F after evolution", format.digits(best, 5), given ? format.signed(best / given - 1, format.percent) : ""),
    tile("F if level", format.digits(level, 5), "all powers equal"),
  ];
}

export function mountSummary(chips, report) {
  const tiles = Object.entries(FIGURES).map(([label, figureOf]) => {
    const figures = chips.map(figureOf);
    if (!figures.some(Boolean)) return null;
    const [figure] = figures;
    return chips.length > 1
      ? comparison(label, figures)
      : tile(label, figure.show(figure.value), figure.note, figure.go, figure.isGood);
  });
  const memory = report.peak_memory_mb === null ? "" : `${format.count(report.peak_memory_mb)} MB at the peak`;
  const time =
    report.command !== "view" &&
    tile("Run time", format.seconds(report.seconds), memory, chips.length ? scrollTo("times") : undefined);
  fill(byId("summary"), tiles, report.evolution && evolutionTiles(report.evolution), time);

  const { name, cells, nets, die_um: die } = report.design;
  const size = chips.length
    ? [
        format.plural(cells, "cell"),
        format.plural(nets, "net"),
        `${die.map((side) => format.digits(side, 4)).join(" × ")} µm`,
      ]
    : [];
  document.title = `${name || report.command} · rankplace`;
  fill(byId("title"), name || report.command);
  fill(byId("subtitle"), [...size, `rankplace ${report.version} ${report.command}`].join(" · "));
  if (report.misses.length) fill(byId("verdict"), `✗ misses ${format.plural(report.misses.length, "requirement")}`);
}
