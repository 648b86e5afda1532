"""What compare.py and orfs.py share: running a side, and the table of both."""

from __future__ import annotations

import math
import re
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
SIDES = ("stock", "rankplace")

Figures = dict[str, float]


class Column(NamedTuple):
    name: str
    heading: str
    decimals: int
    has_ratio: bool = False


class Failure(Exception):
    """Something the user can put right; shown without a traceback."""


def run(command: list[str], log: Path) -> str:
    with log.open("w") as file:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file, cwd=log.parent, check=False)
    text = log.read_text(errors="replace")
    if done.returncode:
        raise Failure("\n".join([f"{Path(command[0]).name} failed; {log} ends with:", *text.splitlines()[-10:]]))
    return text


def detailed_figures(log: str) -> Figures:
    """The last of what the detailed router reports after every pass, if it ran."""
    if not (violations := re.findall(r"Number of violations = (\d+)", log)):
        return {}
    return {
        "violations": float(violations[-1]),
        "passes": len(violations),
        "wire_um": float(re.findall(r"Total wire length = (\d+)", log)[-1]),
        "vias": float(re.findall(r"Total number of vias = (\d+)", log)[-1]),
    }


def table(found: dict[str, dict[str, Figures | None]], all_columns: Iterable[Column]) -> str:
    """A Markdown table: both sides of each case, their ratio, and the geometric mean of the ratios."""
    results = {case: {side: it for side, it in sides.items() if it} for case, sides in found.items()}
    measured = {name for sides in results.values() for figures in sides.values() for name in figures}
    columns = [column for column in all_columns if column.name in measured]
    ratios: dict[str, list[float]] = {name: [] for name, *_ in columns}
    rows = [["case", "tool", *(heading for _, heading, *_ in columns)]]
    for case, sides in results.items():
        for side, figures in sides.items():
            rows.append([case, side, *(f"{figures[n]:.{d}f}" if n in figures else "" for n, _, d, _ in columns)])
        if len(sides) == len(SIDES):
            rows.append([case, "ratio"])
            for name, _, _, comparable in columns:
                stock, ours = (sides[side].get(name, 0) for side in SIDES)
                ratio = [ours / stock] if comparable and stock > 0 and ours > 0 else []
                ratios[name] += ratio
                rows[-1].append(f"{ratio[0]:.3f}" if ratio else "")
    if any(len(it) > 1 for it in ratios.values()):
        rows.append(["mean", "ratio", *(f"{math.prod(r) ** (1 / len(r)):.3f}" if r else "" for r in ratios.values())])
    widths = [max(map(len, column)) for column in zip(*rows)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(cell.rjust(width) for cell, width in zip(row, widths))} |" for row in rows)
