//! From a design to Bookshelf files, in microns. Ports become terminals of no size.

use std::io::{self, Write};

use crate::design::technology::Class;
use crate::design::{Design, Direction, Point, PortId, Rect, Terminal};
use crate::formats::circuit::free_name;
use crate::formats::lexer::{ORIENTS, word_for};

type Writer = fn(&Design, &mut dyn Write) -> io::Result<()>;

/// The files of a set beside its `.aux`, by their extensions.
pub const WRITERS: [(&str, Writer); 5] =
    [("nodes", nodes), ("nets", nets), ("wts", weights), ("pl", write_placement), ("scl", rows)];

/// Lists the files of a set whose names start with `stem`.
pub fn write_aux(stem: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "RowBasedPlacement : {}", WRITERS.map(|(extension, _)| format!("{stem}.{extension}")).join(" "))
}

/// Writes a `.pl` file.
pub fn write_placement(design: &Design, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "UCLA pl 1.0\n")?;
    for (cell, name) in design.netlist.cell_names.iter() {
        let spot = design.placement.cells[cell];
        let mark = match design.master(cell).class {
            _ if design.is_movable(cell) => "",
            Class::Cover => " /FIXED_NI",
            _ => " /FIXED",
        };
        let [x, y] = design.tech.position_um(spot.at);
        writeln!(out, "{name} {x} {y} : {}{mark}", word_for(ORIENTS, spot.orient))?;
    }
    for (port, centre) in placed_ports(design) {
        let [x, y] = design.tech.position_um(centre);
        writeln!(out, "{} {x} {y} : N /FIXED_NI", port_name(design, port))?;
    }
    Ok(())
}

/// Bookshelf has no terminal without a position, so an unplaced port is left out.
fn placed_ports(design: &Design) -> impl Iterator<Item = (PortId, Point)> + Clone {
    design.placement.ports.enumerated().filter_map(|(port, spot)| Some((port, spot.centre()?)))
}

fn port_name(design: &Design, port: PortId) -> String {
    let netlist = &design.netlist;
    let name = &netlist.port_names[port];
    let is_taken = |other: &str| {
        netlist.cell_names.find(other).is_some() || other != name && netlist.port_names.find(other).is_some()
    };
    free_name(name.into(), is_taken)
}

fn nodes(design: &Design, out: &mut dyn Write) -> io::Result<()> {
    let all = design.netlist.cells.len() + placed_ports(design).count();
    writeln!(out, "UCLA nodes 1.0\n\nNumNodes : {all}\nNumTerminals : {}", all - design.movable_cells().count())?;
    for (cell, name) in design.netlist.cell_names.iter() {
        let kind = match design.master(cell).class {
            _ if design.is_movable(cell) => "",
            Class::Cover => " terminal_NI",
            _ => " terminal",
        };
        let [width, height] = design.tech.position_um(design.master(cell).size);
        writeln!(out, "{name} {width} {height}{kind}")?;
    }
    placed_ports(design).try_for_each(|(port, _)| writeln!(out, "{} 0 0 terminal_NI", port_name(design, port)))
}

fn nets(design: &Design, out: &mut dyn Write) -> io::Result<()> {
    let netlist = &design.netlist;
    let pins = |net| {
        netlist
            .pins_of_net(net)
            .filter(|&pin| netlist.pins[pin].terminal.cell().is_some() || design.pin_centre(pin).is_some())
    };
    let degrees = netlist.nets.ids().map(|net| pins(net).count()).filter(|&degree| degree > 0);
    writeln!(out, "UCLA nets 1.0\n\nNumNets : {}\nNumPins : {}", degrees.clone().count(), degrees.sum::<usize>())?;
    for (net, name) in netlist.net_names.iter().filter(|&(net, _)| pins(net).next().is_some()) {
        writeln!(out, "NetDegree : {} {name}", pins(net).count())?;
        for pin in pins(net) {
            let letter = if design.is_driver(pin) { 'O' } else { 'I' };
            match netlist.pins[pin].terminal {
                Terminal::Cell(cell, index) => {
                    let (master, name) = (design.master(cell), &netlist.cell_names[cell]);
                    let letter = if master.pins[index].direction == Direction::Inout { 'B' } else { letter };
                    let centre = Rect::sized(Point::ORIGIN, master.size).centre();
                    let [x, y] = design.tech.position_um(master.pins[index].centre - centre);
                    writeln!(out, "  {name} {letter} : {x} {y}")?;
                }
                Terminal::Port(port) => writeln!(out, "  {} {letter} : 0 0", port_name(design, port))?,
            }
        }
    }
    Ok(())
}

fn weights(_: &Design, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "UCLA wts 1.0")
}

/// Rows of taller sites lie over the lowest, which Bookshelf cannot say.
fn rows(design: &Design, out: &mut dyn Write) -> io::Result<()> {
    let (tech, height) = (&design.tech, design.row_height());
    let rows = design.floorplan.rows.iter().filter(|row| tech.sites[row.site].size.y == height);
    writeln!(out, "UCLA scl 1.0\n\nNumRows : {}", rows.clone().count())?;
    for row in rows {
        let ([x, y], [width, height]) = (tech.position_um(row.origin), tech.position_um(tech.sites[row.site].size));
        writeln!(out, "CoreRow Horizontal\n  Coordinate : {y}\n  Height : {height}\n  Sitewidth : {width}")?;
        writeln!(
            out,
            "  Sitespacing : {}\n  Siteorient : {}",
            tech.microns(row.step).0,
            word_for(ORIENTS, row.orient)
        )?;
        writeln!(out, "  Sitesymmetry : Y\n  SubrowOrigin : {x} NumSites : {}\nEnd", row.count)?;
    }
    Ok(())
}
