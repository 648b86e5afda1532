#!/usr/bin/env python3
"""Take designs of OpenROAD-flow-scripts from RTL to the end of global routing, stock and with rankplace.

Both sides share one synthesis, and differ only by the line that includes rankplace.mk. OpenROAD does all the measuring.
"""

from __future__ import annotations

import argparse
import json
import re
import shutil
import sys
from pathlib import Path

from sides import HERE, SIDES, Column, Failure, Figures, detailed_figures, run, table

COLUMNS = (
    Column("period_ps", "period ps", 0, True),
    Column("worst_slack_ps", "worst slack ps", 0),
    Column("total_slack_ns", "TNS ns", 2),
    Column("hold_violations", "hold", 0),
    Column("limit_violations", "slew, load", 0),
    Column("antenna_violations", "antenna", 0),
    Column("area_um2", "area um2", 0, True),
    Column("power_mw", "power mW", 2, True),
    Column("wire_um", "wire um", 0, True),
    Column("cpu_s", "CPU s", 1, True),
    Column("violations", "violations", 0),
    Column("passes", "passes", 0),
)
STEPS = ("FLOORPLAN", "MACRO_PLACE", "GLOBAL_PLACE_SKIP_IO", "GLOBAL_PLACE", "RESIZE", "DETAIL_PLACE", "CTS")
HOOKS = (*(f"PRE_{step}_TCL" for step in STEPS), "PRE_GLOBAL_ROUTE_TCL", "POST_GLOBAL_ROUTE_TCL")


def make(config: Path, side: str, folder: Path, targets: list[str], args: argparse.Namespace) -> None:
    """Run targets of the flow with the folder as its work home."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = [f"include {config}", *(f"export {hook} = {HERE / 'probe.tcl'}" for hook in HOOKS)]
    lines += [f"include {HERE.parent / 'orfs' / 'rankplace.mk'}"] if side == "rankplace" else []
    (folder / "config.mk").write_text("\n".join([*lines, ""]))
    settings = [f"DESIGN_CONFIG={folder / 'config.mk'}", f"DESIGN_DIR={config.parent}", f"WORK_HOME={folder}"]
    for target in targets:
        run(["make", "-C", str(args.flow), *settings, *args.set, target], folder / f"{target}.log")


def read_figures(folder: Path) -> Figures:
    """The period is the least that the design meets, and the time that of the commands that rankplace replaces."""
    figures: Figures = {}
    for log in sorted(folder.glob("do-*.log")):
        text = log.read_text(errors="replace")
        for name, value in re.findall(r"^FIGURE (\w+) (\S+)$", text, re.MULTILINE):
            figures[name] = figures.get(name, 0) + float(value)
        figures |= {name: value for name, value in detailed_figures(text).items() if name != "wire_um"}
    if "period_ps" not in figures:
        raise Failure(f"global routing did not end; see {folder / 'do-grt.log'}")
    metrics = json.loads(next(folder.glob("logs/*/*/*/5_1_grt.json")).read_text())
    figures["period_ps"] -= figures["worst_slack_ps"]
    return figures | {"power_mw": 1e3 * metrics["globalroute__power__total"]}


def measure(design: str, side: str, args: argparse.Namespace) -> Figures | None:
    """Run one side, or return what an earlier run of it left."""
    config, home = args.flow / "designs" / design / "config.mk", args.out.resolve() / design
    folder = home / side
    if args.only in (None, side):
        print(f"running {folder}", file=sys.stderr)
        if not any(home.glob("synthesis/results/*/*/*/1_synth.odb")):
            make(config, "stock", home / "synthesis", ["synth"], args)
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(home / "synthesis", folder)
        detailed = ["do-5_2_route"] if args.detailed else []
        make(config, side, folder, ["do-floorplan", "do-place", "do-cts", "do-grt", *detailed], args)
    return read_figures(folder) if (folder / "do-grt.log").exists() else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("flow", type=lambda text: Path(text).resolve(), metavar="FLOW", help="the folder that holds the Makefile")
    add("designs", nargs="+", metavar="PLATFORM/DESIGN")
    add("-o", "--out", type=Path, default=Path("compared"), metavar="DIR", help="a synthesis in it is used again")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a variable of the flow, for both sides")
    add("--detailed", action="store_true", help="go on through detailed routing")
    add("--only", choices=(*SIDES, "table"), help="run just this, and take the rest from an earlier run in DIR")
    args = parser.parse_args()
    try:
        found = {design: {side: measure(design, side, args) for side in SIDES} for design in args.designs}
    except (Failure, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    print(table(found, COLUMNS))


if __name__ == "__main__":
    main()
