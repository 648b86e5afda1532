//! Partial blockages, and the blockages of cells.

use super::fault::{Fault, Rule, Subject};
use super::instance::Instance;
use crate::design::floorplan::BlockageKind;
use crate::design::technology::Class;
use crate::design::{Design, Location, Point, Rect, Status};

/// A share is read with fewer digits than an area has.
const SHARE_ROUNDING: f64 = 1e-4;

/// One fault for each partial blockage of which the movable cells cover more than its share. Fillers and planned
/// buffers come after placement, and do not count.
pub fn densities(design: &Design, instances: &[Instance]) -> Vec<Fault> {
    let counts = |instance: &&Instance| {
        !instance.fixed && instance.cell().is_some() && instance.master(design).class == Class::Core
    };
    let overfull = design.placement_blockages().filter_map(|(blockage, _)| {
        let BlockageKind::Partial(share) = blockage.kind else { return None };
        let inside = instances.iter().filter(|instance| instance.outline.overlaps(blockage.rect)).filter(counts);
        let covered: i64 =
            inside.clone().filter_map(|instance| instance.outline.intersection(blockage.rect)).map(Rect::area).sum();
        let blamed = inside.min_by_key(|instance| instance.untouched)?;
        (covered as f64 > (f64::from(share) + SHARE_ROUNDING) * blockage.rect.area() as f64)
            .then(|| blamed.fault(Rule::BlockageDensity))
    });
    overfull.collect()
}

/// One fault for each blockage that has been left behind by its movable cell: all of it lies further from the cell than
/// the cell is long.
pub fn strays(design: &Design) -> Vec<Fault> {
    let stray = design.floorplan.cell_blockages.chunk_by(|a, b| a.entry == b.entry).filter_map(|parts| {
        let (cell, given) = (parts[0].cell, parts[0].given.0);
        let (size, location) = (design.master(cell).size, design.placement.cells[cell]);
        let is_apart = |location: Location, rect: Rect| {
            let outline = location.orient.apply_in(Rect::sized(Point::ORIGIN, size), size).shifted(location.at);
            location.status == Status::Placed && !outline.grown(size.x.max(size.y)).overlaps(rect)
        };
        parts.iter().all(|part| is_apart(location, design.locate_blockage(part))).then(|| {
            let fault = Fault::new(Rule::StrayBlockage, Subject::Cell(cell)).at(design.locate_blockage(&parts[0]).lo);
            fault.inherited(parts.iter().all(|part| is_apart(given, part.given.1)))
        })
    });
    stray.collect()
}
