//! What can be asked of a timer after an update.

use std::ops::Range;

use super::Timer;
use super::models::Cause;
use crate::design::constraints::ClockId;
use crate::design::liberty::RiseFall;
use crate::design::units::{Femtofarads, Picoseconds};
use crate::design::{Design, IdVec, NetId, PinId};

/// A pin at which timed paths end, with its worst check.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Endpoint {
    pub pin: PinId,
    pub slack: Picoseconds,
    /// The capturing clock.
    pub clock: Option<ClockId>,
    /// Which of the ends this is.
    end: usize,
}

/// The worst path to one endpoint.
#[derive(Debug, Clone, PartialEq)]
pub struct Path {
    pub endpoint: Endpoint,
    /// From a clock pin, an input port or the data pin of an open latch: each input and output on the way.
    pub points: Vec<PathPoint>,
}

/// One pin of a [`Path`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PathPoint {
    pub pin: PinId,
    /// [`RISE`](crate::design::liberty::RISE) or [`FALL`](crate::design::liberty::FALL).
    pub edge: usize,
    /// Since the launching edge of the clock.
    pub arrival: Picoseconds,
    pub slew: Picoseconds,
    /// What an output drives; `None` at an input.
    pub load: Option<Femtofarads>,
}

impl Timer {
    /// In the order of their pins.
    pub fn endpoints(&self) -> impl Iterator<Item = Endpoint> + '_ {
        let mut next = 0;
        self.paths.ends.chunk_by(|a, b| a.pin == b.pin).filter_map(move |ends| {
            next += ends.len();
            let end = (next - ends.len()..next).min_by(|&a, &b| self.slacks[a].total_cmp(&self.slacks[b]))?;
            Some(Endpoint {
                pin: ends[0].pin,
                slack: Picoseconds(self.slacks[end]),
                clock: self.paths.ends[end].clock,
                end,
            })
        })
    }

    /// Which of the ends lie at a pin.
    pub(super) fn ends_at(&self, pin: PinId) -> Range<usize> {
        self.paths.ends.partition_point(|end| end.pin < pin)..self.paths.ends.partition_point(|end| end.pin <= pin)
    }

    /// `None` if no path is timed.
    pub fn worst_slack(&self) -> Option<Picoseconds> {
        self.slacks.iter().copied().reduce(f32::min).map(Picoseconds)
    }

    /// How long the path of least slack takes, unless that is no time at all.
    pub fn critical_delay(&self) -> Option<Picoseconds> {
        let worst = self.endpoints().min_by(|a, b| a.slack.0.total_cmp(&b.slack.0))?;
        let meeting = self.meeting(&self.paths.ends[worst.end]);
        // A port's own delay may take up most of a cycle, and leave the path itself next to nothing.
        Some(meeting.arrival.abs().max(worst.slack.0.abs())).filter(|delay| delay.is_normal()).map(Picoseconds)
    }

    /// The sum over the endpoints that fail.
    pub fn total_negative_slack(&self) -> Picoseconds {
        Picoseconds(self.endpoints().fold(0.0, |sum, endpoint| sum + f64::from(endpoint.slack.0.min(0.0))) as f32)
    }

    /// The slack of the worst path through each net; `None` for clocks and nets that no timed path passes.
    pub fn net_slacks(&self) -> IdVec<NetId, Option<Picoseconds>> {
        let mut slacks: IdVec<NetId, Option<Picoseconds>> = IdVec::filled(None, self.graph.nets.len());
        for (vertex, &slack) in self.vertex_slacks().enumerated().filter(|(_, slack)| slack.is_finite()) {
            let net = self.paths.links[vertex].first().map(|link| self.graph.nets[self.graph.arc(link.arc).stage]);
            if let Some(net) = net.filter(|&net| !self.is_clock(net)) {
                slacks[net] = Some(Picoseconds(slacks[net].map_or(slack, |other| other.0.min(slack))));
            }
        }
        slacks
    }

    /// One path to each of the worst endpoints, from the worst.
    pub fn worst_paths(&self, count: usize) -> Vec<Path> {
        let mut endpoints: Vec<Endpoint> = self.endpoints().collect();
        endpoints.sort_by(|a, b| a.slack.0.total_cmp(&b.slack.0));
        endpoints.into_iter().take(count).map(|endpoint| Path { endpoint, points: self.trace(endpoint) }).collect()
    }

    fn trace(&self, endpoint: Endpoint) -> Vec<PathPoint> {
        let point = |stage, pin, edge, vertex, load| {
            let input = self.delays.input(&self.wires, stage, pin, edge);
            let (arrival, slew) = (Picoseconds(self.arrivals[vertex] + input.delay), Picoseconds(input.slew));
            PathPoint { pin, edge, arrival, slew, load }
        };
        let end = &self.paths.ends[endpoint.end];
        let (mut vertex, mut points) = (end.vertex, vec![point(end.stage, end.pin, end.edge, end.vertex, None)]);
        while let Some(link) = self.paths.links[vertex]
            .iter()
            .find(|link| self.arrivals[link.from] + self.delays.arcs[link.arc] >= self.arrivals[vertex])
        {
            let arc = self.graph.arc(link.arc);
            let load = Femtofarads(self.wires.loads[self.graph.nets[arc.stage]].total[arc.edge_out()]);
            points.push(point(arc.stage, arc.to, arc.edge_out(), vertex, Some(load)));
            points.extend(
                (arc.cause != Cause::Port).then(|| point(arc.from_stage, arc.from, arc.edge_in(), link.from, None)),
            );
            if arc.cause != Cause::Logic {
                break;
            }
            vertex = link.from;
        }
        points.reverse();
        points
    }

    pub fn slew(&self, design: &Design, pin: PinId) -> RiseFall<Picoseconds> {
        let stage = self.graph.stages[design.netlist.pins[pin].net];
        std::array::from_fn(|edge| Picoseconds(self.delays.input(&self.wires, stage, pin, edge).slew))
    }

    /// What the driver of a net sees: wire and pins.
    pub fn load(&self, net: NetId) -> RiseFall<Femtofarads> {
        self.wires.loads[net].total.map(Femtofarads)
    }

    /// Whether a net is part of a clock network.
    pub fn is_clock(&self, net: NetId) -> bool {
        self.graph.clock_nets[net]
    }
}
