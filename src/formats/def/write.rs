//! Writes a design into the text that it was read from.

use std::fmt::Write as _;
use std::io::{self, Write};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::blockages::BlockageText;
use super::entries::Section;
use super::print::{Printer, write_whole};
use super::syntax::matches_pattern;
use crate::design::placement::PortSpot;
use crate::design::routes::Wiring;
use crate::design::technology::Usage;
use crate::design::{CellId, Design, Id, MasterPinId, NetId, Netlist, PortId, RegionId, Spot, Terminal};
use crate::formats::lexer::Span;
use crate::formats::source::Source;

/// Tells a routed design with nets that lost their wires to a change from one that a router failed to finish. Being a
/// comment, it is gone once another tool has routed the design.
pub const AWAITS_ROUTING: &str = "# Changed since it was routed; some nets await new wires.";

/// A DEF that has been read, ready to take changes. Cells, ports and nets may be appended to its design, not removed.
pub struct Template {
    pub(super) source: Source,
    pub(super) layout: Layout,
}

/// Where things stand in the text, and what they were when they were read. The lists go by id.
#[derive(Default)]
pub struct Layout {
    pub components: Option<Place>,
    pub pins: Option<Place>,
    pub nets: Option<Place>,
    pub special_nets: Option<Section>,
    /// Where the comment [`AWAITS_ROUTING`] is.
    pub awaits_routing: Option<Span>,
    /// The clause that places each cell, or the empty span where one belongs.
    pub cells: Vec<(Span, Spot)>,
    pub ports: Vec<PortText>,
    pub blockages: Option<Section>,
    pub cell_blockages: Vec<BlockageText>,
    /// The connections of each net, and their [`fingerprint`].
    pub net_lists: Vec<(Span, u64)>,
    pub wiring: Vec<WiringText>,
    pub supplies: Vec<SupplyText>,
    /// The supply nets that only a pin names.
    pub supplies_of_ports: Vec<(Usage, String)>,
    /// Where `SPECIALNETS` would start.
    pub room_for_special_nets: Option<usize>,
    /// The name after `DESIGN`, or the empty span where that statement belongs.
    pub design_name: Option<Span>,
    /// Those of nets and of ports.
    pub supply_names: FxHashSet<String>,
    /// The members of groups that may yet match a cell that is added.
    pub open_members: Vec<(String, RegionId)>,
}

/// Where a section is, or where it would go.
#[derive(Clone, Copy)]
pub enum Place {
    Found(Section),
    Missing(usize),
}

#[derive(Default)]
pub struct PortText {
    /// The name after `NET`.
    pub net: Option<Span>,
    pub on_net: Option<NetId>,
    /// The clauses that give shapes and positions.
    pub geometry: Vec<Span>,
    /// The end of the last clause.
    pub end: usize,
    pub spot: PortSpot,
}

/// Wiring of a signal net that stays or goes as one.
pub struct WiringText {
    pub net: NetId,
    pub is_preroute: bool,
    pub clauses: Vec<Span>,
    /// Its entry in `SPECIALNETS`, if that goes with it.
    pub special_entry: Option<Span>,
}

pub struct SupplyText {
    pub name: String,
    pub usage: Usage,
    pub is_special: bool,
    /// The end of the last connection.
    pub end: usize,
    /// `(pattern of components, pin)`
    pub wildcards: Vec<(String, String)>,
    /// How many pins of each name it lists one by one.
    pub listed: FxHashMap<String, usize>,
}

/// A hash of a net's terminals in any order, which tells a changed net without a copy of all pins.
pub fn fingerprint(netlist: &Netlist, net: NetId) -> u64 {
    let hashes = netlist.pins_of_net(net).map(|pin| {
        let key = match netlist.pins[pin].terminal {
            Terminal::Cell(cell, index) => (cell.index() as u64) << 32 | index.index() as u64,
            Terminal::Port(port) => !(port.index() as u64),
        };
        fastrand::Rng::with_seed(key).u64(..)
    });
    hashes.fold(0, u64::wrapping_add)
}

/// What takes the place of a span.
enum Change {
    Spot(CellId),
    Connections(NetId),
    Wires(NetId),
    NewCells,
    NewPorts,
    NewNets,
    Text(Box<str>),
}

/// Writes the template's text with the design's changes.
pub fn write(design: &Design, template: &Template, out: &mut dyn Write) -> io::Result<()> {
    rewrite(design, template, None, out)
}

/// Writes a design with wires for nets that had none, into its template if it has one.
pub fn write_routed(
    design: &Design,
    template: Option<&Template>,
    wiring: &Wiring,
    out: &mut dyn Write,
) -> io::Result<()> {
    match template {
        Some(template) => rewrite(design, template, Some(wiring), out),
        None => write_whole(design, Some(wiring), out),
    }
}

fn rewrite(design: &Design, template: &Template, wiring: Option<&Wiring>, out: &mut dyn Write) -> io::Result<()> {
    let (text, layout, encoding) = (template.source.text(), &template.layout, template.source.encoding());
    let uses_crlf = text.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r'));
    let mut printer = Printer::new(design, wiring, out, encoding, uses_crlf)?;
    let mut copied = 0;
    for (span, change) in template.changes(design, wiring.is_some()) {
        printer.copy(&text[copied..span.range().start])?;
        copied = span.range().end;
        let netlist = &design.netlist;
        match change {
            Change::Spot(cell) => {
                printer.copy(if span.range().is_empty() { " " } else { "" })?;
                printer.spot(design.placement.cells[cell])?;
            }
            Change::Connections(net) => printer.connections(net)?,
            Change::Wires(net) => printer.wires(net)?,
            Change::NewCells => netlist.cells.ids().skip(layout.cells.len()).try_for_each(|id| printer.cell(id))?,
            Change::NewPorts => netlist.ports.ids().skip(layout.ports.len()).try_for_each(|id| printer.port(id))?,
            Change::NewNets => netlist.nets.ids().skip(layout.net_lists.len()).try_for_each(|id| printer.net(id))?,
            Change::Text(text) => printer.text(&text)?,
        }
    }
    printer.copy(&text[copied..])?;
    printer.finish()
}

impl Template {
    /// Whether the DEF has a supply net or a supply port of this name.
    pub fn has_supply(&self, name: &str) -> bool {
        self.layout.supply_names.contains(name)
    }

    /// The region that the DEF's groups would give a new cell of this name.
    pub fn region_for(&self, name: &str) -> Option<RegionId> {
        self.layout.open_members.iter().rfind(|(pattern, _)| matches_pattern(pattern, name)).map(|&(_, region)| region)
    }

    /// In the order of the text.
    fn changes(&self, design: &Design, with_wires: bool) -> Vec<(Span, Change)> {
        let (layout, netlist) = (&self.layout, &design.netlist);
        let cells = netlist.cells.ids().zip(&layout.cells).filter(|&(cell, _)| !netlist.cells[cell].removed);
        let moved = cells.filter(|&(cell, (_, spot))| design.placement.cells[cell] != *spot);
        let mut changes: Vec<_> = moved.map(|(cell, &(span, _))| (span, Change::Spot(cell))).collect();
        changes.extend(self.mentions_of_removed(design).into_iter().map(|span| text(span, "")));
        changes.extend(self.blockage_changes(design).into_iter().map(|(span, new)| text(span, new)));
        let nets = netlist.nets.par_ids().zip(&layout.net_lists);
        let rewired = nets.filter(|&(net, &(_, print))| fingerprint(netlist, net) != print);
        changes.par_extend(rewired.map(|(net, &(span, _))| (span, Change::Connections(net))));
        let wired = netlist.nets.ids().zip(&layout.net_lists).take_while(|_| with_wires);
        changes.extend(wired.map(|(net, (span, _))| (Span::empty(span.range().end), Change::Wires(net))));
        netlist.ports.ids().zip(&layout.ports).for_each(|(port, text)| port_changes(design, port, text, &mut changes));
        self.supply_changes(design, &mut changes);
        self.wiring_changes(design, with_wires, &mut changes);

        let additions = [
            ("COMPONENTS", layout.components, netlist.cells.len() - layout.cells.len(), Change::NewCells),
            ("PINS", layout.pins, netlist.ports.len() - layout.ports.len(), Change::NewPorts),
            ("NETS", layout.nets, netlist.nets.len() - layout.net_lists.len(), Change::NewNets),
        ];
        let removed = [netlist.cells.iter().filter(|cell| cell.removed).count(), 0, 0];
        for ((name, place, added, entries), removed) in
            additions.into_iter().zip(removed).filter(|(it, n)| it.2 + n > 0)
        {
            match place {
                Some(Place::Found(section)) => changes.extend([
                    text(section.count, (section.entries + added - removed).to_string()),
                    (Span::empty(section.end), entries),
                ]),
                Some(Place::Missing(at)) => changes.extend([
                    text(Span::empty(at), format!("{name} {added} ;\n")),
                    (Span::empty(at), entries),
                    text(Span::empty(at), format!("END {name}\n")),
                ]),
                None => {}
            }
        }
        changes.sort_by_key(|&(span, _)| span);
        changes
    }

    /// Removes the wiring that the design no longer has.
    fn wiring_changes(&self, design: &Design, is_routed: bool, changes: &mut Vec<(Span, Change)>) {
        let (layout, owners) = (&self.layout, design.floorplan.metal.iter().map(|metal| metal.owner));
        let kept: FxHashSet<_> = owners.filter_map(|owner| Some((owner.net()?, owner.is_preroute()))).collect();
        let mut removed = 0;
        for wiring in layout.wiring.iter().filter(|wiring| !kept.contains(&(wiring.net, wiring.is_preroute))) {
            match wiring.special_entry {
                Some(entry) => changes.push(text(self.whole_lines(entry), "")),
                None => changes.extend(wiring.clauses.iter().map(|&clause| text(clause, ""))),
            }
            removed += usize::from(wiring.special_entry.is_some());
        }
        if let Some(section) = layout.special_nets.filter(|_| removed > 0) {
            changes.push(text(section.count, section.entries.saturating_sub(removed).to_string()));
        }
        match (layout.awaits_routing, design.floorplan.anchors.awaits_routing && !is_routed, layout.nets) {
            (Some(mark), false, _) => changes.push(text(self.whole_lines(mark), "")),
            (None, true, Some(Place::Found(nets))) => {
                changes.push(text(Span::empty(nets.end), format!("{AWAITS_ROUTING}\n")));
            }
            _ => {}
        }
    }

    /// A span with its indentation and its line end, if it has its lines to itself.
    fn whole_lines(&self, span: Span) -> Span {
        let (text, range) = (self.source.text(), span.range());
        let before = text[..range.start].trim_end_matches([' ', '\t']);
        match text[range.end..].trim_start_matches([' ', '\t', '\r']).strip_prefix('\n') {
            Some(after) if before.ends_with('\n') => Span::new(before.len(), text.len() - after.len()),
            _ => span,
        }
    }

    /// Joins each supply pin of a new cell to the net that lists most pins of its name, unless a wildcard covers it.
    fn supply_changes(&self, design: &Design, changes: &mut Vec<(Span, Change)>) {
        let supplies = &self.layout.supplies;
        let mut lists = vec![String::new(); supplies.len()];
        for cell in design.netlist.cells.ids().skip(self.layout.cells.len()) {
            let name = &design.netlist.cell_names[cell];
            let is_open = |index: MasterPinId| design.netlist.pin_at(Terminal::Cell(cell, index)).is_none();
            for (_, pin) in design.master(cell).pins.enumerated().filter(|(id, p)| p.usage.is_supply() && is_open(*id))
            {
                let mut wildcards = supplies.iter().flat_map(|net| &net.wildcards);
                if wildcards.any(|(pattern, covered)| *covered == pin.name && matches_pattern(pattern, name)) {
                    continue;
                }
                let counts =
                    supplies.iter().zip(&mut lists).filter_map(|(net, list)| Some((net.listed.get(&pin.name)?, list)));
                if let Some((_, list)) = counts.max_by_key(|&(count, _)| count) {
                    let _ = write!(list, "\n      ( {name} {} )", pin.name);
                }
            }
        }
        changes.extend(supplies.iter().zip(lists).map(|(net, list)| text(Span::empty(net.end), list)));
    }
}

fn text(span: Span, text: impl Into<Box<str>>) -> (Span, Change) {
    (span, Change::Text(text.into()))
}

fn port_changes(design: &Design, port: PortId, was: &PortText, changes: &mut Vec<(Span, Change)>) {
    let netlist = &design.netlist;
    let net = netlist.pin_at(Terminal::Port(port)).map(|pin| netlist.pins[pin].net);
    if let Some((span, net)) = was.net.zip(net).filter(|_| net != was.on_net) {
        changes.push(text(span, &netlist.net_names[net]));
    }
    if design.placement.ports[port] != was.spot {
        changes.extend(was.geometry.iter().map(|&span| text(span, "")));
        changes.push(text(Span::empty(was.end), super::print::port_geometry(design, port)));
    }
}
