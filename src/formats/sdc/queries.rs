//! The commands that find objects and work on collections of them.

use rustc_hash::FxHashSet;

use super::args::Args;
use super::filter::name_prefix;
use super::finder::Matching;
use super::objects::{Kind, Object, flatten, handles, is_checked_pin, is_clock_pin, is_output_pin, is_register};
use super::tcl::Value;
use super::tcl::value::quoted;
use super::{Command, Reader};
use crate::Result;
use crate::design::liberty::{ArcKind, LibCell};
use crate::design::{CellId, Direction, MasterPinId, PinId, Terminal};

const GET: &str = "-hierarchical -quiet -regexp -nocase -exact -leaf -include_generated_clocks -filter= -of_objects=";
const REGISTERS: &str = "-clock= -rise_clock= -fall_clock= -cells -data_pins -clock_pins -async_pins -output_pins \
                         -level_sensitive -edge_triggered -no_hierarchy";
const ANY: [Kind; 8] =
    [Kind::Clock, Kind::Port, Kind::Cell, Kind::Pin, Kind::Net, Kind::Design, Kind::LibCell, Kind::LibPin];

pub const COMMANDS: &[Command] = &[
    Command::query("get_clocks", GET, |reader, args| get(reader, args, Kind::Clock)),
    Command::query("get_ports", GET, |reader, args| get(reader, args, Kind::Port)),
    Command::query("get_pins", GET, |reader, args| get(reader, args, Kind::Pin)),
    Command::query("get_cells", GET, |reader, args| get(reader, args, Kind::Cell)),
    Command::query("get_nets", GET, |reader, args| get(reader, args, Kind::Net)),
    Command::query("get_designs", GET, |reader, args| get(reader, args, Kind::Design)),
    Command::query("get_lib_cells", GET, |reader, args| get(reader, args, Kind::LibCell)),
    Command::query("get_lib_pins", GET, |reader, args| get(reader, args, Kind::LibPin)),
    Command::query("get_libs", GET, |_, _| Ok(Value::default())),
    Command::query("all_clocks", "", |reader, _| Ok(handles(reader.constraints.clocks.ids().map(Object::Clock)))),
    Command::query("all_inputs", "-no_clocks", |reader, args| Ok(ports(reader, args, Direction::Output))),
    Command::query("all_outputs", "", |reader, args| Ok(ports(reader, args, Direction::Input))),
    Command::query("all_registers", REGISTERS, registers),
    Command::query("current_design", "", current_design),
    Command::query("get_name", "", |reader, args| read(reader, args, "name")),
    Command::query("get_full_name", "", |reader, args| read(reader, args, "full_name")),
    Command::query("get_object_name", "", |reader, args| read(reader, args, "full_name")),
    Command::query("get_property", "-quiet -object_type=", property),
    Command::query("get_attribute", "-quiet -class=", property),
    Command::query("filter_collection", "", |reader, args| {
        let [list, condition] = args.exactly("COLLECTION CONDITION")?;
        let objects = reader.objects(&list, &ANY, args)?;
        Ok(handles(reader.filter(objects, &condition, args.budget)?))
    }),
    Command::query("add_to_collection", "-unique", |reader, args| {
        let (first, second) = two_collections(reader, args)?;
        Ok(handles(distinct([first, second].concat())))
    }),
    Command::query("remove_from_collection", "-intersect", |reader, args| {
        let (first, second) = two_collections(reader, args)?;
        let second = FxHashSet::from_iter(second);
        Ok(handles(first.into_iter().filter(|object| second.contains(object) == args.has("-intersect"))))
    }),
];

fn distinct(mut objects: Vec<Object>) -> Vec<Object> {
    let mut seen = FxHashSet::default();
    objects.retain(|&object| seen.insert(object));
    objects
}

fn get(reader: &mut Reader, args: &mut Args, kind: Kind) -> Result<Value> {
    let matching = Matching {
        regexp: args.has("-regexp"),
        ignore_case: args.has("-nocase"),
        hierarchical: args.has("-hierarchical"),
    };
    let mut found = Vec::new();
    if let Some(owners) = args.get("-of_objects") {
        for owner in reader.objects(&owners, &ANY, args)? {
            let neighbours = reader.neighbours(owner, kind);
            args.budget.spend(neighbours.len())?;
            found.extend(neighbours);
        }
    } else if args.operands.is_empty() || !matching.regexp && args.operands.iter().all(|pattern| &**pattern == "*") {
        args.operands.clear();
        found = reader.find_from(kind, name_prefix(&args.get("-filter").unwrap_or_default()), args.budget)?;
    }
    for list in args.operands.clone() {
        // Splitting a list would eat the backslashes of a regular expression.
        let words =
            if matching.regexp { list.split_whitespace().map(Box::from).collect() } else { flatten(&list, args)? };
        for word in words {
            let matches = match reader.behind(&word) {
                Some(object) if object.kind() == kind => vec![object],
                Some(object) => reader.find(kind, &reader.full_name(object), Matching::default(), args.budget)?,
                None => reader.find(kind, &word, matching, args.budget)?,
            };
            if matches.is_empty() && !args.has("-quiet") {
                reader.notes.warn(args.call, format!("no {} matches {}", kind.name(), quoted(&word)));
            }
            args.budget.spend(matches.len())?;
            found.extend(matches);
        }
    }
    if args.has("-include_generated_clocks") {
        args.budget.spend_bytes(reader.constraints.clocks.len() * found.len())?;
        for (id, clock) in reader.constraints.clocks.enumerated() {
            let is_derived = clock.generated.as_ref().is_some_and(|it| found.contains(&Object::Clock(it.master)));
            found.extend(is_derived.then_some(Object::Clock(id)));
        }
    }
    if let Some(condition) = args.get("-filter") {
        found = reader.filter(found, &condition, args.budget)?;
    }
    Ok(handles(distinct(found)))
}

fn ports(reader: &Reader, args: &Args, excluded: Direction) -> Value {
    let clocks = reader.constraints.clocks.iter().filter(|_| args.has("-no_clocks"));
    let sources: FxHashSet<PinId> = clocks.flat_map(|clock| clock.sources.iter().copied()).collect();
    let ports = reader.circuit.design.netlist.ports.enumerated().filter(|(_, port)| port.direction != excluded);
    let ports = ports.map(|(id, _)| Object::Port(id));
    handles(ports.filter(|&port| !reader.pin_of(port).is_some_and(|pin| sources.contains(&pin))))
}

fn registers(reader: &mut Reader, args: &mut Args) -> Result<Value> {
    let netlist = &reader.circuit.design.netlist;
    args.budget.spend(netlist.cells.len() / 4)?;
    let clocks = ["-clock", "-rise_clock", "-fall_clock"].iter().find_map(|option| args.get(option));
    reader.ignore_options(args, &["-rise_clock", "-fall_clock"]);
    let clocks = clocks.map(|list| reader.clocks(&list, args)).transpose()?;
    let reached = clocks.map(|clocks| reader.clock_network(&clocks));
    let is_wanted = |&cell: &CellId| {
        let Some(model) = reader.circuit.model(cell).filter(|model| is_register(model)) else { return false };
        let is_latch = model.storage.iter().any(|storage| storage.is_latch);
        let is_reached = |pins: &FxHashSet<_>| reader.pins_of(cell, is_clock_pin).iter().any(|pin| pins.contains(pin));
        let other_kind =
            if is_latch { ("-edge_triggered", "-level_sensitive") } else { ("-level_sensitive", "-edge_triggered") };
        !args.only(other_kind.0, other_kind.1) && reached.as_ref().is_none_or(is_reached)
    };
    let cells = netlist.cells.ids().filter(is_wanted);
    if !args.options.iter().any(|(name, _)| name.ends_with("_pins")) {
        return Ok(handles(cells.map(Object::Cell)));
    }
    let is_wanted_pin = |model: &LibCell, pin: MasterPinId| {
        let is_async = model.arcs.iter().any(|arc| arc.from == pin && matches!(arc.kind, ArcKind::Reset(_)));
        (args.has("-clock_pins") && is_clock_pin(model, pin))
            || (args.has("-output_pins") && is_output_pin(model, pin))
            || (args.has("-async_pins") && is_async)
            || (args.has("-data_pins") && is_checked_pin(model, pin) && !is_async)
    };
    Ok(handles(cells.flat_map(|cell| reader.pins_of(cell, is_wanted_pin)).map(Object::Pin)))
}

fn current_design(reader: &mut Reader, args: &mut Args) -> Result<Value> {
    let name = &reader.circuit.design.name;
    if let Some(other) = args.operands.first().filter(|other| ***other != **name && reader.behind(other).is_none()) {
        let message = format!("the constraints are for the design {}, but this is `{name}`", quoted(other));
        reader.notes.warn(args.call, message);
    }
    Ok(handles([Object::Design]))
}

fn property(reader: &mut Reader, args: &mut Args) -> Result<Value> {
    let [_, name] = args.exactly("OBJECT PROPERTY")?;
    read(reader, args, &name)
}

fn read(reader: &mut Reader, args: &mut Args, property: &str) -> Result<Value> {
    let list = args.operands.first().ok_or_else(|| args.call.misuse("OBJECTS"))?.clone();
    let objects = reader.objects(&list, &ANY, args)?;
    let values = objects.into_iter().map(|object| reader.property(object, property)).collect::<Result<Vec<_>>>()?;
    Ok(if let [value] = &values[..] { value.as_str().into() } else { Value::list(values) })
}

/// Names in the second collection stand for objects of the kind in the first.
fn two_collections(reader: &mut Reader, args: &mut Args) -> Result<(Vec<Object>, Vec<Object>)> {
    let [first, second] = args.exactly("COLLECTION OBJECTS")?;
    let first = reader.objects(&first, &ANY, args)?;
    let mut kinds = ANY;
    kinds.sort_by_key(|&kind| first.first().is_none_or(|object| object.kind() != kind));
    Ok((first, reader.objects(&second, &kinds, args)?))
}

impl Reader<'_> {
    /// The objects of a kind that an object has or is joined to.
    fn neighbours(&self, object: Object, kind: Kind) -> Vec<Object> {
        let netlist = &self.circuit.design.netlist;
        let pins: Vec<PinId> = match (object, kind) {
            (Object::LibCell(master), Kind::LibPin) => {
                return self.circuit.design.tech.masters[master]
                    .pins
                    .ids()
                    .map(|pin| Object::LibPin(master, pin))
                    .collect();
            }
            (Object::Cell(cell), Kind::LibCell) => return vec![Object::LibCell(netlist.cells[cell].master)],
            (Object::Cell(cell), _) => netlist.pins_of_cell(cell).to_vec(),
            (Object::Net(net), _) => netlist.pins_of_net(net).collect(),
            (Object::Clock(clock), _) => self.constraints.clocks[clock].sources.clone(),
            _ => self.pins_at(object),
        };
        if kind == Kind::Clock {
            return self.clocks_at(&pins).into_iter().map(Object::Clock).collect();
        }
        let at = |pin: PinId| match (kind, netlist.pins[pin].terminal) {
            (Kind::Net, _) => Some(Object::Net(netlist.pins[pin].net)),
            (Kind::Port, Terminal::Port(port)) => Some(Object::Port(port)),
            (Kind::Pin, Terminal::Cell(..)) => Some(Object::Pin(pin)),
            (Kind::Cell, Terminal::Cell(cell, _)) => Some(Object::Cell(cell)),
            (Kind::LibPin, Terminal::Cell(cell, index)) => Some(Object::LibPin(netlist.cells[cell].master, index)),
            _ => None,
        };
        pins.into_iter().filter_map(at).collect()
    }
}
