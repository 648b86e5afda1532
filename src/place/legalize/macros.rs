//! Macro legalization: moves macros off each other and onto the grid of rows and sites, the largest first, each to the
//! nearest free place. If that leaves a macro or a cell without room, all are packed again towards a corner of the
//! core.

use std::cmp::Reverse;

use crate::design::floorplan::{BlockageKind, RegionKind};
use crate::design::technology::Class;
use crate::design::{Axis, CellId, Dbu, Design, Point, Rect};
use crate::floorplan::rules::{SpacingRules, home_region};
use crate::floorplan::segment::square;
use crate::floorplan::space::with_halo;

/// Whether a movable cell is legalized as a macro.
pub fn is_macro(design: &Design, cell: CellId) -> bool {
    design.master(cell).class == Class::Block
}

/// Where macros go, as near as they can.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    InPlace,
    Left,
    /// Towards the lower or upper end of each axis.
    Corner([bool; 2]),
}

impl Packing {
    /// In the order in which they are tried.
    pub const ALL: [Self; 6] = [
        Self::InPlace,
        Self::Left,
        Self::Corner([false, false]),
        Self::Corner([true, true]),
        Self::Corner([true, false]),
        Self::Corner([false, true]),
    ];
}

/// Legalizes the movable macros, or returns one that has no room.
pub fn legalize(design: &mut Design, rules: &SpacingRules, packing: Packing) -> Result<(), CellId> {
    let mut macros: Vec<CellId> = design.movable_cells().filter(|&cell| is_macro(design, cell)).collect();
    if macros.is_empty() {
        return Ok(());
    }
    macros.sort_by_key(|&cell| (home_region(design, cell).is_none(), Reverse(with_halo(design, cell).area())));
    let grid = Grid { origin: design.core().lo, pitch: rules.pitches[0] };
    arrange(design, rules, &macros, packing, |_, _| grid)
}

/// The corners that a macro may take.
#[derive(Debug, Clone, Copy)]
pub struct Grid {
    pub origin: Point,
    pub pitch: Point,
}

impl Grid {
    fn floor(self, axis: Axis, value: Dbu) -> Dbu {
        value - (value - self.origin[axis]).rem_euclid(self.pitch[axis])
    }

    fn ceil(self, axis: Axis, value: Dbu) -> Dbu {
        self.floor(axis, value + self.pitch[axis] - 1)
    }

    pub fn round(self, axis: Axis, value: Dbu) -> Dbu {
        self.floor(axis, value + self.pitch[axis] / 2)
    }
}

/// Moves `macros`, in their order, each to the nearest free point of its `grid`. No macro enters the halo of another,
/// but two halos may overlap. Fails with a macro that has no room, and then moves none.
pub fn arrange(
    design: &mut Design,
    rules: &SpacingRules,
    macros: &[CellId],
    packing: Packing,
    grid: impl Fn(&Design, CellId) -> Grid,
) -> Result<(), CellId> {
    let Rect { lo, hi } = design.core();
    let corners = free_corners(
        design,
        rules,
        macros,
        |cell| grid(design, cell),
        |want| match packing {
            Packing::InPlace => want,
            Packing::Left => Point::new(lo.x, want.y),
            Packing::Corner([right, top]) => Point::new(if right { hi.x } else { lo.x }, if top { hi.y } else { lo.y }),
        },
    )?;
    macros.iter().zip(corners).for_each(|(&cell, at)| design.placement.cells[cell].at = at);
    Ok(())
}

/// The corner of each macro, as near as can be to where `aim` sends its present one.
fn free_corners(
    design: &Design,
    rules: &SpacingRules,
    macros: &[CellId],
    grid: impl Fn(CellId) -> Grid,
    aim: impl Fn(Point) -> Point,
) -> Result<Vec<Point>, CellId> {
    let (plan, core) = (&design.floorplan, design.core());
    let fixed = design.netlist.cells.ids().filter(|&c| !design.is_movable(c) && design.master(c).class != Class::Cover);
    let keep_out = |cell| match design.master(cell).class.sits_in_rows() {
        true => {
            // Where one free site is too few, two are kept.
            let margin = Point::new(2 * Dbu::from(rules.bans_one_site_gaps) * rules.pitches[0].x, 0);
            let Rect { lo, hi } = rules.padded_rect(design, cell).union(with_halo(design, cell));
            [Rect { lo: lo - margin, hi: hi + margin }; 2]
        }
        false => [design.outline(cell), with_halo(design, cell)],
    };
    let mut taken: Vec<[Rect; 2]> = fixed.map(keep_out).collect();
    let hard = design.placement_blockages().filter(|(blockage, _)| blockage.kind == BlockageKind::Hard);
    let staying = hard.filter(|(_, owner)| owner.is_none_or(|cell| !design.is_movable(cell)));
    let walls: Vec<Rect> = staying.map(|(blockage, _)| blockage.rect).chain(plan.notches.iter().copied()).collect();

    let place = |&cell: &CellId| {
        let (home, at) = (home_region(design, cell), design.placement.cells[cell].at);
        let own =
            design.placement_blockages().filter(|&(it, owner)| owner == Some(cell) && it.kind != BlockageKind::Soft);
        let halo = own.map(|(blockage, _)| blockage.rect).fold(with_halo(design, cell), Rect::union);
        let [body, halo] = [design.outline(cell), halo].map(|r| r.shifted(Point::ORIGIN - at));
        let fences = plan.regions.enumerated().filter(|&(id, r)| r.kind == RegionKind::Fence && Some(id) != home);
        let closed = walls.iter().chain(fences.flat_map(|(_, region)| &region.rects));
        // Grown by the macro's own extent, an obstacle is the set of corners that it rules out.
        let grow = |rect: &Rect, by: Rect| Rect { lo: rect.lo - by.hi, hi: rect.hi - by.lo };
        let others = taken.iter().flat_map(|[its_body, its_halo]| [grow(its_body, halo), grow(its_halo, body)]);
        let mut banned: Vec<Rect> = closed.map(|r| grow(r, body)).chain(others).collect();
        banned.sort_unstable_by_key(|rect| rect.lo.x);

        let areas = home.map_or(std::slice::from_ref(&core), |region| &plan.regions[region].rects);
        let corners = areas.iter().filter_map(|area| area.intersection(core));
        let corners = corners.filter_map(|area| nearest(aim(at), area.lo, area.hi - body.hi, &banned, grid(cell)));
        let corner = corners.min_by_key(|corner| corner.distance(aim(at))).ok_or(cell)?;
        taken.push([body, halo].map(|rect| rect.shifted(corner)));
        Ok(corner)
    };
    macros.iter().map(place).collect()
}

/// The grid point from `lo` to `hi` that is nearest to `want` and inside none of `banned`, which is sorted by x.
fn nearest(want: Point, lo: Point, hi: Point, banned: &[Rect], grid: Grid) -> Option<Point> {
    let (bottom, top) = (grid.ceil(Axis::Y, lo.y), grid.floor(Axis::Y, hi.y));
    let mut heights: Vec<Dbu> = (bottom..=top).step_by(grid.pitch.y as usize).collect();
    heights.sort_by_key(|y| y.abs_diff(want.y));
    let (mut best, mut least) = (None, f64::INFINITY);
    for y in heights {
        if square(y, want.y) >= least {
            break;
        }
        let crossed = banned.iter().filter(|rect| rect.lo.y < y && y < rect.hi.y).map(|rect| (rect.lo.x, rect.hi.x));
        let mut from = lo.x;
        for (start, end) in crossed.chain([(hi.x, hi.x)]) {
            let (left, right) = (grid.ceil(Axis::X, from), grid.floor(Axis::X, start.min(hi.x)));
            let x = grid.round(Axis::X, want.x).max(left).min(right);
            let cost = square(x, want.x) + square(y, want.y);
            if left <= right && cost < least {
                (best, least) = (Some(Point::new(x, y)), cost);
            }
            from = from.max(end);
        }
    }
    best
}
