//! Judges a placement, its route guides, its buffer plan and its wires, whichever tool made them.
//!
//! Nothing here comes from the engines or from [`crate::floorplan`]. The rules are worked out again from the design
//! alone, so that one mistake cannot both make a bad result and pass it. They are those of OpenROAD's
//! `check_placement` and of its guide readers, and some that it leaves out; `docs/check.md` lists them.

mod antennas;
mod bands;
mod blockages;
mod fault;
mod given;
mod grid;
mod guides;
mod instance;
mod keep_outs;
mod logic;
mod ports;
mod rails;
mod rows;
mod spacing;
#[cfg(test)]
mod tests;
mod wires;

pub use antennas::antennas;
pub use fault::{Fault, Rule};
pub use given::{Plan, Untouched};
pub use grid::Grid;
pub use guides::{GuideRules, Reach, guides};
pub use logic::logic;
pub use wires::{WireRules, wires};

use rayon::prelude::*;

use crate::design::{Design, Status};
use fault::Subject;
use instance::Instance;
use rows::Rows;

/// The faults of the cells and ports. Planned buffers are held to the same rules as cells.
pub fn placement(design: &Design, plan: Option<Plan>, untouched: &Untouched) -> Vec<Fault> {
    let rows = Rows::new(design);
    let unplaced = design.netlist.live_cells().filter(|&cell| design.placement.cells[cell].status == Status::Unplaced);
    let unplaced =
        unplaced.map(|cell| Fault::new(Rule::Unplaced, Subject::Cell(cell)).inherited((untouched.cell)(cell)));
    let mut faults: Vec<Fault> = unplaced.collect();

    let mut instances: Vec<Instance> =
        design.netlist.cells.par_ids().filter_map(|cell| Instance::of_cell(design, cell, untouched)).collect();
    if let Some(Plan { master, buffers }) = plan {
        instances.extend(
            buffers.iter().map(|buffer| Instance::of_buffer(design, master, buffer, rows.orient_at(buffer.at))),
        );
    }
    faults.par_extend(instances.par_iter().filter_map(|instance| rows.check(instance)));
    faults.par_extend(instances.par_iter().filter_map(|instance| keep_outs::check_bounds(design, instance)));

    let parts = bands::sort(
        design,
        instances.iter().flat_map(|instance| instance.parts(design).map(move |rect| (rect, instance))),
    );
    faults.extend(keep_outs::check(design, &parts));
    faults.extend(spacing::check(design, &rows, &parts));
    faults.extend(blockages::densities(design, &instances));
    faults.extend(blockages::strays(design));
    faults.extend(ports::check(design, untouched));
    faults
}
