//! The sites that are open to standard cells: the rows, less everything that closes them, cut at region borders.
//!
//! The global placer, the legalizer and the buffer map all start from this, so they agree on what is free.
//! Overlapping obstacles count once.

use std::ops::Range;

use crate::design::floorplan::{BlockageKind, RegionKind, Row};
use crate::design::technology::Class;
use crate::design::{CellId, Dbu, Design, Id, Orient, Point, Rect, RegionId, Status};

/// Pins on the lowest layer are reached through this one, so no cell may sit under a vertical strap on it.
const ACCESS_LAYER: usize = 1;

/// A run of open sites within one row and one region.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Segment {
    /// From the left edge of its first site to the right edge of its last.
    pub rect: Rect,
    /// The distance between sites.
    pub step: Dbu,
    pub orient: Orient,
    /// The fence or inclusive region that it lies in.
    pub region: Option<RegionId>,
}

impl Segment {
    pub fn sites(&self) -> Dbu {
        self.rect.width() / self.step
    }
}

/// Which of the areas that are not quite closed count as open.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Soft blockages are closed.
    Placement,
    /// Soft blockages are open: they are kept for this.
    Buffering,
}

/// The open segments of the lowest rows, from bottom to top and from left to right.
///
/// Fixed cells and placed macros close sites; movable standard cells do not. Partial blockages are closed,
/// because OpenROAD's `check_placement` refuses any cell in one.
pub fn open_segments(design: &Design, purpose: Purpose) -> Vec<Segment> {
    open_segments_around(design, purpose, &[])
}

/// [`open_segments`], with the areas in `taken` closed as well.
pub fn open_segments_around(design: &Design, purpose: Purpose, taken: &[Rect]) -> Vec<Segment> {
    let height = design.row_height();
    let mut rows: Vec<&Row> =
        design.floorplan.rows.iter().filter(|row| design.tech.sites[row.site].size.y == height).collect();
    rows.sort_by_key(|row| (row.origin.y, row.origin.x));

    let mut closed = vec![Vec::new(); rows.len()];
    for obstacle in obstacles(design, purpose).iter().chain(taken) {
        let first = rows.partition_point(|row| row.origin.y + height <= obstacle.lo.y);
        let last = rows.partition_point(|row| row.origin.y < obstacle.hi.y);
        (first..last).for_each(|row| closed[row].push(obstacle.lo.x..obstacle.hi.x));
    }

    let mut segments = Vec::new();
    for (index, (row, mut closed)) in rows.iter().zip(closed).enumerate() {
        // Where rows overlap, the first one holds.
        let rect = row.rect(&design.tech);
        let level = rows[..index].iter().rev().map(|row| row.rect(&design.tech)).take_while(|r| r.hi.y > rect.lo.y);
        closed.extend(level.filter(|before| before.overlaps(rect)).map(|before| before.lo.x..before.hi.x));
        closed.sort_by_key(|span| span.start);
        for span in gaps(rect.lo.x..rect.hi.x, &closed) {
            cut_at_regions(design, row, Rect::new(span.start, rect.lo.y, span.end, rect.hi.y), &mut segments);
        }
    }
    segments
}

/// A macro's box with its halo.
pub fn with_halo(design: &Design, cell: CellId) -> Rect {
    let [left, bottom, right, top] = design.floorplan.halos.get(&cell).copied().unwrap_or_default();
    let outline = design.outline(cell);
    Rect { lo: outline.lo - Point::new(left, bottom), hi: outline.hi + Point::new(right, top) }
}

fn obstacles(design: &Design, purpose: Purpose) -> Vec<Rect> {
    let plan = &design.floorplan;
    let mut rects = plan.notches.clone();
    let closes = |kind| kind != BlockageKind::Soft || purpose == Purpose::Placement;
    rects.extend(plan.blockages.iter().filter(|blockage| closes(blockage.kind)).map(|blockage| blockage.rect));

    let wires = plan.metal.iter().filter(|metal| metal.owner.is_strap()).map(|m| m.shape);
    let straps = wires.filter(|wire| wire.layer.index() == ACCESS_LAYER && wire.rect.height() > wire.rect.width());
    rects.extend(straps.map(|strap| strap.rect));

    for (cell, spot) in design.placement.cells.enumerated() {
        let master = design.master(cell);
        let stays = spot.status.is_fixed() || spot.status == Status::Placed && !master.class.sits_in_rows();
        if !stays || master.class == Class::Cover {
            continue;
        }
        if master.footprint.is_empty() || plan.halos.contains_key(&cell) {
            rects.push(with_halo(design, cell));
        } else {
            rects.extend(master.footprint.iter().map(|&part| design.locate(cell, part)));
        }
    }
    rects
}

/// The parts of `whole` that none of the sorted `closed` spans covers.
fn gaps(whole: Range<Dbu>, closed: &[Range<Dbu>]) -> Vec<Range<Dbu>> {
    let mut open = Vec::new();
    let mut from = whole.start;
    for span in closed.iter().chain([&(whole.end..whole.end)]) {
        if from < span.start.min(whole.end) {
            open.push(from..span.start.min(whole.end));
        }
        from = from.max(span.end);
    }
    open
}

/// Adds the whole sites of `run` to `segments`. A site that lies only partly in a fence is open to no cell.
fn cut_at_regions(design: &Design, row: &Row, run: Rect, segments: &mut Vec<Segment>) {
    let regions = design.floorplan.regions.enumerated().filter(|(_, region)| region.kind != RegionKind::Guide);
    let crossing: Vec<(RegionId, RegionKind, Rect)> = regions
        .flat_map(|(id, region)| region.rects.iter().map(move |&rect| (id, region.kind, rect)))
        .filter(|(_, _, rect)| rect.overlaps(run))
        .collect();
    let mut borders = vec![run.lo.x, run.hi.x];
    borders
        .extend(crossing.iter().flat_map(|(_, _, rect)| [rect.lo.x, rect.hi.x]).map(|x| x.clamp(run.lo.x, run.hi.x)));
    borders.sort_unstable();
    borders.dedup();

    let site_at_or_before = |x: Dbu| row.origin.x + (x - row.origin.x).div_euclid(row.step) * row.step;
    for pair in borders.windows(2) {
        let (lo, hi) = (site_at_or_before(pair[0] + row.step - 1), site_at_or_before(pair[1]));
        let rect = Rect::new(lo, run.lo.y, hi, run.hi.y);
        // Where regions nest, a fence holds over an inclusive region, and the inner one over the outer.
        let around = crossing.iter().filter(|(_, _, area)| area.contains(rect));
        let region = around.min_by_key(|(_, kind, area)| (*kind != RegionKind::Fence, area.area())).map(|&(id, ..)| id);
        let grazes_fence = crossing
            .iter()
            .any(|&(id, kind, area)| kind == RegionKind::Fence && Some(id) != region && area.overlaps(rect));
        if lo < hi && !grazes_fence {
            segments.push(Segment { rect, step: row.step, orient: row.orient, region });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::floorplan::{Blockage, Region};
    use crate::design::testing::{Builder, SITE};

    fn sites(design: &Design, purpose: Purpose) -> Dbu {
        open_segments(design, purpose).iter().map(Segment::sites).sum()
    }

    #[test]
    fn overlapping_macros_close_their_union() {
        let mut builder = Builder::new(4, 100);
        builder.block((10, 0), (20, 2));
        builder.block((20, 1), (20, 2));
        assert_eq!(sites(&builder.finish(), Purpose::Placement), 400 - 70);
    }

    #[test]
    fn sites_under_two_rows_count_once() {
        let mut design = Builder::new(2, 10).finish();
        let row = design.floorplan.rows[0];
        design.floorplan.rows[1] = Row { origin: Point::new(10 * SITE.x, 0), ..row };
        design.floorplan.rows.push(Row { origin: Point::new(-2 * SITE.x, SITE.y / 2), ..row });
        assert_eq!(sites(&design, Purpose::Placement), 22);
    }

    #[test]
    fn a_soft_blockage_is_open_to_buffers_only() {
        let mut design = Builder::new(2, 10).finish();
        let rect = Rect::new(SITE.x / 2, 0, 2 * SITE.x + 1, 1);
        design.floorplan.blockages.push(Blockage { rect, kind: BlockageKind::Soft });
        assert_eq!([Purpose::Placement, Purpose::Buffering].map(|purpose| sites(&design, purpose)), [17, 20]);
    }

    #[test]
    fn a_site_half_in_a_fence_belongs_to_no_one() {
        let mut design = Builder::new(1, 10).finish();
        let rects = vec![Rect::new(0, 0, 4 * SITE.x + SITE.x / 2, SITE.y)];
        let fence = design.floorplan.regions.push(Region { name: "left".into(), rects, kind: RegionKind::Fence });
        let found: Vec<_> = open_segments(&design, Purpose::Placement).iter().map(|s| (s.region, s.sites())).collect();
        assert_eq!(found, [(Some(fence), 4), (None, 5)]);
    }
}
