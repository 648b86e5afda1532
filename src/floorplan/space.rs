//! The sites that are open to standard cells: the rows, less everything that closes them, cut at region borders.
//!
//! The global placer, the legalizer and the buffer map all start from this, so they agree on what is free.
//! Overlapping obstacles count once.

use std::ops::Range;

use super::segment::{RowSegment, capacity};
use crate::design::floorplan::{BlockageKind, RegionKind, Row};
use crate::design::technology::Class;
use crate::design::{CellId, Dbu, Design, Id, Point, Rect, RegionId, Status};

/// Pins on the lowest layer are reached through this one, so no cell may sit under a vertical strap on it.
const ACCESS_LAYER: usize = 1;

/// Which of the areas that are not quite closed count as open.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Movable macros have yet to find their places, so they close nothing. Soft blockages are closed.
    GlobalPlacement,
    /// Soft blockages are closed.
    Placement,
    /// Soft blockages are open: they are kept for this.
    Buffering,
}

/// The rows that lie over no lower ones, from bottom to top and from left to right. The others only tell where the
/// cells of their site may begin.
pub fn base_rows(design: &Design) -> Vec<&Row> {
    let mut rows: Vec<(Rect, &Row)> = design.floorplan.rows.iter().map(|row| (row.rect(&design.tech), row)).collect();
    rows.sort_by_key(|(rect, _)| (rect.lo.y, rect.lo.x));
    let lowest = design.row_height();
    let is_overlay = |rect: Rect| {
        let first = rows.partition_point(|(other, _)| other.lo.y + rect.height() <= rect.lo.y);
        let mut near = rows[first..].iter().take_while(|(other, _)| other.lo.y < rect.hi.y);
        near.any(|(other, _)| other.height() < rect.height() && other.overlaps(rect))
    };
    rows.iter().filter(|&&(rect, _)| rect.height() == lowest || !is_overlay(rect)).map(|&(_, row)| row).collect()
}

/// The open segments of the [`base_rows`], in their order.
///
/// Fixed cells and placed macros close sites; movable standard cells do not.
pub fn open_segments(design: &Design, purpose: Purpose) -> Vec<RowSegment> {
    open_segments_around(design, purpose, &[])
}

/// [`open_segments`], with the areas in `taken` closed as well.
pub fn open_segments_around(design: &Design, purpose: Purpose, taken: &[Rect]) -> Vec<RowSegment> {
    let rows = base_rows(design);
    let rects: Vec<Rect> = rows.iter().map(|row| row.rect(&design.tech)).collect();
    let tallest = rects.iter().map(|rect| rect.height()).max().unwrap_or(0);
    let reaching_up_to = |y: Dbu| rects.partition_point(|row| row.lo.y + tallest <= y);

    let mut closed = vec![Vec::new(); rows.len()];
    for obstacle in obstacles(design, purpose).iter().chain(taken) {
        let near = reaching_up_to(obstacle.lo.y)..rects.partition_point(|row| row.lo.y < obstacle.hi.y);
        let crossed = near.filter(|&row| rects[row].hi.y > obstacle.lo.y);
        crossed.for_each(|row| closed[row].push(obstacle.lo.x..obstacle.hi.x));
    }

    let (mut segments, partial) = (Vec::new(), partial_blockages(design));
    for (index, ((row, &rect), mut closed)) in rows.iter().zip(&rects).zip(closed).enumerate() {
        // Where rows overlap, the first one holds.
        let level = rects[reaching_up_to(rect.lo.y)..index].iter();
        closed.extend(level.filter(|before| before.overlaps(rect)).map(|before| before.lo.x..before.hi.x));
        closed.sort_by_key(|span| span.start);
        for span in gaps(rect.lo.x..rect.hi.x, &closed) {
            cut_at_borders(design, row, Rect::new(span.start, rect.lo.y, span.end, rect.hi.y), &partial, &mut segments);
        }
    }
    segments
}

/// The areas that standard cells may cover only a share of, each with that share.
pub fn partial_blockages(design: &Design) -> Vec<(Rect, f32)> {
    let partial = design.placement_blockages().filter_map(|(blockage, _)| match blockage.kind {
        BlockageKind::Partial(share) if share < 1.0 => Some((blockage.rect, share)),
        _ => None,
    });
    partial.collect()
}

/// A cell's box with its halo, and a macro's with its padding too.
pub fn with_halo(design: &Design, cell: CellId) -> Rect {
    let (plan, outline) = (&design.floorplan, design.outline(cell));
    let [mut left, bottom, mut right, top] = plan.halos.get(&cell).copied().unwrap_or_default();
    let padding = plan.padding.of_macro(cell, design.netlist.cells[cell].master);
    if padding != [0, 0] && design.master(cell).class == Class::Block {
        let site = plan.rows.iter().map(|row| row.step).min().unwrap_or(0);
        (left, right) = (left.max(padding[0] * site), right.max(padding[1] * site));
    }
    Rect { lo: outline.lo - Point::new(left, bottom), hi: outline.hi + Point::new(right, top) }
}

fn obstacles(design: &Design, purpose: Purpose) -> Vec<Rect> {
    let plan = &design.floorplan;
    let stays = |cell: CellId| match design.placement.cells[cell].status {
        Status::Placed => purpose != Purpose::GlobalPlacement && !design.master(cell).class.sits_in_rows(),
        status => status.is_fixed(),
    };
    let closes = |kind| match kind {
        BlockageKind::Hard => true,
        BlockageKind::Soft => purpose != Purpose::Buffering,
        BlockageKind::Partial(share) => share == 0.0,
    };
    let mut rects = plan.notches.clone();
    for (blockage, owner) in design.placement_blockages() {
        if closes(blockage.kind) && (purpose != Purpose::GlobalPlacement || owner.is_none_or(stays)) {
            rects.push(blockage.rect);
        }
    }

    let wires = plan.metal.iter().filter(|metal| metal.owner.is_strap()).map(|m| m.shape);
    let straps = wires.filter(|wire| wire.layer.index() == ACCESS_LAYER && wire.rect.height() > wire.rect.width());
    rects.extend(straps.map(|strap| strap.rect));

    for cell in design.netlist.cells.ids().filter(|&cell| stays(cell) && design.master(cell).class != Class::Cover) {
        let (footprint, halo) = (&design.master(cell).footprint, with_halo(design, cell));
        if footprint.is_empty() || halo != design.outline(cell) {
            rects.push(halo);
        } else {
            rects.extend(footprint.iter().map(|&part| design.locate(cell, part)));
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
fn cut_at_borders(design: &Design, row: &Row, run: Rect, partial: &[(Rect, f32)], segments: &mut Vec<RowSegment>) {
    let regions = design.floorplan.regions.enumerated().filter(|(_, region)| region.kind != RegionKind::Guide);
    let crossing: Vec<(RegionId, RegionKind, Rect)> = regions
        .flat_map(|(id, region)| region.rects.iter().map(move |&rect| (id, region.kind, rect)))
        .filter(|(_, _, rect)| rect.overlaps(run))
        .collect();
    let site_at_or_before = |x: Dbu| row.origin.x + (x - row.origin.x).div_euclid(row.step) * row.step;
    let mut borders = vec![run.lo.x, run.hi.x];
    borders
        .extend(crossing.iter().flat_map(|(_, _, rect)| [rect.lo.x, rect.hi.x]).map(|x| x.clamp(run.lo.x, run.hi.x)));
    let partial = || partial.iter().filter(|(rect, _)| rect.overlaps(run));
    // A site that lies partly in a partial blockage counts as in it.
    let covered = partial().flat_map(|(rect, _)| [rect.lo.x, rect.hi.x + row.step - 1].map(site_at_or_before));
    borders.extend(covered.map(|x| x.clamp(run.lo.x, run.hi.x)));
    borders.sort_unstable();
    borders.dedup();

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
            let max_density = partial().filter(|(area, _)| area.overlaps(rect)).fold(1.0, |least, it| it.1.min(least));
            let is_public = region.is_none_or(|id| design.floorplan.regions[id].kind != RegionKind::Fence);
            let (Row { step, orient, .. }, sites) = (*row, rect.width() / row.step);
            let capacity = capacity(sites, max_density);
            segments.push(RowSegment { rect, step, sites, capacity, max_density, orient, region, is_public });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::floorplan::{Blockage, Region};
    use crate::design::testing::{Builder, SITE};

    fn sites(design: &Design, purpose: Purpose) -> Dbu {
        open_segments(design, purpose).iter().map(|segment| segment.sites).sum()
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
        let found: Vec<_> = open_segments(&design, Purpose::Placement).iter().map(|s| (s.region, s.sites)).collect();
        assert_eq!(found, [(Some(fence), 4), (None, 5)]);
    }
}
