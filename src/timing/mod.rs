//! Static timing analysis of setup and recovery checks.
//!
//! A [`Timer`] is built once for a netlist and then follows its placement. Building settles all that positions cannot
//! change: constants and clock networks ([`logic`]), the order of the nets ([`graph`]) and the constraints ([`paths`]).
//! An update is then three passes over flat arrays: [`wires`], [`delays`] and [`arrivals`]. Inside this module, bare
//! floats are picoseconds, femtofarads and kiloohms.

mod arrivals;
mod buffering;
pub mod criticality;
mod delays;
mod graph;
mod logic;
mod models;
mod paths;
mod results;
mod sensitivity;
mod tags;
#[cfg(test)]
mod tests;
mod wires;

pub use results::{Endpoint, Path, PathPoint};
pub use sensitivity::{Sensitivity, Span};

use self::buffering::Buffering;
use self::delays::Delays;
use self::graph::Graph;
use self::logic::Circuit;
use self::paths::{Paths, VertexId};
use self::wires::Wires;
use crate::design::constraints::Constraints;
use crate::design::liberty::Liberty;
use crate::design::units::WireRc;
use crate::design::{Design, IdVec};
use crate::error::Warning;

/// The timing of one netlist. Its pins must keep their ids for as long as this lives.
pub struct Timer {
    graph: Graph,
    paths: Paths,
    wires: Wires,
    delays: Delays,
    arrivals: IdVec<VertexId, f32>,
    /// One for each of the ends of `paths`.
    slacks: Vec<f32>,
}

impl Timer {
    /// Times the netlist as it is. Call [`Self::update`] before asking anything that depends on wires.
    pub fn new(design: &Design, liberty: &Liberty, constraints: &Constraints, wire: WireRc) -> Self {
        let circuit = Circuit { design, liberty, constraints };
        let graph = Graph::new(circuit);
        let paths = Paths::new(circuit, &graph);
        let ideal_slews = |net| match paths.clocks[net].map(|clock| &constraints.clocks[clock]) {
            _ if !graph.clock_nets[net] => None,
            Some(clock) => (!clock.propagated).then(|| clock.transition.map(|slew| slew.0)),
            None => Some([0.0; 2]),
        };
        let wires = Wires::new(circuit, &graph, wire, |net| ideal_slews(net).is_some());
        let mut gates = design.movable_cells().chain(design.netlist.cells.ids()).filter_map(|cell| circuit.model(cell));
        let thresholds = gates.next().map(|cell| cell.thresholds).unwrap_or_default();
        let delays = Delays::new(
            &graph,
            graph.nets.iter().map(|&net| ideal_slews(net)).collect(),
            thresholds,
            constraints.derate,
        );
        let (arrivals, slacks) = (IdVec::filled(0.0, paths.links.len()), vec![0.0; paths.ends.len()]);
        Self { graph, paths, wires, delays, arrivals, slacks }
    }

    /// The same, but a net that breaks its driver's load or slew limit is timed as if it had a good buffer tree.
    pub fn for_placement(design: &Design, liberty: &Liberty, constraints: &Constraints, wire: WireRc) -> Self {
        let mut timer = Self::new(design, liberty, constraints, wire);
        timer.wires.buffering = Buffering::new(Circuit { design, liberty, constraints }, &timer.graph, wire);
        timer
    }

    /// Times the present placement. A net with an unplaced pin gets a length that is typical of its fanout.
    pub fn update(&mut self, design: &Design) {
        self.wires.update(design);
        self.delays.update(&self.graph, &self.wires);
        self.propagate();
    }

    /// Where the timing departs from what the netlist and its constraints say.
    pub fn warnings(&self, design: &Design) -> Vec<Warning> {
        let cut = self.graph.cuts.first().map(|&pin| {
            let (count, name) = (self.graph.cuts.len(), design.pin_name(pin));
            format!("timing loops are cut at {count} pins, such as {name}; choose the cuts with set_disable_timing")
        });
        let simplified =
            self.paths.simplified.then(|| "too many -through exceptions overlap; some are ignored".to_owned());
        cut.into_iter().chain(simplified).map(Warning::new).collect()
    }
}
