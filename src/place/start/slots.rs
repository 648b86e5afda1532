//! The matrix of equal slots that the thermal starts arrange. A slot is one row high, and holds one cell or none.

use crate::design::Design;
use crate::floorplan::rules::standard_cells;
use crate::floorplan::space::{Purpose, open_segments};

/// A roomy core has wider slots rather than more than this many for each cell.
const MAX_PER_CELL: usize = 2;

/// The number of slots for `cells` of a summed `width`, in `rows` of a summed `length`: as many whole columns as mean
/// cells would fill.
pub(super) fn count(cells: usize, width: i64, rows: usize, length: i64) -> usize {
    let (needed, fitting) = (cells.div_ceil(rows), i128::from(length) * cells as i128 / i128::from(width.max(1)));
    (fitting as usize / rows).clamp(needed, MAX_PER_CELL * needed).max(1) * rows
}

/// The width of a slot if all standard cells share the whole core.
pub fn width(design: &Design) -> f64 {
    let segments = open_segments(design, Purpose::Placement);
    let rows = segments.chunk_by(|a, b| a.rect.lo.y == b.rect.lo.y).count().max(1);
    let length = segments.iter().map(|segment| i64::from(segment.rect.width())).sum::<i64>().max(1);
    let widths = Vec::from_iter(standard_cells(design).map(|cell| i64::from(design.master(cell).size.x)));
    length as f64 / count(widths.len(), widths.iter().sum(), rows, length) as f64
}
