//! Gate sizing and pin swapping: the subproblem of Lagrangian relaxation (Ozdal, Burns and Hu, TCAD 2012).
//!
//! Level by level, each gate takes the size, threshold voltage and order of symmetric inputs that cost least.
//! What it does to its drivers and to the gates after it is not timed, but read from the prices of load and slew, which
//! are exact to first order and reach the whole fanout cone.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::catalog::{MAX_TIMED_INPUTS, Output};
use super::cost::{CostModel, sum};
use super::network::{Freedom, GATES_PER_TASK, GateId, Network, Node, NodeId, Response, Signal};
use crate::design::MasterId;
use crate::design::liberty::{FALL, RISE};

/// A gain below this share of a gate's cost is noise.
const NEGLIGIBLE: f32 = 1e-3;
/// A new size must gain this share of what a change of structure must.
const SIZING_HYSTERESIS: f32 = 0.2;

/// Which moves a pass makes.
#[derive(Debug, Clone, Copy)]
pub struct Moves {
    pub resize: bool,
    pub swap_pins: bool,
}

/// Another size for a gate, and perhaps two inputs that trade their nets.
type Change = (MasterId, Option<[usize; 2]>);

pub fn size_gates(network: &mut Network, costs: &CostModel, moves: Moves) {
    for level in network.levels() {
        let gates = level.gates().with_min_len(GATES_PER_TASK / 2);
        let gaining: Vec<_> = gates.filter(|&gate| best_change(network, gate, costs, moves).is_some()).collect();
        // The gates of a level share their drivers and the budget, so each decides again after those before it.
        for gate in gaining {
            let Some((master, swap)) = best_change(network, gate, costs, moves) else { continue };
            network.resize(gate, master);
            swap.into_iter().for_each(|pair| network.swap_inputs(gate, pair));
            for input in 0..network.gates[gate].inputs.len() {
                network.time_driver(network.sinks[network.gates[gate].inputs[input]].node);
            }
        }
        network.time_level(&level);
    }
}

fn best_change(network: &Network, id: GateId, costs: &CostModel, moves: Moves) -> Option<Change> {
    let (gate, model) = (&network.gates[id], network.model(id));
    // Timing cannot pay for anything where a whole slew's time is worth next to nothing.
    let stake = |&node: &_| {
        let node: &Node = &network.nodes[node];
        let is_over = node.demand.heaviest() > node.max_load;
        if is_over {
            f32::INFINITY
        } else {
            sum(node.flow) * node.signal.worst_slew() + sum(node.slew_price) * node.signal.worst_slew()
        }
    };
    let stake = gate.outputs.iter().map(stake).sum::<f32>() / model.cost;
    let is_rival =
        |&&size: &&MasterId| size != gate.master && network.catalog[size].cost < model.cost * (1.0 + 2.0 * stake);
    let mut sizes = model.sizes.iter().filter(|_| moves.resize).filter(is_rival).peekable();
    let may_swap =
        moves.swap_pins && gate.freedom == Freedom::Free && stake > 20.0 * NEGLIGIBLE && !model.symmetric.is_empty();
    if gate.freedom == Freedom::Frozen || sizes.peek().is_none() && !may_swap {
        return None;
    }

    let signals = network.input_signals(id);
    let respond = |(&node, output): (&NodeId, &Output)| output.respond(&signals, network.nodes[node].demand.load);
    let present = SmallVec::<[_; 2]>::from_iter(gate.outputs.iter().zip(&model.outputs).map(respond));
    let trial = Trial { network, id, costs, signals, present: &present };
    let mut best = (trial.cost(gate.master, None) - SIZING_HYSTERESIS * costs.hysteresis, gate.master, None);
    let mut last = f32::INFINITY;
    for &size in sizes {
        let cost = trial.cost(size, None);
        if cost < best.0 {
            best = (cost, size, None);
        }
        // Among larger cells, the cost has one minimum.
        if network.catalog[size].area > 2.0 * model.area && cost > last {
            break;
        }
        last = cost;
    }
    for &pair in model.symmetric.iter().filter(|_| may_swap) {
        let cost = trial.cost(best.1, Some(pair));
        if cost < best.0 {
            best = (cost, best.1, Some(pair));
        }
    }
    let (_, master, swap) = best;
    (master != gate.master || swap.is_some()).then_some((master, swap))
}

struct Trial<'a> {
    network: &'a Network,
    id: GateId,
    costs: &'a CostModel,
    signals: [Signal; MAX_TIMED_INPUTS],
    /// Of each output as it is.
    present: &'a [Response],
}

impl Trial<'_> {
    /// The part of the Lagrangian that depends on the gate, with a master and two inputs swapped.
    fn cost(&self, master: MasterId, swap: Option<[usize; 2]>) -> f32 {
        let Self { network, costs, mut signals, .. } = *self;
        let (gate, model) = (&network.gates[self.id], &network.catalog[master]);
        let [a, b] = swap.unwrap_or_default();
        let before = |input| {
            if input == a {
                b
            } else if input == b {
                a
            } else {
                input
            }
        };
        signals.swap(a, b);
        let loads = model
            .inputs
            .iter()
            .enumerate()
            .map(|(index, it)| costs.of_load(network, gate.inputs[before(index)], it.load));
        let mut cost = costs.scarcity(network) * model.cost + loads.sum::<f32>();
        for ((&node, output), present) in gate.outputs.iter().zip(&model.outputs).zip(self.present) {
            let node = &network.nodes[node];
            let response = output.respond(&signals, node.demand.load);
            for input in 0..node.fanin.len() {
                let (share, arrival) = (node.fanin[before(input)].share, response.through[input]);
                let flow = [RISE, FALL].map(|edge| node.flow[edge] * share[edge]);
                cost += costs.of_delay(flow, present.through[before(input)], arrival);
            }
            cost += costs.of_signal(node, &response.signal);
            cost += costs.excess * node.demand.excess(output.limits.and(node.limits), response.signal.worst_slew());
        }
        cost
    }
}
