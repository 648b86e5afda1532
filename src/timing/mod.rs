//! Static timing analysis: early and late, in every corner, and incremental.
//!
//! A [`Timer`] is built once for a design, and then follows its journal. Its *structure* is what positions cannot
//! change: the [`graph`] with its constants and levels, the [`clocks`] and the [`exceptions`]. An [`update`] works out
//! the numbers: [`parasitics`], then [`delays`], then the times of the clocks, then the [`search`] for paths. The
//! constraints mean what they do in OpenSTA.
//!
//! Inside this module, bare floats are picoseconds, femtofarads and kiloohms; a `bound` is `EARLY` or `LATE`, and an
//! `edge` of a signal is `RISE` or `FALL`.

mod clocks;
mod coverage;
pub mod criticality;
mod delays;
mod exceptions;
mod graph;
mod limits;
mod parasitics;
mod paths;
mod prefetch;
mod prices;
mod propagate;
mod queries;
mod search;
mod slack_graph;
#[cfg(test)]
mod tests;
mod update;
mod what_if;

use std::sync::Arc;

pub use coverage::Coverage;
pub use delays::DelayModel;
pub use limits::{Limit, Violation};
pub use paths::{Path, PathPoint};
pub use prices::{Prices, Span};
pub use queries::{Endpoint, PinTiming, total_negative_slack};
pub use search::CheckKind;
pub use slack_graph::{PathEnd, SlackGraph};

use self::clocks::ClockNetwork;
use self::exceptions::Exceptions;
use self::graph::{Graph, Inputs};
use self::parasitics::VirtualBuffers;
use self::search::{CornerTiming, Scope, Search};
use crate::design::clock_network::Circuit;
use crate::design::constraints::Constraints;
use crate::design::journal::Cursor;
use crate::design::liberty::{EARLY, LATE, Liberty};
use crate::design::library::{CornerId, Library};
use crate::design::rc_tree::Parasitics;
use crate::design::units::WireRc;
use crate::design::{Design, IdVec, NetId};
use crate::math::steiner::Goal;

/// Routers trade this much wire for short paths from the driver.
const PATH_WEIGHT: f32 = 0.3;

/// The library and the constraints of a design.
#[derive(Debug, Clone)]
pub struct TimingInputs {
    pub library: Library,
    /// Empty without an SDC file.
    pub constraints: Constraints,
}

impl TimingInputs {
    /// The cells of the first corner.
    pub fn liberty(&self) -> &Liberty {
        &self.library.primary().liberty
    }

    /// The wire of the first corner.
    pub fn wire(&self) -> WireRc {
        self.library.primary().wire
    }

    fn with<'a>(&'a self, design: &'a Design) -> Inputs<'a> {
        Inputs {
            circuit: Circuit { design, liberty: self.liberty() },
            library: &self.library,
            constraints: &self.constraints,
        }
    }
}

/// How much is timed, and how exactly.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Params {
    /// Hold as well as setup, and all corners and not only the first.
    pub is_complete: bool,
    pub delay_model: DelayModel,
    /// The trees that stand for wires which are not routed.
    pub tree: Goal,
    /// A net that breaks its driver's load or slew limit is timed as if it had a good buffer tree.
    pub virtual_buffers: bool,
}

impl Params {
    /// The design as it is, for reports.
    pub const SIGN_OFF: Self = Self {
        is_complete: true,
        delay_model: DelayModel::Waveform,
        tree: Goal::PrimDijkstra(PATH_WEIGHT),
        virtual_buffers: false,
    };

    /// What steers a placer. Its trees have no Steiner points, so that each edge joins two pins that can be pulled
    /// together; they are a few per cent longer than the best, as routes are.
    pub const PLACEMENT: Self = Self {
        is_complete: false,
        delay_model: DelayModel::Ramp,
        tree: Goal::Spanning(PATH_WEIGHT),
        virtual_buffers: true,
    };

    fn bounds(&self) -> &'static [usize] {
        if self.is_complete { &[EARLY, LATE] } else { &[LATE] }
    }
}

/// What positions cannot change.
struct Structure {
    graph: Graph,
    clocks: ClockNetwork,
    exceptions: Exceptions,
    scope: Scope,
}

impl Structure {
    fn new(inputs: Inputs) -> Self {
        let tree_nets = inputs.circuit.clock_nets(inputs.constraints);
        let (graph, exceptions) = (Graph::new(inputs, &tree_nets), Exceptions::new(inputs.constraints));
        let clocks = ClockNetwork::new(inputs, &graph, &exceptions, tree_nets);
        Self { graph, clocks, exceptions, scope: Scope::of(inputs.constraints) }
    }
}

/// The timing of one design.
pub struct Timer {
    inputs: Arc<TimingInputs>,
    structure: Structure,
    params: Params,
    /// Those that are timed; none before the first update.
    corners: IdVec<CornerId, CornerTiming>,
    /// The wires of each corner, where routes or a file give them.
    given_wires: IdVec<CornerId, Parasitics>,
    /// The nets that were edited since, and are estimated again.
    stale_wires: IdVec<NetId, bool>,
    virtual_buffers: Option<VirtualBuffers>,
    /// A net at which classes of paths were lost.
    overflowed: Option<NetId>,
    cursor: Cursor,
}

impl Timer {
    /// Builds the structure. Call [`Self::analyze`] before asking for any time.
    pub fn new(design: &Design, inputs: Arc<TimingInputs>) -> Self {
        let (corners, given_wires, stale_wires, virtual_buffers, overflowed) = Default::default();
        let (structure, cursor) = (Structure::new(inputs.with(design)), design.journal.end());
        Self {
            inputs,
            structure,
            params: Params::SIGN_OFF,
            corners,
            given_wires,
            stale_wires,
            virtual_buffers,
            overflowed,
            cursor,
        }
    }

    pub fn inputs(&self) -> &Arc<TimingInputs> {
        &self.inputs
    }

    /// From the next [`Self::analyze`] on, these are the wires of each corner. A net that they lack is estimated.
    pub fn set_wires(&mut self, design: &Design, wires: IdVec<CornerId, Parasitics>) {
        self.follow_journal(design);
        (self.given_wires, self.stale_wires) = (wires, IdVec::filled(false, design.netlist.nets.len()));
    }

    fn search<'a>(&'a self, design: &'a Design, corner: CornerId, bound: usize) -> Search<'a> {
        let Structure { graph, clocks, exceptions, scope } = &self.structure;
        let (inputs, timing) = (self.inputs.with(design), &self.corners[corner]);
        Search {
            inputs,
            graph,
            clocks,
            exceptions,
            timing,
            corner,
            bound,
            has_early: self.params.is_complete,
            scope: *scope,
        }
    }

    /// Each corner with each bound that is timed.
    fn cases(&self) -> impl Iterator<Item = (CornerId, usize)> + use<> {
        let bounds = self.params.bounds();
        self.corners.ids().flat_map(move |corner| bounds.iter().map(move |&bound| (corner, bound)))
    }
}
