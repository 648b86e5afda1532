//! The constructive starts, heat, the evolution of a bare matrix, and tiers.

use serde_json::Value;

use crate::support::Scratch;

const UNTIMED: [&str; 4] = ["--timing-weight", "0", "--routability", "off"];

/// Runs a command on the demo design, and returns its report.
fn run(scratch: &Scratch, command: &str, flags: &[&str]) -> Value {
    scratch.run(&[&[command, "flow.yaml", "-o", "out"], &UNTIMED[..], flags].concat()).expect(0);
    scratch.report("out")
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn numbers(csv: &str) -> Vec<f64> {
    csv.split([',', '\n']).filter(|field| !field.is_empty()).map(|field| field.parse().unwrap()).collect()
}

#[test]
fn every_start_is_legal_alone_and_refinement_shortens_it() {
    let scratch = Scratch::with_demo();
    for start in ["rank", "greedy", "dfs", "dense", "sequential", "evolve", "centre", "keep"] {
        let alone = run(&scratch, "place", &["--start", start, "--refine", "off"]);
        assert_eq!(alone["placement"]["start"]["method"], start);
        scratch.run(&["check", "flow.yaml", "--def", "out/placed.def"]).expect(0);
        let refined = run(&scratch, "place", &["--start", start, "--effort", "1"]);
        assert!(number(&refined["design"]["hpwl_um"]) < number(&alone["design"]["hpwl_um"]), "{start}");
    }
}

#[test]
fn a_thermal_start_without_power_is_refused() {
    let flags = ["place", "--lef", "demo.lef", "--def", "floorplan.def", "--start", "sequential"];
    Scratch::with_demo().run(&flags).expect_refusal(&["power", "--power-file"]);
}

#[test]
fn the_weight_of_heat_lowers_the_peak() {
    // In a smaller demo, the memory sets the peak, and the seed matters as much as the weight.
    let scratch = Scratch::new();
    scratch.run(&["demo", "--cells", "4000", "--inputs-only", "-o", "."]).expect(0);
    let peak = |weight| number(&run(&scratch, "place", &["--thermal-weight", weight])["heat"]["peak_above_mean_k"]);
    assert!(peak("10") < peak("0.001"));
}

#[test]
fn heat_maps_agree_with_the_report() {
    let scratch = Scratch::with_demo();
    let flags = ["--heat-maps", "--ambient", "-10", "--cooler-resistance", "1000", "--refine", "off"];
    let heat = &run(&scratch, "place", &flags)["heat"];
    assert!(number(&heat["mean_c"]) > -10.0 + 1000.0 * number(&heat["power_w"]));

    let hottest = numbers(&scratch.read("out/temperature.csv")).into_iter().fold(f64::MIN, f64::max);
    assert!((hottest - number(&heat["peak_c"])).abs() < 1e-4);
    let (floorplan, trace) = (scratch.read("out/hotspot.flp"), scratch.read("out/hotspot.ptrace"));
    let (names, watts) = trace.split_once('\n').unwrap();
    assert!(floorplan.lines().skip(1).map(|line| line.split('\t').next().unwrap()).eq(names.split('\t')));
    let total: f64 = numbers(&watts.replace('\t', ",")).iter().sum();
    assert!((total / number(&heat["power_w"]) - 1.0).abs() < 1e-4);
}

#[test]
fn a_bare_matrix_evolves_into_a_level_one() {
    let scratch = Scratch::new();
    scratch.write("powers.csv", "9,9,1,1\n9,9,1,1\n1,1,1,1\n1,1,1,1\n");
    scratch.run(&["evolve", "--matrix", "powers.csv", "--window", "2", "-o", "out"]).expect(0);
    let evolution = &scratch.report("out")["evolution"];
    assert_eq!([&evolution["given"], &evolution["best"]].map(number), [36.0, 12.0]);
    assert_eq!(numbers(&scratch.read("out/evolved.csv")).iter().sum::<f64>(), 48.0);
}

#[test]
fn a_bad_matrix_is_refused_by_line() {
    let scratch = Scratch::new();
    for (text, word) in [("1,2\n3\n", "1 values"), ("1,2\n3,-4\n", "`-4`"), ("1,2\nNaN,1\n", "`NaN`")] {
        scratch.write("powers.csv", text);
        scratch.run(&["evolve", "--matrix", "powers.csv"]).expect_refusal(&["powers.csv:2", word]);
    }
}

#[test]
fn tiers_are_legal_ordered_by_power_and_meet_at_their_vias() {
    let scratch = Scratch::with_demo();
    let report = run(&scratch, "tiers", &["--tiers", "3", "--effort", "1"]);
    let tiers = report["stack"]["tiers"].as_array().unwrap();
    assert!(tiers.iter().map(|tier| number(&tier["heat"]["power_w"])).is_sorted_by(|lower, upper| lower >= upper));
    assert!(tiers.iter().map(|tier| number(&tier["heat"]["mean_c"])).is_sorted());

    let defs = ["out/tier0.def", "out/tier1.def", "out/tier2.def"].map(|def| {
        scratch.run(&["check", "--lef", "demo.lef", "--def", def]).expect(0);
        scratch.read(def)
    });
    let vias = scratch.read("out/vias.csv");
    assert_eq!(vias.lines().count() - 1, report["stack"]["cut_nets"]);
    for fields in vias.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        let geometry = |def: &String| {
            let entry = def.split_once(&format!("- {} + NET", fields[0]))?.1;
            Some(entry[entry.find("+ LAYER")?..entry.find(';')?].to_owned())
        };
        let [lowest, highest] = [fields[4], fields[5]].map(|level| level.parse::<usize>().unwrap());
        let expected = geometry(&defs[lowest]).expect("a port on the lowest tier");
        for (level, def) in defs.iter().enumerate() {
            assert_eq!(geometry(def), (lowest..=highest).contains(&level).then(|| expected.clone()));
        }
    }
}

#[test]
fn evolution_keeps_its_pattern_around_empty_slots_and_among_unlike_cells() {
    let scratch = Scratch::new();
    scratch.write("cells.csv", "cell,width_um,height_um\nC0,1.6,2\nC1,2,2\nC2,2.4,2\n");
    for (cells, master) in [(400, (|_| 1) as fn(usize) -> usize), (385, |_| 1), (385, |cell| cell % 3)] {
        let instances = String::from_iter((0..cells).map(|cell| format!("C{} u{cell} ();\n", master(cell))));
        let watts = String::from_iter((0..cells).map(|cell| format!("u{cell},{}e-6\n", 1 + cell * cell / 7 % 10)));
        scratch.write("a.v", format!("module a;\n{instances}endmodule\n"));
        scratch.write("power.csv", format!("instance,watts\n{watts}"));
        let utilization = (cells as f64 / 400.0).to_string();
        let design =
            ["--lef", "cells.csv", "--verilog", "a.v", "--power-file", "power.csv", "--utilization", &utilization];
        scratch
            .run(&[&["place", "--start", "evolve", "--window", "2", "--refine", "off"], &design[..]].concat())
            .expect(0);
        let report = &scratch.report("out")["placement"];
        let [placed, matrix] = [report, &report["start"]].map(|it| it["hottest_window_w"].as_f64().unwrap());
        assert!(placed < 1.08 * matrix, "{placed} against {matrix}");
    }
}

#[test]
fn gate_primitives_and_bench_files_need_no_conversion() {
    let scratch = Scratch::with_demo();
    scratch.write("a.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = NAND(a, b)\nm = NOT(a)\ny = NAND(n, m)\n");
    scratch
        .write("a.v", "module a(a, b, y); input a, b; output y; nand (n, a, b); not (m, a); nand (y, n, m); endmodule");
    for netlist in [["--bench", "a.bench"], ["--verilog", "a.v"]] {
        for command in ["place", "analyze", "tiers"] {
            let design = ["--lef", "demo.lef", "--lib", "demo.lib", "--utilization", "0.2", "-o", command];
            scratch.run(&[&[command][..], &netlist, &design].concat()).expect(0);
            assert_eq!(scratch.report(command)["design"]["cells"], 3);
        }
        scratch.run(&[&["place", "--lef", "demo.lef"], &netlist[..]].concat()).expect_refusal(&["primitives", "--lib"]);
    }
}
