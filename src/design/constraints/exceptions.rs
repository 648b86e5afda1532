//! Timing exceptions: paths that are timed differently, or not at all.

use super::{ClockEdge, ClockId};
use crate::design::PinId;
use crate::design::liberty::EarlyLate;
use crate::design::units::Picoseconds;

/// A rule and the paths that it holds for.
#[derive(Debug, Clone, PartialEq)]
pub struct Exception {
    pub rule: Rule,
    /// Whether it was given for hold checks, and whether for setup checks.
    pub checks: EarlyLate<bool>,
    /// Startpoints or launching clocks; `None` for any start.
    pub from: Option<PathEnds>,
    /// A path must pass one pin of each, in this order.
    pub through: Vec<Through>,
    /// Endpoints or capturing clocks; `None` for any end.
    pub to: Option<PathEnds>,
    /// Only data that ends with this edge.
    pub end_edge: Option<usize>,
}

/// One end of the paths of an [`Exception`]: any of the pins or any of the clocks. Both lists are sorted.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PathEnds {
    pub pins: Vec<PinId>,
    pub clocks: Vec<ClockId>,
    /// Only this edge of the clock, or of the signal at the pin.
    pub edge: Option<usize>,
}

impl PathEnds {
    /// Whether it covers a signal with this edge at this pin, or else its clock.
    pub fn covers(&self, pin: PinId, edge: usize, clock: Option<ClockEdge>) -> bool {
        let has = |edge| self.edge.is_none_or(|only| only == edge);
        has(edge) && self.pins.binary_search(&pin).is_ok()
            || clock.is_some_and(|clock| has(clock.edge()) && self.clocks.binary_search(&clock.clock).is_ok())
    }
}

/// Pins on the way of the paths of an [`Exception`].
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Through {
    pub pins: Vec<PinId>,
    /// Those of them that only stand for a module's pin before them, which a path that starts there has not passed.
    pub behind_modules: Vec<PinId>,
    /// Only this edge of the signal there.
    pub edge: Option<usize>,
}

/// What an [`Exception`] does to its paths.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    /// They are not timed.
    False,
    /// The limit replaces the time between the launching and the capturing edge.
    PathDelay { limit: Picoseconds, ignores_clock_latency: bool },
    /// The capturing edge moves by periods: of the launching clock if `of_launch`, else of the capturing one.
    Multicycle { cycles: i32, of_launch: bool },
    /// They have this much less slack.
    Margin(Picoseconds),
}
