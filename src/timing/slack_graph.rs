//! Slack as a function of the clock's arrival at each register, for clock skew scheduling.
//!
//! The data paths of one corner and bound are copied out of the timer with their delays, as a flat list of arcs. One
//! pass each way over that list then gives the slacks for any other arrivals, at a small part of a timer's cost. What
//! this leaves out is that slews, common-path credit and the time that latches lend would change too.

use rayon::prelude::*;

use super::Timer;
use super::clocks::ClockUsage;
use super::graph::Role;
use super::prefetch::BLOCK;
use super::search::{Before, Search, SignalId, Tag};
use crate::design::liberty::LATE;
use crate::design::library::CornerId;
use crate::design::units::Picoseconds;
use crate::design::{Design, IdVec, NetId, PinId};

/// The end of a path that a clock pin is at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PathEnd {
    Launch,
    Capture,
}

/// The paths of setup or of hold. Those of hold have their times negated, so that later is worse in both.
pub struct SlackGraph {
    sign: f32,
    starts: Vec<Terminus>,
    /// Each after all that lead to it.
    arcs: Vec<Arc>,
    ends: Vec<Terminus>,
    arrival: IdVec<SignalId, f32>,
    required: IdVec<SignalId, f32>,
}

/// The arrival time of a signal that a clock pin launches, or the required time of one that it captures.
struct Terminus {
    signal: SignalId,
    /// `None` at a port.
    clock: Option<PinId>,
    time: f32,
}

struct Arc {
    from: SignalId,
    to: SignalId,
    delay: f32,
}

impl Timer {
    /// The paths as they were last timed.
    pub fn slack_graph(&mut self, design: &Design, corner: CornerId, bound: usize) -> SlackGraph {
        self.structure.graph.sort(design);
        let search = self.search(design, corner, bound);
        let (sign, signals) = (search.sign(), &search.own().signals);
        let times = IdVec::filled(0.0, signals.id_count());
        let (starts, arcs, ends) = Default::default();
        let mut graph = SlackGraph { sign, starts, arcs, ends, arrival: times.clone(), required: times };
        let class_at = |pin: PinId, id| class(search, design.netlist.pins[pin].net, signals.item(id).tag);
        let into = |nets: &[NetId]| {
            let (mut starts, mut arcs) = (Vec::new(), Vec::new());
            search.prefetch(nets);
            for &net in nets {
                search.steps_into(net, |step| {
                    let edge = search.graph.edges.item(step.edge);
                    let Some((to, _)) = class(search, net, step.signal.tag) else { return };
                    let time = sign * step.signal.time;
                    let clock = match step.before {
                        Before::Signal(id) if matches!(search.graph.role(edge), Role::Logic | Role::Enable) => {
                            let delay = time - sign * signals.item(id).time;
                            return arcs.extend(class_at(edge.from, id).map(|(from, _)| Arc { from, to, delay }));
                        }
                        Before::Clock(node) => Some(search.clocks.nodes[node].pin),
                        Before::Signal(_) | Before::Start => None,
                    };
                    starts.push(Terminus { signal: to, clock, time });
                });
            }
            (starts, arcs)
        };
        for (starts, arcs) in search.graph.order().par_chunks(BLOCK).map(into).collect::<Vec<_>>() {
            graph.starts.extend(starts);
            graph.arcs.extend(arcs);
        }
        for endpoint in self.endpoints_in(corner, bound) {
            search.checks_at(endpoint.pin, |check| {
                let Before::Signal(id) = check.before else { return };
                let clock = check.capture_node.map(|node| search.clocks.nodes[node].pin);
                let end = |(signal, worst): (_, f32)| Terminus { signal, clock, time: worst + check.slack };
                graph.ends.extend(class_at(endpoint.pin, id).map(end));
            });
        }
        graph
    }

    /// When the latest clock makes this edge at a pin, in the first corner; `None` if no clock does.
    pub fn clock_arrival(&self, design: &Design, pin: PinId, edge: usize) -> Option<Picoseconds> {
        let search = self.search(design, CornerId::default(), LATE);
        let nodes = search.clocks.at(search.graph, pin);
        let clocks = nodes.filter(|(_, node)| node.usage == ClockUsage::Clock && node.edge == edge);
        let time = |id| search.timing.clocks.latency(search.clocks, id, LATE) - search.inner_latency(id);
        clocks.map(|(id, _)| time(id)).reduce(f32::max).map(Picoseconds)
    }
}

/// The first signal of a net with this tag, which stands for all that differ from it in their origins alone, and the
/// worst of their times, negated for hold.
fn class(search: Search, net: NetId, tag: Tag) -> Option<(SignalId, f32)> {
    let alike = search.own().signals.enumerated(net).filter(|(_, signal)| signal.tag == tag);
    alike.map(|(id, signal)| (id, search.sign() * signal.time)).reduce(|first, other| (first.0, first.1.max(other.1)))
}

impl SlackGraph {
    /// Visits the slacks at both ends of the paths, if the clock came `shift` picoseconds later at each pin. A pin may
    /// be visited several times.
    pub fn slacks(&mut self, shift: impl Fn(PinId) -> f32, mut visit: impl FnMut(PinId, PathEnd, f32)) {
        let Self { sign, starts, arcs, ends, arrival, required } = self;
        let time = |it: &Terminus| it.time + *sign * it.clock.map_or(0.0, &shift);
        arrival.fill(f32::NEG_INFINITY);
        required.fill(f32::INFINITY);
        starts.iter().for_each(|start| arrival[start.signal] = arrival[start.signal].max(time(start)));
        arcs.iter().for_each(|arc| arrival[arc.to] = arrival[arc.to].max(arrival[arc.from] + arc.delay));
        for end in ends.iter() {
            required[end.signal] = required[end.signal].min(time(end));
            end.clock.into_iter().for_each(|pin| visit(pin, PathEnd::Capture, time(end) - arrival[end.signal]));
        }
        arcs.iter().rev().for_each(|arc| required[arc.from] = required[arc.from].min(required[arc.to] - arc.delay));
        for start in starts.iter() {
            start.clock.into_iter().for_each(|pin| visit(pin, PathEnd::Launch, required[start.signal] - time(start)));
        }
    }

    /// Drops the arcs that only paths with more than this slack passed, when the slacks were last asked for.
    pub fn prune(&mut self, slack: f32) {
        let Self { arcs, arrival, required, .. } = self;
        arcs.retain(|arc| required[arc.to] - arc.delay - arrival[arc.from] <= slack);
    }
}
