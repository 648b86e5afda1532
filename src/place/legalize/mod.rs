//! Legalization: turns overlapping positions into a legal placement with the least displacement.
//!
//! The hardest to place go first, and then stand in the way of the rest: [`macros`], cells of several rows
//! or with other demands ([`multi_row`]), and the ordinary cells, region by region ([`spread`], [`assign`],
//! [`abacus`]).

mod abacus;
mod assign;
mod fit;
pub mod macros;
mod multi_row;
mod row_cell;
mod single_row;
mod spread;
#[cfg(test)]
pub mod tests;

pub use fit::check_fit;
use macros::Packing;
use multi_row::Target;

use crate::Result;
use crate::design::units::Microns;
use crate::design::{CellId, Dbu, Design, IdVec, Location, Status};
use crate::floorplan::row_map::{Limits, Request, RowMap};
use crate::floorplan::rules::{SpacingRules, standard_cells};
use crate::floorplan::segments::RowSegments;
use crate::floorplan::space::Purpose;

/// The shortest segment that a tall cell leaves beside it, in mean widths of the other cells.
const LEAST_GAP: f64 = 2.0;

/// How far legalization moved the movable cells, in Manhattan distance.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Stats {
    pub mean_move: Microns,
    pub max_move: Microns,
}

/// Gives every movable cell a legal location near its present one. Unplaced cells start from the centre of the core.
pub fn legalize(design: &mut Design) -> Result<Stats> {
    legalize_for(design, Purpose::Placement)
}

/// Incremental legalization: puts the `new` cells near where they stand, among cells that are legal already, and
/// returns the other cells that had to move. Soft blockages are open to them.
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
        legalize_for(design, Purpose::Buffering)?;
    }
    design.carry_blockages();
    Ok(design.movable_cells().filter(|&cell| !is_new[cell] && design.placement.cells[cell] != before[cell]).collect())
}

fn legalize_for(design: &mut Design, purpose: Purpose) -> Result<Stats> {
    let (rules, centre) = (SpacingRules::new(design), design.core().centre());
    for cell in Vec::from_iter(design.movable_cells()) {
        let (location, outline) = (design.placement.cells[cell], design.outline(cell));
        if location.status == Status::Unplaced {
            design.placement.cells[cell] = Location::placed(location.at + (centre - outline.centre()), location.orient);
        }
    }
    let before = design.placement.cells.clone();
    let has_macros = design.movable_cells().any(|cell| macros::is_macro(design, cell));
    let mut refusal = None;
    for packing in Packing::ALL.into_iter().filter(|&packing| has_macros || packing == Packing::InPlace) {
        let legal = macros::legalize(design, &rules, packing).and_then(|()| {
            let with_macros = design.placement.cells.clone();
            legalize_standard_cells(design, &rules, purpose, Target::InPlace).or_else(|_| {
                design.placement.cells = with_macros;
                legalize_standard_cells(design, &rules, purpose, Target::Left)
            })
        });
        let Err(cell) = legal else {
            refusal = None;
            break;
        };
        refusal.get_or_insert_with(|| fit::check_area(design, purpose).err().unwrap_or(fit::no_room(design, cell)));
        design.placement.cells.clone_from(&before);
    }
    refusal.map_or(Ok(()), Err)?;
    design.carry_blockages();

    let moves = || design.movable_cells().map(|cell| design.placement.cells[cell].at.distance(before[cell].at));
    Ok(Stats {
        mean_move: design.tech.microns(moves().sum::<i64>()) * (1.0 / moves().count().max(1) as f64),
        max_move: design.tech.microns(moves().max().unwrap_or(0)),
    })
}

/// Fails with a cell that has no room.
fn legalize_standard_cells(
    design: &mut Design,
    rules: &SpacingRules,
    purpose: Purpose,
    target: Target,
) -> Result<(), CellId> {
    let (avoiding_straps, others): (Vec<CellId>, Vec<CellId>) =
        standard_cells(design).partition(|&cell| rules.avoids_straps(design, cell));
    let (low, tall): (Vec<CellId>, Vec<CellId>) = others.iter().partition(|&&cell| rules.takes_any_row(design, cell));
    let mean_width =
        low.iter().map(|&cell| f64::from(design.master(cell).size.x)).sum::<f64>() / low.len().max(1) as f64;
    let (mut stationary, least_gap) = (Vec::new(), (LEAST_GAP * mean_width) as Dbu);
    for (cells, closed) in
        [(avoiding_straps, &rules.straps[..]), (tall, &[])].into_iter().filter(|(cells, _)| !cells.is_empty())
    {
        let segments = RowSegments::outside(design, rules, purpose, &stationary, closed);
        multi_row::legalize(design, RowMap::empty(design, rules.clone(), segments), &cells, target, least_gap)?;
        stationary.extend(cells);
    }

    let segments = RowSegments::around(design, rules, purpose, &stationary);
    for &pitch in &rules.pitches {
        let cells: Vec<CellId> = low.iter().copied().filter(|&cell| rules.pitch(design, cell) == pitch).collect();
        single_row::legalize(design, rules, &segments.filtered(|segment| segment.pitch() == pitch), pitch, &cells)?;
    }
    Ok(())
}
