//! Wire estimates: Steiner trees with Elmore delays, and what a net asks of its driver.

use rayon::prelude::*;

use super::{GATES_PER_TASK, Level, Network, Node, NodeId, Sink, SinkId, outside, split};
use crate::design::liberty::{FALL, RISE, RiseFall};
use crate::design::{IdVec, Point};
use crate::math::steiner::{Builder, Goal};
use crate::opt::catalog::Limits;

/// The share of the Elmore delay that a sink sees beyond its driver's delay for the whole load. It is ln 2 for a step
/// and 1 for a slow ramp.
const ELMORE_SHARE: f32 = 0.8;

/// The slew that a wire adds grows with the square of its length, so against the limits it needs their reserve for routes
/// a second time.
pub const WIRE_SLEW_RESERVE: f32 = 1.25;

/// A uniform wire.
#[derive(Debug, Clone, Copy)]
pub struct WireModel {
    pub microns_per_dbu: f32,
    /// Per micron, and with [`ELMORE_SHARE`] in it, so that it gives delays.
    pub resistance: f32,
    /// Per micron.
    pub capacitance: f32,
    /// The slew that a wire adds, in squares, for each picosecond of its delay.
    pub slew_per_delay: f32,
    pub goal: Goal,
}

impl WireModel {
    pub fn new(microns_per_dbu: f32, [resistance, capacitance]: [f32; 2], step_slew: f32, goal: Goal) -> Self {
        let (resistance, slew_per_delay) = (ELMORE_SHARE * resistance, step_slew / ELMORE_SHARE);
        Self { microns_per_dbu, resistance, capacitance, slew_per_delay, goal }
    }

    #[inline]
    pub fn distance(&self, a: Point, b: Point) -> f32 {
        a.distance(b) as f32 * self.microns_per_dbu
    }
}

/// The way from a driver to one sink.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wire {
    pub delay: f32,
    /// It adds to the driver's slew in squares.
    pub slew: f32,
    pub resistance: f32,
}

/// What the wire and the sinks of a net ask of its driver.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    pub load: RiseFall<f32>,
    pub fanout: f32,
    /// The least limit of any sink.
    pub max_slew: f32,
    /// The most that the wire adds at any sink, with its reserve.
    pub wire_slew: f32,
}

impl Demand {
    pub const NONE: Self = Self { load: [0.0; 2], fanout: 0.0, max_slew: f32::INFINITY, wire_slew: 0.0 };

    #[inline]
    pub fn add(&mut self, load: RiseFall<f32>, fanout: f32, max_slew: f32) {
        self.load = [RISE, FALL].map(|edge| self.load[edge] + load[edge]);
        (self.fanout, self.max_slew) = (self.fanout + fanout, self.max_slew.min(max_slew));
    }

    #[inline]
    pub fn heaviest(&self) -> f32 {
        self.load[RISE].max(self.load[FALL])
    }

    /// By what shares of their limits the load, the slew and the fanout are too high, added up.
    #[inline]
    pub fn excess(&self, limits: Limits, slew: f32) -> f32 {
        let at_sink = (slew * slew + self.wire_slew * self.wire_slew).sqrt() / self.max_slew;
        let shares = [self.heaviest() / limits.load, at_sink.max(slew / limits.slew), self.fanout / limits.fanout];
        shares.into_iter().map(|share| (share - 1.0).max(0.0)).sum()
    }
}

/// Estimates one net after another in the same memory.
#[derive(Default)]
pub struct WireEstimator {
    builder: Builder,
    points: Vec<Point>,
    loads: Vec<f32>,
    /// For each node of the tree, the capacitance behind it and the wire to it.
    tree: Vec<(f32, Wire)>,
    /// For each sink of the last net.
    pub wires: Vec<Wire>,
}

impl Clone for WireEstimator {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl WireEstimator {
    /// Takes the position, load, fanout load and slew limit of each sink, and returns the length and the demand.
    pub fn estimate(
        &mut self,
        model: &WireModel,
        source: Point,
        sinks: impl Iterator<Item = (Point, RiseFall<f32>, f32, f32)>,
    ) -> (f32, Demand) {
        let Self { builder, points, loads, tree, wires } = self;
        let mut demand = Demand::NONE;
        points.clear();
        loads.clear();
        points.push(source);
        loads.push(0.0);
        for (at, load, fanout, max_slew) in sinks {
            points.push(at);
            loads.push(0.5 * (load[RISE] + load[FALL]));
            demand.add(load, fanout, max_slew);
        }
        let nodes = &builder.build(points, model.goal).nodes;
        let length_of = |index: usize| model.distance(nodes[index].at, nodes[nodes[index].parent as usize].at);
        tree.clear();
        tree.extend(nodes.iter().map(|node| (node.pin.map_or(0.0, |pin| loads[pin as usize]), Wire::default())));
        for index in (1..nodes.len()).rev() {
            tree[nodes[index].parent as usize].0 += tree[index].0 + model.capacitance * length_of(index);
        }
        wires.clear();
        wires.resize(points.len() - 1, Wire::default());
        let mut total = 0.0;
        for (index, node) in nodes.iter().enumerate().skip(1) {
            let (length, above) = (length_of(index), tree[node.parent as usize].1);
            let delay = above.delay + model.resistance * length * (tree[index].0 + 0.5 * model.capacitance * length);
            let resistance = above.resistance + model.resistance * length;
            tree[index].1 = Wire { delay, slew: model.slew_per_delay * delay, resistance };
            demand.wire_slew = demand.wire_slew.max(WIRE_SLEW_RESERVE * tree[index].1.slew);
            total += length;
            if let Some(pin) = node.pin {
                wires[pin as usize - 1] = tree[index].1;
            }
        }
        demand.add([model.capacitance * total; 2], 0.0, f32::INFINITY);
        (total, demand)
    }
}

impl Sink {
    /// As [`WireEstimator::estimate`] takes it.
    #[inline]
    pub fn terminal(&self) -> (Point, RiseFall<f32>, f32, f32) {
        (self.at, self.load, self.fanout, self.max_slew)
    }
}

impl Node {
    /// Leaves the wire of each sink in the estimator.
    fn estimate_wire(&mut self, sinks: &IdVec<SinkId, Sink>, model: &WireModel, estimator: &mut WireEstimator) {
        let terminals = self.sinks.iter().map(|&sink| sinks[sink].terminal());
        (self.length, self.demand) = estimator.estimate(model, self.source, terminals);
        self.demand.add([self.extra_load; 2], 0.0, f32::INFINITY);
        self.is_stale = false;
    }
}

impl Network {
    /// Estimates the wire of a node again, if its pins have changed.
    #[inline]
    pub fn refresh_wire(&mut self, id: NodeId) {
        let Self { nodes, sinks, estimator, wires, .. } = self;
        let node = &mut nodes[id];
        if node.is_stale && id != outside() {
            node.estimate_wire(sinks, wires, estimator);
            node.sinks.iter().zip(&estimator.wires).for_each(|(&sink, &wire)| sinks[sink].wire = wire);
        }
    }

    /// The same for all nodes of a level.
    pub fn refresh_wires(&mut self, level: &Level) {
        let Self { nodes, sinks, wires, .. } = self;
        let of_task = |estimator: &mut WireEstimator, nodes: &mut [Node]| {
            let mut found = Vec::new();
            for node in nodes.iter_mut().filter(|node| node.is_stale) {
                node.estimate_wire(sinks, wires, estimator);
                found.extend(node.sinks.iter().copied().zip(estimator.wires.iter().copied()));
            }
            found
        };
        let tasks = split(nodes, &level.whole.nodes).1.par_chunks_mut(GATES_PER_TASK);
        let found: Vec<_> = tasks.map_init(WireEstimator::default, of_task).collect();
        found.into_iter().flatten().for_each(|(sink, wire)| sinks[sink].wire = wire);
    }
}
