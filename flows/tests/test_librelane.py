"""The installed plugin in the real LibreLane, on a PDK made of the sky130 LEF and Liberty files alone."""

import gzip
import json
import subprocess
import sys

import pytest
from librelane.common import Path as LibreLanePath
from librelane.flows import Flow, SequentialFlow
from librelane.state import State
from librelane.steps import Step

SCL = "sky130_fd_sc_hd"
CORNER = "nom_tt_025C_1v80"
PITCHES = {"li1": 0.46, "met1": 0.34, "met2": 0.46, "met3": 0.68, "met4": 0.92, "met5": 3.4}


@pytest.fixture
def pdk(tmp_path, data):
    folder = tmp_path / "pdks" / "small" / "libs.tech" / "librelane"
    (folder / SCL).mkdir(parents=True)
    source = data / "pdk" / "sky130hd"
    for name, packed in (("cells.lef", f"{SCL}_merged.lef.gz"), ("cells.lib", "sky130hd_tt.lib.gz")):
        (folder / name).write_bytes(gzip.decompress((source / packed).read_bytes()))
    (folder / "tracks").write_text("".join(f"{name} {xy} {p / 2} {p}\n" for name, p in PITCHES.items() for xy in "XY"))
    (folder / "excluded").write_text(f"{SCL}__probe*\n{SCL}__lpflow*\n")
    (folder / SCL / "config.tcl").touch()
    (empty := folder / "empty").touch()
    settings = {
        "STD_CELL_LIBRARY": SCL,
        "TECH_LEFS": f"nom_* {source / SCL}.tlef",
        "CELL_LEFS": folder / "cells.lef",
        "LIB": f"* {folder / 'cells.lib'}",
        "FP_TRACKS_INFO": folder / "tracks",
        "PNR_EXCLUDED_CELL_FILE": folder / "excluded",
        "PLACE_SITE": "unithd",
        "RT_MIN_LAYER": "met1",
        "RT_MAX_LAYER": "met5",
        "IO_PIN_H_LAYER": "met3",
        "IO_PIN_V_LAYER": "met2",
        "GRT_LAYER_ADJUSTMENTS": "0.99 0 0 0 0 0",
        "SYNTH_DRIVING_CELL": f"{SCL}__inv_2/Y",
        "SYNTH_TIEHI_CELL": f"{SCL}__conb_1/HI",
        "SYNTH_TIELO_CELL": f"{SCL}__conb_1/LO",
        "SYNTH_BUFFER_CELL": f"{SCL}__buf_2/A/X",
        "DIODE_CELL": f"{SCL}__diode_2/DIODE",
        "RCX_RULESETS": f"nom_* {empty}",
        "PRIMARY_GDSII_STREAMOUT_TOOL": "klayout",
        "MAX_FANOUT_CONSTRAINT": 10,
    }
    for value, names in {
        CORNER: "DEFAULT_CORNER STA_CORNERS TIMING_VIOLATION_CORNERS",
        "VPWR": "VDD_PIN SCL_POWER_PINS",
        "VGND": "GND_PIN SCL_GROUND_PINS",
        f"{SCL}__fill*": "FILL_CELLS DECAP_CELLS CELL_PAD_EXCLUDE",
        f"{SCL}__clkbuf_4": "CTS_ROOT_BUFFER CTS_CLK_BUFFERS",
        "0": "GPL_CELL_PADDING DPL_CELL_PADDING",
        "0.2": "CLOCK_UNCERTAINTY_CONSTRAINT CLOCK_TRANSITION_CONSTRAINT",
        "5": "OUTPUT_CAP_LOAD TIME_DERATING_CONSTRAINT IO_DELAY_CONSTRAINT",
        # The rest must be set, but serves steps that are not run here.
        "met4": "PDN_RAIL_LAYER PDN_HORIZONTAL_LAYER PDN_VERTICAL_LAYER",
        "1": "PDN_RAIL_OFFSET PDN_RAIL_WIDTH PDN_VPITCH PDN_HPITCH "
        + " ".join(f"PDN_{r}{d}{s}" for r in ("", "CORE_RING_") for d in "VH" for s in ("WIDTH", "SPACING", "OFFSET")),
        empty: "CELL_GDS SYNTH_EXCLUDED_CELL_FILE MAGICRC MAGIC_TECH MAGIC_PDK_SETUP NETGEN_SETUP "
        "KLAYOUT_TECH KLAYOUT_PROPERTIES KLAYOUT_DEF_LAYER_MAP",
    }.items():
        settings |= dict.fromkeys(names.split(), value)
    (folder / "config.tcl").write_text("".join(f"set ::env({key}) {{{value}}}\n" for key, value in settings.items()))
    return {"pdk": "small", "pdk_root": str(tmp_path / "pdks"), "design_dir": str(tmp_path)}


def test_librelane_finds_the_plugin():
    command = [sys.executable, "-m", "librelane", "--version"]
    assert "librelane_plugin_rankplace" in subprocess.check_output(command, text=True)


def test_the_flow_is_classic_with_our_steps_under_the_same_switches():
    classic, ours = (Flow.factory.get(name) for name in ("Classic", "Rankplace"))
    pairs = [(old.id, new.id) for old, new in zip(classic.Steps, ours.Steps) if old is not new]
    assert len(pairs) == 10
    for old, new in pairs:
        assert new == "Rankplace." + old.split(".")[1]
        assert ours.gating_config_vars.get(new) == classic.gating_config_vars.get(old)
    inner = [part.id for step in ours.Steps for part in getattr(step, "Steps", [step])]
    assert "OpenROAD.GlobalRouting" not in inner


def test_a_configuration_reaches_the_step(pdk, data):
    flags = ["-out", "a b/[c]$d", "-seed", 5]
    config = {"DESIGN_NAME": "gcd", "VERILOG_FILES": [str(data / "netlists/sky130hd/gcd/gcd.v")]}
    flow = Flow.factory.get("Rankplace")({**config, "RANKPLACE_ROUTE_FLAGS": flags}, **pdk)
    step = next(step for step in flow.Steps if step.id == "Rankplace.GlobalRouting")(flow.config, State())
    assert step.config["RANKPLACE_ROUTE_FLAGS"] == flags
    script = LibreLanePath(step.get_script_path())
    assert script.exists()
    assert LibreLanePath(script.replace("step.tcl", "tcl/rankplace.tcl")).exists()


@pytest.mark.openroad
def test_from_netlist_to_detailed_routing(pdk, data, tmp_path):
    names = """Floorplan GlobalPlacementSkipIO IOPlacement GlobalPlacement RepairDesignPostGPL DetailedPlacement CTS
        ResizerTimingPostCTS GlobalRouting RepairDesignPostGRT RepairAntennas ResizerTimingPostGRT DetailedRouting"""
    steps = [("Rankplace." if Step.factory.get(f"Rankplace.{name}") else "OpenROAD.") + name for name in names.split()]
    config = {"DESIGN_NAME": "gcd", "CLOCK_PORT": "clk", "CLOCK_PERIOD": 4, "RANKPLACE_PLACE_FLAGS": ["-seed", 7]}
    flow = SequentialFlow.Make(steps)(config, **pdk)
    state = flow.start(State({"nl": LibreLanePath(data / "netlists/sky130hd/gcd/gcd.v")}))
    reports = [json.loads(path.read_text()) for path in sorted(tmp_path.glob("runs/*/*/rankplace/report.json"))]
    assert reports[0]["seed"] == 7
    assert {report["command"] for report in reports} == {"place", "optimize", "cts", "route"}
    assert state.metrics["antenna__violating__nets"] == state.metrics["route__drc_errors"] == 0
