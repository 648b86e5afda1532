//! Small changes to a placed design.

use std::collections::BTreeSet;

use regex_lite::Regex;

use crate::support::Scratch;

#[test]
fn added_resized_removed_and_rewired_cells_leave_the_rest_alone() {
    let scratch = Scratch::with_demo();
    scratch.run(&["run", "flow.yaml", "--buffers", "off", "-o", "first"]).expect(0);
    scratch.run(&["convert", "flow.yaml", "--to", "verilog", "-o", "."]).expect(0);
    let netlist = scratch.read("netlist.v");
    let gate = Regex::new(r"NAND2_X1 (\S+)\s*\(\s*\.A\(([^)]+)\),\s*\.B\(([^)]+)\),\s*\.Y\(([^)]+)\)\s*\);").unwrap();
    let gates = Vec::from_iter(gate.captures_iter(&netlist).map(|found| found.extract::<4>()));
    let [(grown, [name, a, b, y]), (gone, [gone_name, c, _, z])] = [gates[0], gates[1]];
    let changed = netlist
        .replace(grown, &format!("XOR2_X1 {name} (.A({a}), .B({b}), .Y({y}));"))
        .replace(gone, &format!("INV_X1 new1 (.A({c}), .Y(fresh)); BUF_X4 new2 (.A(fresh), .Y({z}));"));
    scratch.write("changed.v", changed);

    let inputs = ["flow.yaml", "--def", "first/placed.def", "--verilog", "changed.v", "--buffers", "off", "-o", "out"];
    scratch.run(&[&["route"], &inputs[..]].concat()).expect_refusal(&["rankplace eco"]);
    scratch.run(&[&["eco"], &inputs[..]].concat()).expect(0);
    scratch.run(&["check", "flow.yaml", "--def", "out/placed.def", "--guide", "out/route.guide"]).expect(0);
    let (def, report) = (scratch.read("out/placed.def"), scratch.report("out"));
    assert!(def.contains(&format!("{name} XOR2_X1")) && !def.contains(&format!("- {gone_name} ")));
    assert!(
        report["eco"]["placed_cells"] == 2 && report["eco"]["moved_cells"].as_u64() < Some(20),
        "{}",
        report["eco"]
    );

    let [before, after] = ["first", "out"].map(|folder| scratch.read(&format!("{folder}/route.guide")));
    let [before, after] = [&before, &after].map(|text| BTreeSet::from_iter(text.split(")\n")));
    assert!(before.intersection(&after).count() * 100 > before.len() * 93);
}
