//! The netlist that the stated nets and pins make together: which are signals and which supplies, and their metal.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::reader::{Reader, defined_twice};
use super::stated::{Entry, Wiring};
use super::template::{SupplyText, WiringText};
use crate::Result;
use crate::design::floorplan::{Metal, MetalOwner};
use crate::design::names::Names;
use crate::design::netlist::{Net, Pin};
use crate::design::supply::SupplyNet;
use crate::design::technology::{MasterPin, Usage};
use crate::design::{CellId, Dbu, Direction, Id, IdVec, NetId, PortId, RegionId, Shape, Terminal};
use crate::formats::lexer::Span;

/// Special wiring of a signal net is taken for patches if none of its shapes is longer than this many pitches.
const MAX_PATCH_PITCHES: Dbu = 10;

impl<'a> Reader<'a> {
    fn master_pin(&self, terminal: Terminal) -> Option<&'a MasterPin> {
        let Terminal::Cell(cell, index) = terminal else { return None };
        Some(&self.library.tech.masters[self.design.netlist.cells[cell].master].pins[index])
    }

    fn terminals_matching(&self, pattern: &str, pin: &str) -> impl Iterator<Item = Terminal> {
        self.cells_matching(pattern)
            .into_iter()
            .filter_map(move |cell| Some(Terminal::Cell(cell, self.pin_of(cell, pin)?)))
    }

    /// Sorts nets and ports into signals and supplies, and connects the signals.
    pub fn finish_netlist(&mut self) -> Result<()> {
        let (regular, special) = (std::mem::take(&mut self.nets), std::mem::take(&mut self.special_nets));
        let mut special_entries: FxHashMap<&str, Vec<Entry>> = FxHashMap::default();
        for entry in special.entries() {
            special_entries.entry(entry.net.name).or_default().push(entry);
        }
        let count = regular.nets.len();
        self.design.netlist.net_names = Names::with_capacity(count);
        self.layout.net_lists.reserve(count);
        let mut pins = Vec::with_capacity(regular.terminals.len());

        for entry in regular.entries() {
            let twins = special_entries.remove(entry.net.name).unwrap_or_default();
            self.add_net(Some(entry), &twins, &mut pins)?;
        }
        drop(regular);
        for entry in special.entries() {
            if let Some(entries) = special_entries.remove(entry.net.name) {
                self.add_net(None, &entries, &mut pins)?;
            }
        }
        let unstated = self.add_ports(&mut pins);
        self.connect(pins)?;
        unstated.into_iter().for_each(|port| self.infer_direction(port));
        self.mark_constant_nets();
        Ok(())
    }

    /// Adds one net from its entries in both sections.
    fn add_net(&mut self, regular: Option<Entry>, special: &[Entry], pins: &mut Vec<Pin>) -> Result<()> {
        let entries = || regular.iter().chain(special);
        let Some(first) = entries().next() else { return Ok(()) };
        let usage = self.usage(regular, special);
        if usage.is_supply() {
            let mut supply = SupplyNet { name: first.net.name.into(), usage, ..SupplyNet::default() };
            for entry in entries() {
                self.note_supply(entry, usage, !special.is_empty());
                for wiring in entry.net.wiring.iter().flat_map(|wiring| [&wiring.routed, &wiring.fixed]) {
                    self.add_metal(&wiring.wires, MetalOwner::SpecialWire(usage));
                    self.add_metal(&wiring.patches, MetalOwner::SpecialPatch);
                    supply.wires.extend(&wiring.wires);
                    supply.vias.extend(&wiring.cuts);
                }
            }
            self.design.floorplan.supplies.push(supply);
            return Ok(());
        }

        let is_patched = regular.is_some() && self.are_patches(special);
        let is_special = !is_patched && regular.is_none_or(|regular| lists_all_pins(special, regular));
        let (name, net) = (first.net.name, Net { usage, rule: first.net.rule, special: is_special, ..Net::default() });
        let net = self.design.netlist.add_net(name, net).map_err(|_| defined_twice(self.source, "net", name))?;
        self.layout.net_lists.push(first.net.connections);
        for entry in entries() {
            pins.extend(entry.terminals.iter().map(|&terminal| Pin { net, terminal }));
            for &(pattern, pin) in entry.wildcards {
                pins.extend(self.terminals_matching(pattern, pin).map(|terminal| Pin { net, terminal }));
            }
        }

        let [preroute, strap] = [false, true].map(|is_strap| MetalOwner::Preroute { net, is_strap });
        if let Some(wiring) = regular.and_then(|entry| entry.net.wiring.as_deref()) {
            self.add_wiring(&wiring.routed, net, [MetalOwner::Net(net); 2], None);
            self.add_wiring(&wiring.fixed, net, [preroute; 2], None);
        }
        for entry in special {
            let Some(wiring) = &entry.net.wiring else { continue };
            let owners = if is_patched { [MetalOwner::Patch(net); 2] } else { [strap, preroute] };
            // Without its wiring such an entry would only tell other routers to leave the net alone.
            let is_only_wiring = !is_special && (is_patched || entry.terminals.is_empty());
            self.add_wiring(&wiring.fixed, net, owners, is_only_wiring.then_some(entry.net.whole));
        }
        Ok(())
    }

    /// Whether these entries have wiring, and only scraps of it.
    fn are_patches(&self, special: &[Entry]) -> bool {
        let wirings = special.iter().filter_map(|entry| entry.net.wiring.as_deref());
        let mut shapes = wirings.flat_map(|wiring| wiring.fixed.wires.iter().chain(&wiring.fixed.patches)).peekable();
        shapes.peek().is_some()
            && shapes.all(|&Shape { layer, rect }| {
                let pitch = self.library.tech.layers[layer].pitch;
                rect.width().max(rect.height()) / MAX_PATCH_PITCHES <= pitch.x.max(pitch.y)
            })
    }

    /// Adds a signal net's metal, with one owner for the wires and one for the rest, and notes where its text is.
    fn add_wiring(&mut self, wiring: &Wiring, net: NetId, [of_wires, owner]: [MetalOwner; 2], entry: Option<Span>) {
        if wiring.wires.is_empty() && wiring.patches.is_empty() {
            return;
        }
        self.add_metal(&wiring.wires, of_wires);
        self.add_metal(&wiring.patches, owner);
        self.design.floorplan.cuts.extend(wiring.cuts.iter().map(|cuts| Metal { shape: cuts.shape, owner }));
        let clauses = wiring.clauses.clone();
        self.layout.wiring.push(WiringText { net, is_preroute: owner.is_preroute(), clauses, special_entry: entry });
    }

    fn add_metal(&mut self, shapes: &[Shape], owner: MetalOwner) {
        self.design.floorplan.metal.extend(shapes.iter().map(|&shape| Metal { shape, owner }));
    }

    /// Without a `USE`, a net is a supply if it feeds only supply pins, or is special and feeds no cell by name.
    fn usage(&self, regular: Option<Entry>, special: &[Entry]) -> Usage {
        let entries = || regular.iter().chain(special);
        let stated = || entries().filter_map(|entry| entry.net.usage);
        if let Some(usage) = stated().find(|usage| usage.is_supply()).or_else(|| stated().next()) {
            return usage;
        }
        let terminals = entries().flat_map(|entry| entry.terminals);
        let mut pins: Vec<_> = terminals.filter_map(|&terminal| self.master_pin(terminal)).collect();
        pins.extend(entries().flat_map(|entry| entry.wildcards).flat_map(|(_, pin)| self.pins_named(pin)));
        // Signal pins on a net that feeds supply pins are tied off, unless one of them drives it.
        if pins.iter().any(|pin| pin.usage.is_supply()) {
            pins.retain(|pin| pin.usage.is_supply() || pin.direction == Direction::Output);
        } else {
            pins.truncate(entries().flat_map(|entry| entry.terminals).filter_map(|it| it.cell()).count());
        }
        let mut usages = pins.iter().map(|pin| pin.usage);
        match usages.next() {
            Some(first) if first.is_supply() && usages.all(Usage::is_supply) => first,
            None if regular.is_none() => Usage::Power,
            _ => Usage::Signal,
        }
    }

    /// Notes which pins a supply net feeds, so that the writer can connect those of new cells.
    fn note_supply(&mut self, entry: &Entry, usage: Usage, is_special: bool) {
        self.tie_off_pins(entry.net.name, usage, entry.terminals, entry.wildcards);
        let mut listed: FxHashMap<&str, BTreeMap<Option<RegionId>, usize>> = FxHashMap::default();
        let patterns = entry.wildcards.iter().filter(|&&(pattern, _)| pattern != "*");
        let matched = patterns.flat_map(|&(pattern, pin)| self.terminals_matching(pattern, pin));
        for terminal in entry.terminals.iter().copied().chain(matched) {
            if let Some((cell, pin)) = terminal.cell().zip(self.master_pin(terminal)) {
                *listed.entry(&pin.name).or_default().entry(self.design.netlist.cells[cell].region).or_default() += 1;
            }
        }
        self.layout.supply_names.insert(entry.net.name.into());
        self.layout.supplies.push(SupplyText {
            name: entry.net.name.into(),
            usage,
            is_special,
            end: entry.net.connections.range().end,
            wildcards: entry.wildcards.iter().map(|&(pattern, pin)| (pattern.into(), pin.into())).collect(),
            listed: listed.into_iter().map(|(pin, count)| (pin.into(), count)).collect(),
        });
    }

    /// Turns supply ports into metal and renumbers the rest. Gives those that state no direction.
    fn add_ports(&mut self, pins: &mut Vec<Pin>) -> Vec<PortId> {
        let mut listed = IdVec::filled(false, self.ports.len());
        for pin in pins.iter() {
            if let Terminal::Port(port) = pin.terminal {
                listed[port] = true;
            }
        }
        let (mut ids, mut unstated) = (IdVec::<PortId, Option<PortId>>::default(), Vec::new());
        let mut ports = std::mem::take(&mut self.ports);
        for (stated, port) in listed.ids().zip(ports.iter_mut()) {
            let named_net = self.design.netlist.net_names.find(port.net);
            let on_supply = || port.usage.is_supply() || self.layout.supply_names.contains(port.net);
            if !listed[stated] && named_net.is_none() && on_supply() {
                self.add_metal(&port.text.spot.shapes, MetalOwner::SpecialPatch);
                if let Some(supply) = self.design.floorplan.supplies.iter_mut().find(|it| it.name == port.net) {
                    supply.ports.extend(&port.text.spot.shapes);
                }
                self.layout.supply_names.insert(self.port_names[stated].into());
                self.note_supply_port(stated, port);
                ids.push(None);
                continue;
            }
            let id = self.design.netlist.add_port(&self.port_names[stated], port.direction.unwrap_or_default()).ok();
            ids.push(id);
            unstated.extend(id.filter(|_| port.direction.is_none()));
            pins.extend(named_net.filter(|_| !listed[stated]).map(|net| Pin { net, terminal: Terminal::Port(stated) }));
            self.design.placement.ports.push(port.text.spot.clone());
            self.layout.ports.push(std::mem::take(&mut port.text));
        }
        for pin in pins {
            if let Terminal::Port(port) = &mut pin.terminal {
                *port = ids[*port].unwrap_or_default();
            }
        }
        unstated
    }

    /// Drops a connection that is listed twice, and refuses a pin that is on two nets.
    fn connect(&mut self, mut pins: Vec<Pin>) -> Result<()> {
        let netlist = &self.design.netlist;
        let mut slots = netlist.ports.len();
        let first_slot: IdVec<CellId, usize> = (netlist.cells.iter())
            .map(|cell| {
                let first = slots;
                slots += self.library.tech.masters[cell.master].pins.len();
                first
            })
            .collect();
        let (mut is_taken, mut repeats) = (vec![false; slots], Vec::new());
        pins.retain(|pin| {
            let slot = match pin.terminal {
                Terminal::Cell(cell, index) => first_slot[cell] + index.index(),
                Terminal::Port(port) => port.index(),
            };
            let is_repeat = std::mem::replace(&mut is_taken[slot], true);
            repeats.extend(is_repeat.then_some(*pin));
            !is_repeat
        });
        drop((first_slot, is_taken));
        if let Some((first, Pin { net, terminal })) = first_clash(&pins, &repeats) {
            let pin = match (terminal, self.master_pin(terminal)) {
                (Terminal::Cell(cell, _), pin) => {
                    format!("{}/{}", &netlist.cell_names[cell], pin.map_or("", |pin| &pin.name))
                }
                (Terminal::Port(port), _) => netlist.port_names[port].to_owned(),
            };
            let cause = format!(
                "the pin `{pin}` is on two nets, `{}` and `{}`",
                &netlist.net_names[first], &netlist.net_names[net]
            );
            let offset = self.layout.net_lists[net.index()].range().start;
            return Err(self.source.error_at(offset, cause, "remove it from one of them"));
        }
        self.design.netlist.connect(pins);
        let netlist = &self.design.netlist;
        for (port, text) in netlist.ports.ids().zip(&mut self.layout.ports) {
            text.on_net = netlist.pin_at(Terminal::Port(port)).map(|pin| netlist.pins[pin].net);
        }
        Ok(())
    }

    /// A port that states no direction is an output if a cell drives it.
    fn infer_direction(&mut self, port: PortId) {
        let netlist = &self.design.netlist;
        let Some(pin) = netlist.pin_at(Terminal::Port(port)) else { return };
        let mut on_cells =
            netlist.pins_of_net(netlist.pins[pin].net).filter_map(|pin| self.master_pin(netlist.pins[pin].terminal));
        if on_cells.any(|pin| pin.direction == Direction::Output) {
            self.design.netlist.ports[port].direction = Direction::Output;
        }
    }
}

/// The first of the `repeats` that is on another net than its terminal is among `pins`, with that net.
fn first_clash(pins: &[Pin], repeats: &[Pin]) -> Option<(NetId, Pin)> {
    let repeated: FxHashSet<Terminal> = repeats.iter().map(|pin| pin.terminal).collect();
    let firsts = pins.iter().filter(|pin| repeated.contains(&pin.terminal));
    let nets: FxHashMap<Terminal, NetId> = firsts.map(|pin| (pin.terminal, pin.net)).collect();
    repeats.iter().map(|&pin| (nets[&pin.terminal], pin)).find(|(first, pin)| *first != pin.net)
}

/// Whether the special entries of a net list all the pins of its regular one, which leaves a router none to join.
fn lists_all_pins(special: &[Entry], regular: Entry) -> bool {
    let listed: FxHashSet<&Terminal> = special.iter().flat_map(|entry| entry.terminals).collect();
    special.iter().any(|entry| !entry.wildcards.is_empty())
        || !special.is_empty() && regular.terminals.iter().all(|terminal| listed.contains(terminal))
}
