"""Liberty files, rewritten in the narrow form that Yosys and ABC read, and searched for cells that they cannot find."""

from __future__ import annotations

import gzip
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|//[^\n]*|("[^"]*")', re.DOTALL)
# The `;` after an attribute is optional, so a value without quotes also ends with its line.
STATEMENT = re.compile(
    r"""[\s;]* (?: (?P<end>\})
        | (?P<name>[\w.]+) \s* (?: : \s* (?P<value>"[^"]*"|[^;}\n]+)
                                 | \( (?P<arguments>[^")]*(?:"[^"]*"[^")]*)*) \) \s* (?P<opens>\{)? ) )""",
    re.VERBOSE,
)
# A pin or its complement, such as `A`, `(!EN)` or `EN'`.
LITERAL = re.compile(r"[(\s]*(!?)[(\s]*([A-Za-z_]\w*)[)\s]*('?)[)\s]*")
NANOSECONDS = {"ps": 1e-3, "ns": 1.0, "us": 1e3}


@dataclass
class Group:
    """A Liberty group. The values of `attributes` have lost their quotes; `complex_attributes` are whole statements."""

    kind: str
    arguments: str
    attributes: dict[str, str] = field(default_factory=dict)
    complex_attributes: list[str] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.arguments.strip().strip('"')

    def all(self, kind: str) -> list[Group]:
        return [group for group in self.groups if group.kind == kind]

    def lines(self) -> Iterator[str]:
        yield f"{self.kind} ({self.arguments}) {{\n"
        for name, value in self.attributes.items():
            # Yosys cannot read an expression without quotes, such as the `clear : !RN` of gf180.
            yield f"{name} : {value};\n" if re.fullmatch(r"[\w.+-]+", value) else f'{name} : "{value}";\n'
        yield from self.complex_attributes
        for group in self.groups:
            yield from group.lines()
        yield "}\n"


class Literal(NamedTuple):
    pin: str
    inverted: bool


class ThreeStateCell(NamedTuple):
    """It drives `output` with `data`, and floats while `disable` holds."""

    name: str
    output: str
    data: Literal
    disable: Literal


def read(path: Path) -> Group:
    """The library in a file, which may be gzipped. Raises ValueError if there is none."""
    data = path.read_bytes()
    text = (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode("utf-8-sig", errors="replace")
    text = COMMENT_OR_STRING.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    # A continued line keeps its break as a form feed, so that an error can still tell the line.
    text = re.sub(r"\\[ \t\r]*\n", "\f", text)
    stack, position = [Group("file", "")], 0
    while (statement := STATEMENT.match(text, position)) and (len(stack) > 1 or not statement["end"]):
        position = statement.end()
        name, arguments = statement["name"], (statement["arguments"] or "").replace("\f", " ")
        if statement["end"]:
            stack.pop()
        elif statement["value"]:
            stack[-1].attributes[name] = statement["value"].replace("\f", " ").strip().strip('"')
        elif statement["opens"]:
            stack[-1].groups.append(Group(name, arguments))
            stack.append(stack[-1].groups[-1])
        else:
            stack[-1].complex_attributes.append(f"{name} ({arguments});\n")
    rest = text[position:].lstrip("; \t\r\n\f")
    if rest or len(stack) > 1:
        line = len(re.findall("[\n\f]", text[: len(text) - len(rest)])) + 1
        raise ValueError(f"{path}:{line}: " + ("this is no Liberty statement" if rest else "the file is cut short"))
    libraries = stack[0].all("library")
    if len(libraries) != 1 or not libraries[0].all("cell"):
        raise ValueError(f"{path} is no Liberty file with one library of cells")
    return libraries[0]


def merged(paths: list[Path], dont_use: list[str]) -> Group:
    """All cells in one library, the only form that older Yosys versions map onto. The first of a name counts."""
    library, *others = map(read, paths)
    for other in others:
        known = {(group.kind, group.name) for group in library.groups}
        library.groups += [group for group in other.groups if (group.kind, group.name) not in known]
    for cell in library.all("cell"):
        if any(fnmatchcase(cell.name, pattern) for pattern in dont_use):
            cell.attributes["dont_use"] = "true"
        elif constant_outputs(cell):
            # Libraries mark their tie cells to keep them from logic optimization, yet constants need them.
            cell.attributes.pop("dont_use", None)
    return library


def time_unit_ns(library: Group) -> float:
    unit = re.fullmatch(r"(\d+)\s*([pnu]s)", library.attributes.get("time_unit", ""))
    return int(unit[1]) * NANOSECONDS[unit[2]] if unit else 1


def usable_cells(library: Group) -> list[Group]:
    """The smallest first."""
    barred = ("dont_use", "pad_cell", "is_macro_cell")
    cells = [cell for cell in library.all("cell") if all(cell.attributes.get(flag) != "true" for flag in barred)]
    return sorted(cells, key=lambda cell: float(cell.attributes.get("area", 0)))


def pins(cell: Group, direction: str) -> list[Group]:
    return [pin for pin in cell.all("pin") if pin.attributes.get("direction") == direction]


def constant_outputs(cell: Group) -> dict[int, str]:
    """The pins of a tie cell, by their value."""
    functions = {pin.attributes.get("function", "").strip("() "): pin.name for pin in pins(cell, "output")}
    return {value: functions[str(value)] for value in (0, 1) if str(value) in functions and not pins(cell, "input")}


def tie_cell(library: Group, value: int) -> tuple[str, str] | None:
    """The name and output of the smallest cell that gives a constant."""
    for cell in usable_cells(library):
        if pin := constant_outputs(cell).get(value):
            return cell.name, pin
    return None


def literal(expression: str) -> Literal | None:
    match = LITERAL.fullmatch(expression)
    return Literal(match[2], bool(match[1]) != bool(match[3])) if match else None


def three_state_cell(library: Group) -> ThreeStateCell | None:
    """The smallest three-state buffer, or failing that, the smallest three-state inverter."""
    found = []
    for cell in usable_cells(library):
        for output in pins(cell, "output"):
            data, disable = (literal(output.attributes.get(name, "")) for name in ("function", "three_state"))
            if data and disable and {data.pin, disable.pin} == {pin.name for pin in pins(cell, "input")}:
                found.append(ThreeStateCell(cell.name, output.name, data, disable))
    return min(found, key=lambda cell: cell.data.inverted, default=None)
