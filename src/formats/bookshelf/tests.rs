//! The Bookshelf reader and writers.

use super::*;
use crate::Result;
use crate::design::technology::Class;
use crate::design::{Design, Rect};
use crate::formats::source::Source;

pub const FILES: [&str; 4] = [
    "UCLA nodes 1.0\n# note\nNumNodes : 4\nNumTerminals : 1\n a 4 10\n b\t4.0 10 BUF\n big 8 20\n pad 1 1 terminal\n",
    "UCLA nets 1.0\nNumNets : 2\nNetDegree : 2 n\n a O : 1.5 -2\n b I : 0 0 : 1 1 A\nNetDegree: 2\n big\n pad B\n",
    "UCLA pl 1.0\na 0 0 : N\nb 10 10 : FS\nbig 20 0\npad -5 3 : N /FIXED\n",
    "UCLA scl 1.0\nNumrows : 1\nCoreRow Horizontal\n Coordinate : 0\n Height : 10\n Sitewidth : 1\n Sitespacing : 1
     Siteorient : N\n SubrowOrigin : 0 Numsites : 20\n SubrowOrigin : 25 NumSites : 5\nEnd\n",
];

pub fn parse(texts: [&str; 4]) -> Result<Design> {
    let sources = texts.map(|text| Source::from_text("test", text));
    read::from_sources("test".into(), sources.each_ref()).map(|(design, _)| design)
}

#[test]
fn pins_count_from_the_centre() {
    let design = parse(FILES).unwrap();
    assert_eq!(design.hpwl().0, (8.5 + 12.0) + (28.5 + 6.5));
    let classes: Vec<Class> = design.netlist.cells.ids().map(|cell| design.master(cell).class).collect();
    assert_eq!(classes, [Class::Core, Class::Core, Class::Block, Class::Block]);
    assert_eq!((design.movable_cells().count(), design.floorplan.die), (3, Rect::new(-5000, 0, 30000, 10000)));
}

#[test]
fn a_written_set_reads_back_the_same() {
    let design = parse(FILES).unwrap();
    let [nodes, nets, _, pl, scl] = WRITERS.map(|(_, write)| {
        let mut bytes = Vec::new();
        write(&design, &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap().replace('\n', "\r\n")
    });
    let again = parse([&nodes, &nets, &pl, &scl]).unwrap();
    assert_eq!((again.hpwl(), &again.placement), (design.hpwl(), &design.placement));
    assert_eq!(again.floorplan.rows, design.floorplan.rows);
}

#[test]
fn refusals_name_the_cause() {
    let cases = [
        ("NumNodes : 4", "NumNodes : 5", "only 4"),
        ("NetDegree: 2", "NetDegree: 3", "another pin"),
        ("NetDegree : 2", "NetDegree : 1", "`NetDegree : count`"),
        (" a O", " c O", "no node `c`"),
        ("pad -5 3 : N /FIXED", "", "no position"),
        ("Height : 10", "", "no size"),
        ("End", "", "`End`"),
    ];
    for (from, to, cause) in cases {
        let error = parse(FILES.map(|text| text.replace(from, to)).each_ref().map(String::as_str)).unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
    }
}
