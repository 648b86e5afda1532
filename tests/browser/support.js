// Runs rankplace in a scratch folder, and opens its pages in Chromium, or in Firefox if `BROWSER` says so.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { chromium, firefox } from "playwright-core";

export const LAPTOP = { width: 1280, height: 800 };
export const PHONE = { width: 390, height: 844 };

const folder = mkdtempSync(join(tmpdir(), "rankplace-page-"));
// The channel makes Playwright speak WebDriver BiDi, which needs no build of its own.
const browser = await (process.env.BROWSER === "firefox"
  ? firefox.launch({
      channel: "moz-firefox",
      executablePath: process.env.FIREFOX ?? "/usr/bin/firefox-esr",
      firefoxUserPrefs: { "ui.prefersReducedMotion": 1 },
    })
  : chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" }));

export const path = (name) => join(folder, name);
export const read = (name) => readFileSync(path(name), "utf8");
export const write = (name, text) => writeFileSync(path(name), text);
export const reportOf = (result) => JSON.parse(read(`${result}/report.json`));

export async function cleanUp() {
  await browser.close();
  rmSync(folder, { recursive: true });
}

/** Runs a command, whose words are split at spaces, and asserts its exit status. */
export function rankplace(command, status = 0) {
  const outcome = spawnSync(process.env.RANKPLACE, command.split(" "), { cwd: folder, encoding: "utf8" });
  assert.equal(outcome.status, status, outcome.error?.message ?? outcome.stderr);
}

/** Hands the page of a result to `use`, and asserts that it logged nothing, opened no dialog and asked for no file. */
export async function withPage(result, use, viewport = LAPTOP) {
  const page = await browser.newPage({ viewport, reducedMotion: "reduce" });
  const [address, incidents] = [pathToFileURL(path(`${result}/report.html`)).href, []];
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && incidents.push(message.text()));
  page.on("pageerror", (error) => incidents.push(error.stack));
  page.on("dialog", (dialog) => incidents.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on("request", (it) => it.url() !== address && !it.url().startsWith("data:") && incidents.push(it.url()));
  try {
    await page.goto(address);
    await page.waitForSelector("body[data-drawn], figure");
    await use(page);
  } finally {
    await page.close();
    assert.deepEqual(incidents, []);
  }
}

export const numberIn = (text) =>
  Number(
    text
      .replace("−", "-")
      .replaceAll(",", "")
      .match(/-?[\d.]+/)[0],
  );
export const near = (found, wanted, slack) => assert.ok(Math.abs(found - wanted) <= slack, `${found} is not ${wanted}`);
export const tile = (page, name) => textOf(page, `[name="${name} tile"] b`);
export const press = (page, name) => page.locator(`[name="${name}"]`).click();
export const textOf = (page, selector) => page.locator(selector).innerText();

/** What a canvas shows once the page has come to rest. */
export function picture(page, selector = "#layout canvas") {
  return page.evaluate(async (selector) => {
    for (let frames = 0; frames < 3; frames++) await new Promise(requestAnimationFrame);
    return document.querySelector(selector).toDataURL();
  }, selector);
}

/** Selects something by name, which brings it to the middle of the layout, and returns that point of the page. */
export async function find(page, name) {
  await page.fill("#search input", name);
  await page.press("#search input", "Enter");
  await picture(page);
  const { x, y, width, height } = await page.locator("canvas:visible").first().boundingBox();
  return [x + width / 2, y + height / 2];
}

/** The movable cells of a DEF, each with its `name`, `master` and corner in microns. */
export function cellsOf(def) {
  const units = Number(read(def).match(/UNITS DISTANCE MICRONS (\d+)/)[1]);
  const entries = read(def)
    .split("END COMPONENTS")[0]
    .matchAll(/- (\S+) (\S+)[^;]*PLACED \( (\d+) (\d+) \)/g);
  return [...entries].map(([, name, master, x, y]) => ({ name, master, x: x / units, y: y / units }));
}

/** Asserts that each button gives another picture than all before it. */
export async function assertEachDiffers(page, names, canvas) {
  const seen = new Set([await picture(page, canvas)]);
  for (const name of names) {
    await press(page, name);
    const shown = await picture(page, canvas);
    assert.ok(!seen.has(shown), `${name} changes nothing`);
    seen.add(shown);
  }
}

/** Presses Save, and returns the text of the link that this follows. BiDi tells nothing of downloads. */
export async function savedText(page) {
  await page.evaluate(() => {
    HTMLAnchorElement.prototype.click = function () {
      document.body.dataset.saved = this.download === "edits.txt" && this.href;
    };
  });
  await press(page, "Save edits.txt");
  return (await fetch(await page.getAttribute("body", "data-saved"))).text();
}
