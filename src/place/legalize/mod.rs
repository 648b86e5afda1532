//! Legalization: turns overlapping positions into a legal placement with the least displacement.
//!
//! The hardest to place go first, and then stand in the way of the rest: [`macros`], cells of several rows
//! or with other demands ([`multi_row`]), and the ordinary cells, region by region ([`spread`], [`assign`],
//! [`abacus`]).

mod abacus;
mod assign;
mod fit;
mod insert;
mod macros;
mod multi_row;
mod spread;
#[cfg(test)]
pub mod tests;

use std::collections::BTreeMap;

pub use fit::check_fit;
pub use insert::insert;
use macros::Packing;
use multi_row::Target;
use rayon::prelude::*;

use crate::Result;
use crate::design::floorplan::RegionKind;
use crate::design::units::Microns;
use crate::design::{CellId, Dbu, Design, Location, Point, Rect, RegionId, Status};
use crate::floorplan::row_map::RowMap;
use crate::floorplan::rules::{self, SpacingRules, home_region, standard_cells};
use crate::floorplan::segments::{RowSegment, RowSegments};
use crate::floorplan::space::Purpose;

/// Cells of no region are turned away from a part of the core that is this full, unless all parts are fuller.
const INCLUSIVE_FILL: f64 = 0.95;

/// How far legalization moved the movable cells, in Manhattan distance.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Stats {
    pub mean_move: Microns,
    pub max_move: Microns,
}

/// A cell of one row that needs a position.
#[derive(Debug, Clone, Copy)]
struct RowCell {
    cell: CellId,
    /// Where it would like its padded box to be.
    want: Rect,
    sites: Dbu,
}

type Groups = BTreeMap<Option<RegionId>, Vec<RowCell>>;

/// Gives every movable cell a legal location near its present one. Unplaced cells start from the centre of the core.
pub fn legalize(design: &mut Design) -> Result<Stats> {
    legalize_for(design, Purpose::Placement)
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
    let mut stationary = Vec::new();
    for (cells, closed) in
        [(avoiding_straps, &rules.straps[..]), (tall, &[])].into_iter().filter(|(cells, _)| !cells.is_empty())
    {
        let segments = RowSegments::outside(design, rules, purpose, &stationary, closed);
        multi_row::legalize(design, RowMap::empty(design, rules.clone(), segments), &cells, target)?;
        stationary.extend(cells);
    }

    let segments = RowSegments::around(design, rules, purpose, &stationary);
    for &pitch in &rules.pitches {
        let cells: Vec<CellId> = low.iter().copied().filter(|&cell| rules.pitch(design, cell) == pitch).collect();
        legalize_in_rows(design, rules, &segments.filtered(|segment| segment.pitch() == pitch), pitch, &cells)?;
    }
    Ok(())
}

/// Legalizes cells of one row in segments that all have their pitch.
fn legalize_in_rows(
    design: &mut Design,
    rules: &SpacingRules,
    segments: &RowSegments,
    pitch: Point,
    cells: &[CellId],
) -> Result<(), CellId> {
    let mut groups = Groups::new();
    for &cell in cells {
        let item =
            RowCell { cell, want: rules.padded_rect(design, cell), sites: rules.padded_width(design, cell).sites };
        groups.entry(home_region(design, cell)).or_default().push(item);
    }
    let is_shared = design.floorplan.regions.iter().any(|region| region.kind == RegionKind::Inclusive);
    // A small region may not be able to pack so much. The cells are then shared out evenly.
    let retry = is_shared.then(|| groups.clone());
    legalize_groups(design, rules, segments, pitch, groups, INCLUSIVE_FILL)
        .or_else(|cell| legalize_groups(design, rules, segments, pitch, retry.ok_or(cell)?, 0.0))
}

fn legalize_groups(
    design: &mut Design,
    rules: &SpacingRules,
    segments: &RowSegments,
    pitch: Point,
    mut groups: Groups,
    fill: f64,
) -> Result<(), CellId> {
    share_inclusive_regions(design, segments, &mut groups, fill);
    for (region, mut items) in groups {
        let segments = segments.filtered(|segment| segment.region == region);
        items.par_iter_mut().for_each(|item| leave_obstacles(&segments, pitch, item));
        let room = |segment: &RowSegment| (segment.rect, f64::from(segment.capacity) / f64::from(segment.sites));
        spread::spread(&mut items, &segments.all.iter().map(room).collect::<Vec<_>>(), pitch);
        items.par_iter_mut().for_each(|item| leave_obstacles(&segments, pitch, item));
        for (cell, position) in assign::assign(&segments, rules, pitch, &mut items).map_err(|item| item.cell)? {
            let mirrored = rules::is_mirrored(design.placement.cells[cell].orient);
            design.placement.cells[cell] = segments.location(position, rules.padded_width(design, cell), mirrored);
        }
    }
    Ok(())
}

/// Brings a cell that is more than a row from any segment that could hold it to the nearest one.
fn leave_obstacles(segments: &RowSegments, pitch: Point, item: &mut RowCell) {
    if let Some(segment) = segments.nearest(item.want, |segment| segments.all[segment].capacity >= item.sites) {
        let corner = segments.all[segment].nearest(item.want);
        if corner.distance(item.want.lo) > i64::from(pitch.y) {
            item.want = Rect::sized(corner, item.want.size());
        }
    }
}

/// Lets cells of no region join the inclusive regions, so that all groups have their segments to themselves. A region
/// takes those that stand in it while it has room, and others as well if the rest of the core cannot hold them.
fn share_inclusive_regions(design: &Design, segments: &RowSegments, groups: &mut Groups, fill: f64) {
    let load = |items: &[RowCell]| items.iter().map(|item| f64::from(item.sites)).sum::<f64>();
    let regions = || design.floorplan.regions.enumerated().filter(|(_, region)| region.kind == RegionKind::Inclusive);
    let parts = || regions().map(|(id, _)| Some(id)).chain([None]);
    let segments_of = |part| segments.filtered(|segment| segment.region == part);
    let room = |part| segments_of(part).capacity() as f64;
    let total: f64 = parts().filter_map(|part| groups.get(&part)).map(|items| load(items)).sum();
    let full = fill.max(total / parts().map(room).sum::<f64>());

    let mut outside = groups.remove(&None).unwrap_or_default();
    for only_insiders in [true, false] {
        for (id, region) in regions() {
            let Some(centre) = segments_of(Some(id)).bounds().map(Rect::centre) else { continue };
            let distance = |item: &RowCell| {
                region.rects.iter().map(|&r| r.clamp(item.want.centre()).distance(item.want.centre())).min()
            };
            outside.sort_by_cached_key(|item| (distance(item), item.want.centre().distance(centre)));
            let members = groups.entry(Some(id)).or_default();
            let mut spare = full * room(Some(id)) - load(members);
            if !only_insiders {
                spare = spare.min(load(&outside) - full * room(None));
            }
            let joins = |item: &&RowCell| {
                spare -= f64::from(item.sites);
                spare >= 0.0 && (!only_insiders || distance(item) == Some(0))
            };
            let count = outside.iter().take_while(joins).count();
            members.extend(outside.drain(..count));
        }
    }
    groups.insert(None, outside);
}
