// What optimization and the clock trees did to the netlist.

import { ADDED, REMOVED } from "./chip.js";
import { cached, span } from "./data.js";
import { el, folded, link, longList, tableRow } from "./dom.js";
import * as format from "./format.js";
import { goTo, reveal } from "./state.js";

export const CHANGES = ["added", "resized", "added to a clock"];

/** One of `CHANGES`, `removed`, or `null`. Taps and fillers have none. */
export function changeOf(chip, cell) {
  const given = chip.columns["cell.given"]?.[cell] ?? chip.master[cell];
  if (given === chip.master[cell] || chip.masterOf(cell).role === "physical") return null;
  if (given !== ADDED) return given === REMOVED ? "removed" : "resized";
  return chip.pinsOfCell(cell).some((pin) => chip.drives(pin) && chip.isClock(chip.netOfPin(pin)))
    ? CHANGES[2]
    : "added";
}

export function describeChange(chip, cell) {
  const change = changeOf(chip, cell);
  return change === "resized" ? `resized from ${chip.masters[chip.columns["cell.given"][cell]].name}` : change;
}

const changed = cached((chip) => span(0, chip.cells).filter((cell) => changeOf(chip, cell)));

function byStage(stages) {
  const row = ({ stage, figures: { worst_slack_ns: worst, total_negative_slack_ns: total, area_um2: area } }) =>
    tableRow("td", [
      stage,
      worst === null ? "" : format.tenths(1e3 * worst),
      format.fixed(total, 2),
      format.count(Math.round(area)),
    ]);
  return el("table", { class: "figures" }, tableRow("th", ["after", "WNS ps", "TNS ns", "area µm²"]), stages.map(row));
}

export function changeSection(chip, prefix) {
  const entry = (cell) =>
    el(
      "li",
      { class: "pair" },
      link(chip.names.cell[cell], () => goTo(chip, "cell", cell)),
      el("span", {}, chip.masterOf(cell).name),
    );
  const group = (change) => {
    const cells = changed(chip).filter((cell) => changeOf(chip, cell) === change);
    return (
      cells.length > 0 && [
        el("p", {}, `${format.plural(cells.length, "cell")} ${change}`),
        change !== "removed" && longList(cells, entry, 0),
      ]
    );
  };
  const content = () => [
    chip.report.by_stage && byStage(chip.report.by_stage),
    chip.columns["cell.given"] &&
      link("Colour the changes", () => reveal({ paint: "Changes", path: null, look: chip.die })),
    [...CHANGES, "removed"].map(group),
  ];
  return (chip.report.by_stage || chip.columns["cell.given"]) && folded("changes", `${prefix}Netlist changes`, content);
}
