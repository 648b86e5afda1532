//! Constraints on ports.

use std::collections::BTreeMap;

use regex_lite::Regex;

use crate::support::{Outcome, Scratch};

const DIE: i32 = 40_000;

/// Two buses of eight bits, joined in a scrambled order, on a square die.
fn place(keys: &str) -> (Scratch, Outcome) {
    let scratch = Scratch::with_demo();
    let gate = |bit| format!("NAND2_X1 g{bit} (.A(a[{}]), .B(en), .Y(y[{bit}]));\n", bit * 3 % 8);
    let gates: String = (0..8).map(gate).collect();
    scratch.write("top.v", format!("module top (input [7:0] a, input en, output [7:0] y);\n{gates}endmodule\n"));
    scratch.write("flow.yaml", format!("lef: demo.lef\nverilog: top.v\ndie: [40, 40]\nhtml: off\neffort: 1\n{keys}"));
    let outcome = scratch.run(&["place", "flow.yaml", "-o", "out"]);
    (scratch, outcome)
}

#[derive(Debug)]
struct Port {
    edge: &'static str,
    /// Along its edge, in nanometres.
    at: i32,
    layer: String,
}

fn ports(keys: &str) -> BTreeMap<String, Port> {
    let (scratch, outcome) = place(keys);
    outcome.expect(0);
    let entry = Regex::new(r"- (\S+) \+ NET [^;]*LAYER (\w+)[^;]*PLACED \( (\d+) (\d+) \)").unwrap();
    let port = |[name, layer, x, y]: [&str; 4]| {
        let [x, y] = [x, y].map(|it| it.parse::<i32>().unwrap());
        let edges = [(x, "left", y), (DIE - x, "right", y), (y, "bottom", x), (DIE - y, "top", x)];
        let (_, edge, at) = edges.into_iter().min().unwrap();
        (name.to_owned(), Port { edge, at, layer: layer.into() })
    };
    entry.captures_iter(&scratch.read("out/placed.def")).map(|found| port(found.extract().1)).collect()
}

fn bus<'a>(ports: &'a BTreeMap<String, Port>, name: &str) -> Vec<&'a Port> {
    (0..8).map(|bit| &ports[&format!("{name}[{bit}]")]).collect()
}

#[test]
fn edges_intervals_layers_and_blockages_hold() {
    let all = ports(
        "ports:\n  a: [Left, 10-20.5]\n  all_outputs: [top, M4]\nport-blockage: [top=0-30, left=12-17, right, bottom]",
    );
    assert!(bus(&all, "a").iter().all(|it| it.edge == "left" && (10_000..=20_500).contains(&it.at)), "{all:?}");
    assert!(bus(&all, "y").iter().all(|it| (it.edge, &*it.layer) == ("top", "M4") && it.at > 30_000), "{all:?}");
    assert!(all.values().all(|it| it.edge == "top" || it.edge == "left" && !(12_000..=17_000).contains(&it.at)));
}

#[test]
fn a_group_is_side_by_side_and_an_ordered_one_also_in_order() {
    let all = ports("ports:\n  a[*]: ordered\n  y[5] en y[0]: group\n  y[0]: right");
    let steps =
        |ports: &[&Port]| Vec::from_iter(ports.windows(2).map(|it| (it[0].edge == it[1].edge, it[1].at - it[0].at)));
    assert_eq!(steps(&bus(&all, "a")), [(true, 400); 7]);
    let mut group = ["y[5]", "en", "y[0]"].map(|name| &all[name]);
    group.sort_by_key(|port| port.at);
    assert_eq!((steps(&group), group[0].edge), (vec![(true, 400); 2], "right"));
}

#[test]
fn mirrored_ports_face_each_other_at_the_spacing_and_on_the_layers_that_are_asked_for() {
    let all = ports("ports:\n  a y: [mirrored, ordered, bottom]\n  en: top\nport-spacing: 2.5\nport-layers: [M5, M4]");
    for (a, y) in bus(&all, "a").into_iter().zip(bus(&all, "y")) {
        assert_eq!((a.edge, y.edge, y.at, &*a.layer, &*y.layer), ("bottom", "top", a.at, "M4", "M4"));
    }
    let mut top = Vec::from_iter(all.values().filter(|port| port.edge == "top").map(|port| port.at));
    top.sort_unstable();
    assert!(top.len() == 9 && top.windows(2).all(|pair| pair[1] - pair[0] >= 2500), "{top:?}");
}

#[test]
fn a_bus_that_crosses_the_die_is_in_order_unasked() {
    let all = ports("ports: {a: left, y: right}");
    let is_in_order = |name| {
        let places = Vec::from_iter(bus(&all, name).iter().map(|port| port.at));
        places.is_sorted() || places.iter().rev().is_sorted()
    };
    // The cells gather at one of the two edges.
    assert!(is_in_order("a") || is_in_order("y"), "{all:?}");
}

#[test]
fn a_constraint_that_cannot_be_met_is_refused_with_its_cause() {
    for (keys, words) in [
        ("ports: {a: [left, 10-10.3]}", "8 ports are unplaced on the left edge from 10 to 10.3 um"),
        ("ports: {a: left, 'a[3]': right}", "`a[3]` cannot be both on the left edge and on the right edge"),
        ("ports: {a y: mirrored, a: left, y: top}", "cannot be both"),
        ("ports: {a: [left, ordered, 10-14, M3]}\nport-blockage: left=11.2-12.8", "not side by side"),
        ("ports: {a: group, 'a[1] en': group}", "`a[1]` is in two groups"),
        ("ports: {a en: mirrored}", "do not pair up"),
        ("ports: {b: left}", "`b` matches no port"),
        ("ports: {a: west}", "`west` is no rule"),
        ("port-spacing: 50\nport-layers: [M2, M3]", "lower --port-spacing"),
    ] {
        place(keys).1.expect_refusal(&[words]);
    }
}
