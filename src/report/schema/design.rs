//! The size of the design.

use serde::{Deserialize, Serialize};

use crate::design::{Design, Status};

/// The size of a design.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DesignReport {
    /// The name of the top module.
    pub name: String,
    /// All instances, fixed ones included.
    pub cells: usize,
    /// The instances that placement may move.
    pub movable_cells: usize,
    /// The signal and clock nets.
    pub nets: usize,
    /// The signal and clock ports.
    pub ports: usize,
    /// The width and height of the die.
    pub die_um: [f64; 2],
    /// The half-perimeter wirelength between pin centres, once every cell is placed.
    pub hpwl_um: Option<f64>,
}

impl DesignReport {
    pub(crate) fn of(design: &Design) -> Self {
        let placed = design.netlist.live_cells().all(|cell| design.placement.cells[cell].status != Status::Unplaced);
        Self {
            name: design.name.clone(),
            cells: design.netlist.live_cells().count(),
            movable_cells: design.movable_cells().count(),
            nets: design.netlist.live_nets().count(),
            ports: design.netlist.ports.len(),
            die_um: design.tech.position_um(design.floorplan.die.size()),
            hpwl_um: placed.then(|| design.hpwl().0),
        }
    }
}
