//! From the netlist to a [`Tree`]: which cells the clocks pass, where they end, and what must stay as it is.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::buffers::{ClockBuffer, ClockBuffers};
use super::tree::{Drive, Kind, Node, NodeId, Signal, Tree};
use crate::design::clock_network::Circuit;
use crate::design::constraints::{ClockEdge, ClockId, Constraints};
use crate::design::liberty::{Arc, ArcKind, LATE, RISE};
use crate::design::netlist::Net;
use crate::design::{Design, IdVec, NetId, PinId, Terminal};
use crate::timing::TimingInputs;

/// What drives a port is not known unless the constraints say so. It is then given the load of this many registers.
const SINKS_PER_IDEAL_SOURCE: f32 = 16.0;

/// The trees of all clocks, timed. A generated clock is part of its master's tree, if a gate or divider leads there.
pub fn extract<'a>(design: &Design, inputs: &'a TimingInputs, buffers: &'a ClockBuffers<'a>) -> Tree<'a> {
    let (circuit, constraints) = (Circuit { design, liberty: inputs.liberty() }, &inputs.constraints);
    let masters = constraints.clocks.iter().filter(|clock| clock.generated.is_none());
    let clock_nets = circuit.clock_nets(constraints);
    let mut walk = Walk {
        circuit,
        inputs,
        shared_nets: clock_nets.ids().filter(|&net| clock_nets[net] && !design.has_sole_driver(net)).collect(),
        clock_nets,
        master_sources: masters.flat_map(|clock| &clock.sources).copied().collect(),
        named: named_pins(constraints),
        drivers: FxHashMap::default(),
        tree: Tree::empty(design, inputs, buffers),
    };
    let mut clocks = Vec::from_iter(constraints.clocks.enumerated());
    clocks.sort_by_key(|(_, clock)| clock.generated.is_some());
    for (id, clock) in clocks {
        clock.sources.iter().for_each(|&source| walk.add_tree(id, source));
    }
    walk.tree
}

/// The pins that constraints name, whose cells must therefore stay.
fn named_pins(constraints: &Constraints) -> FxHashSet<PinId> {
    let Constraints { clocks, exceptions, clock_senses, source_latencies, .. } = constraints;
    let generated = clocks.iter().filter_map(|clock| clock.generated.as_ref()).flat_map(|it| &it.through);
    let through = exceptions.iter().flat_map(|exception| &exception.through).flat_map(|through| &through.pins);
    let delays = constraints.input_delays.values().chain(constraints.output_delays.values()).flatten();
    (clocks.iter().flat_map(|clock| &clock.sources).chain(generated).chain(through))
        .chain(constraints.disabled_pins.iter().chain(constraints.constants.keys()))
        .chain(constraints.pin_uncertainties.keys())
        .copied()
        .chain(clock_senses.keys().chain(source_latencies.keys()).filter_map(|scope| scope.pin))
        .chain(delays.filter_map(|delay| delay.reference))
        .collect()
}

struct Walk<'a, 'd> {
    circuit: Circuit<'d>,
    inputs: &'a TimingInputs,
    clock_nets: IdVec<NetId, bool>,
    /// Those of them with several drivers or a two-way pin.
    shared_nets: FxHashSet<NetId>,
    /// Where a clock that is not generated hides all that comes before.
    master_sources: FxHashSet<PinId>,
    named: FxHashSet<PinId>,
    /// Of the nets that are in a tree so far.
    drivers: FxHashMap<NetId, NodeId>,
    tree: Tree<'a>,
}

impl<'a> Walk<'a, '_> {
    fn add_tree(&mut self, clock: ClockId, source: PinId) {
        let design = self.circuit.design;
        if !design.netlist.pins[source].is_connected() {
            return;
        }
        // A clock that is defined at the input of a cell starts its tree behind that cell.
        let output = if design.is_driver(source) { Some(source) } else { self.onward(source).map(|it| it.0) };
        let Some(output) = output.filter(|&pin| !self.drivers.contains_key(&self.net(pin))) else { return };
        let stated = self.inputs.constraints.source_latency(ClockEdge::new(clock, RISE), Some(source), LATE);
        let (drive, slew, max_load) = self.source_drive(output);
        let signal = Signal { time: stated.unwrap_or_default().0, slew };
        let root = self.tree.nodes.push(Node { kind: Kind::Source(clock), drive, max_load, signal, ..Node::default() });
        self.tree.roots.push(root);
        self.set_output(root, output);

        let mut pending = VecDeque::from([(root, output)]);
        while let Some((driver, output)) = pending.pop_front() {
            let loads = design.netlist.pins_of_net(self.net(output)).filter(|&pin| !design.is_driver(pin));
            let children = Vec::from_iter(loads.map(|pin| self.add_load(pin)));
            pending.extend(children.iter().filter_map(|&child| Some((child, self.tree.nodes[child].output?))));
            self.tree.connect(driver, children);
        }
        self.tree.retime(root);
    }

    /// With the slew at its input, and its load limit.
    fn source_drive(&self, output: PinId) -> (Drive<'a>, f32, f32) {
        let (liberty, buffers) = (self.inputs.liberty(), self.tree.buffers);
        let stated = self.inputs.constraints.drives.get(&output).map(|it| it[LATE][RISE]).unwrap_or_default();
        let cell = match self.circuit.design.netlist.pins[output].terminal {
            Terminal::Cell(cell, pin) => Some((self.circuit.design.netlist.cells[cell].master, pin, 0.0)),
            Terminal::Port(_) => stated.cell.map(|it| (it.master, it.output, it.input_slew[RISE].0)),
        };
        let by_cell = cell.and_then(|(master, pin, slew)| {
            let model = liberty.cell(master)?;
            let tables = model.arcs.iter().filter(|arc| arc.to == pin).find_map(|arc| arc.edges[RISE].as_ref())?;
            Some((Drive::Outside(tables), slew, buffers.load_limit(model.pins[pin].max_load)))
        });
        by_cell.unwrap_or_else(|| match stated.resistance {
            Some(resistance) => (Drive::Resistance(resistance.0), 0.0, buffers.max_load),
            None => (Drive::Ideal, stated.slew.0, buffers.max_load.min(SINKS_PER_IDEAL_SOURCE * buffers.sink_load)),
        })
    }

    fn add_load(&mut self, pin: PinId) -> NodeId {
        let (design, owner) = (self.circuit.design, self.circuit.owner(pin));
        let outside = || self.inputs.constraints.port_loads.get(&pin).map_or(0.0, |loads| loads[LATE][RISE].0);
        let mut node = Node {
            input: Some(pin),
            input_at: design.pin_centre(pin).unwrap_or_default(),
            input_load: owner.map_or_else(outside, |(_, model, index)| model.pins[index].capacitance[RISE].0),
            is_pinned: self.is_pinned(pin),
            ..Node::default()
        };
        if let Some((_, model, index)) = owner {
            let triggers = model.arcs.iter().filter(|arc| arc.from == index).filter_map(|arc| match arc.kind {
                ArcKind::Trigger(edge) => Some(edge),
                _ => None,
            });
            // Both edges of a latch are timed, so it is balanced on the one that most flip-flops are.
            let is_latch = model.storage.iter().any(|bit| bit.is_latch);
            node.edge = triggers.min().filter(|_| !is_latch).unwrap_or(RISE);
            let inner = model.clock_trees.iter().find(|tree| (tree.pin, tree.bound) == (index, LATE));
            let inner = inner.and_then(|tree| tree.delay[node.edge].as_ref());
            node.inner_latency = inner.map_or(0.0, |table| table.at(self.tree.buffers.max_slew / 2.0, 0.0));
        }
        let onward = self.onward(pin).filter(|(output, _)| !self.master_sources.contains(output));
        let Some((output, arc)) = onward else { return self.tree.nodes.push(node) };
        if let Some(&gate) = self.drivers.get(&self.net(output)) {
            return self.tree.nodes.push(Node { kind: Kind::SideInput(gate), ..node });
        }
        let own_limit = self.circuit.owner(output).and_then(|(_, model, index)| model.pins[index].max_load);
        let id = self.tree.nodes.push(Node {
            kind: Kind::Gate,
            drive: arc.edges.iter().flatten().next().map_or(Drive::Ideal, Drive::Cell),
            max_load: self.tree.buffers.load_limit(own_limit),
            ..node
        });
        self.set_output(id, output);
        if let Some(buffer) = self.removable_buffer(pin, output) {
            self.tree.set_buffer(id, buffer);
        }
        id
    }

    fn set_output(&mut self, id: NodeId, output: PinId) {
        let node = &mut self.tree.nodes[id];
        (node.output, node.output_at) = (Some(output), self.circuit.design.pin_centre(output).unwrap_or_default());
        self.drivers.insert(self.net(output), id);
    }

    /// The output through which a clock at this pin goes on to registers, and the arc that leads there.
    fn onward(&self, pin: PinId) -> Option<(PinId, &'a Arc)> {
        let netlist = &self.circuit.design.netlist;
        let Terminal::Cell(cell, index) = netlist.pins[pin].terminal else { return None };
        let arcs = self.inputs.liberty().cell(netlist.cells[cell].master)?.arcs.iter();
        arcs.filter(|arc| arc.from == index && matches!(arc.kind, ArcKind::Logic(_) | ArcKind::Trigger(_)))
            .filter_map(|arc| Some((netlist.pin_at(Terminal::Cell(cell, arc.to))?, arc)))
            .find(|&(output, _)| self.clock_nets[self.net(output)])
    }

    /// The buffer between two pins, unless the cell is something else or must stay.
    fn removable_buffer(&self, input: PinId, output: PinId) -> Option<ClockBuffer<'a>> {
        let (design, netlist) = (self.circuit.design, &self.circuit.design.netlist);
        let cell = netlist.pins[input].terminal.cell().filter(|&cell| design.is_movable(cell))?;
        let holds = |pin: PinId| self.is_pinned(pin) || netlist.pins[pin].terminal.cell().is_none();
        let stays = self.is_pinned(input)
            || [input, output].iter().any(|pin| self.named.contains(pin))
            || netlist.pins_of_net(self.net(output)).any(holds);
        let master = netlist.cells[cell].master;
        let allowed = self.tree.buffers.all.iter().find(|it| it.cell.master == master).copied();
        allowed.or_else(|| ClockBuffer::of(self.inputs.liberty(), master)).filter(|_| !stays)
    }

    fn is_pinned(&self, pin: PinId) -> bool {
        let (design, net) = (self.circuit.design, self.net(pin));
        let Net { dont_touch, special, .. } = design.netlist.nets[net];
        let cell = design.netlist.pins[pin].terminal.cell();
        dont_touch
            || special
            || self.shared_nets.contains(&net)
            || cell.is_some_and(|cell| design.netlist.cells[cell].dont_touch)
    }

    fn net(&self, pin: PinId) -> NetId {
        self.circuit.design.netlist.pins[pin].net
    }
}
