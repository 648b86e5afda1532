//! One-site gaps: where no filler fits one site, segments keep their distance from whatever is one closed site away.
//!
//! Such a site is cut by the edge of a region, say, or lies under the corner of a halo. Cells on both sides of it would
//! leave a gap that nothing can fill.

use std::collections::BTreeSet;

use super::segment::RowSegment;
use crate::design::{CellId, Dbu, Design, Rect, Status};

/// Shortens the segments that end one site from another segment, a fixed cell, a macro or one of the `stationary`
/// cells.
pub fn avoid(segments: &mut Vec<RowSegment>, design: &Design, stationary: &[CellId]) {
    let is_solid = |&cell: &CellId| match design.placement.cells[cell].status {
        Status::Unplaced => false,
        status => status.is_fixed() || !design.master(cell).class.sits_in_rows(),
    };
    let lines: BTreeSet<[Dbu; 2]> = segments.iter().map(|segment| [segment.rect.lo.y, segment.rect.hi.y]).collect();
    let tallest = lines.iter().map(|[bottom, top]| top - bottom).max().unwrap_or(0);
    let (mut starts, mut ends) = (BTreeSet::new(), BTreeSet::new());
    for cell in design.netlist.cells.ids().filter(is_solid).chain(stationary.iter().copied()) {
        let Rect { lo, hi } = design.outline(cell);
        for &[y, _] in lines.range([lo.y - tallest, Dbu::MIN]..[hi.y, Dbu::MIN]).filter(|[_, top]| *top > lo.y) {
            starts.insert((y, lo.x));
            ends.insert((y, hi.x));
        }
    }

    segments.retain(|segment| segment.sites > 1);
    ends.extend(segments.iter().map(|segment| (segment.rect.lo.y, segment.rect.hi.x)));
    for segment in segments.iter_mut() {
        let Rect { lo, hi } = segment.rect;
        let before = ends.range((lo.y, Dbu::MIN)..=(lo.y, lo.x)).next_back().map(|&(_, end)| lo.x - end);
        let after = starts.range((lo.y, hi.x)..=(lo.y, Dbu::MAX)).next().map(|&(_, start)| start - hi.x);
        segment.shorten([before, after].map(|gap| Dbu::from(gap.is_some_and(|gap| gap / segment.step == 1))));
    }
    segments.retain(|segment| segment.sites > 1);
}
