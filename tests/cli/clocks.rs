//! Clock trees, useful skew and hold repair, on netlists of the demo's cells.

use std::fmt::Write;

use serde_json::Value;

use crate::support::Scratch;

const FLOW: &str = "\
lef: demo.lef
lib: demo.lib
verilog: top.v
sdc: top.sdc
utilization: 0.4
layers: M2-M6
thermal-weight: 0
html: off
";

/// Two clocks, a divider, a gate, a multiplexer, an inverter and a memory.
const CLOCKS: &str = "\
create_clock -name a -period 2000 [get_ports clk_a]
create_clock -name b -period 2000 [get_ports clk_b]
create_clock -name io -period 2000
create_generated_clock -name half -source [get_ports clk_a] -divide_by 2 [get_pins divider/Q]
set_clock_latency 450 [get_clocks io]
set_input_delay 300 -clock io [get_ports {d select}]
set_output_delay 100 -clock io [all_outputs]
set_false_path -from [get_ports select]
";
const SHIFTED: usize = 24;
const RAM_LATENCY_PS: f64 = 150.0;

/// Registers in a row from the net `from` to the net `to`.
fn shift_register(text: &mut String, to: &str, from: &str, clock: &str, length: usize) {
    let net = |at: usize| {
        if at == 0 {
            from.into()
        } else if at == length {
            to.into()
        } else {
            format!("{to}_{at}")
        }
    };
    for at in 0..length {
        writeln!(text, "DFF_X1 r_{to}_{at} (.D({}), .CK({clock}), .Q({}));", net(at), net(at + 1)).unwrap();
    }
}

/// The inputs in `flow.yaml`, and in `placed.yaml` the same with their placement.
fn placed(verilog: &str, sdc: &str) -> Scratch {
    let scratch = Scratch::with_demo();
    let library = scratch.read("demo.lib");
    let (cells, memory) = library.split_at(library.find("cell (RAM64X6)").unwrap());
    let inner = format!(
        "clock : true; timing () {{ timing_type : max_clock_tree_path; timing_sense : positive_unate;
         cell_rise (scalar) {{ values (\"{RAM_LATENCY_PS}\"); }} }}"
    );
    scratch.write("demo.lib", format!("{cells}{}", memory.replacen("clock : true;", &inner, 1)));
    scratch.write("top.v", verilog);
    scratch.write("top.sdc", sdc);
    scratch.write("flow.yaml", FLOW);
    scratch.write(
        "placed.yaml",
        FLOW.replace("verilog: top.v", "def: placed/placed.def").replace("utilization: 0.4\n", ""),
    );
    run(&scratch, "place flow.yaml --effort 1 -o placed");
    scratch
}

fn all_kinds_of_clock(more_sdc: &str) -> Scratch {
    let mut text = "module top (input clk_a, clk_b, select, d, output q, output [5:0] word);
        DFF_X1 divider (.D(toggle), .CK(clk_a), .Q(half));
        INV_X1 feedback (.A(half), .Y(toggle));
        OR2_X1 gate (.A(clk_a), .B(s1), .Y(gated));
        MUX2_X1 choice (.A(clk_a), .B(clk_b), .S(select), .Y(chosen));
        INV_X1 inverter (.A(clk_b), .Y(inverted));
        RAM64X6 memory (.CK(clk_a), .WE(s1), .A({6{s2}}), .D({6{s3}}), .Q(word));\n"
        .to_owned();
    let nets = ["d", "s1", "s2", "s3", "s4", "s5", "q"];
    for (ends, clock) in nets.windows(2).zip(["clk_a", "gated", "half", "chosen", "clk_b", "inverted"]) {
        shift_register(&mut text, ends[1], ends[0], clock, SHIFTED);
    }
    placed(&format!("{text}endmodule\n"), &format!("{CLOCKS}{more_sdc}"))
}

/// A ring of two registers with this many buffers after each, and a ring of others that has slack to spare.
fn uneven_ring(buffers: [usize; 2]) -> Scratch {
    let mut text = "module top (input clk, output q);\n".to_owned();
    for (stage, count) in buffers.into_iter().enumerate() {
        let other = 1 - stage;
        writeln!(text, "DFF_X1 r{stage} (.D(n{other}_{}), .CK(clk), .Q(n{stage}_0));", buffers[other]).unwrap();
        for at in 0..count {
            writeln!(text, "BUF_X1 b{stage}_{at} (.A(n{stage}_{at}), .Y(n{stage}_{}));", at + 1).unwrap();
        }
    }
    shift_register(&mut text, "q", "q", "clk", 40);
    placed(&format!("{text}endmodule\n"), "create_clock -name clk -period 600 [get_ports clk]\n")
}

/// Runs a command whose last word is its folder, and returns its report.
fn run(scratch: &Scratch, command: &str) -> Value {
    let words = Vec::from_iter(command.split(' '));
    scratch.run(&words).expect(0);
    scratch.report(words[words.len() - 1])
}

#[track_caller]
fn picoseconds(nanoseconds: &Value) -> f64 {
    1e3 * nanoseconds.as_f64().unwrap()
}

fn warns(report: &Value, words: &str) -> bool {
    report["warnings"].to_string().contains(words)
}

#[test]
fn all_kinds_of_clock_are_balanced_at_the_latency_of_the_ports() {
    let scratch = all_kinds_of_clock("");
    let report = run(&scratch, "cts placed.yaml --useful-skew 0 --threads 1 -o out");
    assert!(report["check"]["checked"].to_string().contains("logic"));
    let trees = report["clock_trees"].as_array().unwrap();
    let counts = |name: &str| Vec::from_iter(trees.iter().map(|tree| tree[name].as_u64().unwrap() as usize));
    assert_eq!((counts("sinks"), counts("gates")), (vec![4 * SHIFTED + 1, 2 * SHIFTED], vec![3, 1]));
    for tree in trees {
        assert!((picoseconds(&tree["latency_ns"]) - 450.0).abs() < 10.0, "{tree}");
        assert!(picoseconds(&tree["skew_ns"]) < 30.0 && tree["power_w"].as_f64() > Some(0.0), "{tree}");
    }
    // Each register is next to the one before it, so any skew would show as hold, in whichever clock.
    assert_eq!(report["timing"]["hold"]["failing_endpoints"], 0, "{}", report["timing"]);
    let nets: usize = [counts("buffers"), counts("gates"), vec![trees.len()]].concat().iter().sum();
    let def = scratch.read("out/placed.def");
    assert_eq!(def[def.find("\nNETS").unwrap()..].matches("USE CLOCK").count(), nets);

    let again = run(&scratch, "analyze placed.yaml --def out/placed.def --sdc out/propagated.sdc -o timed");
    assert_eq!(again["timing"], report["timing"]);
    run(&scratch, "cts placed.yaml --useful-skew 0 --threads 3 -o threads");
    assert!(scratch.read("threads/placed.def") == def);
}

#[test]
fn a_tree_that_is_there_is_replaced_within_the_limits_and_from_the_buffers_that_are_named() {
    let scratch = all_kinds_of_clock("");
    run(&scratch, "cts placed.yaml --clock-buffer BUF_X1 -o first");
    scratch.write(
        "limits.sdc",
        format!("{CLOCKS}set_max_fanout 13 [current_design]\nset_max_transition 60 [get_clocks a] -clock_path"),
    );
    let report = run(&scratch, "cts placed.yaml --def first/placed.def --sdc limits.sdc --clock-buffer *X4 -o out");
    let [first, second] = ["first", "out"].map(|folder| scratch.read(&format!("{folder}/netlist.v")));
    assert!(first.contains("BUF_X1") && !first.contains("BUF_X4"));
    assert!(second.contains("BUF_X4") && !second.contains("BUF_X1"));
    assert_eq!(report["timing"]["slew_violations"]["count"], 0);
    assert!(!report["timing"]["fanout_violations"].to_string().contains("rp_buffer"), "{}", report["timing"]);
}

#[test]
fn useful_skew_evens_out_a_ring_as_far_as_its_bound_allows() {
    let scratch = uneven_ring([26, 12]);
    let [balanced, bounded, free] = ["0", "0.05", "0.3"].map(|share| {
        let report = run(&scratch, &format!("cts placed.yaml --useful-skew {share} -o out"));
        assert_eq!(report["timing"]["hold"]["failing_endpoints"], 0);
        [&report["timing"]["worst_slack_ns"], &report["clock_trees"][0]["skew_ns"]].map(picoseconds)
    });
    assert!(balanced[0] < -80.0 && balanced[1] < 10.0, "{balanced:?}");
    // Each register may move by 30 ps.
    assert!(bounded[0] > balanced[0] + 30.0 && bounded[1] < 75.0, "{bounded:?} against {balanced:?}");
    assert!(free[0] >= 0.0, "{free:?}");
}

#[test]
fn useful_skew_leaves_an_even_ring_as_it_is() {
    let scratch = uneven_ring([26, 26]);
    let [balanced, free] = ["0", "0.3"].map(|share| {
        picoseconds(
            &run(&scratch, &format!("cts placed.yaml --useful-skew {share} -o out"))["timing"]["worst_slack_ns"],
        )
    });
    assert!(balanced < -80.0 && (free - balanced).abs() < 10.0, "{free} against {balanced}");
}

#[test]
fn implement_meets_hold_in_a_fast_and_a_slow_corner() {
    let scratch = all_kinds_of_clock("set_clock_uncertainty -hold 100 [all_clocks]\n");
    scratch.write("slow.lib", scratch.read("demo.lib").replace("\"1ps\"", "\"1.3ps\""));
    let report = run(&scratch, "implement flow.yaml --corner slow=slow.lib --effort 1 -o out");
    let (timing, repair) = (&report["timing"], &report["hold_repair"]);
    assert!(repair["failing_before"].as_u64() > Some(100), "{repair}");
    assert_eq!([&timing["hold"]["failing_endpoints"], &timing["failing_endpoints"]], [0, 0], "{timing}");
    assert!(repair["buffers"].as_u64().unwrap() < 3 * repair["failing_before"].as_u64().unwrap(), "{repair}");
    for name in ["netlist.v", "route.guide", "propagated.sdc", "wires.spef", "wires.slow.spef"] {
        assert!(scratch.path("out").join(name).exists(), "{name}");
    }
}

#[test]
fn a_long_hold_chain_is_no_longer_than_needed_and_an_absurd_one_is_cut_short() {
    let mut verilog = String::from("module top (input clk, input d, output q);\nwire q_1;\n");
    shift_register(&mut verilog, "q", "d", "clk", 2);
    let scratch = placed(&(verilog + "endmodule\n"), "create_clock -period 100000 [get_ports clk]\n");
    let [long, absurd] = [2_000, 50_000].map(|uncertainty| {
        let hold = format!("set_clock_uncertainty -hold {uncertainty} [all_clocks]\n");
        scratch.write("hold.sdc", scratch.read("top.sdc") + &hold);
        run(&scratch, "implement flow.yaml --sdc hold.sdc --utilization 0.02 --effort 1 -o out")
    });
    let buffers = |report: &Value| report["hold_repair"]["buffers"].as_u64().unwrap();
    assert!(buffers(&long) > 30, "{}", long["hold_repair"]);
    let slack = picoseconds(&long["timing"]["hold"]["worst_slack_ns"]);
    assert!((0.0..60.0).contains(&slack), "{slack}");
    // Hold is repaired before routing and after it.
    assert!(buffers(&absurd) <= 200 && absurd["timing"]["hold"]["failing_endpoints"] == 1, "{}", absurd["hold_repair"]);
}

#[test]
fn what_cannot_be_done_is_refused_or_named() {
    let scratch = uneven_ring([2, 2]);
    let refused = |flags: &str, words: &[&str]| {
        scratch.run(&Vec::from_iter(flags.split(' '))).expect_refusal(words);
    };
    scratch.write("virtual.sdc", "create_clock -name io -period 600\n");
    refused("cts flow.yaml", &["not placed", "rankplace place"]);
    refused("cts placed.yaml --sdc virtual.sdc", &["no clock", "create_clock"]);
    refused("cts placed.yaml --clock-buffer INV_X1", &["INV_X1", "no buffer"]);
    refused("cts placed.yaml --dont-use BUF*", &["no buffer", "--dont-use"]);
    refused("cts placed.yaml --clock-slew 2", &["slew of 2 ps"]);
    assert!(warns(&run(&scratch, "implement flow.yaml --sdc virtual.sdc --effort 1 -o out"), "no clock tree"));

    let report = run(&scratch, "cts placed.yaml --dont-touch-net clk -o out");
    assert!(report["clock_trees"][0]["buffers"] == 0 && warns(&report, "dont_touch"), "{report}");
    for latency in ["1", "1e9"] {
        scratch.write("latency.sdc", format!("{}set_clock_latency {latency} clk\n", scratch.read("top.sdc")));
        assert!(warns(&run(&scratch, "cts placed.yaml --sdc latency.sdc --useful-skew 0 -o out"), "are stated"));
    }
}
