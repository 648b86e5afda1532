//! The soft block, the hard block and its abstract, and the graph that they come from.

use std::collections::BTreeMap;

use crate::formats::{LIBRARY, succeed, with_netlist};
use crate::support::Scratch;

/// Six NAND gates of the ranks 1, 1, 1, 2, 2 and 3, each 0.6 by 1.8 um.
const GATES: &str = "module gates (a, b, y); input a, b; output y;
  NAND2 g0 (.A(a), .B(b), .Y(n0)); NAND2 g1 (.A(a), .B(b), .Y(n1)); NAND2 g2 (.A(a), .B(b), .Y(n2));
  NAND2 g3 (.A(n0), .B(n1), .Y(n3)); NAND2 g4 (.A(n1), .B(n2), .Y(n4)); NAND2 g5 (.A(n3), .B(n4), .Y(y));
endmodule\n";

fn with_gates() -> Scratch {
    let scratch = with_netlist();
    scratch.write("gates.v", GATES);
    scratch
}

/// The heights of the cells of `out/placed.def` from the bottom, by their x.
fn columns(scratch: &Scratch) -> BTreeMap<i32, Vec<i32>> {
    let mut columns = BTreeMap::<i32, Vec<i32>>::new();
    for line in scratch.read("out/placed.def").lines().filter(|line| line.contains("NAND2 + PLACED")) {
        let numbers: Vec<i32> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
        columns.entry(numbers[0]).or_default().push(numbers[1]);
    }
    columns.values_mut().for_each(|column| column.sort_unstable());
    columns
}

#[test]
fn a_soft_block_has_a_column_for_each_rank_and_the_gaps_asked_for() {
    let scratch = with_gates();
    succeed(
        &scratch,
        &format!("run {LIBRARY} --verilog gates.v --block soft --spacing-x 1 --spacing-y 0.3 --detailed"),
    );
    let columns = columns(&scratch);
    assert!(columns.values().map(Vec::len).eq([3, 2, 1]));
    let lefts: Vec<i32> = columns.keys().copied().collect();
    assert!(lefts.windows(2).all(|pair| pair[1] - pair[0] == 600 + 1000), "{lefts:?}");
    // The gap in y is rounded up to two tracks.
    assert!(columns.values().flat_map(|column| column.windows(2)).all(|pair| pair[1] - pair[0] == 1800 + 400));
}

#[test]
fn a_hard_block_has_the_cells_per_column_asked_for() {
    let scratch = with_gates();
    for count in [2, 3] {
        let flags = format!("--block hard --cells-per-column {count} --utilization 1 --refine off");
        succeed(&scratch, &format!("place {LIBRARY} --verilog gates.v {flags}"));
        assert!(columns(&scratch).values().map(Vec::len).eq(vec![count; 6 / count]));
    }
}

#[test]
fn a_hard_block_serves_as_a_macro() {
    let scratch = Scratch::with_demo();
    scratch.write("gates.v", GATES.replace("NAND2", "NAND2_X1"));
    succeed(&scratch, "run --lef demo.lef --verilog gates.v --block hard --layers M2-M3 --detailed -o block");
    assert!(["PIN VDD", "PIN VSS"].iter().all(|pin| scratch.read("block/block.lef").contains(pin)));

    let top = "module top (p, q, r); input p, q; output r;
      gates first (.a(p), .b(q), .y(m)); NAND2_X1 glue (.A(m), .B(q), .Y(r)); endmodule\n";
    scratch.write("top.v", top);
    succeed(&scratch, "run --lef demo.lef --lef block/block.lef --verilog top.v --utilization 0.2 --detailed");
    assert!(scratch.read("out/routed.def").contains("- first gates + "));
}

#[test]
fn flags_that_a_block_cannot_use_are_refused() {
    let scratch = Scratch::with_demo();
    let place = |flags: &[&str]| scratch.run(&[&["place", "flow.yaml"], flags].concat());
    place(&["--block", "hard"]).expect_refusal(&["its own floorplan", "--verilog"]);
    place(&["--cells-per-column", "4"]).expect_refusal(&["--block hard"]);
    place(&["--block", "hard", "--spacing-x", "1"]).expect_refusal(&["--block soft"]);
}

#[test]
fn the_graph_has_its_ranks_and_shows_where_a_loop_is_cut() {
    let scratch = with_gates();
    let counts = |netlist: &str| {
        scratch.write("given.v", netlist);
        succeed(&scratch, &format!("convert {LIBRARY} --verilog given.v --to dot"));
        ["rank=same", "NAND2", " -> ", "dashed"].map(|word| scratch.read("out/graph.dot").matches(word).count())
    };
    assert_eq!(counts(GATES), [3, 6, 6, 0]);
    assert_eq!(counts(&GATES.replace("g2 (.A(a)", "g2 (.A(y)"))[1..], [6, 7, 1]);
}
