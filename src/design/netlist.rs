//! Connectivity: cells, ports, and the signal and clock nets between them. Supply nets are not part of it.

use std::collections::BTreeSet;
use std::iter::Copied;
use std::slice;

use super::ids::RuleId;
use super::lists::Lists;
use super::module_pins::ModulePins;
use super::names::Names;
use super::spelling::Spelling;
use super::technology::{Direction, Usage};
use super::tie_offs::TieOffs;
use super::{CellId, Id, IdVec, MasterId, MasterPinId, NetId, PinId, PortId, RegionId};

/// A flat netlist.
///
/// A reader adds cells, ports and nets, and then [`connect`](Self::connect)s them all at once. From there on it changes
/// only through the [journal](super::journal), and all ids are stable. What was removed keeps its slot, so go through
/// [`live_cells`](Self::live_cells), [`live_nets`](Self::live_nets) and [`live_pins`](Self::live_pins).
#[derive(Debug, Clone, Default)]
pub struct Netlist {
    pub cells: IdVec<CellId, Cell>,
    pub ports: IdVec<PortId, Port>,
    pub nets: IdVec<NetId, Net>,
    pub pins: IdVec<PinId, Pin>,
    pub cell_names: Names<CellId>,
    pub port_names: Names<PortId>,
    pub net_names: Names<NetId>,
    /// That of all three kinds of name.
    pub spelling: Spelling,
    pub tie_offs: TieOffs,
    /// The buses that Verilog declared from the lowest index up, by their names without escapes: those of a master, or
    /// else of the ports. DEF does not record this.
    pub rising_buses: BTreeSet<(Option<MasterId>, String)>,
    /// Those of the hierarchy that a Verilog netlist had.
    pub module_pins: ModulePins,
    net_pins: Lists<NetId, PinId>,
    cell_pins: Lists<CellId, PinId>,
    port_pins: IdVec<PortId, Option<PinId>>,
}

/// An instance of a master.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Cell {
    pub master: MasterId,
    /// The region that its group belongs in.
    pub region: Option<RegionId>,
    /// Its connections must stay as they are.
    pub dont_touch: bool,
    /// An edit took it out. It has no pins and no position.
    pub removed: bool,
}

impl Cell {
    pub fn of(master: MasterId) -> Self {
        Self { master, ..Self::default() }
    }
}

/// A signal pin of the design itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Port {
    pub direction: Direction,
}

/// A net, without its pins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Net {
    pub usage: Usage,
    pub rule: Option<RuleId>,
    /// The value of a net that the netlist ties to 0 or 1 without a driver.
    pub constant: Option<bool>,
    /// It has special wiring, so no signal router touches it.
    pub special: bool,
    /// It may not be buffered.
    pub dont_touch: bool,
    /// An edit took it out. It has no pins.
    pub removed: bool,
}

/// What a net can connect to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Terminal {
    Cell(CellId, MasterPinId),
    Port(PortId),
}

impl Terminal {
    pub fn cell(self) -> Option<CellId> {
        match self {
            Self::Cell(cell, _) => Some(cell),
            Self::Port(_) => None,
        }
    }
}

/// One connection of a net.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pin {
    /// [`Id::none`] once it is disconnected.
    pub net: NetId,
    pub terminal: Terminal,
}

impl Pin {
    pub fn is_connected(&self) -> bool {
        self.net != NetId::none()
    }
}

impl Netlist {
    /// Fails with the cell that has the name already.
    pub fn add_cell(&mut self, name: &str, cell: Cell) -> Result<CellId, CellId> {
        self.cell_names.add(name)?;
        self.cell_pins.push_empty();
        Ok(self.cells.push(cell))
    }

    /// Fails with the port that has the name already.
    pub fn add_port(&mut self, name: &str, direction: Direction) -> Result<PortId, PortId> {
        self.port_names.add(name).map(|_| self.ports.push(Port { direction }))
    }

    /// Fails with the net that has the name already.
    pub fn add_net(&mut self, name: &str, net: Net) -> Result<NetId, NetId> {
        self.net_names.add(name)?;
        self.net_pins.push_empty();
        Ok(self.nets.push(net))
    }

    /// The prefix with the first number from `first` on that no cell, net or port has, since Verilog has one name space
    /// for them all.
    pub fn unused_name(&self, prefix: &str, first: usize) -> String {
        let is_unused = |name: &String| {
            self.cell_names.find(name).is_none()
                && self.net_names.find(name).is_none()
                && self.port_names.find(name).is_none()
        };
        (first..).map(|number| format!("{prefix}{number}")).find(is_unused).expect("the numbers are endless")
    }

    /// Makes all connections of a netlist that is being built, and numbers its pins net by net. The pins of a net keep
    /// the order that they are given in.
    pub fn connect(&mut self, mut pins: Vec<Pin>) {
        pins.sort_by_key(|pin| pin.net);
        self.pins = pins.into();
        self.net_pins = Lists::grouped(self.nets.len(), self.pins.enumerated().map(|(id, pin)| (pin.net, id)));
        let on_cells = self.pins.enumerated().filter_map(|(id, pin)| Some((pin.terminal.cell()?, id)));
        self.cell_pins = Lists::grouped(self.cells.len(), on_cells);
        self.port_pins = IdVec::filled(None, self.ports.len());
        for (id, pin) in self.pins.enumerated() {
            if let Terminal::Port(port) = pin.terminal {
                self.port_pins[port] = Some(id);
            }
        }
    }

    /// A pin that is still to be attached.
    pub(super) fn add_pin(&mut self, terminal: Terminal) -> PinId {
        self.pins.push(Pin { net: NetId::none(), terminal })
    }

    pub(super) fn attach(&mut self, pin: PinId, net: NetId) {
        self.pins[pin].net = net;
        self.net_pins.insert(net, pin);
        match self.pins[pin].terminal {
            Terminal::Cell(cell, _) => self.cell_pins.insert(cell, pin),
            Terminal::Port(port) => self.port_pins[port] = Some(pin),
        }
    }

    pub(super) fn detach(&mut self, pin: PinId) {
        self.net_pins.remove(std::mem::replace(&mut self.pins[pin].net, NetId::none()), pin);
        match self.pins[pin].terminal {
            Terminal::Cell(cell, _) => self.cell_pins.remove(cell, pin),
            Terminal::Port(port) => self.port_pins[port] = None,
        }
    }

    /// The cells that were not removed.
    pub fn live_cells(&self) -> impl DoubleEndedIterator<Item = CellId> + Clone {
        self.cells.ids().filter(|&cell| !self.cells[cell].removed)
    }

    /// The nets that were not removed.
    pub fn live_nets(&self) -> impl DoubleEndedIterator<Item = NetId> + Clone {
        self.nets.ids().filter(|&net| !self.nets[net].removed)
    }

    /// The pins that are on a net.
    pub fn live_pins(&self) -> impl DoubleEndedIterator<Item = PinId> + Clone {
        self.pins.ids().filter(|&pin| self.pins[pin].is_connected())
    }

    /// By rising id.
    #[inline]
    pub fn pins_of_net(&self, net: NetId) -> Copied<slice::Iter<'_, PinId>> {
        self.net_pins[net].iter().copied()
    }

    /// The number of pins on a net.
    #[inline]
    pub fn degree(&self, net: NetId) -> usize {
        self.pins_of_net(net).len()
    }

    /// The connected pins of a cell, by rising id.
    #[inline]
    pub fn pins_of_cell(&self, cell: CellId) -> &[PinId] {
        &self.cell_pins[cell]
    }

    /// The pin that connects a terminal, unless it is open.
    pub fn pin_at(&self, terminal: Terminal) -> Option<PinId> {
        match terminal {
            Terminal::Cell(cell, _) => {
                self.cell_pins[cell].iter().copied().find(|&pin| self.pins[pin].terminal == terminal)
            }
            Terminal::Port(port) => self.port_pins[port],
        }
    }
}
