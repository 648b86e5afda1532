//! The cells that are placed together, since they share a region and a kind of row.

use std::collections::BTreeMap;

use super::area::{Area, RowPosition};
use super::circuit::row_length;
use crate::design::floorplan::RegionKind;
use crate::design::{CellId, Design, Location, Orient, Point, Rect, RegionId, Status};
use crate::error::{Error, Result};
use crate::floorplan::rules::SpacingRules;
use crate::floorplan::segment::RowSegment;
use crate::floorplan::space::{Purpose, open_segments};

/// The cells that share an area. There is at least one.
pub struct Group {
    pub cells: Vec<CellId>,
    pub area: Area,
    /// The box around the area.
    pub bounds: Rect,
}

impl Group {
    /// Places a cell, moving it in if it juts out of the bounds.
    pub fn put(&self, design: &mut Design, cell: CellId, (corner, orient): RowPosition) {
        let master = design.master(cell);
        let last = self.bounds.clamp(self.bounds.hi - master.size);
        let orient = if master.class.sits_in_rows() { orient } else { Orient::N };
        design.placement.cells[cell] = Location::placed(Rect::between(self.bounds.lo, last).clamp(corner), orient);
    }

    pub fn put_around(&self, design: &mut Design, cell: CellId, centre: Point) {
        let size = design.master(cell).size;
        self.put(design, cell, (centre - Point::new(size.x / 2, size.y / 2), Orient::N));
    }
}

/// Splits the cells to place by the fence or inclusive region that they belong in, and by their kind of row.
pub fn groups(design: &Design) -> Result<Vec<Group>> {
    let (regions, rules) = (&design.floorplan.regions, SpacingRules::new(design));
    let mut members: BTreeMap<(Option<RegionId>, Point), Vec<CellId>> = BTreeMap::new();
    for cell in design.movable_cells() {
        if design.master(cell).class.sits_in_rows() || design.placement.cells[cell].status == Status::Unplaced {
            let region = design.netlist.cells[cell].region.filter(|&id| regions[id].kind != RegionKind::Guide);
            members.entry((region, rules.pitch(design, cell))).or_default().push(cell);
        }
    }

    let segments = open_segments(design, Purpose::Placement);
    let group = |((region, pitch), cells): ((Option<RegionId>, Point), Vec<CellId>)| {
        let area = |belongs: &dyn Fn(Option<RegionId>) -> bool| {
            let is_own = |segment: &RowSegment| segment.pitch() == pitch && belongs(segment.region);
            Area::new(&segments.iter().copied().filter(is_own).collect::<Vec<_>>())
        };
        let own = area(&|of| of == region);
        let area = match region {
            Some(_) => own,
            // The cells of no region enter inclusive ones only if they must.
            None => (own.filter(|own| holds(design, own, &cells)))
                .or_else(|| area(&|of| of.is_none_or(|id| regions[id].kind == RegionKind::Inclusive))),
        };
        let area = area.ok_or_else(|| no_sites(design, region))?;
        Ok(Group { cells, bounds: area.bounds(), area })
    };
    members.into_iter().map(group).collect()
}

fn holds(design: &Design, area: &Area, cells: &[CellId]) -> bool {
    let lengths = cells.iter().map(|&cell| i64::from(row_length(design, cell, area.row_height())));
    lengths.sum::<i64>() <= area.length()
}

fn no_sites(design: &Design, region: Option<RegionId>) -> Error {
    match region {
        Some(id) => Error::new(
            format!("the region `{}` has cells but no open site", design.floorplan.regions[id].name),
            "enlarge the region, or move it onto rows that no macro or blockage covers",
        ),
        None => Error::new(
            "the floorplan has no open site for cells",
            "give it rows that no macro, blockage or fence covers",
        ),
    }
}
