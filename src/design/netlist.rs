//! Connectivity: cells, ports, and the signal and clock nets between them. Supply nets are not part of it.

use std::collections::BTreeSet;

use super::ids::RuleId;
use super::names::Names;
use super::spelling::Spelling;
use super::technology::{Direction, Usage};
use super::{CellId, Id, IdVec, Jagged, MasterId, MasterPinId, NetId, PinId, PortId, RegionId};

/// A flat netlist.
///
/// Add cells, ports and nets, then [`connect`](Self::connect) them all at once. Their ids never change, but
/// connecting anew renumbers the pins.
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
    /// The buses that Verilog declared from the lowest index up, by their names without escapes: those of a master, or
    /// else of the ports. DEF does not record this.
    pub rising_buses: BTreeSet<(Option<MasterId>, String)>,
    first_pin: Vec<u32>,
    cell_pins: Jagged<CellId, PinId>,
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
    pub net: NetId,
    pub terminal: Terminal,
}

impl Netlist {
    /// Fails with the cell that has the name already.
    pub fn add_cell(&mut self, name: &str, cell: Cell) -> Result<CellId, CellId> {
        self.cell_names.add(name).map(|_| self.cells.push(cell))
    }

    /// Fails with the port that has the name already.
    pub fn add_port(&mut self, name: &str, direction: Direction) -> Result<PortId, PortId> {
        self.port_names.add(name).map(|_| self.ports.push(Port { direction }))
    }

    /// Fails with the net that has the name already.
    pub fn add_net(&mut self, name: &str, net: Net) -> Result<NetId, NetId> {
        self.net_names.add(name).map(|_| self.nets.push(net))
    }

    /// Replaces all connections. The pins of a net keep the order that they are given in.
    pub fn connect(&mut self, mut pins: Vec<Pin>) {
        pins.sort_by_key(|pin| pin.net);
        self.first_pin = vec![0; self.nets.len() + 1];
        pins.iter().for_each(|pin| self.first_pin[pin.net.index() + 1] += 1);
        (0..self.nets.len()).for_each(|net| self.first_pin[net + 1] += self.first_pin[net]);
        self.pins = pins.into();

        let on_cells = self.pins.enumerated().filter_map(|(id, pin)| Some((pin.terminal.cell()?, id)));
        self.cell_pins = Jagged::grouped(self.cells.len(), on_cells);
        self.port_pins = IdVec::filled(None, self.ports.len());
        for (id, pin) in self.pins.enumerated() {
            if let Terminal::Port(port) = pin.terminal {
                self.port_pins[port] = Some(id);
            }
        }
    }

    #[inline]
    pub fn pins_of_net(
        &self,
        net: NetId,
    ) -> impl DoubleEndedIterator<Item = PinId> + ExactSizeIterator + Clone + use<> {
        (self.first_pin[net.index()] as usize..self.first_pin[net.index() + 1] as usize).map(PinId::new)
    }

    /// The number of pins on a net.
    #[inline]
    pub fn degree(&self, net: NetId) -> usize {
        self.pins_of_net(net).len()
    }

    /// The connected pins of a cell, by rising net.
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
