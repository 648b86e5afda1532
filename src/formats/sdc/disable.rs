//! Timing arcs as objects, and the command that disables them.

use super::args::Args;
use super::objects::{Kind, Object, handles};
use super::tcl::Value;
use super::tcl::value::quoted;
use super::{Command, Reader};
use crate::Result;
use crate::design::constraints::DisabledArcs;
use crate::design::liberty::Sense;
use crate::design::{CellId, MasterId, PinId, Terminal};

const ARCS: &str = "-from= -to= -of_objects= -filter=";

pub const COMMANDS: &[Command] = &[
    Command::new("set_disable_timing", "-from= -to=", disable),
    Command::query("get_timing_edges", ARCS, get_arcs),
    Command::query("get_timing_arcs", ARCS, get_arcs),
];

impl Reader<'_> {
    fn instances(&self, master: MasterId, args: &mut Args) -> Result<Vec<CellId>> {
        let netlist = &self.circuit.design.netlist;
        args.budget.spend(netlist.cells.len() / 64)?;
        Ok(netlist.live_cells().filter(|&cell| netlist.cells[cell].master == master).collect())
    }

    /// The arcs and checks between the connected pins of a cell.
    fn arcs_of(&self, cell: CellId) -> Vec<Object> {
        let Some(model) = self.circuit.model(cell) else { return Vec::new() };
        let pin = |index| self.circuit.design.netlist.pin_at(Terminal::Cell(cell, index));
        let arcs = model.arcs.iter().map(|arc| (arc.from, arc.to, arc.kind.sense()));
        let checks = model.checks.iter().map(|check| (check.clock, check.data, Sense::NonUnate));
        arcs.chain(checks).filter_map(|(from, to, sense)| Some(Object::Arc(pin(from)?, pin(to)?, sense))).collect()
    }

    /// The arcs, checks and wires that start or end at a pin.
    fn arcs_at(&self, pin: PinId) -> Vec<Object> {
        let (design, connection) = (self.circuit.design, self.circuit.design.netlist.pins[pin]);
        let far = design
            .netlist
            .pins_of_net(connection.net)
            .filter(|&other| design.is_driver(other) != design.is_driver(pin));
        let wire = |other| if design.is_driver(pin) { (pin, other) } else { (other, pin) };
        let wires = far.map(wire).map(|(from, to)| Object::Arc(from, to, Sense::PositiveUnate));
        wires.chain(connection.terminal.cell().map(|cell| self.arcs_of(cell)).unwrap_or_default()).collect()
    }
}

fn get_arcs(reader: &mut Reader, args: &mut Args) -> Result<Value> {
    let mut end = |option| args.get(option).map(|list| reader.pins(&list, args)).transpose();
    let (from, to) = (end("-from")?, end("-to")?);
    let mut arcs = Vec::new();
    for owner in reader.objects(&args.get("-of_objects").unwrap_or_default(), &[Kind::Cell, Kind::LibCell], args)? {
        match owner {
            Object::LibCell(master) => {
                arcs.extend(reader.instances(master, args)?.into_iter().flat_map(|cell| reader.arcs_of(cell)))
            }
            Object::Cell(cell) => arcs.extend(reader.arcs_of(cell)),
            _ => {}
        }
        args.budget.spend_bytes(arcs.len())?;
    }
    for &pin in to.as_ref().or(from.as_ref()).into_iter().flatten() {
        let at_pin = reader.arcs_at(pin);
        args.budget.spend(at_pin.len() * (1 + from.iter().chain(&to).map(Vec::len).sum::<usize>() / 64))?;
        let is_in = |pins: &Option<Vec<PinId>>, pin| pins.as_ref().is_none_or(|pins| pins.contains(&pin));
        arcs.extend(
            at_pin.into_iter().filter(|&arc| matches!(arc, Object::Arc(a, b, _) if is_in(&from, a) && is_in(&to, b))),
        );
    }
    arcs.sort_unstable();
    arcs.dedup();
    match args.get("-filter") {
        Some(condition) => reader.filter(arcs, &condition, args.budget).map(handles),
        None => Ok(handles(arcs)),
    }
}

fn disable(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let netlist = &reader.circuit.design.netlist;
    let kinds = [Kind::Port, Kind::Pin, Kind::Cell, Kind::LibCell, Kind::LibPin, Kind::Arc];
    for object in reader.objects(&args.exactly::<1>("-from PIN -to PIN OBJECTS")?[0], &kinds, args)? {
        let (mut cells, mut pins) = (Vec::new(), Vec::new());
        match object {
            Object::Cell(cell) => cells.push(cell),
            Object::LibCell(master) => cells = reader.instances(master, args)?,
            Object::LibPin(master, pin) => {
                pins.extend(
                    reader
                        .instances(master, args)?
                        .into_iter()
                        .filter_map(|cell| netlist.pin_at(Terminal::Cell(cell, pin))),
                );
            }
            Object::Arc(from, to, sense) => match [from, to].map(|pin| netlist.pins[pin].terminal.cell()) {
                [Some(cell), Some(same)] if cell == same && !reader.circuit.design.is_driver(from) => {
                    let arcs = DisabledArcs { from: Some(from), to: Some(to), sense: Some(sense) };
                    reader.constraints.disabled_arcs.entry(cell).or_default().push(arcs);
                }
                _ => pins.push(to),
            },
            _ => pins = reader.pins_at(object),
        }
        args.budget.spend(cells.len() + pins.len())?;
        reader.constraints.disabled_pins.extend(pins);
        cells.into_iter().for_each(|cell| disable_in_cell(reader, args, cell));
    }
    Ok(())
}

fn disable_in_cell(reader: &mut Reader, args: &Args, cell: CellId) {
    let design = reader.circuit.design;
    let master = design.master(cell);
    let mut end = |option| {
        let Some(name) = args.get(option) else { return vec![None] };
        let is_named = |pin: &str| pin == &*name || pin.strip_prefix(&*name).is_some_and(|bit| bit.starts_with('['));
        let named: Vec<_> = master.pins.ids().filter(|&pin| is_named(&master.pins[pin].name)).collect();
        if named.is_empty() {
            reader.notes.warn(args.call, format!("`{}` has no pin {}", master.name, quoted(&name)));
        }
        named.into_iter().filter_map(|pin| design.netlist.pin_at(Terminal::Cell(cell, pin))).map(Some).collect()
    };
    let (from, to) = (end("-from"), end("-to"));
    let pairs = from.iter().flat_map(|&from| to.iter().map(move |&to| DisabledArcs { from, to, sense: None }));
    reader.constraints.disabled_arcs.entry(cell).or_default().extend(pairs);
}
