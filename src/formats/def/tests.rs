//! The DEF reader and writer on a small design that uses every section.

use super::*;
use crate::Result;
use crate::design::floorplan::{BlockageKind, MetalOwner, RegionKind};
use crate::design::netlist::{Cell, Net};
use crate::design::placement::PortLocation;
use crate::design::technology::Usage;
use crate::design::*;
use crate::formats::lef::tests::library;
use crate::formats::source::Source;

pub const DEF: &str = include_str!("../fixtures/toy.def");

pub fn parse(text: &str) -> Result<(Design, Template)> {
    let source = Source::from_text("test.def", text);
    stated_units(&source)?;
    read(source, library()).map(|(design, template, _)| (design, template))
}

pub fn written(design: &Design, template: &Template) -> String {
    let mut bytes = Vec::new();
    write(design, template, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// Each net as `name: pin pin`, in an order that no reader or writer can change.
pub fn connections(design: &Design) -> Vec<String> {
    let line = |(net, name): (NetId, &str)| {
        let mut pins: Vec<String> = design.netlist.pins_of_net(net).map(|pin| design.pin_name(pin)).collect();
        pins.sort();
        format!("{name}: {}", pins.join(" "))
    };
    let mut lines: Vec<String> = design.netlist.net_names.iter().map(line).collect();
    lines.sort();
    lines
}

#[test]
fn the_netlist_holds_the_signals() {
    let (design, _) = parse(DEF).unwrap();
    assert_eq!(connections(&design), ["in: in u/a/A", r"n1: ram/D[1] u/a/Y u/b\[0\]/A", r"n2: out u/b\[0\]/Y"]);
    let netlist = &design.netlist;
    assert_eq!(netlist.cells.iter().map(|cell| cell.region.is_some()).collect::<Vec<_>>(), [true, true, false, false]);
    assert_eq!(
        netlist.ports.iter().map(|port| port.direction).collect::<Vec<_>>(),
        [Direction::Input, Direction::Output]
    );
    assert_eq!(netlist.nets[NetId::new(0)].usage, Usage::Clock);
    let [input, output] = &*design.placement.ports else { panic!() };
    assert_eq!((input.shapes.len(), input.shapes[0].rect), (2, Rect::new(950, 13800, 1050, 14000)));
    assert_eq!(*output, PortLocation::default());
}

#[test]
fn the_floorplan_is_whole() {
    let floorplan = parse(DEF).unwrap().0.floorplan;
    assert_eq!(floorplan.notches, [Rect::new(12000, 10000, 20000, 14000)]);
    assert_eq!(floorplan.rows.iter().map(|row| row.origin.y).collect::<Vec<_>>(), [0, 2000, 6000]);
    assert_eq!((floorplan.tracks.len(), floorplan.regions[RegionId::new(0)].kind), (2, RegionKind::Fence));
    assert_eq!(floorplan.blockages[0].kind, BlockageKind::Partial(0.25));
    assert_eq!(floorplan.halos[&CellId::new(3)], [4, 1, 2, 3]);
    let owned_by = |owner| -> Vec<_> {
        floorplan.metal.iter().filter(|m| m.owner == owner).map(|m| (m.shape.layer.index(), m.shape.rect)).collect()
    };
    assert_eq!(owned_by(MetalOwner::Blockage), [(1, Rect::new(0, 0, 10, 20))]);
    assert_eq!(owned_by(MetalOwner::Net(NetId::new(1))), [(1, Rect::new(-50, -50, 250, 900))]);
    let straps = [(0, Rect::new(0, 1900, 9000, 2100)), (1, Rect::new(8900, 2000, 9100, 3000))];
    assert_eq!(owned_by(MetalOwner::SpecialWire(Usage::Power)), straps);
    let patches = owned_by(MetalOwner::SpecialPatch);
    assert_eq!((patches.len(), patches[0]), (4, (0, Rect::new(8865, 1950, 9135, 2050))));
}

#[test]
fn an_unchanged_design_comes_back_byte_for_byte() {
    for text in [DEF.to_owned(), DEF.replace('\n', "\r\n"), DEF.replace(' ', "\t")] {
        let (design, template) = parse(&text).unwrap();
        assert_eq!(connections(&design), connections(&parse(DEF).unwrap().0));
        assert_eq!(written(&design, &template), text);
    }
}

/// Places everything, and puts a new cell in front of the output.
fn change(design: &mut Design) {
    let added = design.add_cell("added", Cell::of(MasterId::new(0))).unwrap();
    let (net, port) = (design.add_net("added_net", Net::default()).unwrap(), Terminal::Port(PortId::new(1)));
    let before = design.netlist.pins[design.netlist.pin_at(port).unwrap()].net;
    design.connect(Terminal::Cell(added, MasterPinId::new(0)), before);
    design.connect(Terminal::Cell(added, MasterPinId::new(1)), net);
    design.connect(port, net);
    for cell in design.movable_cells().collect::<Vec<_>>() {
        design.placement.cells[cell] = Location::placed(Point::new(600 * cell.index() as Dbu, 0), Orient::FN);
    }
    let shapes = vec![Shape { layer: LayerId::new(1), rect: Rect::new(50, 0, 151, 300) }];
    design.placement.ports[PortId::new(1)] = PortLocation { status: Status::Placed, shapes };
}

#[test]
fn changes_are_written_and_all_else_is_kept() {
    for text in [DEF.to_owned(), DEF.replace('\n', "\r\n")] {
        let (mut design, template) = parse(&text).unwrap();
        change(&mut design);
        let output = written(&design, &template);
        let (again, _) = parse(&output).unwrap();
        assert_eq!((connections(&again), &again.placement), (connections(&design), &design.placement));
        for kept in ["+ SOURCE DIST ; # nor", "NOVELTIES", "+ SYNTHESIZED", "COMPONENTS 5", "NETS 5", "( added VDD )"] {
            assert!(output.contains(kept), "{kept} is not in\n{output}");
        }
        assert!(output.contains("- out + NET added_net + USE SIGNAL"));
        assert_eq!(output.matches('\r').count(), if text == DEF { 0 } else { output.matches('\n').count() });
    }
}

#[test]
fn a_new_def_reads_back_as_the_same_design() {
    let (mut design, _) = parse(DEF).unwrap();
    change(&mut design);
    let mut bytes = Vec::new();
    write_new(&design, &mut bytes).unwrap();
    let (again, _) = parse(str::from_utf8(&bytes).unwrap()).unwrap();
    assert_eq!((connections(&again), &again.placement), (connections(&design), &design.placement));
    assert_eq!((&again.netlist.cells, &again.floorplan.halos), (&design.netlist.cells, &design.floorplan.halos));
    assert_eq!((again.floorplan.rows, again.floorplan.tracks), (design.floorplan.rows, design.floorplan.tracks));
}

#[test]
fn refusals_give_the_line_and_the_cause() {
    let cases = [
        ("- c INV", "- c NAND", 18, "the cell `NAND`"),
        ("- c INV", "- u/a INV", 18, "defined twice"),
        ("+ UNPLACED;", "+ UNPLACED", 19, "expected `+` or `;`"),
        ("( 400 0 ) N", "( 400 0 ) X", 17, "one of N, FS"),
        ("( u/a Y )", "( u/a Z )", 40, "no pin `Z`"),
        ("( u/a Y )", "( u/z Y )", 40, "not among the COMPONENTS"),
        ("- n2 (", "- n2 ( u/a Y ) (", 42, "on two nets, `n1` and `n2`"),
        ("- n2 (", "- n1 (", 42, "defined twice"),
        ("* ) array", "* ) other", 36, "the via `other`"),
        ("DO 100 BY 1", "DO 99999999 BY 1", 6, "beyond the limit"),
        ("DO 99 STEP 200", "DO 99 STEP 0", 8, "a number from 1"),
        ("\nEND DESIGN", "", 47, "`END DESIGN`"),
    ];
    for (from, to, line, cause) in cases {
        let error = parse(&DEF.replace(from, to)).err().unwrap();
        assert!(error.line() == Some(line) && error.cause().contains(cause), "{error}");
    }
}

#[test]
fn patterns_match_any_text_at_a_star() {
    let fits = |pattern| syntax::matches_pattern(pattern, "abcab");
    assert_eq!(["*", "a*", "*b", "a*c*b", "abcab", "ab*cab"].map(fits), [true; 6]);
    assert_eq!(["b*", "abc*cab", "a*d*b", "abc"].map(fits), [false; 4]);
}

#[test]
fn a_new_cell_joins_the_supply_and_the_group_of_its_region() {
    let domains = "- VDD ( c VDD ) + USE POWER ;\n- LOW ( u/* VDD )";
    let (mut design, template) = parse(&DEF.replace("- VDD ( u/a VDD ) ( c VDD )", domains)).unwrap();
    let regions = [("inner", Some(RegionId::new(0))), ("outer", None)];
    regions.iter().for_each(|&(name, region)| _ = design.add_cell(name, Cell { region, ..Cell::of(MasterId::new(0)) }));
    let output = Vec::from_iter(written(&design, &template).split_whitespace()).join(" ");
    for text in ["( c VDD ) ( outer VDD )", "( u/* VDD ) ( inner VDD )", "- group u/* inner + REGION"] {
        assert!(output.contains(text), "{text} is not in\n{output}");
    }
}
