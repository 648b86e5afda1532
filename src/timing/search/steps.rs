//! How the signals of a net come to its sinks, and through arcs to the next net.

use super::{Search, Signal, SignalId, Tag};
use crate::design::liberty::LATE;
use crate::design::{Direction, Id, NetId, PinId};
use crate::timing::clocks::ClockNodeId;
use crate::timing::graph::{Edge, EdgeId, Role};

/// Where a signal at a pin comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Before {
    /// A signal of the pin's net.
    Signal(SignalId),
    /// A clock, which launches it or is itself the data.
    Clock(ClockNodeId),
    /// Nothing: its path starts there.
    Start,
}

/// One way to a signal at a driver.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub signal: Signal,
    pub edge: EdgeId,
    /// At the edge's input.
    pub edge_in: usize,
    pub time_in: f32,
    pub before: Before,
}

impl Search<'_> {
    /// The signals that arrive at a sink of a net.
    #[inline]
    pub fn arriving(&self, pin: PinId, net: NetId, mut visit: impl FnMut(Signal, Before)) {
        let (delays, is_constrained) = (self.derated(self.bound), self.graph.pins[pin].is_constrained);
        for (id, signal) in self.own().signals.enumerated(net) {
            if signal.tag.stays || signal.tag.two_way_driver == pin {
                continue;
            }
            let mut signal = *signal;
            signal.time += delays.wire(pin, signal.tag.edge(), false);
            if !is_constrained || self.enters(pin, &mut signal.tag) {
                visit(signal, Before::Signal(id));
            }
        }
    }

    /// Applies what the constraints say of a pin to data that comes to it. Returns whether it gets there.
    fn enters(&self, pin: PinId, tag: &mut Tag) -> bool {
        let constraints = self.inputs.constraints;
        let is_cut = constraints.internal_starts.get(&pin) == Some(&true)
            || self.clocks.pins[pin].is_source && !constraints.internal_ends.contains_key(&pin);
        if is_cut || self.graph.constants.at(pin).is_some() || !self.allows(pin, tag.edge()) {
            return false;
        }
        tag.progress = self.exceptions.pass(constraints, tag.progress, pin, tag.edge());
        !self.exceptions.is_false(constraints, tag.progress, self.bound)
    }

    /// Whether case analysis allows this edge at a pin.
    pub(super) fn allows(&self, pin: PinId, edge: usize) -> bool {
        !self.graph.pins[pin].is_constrained
            || self.inputs.constraints.single_edges.get(&pin).is_none_or(|&only| only == edge)
    }

    fn ends_paths(&self, pin: PinId) -> bool {
        self.inputs.constraints.internal_ends.get(&pin) == Some(&true)
    }

    /// The signals that go on from the input of an edge.
    #[inline]
    pub fn leaving(&self, edge: &Edge, mut visit: impl FnMut(Signal, Before)) {
        if self.graph.pins[edge.from].is_constrained {
            if self.ends_paths(edge.from) {
                return;
            }
            self.starts_at(edge.from, |signal| visit(signal, Before::Start));
        }
        self.arriving(edge.from, edge.from_net, visit);
    }

    /// The signals that one at the input of an edge causes at the output.
    #[inline]
    pub fn through(&self, id: EdgeId, input: Signal, before: Before, visit: &mut impl FnMut(Step)) {
        let (edge, edge_in, delays) = (self.graph.edges.item(id), input.tag.edge(), self.derated(self.bound));
        let flags = self.graph.pins[edge.to];
        for transition in self.graph.arcs(edge).transitions.iter().filter(|it| it.edge_in == edge_in && it.is_timed) {
            let mut signal = input;
            signal.time += delays.arc(id, [edge_in, transition.edge_out], false);
            signal.tag = input.tag.turned(transition.edge_out);
            if !flags.is_constrained || self.enters(edge.to, &mut signal.tag) {
                visit(Step { signal: self.driven_by(edge.to, signal), edge: id, edge_in, time_in: input.time, before });
            }
        }
    }

    /// Notes what a driver means for the way on of one of its signals.
    #[inline]
    pub(super) fn driven_by(&self, pin: PinId, mut signal: Signal) -> Signal {
        let flags = self.graph.pins[pin];
        signal.tag.two_way_driver = if flags.direction == Direction::Inout { pin } else { PinId::none() };
        signal.tag.stays =
            flags.is_constrained && (self.ends_paths(pin) || self.inputs.constraints.disabled_pins.contains(&pin));
        signal
    }

    /// All ways to the signals of a net.
    #[inline]
    pub fn steps_into(&self, net: NetId, mut visit: impl FnMut(Step)) {
        for (id, edge) in self.graph.edges.enumerated(net) {
            match self.graph.role(edge) {
                Role::Logic | Role::Enable => {
                    self.leaving(edge, |signal, before| self.through(id, signal, before, &mut visit))
                }
                Role::Launch => self.launches(edge, |signal, before| self.through(id, signal, before, &mut visit)),
                Role::Start => self.start_steps(id, &mut visit),
                // Data that is early comes while a latch is closed, so hold paths start at its enable.
                Role::Latch | Role::OpenLatch if self.bound == LATE => self.latch_steps(id, &mut visit),
                Role::Latch | Role::OpenLatch => {}
            }
        }
    }
}
