//! The optimizer's working copy of the data logic, with its times and prices.
//!
//! A run weighs millions of changes, so they are tried here and not on the design: gates come and go without a journal,
//! and a net has one arrival time for each edge. The timer remains the authority. [`calibrate`] gives every pin an
//! offset that makes its slack here equal to the timer's, which brings in exceptions, several clocks and corners, and
//! the exact delay model. [`export`] makes the net change on the design.

mod calibrate;
mod export;
mod import;
mod levels;
mod timing;
mod wires;

use std::sync::Arc;

pub use levels::{GATES_PER_TASK, Level, Part, split};
use smallvec::SmallVec;
pub use timing::{NEVER, Response, Signal, signals_at};
pub use wires::{Demand, WIRE_SLEW_RESERVE, Wire, WireEstimator, WireModel};

use super::catalog::{Catalog, Limits, Model, Output};
use crate::design::ids::define_ids;
use crate::design::liberty::RiseFall;
use crate::design::{CellId, Id, IdVec, MasterId, NetId, PinId, Point, RegionId};

/// The limits have headroom, so a load counts as too much only from this share of them.
const OVERLOAD: f32 = 1.08;

define_ids! {
    GateId,
    /// A net, together with the output that drives it.
    NodeId,
    SinkId,
}

/// The node of the inputs that are open or on a clock net. It lists no sinks, and its signal comes at 0 without slew.
pub fn outside() -> NodeId {
    NodeId::new(0)
}

/// What may be done to a gate.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freedom {
    Frozen,
    /// It may take another size, but it stays, and so do the nets that it drives.
    Resizable,
    Free,
}

/// A cell, or the driving cell outside an input port.
#[derive(Debug, Clone)]
pub struct Gate {
    pub master: MasterId,
    /// `None` until it is exported.
    pub cell: Option<CellId>,
    /// Its centre.
    pub at: Point,
    pub region: Option<RegionId>,
    pub freedom: Freedom,
    /// In the order of its [`Model`].
    pub inputs: SmallVec<[SinkId; 4]>,
    pub outputs: SmallVec<[NodeId; 2]>,
    pub is_removed: bool,
}

#[derive(Debug, Clone)]
pub struct Node {
    /// `None` until it is exported, and for an output that is open.
    pub net: Option<NetId>,
    /// `None` for an ideal source, and for a net that several outputs drive.
    pub driver: Option<GateId>,
    pub source: Point,
    pub sinks: SmallVec<[SinkId; 4]>,
    /// No sink may join it or leave it.
    pub is_frozen: bool,
    /// Those that it has beyond its driver's and its sinks'.
    pub limits: Limits,

    /// Its pins have changed or moved since its wire was estimated.
    is_stale: bool,
    pub length: f32,
    /// The load that the timer finds beyond that of the estimate, as on a route. It holds until its sinks change.
    extra_load: f32,
    pub demand: Demand,
    pub signal: Signal,
    pub required: RiseFall<f32>,
    /// How much later its signal comes for a femtofarad more.
    pub resistance: RiseFall<f32>,
    /// The most load that keeps its load and slew limits.
    pub max_load: f32,

    /// The sum of the Lagrange multipliers of the paths that pass it: the price of a picosecond here.
    pub flow: RiseFall<f32>,
    pub slew_price: RiseFall<f32>,
    pub load_price: RiseFall<f32>,
    /// For each timed input of its driver.
    pub fanin: SmallVec<[Fanin; 4]>,
}

/// How much of the flow of a node goes on to one input of its driver, by the edge at the node.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fanin {
    pub share: RiseFall<f32>,
    /// The logarithm of the multiplier from which the share follows.
    pub weight: RiseFall<f32>,
}

/// An input of a gate, an output port, or any other pin that loads a net.
#[derive(Debug, Clone)]
pub struct Sink {
    pub node: NodeId,
    pub gate: Option<GateId>,
    /// As of the last export.
    pub pin: Option<PinId>,
    pub at: Point,
    /// It must stay on its net.
    pub is_anchored: bool,
    pub load: RiseFall<f32>,
    pub fanout: f32,
    pub max_slew: f32,
    pub wire: Wire,
    /// What the timer adds to its arrival; [`NEVER`] where no timed path passes.
    pub offset: RiseFall<f32>,
    pub required: RiseFall<f32>,
    pub flow: RiseFall<f32>,
    pub slew_price: RiseFall<f32>,
}

/// A sink at which paths end, or leave the network.
#[derive(Debug, Clone)]
pub struct Endpoint {
    pub sink: SinkId,
    /// The required time of a signal without slew.
    pub deadline: RiseFall<f32>,
    pub setup_per_slew: f32,
    pub flow: RiseFall<f32>,
}

#[derive(Clone)]
pub struct Network {
    pub catalog: Arc<Catalog>,
    pub wires: WireModel,
    pub gates: IdVec<GateId, Gate>,
    pub nodes: IdVec<NodeId, Node>,
    pub sinks: IdVec<SinkId, Sink>,
    pub endpoints: Vec<Endpoint>,
    /// The nodes without a driver.
    sources: Vec<NodeId>,
    levels: Vec<Level>,
    /// The area of the gates that are not frozen.
    pub area: f64,
    is_sorted: bool,
    /// What the design still has of the gates that sorting has dropped.
    removed_cells: Vec<CellId>,
    removed_nets: Vec<NetId>,
    estimator: WireEstimator,
}

impl Gate {
    /// Which of its outputs drives a node.
    #[inline]
    pub fn output_to(&self, node: NodeId) -> Option<usize> {
        self.outputs.iter().position(|&output| output == node)
    }
}

impl Node {
    fn new(source: Point) -> Self {
        Self {
            net: None,
            driver: None,
            source,
            sinks: SmallVec::new(),
            is_frozen: false,
            limits: Limits::NONE,
            is_stale: true,
            length: 0.0,
            extra_load: 0.0,
            demand: Demand::NONE,
            signal: Signal::default(),
            required: [-NEVER; 2],
            resistance: [0.0; 2],
            max_load: f32::INFINITY,
            flow: [0.0; 2],
            slew_price: [0.0; 2],
            load_price: [0.0; 2],
            fanin: SmallVec::new(),
        }
    }

    /// Whether its load is clearly more than keeps its limits.
    pub fn is_overloaded(&self) -> bool {
        !self.sinks.is_empty() && self.demand.heaviest() > OVERLOAD * self.max_load
    }

    #[inline]
    pub fn slack(&self) -> f32 {
        self.signal.slack(self.required)
    }
}

impl Sink {
    fn new(at: Point) -> Self {
        Self {
            node: outside(),
            gate: None,
            pin: None,
            at,
            is_anchored: false,
            load: [0.0; 2],
            fanout: 1.0,
            max_slew: f32::INFINITY,
            wire: Wire::default(),
            offset: [0.0; 2],
            required: [-NEVER; 2],
            flow: [0.0; 2],
            slew_price: [0.0; 2],
        }
    }
}

impl Network {
    #[inline]
    pub fn model(&self, gate: GateId) -> &Model {
        &self.catalog[self.gates[gate].master]
    }

    #[inline]
    fn timed_inputs<'a>(&self, gate: &'a Gate) -> &'a [SinkId] {
        &gate.inputs[..self.catalog[gate.master].timed_inputs]
    }

    /// The gate that drives a node, and the model of that output.
    #[inline]
    pub fn driver(&self, node: NodeId) -> Option<(GateId, &Output)> {
        let gate = self.nodes[node].driver?;
        Some((gate, &self.model(gate).outputs[self.gates[gate].output_to(node)?]))
    }

    /// Adds a gate whose inputs are still to be attached, with a new node for each output.
    pub fn add_gate(&mut self, master: MasterId, at: Point, region: Option<RegionId>) -> GateId {
        let (inputs, outputs, freedom) = (SmallVec::new(), SmallVec::new(), Freedom::Free);
        let id = self.gates.push(Gate { master, cell: None, at, region, freedom, inputs, outputs, is_removed: false });
        let model = &self.catalog[master];
        for input in &model.inputs {
            let (load, fanout, max_slew) = (input.load, input.fanout, input.max_slew);
            self.gates[id].inputs.push(self.sinks.push(Sink {
                gate: Some(id),
                load,
                fanout,
                max_slew,
                ..Sink::new(at)
            }));
        }
        let even = Fanin { share: [1.0 / model.timed_inputs.max(1) as f32; 2], weight: [0.0; 2] };
        for _ in &model.outputs {
            let fanin = smallvec::smallvec![even; model.timed_inputs];
            self.gates[id].outputs.push(self.nodes.push(Node { driver: Some(id), fanin, ..Node::new(at) }));
        }
        self.area += f64::from(model.area);
        self.is_sorted = false;
        id
    }

    /// The sinks of its outputs must go elsewhere.
    pub fn remove_gate(&mut self, gate: GateId) {
        self.gates[gate].inputs.clone().into_iter().for_each(|sink| self.attach(sink, outside()));
        self.gates[gate].is_removed = true;
        self.area -= f64::from(self.model(gate).area);
        self.is_sorted = false;
    }

    /// Moves a sink to a node.
    pub fn attach(&mut self, sink: SinkId, node: NodeId) {
        let old = std::mem::replace(&mut self.sinks[sink].node, node);
        if old == node {
            return;
        }
        if let Some(place) = self.nodes[old].sinks.iter().rposition(|&other| other == sink) {
            self.nodes[old].sinks.swap_remove(place);
        }
        if node != outside() {
            self.nodes[node].sinks.push(sink);
        }
        for node in [old, node] {
            (self.nodes[node].is_stale, self.nodes[node].extra_load) = (true, 0.0);
        }
        self.is_sorted = false;
    }

    /// Makes the sole output of a new gate drive a node. The old driver gets the node that the new gate had.
    pub fn take_over(&mut self, gate: GateId, node: NodeId) {
        let spare = std::mem::replace(&mut self.gates[gate].outputs[0], node);
        let [taken, left] = self.nodes.get_disjoint_mut([node.index(), spare.index()]).expect("the gate is new");
        std::mem::swap(&mut taken.driver, &mut left.driver);
        std::mem::swap(&mut taken.fanin, &mut left.fanin);
        std::mem::swap(&mut taken.source, &mut left.source);
        taken.is_stale = true;
        let outputs = left.driver.into_iter().flat_map(|old| self.gates[old].output_to(node).zip(Some(old)));
        if let Some((index, old)) = outputs.last() {
            self.gates[old].outputs[index] = spare;
        }
    }

    /// Gives a gate another of its sizes.
    pub fn resize(&mut self, gate: GateId, master: MasterId) {
        let [old, new] = [self.gates[gate].master, master].map(|master| &self.catalog[master]);
        self.area += f64::from(new.area - old.area);
        self.gates[gate].master = master;
        for ((&sink, input), before) in self.gates[gate].inputs.iter().zip(&new.inputs).zip(&old.inputs) {
            let sink = &mut self.sinks[sink];
            // A limit that calibration has tightened stays.
            sink.max_slew =
                if sink.max_slew < before.max_slew { sink.max_slew.min(input.max_slew) } else { input.max_slew };
            (sink.load, sink.fanout) = (input.load, input.fanout);
            self.nodes[sink.node].is_stale = true;
        }
    }

    /// Lets two symmetric inputs trade their nets. The sinks go with the nets, and so do their multipliers.
    pub fn swap_inputs(&mut self, gate: GateId, [a, b]: [usize; 2]) {
        self.gates[gate].inputs.swap(a, b);
        self.gates[gate].outputs.iter().for_each(|&node| self.nodes[node].fanin.swap(a, b));
        self.resize(gate, self.gates[gate].master);
    }
}
