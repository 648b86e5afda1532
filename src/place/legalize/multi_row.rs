//! Legalizes the cells that cannot stand just anywhere, such as those of several rows: the largest first, each on the
//! nearest free sites whose rails match its own.
//!
//! They cut the rows into short segments, which the other cells cannot fill to the last site. In a full core, the cells
//! that are left over must then go far. So one that would leave only a small gap beside it closes that gap.

use std::cmp::Reverse;

use crate::design::{CellId, Dbu, Design, Point};
use crate::floorplan::row_map::{Request, RowMap};
use crate::floorplan::rules::home_region;

/// Where along its rows a cell would like to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    InPlace,
    /// At the left end, which leaves the other sites in one piece.
    Left,
}

/// Puts `cells` into a map that lacks them, or returns one that has no room. Gaps below `least_gap` are closed.
pub fn legalize(
    design: &mut Design,
    mut rows: RowMap,
    cells: &[CellId],
    target: Target,
    least_gap: Dbu,
) -> Result<(), CellId> {
    let (mut order, left) = (cells.to_vec(), design.core().lo.x);
    // Members of regions have less choice, so they choose first.
    order.sort_by_key(|&cell| (home_region(design, cell).is_none(), Reverse(design.master(cell).area())));
    // Steps of whole sites end where they are aimed, unless something is in the way.
    let site = design.floorplan.rows.first().map_or(1, |row| design.tech.sites[row.site].size.x);
    let least_gap = least_gap / site * site;
    for cell in order {
        let mut request = Request::of_cell(design, cell);
        if target == Target::Left {
            request.corner.x = left;
        }
        let fit = rows.nearest_free(design, &request).ok_or(cell)?;
        let at = fit.location.at;
        // A cell that is aimed that far aside, and stops short, has met an obstacle.
        let abutting = |step: Dbu| {
            let fit = rows.nearest_free(design, &Request { corner: at + Point::new(step, 0), ..request })?;
            let moved = fit.location.at - at;
            (moved.y == 0 && moved.x * step.signum() >= 0 && moved.x.abs() < least_gap).then_some(fit)
        };
        let steps = [-least_gap, least_gap].into_iter().filter(|_| at != design.placement.cells[cell].at);
        let fit =
            steps.filter_map(abutting).min_by_key(|fit| (fit.location.at.x - request.corner.x).abs()).unwrap_or(fit);
        rows.put(design, cell, &fit);
    }
    Ok(())
}
