//! Where no filler fits one site, lanes keep their distance from whatever stands one closed site away.
//!
//! Such a site is cut by the edge of a region, say, or lies under the corner of a halo. Cells on both sides of it would
//! leave a gap that nothing can fill.

use rustc_hash::FxHashSet;

use super::lanes::Lane;
use crate::design::{CellId, Dbu, Design, Point, Rect, Status};

/// Shortens the lanes that end one site from another lane, a fixed cell, a macro or one of the `standing` cells.
pub fn avoid(lanes: &mut Vec<Lane>, design: &Design, pitch: Point, standing: &[CellId]) {
    let is_solid = |&cell: &CellId| match design.placement.cells[cell].status {
        Status::Unplaced => false,
        status => status.is_fixed() || !design.master(cell).class.sits_in_rows(),
    };
    let origin = design.core().lo;
    let down = |at: Dbu, origin: Dbu, step: Dbu| at - (at - origin).rem_euclid(step);
    let (mut starts, mut ends) = (FxHashSet::default(), FxHashSet::default());
    for cell in design.netlist.cells.ids().filter(is_solid).chain(standing.iter().copied()) {
        let Rect { lo, hi } = design.outline(cell);
        for y in (down(lo.y, origin.y, pitch.y)..hi.y).step_by(pitch.y as usize) {
            starts.insert((down(lo.x, origin.x, pitch.x), y));
            ends.insert((down(hi.x + pitch.x - 1, origin.x, pitch.x), y));
        }
    }

    lanes.retain(|lane| lane.sites > 1);
    ends.extend(lanes.iter().map(|lane| (lane.rect.hi.x, lane.rect.lo.y)));
    for Lane { rect: Rect { lo, hi }, sites, .. } in lanes.iter_mut() {
        if ends.contains(&(lo.x - pitch.x, lo.y)) && !ends.contains(&(lo.x, lo.y)) {
            (lo.x, *sites) = (lo.x + pitch.x, *sites - 1);
        }
        if starts.contains(&(hi.x + pitch.x, lo.y)) && !starts.contains(&(hi.x, lo.y)) {
            (hi.x, *sites) = (hi.x - pitch.x, *sites - 1);
        }
    }
    lanes.retain(|lane| lane.sites > 1);
}
