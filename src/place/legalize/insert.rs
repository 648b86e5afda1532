//! Incremental legalization: adds cells to a legal placement, pushing their neighbours as little as possible.

use crate::Result;
use crate::design::{CellId, Design, IdVec};
use crate::floorplan::row_map::{Limits, Request, RowMap};
use crate::floorplan::space::Purpose;

/// Legalizes the `new` cells near where they stand, among cells that are legal already, and returns the other cells
/// that had to move. Soft blockages are open to them.
pub fn insert(design: &mut Design, new: &[CellId]) -> Result<Vec<CellId>> {
    let before = design.placement.cells.clone();
    let mut is_new = IdVec::filled(false, before.len());
    new.iter().for_each(|&cell| is_new[cell] = true);
    let mut rows = RowMap::without(design, |cell| is_new[cell]);
    let push_in = |&cell: &CellId| {
        let fit = rows.price(design, &Request::of_cell(design, cell), Limits::NONE);
        fit.map(|fit| rows.put(design, cell, &fit))
    };
    if new.iter().try_for_each(push_in).is_none() {
        design.placement.cells.clone_from(&before);
        super::legalize_for(design, Purpose::Buffering)?;
    }
    design.carry_blockages();
    Ok(design.movable_cells().filter(|&cell| !is_new[cell] && design.placement.cells[cell] != before[cell]).collect())
}
