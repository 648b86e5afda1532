//! The buffer map: the places in each gcell where a buffer fits between the placed cells.

use std::ops::Range;

use super::engine::Tile;
use super::gcells::Gcells;
use crate::design::floorplan::RegionKind;
use crate::design::ids::define_ids;
use crate::design::{Dbu, Design, Id, Jagged, MasterId, Point, Spot, Status};
use crate::floorplan::space::{self, Purpose, Segment};

/// Gaps that are too narrow may be pooled if they lie within this many buffer widths, by pushing the cells between.
const POOLING_REACH: Dbu = 4;

define_ids! {
    /// A gcell, counted row by row.
    GcellId,
}

/// Places that do not overlap each other, filed under the gcell of their centre.
#[derive(Debug, Default)]
pub struct Sites {
    spots: Jagged<GcellId, Spot>,
}

impl Sites {
    /// With `may_push`, a place may overlap cells that have enough room beside them to give way.
    pub fn new(design: &Design, gcells: &Gcells, buffer: MasterId, may_push: bool) -> Self {
        let size = design.tech.masters[buffer].size;
        let padding = *design.floorplan.padding.masters.get(&buffer).unwrap_or(&design.floorplan.padding.all);
        let fenced = |segment: &Segment| {
            segment.region.is_some_and(|region| design.floorplan.regions[region].kind == RegionKind::Fence)
        };
        let taken = taken_spans(design);
        let mut spots = Vec::new();
        for segment in space::open_segments(design, Purpose::Buffering).iter().filter(|segment| !fenced(segment)) {
            let width = (size.x + segment.step - 1) / segment.step + padding[0] + padding[1];
            pack(&gaps(segment, &taken), width, may_push, |site| {
                let at = segment.rect.lo + Point::new((site + padding[0]) * segment.step, 0);
                let gcell = gcells.bounds().offset(gcells.tile(at + Point::new(size.x / 2, size.y / 2)));
                spots.push((GcellId::new(gcell), Spot::placed(at, segment.orient)));
            });
        }
        Self { spots: Jagged::grouped(gcells.bounds().area(), spots.iter().copied()) }
    }

    /// The centre of every gcell, many times over, whatever stands there.
    #[cfg(test)]
    pub fn everywhere(gcells: &Gcells) -> Self {
        Self {
            spots: gcells
                .bounds()
                .tiles()
                .map(|tile| [Spot::placed(gcells.centre(tile), Default::default()); 16])
                .collect(),
        }
    }

    pub fn within(&self, gcells: &Gcells, tile: Tile) -> &[Spot] {
        &self.spots[GcellId::new(gcells.bounds().offset(tile))]
    }
}

/// What a movable cell covers of one row.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Taken {
    y: Dbu,
    x: [Dbu; 2],
    padding: [Dbu; 2],
}

/// By row, and from left to right.
fn taken_spans(design: &Design) -> Vec<Taken> {
    let height = design.row_height().max(1) as usize;
    let mut taken = Vec::with_capacity(design.netlist.cells.len());
    for (cell, spot) in design.placement.cells.enumerated() {
        if spot.status == Status::Placed && design.master(cell).class.sits_in_rows() {
            let (rect, padding) =
                (design.outline(cell), design.floorplan.padding.of(cell, design.netlist.cells[cell].master));
            taken.extend((rect.lo.y..rect.hi.y).step_by(height).map(|y| Taken {
                y,
                x: [rect.lo.x, rect.hi.x],
                padding,
            }));
        }
    }
    taken.sort_unstable();
    taken
}

/// The runs of a segment's sites that no cell covers.
fn gaps(segment: &Segment, taken: &[Taken]) -> Vec<Range<Dbu>> {
    let (lo, hi) = (segment.rect.lo, segment.rect.hi);
    let first = taken.partition_point(|span| (span.y, span.x[1]) <= (lo.y, lo.x));
    let (mut gaps, mut from) = (Vec::new(), 0);
    for span in taken[first..].iter().take_while(|span| span.y == lo.y && span.x[0] < hi.x) {
        gaps.push(from..(span.x[0] - lo.x).div_euclid(segment.step) - span.padding[0]);
        from = from.max((span.x[1] - lo.x + segment.step - 1) / segment.step + span.padding[1]);
    }
    gaps.push(from..segment.sites());
    gaps.retain(|gap| !gap.is_empty());
    gaps
}

/// Gives `place` the first site of each buffer of `width` sites that fits.
fn pack(gaps: &[Range<Dbu>], width: Dbu, may_push: bool, mut place: impl FnMut(Dbu)) {
    // The spare sites that have been collected, and where the first of them is.
    let (mut spare, mut spare_from) = (0, 0);
    for gap in gaps {
        let whole = gap.len() as Dbu / width.max(1);
        (0..whole).for_each(|index| place(gap.start + index * width));
        let rest = gap.start + whole * width;
        if spare == 0 || whole > 0 || gap.end - spare_from > POOLING_REACH * width {
            (spare, spare_from) = (0, rest);
        }
        spare += gap.end - rest;
        if may_push && spare >= width {
            place((spare_from + gap.end - width) / 2);
            spare = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrow_gaps_count_only_when_they_are_close_and_cells_may_be_pushed() {
        let places = |may_push| {
            let mut places = Vec::new();
            pack(&[0..8, 20..22, 25..27, 60..62, 90..92], 4, may_push, |site| places.push(site));
            places
        };
        assert_eq!(places(false), [0, 4]);
        assert_eq!(places(true).len(), 3);
    }
}
