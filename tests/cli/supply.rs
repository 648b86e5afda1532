//! Supply drop, and what temperature does to timing.

use crate::support::Scratch;

fn figure(scratch: &Scratch, folder: &str, pointer: &str) -> f64 {
    scratch.report(folder).pointer(pointer).unwrap().as_f64().unwrap()
}

/// One cell of 1 mW at the open end of two rails, each of which a strap feeds through a via of four cuts.
fn one_cell() -> Scratch {
    let scratch = Scratch::new();
    let layer = |name, direction| {
        format!(
            "LAYER {name} TYPE ROUTING ; DIRECTION {direction} ; PITCH 0.2 ; WIDTH 0.1 ; RESISTANCE RPERSQ 0.2 ; END {name}"
        )
    };
    let (lower, upper) = (layer("M1", "HORIZONTAL"), layer("M2", "VERTICAL"));
    scratch.write(
        "a.lef",
        format!(
            "UNITS DATABASE MICRONS 1000 ; END UNITS\n{lower}\nLAYER V1 TYPE CUT ; RESISTANCE 8 ; END V1\n{upper}\n\
             SITE core SIZE 1 BY 2 ; END core\nMACRO LOAD CLASS CORE ; SIZE 2 BY 2 ; SITE core ; END LOAD\n"
        ),
    );
    let net = |name, usage, x, y| {
        format!(
            "- {name} + USE {usage} + ROUTED M1 400 ( 0 {y} ) ( 50000 {y} ) NEW M2 400 ( {x} 0 ) ( {x} 2000 ) \
             NEW M1 0 ( {x} {y} ) four ;"
        )
    };
    let (power, ground) = (net("VDD", "POWER", 1000, 2000), net("VSS", "GROUND", 5000, 0));
    scratch.write(
        "a.def",
        format!(
            "DESIGN a ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( 0 0 ) ( 50000 2000 ) ;\n\
             ROW r core 0 0 N DO 50 BY 1 STEP 1000 0 ;\nVIAS 1 ;\n- four + VIARULE v + CUTSIZE 100 100 + LAYERS M1 V1 M2 \
             + CUTSPACING 100 100 + ENCLOSURE 0 0 0 0 + ROWCOL 2 2 ;\nEND VIAS\n\
             COMPONENTS 1 ;\n- u LOAD + PLACED ( 40000 0 ) N ;\nEND COMPONENTS\n\
             SPECIALNETS 2 ;\n{power}\n{ground}\nEND SPECIALNETS\nEND DESIGN\n"
        ),
    );
    scratch.write("power.csv", "instance,watts\nu,0.001\n");
    scratch.write("flow.yaml", "lef: a.lef\ndef: a.def\npower-file: power.csv\n");
    scratch
}

#[test]
fn the_drop_of_one_cell_is_that_of_its_rails_and_vias() {
    let scratch = one_cell();
    scratch.run(&["analyze", "flow.yaml", "--supply-voltage", "2", "-o", "a"]).expect(0);
    // Half a milliampere passes 40 and 36 µm of rail at 0.5 Ω each, and two vias of 2 Ω.
    assert!((figure(&scratch, "a", "/supply/worst_drop_v") - 0.021).abs() < 1e-6);
    assert!(scratch.read("a/supply-drop.csv").contains(",21,") && scratch.path("a/supply-drop.png").exists());
    assert!(scratch.run(&["analyze", "flow.yaml", "-o", "b"]).expect(0).stderr.contains("--supply-voltage"));
}

#[test]
fn the_weight_lowers_the_worst_drop_for_little_wire() {
    // In the smallest demo, the seed matters as much as the weight.
    let scratch = Scratch::new();
    scratch.run(&["demo", "--cells", "4000", "--inputs-only", "-o", "."]).expect(0);
    scratch.run(&["place", "flow.yaml", "-o", "plain"]).expect(0);
    for (threads, folder) in [("1", "one"), ("3", "three")] {
        scratch.run(&["place", "flow.yaml", "--supply-weight", "1", "--threads", threads, "-o", folder]).expect(0);
    }
    let ratio = |pointer| figure(&scratch, "one", pointer) / figure(&scratch, "plain", pointer);
    assert!(ratio("/supply/worst_drop_v") < 0.97 && ratio("/design/hpwl_um") < 1.03);
    assert!(scratch.read("one/placed.def") == scratch.read("three/placed.def"));
}

#[test]
fn cells_that_optimization_removes_draw_nothing() {
    let scratch = Scratch::with_demo();
    scratch.run(&["implement", "flow.yaml", "--supply-weight", "1"]).expect(0);
    assert_eq!(scratch.report("out")["supply"]["unsupplied_cells"], 0);
}

#[test]
fn two_corners_of_one_voltage_give_the_slack_at_the_temperature_of_the_die() {
    let scratch = Scratch::with_demo();
    let library = regex_lite::Regex::new(r"\s*nom_temperature[^;]*;")
        .unwrap()
        .replace(&scratch.read("demo.lib"), "")
        .into_owned();
    for (name, celsius) in [("cool.lib", 25), ("hot.lib", 125)] {
        scratch.write(name, library.replace("nom_voltage", &format!("nom_temperature : {celsius};\n  nom_voltage")));
    }
    scratch.run(&["place", "flow.yaml"]).expect(0);
    let corners = ["--lib", "cool.lib", "--corner", "hot=hot.lib", "--corner-wire", "hot=20,0.6", "--ambient", "70"];
    scratch.run(&[&["analyze", "flow.yaml", "--def", "out/placed.def", "-o", "a"], &corners[..]].concat()).expect(0);
    let [cool, hot] = [0, 1].map(|it| figure(&scratch, "a", &format!("/timing/corners/{it}/setup/worst_slack_ns")));
    let share = (figure(&scratch, "a", "/heat/mean_c") - 25.0) / 100.0;
    let [at_mean, own] =
        ["worst_slack_at_mean_ns", "worst_slack_ns"].map(|it| figure(&scratch, "a", &format!("/heat/timing/{it}")));
    // The least of several straight lines lies on or above the chord.
    assert!(cool + share * (hot - cool) - 1e-4 <= at_mean && at_mean < cool - 0.1 * (cool - hot));
    assert!((own - at_mean).abs() < 0.01 * (cool - hot));
}
