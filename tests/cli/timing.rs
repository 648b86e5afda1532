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

#[test]
fn the_wires_of_the_routes_give_the_same_slacks_from_a_spef_file() {
    let scratch = hurried_demo();
    scratch.run(&["run", "flow.yaml", "--thermal-weight", "0", "--write-spef", "-o", "out"]).expect(0);
    let (routed, estimated) = (scratch.report("out")["timing"].clone(), analyze(&scratch));
    let again = ["analyze", "flow.yaml", "--def", "out/placed.def", "--spef", "out/wires.spef", "-o", "timed"];
    scratch.run(&again).expect(0);
    let read = scratch.report("timed")["timing"].clone();
    assert_eq!([&estimated["wires"], &routed["wires"], &read["wires"]], ["estimated", "routes", "spef"]);
    let total = |timing: &Value| timing["total_negative_slack_ns"].as_f64().unwrap();
    assert!((total(&read) / total(&routed) - 1.0).abs() < 1e-4, "{read} against {routed}");
    assert!((total(&estimated) / total(&routed) - 1.0).abs() > 1e-4);
}

#[test]
fn each_corner_is_timed_as_if_alone_and_the_worst_counts() {
    let scratch = hurried_demo();
    let timing = |flags: &[&str]| {
        scratch.run(&[&["analyze", "flow.yaml", "-o", "timed"], flags].concat()).expect(0);
        scratch.report("timed")["timing"].clone()
    };
    let [plain, slow] = [timing(&[]), timing(&["--wire-ohm-per-um", "9", "--wire-ff-per-um", "2"])];
    let both = timing(&["--corner", "slow=demo.lib", "--corner-wire", "slow=9,2"]);
    for (index, alone) in [&plain, &slow].into_iter().enumerate() {
        assert_eq!(both["corners"][index]["setup"], alone["corners"][0]["setup"]);
        assert_eq!(both["corners"][index]["hold"], alone["hold"]);
    }
    assert!(slow["worst_slack_ns"].as_f64() < plain["worst_slack_ns"].as_f64());
    assert_eq!([&both["worst_slack_ns"], &both["hold"]], [&slow["worst_slack_ns"], &plain["hold"]]);
    scratch.run(&["analyze", "flow.yaml", "--corner-wire", "hot=1,1"]).expect_refusal(&["`hot`", "default"]);
}

#[test]
fn required_timing_fails_for_a_late_path_and_for_a_register_without_a_clock() {
    let scratch = hurried_demo();
    let misses = |constraints: &str, status| {
        scratch.write("constraints.sdc", format!("set_units -time ns\n{constraints}\n"));
        scratch.run(&["analyze", "flow.yaml", "--require-timing", "-o", "timed"]).expect(status);
        scratch.report("timed")["misses"].to_string()
    };
    assert!(misses("create_clock -period 0.05 clk", 1).contains("setup fails"));
    assert!(misses("create_clock -period 90 clk; set_clock_uncertainty -hold 9 clk", 1).contains("hold fails"));
    assert!(misses("create_clock -period 90 clk; set_max_fanout 1 [current_design]", 1).contains("fanout limit"));
    assert!(misses("", 1).contains("no path is constrained"));
    misses("create_clock -name outside -period 90", 1);
    let unclocked = scratch.report("timed")["timing"]["unclocked_registers"]["count"].as_u64().unwrap() as usize;
    assert!(unclocked > 0 && scratch.read("timed/timing-faults.csv").matches(",unclocked,").count() == unclocked);
}

#[test]
fn the_terms_of_a_path_add_up_to_its_slack() {
    let scratch = hurried_demo();
    let constraints = "create_clock -period 1 clk; set_propagated_clock clk; set_clock_uncertainty 0.01 clk";
    scratch.write("constraints.sdc", format!("set_units -time ns; {constraints}; set_timing_derate -late 1.1"));
    scratch.run(&["analyze", "flow.yaml", "-o", "timed"]).expect(0);
    let analysis = &scratch.report("timed")["analysis"];
    for (path, sign) in [(&analysis["worst_paths"][0], 1.0), (&analysis["worst_hold_paths"][0], -1.0)] {
        let time = |name: &str| path[format!("{name}_ns")].as_f64().unwrap();
        let terms = ["relationship", "capture_latency", "pessimism", "uncertainty", "margin", "borrowed"];
        let arrival = path["pins"].as_array().unwrap().last().unwrap()["arrival_ns"].as_f64().unwrap();
        assert!((terms.map(time).iter().sum::<f64>() - time("required")).abs() < 1e-4, "{path}");
        assert!((sign * (time("required") - arrival) - time("slack")).abs() < 1e-4, "{path}");
        assert_eq!(time("uncertainty"), -0.01 * sign);
    }
}
