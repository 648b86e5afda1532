//! The things that constraints name, and how a script holds them.
//!
//! A query returns a list of handles such as `@port:3`. A command takes any nesting of lists of handles and names.

use std::fmt;

use super::Reader;
use super::args::Args;
use super::finder::Matching;
use super::tcl::Value;
use super::tcl::value::quoted;
use crate::design::constraints::ClockId;
use crate::design::liberty::{ArcKind, LibCell, Sense};
use crate::design::module_pins::ModulePinId;
use crate::design::{CellId, Direction, Id, MasterId, MasterPinId, NetId, PinId, PortId, Terminal};
use crate::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Object {
    Design,
    Clock(ClockId),
    Port(PortId),
    Pin(PinId),
    ModulePin(ModulePinId),
    Cell(CellId),
    Net(NetId),
    LibCell(MasterId),
    LibPin(MasterId, MasterPinId),
    /// The timing arcs, checks or wire from one pin to another.
    Arc(PinId, PinId, Sense),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Design,
    Clock,
    Port,
    Pin,
    Cell,
    Net,
    LibCell,
    LibPin,
    Arc,
}

const SENSES: [(Sense, &str); 3] = [
    (Sense::PositiveUnate, "positive_unate"),
    (Sense::NegativeUnate, "negative_unate"),
    (Sense::NonUnate, "non_unate"),
];

impl Kind {
    pub fn name(self) -> &'static str {
        ["design", "clock", "port", "pin", "cell", "net", "lib_cell", "lib_pin", "timing_arc"][self as usize]
    }
}

impl Object {
    pub fn kind(self) -> Kind {
        self.parts().0
    }

    fn parts(self) -> (Kind, usize) {
        match self {
            Self::Design => (Kind::Design, 0),
            Self::Clock(id) => (Kind::Clock, id.index()),
            Self::Port(id) => (Kind::Port, id.index()),
            Self::Pin(id) => (Kind::Pin, id.index()),
            Self::ModulePin(id) => (Kind::Pin, id.index()),
            Self::Arc(id, ..) => (Kind::Arc, id.index()),
            Self::Cell(id) => (Kind::Cell, id.index()),
            Self::Net(id) => (Kind::Net, id.index()),
            Self::LibCell(id) => (Kind::LibCell, id.index()),
            Self::LibPin(id, _) => (Kind::LibPin, id.index()),
        }
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, index) = self.parts();
        match *self {
            Self::ModulePin(_) => write!(f, "@module_pin:{index}"),
            Self::LibPin(_, pin) => write!(f, "@lib_pin:{index}:{}", pin.index()),
            Self::Arc(_, to, sense) => write!(f, "@timing_arc:{index}:{}:{}", to.index(), sense as usize),
            _ => write!(f, "@{}:{index}", kind.name()),
        }
    }
}

pub fn handles(objects: impl IntoIterator<Item = Object>) -> Value {
    Value::list(objects.into_iter().map(|object| object.to_string()))
}

/// The words of a list, however deeply they are nested in it.
pub fn flatten(list: &Value, args: &mut Args) -> Result<Vec<Box<str>>> {
    let (mut words, mut pending): (_, Vec<_>) = (Vec::new(), unescaped(list).items()?.iter().rev().cloned().collect());
    while let Some(item) = pending.pop() {
        if item.starts_with('{') || item.contains(|c: char| c.is_ascii_whitespace()) {
            args.budget.spend(1 + item.len() / 4)?;
            pending.extend(unescaped(&Value::from(&*item)).items()?.iter().rev().cloned());
        } else if !item.is_empty() {
            words.push(item);
        }
    }
    Ok(words)
}

/// In a name, a backslash before a letter or digit is Verilog's escape, not Tcl's: `\rst` holds no carriage return.
fn unescaped(list: &Value) -> Value {
    if !list.contains('\\') {
        // The same value, so that a collection is split into its items only once.
        return list.clone();
    }
    let characters = list.split_inclusive(|c| c != '\\');
    let text: String =
        characters.map(|c| if c.ends_with(char::is_alphanumeric) { c.trim_start_matches('\\') } else { c }).collect();
    text.into()
}

impl Reader<'_> {
    /// The object behind a handle. A script can make up handles, so the index is checked.
    pub(super) fn behind(&self, handle: &str) -> Option<Object> {
        fn id<I: Id>(text: &str, count: usize) -> Option<I> {
            text.parse().ok().filter(|&index| index < count).map(I::new)
        }
        let (netlist, masters) = (&self.circuit.design.netlist, &self.circuit.design.tech.masters);
        let (kind, index) = handle.strip_prefix('@')?.split_once(':')?;
        Some(match kind {
            "design" => Object::Design,
            "clock" => Object::Clock(id(index, self.constraints.clocks.len())?),
            "port" => Object::Port(id(index, netlist.ports.len())?),
            "pin" => Object::Pin(id(index, netlist.pins.len())?),
            "module_pin" => Object::ModulePin(id(index, netlist.module_pins.pins.len())?),
            "timing_arc" => {
                let (from, (to, sense)) =
                    index.split_once(':').and_then(|(from, rest)| Some((from, rest.split_once(':')?)))?;
                let (sense, _) = *SENSES.get(sense.parse::<usize>().ok()?)?;
                Object::Arc(id(from, netlist.pins.len())?, id(to, netlist.pins.len())?, sense)
            }
            "cell" => Object::Cell(id(index, netlist.cells.len())?),
            "net" => Object::Net(id(index, netlist.nets.len())?),
            "lib_cell" => Object::LibCell(id(index, masters.len())?),
            "lib_pin" => {
                let (master, pin) = index.split_once(':')?;
                let master: MasterId = id(master, masters.len())?;
                Object::LibPin(master, id(pin, masters[master].pins.len())?)
            }
            _ => return None,
        })
    }

    /// The objects of a list. A name or pattern stands for the objects of the first of `kinds` that has any.
    pub(super) fn objects(&mut self, list: &Value, kinds: &[Kind], args: &mut Args) -> Result<Vec<Object>> {
        let wanted = || kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(" or ");
        let mut objects = Vec::new();
        for word in flatten(list, args)? {
            if let Some(object) = self.behind(&word) {
                if !kinds.contains(&object.kind()) {
                    let (command, kind, name) = (args.call.name, object.kind().name(), self.full_name(object));
                    let cause = format!("`{command}` cannot take the {kind} {} here", quoted(&name));
                    return Err(Error::new(cause, format!("give it a {}", wanted())));
                }
                objects.push(object);
                continue;
            }
            let before = objects.len();
            for &kind in kinds {
                if objects.len() == before {
                    objects.extend(self.find(kind, &word, Matching::default(), args.budget)?);
                }
            }
            if objects.len() == before {
                self.notes.warn(args.call, format!("no {} matches {}", wanted(), quoted(&word)));
            }
        }
        args.budget.spend(objects.len())?;
        Ok(objects)
    }

    pub(super) fn clocks(&mut self, list: &Value, args: &mut Args) -> Result<Vec<ClockId>> {
        Ok(self.objects(list, &[Kind::Clock], args)?.into_iter().filter_map(clock_of).collect())
    }

    /// The connected ports and pins of a list.
    pub(super) fn pins(&mut self, list: &Value, args: &mut Args) -> Result<Vec<PinId>> {
        let objects = self.objects(list, &[Kind::Port, Kind::Pin], args)?;
        Ok(objects.into_iter().flat_map(|object| self.pins_at(object)).collect())
    }

    /// The pins that stand for a place on the way of a signal: a net's drivers, or the sinks behind a module's pin.
    pub(super) fn pins_at(&self, object: Object) -> Vec<PinId> {
        let (netlist, direction) = (&self.circuit.design.netlist, |pin| self.circuit.direction(pin));
        match object {
            Object::Net(net) => netlist.pins_of_net(net).filter(|&pin| direction(pin) != Direction::Input).collect(),
            Object::ModulePin(id) => {
                let behind = netlist.module_pins.behind(id).filter_map(|terminal| netlist.pin_at(terminal));
                behind.filter(|&pin| direction(pin) != Direction::Output).collect()
            }
            _ => Vec::from_iter(self.pin_of(object)),
        }
    }

    pub(super) fn pin_of(&self, object: Object) -> Option<PinId> {
        match object {
            Object::Pin(pin) => Some(pin),
            Object::Port(port) => self.circuit.design.netlist.pin_at(Terminal::Port(port)),
            _ => None,
        }
    }

    /// The pins of a cell that pass a test.
    pub(super) fn pins_of(&self, cell: CellId, test: impl Fn(&LibCell, MasterPinId) -> bool) -> Vec<PinId> {
        let netlist = &self.circuit.design.netlist;
        let passes = |pin: &PinId| match (netlist.pins[*pin].terminal, self.circuit.model(cell)) {
            (Terminal::Cell(_, index), Some(model)) => test(model, index),
            _ => false,
        };
        netlist.pins_of_cell(cell).iter().copied().filter(passes).collect()
    }

    pub(super) fn full_name(&self, object: Object) -> String {
        let (netlist, masters) = (&self.circuit.design.netlist, &self.circuit.design.tech.masters);
        let plain = |name: &str| netlist.spelling.plain(name).into_owned();
        match object {
            Object::Design => self.circuit.design.name.clone(),
            Object::Clock(clock) => self.constraints.clocks[clock].name.clone(),
            Object::Port(port) => plain(&netlist.port_names[port]),
            Object::Pin(pin) => plain(&self.circuit.design.pin_name(pin)),
            Object::ModulePin(pin) => plain(&netlist.module_pins.names[pin]),
            Object::Arc(from, to, _) => [from, to].map(|pin| self.full_name(Object::Pin(pin))).join(" -> "),
            Object::Cell(cell) => plain(&netlist.cell_names[cell]),
            Object::Net(net) => plain(&netlist.net_names[net]),
            Object::LibCell(master) => masters[master].name.clone(),
            Object::LibPin(master, pin) => format!("{}/{}", masters[master].name, masters[master].pins[pin].name),
        }
    }

    /// What `get_property` and `-filter` read. A property that other kinds have is empty.
    pub(super) fn property(&self, object: Object, name: &str) -> Result<String> {
        let design = self.circuit.design;
        let terminal = self.pin_of(object).map(|pin| design.netlist.pins[pin].terminal);
        let cell = if let Object::Cell(cell) = object { Some(cell) } else { terminal.and_then(Terminal::cell) };
        let master_pin = match (object, terminal) {
            (Object::LibPin(master, pin), _) => Some((master, pin)),
            (_, Some(Terminal::Cell(cell, pin))) => Some((design.netlist.cells[cell].master, pin)),
            _ => None,
        };
        let shape = master_pin.map(|(master, pin)| &design.tech.masters[master].pins[pin]);
        let clock = clock_of(object).map(|clock| &self.constraints.clocks[clock]);
        let value = match name {
            "full_name" => Some(self.full_name(object)),
            "name" | "lib_pin_name" => Some(shape.map_or_else(|| self.full_name(object), |pin| pin.name.clone())),
            "object_class" | "object_type" => Some(object.kind().name().into()),
            "ref_name" | "cell" | "liberty_cell" => cell.map(|cell| design.master(cell).name.clone()),
            "direction" | "pin_direction" | "port_direction" => {
                let of_port = match object {
                    Object::Port(id) => Some(design.netlist.ports[id].direction),
                    Object::ModulePin(id) => Some(design.netlist.module_pins.pins[id].direction),
                    _ => None,
                };
                of_port.or(shape.map(|pin| pin.direction)).map(|direction| match direction {
                    Direction::Input => "input".into(),
                    Direction::Output => "output".into(),
                    Direction::Inout => "inout".into(),
                })
            }
            "is_hierarchical" => Some(matches!(object, Object::ModulePin(_)).to_string()),
            "sense" => SENSES
                .iter()
                .find(|&&(sense, _)| matches!(object, Object::Arc(.., own) if own == sense))
                .map(|&(_, name)| name.into()),
            "is_sequential" => cell.map(|cell| self.circuit.model(cell).is_some_and(is_register).to_string()),
            "is_clock" | "is_clock_pin" | "is_register_clock" => master_pin
                .map(|(master, pin)| self.circuit.liberty.pin(master, pin).is_some_and(|p| p.is_clock).to_string()),
            "period" => clock.map(|clock| format!("{:?}", clock.period / self.units.time)),
            "is_generated" => clock.map(|clock| clock.generated.is_some().to_string()),
            "is_virtual" => clock.map(|clock| clock.sources.is_empty().to_string()),
            _ => {
                let remedy = "see docs/constraints.md for the properties";
                return Err(Error::new(format!("the property {} is not supported", quoted(name)), remedy));
            }
        };
        Ok(value.unwrap_or_default())
    }
}

pub fn clock_of(object: Object) -> Option<ClockId> {
    if let Object::Clock(clock) = object { Some(clock) } else { None }
}

/// Flip-flops, latches and clocked macros.
pub fn is_register(cell: &LibCell) -> bool {
    let is_clocked = !cell.storage.is_empty() || !cell.checks.is_empty();
    is_clocked && !cell.is_clock_gate
}

pub fn is_clock_pin(cell: &LibCell, pin: MasterPinId) -> bool {
    cell.pins[pin].is_clock
}

/// The clock pin of a register, or the data pin of a latch.
pub fn is_startpoint(cell: &LibCell, pin: MasterPinId) -> bool {
    cell.arcs.iter().any(|arc| arc.from == pin && matches!(arc.kind, ArcKind::Trigger(_) | ArcKind::Transparent(_)))
}

pub fn is_checked_pin(cell: &LibCell, pin: MasterPinId) -> bool {
    cell.checks.iter().any(|check| check.data == pin)
}

pub fn is_output_pin(cell: &LibCell, pin: MasterPinId) -> bool {
    cell.pins[pin].direction != Direction::Input
}
