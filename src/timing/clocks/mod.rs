//! Clock propagation: which edges of which clocks come to which pins.
//!
//! The network is unfolded once into *nodes*, one for each way in which a clock edge can be at a pin. Their times are
//! then one pass over a list, which comes before any data is timed. So launching, capturing, borrowing and
//! common-path pessimism removal all find both the early and the late clock in place.

mod gating;
pub mod relationship;
mod times;
mod unfold;

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::gating::Gate;
pub use self::times::ClockTimes;
use super::exceptions::{Exceptions, ProgressId};
use super::graph::{EdgeId, Graph, Inputs};
use crate::design::clock_network::Towards;
use crate::design::constraints::{ClockEdge, ClockId, DisabledArcs};
use crate::design::ids::define_ids;
use crate::design::liberty::{EARLY, EarlyLate, FALL, LATE, RISE, RiseFall};
use crate::design::{Direction, Id, IdVec, Jagged, NetId, PinId};

define_ids! {
    /// A node of the clock network, numbered after all that lead to it.
    ClockNodeId,
}

/// One edge of a clock at one pin, with all that the constraints have said of it on its way there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClockNode {
    pub pin: PinId,
    /// The edge of the signal at the pin, which inverters may have turned.
    pub edge: usize,
    pub clock: ClockEdge,
    /// The node at the clock's source.
    pub root: ClockNodeId,
    pub usage: ClockUsage,
    /// The network latency while it is ideal; `None` while it is propagated.
    pub ideal: EarlyLate<Option<f32>>,
    pub uncertainty: EarlyLate<f32>,
    /// For the paths that take the clock as data.
    pub progress: ProgressId,
}

/// What a clock edge does at a pin.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ClockUsage {
    /// It launches and captures.
    Clock,
    /// It was stopped, and goes on only as data.
    Data,
    /// It is on its way to the source of a generated clock, and may have passed the pin that is named for that.
    SourceOf { generated: ClockId, has_passed: bool },
}

/// A step into a node.
#[derive(Debug, Clone, Copy)]
struct Link {
    from: ClockNodeId,
    step: Step,
}

#[derive(Debug, Clone, Copy)]
enum Step {
    /// With the edge that holds the delay of the port's driver, if it starts at a port.
    Wire(Option<EdgeId>),
    Arc(EdgeId),
    /// Between two nodes of one pin.
    None,
}

/// What the hot loops need to know of a pin.
#[derive(Debug, Clone, Copy, Default)]
pub struct ClockFlags {
    /// A clock would reach it if no pin were constant.
    pub in_network: bool,
    /// An ideal one would, so registers see that clock's slew.
    pub is_ideal: bool,
    pub has_nodes: bool,
    /// A clock is defined there, which ends all other paths.
    pub is_source: bool,
    /// It is the enable of a plain gate in a clock's way.
    pub is_gating: bool,
}

/// The structure of all clock networks.
#[derive(Default)]
pub struct ClockNetwork {
    pub nodes: IdVec<ClockNodeId, ClockNode>,
    links: Jagged<ClockNodeId, Link>,
    /// By pin, and whether on its driving side.
    at_pin: FxHashMap<(PinId, bool), Range<usize>>,
    pub pins: IdVec<PinId, ClockFlags>,
    ideal_slews: FxHashMap<PinId, EarlyLate<RiseFall<f32>>>,
    /// By their enables.
    pub gates: FxHashMap<PinId, Gate>,
    /// The nets of clock trees, defined or not.
    pub tree_nets: IdVec<NetId, bool>,
    /// Those that are timed without wires, since their clocks are ideal.
    pub ideal_nets: IdVec<NetId, bool>,
    /// The nets that any of this depends on.
    pub touched_nets: IdVec<NetId, bool>,
}

impl ClockNetwork {
    pub fn new(inputs: Inputs, graph: &Graph, exceptions: &Exceptions, tree_nets: IdVec<NetId, bool>) -> Self {
        let netlist = &inputs.design().netlist;
        let pins = IdVec::filled(ClockFlags::default(), netlist.pins.len());
        let mut network =
            Self { pins, touched_nets: tree_nets.clone(), ideal_nets: tree_nets.clone(), tree_nets, ..Self::default() };
        network.trace(inputs);
        unfold::unfold(&mut network, inputs, graph, exceptions);
        network.gates = gating::find(&network, inputs, graph);
        network.gates.keys().for_each(|&enable| network.pins[enable].is_gating = true);
        for node in network.nodes.iter() {
            let net = netlist.pins[node.pin].net;
            network.touched_nets[net] = true;
            network.ideal_nets[net] &= node.ideal.iter().all(Option::is_some);
        }
        network
    }

    /// Marks the pins that each clock would reach, and gives them the slews of those that are ideal.
    fn trace(&mut self, inputs: Inputs) {
        let (netlist, constraints) = (&inputs.design().netlist, inputs.constraints);
        let sources: FxHashSet<PinId> = constraints.clocks.iter().flat_map(|clock| &clock.sources).copied().collect();
        let is_disabled = |from: PinId, to: PinId| {
            let cell =
                netlist.pins[from].terminal.cell().filter(|_| inputs.circuit.direction(from) != Direction::Output);
            let covers =
                |arcs: &DisabledArcs| arcs.from.is_none_or(|pin| pin == from) && arcs.to.is_none_or(|pin| pin == to);
            constraints.disabled_pins.contains(&from)
                || cell.and_then(|cell| constraints.disabled_arcs.get(&cell)).is_some_and(|all| all.iter().any(covers))
        };
        let may_step = |from, to| !sources.contains(&to) && !is_disabled(from, to);
        let is_ideal = |pin: &PinId| !constraints.propagated_pins.contains(pin);
        let mut carries_ideal = IdVec::filled(!constraints.set_times(), netlist.nets.len());
        for clock in constraints.clocks.iter() {
            let mut starts = clock.sources.clone();
            for reached in inputs.circuit.trace(&starts, Towards::Sinks, may_step) {
                self.pins[reached.pin].in_network = true;
                self.touched_nets[netlist.pins[reached.pin].net] = true;
            }
            starts.retain(|pin| !clock.propagated && is_ideal(pin));
            for reached in inputs.circuit.trace(&starts, Towards::Sinks, |from, to| may_step(from, to) && is_ideal(&to))
            {
                let own = clock.slew.map(|slews| slews.map(|slew| slew.0));
                let [early, late] = *self.ideal_slews.entry(reached.pin).or_insert(own);
                let merged = [
                    [RISE, FALL].map(|edge| early[edge].min(own[EARLY][edge])),
                    [RISE, FALL].map(|edge| late[edge].max(own[LATE][edge])),
                ];
                self.ideal_slews.insert(reached.pin, merged);
                self.pins[reached.pin].is_ideal = true;
                carries_ideal[netlist.pins[reached.pin].net] = true;
            }
        }
        self.ideal_nets.iter_mut().zip(carries_ideal.iter()).for_each(|(is_ideal, carries)| *is_ideal &= carries);
        if !constraints.set_times() {
            // Without constraints, whatever clocks the registers is taken to be ideal.
            netlist.live_pins().for_each(|pin| self.pins[pin].is_ideal = self.tree_nets[netlist.pins[pin].net]);
        }
    }

    /// Makes room for new pins and nets, which are no part of it.
    pub fn grow(&mut self, inputs: Inputs) {
        let netlist = &inputs.design().netlist;
        self.pins.grow(netlist.pins.len(), ClockFlags::default);
        for nets in [&mut self.tree_nets, &mut self.ideal_nets, &mut self.touched_nets] {
            nets.grow(netlist.nets.len(), || false);
        }
    }

    /// The slew that registers see at a pin, if its clock is ideal.
    #[inline]
    pub fn ideal_slew(&self, pin: PinId, bound: usize, edge: usize) -> Option<f32> {
        self.pins[pin].is_ideal.then(|| self.ideal_slews.get(&pin).map_or(0.0, |slews| slews[bound][edge]))
    }

    fn on_side(&self, pin: PinId, drives: bool) -> impl Iterator<Item = (ClockNodeId, &ClockNode)> + Clone {
        let range =
            self.pins[pin].has_nodes.then(|| self.at_pin.get(&(pin, drives)).cloned()).flatten().unwrap_or_default();
        range.clone().map(ClockNodeId::new).zip(&(*self.nodes)[range])
    }

    /// The nodes at a pin, but for those that only lead to a generated clock.
    #[inline]
    pub fn at(&self, graph: &Graph, pin: PinId) -> impl Iterator<Item = (ClockNodeId, &ClockNode)> + Clone {
        let nodes = self.on_side(pin, graph.pins[pin].direction == Direction::Output);
        nodes.filter(|(_, node)| !matches!(node.usage, ClockUsage::SourceOf { .. }))
    }

    /// The clocks that make this edge at a pin.
    #[inline]
    pub fn clocking(
        &self,
        graph: &Graph,
        pin: PinId,
        edge: usize,
    ) -> impl Iterator<Item = (ClockNodeId, &ClockNode)> + Clone {
        self.at(graph, pin).filter(move |(_, node)| node.usage == ClockUsage::Clock && node.edge == edge)
    }

    /// The node of a clock's edge at its first source; `None` for a virtual clock.
    pub fn root_of(&self, inputs: Inputs, edge: ClockEdge) -> Option<ClockNodeId> {
        let &source = inputs.constraints.clocks[edge.clock].sources.first()?;
        let mut nodes = self.on_side(source, true).chain(self.on_side(source, false));
        nodes.find(|&(id, node)| node.root == id && node.clock == edge).map(|(id, _)| id)
    }
}
