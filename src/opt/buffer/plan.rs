//! A buffer tree as a value: read from the network, priced with the full tables, and built.

use smallvec::SmallVec;

use crate::design::{MasterId, Point, RegionId};
use crate::opt::catalog::Limits;
use crate::opt::cost::{CostModel, dot, felt};
use crate::opt::network::{Freedom, GateId, Network, NodeId, Signal, SinkId, WireEstimator};

/// A sink that is no repeater of the tree.
#[derive(Debug, Clone, Copy)]
pub struct Leaf {
    pub sink: SinkId,
    pub is_inverted: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct PlannedRepeater {
    pub master: MasterId,
    /// The position of its input, and that of its output.
    pub at: [Point; 2],
    pub region: Option<RegionId>,
    /// The stage that feeds it.
    pub parent: usize,
}

/// Stage 0 is the net of the root, and stage `n + 1` is that of repeater `n`. Each comes after its parent.
#[derive(Debug, Clone, Default)]
pub struct Plan {
    pub repeaters: Vec<PlannedRepeater>,
    /// The stage of each leaf.
    pub stages: Vec<usize>,
}

/// All that repeats the signal of one node.
#[derive(Debug, Default)]
pub struct Tree {
    pub root: NodeId,
    pub leaves: Vec<Leaf>,
    /// The repeaters of [`Self::plan`].
    pub gates: Vec<GateId>,
    pub plan: Plan,
}

/// Whether a gate is a buffer or an inverter that its tree may do without.
pub fn is_in_tree(network: &Network, gate: GateId) -> bool {
    network.gates[gate].freedom == Freedom::Free && network.model(gate).repeats().is_some()
}

impl Tree {
    pub fn read(&mut self, network: &Network, root: NodeId) {
        let Self { leaves, gates, plan: Plan { repeaters, stages }, .. } = self;
        self.root = root;
        leaves.clear();
        gates.clear();
        repeaters.clear();
        stages.clear();
        let mut pending: SmallVec<[_; 8]> = smallvec::smallvec![(root, 0, false)];
        while let Some((node, stage, is_inverted)) = pending.pop() {
            for &sink in &network.nodes[node].sinks {
                let Some(id) = network.sinks[sink].gate.filter(|&gate| is_in_tree(network, gate)) else {
                    leaves.push(Leaf { sink, is_inverted });
                    stages.push(stage);
                    continue;
                };
                let gate = &network.gates[id];
                let at = [network.sinks[sink].at, network.nodes[gate.outputs[0]].source];
                repeaters.push(PlannedRepeater { master: gate.master, at, region: gate.region, parent: stage });
                gates.push(id);
                pending.push((gate.outputs[0], gates.len(), is_inverted ^ (network.model(id).repeats() == Some(true))));
            }
        }
    }

    /// Replaces its repeaters with those of a plan, which it returns.
    pub fn rebuild(&self, network: &mut Network, plan: &Plan) -> Vec<GateId> {
        let mut nodes = vec![self.root];
        let add = |repeater: &PlannedRepeater| {
            let gate = network.add_gate(repeater.master, repeater.at[0], repeater.region);
            network.attach(network.gates[gate].inputs[0], nodes[repeater.parent]);
            nodes.push(network.gates[gate].outputs[0]);
            gate
        };
        let added = Vec::from_iter(plan.repeaters.iter().map(add));
        self.leaves.iter().zip(&plan.stages).rev().for_each(|(leaf, &stage)| network.attach(leaf.sink, nodes[stage]));
        self.gates.iter().for_each(|&gate| network.remove_gate(gate));
        added
    }
}

/// Prices plans in the same memory.
#[derive(Default)]
pub struct Pricer {
    estimator: WireEstimator,
    /// The leaves, and then the repeaters, by the stage that they load.
    members: Vec<(usize, usize)>,
    /// At the input of each repeater.
    signals: Vec<Signal>,
    /// For each leaf of the last plan, by how much it breaks the guard.
    pub shortfalls: Vec<f32>,
}

impl Pricer {
    /// The part of the Lagrangian that depends on the tree, if it were built to a plan.
    pub fn price(&mut self, network: &Network, tree: &Tree, plan: &Plan, costs: &CostModel) -> f32 {
        let Self { estimator, members, signals, shortfalls } = self;
        let (root, leaves) = (&network.nodes[tree.root], tree.leaves.len());
        members.clear();
        members.extend(plan.stages.iter().copied().chain(plan.repeaters.iter().map(|it| it.parent)).zip(0..));
        members.sort_unstable();
        signals.resize(plan.repeaters.len(), Signal::default());
        shortfalls.resize(leaves, 0.0);
        let (mut cost, mut harm) = (0.0, 0.0f32);
        for stage in members.chunk_by(|a, b| a.0 == b.0) {
            let terminals = stage.iter().map(|&(_, member)| match member.checked_sub(leaves) {
                None => network.sinks[tree.leaves[member].sink].terminal(),
                Some(index) => {
                    let (repeater, input) =
                        (&plan.repeaters[index], &network.catalog[plan.repeaters[index].master].inputs[0]);
                    (repeater.at[0], input.load, input.fanout, input.max_slew)
                }
            });
            let driver = stage[0].0.checked_sub(1);
            let source = driver.map_or(root.source, |index| plan.repeaters[index].at[1]);
            let (length, demand) = estimator.estimate(&network.wires, source, terminals);
            let (signal, limits): (Signal, Limits) = match (driver, network.driver(tree.root)) {
                (Some(index), _) => {
                    let model = &network.catalog[plan.repeaters[index].master];
                    cost += costs.scarcity(network) * model.cost;
                    (model.outputs[0].respond(&signals[index..=index], demand.load).signal, model.outputs[0].limits)
                }
                (None, Some((gate, output))) => {
                    let signal = output.respond(&network.input_signals(gate), demand.load).signal;
                    (signal, output.limits.and(root.limits))
                }
                (None, None) => (root.signal, root.limits),
            };
            cost += costs.wire * length + costs.excess * demand.excess(limits, signal.worst_slew());
            for (&(_, member), &wire) in stage.iter().zip(&estimator.wires) {
                let Some(leaf) = tree.leaves.get(member) else {
                    signals[member - leaves] = signal.behind(wire, [0.0; 2]);
                    continue;
                };
                let (sink, now) = (&network.sinks[leaf.sink], network.signal_at(leaf.sink));
                let then = signal.behind(wire, sink.offset);
                cost += costs.of_delay(sink.flow, now.arrival, then.arrival) + dot(sink.slew_price, then.slew);
                let charge = costs.harm(now.slack(sink.required), felt(&then, &now).slack(sink.required));
                (shortfalls[member], harm) = (charge / costs.guard, harm.max(charge));
            }
        }
        cost + harm
    }
}
