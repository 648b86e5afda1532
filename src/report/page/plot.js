// Line and bar charts, as SVG.

import { range, span } from "./data.js";
import { el, svg, swatch } from "./dom.js";
import * as format from "./format.js";
import { classColour, css } from "./palette.js";

const [WIDTH, HEIGHT] = [400, 240];
const FRAME = { left: 54, right: WIDTH - 16, top: 22, bottom: HEIGHT - 38 };
const TICKS = 5;

export const figure = (title, note, ...children) =>
  el("figure", {}, el("figcaption", {}, el("b", {}, title), el("span", { class: "hint" }, note)), children);

/** Round `ticks` that take in a range, and the position `at` a value. */
function axis([least, most], from, to, areWhole) {
  const step = Math.max(format.roundUp((most - least || Math.abs(most) || 1) / TICKS), areWhole ? 1 : 0);
  const first = Math.floor(least / step);
  const ticks = span(first, Math.max(first + 1, Math.ceil(most / step)) + 1).map((index) => index * step);
  return { ticks, at: (value) => from + ((to - from) * (value - ticks[0])) / (ticks.at(-1) - ticks[0]) };
}

function frame([xTitle, yTitle], y, xLabels, marks) {
  const { left, right, top, bottom } = FRAME;
  const text = (x, atY, anchor, words) => svg("text", { x, y: atY, "text-anchor": anchor }, words);
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${yTitle} by ${xTitle}` },
    y.ticks.map((tick) => [
      svg("line", { x1: left, x2: right, y1: y.at(tick), y2: y.at(tick), class: "grid" }),
      text(left - 6, y.at(tick) + 4, "end", format.digits(tick, 6)),
    ]),
    xLabels.map(([x, label]) => text(x, bottom + 16, "middle", label)),
    text((left + right) / 2, HEIGHT - 4, "middle", xTitle),
    text(0, top - 12, "start", yTitle),
    marks,
  );
}

const labelsOf = (x) => x.ticks.map((tick) => [x.at(tick), format.digits(tick, 6)]);

function key(series) {
  const entry = ({ name }, index) => el("span", {}, swatch(css(classColour(index))), name);
  return series.length > 1 && el("div", { class: "legend" }, series.map(entry));
}

/** Each series has a `name` and `points`. The titles are those of x and y. */
export function lines(titles, series, { fromZero = true, dotted = false } = {}) {
  const along = (index) => series.map(({ points }) => points.map((point) => point[index]));
  const x = axis(range(along(0)), FRAME.left, FRAME.right, along(0).flat().every(Number.isInteger));
  const y = axis(range([...along(1), fromZero ? [0] : []]), FRAME.bottom, FRAME.top);
  const marks = series.map(({ points }, index) => {
    const [colour, spots] = [css(classColour(index)), points.map((point) => [x.at(point[0]), y.at(point[1])])];
    const line = svg("polyline", {
      points: spots.join(" "),
      stroke: colour,
      "stroke-dasharray": index ? "6 3" : undefined,
    });
    return [line, dotted && spots.map(([cx, cy]) => svg("circle", { cx, cy, r: 2.5, fill: colour }))];
  });
  return [frame(titles, y, labelsOf(x), marks), key(series)];
}

function bar(left, width, y, value, colour, tip) {
  const box = { x: left + 0.08 * width, width: 0.84 * width, y: y.at(value), height: y.at(0) - y.at(value) };
  return svg("rect", { ...box, fill: css(colour) }, svg("title", {}, tip));
}

/** Each series has a `name` and a value for each label. */
export function bars(titles, labels, series) {
  const y = axis(range([[0], ...series.map(({ values }) => values)]), FRAME.bottom, FRAME.top);
  const width = (FRAME.right - FRAME.left) / labels.length;
  const marks = series.map(({ values }, side) =>
    values.map((value, index) => {
      const left = FRAME.left + width * (index + side / series.length);
      return bar(left, width / series.length, y, value, classColour(side), `${labels[index]}: ${format.digits(value)}`);
    }),
  );
  const stride = Math.ceil((7 * Math.max(...labels.map((label) => label.length))) / width);
  const xLabels = labels.map((label, index) => [FRAME.left + width * (index + 0.5), label]);
  return [
    frame(
      titles,
      y,
      xLabels.filter((_, index) => index % stride === 0),
      marks,
    ),
    key(series),
  ];
}

/** Each series has a `name` and `values` to count. A bin starts at zero; a single series has another colour below it. */
export function histogram(titles, series, leastWidth = 0) {
  const BINS = 40;
  const [least, most] = range(series.map(({ values }) => values));
  const width = Math.max(leastWidth, format.roundUp((most - least || 1) / BINS));
  const first = Math.floor(least / width);
  const counts = series.map(({ values }) => {
    const bins = new Array(Math.floor(most / width) - first + 1).fill(0);
    for (const value of values) bins[Math.floor(value / width) - first]++;
    return bins;
  });
  const x = axis([first * width, (first + counts[0].length) * width], FRAME.left, FRAME.right, leastWidth >= 1);
  const y = axis(range([[0], ...counts]), FRAME.bottom, FRAME.top, true);
  const pixels = (x.at(width) - x.at(0)) / series.length;
  const marks = counts.map((bins, side) =>
    bins.map((count, index) => {
      const from = (first + index) * width;
      const colour = classColour(series.length === 1 && from < 0 ? 1 : side);
      return bar(
        x.at(from) + side * pixels,
        pixels,
        y,
        count,
        colour,
        `from ${format.digits(from, 6)}: ${format.count(count)}`,
      );
    }),
  );
  return [frame(titles, y, labelsOf(x), marks), key(series)];
}
