//! The signals that a DEF ties to its supply nets.

use super::reader::Reader;
use super::stated::StatedPort;
use crate::design::technology::{MasterPin, Usage};
use crate::design::tie_offs::TiedPort;
use crate::design::{Design, Direction, PortId, Terminal};
use crate::formats::circuit::CONSTANT_NETS;

impl Reader<'_> {
    /// Notes the signal pins among the connections of a supply net.
    pub fn tie_off_pins(&mut self, net: &str, usage: Usage, terminals: &[Terminal], wildcards: &[(&str, &str)]) {
        let (netlist, masters) = (&self.design.netlist, &self.library.tech.masters);
        let mut tied = Vec::new();
        let mut offer = |cell, index, by_name: bool| {
            let pin: &MasterPin = &masters[netlist.cells[cell].master].pins[index];
            // Some libraries give their supply and well pins no USE.
            let takes_signal = pin.direction == Direction::Input || by_name && pin.direction == Direction::Inout;
            if takes_signal && !pin.usage.is_supply() && !pin.name.eq_ignore_ascii_case(net) {
                tied.push(((cell, index), usage == Usage::Power));
            }
        };
        for &terminal in terminals {
            if let Terminal::Cell(cell, index) = terminal {
                offer(cell, index, true);
            }
        }
        for &(pattern, pin) in wildcards.iter().filter(|(_, pin)| !self.pins_named(pin).all(|it| it.usage.is_supply()))
        {
            for cell in self.cells_matching(pattern) {
                self.pin_index.find(netlist.cells[cell].master, pin).inspect(|&index| offer(cell, index, false));
            }
        }
        self.design.netlist.tie_offs.pins.extend(tied);
    }

    /// The pins of this name on all masters.
    pub fn pins_named(&self, name: &str) -> impl Iterator<Item = &MasterPin> {
        let masters = self.library.tech.masters.enumerated();
        masters.filter_map(move |(id, master)| Some(&master.pins[self.pin_index.find(id, name)?]))
    }

    /// Notes a port that lies on a supply net: as a tie-off if it carries a signal, and else as a source of supply.
    pub fn note_supply_port(&mut self, id: PortId, port: &StatedPort) {
        let name = &self.port_names[id];
        let net = self.layout.supplies.iter().find(|supply| supply.name == port.net);
        let is_signal = !port.usage.is_supply() && (port.direction == Some(Direction::Output) || name != port.net);
        match (net, port.direction) {
            (Some(net), Some(direction)) if is_signal => {
                let value = net.usage == Usage::Power;
                self.design.netlist.tie_offs.ports.push(TiedPort { name: name.into(), direction, value });
            }
            (None, _) => self.layout.supplies_of_ports.push((port.usage, port.net.into())),
            _ => {}
        }
    }

    /// DEF cannot say that a net is constant, so those that we made of a Verilog netlist go by their names.
    pub fn mark_constant_nets(&mut self) {
        let Design { netlist, .. } = &mut self.design;
        for (name, value) in CONSTANT_NETS.into_iter().zip([false, true]) {
            let Some(net) = netlist.net_names.find(name) else { continue };
            let is_load = |pin| match netlist.pins[pin].terminal {
                Terminal::Cell(cell, index) => {
                    self.library.tech.masters[netlist.cells[cell].master].pins[index].direction == Direction::Input
                }
                Terminal::Port(port) => netlist.ports[port].direction == Direction::Output,
            };
            if netlist.pins_of_net(net).all(is_load) {
                netlist.nets[net].constant = Some(value);
            }
        }
    }
}
