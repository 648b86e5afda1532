//! Floorplans that are hard to place, from start to finish with default settings.

use std::fmt::Write;

use crate::support::{Scratch, data};

/// The width of a site and the height of a row, in database units.
const SITE: [i32; 2] = [200, 2000];
/// The sites and rows of the macro.
const MACRO: [i32; 2] = [30, 3];

/// A core of rows with logic in it. Positions are in sites and rows from its corner.
struct Floorplan {
    size: [i32; 2],
    origin: [i32; 2],
    /// Cells are 3, 4 and 5 sites wide by turns.
    cells: usize,
    macros: Vec<[i32; 2]>,
    /// Fences side by side, up to these sites, which share the cells equally.
    fences: Vec<i32>,
}

impl Floorplan {
    fn new(size: [i32; 2], cells: usize) -> Self {
        Self { size, origin: [0, 0], cells, macros: Vec::new(), fences: Vec::new() }
    }

    fn point(&self, site: i32, row: i32) -> String {
        format!("( {} {} )", (self.origin[0] + site) * SITE[0], (self.origin[1] + row) * SITE[1])
    }

    fn def(&self) -> String {
        let [sites, rows] = self.size;
        let mut def = "VERSION 5.8 ;\nDESIGN top ;\nUNITS DISTANCE MICRONS 1000 ;\n".to_owned();
        writeln!(def, "DIEAREA {} {} ;", self.point(0, 0), self.point(sites, rows)).unwrap();
        for row in 0..rows {
            let (at, orient) = (self.point(0, row).replace(['(', ')'], ""), ["N", "FS"][row as usize % 2]);
            writeln!(def, "ROW r{row} core {at} {orient} DO {sites} BY 1 STEP {} 0 ;", SITE[0]).unwrap();
        }
        let mut section = |name: &str, entries: Vec<String>| {
            let lines: String = entries.iter().map(|entry| format!("- {entry} ;\n")).collect();
            writeln!(def, "{name} {} ;\n{lines}END {name}", entries.len()).unwrap();
        };
        let fences = || [0].iter().chain(&self.fences).zip(&self.fences).enumerate();
        let region = |(i, (&from, &to))| format!("f{i} {} {} + TYPE FENCE", self.point(from, 0), self.point(to, rows));
        section("REGIONS", fences().map(region).collect());

        let cells = (0..self.cells).map(|i| format!("c{i} GATE{}", 3 + i % 3));
        let block = |(i, &[x, y]): (usize, &[i32; 2])| format!("m{i} BLOCK + FIXED {} N", self.point(x, y));
        section("COMPONENTS", cells.chain(self.macros.iter().enumerate().map(block)).collect());
        section("PINS", vec!["out + NET n0 + DIRECTION OUTPUT + USE SIGNAL".into()]);
        let net = |i: usize| {
            let sinks = [(i + 1, "A"), (i + 20, "B")].into_iter().filter(|&(sink, _)| sink < self.cells);
            let sinks: String = sinks.map(|(sink, pin)| format!(" ( c{sink} {pin} )")).collect();
            format!("n{i} ( c{i} Y ){sinks}{}", if i == 0 { " ( PIN out )" } else { "" })
        };
        section("NETS", (0..self.cells).map(net).collect());

        let group = |(i, _)| {
            let members = (0..self.cells).filter(|cell| cell * self.fences.len() / self.cells == i);
            format!("g{i}{} + REGION f{i}", members.map(|cell| format!(" c{cell}")).collect::<String>())
        };
        section("GROUPS", fences().map(group).collect());
        def + "END DESIGN\n"
    }

    fn scratch(&self) -> Scratch {
        let scratch = Scratch::new();
        scratch.write("cells.lef", lef());
        scratch.write("top.def", self.def());
        scratch
    }

    /// Places it, has the result checked, and returns its wirelength.
    #[track_caller]
    fn place(&self) -> f64 {
        let scratch = self.scratch();
        place_and_check(&scratch, &["--lef", "cells.lef"], "top.def");
        scratch.report("out")["design"]["hpwl_um"].as_f64().unwrap()
    }
}

#[track_caller]
fn place_and_check(scratch: &Scratch, lefs: &[&str], def: &str) {
    scratch.run(&[&["place", "--def", def, "-o", "out"], lefs].concat()).expect(0);
    scratch.run(&[&["check", "--def", "out/placed.def"], lefs].concat()).expect(0);
}

fn lef() -> String {
    let mut lef = "VERSION 5.8 ;\nUNITS\nDATABASE MICRONS 1000 ;\nEND UNITS\n".to_owned();
    for (layer, direction) in (1..=4).zip(["HORIZONTAL", "VERTICAL"].iter().cycle()) {
        let rules = "PITCH 0.2 ;\nWIDTH 0.1 ;\nSPACING 0.1 ;";
        writeln!(lef, "LAYER M{layer}\nTYPE ROUTING ;\nDIRECTION {direction} ;\n{rules}\nEND M{layer}").unwrap();
    }
    lef += "SITE core\nCLASS CORE ;\nSIZE 0.2 BY 2 ;\nEND core\n";
    for sites in [1, 3, 4, 5] {
        let size = format!("SIZE {:.1} BY 2 ;", f64::from(sites) * 0.2);
        writeln!(lef, "MACRO GATE{sites}\nCLASS CORE ;\n{size}\nSYMMETRY X Y ;\nSITE core ;").unwrap();
        for (pin, direction, y) in [("A", "INPUT", 0.4), ("B", "INPUT", 0.9), ("Y", "OUTPUT", 1.4)] {
            let port = format!("PORT\nLAYER M1 ;\nRECT 0.05 {y} 0.15 {:.1} ;\nEND", y + 0.2);
            writeln!(lef, "PIN {pin}\nDIRECTION {direction} ;\n{port}\nEND {pin}").unwrap();
        }
        writeln!(lef, "END GATE{sites}").unwrap();
    }
    lef + &format!("MACRO BLOCK\nCLASS BLOCK ;\nSIZE {} BY {} ;\nEND BLOCK\nEND LIBRARY\n", MACRO[0] / 5, MACRO[1] * 2)
}

#[test]
fn one_cell_goes_next_to_its_port() {
    assert!(Floorplan::new([100, 10], 1).place() < 2.5);
}

#[test]
fn cells_in_an_almost_empty_core_stay_together() {
    let (sparse, dense) = (Floorplan::new([312, 32], 200).place(), Floorplan::new([100, 10], 200).place());
    assert!(sparse < 1.6 * dense, "{sparse} against {dense}");
}

#[test]
fn a_core_is_filled_to_98_percent() {
    let (full, roomy) = (Floorplan::new([200, 20], 980).place(), Floorplan::new([220, 22], 980).place());
    assert!(full < 1.25 * roomy, "{full} against {roomy}");
}

#[test]
fn cells_fill_the_narrow_channels_between_many_macros() {
    let macros = (0..121).map(|i| [8 + i % 11 * (MACRO[0] + 8), 1 + i / 11 * (MACRO[1] + 1)]).collect();
    Floorplan { macros, ..Floorplan::new([426, 45], 1400) }.place();
}

#[test]
fn overlapping_macros_take_their_room_only_once() {
    // Counted one by one, the macros would leave too little.
    Floorplan { macros: (0..12).map(|i| [20 + i, 3 + i % 2]).collect(), ..Floorplan::new([100, 10], 170) }.place();
}

#[test]
fn two_fences_hold_every_cell() {
    Floorplan { fences: vec![90, 200], ..Floorplan::new([200, 20], 700) }.place();
}

#[test]
fn the_origin_does_not_matter() {
    let plan = || Floorplan { macros: vec![[40, 6]], ..Floorplan::new([200, 20], 600) };
    assert_eq!(Floorplan { origin: [-100, -10], ..plan() }.place(), plan().place());
}

#[test]
fn a_design_that_cannot_fit_is_refused_with_where_and_by_how_much() {
    let refuse = |plan: Floorplan, words| {
        let scratch = plan.scratch();
        scratch.run(&["place", "--lef", "cells.lef", "--def", "top.def", "-o", "out"]).expect_refusal(words);
        assert!(!scratch.path("out/placed.def").exists());
    };
    refuse(Floorplan::new([100, 10], 300), &["the core", "120.0% full", "80.00 µm² too little"]);
    let fenced = Floorplan { fences: vec![30, 100], ..Floorplan::new([100, 10], 180) };
    refuse(fenced, &["region f0, from (0, 0) to (6, 20) µm", "24.00 µm² too little"]);
}

#[test]
#[ignore = "needs RANKPLACE_TEST_DATA"]
fn openroads_fence_and_multi_height_cases_come_out_legal() {
    let case = |name: &str| data(&format!("contest/openroad_dpl/{name}"));
    let tech = data("pdk/nangate45/NangateOpenCellLibrary.tech.lef");
    let cells = data("pdk/nangate45/NangateOpenCellLibrary.macro.mod.lef.gz");
    let (mock, double) = (data("formats/lef/vendor__fake_macros.lef"), case("multi_height_power_align.lef"));
    let lefs = ["--lef", &tech, "--lef", &cells, "--lef", &mock, "--lef", &double];
    for name in
        ["fence01", "fence02", "fence03", "regions1", "regions2", "multi_height_rows", "multi_height_power_align"]
    {
        let scratch = Scratch::new();
        scratch.run(&[&["place", "--def", &case(&format!("{name}.def")), "-o", "out"][..], &lefs].concat()).expect(0);
        // Some come with fixed ports that lie on each other.
        let faults = scratch.report("out")["check"]["faults"].as_array().unwrap().clone();
        assert!(
            faults.iter().all(|fault| fault["message"].as_str().unwrap().starts_with("port ")),
            "{name}: {faults:?}"
        );
    }
}
