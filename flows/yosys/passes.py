"""Two passes that Yosys lacks. Each edits one module of a netlist in Yosys's JSON format."""

from __future__ import annotations

from collections import Counter
from itertools import count
from typing import Any, Union

Module = dict[str, Any]
Cell = dict[str, Any]
# The number of a net, or one of the constants "0", "1", "x" and "z".
Bit = Union[int, str]

# The cells that hand a `z` on, with their data inputs and their output. To all others it is an unknown value.
PASS_Z = {
    "$_BUF_": ("A", "Y"),
    "$mux": ("A B", "Y"),
    "$pmux": ("A B", "Y"),
    "$dff": ("D", "Q"),
    "$adff": ("D", "Q"),
    "$aldff": ("D AD", "Q"),
    "$dlatch": ("D", "Q"),
    "$adlatch": ("D", "Q"),
}

# A Yosys command for `name_registers`. It must run before optimization merges each register's wire with its aliases.
MARK_REGISTERS = "setattr -set register 1 t:$*dff* t:$*latch* %u %x:+[Q] w:* %i"


def infer_three_state(module: Module) -> None:
    """Puts a `$_TBUF_` wherever a value that can be `z` drives a port, or a net that has other drivers.

    Yosys's own `tribuf` sees only the multiplexer next to the `z`, so that `a ? x : b ? y : 'z` never floats. Here each
    cell that a `z` passes gets a twin, which works out the enable in the way that the cell works out the data.

    The module must not be optimized yet, and its assignments must be `$_BUF_` cells, which keep their direction.
    """
    cells = module["cells"]
    drivers = Counter(bit for cell in cells.values() for bit in output_bits(cell))
    ports = module["ports"].values()
    drivers.update(bit for port in ports if port["direction"] != "output" for bit in port["bits"])
    shared = {bit for bit, number in drivers.items() if number > 1}
    needs_driver = shared | {bit for port in ports for bit in port["bits"]}
    used = (bit for net in module["netnames"].values() for bit in net["bits"] if isinstance(bit, int))
    new_bits = count(max(used, default=1) + 1)

    # For each cell, the indices of the outputs that can be `z`, with their enables.
    enables: dict[str, dict[int, Bit]] = {name: {} for name, cell in cells.items() if cell["type"] in PASS_Z}
    # Whatever reads a shared net gets its resolved value, so only the other nets hand an enable on.
    enable_of: dict[Bit, Bit] = {"z": "0"}
    is_growing = True
    while is_growing:
        is_growing = False
        for name, found in enables.items():
            for index, (output, inputs) in enumerate(data_paths(cells[name])):
                if index not in found and any(bit in enable_of for bit in inputs):
                    found[index] = next(new_bits)
                    is_growing = True
                    if output not in shared:
                        enable_of[output] = found[index]

    data_of: dict[Bit, Bit] = {"z": "x"}
    for name, found in enables.items():
        cell = cells[name]
        outputs = cell["connections"][PASS_Z[cell["type"]][1]]
        if found:
            twin_outputs = [found.get(index) or next(new_bits) for index in range(len(outputs))]
            cells[f"${name}$enable"] = twin(cell, enable_of, twin_outputs)
        for index, enable in found.items():
            net = outputs[index]
            if net in needs_driver:
                outputs[index] = next(new_bits)
                if net not in shared:
                    data_of[net] = outputs[index]
                if not is_always_z(cell):
                    connections = {"A": [outputs[index]], "E": [enable], "Y": [net]}
                    cells[f"${name}$driver{index}"] = {"type": "$_TBUF_", "connections": connections}
    for cell in cells.values():
        if cell["type"] != "$_TBUF_":
            for pin, bits in cell["connections"].items():
                cell["connections"][pin] = [data_of.get(bit, bit) for bit in bits]


def output_bits(cell: Cell) -> list[Bit]:
    pins = (pin for pin, direction in cell.get("port_directions", {}).items() if direction != "input")
    return [bit for pin in pins for bit in cell["connections"].get(pin, [])]


def data_paths(cell: Cell) -> list[tuple[Bit, list[Bit]]]:
    """Each output of a cell in PASS_Z, with the bits that it can take its value from."""
    inputs, output = PASS_Z[cell["type"]]
    outputs = cell["connections"][output]
    words = [cell["connections"][pin] for pin in inputs.split()]
    words.append(list(reversed(cell["parameters"].get("ARST_VALUE", ""))))
    return [(net, [bit for word in words for bit in word[index :: len(outputs)]]) for index, net in enumerate(outputs)]


def is_always_z(cell: Cell) -> bool:
    return bool(cell["type"] == "$_BUF_" and cell["connections"]["A"] == ["z"])


def twin(cell: Cell, enable_of: dict[Bit, Bit], outputs: list[Bit]) -> Cell:
    inputs, output = PASS_Z[cell["type"]]
    connections = {**cell["connections"], output: outputs}
    for pin in inputs.split():
        connections[pin] = [enable_of.get(bit, "1") for bit in connections[pin]]
    parameters = dict(cell["parameters"])
    if "ARST_VALUE" in parameters:
        parameters["ARST_VALUE"] = "".join("0" if bit == "z" else "1" for bit in parameters["ARST_VALUE"])
    return {"type": cell["type"], "parameters": parameters, "connections": connections}


def name_registers(module: Module) -> None:
    """Names each flip-flop and latch after the bit that it holds, in the manner of ORFS: `count[3]$_DFF_P_`.

    Yosys 0.23's `rename -wire` would number the bits of a port from zero, whatever its range.
    """
    nets = module["netnames"]
    names: dict[Bit, str] = {}
    # Of the names that a bit has, the declared one is marked, unless it is the word of a memory.
    for name in sorted(nets, key=lambda name: ("register" not in nets[name]["attributes"], name in module["ports"])):
        net = nets[name]
        if not net["hide_name"]:
            bits = net["bits"][::-1] if net.get("upto") else net["bits"]
            for index, bit in enumerate(bits, net.get("offset", 0)):
                names.setdefault(bit, f"{name}[{index}]" if len(bits) > 1 or index else name)
    cells = module["cells"]
    for name, cell in list(cells.items()):
        if cell["type"].startswith("$_") and (held := names.get(cell["connections"].get("Q", [None])[0])):
            cells[held + cell["type"]] = cells.pop(name)
