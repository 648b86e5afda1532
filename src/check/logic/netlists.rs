//! The given netlist and the edited one, side by side. The first is seen through the diff, and never built.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::design::diff::Diff;
use crate::design::liberty::{Liberty, Operation, Variable};
use crate::design::netlist::Pin;
use crate::design::{CellId, Design, Direction, IdVec, MasterId, MasterPinId, NetId, Terminal};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Given,
    Edited,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Given, Self::Edited];
}

/// A port or a cell's pin, by the name that it has on both sides.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NamedPin<'a> {
    pub cell: Option<CellId>,
    pub name: &'a str,
}

/// A value that the proof knows nothing of, but that it is the same on both sides.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unknown<'a> {
    /// A net on a given loop, or one that has no sole driver.
    Net(NetId),
    /// A cut point that drives a net, or an input that is on none.
    Pin(NamedPin<'a>),
    /// A net that closes any other loop. This alone may differ between the sides.
    Feedback(Side, NetId),
}

/// What gives a net its value.
#[derive(Debug, Clone)]
pub enum Driver<'a> {
    Constant(bool),
    Unknown(Unknown<'a>),
    Gate { function: Vec<Operation>, inputs: SmallVec<[(MasterPinId, Input<'a>); 4]> },
}

/// The net on an input of a gate, or else the pin itself.
pub type Input<'a> = Result<NetId, NamedPin<'a>>;

impl Driver<'_> {
    pub fn fanin(&self) -> impl Iterator<Item = NetId> {
        let inputs = if let Self::Gate { inputs, .. } = self { &inputs[..] } else { &[] };
        inputs.iter().filter_map(|(_, input)| input.ok())
    }
}

pub struct Netlists<'a> {
    pub design: &'a Design,
    pub diff: &'a Diff,
    pub liberty: Option<&'a Liberty>,
    /// The pins that have left each net, and the net that each of them has left.
    left: FxHashMap<NetId, Vec<Terminal>>,
    left_net: FxHashMap<Terminal, NetId>,
    joined: FxHashSet<Terminal>,
    gates: IdVec<MasterId, bool>,
}

impl<'a> Netlists<'a> {
    pub fn new(design: &'a Design, diff: &'a Diff, liberty: Option<&'a Liberty>) -> Self {
        let (mut left, mut left_net) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
        for Pin { net, terminal } in diff.rewired.iter().filter_map(|change| change.before) {
            left.entry(net).or_default().push(terminal);
            left_net.insert(terminal, net);
        }
        let joined = diff.rewired.iter().filter_map(|change| Some(change.after?.terminal)).collect();
        let mut netlists = Self { design, diff, liberty, left, left_net, joined, gates: IdVec::default() };
        let is_gate = |master| {
            netlists.outputs(master).next().is_some()
                && netlists.outputs(master).all(|pin| netlists.function(master, pin).is_some())
        };
        netlists.gates = design.tech.masters.ids().map(is_gate).collect();
        netlists
    }

    /// `None` on the side that lacks the cell.
    pub fn master(&self, side: Side, cell: CellId) -> Option<MasterId> {
        match side {
            Side::Given => (!self.diff.added_cells.contains(&cell)).then(|| self.diff.given_master(self.design, cell)),
            Side::Edited => Some(self.design.netlist.cells[cell]).filter(|cell| !cell.removed).map(|cell| cell.master),
        }
    }

    fn master_of_terminal(&self, side: Side, cell: CellId) -> MasterId {
        self.master(side, cell).expect("a terminal is on a cell of its side")
    }

    pub fn name(&self, side: Side, terminal: Terminal) -> NamedPin<'a> {
        let name = match terminal {
            Terminal::Cell(cell, pin) => &*self.design.tech.masters[self.master_of_terminal(side, cell)].pins[pin].name,
            Terminal::Port(port) => &self.design.netlist.port_names[port],
        };
        NamedPin { cell: terminal.cell(), name }
    }

    fn terminal(&self, side: Side, NamedPin { cell, name }: NamedPin) -> Option<Terminal> {
        match cell {
            Some(cell) => {
                Some(Terminal::Cell(cell, self.design.tech.masters[self.master(side, cell)?].find_pin(name)?))
            }
            None => self.design.netlist.port_names.find(name).map(Terminal::Port),
        }
    }

    pub fn net_at(&self, side: Side, pin: NamedPin) -> Option<NetId> {
        let netlist = &self.design.netlist;
        let left = || self.left_net.get(&self.terminal(side, pin)?).copied();
        let terminal = self.terminal(Side::Edited, pin).filter(|it| side == Side::Edited || !self.joined.contains(it));
        let present = terminal.and_then(|terminal| netlist.pin_at(terminal)).map(|pin| netlist.pins[pin].net);
        if side == Side::Given { left().or(present) } else { present }
    }

    fn terminals(&self, side: Side, net: NetId) -> Vec<Terminal> {
        let netlist = &self.design.netlist;
        let present = netlist.pins_of_net(net).map(|pin| netlist.pins[pin].terminal);
        if side == Side::Edited {
            return present.collect();
        }
        let stayed = present.filter(|terminal| !self.joined.contains(terminal));
        let stayed = stayed.filter_map(|terminal| self.terminal(side, self.name(Side::Edited, terminal)));
        stayed.chain(self.left.get(&net).into_iter().flatten().copied()).collect()
    }

    /// As its net sees it, so an input port is an output.
    pub fn direction(&self, side: Side, terminal: Terminal) -> Direction {
        match terminal {
            Terminal::Cell(cell, pin) => self.pin_direction(self.master_of_terminal(side, cell), pin),
            Terminal::Port(port) => match self.design.netlist.ports[port].direction {
                Direction::Input => Direction::Output,
                Direction::Output => Direction::Input,
                Direction::Inout => Direction::Inout,
            },
        }
    }

    /// An input only if both LEF and Liberty take it for one.
    fn pin_direction(&self, master: MasterId, pin: MasterPinId) -> Direction {
        let stated = self.liberty.and_then(|liberty| liberty.pin(master, pin)).map(|pin| pin.direction);
        stated.filter(|&it| it != Direction::Input).unwrap_or(self.design.tech.masters[master].pins[pin].direction)
    }

    /// The pins that a master computes. LEF's `INOUT` alone makes none, since it may be a supply that lacks its `USE`;
    /// on a net, such a pin makes a bus.
    pub fn outputs(&self, master: MasterId) -> impl Iterator<Item = MasterPinId> {
        let pins = &self.design.tech.masters[master].pins;
        let is_stated = move |pin| {
            self.liberty.and_then(|it| it.pin(master, pin)).is_some_and(|it| it.direction != Direction::Input)
        };
        pins.ids().filter(move |&pin| {
            !pins[pin].usage.is_supply() && (pins[pin].direction == Direction::Output || is_stated(pin))
        })
    }

    /// Whether it is combinational logic whose every output is known. All other cells are cut points.
    pub fn is_gate(&self, master: MasterId) -> bool {
        self.gates[master]
    }

    /// Whether it is a buffer only on the word of whoever inserted it.
    pub fn is_assumed_buffer(&self, master: MasterId) -> bool {
        self.design.journal.buffer_masters.contains(&master) && self.liberty.and_then(|it| it.cell(master)).is_none()
    }

    /// That of an output which is always driven, and follows from the inputs alone.
    fn function(&self, master: MasterId, output: MasterPinId) -> Option<Vec<Operation>> {
        let pins = &self.design.tech.masters[master].pins;
        let is_input =
            |pin: MasterPinId| !pins[pin].usage.is_supply() && self.pin_direction(master, pin) == Direction::Input;
        if self.is_assumed_buffer(master) {
            return Some(vec![Operation::Read(Variable::Pin(pins.ids().find(|&pin| is_input(pin))?))]);
        }
        let cell = self.liberty?.cell(master)?;
        let (pin, is_plain) =
            (&cell.pins[output], cell.storage.is_empty() && !cell.is_clock_gate && !cell.special_purpose);
        let function = pin.function.as_ref().filter(|_| is_plain && pin.three_state.is_none())?;
        let reads_inputs = function.variables().iter().all(|&read| matches!(read, Variable::Pin(pin) if is_input(pin)));
        (reads_inputs && pin.direction == Direction::Output).then(|| function.postfix().to_vec())
    }

    /// The pins that can drive a net, if it has several or one that works both ways.
    pub fn bus_drivers(&self, side: Side, net: NetId) -> Option<Vec<NamedPin<'a>>> {
        let drivers = self.drivers(side, net);
        let is_bus = drivers.len() + usize::from(self.design.netlist.nets[net].constant.is_some()) > 1
            || drivers.iter().any(|&driver| self.direction(side, driver) == Direction::Inout);
        let mut names: Vec<_> = drivers.into_iter().map(|driver| self.name(side, driver)).collect();
        names.sort_unstable();
        is_bus.then_some(names)
    }

    fn drivers(&self, side: Side, net: NetId) -> Vec<Terminal> {
        let mut terminals = self.terminals(side, net);
        terminals.retain(|&terminal| self.direction(side, terminal) != Direction::Input);
        terminals
    }

    /// Takes time in proportion to the net's pins.
    pub fn driver(&self, side: Side, net: NetId) -> Driver<'a> {
        match (&self.drivers(side, net)[..], self.design.netlist.nets[net].constant) {
            ([], Some(value)) => Driver::Constant(value),
            (&[sole], None) if self.direction(side, sole) == Direction::Output => {
                self.gate(side, sole).unwrap_or_else(|| Driver::Unknown(Unknown::Pin(self.name(side, sole))))
            }
            _ => Driver::Unknown(Unknown::Net(net)),
        }
    }

    fn gate(&self, side: Side, output: Terminal) -> Option<Driver<'a>> {
        let Terminal::Cell(cell, pin) = output else { return None };
        let master = self.master(side, cell).filter(|&master| self.is_gate(master))?;
        let (function, mut inputs) = (self.function(master, pin)?, SmallVec::<[(MasterPinId, Input); 4]>::new());
        for operation in &function {
            if let Operation::Read(Variable::Pin(pin)) = *operation
                && inputs.iter().all(|input| input.0 != pin)
            {
                let name = self.name(side, Terminal::Cell(cell, pin));
                inputs.push((pin, self.net_at(side, name).ok_or(name)));
            }
        }
        Some(Driver::Gate { function, inputs })
    }
}
