//! Partial blockages, and the blockages of cells.

use super::body::Body;
use super::fault::{Fault, Rule, Subject};
use crate::design::floorplan::BlockageKind;
use crate::design::technology::Class;
use crate::design::{Design, Location, Point, Rect, Status};

/// A share is read with fewer digits than an area has.
const SHARE_ROUNDING: f64 = 1e-4;

/// One fault for each partial blockage of which the movable cells cover more than its share. Fillers and planned
/// buffers come after placement, and do not count.
pub fn densities(design: &Design, bodies: &[Body]) -> Vec<Fault> {
    let counts = |body: &&Body| !body.fixed && body.cell().is_some() && body.master(design).class == Class::Core;
    let overfull = design.placement_blockages().filter_map(|(blockage, _)| {
        let BlockageKind::Partial(share) = blockage.kind else { return None };
        let inside = bodies.iter().filter(|body| body.outline.overlaps(blockage.rect)).filter(counts);
        let covered: i64 =
            inside.clone().filter_map(|body| body.outline.intersection(blockage.rect)).map(Rect::area).sum();
        let blamed = inside.min_by_key(|body| body.untouched)?;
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
        let (size, spot) = (design.master(cell).size, design.placement.cells[cell]);
        let is_apart = |spot: Location, rect: Rect| {
            let outline = spot.orient.apply_in(Rect::sized(Point::ORIGIN, size), size).shifted(spot.at);
            spot.status == Status::Placed && !outline.grown(size.x.max(size.y)).overlaps(rect)
        };
        parts.iter().all(|part| is_apart(spot, design.locate_blockage(part))).then(|| {
            let fault = Fault::new(Rule::StrayBlockage, Subject::Cell(cell)).at(design.locate_blockage(&parts[0]).lo);
            fault.inherited(parts.iter().all(|part| is_apart(given, part.given.1)))
        })
    });
    stray.collect()
}
