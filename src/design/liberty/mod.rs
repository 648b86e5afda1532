//! The electrical library: what each master computes, how fast, and for how much energy.
//!
//! Everything is bound to the ids of the [`Technology`](super::Technology) and held in picoseconds, femtofarads,
//! femtojoules and watts, whatever units its file used. A master may have no entry, and a pin that the file does not
//! describe is an input without load.

mod buffers;
mod classes;
mod function;
mod table;
#[cfg(test)]
pub mod testing;

pub use buffers::{Buffer, BufferPins};
pub use classes::Classes;
pub use function::{Bdd, Cases, Function, Operation, Variable};
pub use table::Table;

use super::units::{Femtofarads, Kiloohms, Picoseconds, Watts};
use super::{Direction, IdVec, MasterId, MasterPinId};

/// A value for a rising signal, then one for a falling signal.
pub type RiseFall<T> = [T; 2];
/// Indexes a [`RiseFall`].
pub const RISE: usize = 0;
/// Indexes a [`RiseFall`].
pub const FALL: usize = 1;

/// A value for the earliest case, which hold checks take, then one for the latest, which setup checks take.
pub type EarlyLate<T> = [T; 2];
/// Indexes an [`EarlyLate`].
pub const EARLY: usize = 0;
/// Indexes an [`EarlyLate`].
pub const LATE: usize = 1;

/// What the Liberty files say of the masters that the design uses, and of all buffers.
#[derive(Debug, Clone, Default)]
pub struct Liberty {
    pub cells: IdVec<MasterId, Option<LibCell>>,
    /// Those of the first file, which constraints are written in unless they say otherwise.
    pub units: Units,
    /// Those of the first file, which hold at ports.
    pub thresholds: Thresholds,
    /// Those of the first file, if it states its temperature.
    pub conditions: Option<Conditions>,
}

/// What a library was characterized at.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Conditions {
    pub process: f32,
    pub volts: f32,
    pub celsius: f32,
}

impl Liberty {
    pub fn cell(&self, master: MasterId) -> Option<&LibCell> {
        self.cells[master].as_ref()
    }

    pub fn pin(&self, master: MasterId, pin: MasterPinId) -> Option<&LibPin> {
        self.cell(master).map(|cell| &cell.pins[pin])
    }
}

/// What the number 1 means in a file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Units {
    pub time: Picoseconds,
    pub capacitance: Femtofarads,
    pub resistance: Kiloohms,
}

impl Default for Units {
    fn default() -> Self {
        Self { time: Picoseconds(1000.0), capacitance: Femtofarads(1000.0), resistance: Kiloohms(1.0) }
    }
}

/// The behaviour of one master.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LibCell {
    pub pins: IdVec<MasterPinId, LibPin>,
    pub arcs: Vec<Arc>,
    pub checks: Vec<Check>,
    /// The clock trees inside a macro.
    pub clock_trees: Vec<ClockTree>,
    /// Its flip-flops and latches, which [`Variable::State`] counts.
    pub storage: Vec<Storage>,
    /// An integrated clock gate. Its pins have a [`GateRole`].
    pub is_clock_gate: bool,
    pub dont_use: bool,
    /// It serves power domains (always-on, isolation, level shifting, switching) or is a pad.
    pub special_purpose: bool,
    pub thresholds: Thresholds,
    /// The supply, in volts.
    pub voltage: f32,
    /// The leakage in a state that [`Self::leakage_when`] does not cover.
    pub leakage: Watts,
    pub leakage_when: Vec<(Function, Watts)>,
    pub internal_power: Vec<InternalPower>,
    /// Each bus whose type is known, and whether it counts upwards.
    pub ascending_buses: Vec<(String, bool)>,
}

impl LibCell {
    /// Whether a pin is the data pin of a latch.
    pub fn is_latch_data(&self, pin: MasterPinId) -> bool {
        self.arcs.iter().any(|arc| arc.from == pin && matches!(arc.kind, ArcKind::Transparent(_)))
    }

    /// The enable of the latch behind an output, and the edge there that opens it.
    pub fn latch_enable(&self, output: MasterPinId) -> Option<(MasterPinId, usize)> {
        self.arcs.iter().find_map(|arc| match arc.kind {
            ArcKind::Trigger(edge) if arc.to == output => Some((arc.from, edge)),
            _ => None,
        })
    }
}

/// The behaviour of one pin of a master.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LibPin {
    pub direction: Direction,
    /// The most that it has, which late paths take.
    pub capacitance: RiseFall<Femtofarads>,
    pub early_capacitance: RiseFall<Femtofarads>,
    /// What an output computes.
    pub function: Option<Function>,
    /// When an output floats.
    pub three_state: Option<Function>,
    /// It is marked as a clock, or triggers an arc or a check and is no reset.
    pub is_clock: bool,
    pub gate_role: Option<GateRole>,
    pub max_load: Option<Femtofarads>,
    pub max_slew: Option<Picoseconds>,
    /// The most that the `fanout_load`s of an output's sinks may add up to.
    pub max_fanout: Option<f32>,
    pub fanout_load: Option<f32>,
}

impl LibPin {
    /// The larger of its rise and fall capacitance.
    pub fn load(&self) -> Femtofarads {
        Femtofarads(self.capacitance[RISE].0.max(self.capacitance[FALL].0))
    }
}

/// What a pin does in a clock gate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GateRole {
    Clock,
    Enable,
    Test,
    Output,
}

/// A way from an input of a cell to an output.
#[derive(Debug, Clone, PartialEq)]
pub struct Arc {
    pub from: MasterPinId,
    pub to: MasterPinId,
    pub kind: ArcKind,
    /// The state of the other pins in which it holds.
    pub when: Option<Function>,
    /// By the output's edge; `None` for an edge that the arc cannot cause.
    pub edges: RiseFall<Option<ArcTables>>,
}

/// The delay and the output's slew, by input slew and load.
#[derive(Debug, Clone, PartialEq)]
pub struct ArcTables {
    pub delay: Table,
    pub slew: Table,
}

/// Which edge of an arc's input moves its output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArcKind {
    /// Through logic.
    Logic(Sense),
    /// This edge of a clock causes either edge.
    Trigger(usize),
    /// Through an open latch.
    Transparent(Sense),
    /// An enable turns a three-state output on or off, to either level: when it rises if positive, else when it falls.
    Enable(Sense),
    /// An asynchronous preset or clear.
    Reset(Sense),
}

impl ArcKind {
    pub fn sense(self) -> Sense {
        match self {
            Self::Logic(sense) | Self::Transparent(sense) | Self::Enable(sense) | Self::Reset(sense) => sense,
            Self::Trigger(_) => Sense::NonUnate,
        }
    }

    /// Whether one edge at the input can cause one at the output.
    pub fn causes(self, edge_in: usize, edge_out: usize) -> bool {
        let is_positive = match self {
            Self::Trigger(edge) => return edge == edge_in,
            Self::Enable(_) => edge_in == RISE,
            _ => edge_in == edge_out,
        };
        self.sense() != if is_positive { Sense::NegativeUnate } else { Sense::PositiveUnate }
    }
}

/// How an output's edge follows from an input's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::enum_variant_names, reason = "these are the names that Liberty gives them")]
pub enum Sense {
    PositiveUnate,
    NegativeUnate,
    NonUnate,
}

/// A timing check of a data pin against a clock pin.
#[derive(Debug, Clone, PartialEq)]
pub struct Check {
    pub kind: CheckKind,
    pub data: MasterPinId,
    pub clock: MasterPinId,
    /// The edge of the clock pin that captures.
    pub clock_edge: usize,
    /// The state of the other pins in which it holds.
    pub when: Option<Function>,
    /// How far each edge of the data must keep from it, by clock slew and data slew.
    pub margin: RiseFall<Option<Table>>,
}

/// What a [`Check`] asks. Recovery and removal are the setup and hold of an asynchronous reset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CheckKind {
    Setup,
    Hold,
    Recovery,
    Removal,
}

impl CheckKind {
    /// Whether it checks [`EARLY`] or [`LATE`] data.
    pub fn bound(self) -> usize {
        if matches!(self, Self::Setup | Self::Recovery) { LATE } else { EARLY }
    }
}

/// The shortest or the longest way from a macro's clock pin to its registers, which its arcs and checks include.
#[derive(Debug, Clone, PartialEq)]
pub struct ClockTree {
    pub pin: MasterPinId,
    pub bound: usize,
    /// By the clock's slew.
    pub delay: RiseFall<Option<Table>>,
}

/// A flip-flop or latch.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Storage {
    pub is_latch: bool,
    /// What a flip-flop's clock rises with, or when a latch is open.
    pub clock: Option<Function>,
    /// What it stores next.
    pub data: Option<Function>,
    pub clear: Option<Function>,
    pub preset: Option<Function>,
}

/// Where rises and falls are measured.
pub type Thresholds = RiseFall<EdgeThresholds>;

/// Where on a transition delays and slews are measured, as shares of the supply.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct EdgeThresholds {
    pub input: f32,
    pub output: f32,
    pub slew_low: f32,
    pub slew_high: f32,
    /// The time between those two points, for a slew of 1 in the tables.
    pub slew_derate: f32,
    /// The slew of a step behind a resistance and a capacitance, for a time constant of 1.
    pub step_slew: f32,
}

impl EdgeThresholds {
    /// `None` unless the delays are measured between the two ends of the slews.
    pub fn new([input, output]: [f32; 2], [slew_low, slew_high]: [f32; 2], slew_derate: f32) -> Option<Self> {
        let is_sound = [input, output].iter().all(|&at| [0.0, slew_low, at, slew_high, 1.0].is_sorted_by(|a, b| a < b));
        let step_slew = ((1.0 - slew_low) / (1.0 - slew_high)).ln() / slew_derate;
        (is_sound && slew_derate > 0.0).then_some(Self { input, output, slew_low, slew_high, slew_derate, step_slew })
    }
}

impl Default for EdgeThresholds {
    fn default() -> Self {
        Self::new([0.5; 2], [0.2, 0.8], 1.0).expect("these are in order")
    }
}

/// The energy that a transition of a pin takes inside its cell. Groups for different supplies are listed apart.
#[derive(Debug, Clone, PartialEq)]
pub struct InternalPower {
    pub pin: MasterPinId,
    /// The input that causes an output's transition.
    pub related: Option<MasterPinId>,
    /// The supply pin that it is drawn from.
    pub supply: Option<MasterPinId>,
    pub when: Option<Function>,
    /// In femtojoules, by input slew and load.
    pub energy: RiseFall<Option<Table>>,
}
