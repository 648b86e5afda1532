//! The `NETS` and `SPECIALNETS` sections, and the netlist that they make together with the pins.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::entries::{self, Section};
use super::pins::without_extra;
use super::read::{Reader, defined_twice, not_in_section};
use super::syntax::{has_clause, skip_clause};
use super::wiring::{Width, Wiring};
use super::write::{SupplyText, fingerprint};
use crate::Result;
use crate::design::floorplan::{Metal, MetalOwner};
use crate::design::ids::RuleId;
use crate::design::names::Names;
use crate::design::netlist::{Net, Pin};
use crate::design::technology::MasterPin;
use crate::design::technology::Usage;
use crate::design::{CellId, Direction, Id, IdVec, MasterPinId, NetId, PortId, Shape, Terminal};
use crate::formats::lexer::{Lexer, Span, USAGES, excerpt};

/// Some consecutive nets as the file gives them. Their ports are numbered as stated, supplies included.
#[derive(Default)]
pub struct NetBatch<'a> {
    nets: Vec<StatedNet<'a>>,
    terminals: Vec<Terminal>,
    /// `(pattern of components, pin)`
    wildcards: Vec<(&'a str, &'a str)>,
    wiring: Wiring,
}

struct StatedNet<'a> {
    name: &'a str,
    usage: Option<Usage>,
    rule: Option<RuleId>,
    /// From the end of its name to the end of its last connection.
    connections: Span,
    /// Where its terminals, wildcards, wires, patches and cuts end in the batch.
    ends: [u32; 5],
}

/// One net of a batch, with its share of each list.
#[derive(Clone, Copy)]
struct Entry<'b> {
    net: &'b StatedNet<'b>,
    terminals: &'b [Terminal],
    wildcards: &'b [(&'b str, &'b str)],
    wires: &'b [Shape],
    patches: &'b [Shape],
    cuts: &'b [Shape],
}

impl NetBatch<'_> {
    fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.nets.iter().scan([0; 5], |starts, net| {
            let share = |list: usize| -> Range<usize> { starts[list] as usize..net.ends[list] as usize };
            let entry = Entry {
                net,
                terminals: &self.terminals[share(0)],
                wildcards: &self.wildcards[share(1)],
                wires: &self.wiring.wires[share(2)],
                patches: &self.wiring.patches[share(3)],
                cuts: &self.wiring.cuts[share(4)],
            };
            *starts = net.ends;
            Some(entry)
        })
    }
}

impl<'a> Reader<'a> {
    pub fn net_section(&mut self, lexer: &mut Lexer<'a>, special: bool) -> Result<Section> {
        let name = if special { "SPECIALNETS" } else { "NETS" };
        let (section, batches) = entries::in_batches(lexer, name, |lexer, batch| self.net(lexer, special, batch))?;
        if special { &mut self.special_nets } else { &mut self.nets }.extend(batches);
        Ok(section)
    }

    fn net(&self, lexer: &mut Lexer<'a>, special: bool, batch: &mut NetBatch<'a>) -> Result<()> {
        let name = lexer.name()?;
        if name == "MUSTJOIN" && lexer.sees(b'(') {
            return lexer.skip_statement();
        }
        let start = lexer.last_end();
        while lexer.eat_mark(b'(') {
            self.connection(lexer, batch)?;
        }
        let connections = lexer.span_from(start);
        let (mut usage, mut rule) = (None, None);
        let (rules, wiring) = (&self.design.floorplan.rules, &mut batch.wiring);
        while has_clause(lexer)? {
            let width = if special { Width::Special } else { Width::Regular(rule.map(|rule| &rules[rule])) };
            match &*lexer.keyword()? {
                "USE" => usage = Some(lexer.one_of(USAGES)?),
                "NONDEFAULTRULE" => rule = self.named_rule(lexer)?,
                keyword @ ("ROUTED" | "FIXED" | "COVER" | "NOSHIELD" | "SHIELD") => {
                    if keyword == "SHIELD" {
                        lexer.name()?;
                    }
                    if !matches!(lexer.peek(), "+" | ";") {
                        self.paths(lexer, width, wiring)?;
                    }
                }
                keyword @ ("RECT" | "POLYGON") => self.figure(lexer, keyword == "POLYGON", &mut wiring.wires)?,
                "VIA" => self.placed_vias(lexer, &mut wiring.patches)?,
                // The connections of a subnet may hold a `+`.
                "SUBNET" => lexer.name().and_then(|_| skip_connections(lexer))?,
                _ => {}
            }
            skip_clause(lexer)?;
        }
        let Wiring { wires, patches, cuts } = wiring;
        let ends = [batch.terminals.len(), batch.wildcards.len(), wires.len(), patches.len(), cuts.len()];
        batch.nets.push(StatedNet { name, usage, rule, connections, ends: ends.map(|end| end as u32) });
        Ok(())
    }

    /// One connection, after its `(`.
    #[inline]
    fn connection(&self, lexer: &mut Lexer<'a>, batch: &mut NetBatch<'a>) -> Result<()> {
        let (owner, pin) = (lexer.name()?, lexer.name()?);
        if owner == "PIN" {
            let port = self.port_names.find(pin).or_else(|| self.port_names.find(&without_extra(pin)));
            batch.terminals.push(Terminal::Port(port.ok_or_else(|| not_in_section(lexer, "PINS", pin))?));
        } else if let Some(cell) = self.design.netlist.cell_names.find(owner) {
            let index = self.pin_of(cell, pin).or_else(|| self.pin_of(cell, &without_extra(pin))).ok_or_else(|| {
                let master = &self.library.tech.masters[self.design.netlist.cells[cell].master].name;
                let cause = format!("`{}` is a {master}, which has no pin `{}`", excerpt(owner), excerpt(pin));
                lexer.error(cause, "check that the LEF files are those that the DEF was made with")
            })?;
            batch.terminals.push(Terminal::Cell(cell, index));
        } else if owner.contains('*') {
            batch.wildcards.push((owner, pin));
        } else {
            return Err(not_in_section(lexer, "COMPONENTS", owner));
        }
        if lexer.eat_mark(b'+') {
            lexer.expect("SYNTHESIZED")?;
        }
        lexer.expect_mark(b')')
    }

    #[inline]
    fn pin_of(&self, cell: CellId, name: &str) -> Option<MasterPinId> {
        self.pin_index.find(self.design.netlist.cells[cell].master, name)
    }

    fn master_pin(&self, terminal: Terminal) -> Option<&'a MasterPin> {
        let Terminal::Cell(cell, index) = terminal else { return None };
        Some(&self.library.tech.masters[self.design.netlist.cells[cell].master].pins[index])
    }

    /// A DEF's rule hides a LEF's of the same name.
    fn named_rule(&self, lexer: &mut Lexer) -> Result<Option<RuleId>> {
        let (name, rules) = (lexer.name()?, &self.design.floorplan.rules);
        match rules.ids().rfind(|&rule| rules[rule].name == name) {
            None if name != "DEFAULT" => Err(not_in_section(lexer, "NONDEFAULTRULES", name)),
            found => Ok(found),
        }
    }

    /// Sorts nets and ports into signals and supplies, and connects the signals.
    pub fn finish_netlist(&mut self) -> Result<()> {
        let (regular, special) = (std::mem::take(&mut self.nets), std::mem::take(&mut self.special_nets));
        let mut special_entries: FxHashMap<&str, Vec<Entry>> = FxHashMap::default();
        for entry in special.iter().flat_map(NetBatch::entries) {
            special_entries.entry(entry.net.name).or_default().push(entry);
        }
        let count = regular.iter().map(|batch| batch.nets.len()).sum();
        self.design.netlist.net_names = Names::with_capacity(count);
        self.layout.net_lists.reserve(count);
        let mut pins = Vec::with_capacity(regular.iter().map(|batch| batch.terminals.len()).sum());

        for batch in regular {
            for entry in batch.entries() {
                let twins = special_entries.remove(entry.net.name).unwrap_or_default();
                self.add_net(Some(entry), &twins, &mut pins)?;
            }
        }
        for entry in special.iter().flat_map(NetBatch::entries) {
            if let Some(entries) = special_entries.remove(entry.net.name) {
                self.add_net(None, &entries, &mut pins)?;
            }
        }
        let unstated = self.add_ports(&mut pins);
        self.connect(pins)?;
        unstated.into_iter().for_each(|port| self.infer_direction(port));
        Ok(())
    }

    /// Adds one net from its entries in both sections.
    fn add_net(&mut self, regular: Option<Entry>, special: &[Entry], pins: &mut Vec<Pin>) -> Result<()> {
        let entries = || regular.iter().chain(special);
        let Some(first) = entries().next() else { return Ok(()) };
        let usage = self.usage(regular, special);
        let mut owner = None;
        if usage.is_supply() {
            entries().for_each(|entry| self.note_supply(entry));
        } else {
            let net = Net { usage, rule: first.net.rule, special: !special.is_empty(), ..Net::default() };
            let name = first.net.name;
            let net = self.design.netlist.add_net(name, net).map_err(|_| defined_twice(self.source, "net", name))?;
            self.layout.net_lists.push((first.net.connections, 0));
            for entry in entries() {
                pins.extend(entry.terminals.iter().map(|&terminal| Pin { net, terminal }));
                for &(pattern, pin) in entry.wildcards {
                    let terminal = |cell| Some(Terminal::Cell(cell, self.pin_of(cell, pin)?));
                    let terminals = self.cells_matching(pattern).into_iter().filter_map(terminal);
                    pins.extend(terminals.map(|terminal| Pin { net, terminal }));
                }
            }
            self.design.floorplan.cuts.extend(regular.iter().flat_map(|entry| entry.cuts).map(|&cut| (net, cut)));
            owner = Some(MetalOwner::Net(net));
        }
        let owners = regular.iter().map(|entry| (entry, owner)).chain(special.iter().map(|entry| (entry, None)));
        for (entry, owner) in owners {
            self.add_metal(entry.wires, owner.unwrap_or(MetalOwner::SpecialWire(usage)));
            self.add_metal(entry.patches, owner.unwrap_or(MetalOwner::SpecialPatch));
        }
        Ok(())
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
        let mut usages = terminals.filter_map(|&terminal| self.master_pin(terminal)).map(|pin| pin.usage);
        match usages.next() {
            Some(first) if first.is_supply() && usages.all(Usage::is_supply) => first,
            None if regular.is_none() => Usage::Power,
            _ => Usage::Signal,
        }
    }

    /// Notes which pins a supply net feeds, so that the writer can connect those of new cells.
    fn note_supply(&mut self, entry: &Entry) {
        let mut listed: FxHashMap<&str, usize> = FxHashMap::default();
        for pin in entry.terminals.iter().filter_map(|&terminal| self.master_pin(terminal)) {
            *listed.entry(&pin.name).or_default() += 1;
        }
        self.layout.supply_names.insert(entry.net.name.into());
        self.layout.supplies.push(SupplyText {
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
                self.layout.supply_names.insert(self.port_names[stated].into());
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
        let mut nets: Vec<Option<NetId>> = vec![None; slots];
        let mut clash = None;
        pins.retain(|pin| {
            let slot = match pin.terminal {
                Terminal::Cell(cell, index) => first_slot[cell] + index.index(),
                Terminal::Port(port) => port.index(),
            };
            let before = nets[slot].replace(pin.net);
            clash = clash.or(before.filter(|&net| net != pin.net).map(|net| (net, *pin)));
            before.is_none()
        });
        if let Some((first, Pin { net, terminal })) = clash {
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
            let offset = self.layout.net_lists[net.index()].0.range().start;
            return Err(self.source.error_at(offset, cause, "remove it from one of them"));
        }
        drop(nets);
        self.design.netlist.connect(pins);
        let netlist = &self.design.netlist;
        let lists = self.layout.net_lists.par_iter_mut().zip(netlist.nets.par_ids());
        lists.for_each(|((_, print), net)| *print = fingerprint(netlist, net));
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

fn skip_connections(lexer: &mut Lexer) -> Result<()> {
    while lexer.eat_mark(b'(') {
        while lexer.name()? != ")" {}
    }
    Ok(())
}
