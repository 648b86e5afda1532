//! Antenna rules, on the demo with some added to its LEF.

use serde_json::Value;

use crate::support::Scratch;

const DIODE: &str = "MACRO DIODE CLASS CORE ANTENNACELL ; SIZE 0.4 BY 1.6 ; SYMMETRY X Y ; SITE core ;
    PIN A DIRECTION INPUT ; ANTENNADIFFAREA 0.2 ; PORT LAYER M1 ; RECT 0.05 0.4 0.15 1.2 ; END END A END DIODE\n";

/// Without diffusion, a gate bears 10 um of wire on each layer, by these statements or by others that mean the same.
fn placed(statements: &str) -> Scratch {
    let scratch = Scratch::with_demo();
    let lef =
        (scratch.read("demo.lef").replace("TYPE ROUTING ;", &format!("TYPE ROUTING ; THICKNESS 0.25 ; {statements}")))
            .replace("DIRECTION INPUT ;", "DIRECTION INPUT ; ANTENNAGATEAREA 0.05 ;")
            .replace("DIRECTION OUTPUT ;", "DIRECTION OUTPUT ; ANTENNADIFFAREA 0.2 ;");
    scratch.write("demo.lef", lef);
    scratch.write("diode.lef", DIODE);
    let flow = "lef: demo.lef\nlayers: M2-M6\nbuffers: off\nhtml: off\n";
    scratch.write("bare.yaml", format!("{flow}def: placed/placed.def\n"));
    scratch.run(&["place", "bare.yaml", "--def", "floorplan.def", "-o", "placed"]).expect(0);
    scratch
}

#[track_caller]
fn run(scratch: &Scratch, command: &str, status: i32) -> Value {
    let words = Vec::from_iter(command.split(' '));
    scratch.run(&words).expect(status);
    scratch.report(words[words.len() - 1])
}

fn violations(report: &Value) -> usize {
    report["check"]["antenna_nets"].as_array().map_or(0, Vec::len)
}

#[test]
fn check_names_the_same_nets_however_a_limit_is_stated_and_fails_only_if_asked() {
    let named = [
        "ANTENNASIDEAREARATIO 100 ;",
        "antennaDiffSideAreaRatio PWL ( ( 0 100 ) ( 0.1 100 ) ( 0.15 1e6 ) ( 9 1e6 ) ) ;",
        "ANTENNASIDEAREARATIO 300 ; ANTENNASIDEAREAFACTOR 3 ; ANTENNAMODEL OXIDE2 ; ANTENNASIDEAREARATIO 1 ;",
    ]
    .map(|statements| {
        let scratch = placed(statements);
        run(&scratch, "route bare.yaml -o plain", 0);
        run(&scratch, "check bare.yaml --guide plain/route.guide --antennas diodes -o strict", 1);
        let report = run(&scratch, "check bare.yaml --guide plain/route.guide -o checked", 0);
        assert!(violations(&report) > 10 && report["warnings"].to_string().contains("antenna"), "{report}");
        report["check"]["antenna_nets"].clone()
    });
    assert!(named[0] == named[1] && named[0] == named[2], "{named:?}");
}

#[test]
fn jumpers_mend_antennas_and_diodes_those_that_are_left() {
    let scratch = placed("ANTENNASIDEAREARATIO 100 ;");
    run(&scratch, "route bare.yaml -o plain", 0);
    let plain = violations(&run(&scratch, "check bare.yaml --guide plain/route.guide -o checked", 0));
    let jumped = run(&scratch, "route bare.yaml --antennas jumpers -o jumped", 0);
    assert!(plain > 10 && violations(&jumped) == 0 && jumped["routing"]["congestion"]["overflow"] == 0, "{jumped}");

    // No jumper can rise above the top layer.
    let low = run(&scratch, "route bare.yaml --layers M2-M3 --antennas diodes -o low", 1);
    assert!(violations(&low) > 0 && low["warnings"].to_string().contains("ANTENNACELL"), "{low}");
    let flags = "--lef demo.lef --lef diode.lef --layers M2-M3";
    let diodes =
        run(&scratch, &format!("route bare.yaml {flags} --antennas diodes -o out"), 0)["routing"]["diodes"].clone();
    assert!(diodes != 0 && diodes == scratch.read("out/netlist.v").matches("DIODE rp_diode").count(), "{diodes}");
    run(
        &scratch,
        &format!("check bare.yaml {flags} --def out/placed.def --guide out/route.guide --antennas diodes -o again"),
        0,
    );
}
