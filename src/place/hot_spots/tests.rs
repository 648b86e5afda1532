use super::*;
use crate::design::supply::SupplyNet;
use crate::design::technology::Usage;
use crate::design::testing::{Builder, SITE};
use crate::design::{Id, LayerId, Orient, Shape};
use crate::place::legalize;
use crate::power::heat::{Slab, Stack};
use crate::power::supply::{LayerOhms, SupplyGrid};

const ROWS: Dbu = 12;
const COLUMNS: Dbu = 20;
const FREE: Price = Price { worth: f64::INFINITY, net_weight: &|_| 1.0 };

/// A full core of equal cells, each wired to the next. Four in a square near the right edge are ten times as hot.
fn clump() -> (Design, IdVec<CellId, Watts>) {
    let (mut builder, mut watts) = (Builder::new(ROWS, 4 * COLUMNS), IdVec::default());
    for (row, column) in (0..ROWS).flat_map(|row| (0..COLUMNS).map(move |column| (row, column))) {
        let (cell, orient) = (builder.cell(4), if row % 2 == 0 { Orient::N } else { Orient::FS });
        builder.design.placement.cells[cell] = Location::placed(Point::new(4 * column * SITE.x, row * SITE.y), orient);
        if column > 0 {
            builder.net([builder.pin(CellId::new(cell.index() - 1), "Y"), builder.pin(cell, "A")]);
        }
        watts.push(Watts(if (5..7).contains(&row) && (16..18).contains(&column) { 10.0 } else { 1.0 }));
    }
    (builder.finish(), watts)
}

fn assert_legal(design: &mut Design) {
    let before = design.placement.cells.clone();
    legalize::legalize(design).unwrap();
    assert!(design.placement.cells == before);
}

#[test]
fn hot_cells_part_until_no_zone_has_two() {
    let (mut design, watts) = clump();
    let mut zones = Zones::new(&design, 2);
    assert!((zones.hottest(&design, &watts).0 - 40.0).abs() < 1e-9);
    lower(&mut design, &watts, &mut zones, FREE);
    assert!((zones.hottest(&design, &watts).0 - 13.0).abs() < 1e-9);
    assert_legal(&mut design);
}

#[test]
fn nothing_moves_if_wire_is_worth_more() {
    let (mut design, watts) = clump();
    let mut zones = Zones::new(&design, 2);
    assert_eq!(lower(&mut design, &watts, &mut zones, Price { worth: 1e-4, ..FREE }), 0);
}

#[test]
fn hot_cells_go_to_where_the_rails_are_fed() {
    let (mut design, watts) = clump();
    let width = design.core().width();
    let metal =
        |y: Dbu, end| Shape { layer: LayerId::new(0), rect: Rect::new(0, y * SITE.y - 50, end, y * SITE.y + 50) };
    let [wires, ports] = [width, 100].map(|end| (1..ROWS).step_by(2).map(|y| metal(y, end)).collect());
    design.floorplan.supplies = vec![SupplyNet { usage: Usage::Power, wires, ports, ..SupplyNet::default() }];
    let grid = SupplyGrid::new(&design, &IdVec::filled(LayerOhms { square: 0.1, cut: 1.0 }, 6)).unwrap();
    lower(&mut design, &watts, &mut SupplyPeak::new(&grid), FREE);
    let hot = watts.ids().filter(|&cell| watts[cell].0 > 1.0);
    assert!(hot.map(|cell| design.outline(cell).hi.x).all(|x| x < width / 4));
    assert_legal(&mut design);
}

#[test]
fn the_peak_temperature_falls_as_hot_cells_part() {
    let (mut design, watts) = clump();
    let slabs = vec![Slab { thickness: 1e-4, conductivity: 130.0, is_die: true }];
    let stack = Stack { slabs, heat_transfer: 1e5, cooler_resistance: 0.0 };
    let mut peak = TemperaturePeak::new(&design, &stack);
    peak.survey(&design, &watts);
    let before = peak.peak;
    lower(&mut design, &watts, &mut peak, FREE);
    peak.survey(&design, &watts);
    assert!(peak.peak < 0.7 * before, "{} from {before}", peak.peak);
    assert_legal(&mut design);
}
