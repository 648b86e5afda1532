//! Paths, as a report shows them: the launching clock, the data, the capturing clock and the check.

use super::clocks::ClockNodeId;
use super::graph::Role;
use super::search::{Before, CheckTimes, Search, Step};
use super::{CheckKind, Endpoint, Timer};
use crate::design::constraints::ClockEdge;
use crate::design::liberty::{self, LATE};
use crate::design::units::{Femtofarads, Picoseconds};
use crate::design::{Design, Direction, PinId};

/// The worst path to one endpoint. Its times count from the launching edge of the clock.
#[derive(Debug, Clone, PartialEq)]
pub struct Path {
    pub endpoint: Endpoint,
    pub launch: Option<ClockEdge>,
    /// From the source of a propagated clock up to the start of the data; empty for an ideal one.
    pub launch_clock: Vec<PathPoint>,
    /// From a clock pin, an input port or the data pin of an open latch: each input and output on the way.
    pub points: Vec<PathPoint>,
    /// Its times count from the capturing edge.
    pub capture_clock: Vec<PathPoint>,
    pub check: CheckTimes,
}

/// One pin of a [`Path`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PathPoint {
    pub pin: PinId,
    pub edge: usize,
    pub arrival: Picoseconds,
    pub slew: Picoseconds,
    /// What an output drives; `None` at an input.
    pub load: Option<Femtofarads>,
}

impl Path {
    /// What is checked at its end.
    pub fn check_name(&self) -> &'static str {
        let [hold, setup] = match self.check.kind {
            CheckKind::Library(liberty::CheckKind::Recovery | liberty::CheckKind::Removal) => ["removal", "recovery"],
            CheckKind::Library(_) | CheckKind::Latch => ["hold", "setup"],
            CheckKind::Output => ["output delay"; 2],
            CheckKind::ClockGating => ["clock gating hold", "clock gating setup"],
            CheckKind::Data => ["data hold", "data setup"],
            CheckKind::PathDelay => ["min delay", "max delay"],
            CheckKind::Unconstrained => ["none"; 2],
        };
        if self.endpoint.bound == LATE { setup } else { hold }
    }

    /// The pessimism that is given back, the uncertainty and the check's own time, each signed as it counts towards the
    /// required time.
    pub fn adjustments(&self) -> [Picoseconds; 3] {
        let sign = if self.endpoint.bound == LATE { 1.0 } else { -1.0 };
        [self.check.credit, -self.check.uncertainty, -self.check.margin].map(|time| Picoseconds(sign * time))
    }
}

impl Timer {
    /// One path to each of the worst endpoints of setup or of hold, from the worst.
    pub fn worst_paths(&self, design: &Design, bound: usize, count: usize) -> Vec<Path> {
        let mut endpoints = self.endpoints(bound);
        endpoints.sort_by(|a, b| a.slack.0.total_cmp(&b.slack.0));
        endpoints.into_iter().take(count).filter_map(|endpoint| self.path_to(design, endpoint)).collect()
    }

    /// The worst path to an endpoint, in its corner.
    pub fn path_to(&self, design: &Design, endpoint: Endpoint) -> Option<Path> {
        self.search(design, endpoint.corner, endpoint.bound).path_to(endpoint)
    }
}

impl Search<'_> {
    fn path_to(&self, endpoint: Endpoint) -> Option<Path> {
        let mut check = self.worst_check(endpoint.pin)?;
        (check.required, check.slack) =
            (check.required + self.sign() * (endpoint.slack.0 - check.slack), endpoint.slack.0);
        let mut points = vec![self.point(endpoint.pin, check.signal.tag.edge(), check.signal.time, self.bound)];
        let (mut before, mut launch_clock) = (check.before, Vec::new());
        let mut is_launched = false;
        while let Before::Signal(id) = before {
            let (signal, last) = (self.own().signals.item(id), points[points.len() - 1].pin);
            let mut taken: Option<Step> = None;
            self.steps_into(self.inputs.design().netlist.pins[last].net, |step| {
                taken = taken.or((step.signal == *signal).then_some(step))
            });
            let Some(step) = taken else { break };
            let edge = self.graph.edges.item(step.edge);
            let role = self.graph.role(edge);
            let driver = self.point(edge.to, signal.tag.edge(), signal.time, self.bound);
            points.extend(
                (edge.to != last)
                    .then_some(PathPoint { load: self.load_at(edge.to, driver.edge, self.bound), ..driver }),
            );
            if role != Role::Start {
                let input = self.point(edge.from, step.edge_in, step.time_in, self.bound);
                let ideal =
                    self.clocks.ideal_slew(edge.from, self.bound, step.edge_in).filter(|_| role == Role::Launch);
                points.push(PathPoint { slew: ideal.map_or(input.slew, Picoseconds), ..input });
            }
            is_launched = role == Role::Launch;
            before = if matches!(role, Role::Latch | Role::OpenLatch) { Before::Start } else { step.before };
        }
        match before {
            Before::Clock(node) if is_launched => launch_clock = self.clock_path(node, self.bound),
            Before::Clock(node) => points.extend(self.nodes_to(node, self.bound).into_iter().rev().skip(1)),
            _ => {}
        }
        launch_clock.pop();
        points.reverse();
        let capture_clock = check.capture_node.map(|node| self.clock_path(node, self.bound ^ 1)).unwrap_or_default();
        Some(Path { endpoint, launch: check.signal.tag.launch, launch_clock, points, capture_clock, check })
    }

    fn clock_path(&self, node: ClockNodeId, bound: usize) -> Vec<PathPoint> {
        if self.clocks.nodes[node].ideal[bound].is_some() { Vec::new() } else { self.nodes_to(node, bound) }
    }

    /// From the source.
    fn nodes_to(&self, node: ClockNodeId, bound: usize) -> Vec<PathPoint> {
        let point = |id| {
            let node = &self.clocks.nodes[id];
            self.point(node.pin, node.edge, self.timing.clocks.at(id, bound), bound)
        };
        let mut points: Vec<PathPoint> = self.timing.clocks.path(node, bound).map(point).collect();
        points.dedup_by_key(|point| point.pin);
        points.reverse();
        points
    }

    fn point(&self, pin: PinId, edge: usize, arrival: f32, bound: usize) -> PathPoint {
        let slew = Picoseconds(self.derated(bound).delays.pins[pin].slew.get(edge));
        let load = self.load_at(pin, edge, bound).filter(|_| self.graph.pins[pin].direction == Direction::Output);
        PathPoint { pin, edge, arrival: Picoseconds(arrival), slew, load }
    }

    fn load_at(&self, pin: PinId, edge: usize, bound: usize) -> Option<Femtofarads> {
        Some(Femtofarads(self.derated(bound).delays.nets[self.inputs.design().netlist.pins[pin].net].load(edge).total))
    }
}
