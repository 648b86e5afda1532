//! The router against brute force, and against the checker.

use proptest::prelude::*;

use super::*;
use crate::check::{self, Rule};
use crate::design::floorplan::{Metal, MetalOwner};
use crate::design::routes::RouteSegment;
use crate::design::testing::{Builder, SITE};
use crate::design::{Axis, Dbu, Direction, Id, LayerId, Location, Orient, PortId, Shape};

const PITCH: Dbu = 200;

/// Guides that cover everything.
fn run(design: &Design, [lowest, highest]: [usize; 2], bend_cost: f64, via_cost: f64) -> Outcome {
    let everywhere = |_| design.tech.layers.ids().map(|layer| Shape { layer, rect: design.floorplan.die });
    let guides = design.netlist.nets.ids().map(everywhere).collect();
    let params = Params {
        layers: LayerId::new(lowest)..=LayerId::new(highest),
        bend_cost,
        via_cost,
        schedule: Default::default(),
        seed: 1,
    };
    route(design, &guides, &params, &|_| {}).unwrap()
}

fn broken(design: &Design, outcome: &Outcome) -> Vec<Rule> {
    check::wires(design, check::WireRules::of_router(&outcome.wiring)).iter().map(|fault| fault.rule).collect()
}

/// A column, a row and a layer of the toy's tracks.
type Crossing = [i32; 3];

fn square([x, y, layer]: Crossing) -> Shape {
    let at = Point::new(x * PITCH + PITCH / 2, y * PITCH + PITCH / 2);
    Shape { layer: LayerId::new(layer as usize), rect: Rect::between(at, at).grown(PITCH / 4) }
}

/// Two-pin nets between ports, on a die of this many tracks, with some crossings blocked.
fn maze([columns, rows]: [i32; 2], nets: &[[Crossing; 2]], walls: &[Crossing]) -> Design {
    let mut builder = Builder::new(1, columns);
    for _ in nets {
        let ends = [Direction::Input, Direction::Output].map(|direction| builder.port(direction, Some(Point::ORIGIN)));
        builder.net(ends);
    }
    let mut design = builder.finish();
    for (port, &at) in nets.iter().flatten().enumerate() {
        design.placement.ports[PortId::new(port)].shapes = vec![square(at)];
    }
    design.floorplan.die.hi.y = rows * PITCH;
    design.floorplan.metal.extend(walls.iter().map(|&at| Metal { shape: square(at), owner: MetalOwner::Blockage }));
    design
}

/// Tries every path that visits no crossing twice. Costs are in pitches.
struct BruteForce {
    size: Crossing,
    closed: Vec<Crossing>,
    target: Crossing,
    bend: i32,
    via: i32,
    least: Option<i32>,
}

impl BruteForce {
    fn walk(&mut self, at: Crossing, came_along: usize, cost: i32) {
        let is_inside = (0..3).all(|axis| (0..self.size[axis]).contains(&at[axis]));
        if !is_inside || self.closed.contains(&at) || self.least.is_some_and(|least| least <= cost) {
            return;
        }
        if at == self.target {
            self.least = Some(cost);
        }
        self.closed.push(at);
        for (axis, sign) in [(0, 1), (0, -1), (1, 1), (1, -1), (2, 1), (2, -1)] {
            let mut next = at;
            next[axis] += sign;
            let wire = if axis as i32 == at[2] % 2 { 1 } else { 2 };
            let bend = if came_along + axis == 1 { self.bend } else { 0 };
            self.walk(next, axis, cost + if axis == 2 { self.via } else { wire + bend });
        }
        self.closed.pop();
    }
}

fn cost_in_pitches(segments: &[RouteSegment], bend: i32, via: i32) -> i32 {
    let cost = |segment: &RouteSegment| match *segment {
        RouteSegment::Via { .. } => via,
        RouteSegment::Wire { layer, ends: [a, b] } => {
            let along = Axis::BOTH[layer.index() % 2];
            ((a[along] - b[along]).abs() + 2 * (a[along.other()] - b[along.other()]).abs()) / PITCH
        }
    };
    let bends = segments
        .windows(2)
        .filter(|pair| matches!(pair, [RouteSegment::Wire { .. }, RouteSegment::Wire { .. }]))
        .count();
    segments.iter().map(cost).sum::<i32>() + bend * bends as i32
}

proptest! {
    #[test]
    fn a_two_pin_net_costs_what_brute_force_finds(
        from in [0..5, 0..4, 0..2i32],
        to in [0..5, 0..4, 0..2i32],
        mut walls in prop::collection::vec([0..5, 0..4, 0..2i32], 8..22),
        bend in 0..5i32,
        via in 2..7i32,
    ) {
        prop_assume!(from != to);
        walls.retain(|wall| ![from, to].contains(wall));
        let design = maze([5, 4], &[[from, to]], &walls);
        let outcome = run(&design, [0, 1], bend.into(), via.into());
        let mut all_paths = BruteForce { size: [5, 4, 2], closed: walls, target: to, bend, via, least: None };
        all_paths.walk(from, 2, 0);

        let is_routed = outcome.blocked.is_empty();
        prop_assert_eq!(is_routed.then(|| cost_in_pitches(outcome.wiring.items(), bend, via)), all_paths.least);
        prop_assert_eq!(broken(&design, &outcome), if is_routed { vec![] } else { vec![Rule::Open] });
    }
}

/// A wall across both layers, with doors in these rows of the lower one.
fn wall(doors: &[i32]) -> Vec<Crossing> {
    let all = (0..8).flat_map(|row| [[4, row, 0], [4, row, 1]]);
    all.filter(|[_, row, layer]| *layer == 1 || !doors.contains(row)).collect()
}

const RIVALS: [[Crossing; 2]; 2] = [[[0, 0, 0], [8, 0, 0]], [[0, 1, 0], [8, 1, 0]]];

#[test]
fn of_two_nets_that_want_one_door_one_goes_round() {
    let design = maze([9, 8], &RIVALS, &wall(&[0, 7]));
    let outcome = run(&design, [0, 1], 2.0, 2.0);
    assert!(outcome.rounds > 1);
    assert_eq!(broken(&design, &outcome), []);
}

#[test]
fn a_net_without_room_is_left_open_rather_than_shorted() {
    let design = maze([9, 8], &RIVALS, &wall(&[0]));
    let outcome = run(&design, [0, 1], 2.0, 2.0);
    assert_eq!((outcome.evicted.len(), broken(&design, &outcome)), (1, vec![Rule::Open]));
}

#[test]
fn a_net_keeps_to_the_guides_where_that_costs_little() {
    let design = maze([30, 8], &[[[0, 0, 0], [29, 7, 0]]], &[]);
    let params = Params {
        layers: LayerId::new(0)..=LayerId::new(1),
        bend_cost: 2.0,
        via_cost: 2.0,
        schedule: Default::default(),
        seed: 1,
    };
    for column in [5, 20] {
        let corners = [[[0, 0, 0], [column, 0, 0]], [[column, 0, 1], [column, 7, 1]], [[column, 7, 0], [29, 7, 0]]];
        let guides = corners.map(|[a, b]| Shape { rect: square(a).rect.union(square(b).rect), ..square(a) });
        let wiring = route(&design, &[guides].into_iter().collect(), &params, &|_| {}).unwrap().wiring;
        let mut metal = wiring.items().iter().flat_map(|segment| segment.metal(&design.tech));
        assert!(metal.all(|it| guides.iter().any(|guide| guide.layer == it.layer && guide.rect.contains(it.rect))));
    }
}

#[test]
fn logic_with_pins_off_the_tracks_is_routed_cleanly_on_any_layers() {
    let mut builder = Builder::new(6, 90);
    let cells = builder.logic(60, 8, 4);
    for (index, &cell) in (0..).zip(&cells) {
        builder.design.placement.cells[cell] =
            Location::placed(Point::new(index % 10 * 9 * SITE.x, index / 10 * SITE.y), Orient::N);
    }
    let design = builder.finish();
    for layers in [[0, 1], [1, 2], [1, 5], [2, 4]] {
        assert_eq!(broken(&design, &run(&design, layers, 2.0, 2.0)), [], "{layers:?}");
    }
}
