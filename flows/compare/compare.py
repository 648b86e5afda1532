#!/usr/bin/env python3
"""Place and route flow files with OpenROAD's own commands and with rankplace, and print one table.

Both sides run inside OpenROAD, which also does all the measuring. Needs PyYAML.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

HERE = Path(__file__).resolve().parent
PACKAGE = HERE.parents[1] / "tcl" / "rankplace.tcl"
SIDES = ("stock", "rankplace")
ALL_PASSES = 65  # The detailed router's own limit; it stops earlier once no violation is left.

# Keys of a flow file that the Tcl package does not learn from the loaded design.
PLACE_KEYS = ("density", "start", "refine", "effort", "timing-weight", "thermal-weight", "routability", "seed")
ROUTE_KEYS = ("buffers", "buffer", "max-length", "timing-weight", "seed")
# Keys that both sides are loaded from.
DESIGN_KEYS = ("lef", "lib", "sdc", "def", "layers", "layer-adjust", "wire-ohm-per-um", "wire-ff-per-um")
NETLIST_KEYS = ("verilog", "top", "utilization", "aspect-ratio")

# Figure, heading, decimals, and whether a ratio of it means anything.
COLUMNS = (
    ("legal", "legal", 0, False),
    ("hpwl_um", "HPWL um", 0, True),
    ("repaired_area_um2", "area um2", 0, True),
    ("worst_slack_ps", "worst slack ps", 0, False),
    ("total_slack_ps", "total slack ps", 0, False),
    ("place_cpu_s", "place CPU s", 2, True),
    ("route_cpu_s", "route CPU s", 2, True),
    ("wire_um", "wire um", 0, True),
    ("vias", "vias", 0, True),
    ("violations", "violations", 0, False),
    ("passes", "passes", 0, False),
    ("detail_cpu_s", "detailed CPU s", 1, True),
)

Figures = dict[str, float]
Flow = dict[str, Any]


class Failure(Exception):
    """Something the user can put right; shown without a traceback."""


def tcl_word(value: object) -> str:
    """Quote a value, or a list of values, so that Tcl takes it as plain text."""
    if isinstance(value, list):
        return f"[list {' '.join(map(tcl_word, value))}]"
    return re.sub(r"([^\w./+-])", r"\\\1", str(value)).replace("\n", "n") or "{}"


def listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def flags(flow: Flow, keys: Iterable[str]) -> list[object]:
    words: list[object] = []
    for key in keys:
        if key in flow:
            # YAML 1.1 reads `on` and `off` as booleans.
            words += [f"-{key}", ("on" if flow[key] else "off") if isinstance(flow[key], bool) else flow[key]]
    return words


def layer_adjustments(flow: Flow) -> list[object]:
    given = flow.get("layer-adjust")
    pairs = given.items() if isinstance(given, dict) else (entry.split("=") for entry in listed(given))
    return [word for pair in pairs for word in pair]


def program(name: str, variable: str) -> str:
    found = shutil.which(os.environ.get(variable) or name)
    if not found:
        raise Failure(f"cannot find {name}: put it on the PATH or name it in {variable}")
    return str(Path(found).absolute())


def run(command: list[str], log: Path) -> str:
    with log.open("w") as file:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file, cwd=log.parent, check=False)
    text = log.read_text(errors="replace")
    if done.returncode:
        raise Failure("\n".join([f"{Path(command[0]).name} failed; {log} ends with:", *text.splitlines()[-10:]]))
    return text


def floorplan(path: Path, flow: Flow, folder: Path) -> Path:
    """The DEF that both sides start from. A netlist gets its rows, tracks and pins from rankplace."""
    if "verilog" not in flow and "def" in flow:
        return path.parent / str(flow["def"])
    run([program("rankplace", "RANKPLACE"), "place", str(path), "-o", "floorplan"], folder / "floorplan.log")
    return folder / "floorplan" / "placed.def"


def job(path: Path, side: str, folder: Path, args: argparse.Namespace) -> dict[str, object]:
    """The settings that side.tcl reads."""
    flow = yaml.safe_load(path.read_text())
    if not isinstance(flow, dict) or "lef" not in flow:
        raise Failure(f"{path} is no flow file with a `lef` key")
    if unused := sorted(flow.keys() - {*DESIGN_KEYS, *NETLIST_KEYS, *PLACE_KEYS, *ROUTE_KEYS}):
        print(f"warning: these keys of {path} have no effect on either side: {', '.join(unused)}", file=sys.stderr)
    if args.wirelength:
        flow |= {"timing-weight": 0, "thermal-weight": 0, "routability": False, "buffers": False}
    place = [*flags(flow, PLACE_KEYS), *shlex.split(args.place_flags)]
    if side == "stock":
        place = flags(flow, ["density"])
        place += ["-routability_driven"] if flow.get("routability") not in (False, "off") else []
        if "sdc" in flow and flow.get("timing-weight") != 0:
            place += ["-timing_driven", "-keep_resize_below_overflow", 0]  # Like ours, it leaves the netlist alone.
    wire = [flow.get("wire-ohm-per-um"), flow.get("wire-ff-per-um")]
    return {
        **{key: [path.parent / file for file in listed(flow.get(key))] for key in ("lef", "lib", "sdc")},
        "def": floorplan(path, flow, folder),
        "layers": flow.get("layers", ""),
        "layer_adjust": layer_adjustments(flow),
        "wire_rc": [] if None in wire or "lib" not in flow else wire,
        "side": side,
        "package": PACKAGE,
        "threads": args.threads,
        "place_flags": place,
        "route_flags": ["-allow_congestion", *flags(flow, ROUTE_KEYS), *shlex.split(args.route_flags)],
        "repair": int(args.repair),
        "passes": args.passes if args.detailed else 0,
    }


def read_figures(log: str) -> Figures:
    figures = {name: float(value) for name, value in re.findall(r"^FIGURE (\w+) (\S+)$", log, re.MULTILINE)}
    # The detailed router reports after every pass.
    if violations := re.findall(r"Number of violations = (\d+)", log):
        figures["violations"] = float(violations[-1])
        figures["passes"] = len(violations)
        figures["wire_um"] = float(re.findall(r"Total wire length = (\d+)", log)[-1])
        figures["vias"] = float(re.findall(r"Total number of vias = (\d+)", log)[-1])
    return figures


def measure(path: Path, side: str, folder: Path, args: argparse.Namespace) -> Figures | None:
    """Run one side, or return what an earlier run of it left."""
    saved = folder / "figures.json"
    if args.only in (None, side):
        print(f"running {folder}", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        saved.unlink(missing_ok=True)
        lines = [f"set job({key}) {tcl_word(value)}" for key, value in job(path, side, folder, args).items()]
        (folder / "run.tcl").write_text("\n".join([*lines, f"source {tcl_word(HERE / 'side.tcl')}", ""]))
        command = [program("openroad", "OPENROAD_EXE"), "-no_init", "-no_splash", "-exit", "run.tcl"]
        saved.write_text(json.dumps(read_figures(run(command, folder / "openroad.log")), indent=1) + "\n")
    return json.loads(saved.read_text()) if saved.exists() else None


def table(results: dict[str, dict[str, Figures]]) -> str:
    """A Markdown table: both sides of each case, their ratio, and the geometric mean of the ratios."""
    measured = {name for sides in results.values() for figures in sides.values() for name in figures}
    columns = [column for column in COLUMNS if column[0] in measured]
    ratios: dict[str, list[float]] = {name: [] for name, *_ in columns}
    rows = [["case", "tool", *(heading for _, heading, *_ in columns)]]
    for case, sides in results.items():
        for side, figures in sides.items():
            rows.append([case, side, *(f"{figures[n]:.{d}f}" if n in figures else "" for n, _, d, _ in columns)])
        if len(sides) == len(SIDES):
            rows.append([case, "ratio"])
            for name, _, _, comparable in columns:
                stock, ours = (sides[side].get(name, 0) for side in SIDES)
                found = [ours / stock] if comparable and stock > 0 and ours > 0 else []
                ratios[name] += found
                rows[-1].append(f"{found[0]:.3f}" if found else "")
    if any(len(found) > 1 for found in ratios.values()):
        rows.append(["mean", "ratio", *(f"{math.prod(r) ** (1 / len(r)):.3f}" if r else "" for r in ratios.values())])
    widths = [max(map(len, column)) for column in zip(*rows)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(cell.rjust(width) for cell, width in zip(row, widths))} |" for row in rows)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("flows", nargs="+", type=Path, metavar="FLOW.yaml")
    add("-o", "--out", type=Path, default=Path("compared"), metavar="DIR", help="for logs and layouts")
    add("--detailed", action="store_true", help="go on through detailed routing")
    add("--passes", type=int, default=ALL_PASSES, metavar="N", help="stop detailed routing after N passes")
    add("--wirelength", action="store_true", help="turn timing, heat, routability and buffers off on both sides")
    add("--repair", action="store_true", help="remove all buffers before placement, and run repair_design after it")
    add("--only", choices=(*SIDES, "table"), help="run just this, and take the rest from an earlier run in DIR")
    add("--threads", type=int, default=os.cpu_count(), metavar="N")
    add("--place-flags", default="", metavar="FLAGS", help="more for rankplace::place, as --place-flags='-seed 2'")
    add("--route-flags", default="", metavar="FLAGS", help="more for rankplace::route")
    return parser.parse_args()


def main() -> None:
    args = arguments()
    results: dict[str, dict[str, Figures]] = {}
    try:
        for path in (flow.resolve() for flow in args.flows):
            case = path.parent.name if path.stem == "flow" else path.stem
            if case in results:
                raise Failure(f"two flow files are both called {case}: compare them in separate runs")
            found = {side: measure(path, side, args.out.resolve() / case / side, args) for side in SIDES}
            results[case] = {side: figures for side, figures in found.items() if figures}
    except (Failure, OSError, yaml.YAMLError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    print(table(results))


if __name__ == "__main__":
    main()
