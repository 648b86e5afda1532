//! Constraints, power and `analyze`.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::support::{Scratch, data};

fn analyze(scratch: &Scratch, flags: &[&str]) -> Value {
    scratch.run(&[&["analyze", "-o", "analysis"], flags].concat()).expect(0);
    scratch.report("analysis")
}

fn total_watts(report: &Value) -> f64 {
    report["analysis"]["power"]["design"]["total_w"].as_f64().unwrap()
}

fn sum(list: &Value, field: &str) -> f64 {
    list.as_array().unwrap().iter().map(|item| item[field].as_f64().unwrap()).sum()
}

fn column(table: &str, heading: &str) -> Vec<f64> {
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let index = reader.headers().unwrap().iter().position(|field| field == heading).unwrap();
    reader.records().filter_map(|row| row.unwrap()[index].parse().ok()).collect()
}

#[track_caller]
fn assert_within(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not within {share} of {expected}");
}

#[test]
fn the_text_the_report_and_the_tables_agree() {
    let scratch = Scratch::with_demo();
    scratch.run(&["place", "flow.yaml", "-o", "out"]).expect(0);
    let report = analyze(&scratch, &["flow.yaml", "--def", "out/placed.def", "--paths", "2"]);
    let (analysis, timing) = (&report["analysis"], &report["timing"]);

    let slacks = column(&scratch.read("analysis/endpoints.csv"), "slack_ns");
    assert_eq!(timing["endpoints"], slacks.len());
    assert_eq!(sum(&analysis["slack_histogram"], "endpoints"), slacks.len() as f64);
    assert_eq!([&timing["worst_slack_ns"], &analysis["worst_paths"][0]["slack_ns"]], [slacks[0]; 2]);
    assert_eq!(column(&scratch.read("analysis/paths.csv"), "path").last(), Some(&2.0));

    let nets = scratch.read("analysis/nets.csv");
    assert_eq!(sum(&analysis["slack_classes"], "nets"), column(&nets, "slack_ns").len() as f64);
    assert_within(column(&nets, "length_um").iter().sum(), report["design"]["hpwl_um"].as_f64().unwrap(), 1e-9);

    let watts = total_watts(&report);
    assert!(watts > 0.0 && report["heat"]["peak_c"].as_f64() > Some(25.0));
    assert_within(column(&scratch.read("analysis/cells.csv"), "watts").iter().sum(), watts, 1e-4);
    assert_within(sum(&analysis["power"]["kinds"], "total_w"), watts, 1e-4);

    let text = scratch.read("analysis/analysis.txt");
    for words in ["Ranks:", &format!("worst slack {:.3} ns", slacks[0]), "Power:", "Heat:", "Path 2:"] {
        assert!(text.contains(words), "`{words}` is not in:\n{text}");
    }
}

#[test]
fn its_own_table_of_cells_serves_as_a_power_file() {
    let scratch = Scratch::with_demo();
    let estimated = analyze(&scratch, &["flow.yaml"]);
    scratch.write("power.csv", scratch.read("analysis/cells.csv"));
    let read = analyze(&scratch, &["--lef", "demo.lef", "--def", "floorplan.def", "--power-file", "power.csv"]);
    assert_within(total_watts(&read), total_watts(&estimated), 1e-4);
    assert!(read["timing"].is_null() && read["heat"].is_null());
}

#[test]
fn simulation_gives_the_same_bytes_on_any_number_of_threads() {
    let scratch = Scratch::with_demo();
    let [one, two] = ["1", "2"].map(|threads| {
        analyze(&scratch, &["flow.yaml", "--activity", "simulate", "--threads", threads]);
        scratch.read("analysis/cells.csv")
    });
    assert_eq!(one, two);
}

#[test]
fn bad_constraints_and_activity_are_refused_before_anything_is_written() {
    let scratch = Scratch::with_demo();
    scratch.write("bad.sdc", "set period 2\ncreate_clock -name c -period $peroid\n");
    scratch.write("bad.csv", "instance;mW\na;1\n");
    scratch.write("bad.vcd", "$timescale 1ns $end $var wire 1 ! stranger $end $enddefinitions $end #0 1! #5");
    scratch.write("bad.saif", "(SAIFILE\n(DURATION soon))");
    let cases = [
        ("--sdc", "bad.sdc", "bad.sdc:2: the variable `peroid`"),
        ("--power-file", "bad.csv", "`instance` and `watts`"),
        ("--vcd", "bad.vcd", "no signal of the design"),
        ("--saif", "bad.saif", "bad.saif:2: `soon`"),
    ];
    for (flag, file, words) in cases {
        scratch.run(&["analyze", "flow.yaml", flag, file, "-o", "analysis"]).expect_refusal(&[words]);
        assert!(!scratch.path("analysis/report.json").exists());
    }
}

#[test]
#[ignore = "needs RANKPLACE_TEST_DATA"]
fn every_sample_of_constraints_evaluates() {
    let scratch = Scratch::with_demo();
    scratch.write("extra.tcl", "");
    let netlists = fs::read_dir(data("netlists")).unwrap().flatten().flat_map(|it| fs::read_dir(it.path())).flatten();
    let folders = netlists.flatten().map(|design| design.path()).chain([data("formats/sdc").into()]);
    let files = folders.flat_map(fs::read_dir).flatten().flatten().map(|file| file.path());
    let samples: Vec<_> = files.filter(|path| path.extension().is_some_and(|it| it == "sdc")).collect();
    assert!(!samples.is_empty());
    for sample in samples {
        // Two of them expect these from the flow around them.
        let environment = "set ::env(SDC_FILE_EXTRA) extra.tcl; set ::env(clk_period) 1000";
        scratch.write("sample.sdc", format!("{environment}; source {{{}}}", sample.display()));
        analyze(&scratch, &["flow.yaml", "--sdc", "sample.sdc"]);
    }
}

#[test]
#[ignore = "needs OpenROAD and RANKPLACE_TEST_DATA"]
fn recorded_activity_gives_the_power_that_opensta_finds_in_openroad() {
    let scratch = Scratch::new();
    let [tech, cells, lib] = ["sky130_fd_sc_hd.tlef", "sky130_fd_sc_hd_merged.lef.gz", "sky130hd_tt.lib.gz"]
        .map(|name| data(&format!("pdk/sky130hd/{name}")));
    let [verilog, sdc, vcd, saif] = [("verilog", "v"), ("sdc", "sdc"), ("vcd", "vcd.gz"), ("saif", "saif.gz")]
        .map(|(folder, extension)| data(&format!("formats/{folder}/opensta__gcd_sky130hd.{extension}")));
    for (kind, file) in [("vcd", &vcd), ("saif", &saif)] {
        let design = ["--lef", &tech, "--lef", &cells, "--lib", &lib, "--verilog", &verilog, "--sdc", &sdc];
        let no_wires = ["--wire-ff-per-um", "0", "--wire-ohm-per-um", "0"];
        let ours = analyze(&scratch, &[&design[..], &no_wires, &[&format!("--{kind}"), file]].concat());

        let script = format!(
            "read_lef {tech}; read_lef {cells}; read_liberty {lib}; read_verilog {verilog}; link_design gcd
             read_sdc {sdc}; read_{kind} -scope gcd_tb/gcd1 {file}; report_power -digits 5"
        );
        scratch.write("power.tcl", script);
        let output = Command::new("openroad").args(["-no_init", "-exit"]).arg(scratch.path("power.tcl")).output();
        let output = String::from_utf8(output.unwrap().stdout).unwrap();
        let total = output.lines().find(|line| line.starts_with("Total")).expect(&output);
        assert_within(total_watts(&ours), total.split_whitespace().nth(4).unwrap().parse().unwrap(), 0.1);
    }
}
