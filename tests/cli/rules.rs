//! What the rules of a floorplan do to a result, and that `check` finds a result that ignores them.

use crate::generated::library;
use crate::support::Scratch;

/// A die of `rows` rows of `sites` sites, the first upright, with further DEF sections.
fn floorplan([sites, rows]: [i32; 2], sections: &str) -> Scratch {
    let row = |row: i32| {
        format!("ROW r{row} core 0 {} {} DO {sites} BY 1 STEP 200 0 ;\n", row * 2000, ["N", "FS"][row as usize % 2])
    };
    let (die, rows) =
        (format!("DIEAREA ( 0 0 ) ( {} {} ) ;", sites * 200, rows * 2000), String::from_iter((0..rows).map(row)));
    let scratch = Scratch::new();
    scratch.write("cells.lef", library::lef(true));
    scratch.write(
        "top.def",
        format!("DESIGN top ;\nUNITS DISTANCE MICRONS 1000 ;\n{die}\n{rows}{sections}\nEND DESIGN\n"),
    );
    scratch
}

const PLACE: &[&str] =
    &["place", "--lef", "cells.lef", "--def", "top.def", "--html", "off", "--effort", "1", "-o", "out"];

/// The rules that `check` finds broken in some sections.
fn broken(sections: &str, flags: &[&str]) -> Vec<String> {
    let scratch = floorplan([100, 6], sections);
    scratch.run(&[&["check", "--lef", "cells.lef", "--def", "top.def", "-o", "out"], flags].concat());
    scratch.report("out")["check"]["counts"].as_object().unwrap().keys().cloned().collect()
}

fn components(entries: &[&str]) -> String {
    format!(
        "COMPONENTS {} ;\n{}END COMPONENTS\n",
        entries.len(),
        String::from_iter(entries.iter().map(|it| format!("- {it} ;\n")))
    )
}

/// Gates in a chain from the port `in` to the port `out`, neither of which is placed.
fn chain(count: usize) -> String {
    let cells = Vec::from_iter((0..count).map(|i| format!("c{i} core5")));
    let nets = String::from_iter((1..count).map(|i| format!("- n{i} ( c{} Y ) ( c{i} A ) ;\n", i - 1)));
    components(&Vec::from_iter(cells.iter().map(String::as_str)))
        + "PINS 2 ;\n- in + NET in + DIRECTION INPUT ;\n- out + NET out + DIRECTION OUTPUT ;\nEND PINS\n"
        + &format!("NETS 0 ;\n{nets}- in ( PIN in ) ( c0 A ) ;\n- out ( PIN out ) ( c{} Y ) ;\nEND NETS\n", count - 1)
}

#[test]
fn a_supply_pin_on_the_other_rail_is_found_with_and_without_wires() {
    let shifter = |spot| components(&[&format!("t SHIFTER + PLACED {spot}")]);
    assert_eq!(broken(&shifter("( 0 0 ) N"), &[]), [""; 0]);
    assert_eq!(broken(&shifter("( 0 2000 ) N"), &[]), ["orientation"]);
    assert_eq!(broken(&shifter("( 0 2000 ) FS"), &[]), ["orientation"]);
    let ground = "SPECIALNETS 1 ;\n- VSS + USE GROUND + ROUTED M1 200 ( 0 2000 ) ( 20000 * ) ;\nEND SPECIALNETS";
    assert_eq!(broken(&(shifter("( 0 0 ) N") + ground), &[]), ["orientation"]);
    assert_eq!(broken(&(components(&["c core3 + PLACED ( 0 0 ) N"]) + ground), &[]), ["orientation"]);
}

#[test]
fn a_blockage_that_its_macro_left_behind_is_found() {
    let blockage = "BLOCKAGES 1 ;\n- PLACEMENT + COMPONENT m RECT ( 0 0 ) ( 3000 4000 ) ;\nEND BLOCKAGES";
    assert_eq!(broken(&(components(&["m RAM + PLACED ( 0 0 ) N"]) + blockage), &[]), [""; 0]);
    assert_eq!(broken(&(components(&["m RAM + PLACED ( 12000 0 ) N"]) + blockage), &[]), ["stray_blockage"]);
}

#[test]
fn a_macro_has_the_padding_that_names_it() {
    let pair = components(&["m RAM + FIXED ( 0 0 ) N", "c core3 + PLACED ( 3000 0 ) N"]);
    assert_eq!(broken(&pair, &["--padding", "m=0,3"]), [""; 0]);
    assert_eq!(broken(&pair, &["--padding", "RAM=0,4"]), ["padding"]);
    assert_eq!(broken(&pair, &["--padding", "2,2"]), [""; 0]);
}

#[test]
fn a_blockage_that_cannot_follow_is_removed_with_a_warning() {
    let blockages = "BLOCKAGES 2 ;\n  - LAYER M4 + COMPONENT m RECT ( 0 0 ) ( 9 9 ) ;\n  - LAYER M4 RECT ( 0 0 ) ( 7 7 ) ;\nEND BLOCKAGES";
    let scratch = floorplan([100, 6], &(components(&["m RAM"]) + blockages));
    assert!(scratch.run(PLACE).expect(0).stderr.contains("cannot follow them, and are removed"));
    assert!(
        scratch.read("out/placed.def").contains("BLOCKAGES 1 ;\n  - LAYER M4 RECT ( 0 0 ) ( 7 7 ) ;\nEND BLOCKAGES")
    );
}

#[test]
fn a_partial_blockage_takes_cells_up_to_its_share() {
    let under = |share| {
        let blockage =
            format!("BLOCKAGES 1 ;\n- PLACEMENT + PARTIAL {share} RECT ( 0 0 ) ( 20000 12000 ) ;\nEND BLOCKAGES");
        floorplan([100, 6], &(chain(60) + &blockage)).run(PLACE)
    };
    assert!(under(50).expect(0).stdout.contains("no faults in placement"));
    under(49).expect_refusal(&["2.40 µm² too little"]);
}

#[test]
fn free_ports_and_their_cells_meet_in_a_huge_die_at_little_cost() {
    let scratch = floorplan([20_000, 2000], &chain(40));
    scratch.run(PLACE).expect(0);
    let report = scratch.report("out");
    assert!(report["design"]["hpwl_um"].as_f64().unwrap() < 100.0, "{}", report["design"]);
    assert!(report["peak_memory_mb"].as_u64().is_none_or(|megabytes| megabytes < 100));
}

#[test]
fn the_summary_counts_the_faults_that_came_with_the_input() {
    let scratch =
        floorplan([100, 6], &components(&["a core3 + FIXED ( 0 0 ) N", "b core3 + FIXED ( 200 0 ) N", "c core3"]));
    assert!(scratch.run(PLACE).expect(0).stdout.contains("1 fault in placement; 1 of them came with the input"));
}
