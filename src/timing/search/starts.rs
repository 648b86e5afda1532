//! Where paths start: at the clock pins of registers, at ports, and at other pins that constraints name.

use super::{Before, Launcher, Search, Signal, Step, Tag};
use crate::design::constraints::{ClockEdge, PortDelay};
use crate::design::liberty::{FALL, RISE};
use crate::design::{PinId, Terminal};
use crate::timing::clocks::ClockNodeId;
use crate::timing::exceptions::ProgressId;
use crate::timing::graph::{Edge, EdgeId};

impl Search<'_> {
    /// A path that starts with this edge at this pin; `None` if it is false.
    pub(super) fn start(&self, pin: PinId, edge: usize, launch: Option<ClockEdge>, time: f32) -> Option<Signal> {
        let constraints = self.inputs.constraints;
        let progress = self.exceptions.start(constraints, ProgressId::default(), pin, edge, launch);
        let is_timed = self.allows(pin, edge) && !self.exceptions.is_false(constraints, progress, self.bound);
        is_timed.then(|| Signal::new(Tag::new(launch, progress, edge), time))
    }

    /// Notes the clock node that launched a signal, as far as any check will ask.
    pub(super) fn launched_by(&self, mut signal: Signal, node: ClockNodeId) -> Signal {
        let (constraints, at_pin) = (self.inputs.constraints, &self.clocks.nodes[node]);
        if !constraints.data_checks.is_empty() {
            // The signal that a data check compares with is of the other bound than the check.
            let of_clock = constraints.clocks[at_pin.clock.clock].uncertainty[self.bound ^ 1];
            signal.tag.uncertainty = (at_pin.uncertainty[self.bound ^ 1] - of_clock.0).to_bits();
        }
        if let Some(latency) = at_pin.ideal[self.bound] {
            signal.tag.latency = if self.scope.ignores_latency { latency.to_bits() } else { 0 };
            return signal;
        }
        let ignores =
            self.scope.ignores_latency && self.exceptions.may_ignore_latency(constraints, signal.tag.progress);
        signal.launched_at(node, if ignores { f32::INFINITY } else { self.timing.clocks.spread(node) })
    }

    /// The signals that start at the clock pin of a register.
    pub(super) fn launches(&self, edge: &Edge, mut visit: impl FnMut(Signal, Before)) {
        let (pin, mut is_clocked) = (edge.from, false);
        for clock_edge in [RISE, FALL] {
            let triggers = self.graph.arcs(edge).transitions.iter().any(|it| it.edge_in == clock_edge);
            for (id, node) in self.clocks.clocking(self.graph, pin, clock_edge) {
                is_clocked = true;
                if triggers {
                    let time = self.timing.clocks.latency(self.clocks, id, self.bound) - self.inner_latency(id);
                    let signal = self.start(pin, clock_edge, Some(node.clock), time);
                    signal.into_iter().for_each(|signal| visit(self.launched_by(signal, id), Before::Clock(id)));
                }
            }
        }
        if !is_clocked && self.scope.has_unclocked {
            [RISE, FALL]
                .into_iter()
                .filter_map(|edge| self.start(pin, edge, None, 0.0))
                .for_each(|signal| visit(signal, Before::Start));
        }
    }

    /// The clock tree inside a macro, which its arcs and checks include, and which an ideal clock does not have.
    #[inline]
    pub fn inner_latency(&self, id: ClockNodeId) -> f32 {
        let (node, netlist) = (&self.clocks.nodes[id], &self.inputs.design().netlist);
        let Terminal::Cell(cell, index) = netlist.pins[node.pin].terminal else { return 0.0 };
        let model = self.inputs.library.corners[self.corner].liberty.cell(netlist.cells[cell].master);
        let tree =
            model.and_then(|model| model.clock_trees.iter().find(|tree| (tree.pin, tree.bound) == (index, self.bound)));
        let table = tree
            .filter(|_| !self.inputs.constraints.clocks[node.clock.clock].propagated)
            .and_then(|it| it.delay[node.edge].as_ref());
        table.map_or(0.0, |table| table.at(self.own().delays.pins[node.pin].slew.get(node.edge), 0.0))
    }

    /// The signals that constraints start at a pin.
    pub(super) fn starts_at(&self, pin: PinId, mut visit: impl FnMut(Signal)) {
        let constraints = self.inputs.constraints;
        let delays = constraints.input_delays.get(&pin);
        delays.into_iter().flatten().for_each(|delay| self.input_delay(pin, delay, &mut visit));
        let is_port = self.inputs.design().netlist.pins[pin].terminal.cell().is_none();
        if self.scope.has_unclocked
            && (is_port && delays.is_none() || constraints.internal_starts.contains_key(&pin))
            && !self.clocks.pins[pin].is_source
        {
            let signals = [RISE, FALL].into_iter().filter_map(|edge| self.start(pin, edge, None, 0.0));
            let is_limited = |signal: &Signal| self.exceptions.bears_on(constraints, signal.tag.progress, self.bound);
            signals.filter(|signal| is_port || is_limited(signal)).for_each(visit);
        }
    }

    /// Whether a register outside the design shares the way to this clock's source with those inside.
    pub(super) fn is_forwarded(&self, edge: ClockEdge) -> bool {
        let clock = &self.inputs.constraints.clocks[edge.clock];
        clock.generated.is_some() && clock.propagated
    }

    fn input_delay(&self, pin: PinId, delay: &PortDelay, visit: &mut impl FnMut(Signal)) {
        let (constraints, times) = (self.inputs.constraints, &self.timing.clocks);
        let mut launch = |clock: Option<ClockEdge>, [source, network]: [f32; 2]| {
            let root =
                clock.filter(|&edge| self.is_forwarded(edge)).and_then(|edge| self.clocks.root_of(self.inputs, edge));
            for edge in [RISE, FALL] {
                let start = delay.delay[self.bound][edge]
                    .and_then(|outside| self.start(pin, edge, clock, source + network + outside.0));
                let Some(mut signal) = start else { continue };
                signal.tag.latency = if self.scope.ignores_latency { network.to_bits() } else { 0 };
                if let Some(root) = root {
                    signal = signal.launched_at(root, times.spread(root));
                    signal.tag.launcher = Launcher::Port;
                }
                visit(signal);
            }
        };
        match (delay.reference, delay.clock) {
            (Some(reference), _) => {
                for (id, node) in self.referenced(reference, delay) {
                    let is_propagated = constraints.clocks[node.clock].propagated;
                    let stated = || constraints.source_latency(node, None, self.bound).map_or(0.0, |latency| latency.0);
                    launch(Some(node), [if is_propagated { times.at(id, self.bound) } else { stated() }, 0.0]);
                }
            }
            (None, Some(clock)) => launch(Some(clock), self.outside_latency(delay, clock, self.bound)),
            (None, None) if self.scope.has_unclocked => launch(None, [0.0; 2]),
            (None, None) => {}
        }
    }

    /// The clock edges that a port delay counts from at its reference pin.
    pub(super) fn referenced(&self, pin: PinId, delay: &PortDelay) -> impl Iterator<Item = (ClockNodeId, ClockEdge)> {
        let nodes = self
            .clocks
            .clocking(self.graph, pin, delay.clock.map_or(RISE, ClockEdge::edge))
            .map(|(id, node)| (id, node.clock));
        nodes.filter(|(_, edge)| delay.clock.is_none_or(|named| named.clock == edge.clock))
    }

    /// The source and the network latency of the clock of a register outside the design.
    pub(super) fn outside_latency(&self, delay: &PortDelay, edge: ClockEdge, bound: usize) -> [f32; 2] {
        let constraints = self.inputs.constraints;
        let stated = || constraints.source_latency(edge, None, bound).map(|latency| latency.0);
        let source =
            self.clocks.root_of(self.inputs, edge).map(|root| self.timing.clocks.at(root, bound)).or_else(stated);
        let network =
            constraints.network_latency(edge, None, bound).filter(|_| !constraints.clocks[edge.clock].propagated);
        [
            source.filter(|_| !delay.includes_source_latency),
            network.filter(|_| !delay.includes_network_latency).map(|it| it.0),
        ]
        .map(Option::unwrap_or_default)
    }

    /// The steps of an edge that is no arc.
    pub(super) fn start_steps(&self, id: EdgeId, visit: &mut impl FnMut(Step)) {
        let pin = self.graph.edges.item(id).to;
        let is_port = self.inputs.design().netlist.pins[pin].terminal.cell().is_none();
        self.starts_at(pin, |mut signal| {
            let (edge_in, time_in) = (signal.tag.edge(), signal.time);
            signal.time += if is_port { self.derated(self.bound).drive(id, edge_in, false) } else { 0.0 };
            visit(Step { signal: self.driven_by(pin, signal), edge: id, edge_in, time_in, before: Before::Start });
        });
    }
}
