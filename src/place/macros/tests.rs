use super::*;
use crate::design::technology::Class;
use crate::design::testing::{Builder, SITE};
use crate::design::{Direction, Orient, Point, Rect};

fn macros_at(builder: &mut Builder, corners: &[(Dbu, Dbu)]) -> Vec<CellId> {
    let master = builder.master(Class::Block, 40, 4);
    let at = |&(site, row): &(Dbu, Dbu)| Location::placed(Point::new(site * SITE.x, row * SITE.y), Orient::N);
    corners.iter().map(|corner| builder.instance(master, at(corner))).collect()
}

#[test]
fn crossed_macros_exchange_places_and_turn_their_pins_to_their_ports() {
    let mut builder = Builder::new(4, 200);
    let macros = macros_at(&mut builder, &[(20, 0), (140, 0)]);
    for (&cell, x) in macros.iter().zip([200 * SITE.x, 0]) {
        let port = builder.port(Direction::Input, Some(Point::new(x, SITE.y)));
        builder.net([port, builder.pin(cell, "A")]);
    }
    let mut design = builder.finish();
    exchange::improve(&mut design, &macros, None);
    let pins =
        Vec::from_iter(macros.iter().map(|&cell| design.pin_centre(design.netlist.pins_of_cell(cell)[0]).unwrap()));
    assert!(pins[0].x > 160 * SITE.x && pins[1].x < 40 * SITE.x, "{pins:?}");
}

#[test]
fn a_heap_of_like_macros_parts_evenly_or_into_rows_and_columns() {
    for as_arrays in [false, true] {
        let mut builder = Builder::new(40, 400);
        let macros =
            macros_at(&mut builder, &Vec::from_iter((0..9).map(|it| (150 + it % 3 * 27 + it, 15 + it / 3 * 3))));
        let mut design = builder.finish();
        let middle =
            |design: &Design| macros.iter().map(|&it| design.outline(it)).reduce(Rect::union).unwrap().centre();
        let before = middle(&design);
        legal::legalize(&mut design, &macros, as_arrays).unwrap();
        let boxes = Vec::from_iter(macros.iter().map(|&cell| design.outline(cell)));
        assert!(boxes.iter().all(|one| boxes.iter().filter(|other| other.overlaps(*one)).count() == 1));
        assert!(middle(&design).distance(before) <= i64::from(4 * SITE.y));
        let columns = std::collections::BTreeSet::from_iter(boxes.iter().map(|it| it.lo.x));
        let pitches =
            std::collections::BTreeSet::from_iter(columns.iter().zip(columns.iter().skip(1)).map(|(a, b)| b - a));
        assert!(!as_arrays || pitches.len() == 1, "{columns:?}");
    }
}
