#!/usr/bin/env python3
"""From Verilog RTL to a placed DEF and route guides: Yosys synthesizes, and rankplace does the rest.

With constraints that is `rankplace implement`, and without them `rankplace run`. Flags after `--` go to rankplace.
The folder also gets a flow.yaml, with which the same command repeats the run.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import liberty
import passes

OSU018 = Path("/usr/share/qflow/tech/osu018/osu018_stdcells")
# A line of `rankplace run --help`, such as `-o, --out <DIR>`.
FLAG_HELP = re.compile(r"^ +(?:(-\w), )?(--[\w-]+)(?: <(.+)>)?$", re.MULTILINE)

# Buffers keep the two sides of each assignment apart, which `proc` and `flatten` would take for one net.
ELABORATE = ["insbuf", "proc -noopt", passes.MARK_REGISTERS, "insbuf", "flatten", "memory_collect"]
# Maps for delay, then builds fanout trees and sizes the gates. Commas stand for spaces.
ABC_SCRIPT = "+strash;dch;map;topo;buffer,-p;upsize;dnsize"


def fail(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def program(name: str, variable: str) -> str:
    found = shutil.which(os.environ.get(variable) or name)
    return str(Path(found or fail(f"cannot find {name}: put it on the PATH or name it in {variable}")).absolute())


def three_state_techmap(cell: liberty.ThreeStateCell) -> str:
    data = "~A" if cell.data.inverted else "A"
    enable = "E" if cell.disable.inverted else "~E"
    pins = f".{cell.data.pin}({data}), .{cell.disable.pin}({enable}), .{cell.output}(Y)"
    return f"module \\$_TBUF_ (input A, E, output Y);\n  {cell.name} _TECHMAP_REPLACE_ ({pins});\nendmodule\n"


def mapping_commands(library: liberty.Group, techmaps: list[str]) -> list[str]:
    ties = {side: liberty.tie_cell(library, value) for value, side in enumerate(("lo", "hi"))}
    tie_flags = " ".join(f"-{side}cell {' '.join(cell)}" for side, cell in ties.items() if cell)
    return [
        *(f"techmap -map {name}" for name in techmaps),
        "techmap",
        "dfflibmap -liberty cells.lib",
        f"abc -liberty cells.lib -script {ABC_SCRIPT}",
        "setundef -zero",
        "splitnets",
        "opt_clean -purge",
        *([f"hilomap {tie_flags}"] if tie_flags else []),
    ]


class Yosys:
    """Runs Yosys in steps, which hand the design on as JSON. It cannot quote paths, so it has its own folder."""

    def __init__(self, folder: Path, log: Path) -> None:
        self.folder, self.log = folder, log
        log.write_text("")

    def run(self, commands: list[str], rtl: list[Path] | None = None) -> None:
        """Starts from the RTL, or else from the result of the last step."""
        read = [] if rtl else ["read_json design.json"]
        script = [*read, "read_liberty -lib -ignore_miss_func -nooverwrite cells.lib", *commands]
        (self.folder / "step.ys").write_text("\n".join(script) + "\n")
        command = [program("yosys", "YOSYS_EXE"), "-q", "-l", "step.log", "-f", "verilog -sv", "-s", "step.ys"]
        files = [str(path.resolve()) for path in rtl or []]
        status = subprocess.run([*command, *files], cwd=self.folder, check=False).returncode
        with self.log.open("ab") as log:
            log.write((self.folder / "step.log").read_bytes())
        if status:
            fail(f"synthesis failed; see {self.log}")

    def run_and_edit(self, commands: list[str], edit: Callable[[Any], None], rtl: list[Path] | None = None) -> None:
        self.run([*commands, "write_json design.json"], rtl)
        path = self.folder / "design.json"
        design = json.loads(path.read_bytes())
        for module in design["modules"].values():
            edit(module)
        path.write_text(json.dumps(design, ensure_ascii=False), encoding="utf-8")


def synthesize(args: argparse.Namespace, library: liberty.Group) -> bytes:
    techmaps = [path.read_bytes() for path in args.techmap]
    if cell := liberty.three_state_cell(library):
        techmaps.append(three_state_techmap(cell).encode())
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        (work / "cells.lib").write_text("".join(library.lines()), encoding="utf-8")
        techmap_files = {f"techmap{index}.v": text for index, text in enumerate(techmaps)}
        for file, text in techmap_files.items():
            (work / file).write_bytes(text)
        yosys = Yosys(work, args.out / "yosys.log")
        yosys.run_and_edit([f"hierarchy -check -top {args.top}", *ELABORATE], passes.infer_three_state, args.rtl)
        # Re-encoding state machines, or merging registers into memories, would leave them without the RTL's names.
        yosys.run_and_edit([f"synth -nofsm -nordff -top {args.top}"], passes.name_registers)
        yosys.run([*mapping_commands(library, [*techmap_files]), "write_verilog -noattr -noexpr -nohex -nodec out.v"])
        netlist = (work / "out.v").read_bytes()
    if unmapped := re.search(rb"^\s*\\(\$\w+)", netlist, re.MULTILINE):
        kind = unmapped[1].decode()
        meaning = ", a three-state driver" if kind == "$_TBUF_" else ""
        fail(f"Yosys found no library cell for {kind}{meaning}; give it one with --techmap")
    return netlist


def constraints(clock: str, period_ns: float, library: liberty.Group) -> str:
    return (
        f"create_clock -name clock -period {period_ns / liberty.time_unit_ns(library):g} [get_ports {{{clock}}}]\n"
        "set_input_delay 0 -clock clock [all_inputs -no_clocks]\n"
        "set_output_delay 0 -clock clock [all_outputs]\n"
    )


def flow_keys(rankplace: str, command: str, words: list[str]) -> dict[str, list[str]]:
    """The flags of a command as keys of a flow file. Its help tells which take a value, and which a path."""
    flags, help_text = {}, subprocess.check_output([rankplace, command, "--help"], text=True)
    for short, long, value_name in FLAG_HELP.findall(help_text):
        flags[short or long] = flags[long] = (long.removeprefix("--"), value_name)
    keys: dict[str, list[str]] = {}
    rest = iter(words)
    for word in rest:
        flag, has_value, value = word.partition("=")
        key, value_name = flags.get(flag) or fail(f"`rankplace {command}` has no flag {flag}; see its --help")
        if key in ("out", "help"):
            fail(f"give {flag} before the `--`")
        if not has_value:
            value = (next(rest, "") or fail(f"{flag} needs a value")) if value_name else "on"
        keys.setdefault(key, []).append(str(Path(value).resolve()) if value_name == "FILE" else value)
    return keys


def write_flow_file(args: argparse.Namespace, library: liberty.Group, more_keys: dict[str, list[str]]) -> Path:
    """The run gets all its settings from this file, so that the file repeats it."""
    flow = {
        "lef": [str(path.resolve()) for path in args.lef],
        "lib": [str(path.resolve()) for path in args.lib],
        "verilog": ["synthesized.v"],
        "top": [args.top],
        "utilization": [] if args.utilization is None else [args.utilization],
        "dont-use": args.dont_use,
    }
    if args.sdc:
        flow["sdc"] = [str(args.sdc.resolve())]
    elif args.period:
        (args.out / "constraints.sdc").write_text(constraints(args.clock or "clk", args.period, library))
        flow["sdc"] = ["constraints.sdc"]
    path: Path = args.out / "flow.yaml"
    entries = {key: values[0] if len(values) == 1 else values for key, values in (flow | more_keys).items() if values}
    lines = (f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in entries.items())
    path.write_text("".join(lines), encoding="utf-8")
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
    add("--clock", metavar="PORT", help="the clock port for --period (default: clk)")
    timing = parser.add_mutually_exclusive_group()
    timing.add_argument("--period", type=float, metavar="NS", help="the clock period")
    timing.add_argument("--sdc", type=Path, metavar="FILE", help="constraints of your own")
    add("--utilization", type=float, metavar="U", help="the share of the core that cells fill")
    add("-o", "--out", type=Path, default=Path("out"), metavar="DIR")
    args = parser.parse_args(words)
    if args.period is not None and not args.period > 0:
        parser.error("--period must be above zero")
    if args.clock and not args.period:
        parser.error("--clock needs --period")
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
    command = "implement" if args.period or args.sdc else "run"
    more_keys = flow_keys(rankplace, command, theirs) if theirs else {}
    try:
        library = liberty.merged(args.lib, args.dont_use)
        args.out.mkdir(parents=True, exist_ok=True)
        (args.out / "synthesized.v").write_bytes(synthesize(args, library))
        flow = write_flow_file(args, library, more_keys)
    except (OSError, EOFError, ValueError) as error:
        fail(str(error))
    sys.exit(subprocess.run([rankplace, command, flow, "-o", args.out], check=False).returncode)


if __name__ == "__main__":
    main()
