//! Gate cloning: a copy of a gate takes over some of its sinks.
//!
//! Unlike a buffer, a copy adds no stage to any path, but it loads the gate's fanin (Srivastava, Kastner and
//! Sarrafzadeh, ICCAD 2000). The sinks are split by criticality and by position, both parts get their cheapest size, and
//! the Lagrangian decides. The copy starts beside its gate, and placement then draws it to its sinks.

use rayon::prelude::*;

use super::cost::{CostModel, dot, sum};
use super::multipliers::pull_back;
use super::network::{Freedom, GATES_PER_TASK, GateId, Network, SinkId, WireEstimator};
use crate::design::MasterId;

/// A copy must gain this share of its own cost, since no move takes it out again.
const LEAST_RETURN: f32 = 0.5;

pub fn clone_gates(network: &mut Network, costs: &CostModel) {
    let mut estimator = WireEstimator::default();
    for level in network.levels() {
        network.time_level(&level);
        let gains = |estimator: &mut WireEstimator, gate| best_split(network, gate, costs, estimator).map(|_| gate);
        let gates = level.gates().with_min_len(GATES_PER_TASK / 2);
        let gaining: Vec<_> = gates.map_init(WireEstimator::default, gains).flatten_iter().collect();
        // As in sizing, each decides again after those before it.
        for gate in gaining {
            network.time_gate(gate);
            if let Some(split) = best_split(network, gate, costs, &mut estimator) {
                split.apply(network, gate, costs);
            }
        }
    }
}

struct Split {
    /// Of the gate, and of its copy.
    masters: [MasterId; 2],
    /// The sinks of the copy.
    sinks: Vec<SinkId>,
}

fn best_split(network: &Network, id: GateId, costs: &CostModel, estimator: &mut WireEstimator) -> Option<Split> {
    let (gate, model) = (&network.gates[id], network.model(id));
    let [output] = gate.outputs[..] else { return None };
    let node = &network.nodes[output];
    let stake = sum(node.load_price) * node.demand.heaviest() / 2.0;
    if gate.freedom < Freedom::Free || model.repeats().is_some() || node.sinks.len() < 2 || stake < model.cost {
        return None;
    }
    let mut pricer = Pricer { network, id, costs, estimator };
    let (mut best, mut least) = (None, pricer.cheapest(&node.sinks, false).0 - costs.hysteresis);
    let keys: [&dyn Fn(SinkId) -> f32; 3] = [
        &|sink| sum(network.sinks[sink].flow) / sum(network.sinks[sink].load).max(f32::EPSILON),
        &|sink| network.sinks[sink].at.x as f32,
        &|sink| network.sinks[sink].at.y as f32,
    ];
    let mut sinks = node.sinks.to_vec();
    for key in keys {
        sinks.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        let (kept, moved) = sinks.split_at(sinks.len().div_ceil(2));
        let has_port = moved.iter().any(|&sink| network.sinks[sink].gate.is_none());
        let [original, copy] = [pricer.cheapest(kept, false), pricer.cheapest(moved, true)];
        let cost = original.0 + copy.0 + LEAST_RETURN * network.catalog[copy.1].cost;
        if cost < least && !has_port {
            (best, least) = (Some(Split { masters: [original.1, copy.1], sinks: moved.to_vec() }), cost);
        }
    }
    best
}

struct Pricer<'a> {
    network: &'a Network,
    id: GateId,
    costs: &'a CostModel,
    estimator: &'a mut WireEstimator,
}

impl Pricer<'_> {
    /// The size with which the gate, or a copy of it, drives some sinks at the least cost, and that cost.
    fn cheapest(&mut self, sinks: &[SinkId], is_copy: bool) -> (f32, MasterId) {
        let Self { network, id, costs, .. } = *self;
        let (gate, signals) = (&network.gates[id], network.input_signals(id));
        let terminals = sinks.iter().map(|&sink| network.sinks[sink].terminal());
        let (length, demand) =
            self.estimator.estimate(&network.wires, network.nodes[gate.outputs[0]].source, terminals);
        let price = |&master: &MasterId| {
            let (model, output) = (&network.catalog[master], &network.catalog[master].outputs[0]);
            let signal = output.respond(&signals, demand.load).signal;
            let of_inputs = gate.inputs.iter().zip(&model.inputs).map(|(&sink, input)| {
                let beside = network.sinks[sink].load.map(|load| if is_copy { load } else { 0.0 });
                costs.of_load(network, sink, [0, 1].map(|edge| input.load[edge] + beside[edge]))
            });
            let of_sinks = sinks.iter().zip(&self.estimator.wires).map(|(&id, &wire)| {
                let (sink, now) = (&network.sinks[id], network.signal_at(id));
                let then = signal.behind(wire, sink.offset);
                let harm = costs.harm(now.slack(sink.required), then.slack(sink.required));
                costs.of_delay(sink.flow, now.arrival, then.arrival) + dot(sink.slew_price, then.slew) + harm
            });
            let own =
                costs.scarcity(network) * model.cost + costs.excess * demand.excess(output.limits, signal.worst_slew());
            (own + costs.wire * length + of_inputs.chain(of_sinks).sum::<f32>(), master)
        };
        let model = network.model(id);
        let sizes = model.sizes.iter().filter(|&&size| network.catalog[size].cost <= model.cost);
        sizes.map(price).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f32::INFINITY, gate.master))
    }
}

impl Split {
    fn apply(&self, network: &mut Network, id: GateId, costs: &CostModel) {
        let gate = network.gates[id].clone();
        let copy = network.add_gate(self.masters[1], gate.at, gate.region);
        let output = network.gates[copy].outputs[0];
        network.resize(id, self.masters[0]);
        for (&model, sink) in gate.inputs.iter().zip(network.gates[copy].inputs.clone()) {
            network.attach(sink, network.sinks[model].node);
            network.sinks[sink].offset = network.sinks[model].offset;
            (network.sinks[model].flow, network.sinks[model].slew_price) = Default::default();
            network.time_driver(network.sinks[model].node);
        }
        network.nodes[output].fanin = network.nodes[gate.outputs[0]].fanin.clone();
        self.sinks.iter().for_each(|&sink| network.attach(sink, output));
        for gate in [id, copy] {
            network.time_gate(gate);
            pull_back(network, gate, costs.period);
            network.time_gate(gate);
        }
    }
}
