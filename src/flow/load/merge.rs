//! Puts a netlist into a floorplan.
//!
//! The floorplan keeps its cells and ports where they are, and gains those that it lacks. All signal connections come
//! from the netlist. Tools differ in what they escape, so names match with or without their backslashes.

use rustc_hash::FxHashMap;

use crate::design::names::Names;
use crate::design::netlist::{Cell, Net, Pin};
use crate::design::{CellId, Design, Id, IdVec, MasterPinId, NetId, Netlist, PortId, Terminal};
use crate::error::Warning;
use crate::formats::circuit::free_name;
use crate::formats::def::Template;
use crate::formats::lef::list_warning;
use crate::{Error, Result};

pub fn merge(design: &mut Design, template: &Template, netlist: &Netlist) -> Result<Vec<Warning>> {
    let cells = merge_cells(design, template, netlist)?;
    let ports = merge_ports(design, template, netlist);
    let merged = |terminal| match terminal {
        Terminal::Cell(cell, index) => Some(Terminal::Cell(cells[cell], index)),
        Terminal::Port(port) => ports[port].map(Terminal::Port),
    };
    let (mut known, mut pins) = (Matcher::new(&design.netlist.net_names), Vec::with_capacity(netlist.pins.len()));
    for (id, name) in netlist.net_names.iter() {
        let name = design.netlist.spelling.respell(name);
        let mut terminals = Vec::new();
        for pin in netlist.pins_of_net(id) {
            let terminal = merged(netlist.pins[pin].terminal);
            match terminal {
                Some(Terminal::Cell(cell, index)) if design.netlist.tie_offs.pins.contains_key(&(cell, index)) => {
                    let is_on_supply = netlist.nets[id].constant.is_none() && template.has_supply(&name);
                    require_same_tie(design, cell, index, netlist.nets[id].constant, is_on_supply)?;
                }
                _ => terminals.extend(terminal),
            }
        }
        if terminals.is_empty() {
            continue;
        } else if template.has_supply(&name) {
            let cause = format!("the netlist uses `{name}` as a signal, but it is a supply in the DEF");
            return Err(Error::new(cause, "drive those pins from tie cells, as Yosys's `hilomap` does"));
        }
        let net: NetId = known.take(&name).unwrap_or_else(|| {
            let name = free_name(name.to_string(), |name| design.netlist.net_names.find(name).is_some());
            design.netlist.add_net(&name, Net::default()).unwrap_or_else(|net| net)
        });
        design.netlist.nets[net].constant = netlist.nets[id].constant;
        pins.extend(terminals.into_iter().map(|terminal| Pin { net, terminal }));
    }
    design.netlist.connect(pins);
    design.netlist.rising_buses.clone_from(&netlist.rising_buses);
    design.netlist.module_pins.clone_from(&netlist.module_pins);
    design.netlist.module_pins.terminals.iter_mut().for_each(|terminal| *terminal = terminal.and_then(merged));
    Ok(unmatched(design, &cells))
}

/// Makes a placed design fit a changed netlist: removes the cells and nets that are gone, and resizes the others. Cells
/// without signals, such as taps, stay.
pub fn drop_outdated(design: &mut Design, netlist: &Netlist) {
    let spelling = design.netlist.spelling;
    let (mut cells, mut nets) = (Matcher::new(&design.netlist.cell_names), Matcher::new(&design.netlist.net_names));
    let mut masters = IdVec::filled(None, design.netlist.cells.len());
    for (id, name) in netlist.cell_names.iter() {
        cells.take(&spelling.respell(name)).into_iter().for_each(|cell| masters[cell] = Some(netlist.cells[id].master));
    }
    for (cell, &master) in masters.enumerated() {
        match master {
            Some(master) if master != design.netlist.cells[cell].master => {
                while let Err(pin) = design.replace_master(cell, master) {
                    design.disconnect(pin);
                }
            }
            None if design.master(cell).pins.iter().any(|pin| !pin.usage.is_supply()) => design.remove_cell(cell),
            _ => {}
        }
    }
    netlist.net_names.iter().for_each(|(_, name)| _ = nets.take(&spelling.respell(name)));
    let mut gone = Vec::from_iter(nets.0.into_values().flatten().map(|(_, net)| net));
    gone.sort_unstable();
    // The entry of a port names its net, so that stays.
    let has_port =
        |net: NetId| design.netlist.pins_of_net(net).any(|pin| design.netlist.pins[pin].terminal.cell().is_none());
    gone.retain(|&net| !has_port(net));
    gone.into_iter().for_each(|net| design.remove_net(net));
}

/// A pin that the floorplan ties to a supply stays there, and cannot be on a signal net as well.
fn require_same_tie(
    design: &Design,
    cell: CellId,
    pin: MasterPinId,
    constant: Option<bool>,
    is_on_supply: bool,
) -> Result<()> {
    let value = design.netlist.tie_offs.pins[&(cell, pin)];
    if is_on_supply || constant == Some(value) {
        return Ok(());
    }
    let (cell, pin) = (&design.netlist.cell_names[cell], &design.master(cell).pins[pin].name);
    let cause = format!("`{cell}/{pin}` is tied to {} in the DEF, but not in the netlist", u8::from(value));
    Err(Error::new(cause, "use a DEF that was made from this netlist, or one with only the floorplan"))
}

fn merge_cells(design: &mut Design, template: &Template, netlist: &Netlist) -> Result<IdVec<CellId, CellId>> {
    let mut known = Matcher::new(&design.netlist.cell_names);
    let merge = |(id, name): (CellId, &str)| {
        let (name, master) = (design.netlist.spelling.respell(name), netlist.cells[id].master);
        let cell = known.take(&name).unwrap_or_else(|| {
            design.placement.cells.push(Default::default());
            let name = free_name(name.to_string(), |name| design.netlist.cell_names.find(name).is_some());
            design
                .netlist
                .add_cell(&name, Cell { region: template.region_for(&name), ..Cell::of(master) })
                .unwrap_or_else(|cell| cell)
        });
        if design.netlist.cells[cell].master != master {
            let (there, here) = (&design.master(cell).name, &design.tech.masters[master].name);
            let cause = format!("`{name}` is a {here} in the netlist, but a {there} in the DEF");
            return Err(Error::new(
                cause,
                "use `rankplace eco` for a changed netlist, or a DEF with only the floorplan",
            ));
        }
        Ok(cell)
    };
    netlist.cell_names.iter().map(merge).collect()
}

/// A port that is a supply in the floorplan has no counterpart.
fn merge_ports(design: &mut Design, template: &Template, netlist: &Netlist) -> IdVec<PortId, Option<PortId>> {
    let mut known = Matcher::new(&design.netlist.port_names);
    let merge = |(id, name): (PortId, &str)| {
        let (name, direction) = (design.netlist.spelling.respell(name), netlist.ports[id].direction);
        if template.has_supply(&name) {
            return None;
        }
        let port = known.take(&name).unwrap_or_else(|| {
            design.placement.ports.push(Default::default());
            let name = free_name(name.to_string(), |name| design.netlist.port_names.find(name).is_some());
            design.netlist.add_port(&name, direction).unwrap_or_else(|port| port)
        });
        design.netlist.ports[port].direction = direction;
        Some(port)
    };
    netlist.port_names.iter().map(merge).collect()
}

/// Warns of what only the floorplan has, apart from cells without signals such as taps.
fn unmatched(design: &Design, merged: &[CellId]) -> Vec<Warning> {
    let netlist = &design.netlist;
    let mut is_unmatched = IdVec::filled(true, netlist.cells.len());
    merged.iter().for_each(|&cell| is_unmatched[cell] = false);
    let has_signals = |cell| design.master(cell).pins.iter().any(|pin| !pin.usage.is_supply());
    let cells = netlist.cell_names.iter().filter(|&(cell, _)| is_unmatched[cell] && has_signals(cell));
    let ports = netlist.port_names.iter().filter(|&(port, _)| netlist.pin_at(Terminal::Port(port)).is_none());
    let warnings = [
        list_warning(
            "these components of the DEF are not in the netlist, and stay unconnected",
            cells.map(|(_, name)| name),
        ),
        list_warning("these pins of the DEF are not in the netlist, and stay unconnected", ports.map(|(_, name)| name)),
    ];
    warnings.into_iter().flatten().collect()
}

/// The floorplan's objects of one kind that no object of the netlist has claimed yet, by their bare names.
struct Matcher<I>(FxHashMap<String, Vec<(String, I)>>);

impl<I: Id> Matcher<I> {
    fn new(names: &Names<I>) -> Self {
        let mut bare: FxHashMap<String, Vec<_>> = FxHashMap::default();
        names.iter().for_each(|(id, name)| bare.entry(name.replace('\\', "")).or_default().push((name.to_owned(), id)));
        Self(bare)
    }

    /// The very same name goes first.
    fn take(&mut self, name: &str) -> Option<I> {
        let alike = self.0.get_mut(&name.replace('\\', "")).filter(|alike| !alike.is_empty())?;
        Some(alike.remove(alike.iter().position(|(known, _)| known == name).unwrap_or(0)).1)
    }
}
