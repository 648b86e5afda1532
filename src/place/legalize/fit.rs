//! The utilization check: refuses a design that cannot fit, before any time is spent on it.

use super::macros::is_macro;
use crate::design::floorplan::RegionKind;
use crate::design::{CellId, Design, Id, Point, Rect, RegionId, Status};
use crate::floorplan::rules::{SpacingRules, home_region};
use crate::floorplan::segments::RowSegments;
use crate::floorplan::space::{self, Purpose};
use crate::{Error, Result};

/// Fails if the rows contradict their rails, if the movable cells need more area than is open to them, in the core or
/// in a region, or if one is too large for any place there.
pub fn check_fit(design: &Design) -> Result<()> {
    check_area(design, Purpose::GlobalPlacement)
}

/// [`check_fit`], with the sites that are open for a purpose.
pub fn check_area(design: &Design, purpose: Purpose) -> Result<()> {
    if design.movable_cells().next().is_none() {
        return Ok(());
    }
    if design.floorplan.rows.is_empty() {
        return Err(Error::new("the floorplan has no rows", "add ROW statements to the DEF"));
    }
    let rules = SpacingRules::new(design);
    let segments = RowSegments::around(design, &rules, purpose, &[]);
    if let Some(segment) =
        segments.all.iter().find(|segment| rules.rails.contradict(design, segment.rect, segment.is_upside_down()))
    {
        let [x, y] = design.tech.position_um(segment.rect.lo);
        let cause =
            format!("the row at ({x}, {y}) µm is turned against its rails, so its cells would short the supplies");
        return Err(Error::new(cause, "exchange N and FS in the ROW statements, or make the power grid again"));
    }
    rules.pitches.iter().try_for_each(|&pitch| check_rows(design, &rules, &segments, pitch))
}

/// Compares the cells that stand in rows of one pitch with those rows.
fn check_rows(design: &Design, rules: &SpacingRules, segments: &RowSegments, pitch: Point) -> Result<()> {
    let (regions, is_only_kind) = (&design.floorplan.regions, rules.pitches.len() == 1);
    let site = i64::from(pitch.x) * i64::from(pitch.y);
    // The last entry is for the cells of no region.
    let slot = |region: Option<RegionId>| region.map_or(regions.len(), Id::index);
    let (mut room, mut widest) = (vec![0; regions.len() + 1], vec![0; regions.len() + 1]);
    for segment in segments.all.iter().filter(|segment| segment.pitch() == pitch) {
        room[slot(segment.region)] += i64::from(segment.capacity) * site;
        for home in [segment.region, None].into_iter().filter(|&home| segment.admits(home)) {
            widest[slot(home)] = segment.capacity.max(widest[slot(home)]);
        }
    }

    let (mut need, mut misfit, core) = (vec![0; regions.len() + 1], None, design.core());
    let covers_open_sites = is_only_kind && space::partial_blockages(design).is_empty();
    for cell in design.movable_cells().filter(|&cell| rules.pitch(design, cell) == pitch) {
        let home = home_region(design, cell);
        let (area, fits) = if is_macro(design, cell) {
            let (outline, areas) =
                (design.outline(cell), home.map_or(std::slice::from_ref(&core), |r| &regions[r].rects));
            // The rows may have been cut under a placed macro.
            let counts = covers_open_sites && design.placement.cells[cell].status == Status::Unplaced;
            let fits = areas.iter().any(|area| area.contains(Rect::sized(area.lo, outline.size())));
            (if counts { outline.area() } else { 0 }, fits)
        } else if design.master(cell).class.sits_in_rows() {
            let padded = rules.padded_width(design, cell);
            // The upper rows of a tall cell may be of another kind.
            let area = i64::from(padded.sites) * i64::from(if is_only_kind { padded.rows } else { 1 }) * site;
            (area, padded.sites <= widest[slot(home)] && design.master(cell).size.y <= core.height())
        } else {
            (0, true)
        };
        need[slot(home)] += area;
        misfit = misfit.or((!fits).then_some(cell));
    }

    let [width, height] = design.tech.position_um(pitch);
    let rows = if is_only_kind { String::new() } else { format!("the rows with sites of {width} × {height} µm in ") };
    for (id, region) in regions.enumerated() {
        compare(design, &rows, Some(id), need[id.index()], room[id.index()])?;
        if region.kind == RegionKind::Inclusive {
            room[slot(None)] += room[id.index()] - need[id.index()];
        }
    }
    compare(design, &rows, None, need[slot(None)], room[slot(None)])?;
    misfit.map_or(Ok(()), |cell| Err(no_room(design, cell)))
}

fn compare(design: &Design, rows: &str, region: Option<RegionId>, need: i64, room: i64) -> Result<()> {
    if need <= room {
        return Ok(());
    }
    let [need, room] = [need, room].map(|area| area as f64 / f64::from(design.tech.dbu_per_micron).powi(2));
    let share = if room > 0.0 { format!(" ({:.1}% full)", 100.0 * need / room) } else { String::new() };
    let cause = format!(
        "the cells do not fit in {rows}{}: they need {need:.2} µm² and {room:.2} µm² is open{share}, {:.2} µm² too little",
        describe(design, region),
        need - room
    );
    Err(Error::new(cause, remedy(region)))
}

/// The refusal for a cell that finds no place although the area would do.
pub fn no_room(design: &Design, cell: CellId) -> Error {
    let (master, home) = (design.master(cell), home_region(design, cell));
    let [width, height] = design.tech.position_um(master.size);
    let is_tall = master.class.sits_in_rows() && !SpacingRules::new(design).takes_any_row(design, cell);
    let rails = if is_tall { ", on rows of its site, and with rails that match its supply pins" } else { "" };
    let cause = format!(
        "{} ({}, {width} × {height} µm) does not fit in {}: no free place there is large enough{rails}",
        &design.netlist.cell_names[cell],
        master.name,
        describe(design, home)
    );
    Error::new(cause, remedy(home))
}

fn describe(design: &Design, region: Option<RegionId>) -> String {
    let regions = &design.floorplan.regions;
    let (name, bounds) = match region.map(|id| &regions[id]) {
        Some(region) => (format!("region {}", region.name), region.rects.iter().copied().reduce(Rect::union)),
        None if regions.iter().any(|r| r.kind == RegionKind::Fence) => ("the core outside the fences".into(), None),
        None => ("the core".into(), Some(design.core())),
    };
    match bounds.map(|rect| [rect.lo, rect.hi].map(|corner| design.tech.position_um(corner))) {
        Some([[x1, y1], [x2, y2]]) => format!("{name}, from ({x1}, {y1}) to ({x2}, {y2}) µm"),
        None => name,
    }
}

fn remedy(region: Option<RegionId>) -> &'static str {
    match region {
        Some(_) => "enlarge the region, or take cells out of its group",
        None => "enlarge the core, or reduce padding, halos and blockages",
    }
}
