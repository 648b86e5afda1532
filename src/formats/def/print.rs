//! DEF text for the parts of a design, and for a whole one.

use std::collections::BTreeSet;
use std::fmt::{self, Write as _};
use std::io::{self, Write};

use super::floorplan::{AXES, REGION_KINDS};
use super::syntax::STATUSES;
use crate::design::floorplan::{BlockageKind, MetalOwner, Row, Tracks, turned_halo};
use crate::design::routes::{RouteSegment, Wiring};
use crate::design::spelling::Spelling;
use crate::design::technology::Usage;
use crate::design::{CellId, Design, Location, NetId, PinId, Point, PortId, Rect, Shape, Status, Terminal};
use crate::formats::lexer::{DIRECTIONS, ORIENTS, USAGES, word_for};
use crate::formats::source::Encoding;

const CONNECTIONS_PER_LINE: usize = 8;

/// Writes pieces of DEF in the manner of the file that they go into.
pub struct Printer<'a> {
    design: &'a Design,
    wiring: Option<&'a Wiring>,
    out: &'a mut dyn Write,
    encoding: Encoding,
    uses_crlf: bool,
    scratch: String,
}

impl<'a> Printer<'a> {
    pub fn new(
        design: &'a Design,
        wiring: Option<&'a Wiring>,
        out: &'a mut dyn Write,
        encoding: Encoding,
        uses_crlf: bool,
    ) -> io::Result<Self> {
        encoding.begin(out)?;
        Ok(Self { design, wiring, out, encoding, uses_crlf, scratch: String::new() })
    }

    pub fn finish(self) -> io::Result<()> {
        self.out.flush()
    }

    /// Text whose line ends are right already.
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        self.encoding.write(text, self.out)
    }

    pub fn text(&mut self, text: &str) -> io::Result<()> {
        if self.uses_crlf { self.copy(&text.replace('\n', "\r\n")) } else { self.copy(text) }
    }

    /// Lets `write!` take a printer.
    fn write_fmt(&mut self, arguments: fmt::Arguments) -> io::Result<()> {
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.clear();
        scratch.write_fmt(arguments).map_err(io::Error::other)?;
        self.text(&scratch)?;
        self.scratch = scratch;
        Ok(())
    }

    pub fn spot(&mut self, Location { at, orient, status }: Location) -> io::Result<()> {
        match status {
            Status::Unplaced => self.copy("+ UNPLACED"),
            _ => write!(self, "+ {} ( {} {} ) {}", word_for(STATUSES, status), at.x, at.y, word_for(ORIENTS, orient)),
        }
    }

    /// A cell's region is left to its group, unless it `names_region`.
    pub fn cell(&mut self, cell: CellId, names_region: bool) -> io::Result<()> {
        let (design, spot) = (self.design, self.design.placement.cells[cell]);
        write!(self, "    - {} {} ", &design.netlist.cell_names[cell], design.master(cell).name)?;
        if let Some(halo) = halo(design, cell) {
            write!(self, "{halo} ")?;
        }
        if let Some(region) = design.netlist.cells[cell].region.filter(|_| names_region) {
            write!(self, "+ REGION {} ", design.floorplan.regions[region].name)?;
        }
        if spot.status != Status::Unplaced {
            self.spot(spot)?;
            self.copy(" ")?;
        }
        self.text(";\n")
    }

    pub fn port(&mut self, port: PortId) -> io::Result<()> {
        let (design, netlist) = (self.design, &self.design.netlist);
        let name = &netlist.port_names[port];
        let net = netlist.pin_at(Terminal::Port(port)).map_or(name, |pin| &netlist.net_names[netlist.pins[pin].net]);
        let direction = word_for(DIRECTIONS, netlist.ports[port].direction);
        writeln!(self, "    - {name} + NET {net} + DIRECTION {direction} + USE SIGNAL{} ;", port_geometry(design, port))
    }

    pub fn net(&mut self, id: NetId) -> io::Result<()> {
        let (design, net) = (self.design, self.design.netlist.nets[id]);
        write!(self, "    - {}", &design.netlist.net_names[id])?;
        self.text(&connections(design, design.netlist.pins_of_net(id)))?;
        if let Some(rule) = net.rule {
            write!(self, " + NONDEFAULTRULE {}", design.floorplan.rules[rule].name)?;
        }
        write!(self, " + USE {}", word_for(USAGES, net.usage))?;
        self.wires(id)?;
        self.text(" ;\n")
    }

    /// The `ROUTED` clause of a net that has got wires.
    pub fn wires(&mut self, net: NetId) -> io::Result<()> {
        let tech = &self.design.tech;
        for (index, &segment) in self.wiring.into_iter().flat_map(|wiring| &wiring[net]).enumerate() {
            write!(self, "\n      {} ", if index == 0 { "+ ROUTED" } else { "NEW" })?;
            match segment {
                RouteSegment::Wire { layer, ends: [a, b] } => {
                    write!(self, "{} {}", tech.layers[layer].name, Corners(Rect::between(a, b)))?;
                }
                RouteSegment::Via { via, at } => {
                    let via = &tech.vias[via];
                    write!(self, "{} ( {} {} ) {}", tech.layers[via.lower].name, at.x, at.y, via.name)?;
                }
            }
        }
        Ok(())
    }

    /// A section, unless it would be empty.
    fn section<T>(
        &mut self,
        name: &str,
        entries: impl Iterator<Item = T> + Clone,
        mut entry: impl FnMut(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        let count = entries.clone().count();
        if count == 0 {
            return Ok(());
        }
        writeln!(self, "{name} {count} ;")?;
        entries.into_iter().try_for_each(|item| entry(self, item))?;
        writeln!(self, "END {name}")
    }

    fn frame(&mut self) -> io::Result<()> {
        let Design { name, tech, floorplan, .. } = self.design;
        let Spelling { divider, brackets: [open, close] } = self.design.netlist.spelling;
        writeln!(self, "VERSION 5.8 ;\nDIVIDERCHAR \"{divider}\" ;\nBUSBITCHARS \"{open}{close}\" ;\nDESIGN {name} ;")?;
        writeln!(self, "UNITS DISTANCE MICRONS {} ;\nDIEAREA {} ;", tech.dbu_per_micron, Corners(floorplan.die))?;
        for (index, given) in floorplan.rows.iter().enumerate() {
            self.text(&row(self.design, &format!("ROW_{index}"), given))?;
        }
        self.text(&tracks(self.design))?;
        self.section("REGIONS", floorplan.regions.iter(), |printer, region| {
            write!(printer, "    - {}", region.name)?;
            region.rects.iter().try_for_each(|&rect| write!(printer, " {}", Corners(rect)))?;
            match word_for(REGION_KINDS, region.kind) {
                "" => writeln!(printer, " ;"),
                kind => writeln!(printer, " + TYPE {kind} ;"),
            }
        })
    }

    /// The notches of the die, and metal that belongs to no supply, become blockages.
    fn blockages(&mut self) -> io::Result<()> {
        let Design { tech, floorplan, .. } = self.design;
        let kinds = self.design.placement_blockages().map(|(blockage, _)| (blockage.kind, blockage.rect));
        let placement = kinds.chain(floorplan.notches.iter().map(|&rect| (BlockageKind::Hard, rect)));
        let placement = placement.map(|(kind, rect)| match kind {
            BlockageKind::Hard => ("PLACEMENT".to_owned(), rect),
            BlockageKind::Soft => ("PLACEMENT + SOFT".to_owned(), rect),
            BlockageKind::Partial(share) => (format!("PLACEMENT + PARTIAL {:.1}", 100.0 * share), rect),
        });
        let is_supply_wire = |owner| matches!(owner, MetalOwner::SpecialWire(usage) if Usage::is_supply(usage));
        let metal = floorplan.metal.iter().filter(|metal| !is_supply_wire(metal.owner));
        let routing = metal.map(|metal| (format!("LAYER {}", tech.layers[metal.shape.layer].name), metal.shape.rect));
        self.section("BLOCKAGES", placement.chain(routing), |printer, (kind, rect)| {
            writeln!(printer, "    - {kind} RECT {} ;", Corners(rect))
        })
    }

    /// One power and one ground net, which feed all supply pins of their kind.
    fn supplies(&mut self) -> io::Result<()> {
        let Design { tech, netlist, floorplan, .. } = self.design;
        let masters: BTreeSet<_> = netlist.cells.iter().map(|cell| cell.master).collect();
        let supply = |(usage, usual): (Usage, &'static str)| {
            let pins = masters.iter().flat_map(|&master| tech.masters[master].pins.iter());
            let pins: BTreeSet<&str> = pins.filter(|pin| pin.usage == usage).map(|pin| pin.name.as_str()).collect();
            let wires = floorplan.metal.iter().filter(move |metal| metal.owner == MetalOwner::SpecialWire(usage));
            let mut name = usual.to_owned();
            while netlist.net_names.find(&name).is_some() {
                name.push('_');
            }
            (!pins.is_empty() || wires.clone().next().is_some()).then_some((name, usage, pins, wires))
        };
        let supplies = [(Usage::Power, "VDD"), (Usage::Ground, "VSS")].into_iter().filter_map(supply);
        self.section("SPECIALNETS", supplies, |printer, (name, usage, pins, wires)| {
            write!(printer, "    - {name}")?;
            pins.iter().try_for_each(|pin| write!(printer, " ( * {pin} )"))?;
            write!(printer, " + USE {}", word_for(USAGES, usage))?;
            for (index, metal) in wires.enumerate() {
                let (lead, layer) = (if index == 0 { "+ ROUTED" } else { "NEW" }, &tech.layers[metal.shape.layer].name);
                let (rect, centre) = (metal.shape.rect, metal.shape.rect.centre());
                let (width, line) = match rect.width() < rect.height() {
                    true => (rect.width(), Rect::new(centre.x, rect.lo.y, centre.x, rect.hi.y)),
                    false => (rect.height(), Rect::new(rect.lo.x, centre.y, rect.hi.x, centre.y)),
                };
                write!(printer, "\n      {lead} {layer} {width} + SHAPE STRIPE {}", Corners(line))?;
            }
            for cuts in floorplan.supplies.iter().filter(|net| net.usage == usage).flat_map(|net| &net.vias) {
                let (Shape { layer, rect }, layers) = (cuts.shape, &tech.layers);
                let Some(via) = tech.vias.iter().find(|via| via.lower == layer) else { continue };
                let Point { x, y } = rect.centre();
                write!(printer, "\n      NEW {} 0 + SHAPE STRIPE ( {x} {y} ) {}", layers[layer].name, via.name)?;
            }
            writeln!(printer, " ;")
        })
    }

    fn groups(&mut self) -> io::Result<()> {
        let Design { netlist, floorplan, .. } = self.design;
        self.section("GROUPS", floorplan.regions.enumerated(), |printer, (id, region)| {
            write!(printer, "    - {}", region.name)?;
            for cell in netlist.live_cells().filter(|&cell| netlist.cells[cell].region == Some(id)) {
                write!(printer, "\n      {}", &netlist.cell_names[cell])?;
            }
            writeln!(printer, " + REGION {} ;", region.name)
        })
    }
}

/// Writes a whole DEF for a design that did not come from one.
pub fn write_new(design: &Design, out: &mut dyn Write) -> io::Result<()> {
    write_whole(design, None, out)
}

pub fn write_whole(design: &Design, wiring: Option<&Wiring>, out: &mut dyn Write) -> io::Result<()> {
    let mut printer = Printer::new(design, wiring, out, Encoding::default(), false)?;
    printer.frame()?;
    printer.section("COMPONENTS", design.netlist.live_cells(), |printer, cell| printer.cell(cell, false))?;
    printer.section("PINS", design.netlist.ports.ids(), Printer::port)?;
    printer.blockages()?;
    printer.supplies()?;
    printer.section("NETS", design.netlist.live_nets(), Printer::net)?;
    printer.groups()?;
    printer.text("END DESIGN\n")?;
    printer.finish()
}

pub fn row(design: &Design, name: &str, row: &Row) -> String {
    let (site, Point { x, y }, orient) = (&design.tech.sites[row.site].name, row.origin, word_for(ORIENTS, row.orient));
    format!("ROW {name} {site} {x} {y} {orient} DO {} BY 1 STEP {} 0 ;\n", row.count, row.step)
}

pub fn tracks(design: &Design) -> String {
    let statement = |tracks: &Tracks| {
        let (axis, layer) = (word_for(AXES, tracks.axis), &design.tech.layers[tracks.layer].name);
        format!("TRACKS {axis} {} DO {} STEP {} LAYER {layer} ;\n", tracks.start, tracks.count, tracks.step)
    };
    design.floorplan.tracks.iter().map(statement).collect()
}

/// The clause of a cell that has one.
pub fn halo(design: &Design, cell: CellId) -> Option<String> {
    let unturn = design.placement.cells[cell].orient.inverse();
    let [left, bottom, right, top] = turned_halo(*design.floorplan.halos.get(&cell)?, unturn);
    Some(format!("+ HALO {left} {bottom} {right} {top}"))
}

/// The connections of some pins, each with a blank before it.
pub fn connections(design: &Design, pins: impl Iterator<Item = PinId>) -> String {
    let (netlist, mut text) = (&design.netlist, String::new());
    for (index, pin) in pins.enumerate() {
        if index > 0 && index % CONNECTIONS_PER_LINE == 0 {
            text += "\n     ";
        }
        let (owner, name) = match netlist.pins[pin].terminal {
            Terminal::Cell(cell, pin) => {
                (&netlist.cell_names[cell], netlist.spelling.respell(&design.master(cell).pins[pin].name))
            }
            Terminal::Port(port) => ("PIN", netlist.port_names[port].into()),
        };
        text.extend([" ( ", owner, " ", &name, " )"]);
    }
    text
}

/// The clauses that give a port's shapes and position, each on a new line.
pub fn port_geometry(design: &Design, port: PortId) -> String {
    let spot = &design.placement.ports[port];
    let Some(centre) = spot.centre() else { return String::new() };
    let shapes = spot.shapes.iter().filter(|shape| shape.rect.area() > 0).map(|&Shape { layer, rect }| {
        format!("\n      + LAYER {} {}", design.tech.layers[layer].name, Corners(rect.shifted(Point::ORIGIN - centre)))
    });
    let position = format!("\n      + {} ( {} {} ) N", word_for(STATUSES, spot.status), centre.x, centre.y);
    shapes.chain([position]).collect()
}

struct Corners(Rect);

impl fmt::Display for Corners {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Rect { lo, hi } = self.0;
        write!(f, "( {} {} ) ( {} {} )", lo.x, lo.y, hi.x, hi.y)
    }
}
