//! Commands that read the inputs or the results of others.

use crate::support::Scratch;

fn tiny_demo() -> Scratch {
    let scratch = Scratch::new();
    run(&scratch, "demo --cells 100 --inputs-only -o .");
    scratch
}

fn run(scratch: &Scratch, line: &str) -> String {
    scratch.run(&Vec::from_iter(line.split(' '))).expect(0).stderr
}

#[test]
fn constraints_in_two_files_or_with_cr_line_ends_time_as_those_in_one() {
    let scratch = tiny_demo();
    let timing = |flags: &str| {
        run(&scratch, &format!("analyze flow.yaml {flags}"));
        scratch.report("out")["timing"].clone()
    };
    let (first, second) =
        ("set late 700\ncreate_clock -period 900 clk\n", "set_output_delay $late -clock clk [all_outputs]\n");
    scratch.write("first.sdc", first);
    scratch.write("second.sdc", second);
    scratch.write("whole.sdc", format!("{first}{second}"));
    scratch.write("cr.sdc", format!("# a remark\n{first}{second}").replace('\n', "\r"));
    let whole = timing("--sdc whole.sdc");
    assert!(whole["clocks"][0]["period_ns"] == 0.9 && whole != timing("--sdc first.sdc"));
    assert_eq!(timing("--sdc first.sdc --sdc second.sdc"), whole);
    assert_eq!(timing("--sdc cr.sdc"), whole);
}

#[test]
fn a_view_leaves_the_runs_report_and_compares_like_the_run() {
    let scratch = tiny_demo();
    run(&scratch, "run flow.yaml --effort 1");
    let before = ["report.json", "report.html"].map(|name| scratch.read(&format!("out/{name}")));
    let messages = run(&scratch, "view flow.yaml --def out/placed.def --guide out/route.guide");
    assert!(messages.contains("view-report.html") && scratch.path("out/view-report.html").exists(), "{messages}");
    assert!(before == ["report.json", "report.html"].map(|name| scratch.read(&format!("out/{name}"))));

    run(&scratch, "compare out out/view-report.json --by route_um,vias,overflow -o table");
    let results = &scratch.report("table")["comparison"]["results"];
    for (measure, tolerance) in [("route_um", 0.02), ("vias", 0.05), ("overflow", 0.0)] {
        let [run, view] = [0, 1].map(|row| results[row]["figures"][measure].as_f64().unwrap());
        assert!((run - view).abs() <= tolerance * run, "{measure}: {run} and {view}");
    }
}

#[test]
fn compare_knows_the_peak_of_a_stack() {
    let scratch = Scratch::new();
    let stack = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/release/stored/reports/tiers.json.gz");
    scratch.run(&["compare", stack, "--by", "peak_c", "-o", "table"]).expect(0);
    let tiers = rankplace::Report::read(stack).unwrap().stack.unwrap().tiers;
    let figures = &scratch.report("table")["comparison"]["results"][0]["figures"];
    assert!(tiers[1].heat.peak_c > tiers[0].heat.peak_c);
    assert!((figures["peak_c"].as_f64().unwrap() - tiers[1].heat.peak_c).abs() < 1e-9);
}

#[test]
fn the_heat_baseline_is_placed_only_on_request_and_changes_no_result() {
    let scratch = tiny_demo();
    run(&scratch, "place flow.yaml --effort 1 --html off -o plain");
    run(&scratch, "place flow.yaml --effort 1 --html off --heat-baseline -o asked");
    for (folder, is_asked) in [("plain", false), ("asked", true)] {
        let report = scratch.report(folder);
        let has_stage = report["stages"].as_array().unwrap().iter().any(|stage| stage["name"] == "heat baseline");
        assert_eq!((has_stage, report["heat"]["peak_won_k"].is_f64()), (is_asked, is_asked));
    }
    assert!(scratch.read("plain/placed.def") == scratch.read("asked/placed.def"));
}
