//! From the network to the design: only what has changed in the end goes through the journal.

use std::sync::Arc;

use super::{Freedom, GateId, Network, NodeId, outside};
use crate::design::netlist::{Cell, Net};
use crate::design::{CellId, Design, Location, NetId, Orient, Point, Terminal};

impl Network {
    /// Edits the design to match. Returns the cells that are new or have another outline, and so are not legal.
    pub fn export(&mut self, design: &mut Design) -> Vec<CellId> {
        let misplaced = Vec::from_iter(self.gates.ids().filter_map(|gate| self.export_cell(gate, design)));
        self.gates.ids().for_each(|gate| self.export_pins(gate, design));
        for sink in self.sinks.ids() {
            if let (None, Some(pin)) = (self.sinks[sink].gate, self.sinks[sink].pin) {
                self.connect(design.netlist.pins[pin].terminal, self.sinks[sink].node, design);
            }
        }
        for node in self.nodes.iter_mut().filter(|node| node.driver.is_some_and(|gate| self.gates[gate].is_removed)) {
            node.net.take().into_iter().for_each(|net| design.remove_net(net));
        }
        design.carry_blockages();
        misplaced
    }

    fn export_cell(&mut self, id: GateId, design: &mut Design) -> Option<CellId> {
        let (gate, size) = (&self.gates[id], design.tech.masters[self.gates[id].master].size);
        let corner = gate.at - Point::new(size.x / 2, size.y / 2);
        match gate.cell {
            Some(cell) if gate.is_removed => {
                design.remove_cell(cell);
                self.gates[id].cell = None;
                None
            }
            Some(cell) if design.netlist.cells[cell].master != gate.master => {
                let grows = size.x > design.master(cell).size.x;
                design.replace_master(cell, gate.master).expect("the sizes of a gate have the same pins");
                grows.then_some(cell)
            }
            None if !gate.is_removed && gate.freedom == Freedom::Free => {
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
