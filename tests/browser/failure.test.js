// How report.html explains a design that fails.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { assertEachDiffers, cleanUp, find, near, numberIn, picture, press, rankplace } from "./support.js";
import { read, reportOf, textOf, withPage, write } from "./support.js";

after(cleanUp);
rankplace("demo --cells 500 --inputs-only -o .");
rankplace("implement flow.yaml -o closed");
// Its own clock is far too fast, its inputs have no delays, and no net can keep its slew.
const clock = read("constraints.sdc").match(/create_clock.*get_ports\s+(\w+)/)[1];
write(
  "tight.sdc",
  `create_clock -name c -period 0.2 ${clock}\nset_propagated_clock c\nset_max_transition 0.02 [current_design]\n`,
);
const design = "flow.yaml --def closed/placed.def --sdc tight.sdc --corner slow=demo.lib --corner-wire slow=20,0.5";
rankplace(`view ${design} --guide closed/route.guide -o tight`);
rankplace(`analyze ${design} -o analysis`);

const rowsOf = async (page, selector) =>
  (await page.locator(selector).allInnerTexts()).map((row) => row.trim().split(/\s*\t\s*/));

test("one click gives the stage that loses the most time, as analyze has it", () =>
  withPage("tight", async (page) => {
    assert.equal(await page.getAttribute('[name="Slack"]', "aria-pressed"), "true");
    await press(page, "Worst slack tile");
    const { pins, slack_ns, required_ns, launch, capture, corner } = reportOf("analysis").analysis.worst_paths[0];
    const delays = pins.slice(1).map((pin, at) => 1e3 * (pin.arrival_ns - pins[at].arrival_ns));
    const slowest = pins[1 + delays.indexOf(Math.max(...delays))];
    assert.ok((await textOf(page, "#culprit")).includes(slowest.name));
    assert.equal(await page.getAttribute(`[name="setup ${corner}"]`, "aria-pressed"), "true");
    assert.equal(await page.locator(".stop").count(), launch.pins.length + pins.length + capture.pins.length);

    const [[, delay, slew, load]] = await rowsOf(page, `.stop:has([name="Data ${pins.indexOf(slowest)}"])`);
    [Math.max(...delays), 1e3 * slowest.slew_ns, slowest.load_ff].forEach((it, at) =>
      near(numberIn([delay, slew, load][at]), it, 0.07),
    );
    const totals = Object.fromEntries(await rowsOf(page, ".total"));
    near(numberIn(totals.required), 1e3 * required_ns, 0.06);
    near(numberIn(totals.slack), 1e3 * slack_ns, 0.06);
  }));

test("a stop leads to its place, and the list keeps its own", () =>
  withPage("tight", async (page) => {
    await press(page, "Worst slack tile");
    const [stop, before] = [page.locator('[name="Data 3"]'), await picture(page)];
    await stop.scrollIntoViewIfNeeded();
    const { y } = await stop.boundingBox();
    await stop.click();
    near((await stop.boundingBox()).y, y, 1);
    assert.ok(before !== (await picture(page)));
    await press(page, "hold slow");
    await press(page, "path 0");
    near(
      numberIn(Object.fromEntries(await rowsOf(page, ".total")).slack),
      1e3 * reportOf("analysis").timing.corners[1].hold.worst_slack_ns,
      0.06,
    );
  }));

test("endpoints behind one slow path count as one problem", () =>
  withPage("tight", async (page) => {
    const rows = await page.locator('[name^="path "]').allInnerTexts();
    const tenth = 1e3 * Number(read("analysis/endpoints.csv").split("\n")[10].split(",")[2]);
    assert.ok(rows.length === 10 && rows.some((row) => /\+\d/.test(row)));
    assert.ok(numberIn(rows[9].split("\n").at(-1)) * (rows[9].endsWith("ns") ? 1e3 : 1) > tenth);
  }));

test("what fails or is not timed is listed, to its end", () =>
  withPage("tight", async (page) => {
    const { slew_violations: slews, unconstrained_endpoints: untimed, failing_endpoints } = reportOf("tight").timing;
    assert.match(await textOf(page, "#attention"), new RegExp(`setup fails at ${failing_endpoints} endpoints`));
    for (const [words, { count }] of [
      ["over the slew limit", slews],
      ["unconstrained endpoint", untimed],
    ]) {
      const finding = page.locator(".finding", { hasText: words });
      while (await finding.locator(".more").isVisible()) await finding.locator(".more").click();
      assert.equal(await finding.locator("li").count(), count);
    }
  }));

test("one click gives the layer and the nets of the worst gcell, though nothing overflows", () =>
  withPage("closed", async (page) => {
    assert.equal(reportOf("closed").routing.congestion.overflow, 0);
    await press(page, "Routing overflow tile");
    const [text, { x, y, width, height }] = [
      await textOf(page, "#gcell"),
      await page.locator("#layout canvas").boundingBox(),
    ];
    const [, layer, wires] = text.match(/fullest layer is (\w+), with (\d+) of/);
    assert.ok(wires > 0);
    assert.match(text, new RegExp(`${wires} NETS? ON ${layer}`));
    await page.mouse.click(x + width / 2 + 120, y + height / 2);
    assert.notEqual(await textOf(page, "#gcell h3"), text.match(/\(.*µm/)[0]);
  }));

test("the changes, the clock trees and the power are there", () =>
  withPage("closed", async (page) => {
    const report = reportOf("closed");
    for (const section of ["Netlist changes", "Clock trees", "Power by cell"])
      await page.locator(`summary[name="${section}"]`).click();
    await page.waitForSelector("#power li");
    const stages = (await rowsOf(page, "#changes tr")).slice(1);
    assert.deepEqual(
      stages.map(([stage]) => stage),
      report.by_stage.map(({ stage }) => stage),
    );
    near(numberIn(stages.at(-1)[1]), 1e3 * report.timing.worst_slack_ns, 0.06);
    assert.match(
      await textOf(page, "#changes"),
      new RegExp(`${report.clock_trees[0].buffers} cells? added to a clock`),
    );
    assert.match(await textOf(page, "#clocks"), /Sinks[^]*Latency/);
    const shares = (await page.locator("#power li").allInnerTexts()).map((row) => numberIn(row.split(", ").at(-1)));
    assert.deepEqual(
      shares,
      shares.toSorted((a, b) => b - a),
    );
    await assertEachDiffers(page, ["Changes", "Clock arrival"]);
    await page.locator('input[name="Clock trees"]').click();
    await find(page, read("closed/placed.def").match(/- (\S+) DFF/)[1]);
    assert.match(await textOf(page, "#inspector"), /Supply drop[^]*Clock arrival/);
  }));

test("the wires of the maze router are drawn", async () => {
  write("small.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = NAND(a, b)\nm = NOT(a)\ny = NAND(n, m)\n");
  rankplace("run --lef demo.lef --lib demo.lib --bench small.bench --utilization 0.2 --detailed -o maze");
  await withPage("maze", (page) => assertEachDiffers(page, ["Detailed routes", "M2"]));
});
