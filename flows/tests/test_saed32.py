"""A small invented kit with the layout, names, units and flaws of the real one, which is licensed."""

import csv
import json
import os
import subprocess

import pytest

# Name, width in sites, inputs, function, and delay in ns without load. The always-on buffer is the most tempting.
CELLS = [("INVX1", 5, ["A"], "!A", 0.01), ("NBUFFX2", 8, ["A"], "A", 0.03), ("AOBUFX1", 6, ["A"], "A", 0.001)]
CELLS += [("NAND2X0", 6, ["A1", "A2"], "!(A1*A2)", 0.02)]

# No directions, poly as a routing layer, no site.
LAYERS = "LAYER PO\n TYPE ROUTING ;\nEND PO\nLAYER CO\n TYPE CUT ;\nEND CO\n" + "".join(
    f"LAYER {name}\n TYPE ROUTING ;\n WIDTH 0.056 ;\nEND {name}\n"
    for name in [*(f"M{n}" for n in range(1, 10)), "MRDL"]
)


def macro(name, sites, inputs):
    def pin(index, name, direction):
        x = 0.1 + 0.152 * index
        port = f"PORT\n LAYER M1 ;\n RECT {x:.3f} 0.5 {x + 0.1:.3f} 1 ;\n END"
        return f" PIN {name}\n DIRECTION {direction} ;\n {port}\n END {name}\n"

    pins = "".join(pin(index, name, "OUTPUT" if name == "Y" else "INPUT") for index, name in enumerate([*inputs, "Y"]))
    head = f"MACRO {name}\n CLASS CORE ;\n SIZE {sites * 0.152:.3f} BY 1.672 ;\n SYMMETRY X Y ;\n SITE unit ;\n"
    return f"{head}{pins} OBS\n LAYER NWELL ;\n RECT 0 0.8 0.3 1.6 ;\n END\nEND {name}\n"


def liberty(flavour):
    text = (
        f'library (saed32{flavour}) {{ time_unit : "1ns"; capacitive_load_unit (1, ff); leakage_power_unit : "1pW";\n'
        'pulling_resistance_unit : "1Mohm"; voltage_unit : "1V"; nom_voltage : 1.05;\n'
        'lu_table_template (load) { variable_1 : total_output_net_capacitance; index_1 ("0, 10"); }\n'
    )
    for name, sites, inputs, function, delay in CELLS:
        kinds = ("cell_rise", "cell_fall", "rise_transition", "fall_transition")
        tables = "".join(f'{kind} (load) {{ values ("{delay}, {delay + 0.02}"); }}\n' for kind in kinds)
        text += f"cell ({name}_{flavour.upper()}) {{ area : {sites * 0.152 * 1.672:.5f}; cell_leakage_power : 2000;\n"
        text += "".join(f"pin ({pin}) {{ direction : input; capacitance : 0.5; }}\n" for pin in inputs)
        arcs = "".join(f'timing () {{ related_pin : "{pin}"; {tables} }}\n' for pin in inputs)
        text += f'pin (Y) {{ direction : output; function : "{function}"; {arcs} }} }}\n'
    return text + "}\n"


def write_kit(kit, layers):
    def write(name, text):
        (kit / name).parent.mkdir(parents=True, exist_ok=True)
        (kit / name).write_text(text)

    write("lib/stdcell_rvt/lef/saed32nm_rvt_1p9m.lef", f"VERSION 5.7 ;\n{layers}END LIBRARY\n")
    for flavour, folder in (("rvt", "lib/stdcell_rvt/SAED32_EDK/lib/stdcell_rvt"), ("hvt", "lib/stdcell_hvt")):
        macros = [
            macro(f"{name}_{flavour.upper()}", *rest) for name, *rest in [*(c[:3] for c in CELLS), ("ODD", 9, [])]
        ]
        write(f"{folder}/lef/saed32nm_{flavour}_1p9m.lef", f"VERSION 5.7 ;\n{layers}{''.join(macros)}END LIBRARY\n")
        write(f"{folder}/db_nldm/saed32{flavour}_tt1p05v25c.lib", liberty(flavour))
        write(f"{folder}/db_nldm/saed32{flavour}_ss0p95v125c.db", "compiled")


def prepare(flows, folder, *arguments):
    command = [flows / "saed32" / "prepare.py", "kit", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("layers", [LAYERS, ""], ids=["no directions", "no layers"])
def test_a_flawed_kit_places_and_routes(flows, tmp_path, layers):
    write_kit(tmp_path / "kit", layers)
    gates = [f"NAND2X0_{'RH'[n % 2]}VT U{n} (.A1(n{n}), .A2(n{n // 2}), .Y(n{n + 1}));" for n in range(300)]
    (tmp_path / "chain.v").write_text(
        "\n".join(["module chain (n0, n300); input n0; output n300;", *gates, "endmodule"])
    )
    (tmp_path / "chain.sdc").write_text(
        "set_units -time ns -resistance MOhm -capacitance fF\ncreate_clock -name c -period 20\n"
        "set_input_delay 0 -clock c [all_inputs]\nset_output_delay 0 -clock c [all_outputs]\n"
    )
    done = prepare(flows, tmp_path, "--verilog", "chain.v", "--sdc", "chain.sdc")
    assert done.returncode == 0, done.stderr
    assert "no macros in" in done.stderr
    assert "2 cells have no Liberty data" in done.stderr
    assert "differ in area" not in done.stderr
    with (tmp_path / "saed32" / "cells.csv").open() as file:
        cells = {row["cell"]: row for row in csv.DictReader(file)}
    assert float(cells["INVX1_HVT"]["width_um"]) == 0.76
    assert float(cells["INVX1_HVT"]["leakage_nw"]) == 2

    run = [os.environ["RANKPLACE"], "run", "saed32/flow.yaml", "--utilization", "0.4", "--max-length", "12"]
    subprocess.run([*run, "--buffers", "insert"], cwd=tmp_path, check=True)
    layout = (tmp_path / "out" / "placed.def").read_text()
    assert "NBUFFX2_" in layout
    assert "AOBUF" not in layout
    guided = {line.split()[-1] for line in (tmp_path / "out" / "route.guide").read_text().splitlines() if " " in line}
    assert guided <= {f"M{level}" for level in range(1, 8)}
    # 300 gates of 20 ps, and less than as much again for their loads. A misread unit would be off a thousandfold.
    assert 6 < 20 - json.loads((tmp_path / "out" / "report.json").read_text())["timing"]["worst_slack_ns"] < 12


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--corner", "ss0p95v125c"], "only as a compiled .db"),
        (["--corner", "ff"], "its corners are: tt1p05v25c"),
        (["--vt", "lvt"], "no saed32nm_lvt_1p9m.lef with macros"),
    ],
)
def test_what_the_kit_lacks_is_named(flows, tmp_path, arguments, cause):
    write_kit(tmp_path / "kit", LAYERS)
    done = prepare(flows, tmp_path, *arguments)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
