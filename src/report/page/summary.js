// The heading, and the tiles that answer "is it good?". Each tile leads to its place on the layout.

import { netLengths } from "./chip.js";
import { hasTrees } from "./clocks.js";
import { sum } from "./data.js";
import { byId, el, fill } from "./dom.js";
import * as format from "./format.js";
import { showGcell, worstGcell } from "./gcell.js";
import { showPath, worstPath } from "./paths.js";
import { goTo, reveal, watch } from "./state.js";
import { buffersOf, overflowOf, routingLayers } from "./wiring.js";

const scrollTo = (id) => () => byId(id).scrollIntoView({ block: "nearest" });

// A figure has a `value`, a way to `show` it, a `note`, a way to `go` to its place, and perhaps whether it `isGood`.

function legality(chip, edits) {
  if (edits?.done.length) {
    const value = edits.overlaps().length;
    const show = () => (value ? format.plural(value, "overlap") : "Edited");
    return {
      value,
      show,
      note: "place --edits makes it legal",
      isGood: value ? false : undefined,
      go: scrollTo("attention"),
    };
  }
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

function slack(chip, bound, { failing_endpoints: failing, endpoints, worst_slack_ns, total_negative_slack_ns: total }) {
  const path = worstPath(chip, bound);
  if (!path) return null;
  const note = failing
    ? `${format.count(failing)} of ${format.count(endpoints)} fail, TNS ${format.time(1e3 * total)}`
    : `all ${format.count(endpoints)} endpoints pass`;
  const verdict = chip.report.timing.unconstrained ? { note: "nothing is constrained" } : { note, isGood: !failing };
  return {
    value: 1e3 * worst_slack_ns,
    show: format.slack,
    go: () => showPath(chip, path),
    hasOwnNote: true,
    ...verdict,
  };
}

const setup = (chip) => chip.report.timing && slack(chip, "setup", chip.report.timing);

/** With ideal clocks, hold that passes says little. */
function hold(chip) {
  const figures = chip.report.timing?.hold;
  return figures && (hasTrees(chip) || figures.failing_endpoints > 0) && slack(chip, "hold", figures);
}

function overflow(chip) {
  if (!chip.wiring) return null;
  const busiest = routingLayers(chip).reduce((most, layer) => (layer.use > most.use ? layer : most));
  const note = `${busiest.name} is fullest, at ${Math.round(100 * busiest.use)}%`;
  const go = () => showGcell(chip, worstGcell(chip));
  return { value: overflowOf(chip), show: format.count, note, isGood: overflowOf(chip) === 0, go };
}

function supply(chip) {
  const figures = chip.report.supply;
  const go = () =>
    reveal({ paint: "Supply drop", routes: false, path: null, spot: chip.boxAt(figures.worst_at_um), look: chip.die });
  const note =
    figures && `${format.percent(figures.worst_drop_v / figures.supply_v)} of ${format.volts(figures.supply_v)}`;
  return figures && { value: figures.worst_drop_v, show: format.volts, note, go };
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
  "Worst slack": setup,
  "Hold slack": hold,
  "Routing overflow": overflow,
  Buffers: buffers,
  "Vias between tiers": vias,
  "Peak temperature": temperature,
  "Supply drop": supply,
};

const markOf = (isGood) => ({ true: ["good", "✓ "], false: ["bad", "✗ "] })[isGood] ?? [];

function tile(label, value, note, go, isGood) {
  const [tone, sign] = markOf(isGood);
  return el(
    "button",
    { class: `tile ${tone ?? ""}`, name: `${label} tile`, onclick: go, title: note },
    el("span", {}, sign, label),
    el("b", {}, value),
    el("small", {}, note),
  );
}

function comparison(label, [a, b]) {
  const side = (figure, letter) => {
    const [tone, sign] = markOf(figure?.isGood);
    const value = figure ? [sign, figure.show(figure.value)] : el("small", {}, "not measured");
    return el(
      "span",
      { class: tone },
      el("small", {}, `${letter} `),
      value,
      figure?.hasOwnNote && el("small", {}, ` ${figure.note}`),
    );
  };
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

function tilesOf(chips, report, edits) {
  const tiles = Object.entries(FIGURES).map(([label, figureOf]) => {
    const figures = chips.map((chip) => figureOf(chip, edits));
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
  return [tiles, report.evolution && evolutionTiles(report.evolution), time];
}

export function mountSummary(chips, report, edits) {
  watch(["edits"], () => fill(byId("summary"), tilesOf(chips, report, edits)));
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
