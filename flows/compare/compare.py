#!/usr/bin/env python3
"""Place and route flow files with OpenROAD's own commands and with rankplace, and print one table.

Both sides run inside OpenROAD, which also does all the measuring. Needs PyYAML.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shlex
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml
from sides import HERE, SIDES, Column, Failure, Figures, detailed_figures, run, table

PACKAGE = HERE.parents[1] / "tcl" / "rankplace.tcl"
ALL_PASSES = 65  # The detailed router's own limit; it stops earlier once no violation is left.

# Keys of a flow file that the Tcl package does not learn from the loaded design.
PLACE_KEYS = ("density", "start", "refine", "effort", "timing-weight", "thermal-weight", "routability", "seed")
ROUTE_KEYS = ("buffers", "buffer", "max-length", "timing-weight", "seed")
# Keys that both sides are loaded from.
DESIGN_KEYS = ("lef", "lib", "sdc", "def", "layers", "layer-adjust", "wire-ohm-per-um", "wire-ff-per-um")
NETLIST_KEYS = ("verilog", "top", "utilization", "aspect-ratio")

COLUMNS = (
    Column("legal", "legal", 0),
    Column("hpwl_um", "HPWL um", 0, True),
    Column("repaired_area_um2", "area um2", 0, True),
    Column("worst_slack_ps", "worst slack ps", 0),
    Column("total_slack_ps", "total slack ps", 0),
    Column("place_cpu_s", "place CPU s", 2, True),
    Column("route_cpu_s", "route CPU s", 2, True),
    Column("wire_um", "wire um", 0, True),
    Column("vias", "vias", 0, True),
    Column("violations", "violations", 0),
    Column("passes", "passes", 0),
    Column("detail_cpu_s", "detailed CPU s", 1, True),
)

Flow = dict[str, Any]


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
    return figures | detailed_figures(log)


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
    results: dict[str, dict[str, Figures | None]] = {}
    try:
        for path in (flow.resolve() for flow in args.flows):
            case = path.parent.name if path.stem == "flow" else path.stem
            if case in results:
                raise Failure(f"two flow files are both called {case}: compare them in separate runs")
            results[case] = {side: measure(path, side, args.out.resolve() / case / side, args) for side in SIDES}
    except (Failure, OSError, yaml.YAMLError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    print(table(results, COLUMNS))


if __name__ == "__main__":
    main()
