//! `--edits`: moves that a designer made by hand, applied to a placement that then is legal again.

use std::collections::BTreeMap;
use std::path::Path;

use crate::check::Untouched;
use crate::design::{CellId, Dbu, Design, Point, Rect, Status};
use crate::formats::edits::{self, Edit, Edits};
use crate::formats::source::Source;
use crate::options::PlaceOptions;
use crate::place::legalize;
use crate::report::schema::EditReport;
use crate::session::context::Context;
use crate::{Result, Warning, check};

/// In microns. The page gives the wirelength that it showed more exactly than this.
const SAME_WIRELENGTH: f64 = 0.01;
/// An edited cell that ends more rows than this from where it was put gets a warning.
const NEAR_ROWS: i64 = 2;

pub fn read(file: &Path, design: &Design) -> Result<Edits> {
    edits::read(&Source::read(file)?, design)
}

/// Whether the design has a placement to edit. Otherwise it is placed first.
pub fn can_apply(design: &Design, options: &PlaceOptions) -> bool {
    let ports = design.placement.ports.iter().map(|port| port.status).filter(|_| !options.skip_io);
    design
        .netlist
        .live_cells()
        .map(|cell| design.placement.cells[cell].status)
        .chain(ports)
        .all(|status| status != Status::Unplaced)
}

pub fn apply(edits: &Edits, design: &mut Design, context: &Context) -> Result<EditReport> {
    let (before, hpwl_before_um) = (design.placement.cells.clone(), design.hpwl().0);
    if edits.netlist.is_empty() {
        context.warn(other_placement(edits, hpwl_before_um));
    }
    let wanted = context.stage("edit", |_| move_and_legalize(edits, design))?;

    let miss = |(&cell, &at): (&CellId, &Point)| (design.placement.cells[cell].at.distance(at), cell);
    let far = NEAR_ROWS * i64::from(design.row_height());
    context.warn(wanted.iter().map(miss).filter(|&(distance, _)| distance > far).map(|(distance, cell)| {
        let (name, distance) = (&design.netlist.cell_names[cell], design.tech.microns(distance).0);
        let message = format!("`{name}` has no room where it was put, and stands {distance:.1} um from there");
        Warning { message, at_um: Some(design.tech.position_um(design.outline(cell).centre())) }
    }));
    let is_pushed = |cell: &CellId| !wanted.contains_key(cell) && design.placement.cells[*cell] != before[*cell];
    Ok(EditReport { edited_cells: wanted.len(), pushed_cells: before.ids().filter(is_pushed).count(), hpwl_before_um })
}

/// A warning if the edits were made on a placement with another wirelength than this.
pub fn other_placement(edits: &Edits, hpwl_um: f64) -> Option<Warning> {
    edits.wirelength.filter(|then| (then.0 - hpwl_um).abs() > SAME_WIRELENGTH).map(|then| {
        Warning::new(format!(
            "the edits were made on a placement with {:.1} um of wire, but this one has {hpwl_um:.1} um; give the DEF \
             that the page showed with --def",
            then.0
        ))
    })
}

/// Makes the edits and a legal placement, and returns where the edits put their cells.
fn move_and_legalize(edits: &Edits, design: &mut Design) -> Result<BTreeMap<CellId, Point>> {
    let was_legal = is_legal(design);
    let (spots, mut wanted) = (&mut design.placement.cells, BTreeMap::new());
    for &edit in &edits.steps {
        let moves = match edit {
            Edit::Move(cell, to) => vec![(cell, to)],
            Edit::Swap(one, other) => vec![(one, spots[other].at), (other, spots[one].at)],
        };
        moves.iter().for_each(|&(cell, to)| spots[cell].at = to);
        wanted.extend(moves);
    }

    // Only the standard cells have a choice of who gives way.
    let (edited, macros): (Vec<CellId>, Vec<CellId>) = wanted.keys().partition(|&&cell| sits_in_rows(design, cell));
    let others = design.movable_cells().filter(|&cell| sits_in_rows(design, cell) && !wanted.contains_key(&cell));
    let others: Vec<CellId> = others.collect();
    if !macros.is_empty() {
        legalize::legalize(design)?;
        return Ok(wanted);
    }

    // The edited cells choose as if they were alone, and are then fixed.
    let before = design.placement.cells.clone();
    set_status(design, &others, Status::Unplaced);
    legalize::insert(design, &edited)?;
    others.iter().for_each(|&cell| design.placement.cells[cell] = before[cell]);
    set_status(design, &edited, Status::Fixed);
    if was_legal {
        legalize::insert(design, &overlapped(design, &others, &edited))?;
    }
    if !is_legal(design) {
        legalize::legalize(design)?;
    }
    set_status(design, &edited, Status::Placed);
    Ok(wanted)
}

fn sits_in_rows(design: &Design, cell: CellId) -> bool {
    design.master(cell).class.sits_in_rows()
}

fn set_status(design: &mut Design, cells: &[CellId], status: Status) {
    cells.iter().for_each(|&cell| design.placement.cells[cell].status = status);
}

/// Whether no movable cell has a fault.
pub fn is_legal(design: &Design) -> bool {
    let fixed = Untouched { cell: &|cell| !design.is_movable(cell), port: &|_| true };
    check::placement(design, None, &fixed).iter().all(|fault| fault.inherited)
}

/// Those of `cells` that one of the `intruders` overlaps.
fn overlapped(design: &Design, cells: &[CellId], intruders: &[CellId]) -> Vec<CellId> {
    let height = design.row_height().max(1);
    let bands = |rect: Rect| rect.lo.y.div_euclid(height)..=rect.hi.y.div_euclid(height);
    let mut by_band = BTreeMap::<Dbu, Vec<Rect>>::new();
    for rect in intruders.iter().map(|&cell| design.outline(cell)) {
        bands(rect).for_each(|band| by_band.entry(band).or_default().push(rect));
    }
    let is_hit = |rect: Rect| by_band.range(bands(rect)).flat_map(|(_, all)| all).any(|other| other.overlaps(rect));
    cells.iter().copied().filter(|&cell| is_hit(design.outline(cell))).collect()
}
