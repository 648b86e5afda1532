//! Legalizes the ordinary cells, region by region: rough spreading, then row assignment and Abacus.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::assign::assign;
use super::row_cell::RowCell;
use super::spread::spread;
use crate::design::floorplan::RegionKind;
use crate::design::{CellId, Design, Point, Rect, RegionId};
use crate::floorplan::rules::{self, SpacingRules, home_region};
use crate::floorplan::segment::RowSegment;
use crate::floorplan::segments::RowSegments;

/// Cells of no region are turned away from a part of the core that is this full, unless all parts are fuller.
const INCLUSIVE_FILL: f64 = 0.95;

type Groups = BTreeMap<Option<RegionId>, Vec<RowCell>>;

/// Legalizes cells of one row in segments that all have their pitch.
pub fn legalize(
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
        spread(&mut items, &segments.all.iter().map(room).collect::<Vec<_>>(), pitch);
        items.par_iter_mut().for_each(|item| leave_obstacles(&segments, pitch, item));
        for (cell, position) in assign(&segments, rules, pitch, &mut items).map_err(|item| item.cell)? {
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
