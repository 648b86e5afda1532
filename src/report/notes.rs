//! What stages leave behind for the page. All of it is a by-product of their own work.

use super::problems::{self, Problem};
use crate::design::constraints::ClockId;
use crate::design::flow_graph::Rank;
use crate::design::liberty::{EARLY, LATE};
use crate::design::units::{Picoseconds, Watts};
use crate::design::{Axis, CellId, Design, IdVec, NetId, PinId};
use crate::place::start::StartTrace;
use crate::power::heat::{Map, Steady};
use crate::timing::{Coverage, Timer, Violation};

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
    pub supply: Option<SupplyDrops>,
}

/// In volts.
#[derive(Debug)]
pub struct SupplyDrops {
    /// NaN for a cell that draws nothing from the grid.
    pub by_cell: IdVec<CellId, f32>,
    pub map: Map,
}

/// The outcome of timing.
#[derive(Debug)]
pub struct Timing {
    pub net_slacks: IdVec<NetId, Option<Picoseconds>>,
    pub clock_nets: IdVec<NetId, bool>,
    pub endpoint_slacks: Vec<Picoseconds>,
    /// The name of each corner, with its problems of hold and of setup.
    pub corners: Vec<(String, [Vec<Problem>; 2])>,
    pub clock_names: IdVec<ClockId, String>,
    /// At the pins of propagated clocks.
    pub latencies: Vec<(PinId, Picoseconds)>,
    pub coverage: Coverage,
    pub violations: Vec<Violation>,
}

impl Notes {
    pub fn enter_timing(&mut self, design: &Design, timer: &mut Timer, coverage: Coverage, violations: Vec<Violation>) {
        let (net_slacks, netlist, inputs) = (timer.net_slacks(design), &design.netlist, timer.inputs());
        let problems = |corner, bound| problems::find(design, timer, timer.endpoints_in(corner, bound).collect());
        let corner = |id| (inputs.library.corners[id].name.clone(), [EARLY, LATE].map(|bound| problems(id, bound)));
        let clock_pins =
            netlist.live_nets().filter(|&net| timer.is_clock(net)).flat_map(|net| netlist.pins_of_net(net));
        self.timing = Some(Timing {
            net_slacks,
            clock_nets: netlist.nets.ids().map(|net| timer.is_clock(net)).collect(),
            endpoint_slacks: timer.endpoints(LATE).into_iter().map(|endpoint| endpoint.slack).collect(),
            corners: timer.corners().map(corner).collect(),
            clock_names: inputs.constraints.clocks.iter().map(|clock| clock.name.clone()).collect(),
            latencies: clock_pins.filter_map(|pin| Some((pin, timer.clock_latency(design, pin)?))).collect(),
            coverage,
            violations,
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
