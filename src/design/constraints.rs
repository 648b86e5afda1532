//! Timing constraints, resolved to ids and physical units.
//!
//! Only what bears on setup timing and power is kept: where SDC gives a minimum and a maximum, this is the maximum.
//! A port stands here as the pin that connects it to its net, and pins without a net are left out. The ids hold until
//! the netlist is connected anew; see [`Constraints::renumber`].

use super::ids::define_ids;
use super::liberty::RiseFall;
use super::units::{Femtofarads, Kiloohms, Picoseconds};
use super::{CellId, IdVec, MasterId, MasterPinId, NetId, PinId};

define_ids! {
    /// A real, virtual or generated clock.
    ClockId,
}

/// All constraints of a design. The default has none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Constraints {
    pub clocks: IdVec<ClockId, Clock>,
    /// Pairs of clocks with no timed path between them, each in both orders, sorted.
    pub unrelated_clocks: Vec<(ClockId, ClockId)>,
    /// `(launching, capturing, uncertainty)`, which replaces that of the capturing clock.
    pub uncertainties: Vec<(ClockId, ClockId, Picoseconds)>,
    /// Network latencies that replace that of the clock, at these pins and behind them.
    pub pin_latencies: Vec<(PinId, Picoseconds)>,
    /// A pin has at most one entry for each edge of each clock.
    pub input_delays: Vec<PortDelay>,
    pub output_delays: Vec<PortDelay>,
    /// What drives input ports from outside; at most one entry for each.
    pub drives: Vec<(PinId, Drive)>,
    /// What loads ports from outside; at most one entry for each.
    pub port_loads: Vec<(PinId, Femtofarads)>,
    /// Wire capacitances that replace the estimate.
    pub net_loads: Vec<(NetId, Femtofarads)>,
    /// Pins held at a value by case analysis, sorted.
    pub constants: Vec<(PinId, bool)>,
    /// By falling precedence: of those that match a path, the first holds.
    pub exceptions: Vec<Exception>,
    /// Pins that no timed path passes.
    pub disabled_pins: Vec<PinId>,
    pub disabled_arcs: Vec<DisabledArcs>,
    pub derate: Derate,
    /// The design's limit on slews.
    pub max_transition: Option<Picoseconds>,
    /// The design's limit on the load of a driver.
    pub max_capacitance: Option<Femtofarads>,
}

/// A clock. The waveform of a generated one is worked out already.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Clock {
    pub name: String,
    /// Positive.
    pub period: Picoseconds,
    /// When it rises and falls.
    pub edges: RiseFall<Picoseconds>,
    /// Where it starts, hiding any other clock that arrives there. A virtual clock has no source.
    pub sources: Vec<PinId>,
    /// The clock that it is generated from.
    pub master: Option<ClockId>,
    /// The delay up to its sources.
    pub source_latency: Picoseconds,
    /// The delay from its sources to the registers, while it is ideal.
    pub network_latency: Picoseconds,
    /// The margin of every path that it captures.
    pub uncertainty: Picoseconds,
    /// Its slew at the registers, while it is ideal.
    pub transition: RiseFall<Picoseconds>,
    /// Its delays come from the cells and wires of its tree.
    pub propagated: bool,
}

/// The part of a path that lies outside the design.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PortDelay {
    pub pin: PinId,
    /// The clock that it counts from or to.
    pub clock: Option<ClockId>,
    /// The edge of that clock: `RISE` or `FALL`.
    pub clock_edge: usize,
    /// For rising and falling data; `None` leaves that one unconstrained.
    pub delay: RiseFall<Option<Picoseconds>>,
}

/// What drives an input port.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Drive {
    /// Fixed slews, after a delay of resistance × load.
    Source { transition: RiseFall<Picoseconds>, resistance: Kiloohms },
    /// A library cell, of whose delay only the part due to the load counts.
    Cell {
        master: MasterId,
        output: MasterPinId,
        /// `None` for the worst of all inputs.
        input: Option<MasterPinId>,
        input_transition: RiseFall<Picoseconds>,
    },
}

/// Paths that are timed differently.
#[derive(Debug, Clone, PartialEq)]
pub struct Exception {
    pub rule: Rule,
    /// Input ports and clock pins of registers, or launching clocks; `None` for any start.
    pub from: Option<PathEnds>,
    /// A path must pass one pin of each list, in this order. Each list is sorted.
    pub through: Vec<Vec<PinId>>,
    /// Output ports and data pins of registers, or capturing clocks; `None` for any end.
    pub to: Option<PathEnds>,
}

/// One end of the paths of an [`Exception`]: any of the pins or any of the clocks. Both lists are sorted.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PathEnds {
    pub pins: Vec<PinId>,
    pub clocks: Vec<ClockId>,
    /// Only this edge of the clock, or of the signal at the pin: `RISE` or `FALL`.
    pub edge: Option<usize>,
}

/// What an [`Exception`] does to its paths.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    /// They are not timed.
    False,
    /// This replaces the time between the launching and the capturing edge.
    MaxDelay(Picoseconds),
    /// They have `cycles - 1` more periods: of the launching clock if `of_launch`, else of the capturing one.
    Multicycle { cycles: i32, of_launch: bool },
}

/// Timing arcs of one cell that no path takes. `None` stands for any pin.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DisabledArcs {
    pub cell: CellId,
    pub from: Option<MasterPinId>,
    pub to: Option<MasterPinId>,
}

/// Factors on the late delays of data paths.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Derate {
    pub cell: f32,
    pub net: f32,
}

impl Default for Derate {
    fn default() -> Self {
        Self { cell: 1.0, net: 1.0 }
    }
}

impl Constraints {
    /// Whether paths from one clock to the other are timed.
    pub fn are_related(&self, launch: ClockId, capture: ClockId) -> bool {
        self.unrelated_clocks.binary_search(&(launch, capture)).is_err()
    }

    /// The margin of paths from one clock to the other.
    pub fn uncertainty(&self, launch: ClockId, capture: ClockId) -> Picoseconds {
        let between = self.uncertainties.iter().rev().find(|&&(from, to, _)| (from, to) == (launch, capture));
        between.map_or(self.clocks[capture].uncertainty, |&(_, _, margin)| margin)
    }

    /// The period of the fastest clock.
    pub fn shortest_period(&self) -> Option<Picoseconds> {
        self.clocks.iter().map(|clock| clock.period.0).min_by(f32::total_cmp).map(Picoseconds)
    }

    /// Follows the pins to their new ids, after the netlist was connected anew.
    pub fn renumber(&mut self, new_id: impl Fn(PinId) -> PinId) {
        let single = (self.pin_latencies.iter_mut().map(|(pin, _)| pin))
            .chain(self.input_delays.iter_mut().chain(&mut self.output_delays).map(|delay| &mut delay.pin))
            .chain(self.drives.iter_mut().map(|(pin, _)| pin))
            .chain(self.port_loads.iter_mut().map(|(pin, _)| pin))
            .chain(self.constants.iter_mut().map(|(pin, _)| pin));
        single.for_each(|pin| *pin = new_id(*pin));
        self.constants.sort_unstable();

        let of_exceptions = self.exceptions.iter_mut().flat_map(|Exception { from, through, to, .. }| {
            from.iter_mut().chain(to).map(|ends| &mut ends.pins).chain(through)
        });
        let sources = self.clocks.iter_mut().map(|clock| &mut clock.sources);
        for pins in of_exceptions.chain(sources).chain([&mut self.disabled_pins]) {
            pins.iter_mut().for_each(|pin| *pin = new_id(*pin));
            pins.sort_unstable();
        }
    }
}
