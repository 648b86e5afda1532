//! The search for the worst paths: arrival times forwards, checks at the endpoints, and required times backwards.
//!
//! Each net keeps a short list of [`Signal`]s, the worst arrival of each class of paths at its driver. What a sink sees
//! is derived from that when it is needed. One function, [`Search::steps_into`], says how signals lead to those of the
//! next net; arrivals, path reports and prices all go by it, so they cannot disagree.

mod checks;
mod latches;
mod required;
mod signals;
mod starts;
mod steps;

use std::collections::BTreeMap;

pub use checks::{CheckKind, CheckTimes};
pub use signals::{Launcher, Merger, Signal, SignalId, Tag};
pub use steps::{Before, Step};

use super::clocks::{ClockNetwork, ClockTimes};
use super::delays::{Delays, Derated};
use super::exceptions::Exceptions;
use super::graph::{Graph, Inputs};
use crate::design::constraints::{ClockId, Constraints, Rule};
use crate::design::liberty::{EarlyLate, LATE};
use crate::design::library::CornerId;
use crate::design::{IdVec, NetId, PinId};
use crate::math::slices::Slices;

/// All that is known of one corner.
#[derive(Default)]
pub struct CornerTiming {
    /// The early one is empty unless hold is timed.
    pub bounds: EarlyLate<BoundTiming>,
    pub clocks: ClockTimes,
}

/// All that is known of the early or of the late paths of one corner.
#[derive(Default)]
pub struct BoundTiming {
    pub delays: Delays,
    pub signals: Slices<NetId, SignalId, Signal>,
    /// The least slack at each endpoint that has one, and the clock of that check.
    pub slacks: BTreeMap<PinId, (f32, Option<ClockId>)>,
    pub required: IdVec<SignalId, f32>,
    /// The nets whose required times are stale; `None` for all.
    pub stale_required: Option<Vec<NetId>>,
}

/// A view of one bound of one corner.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub inputs: Inputs<'a>,
    pub graph: &'a Graph,
    pub clocks: &'a ClockNetwork,
    pub exceptions: &'a Exceptions,
    pub timing: &'a CornerTiming,
    pub corner: CornerId,
    pub bound: usize,
    /// Without early delays, the late ones stand in for them in the clocks.
    pub has_early: bool,
    pub scope: Scope,
}

/// Which paths the constraints make worth following.
#[derive(Debug, Clone, Copy)]
pub struct Scope {
    /// No path has a required time. All inputs and registers launch at 0, and all endpoints require 0.
    pub is_unconstrained: bool,
    /// Paths that no clock launches can matter.
    has_unclocked: bool,
    /// Some delay limit leaves out the latency of the clock.
    ignores_latency: bool,
}

impl Scope {
    pub fn of(constraints: &Constraints) -> Self {
        let ignores = |rule| matches!(rule, Rule::PathDelay { ignores_clock_latency: true, .. });
        Self {
            is_unconstrained: !constraints.set_times(),
            has_unclocked: !constraints.set_times() || constraints.has_path_delays(),
            ignores_latency: constraints.exceptions.iter().any(|exception| ignores(exception.rule)),
        }
    }
}

impl<'a> Search<'a> {
    #[inline]
    pub fn own(&self) -> &'a BoundTiming {
        &self.timing.bounds[self.bound]
    }

    #[inline]
    pub fn derated(&self, bound: usize) -> Derated<'a> {
        let delays = &self.timing.bounds[if self.has_early { bound } else { LATE }].delays;
        Derated { inputs: self.inputs, graph: self.graph, delays, bound }
    }

    /// 1 for late paths and -1 for early ones: which way is worse.
    #[inline]
    pub fn sign(&self) -> f32 {
        if self.bound == LATE { 1.0 } else { -1.0 }
    }
}
