//! From a design to its network, with all that the user and the constraints forbid.

use std::collections::BTreeSet;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rayon::prelude::*;

use super::{
    Endpoint, Freedom, GATES_PER_TASK, GateId, NEVER, Network, Node, NodeId, Sink, SinkId, WireModel, outside,
};
use crate::design::constraints::Constraints;
use crate::design::liberty::{LATE, RISE};
use crate::design::{CellId, Design, Id, IdVec, NetId, PinId, Point, Rect, Terminal};
use crate::math::levelize::levelize;
use crate::opt::catalog::{Catalog, Output};
use crate::timing::{Params, Timer};

struct Import<'a> {
    design: &'a Design,
    timer: &'a Timer,
    network: Network,
    /// `None` for clock nets.
    nodes: IdVec<NetId, Option<NodeId>>,
    sinks: IdVec<PinId, Option<SinkId>>,
    /// The pins and the nets that the constraints name on the way of a path. They must remain.
    named_pins: BTreeSet<PinId>,
}

impl Network {
    /// The timer must have analyzed the design. [Calibrate](Self::calibrate) the network before it is timed.
    pub fn new(design: &Design, timer: &Timer) -> Self {
        let (inputs, netlist) = (timer.inputs(), &design.netlist);
        let (rc, step_slew) = (inputs.wire(), inputs.liberty().thresholds[RISE].step_slew);
        let microns = design.tech.microns(1).0 as f32;
        let network = Self {
            catalog: Arc::new(Catalog::new(design, inputs.liberty(), &inputs.constraints)),
            wires: WireModel::new(microns, [rc.resistance.0, rc.capacitance.0], step_slew, Params::SIGN_OFF.tree),
            gates: IdVec::default(),
            nodes: vec![Node { is_frozen: true, ..Node::new(Point::ORIGIN) }].into(),
            sinks: IdVec::default(),
            endpoints: Vec::new(),
            sources: Vec::new(),
            levels: Vec::new(),
            area: 0.0,
            is_sorted: false,
            removed_cells: Vec::new(),
            removed_nets: Vec::new(),
            estimator: Default::default(),
        };
        let (nodes, sinks) = (IdVec::filled(None, netlist.nets.len()), IdVec::filled(None, netlist.pins.len()));
        let mut import = Import { design, timer, network, nodes, sinks, named_pins: named_pins(&inputs.constraints) };
        netlist.live_cells().for_each(|cell| import.add_cell(cell));
        netlist.live_nets().filter(|&net| !timer.is_clock(net)).for_each(|net| import.add_net(net));
        import.cut_loops();
        import.restrict_gates();
        import.add_endpoints();
        let mut network = import.network;
        let changeable = network.gates.iter().filter(|gate| gate.freedom > Freedom::Frozen);
        network.area = changeable.map(|gate| f64::from(network.catalog[gate.master].area)).sum();
        network.follow_placement(design);
        network
    }

    /// Takes the positions of the cells and ports. Nothing may be waiting for export.
    pub fn follow_placement(&mut self, design: &Design) {
        self.sort();
        let Self { gates, nodes, sinks, catalog, .. } = self;
        gates.par_iter_mut().with_min_len(GATES_PER_TASK).for_each(|gate| {
            gate.at = gate.cell.map_or(gate.at, |cell| design.outline(cell).centre());
        });
        let position = |sink: &Sink| design.pin_centre(sink.pin?);
        nodes.par_iter_mut().enumerate().with_min_len(GATES_PER_TASK).for_each(|(id, node)| {
            let of_cell = node.driver.and_then(|gate| {
                let (gate, cell) = (&gates[gate], gates[gate].cell?);
                let output = &catalog[gate.master].outputs[gate.output_to(NodeId::new(id))?];
                let centre = design.master(cell).pins[output.pin].centre;
                Some(design.locate(cell, Rect::between(centre, centre)).lo)
            });
            let of_net = || design.pin_centre(design.driver(node.net?)?);
            node.source =
                of_cell.or_else(of_net).or_else(|| position(&sinks[*node.sinks.first()?])).unwrap_or(node.source);
            node.is_stale = true;
        });
        sinks.par_iter_mut().with_min_len(GATES_PER_TASK).for_each(|sink| {
            sink.at = position(sink).unwrap_or_else(|| nodes[sink.node].source);
        });
    }
}

impl Import<'_> {
    fn add_cell(&mut self, cell: CellId) {
        let (design, netlist) = (self.design, &self.design.netlist);
        let instance = netlist.cells[cell];
        if netlist.pins_of_cell(cell).is_empty() {
            return;
        }
        let id = self.network.add_gate(instance.master, Point::ORIGIN, instance.region);
        let Network { gates, nodes, sinks, catalog, .. } = &mut self.network;
        let (gate, model) = (&mut gates[id], &catalog[instance.master]);
        let is_fixed = instance.dont_touch || !design.is_movable(cell) || !design.master(cell).class.sits_in_rows();
        (gate.cell, gate.freedom) = (Some(cell), if is_fixed { Freedom::Frozen } else { Freedom::Free });
        for (&sink, input) in gate.inputs.iter().zip(&model.inputs) {
            sinks[sink].pin = netlist.pin_at(Terminal::Cell(cell, input.pin));
            sinks[sink].offset = [NEVER; 2];
            sinks[sink].pin.into_iter().for_each(|pin| self.sinks[pin] = Some(sink));
        }
        for (&node, output) in gate.outputs.iter().zip(&model.outputs) {
            let Some(pin) = netlist.pin_at(Terminal::Cell(cell, output.pin)) else { continue };
            let net = netlist.pins[pin].net;
            if self.timer.is_clock(net) || !design.has_sole_driver(net) {
                gate.freedom = Freedom::Frozen;
            } else {
                (self.nodes[net], nodes[node].net) = (Some(node), Some(net));
            }
        }
    }

    fn add_net(&mut self, net: NetId) {
        let (design, netlist, constraints) = (self.design, &self.design.netlist, &self.timer.inputs().constraints);
        let driver = design.driver(net).filter(|_| design.has_sole_driver(net));
        let id = self.nodes[net].unwrap_or_else(|| self.add_source(driver));
        self.nodes[net] = Some(id);
        let is_untouchable =
            |pin: PinId| netlist.pins[pin].terminal.cell().is_some_and(|it| netlist.cells[it].dont_touch);
        let is_tied = self.network.driver(id).is_some_and(|(_, output)| output.transitions.is_empty());
        let node = &mut self.network.nodes[id];
        node.net = Some(net);
        node.is_frozen = driver.is_none_or(|pin| netlist.pins[pin].terminal.cell().is_some() && node.driver.is_none())
            || is_tied
            || netlist.nets[net].dont_touch
            || netlist.nets[net].special
            || constraints.net_loads.contains_key(&net);
        for pin in netlist.pins_of_net(net).filter(|&pin| !design.is_driver(pin)) {
            let load = constraints.port_loads.get(&pin).map_or([0.0; 2], |loads| loads[LATE].map(|load| load.0));
            let other = || self.network.sinks.push(Sink { pin: Some(pin), load, ..Sink::new(Point::ORIGIN) });
            let sink = *self.sinks[pin].get_or_insert_with(other);
            self.network.sinks[sink].is_anchored = is_untouchable(pin);
            self.network.attach(sink, id);
        }
    }

    /// The node of a net that no gate drives. An input port gets its driving cell as a gate.
    fn add_source(&mut self, driver: Option<PinId>) -> NodeId {
        let (network, drives) = (&mut self.network, &self.timer.inputs().constraints.drives);
        let driving = driver.and_then(|pin| drives.get(&pin)?[LATE][RISE].cell).and_then(|cell| {
            let is_named = |output: &Output| output.pin == cell.output;
            Some((cell.master, network.catalog[cell.master].outputs.iter().position(is_named)?))
        });
        let Some((master, output)) = driving else {
            let node = network.nodes.push(Node::new(Point::ORIGIN));
            network.sources.push(node);
            return node;
        };
        let gate = network.add_gate(master, Point::ORIGIN, None);
        network.gates[gate].freedom = Freedom::Frozen;
        network.gates[gate].outputs[output]
    }

    /// Freezes a gate of each combinational loop, and parts it from its nets, which become sources. The other gates on
    /// loops stay too, since their structure decides which state a loop settles in.
    fn cut_loops(&mut self) {
        let network = &mut self.network;
        let fanin = network.fanins();
        let closing: BTreeSet<GateId> = levelize(&fanin, fanin.ids()).1.into_iter().map(|edge| edge.from).collect();
        if closing.is_empty() {
            return;
        }
        let edges =
            fanin.ids().flat_map(|to| fanin[to].iter().map(move |from| (from.index() as u32, to.index() as u32)));
        for node in kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)).into_iter().filter(|it| it.len() > 1).flatten()
        {
            let gate = &mut network.gates[GateId::new(node.index())];
            gate.freedom = gate.freedom.min(Freedom::Resizable);
        }
        for gate in closing {
            network.gates[gate].freedom = Freedom::Frozen;
            for output in &mut network.gates[gate].outputs {
                let (fanin, node) = (network.nodes[*output].fanin.clone(), &mut network.nodes[*output]);
                (node.driver, node.is_frozen) = (None, true);
                network.sources.push(*output);
                *output = network.nodes.push(Node { driver: Some(gate), fanin, ..Node::new(Point::ORIGIN) });
            }
        }
    }

    fn restrict_gates(&mut self) {
        for id in self.network.gates.ids() {
            let (network, netlist) = (&self.network, &self.design.netlist);
            let (gate, model) = (&network.gates[id], network.model(id));
            let Some(cell) = gate.cell else { continue };
            let outputs = || gate.outputs.iter().map(|&node| &network.nodes[node]);
            let inputs = || gate.inputs.iter().map(|&sink| &network.nodes[network.sinks[sink].node]);
            let loads = || outputs().flat_map(|node| &node.sinks).map(|&sink| &network.sinks[sink]);
            let is_port = |pin: PinId| netlist.pins[pin].terminal.cell().is_none();
            let is_named = |pin: PinId| self.named_pins.contains(&pin) && !is_port(pin);
            let is_at_input_port = |node: &Node| {
                node.sinks.len() == 1 && node.net.and_then(|net| self.design.driver(net)).is_some_and(is_port)
            };
            let is_port_buffer = match model.repeats() {
                Some(inverts) => {
                    loads().filter_map(|sink| sink.pin).any(is_port) || !inverts && inputs().all(is_at_input_port)
                }
                None => false,
            };
            let stays = is_port_buffer
                || model.outputs.iter().any(|output| output.function.is_none())
                || inputs().chain(outputs()).any(|node| node.is_frozen)
                || loads().any(|sink| sink.is_anchored || sink.pin.is_some_and(is_named))
                || netlist.pins_of_cell(cell).iter().any(|&pin| is_named(pin))
                || self.timer.inputs().constraints.disabled_arcs.contains_key(&cell);
            // A gate that drives nothing is a spare, and is there for a reason.
            let most = match () {
                () if loads().next().is_none() && model.outputs.iter().all(|it| it.function.is_some()) => {
                    Freedom::Frozen
                }
                () if stays => Freedom::Resizable,
                () => Freedom::Free,
            };
            self.network.gates[id].freedom = gate.freedom.min(most);
        }
    }

    /// Paths end at every sink from which no arc leads on, and at those where the timer has a check besides.
    fn add_endpoints(&mut self) {
        let checked: BTreeSet<PinId> = self.timer.endpoints(LATE).into_iter().map(|endpoint| endpoint.pin).collect();
        let Network { gates, nodes, sinks, catalog, endpoints, .. } = &mut self.network;
        for (id, sink) in sinks.enumerated().filter(|(_, sink)| sink.node != outside()) {
            let input = sink.gate.and_then(|gate| {
                let (gate, model) = (&gates[gate], &catalog[gates[gate].master]);
                let index = gate.inputs.iter().position(|&input| input == id)?;
                let leads_on = index < model.timed_inputs && gate.outputs.iter().any(|&node| nodes[node].net.is_some());
                Some((&model.inputs[index], leads_on))
            });
            if sink.pin.is_some_and(|pin| checked.contains(&pin)) || input.is_none_or(|(_, leads_on)| !leads_on) {
                let setup_per_slew = input.map_or(0.0, |(input, _)| input.setup_per_slew);
                endpoints.push(Endpoint { sink: id, deadline: [-NEVER; 2], setup_per_slew, flow: [0.0; 2] });
                sink.gate
                    .into_iter()
                    .for_each(|gate| gates[gate].freedom = gates[gate].freedom.min(Freedom::Resizable));
            }
        }
    }
}

fn named_pins(constraints: &Constraints) -> BTreeSet<PinId> {
    let exceptions = constraints.exceptions.iter();
    let through = exceptions.clone().flat_map(|exception| &exception.through).flat_map(|through| &through.pins);
    let ends = exceptions.flat_map(|exception| [&exception.from, &exception.to]).flatten().flat_map(|ends| &ends.pins);
    let related = constraints.data_checks.values().flatten().map(|check| &check.related);
    (through.chain(ends).chain(related).chain(&constraints.disabled_pins))
        .chain(constraints.input_delays.keys().chain(constraints.output_delays.keys()))
        .chain(
            constraints.constants.keys().chain(constraints.single_edges.keys()).chain(constraints.data_checks.keys()),
        )
        .copied()
        .collect()
}
