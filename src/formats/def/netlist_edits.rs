//! Carries a [`Diff`] into the text of a DEF, word by word, so that all else of a changed statement stays.
//!
//! Most runs change no netlist. So the reader notes only where the sections are, and they are scanned again here.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::entries;
use super::patch::Patch;
use super::pins::without_extra;
use super::print;
use super::syntax::{clause, matches_pattern, skip_clause};
use super::template::Template;
use crate::Result;
use crate::design::diff::Diff;
use crate::design::technology::Usage;
use crate::design::{CellId, Design, Id, NetId, PinId, RegionId, Terminal};
use crate::formats::lef::PinIndex;
use crate::formats::lexer::{Lexer, Span};

/// The sections that name cells or signal nets, apart from `PINS` and `BLOCKAGES`, which the reader knows in detail.
pub const SECTIONS: [&str; 6] = ["COMPONENTS", "PINPROPERTIES", "SPECIALNETS", "NETS", "SCANCHAINS", "GROUPS"];

/// Patches the entries that the template has. Returns the added cells whose region no group gives them.
pub fn patch_entries(template: &Template, design: &Design, diff: &Diff, patch: &mut Patch) -> BTreeSet<CellId> {
    if diff.is_empty() && !template.layout.has_other_netlist {
        return BTreeSet::new();
    }
    let mut rewired = diff.rewired_nets();
    if template.layout.has_other_netlist {
        rewired.extend(design.netlist.live_nets());
    }
    rewired.retain(|net| net.index() < template.layout.net_lists.len() && !design.netlist.nets[*net].removed);
    let mut scan = Scan {
        design,
        diff,
        template,
        patch,
        pin_index: PinIndex::new(&design.tech),
        listed: rewired.into_iter().map(|net| (net, FxHashSet::default())).collect(),
        ungrouped: diff.added_cells.iter().copied().filter(|&it| design.netlist.cells[it].region.is_some()).collect(),
    };
    for &(name, offset) in &template.layout.sections {
        // The reader has accepted all but the two sections that it skips, and what is malformed there stays so.
        let mut lexer = Lexer::new(scan.patch.source).at(offset);
        if let Ok(section) = entries::in_turn(&mut lexer, name, |lexer| scan.entry(name, lexer)) {
            scan.patch.recount(section, 0);
        }
    }
    scan.add_missing_connections();
    scan.ungrouped
}

struct Scan<'a, 'p> {
    design: &'a Design,
    diff: &'a Diff,
    template: &'a Template,
    patch: &'a mut Patch<'p>,
    pin_index: PinIndex<'a>,
    /// For each net whose connections may have changed, the pins that its entries still list.
    listed: BTreeMap<NetId, FxHashSet<PinId>>,
    ungrouped: BTreeSet<CellId>,
}

/// `( owner pin )`
struct Connection<'a> {
    /// The end of the word before it.
    blank: usize,
    span: Span,
    owner: &'a str,
    pin: &'a str,
}

impl<'a> Scan<'a, '_> {
    /// Reads one entry after its `-`.
    fn entry(&mut self, section: &str, lexer: &mut Lexer<'a>) -> Result<()> {
        let (dash, name) = (lexer.last_end() - 1, lexer.name()?);
        let stays = match section {
            "COMPONENTS" => self.component(name, lexer)?,
            "PINPROPERTIES" => !self.is_removed(name),
            "NETS" | "SPECIALNETS" => self.net(name, lexer)?,
            "GROUPS" => return self.group(name, lexer),
            _ => return self.scan_chain(lexer),
        };
        lexer.skip_statement()?;
        if !stays {
            self.patch.delete_entry(lexer.span_from(dash));
        }
        Ok(())
    }

    fn cell(&self, name: &str) -> Option<CellId> {
        self.design.netlist.cell_names.find(name)
    }

    fn is_removed(&self, name: &str) -> bool {
        self.cell(name).is_some_and(|cell| self.diff.removed_cells.contains(&cell))
    }

    fn is_resized(&self, cell: CellId) -> bool {
        self.diff.given_master(self.design, cell) != self.design.netlist.cells[cell].master
    }

    fn component(&mut self, name: &str, lexer: &mut Lexer) -> Result<bool> {
        let start = lexer.offset();
        lexer.name()?;
        if let Some(cell) = self.cell(name).filter(|&cell| self.is_resized(cell)) {
            self.patch.replace(lexer.span_from(start), &*self.design.master(cell).name);
        }
        Ok(!self.is_removed(name))
    }

    /// Stops before the `;`.
    fn net(&mut self, name: &str, lexer: &mut Lexer<'a>) -> Result<bool> {
        let (netlist, listed) = (&self.design.netlist, connections(lexer)?);
        let Some(net) = netlist.net_names.find(name).filter(|net| net.index() < self.template.layout.net_lists.len())
        else {
            let is_must_join = name == "MUSTJOIN" && listed.iter().any(|it| self.is_removed(it.owner));
            listed.iter().for_each(|connection| self.supply_connection(connection));
            return Ok(!is_must_join);
        };
        if netlist.nets[net].removed {
            return Ok(false);
        }
        // A wildcard may match a new cell that is no part of this net.
        if self.listed.contains_key(&net) || listed.iter().any(|connection| connection.owner.contains('*')) {
            for connection in listed {
                let pins = self.keep_if_on(net, &connection);
                self.listed.entry(net).or_default().extend(pins);
            }
            self.net_clauses(net, lexer)?;
        }
        Ok(true)
    }

    /// Patches the subnets of a net, and its use if it has become a clock. Stops before the `;`.
    fn net_clauses(&mut self, net: NetId, lexer: &mut Lexer<'a>) -> Result<()> {
        let mut lacks_use = self.design.netlist.nets[net].usage == Usage::Clock;
        while !lexer.sees(b';') {
            if lexer.token()? != "+" {
                continue;
            }
            if lexer.eat("SUBNET") {
                lexer.name()?;
                connections(lexer)?.iter().filter(|it| it.owner != "VPIN").for_each(|it| _ = self.keep_if_on(net, it));
            } else if lexer.eat("USE") && std::mem::take(&mut lacks_use) {
                let start = lexer.offset();
                lexer.token()?;
                self.patch.replace(lexer.span_from(start), "CLOCK");
            }
        }
        if lacks_use {
            // In place of the `;`, so that it follows whatever else is added to the statement.
            let blank = if lexer.last_end() == lexer.offset() { " " } else { "" };
            self.patch.replace(Span::new(lexer.offset(), lexer.offset() + 1), format!("{blank}+ USE CLOCK ;"));
        }
        Ok(())
    }

    /// Erases the supply connection of a pin that is gone.
    fn supply_connection(&mut self, connection: &Connection) {
        let lacks_pin = |cell| self.is_resized(cell) && self.terminal(cell, connection.pin).is_none();
        if self.is_removed(connection.owner) || self.cell(connection.owner).is_some_and(lacks_pin) {
            self.patch.erase(connection.blank, connection.span);
        }
    }

    /// Returns the pins that a connection stands for, or erases it unless all of them are on the net.
    fn keep_if_on(&mut self, net: NetId, &Connection { blank, span, owner, pin }: &Connection) -> Vec<PinId> {
        let netlist = &self.design.netlist;
        let terminals: Vec<Option<Terminal>> = if owner == "PIN" {
            vec![
                netlist
                    .port_names
                    .find(pin)
                    .or_else(|| netlist.port_names.find(&without_extra(pin)))
                    .map(Terminal::Port),
            ]
        } else if let Some(cell) = self.cell(owner) {
            vec![self.terminal(cell, pin)]
        } else {
            self.cells_matching(owner).map(|cell| self.terminal(cell, pin)).filter(Option::is_some).collect()
        };
        let on_net = |terminal: Option<Terminal>| netlist.pin_at(terminal?).filter(|&pin| netlist.pins[pin].net == net);
        terminals.into_iter().map(on_net).collect::<Option<_>>().unwrap_or_else(|| {
            self.patch.erase(blank, span);
            Vec::new()
        })
    }

    fn terminal(&self, cell: CellId, pin: &str) -> Option<Terminal> {
        let find = |name: &str| self.pin_index.find(self.design.netlist.cells[cell].master, name);
        find(pin).or_else(|| find(&without_extra(pin))).map(|index| Terminal::Cell(cell, index))
    }

    fn cells_matching(&self, pattern: &str) -> impl Iterator<Item = CellId> {
        let netlist = &self.design.netlist;
        netlist.live_cells().filter(move |&cell| matches_pattern(pattern, &netlist.cell_names[cell]))
    }

    fn add_missing_connections(&mut self) {
        let (netlist, layout) = (&self.design.netlist, &self.template.layout);
        for (&net, listed) in &self.listed {
            // A port may name its net without being listed by it.
            let names_net = |pin: PinId| match netlist.pins[pin].terminal {
                Terminal::Port(port) => layout.ports.get(port.index()).is_some_and(|text| text.on_net == Some(net)),
                Terminal::Cell(..) => false,
            };
            let missing = netlist.pins_of_net(net).filter(|&pin| !listed.contains(&pin) && !names_net(pin));
            self.patch.replace(
                Span::empty(layout.net_lists[net.index()].range().end),
                print::connections(self.design, missing),
            );
        }
    }

    /// Removed cells leave a group, and added cells join the first that has their region.
    fn group(&mut self, name: &str, lexer: &mut Lexer<'a>) -> Result<()> {
        let (design, mut members) = (self.design, Vec::new());
        while !matches!(lexer.peek(), "+" | ";") {
            let (blank, start) = (lexer.last_end(), lexer.offset());
            members.push((lexer.token()?, blank, lexer.span_from(start)));
        }
        let end = lexer.last_end();
        let region = self.region_of_group(name, lexer)?;
        let has_region = |cell: &CellId| design.netlist.cells[*cell].region == region;
        let name_of = |cell: CellId| &design.netlist.cell_names[cell];
        for (member, blank, span) in members {
            if self.is_removed(member) {
                self.patch.erase(blank, span);
            } else if region.is_some() && member.contains('*') {
                let caught =
                    self.diff.added_cells.iter().copied().filter(|&cell| matches_pattern(member, name_of(cell)));
                let (welcome, strays): (BTreeSet<CellId>, BTreeSet<CellId>) = caught.partition(has_region);
                self.ungrouped.retain(|cell| !welcome.contains(cell));
                if !strays.is_empty() {
                    let names: Vec<_> =
                        self.cells_matching(member).filter(|it| !strays.contains(it)).map(name_of).collect();
                    self.patch.replace(span, names.join(" "));
                }
            }
        }
        let (joining, others): (BTreeSet<CellId>, _) = self.ungrouped.iter().copied().partition(has_region);
        self.ungrouped = others;
        self.patch.replace(
            Span::empty(end),
            joining.into_iter().map(|cell| format!(" {}", name_of(cell))).collect::<String>(),
        );
        Ok(())
    }

    /// Reads through the `;`. A region that a group gives by its corners has the group's name.
    fn region_of_group(&self, group: &str, lexer: &mut Lexer<'a>) -> Result<Option<RegionId>> {
        let (regions, mut region) = (&self.design.floorplan.regions, None);
        while let Some(keyword) = clause(lexer)? {
            if keyword == "REGION" && lexer.sees(b'(') {
                region = regions.ids().rfind(|&id| regions[id].name == group);
            } else if keyword == "REGION" {
                let name = lexer.name()?;
                region = regions.ids().find(|&id| regions[id].name == name);
            }
            skip_clause(lexer)?;
        }
        Ok(region)
    }

    /// Takes removed cells, with their pins, out of the lists of a scan chain. Reads through the `;`.
    fn scan_chain(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        while let Some(keyword) = clause(lexer)? {
            while matches!(&*keyword, "FLOATING" | "ORDERED") && !matches!(lexer.peek(), "+" | ";") {
                let (blank, start, name) = (lexer.last_end(), lexer.offset(), lexer.token()?);
                connections(lexer)?;
                if self.is_removed(name) {
                    self.patch.erase(blank, lexer.span_from(start));
                }
            }
            skip_clause(lexer)?;
        }
        Ok(())
    }
}

/// The groups in parentheses that come next.
fn connections<'a>(lexer: &mut Lexer<'a>) -> Result<Vec<Connection<'a>>> {
    let mut all = Vec::new();
    while lexer.sees(b'(') {
        let (blank, start) = (lexer.last_end(), lexer.offset());
        lexer.expect_mark(b'(')?;
        let (owner, pin) = (lexer.name()?, lexer.name()?);
        while !lexer.eat_mark(b')') {
            lexer.token()?;
        }
        all.push(Connection { blank, span: lexer.span_from(start), owner, pin });
    }
    Ok(all)
}
