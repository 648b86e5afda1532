//! Timing and timing-driven placement.

use serde_json::Value;

use crate::support::Scratch;

/// Places the demo for wirelength and timing only.
fn place(scratch: &Scratch, flags: &[&str]) -> Value {
    let common = ["place", "flow.yaml", "--thermal-weight", "0", "--routability", "off", "-o", "out"];
    scratch.run(&[&common, flags].concat()).expect(0);
    scratch.report("out")
}

/// The timing of the last placement.
fn analyze(scratch: &Scratch) -> Value {
    scratch.run(&["analyze", "flow.yaml", "--def", "out/placed.def", "-o", "timed"]).expect(0);
    scratch.report("timed")["timing"].clone()
}

/// The demo under a clock that it cannot meet.
fn hurried_demo() -> Scratch {
    let scratch = Scratch::with_demo();
    scratch.write("constraints.sdc", "set_units -time ps\ncreate_clock -name core -period 50 [get_ports clk]\n");
    scratch
}

#[test]
fn weights_buy_slack_and_the_report_tells_the_truth() {
    let scratch = hurried_demo();
    place(&scratch, &["--timing-weight", "0"]);
    let plain = analyze(&scratch);
    let driven = place(&scratch, &["--timing-weight", "5"])["timing"].clone();
    assert_eq!(driven, analyze(&scratch));
    for figure in ["worst_slack_ns", "total_negative_slack_ns"] {
        assert!(driven[figure].as_f64() > plain[figure].as_f64(), "{driven} against {plain}");
    }
}

#[test]
fn timing_driven_placement_is_the_same_on_any_threads() {
    let scratch = hurried_demo();
    let [one, three] = ["1", "3"].map(|threads| {
        place(&scratch, &["--threads", threads]);
        scratch.read("out/placed.def")
    });
    assert!(one == three);
}

#[test]
fn a_slack_file_shortens_its_critical_nets() {
    let scratch = hurried_demo();
    let lengths = || -> Vec<(String, f64)> {
        analyze(&scratch);
        let table = scratch.read("timed/nets.csv");
        let rows = table.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
        rows.map(|row| (row[0].to_owned(), row[2].parse().unwrap_or(0.0))).collect()
    };
    let critical = |nets: &[(String, f64)]| nets.iter().step_by(10).map(|(_, length)| length).sum::<f64>();
    place(&scratch, &["--timing-weight", "0"]);
    let before = lengths();
    let rows: String = before.iter().enumerate().map(|(index, (net, _))| format!("{net},{}\n", index % 10)).collect();
    scratch.write("slacks.csv", format!("net,slack_ns\n{rows}"));
    place(&scratch, &["--slack-file", "slacks.csv", "--timing-weight", "5"]);
    assert!(critical(&lengths()) < 0.9 * critical(&before));
}

#[test]
fn bad_timing_inputs_are_refused() {
    let scratch = Scratch::with_demo();
    let refused =
        |flags: &[&str], words: &[&str]| scratch.run(&[&["place", "flow.yaml"], flags].concat()).expect_refusal(words);
    let library = scratch.read("demo.lib");
    scratch.write("half.lib", &library[..library.len() / 2]);
    refused(&["--lib", "half.lib"], &["half.lib:", "ends inside"]);
    refused(&["--lib", "demo.lef"], &["demo.lef:"]);
    for (table, cause) in
        [("net,slack\n", "`slack_ns`"), ("net,slack_ns\nclk,nan\n", ":2:"), ("net,slack_ns\n?,1\n", "no net")]
    {
        scratch.write("slacks.csv", table);
        refused(&["--slack-file", "slacks.csv"], &["slacks.csv", cause]);
    }
    let without_library = ["place", "--lef", "demo.lef", "--def", "floorplan.def", "--sdc", "constraints.sdc"];
    scratch.run(&without_library).expect_refusal(&["constraints.sdc", "--lib"]);
}
