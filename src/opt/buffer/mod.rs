//! Buffer trees: for each signal, all buffers and inverters between its gate and its sinks are planned anew.
//!
//! A few [topologies](topology) are drawn at random, the [search] finds the cheapest repeaters on each by straight-line
//! models, and the [plans](plan) are priced with the full tables. The best replaces the present tree if it is clearly
//! cheaper. Signals are visited level by level, so no two spend the same slack, and threads share each level.

mod plan;
mod search;
mod topology;

use fastrand::Rng;
use rayon::prelude::*;

use self::plan::{Plan, PlannedRepeater, Pricer, Tree, is_in_tree};
use self::search::{Candidate, Load, Problem, Search};
use self::topology::{Grouping, Terminal, TopologyBuilder};
use super::catalog::Line;
use super::cost::{CostModel, sum};
use super::multipliers::{gather, pull_back};
use super::network::{Level, Network, Node, NodeId};
use super::room::Room;
use crate::design::Id;
use crate::math::per_thread::PerThread;

/// How often a search is repeated with more flow at the sinks that its plan makes too late.
const RETRIES: usize = 2;
/// Those sinks get at least the flow at which a typical slew's time costs this share of the smallest repeater.
const RETRY_FLOW: f32 = 0.3;
/// So many topologies are tried for a tree on each visit.
const TOPOLOGIES: usize = 2;
/// Trees with more sinks than this get only one.
const LARGE_TREE: usize = 256;
/// A plain net is searched only if its load costs so many of the smallest repeater.
const LEAST_STAKE: f32 = 1.5;
/// The wire between two places for a repeater, as a share of what the smallest can drive.
const SPACING: f32 = 0.125;
/// Enough planning for a thread to be worth waking.
const ROOTS_PER_TASK: usize = 16;

/// The trees to plan anew.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    All,
    Overloaded,
}

#[derive(Default)]
pub struct Rebufferer {
    planners: PerThread<Planner>,
}

/// A plan that is cheaper than the present tree.
struct Proposal {
    root: NodeId,
    plan: Plan,
    gain: f32,
    /// What it adds to the cost of the cells, before scarcity.
    more_cells: f32,
}

/// Plans one tree after another in the same memory.
#[derive(Default)]
struct Planner {
    tree: Tree,
    topologies: TopologyBuilder,
    search: Search,
    pricer: Pricer,
    /// The indices of the leaves that may go behind a repeater, and what the search and the topology need of them.
    movable: Vec<usize>,
    loads: Vec<Load>,
    terminals: Vec<Terminal>,
}

/// The nodes of a level at which trees begin.
fn roots(network: &Network, level: &Level) -> impl ParallelIterator<Item = NodeId> {
    let is_root = |&node: &NodeId| network.nodes[node].driver.is_none_or(|gate| !is_in_tree(network, gate));
    level.nodes().with_min_len(ROOTS_PER_TASK).filter(is_root)
}

/// Takes all buffers out, and leaves one inverter in each tree that needs any.
pub fn strip(network: &mut Network) {
    let mut tree = Tree::default();
    for root in network.levels().par_iter().flat_map(|level| roots(network, level)).collect::<Vec<_>>() {
        tree.read(network, root);
        let inverter = tree.gates.iter().find(|&&gate| network.model(gate).repeats() == Some(true));
        let inverter =
            inverter.filter(|_| tree.leaves.iter().any(|leaf| leaf.is_inverted)).map(|&it| &network.gates[it]);
        let usable = |master| network.catalog[master].sizes.first().copied();
        let kept = inverter.map(|gate| {
            Some(PlannedRepeater { master: usable(gate.master)?, at: [gate.at; 2], region: gate.region, parent: 0 })
        });
        if let Some(repeaters) = kept.into_iter().collect::<Option<Vec<_>>>().filter(|it| it.len() < tree.gates.len()) {
            let stages = tree.leaves.iter().map(|leaf| usize::from(leaf.is_inverted)).collect();
            tree.rebuild(network, &Plan { repeaters, stages });
        }
    }
}

impl Rebufferer {
    pub fn rebuffer(&self, network: &mut Network, room: &Room, costs: &CostModel, scope: Scope, seed: u64) {
        let mut tree = Tree::default();
        for level in network.levels() {
            network.time_level(&level);
            // The repeaters are on later levels, but plans are measured against what they do now.
            let repeaters = roots(network, &level).flat_map_iter(|root| {
                let tree = &mut self.planners.own().tree;
                tree.read(network, root);
                tree.gates.clone()
            });
            repeaters.collect::<Vec<_>>().into_iter().for_each(|gate| network.time_gate(gate));

            let propose = |root: NodeId| {
                let mut planner = self.planners.own();
                planner.tree.read(network, root);
                let mut random = Rng::with_seed(seed ^ root.index() as u64);
                planner.may_gain(network, costs, scope).then(|| planner.propose(network, room, costs, &mut random))?
            };
            let (proposals, scarcity): (Vec<_>, _) =
                (roots(network, &level).filter_map(propose).collect(), costs.scarcity(network));
            for Proposal { root, plan, gain, more_cells } in proposals {
                if gain > (costs.scarcity(network) - scarcity) * more_cells {
                    tree.read(network, root);
                    rebuild(network, &tree, &plan, costs);
                }
            }
        }
    }
}

/// Builds a plan, and gives its repeaters their times and prices.
fn rebuild(network: &mut Network, tree: &Tree, plan: &Plan, costs: &CostModel) {
    let added = tree.rebuild(network, plan);
    let time = |network: &mut Network| {
        network.time_driver(tree.root);
        added.iter().for_each(|&gate| network.time_gate(gate));
    };
    time(network);
    added.iter().rev().for_each(|&gate| pull_back(network, gate, costs.period));
    gather(&mut network.nodes[tree.root], &network.sinks);
    time(network);
}

impl Planner {
    /// A net without repeaters needs none if all of its load costs less than one.
    fn may_gain(&self, network: &Network, costs: &CostModel, scope: Scope) -> bool {
        let node = &network.nodes[self.tree.root];
        let mut nodes =
            self.tree.gates.iter().map(|&gate| &network.nodes[network.gates[gate].outputs[0]]).chain([node]);
        if node.is_frozen || scope == Scope::Overloaded && !nodes.any(Node::is_overloaded) {
            return false;
        }
        let least = network.catalog.repeaters.iter().map(|it| it.cost).fold(f32::INFINITY, f32::min);
        let limits = network.driver(self.tree.root).map_or(node.limits, |(_, output)| output.limits.and(node.limits));
        let of_wire = node.demand.wire_slew / network.wires.slew_per_delay * sum(node.flow);
        let stake = sum(node.load_price) * node.demand.heaviest() + of_wire;
        let is_over = node.demand.excess(limits, node.signal.worst_slew()) > 0.0;
        let is_lone_inverter = matches!(self.tree.gates[..], [gate] if network.model(gate).repeats() == Some(true) && {
            let output = &network.nodes[network.gates[gate].outputs[0]];
            output.demand.heaviest() < output.max_load && stake + sum(output.load_price) * output.demand.heaviest() < least
        });
        !self.tree.leaves.is_empty()
            && (is_over
                || !self.tree.gates.is_empty() && !is_lone_inverter
                || stake > LEAST_STAKE * (least + costs.hysteresis))
    }

    fn propose(&mut self, network: &Network, room: &Room, costs: &CostModel, random: &mut Rng) -> Option<Proposal> {
        self.list_loads(network);
        let Self { tree, topologies, search, pricer, movable, loads, terminals } = self;
        let root = &network.nodes[tree.root];
        let driver = network.driver(tree.root).map(|(_, output)| output);
        // The search prices the driver's slew by itself.
        let price = sum([0, 1].map(|edge| root.flow[edge] * root.resistance[edge]));
        let mut limits = driver.map_or(root.limits, |output| output.limits.and(root.limits));
        limits.load = limits.load.min(root.max_load);
        let smallest = network.catalog.repeaters.first()?;
        let spacing = SPACING * smallest.limits.load.min(40.0 * smallest.load) / network.wires.capacitance;

        let present = pricer.price(network, tree, &tree.plan, costs) - costs.hysteresis;
        let (mut best, mut least, mut found) = (None, present, Plan::default());
        let tries = if (3..=LARGE_TREE).contains(&terminals.len()) { TOPOLOGIES } else { 1 };
        for attempt in 0..tries {
            let grouping = match attempt {
                0 if terminals.len() <= 2 || random.bool() => Grouping::NONE,
                _ => Grouping {
                    critical_share: [0.0, 0.6, 0.8, 0.9, 0.97][random.usize(usize::from(terminals.len() < 8)..5)],
                    max_size: [4, 8, 16, 32, usize::MAX, usize::MAX][random.usize(..6)],
                },
            };
            let vertices = topologies.build(root.source, terminals, grouping, network.wires.goal);
            for _ in 0..=RETRIES {
                let problem = Problem {
                    loads,
                    repeaters: &network.catalog.repeaters,
                    wires: &network.wires,
                    scarcity: costs.scarcity(network),
                    excess: costs.excess,
                    typical_slew: network.catalog.typical_slew,
                    spacing,
                    driver: (price, driver.map_or(Line::default(), |output| output.slew), limits),
                };
                if search.solve(&problem, vertices, &mut found).is_none()
                    || found.repeaters.len() + tree.gates.len() == 0
                {
                    break;
                }
                let mut plan = Plan { repeaters: found.repeaters.clone(), stages: vec![0; tree.leaves.len()] };
                movable.iter().zip(&found.stages).for_each(|(&leaf, &stage)| plan.stages[leaf] = stage);
                for repeater in &mut plan.repeaters {
                    let (at, region) = room.nearest(repeater.at[0]);
                    (repeater.at, repeater.region) = ([at; 2], region);
                }
                let cost = pricer.price(network, tree, &plan, costs);
                let harm = costs.guard * pricer.shortfalls.iter().copied().fold(0.0, f32::max);
                if cost < least {
                    (best, least) = (Some(plan), cost);
                }
                if harm <= costs.hysteresis || cost - harm > least {
                    break;
                }
                let late = movable.iter().zip(loads.iter_mut()).filter(|&(&leaf, _)| pricer.shortfalls[leaf] > 0.0);
                let least_flow = RETRY_FLOW * network.catalog.repeaters[0].cost / network.catalog.typical_slew;
                late.for_each(|(_, load)| load.flow = 3.0 * load.flow + least_flow);
            }
        }
        let cells = |plan: &Plan| plan.repeaters.iter().map(|it| network.catalog[it.master].cost).sum::<f32>();
        best.map(|plan| Proposal {
            root: tree.root,
            gain: present - least,
            more_cells: cells(&plan) - cells(&tree.plan),
            plan,
        })
    }

    fn list_loads(&mut self, network: &Network) {
        let Self { tree, movable, loads, terminals, .. } = self;
        movable.clear();
        loads.clear();
        terminals.clear();
        for (index, leaf) in tree.leaves.iter().enumerate() {
            let (sink, is_inverted) = (&network.sinks[leaf.sink], leaf.is_inverted);
            let (load, flow) = (0.5 * sum(sink.load), sum(sink.flow));
            if !sink.is_anchored {
                movable.push(index);
                let candidate = Candidate::sink(load, sum(sink.slew_price), sink.fanout, sink.max_slew);
                loads.push(Load { candidate, flow, is_inverted });
                terminals.push(Terminal { at: sink.at, is_inverted, criticality: flow / load.max(f32::EPSILON), flow });
            }
        }
    }
}
