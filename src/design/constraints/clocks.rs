//! Clocks, and the scopes of what is said about them.

use super::Stated;
use crate::design::ids::define_ids;
use crate::design::liberty::{EarlyLate, FALL, RiseFall};
use crate::design::units::Picoseconds;
use crate::design::{CellId, PinId};

define_ids! {
    /// A real, virtual or generated clock.
    ClockId,
}

/// A clock. The waveform of a generated one is worked out already.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Clock {
    pub name: String,
    /// Positive.
    pub period: Picoseconds,
    /// When it rises and falls.
    pub edges: RiseFall<Picoseconds>,
    /// Where it starts, hiding all else that arrives there. Sorted. A virtual clock has none.
    pub sources: Vec<PinId>,
    pub generated: Option<Generated>,
    /// The margin of the paths that it captures: for hold, and for setup.
    pub uncertainty: EarlyLate<Picoseconds>,
    /// Its slew at the registers, while it is ideal.
    pub slew: EarlyLate<RiseFall<Picoseconds>>,
    /// Its delays come from the cells and wires of its tree.
    pub propagated: bool,
}

/// How a generated clock comes from its master, whose paths to it are its source latency.
#[derive(Debug, Clone, PartialEq)]
pub struct Generated {
    pub master: ClockId,
    /// Those paths pass one of these pins.
    pub through: Vec<PinId>,
    /// They pass no register.
    pub combinational: bool,
    /// The edge of the master that causes each of its own; `None` for either.
    pub causes: RiseFall<Option<usize>>,
}

/// One edge of a clock, at its source.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClockEdge {
    pub clock: ClockId,
    falls: bool,
}

impl ClockEdge {
    /// `edge` is `RISE` or `FALL`.
    pub fn new(clock: ClockId, edge: usize) -> Self {
        Self { clock, falls: edge == FALL }
    }

    pub fn edge(self) -> usize {
        self.falls.into()
    }

    pub fn opposite(self) -> Self {
        Self { falls: !self.falls, ..self }
    }
}

/// A clock, a pin with all its clocks, or one clock at one pin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClockScope {
    pub pin: Option<PinId>,
    pub clock: Option<ClockId>,
}

impl ClockScope {
    /// The scopes that cover a clock at a pin.
    pub fn narrowest_first(pin: Option<PinId>, clock: ClockId) -> [Self; 3] {
        [Self { pin, clock: Some(clock) }, Self { pin, clock: None }, Self { pin: None, clock: Some(clock) }]
    }
}

/// Which edges go on from a pin as a clock. The others go on as data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ClockSense {
    Positive,
    Negative,
    Stop,
}

/// The gates that a [`GatingCheck`] is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum GatingScope {
    Design,
    Clock(ClockId),
    Cell(CellId),
    Pin(PinId),
}

/// What is asked of the enable of a plain gate in a clock's way.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct GatingCheck {
    /// For hold and for setup.
    pub margin: Stated<Picoseconds>,
    /// The level of the clock during which the enable must not change.
    pub active_high: Option<bool>,
    pub disabled: bool,
}
