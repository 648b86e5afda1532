// report.html, as a designer uses it.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { PHONE, cellsOf, cleanUp, find, picture, press, rankplace } from "./support.js";
import {
  assertEachDiffers,
  near,
  numberIn,
  read,
  reportOf,
  savedText,
  textOf,
  tile,
  withPage,
  write,
} from "./support.js";

after(cleanUp);
rankplace("demo --cells 900 --inputs-only -o .");
// The demo's names are flat, so this makes a module of each tap of its filter.
write("floorplan.def", read("floorplan.def").replaceAll(/(tap\d+)_/g, "$1/"));
rankplace("run flow.yaml -o run");
const cells = cellsOf("run/placed.def");

/** The 3-D view is painted anew a moment after it has moved. */
const restingPicture = (page) => page.waitForTimeout(300).then(() => picture(page, "#stack canvas"));

test("the first screen has the figures of report.json, and each leads somewhere", () =>
  withPage("run", async (page) => {
    const { design, routing, heat } = reportOf("run");
    assert.equal(await tile(page, "Check"), "Legal");
    near(numberIn(await tile(page, "Wirelength")), design.hpwl_um / 1e3, 0.01);
    near(numberIn(await tile(page, "Peak temperature")), heat.peak_c, 0.01);
    assert.equal(numberIn(await tile(page, "Routing overflow")), routing.congestion.overflow);
    assert.equal(numberIn(await tile(page, "Buffers")), routing.buffers.planned);
    assert.match(await textOf(page, "#times"), /global placement[^]*global routing/);
    const tiles = ["Wirelength", "Worst slack", "Routing overflow", "Buffers", "Peak temperature", "Supply drop"];
    await assertEachDiffers(
      page,
      tiles.map((name) => `${name} tile`),
    );
  }));

test("the page derives the wirelength and the route length that the program reported", () =>
  withPage("run", async (page) => {
    // The columns leave the document as they are read, so this reads them from a copy.
    const [hpwl, routes] = await page.evaluate(async (html) => {
      const names = ["data", "chip", "wiring"].map((name) => import(`page/${name}.js`));
      const [{ readSheets, sum }, { Chip, netLengths }, { routeLength }] = await Promise.all(names);
      document.body.append(...new DOMParser().parseFromString(html, "text/html").querySelectorAll("[data-sheet]"));
      const chip = new Chip((await readSheets())[0]);
      return [netLengths(chip), chip.names.net.map((_, net) => routeLength(chip, net))].map(sum).map(chip.microns);
    }, read("run/report.html"));
    near(hpwl, reportOf("run").design.hpwl_um, 1e-6);
    near(routes, reportOf("run").routing.length_um, 1e-3);
  }));

test("a cell is found by name and by a click, and leads to its nets", () =>
  withPage("run", async (page) => {
    const { name, master, x, y } = cells[100];
    const centre = await find(page, name);
    assert.ok((await textOf(page, "#inspector")).includes(`${master}\n`));
    assert.ok((await textOf(page, "#inspector")).includes(`(${x}, ${y}) µm`));
    await page.keyboard.press("Escape");
    assert.equal(await page.locator("#inspector h3").count(), 0);
    await page.mouse.click(...centre);
    assert.equal(await textOf(page, "#inspector h3"), name);

    await page.locator("#inspector .connections .link").first().click();
    assert.match(await textOf(page, "#inspector"), /^NET[^]*Half-perimeter[^]*Route/);
    assert.ok((await textOf(page, "#inspector .connections")).startsWith(`${name}/`));
    await page.fill("#search input", "no such thing");
    assert.equal(await textOf(page, "#matches"), "No such name.");
  }));

test("colourings, maps, overlays and layers each change the picture", () =>
  withPage("run", async (page) => {
    await assertEachDiffers(page, [
      "Power grid",
      "Rank",
      "Supply drop",
      "Power",
      "Module",
      "Master",
      "Density",
      "Buffer room",
      "Temperature",
    ]);
    assert.match(await textOf(page, "#legend"), /Temperature[^]*°C/);
    await assertEachDiffers(page, ["Congestion", "only M3", "only M2", "M4"]);
    await assertEachDiffers(page, ["Rank", "Routes", "M4", "M3", "Guides", "Critical path"]);
  }));

test("the steps lead from the graph back to the result", () =>
  withPage("run", async (page) => {
    const result = await picture(page);
    await assertEachDiffers(page, ["Graph", "Ranks", "Soft block", "Hard block", "Global 1", "Global 2"]);
    await press(page, "Result");
    assert.ok(result === (await picture(page)));
  }));

test("the 3-D view turns, and the charts are there", () =>
  withPage("run", async (page) => {
    await press(page, "3-D");
    await assertEachDiffers(page, ["M3", "Congestion"], "#stack canvas");
    const before = await picture(page, "#stack canvas");
    await page.locator("#stack canvas").dragTo(page.locator("#stack canvas"), { targetPosition: { x: 50, y: 90 } });
    assert.ok(before !== (await picture(page, "#stack canvas")));
    const seen = new Set([await restingPicture(page)]);
    await find(page, cells[100].name);
    seen.add(await restingPicture(page));
    await page.press("#stack canvas", "Shift+ArrowLeft");
    assert.equal(seen.add(await restingPicture(page)).size, 3);
    await press(page, "Charts");
    assert.match(await textOf(page, "#charts"), /Convergence[^]*Slack of the endpoints[^]*Net length by slack/);
  }));

test("a swap, a move and a drag go back through place --edits", () =>
  withPage("run", async (page) => {
    const [one, other] = cells.filter(({ master }) => master === cells[0].master).filter((_, at) => at % 20 === 0);
    const apply = async (result) => {
      write("edits.txt", await savedText(page));
      rankplace(`place flow.yaml --def run/placed.def --edits edits.txt -o ${result}`);
      assert.deepEqual([reportOf(result).check.faults, reportOf(result).warnings], [[], []]);
      return (name) => cellsOf(`${result}/placed.def`).find((cell) => cell.name === name);
    };

    await find(page, one.name);
    await press(page, "Swap");
    await page.evaluate(
      async (look) => (await import("page/state.js")).update({ look }),
      [0, 0, 0, 0].map((_, at) => 1000 * (at % 2 ? other.y + 0.3 : other.x + 0.1)),
    );
    const { x, y, width, height } = await page.locator("#layout canvas").boundingBox();
    await page.mouse.click(x + width / 2, y + height / 2);
    const swapped = await apply("swapped");
    assert.deepEqual([swapped(one.name).x, swapped(one.name).y], [other.x, other.y]);
    const change = reportOf("swapped").design.hpwl_um - reportOf("run").design.hpwl_um;
    near(numberIn(await textOf(page, "#change")), change, Math.abs(change) / 1000);

    await press(page, "Undo");
    assert.equal(await textOf(page, "#change"), "0 µm");
    await page.fill('#inspector [name="x"]', String(cells[50].x));
    await page.fill('#inspector [name="y"]', String(cells[50].y));
    await press(page, "Move");

    const centre = await find(page, cells[200].name);
    await page.mouse.move(...centre);
    await page.mouse.down();
    const beforeDrag = await textOf(page, "#change");
    await page.mouse.move(centre[0] + 60, centre[1] + 60, { steps: 3 });
    assert.notEqual(await textOf(page, "#change"), beforeDrag);
    await page.mouse.up();

    const moved = await apply("moved");
    const moves = [...read("edits.txt").matchAll(/^move (\S+) (\S+) (\S+)$/gm)];
    assert.deepEqual(
      moves.map(([, name]) => name),
      [one.name, cells[200].name],
    );
    assert.notEqual(Number(moves[1][3]), cells[200].y);
    // A fixed tap may be in the way, and then the cell stands beside it.
    for (const [, name, toX, toY] of moves) near(Math.hypot(moved(name).x - toX, moved(name).y - toY), 0, 3.2);
    assert.doesNotMatch(read("edits.txt"), /swap/);
  }));

test("edits are guarded, judged, and can be undone from a field or in a drag", () =>
  withPage("run", async (page) => {
    const asks = () => page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));
    assert.ok(!(await asks()));
    await find(page, cells[10].name);
    await page.fill('#inspector [name="x"]', String(cells[50].x));
    await page.fill('#inspector [name="y"]', String(cells[50].y));
    await page.keyboard.press("Enter");
    assert.equal(await tile(page, "Check"), "1 overlap");
    assert.match(await textOf(page, "#attention"), /the edited cell .* overlaps/);
    assert.ok(await asks());
    await savedText(page);
    assert.ok(!(await asks()));
    await page.press('#inspector [name="x"]', "Control+z");
    assert.equal(await tile(page, "Check"), "Legal");

    for (const key of ["Escape", "Control+z"]) {
      const centre = await find(page, cells[10].name);
      await page.mouse.move(...centre);
      await page.mouse.down();
      await page.mouse.move(centre[0] + 60, centre[1] + 60, { steps: 3 });
      await page.keyboard.press(key);
      await page.mouse.move(centre[0] + 90, centre[1] + 90);
      await page.mouse.up();
      assert.deepEqual([await textOf(page, "#change"), await tile(page, "Check")], ["0 µm", "Legal"]);
    }
    await page.press('#inspector [name="x"]', "Escape");
    assert.equal(await page.locator("#inspector h3").count(), 0);
  }));

test("search finds pins, and its list opens to the end", () =>
  withPage("run", async (page) => {
    const [, cell, pin] = read("run/placed.def")
      .split("\nNETS")[1]
      .match(/\( (tap\d+\/\S+) (\S+) \)/);
    await find(page, `${cell}/${pin}`);
    assert.match(await textOf(page, "#inspector"), new RegExp(`${cell}\\s+Pin\\s+${pin}\\s`));
    await page.fill("#search input", "*");
    while (await page.locator("#matches .more").isVisible()) await page.locator("#matches .more").click();
    const { cells, nets, ports } = reportOf("run").design;
    assert.equal(await page.locator("#matches li").count(), cells + nets + ports);
  }));

test("a hostile name stays text", async () => {
  // DEF ends a name at a space, so the second spelling is the one that a design can really hold.
  const [spaced, hostile] = ["</script><img src=x onerror=alert(1)>", "</script><img/src=x/onerror=alert(1)>"];
  const [victim, neighbour] = [cells[7], cells[8]];
  const def = read("run/placed.def")
    .replaceAll(` ${victim.name} `, ` ${hostile} `)
    .replace(/^DESIGN \S+/m, `DESIGN ${hostile}`);
  const corner = ({ x, y }) => `( ${Math.round(1000 * x)} ${Math.round(1000 * y)} )`;
  write("hostile.def", def.replace(`PLACED ${corner(victim)}`, `PLACED ${corner(neighbour)}`));
  rankplace("view flow.yaml --def hostile.def -o hostile");
  await withPage("hostile", async (page) => {
    await page.locator(".finding", { hasText: hostile }).first().getByText("Show").click();
    await find(page, "onerror");
    assert.equal(await textOf(page, "#inspector h3"), hostile);
    assert.equal(await textOf(page, "#title"), hostile);
    await page.evaluate(
      async (name) => (await import("page/state.js")).update({ selection: { kind: "cell", name } }),
      spaced,
    );
    assert.equal(await textOf(page, "#inspector h3"), spaced);
    assert.equal(await page.locator("img").count(), 0);
  });
});

test("two results show side by side", async () => {
  rankplace("place flow.yaml --refine off -o rough");
  rankplace("view flow.yaml --def run/placed.def --guide run/route.guide --compare rough/placed.def -o both");
  await withPage("both", async (page) => {
    const [a, b] = ["run", "rough"].map((result) => reportOf(result).design.hpwl_um);
    near(numberIn((await textOf(page, '[name="Wirelength tile"] > small')).split(":")[1]), 100 * (b / a - 1), 1);
    await assertEachDiffers(page, ["Moved", "Rank"], ".viewport:nth-child(2) canvas");
    await assertEachDiffers(page, ["Congestion", "Routes"]);
    assert.match(await tile(page, "Routing overflow"), /A ✓ 0\s+B not measured/);
    assert.match(await tile(page, "Worst slack"), /A [✓✗].*(pass|TNS).*\s+B [✓✗].*(pass|TNS)/);
    await find(page, cells[3].name);
    assert.match(await textOf(page, "#inspector"), /IN A[^]*Position[^]*IN B[^]*Position/);
    for (const tab of ["3-D", "Charts"]) await press(page, tab);
  });
});

test("tiers can be chosen and drawn apart", async () => {
  rankplace("tiers flow.yaml --tiers 3 --effort 1 -o tiers");
  await withPage("tiers", async (page) => {
    await assertEachDiffers(page, ["1", "2", "All", "Tier", "Temperature"]);
    await press(page, "3-D");
    await assertEachDiffers(page, ["Rank", "1", "Tier"], "#stack canvas");

    await find(page, read("floorplan.def").match(/- (\S+) \S*TAP/)[1]);
    assert.equal(await page.getAttribute('[name="1"]', "aria-pressed"), "true");
    await press(page, "All");
    await find(page, read("tiers/vias.csv").split("\n")[1].split(",")[1]);
    await press(page, "Fit 3-D");
    const drawn = await restingPicture(page);
    await page.keyboard.press("Escape");
    assert.ok(drawn !== (await restingPicture(page)));
  });
});

test("evolution shows F and the window sums", async () => {
  const row = (y) => Array.from({ length: 12 }, (_, x) => 1 + ((x * y) % 10) * (y < 6)).join(",");
  write("matrix.csv", Array.from({ length: 12 }, (_, y) => row(y)).join("\n"));
  rankplace("evolve --matrix matrix.csv -o evolved");
  await withPage("evolved", async (page) => {
    const { given, best } = reportOf("evolved").evolution;
    assert.match(
      await textOf(page, "#charts"),
      new RegExp(`F by generation[^]*Before: F = ${given}\\s+After: F = ${best}\\s`),
    );
  });
});

test("an unplaced design has a page too", async () => {
  rankplace("view flow.yaml -o unplaced");
  await withPage("unplaced", async (page) => {
    assert.match(await tile(page, "Check"), /faults/);
    await assertEachDiffers(page, ["Density", "Graph", "Ranks"]);
    await find(page, cells[0].name);
    assert.match(await textOf(page, "#inspector"), /unplaced/);
    await press(page, "Charts");
  });
});

test("nothing juts out of a phone's screen", () => {
  const fits = async (page) => {
    await find(page, cells[0].name);
    for (const tab of ["Charts", "3-D", "Layout"]) {
      await press(page, tab);
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), tab);
    }
  };
  return withPage("run", fits, PHONE);
});
