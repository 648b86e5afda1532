// Unpacks the results, and mounts each part of the page.

import { mountCharts } from "./charts.js";
import { Chip } from "./chip.js";
import { colourings } from "./colourings.js";
import { mountControls } from "./controls.js";
import { readJson, readSheets } from "./data.js";
import { byId, choice, fill, refill } from "./dom.js";
import { mountEditor } from "./editor.js";
import { Edits } from "./edits.js";
import { mountFindings } from "./findings.js";
import { mountGcell } from "./gcell.js";
import { mountInspector } from "./inspector.js";
import { mountLegend } from "./legend.js";
import { mountSearch } from "./search.js";
import { mountStack } from "./stack.js";
import { state, update, watch } from "./state.js";
import { mountStepper } from "./stepper.js";
import { mountSummary } from "./summary.js";
import { mountLayout } from "./viewport.js";

const TABS = { layout: "Layout", stack: "3-D", charts: "Charts" };

function mountTabs(hasLayout) {
  watch(["tab"], () => {
    const tabs = Object.entries(TABS).map(([tab, name]) => choice(name, state.tab === tab, () => update({ tab })));
    refill(byId("tabs"), hasLayout && tabs);
    for (const tab of Object.keys(TABS)) byId(tab).hidden = state.tab !== tab;
    for (const id of ["controls", "centre"]) byId(id).hidden = state.tab === "charts";
    byId("details").hidden = !hasLayout;
  });
}

function mountChips(chips, report, edits) {
  if (edits) mountEditor(edits);
  mountInspector(chips, edits);
  mountGcell(chips);
  mountFindings(chips, report, edits);
  mountSearch(chips[0]);
  mountControls(chips);
  mountLegend(chips);
  mountStepper(chips);
  mountLayout(chips, edits);
  mountStack(chips);
}

async function start() {
  const [report, captions, sheets] = [readJson("report"), readJson("captions"), await readSheets()];
  const chipOf = (columns, index) => new Chip(columns, captions[index]?.report ?? report, captions[index]?.name);
  const chips = sheets.filter((columns) => columns.outline).map(chipOf);
  if (!chips.length) update({ tab: "charts" });
  if (chips[0]?.tiers > 1) update({ tier: 0 });
  const isConstrained = (chip) => chip.paths.length > 0 && !chip.report.timing.unconstrained;
  if (chips.length && chips.every(isConstrained) && colourings(chips).has("Slack")) update({ paint: "Slack" });
  // Edits are saved against one flat placement.
  const edits = chips.length === 1 && chips[0].tiers === 1 ? new Edits(chips[0]) : null;
  mountTabs(chips.length > 0);
  mountSummary(chips, report, edits);
  mountCharts(chips, sheets[0]);
  if (chips.length) mountChips(chips, report, edits);
}

try {
  await start();
} catch (error) {
  fill(byId("subtitle"), `This page cannot be shown: ${error.message}. It may be damaged, or the browser too old.`);
  throw error;
}
