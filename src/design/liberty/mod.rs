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

/// What the Liberty files say of the masters that the design uses, and of all buffers.
#[derive(Debug, Clone, Default)]
pub struct Liberty {
    pub cells: IdVec<MasterId, Option<LibCell>>,
    /// Those of the first file, which constraints are written in unless they say otherwise.
    pub units: Units,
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

/// The behaviour of one pin of a master.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LibPin {
    pub direction: Direction,
    pub capacitance: RiseFall<Femtofarads>,
    /// What an output computes.
    pub function: Option<Function>,
    /// When an output floats.
    pub three_state: Option<Function>,
    /// It is marked as a clock, or triggers an arc or a setup check.
    pub is_clock: bool,
    pub gate_role: Option<GateRole>,
    pub max_load: Option<Femtofarads>,
    pub max_slew: Option<Picoseconds>,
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
    /// This edge of an enable turns a three-state output on or off.
    Enable(usize),
    /// An asynchronous preset or clear.
    Reset(Sense),
}

/// How an output's edge follows from an input's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    PositiveUnate,
    NegativeUnate,
    NonUnate,
}

/// A setup or recovery check.
#[derive(Debug, Clone, PartialEq)]
pub struct Check {
    pub data: MasterPinId,
    pub clock: MasterPinId,
    /// The edge of the clock pin that captures.
    pub clock_edge: usize,
    /// How long each edge of the data must come before it, by clock slew and data slew.
    pub margin: RiseFall<Option<Table>>,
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

/// Where on a transition delays and slews are measured, as shares of the swing from its start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Thresholds {
    pub slew_start: f32,
    pub slew_end: f32,
    /// The time between those two points, for a slew of 1 in the tables.
    pub slew_derate: f32,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self { slew_start: 0.2, slew_end: 0.8, slew_derate: 1.0 }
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
