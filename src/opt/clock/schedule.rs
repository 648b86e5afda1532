//! Clock skew scheduling: a time for each register at which the slacks before and behind it are in balance.
//!
//! The problem is Fishburn's ("Clock skew optimization", 1990), and the goal that of slack balancing (Albrecht, Korte,
//! Schietke and Vygen, 2002). They solve it exactly on the graph of registers, whose edges can be quadratic in number.
//! Here the slacks come from passes over the gates, and all registers step at once to where their [`Demand`] is least,
//! which also weighs hold, and leaves those with slack to spare at their nominal time.

use super::demand::{Demand, Prices};
use super::tree::{NodeId, Tree};
use crate::design::liberty::{EARLY, LATE};
use crate::design::{Design, IdVec, PinId};
use crate::timing::{PathEnd, SlackGraph, Timer};

const MAX_STEPS: usize = 60;
/// The schedule has settled once no time changes by this share of [`Prices::unit`].
const SETTLED: f32 = 0.05;

/// Keeps the slacks in the demands of a tree up to date.
pub struct Scheduler {
    /// Each with its bound, and the picoseconds of its corner for one of the tree.
    graphs: Vec<(SlackGraph, usize, f32)>,
    /// The node at each pin that has a demand, and the time at which the graphs have its clock.
    timed: IdVec<PinId, Option<(NodeId, f32)>>,
    nodes: Vec<NodeId>,
    pub prices: Prices,
}

impl Scheduler {
    /// The demands must be set, and the timer up to date. For a balanced tree no paths are read.
    pub fn new(tree: &mut Tree, design: &Design, timer: &mut Timer, prices: Prices) -> Self {
        let nodes = Vec::from_iter(tree.nodes.ids().filter(|&id| tree.nodes[id].demand.is_some()));
        let mut timed = IdVec::filled(None, design.netlist.pins.len());
        for (id, pin) in nodes.iter().filter_map(|&id| Some((id, tree.nodes[id].input?))) {
            timed[pin] = timer.clock_arrival(design, pin, tree.nodes[id].edge).map(|time| (id, time.0));
        }
        let corners = timer.corners().zip(&tree.buffers.corner_scales).filter(|_| prices.bound > 0.0);
        let cases = corners.flat_map(|(corner, &scale)| [EARLY, LATE].map(|bound| (corner, bound, scale)));
        let graphs = cases.map(|(corner, bound, scale)| (timer.slack_graph(design, corner, bound), bound, scale));
        let mut scheduler = Self { graphs: graphs.collect(), timed, nodes, prices };

        scheduler.set_times(tree, |demand, _| demand.nominal.unwrap_or(demand.time));
        for demand in tree.nodes.iter_mut().filter_map(|node| node.demand.as_mut()) {
            demand.hold_floor = demand.hold.map(|slack| slack.min(0.0));
        }
        scheduler.graphs.iter_mut().for_each(|(graph, _, scale)| graph.prune(prices.horizon() * *scale));
        scheduler
    }

    /// Moves each register's time to its best, at most `earliest` before its nominal time.
    pub fn schedule(&mut self, tree: &mut Tree, earliest: impl Fn(NodeId) -> f32) {
        for _ in 0..MAX_STEPS {
            let (prices, mut largest) = (self.prices, 0f32);
            self.set_times(tree, |demand, id| {
                let range = demand.nominal.map(|time| time - earliest(id).min(prices.bound)..=time + prices.bound);
                let best = range.map_or(demand.time, |range| demand.best_time(&prices, range));
                largest = largest.max((best - demand.time).abs());
                best
            });
            if largest < SETTLED * prices.unit {
                break;
            }
        }
    }

    /// Takes the times that the tree gives.
    pub fn follow(&mut self, tree: &mut Tree) {
        let arrivals: IdVec<NodeId, f32> = tree.nodes.iter().map(|node| node.arrival()).collect();
        self.set_times(tree, |_, id| arrivals[id]);
    }

    fn set_times(&mut self, tree: &mut Tree, mut time: impl FnMut(&Demand, NodeId) -> f32) {
        let mut times = IdVec::filled(0.0, tree.nodes.len());
        for &id in &self.nodes {
            let Some(demand) = &mut tree.nodes[id].demand else { continue };
            times[id] = time(demand, id);
            *demand = Demand { hold_floor: demand.hold_floor, ..Demand::new(demand.nominal, times[id]) };
        }
        for (graph, bound, scale) in &mut self.graphs {
            let shift = |pin| self.timed[pin].map_or(0.0, |(id, timed)| (times[id] - timed) * *scale);
            graph.slacks(shift, |pin, end, slack| {
                let Some(demand) = self.timed[pin].and_then(|(id, _)| tree.nodes[id].demand.as_mut()) else { return };
                let slacks = if *bound == LATE { &mut demand.setup } else { &mut demand.hold };
                let least = &mut slacks[usize::from(end == PathEnd::Capture)];
                *least = least.min(slack / *scale);
            });
        }
        self.prices.weigh_period(self.nodes.iter().filter_map(|&id| tree.nodes[id].demand));
    }
}
