//! Routing on the tracks, and the check of wires.

use crate::formats::{LIBRARY, lefs, outside, succeed, with_netlist};
use crate::support::{Scratch, data};

const QUICK: &str = "--effort 1 --timing-weight 0 --thermal-weight 0 --routability off --buffers off";

/// A DEF without the last via or wire of its first net.
fn with_an_open(def: &str) -> String {
    let end = def.find("\nNETS ").and_then(|nets| Some(nets + def[nets..].find("+ ROUTED")?)).unwrap();
    let end = end + def[end..].find(';').unwrap();
    format!("{}{}", &def[..def[..end].rfind("NEW").unwrap()], &def[end..])
}

/// A DEF whose first net has a plate of metal over the whole die.
fn with_a_short(def: &str, layer: &str) -> String {
    let (head, nets) = def.split_once("\nNETS ").unwrap();
    let stray = format!("+ ROUTED {layer} ( 0 0 ) RECT ( 0 0 200000 200000 ) NEW");
    format!("{head}\nNETS {}", nets.replacen("+ ROUTED", &stray, 1))
}

#[test]
fn the_demo_is_routed_cleanly_and_damage_to_its_wires_is_found() {
    let scratch = Scratch::with_demo();
    let summary =
        scratch.run(&Vec::from_iter(format!("run flow.yaml {QUICK} --detailed -o out").split(' '))).expect(0).stdout;
    assert!(summary.contains("no faults in placement, guides") && summary.contains("no DRC or sign-off"), "{summary}");
    let maze = &scratch.report("out")["maze"];
    let [length, steiner, guided] = ["length_um", "steiner_um", "guided_um"].map(|key| maze[key].as_f64().unwrap());
    assert!((0.99 * steiner..1.06 * steiner).contains(&length) && (0.7 * length..length).contains(&guided), "{maze}");

    let faults = |def: &str, flags: &[&str]| {
        scratch.write("given.def", def);
        scratch.run(&[&["check", "flow.yaml", "--def", "given.def", "-o", "checked"], flags].concat());
        scratch.report("checked")["check"]["counts"].clone()
    };
    let routed = scratch.read("out/routed.def");
    assert_eq!(faults(&routed, &[]).to_string(), "{}");
    assert_eq!(faults(&with_an_open(&routed), &[]).to_string(), r#"{"open":1}"#);
    assert!(faults(&with_a_short(&routed, "M3"), &[])["short"].as_u64() > Some(0));
    assert!(faults(&scratch.read("out/placed.def"), &["--detailed"])["open"].as_u64() > Some(0));
}

#[test]
fn wires_are_the_same_on_any_threads_and_are_kept_by_a_second_run() {
    let scratch = with_netlist();
    let run = |threads: u8| {
        succeed(&scratch, &format!("run {LIBRARY} --verilog netlist.v --detailed --threads {threads} -o out"));
        scratch.read("out/routed.def")
    };
    assert_eq!(run(1), run(3));
    succeed(&scratch, &format!("route {LIBRARY} --def out/routed.def --detailed -o again"));
    assert_eq!(scratch.read("again/routed.def"), scratch.read("out/routed.def"));
}

#[test]
fn an_unfinished_routing_is_rejected_but_its_placement_is_not() {
    let scratch = with_netlist();
    succeed(&scratch, &format!("place {LIBRARY} --verilog netlist.v -o ."));
    let lid = "BLOCKAGES 1 ;\n- LAYER M2 RECT ( 0 0 ) ( 99000 99000 ) ;\nEND BLOCKAGES\nNETS ";
    scratch.write("covered.def", scratch.read("placed.def").replace("\nNETS ", &format!("\n{lid}")));
    let outcome = scratch.run(&["route", "--lef", "cells.csv", "--def", "covered.def", "--detailed"]).expect(1);
    assert!([outcome.stdout, outcome.stderr].concat().contains("no wire or via fits on the pin"));
    let written =
        ["placed.def", "routed.def", "routed.def.rejected"].map(|name| scratch.path("out").join(name).exists());
    assert_eq!(written, [true, false, true]);
}

/// The nets, opens and shorts that KLayout finds in `out/routed.def`, or in what `damage` makes of it.
fn extract(scratch: &Scratch, lefs: &[String], damage: impl Fn(&str) -> String) -> Vec<u64> {
    scratch.write("connectivity.py", include_str!("connectivity.py"));
    scratch.write("given.def", damage(&scratch.read("out/routed.def")));
    let lefs = format!("lefs={}", lefs.join(","));
    let printed =
        outside(scratch, "klayout", &["-b", "-r", "connectivity.py", "-rd", &lefs, "-rd", "routed=given.def"]);
    printed.lines().next().unwrap().split(' ').map(|count| count.parse().expect(&printed)).collect()
}

#[track_caller]
fn assert_whole_and_short(scratch: &Scratch, lefs: &[String]) {
    let report = scratch.report("out");
    assert_eq!(extract(scratch, lefs, str::to_owned), [report["design"]["nets"].as_u64().unwrap(), 0, 0]);
    let [length, steiner] = ["length_um", "steiner_um"].map(|key| report["maze"][key].as_f64().unwrap());
    assert!(length < 1.06 * steiner, "{length} against {steiner}");
}

#[test]
#[ignore = "needs the sample data and KLayout"]
fn klayout_finds_the_iscas_circuits_connected() {
    let (scratch, lefs) = (Scratch::new(), lefs("nangate45"));
    scratch.write("flow.yaml", format!("lef: {lefs:?}\nlib: {:?}\n", data("pdk/nangate45/nangate45_typ.lib.gz")));
    for name in ["c17", "c432", "c1908", "c2670", "c5315", "s420.1", "s713", "s838.1", "s953"] {
        let bench = data(&format!("iscas/bench/{name}.bench"));
        scratch.run(&["convert", "flow.yaml", "--bench", &bench, "--to", "verilog", "-o", "."]).expect(0);
        succeed(&scratch, "run flow.yaml --verilog netlist.v --layer-adjust *=0.3 --detailed -o out");
        assert_whole_and_short(&scratch, &lefs);
    }
}

#[test]
#[ignore = "needs the sample data and KLayout"]
fn klayout_finds_the_contest_sample_connected_unless_it_is_damaged() {
    let scratch = Scratch::new();
    let [lef, def] = ["lef", "def"].map(|kind| data(&format!("contest/ispd18_sample/ispd18_sample.input.{kind}")));
    scratch.run(&["route", "--lef", &lef, "--def", &def, "--detailed"]).expect(0);
    let lefs = [lef];
    assert_whole_and_short(&scratch, &lefs);
    assert_eq!(extract(&scratch, &lefs, with_an_open)[1..], [1, 0]);
    assert_eq!(extract(&scratch, &lefs, |def| with_a_short(def, "Metal2"))[1..], [0, 1]);
}
