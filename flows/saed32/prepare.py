#!/usr/bin/env python3
"""From a Synopsys SAED32/28 kit to a flow file and a cell table for rankplace.

The output folder gets flow.yaml, cells.csv, tech.lef and cells.lef. All but the first hold data of the kit, and so fall
under its licence.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

FLAVOURS = ("rvt", "hvt", "lvt")
SIGNAL_LAYERS = "M2-M7"  # M1 holds the pins and rails; the tracks of M8 and up are few, and serve power.
ALWAYS_ON = ["AOBUF*", "AOINV*"]  # They pass for buffers, but need a second supply.

# Direction, pitch and width in microns, for whatever the kit's LEF files leave out.
METALS = {
    "M1": ("HORIZONTAL", 0.152, 0.05),
    "M2": ("VERTICAL", 0.152, 0.056),
    "M3": ("HORIZONTAL", 0.304, 0.056),
    "M4": ("VERTICAL", 0.304, 0.056),
    "M5": ("HORIZONTAL", 0.608, 0.056),
    "M6": ("VERTICAL", 0.608, 0.056),
    "M7": ("HORIZONTAL", 1.216, 0.056),
    "M8": ("VERTICAL", 1.216, 0.056),
    "M9": ("HORIZONTAL", 2.432, 0.16),
    "MRDL": ("VERTICAL", 4.864, 2.0),
}
CUT_BELOW = dict(zip(METALS, ["CO", *(f"VIA{level}" for level in range(1, 9)), "VIARDL"]))
SITE = "SITE unit\n  CLASS CORE ;\n  SYMMETRY Y ;\n  SIZE 0.152 BY 1.672 ;\nEND unit\n"
UNITS = "UNITS\n  DATABASE MICRONS 1000 ;\nEND UNITS\n"

MACRO = re.compile(r"^\s*MACRO\s+(\S+)\s*$.*?^\s*END\s+\1\s*$", re.MULTILINE | re.DOTALL)
LAYER = re.compile(r"^[ \t]*LAYER\s+(\w+)\s*$(.*?)^\s*END\s+\1\b", re.MULTILINE | re.DOTALL)
CELL_AREA = re.compile(r'\bcell\s*\(\s*"?(\w+)"?\s*\).*?\barea\s*:\s*"?([\d.]+)', re.DOTALL)


def fail(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def note(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)


def read_lef(path: Path) -> str:
    return re.sub(r"#.*|END\s+LIBRARY", "", path.read_text(errors="replace"))


def macros_of(lef: str) -> dict[str, str]:
    return {macro[1]: macro[0].strip() for macro in MACRO.finditer(lef)}


def find_macros(lefs: dict[Path, str], flavour: str) -> dict[str, str]:
    """Some kits have a file of the expected name that holds only the technology, and the real one further down."""
    found = {path: macros_of(text) for path, text in lefs.items() if f"_{flavour}_" in path.name}
    for path in (path for path, macros in found.items() if not macros):
        note(f"no macros in {path}")
    return max(found.values(), key=len, default={}) or fail(f"the kit has no saed32nm_{flavour}_1p9m.lef with macros")


def find_liberty(kit: Path, flavour: str, corner: str) -> Path:
    stem = f"saed32{flavour}_"
    # The tables of db_nldm are what the timer reads, and its files are far smaller than those of db_ccs.
    if found := sorted(kit.rglob(f"{stem}{corner}.lib"), key=lambda path: (path.parent.name != "db_nldm", path)):
        return found[0]
    if any(kit.rglob(f"{stem}{corner}.db")):
        fail(f"{stem}{corner} is there only as a compiled .db file; the text .lib file of the same name is needed")
    corners = sorted({path.stem.removeprefix(stem) for path in kit.rglob(f"{stem}*.lib")})
    fail(f"the kit has no {stem}{corner}.lib; its corners are: {', '.join(corners) or 'none'}")


def completed_layer(layer: re.Match[str]) -> str:
    name, body = layer[1], layer[2].rstrip()
    if name in METALS:
        direction, pitch, width = METALS[name]
        for word, value in (("TYPE", "ROUTING"), ("DIRECTION", direction), ("PITCH", pitch), ("WIDTH", width)):
            if not re.search(rf"(^|;)\s*{word}\s", body):
                body += f"\n  {word} {value} ;"
    elif re.search(r"TYPE\s+ROUTING", body):
        body = "\n  TYPE MASTERSLICE ;"  # Poly, on which nothing may be routed.
    return f"LAYER {name}{body}\nEND {name}"


def technology(lefs: list[str], macros: dict[str, str]) -> str:
    """The most complete technology among the files, with what it lacks filled in."""
    text = max((MACRO.sub("", lef) for lef in lefs), key=lambda text: len(LAYER.findall(text)))
    if "M1" not in dict(LAYER.findall(text)):
        note("the kit's LEF files define no layers, so the usual ones are used; --tech-lef names your own")
        cuts = {metal: f"LAYER {cut}\n  TYPE CUT ;\nEND {cut}\n" for metal, cut in CUT_BELOW.items()}
        text = LAYER.sub("", text) + "".join(f"\n{cuts[metal]}\nLAYER {metal}\nEND {metal}\n" for metal in METALS)
    used = {name for macro in macros.values() for name in re.findall(r"\bLAYER\s+(\w+)", macro)}
    below = "".join(
        f"LAYER {n}\n  TYPE MASTERSLICE ;\nEND {n}\n" for n in sorted(used - dict(LAYER.findall(text)).keys())
    )
    first = next(LAYER.finditer(text)).start()
    text = text[:first] + ("" if "DATABASE" in text else UNITS) + below + LAYER.sub(completed_layer, text[first:])
    if "RPERSQ" not in text:
        note("the layers have no resistance; add wire-ohm-per-um and wire-ff-per-um to flow.yaml for true timing")
    return text + ("" if re.search(r"\bSITE\s+unit\b", text) else f"\n{SITE}")


def compare_sizes(macros: dict[str, str], libraries: list[Path]) -> None:
    """Some kits pair Liberty files with layouts of another cell height."""
    areas = {
        name: float(area) for path in libraries for name, area in CELL_AREA.findall(path.read_text(errors="replace"))
    }
    sizes = {name: re.search(r"\bSIZE\s+([\d.]+)\s+BY\s+([\d.]+)", macro) for name, macro in macros.items()}
    drawn = {name: float(size[1]) * float(size[2]) for name, size in sizes.items() if size}
    if untimed := sorted(drawn.keys() - areas.keys()):
        note(f"{len(untimed)} cells have no Liberty data, such as {untimed[0]}; they can be placed but not timed")
    if odd := sorted(n for n in drawn.keys() & areas.keys() if not math.isclose(drawn[n], areas[n], rel_tol=0.02)):
        note(f"{len(odd)} cells differ in area between LEF and Liberty, such as {odd[0]}; are both of one release?")


def prepare(args: argparse.Namespace) -> list[Path]:
    """Write the LEF files and the flow file, and return the Liberty files."""
    lefs = {path: read_lef(path) for path in sorted(args.kit.rglob("saed32nm_?vt_1p9m.lef"))}
    flavours = args.vt or [flavour for flavour in FLAVOURS if any(f"_{flavour}_" in path.name for path in lefs)]
    if not flavours:
        fail(f"{args.kit} has no saed32nm_rvt_1p9m.lef; give the kit's top folder, which is usually called SAED32_EDK")
    macros = {name: text for flavour in flavours for name, text in find_macros(lefs, flavour).items()}
    macros |= {name: text for path in args.lef for name, text in macros_of(read_lef(path)).items()}
    libraries = [*(find_liberty(args.kit, flavour, args.corner) for flavour in flavours), *args.lib]
    compare_sizes(macros, libraries)

    args.out.mkdir(parents=True, exist_ok=True)
    sources = [read_lef(args.tech_lef)] if args.tech_lef else [*lefs.values()]
    (args.out / "tech.lef").write_text(technology(sources, macros).strip() + "\n\nEND LIBRARY\n")
    (args.out / "cells.lef").write_text("\n\n".join([*macros.values(), "END LIBRARY\n"]))
    flow = {
        "lef": ["tech.lef", "cells.lef"],
        "lib": libraries,
        **{key: getattr(args, key) for key in ("verilog", "top", "def", "sdc")},
        "layers": SIGNAL_LAYERS,
        "dont-use": ALWAYS_ON,
    }
    lines = (f"{key}: {json.dumps(value, ensure_ascii=False, default=str)}\n" for key, value in flow.items() if value)
    (args.out / "flow.yaml").write_text("".join(lines))
    return libraries


def arguments() -> argparse.Namespace:
    def path(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("kit", type=path, metavar="KIT", help="the folder SAED32_EDK")
    add("--vt", action="append", choices=FLAVOURS, help="repeatable (default: all that the kit has)")
    add("--corner", default="tt1p05v25c", help="(default: %(default)s)")
    add("--tech-lef", type=path, metavar="FILE", help="a technology LEF of your own")
    add("--lef", action="append", default=[], type=path, metavar="FILE", help="more macros, such as SRAMs; repeatable")
    add("--lib", action="append", default=[], type=path, metavar="FILE", help="their Liberty; repeatable")
    add("--verilog", action="append", type=path, metavar="FILE", help="the netlist; repeatable")
    add("--top", metavar="MODULE")
    add("--def", type=path, metavar="FILE", help="a floorplan")
    add("--sdc", type=path, metavar="FILE")
    add("-o", "--out", type=Path, default=Path("saed32"), metavar="DIR")
    return parser.parse_args()


def main() -> None:
    args = arguments()
    rankplace = shutil.which(os.environ.get("RANKPLACE") or "rankplace")
    if not rankplace:
        fail("cannot find rankplace: put it on the PATH or name it in RANKPLACE")
    try:
        libraries = prepare(args)
    except OSError as error:
        fail(str(error))
    inputs = [f"--lef={args.out / name}" for name in ("tech.lef", "cells.lef")] + [f"--lib={lib}" for lib in libraries]
    if status := subprocess.run([rankplace, "convert", *inputs, "--to=csv", "-o", args.out], check=False).returncode:
        sys.exit(status)
    print(f"Now run: rankplace run {args.out / 'flow.yaml'} -o DIR")


if __name__ == "__main__":
    main()
