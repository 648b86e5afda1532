//! Judges a placement, its route guides, its buffer plan and its wires, whichever tool made them.
//!
//! Nothing here comes from the engines or from [`crate::floorplan`]. The rules are worked out again from the design
//! alone, so that one mistake cannot both make a bad result and pass it. They are those of OpenROAD's
//! `check_placement` and of its guide readers, and some that it leaves out; `docs/check.md` lists them.

mod bands;
mod blockages;
mod body;
mod fault;
mod grid;
mod guides;
mod logic;
mod neighbours;
mod ports;
mod rails;
mod rows;
#[cfg(test)]
mod tests;
mod wires;
mod zones;

pub use fault::{Fault, Rule};
pub use grid::Grid;
pub use guides::{GuideRules, Reach, guides};
pub use logic::logic;
pub use wires::{WireRules, wires};

use rayon::prelude::*;

use crate::design::routes::PlannedBuffer;
use crate::design::{CellId, Design, MasterId, PortId, Status};
use body::Body;
use fault::Subject;
use rows::Rows;

/// What a command found in its input and left as it was. A fault among such things alone is marked as inherited.
pub struct Untouched<'a> {
    pub cell: &'a (dyn Fn(CellId) -> bool + Sync),
    pub port: &'a (dyn Fn(PortId) -> bool + Sync),
}

impl Untouched<'_> {
    pub const NOTHING: Self = Self { cell: &|_| false, port: &|_| false };
}

/// Sites that are kept for buffers of one master.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub master: MasterId,
    pub buffers: &'a [PlannedBuffer],
}

/// The faults of the cells and ports. Planned buffers are held to the same rules as cells.
pub fn placement(design: &Design, plan: Option<Plan>, untouched: &Untouched) -> Vec<Fault> {
    let rows = Rows::new(design);
    let unplaced = design.netlist.live_cells().filter(|&cell| design.placement.cells[cell].status == Status::Unplaced);
    let unplaced =
        unplaced.map(|cell| Fault::new(Rule::Unplaced, Subject::Cell(cell)).inherited((untouched.cell)(cell)));
    let mut faults: Vec<Fault> = unplaced.collect();

    let mut bodies: Vec<Body> =
        design.netlist.cells.par_ids().filter_map(|cell| Body::of_cell(design, cell, untouched)).collect();
    if let Some(Plan { master, buffers }) = plan {
        bodies.extend(buffers.iter().map(|buffer| Body::of_buffer(design, master, buffer, rows.orient_at(buffer.at))));
    }
    faults.par_extend(bodies.par_iter().filter_map(|body| rows.check(body)));
    faults.par_extend(bodies.par_iter().filter_map(|body| zones::check_bounds(design, body)));

    let parts = bands::sort(design, bodies.iter().flat_map(|body| body.parts(design).map(move |rect| (rect, body))));
    faults.extend(zones::check(design, &parts));
    faults.extend(neighbours::check(design, &rows, &parts));
    faults.extend(blockages::densities(design, &bodies));
    faults.extend(blockages::strays(design));
    faults.extend(ports::check(design, untouched));
    faults
}
