//! Arrival times, slews and the price of load, from the inputs to the outputs.

use std::ops::Index;

use rayon::prelude::*;

use super::{Endpoint, GATES_PER_TASK, GateId, Level, Network, Node, NodeId, Sink, SinkId, Wire, split};
use crate::design::Id;
use crate::design::liberty::{FALL, RISE, RiseFall};
use crate::opt::catalog::{DELAY, MAX_TIMED_INPUTS, Output, SLEW};

/// The arrival of a signal that does not come. It is finite, so that a flow of zero times it is zero.
pub const NEVER: f32 = -1e7;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Signal {
    pub arrival: RiseFall<f32>,
    pub slew: RiseFall<f32>,
}

impl Signal {
    /// At the end of a wire.
    #[inline]
    pub fn behind(&self, wire: Wire, offset: RiseFall<f32>) -> Self {
        Self {
            arrival: [RISE, FALL].map(|edge| self.arrival[edge] + wire.delay + offset[edge]),
            slew: self.slew.map(|slew| (slew * slew + wire.slew * wire.slew).sqrt()),
        }
    }

    #[inline]
    pub fn slack(&self, required: RiseFall<f32>) -> f32 {
        (required[RISE] - self.arrival[RISE]).min(required[FALL] - self.arrival[FALL])
    }

    #[inline]
    pub fn worst_slew(&self) -> f32 {
        self.slew[RISE].max(self.slew[FALL])
    }
}

/// What an output makes of the signals at its gate's inputs.
#[derive(Debug, Clone, Copy)]
pub struct Response {
    pub signal: Signal,
    /// The arrival by way of each input.
    pub through: [RiseFall<f32>; MAX_TIMED_INPUTS],
    /// The slope of each of those against the load.
    resistances: [RiseFall<f32>; MAX_TIMED_INPUTS],
    slew_per_load: RiseFall<f32>,
}

impl Output {
    #[inline]
    pub fn respond(&self, inputs: &[Signal], load: RiseFall<f32>) -> Response {
        let mut response = Response {
            signal: Signal { arrival: [NEVER; 2], slew: [0.0; 2] },
            through: [[NEVER; 2]; MAX_TIMED_INPUTS],
            resistances: [[0.0; 2]; MAX_TIMED_INPUTS],
            slew_per_load: [0.0; 2],
        };
        for transition in &self.transitions {
            let (input, edge) = (&inputs[transition.input], transition.edge_out);
            let reading = transition.table.read(input.slew[transition.edge_in], load[edge]);
            let arrival = input.arrival[transition.edge_in] + reading.value[DELAY];
            if arrival > response.through[transition.input][edge] {
                response.through[transition.input][edge] = arrival;
                response.resistances[transition.input][edge] = reading.per_load[DELAY];
            }
            response.signal.arrival[edge] = response.signal.arrival[edge].max(arrival);
            if reading.value[SLEW] > response.signal.slew[edge] {
                (response.signal.slew[edge], response.slew_per_load[edge]) =
                    (reading.value[SLEW], reading.per_load[SLEW]);
            }
        }
        response
    }
}

/// The signals at some sinks, from those of their nodes.
#[inline]
pub fn signals_at(
    inputs: &[SinkId],
    sinks: &impl Index<SinkId, Output = Sink>,
    signal_of: impl Fn(NodeId) -> Signal,
) -> [Signal; MAX_TIMED_INPUTS] {
    let mut signals = [Signal::default(); MAX_TIMED_INPUTS];
    for (signal, sink) in signals.iter_mut().zip(inputs.iter().map(|&sink| &sinks[sink])) {
        *signal = signal_of(sink.node).behind(sink.wire, sink.offset);
    }
    signals
}

impl Node {
    /// Takes the signal that its driver makes of some inputs, and the price and the limit of load that go with it.
    #[inline]
    fn time(&mut self, output: &Output, inputs: &[Signal]) {
        let response = output.respond(inputs, self.demand.load);
        let (limits, demand) = (output.limits.and(self.limits), self.demand);
        let max_slew = (demand.max_slew.powi(2) - demand.wire_slew.powi(2)).max(0.0).sqrt().min(limits.slew);
        (self.signal, self.max_load) = (response.signal, limits.load);
        for edge in [RISE, FALL] {
            let (slopes, per_load) = (self.fanin.iter().zip(response.resistances), response.slew_per_load[edge]);
            self.resistance[edge] = slopes.map(|(fanin, slope)| fanin.share[edge] * slope[edge]).sum();
            self.load_price[edge] = self.flow[edge] * self.resistance[edge] + self.slew_price[edge] * per_load;
            if per_load > 0.0 {
                let spare = (max_slew - self.signal.slew[edge]) / per_load;
                self.max_load = self.max_load.min((demand.heaviest() + spare).max(0.1 * demand.heaviest()));
            }
        }
    }
}

impl Network {
    #[inline]
    pub fn signal_at(&self, sink: SinkId) -> Signal {
        let sink = &self.sinks[sink];
        self.nodes[sink.node].signal.behind(sink.wire, sink.offset)
    }

    /// The signals at the timed inputs of a gate.
    #[inline]
    pub fn input_signals(&self, gate: GateId) -> [Signal; MAX_TIMED_INPUTS] {
        signals_at(self.timed_inputs(&self.gates[gate]), &self.sinks, |node| self.nodes[node].signal)
    }

    /// Brings all wires, arrivals, slews and prices of load up to date. It may give everything new ids.
    pub fn retime(&mut self) {
        self.sort();
        self.levels().iter().for_each(|level| self.time_level(level));
    }

    /// The same for one level, whose fanin must be up to date.
    pub fn time_level(&mut self, level: &Level) {
        self.refresh_wires(level);
        let Self { gates, nodes, sinks, catalog, .. } = self;
        let (earlier, own, added) = split(nodes, &level.whole.nodes);
        let signal_of =
            |node: NodeId| if node.index() < added.first { earlier[node].signal } else { added[node].signal };
        own.par_iter_mut().zip(level.nodes()).with_min_len(GATES_PER_TASK).for_each(|(node, id)| {
            let Some(gate) = node.driver.map(|gate| &gates[gate]) else { return node.max_load = node.limits.load };
            if let (model, Some(output)) = (&catalog[gate.master], gate.output_to(id)) {
                node.time(&model.outputs[output], &signals_at(&gate.inputs[..model.timed_inputs], sinks, signal_of));
            }
        });
    }

    /// The same for one node, whose fanin must be up to date.
    pub fn time_driver(&mut self, node: NodeId) {
        match self.nodes[node].driver {
            Some(gate) => self.time_gate(gate),
            None => {
                self.refresh_wire(node);
                self.nodes[node].max_load = self.nodes[node].limits.load;
            }
        }
    }

    pub fn time_gate(&mut self, gate: GateId) {
        let inputs = self.input_signals(gate);
        for index in 0..self.gates[gate].outputs.len() {
            let id = self.gates[gate].outputs[index];
            self.refresh_wire(id);
            self.nodes[id].time(&self.catalog[self.gates[gate].master].outputs[index], &inputs);
        }
    }

    /// The required times of an endpoint, and its slacks.
    #[inline]
    pub fn check(&self, endpoint: &Endpoint) -> [RiseFall<f32>; 2] {
        let signal = self.signal_at(endpoint.sink);
        let required = [RISE, FALL].map(|edge| endpoint.deadline[edge] - endpoint.setup_per_slew * signal.slew[edge]);
        [required, [RISE, FALL].map(|edge| required[edge] - signal.arrival[edge])]
    }

    /// The least slack of each endpoint.
    pub fn slacks(&self) -> impl Iterator<Item = f32> + Clone {
        self.endpoints.iter().map(|endpoint| self.check(endpoint)[1]).map(|[rise, fall]| rise.min(fall))
    }

    /// What a femtofarad more at a sink costs: in its driver, and in the wire that other sinks share in part.
    #[inline]
    pub fn load_price_at(&self, sink: SinkId) -> RiseFall<f32> {
        let (sink, node) = (&self.sinks[sink], &self.nodes[self.sinks[sink].node]);
        [RISE, FALL]
            .map(|edge| node.load_price[edge] + sink.wire.resistance * 0.5 * (sink.flow[edge] + node.flow[edge]))
    }
}
