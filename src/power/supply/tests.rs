//! Known answers, by hand. All metal has 0.1 Ω per square, and a cut has 4 Ω.

use super::*;
use crate::design::supply::{Cuts, SupplyNet};
use crate::design::testing::{Builder, SITE};
use crate::design::{Dbu, Location, Orient};

const LENGTH: Dbu = 100_000;

fn shape(layer: usize, rect: Rect) -> Shape {
    Shape { layer: LayerId::new(layer), rect }
}

/// A rail of 1 Ω per micron along one edge of the only row. Straps feed it at 20 and 60 µm, each through two cuts.
fn net(usage: Usage, y: Dbu) -> SupplyNet {
    let crossings = [20_000, 60_000].map(|x| Rect::new(x - 50, y - 50, x + 50, y + 50));
    let straps = crossings.map(|rect| shape(1, rect.grown(200)));
    SupplyNet {
        name: format!("{usage:?}"),
        usage,
        wires: [shape(0, Rect::new(0, y - 50, LENGTH, y + 50))].into_iter().chain(straps).collect(),
        vias: crossings.map(|rect| Cuts { shape: shape(0, rect), count: 2 }).into(),
        ports: straps.into(),
    }
}

/// The drop in millivolts of cells that draw milliamperes at these microns; `None` for one without a supply.
fn drops(supplies: Vec<SupplyNet>, loads: &[(Dbu, f64)]) -> Vec<Option<f64>> {
    let mut builder = Builder::new(1, LENGTH / SITE.x);
    for &(microns, _) in loads {
        let cell = builder.cell(2);
        builder.design.placement.cells[cell] = Location::placed(Point::new(1000 * microns - SITE.x, 0), Orient::N);
    }
    let mut design = builder.finish();
    design.floorplan.supplies = supplies;
    let grid = SupplyGrid::new(&design, &IdVec::filled(LayerOhms { square: 0.1, cut: 4.0 }, 6)).unwrap();
    let feeds = Vec::from_iter(design.netlist.cells.ids().map(|cell| grid.feed_of(&design, cell)));
    let drops = grid.solve(feeds.iter().zip(loads.iter().map(|&(_, current)| current)));
    feeds.iter().map(|feed| (!feed.is_empty()).then(|| (drops.at(feed) * 100.0).round() / 100.0)).collect()
}

fn power() -> SupplyNet {
    net(Usage::Power, SITE.y)
}

#[test]
fn a_load_between_straps_sees_both_in_parallel() {
    // 22 Ω each way. The other cells draw nothing: one lies halfway to a strap, and one beyond it.
    assert_eq!(drops(vec![power()], &[(40, 1.0), (30, 0.0), (5, 0.0)]), [11.0, 6.0, 1.0].map(Some));
}

#[test]
fn loads_beyond_the_last_strap_add_up_along_the_rail() {
    // Both pass 2 Ω in parallel with 42, and 10 Ω of rail. One goes on for 20 more.
    let near = 3.0 * (2.0 * 42.0 / 44.0 + 10.0_f64);
    let expected = [near, near + 40.0].map(|it| Some((it * 100.0).round() / 100.0));
    assert_eq!(drops(vec![power()], &[(70, 1.0), (90, 2.0)]), expected);
}

#[test]
fn the_ground_net_adds_its_rise() {
    assert_eq!(drops(vec![power(), net(Usage::Ground, 0)], &[(40, 1.0)]), [Some(22.0)]);
}

#[test]
fn the_highest_straps_stand_in_for_missing_pins() {
    assert_eq!(drops(vec![SupplyNet { ports: Vec::new(), ..power() }], &[(40, 1.0)]), [Some(11.0)]);
}

#[test]
fn a_rail_on_two_layers_conducts_on_both() {
    let mut net = power();
    let rail = net.wires[0].rect;
    net.wires.iter_mut().skip(1).chain(&mut net.ports).for_each(|it| it.layer = LayerId::new(2));
    net.vias.iter_mut().for_each(|via| via.shape.layer = LayerId::new(1));
    net.wires.push(shape(1, rail));
    net.vias.push(Cuts { shape: shape(0, rail), count: 500 });
    assert_eq!(drops(vec![net], &[(40, 1.0)]), [Some(6.0)]);
}

#[test]
fn a_rail_in_pieces_conducts_where_they_touch_and_feeds_nothing_beyond_a_gap() {
    let mut net = power();
    let Rect { lo, hi } = net.wires.remove(0).rect;
    let pieces = [(0, 30_000), (30_000, 70_000), (71_000, LENGTH)];
    net.wires.extend(pieces.map(|(from, to)| shape(0, Rect::new(from, lo.y, to, hi.y))));
    assert_eq!(drops(vec![net], &[(40, 1.0), (90, 1.0)]), [Some(11.0), None]);
}
