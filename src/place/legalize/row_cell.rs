//! What the single-row legalizers know of a cell.

use crate::design::{CellId, Dbu, Rect};

/// A cell of one row that needs a position.
#[derive(Debug, Clone, Copy)]
pub struct RowCell {
    pub cell: CellId,
    /// Where it would like its padded box to be.
    pub want: Rect,
    pub sites: Dbu,
}
