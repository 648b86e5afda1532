//! Calibration: the offsets and deadlines with which every slack of the network equals the timer's.
//!
//! Repeaters get no offset, since their trees are rebuilt; what they are off by goes to the gates that they drive.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Freedom, GATES_PER_TASK, GateId, NEVER, Network, SinkId, outside};
use crate::design::liberty::{FALL, RISE, RiseFall};
use crate::design::{Design, PinId, Terminal};
use crate::opt::catalog::{DELAY, MAX_TIMED_INPUTS};
use crate::timing::{Limit, PinTiming, Timer};

/// A limit that the timer finds broken is tightened to this share of what would just keep it.
const TIGHTENING: f32 = 0.9;

type EdgeTimings = RiseFall<Option<PinTiming>>;

impl Network {
    /// The design must be as [exported](Self::export), and the timer must have its required times.
    pub fn calibrate(&mut self, design: &Design, timer: &Timer) {
        self.sort();
        self.calibrate_loads(timer);
        for &id in &self.sources {
            let pin = self.nodes[id].net.and_then(|net| design.driver(net));
            self.nodes[id].signal.slew = pin.map_or([0.0; 2], |pin| timer.slew(pin).map(|slew| slew.0));
        }
        self.sinks.par_iter_mut().with_min_len(GATES_PER_TASK).filter(|sink| sink.node == outside()).for_each(|sink| {
            let slew = |pin| timer.slew(pin).into_iter().map(|slew| slew.0).fold(0.0, f32::max);
            sink.wire.slew = sink.pin.map_or(sink.wire.slew, slew);
        });
        for level in self.levels() {
            let gates = level.gates().with_min_len(GATES_PER_TASK);
            let offsets: Vec<_> = gates.flat_map_iter(|gate| self.offsets(gate, design, timer)).collect();
            offsets.into_iter().for_each(|(sink, offset)| self.sinks[sink].offset = offset);
            self.time_level(&level);
        }
        for index in 0..self.endpoints.len() {
            let sink = self.endpoints[index].sink;
            let timings = self.sinks[sink].pin.map_or([None; 2], |pin| timer.setup_timing(design, pin));
            let (owed, signal) =
                (self.sinks[sink].pin.map_or(0.0, |pin| owed_by_latch(design, timer, pin)), self.signal_at(sink));
            let endpoint = &mut self.endpoints[index];
            for edge in [RISE, FALL] {
                // Arcs may lead on from it, and then they have set its offset.
                let is_silent = signal.arrival[edge] < 0.5 * NEVER;
                let shift = if is_silent { -self.sinks[sink].offset[edge] } else { 0.0 };
                self.sinks[sink].offset[edge] += shift;
                let arrival = self.nodes[self.sinks[sink].node]
                    .signal
                    .behind(self.sinks[sink].wire, self.sinks[sink].offset)
                    .arrival[edge];
                endpoint.deadline[edge] = timings[edge].map_or(-NEVER, |timing| {
                    arrival + timing.slack.0 - owed + endpoint.setup_per_slew * signal.slew[edge]
                });
            }
        }
    }

    /// An offset could stand in for a load, but not for what a larger driver gains by it.
    fn calibrate_loads(&mut self, timer: &Timer) {
        self.levels().iter().for_each(|level| self.refresh_wires(level));
        self.nodes.par_iter_mut().with_min_len(GATES_PER_TASK).for_each(|node| {
            let Some(net) = node.net.filter(|_| !node.sinks.is_empty()) else { return };
            let more = timer.load(net)[RISE].0 - node.demand.load[RISE];
            node.extra_load += more;
            node.demand.add([more; 2], 0.0, f32::INFINITY);
        });
    }

    /// For each input, the offset with which it has the timer's slack, against the timer's required times behind it.
    fn offsets(&self, id: GateId, design: &Design, timer: &Timer) -> SmallVec<[(SinkId, RiseFall<f32>); 4]> {
        let timed = self.timed_inputs(&self.gates[id]);
        if self.model(id).repeats().is_some() && self.gates[id].freedom == Freedom::Free {
            return timed.iter().map(|&sink| (sink, [0.0; 2])).collect();
        }
        let Some(cell) = self.gates[id].cell else { return SmallVec::new() };
        let plain = |&sink: &SinkId| self.nodes[self.sinks[sink].node].signal.behind(self.sinks[sink].wire, [0.0; 2]);
        let signals = SmallVec::<[_; MAX_TIMED_INPUTS]>::from_iter(timed.iter().map(plain));
        // The least slack through each input as it is, and the least of the outputs behind it.
        let mut slacks = [[[f32::INFINITY; 2]; 2]; MAX_TIMED_INPUTS];
        for (&node, output) in self.gates[id].outputs.iter().zip(&self.model(id).outputs) {
            let Some(pin) = design.netlist.pin_at(Terminal::Cell(cell, output.pin)) else { continue };
            let timings: EdgeTimings = timer.setup_timing(design, pin);
            for transition in &output.transitions {
                let (Some(timing), input) = (timings[transition.edge_out], &signals[transition.input]) else {
                    continue;
                };
                let load = self.nodes[node].demand.load[transition.edge_out];
                let delay = transition.table.read(input.slew[transition.edge_in], load).value[DELAY];
                let [own, behind] = &mut slacks[transition.input][transition.edge_in];
                *own = own.min(timing.required.0 - delay - input.arrival[transition.edge_in]);
                *behind = behind.min(timing.slack.0);
            }
        }
        let offset = |(&sink, slacks): (&SinkId, [[f32; 2]; 2])| {
            let pin = self.sinks[sink].pin;
            let timings = pin.map_or([None; 2], |pin| timer.setup_timing(design, pin));
            // A clock has no slack of its own, and takes that of what it launches.
            let launches = pin.is_some_and(|pin| timer.is_clock(design.netlist.pins[pin].net));
            let offset = [RISE, FALL].map(|edge| {
                let [own, behind] = slacks[edge];
                let wanted = timings[edge].map(|timing| timing.slack.0).or(launches.then_some(behind));
                wanted.filter(|_| own.is_finite()).map_or(NEVER, |wanted| own - wanted)
            });
            (sink, offset)
        };
        timed.iter().zip(slacks).map(offset).collect()
    }

    /// Tightens the limits that the timer finds broken although they seem to hold here, as they may in another corner.
    pub fn tighten_limits(&mut self, design: &Design, timer: &Timer) {
        let violations = timer.violations(design);
        if violations.is_empty() {
            return;
        }
        let nodes: FxHashMap<_, _> = self.nodes.enumerated().filter_map(|(id, node)| Some((node.net?, id))).collect();
        for violation in violations {
            let Some(&id) = nodes.get(&design.netlist.pins[violation.pin].net) else { continue };
            let node = &mut self.nodes[id];
            // New buffer trees are judged by estimated wires, so it is those that must fail the limit.
            let estimated = 1.0 - node.extra_load.max(0.0) / node.demand.heaviest().max(f32::EPSILON);
            let share = TIGHTENING * estimated * violation.allowed / violation.value;
            let sink = node.sinks.iter().find(|&&sink| self.sinks[sink].pin == Some(violation.pin));
            match (violation.limit, sink) {
                (Limit::Slew, Some(&sink)) => {
                    let sink = &mut self.sinks[sink];
                    sink.max_slew = sink.max_slew.min(share * node.signal.behind(sink.wire, [0.0; 2]).worst_slew());
                }
                (Limit::Slew, None) => node.limits.slew = node.limits.slew.min(share * node.signal.worst_slew()),
                (Limit::Load, _) => node.limits.load = node.limits.load.min(share * node.demand.heaviest()),
                (Limit::Fanout, _) => node.limits.fanout = node.limits.fanout.min(violation.allowed),
            }
            node.is_stale = true;
        }
    }
}

/// A latch that borrows time has no slack at its data pin, whatever fails after it. This is by how much that does.
fn owed_by_latch(design: &Design, timer: &Timer, pin: PinId) -> f32 {
    let Terminal::Cell(cell, index) = design.netlist.pins[pin].terminal else { return 0.0 };
    let is_latch =
        timer.inputs().liberty().cell(design.netlist.cells[cell].master).is_some_and(|it| it.is_latch_data(index));
    let slack =
        |pin| timer.setup_timing(design, pin).into_iter().flatten().map(|it| it.slack.0).fold(f32::INFINITY, f32::min);
    if !is_latch || slack(pin) > 0.0 {
        return 0.0;
    }
    let outputs = design.netlist.pins_of_cell(cell).iter().copied().filter(|&other| design.is_driver(other));
    (slack(pin) - outputs.map(slack).fold(f32::INFINITY, f32::min)).max(0.0)
}
