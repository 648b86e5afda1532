//! Where no filler fits one site, lanes keep their distance from whatever stands one closed site away.
//!
//! Such a site is cut by the edge of a region, say, or lies under the corner of a halo. Cells on both sides of it would
//! leave a gap that nothing can fill.

use std::collections::BTreeSet;

use super::lanes::Lane;
use crate::design::{CellId, Dbu, Design, Rect, Status};

/// Shortens the lanes that end one site from another lane, a fixed cell, a macro or one of the `standing` cells.
pub fn avoid(lanes: &mut Vec<Lane>, design: &Design, standing: &[CellId]) {
    let is_solid = |&cell: &CellId| match design.placement.cells[cell].status {
        Status::Unplaced => false,
        status => status.is_fixed() || !design.master(cell).class.sits_in_rows(),
    };
    let lines: BTreeSet<[Dbu; 2]> = lanes.iter().map(|lane| [lane.rect.lo.y, lane.rect.hi.y]).collect();
    let tallest = lines.iter().map(|[bottom, top]| top - bottom).max().unwrap_or(0);
    let (mut starts, mut ends) = (BTreeSet::new(), BTreeSet::new());
    for cell in design.netlist.cells.ids().filter(is_solid).chain(standing.iter().copied()) {
        let Rect { lo, hi } = design.outline(cell);
        for &[y, _] in lines.range([lo.y - tallest, Dbu::MIN]..[hi.y, Dbu::MIN]).filter(|[_, top]| *top > lo.y) {
            starts.insert((y, lo.x));
            ends.insert((y, hi.x));
        }
    }

    lanes.retain(|lane| lane.sites > 1);
    ends.extend(lanes.iter().map(|lane| (lane.rect.lo.y, lane.rect.hi.x)));
    for Lane { rect: Rect { lo, hi }, sites, step, .. } in lanes.iter_mut() {
        let before = ends.range((lo.y, Dbu::MIN)..=(lo.y, lo.x)).next_back().map(|&(_, end)| lo.x - end);
        let after = starts.range((lo.y, hi.x)..=(lo.y, Dbu::MAX)).next().map(|&(_, start)| start - hi.x);
        let [left, right] = [before, after].map(|gap| Dbu::from(gap.is_some_and(|gap| gap / *step == 1)));
        (lo.x, hi.x, *sites) = (lo.x + left * *step, hi.x - right * *step, *sites - left - right);
    }
    lanes.retain(|lane| lane.sites > 1);
}
