"""The Yosys flow, with the real Yosys."""

import json
import os
import re
import shutil
import subprocess

import pytest

OSU018 = "/usr/share/qflow/tech/osu018/osu018_stdcells"

# Each way to write a three-state driver. With `Z` defined as a constant, the same text says what a pull resistor gives.
THREE_STATE = """
module leaf (input en, d, output y);
  assign y = en ? d : `Z;
endmodule
module top (input clk, reset, input [1:0] s, d, output plain, low, nested, inner, output [1:0] half,
            output reg chosen, registered, output reader);
  assign plain = s[0] ? d[0] : `Z;
  assign low = s[0] ? `Z : d[1];
  assign nested = s[0] ? d[0] : s[1] ? d[1] : `Z;
  assign half = s[1] ? d : {`Z, 1'b0};
  leaf leaf (s[1], ~d[0], inner);
  always @* case (s) 0: chosen = d[0]; 1: chosen = d[1]; 2: chosen = ^d; default: chosen = `Z; endcase
  always @(posedge clk) registered <= s[0] ? d[1] : `Z;
  assign reader = s[0] ? plain : d[1];
endmodule
"""


@pytest.fixture
def rtl2def(flows, tmp_path):
    """Runs the flow in the test's folder; as far as the netlist, unless `layout`."""

    def run(rtl, *flags, top="top", layout=False):
        (tmp_path / "rtl.v").write_text(rtl)
        environment = os.environ if layout else {**os.environ, "RANKPLACE": shutil.which("true")}
        command = [flows / "yosys/rtl2def.py", "rtl.v", "--top", top, *flags]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)

    return run


@pytest.fixture
def netlist(rtl2def, tmp_path):
    def run(rtl, *flags, **options):
        result = rtl2def(rtl, *flags, **options)
        assert result.returncode == 0, result.stderr
        return (tmp_path / "out/synthesized.v").read_text()

    return run


def yosys(folder, *commands):
    return subprocess.run(["yosys", "-q", "-p", "; ".join(commands)], cwd=folder, check=False).returncode == 0


def uart_is_proved(folder, netlist="synthesized.v"):
    """By induction, with the registers of both sides matched by their names."""
    return yosys(
        folder,
        "read_verilog rtl.v; proc; memory -nordff; splitnets; opt_clean; rename uart gold",
        f"read_liberty -ignore_miss_func {OSU018}.lib; read_verilog out/{netlist}; flatten; opt_clean",
        "equiv_make gold uart miter; hierarchy -top miter; equiv_simple -seq 1; equiv_induct -seq 1",
        "equiv_status -assert",
    )


def uart_passes_its_test_bench(flows, folder):
    assert yosys(folder, f"read_liberty -ignore_miss_func {OSU018}.lib", "write_verilog cells.v")
    sources = [flows / "yosys/uart_tb.v", "out/netlist.v", "cells.v"]
    subprocess.run(["iverilog", "-s", "uart_tb", "-o", "bench", *sources], cwd=folder, check=True)
    return b"PASS" in subprocess.run(["vvp", "bench"], cwd=folder, capture_output=True, check=False).stdout


def test_the_netlist_equals_the_rtl_and_a_wrong_gate_would_show(flows, netlist, tmp_path):
    text = netlist((flows / "yosys/uart.v").read_text(), top="uart")
    assert uart_is_proved(tmp_path)
    (tmp_path / "out/synthesized.v").write_text(text.replace("NAND2X1", "NOR2X1", 1))
    assert not uart_is_proved(tmp_path)


def test_the_netlist_still_equals_the_rtl_with_its_clock_tree_and_repairs(flows, netlist, tmp_path):
    netlist((flows / "yosys/uart.v").read_text(), "--period", "3", top="uart", layout=True)
    report = json.loads((tmp_path / "out/report.json").read_text())
    assert report["clock_trees"][0]["buffers"] > 0
    assert report["timing"]["hold"]["failing_endpoints"] == 0
    assert uart_is_proved(tmp_path, "netlist.v")
    assert uart_passes_its_test_bench(flows, tmp_path)
    written = tmp_path / "out/netlist.v"
    written.write_text(written.read_text().replace("NAND2X1", "NOR2X1"))
    assert not uart_passes_its_test_bench(flows, tmp_path)


def test_registers_have_the_names_and_indices_of_the_rtl(netlist):
    text = netlist("""
        module leaf (input clk, d, output q); reg held; assign q = held; always @(posedge clk) held <= d; endmodule
        module top (input clk, input [5:0] d, output reg [5:4] high, output reg [0:1] rising, output y, w);
          reg flag;
          assign y = flag;
          always @(posedge clk) {flag, rising, high} <= d[4:0];
          leaf leaf (clk, d[5], w);
        endmodule""")
    inputs = dict(re.findall(r"DFFPOSX1 \\(\S+)\$_DFF_P_ +\([^;]*\.D\(d\[(\d)\]\)", text))
    assert inputs == {"high[4]": "0", "high[5]": "1", "rising[1]": "2", "rising[0]": "3", "flag": "4", "leaf.held": "5"}


def test_outputs_float_exactly_when_the_rtl_says_so(netlist, tmp_path):
    assert netlist("`define Z 1'bz" + THREE_STATE).count("TBUFX1") == 7
    for pull in "01":
        (tmp_path / "pulled.v").write_text(f"`define Z 1'b{pull}" + THREE_STATE)
        (tmp_path / "driver.v").write_text(
            f"module TBUFX1 (input A, EN, output Y); assign Y = EN ? ~A : {pull}; endmodule"
        )
        assert yosys(
            tmp_path,
            "read_verilog pulled.v; proc; flatten; rename top gold",
            f"read_liberty -ignore_miss_func {OSU018}.lib; read_verilog -overwrite driver.v out/synthesized.v",
            "miter -equiv -flatten -make_assert gold top miter; hierarchy -top miter; flatten",
            "sat -verify -prove-asserts -seq 3 -prove-skip 1",
        )


def test_a_shared_net_keeps_each_driver_and_is_read_as_resolved(netlist):
    text = netlist("""
        module pad (inout io, input en, d, output q); assign io = en ? d : 1'bz; assign q = io; endmodule
        module top (input clk, input [1:0] en, d, inout io, unused, output reg [2:0] q);
          wire bus, from_pad;
          assign bus = en[0] ? d[0] : 1'bz;
          bufif0 (bus, d[1], en[0]);
          assign unused = 1'bz;
          pad pad (io, en[1], d[1], from_pad);
          always @(posedge clk) q <= {unused, bus, from_pad};
        endmodule""")
    assert sorted(re.findall(r"TBUFX1 [^;]*\.Y\((\w+)\)", text)) == ["bus", "bus", "io"]
    assert sorted(re.findall(r"\.D\((\w+)\)", text)) == ["bus", "io", "unused"]
    assert "assign" not in text


def test_a_library_without_a_three_state_cell_is_refused(rtl2def, tmp_path):
    result = rtl2def("`define Z 1'bz" + THREE_STATE, "--dont-use", "TBUF*")
    assert result.returncode == 2
    assert "three-state" in result.stderr.splitlines()[-1]
    assert not (tmp_path / "out/synthesized.v").exists()


def test_gf180_is_read_although_its_expressions_have_no_quotes(netlist, data):
    rtl = """module top (input clk, rn, d, en, output reg q, output y, one);
               always @(posedge clk, negedge rn) if (!rn) q <= 0; else q <= d;
               assign y = en ? q : 1'bz, one = 1;
             endmodule"""
    text = netlist(rtl, "--lef", "unread.lef", "--lib", next((data / "pdk/gf180").glob("*.lib.gz")))
    assert {"dffrnq", "bufz", "tieh"} <= set(re.findall(r"gf180mcu_fd_sc_mcu9t5v0__([a-z]+)", text))


def test_a_tie_cell_serves_although_its_library_says_dont_use(netlist, data):
    flags = ["--lef", "unread.lef", "--lib", data / "pdk/nangate45/nangate45_typ.lib.gz"]
    assert "LOGIC0_X1" in netlist("module top (output y); assign y = 0; endmodule", *flags)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("library (a) {\ncell (b) {\n", "bad.lib:3: the file is cut short"), ("library (a) { \\\n\n?", "bad.lib:3: this")],
)
def test_a_damaged_library_is_refused_with_the_line(rtl2def, tmp_path, text, cause):
    (tmp_path / "bad.lib").write_text(text)
    result = rtl2def("", "--lef", "unread.lef", "--lib", "bad.lib")
    assert (result.returncode, cause in result.stderr) == (2, True)


def test_the_flow_file_repeats_the_run(netlist, tmp_path):
    rtl = "module top (input clk, input [3:0] d, output reg [3:0] q); always @(posedge clk) q <= q + d; endmodule"
    (tmp_path / "power.csv").write_text("instance,watts\nq[0]$_DFF_P_,0.001\n")
    flags = ["--seed", "7", "--aspect-ratio=2", "--power-file", "power.csv", "-q", "--html", "off"]
    netlist(rtl, "--period", "2", "--", *flags, layout=True)
    subprocess.run([os.environ["RANKPLACE"], "implement", "flow.yaml", "-o", "again"], cwd=tmp_path / "out", check=True)
    for name in ("placed.def", "route.guide"):
        assert (tmp_path / "out/again" / name).read_bytes() == (tmp_path / "out" / name).read_bytes()
    assert '"seed": 7' in (tmp_path / "out/again/report.json").read_text()
