//! A list of the edits that turn a design as it was read into the result, for a tool that holds it in memory.
//!
//! Each line has fields separated by tabs, with names and orientations as in DEF and lengths in database units:
//!
//! ```text
//! cell    NAME    X Y ORIENTATION
//! port    NAME    LAYER X1 Y1 X2 Y2
//! buffer  MASTER  X Y ORIENTATION  INSTANCE PIN ...
//! ```
//!
//! A buffer lists all the original pins behind it, a port as `PIN NAME`, and comes before the buffers that it drives.
//! So no line names a new object, and the tool is free to choose their names.

use std::io::{self, Write};

use super::lexer::{ORIENTS, word_for};
use crate::design::{CellId, Design, Direction, Id, NetId, Placement, Rect, Spot, Terminal};

/// Writes how `design` differs from the one that had the placement `before`. All cells added since are buffers.
pub fn write(design: &Design, before: &Placement, out: &mut dyn Write) -> io::Result<()> {
    let Design { netlist, placement, tech, .. } = design;
    let (removed, kept): (Vec<CellId>, Vec<CellId>) = before.cells.ids().partition(|&cell| netlist.cells[cell].removed);
    if !removed.is_empty() {
        writeln!(out, "version\t2")?;
    }
    removed.iter().try_for_each(|&cell| writeln!(out, "remove\t{}", &netlist.cell_names[cell]))?;
    for cell in kept.into_iter().filter(|&cell| placement.cells[cell] != before.cells[cell]) {
        writeln!(out, "cell\t{}\t{}", &netlist.cell_names[cell], spot(placement.cells[cell]))?;
    }
    for port in before.ports.ids().filter(|&port| placement.ports[port] != before.ports[port]) {
        if let Some(shape) = placement.ports[port].shapes.first() {
            let (layer, Rect { lo, hi }) = (&tech.layers[shape.layer].name, shape.rect);
            writeln!(out, "port\t{}\t{layer}\t{}\t{}\t{}\t{}", &netlist.port_names[port], lo.x, lo.y, hi.x, hi.y)?;
        }
    }
    let trees = BufferTrees { design, first_buffer: before.cells.len() };
    for buffer in trees.drivers_first() {
        let master = &tech.master_names[netlist.cells[buffer].master];
        write!(out, "buffer\t{master}\t{}", spot(placement.cells[buffer]))?;
        for load in trees.original_loads(buffer) {
            match load {
                Terminal::Cell(cell, pin) => {
                    write!(out, "\t{}\t{}", &netlist.cell_names[cell], design.master(cell).pins[pin].name)?;
                }
                Terminal::Port(port) => write!(out, "\tPIN\t{}", &netlist.port_names[port])?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

fn spot(Spot { at, orient, .. }: Spot) -> String {
    format!("{}\t{}\t{}", at.x, at.y, word_for(ORIENTS, orient))
}

/// The added buffers, as trees that hang from original drivers.
struct BufferTrees<'a> {
    design: &'a Design,
    first_buffer: usize,
}

impl BufferTrees<'_> {
    fn as_buffer(&self, terminal: Terminal) -> Option<CellId> {
        terminal.cell().filter(|cell| cell.index() >= self.first_buffer)
    }

    fn net(&self, buffer: CellId, direction: Direction) -> Option<NetId> {
        let Design { netlist, .. } = self.design;
        let mut pins = netlist.pins_of_cell(buffer).iter();
        pins.find(|&&pin| self.design.is_driver(pin) == (direction == Direction::Output))
            .map(|&pin| netlist.pins[pin].net)
    }

    fn loads(&self, buffer: CellId) -> impl Iterator<Item = Terminal> {
        let Design { netlist, .. } = self.design;
        let pins = self.net(buffer, Direction::Output).into_iter().flat_map(|net| netlist.pins_of_net(net));
        pins.map(|pin| netlist.pins[pin].terminal).filter(move |terminal| terminal.cell() != Some(buffer))
    }

    fn drivers_first(&self) -> Vec<CellId> {
        let Design { netlist, .. } = self.design;
        let is_root = |&buffer: &CellId| {
            let driver = self.net(buffer, Direction::Input).and_then(|net| self.design.driver(net));
            driver.and_then(|pin| self.as_buffer(netlist.pins[pin].terminal)).is_none()
        };
        self.with_descendants(netlist.cells.ids().skip(self.first_buffer).filter(is_root).collect())
    }

    fn original_loads(&self, buffer: CellId) -> impl Iterator<Item = Terminal> {
        let loads = self.with_descendants(vec![buffer]).into_iter().flat_map(|buffer| self.loads(buffer));
        loads.filter(|&load| self.as_buffer(load).is_none())
    }

    /// Breadth first.
    fn with_descendants(&self, mut buffers: Vec<CellId>) -> Vec<CellId> {
        let mut next = 0;
        while let Some(&buffer) = buffers.get(next) {
            buffers.extend(self.loads(buffer).filter_map(|load| self.as_buffer(load)));
            next += 1;
        }
        buffers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::Builder;
    use crate::design::{Orient, Point};

    #[test]
    fn a_buffer_precedes_those_it_drives_and_names_only_original_pins() {
        let mut builder = Builder::new(2, 40);
        let (driver, near) = (builder.cell(2), builder.cell(2));
        let far = builder.port(Direction::Output, Some(Point::ORIGIN));
        let before = builder.design.placement.clone();
        let (second, first) = (builder.cell(2), builder.cell(2));
        builder.net([builder.pin(driver, "Y"), builder.pin(first, "A")]);
        builder.net([builder.pin(first, "Y"), builder.pin(near, "B"), builder.pin(second, "A")]);
        builder.net([builder.pin(second, "Y"), far]);
        let mut design = builder.finish();
        for (cell, x) in [(near, 0), (first, 400), (second, 800)] {
            design.placement.cells[cell] = Spot::placed(Point::new(x, 2000), Orient::FS);
        }

        let mut text = Vec::new();
        write(&design, &before, &mut text).unwrap();
        let (near, master) =
            (&design.netlist.cell_names[near], &design.tech.master_names[design.netlist.cells[first].master]);
        let far = &design.netlist.port_names[Id::new(0)];
        let expected = format!(
            "cell {near} 0 2000 FS\nbuffer {master} 400 2000 FS {near} B PIN {far}\nbuffer {master} 800 2000 FS PIN {far}\n"
        );
        assert_eq!(String::from_utf8(text).unwrap(), expected.replace(' ', "\t"));
    }
}
