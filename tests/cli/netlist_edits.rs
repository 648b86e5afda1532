//! Edit files that change the netlist.

use crate::formats::succeed;
use crate::support::Scratch;

const NETLIST: &str = "\
module top (a, b, clock, x, y, z);
  input a, b, clock;
  output x, y, z;
  NAND2_X1 nand0 (.A(a), .B(b), .Y(n));
  BUF_X1 spare (.A(n), .Y(m));
  INV_X1 not0 (.A(m), .Y(x));
  BUF_X1 out (.A(n), .Y(y));
  DFF_X1 r (.D(n), .CK(clock), .Q(z));
endmodule
";
const EDIT: &str = "--lef demo.lef --lib demo.lib --def placed/placed.def --edits edits.txt --write-changes";

fn placed() -> Scratch {
    let scratch = Scratch::with_demo();
    scratch.write("top.v", NETLIST);
    succeed(&scratch, "place --lef demo.lef --verilog top.v --utilization 0.3 --html off -o placed");
    scratch
}

#[test]
fn each_kind_of_edit_reaches_every_file_and_is_proved() {
    let scratch = placed();
    let edits =
        "resize out BUF_X4\nunbuffer spare\nswap-pins nand0/A nand0/B\nclone nand0 4 4 r/D\nbuffer BUF_X2 5 5 x\n";
    scratch.write("edits.txt", format!("rankplace-edits 1\n{edits}move r 4 3.2\n"));
    scratch.write("clock.sdc", "create_clock -period 1 clock\nset_false_path -through spare/Y\n");
    succeed(&scratch, &format!("run {EDIT} --sdc clock.sdc --detailed -o out"));
    succeed(&scratch, "check --lef demo.lef --def out/routed.def --guide out/route.guide");
    let report = scratch.report("out");
    assert!(report["check"]["checked"].to_string().contains("logic"), "{report}");
    assert_eq!((&report["design"]["cells"], &report["design"]["nets"]), (&6.into(), &9.into()));

    let [netlist, changes] = ["out/netlist.v", "out/changes.txt"].map(|file| scratch.read(file).replace('\t', " "));
    for line in ["BUF_X4 out (", "NAND2_X1 nand0 (.A(b), .B(a), .Y(n));", "INV_X1 not0 (.A(n), .Y(x_));"] {
        assert!(netlist.contains(line), "{line} is not in\n{netlist}");
    }
    assert!(changes.starts_with("version 2\n") && !netlist.contains("spare"));
    for line in
        ["remove spare\n", "resize out BUF_X4\n", "add rp_clone5 NAND2_X1 ", "connect rp_net5 r D rp_clone5 Y\n"]
    {
        assert!(changes.contains(line), "{line} is not in\n{changes}");
    }
}

#[test]
fn an_edit_that_would_change_the_function_is_refused_with_its_line() {
    let scratch = placed();
    for (edit, cause) in [
        ("resize nand0 NOR2_X1", "not known to equal"),
        ("unbuffer not0", "no buffer"),
        ("swap-pins r/D r/CK", "no symmetric inputs"),
        ("buffer INV_X1 4 4 r/D", "no buffer"),
        ("clone r 4 4 z", "no combinational gate"),
        ("buffer BUF_X1 4 4 r/E", "no pin"),
    ] {
        scratch.write("edits.txt", format!("rankplace-edits 1\n{edit}\n"));
        scratch
            .run(&Vec::from_iter(["place"].into_iter().chain(EDIT.split(' '))))
            .expect_refusal(&["edits.txt:2", cause]);
    }
}
