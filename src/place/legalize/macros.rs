//! Moves macros off each other and onto the grid of rows and sites: the largest first, each to the nearest free
//! place. If that leaves one without room, all are packed again towards a corner of the core.

use std::cmp::Reverse;

use super::lanes::square;
use super::rules::home_region;
use crate::design::floorplan::{BlockageKind, RegionKind};
use crate::design::technology::Class;
use crate::design::{Axis, CellId, Dbu, Design, Point, Rect};
use crate::floorplan::space::with_halo;

/// Whether a movable cell is legalized as a macro.
pub fn is_macro(design: &Design, cell: CellId) -> bool {
    design.master(cell).class == Class::Block
}

/// Legalizes the movable macros, or returns one that has no room.
pub fn legalize(design: &mut Design, pitch: Point) -> Result<(), CellId> {
    let mut macros: Vec<CellId> = design.movable_cells().filter(|&cell| is_macro(design, cell)).collect();
    if macros.is_empty() {
        return Ok(());
    }
    macros.sort_by_key(|&cell| (home_region(design, cell).is_none(), Reverse(with_halo(design, cell).area())));
    let core = design.core();
    let grid = Grid { origin: core.lo, pitch };
    let corners = arrange(design, &macros, grid, |want| want)
        .or_else(|_| arrange(design, &macros, grid, |want| Point::new(core.lo.x, want.y)))
        .or_else(|_| arrange(design, &macros, grid, |_| core.lo))?;
    macros.iter().zip(corners).for_each(|(&cell, at)| design.placement.cells[cell].at = at);
    Ok(())
}

#[derive(Debug, Clone, Copy)]
struct Grid {
    origin: Point,
    pitch: Point,
}

impl Grid {
    fn floor(self, axis: Axis, value: Dbu) -> Dbu {
        value - (value - self.origin[axis]).rem_euclid(self.pitch[axis])
    }

    fn ceil(self, axis: Axis, value: Dbu) -> Dbu {
        self.floor(axis, value + self.pitch[axis] - 1)
    }

    fn round(self, axis: Axis, value: Dbu) -> Dbu {
        self.floor(axis, value + self.pitch[axis] / 2)
    }
}

/// The corner of each macro, as near as can be to where `aim` sends its present one.
fn arrange(design: &Design, macros: &[CellId], grid: Grid, aim: impl Fn(Point) -> Point) -> Result<Vec<Point>, CellId> {
    let (plan, core) = (&design.floorplan, design.core());
    let fixed = design.netlist.cells.ids().filter(|&c| !design.is_movable(c) && design.master(c).class != Class::Cover);
    let mut taken: Vec<Rect> = fixed.map(|cell| with_halo(design, cell)).collect();
    let blockages = plan.blockages.iter().filter(|blockage| blockage.kind != BlockageKind::Soft);
    let walls: Vec<Rect> = blockages.map(|blockage| blockage.rect).chain(plan.notches.iter().copied()).collect();

    let place = |&cell: &CellId| {
        let (home, at) = (home_region(design, cell), design.placement.cells[cell].at);
        let [body, halo] = [design.outline(cell), with_halo(design, cell)].map(|r| r.shifted(Point::ORIGIN - at));
        let fences = plan.regions.enumerated().filter(|&(id, r)| r.kind == RegionKind::Fence && Some(id) != home);
        let closed = walls.iter().chain(fences.flat_map(|(_, region)| &region.rects));
        // Grown by the macro's own extent, an obstacle is the set of corners that it rules out.
        let grow = |rect: &Rect, by: Rect| Rect { lo: rect.lo - by.hi, hi: rect.hi - by.lo };
        let mut banned: Vec<Rect> = closed.map(|r| grow(r, body)).chain(taken.iter().map(|r| grow(r, halo))).collect();
        banned.sort_unstable_by_key(|rect| rect.lo.x);

        let areas = home.map_or(std::slice::from_ref(&core), |region| &plan.regions[region].rects);
        let corners = areas.iter().filter_map(|area| area.intersection(core));
        let corners = corners.filter_map(|area| nearest(aim(at), area.lo, area.hi - body.hi, &banned, grid));
        let corner = corners.min_by_key(|corner| corner.distance(aim(at))).ok_or(cell)?;
        taken.push(halo.shifted(corner));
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
