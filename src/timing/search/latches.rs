//! Latches: data that comes while one is open borrows time from the path behind it.
//!
//! Such data has no slack at the latch, and goes on as if the opening edge had launched it that much later.

use super::checks::Arrival;
use super::{CheckKind, CheckTimes, Launcher, Search, Signal, Step, Tag};
use crate::design::Terminal;
use crate::design::constraints::ClockScope;
use crate::design::liberty::{self, EARLY, LATE};
use crate::design::units::Picoseconds;
use crate::timing::clocks::ClockNodeId;
use crate::timing::clocks::relationship::{multicycle_shift, nearest_edges, pulse_width};
use crate::timing::exceptions::{ProgressId, Ruling};
use crate::timing::graph::{EdgeId, Role};

impl Search<'_> {
    /// The node of the same clock that makes the other edge at the same pin.
    fn other_edge(&self, id: ClockNodeId) -> Option<ClockNodeId> {
        let node = &self.clocks.nodes[id];
        self.clocks
            .clocking(self.graph, node.pin, node.edge ^ 1)
            .find(|(_, other)| other.clock == node.clock.opposite())
            .map(|(id, _)| id)
    }

    /// `closing` is the setup check against the edge that closes the latch.
    pub(super) fn latch_check(&self, arrival: Arrival, closing: CheckTimes, ruling: Ruling) -> Option<CheckTimes> {
        let (constraints, signal) = (self.inputs.constraints, arrival.signal);
        let opening = self.captured_at(
            CheckTimes { kind: CheckKind::Latch, margin: 0.0, ..closing },
            self.other_edge(closing.capture_node?)?,
        );
        let (opens, pin) = (opening.capture?, self.clocks.nodes[opening.capture_node?].pin);
        let edge_time = signal.tag.launch.map_or(0.0, |edge| constraints.clocks[edge.clock].edges[edge.edge()].0);
        let relationship = match ruling.path_delay {
            _ if ruling.is_false => return None,
            // At a latch, OpenSTA counts a limit from the start of the cycle, unless it takes off a register's clock.
            Some((limit, true)) if arrival.is_clock => {
                let path_delay = Some((limit - Picoseconds(edge_time), true));
                return self.limited(arrival, opening, Ruling { path_delay, ..ruling });
            }
            Some((_, true)) => return self.limited(arrival, opening, ruling),
            Some((limit, false)) => limit.0 - edge_time,
            None => {
                let clocks = [signal.tag.launch?, opens];
                let single =
                    nearest_edges(constraints, clocks[0], opens.opposite())[LATE] - pulse_width(constraints, opens);
                single + multicycle_shift(constraints, ruling.multicycles, clocks, (LATE, 1))
            }
        };
        let opening = self.settled(CheckTimes { relationship, ..opening });
        if opening.slack >= 0.0 {
            return Some(opening);
        }
        let scopes = [(Some(arrival.pin), None), (Some(pin), None), (None, Some(opens.clock))];
        let stated =
            scopes.into_iter().find_map(|(pin, clock)| constraints.borrow_limits.get(&ClockScope { pin, clock }));
        let skew = (opening.capture_latency + opening.credit) - (closing.capture_latency + closing.credit);
        let most = stated.map_or(pulse_width(constraints, opens) - skew - closing.margin, |limit| limit.0);
        let borrowed = (-opening.slack).min(most);
        let required = if borrowed < most { signal.time } else { opening.required + most };
        Some(CheckTimes { borrowed, required, slack: required - signal.time, ..opening })
    }

    /// The steps from the data pin of a latch to its output.
    pub(super) fn latch_steps(&self, id: EdgeId, visit: &mut impl FnMut(Step)) {
        let edge = self.graph.edges.item(id);
        self.arrivals_at(edge.from, |arrival| {
            if arrival.signal.tag.launch.is_none() {
                return;
            }
            if self.graph.role(edge) == Role::Latch {
                self.borrowing(arrival, id, |signal| self.through(id, signal, arrival.before, visit));
            } else if !self.ruling(arrival, None).is_false {
                self.through(id, Signal::new(arrival.signal.tag, arrival.signal.time), arrival.before, visit);
            }
        });
    }

    /// What data becomes under each clock that has the latch open when it comes.
    fn borrowing(&self, arrival: Arrival, id: EdgeId, mut visit: impl FnMut(Signal)) -> Option<()> {
        let (constraints, edge) = (self.inputs.constraints, arrival.signal.tag.edge());
        let (cell, model, output) = self.inputs.circuit.owner(self.graph.edges.item(id).to)?;
        let (enable, opening_edge) = model.latch_enable(output)?;
        let enable = self.inputs.design().netlist.pin_at(Terminal::Cell(cell, enable))?;
        let setup = self.checks_of(arrival.pin).find_map(|it @ (check, clock)| {
            let is_closing =
                (check.kind, clock, check.clock_edge) == (liberty::CheckKind::Setup, enable, opening_edge ^ 1);
            // The time that goes on is limited by the early setup time, as in OpenSTA. The check has the late one.
            let early = Search { bound: EARLY, ..*self };
            Some(early.with_margin(arrival, it, check.margin[edge].as_ref().filter(|_| is_closing)?))
        });
        for (opening, node) in self.clocks.clocking(self.graph, enable, opening_edge) {
            let ruling = self.ruling(arrival, Some(node.clock));
            let Some(closing) = self.other_edge(opening).filter(|_| ruling.path_delay.is_none()) else { continue };
            let closing = self.captured_at(setup.unwrap_or(self.blank(arrival, CheckKind::Latch)), closing);
            let Some(check) = self.latch_check(arrival, closing, ruling).filter(|check| check.borrowed > 0.0) else {
                continue;
            };

            let progress = self.exceptions.start(constraints, ProgressId::default(), arrival.pin, edge, None);
            let progress = self.exceptions.start(constraints, progress, enable, opening_edge, Some(node.clock));
            if !self.exceptions.is_false(constraints, progress, LATE) {
                // The cycles that a multicycle path adds before the latch count behind it too, as in OpenSTA.
                let extra = multicycle_shift(
                    constraints,
                    ruling.multicycles,
                    [arrival.signal.tag.launch?, node.clock],
                    (LATE, 1),
                );
                let time = check.required - check.relationship + extra;
                let mut signal =
                    self.launched_by(Signal::new(Tag::new(Some(node.clock), progress, edge), time), opening);
                if signal.origin().is_some() {
                    signal.tag.launcher = Launcher::Latch;
                } else if self.scope.ignores_latency {
                    signal.tag.latency = node.ideal[EARLY].unwrap_or(0.0).to_bits();
                }
                visit(signal);
            }
        }
        Some(())
    }
}
