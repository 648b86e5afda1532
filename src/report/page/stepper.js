// The buttons that step through placement.

import { byId, choice, el, refill } from "./dom.js";
import { state, update, watch } from "./state.js";
import { stepsOf } from "./steps.js";

/** How long each step shows while they play, in milliseconds. */
const DWELL = 1100;
const HELP = "Scroll to zoom, drag to pan, click a cell for its data.";

export function mountStepper(chips) {
  const steps = chips.length === 1 ? stepsOf(chips[0]) : [];
  let timer = null;
  const show = (step, isPlaying = false) => {
    clearTimeout(timer);
    const next = step + 1 < steps.length ? step + 1 : null;
    timer =
      isPlaying && step !== null ? setTimeout(() => show(state.step === step ? next : state.step, true), DWELL) : null;
    update({ step, swapping: false });
  };
  const play = () => (timer ? show(state.step) : show(state.step ?? 0, true));
  watch(["step", "tab"], () => {
    byId("stepper").hidden = state.tab !== "layout";
    const buttons = [
      el("button", { name: "Play", onclick: play }, timer ? "Pause" : "▶ Play"),
      steps.map(({ name }, step) => choice(name, state.step === step, () => show(step))),
      choice("Result", state.step === null, () => show(null)),
    ];
    const caption = el("p", { class: "hint" }, steps[state.step]?.caption ?? HELP);
    refill(byId("stepper"), steps.length > 0 && el("div", { class: "choices" }, buttons), caption);
  });
}
