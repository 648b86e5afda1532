//! Writes a design into the text that it was read from.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::io::{self, Write};

use rustc_hash::FxHashSet;

use super::netlist_edits;
use super::patch::{Change, Patch};
use super::print::{self, Printer, write_whole};
use super::syntax::matches_pattern;
use super::template::{AWAITS_ROUTING, Layout, Place, PortText, Template};
use crate::design::diff::Diff;
use crate::design::floorplan::Row;
use crate::design::routes::Wiring;
use crate::design::{CellId, Design, Id, MasterId, NetId, PortId, Terminal};
use crate::formats::lexer::Span;
use crate::formats::source::{Encoding, Source};

/// Writes the template's text with the design's changes.
pub fn write(design: &Design, template: &Template, out: &mut dyn Write) -> io::Result<()> {
    let source = template.source.unpack();
    rewrite(design, template, &source, None, source.encoding(), out)
}

/// The same as a source, to be read again.
pub fn rewritten(design: &Design, template: &Template) -> Source {
    let (source, mut text) = (template.source.unpack(), Vec::new());
    rewrite(design, template, &source, None, Encoding::default(), &mut text).expect("memory takes any text");
    source.with_text(String::from_utf8(text).expect("the default encoding is UTF-8"))
}

/// Writes a design with wires for nets that had none, into its template if it has one.
pub fn write_routed(
    design: &Design,
    template: Option<&Template>,
    wiring: &Wiring,
    out: &mut dyn Write,
) -> io::Result<()> {
    let Some(template) = template else { return write_whole(design, Some(wiring), out) };
    let source = template.source.unpack();
    rewrite(design, template, &source, Some(wiring), source.encoding(), out)
}

/// `source` is the template's, unpacked.
fn rewrite(
    design: &Design,
    template: &Template,
    source: &Source,
    wiring: Option<&Wiring>,
    encoding: Encoding,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (text, layout) = (source.text(), &template.layout);
    let uses_crlf = text.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r'));
    let mut printer = Printer::new(design, wiring, out, encoding, uses_crlf)?;
    let (patch, ungrouped) = patch(design, template, source, wiring.is_some());
    let ((changes, new_text), mut copied) = (patch.finish(), 0);
    for (span, change) in changes {
        printer.copy(&text[copied..span.range().start])?;
        copied = span.range().end;
        match change {
            Change::Location(cell) => {
                printer.copy(if span.range().is_empty() { " " } else { "" })?;
                printer.spot(design.placement.cells[cell])?;
            }
            Change::Wires(net) => printer.wires(net)?,
            Change::NewCells => {
                new_cells(design, layout).try_for_each(|cell| printer.cell(cell, ungrouped.contains(&cell)))?;
            }
            Change::NewPorts => {
                design.netlist.ports.ids().skip(layout.ports.len()).try_for_each(|id| printer.port(id))?
            }
            Change::NewNets => new_nets(design, layout).try_for_each(|net| printer.net(net))?,
            Change::Text(part) => printer.text(&new_text[part.range()])?,
        }
    }
    printer.copy(&text[copied..])?;
    printer.finish()
}

/// Those that edits have added, and those of a Verilog netlist that the DEF lacks.
fn new_cells(design: &Design, layout: &Layout) -> impl Iterator<Item = CellId> {
    design.netlist.cells.ids().skip(layout.cells.len()).filter(|&cell| !design.netlist.cells[cell].removed)
}

fn new_nets(design: &Design, layout: &Layout) -> impl Iterator<Item = NetId> {
    design.netlist.nets.ids().skip(layout.net_lists.len()).filter(|&net| !design.netlist.nets[net].removed)
}

/// Also returns the new cells that must name their region themselves.
fn patch<'a>(
    design: &Design,
    template: &Template,
    source: &'a Source,
    with_wires: bool,
) -> (Patch<'a>, BTreeSet<CellId>) {
    let (layout, netlist, diff) = (&template.layout, &design.netlist, Diff::of(design));
    let mut patch = Patch::new(source);
    let ungrouped = netlist_edits::patch_entries(template, design, &diff, &mut patch);
    for (cell, &(span, spot)) in netlist.cells.ids().zip(&layout.cells) {
        if design.placement.cells[cell] != spot {
            patch.push(span, Change::Location(cell));
        }
    }
    for &cell in design.floorplan.halos.keys().filter(|cell| !layout.halos.contains(cell)) {
        if let Some(((span, _), halo)) = layout.cells.get(cell.index()).zip(print::halo(design, cell)) {
            patch.replace(Span::empty(span.range().end), format!(" {halo}"));
        }
    }
    patch_rows(design, layout, &mut patch);
    for (net, list) in netlist.nets.ids().zip(&layout.net_lists).take_while(|_| with_wires) {
        patch.push(Span::empty(list.range().end), Change::Wires(net));
    }
    netlist.ports.ids().zip(&layout.ports).for_each(|(port, text)| patch_port(design, port, text, &mut patch));
    patch_blockages(design, layout, &mut patch);
    connect_supplies(design, layout, &diff, &mut patch);
    remove_wiring(design, layout, with_wires, &mut patch);

    let additions = [
        ("COMPONENTS", layout.components, new_cells(design, layout).count(), Change::NewCells),
        ("PINS", layout.pins, netlist.ports.len() - layout.ports.len(), Change::NewPorts),
        ("NETS", layout.nets, new_nets(design, layout).count(), Change::NewNets),
    ];
    for (name, place, added, entries) in additions.into_iter().filter(|&(_, _, added, _)| added > 0) {
        match place {
            Some(Place::Found(section)) => {
                patch.recount(section, added);
                patch.push(Span::empty(section.end), entries);
            }
            Some(Place::Missing(at)) => {
                patch.replace(Span::empty(at), format!("{name} {added} ;\n"));
                patch.push(Span::empty(at), entries);
                patch.replace(Span::empty(at), format!("END {name}\n"));
            }
            None => {}
        }
    }
    (patch, ungrouped)
}

/// A statement stays if all its rows do. The others are named by where they begin, which no earlier name can be.
fn patch_rows(design: &Design, layout: &Layout, patch: &mut Patch) {
    let Some(room) = layout.room_for_rows.filter(|_| layout.has_other_rows) else { return };
    let mut unwritten = FxHashSet::from_iter(&design.floorplan.rows);
    for (statement, rows) in &layout.rows {
        if rows.iter().all(|row| unwritten.contains(row)) {
            rows.iter().for_each(|row| _ = unwritten.remove(row));
        } else {
            patch.delete_lines(*statement);
        }
    }
    let rows = design.floorplan.rows.iter().filter(|row| unwritten.contains(row));
    let name = |row: &Row| format!("ROW_{}_{}_{}", row.site.index(), row.origin.x, row.origin.y);
    let tracks = (!layout.has_tracks).then(|| print::tracks(design));
    patch.replace(
        Span::empty(room),
        String::from_iter(rows.map(|row| print::row(design, &name(row), row)).chain(tracks)),
    );
}

fn patch_port(design: &Design, port: PortId, was: &PortText, patch: &mut Patch) {
    let netlist = &design.netlist;
    let net = netlist.pin_at(Terminal::Port(port)).map(|pin| netlist.pins[pin].net);
    if let Some((span, net)) = was.net.zip(net).filter(|_| net != was.on_net) {
        patch.replace(span, &netlist.net_names[net]);
    }
    if design.placement.ports[port] != was.spot {
        was.geometry.iter().for_each(|&span| patch.replace(span, ""));
        patch.replace(Span::empty(was.end), print::port_geometry(design, port));
    }
}

/// Moves the blockages of cells that have moved, and removes those that the design no longer has.
fn patch_blockages(design: &Design, layout: &Layout, patch: &mut Patch) {
    layout.blockages.into_iter().for_each(|section| patch.recount(section, 0));
    for (index, text) in layout.cell_blockages.iter().enumerate() {
        let is_dropped = design.floorplan.cell_blockages.binary_search_by_key(&index, |part| part.entry).is_err();
        if is_dropped || design.netlist.cells[text.cell].removed {
            patch.delete_entry(text.entry);
        } else if design.placement.cells[text.cell] != text.from {
            for (span, points) in &text.shapes {
                let carried = points.iter().map(|&point| design.carried(text.cell, text.from, point));
                patch.replace(*span, Vec::from_iter(carried.map(|to| format!("( {} {} )", to.x, to.y))).join(" "));
            }
        }
    }
}

/// Removes the wiring that the design no longer has.
fn remove_wiring(design: &Design, layout: &Layout, is_routed: bool, patch: &mut Patch) {
    let owners = design.floorplan.metal.iter().map(|metal| metal.owner);
    let kept: FxHashSet<_> = owners.filter_map(|owner| Some((owner.net()?, owner.is_preroute()))).collect();
    layout.special_nets.into_iter().for_each(|section| patch.recount(section, 0));
    for wiring in layout.wiring.iter().filter(|wiring| !kept.contains(&(wiring.net, wiring.is_preroute))) {
        match wiring.special_entry {
            Some(entry) => patch.delete_entry(entry),
            None => wiring.clauses.iter().for_each(|&clause| patch.replace(clause, "")),
        }
    }
    match (layout.awaits_routing, design.floorplan.anchors.awaits_routing && !is_routed, layout.nets) {
        (Some(mark), false, _) => patch.delete_lines(mark),
        (None, true, Some(Place::Found(nets))) => patch.replace(Span::empty(nets.end), format!("{AWAITS_ROUTING}\n")),
        _ => {}
    }
}

/// Joins each supply pin that a new or resized cell brings to the net that feeds most pins of its name in the cell's
/// region, which may be a power domain, or else in all. One that a wildcard covers needs nothing.
fn connect_supplies(design: &Design, layout: &Layout, diff: &Diff, patch: &mut Patch) {
    let supplies = &layout.supplies;
    let mut lists = vec![String::new(); supplies.len()];
    let resized = diff.resized_cells().filter(|cell| cell.index() < layout.cells.len());
    let resized = resized.map(|cell| (cell, Some(diff.given_master(design, cell))));
    for (cell, given) in resized.chain(new_cells(design, layout).map(|cell| (cell, None))) {
        let (name, region) = (&design.netlist.cell_names[cell], design.netlist.cells[cell].region);
        for (index, pin) in design.master(cell).pins.enumerated().filter(|(_, pin)| pin.usage.is_supply()) {
            let mut wildcards = supplies.iter().flat_map(|net| &net.wildcards);
            let is_fed = given
                .is_some_and(|master: MasterId| design.tech.masters[master].find_pin(&pin.name).is_some())
                || design.netlist.pin_at(Terminal::Cell(cell, index)).is_some()
                || wildcards.any(|(pattern, covered)| *covered == pin.name && matches_pattern(pattern, name));
            let counts =
                supplies.iter().zip(&mut lists).filter_map(|(net, list)| Some((net.listed.get(&pin.name)?, list)));
            if let Some((_, list)) =
                counts.max_by_key(|&(fed, _)| (fed.get(&region), fed.values().sum::<usize>())).filter(|_| !is_fed)
            {
                let _ = write!(list, "\n      ( {name} {} )", pin.name);
            }
        }
    }
    supplies.iter().zip(lists).for_each(|(net, list)| patch.replace(Span::empty(net.end), list));
}
