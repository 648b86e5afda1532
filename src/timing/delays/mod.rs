//! Delay calculation: loads, slews, and the delays of arcs and wires, for one bound of one corner.

mod calculator;
mod driver;
mod loads;
mod waveform;

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

pub use calculator::Calculator;
pub use driver::DelayModel;
pub use loads::{Loader, pin_load};

use super::graph::{EdgeId, Graph, Inputs};
use super::parasitics::PiModel;
use crate::design::constraints::{DerateScope, Derating};
use crate::design::liberty::LATE;
use crate::design::{IdVec, NetId, PinId};

/// Whether one time, slew or delay is worse than another for this bound: later if it is `LATE`, else earlier.
#[inline]
pub fn is_worse(bound: usize, one: f32, other: f32) -> bool {
    if bound == LATE { one > other } else { one < other }
}

/// Floats that one of several threads may write, since the nets of a level are timed side by side but own scattered
/// slots. Relaxed atomics compile to plain moves.
pub struct Shared<const N: usize>([AtomicU32; N]);

impl<const N: usize> Shared<N> {
    #[inline]
    pub fn get(&self, index: usize) -> f32 {
        f32::from_bits(self.0[index].load(Relaxed))
    }

    /// Returns whether that changed it.
    #[inline]
    fn set(&self, index: usize, value: f32) -> bool {
        let changes = self.0[index].load(Relaxed) != value.to_bits();
        self.0[index].store(value.to_bits(), Relaxed);
        changes
    }
}

impl<const N: usize> Default for Shared<N> {
    fn default() -> Self {
        Self(std::array::from_fn(|_| AtomicU32::default()))
    }
}

/// By edge of the signal.
#[derive(Default)]
pub struct PinDelays {
    pub slew: Shared<2>,
    /// From the driver.
    pub wire: Shared<2>,
    /// For a net with a virtual buffer tree, the delay of that.
    pub elmore: Shared<2>,
}

/// By edge of the signal.
#[derive(Default)]
pub struct NetDelays {
    total: Shared<2>,
    far: Shared<2>,
    far_time: Shared<2>,
    pub effective_load: Shared<2>,
    /// At the driver.
    pub slew: Shared<2>,
    /// The load before any virtual buffer tree took it over; 0 without one.
    pub buffered_load: Shared<1>,
    /// No port or clock leads to it, or its driver is disabled. Gates that have only such inputs have no slew.
    is_isolated: AtomicBool,
}

impl NetDelays {
    #[inline]
    pub fn is_isolated(&self) -> bool {
        self.is_isolated.load(Relaxed)
    }

    #[inline]
    pub fn load(&self, edge: usize) -> PiModel {
        PiModel { total: self.total.get(edge), far: self.far.get(edge), far_time: self.far_time.get(edge) }
    }
}

/// The electrical state of the design, before derating.
#[derive(Default)]
pub struct Delays {
    pub pins: IdVec<PinId, PinDelays>,
    pub nets: IdVec<NetId, NetDelays>,
    /// By `2 × edge in + edge out`.
    pub edges: IdVec<EdgeId, Shared<4>>,
}

impl Delays {
    pub fn grow(&mut self, inputs: Inputs, graph: &Graph) {
        let netlist = &inputs.design().netlist;
        self.pins.grow(netlist.pins.len(), PinDelays::default);
        self.nets.grow(netlist.nets.len(), NetDelays::default);
        self.edges.grow(graph.edges.id_count(), Shared::default);
    }
}

/// Delays as paths take them: times the derates of the constraints, which differ for clocks and data.
#[derive(Clone, Copy)]
pub struct Derated<'a> {
    pub inputs: Inputs<'a>,
    pub graph: &'a Graph,
    pub delays: &'a Delays,
    pub bound: usize,
}

impl Derated<'_> {
    #[inline]
    pub fn arc(&self, id: EdgeId, [edge_in, edge_out]: [usize; 2], of_clock: bool) -> f32 {
        let factor = self.of_cell(|| self.graph.edges.item(id).to, (Derating::CellDelay, of_clock), edge_in);
        self.delays.edges[id].get(2 * edge_in + edge_out) * factor
    }

    #[inline]
    pub fn wire(&self, sink: PinId, edge: usize, of_clock: bool) -> f32 {
        self.delays.pins[sink].wire.get(edge) * self.of_net(sink, edge, of_clock)
    }

    /// The delay of what drives a port, which counts as wire.
    pub fn drive(&self, id: EdgeId, edge: usize, of_clock: bool) -> f32 {
        self.delays.edges[id].get(3 * edge) * self.of_net(self.graph.edges.item(id).to, edge, of_clock)
    }

    /// The factor on a setup or hold time.
    pub fn check_factor(&self, data: PinId, edge: usize) -> f32 {
        self.of_cell(|| data, (Derating::CellCheck, false), edge)
    }

    #[inline]
    fn of_cell(&self, pin: impl FnOnce() -> PinId, what: (Derating, bool), edge: usize) -> f32 {
        let netlist = &self.inputs.design().netlist;
        let scopes = || {
            let cell = netlist.pins[pin()].terminal.cell();
            cell.map_or([DerateScope::Design; 2], |cell| {
                [DerateScope::Cell(cell), DerateScope::Master(netlist.cells[cell].master)]
            })
        };
        self.inputs.constraints.derates.factor(scopes, what, self.bound, edge)
    }

    #[inline]
    fn of_net(&self, pin: PinId, edge: usize, of_clock: bool) -> f32 {
        let scopes = || [DerateScope::Net(self.inputs.design().netlist.pins[pin].net)];
        self.inputs.constraints.derates.factor(scopes, (Derating::NetDelay, of_clock), self.bound, edge)
    }
}
