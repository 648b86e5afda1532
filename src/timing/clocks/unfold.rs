//! Unfolding the clock networks into nodes, net by net from the sources.

use rustc_hash::FxHashMap;

use super::{ClockNetwork, ClockNode, ClockNodeId, ClockUsage, Link, Step};
use crate::design::constraints::{ClockEdge, ClockId, ClockScope, ClockSense};
use crate::design::liberty::{EARLY, FALL, LATE, RISE};
use crate::design::{Direction, Id, NetId, PinId};
use crate::timing::exceptions::{Exceptions, ProgressId};
use crate::timing::graph::{Graph, Inputs, Role, Worklist};

/// A node that is still to be added, and a step into it.
type Offer = (ClockNode, Link);

struct Unfolding<'a> {
    network: &'a mut ClockNetwork,
    inputs: Inputs<'a>,
    graph: &'a Graph,
    exceptions: &'a Exceptions,
    sources: FxHashMap<PinId, Vec<ClockId>>,
    /// The generated clocks that a pin leads to, for those whose masters are propagated.
    leads_to: FxHashMap<PinId, Vec<ClockId>>,
}

pub fn unfold(network: &mut ClockNetwork, inputs: Inputs, graph: &Graph, exceptions: &Exceptions) {
    let (design, netlist) = (inputs.design(), &inputs.design().netlist);
    let mut sources = FxHashMap::<PinId, Vec<ClockId>>::default();
    for (id, clock) in inputs.constraints.clocks.enumerated() {
        let connected = clock.sources.iter().filter(|&&pin| netlist.pins[pin].is_connected());
        connected.for_each(|&pin| sources.entry(pin).or_default().push(id));
    }
    let mut pending = Worklist::default();
    pending.extend(&graph.levels, sources.keys().map(|&pin| netlist.pins[pin].net));
    let leads_to = source_cones(inputs, graph);
    leads_to.keys().for_each(|&pin| network.touched_nets[netlist.pins[pin].net] = true);

    let mut unfolding = Unfolding { network, inputs, graph, exceptions, sources, leads_to };
    while let Some(level) = pending.pop_lowest() {
        level.iter().for_each(|&net| unfolding.add_net(net));
        let reached =
            level.iter().flat_map(|&net| graph.sinks(design, net)).filter(|&pin| unfolding.network.pins[pin].has_nodes);
        let onward = reached.flat_map(|pin| graph.fanout(design, pin)).filter(|&(_, edge)| {
            let edge = graph.edges.item(edge);
            graph.role(edge).orders() && (graph.role(edge) != Role::Launch || unfolding.leads_to.contains_key(&edge.to))
        });
        pending.extend(&graph.levels, onward.map(|(net, _)| net));
    }
}

fn source_cones(inputs: Inputs, graph: &Graph) -> FxHashMap<PinId, Vec<ClockId>> {
    let (netlist, clocks) = (&inputs.design().netlist, &inputs.constraints.clocks);
    let mut cones = FxHashMap::<PinId, Vec<ClockId>>::default();
    for (id, clock) in clocks.enumerated() {
        let Some(generated) = clock.generated.as_ref().filter(|it| clocks[it.master].propagated) else { continue };
        let mut pending: Vec<PinId> =
            clock.sources.iter().copied().filter(|&pin| netlist.pins[pin].is_connected()).collect();
        while let Some(pin) = pending.pop() {
            let cone = cones.entry(pin).or_default();
            if cone.last() != Some(&id) {
                cone.push(id);
                for edge in &graph.edges[netlist.pins[pin].net] {
                    let passes =
                        graph.role(edge) == Role::Logic || graph.role(edge) == Role::Launch && !generated.combinational;
                    pending.extend([edge.to].into_iter().chain(passes.then_some(edge.from)));
                }
            }
        }
    }
    cones
}

impl Unfolding<'_> {
    fn add_net(&mut self, net: NetId) {
        let (graph, netlist) = (self.graph, &self.inputs.design().netlist);
        let drivers: Vec<PinId> =
            netlist.pins_of_net(net).filter(|&pin| graph.pins[pin].direction != Direction::Input).collect();
        for &driver in &drivers {
            let mut offers = Vec::new();
            for (id, edge) in
                graph.edges.enumerated(net).filter(|(_, edge)| edge.to == driver && graph.role(edge).orders())
            {
                for (from, node) in self.network.on_side(edge.from, false) {
                    let transitions =
                        graph.arcs(edge).transitions.iter().filter(|it| it.is_timed && it.edge_in == node.edge);
                    let nodes = transitions.filter_map(|it| self.step(node, graph.role(edge), driver, it.edge_out));
                    offers.extend(nodes.map(|node| (node, Link { from, step: Step::Arc(id) })));
                }
            }
            self.add_pin(driver, true, offers);
        }
        for sink in graph.sinks(self.inputs.design(), net) {
            let mut offers = Vec::new();
            for &driver in drivers
                .iter()
                .filter(|&&driver| driver != sink && !self.inputs.constraints.disabled_pins.contains(&driver))
            {
                let is_port = netlist.pins[driver].terminal.cell().is_none();
                let step = Step::Wire(
                    graph.edges.enumerated(net).find(|(_, edge)| is_port && edge.to == driver).map(|(id, _)| id),
                );
                let nodes = self
                    .network
                    .on_side(driver, true)
                    .filter_map(|(from, node)| Some((self.step(node, Role::Logic, sink, node.edge)?, from)));
                offers.extend(nodes.map(|(node, from)| (node, Link { from, step })));
            }
            self.add_pin(sink, false, offers);
        }
    }

    /// What a node becomes as it goes on to an edge at the next pin, along a wire or an arc.
    fn step(&self, from: &ClockNode, role: Role, pin: PinId, edge: usize) -> Option<ClockNode> {
        let constraints = self.inputs.constraints;
        let is_excluded = |pin, edge| constraints.single_edges.get(&pin).is_some_and(|&only| only != edge);
        if self.graph.constants.at(pin).is_some() || is_excluded(from.pin, from.edge) || is_excluded(pin, edge) {
            return None;
        }
        let sense = |pin| {
            ClockScope::narrowest_first(Some(pin), from.clock.clock)
                .iter()
                .find_map(|scope| constraints.clock_senses.get(scope))
                .copied()
        };
        let against = if edge == from.edge { ClockSense::Negative } else { ClockSense::Positive };
        let is_stopped = role == Role::Enable
            || sense(from.pin) == Some(ClockSense::Stop)
            || sense(pin).is_some_and(|it| it == ClockSense::Stop || it == against);

        let mut node = ClockNode { pin, edge, ..*from };
        match from.usage {
            ClockUsage::SourceOf { generated, has_passed } => {
                let leads_on = !is_stopped && self.leads_to.get(&pin)?.contains(&generated);
                return leads_on.then(|| ClockNode { usage: self.towards(generated, has_passed, pin), ..node });
            }
            _ if role == Role::Launch || constraints.internal_starts.get(&pin) == Some(&true) => return None,
            _ if self.sources.contains_key(&pin) => return None,
            ClockUsage::Data if constraints.internal_ends.get(&from.pin) == Some(&true) => return None,
            ClockUsage::Clock if !is_stopped => self.apply_constraints(&mut node),
            _ => node.usage = ClockUsage::Data,
        }
        node.progress = self.exceptions.pass(constraints, node.progress, pin, edge);
        Some(node)
    }

    fn towards(&self, generated: ClockId, has_passed: bool, pin: PinId) -> ClockUsage {
        let is_named =
            self.inputs.constraints.clocks[generated].generated.as_ref().is_some_and(|it| it.through.contains(&pin));
        ClockUsage::SourceOf { generated, has_passed: has_passed || is_named }
    }

    /// What is stated at a node's pin replaces what it came with.
    fn apply_constraints(&self, node: &mut ClockNode) {
        let constraints = self.inputs.constraints;
        for bound in [EARLY, LATE] {
            let before = node.ideal[bound].filter(|_| !constraints.propagated_pins.contains(&node.pin));
            node.ideal[bound] =
                constraints.network_latency(node.clock, Some(node.pin), bound).map(|it| it.0).or(before);
        }
        node.uncertainty =
            constraints.pin_uncertainties.get(&node.pin).map_or(node.uncertainty, |stated| stated.map(|it| it.0));
    }

    /// Makes one node of the offers that are alike, and then those of the clocks that start at the pin.
    fn add_pin(&mut self, pin: PinId, drives: bool, mut offers: Vec<Offer>) {
        let first = self.network.nodes.len();
        while let Some(&(node, _)) = offers.first() {
            self.push(node, offers.extract_if(.., |(other, _)| *other == node).map(|(_, link)| link));
        }
        if self.graph.constants.at(pin).is_none() {
            for clock in self.sources.get(&pin).cloned().unwrap_or_default() {
                [RISE, FALL].into_iter().for_each(|edge| self.add_root(pin, ClockEdge::new(clock, edge), first));
            }
        }
        if self.network.nodes.len() > first {
            self.network.at_pin.insert((pin, drives), first..self.network.nodes.len());
            self.network.pins[pin].has_nodes = true;
            self.network.pins[pin].is_source = self.sources.contains_key(&pin);
        }
    }

    /// The nodes of the pin begin with the number `first`.
    fn add_root(&mut self, pin: PinId, edge: ClockEdge, first: usize) {
        let (constraints, root) = (self.inputs.constraints, ClockNodeId::new(self.network.nodes.len()));
        let clock = &constraints.clocks[edge.clock];
        let mut node = ClockNode {
            pin,
            edge: edge.edge(),
            clock: edge,
            root,
            usage: ClockUsage::Clock,
            ideal: [EARLY, LATE].map(|bound| {
                (!clock.propagated).then(|| constraints.network_latency(edge, None, bound).map_or(0.0, |it| it.0))
            }),
            uncertainty: clock.uncertainty.map(|it| it.0),
            progress: self.exceptions.start(constraints, ProgressId::default(), pin, edge.edge(), Some(edge)),
        };
        self.apply_constraints(&mut node);
        let cause = clock.generated.as_ref().and_then(|generated| generated.causes[edge.edge()]);
        let is_cause = |&from: &ClockNodeId| {
            let other = &self.network.nodes[from];
            other.usage == ClockUsage::SourceOf { generated: edge.clock, has_passed: true }
                && other.edge == edge.edge()
                && cause.is_none_or(|cause| cause == other.clock.edge())
        };
        let causes: Vec<_> = (first..root.index()).map(ClockNodeId::new).filter(is_cause).collect();
        self.push(node, causes.into_iter().map(|from| Link { from, step: Step::None }));

        for generated in self.leads_to.get(&pin).cloned().unwrap_or_default() {
            if constraints.clocks[generated].generated.as_ref().is_some_and(|it| it.master == edge.clock) {
                let usage = self.towards(generated, false, pin);
                let towards = ClockNode { usage, ideal: [None; 2], progress: ProgressId::default(), ..node };
                self.push(towards, [Link { from: root, step: Step::None }]);
            }
        }
    }

    fn push(&mut self, node: ClockNode, links: impl IntoIterator<Item = Link>) {
        self.network.nodes.push(node);
        self.network.links.push(links);
    }
}
