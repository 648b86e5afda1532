// The cells by their power, from the most.

import { span, sum } from "./data.js";
import { el, folded, link, longList } from "./dom.js";
import * as format from "./format.js";
import { goTo } from "./state.js";

export function powerSection(chip, prefix) {
  const watts = chip.columns["cell.watts"];
  const content = () => {
    const [total, cells] = [
      sum(watts),
      span(0, watts.length).filter((cell) => watts[cell] > 0 && !chip.isRemoved(cell)),
    ];
    const entry = (cell) =>
      el(
        "li",
        { class: "pair", title: chip.masterOf(cell).name },
        link(chip.names.cell[cell], () => goTo(chip, "cell", cell)),
        el("span", {}, `${format.power(watts[cell])}, ${format.digits((100 * watts[cell]) / total, 2)}%`),
      );
    return longList(
      cells.sort((a, b) => watts[b] - watts[a]),
      entry,
    );
  };
  return watts.some((value) => value > 0) && folded("power", `${prefix}Power by cell`, content);
}
