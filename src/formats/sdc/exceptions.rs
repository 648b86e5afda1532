//! The commands that take paths out of timing or give them other limits.

use std::cmp::Reverse;

use super::args::Args;
use super::objects::{Kind, Object, is_checked_pin, is_clock_pin, is_output_pin, is_register};
use super::tcl::Value;
use super::tcl::value::{integer, quoted};
use super::{Command, Reader};
use crate::Result;
use crate::design::constraints::{DisabledArcs, Exception, PathEnds, Rule};
use crate::design::liberty::{FALL, RISE};
use crate::design::{CellId, MasterId, PinId, Terminal};

const PATHS: &str = "-from= -rise_from= -fall_from= -through= -rise_through= -fall_through= -to= -rise_to= -fall_to= \
                     -setup -hold -rise -fall -start -end -reset_path -ignore_clock_latency -datapath_only -comment=";

pub const COMMANDS: &[Command] = &[
    Command::new("set_false_path", PATHS, |reader, args| {
        args.exactly::<0>("-from STARTS -to ENDS, with several objects in one list")?;
        add(reader, args, Rule::False)
    }),
    Command::new("set_max_delay", PATHS, |reader, args| {
        let limit = reader.time(&args.exactly::<1>("TIME -from STARTS -to ENDS")?[0])?;
        add(reader, args, Rule::MaxDelay(limit))
    }),
    Command::new("set_multicycle_path", PATHS, |reader, args| {
        let usage = "CYCLES -from STARTS -to ENDS";
        let cycles = i16::try_from(integer(&args.exactly::<1>(usage)?[0])?).map_err(|_| args.call.misuse(usage))?;
        add(reader, args, Rule::Multicycle { cycles: cycles.into(), of_launch: args.has("-start") })
    }),
    Command::new("set_disable_timing", "-from= -to=", disable),
];

/// False paths beat delay limits, which beat multicycle paths. Within each kind, the exception that names its paths
/// more closely wins, and then the later one.
pub fn sort_by_precedence(exceptions: &mut [Exception]) {
    exceptions.reverse();
    exceptions.sort_by_key(|Exception { rule, from, through, to }| {
        let pins = |ends: &Option<PathEnds>| ends.as_ref().is_some_and(|ends| !ends.pins.is_empty());
        let kind = (matches!(rule, Rule::False), matches!(rule, Rule::MaxDelay(_)));
        Reverse((kind, pins(from), pins(to), !through.is_empty(), from.is_some(), to.is_some()))
    });
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

fn add(reader: &mut Reader, args: &mut Args, rule: Rule) -> Result<()> {
    if reader.is_for_hold(args) {
        return Ok(());
    }
    reader.ignore_options(args, &["-reset_path", "-ignore_clock_latency", "-datapath_only"]);
    let mut exception = Exception { rule, from: None, through: Vec::new(), to: None };
    for (option, list) in args.options.clone() {
        let (edge, place) = match option.split_once('_') {
            Some(("-rise", place)) => (Some(RISE), place),
            Some(("-fall", place)) => (Some(FALL), place),
            _ => (None, &option[1..]),
        };
        match place {
            "from" => exception.from = Some(PathEnds { edge, ..ends(reader, args, &list, true)? }),
            "to" => exception.to = Some(PathEnds { edge, ..ends(reader, args, &list, false)? }),
            "through" => exception.through.push(through(reader, args, &list)?),
            _ => {}
        }
    }
    if args.has("-rise_through") || args.has("-fall_through") {
        reader.ignore(args, "for one edge through a pin (it holds for both)");
    }
    match (args.edges(), &mut exception.to) {
        (&[edge], Some(to)) if to.clocks.is_empty() => to.edge = Some(edge),
        ([_], _) => reader.ignore(args, "for one edge of data (it holds for both)"),
        _ => {}
    }

    // A list that matched nothing selects no path, not every path.
    let mut ends = exception.from.iter().chain(&exception.to);
    if ends.clone().count() + exception.through.len() == 0 {
        reader.notes.warn(args.call, format!("`{}` names no path, so it is left out", args.call.name));
    } else if ends.all(|ends| ends.pins.len() + ends.clocks.len() > 0) && !exception.through.iter().any(Vec::is_empty) {
        reader.constraints.exceptions.push(exception);
    }
    Ok(())
}

fn ends(reader: &mut Reader, args: &mut Args, list: &Value, is_start: bool) -> Result<PathEnds> {
    let is_end = if is_start { is_clock_pin } else { is_checked_pin };
    let (mut pins, mut clocks) = (Vec::new(), Vec::new());
    for object in reader.objects(list, &[Kind::Clock, Kind::Port, Kind::Pin, Kind::Cell], args)? {
        match (object, reader.pin_of(object).map(|pin| (pin, reader.design.netlist.pins[pin].terminal))) {
            (Object::Clock(clock), _) => clocks.push(clock),
            (Object::Cell(cell), _) => pins.extend(reader.pins_of(cell, is_end)),
            (_, Some((pin, Terminal::Cell(cell, index)))) => match reader.lib_cell(cell) {
                Some(model) if is_end(model, index) => pins.push(pin),
                // People name the output of a register where they mean its clock pin.
                Some(model) if is_start && is_register(model) && is_output_pin(model, index) => {
                    pins.extend(reader.pins_of(cell, is_end));
                }
                _ => {
                    let (name, verb) = (quoted(&reader.full_name(object)), if is_start { "starts" } else { "ends" });
                    reader.notes.warn(args.call, format!("no path {verb} at {name}; `-through` takes any pin"));
                }
            },
            (_, port) => pins.extend(port.map(|(pin, _)| pin)),
        }
    }
    Ok(PathEnds { pins: sorted(pins), clocks: sorted(clocks), edge: None })
}

fn through(reader: &mut Reader, args: &mut Args, list: &Value) -> Result<Vec<PinId>> {
    let (design, mut pins) = (reader.design, Vec::new());
    for object in reader.objects(list, &[Kind::Port, Kind::Pin, Kind::Cell, Kind::Net], args)? {
        match object {
            Object::Cell(cell) => pins.extend(reader.pins_of(cell, is_output_pin)),
            Object::Net(net) => pins.extend(design.netlist.pins_of_net(net).filter(|&pin| design.is_driver(pin))),
            _ => pins.extend(reader.pin_of(object)),
        }
    }
    Ok(sorted(pins))
}

fn disable(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let (design, netlist) = (reader.design, &reader.design.netlist);
    let kinds = [Kind::Port, Kind::Pin, Kind::Cell, Kind::LibCell, Kind::LibPin];
    let instances = |master: MasterId| netlist.cells.ids().filter(move |&cell| netlist.cells[cell].master == master);
    for object in reader.objects(&args.exactly::<1>("-from PIN -to PIN OBJECTS")?[0], &kinds, args)? {
        let is_in_library = matches!(object.kind(), Kind::LibCell | Kind::LibPin);
        args.budget.spend(if is_in_library { netlist.cells.len() / 64 } else { 0 })?;
        let (mut cells, mut pins): (Vec<CellId>, Vec<PinId>) = Default::default();
        match object {
            Object::Cell(cell) => cells.push(cell),
            Object::LibCell(master) => cells.extend(instances(master)),
            Object::LibPin(master, pin) => {
                pins.extend(instances(master).filter_map(|cell| netlist.pin_at(Terminal::Cell(cell, pin))));
            }
            _ => pins.extend(reader.pin_of(object)),
        }
        args.budget.spend(cells.len() + pins.len())?;
        reader.constraints.disabled_pins.extend(pins);
        for cell in cells {
            let master = design.master(cell);
            let pin = |option| args.get(option).map(|name| master.find_pin(&name).ok_or(name)).transpose();
            match (pin("-from"), pin("-to")) {
                (Ok(from), Ok(to)) => reader.constraints.disabled_arcs.push(DisabledArcs { cell, from, to }),
                (Err(name), _) | (_, Err(name)) => {
                    reader.notes.warn(args.call, format!("`{}` has no pin {}", master.name, quoted(&name)));
                }
            }
        }
    }
    Ok(())
}
