//! Designs that come with signal wiring.

use crate::formats::{LIBRARY, succeed};
use crate::support::Scratch;

/// With rows of 1.8 um, wires are 0.1 um wide, and so are their gaps.
const TABLE: &str = "cell,width_um,height_um,inputs,outputs,function\nBUF,0.8,1.8,A,Y,A\n";

/// The net `far` runs on M3 between two ports. `in` leads from a port to `u`, and `out` from `u` to a port.
const DESIGN: &str = "\
VERSION 5.8 ;
DESIGN top ;
UNITS DISTANCE MICRONS 1000 ;
DIEAREA ( 0 0 ) ( 18000 9000 ) ;
ROW low core 800 1800 N DO 20 BY 1 STEP 800 0 ;
ROW high core 800 3600 FS DO 20 BY 1 STEP 800 0 ;
NONDEFAULTRULES 1 ;
- broad + LAYER M3 WIDTH 500 ;
END NONDEFAULTRULES
COMPONENTS 1 ;
- u BUF + PLACED ( 8000 1800 ) N ;
END COMPONENTS
PINS 4 ;
- west + NET far + DIRECTION INPUT + LAYER M3 ( -50 -50 ) ( 50 50 ) + FIXED ( 100 7100 ) N ;
- east + NET far + DIRECTION OUTPUT + LAYER M3 ( -50 -50 ) ( 50 50 ) + FIXED ( 17900 7100 ) N ;
- in + NET in + DIRECTION INPUT + LAYER M3 ( -50 -50 ) ( 50 50 ) + FIXED ( 100 6900 ) N ;
- out + NET out + DIRECTION OUTPUT + LAYER M3 ( -50 -50 ) ( 50 50 ) + FIXED ( 100 8100 ) N ;
END PINS
NETS 3 ;
- far ( PIN west ) ( PIN east ) FAR ;
- in ( PIN in ) ( u A ) IN + USE SIGNAL ;
- out ( u Y ) ( PIN out ) OUT ;
END NETS
END DESIGN
";
const FAR: &str = "+ ROUTED M3 ( 100 7100 ) ( 17900 * )";
const IN: &str = "+ ROUTED M3 ( 100 6900 ) ( 8100 * ) VIA2 ( * 2700 ) VIA1";
const OUT: &str = "+ ROUTED M3 ( 100 8100 ) ( 8700 * ) VIA2 ( * 2700 ) VIA1";

/// A folder with `given.def`, whose three nets have this wiring, and which has these entries in `SPECIALNETS`.
fn given([far, input, output]: [&str; 3], special: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("cells.csv", TABLE);
    let special = format!("SPECIALNETS {} ;\n{}END SPECIALNETS\nNETS ", special.len(), special.concat());
    let text =
        DESIGN.replace("FAR", far).replace(") IN", &format!(") {input}")).replace(") OUT", &format!(") {output}"));
    scratch.write("given.def", text.replace("NETS ", &special));
    scratch
}

/// The counts of the faults that `check` finds in a file.
fn faults(scratch: &Scratch, def: &str) -> String {
    scratch.run(&["check", "--lef", "cells.csv", "--def", def, "-o", "checked"]);
    scratch.report("checked")["check"]["counts"].to_string()
}

/// Runs a command on `given.def`, and returns its warnings and the DEF that it wrote, which `check` must pass.
#[track_caller]
fn result(scratch: &Scratch, command: &str) -> (String, String) {
    succeed(scratch, &format!("{command} --lef cells.csv --def given.def --html off -o out"));
    assert_eq!(faults(scratch, "out/placed.def"), "{}");
    (scratch.report("out")["warnings"].to_string(), scratch.read("out/placed.def"))
}

#[test]
fn the_wires_of_a_cell_that_moves_are_dropped_and_the_others_kept() {
    for status in ["ROUTED", "FIXED", "SUBNET part ( u A ) ROUTED"] {
        let scratch = given([FAR, &IN.replace("ROUTED", status), OUT], &[]);
        assert_eq!(faults(&scratch, "given.def"), "{}");
        assert_eq!(result(&scratch, "route").1, scratch.read("given.def"));

        let (warnings, def) = result(&scratch, "run --detailed");
        assert!(warnings.contains("wires of these nets are removed") && warnings.contains(": in, out"), "{warnings}");
        assert!(def.contains(FAR) && !def.contains("VIA") && def.contains(" + USE SIGNAL ;"), "{def}");
        succeed(&scratch, "check --lef cells.csv --def out/routed.def --detailed");
    }
}

#[test]
fn a_wire_goes_when_a_cell_comes_to_stand_on_it() {
    let through_a_row =
        "+ ROUTED M3 ( 100 7100 ) ( 1300 * ) VIA2 ( * 4500 ) VIA1 ( 17100 * ) VIA1 ( * 7100 ) VIA2 ( 17900 * )";
    let scratch = given([through_a_row, "", ""], &[]);
    assert_eq!(faults(&scratch, "given.def"), "{}");
    scratch.write("edits.txt", "rankplace-edits 1\nmove u 4 1.8\n");
    assert!(result(&scratch, "place --edits edits.txt").1.contains(through_a_row));
    scratch.write("edits.txt", "rankplace-edits 1\nmove u 4 3.6\n");
    let (warnings, def) = result(&scratch, "place --edits edits.txt");
    assert!(warnings.contains(": far") && !def.contains("ROUTED"), "{warnings}");
}

#[test]
fn the_check_finds_a_stale_wire_however_few_nets_have_wires() {
    let scratch = given(["", IN, ""], &[]);
    assert_eq!(faults(&scratch, "given.def"), "{}");
    scratch.write("moved.def", scratch.read("given.def").replace("( 8000 1800 )", "( 4000 1800 )"));
    assert_eq!(faults(&scratch, "moved.def"), r#"{"open":1}"#);
    assert_eq!(faults(&given([FAR, IN, ""], &[]), "given.def"), r#"{"open":1}"#, "a router left one net out");
}

#[test]
fn a_wire_has_the_width_that_its_rule_or_its_taper_gives_it() {
    let tapered = |taper: &str| FAR.replace("M3", &format!("M3 {taper}"));
    let after_a_via = "+ ROUTED M2 TAPER ( 100 7100 ) VIA2 ( 17900 * )";
    for (far, is_broad) in [
        (format!("+ NONDEFAULTRULE broad {FAR}"), true),
        (format!("{FAR} + NONDEFAULTRULE broad"), true),
        (tapered("TAPERRULE broad"), true),
        (format!("+ NONDEFAULTRULE broad {after_a_via}"), true),
        (format!("+ NONDEFAULTRULE broad {}", tapered("TAPER")), false),
        (format!("{} + NONDEFAULTRULE broad", tapered("TAPER STYLE 0")), false),
    ] {
        assert_eq!(faults(&given([&far, IN, OUT], &[]), "given.def").contains("short"), is_broad, "{far}");
    }
}

#[test]
fn a_net_with_only_a_patch_is_routed_and_the_patch_goes_with_its_wires() {
    let patch = "- in + ROUTED M2 100 ( 8100 2500 ) ( * 2900 ) + USE SIGNAL ;\n";
    let scratch = given(["", "", ""], &[patch]);
    assert_eq!(result(&scratch, "route --detailed").1, scratch.read("given.def"));
    assert!(scratch.read("out/route.guide").lines().any(|line| line == "in"));
    succeed(&scratch, "check --lef cells.csv --def out/routed.def --detailed");
    assert!(result(&scratch, "place").1.contains("SPECIALNETS 0 ;\nEND SPECIALNETS"));
}

#[test]
fn a_mesh_that_leads_to_no_pin_yet_is_kept_and_its_net_is_routed() {
    let mesh = "- in + ROUTED M5 300 + SHAPE STRIPE ( 500 4500 ) ( 17500 * ) ;\n";
    let scratch = given(["", "", ""], &[mesh]);
    assert!(result(&scratch, "run").1.contains(mesh));
    assert!(scratch.read("out/route.guide").lines().any(|line| line == "in"));
}

#[test]
fn a_special_net_that_nothing_joins_is_named() {
    let scratch = given(["", "", ""], &["- far ( PIN west ) ( PIN east ) + USE SIGNAL ;\n"]);
    assert!(result(&scratch, "route").0.contains("no wiring there joins them: far"));
}

#[test]
fn cells_from_a_table_can_be_wired_whatever_their_sizes() {
    let chain: String = (2..24).map(|n| format!("n{n} = NAND(n{}, n{})\n", n - 1, n / 2 - 1)).collect();
    for (inverter, nand, height) in [(0.38, 0.57, 1.4), (0.304, 0.456, 1.672), (1.0, 2.0, 10.0)] {
        let scratch = Scratch::new();
        let cells = format!("INV,{inverter},{height},A,Y,!A\nNAND2,{nand},{height},A B,Y,!(A & B)\n");
        scratch.write("cells.csv", format!("cell,width_um,height_um,inputs,outputs,function\n{cells}"));
        scratch.write("gates.bench", format!("INPUT(n0)\nINPUT(n1)\nOUTPUT(y)\n{chain}y = NOT(n23)\n"));
        succeed(&scratch, &format!("convert {LIBRARY} --bench gates.bench --to verilog -o ."));
        succeed(&scratch, "run --lef cells.csv --verilog netlist.v --utilization 0.8 --detailed --html off -o out");
    }
}
