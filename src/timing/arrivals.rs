//! Arrival times and slacks, by longest paths through the graph of paths.

use super::Timer;
use super::paths::{End, VertexId};
use crate::design::IdVec;

/// Each pass carries borrowed time through one more latch; a loop of latches that fails would go on for ever.
const MAX_LATCH_PASSES: usize = 16;

/// When data comes to an end, and when it has to.
pub struct Meeting {
    pub arrival: f32,
    pub required: f32,
    /// How much later than its opening edge a latch passes the data on.
    borrowed: f32,
}

impl Timer {
    pub(super) fn propagate(&mut self) {
        self.arrivals.fill(0.0);
        self.paths.starts.iter().for_each(|&(vertex, time)| self.arrivals[vertex] = time);
        for _ in 0..MAX_LATCH_PASSES {
            for vertex in self.paths.links.ids() {
                let offers =
                    self.paths.links[vertex].iter().map(|link| self.arrivals[link.from] + self.delays.arcs[link.arc]);
                self.arrivals[vertex] = offers.reduce(f32::max).unwrap_or(self.arrivals[vertex]);
            }
            if !self.borrow_time() {
                break;
            }
        }
        self.slacks = self
            .paths
            .ends
            .iter()
            .map(|end| self.meeting(end))
            .map(|meeting| meeting.required - meeting.arrival)
            .collect();
        if self.paths.unconstrained {
            let least = self.slacks.iter().copied().fold(f32::INFINITY, f32::min);
            self.slacks.iter_mut().for_each(|slack| *slack -= least);
        }
    }

    /// Delays the paths out of latches whose data comes after they open. Returns whether any changed.
    fn borrow_time(&mut self) -> bool {
        let mut changed = false;
        for end in &self.paths.ends {
            let Some((clock, (_, start))) = end.register.and_then(|register| Some((register.vertex, register.window?)))
            else {
                continue;
            };
            // The arc through the latch counts the wire to it again.
            let wire = self.delays.input(&self.wires, end.stage, end.pin, end.edge).delay;
            let time = self.arrivals[clock] + self.meeting(end).borrowed - wire;
            if time > self.arrivals[start] {
                (self.arrivals[start], changed) = (time, true);
            }
        }
        changed
    }

    pub(super) fn meeting(&self, end: &End) -> Meeting {
        let data = self.delays.input(&self.wires, end.stage, end.pin, end.edge);
        let arrival = self.arrivals[end.vertex] + data.delay;
        let Some(register) = end.register else { return Meeting { arrival, required: end.allowance, borrowed: 0.0 } };
        let clock = self.delays.input(&self.wires, register.stage, register.pin, register.edge);
        let closing = end.allowance + self.arrivals[register.vertex] + clock.delay;
        let latest = closing - self.paths.margins[register.setup].at(clock.slew, data.slew);
        // A latch that borrows has no slack, since any delay goes on to the next path.
        let opening = register.window.map_or(latest, |(width, _)| closing - width);
        let required = arrival.max(opening).min(latest);
        Meeting { arrival, required, borrowed: required - opening }
    }

    /// The least slack of any path through each vertex; infinite without one.
    pub(super) fn vertex_slacks(&self) -> IdVec<VertexId, f32> {
        let mut slacks = IdVec::filled(f32::INFINITY, self.arrivals.len());
        for (end, &slack) in self.paths.ends.iter().zip(&self.slacks) {
            slacks[end.vertex] = slack.min(slacks[end.vertex]);
        }
        for vertex in self.paths.links.ids().rev() {
            for link in &self.paths.links[vertex] {
                let lead = self.arrivals[vertex] - (self.arrivals[link.from] + self.delays.arcs[link.arc]);
                slacks[link.from] = (slacks[vertex] + lead).min(slacks[link.from]);
            }
        }
        slacks
    }
}
