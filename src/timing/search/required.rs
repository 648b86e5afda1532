//! Required times: by when each signal must come for all checks after it to be met.

use smallvec::SmallVec;

use super::{Before, Search, Signal, SignalId, Step};
use crate::design::{Direction, Id, NetId, PinId};
use crate::timing::graph::Role;

impl Search<'_> {
    /// The signals of its net that pass a pin, each with its time there and the least slack of its paths from there on.
    /// The required times of the fanout must be up to date.
    pub fn slacks_through(&self, pin: PinId, mut visit: impl FnMut(SignalId, Signal, f32)) {
        if self.is_endpoint(pin) {
            self.checks_at(pin, |check| {
                if let Before::Signal(id) = check.before {
                    visit(id, check.signal, check.slack);
                }
            });
        }
        for (next, id) in self.graph.fanout(self.inputs.design(), pin) {
            let edge = self.graph.edges.item(id);
            if matches!(self.graph.role(edge), Role::Logic | Role::Enable) {
                self.leaving(edge, |signal, before| {
                    let Before::Signal(own) = before else { return };
                    self.through(id, signal, before, &mut |step: Step| {
                        visit(own, signal, self.slack_of(next, &step.signal))
                    });
                });
            }
        }
    }

    /// The slack of a signal at a driver. One that its net did not keep goes by those of its class that it did.
    pub fn slack_of(&self, net: NetId, signal: &Signal) -> f32 {
        let alike = || self.own().signals.enumerated(net).filter(|(_, kept)| kept.tag == signal.tag);
        let slack = |(id, _): (SignalId, &Signal)| self.sign() * (self.own().required[id] - signal.time);
        let same = alike().find(|(_, kept)| kept.origin() == signal.origin()).map(slack);
        same.unwrap_or_else(|| alike().map(slack).fold(f32::INFINITY, f32::min))
    }

    /// The required time of each signal of a net, at its driver.
    pub fn required_of(&self, net: NetId) -> SmallVec<[(SignalId, f32); 4]> {
        let signals = self.own().signals.enumerated(net);
        let mut slacks: SmallVec<[(SignalId, f32); 4]> = signals.clone().map(|(id, _)| (id, f32::INFINITY)).collect();
        if let Some(&(first, _)) = slacks.first() {
            let counts = |&pin: &PinId| self.graph.pins[pin].direction != Direction::Output || self.is_endpoint(pin);
            for pin in self.inputs.design().netlist.pins_of_net(net).filter(counts) {
                self.slacks_through(pin, |id, _, slack| {
                    let least = &mut slacks[id.index() - first.index()].1;
                    *least = least.min(slack);
                });
            }
        }
        slacks
            .iter_mut()
            .zip(signals)
            .for_each(|((_, slack), (_, signal))| *slack = signal.time + self.sign() * *slack);
        slacks
    }
}
