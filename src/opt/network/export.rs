//! From the network to the design: only what has changed in the end goes through the journal.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Freedom, GATES_PER_TASK, GateId, Network, NodeId, outside};
use crate::design::netlist::{Cell, Net};
use crate::design::{CellId, Design, Location, NetId, Orient, PinId, Point, Terminal};

impl Network {
    /// Edits the design to match. Returns the cells that are new or have another outline, and so are not legal.
    pub fn export(&mut self, design: &mut Design) -> Vec<CellId> {
        self.sort();
        self.removed_cells.drain(..).for_each(|cell| design.remove_cell(cell));
        let misplaced = Vec::from_iter(self.gates.ids().filter_map(|gate| self.export_cell(gate, design)));
        let gates = self.gates.par_ids().with_min_len(GATES_PER_TASK);
        let rewired: Vec<_> = gates.filter(|&gate| !self.is_wired(gate, design)).collect();
        rewired.into_iter().for_each(|gate| self.export_pins(gate, design));
        for sink in self.sinks.ids() {
            if let (None, Some(pin)) = (self.sinks[sink].gate, self.sinks[sink].pin) {
                self.connect(design.netlist.pins[pin].terminal, self.sinks[sink].node, design);
            }
        }
        self.removed_nets.drain(..).for_each(|net| design.remove_net(net));
        design.carry_blockages();
        misplaced
    }

    fn export_cell(&mut self, id: GateId, design: &mut Design) -> Option<CellId> {
        let (gate, size) = (&self.gates[id], design.tech.masters[self.gates[id].master].size);
        let corner = gate.at - Point::new(size.x / 2, size.y / 2);
        match gate.cell {
            Some(cell) if design.netlist.cells[cell].master != gate.master => {
                let grows = size.x > design.master(cell).size.x;
                design.replace_master(cell, gate.master).expect("the sizes of a gate have the same pins");
                grows.then_some(cell)
            }
            None if gate.freedom == Freedom::Free => {
                let prefix = if self.model(id).repeats().is_some() { "rp_buffer" } else { "rp_gate" };
                let name = design.netlist.unused_name(prefix, design.netlist.cells.len());
                let cell = Cell { region: gate.region, ..Cell::of(gate.master) };
                let cell = design.add_cell(&name, cell).expect("the name is unused");
                design.move_cell(cell, Location::placed(corner, Orient::N));
                self.gates[id].cell = Some(cell);
                Some(cell)
            }
            _ => None,
        }
    }

    /// Whether the design has all pins of a gate on their nets.
    fn is_wired(&self, id: GateId, design: &Design) -> bool {
        let (gate, model, netlist) = (&self.gates[id], self.model(id), &design.netlist);
        let Some(cell) = gate.cell else { return true };
        let is_on = |pin: Option<PinId>, node: NodeId| {
            pin.is_some_and(|pin| Some(netlist.pins[pin].net) == self.nodes[node].net)
        };
        let pin_at = |pin| netlist.pin_at(Terminal::Cell(cell, pin));
        let mut inputs = gate.inputs.iter().map(|&sink| &self.sinks[sink]).zip(&model.inputs);
        inputs.all(|(sink, input)| sink.pin == pin_at(input.pin) && is_on(sink.pin, sink.node))
            && gate.outputs.iter().zip(&model.outputs).all(|(&node, output)| is_on(pin_at(output.pin), node))
    }

    fn export_pins(&mut self, id: GateId, design: &mut Design) {
        let (gate, catalog) = (self.gates[id].clone(), Arc::clone(&self.catalog));
        let Some(cell) = gate.cell else { return };
        for (&sink, input) in gate.inputs.iter().zip(&catalog[gate.master].inputs) {
            let (terminal, node) = (Terminal::Cell(cell, input.pin), self.sinks[sink].node);
            if node != outside() {
                self.connect(terminal, node, design);
                self.sinks[sink].pin = design.netlist.pin_at(terminal);
            }
        }
        for (&node, output) in gate.outputs.iter().zip(&catalog[gate.master].outputs) {
            let terminal = Terminal::Cell(cell, output.pin);
            if self.nodes[node].net.is_some() || !self.nodes[node].sinks.is_empty() {
                self.connect(terminal, node, design);
            } else if let Some(pin) = design.netlist.pin_at(terminal).filter(|_| gate.freedom == Freedom::Free) {
                design.disconnect(pin);
            }
        }
    }

    fn connect(&mut self, terminal: Terminal, node: NodeId, design: &mut Design) {
        let net = self.net_of(node, design);
        if design.netlist.pin_at(terminal).is_none_or(|pin| design.netlist.pins[pin].net != net) {
            design.connect(terminal, net);
        }
    }

    fn net_of(&mut self, node: NodeId, design: &mut Design) -> NetId {
        *self.nodes[node].net.get_or_insert_with(|| {
            let name = design.netlist.unused_name("rp_net", design.netlist.nets.len());
            design.add_net(&name, Net::default()).expect("the name is unused")
        })
    }
}
