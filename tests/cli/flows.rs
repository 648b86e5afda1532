//! The Tcl package and the Yosys flow, with the real programs. The tests in Python are in `flows/tests`.
//!
//! A test that needs OpenROAD has `in_openroad` in its name, by which `.ci/run` leaves it out where there is none.

use std::process::Command;

use crate::support::{Scratch, data};

const OSU018_LEF: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells.lef";

fn source(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// Runs a program in the scratch folder with our executable at hand, and returns what it printed.
#[track_caller]
fn succeed(scratch: &Scratch, command: &mut Command) -> String {
    command.current_dir(scratch.path(".")).env("RANKPLACE", env!("CARGO_BIN_EXE_rankplace")).env("LC_ALL", "C.UTF-8");
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let (stdout, stderr) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success(), "{command:?}\n{stdout}{stderr}");
    stdout.into_owned()
}

/// Runs scenarios of `tcl/tests/openroad.tcl`, each in a process of its own.
#[track_caller]
fn in_openroad(scenarios: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    for scenario in scenarios {
        let mut command = Command::new("openroad");
        command.args(["-no_init", "-no_splash", "-exit", &source("tcl/tests/openroad.tcl")]);
        let log = succeed(&scratch, command.env("SCENARIO", scenario).env("RANKPLACE_TEST_DATA", data("")));
        assert!(log.contains("scenario passed"), "{log}");
    }
    scratch
}

/// Has Yosys prove that the module `top` of each named netlist equals that of `before.v`.
#[track_caller]
fn prove_equal(scratch: &Scratch, top: &str, netlists: &[impl AsRef<str>]) {
    let cells = data("pdk/nangate45/nangate45_typ.lib.gz");
    let read = |name: &str| format!("design -load cells; read_verilog {name}.v; flatten {top}; design -stash {name}");
    let mut script = vec![format!("read_liberty -ignore_miss_func \"{cells}\"; design -stash cells"), read("before")];
    for name in netlists.iter().map(AsRef::as_ref) {
        // An undriven net counts as unknown, and so as a difference.
        script.push(format!(
            "{}; design -copy-from before -as before {top}; design -copy-from {name} -as after {top}; \
             setundef -undriven -undef; miter -equiv -flatten -make_assert before after miter; \
             sat -verify -prove-asserts -enable_undef -set-def-inputs miter",
            read(name)
        ));
    }
    succeed(scratch, Command::new("yosys").args(["-q", "-p", &script.join("; ")]));
}

#[test]
#[ignore = "needs tclsh"]
fn the_tcl_package_keeps_names_as_plain_text() {
    succeed(&Scratch::new(), Command::new("tclsh").arg(source("tcl/tests/package.test")));
}

#[test]
#[ignore = "needs OpenROAD and real designs"]
fn in_openroad_the_flow_carries_on_from_our_results_also_after_a_reload() {
    in_openroad(&["plain", "reload", "ports", "port_constraints", "implement", "closure", "antennas"]);
}

#[test]
#[ignore = "needs OpenROAD and real designs"]
fn in_openroad_the_overridden_commands_behave_like_the_stock_ones() {
    in_openroad(&["override", "incremental", "overflow"]);
}

#[test]
#[ignore = "needs OpenROAD and real designs"]
fn in_openroad_the_rules_of_the_session_are_kept() {
    in_openroad(&["padding", "dont_touch", "mirroring", "module_pins"]);
}

#[test]
#[ignore = "needs OpenROAD and real designs"]
fn in_openroad_a_failure_leaves_the_design_untouched() {
    in_openroad(&["failure"]);
}

#[test]
#[ignore = "needs OpenROAD, Yosys and real designs"]
fn in_openroad_buffers_leave_the_logic_as_it_was() {
    for scenario in ["flat_buffers", "hierarchical_buffers"] {
        prove_equal(&in_openroad(&[scenario]), "spread", &["after"]);
    }
}

#[test]
#[ignore = "needs OpenROAD, Yosys and real designs"]
fn in_openroad_each_kind_of_edit_leaves_the_logic_as_it_was() {
    let edits = ["resize", "swap", "buffer", "clone", "unbuffer", "inverters", "no_inverters", "fillers", "undone"];
    for scenario in ["flat_edits", "hierarchical_edits"] {
        prove_equal(&in_openroad(&[scenario]), "nested", &edits.map(|edit| format!("after_{edit}")));
    }
}

#[test]
#[ignore = "needs Yosys, KLayout and the osu018 library"]
fn rtl_becomes_a_layout_that_klayout_reads() {
    let scratch = Scratch::new();
    let flags = ["--top", "uart", "--period", "3", "-o", "a result"];
    succeed(&scratch, Command::new(source("flows/yosys/rtl2def.py")).arg(source("flows/yosys/uart.v")).args(flags));
    scratch
        .run(&["check", "--lef", OSU018_LEF, "--def", "a result/placed.def", "--guide", "a result/route.guide"])
        .expect(0);

    let mut klayout = Command::new("klayout");
    klayout.args(["-b", "-r", &source("flows/tests/klayout_count.py"), "-rd", "placed=a result/placed.def"]);
    let counts = succeed(&scratch, klayout.args(["-rd", &format!("lef={OSU018_LEF}")]));
    assert_eq!(counts.trim(), format!("{} 0 0", scratch.report("a result")["design"]["cells"]));
}
