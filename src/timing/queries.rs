//! What can be asked of a timer after an update.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Timer;
use super::search::Signal;
use crate::design::constraints::ClockId;
use crate::design::liberty::{FALL, LATE, RISE, RiseFall};
use crate::design::library::CornerId;
use crate::design::units::{Femtofarads, Picoseconds};
use crate::design::{Design, Direction, IdVec, NetId, PinId};

/// A pin at which timed paths end, with its worst check.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Endpoint {
    pub pin: PinId,
    pub slack: Picoseconds,
    /// The capturing clock, or else the launching one.
    pub clock: Option<ClockId>,
    pub corner: CornerId,
    /// `LATE` for setup and `EARLY` for hold.
    pub bound: usize,
}

/// The worst path through a pin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PinTiming {
    pub arrival: Picoseconds,
    pub required: Picoseconds,
    pub slack: Picoseconds,
}

impl Timer {
    /// Whether any path has a required time. If none has, slack is measured from the longest path.
    pub fn is_constrained(&self) -> bool {
        !self.structure.scope.is_unconstrained
    }

    /// The corners that are timed.
    pub fn corners(&self) -> impl Iterator<Item = CornerId> + use<> {
        self.corners.ids()
    }

    /// What must be added to the slacks of the search.
    pub(super) fn slack_offset(&self, corner: CornerId) -> f32 {
        let slacks = self.corners[corner].bounds[LATE].slacks.values();
        if self.is_constrained() { 0.0 } else { -slacks.map(|&(slack, _)| slack).reduce(f32::min).unwrap_or(0.0) }
    }

    /// The endpoints of setup or of hold in one corner, in the order of their pins.
    pub fn endpoints_in(&self, corner: CornerId, bound: usize) -> impl Iterator<Item = Endpoint> + '_ {
        let (offset, slacks) = (self.slack_offset(corner), &self.corners[corner].bounds[bound].slacks);
        let timed = slacks.iter().filter(move |_| bound == LATE || self.is_constrained());
        timed.map(move |(&pin, &(slack, clock))| Endpoint {
            pin,
            slack: Picoseconds(slack + offset),
            clock,
            corner,
            bound,
        })
    }

    /// The same, each in its worst corner.
    pub fn endpoints(&self, bound: usize) -> Vec<Endpoint> {
        if self.corners.len() == 1 {
            return self.endpoints_in(CornerId::default(), bound).collect();
        }
        let mut worst = BTreeMap::new();
        for endpoint in self.corners().flat_map(|corner| self.endpoints_in(corner, bound)) {
            let held = worst.entry(endpoint.pin).or_insert(endpoint);
            *held = if endpoint.slack < held.slack { endpoint } else { *held };
        }
        worst.into_values().collect()
    }

    /// The endpoint with the least slack.
    pub fn worst_endpoint(&self, bound: usize) -> Option<Endpoint> {
        self.corners()
            .flat_map(|corner| self.endpoints_in(corner, bound))
            .min_by(|a, b| a.slack.0.total_cmp(&b.slack.0))
    }

    /// How long the setup path of least slack takes, unless that is no time at all.
    pub fn critical_delay(&self, design: &Design) -> Option<Picoseconds> {
        let worst = self.worst_endpoint(LATE)?;
        let arrival = self.search(design, worst.corner, LATE).worst_check(worst.pin)?.signal.time;
        // A port's own delay may take up most of a cycle, and leave the path itself next to nothing.
        Some(arrival.abs().max(worst.slack.0.abs())).filter(|delay| delay.is_normal()).map(Picoseconds)
    }

    /// The worst path through a pin in any corner, after [`Self::update_required`]. Clocks have none.
    pub fn pin_timing(&self, design: &Design, pin: PinId, bound: usize) -> Option<PinTiming> {
        self.edge_timings(design, pin, bound).into_iter().flatten().min_by(|a, b| a.slack.0.total_cmp(&b.slack.0))
    }

    /// The same for each edge at the pin, and for setup.
    pub fn setup_timing(&self, design: &Design, pin: PinId) -> RiseFall<Option<PinTiming>> {
        self.edge_timings(design, pin, LATE)
    }

    fn edge_timings(&self, design: &Design, pin: PinId, bound: usize) -> RiseFall<Option<PinTiming>> {
        let mut worst: RiseFall<Option<PinTiming>> = [None; 2];
        for corner in self.corners() {
            let (search, offset) = (self.search(design, corner, bound), self.slack_offset(corner));
            let mut offer = |signal: &Signal, slack: f32| {
                let (worst, slack) = (&mut worst[signal.tag.edge()], slack + offset);
                if slack < worst.map_or(f32::INFINITY, |worst| worst.slack.0) {
                    let [arrival, required, slack] =
                        [signal.time, signal.time + search.sign() * slack, slack].map(Picoseconds);
                    *worst = Some(PinTiming { arrival, required, slack });
                }
            };
            if search.graph.pins[pin].direction == Direction::Output {
                let signals = search.own().signals.enumerated(design.netlist.pins[pin].net);
                signals
                    .for_each(|(id, signal)| offer(signal, search.sign() * (search.own().required[id] - signal.time)));
            } else {
                search.slacks_through(pin, |_, signal, slack| offer(&signal, slack));
            }
        }
        worst
    }

    /// The slack of the worst setup path through each net; `None` for clocks and nets that no timed path passes.
    pub fn net_slacks(&mut self, design: &Design) -> IdVec<NetId, Option<Picoseconds>> {
        self.update_required(design);
        let offsets: Vec<f32> = self.corners().map(|corner| self.slack_offset(corner)).collect();
        let slack = |net| {
            let slacks = self.corners.iter().zip(&offsets).flat_map(|(corner, offset)| {
                let timing = &corner.bounds[LATE];
                timing.signals.enumerated(net).map(move |(id, signal)| timing.required[id] - signal.time + offset)
            });
            slacks.reduce(f32::min).filter(|slack| slack.is_finite() && !self.is_clock(net)).map(Picoseconds)
        };
        design.netlist.nets.par_ids().map(slack).collect()
    }

    /// The late slew at a pin in the first corner, which at the registers of an ideal clock is that clock's.
    pub fn slew(&self, pin: PinId) -> RiseFall<Picoseconds> {
        let calculated = &self.corners[CornerId::default()].bounds[LATE].delays.pins[pin].slew;
        [RISE, FALL]
            .map(|edge| Picoseconds(self.structure.clocks.ideal_slew(pin, LATE, edge).unwrap_or(calculated.get(edge))))
    }

    /// What the driver of a net sees in the first corner: wire and pins.
    pub fn load(&self, net: NetId) -> RiseFall<Femtofarads> {
        [RISE, FALL]
            .map(|edge| Femtofarads(self.corners[CornerId::default()].bounds[LATE].delays.nets[net].load(edge).total))
    }

    /// The latency of the first clock at a pin, late and in the first corner; `None` unless that is propagated.
    pub fn clock_latency(&self, design: &Design, pin: PinId) -> Option<Picoseconds> {
        let search = self.search(design, CornerId::default(), LATE);
        let (id, _) = search.clocks.at(search.graph, pin).find(|(_, node)| node.ideal[LATE].is_none())?;
        Some(Picoseconds(search.timing.clocks.latency(search.clocks, id, LATE)))
    }

    /// Whether a net is part of a clock tree.
    pub fn is_clock(&self, net: NetId) -> bool {
        self.structure.clocks.tree_nets[net]
    }
}

/// The sum of the slacks of the endpoints that fail: TNS.
pub fn total_negative_slack(endpoints: &[Endpoint]) -> Picoseconds {
    Picoseconds(endpoints.iter().fold(0.0, |sum, endpoint| sum + f64::from(endpoint.slack.0.min(0.0))) as f32)
}
