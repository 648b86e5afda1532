//! The buffer map: the places in each gcell where a buffer fits between the placed cells.

use std::ops::Range;

use super::engine::Tile;
use super::gcells::Gcells;
use crate::design::ids::define_ids;
use crate::design::{Dbu, Design, Id, Jagged, Location, MasterId, Point};
use crate::floorplan::row_map::RowMap;
use crate::floorplan::rules;

/// Gaps that are too narrow may be pooled if they lie within this many buffer widths, by pushing the cells between.
const POOLING_REACH: Dbu = 4;

define_ids! {
    /// A gcell, counted row by row.
    GcellId,
}

/// Places that do not overlap each other, filed under the gcell of their centre.
#[derive(Debug, Default)]
pub struct Sites {
    locations: Jagged<GcellId, Location>,
}

impl Sites {
    /// With `may_push`, a place may overlap cells that have enough room beside them to give way.
    pub fn new(design: &Design, gcells: &Gcells, buffer: MasterId, may_push: bool) -> Self {
        let size = design.tech.masters[buffer].size;
        let padding = *design.floorplan.padding.masters.get(&buffer).unwrap_or(&design.floorplan.padding.all);
        let rows = RowMap::new(design);
        let (rules, padded) = (rows.rules(), rows.rules().padded_width_of(design, buffer, padding, false));
        let mut locations = Vec::new();
        for (segment, mut spare, gaps) in
            rows.free_sites().filter(|(segment, ..)| segment.is_public && segment.pitch() == padded.pitch)
        {
            let mut gaps: Vec<Range<Dbu>> = gaps.collect();
            // Any of the places in a gap may stay empty, so none may end one site from the next cell.
            gaps.iter_mut()
                .filter(|gap| !may_push && !rules.allows_spare(gap.len() as Dbu % padded.sites))
                .for_each(|gap| gap.end -= 2);
            // DEF exempts buffers from a partial blockage, but as cells they cannot be told from others.
            pack(&gaps, padded.sites, may_push, |site| {
                spare -= padded.sites;
                if spare >= 0 || segment.capacity == segment.sites || !may_push {
                    let at = segment.rect.lo + Point::new((site + padded.left) * segment.step, 0);
                    let gcell = gcells.bounds().offset(gcells.tile(at + Point::new(size.x / 2, size.y / 2)));
                    locations.push((
                        GcellId::new(gcell),
                        Location::placed(at, rules::orient(segment.is_upside_down(), false)),
                    ));
                }
            });
        }
        Self { locations: Jagged::grouped(gcells.bounds().area(), locations.iter().copied()) }
    }

    /// The centre of every gcell, many times over, whatever stands there.
    #[cfg(test)]
    pub fn everywhere(gcells: &Gcells) -> Self {
        Self {
            locations: gcells
                .bounds()
                .tiles()
                .map(|tile| [Location::placed(gcells.centre(tile), Default::default()); 16])
                .collect(),
        }
    }

    pub fn within(&self, gcells: &Gcells, tile: Tile) -> &[Location] {
        &self.locations[GcellId::new(gcells.bounds().offset(tile))]
    }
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
