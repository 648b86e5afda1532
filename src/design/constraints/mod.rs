//! Timing constraints, resolved to ids and physical units.
//!
//! A port stands here as the pin that connects it to its net, and a pin of a module instance as the sinks behind it.
//! Pins without a net are left out.

mod clocks;
mod derates;
mod exceptions;

use std::collections::{BTreeMap, BTreeSet};

pub use clocks::{Clock, ClockEdge, ClockId, ClockScope, ClockSense, GatingCheck, GatingScope, Generated};
pub use derates::{DerateScope, Derates, Derating};
pub use exceptions::{Exception, PathEnds, Rule, Through};

use super::liberty::{EarlyLate, RiseFall, Sense};
use super::units::{Femtofarads, Kiloohms, Picoseconds};
use super::{CellId, IdVec, MasterId, MasterPinId, NetId, PinId};

/// What SDC may state apart for `-min` and `-max`, and for `-rise` and `-fall`.
pub type Stated<T> = EarlyLate<RiseFall<Option<T>>>;

/// All constraints of a design. The default has none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Constraints {
    pub clocks: IdVec<ClockId, Clock>,
    /// Pairs of clocks with no timed path between them, each in both orders, sorted.
    pub unrelated_clocks: Vec<(ClockId, ClockId)>,
    /// The delay of a clock up to its source.
    pub source_latencies: BTreeMap<ClockScope, Stated<Picoseconds>>,
    /// The delay of an ideal clock from its source to the registers. At a pin, it makes the clock ideal from there on.
    pub network_latencies: BTreeMap<ClockScope, Stated<Picoseconds>>,
    /// Clocks are propagated from these pins on.
    pub propagated_pins: BTreeSet<PinId>,
    pub clock_senses: BTreeMap<ClockScope, ClockSense>,
    /// They replace the uncertainty of a clock behind the pin.
    pub pin_uncertainties: BTreeMap<PinId, EarlyLate<Picoseconds>>,
    /// By launching and capturing edge. They replace any other uncertainty.
    pub inter_clock_uncertainties: BTreeMap<(ClockEdge, ClockEdge), EarlyLate<Option<Picoseconds>>>,
    pub gating_checks: BTreeMap<GatingScope, GatingCheck>,
    /// The most that a latch may borrow: by its data pin, its enable pin, or its clock.
    pub borrow_limits: BTreeMap<ClockScope, Picoseconds>,
    /// By the constrained pin.
    pub data_checks: BTreeMap<PinId, Vec<DataCheck>>,

    /// A pin has at most one for each edge of each clock.
    pub input_delays: BTreeMap<PinId, Vec<PortDelay>>,
    pub output_delays: BTreeMap<PinId, Vec<PortDelay>>,
    /// What drives input ports from outside.
    pub drives: BTreeMap<PinId, EarlyLate<RiseFall<Drive>>>,
    /// What loads ports from outside.
    pub port_loads: BTreeMap<PinId, EarlyLate<RiseFall<Femtofarads>>>,
    pub net_loads: BTreeMap<NetId, NetLoad>,

    /// Pins held at a value by case analysis.
    pub constants: BTreeMap<PinId, bool>,
    /// Pins at which case analysis allows only this edge.
    pub single_edges: BTreeMap<PinId, usize>,
    /// By falling precedence: of those that match a path, the first holds.
    pub exceptions: Vec<Exception>,
    /// Pins inside the logic at which a delay limit starts paths, and whether it cuts those that would pass there.
    pub internal_starts: BTreeMap<PinId, bool>,
    /// The same for pins at which it ends them.
    pub internal_ends: BTreeMap<PinId, bool>,
    /// Pins that no timed path leaves.
    pub disabled_pins: BTreeSet<PinId>,
    pub disabled_arcs: BTreeMap<CellId, Vec<DisabledArcs>>,
    pub derates: Derates,

    pub max_slews: BTreeMap<LimitScope, Picoseconds>,
    pub max_loads: BTreeMap<LimitScope, Femtofarads>,
    pub max_fanouts: BTreeMap<LimitScope, f32>,
}

/// The part of a path that lies outside the design.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct PortDelay {
    /// The edge that it counts from or to.
    pub clock: Option<ClockEdge>,
    /// It counts from the clock's arrival at this pin instead.
    pub reference: Option<PinId>,
    /// `None` leaves that case unconstrained.
    pub delay: Stated<Picoseconds>,
    pub includes_source_latency: bool,
    pub includes_network_latency: bool,
}

/// What drives one edge of an input port. A cell goes before a resistance, and that before a slew.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Drive {
    pub cell: Option<DrivingCell>,
    /// Both the delay and the slew are this times the load.
    pub resistance: Option<Kiloohms>,
    pub slew: Picoseconds,
}

/// A library cell outside a port, of whose delay only the part due to the load counts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DrivingCell {
    pub master: MasterId,
    pub input: MasterPinId,
    pub output: MasterPinId,
    pub input_slew: RiseFall<Picoseconds>,
}

/// A capacitance that replaces the wires of a net.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct NetLoad {
    pub capacitance: EarlyLate<Option<Femtofarads>>,
    /// It replaces that of the pins too.
    pub includes_pins: bool,
}

/// A setup or hold check between two data pins.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DataCheck {
    /// The pin that stands for the clock, and its edge.
    pub related: PinId,
    pub related_edge: usize,
    pub margin: Stated<Picoseconds>,
}

/// Timing arcs and checks of one cell that do not count. `None` stands for any, but three of them spare the checks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct DisabledArcs {
    pub from: Option<PinId>,
    pub to: Option<PinId>,
    pub sense: Option<Sense>,
}

/// Where a limit on slew, load or fanout holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LimitScope {
    Design,
    Pin(PinId),
    /// The network of a clock.
    ClockPaths(ClockId),
    /// The paths that a clock launches.
    DataPaths(ClockId),
}

impl Constraints {
    /// Whether paths from one clock to the other are timed.
    pub fn are_related(&self, launch: ClockId, capture: ClockId) -> bool {
        self.unrelated_clocks.binary_search(&(launch, capture)).is_err()
    }

    /// The period of the fastest clock.
    pub fn shortest_period(&self) -> Option<Picoseconds> {
        self.clocks.iter().map(|clock| clock.period.0).min_by(f32::total_cmp).map(Picoseconds)
    }

    /// Whether any clock takes its delays from cells and wires.
    pub fn has_propagated_clocks(&self) -> bool {
        !self.propagated_pins.is_empty() || self.clocks.iter().any(|clock| clock.propagated)
    }

    /// Propagates all clocks from their sources to the registers. Virtual clocks keep their latencies.
    pub fn propagate_clocks(&mut self) {
        let Self { clocks, network_latencies, propagated_pins, .. } = self;
        clocks.iter_mut().for_each(|clock| clock.propagated = !clock.sources.is_empty());
        network_latencies
            .retain(|scope, _| scope.pin.is_none() && scope.clock.is_some_and(|id| !clocks[id].propagated));
        propagated_pins.clear();
    }

    /// Whether any path has a delay limit, which also binds paths that no clock launches.
    pub fn has_path_delays(&self) -> bool {
        self.exceptions.iter().any(|exception| matches!(exception.rule, Rule::PathDelay { .. }))
    }

    /// Whether any path can have a required time.
    pub fn set_times(&self) -> bool {
        !self.clocks.is_empty() || self.has_path_delays()
    }

    /// The latency that is stated for one edge of a clock at one of its sources, if any is.
    pub fn source_latency(&self, edge: ClockEdge, source: Option<PinId>, bound: usize) -> Option<Picoseconds> {
        let scopes = ClockScope::narrowest_first(source, edge.clock);
        scopes.iter().find_map(|scope| self.source_latencies.get(scope))?[bound][edge.edge()]
    }

    /// The network latency that is stated for one edge of a clock at a pin, or else for the clock as a whole.
    pub fn network_latency(&self, edge: ClockEdge, pin: Option<PinId>, bound: usize) -> Option<Picoseconds> {
        let scopes = ClockScope::narrowest_first(pin, edge.clock);
        let mut stated = scopes.iter().filter(|scope| scope.pin == pin).filter_map(|it| self.network_latencies.get(it));
        stated.find_map(|latency| latency[bound][edge.edge()])
    }
}
