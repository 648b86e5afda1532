//! The LEF reader on a small library, which the other formats' tests use too.

use super::*;
use crate::design::technology::{Class, Usage};
use crate::design::{Axis, Direction, Id, Rect, Shape};

pub const LEF: &str = include_str!("../fixtures/toy.lef");

pub fn library() -> Library {
    parse(LEF).unwrap()
}

pub fn parse(text: &str) -> Result<Library> {
    read(&[Source::from_text("test.lef", text)], None)
}

#[test]
fn layers_have_their_rules_and_fill_their_gaps() {
    let tech = library().tech;
    let [m1, m2] = &*tech.layers else { panic!("the back side is no routing layer") };
    assert_eq!((m1.pitch, m1.width, m1.spacing, m1.min_area), (Point::new(200, 250), 100, 100, 20_000));
    assert_eq!(m1.wide_spacing, [(1000, 300)]);
    assert_eq!((m1.rc.resistance.0, m1.rc.capacitance.0, m1.via_resistance.0), (0.005, 0.05, 0.004));
    assert_eq!((m2.direction, m2.pitch, m2.offset), (Axis::Y, Point::new(200, 200), Point::new(100, 100)));
    let table: Vec<_> = tech.edge_spacings.iter().map(|e| (e.spacing, e.exact, e.except_abutted)).collect();
    assert_eq!(table, [(100, false, true), (300, true, false)]);
}

#[test]
fn masters_are_measured_from_their_corner() {
    let library = library();
    let [inv, ram] = &*library.tech.masters else { panic!() };
    assert_eq!((inv.class, inv.site, inv.symmetry.y), (Class::Core, Some(SiteId::new(0)), true));
    assert_eq!(inv.edge_types, [vec!["A", "B"], vec!["B"]]);
    let pins: Vec<_> = inv.pins.iter().map(|pin| (pin.direction, pin.usage, pin.shapes[0].rect)).collect();
    assert_eq!(pins[0], (Direction::Input, Usage::Signal, Rect::new(100, 500, 200, 700)));
    assert_eq!(pins[1], (Direction::Output, Usage::Signal, Rect::new(350, 450, 450, 1550)));
    assert_eq!(pins[2].1, Usage::Power);
    let centres: Vec<_> = ram.pins.iter().map(|pin| pin.centre.x).collect();
    assert_eq!(centres, [50, 1000, 2000]);
    assert_eq!(ram.obstructions[1], Shape { layer: LayerId::new(0), rect: Rect::new(2000, 0, 3000, 1000) });
    assert_eq!(ram.footprint, [Rect::new(0, 0, 4000, 2000), Rect::new(0, 2000, 2000, 4000)]);
    assert!(library.warnings.is_empty());
}

#[test]
fn order_repeats_and_units_are_handled() {
    let (technology, cells) = LEF.split_at(LEF.find("MACRO INV").unwrap());
    let sources = [cells, technology, LEF].map(|text| Source::from_text("test.lef", text));
    let again = read(&sources, None).unwrap();
    assert_eq!((&again.tech.masters, &again.tech.layers), (&library().tech.masters, &library().tech.layers));
    assert!(again.warnings.is_empty());
    assert_eq!(read(&sources, Some(2000)).unwrap().tech.masters[MasterId::new(0)].size, Point::new(1200, 4000));
    let changed = parse(&(LEF.to_owned() + &cells.replace("0.6 BY", "0.8 BY"))).unwrap();
    assert!(changed.warnings[0].message.ends_with("the first counts: INV"));
}

#[test]
fn refusals_give_the_line_and_the_cause() {
    let cases = [
        ("SIZE 0.6 BY 2 ;", "", 25, "has no SIZE"),
        ("SIZE 0.6", "SIZE -0.6", 20, "not negative"),
        ("SIZE 0.6", "SIZE 1e12", 20, "beyond the limit"),
        ("END INV\n", "", 25, "`END INV` is missing"),
        ("END END A", "END END B", 22, "`END A`"),
        ("DO 2 BY 1", "DO 99999 BY 99999", 32, "over 1048576 copies"),
        ("VERSION 5.8", "DESIGN top", 1, "a DEF file"),
    ];
    for (from, to, line, cause) in cases {
        let error = parse(&LEF.replace(from, to)).unwrap_err();
        assert!(error.line() == Some(line) && error.cause().contains(cause), "{error}");
    }
}

#[test]
fn a_generated_via_reads_alike_in_the_syntax_of_lef_and_of_def() {
    let clauses = ["CUTSIZE 0.1 0.1", "LAYERS m1 v1 m2", "CUTSPACING 0.1 0.1", "ENCLOSURE 0.01 0 0 0.02", "ROWCOL 1 2"];
    for body in
        [clauses.map(|clause| format!("; {clause}")).join(" ") + " ;", "\n + ".to_owned() + &clauses.join("\n + ")]
    {
        let via = format!("VIA pair DEFAULT VIARULE r {body}\nEND pair\nMACRO INV");
        let text = include_str!("../fixtures/toy.lef").replacen("MACRO INV", &via, 1);
        let library = read(&[crate::formats::source::Source::from_text("t.lef", text)], None).unwrap();
        let pads = library.vias["pair"].shapes.iter().map(|shape| (shape.rect.width(), shape.rect.height()));
        assert_eq!(Vec::from_iter(pads), [(320, 100), (300, 140)]);
    }
}
