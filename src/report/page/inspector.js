// The data and connections of what is selected.

import { describeChange } from "./changes.js";
import { ORIENTS, cellSlacks } from "./chip.js";
import { clockArrivals } from "./clocks.js";
import { byId, el, facts, link, longList, refill, swatch } from "./dom.js";
import { editControls } from "./editor.js";
import * as format from "./format.js";
import { INK } from "./marks.js";
import { goTo, goToPin, state, update, watch } from "./state.js";
import { buffersOf, guidesOf, routeLength } from "./wiring.js";

const FIRST_PINS = 20;

const slackText = (slack) => Number.isFinite(slack) && format.time(slack);
const netLink = (chip, net) => link(chip.names.net[net], () => goTo(chip, "net", net));

export const pinLink = (chip, pin) => link(chip.pinName(pin), () => goToPin(chip, pin));

/** Each gives the `data` and the `connections` of a thing. */
const DESCRIBE = {
  cell(chip, cell) {
    const { name, size } = chip.masterOf(cell);
    const [watts, at] = [chip.columns["cell.watts"][cell], [chip.x[cell], chip.y[cell]].map(chip.microns)];
    const data = [
      ["Pin", state.selection.pin],
      ["Master", name],
      ["Change", describeChange(chip, cell)],
      ["Size", `${size.map((side) => format.digits(chip.microns(side), 5)).join(" × ")} µm`],
      ["Position", chip.isPlaced(cell) ? `${format.point(...at)}, ${ORIENTS[chip.orient[cell]]}` : "unplaced"],
      ["Status", chip.isPlaced(cell) && !chip.isMovable(cell) && "fixed"],
      ["Tier", chip.tier && (chip.tier[cell] < 0 ? "none: the tiers do without it" : String(chip.tier[cell]))],
      ["Rank", chip.columns["cell.rank"][cell]],
      ["Slack", slackText(cellSlacks(chip)[cell])],
      ["Power", watts && format.power(watts)],
      ["Supply drop", chip.columns["cell.drop"][cell] && format.volts(chip.columns["cell.drop"][cell])],
      ["Clock arrival", slackText(clockArrivals(chip)[cell])],
    ];
    const connection = (pin) => [
      el(
        "span",
        {},
        swatch(chip.drives(pin) ? INK.output : INK.input),
        `${chip.masterPin(pin)[0]} `,
        netLink(chip, chip.netOfPin(pin)),
      ),
      el("span", {}, format.length(chip.microns(chip.netLength(chip.netOfPin(pin))))),
    ];
    return { data, connections: byDirection(chip, chip.pinsOfCell(cell)).map((pin) => () => connection(pin)) };
  },

  net(chip, net) {
    const layers = [...new Set(guidesOf(chip, net, false).map(({ layer }) => layer))].sort((a, b) => a - b);
    const data = [
      ["Pins", format.count(chip.pinsOfNet(net).length) + (chip.isClock(net) ? ", a clock" : "")],
      ["Half-perimeter", format.length(chip.microns(chip.netLength(net)))],
      ["Route", layers.length && format.length(chip.microns(routeLength(chip, net)))],
      ["Layers", layers.map((layer) => chip.layers[layer][0]).join(", ")],
      ["Buffer sites", buffersOf(chip).filter((buffer) => buffer.net === net).length],
      ["Slack", slackText(chip.netSlack(net))],
    ];
    const connection = (pin) => [pinLink(chip, pin), el("span", {}, chip.drives(pin) ? "driver" : "")];
    return { data, connections: byDirection(chip, chip.pinsOfNet(net)).map((pin) => () => connection(pin)) };
  },

  port(chip, port) {
    const [at, net] = [chip.portAt(port), chip.netOfPort(port)];
    const data = [
      ["Direction", chip.columns["port.drives"][port] ? "input" : "output or both ways"],
      ["Position", at ? format.point(...at.map(chip.microns)) : "unplaced"],
      ["Net", net !== undefined && netLink(chip, net)],
    ];
    return { data, connections: [] };
  },
};

const byDirection = (chip, pins) => pins.toSorted((a, b) => chip.drives(b) - chip.drives(a));

export function mountInspector(chips, edits) {
  const clear = () => update({ selection: null, swapping: false, spot: null, gcell: null });
  const side = (chip, index) => {
    const found = chip.find(state.selection);
    const heading = chips.length > 1 && el("h2", {}, `In ${"AB"[index]}`);
    if (!found) return [heading, el("p", { class: "hint" }, "Absent.")];
    const { data, connections } = DESCRIBE[found.kind](chip, found.id);
    return [
      heading,
      facts(data),
      edits && found.kind === "cell" && chip.isMovable(found.id) && editControls(edits, found.id),
      el(
        "div",
        { class: "connections" },
        longList(connections, (make) => el("li", { class: "pair" }, make()), FIRST_PINS),
      ),
    ];
  };
  watch(["selection", "swapping", "edits"], () => {
    const { kind, name } = state.selection ?? {};
    const close = el("button", { class: "link", "aria-label": "Close", onclick: clear }, "✕");
    refill(byId("inspector"), kind && [el("h2", { class: "pair" }, kind, close), el("h3", {}, name), chips.map(side)]);
  });
  watch(["selection"], () => {
    if (state.swapping) update({ swapping: false });
    if (state.selection) byId("details").scrollTop = 0;
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || edits?.cancelDrag()) return;
    if (event.target.matches("#search input")) event.target.blur();
    else clear();
  });
}
