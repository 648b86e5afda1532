//! Turns overlapping positions into a legal placement, moving cells as little as it can.
//!
//! The hardest to place go first, and then stand in the way of the rest: [`macros`], cells of several rows
//! or with other demands ([`multi_row`]), and the ordinary cells, region by region ([`spread`], [`assign`], [`abacus`]).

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
use crate::floorplan::lanes::{Lane, Lanes};
use crate::floorplan::row_map::RowMap;
use crate::floorplan::rules::{self, Rules, home_region, standard_cells};
use crate::floorplan::space::Purpose;

/// Cells of no region are turned away from a part of the core that is this full, unless all parts are fuller.
const INCLUSIVE_FILL: f64 = 0.95;

/// How far legalization moved the movable cells, in Manhattan distance.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Stats {
    pub mean_move: Microns,
    pub max_move: Microns,
}

/// A cell of one row that needs a seat.
#[derive(Debug, Clone, Copy)]
struct Item {
    cell: CellId,
    /// Where it would like its claim to be.
    want: Rect,
    sites: Dbu,
}

type Groups = BTreeMap<Option<RegionId>, Vec<Item>>;

/// Gives every movable cell a legal spot near its present one. Unplaced cells start from the centre of the core.
pub fn legalize(design: &mut Design) -> Result<Stats> {
    legalize_for(design, Purpose::Placement)
}

fn legalize_for(design: &mut Design, purpose: Purpose) -> Result<Stats> {
    let (rules, centre) = (Rules::new(design), design.core().centre());
    for cell in Vec::from_iter(design.movable_cells()) {
        let (spot, outline) = (design.placement.cells[cell], design.outline(cell));
        if spot.status == Status::Unplaced {
            design.placement.cells[cell] = Location::placed(spot.at + (centre - outline.centre()), spot.orient);
        }
    }
    let before = design.placement.cells.clone();
    let has_macros = design.movable_cells().any(|cell| macros::is_macro(design, cell));
    let mut refusal = None;
    for packing in Packing::ALL.into_iter().filter(|&packing| has_macros || packing == Packing::InPlace) {
        let legal = macros::legalize(design, &rules, packing).and_then(|()| {
            let with_macros = design.placement.cells.clone();
            seat_standard_cells(design, &rules, purpose, Target::InPlace).or_else(|_| {
                design.placement.cells = with_macros;
                seat_standard_cells(design, &rules, purpose, Target::Left)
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
fn seat_standard_cells(design: &mut Design, rules: &Rules, purpose: Purpose, target: Target) -> Result<(), CellId> {
    let (shy, others): (Vec<CellId>, Vec<CellId>) =
        standard_cells(design).partition(|&cell| rules.avoids_straps(design, cell));
    let (low, tall): (Vec<CellId>, Vec<CellId>) = others.iter().partition(|&&cell| rules.takes_any_row(design, cell));
    let mut standing = Vec::new();
    for (cells, closed) in [(shy, &rules.straps[..]), (tall, &[])].into_iter().filter(|(cells, _)| !cells.is_empty()) {
        let lanes = Lanes::outside(design, rules, purpose, &standing, closed);
        multi_row::legalize(design, RowMap::empty(design, rules.clone(), lanes), &cells, target)?;
        standing.extend(cells);
    }

    let lanes = Lanes::around(design, rules, purpose, &standing);
    for &pitch in &rules.pitches {
        let cells: Vec<CellId> = low.iter().copied().filter(|&cell| rules.pitch(design, cell) == pitch).collect();
        seat_in_rows(design, rules, &lanes.filtered(|lane| lane.pitch() == pitch), pitch, &cells)?;
    }
    Ok(())
}

/// Seats cells of one row in lanes that all have their pitch.
fn seat_in_rows(
    design: &mut Design,
    rules: &Rules,
    lanes: &Lanes,
    pitch: Point,
    cells: &[CellId],
) -> Result<(), CellId> {
    let mut groups = Groups::new();
    for &cell in cells {
        let item = Item { cell, want: rules.claimed_rect(design, cell), sites: rules.claim(design, cell).sites };
        groups.entry(home_region(design, cell)).or_default().push(item);
    }
    let is_shared = design.floorplan.regions.iter().any(|region| region.kind == RegionKind::Inclusive);
    // A small region may not be able to pack so much. The cells are then shared out evenly.
    let retry = is_shared.then(|| groups.clone());
    seat_groups(design, rules, lanes, pitch, groups, INCLUSIVE_FILL)
        .or_else(|cell| seat_groups(design, rules, lanes, pitch, retry.ok_or(cell)?, 0.0))
}

fn seat_groups(
    design: &mut Design,
    rules: &Rules,
    lanes: &Lanes,
    pitch: Point,
    mut groups: Groups,
    fill: f64,
) -> Result<(), CellId> {
    share_inclusive_regions(design, lanes, &mut groups, fill);
    for (region, mut items) in groups {
        let lanes = lanes.filtered(|lane| lane.region == region);
        items.par_iter_mut().for_each(|item| leave_obstacles(&lanes, pitch, item));
        let room = |lane: &Lane| (lane.rect, f64::from(lane.capacity) / f64::from(lane.sites));
        spread::spread(&mut items, &lanes.all.iter().map(room).collect::<Vec<_>>(), pitch);
        items.par_iter_mut().for_each(|item| leave_obstacles(&lanes, pitch, item));
        for (cell, seat) in assign::seat(&lanes, rules, pitch, &mut items).map_err(|item| item.cell)? {
            let mirrored = rules::is_mirrored(design.placement.cells[cell].orient);
            design.placement.cells[cell] = lanes.spot(seat, rules.claim(design, cell), mirrored);
        }
    }
    Ok(())
}

/// Brings a cell that is more than a row from any lane that could hold it to the nearest one.
fn leave_obstacles(lanes: &Lanes, pitch: Point, item: &mut Item) {
    if let Some(lane) = lanes.nearest(item.want, |lane| lanes.all[lane].capacity >= item.sites) {
        let corner = lanes.all[lane].nearest(item.want);
        if corner.distance(item.want.lo) > i64::from(pitch.y) {
            item.want = Rect::sized(corner, item.want.size());
        }
    }
}

/// Lets cells of no region join the inclusive regions, so that all groups have their lanes to themselves. A region
/// takes those that stand in it while it has room, and others as well if the rest of the core cannot hold them.
fn share_inclusive_regions(design: &Design, lanes: &Lanes, groups: &mut Groups, fill: f64) {
    let load = |items: &[Item]| items.iter().map(|item| f64::from(item.sites)).sum::<f64>();
    let regions = || design.floorplan.regions.enumerated().filter(|(_, region)| region.kind == RegionKind::Inclusive);
    let parts = || regions().map(|(id, _)| Some(id)).chain([None]);
    let lanes_of = |part| lanes.filtered(|lane| lane.region == part);
    let room = |part| lanes_of(part).capacity() as f64;
    let total: f64 = parts().filter_map(|part| groups.get(&part)).map(|items| load(items)).sum();
    let full = fill.max(total / parts().map(room).sum::<f64>());

    let mut outside = groups.remove(&None).unwrap_or_default();
    for only_insiders in [true, false] {
        for (id, region) in regions() {
            let Some(centre) = lanes_of(Some(id)).bounds().map(Rect::centre) else { continue };
            let distance = |item: &Item| {
                region.rects.iter().map(|&r| r.clamp(item.want.centre()).distance(item.want.centre())).min()
            };
            outside.sort_by_cached_key(|item| (distance(item), item.want.centre().distance(centre)));
            let members = groups.entry(Some(id)).or_default();
            let mut spare = full * room(Some(id)) - load(members);
            if !only_insiders {
                spare = spare.min(load(&outside) - full * room(None));
            }
            let joins = |item: &&Item| {
                spare -= f64::from(item.sites);
                spare >= 0.0 && (!only_insiders || distance(item) == Some(0))
            };
            let count = outside.iter().take_while(joins).count();
            members.extend(outside.drain(..count));
        }
    }
    groups.insert(None, outside);
}
