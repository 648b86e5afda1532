//! The checks that end paths: of the library, of output ports, of clock gates, between data pins, and delay limits.

use super::{Before, Launcher, Search, Signal, Tag};
use crate::design::constraints::{ClockEdge, ClockId, DataCheck, PortDelay};
use crate::design::liberty::{self, Check, EARLY, FALL, LATE, RISE, Table};
use crate::design::{Direction, PinId, Terminal};
use crate::timing::clocks::relationship::{gating_hold, multicycle_shift, nearest_edges};
use crate::timing::clocks::{ClockNodeId, ClockUsage};
use crate::timing::exceptions::Ruling;

/// What is checked at the end of a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CheckKind {
    Library(liberty::CheckKind),
    /// The setup check of a latch, which may lend time.
    Latch,
    Output,
    ClockGating,
    Data,
    /// `set_max_delay` or `set_min_delay`.
    PathDelay,
    /// There are no constraints, and every path is compared with the longest.
    Unconstrained,
}

/// One signal against one check. Times count from the launching edge of the clock.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CheckTimes {
    pub kind: CheckKind,
    pub signal: Signal,
    pub before: Before,
    pub capture: Option<ClockEdge>,
    pub capture_node: Option<ClockNodeId>,
    /// When the capturing edge leaves its source, or the limit that replaces that.
    pub relationship: f32,
    pub capture_latency: f32,
    /// With any margin that the constraints put on the path.
    pub uncertainty: f32,
    /// The pessimism of the common clock path, which is given back.
    pub credit: f32,
    /// The setup or hold time, or what is needed outside a port.
    pub margin: f32,
    /// How much that grows with the slew of the data.
    pub margin_per_slew: f32,
    /// What a latch lends.
    pub borrowed: f32,
    pub required: f32,
    pub slack: f32,
}

/// What a signal at an endpoint is.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub pin: PinId,
    pub signal: Signal,
    pub before: Before,
    /// It is a clock that is taken as data.
    pub is_clock: bool,
}

impl<'a> Search<'a> {
    pub fn is_endpoint(&self, pin: PinId) -> bool {
        let (of_clocks, constraints) = (self.clocks.pins[pin], self.inputs.constraints);
        (self.graph.pins[pin].is_endpoint || of_clocks.is_gating)
            && (!of_clocks.is_source || constraints.internal_ends.contains_key(&pin))
            && constraints.internal_starts.get(&pin) != Some(&true)
    }

    /// The check with the least slack at a pin.
    pub fn worst_check(&self, pin: PinId) -> Option<CheckTimes> {
        let mut worst: Option<CheckTimes> = None;
        self.checks_at(pin, |check| {
            // A latch that lends has no slack, and the path that borrows most is the one to look at.
            if worst.is_none_or(|worst| (check.slack, -check.borrowed) < (worst.slack, -worst.borrowed)) {
                worst = Some(check);
            }
        });
        worst
    }

    /// The least slack at a pin, and the clock that captures that path or else launches it.
    pub fn slack_at(&self, pin: PinId) -> Option<(f32, Option<ClockId>)> {
        self.worst_check(pin)
            .map(|check| (check.slack, check.capture.or(check.signal.tag.launch).map(|edge| edge.clock)))
    }

    /// Every check of every signal at a pin.
    pub fn checks_at(&self, pin: PinId, mut visit: impl FnMut(CheckTimes)) {
        self.arrivals_at(pin, |arrival| self.check(arrival, &mut visit));
    }

    /// All that comes to a pin, clocks too.
    pub(super) fn arrivals_at(&self, pin: PinId, mut visit: impl FnMut(Arrival)) {
        let net = self.inputs.design().netlist.pins[pin].net;
        let mut data = |signal, before| visit(Arrival { pin, signal, before, is_clock: false });
        if self.graph.pins[pin].direction == Direction::Output {
            self.own().signals.enumerated(net).for_each(|(id, &signal)| data(signal, Before::Signal(id)));
        } else {
            self.arriving(pin, net, data);
        }
        for (id, node) in self.clocks.at(self.graph, pin) {
            let signal = Signal::new(
                Tag::new(Some(node.clock), node.progress, node.edge),
                self.timing.clocks.at(id, self.bound),
            );
            visit(Arrival {
                pin,
                signal: signal.launched_at(id, 0.0),
                before: Before::Clock(id),
                is_clock: node.usage == ClockUsage::Clock,
            });
        }
    }

    fn check(&self, arrival: Arrival, visit: &mut impl FnMut(CheckTimes)) {
        let (pin, constraints) = (arrival.pin, self.inputs.constraints);
        let is_constrained = self.graph.pins[pin].is_constrained;
        let has_checks = self
            .inputs
            .circuit
            .owner(pin)
            .is_some_and(|(_, cell, index)| cell.checks.iter().any(|it| it.data == index));
        if let Some(delays) = is_constrained.then(|| constraints.output_delays.get(&pin)).flatten() {
            delays.iter().for_each(|delay| self.output_check(arrival, delay, visit));
        } else if has_checks {
            self.library_checks(arrival, visit);
        } else {
            self.unclocked(arrival, self.blank(arrival, CheckKind::PathDelay)).into_iter().for_each(&mut *visit);
        }
        if self.clocks.pins[pin].is_gating && !arrival.is_clock {
            self.gating_check(arrival, visit);
        }
        let data_checks = is_constrained.then(|| constraints.data_checks.get(&pin)).flatten();
        data_checks.into_iter().flatten().for_each(|check| self.data_check(arrival, check, visit));
    }

    pub(super) fn blank(&self, Arrival { signal, before, .. }: Arrival, kind: CheckKind) -> CheckTimes {
        let [relationship, capture_latency, uncertainty, credit, margin, margin_per_slew, borrowed, required, slack] =
            [0.0; 9];
        let (capture, capture_node) = (None, None);
        CheckTimes {
            kind,
            signal,
            before,
            capture,
            capture_node,
            relationship,
            capture_latency,
            uncertainty,
            credit,
            margin,
            margin_per_slew,
            borrowed,
            required,
            slack,
        }
    }

    /// Adds up the required time.
    pub(super) fn settled(&self, check: CheckTimes) -> CheckTimes {
        let required = check.relationship
            + check.capture_latency
            + self.sign() * (check.credit - check.uncertainty - check.margin);
        CheckTimes { required, slack: self.sign() * (required - check.signal.time), ..check }
    }

    pub(super) fn ruling(&self, arrival: Arrival, capture: Option<ClockEdge>) -> Ruling {
        let tag = arrival.signal.tag;
        self.exceptions.ruling(self.inputs.constraints, tag.progress, (arrival.pin, tag.edge()), capture, self.bound)
    }

    /// The uncertainty between two clocks if one is stated, or else that of the capturing one.
    fn uncertainty(&self, launch: Option<ClockEdge>, capture: ClockEdge, node: Option<ClockNodeId>) -> f32 {
        let of_clock = self.inputs.constraints.clocks[capture.clock].uncertainty[self.bound].0;
        let own = node.map_or(of_clock, |id| self.clocks.nodes[id].uncertainty[self.bound]);
        self.uncertainty_between(launch, capture).unwrap_or(own)
    }

    fn uncertainty_between(&self, launch: Option<ClockEdge>, capture: ClockEdge) -> Option<f32> {
        Some(self.inputs.constraints.inter_clock_uncertainties.get(&(launch?, capture))?[self.bound]?.0)
    }

    fn credit(&self, launch: Option<ClockNodeId>, capture: Option<ClockNodeId>) -> f32 {
        let ends = launch.zip(capture);
        ends.map_or(0.0, |ends| {
            self.timing.clocks.common_pessimism(self.clocks, self.inputs.constraints, ends.into(), self.bound)
        })
    }

    /// Fills in a capturing clock inside the design.
    pub(super) fn captured_at(&self, check: CheckTimes, node: ClockNodeId) -> CheckTimes {
        let capture = self.clocks.nodes[node].clock;
        CheckTimes {
            capture: Some(capture),
            capture_node: Some(node),
            capture_latency: self.timing.clocks.latency(self.clocks, node, self.bound ^ 1),
            uncertainty: self.uncertainty(check.signal.tag.launch, capture, Some(node)),
            credit: self.credit(check.signal.origin_unless(Launcher::Latch), Some(node)),
            ..check
        }
    }

    /// A check between two clocks, of which `relationship` gives the default one; `None` if the path is not timed so.
    fn clocked(
        &self,
        check: CheckTimes,
        ruling: Ruling,
        relationship: impl Fn([ClockEdge; 2]) -> f32,
    ) -> Option<CheckTimes> {
        let (constraints, clocks) = (self.inputs.constraints, [check.signal.tag.launch?, check.capture?]);
        if ruling.is_false || ruling.path_delay.is_some() || !constraints.are_related(clocks[0].clock, clocks[1].clock)
        {
            return None;
        }
        let cycles = i32::from(check.kind != CheckKind::Data || self.bound == EARLY);
        let relationship =
            relationship(clocks) + multicycle_shift(constraints, ruling.multicycles, clocks, (self.bound, cycles));
        let margin = ruling.margin.filter(|_| check.kind != CheckKind::Output || check.capture_node.is_some());
        Some(self.settled(CheckTimes {
            relationship,
            uncertainty: check.uncertainty + margin.map_or(0.0, |it| it.0),
            ..check
        }))
    }

    fn single_cycle(&self) -> impl Fn([ClockEdge; 2]) -> f32 {
        |[launch, capture]| nearest_edges(self.inputs.constraints, launch, capture)[self.bound]
    }

    /// The same check under a delay limit, if it has one.
    pub(super) fn limited(&self, arrival: Arrival, check: CheckTimes, ruling: Ruling) -> Option<CheckTimes> {
        let (limit, ignores_latency) = ruling.path_delay.filter(|_| !ruling.is_false)?;
        let check = CheckTimes { kind: CheckKind::PathDelay, relationship: limit.0, ..check };
        if !ignores_latency {
            return Some(self.settled(check));
        }
        // Borrowed time counts from the early edge that opens the latch.
        let bound = if arrival.signal.tag.launcher == Launcher::Latch { EARLY } else { self.bound };
        let propagated = arrival
            .signal
            .origin_unless(Launcher::Port)
            .filter(|_| !arrival.is_clock)
            .map(|node| self.timing.clocks.at(node, bound));
        let capture_latency = propagated.unwrap_or(f32::from_bits(arrival.signal.tag.latency));
        Some(self.settled(CheckTimes { capture_latency, uncertainty: 0.0, credit: 0.0, capture_node: None, ..check }))
    }

    /// A check that no clock captures.
    fn unclocked(&self, arrival: Arrival, check: CheckTimes) -> Option<CheckTimes> {
        if self.scope.is_unconstrained {
            return Some(self.settled(CheckTimes { kind: CheckKind::Unconstrained, ..check }));
        }
        self.limited(arrival, check, self.ruling(arrival, None))
    }

    /// The checks of the library that count at a pin for this bound.
    pub fn checks_of(&self, pin: PinId) -> impl Iterator<Item = (&'a Check, PinId)> + use<'a> {
        let (netlist, graph, corner, bound) = (&self.inputs.design().netlist, self.graph, self.corner, self.bound);
        let owner =
            if let Terminal::Cell(cell, index) = netlist.pins[pin].terminal { Some((cell, index)) } else { None };
        owner.into_iter().flat_map(move |(cell, index)| {
            let checks = graph.model(cell).checks[corner]
                .iter()
                .filter(move |check| check.data == index && check.kind.bound() == bound);
            checks.filter_map(move |check| Some((check, netlist.pin_at(Terminal::Cell(cell, check.clock))?)))
        })
    }

    /// Fills in the setup or hold time of a table.
    pub(super) fn with_margin(
        &self,
        arrival: Arrival,
        (check, clock_pin): (&Check, PinId),
        table: &Table,
    ) -> CheckTimes {
        let (edge, own, other) = (arrival.signal.tag.edge(), self.derated(self.bound), self.derated(self.bound ^ 1));
        let ideal = self.clocks.ideal_slew(clock_pin, other.bound, check.clock_edge);
        let clock_slew = ideal.unwrap_or_else(|| other.delays.pins[clock_pin].slew.get(check.clock_edge));
        let (margin, [_, per_slew]) = table.with_slopes(clock_slew, own.delays.pins[arrival.pin].slew.get(edge));
        let factor = own.check_factor(arrival.pin, edge);
        CheckTimes {
            margin: margin * factor,
            margin_per_slew: per_slew * factor,
            ..self.blank(arrival, CheckKind::Library(check.kind))
        }
    }

    fn library_checks(&self, arrival: Arrival, visit: &mut impl FnMut(CheckTimes)) {
        let (constraints, tag) = (self.inputs.constraints, arrival.signal.tag);
        let checks = || self.checks_of(arrival.pin).filter_map(|it| Some((it, it.0.margin[tag.edge()].as_ref()?)));
        let is_latch = self.inputs.circuit.owner(arrival.pin).is_some_and(|(_, cell, index)| cell.is_latch_data(index));
        let mut is_clocked = false;
        for (of_cell @ (check, clock_pin), table) in checks() {
            let plain = self.with_margin(arrival, of_cell, table);
            for (id, node) in self.clocks.clocking(self.graph, clock_pin, check.clock_edge) {
                is_clocked = true;
                if tag.launch.is_some_and(|launch| !constraints.are_related(launch.clock, node.clock.clock)) {
                    continue;
                }
                let (times, ruling) = (self.captured_at(plain, id), self.ruling(arrival, Some(node.clock)));
                let found = if is_latch && check.kind == liberty::CheckKind::Setup {
                    self.latch_check(arrival, times, ruling)
                } else {
                    let of_macro =
                        CheckTimes { capture_latency: times.capture_latency - self.inner_latency(id), ..times };
                    self.clocked(of_macro, ruling, self.single_cycle()).or_else(|| self.limited(arrival, times, ruling))
                };
                found.into_iter().for_each(&mut *visit);
            }
        }
        if !is_clocked {
            checks()
                .filter_map(|(of_cell, table)| self.unclocked(arrival, self.with_margin(arrival, of_cell, table)))
                .for_each(visit);
        }
    }

    fn output_check(&self, arrival: Arrival, delay: &PortDelay, visit: &mut impl FnMut(CheckTimes)) {
        let signal = arrival.signal;
        let Some(outside) = delay.delay[self.bound][signal.tag.edge()] else { return };
        let plain = CheckTimes { margin: self.sign() * outside.0, ..self.blank(arrival, CheckKind::Output) };
        let mut check = |capture: ClockEdge, capture_node: Option<ClockNodeId>, capture_latency: f32| {
            let is_forwarded = self.is_forwarded(capture) && !arrival.is_clock;
            let credit = self.credit(
                signal.origin_unless(Launcher::Port),
                is_forwarded.then(|| self.clocks.root_of(self.inputs, capture)).flatten(),
            );
            let uncertainty = |edge, node| self.uncertainty(signal.tag.launch, edge, node);
            let ruling = self.ruling(arrival, Some(capture));
            let times = CheckTimes {
                capture: Some(capture),
                capture_node,
                capture_latency,
                credit,
                uncertainty: uncertainty(capture, capture_node),
                ..plain
            };
            let limited = || CheckTimes {
                capture: delay.clock,
                uncertainty: delay.clock.map_or(0.0, |edge| uncertainty(edge, None)),
                ..plain
            };
            self.clocked(times, ruling, self.single_cycle())
                .or_else(|| self.limited(arrival, limited(), ruling))
                .into_iter()
                .for_each(&mut *visit);
        };
        match (delay.reference, delay.clock) {
            (Some(pin), _) => self
                .referenced(pin, delay)
                .for_each(|(id, edge)| check(edge, Some(id), self.timing.clocks.latency(self.clocks, id, self.bound))),
            (None, Some(edge)) => check(edge, None, self.outside_latency(delay, edge, self.bound ^ 1).iter().sum()),
            (None, None) => self.unclocked(arrival, plain).into_iter().for_each(visit),
        }
    }

    /// The enable must come before the pulse begins, and stay until it ends.
    fn gating_check(&self, arrival: Arrival, visit: &mut impl FnMut(CheckTimes)) {
        let (constraints, gate) = (self.inputs.constraints, &self.clocks.gates[&arrival.pin]);
        let edge = if gate.active_high == (self.bound == LATE) { RISE } else { FALL };
        let relationship = |clocks @ [launch, capture]: [ClockEdge; 2]| {
            if self.bound == LATE { self.single_cycle()(clocks) } else { gating_hold(constraints, launch, capture) }
        };
        for (id, node) in self.clocks.clocking(self.graph, gate.clock, edge) {
            let margin = gate.margin(constraints, node.clock.clock, self.bound, arrival.signal.tag.edge());
            let times = self.captured_at(CheckTimes { margin, ..self.blank(arrival, CheckKind::ClockGating) }, id);
            self.clocked(times, self.ruling(arrival, Some(node.clock)), relationship).into_iter().for_each(&mut *visit);
        }
    }

    /// Setup is checked within the cycle that launches both signals, and hold against the cycle before.
    fn data_check(&self, arrival: Arrival, check: &DataCheck, visit: &mut impl FnMut(CheckTimes)) {
        let (constraints, signal) = (self.inputs.constraints, arrival.signal);
        let is_connected = self.inputs.design().netlist.pins[check.related].is_connected();
        let Some(margin) = check.margin[self.bound][signal.tag.edge()].filter(|_| self.has_early && is_connected)
        else {
            return;
        };
        let relationship = |[launch, capture]: [ClockEdge; 2]| {
            nearest_edges(constraints, launch, capture)[EARLY]
                - if self.bound == LATE { 0.0 } else { constraints.clocks[launch.clock].period.0 }
        };
        Search { bound: self.bound ^ 1, ..*self }.arrivals_at(
            check.related,
            |Arrival { signal: related, before, .. }| {
                let Some(capture) = related.tag.launch.filter(|_| related.tag.edge() == check.related_edge) else {
                    return;
                };
                let node = if let Before::Clock(node) = before { Some(node) } else { None };
                let own = self.uncertainty(None, capture, node) + f32::from_bits(related.tag.uncertainty);
                // Borrowed time counts from the early clock, like the data of a hold check: that is no pessimism.
                let origin = related.origin().filter(|_| related.tag.launcher == Launcher::Register);
                let times = CheckTimes {
                    capture: Some(capture),
                    capture_latency: related.time,
                    uncertainty: self.uncertainty_between(signal.tag.launch, capture).unwrap_or(own),
                    credit: self.credit(signal.origin_unless(Launcher::Latch), origin),
                    margin: margin.0,
                    ..self.blank(arrival, CheckKind::Data)
                };
                self.clocked(times, self.ruling(arrival, Some(capture)), relationship)
                    .into_iter()
                    .for_each(&mut *visit);
            },
        );
    }
}
