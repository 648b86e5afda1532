//! Legalizes the cells that cannot stand just anywhere, such as those of several rows: the largest first, each on the
//! nearest free sites whose rails match its own.

use std::cmp::Reverse;

use crate::design::{CellId, Design};
use crate::floorplan::row_map::{Request, RowMap};
use crate::floorplan::rules::home_region;

/// Where along its rows a cell would like to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    InPlace,
    /// At the left end, which leaves the other sites in one piece.
    Left,
}

/// Puts `cells` into a map that lacks them, or returns one that has no room.
pub fn legalize(design: &mut Design, mut rows: RowMap, cells: &[CellId], target: Target) -> Result<(), CellId> {
    let (mut order, left) = (cells.to_vec(), design.core().lo.x);
    // Members of regions have less choice, so they choose first.
    order.sort_by_key(|&cell| (home_region(design, cell).is_none(), Reverse(design.master(cell).area())));
    for cell in order {
        let mut request = Request::of_cell(design, cell);
        if target == Target::Left {
            request.corner.x = left;
        }
        let fit = rows.nearest_free(design, &request).ok_or(cell)?;
        rows.put(design, cell, &fit);
    }
    Ok(())
}
