#!/usr/bin/env python3
"""From Verilog RTL to a placed DEF and route guides: Yosys synthesizes, and `rankplace run` does the rest.

Flags after `--` go to rankplace. The folder also gets a flow.yaml, with which rankplace can run again on its own.
"""

from __future__ import annotations

import argparse
import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NoReturn

OSU018 = Path("/usr/share/qflow/tech/osu018/osu018_stdcells")
NANOSECONDS = {"ps": 1e-3, "ns": 1.0, "us": 1e3}
CELL = re.compile(r'\bcell\s*\(\s*"?([^\s")]+)"?\s*\)\s*\{')
PIN = re.compile(r'\bpin\s*\(\s*"?([^\s")]+)"?\s*\)')

# Maps for delay, then builds fan-out trees and sizes the gates. Commas stand for spaces.
ABC_SCRIPT = "+strash;dch;map;topo;buffer,-p;upsize;dnsize"


def fail(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def program(name: str, variable: str) -> str:
    found = shutil.which(os.environ.get(variable) or name)
    return str(Path(found or fail(f"cannot find {name}: put it on the PATH or name it in {variable}")).absolute())


def read_library(path: Path) -> str:
    data = path.read_bytes()
    text = (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode(errors="replace")
    text = re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)
    return text if CELL.search(text) and "}" in text else fail(f"{path} is no Liberty file with cells")


def merged_library(paths: list[Path], dont_use: list[str]) -> str:
    """All cells in one uncompressed library, which is the only form that older Yosys versions map onto."""
    first, *others = map(read_library, paths)
    bodies = [first[: first.rindex("}")], *(text[text.index("{") + 1 : text.rindex("}")] for text in others)]

    def marked(cell: re.Match[str]) -> str:
        return cell[0] + ("\ndont_use : true;" if any(fnmatchcase(cell[1], glob) for glob in dont_use) else "")

    return CELL.sub(marked, "".join(bodies)) + "}\n"


def tie_cell(library: str, value: int) -> str | None:
    """The name and pin of the first cell with a constant output."""
    constant = re.search(rf'(?<!\w)function\s*:\s*"?{value}"?\s*;', library)
    if not constant:
        return None
    before = library[: constant.start()]
    return f"{CELL.findall(before)[-1]} {PIN.findall(before)[-1]}"


def yosys_script(top: str, library: str, techmaps: list[str]) -> str:
    ties = [f"-{side}cell {cell}" for side, value in (("lo", 0), ("hi", 1)) if (cell := tie_cell(library, value))]
    commands = [
        "read_liberty -lib -ignore_miss_func -nooverwrite cells.lib",
        f"synth -flatten -top {top}",
        *(f"techmap -map {name}" for name in techmaps),
        "dfflibmap -liberty cells.lib",
        f"abc -liberty cells.lib -script {ABC_SCRIPT}",
        "setundef -zero",
        "splitnets",
        "opt_clean -purge",
        *([f"hilomap {' '.join(ties)}"] if ties else []),
        "write_verilog -noattr -noexpr -nohex -nodec synthesized.v",
    ]
    return "\n".join(commands) + "\n"


def constraints(clock: str, period_ns: float, library: str) -> str:
    unit = re.search(r'\btime_unit\s*:\s*"?(\d+)\s*([pnu]s)', library)
    period = period_ns / (int(unit[1]) * NANOSECONDS[unit[2]] if unit else 1)
    return (
        f"create_clock -name clock -period {period:g} [get_ports {{{clock}}}]\n"
        "set_input_delay 0 -clock clock [all_inputs -no_clocks]\n"
        "set_output_delay 0 -clock clock [all_outputs]\n"
    )


def synthesize(args: argparse.Namespace, library: str) -> None:
    # Neither Yosys nor ABC can quote every path, so they work in a folder with a plain name.
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        (work / "cells.lib").write_text(library)
        techmaps = [Path(shutil.copy(path, work / f"techmap{index}.v")).name for index, path in enumerate(args.techmap)]
        (work / "synthesize.ys").write_text(yosys_script(args.top, library, techmaps))
        log = args.out.resolve() / "yosys.log"
        command = [program("yosys", "YOSYS_EXE"), "-q", "-l", str(log), "-f", "verilog -sv", "-s", "synthesize.ys"]
        if subprocess.run([*command, *(path.resolve() for path in args.rtl)], cwd=work, check=False).returncode:
            fail(f"synthesis failed; see {args.out / 'yosys.log'}")
        shutil.copy(work / "synthesized.v", args.out)
    if unmapped := re.search(r"^\s*\\(\$_\w+)", (args.out / "synthesized.v").read_text(), re.MULTILINE):
        fail(f"Yosys found no library cell for {unmapped[1]}; give it one with --techmap")


def write_flow_file(args: argparse.Namespace, library: str) -> Path:
    flow = {
        "lef": [str(path.resolve()) for path in args.lef],
        "lib": [str(path.resolve()) for path in args.lib],
        "verilog": ["synthesized.v"],
        "top": args.top,
        "utilization": args.utilization,
        "dont-use": args.dont_use,
    }
    if args.sdc:
        flow["sdc"] = str(args.sdc.resolve())
    elif args.period:
        (args.out / "constraints.sdc").write_text(constraints(args.clock, args.period, library))
        flow["sdc"] = "constraints.sdc"
    path: Path = args.out / "flow.yaml"
    path.write_text(
        "".join(f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in flow.items() if value)
    )
    return path


def arguments(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("rtl", nargs="+", type=Path, metavar="RTL.v")
    add("--top", required=True, metavar="MODULE")
    add("--lef", action="append", type=Path, metavar="FILE", help="repeatable, the technology first (default: osu018)")
    add("--lib", action="append", type=Path, metavar="FILE", help="repeatable (default: osu018)")
    add("--dont-use", action="append", default=[], metavar="PATTERN", help="library cells to leave out; repeatable")
    add("--techmap", action="append", default=[], type=Path, metavar="FILE", help="Yosys rules, as for latches")
    add("--clock", default="clk", metavar="PORT", help="the clock port for --period (default: clk)")
    timing = parser.add_mutually_exclusive_group()
    timing.add_argument("--period", type=float, metavar="NS", help="the clock period")
    timing.add_argument("--sdc", type=Path, metavar="FILE", help="constraints of your own")
    add("--utilization", type=float, metavar="U", help="the share of the core that cells fill")
    add("-o", "--out", type=Path, default=Path("out"), metavar="DIR")
    args = parser.parse_args(words)
    if bool(args.lef) != bool(args.lib):
        parser.error("another platform needs both --lef and --lib")
    if not args.lef:
        args.lef, args.lib = [OSU018.with_suffix(".lef")], [OSU018.with_suffix(".lib")]
        if not args.lef[0].exists():
            fail("the default library is missing: install the package qflow-tech-osu018, or give --lef and --lib")
    return args


def main() -> None:
    words = [*sys.argv[1:], "--"]
    ours, theirs = words[: words.index("--")], words[words.index("--") + 1 : -1]
    args = arguments(ours)
    rankplace = program("rankplace", "RANKPLACE")
    try:
        library = merged_library(args.lib, args.dont_use)
        args.out.mkdir(parents=True, exist_ok=True)
        synthesize(args, library)
        flow = write_flow_file(args, library)
    except OSError as error:
        fail(str(error))
    sys.exit(subprocess.run([rankplace, "run", flow, "-o", args.out, *theirs], check=False).returncode)


if __name__ == "__main__":
    main()
