// Says what the colours mean.

import { span } from "./data.js";
import { byId, el, fill, swatch } from "./dom.js";
import { maps } from "./maps.js";
import { cellColouring } from "./paint.js";
import { css } from "./palette.js";
import { state, watch } from "./state.js";

const GRADIENT_STOPS = 12;

/** For a `scale`, or a `title`, with any number of `classes`. */
export function legend({ scale, title = scale.title, classes = [] }) {
  return [
    el("b", {}, title),
    scale && ramp(scale),
    classes.map(([name, colour]) => el("span", {}, swatch(css(colour)), name)),
  ];
}

function ramp({ ramp: colours, least, most, format }) {
  const stops = span(0, GRADIENT_STOPS + 1).map((stop) =>
    css(colours[Math.round((stop * (colours.length - 1)) / GRADIENT_STOPS)]),
  );
  const labels = [least, (least + most) / 2, most].map((value) => el("span", {}, String(format(value))));
  const bar = el("i", { style: { background: `linear-gradient(to right, ${stops})` } });
  return el("div", { class: "ramp" }, bar, el("div", { class: "pair" }, labels));
}

export function mountLegend(chips) {
  watch(["paint", "step", "tab", "tier"], () => {
    const map = (state.step === null || state.tab === "stack") && maps(chips).get(state.paint);
    fill(byId("legend"), legend(map || cellColouring(chips)));
  });
}
