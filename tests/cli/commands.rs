//! The command line, the flow file, `check` and the output folder.

use std::fs;

use crate::support::{Scratch, data};

/// The fastest way to a legal placement, for tests that are about something else.
const PLACE: [&str; 8] = ["place", "flow.yaml", "--timing-weight", "0", "--thermal-weight", "0", "--effort", "1"];
const CHECK: [&str; 4] = ["check", "flow.yaml", "--def", "out/placed.def"];

fn edit(scratch: &Scratch, name: &str, from: &str, to: &str) {
    let text = scratch.read(name);
    assert!(text.contains(from), "{name} lacks `{from}`");
    scratch.write(name, text.replacen(from, to, 1));
}

fn listing(scratch: &Scratch, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(scratch.path(folder)).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[track_caller]
fn refused(scratch: &Scratch, arguments: &[&str], words: &[&str]) {
    scratch.run(arguments).expect_refusal(words);
    assert!(!scratch.path("out").exists(), "a refusal left output behind");
}

#[test]
fn the_demo_needs_nothing_and_passes_check() {
    let scratch = Scratch::new();
    let summary = scratch.run(&["demo"]).expect(0).stdout;
    assert!(summary.contains("no faults") && summary.contains("route.guide"), "{summary}");

    let report = scratch.report("demo");
    assert_eq!(report["format_version"], 1);
    assert!(report["design"]["cells"].as_u64().unwrap() > 3000);
    assert!(report["routing"]["buffers"]["planned"].as_u64().unwrap() > 0);
    assert_eq!(report["warnings"], serde_json::json!([]));
    serde_json::from_value::<rankplace::Report>(report).unwrap();

    let check = ["check", "demo/flow.yaml", "--def", "demo/placed.def", "--guide", "demo/route.guide"];
    scratch.run(&[&check[..], &["--buffer-plan", "demo/buffers.csv"]].concat()).expect(0);
    assert_eq!(listing(&scratch, "."), ["demo"]);
}

#[test]
fn the_demo_replaces_only_its_own_files() {
    let scratch = Scratch::with_demo();
    scratch.run(&["demo", "--inputs-only", "-o", "."]).expect(0);
    scratch.write("flow.yaml", "def: floorplan.def\n");
    scratch.run(&["demo", "-o", "."]).expect_refusal(&["flow.yaml", "would be replaced"]);
    assert_eq!(scratch.read("flow.yaml"), "def: floorplan.def\n");
}

#[test]
fn any_number_of_threads_gives_the_same_bytes() {
    let scratch = Scratch::new();
    for threads in ["1", "2", "3"] {
        scratch.run(&["demo", "--cells", "6000", "--threads", threads, "-o", threads]).expect(0);
    }
    let untimed = |folder| {
        let mut report = scratch.report(folder);
        report
            .as_object_mut()
            .unwrap()
            .retain(|key, _| !["stages", "seconds", "peak_memory_mb"].contains(&key.as_str()));
        report
    };
    // One line of the page holds the report, with its times.
    let lines = |folder: &str, name: &str| {
        let text = scratch.read(&format!("{folder}/{name}"));
        Vec::from_iter(text.split('\n').filter(|line| !line.contains(r#"id="report">"#)).map(str::to_owned))
    };
    for other in ["2", "3"] {
        assert_eq!(untimed("1"), untimed(other));
        for name in listing(&scratch, "1").iter().filter(|name| *name != "report.json") {
            assert!(lines("1", name) == lines(other, name), "{name} differs");
        }
    }
}

#[test]
fn a_missing_file_is_refused_even_if_no_stage_would_read_it() {
    let scratch = Scratch::with_demo();
    refused(&scratch, &["run", "absent.yaml"], &["absent.yaml"]);
    for flag in ["--lef", "--def", "--lib", "--sdc", "--power-file"] {
        refused(&scratch, &[&PLACE[..], &[flag, "absent.file"]].concat(), &["absent.file"]);
    }
}

#[test]
fn a_syntax_error_is_refused_with_its_line() {
    let cases = [
        ("floorplan.def", "DIEAREA ( 0 0 )", "DIEAREA ( 0 zero )"),
        ("demo.lef", "PITCH 0.2", "PITCH wide"),
        ("demo.lib", "nom_voltage : 1.1;", "nom_voltage 1.1;"),
        ("constraints.sdc", "-period 925", "-period soon"),
        ("flow.yaml", "def: floorplan.def", "def: floorplan.def: x"),
    ];
    for (name, good, bad) in cases {
        let scratch = Scratch::with_demo();
        edit(&scratch, name, good, bad);
        let line = scratch.read(name).lines().position(|line| line.contains(bad)).unwrap() + 1;
        refused(&scratch, &["run", "flow.yaml"], &[&format!("{name}:{line}:")]);
    }
}

#[test]
fn an_unknown_cell_is_refused_by_name() {
    let scratch = Scratch::with_demo();
    edit(&scratch, "floorplan.def", "XOR2_X1", "XOR9_X1");
    refused(&scratch, &["run", "flow.yaml"], &["floorplan.def:", "XOR9_X1"]);
}

#[test]
fn a_design_too_large_for_its_core_is_refused() {
    let scratch = Scratch::with_demo();
    let text = scratch.read("floorplan.def");
    let kept = text.lines().filter(|line| !line.starts_with("ROW ROW_1") && !line.starts_with("ROW ROW_2"));
    scratch.write("floorplan.def", kept.collect::<Vec<_>>().join("\n"));
    refused(&scratch, &["run", "flow.yaml"], &["fit"]);
}

#[test]
fn sites_outside_the_die_are_not_used() {
    let scratch = Scratch::with_demo();
    let strays =
        "\nROW long core -90000 0 N DO 5000 BY 1 STEP 200 0 ;\nROW low core 0 -1600 FS DO 200 BY 1 STEP 200 0 ;\nROW ";
    edit(&scratch, "floorplan.def", "\nROW ", strays);
    assert!(
        scratch.run(&[&PLACE[..], &["--density", "0.3"]].concat()).expect(0).stderr.contains("2 rows reach beyond")
    );
}

#[test]
fn bad_usage_is_status_two_and_help_is_not() {
    let scratch = Scratch::with_demo();
    for arguments in [&[][..], &["plaice"], &["run", "flow.yaml", "--threads", "0"], &["route", "--density", "0.7"]] {
        scratch.run(arguments).expect(2);
    }
    assert!(scratch.run(&["--help"]).expect(0).stdout.contains("Exit status"));
    refused(&scratch, &["run", "flow.yaml", "-o", "demo.lef/results"], &["demo.lef/results", "cannot write"]);
}

#[test]
fn a_new_result_retires_the_old_but_never_replaces_an_input() {
    let scratch = Scratch::with_demo();
    scratch.run(&["run", "flow.yaml"]).expect(0);
    assert_eq!(listing(&scratch, "out"), ["buffers.csv", "placed.def", "report.html", "report.json", "route.guide"]);
    scratch.run(&PLACE).expect(0);
    assert_eq!(listing(&scratch, "out"), ["placed.def", "report.html", "report.json"]);

    let placed = scratch.read("out/placed.def");
    scratch.run(&[&PLACE[..], &["--def", "out/../out/placed.def"]].concat()).expect_refusal(&["is an input"]);
    scratch.run(&["route", "flow.yaml", "--def", "out/placed.def", "--buffers", "off"]).expect(0);
    assert_eq!(listing(&scratch, "out"), ["placed.def", "report.html", "report.json", "route.guide"]);
    assert!(scratch.read("out/placed.def") == placed);
}

#[test]
fn check_fails_on_a_fault_that_placement_only_warns_of() {
    let scratch = Scratch::with_demo();
    let text = scratch.read("floorplan.def");
    let tap = text.lines().find(|line| line.contains("TAP") && line.ends_with(" N ;")).unwrap();
    edit(&scratch, "floorplan.def", tap, &tap.replace(" N ;", " FS ;"));
    assert!(scratch.run(&PLACE).expect(0).stderr.contains("warning: as in the input, cell well_"));

    let failure = scratch.run(&[&CHECK[..], &["-o", "out"]].concat()).expect(1).stderr;
    assert!(failure.contains("is turned against the supply rails"), "{failure}");
    let report = scratch.report("out");
    assert_eq!(report["check"]["counts"], serde_json::json!({ "orientation": 1 }));
    assert_eq!(report["files"], serde_json::json!(["placed.def", "report.html"]));
}

#[test]
fn check_finds_a_lost_guide_and_a_lost_buffer() {
    let scratch = Scratch::with_demo();
    scratch.run(&["run", "flow.yaml", "--max-length", "40"]).expect(0);
    let with = |guide, plan| [&CHECK[..], &["--guide", guide, "--buffer-plan", plan, "--max-length", "40"]].concat();
    scratch.run(&with("out/route.guide", "out/buffers.csv")).expect(0);

    scratch.write("none.csv", "net,x_um,y_um\n");
    assert!(scratch.run(&with("out/route.guide", "none.csv")).expect(1).stderr.contains("without a buffer"));
    scratch.write("fewer.guide", scratch.read("out/route.guide").split_once(")\n").unwrap().1);
    assert!(scratch.run(&with("fewer.guide", "out/buffers.csv")).expect(1).stderr.contains("net clk has no guides"));
}

#[test]
fn a_benchmark_states_an_optimum_that_placement_nears_but_cannot_beat() {
    let scratch = Scratch::new();
    let stated = scratch.run(&["generate", "--cells", "900", "-o", "."]).expect(0).stdout;
    scratch.run(&["check", "flow.yaml", "--def", "optimal.def", "-o", "best"]).expect(0);
    scratch.run(&["place", "flow.yaml"]).expect(0);
    let [best, ours] = ["best", "out"].map(|folder| scratch.report(folder)["design"]["hpwl_um"].as_f64().unwrap());
    assert!(stated.contains(&format!("{best:.1} um")), "{stated}");
    assert!((1.0..1.5).contains(&(ours / best)), "{ours} against {best}");
}

#[test]
#[ignore = "needs the real designs in RANKPLACE_TEST_DATA"]
fn check_passes_openroads_placements() {
    for case in ["gcd-nangate45", "aes-asap7", "ibex-sky130hd", "rocket-nangate45"] {
        let [flow, placed] = ["flow.yaml", "openroad.def.gz"].map(|name| data(&format!("suite/{case}/{name}")));
        Scratch::new().run(&["check", &flow, "--def", &placed]).expect(0);
    }
}
