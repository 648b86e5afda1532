//! What stages leave behind for the page. All of it is a by-product of their own work.

use crate::design::flow_graph::Rank;
use crate::design::liberty::LATE;
use crate::design::units::{Picoseconds, Watts};
use crate::design::{Axis, CellId, Design, IdVec, NetId};
use crate::place::start::StartTrace;
use crate::power::heat::{Map, Steady};
use crate::timing::{Path, Timer};

/// How many of the worst paths can be shown.
const PATHS: usize = 10;

/// Each part is empty unless its stage ran. Lists by cell lack the buffers that were inserted since.
#[derive(Debug, Default)]
pub struct Notes {
    pub ranks: IdVec<CellId, Rank>,
    pub sketch: StartTrace,
    pub snapshots: Vec<Snapshot>,
    pub timing: Option<Timing>,
    pub watts: IdVec<CellId, Watts>,
    /// The rise of each die above `ambient`, in kelvin.
    pub rises: Vec<Map>,
    pub ambient: f64,
}

/// The outcome of timing.
#[derive(Debug)]
pub struct Timing {
    pub net_slacks: IdVec<NetId, Option<Picoseconds>>,
    pub clock_nets: IdVec<NetId, bool>,
    pub endpoint_slacks: Vec<Picoseconds>,
    pub paths: Vec<Path>,
}

impl Notes {
    pub fn enter_timing(&mut self, design: &Design, timer: &mut Timer) {
        self.timing = Some(Timing {
            net_slacks: timer.net_slacks(design),
            clock_nets: design.netlist.nets.ids().map(|net| timer.is_clock(net)).collect(),
            endpoint_slacks: timer.endpoints(LATE).into_iter().map(|endpoint| endpoint.slack).collect(),
            paths: timer.worst_paths(design, LATE, PATHS),
        });
    }

    pub fn enter_heat(&mut self, dies: &[Steady], ambient: f64) {
        (self.rises, self.ambient) = (dies.iter().map(|die| die.rise.clone()).collect(), ambient);
    }
}

/// Where the cells were at one state of placement, to about a pixel.
#[derive(Debug)]
pub struct Snapshot {
    /// The iteration of global placement and its overflow; `None` for the start.
    pub progress: Option<(usize, f32)>,
    /// The lower left corner of each cell, in [`Self::STEPS`] across the die.
    pub corners: Vec<[i16; 2]>,
}

impl Snapshot {
    pub const STEPS: f32 = 2048.0;

    pub fn of(design: &Design, progress: Option<(usize, f32)>) -> Self {
        let die = design.floorplan.die;
        let scales = Axis::BOTH.map(|axis| Self::STEPS / die.size()[axis].max(1) as f32);
        let corners = design.placement.cells.iter().map(|spot| {
            Axis::BOTH.map(|axis| ((spot.at[axis] - die.lo[axis]) as f32 * scales[axis as usize] + 0.5) as i16)
        });
        Self { progress, corners: corners.collect() }
    }
}
