//! The Lagrange multipliers of the timing constraints: what a picosecond costs on each path, in cell area.
//!
//! They form a flow from the endpoints back to the startpoints (Chen, Chu and Wong, TCAD 1999), and are updated
//! multiplicatively by slack (Flach et al., TCAD 2014). There are three departures. They are kept as the logarithms of
//! each node's shares, which conserves the flow by itself. Those logarithms leak and have a proportional term, which
//! damps the oscillation that discrete moves cause. And the total is bounded, by what the period is worth in area, so a
//! clock that cannot be met gives the best trade and not ever larger cells.

use std::ops::{Index, IndexMut};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::catalog::{DELAY, MAX_TIMED_INPUTS, Output, SLEW};
use super::network::{
    GATES_PER_TASK, Gate, GateId, Level, NEVER, Network, Node, Part, Signal, Sink, SinkId, signals_at, split,
};
use crate::design::liberty::{FALL, RISE};

/// No share falls below e to this power, so that a path can turn critical again.
const LEAST_WEIGHT: f32 = -9.0;
/// The same for the shares of the endpoints, which are many.
const LEAST_ENDPOINT_WEIGHT: f32 = -16.0;
/// The logarithm that the bounded multipliers start with. They rise from below, since not all that a price too high
/// has restructured can be undone.
const FIRST_WEIGHT: f32 = -4.0;
/// The most that the logarithm of a bounded multiplier changes in one update.
const MAX_STEP: f32 = 0.7;
/// Edges that differ in slack by this share of the period split their flow in the ratio e to 1.
const EDGE_SOFTNESS: f32 = 0.005;

/// How the multipliers follow the slacks. The gains are per period of slack.
#[derive(Debug, Clone, Copy)]
pub struct Gains {
    /// Of the bounded multipliers, which set the total flow. The others only share it out.
    pub pace: f32,
    pub integral: f32,
    pub proportional: f32,
    /// The share of each logarithm that an update forgets.
    pub leak: f32,
}

#[derive(Debug, Clone, Copy)]
struct EndpointWeights {
    /// The logarithm of its share in the multiplier of the worst slack.
    worst: f32,
    /// The logarithm of its own multiplier, as a share of the bound on that.
    own: f32,
}

#[derive(Debug, Clone)]
pub struct Multipliers {
    endpoints: Vec<EndpointWeights>,
    /// The logarithm of the multiplier of the worst slack, as a share of its bound.
    urgency: f32,
}

/// What timing is worth.
#[derive(Debug, Clone, Copy)]
pub struct Bounds {
    /// The period that slacks are measured against.
    pub period: f32,
    /// The slack to aim for.
    pub margin: f32,
    /// The most that a picosecond of worst slack may cost, and a picosecond at any one endpoint besides.
    pub worst: f32,
    pub each: f32,
}

impl Multipliers {
    pub fn new(network: &Network) -> Self {
        Self {
            endpoints: vec![EndpointWeights { worst: 0.0, own: FIRST_WEIGHT }; network.endpoints.len()],
            urgency: FIRST_WEIGHT,
        }
    }

    /// Goes on from those of another network of the same design, wherever that has the same pins.
    pub fn inherit(&mut self, network: &mut Network, earlier: &Self, theirs: &Network) {
        self.urgency = earlier.urgency;
        let pins = theirs.endpoints.iter().map(|endpoint| theirs.sinks[endpoint.sink].pin);
        let by_pin = FxHashMap::from_iter(pins.zip(&earlier.endpoints));
        for (weights, endpoint) in self.endpoints.iter_mut().zip(&network.endpoints) {
            *weights = by_pin.get(&network.sinks[endpoint.sink].pin).map_or(*weights, |&&it| it);
        }
        let by_net = FxHashMap::from_iter(theirs.nodes.iter().filter_map(|node| Some((node.net?, &node.fanin))));
        for node in network.nodes.iter_mut() {
            let known = node.net.and_then(|net| by_net.get(&net)).filter(|fanin| fanin.len() == node.fanin.len());
            known.into_iter().for_each(|&fanin| node.fanin.clone_from(fanin));
        }
    }

    /// Takes a step for the present slacks, and brings all flows, required times and prices of slew up to date.
    pub fn update(&mut self, network: &mut Network, bounds: Bounds, gains: Gains) {
        self.update_endpoints(network, bounds, gains);
        network
            .sinks
            .par_iter_mut()
            .with_min_len(GATES_PER_TASK)
            .for_each(|sink| (sink.required, sink.flow, sink.slew_price) = ([-NEVER; 2], [0.0; 2], [0.0; 2]));
        for index in 0..network.endpoints.len() {
            let endpoint = &network.endpoints[index];
            let (required, sink) = (network.check(endpoint)[0], &mut network.sinks[endpoint.sink]);
            (sink.required, sink.flow) = (required, endpoint.flow);
            sink.slew_price = endpoint.flow.map(|flow| flow * endpoint.setup_per_slew);
        }
        network.levels().iter().rev().for_each(|level| step_level(network, level, bounds.period, gains));
    }

    fn update_endpoints(&mut self, network: &mut Network, bounds: Bounds, gains: Gains) {
        let slacks = Vec::from_iter(network.slacks());
        let least = slacks.iter().copied().fold(-NEVER, f32::min);
        let step = |slack: f32| (gains.pace * (bounds.margin - slack) / bounds.period).clamp(-MAX_STEP, MAX_STEP);
        self.urgency = (self.urgency + step(least)).clamp(LEAST_WEIGHT, 0.0);
        let lateness = |slack: f32| (least - slack) / bounds.period;
        for (weights, &slack) in self.endpoints.iter_mut().zip(&slacks) {
            weights.worst = (1.0 - gains.leak) * weights.worst + gains.integral * lateness(slack);
            weights.own = (weights.own + step(slack)).clamp(LEAST_WEIGHT, 0.0);
        }
        let highest = self.endpoints.iter().map(|weights| weights.worst).fold(f32::MIN, f32::max);
        self.endpoints.iter_mut().for_each(|it| it.worst = (it.worst - highest).max(LEAST_ENDPOINT_WEIGHT));
        let share =
            |(weights, &slack): (&EndpointWeights, _)| (weights.worst + gains.proportional * lateness(slack)).exp();
        let shares = Vec::from_iter(self.endpoints.iter().zip(&slacks).map(share));
        let scale = bounds.worst * self.urgency.exp() / shares.iter().sum::<f32>();
        for (index, (weights, share)) in self.endpoints.iter().zip(shares).enumerate() {
            let [rise, fall] = network.check(&network.endpoints[index])[1];
            let flow = if slacks[index] < -0.5 * NEVER { scale * share + bounds.each * weights.own.exp() } else { 0.0 };
            let rising = logistic((fall - rise) / (EDGE_SOFTNESS * bounds.period));
            network.endpoints[index].flow = [flow * rising, flow * (1.0 - rising)];
        }
    }
}

fn logistic(x: f32) -> f32 {
    1.0 / (1.0 + (-x.clamp(-30.0, 30.0)).exp())
}

/// Adds up at a node what its sinks need and pay.
pub fn gather(node: &mut Node, sinks: &impl Index<SinkId, Output = Sink>) {
    (node.required, node.flow, node.slew_price) = ([-NEVER; 2], [0.0; 2], [0.0; 2]);
    for sink in node.sinks.iter().map(|&sink| &sinks[sink]) {
        for edge in [RISE, FALL] {
            node.required[edge] = node.required[edge].min(sink.required[edge] - sink.wire.delay - sink.offset[edge]);
            node.flow[edge] += sink.flow[edge];
            node.slew_price[edge] += sink.slew_price[edge];
        }
    }
}

/// Carries required times, flows and prices of slew from the outputs of a gate to its inputs, and adds them to what
/// those have.
pub fn pull_back(network: &mut Network, gate: GateId, period: f32) {
    let inputs = network.input_signals(gate);
    let Network { gates, nodes, sinks, catalog, .. } = network;
    for (&node, output) in gates[gate].outputs.iter().zip(&catalog[gates[gate].master].outputs) {
        gather(&mut nodes[node], sinks);
        Stage { gate: &gates[gate], output, inputs: &inputs }.pull_back(&mut nodes[node], sinks, period, None);
    }
}

/// The same for a level, where the shares of the inputs take a step first. The network must be sorted.
fn step_level(network: &mut Network, level: &Level, period: f32, gains: Gains) {
    let Network { gates, nodes, sinks, catalog, .. } = network;
    let ((earlier, mut nodes, _), (_, mut sinks, later)) =
        (split(nodes, &level.whole.nodes), split(sinks, &level.whole.sinks));
    let tasks = level.blocks.iter().filter_map(|block| {
        let nodes = Part { first: block.nodes.start, items: nodes.split_off_mut(..block.nodes.len())? };
        let sinks = Part { first: block.sinks.start, items: sinks.split_off_mut(..block.sinks.len())? };
        Some((gates.get(block.gates.clone())?, nodes, sinks))
    });
    Vec::from_iter(tasks).into_par_iter().for_each(|(gates, mut nodes, mut sinks)| {
        for (gate, model) in gates.iter().map(|gate| (gate, &catalog[gate.master])) {
            let inputs = signals_at(&gate.inputs[..model.timed_inputs], &sinks, |node| earlier[node].signal);
            for (&node, output) in gate.outputs.iter().zip(&model.outputs) {
                gather(&mut nodes[node], &later);
                Stage { gate, output, inputs: &inputs }.pull_back(&mut nodes[node], &mut sinks, period, Some(gains));
            }
        }
    });
    // Those that are left have no driver.
    nodes.iter_mut().for_each(|source| gather(source, &later));
}

/// One output of a gate, with the signals at its inputs.
struct Stage<'a> {
    gate: &'a Gate,
    output: &'a Output,
    inputs: &'a [Signal],
}

impl Stage<'_> {
    fn pull_back(
        self,
        node: &mut Node,
        sinks: &mut impl IndexMut<SinkId, Output = Sink>,
        period: f32,
        gains: Option<Gains>,
    ) {
        let Self { gate, output, inputs } = self;
        // By input, edge at the output and edge at the input: the arrival, and the slope of the delay against the slew.
        let mut ways = [[[(NEVER, 0.0); 2]; 2]; MAX_TIMED_INPUTS];
        let mut slowest = [None::<(f32, f32, usize, usize)>; 2];
        for transition in &output.transitions {
            let (input, [edge_in, edge]) = (transition.input, [transition.edge_in, transition.edge_out]);
            let reading = transition.table.read(inputs[input].slew[edge_in], node.demand.load[edge]);
            ways[input][edge][edge_in] =
                (inputs[input].arrival[edge_in] + reading.value[DELAY], reading.per_slew[DELAY]);
            let required = &mut sinks[gate.inputs[input]].required[edge_in];
            *required = required.min(node.required[edge] - reading.value[DELAY]);
            if slowest[edge].is_none_or(|(slew, ..)| reading.value[SLEW] > slew) {
                slowest[edge] = Some((reading.value[SLEW], reading.per_slew[SLEW], input, edge_in));
            }
        }
        for edge in [RISE, FALL] {
            if let Some(gains) = gains.filter(|_| node.fanin.len() > 1) {
                let arrivals = ways[..node.fanin.len()].iter().map(|way| way[edge][RISE].0.max(way[edge][FALL].0));
                let latest = arrivals.clone().fold(NEVER, f32::max);
                let lateness = arrivals.map(|arrival| (arrival - latest) / period);
                let (mut highest, mut total) = (f32::MIN, 0.0);
                for (fanin, lateness) in node.fanin.iter_mut().zip(lateness.clone()) {
                    fanin.weight[edge] = (1.0 - gains.leak) * fanin.weight[edge] + gains.integral * lateness;
                    highest = highest.max(fanin.weight[edge]);
                }
                for (fanin, lateness) in node.fanin.iter_mut().zip(lateness) {
                    fanin.weight[edge] = (fanin.weight[edge] - highest).max(LEAST_WEIGHT);
                    fanin.share[edge] = (fanin.weight[edge] + gains.proportional * lateness).max(-40.0).exp();
                    total += fanin.share[edge];
                }
                node.fanin.iter_mut().for_each(|fanin| fanin.share[edge] /= total);
            }
            for ((fanin, &sink), way) in node.fanin.iter().zip(&gate.inputs).zip(&ways) {
                let (flow, [rise, fall], sink) = (node.flow[edge] * fanin.share[edge], way[edge], &mut sinks[sink]);
                let lead = (rise.0 - fall.0) / (EDGE_SOFTNESS * period);
                let rising = if lead.abs() > 8.0 { f32::from(lead > 0.0) } else { logistic(lead) };
                for (edge_in, flow) in [(RISE, flow * rising), (FALL, flow * (1.0 - rising))] {
                    sink.flow[edge_in] += flow;
                    sink.slew_price[edge_in] += flow * way[edge][edge_in].1;
                }
            }
            if let Some((_, per_slew, input, edge_in)) = slowest[edge] {
                sinks[gate.inputs[input]].slew_price[edge_in] += node.slew_price[edge] * per_slew;
            }
        }
    }
}
