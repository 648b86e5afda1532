//! From the overlapping macros of a mixed-size placement to legal ones, whose pins lie on tracks and can be reached.
//!
//! Overlapping pairs first push each other apart, so that all share in the displacement. What overlap is left goes by
//! the greedy legalizer, which also knows fences and blockages, and which packs the macros into a corner if it must.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::design::technology::MasterPin;
use crate::design::{Axis, CellId, Dbu, Design, LayerId, MasterId, Point, Rect};
use crate::floorplan::rules::{SpacingRules, home_region};
use crate::floorplan::space::with_halo;
use crate::place::legalize::macros::{Grid, Packing, arrange};

/// So many macros of one master make an array.
const LEAST_IN_ARRAY: usize = 3;
const MAX_SWEEPS: usize = 300;
/// The share of a macro's pins whose wires run along the channel before them. The others leave over the macros.
const SHARE_IN_CHANNEL: f64 = 0.5;

pub(super) fn has_arrays(design: &Design, macros: &[CellId]) -> bool {
    !arrays(design, macros).is_empty()
}

/// The macros of each master that has enough for an array.
fn arrays(design: &Design, macros: &[CellId]) -> BTreeMap<MasterId, Vec<CellId>> {
    let mut alike = BTreeMap::<MasterId, Vec<CellId>>::new();
    macros.iter().for_each(|&cell| alike.entry(design.netlist.cells[cell].master).or_default().push(cell));
    alike.retain(|_, cells| cells.len() >= LEAST_IN_ARRAY);
    alike
}

/// With `as_arrays`, the macros of one master keep to common rows and columns. Fails with a macro that has no room.
pub(super) fn legalize(design: &mut Design, macros: &[CellId], as_arrays: bool) -> Result<(), CellId> {
    let (rules, halos) = (SpacingRules::new(design), design.floorplan.halos.clone());
    let sites = Grid { origin: design.core().lo, pitch: rules.pitches[0] };
    for &cell in macros {
        let (channel, tracks) = (pin_channel(design, cell), track_grid(design, cell, sites));
        let halo = design.floorplan.halos.entry(cell).or_default();
        // The rest is the play that it takes to put the pins on their tracks.
        let play = |axis: Axis| if tracks.pitch[axis] == sites.pitch[axis] { 0 } else { 2 * tracks.pitch[axis] };
        halo.iter_mut()
            .zip(Axis::BOTH.into_iter().cycle())
            .for_each(|(side, axis)| *side = channel[axis].max(*side) + play(axis));
    }
    push_apart(design, macros, sites.pitch);
    let lattices: BTreeMap<MasterId, Grid> = arrays(design, macros)
        .into_iter()
        .filter(|_| as_arrays)
        .map(|(master, cells)| (master, lattice(design, &cells, sites)))
        .collect();
    let grid = |design: &Design, cell: CellId| *lattices.get(&design.netlist.cells[cell].master).unwrap_or(&sites);
    let mut outcome = pack(design, &rules, macros, grid);
    design.floorplan.halos = halos;
    if outcome.is_err() && !as_arrays {
        outcome = pack(design, &rules, macros, grid);
    }
    outcome
}

/// Tries each packing with the macros of most area first, and then with the highest and the widest.
fn pack(
    design: &mut Design,
    rules: &SpacingRules,
    macros: &[CellId],
    grid: impl Fn(&Design, CellId) -> Grid,
) -> Result<(), CellId> {
    let (mut order, mut outcome) = (macros.to_vec(), Ok(()));
    let measures: [fn(Rect) -> i64; 3] = [Rect::area, |rect| rect.height().into(), |rect| rect.width().into()];
    for (packing, measure) in Packing::ALL.into_iter().flat_map(|packing| measures.map(|measure| (packing, measure))) {
        order.sort_by_key(|&cell| (home_region(design, cell).is_none(), Reverse(measure(with_halo(design, cell)))));
        outcome = arrange(design, rules, &order, packing, &grid);
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

/// Shifts legal macros by less than a track's pitch, so that most of their pins lie on tracks. Returns whether there was
/// room for that.
pub fn align_pins(design: &mut Design, macros: &[CellId]) -> bool {
    let (rules, before) = (SpacingRules::new(design), design.placement.cells.clone());
    let grid = |design: &Design, cell: CellId| {
        track_grid(design, cell, Grid { origin: before[cell].at, pitch: rules.pitches[0] })
    };
    let is_near = |design: &Design, cell: CellId| {
        design.placement.cells[cell].at.distance(before[cell].at)
            <= 2 * grid(design, cell).pitch.distance(Point::ORIGIN)
    };
    let has_room =
        arrange(design, &rules, macros, Packing::InPlace, grid).is_ok() && macros.iter().all(|&it| is_near(design, it));
    if !has_room {
        design.placement.cells.clone_from(&before);
    }
    has_room
}

fn signal_pins(design: &Design, cell: CellId) -> impl Iterator<Item = &MasterPin> {
    design.master(cell).pins.iter().filter(|pin| !pin.usage.is_supply())
}

/// The corners at which most pins of a macro lie on the tracks of their layers. On an axis without such tracks, `other`.
fn track_grid(design: &Design, cell: CellId, mut other: Grid) -> Grid {
    let corner = design.placement.cells[cell].at;
    let mut votes = BTreeMap::<(usize, Dbu, Dbu), usize>::new();
    for shape in signal_pins(design, cell).filter_map(|pin| pin.shapes.iter().max_by_key(|shape| shape.layer)) {
        let axis = design.tech.layers[shape.layer].direction.other();
        if let Some(tracks) = design.floorplan.tracks.iter().find(|it| it.layer == shape.layer && it.axis == axis) {
            let offset = design.locate(cell, shape.rect).centre()[axis] - corner[axis];
            *votes.entry((axis as usize, tracks.step, (tracks.start - offset).rem_euclid(tracks.step))).or_default() +=
                1;
        }
    }
    for axis in Axis::BOTH {
        if let Some((&(_, step, origin), _)) =
            votes.iter().filter(|(key, _)| key.0 == axis as usize).max_by_key(|it| it.1)
        {
            (other.origin[axis], other.pitch[axis]) = (origin, step);
        }
    }
    other
}

/// The gaps beside a macro, on each axis, that the wires to the pins on its edges need.
fn pin_channel(design: &Design, cell: CellId) -> Point {
    let (size, mut counts) = (design.master(cell).size, [0; 4]);
    for Point { x, y } in signal_pins(design, cell).map(|pin| pin.centre) {
        let distances = [x, y, size.x - x, size.y - y];
        counts[(0..4).min_by_key(|&side| distances[side]).unwrap_or(0)] += 1;
    }
    let [x, y] = Axis::BOTH.map(|axis| {
        let runs_along = |&id: &LayerId| id != LayerId::default() && design.tech.layers[id].direction != axis;
        let tracks: f64 = design
            .tech
            .layers
            .ids()
            .filter(runs_along)
            .map(|id| 1.0 / f64::from(design.tech.layers[id].pitch[axis].max(1)))
            .sum();
        let pins = counts[axis as usize].max(counts[axis as usize + 2]);
        if tracks > 0.0 { (SHARE_IN_CHANNEL * f64::from(pins) / tracks) as Dbu } else { 0 }
    });
    Point::new(x, y)
}

/// The rows and columns in which like macros stand as close as their halos allow, and nearest to where they are.
fn lattice(design: &Design, cells: &[CellId], sites: Grid) -> Grid {
    let whole = |axis: Axis| {
        let pitch = |&cell: &CellId| {
            let (body, halo) = (design.outline(cell), with_halo(design, cell));
            (halo.hi[axis] - body.lo[axis]).max(body.hi[axis] - halo.lo[axis])
        };
        (cells.iter().map(pitch).fold(1, Dbu::max) + sites.pitch[axis] - 1) / sites.pitch[axis] * sites.pitch[axis]
    };
    let mut best = Grid { origin: sites.origin, pitch: Point::new(whole(Axis::X), whole(Axis::Y)) };
    for axis in Axis::BOTH {
        let corners = || cells.iter().map(|&cell| design.placement.cells[cell].at[axis]);
        let displacement = |&origin: &Dbu| {
            let grid = Grid { origin: Point::new(origin, origin), ..best };
            corners().map(|at| i64::from(grid.round(axis, at) - at).pow(2)).sum::<i64>()
        };
        best.origin[axis] = corners().map(|at| sites.round(axis, at)).min_by_key(displacement).unwrap_or(0);
    }
    best
}

/// Parts overlapping macros along the axis on which they overlap less, with `play` to spare. The lighter one moves more.
fn push_apart(design: &mut Design, macros: &[CellId], play: Point) {
    let core = design.core();
    let boxes = |&cell: &CellId| [design.outline(cell), with_halo(design, cell)];
    let fixed =
        design.netlist.live_cells().filter(|&it| !design.is_movable(it) && !design.master(it).class.sits_in_rows());
    let mut all = Vec::from_iter(macros.iter().copied().chain(fixed).map(|cell| boxes(&cell)));
    let shift = |boxes: &mut [Rect; 2], axis: Axis, by: Dbu| {
        let mut step = Point::ORIGIN;
        step[axis] = by.min(core.hi[axis] - boxes[0].hi[axis]).max(core.lo[axis] - boxes[0].lo[axis]);
        *boxes = boxes.map(|rect| rect.shifted(step));
    };
    for _ in 0..MAX_SWEEPS {
        let mut is_apart = true;
        let count = all.len();
        for (one, other) in (0..macros.len()).flat_map(|one| (one + 1..count).map(move |other| (one, other))) {
            // How far the second must move up an axis to be clear of the first.
            let lack = |[body, halo]: [Rect; 2], [its_body, its_halo]: [Rect; 2], axis: Axis| {
                (halo.hi[axis] - its_body.lo[axis]).max(body.hi[axis] - its_halo.lo[axis]) + play[axis]
            };
            let ways = Axis::BOTH.into_iter().flat_map(|axis| {
                [(lack(all[one], all[other], axis), 1, axis), (lack(all[other], all[one], axis), -1, axis)]
            });
            let Some((depth, sign, axis)) = ways.min_by_key(|way| way.0).filter(|way| way.0 > 0) else { continue };
            let [own, its] = [one, other].map(|it| all[it][0].area() as f64);
            let share = if other < macros.len() { (f64::from(depth) * own / (own + its)) as Dbu } else { 0 };
            shift(&mut all[one], axis, -sign * (depth - share));
            if share > 0 {
                shift(&mut all[other], axis, sign * share);
            }
            is_apart = false;
        }
        if is_apart {
            break;
        }
    }
    macros.iter().zip(all).for_each(|(&cell, [body, _])| design.placement.cells[cell].at = body.lo);
}
