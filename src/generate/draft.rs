//! A design while it is being put together on the invented technology. Names and masters are the generators' own, so a
//! wrong one is a bug and panics.

use super::cells::SITE;
use crate::design::floorplan::{Row, Tracks};
use crate::design::netlist::{Cell, Net, Pin};
use crate::design::placement::PortLocation;
use crate::design::{
    Axis, CellId, Dbu, Design, Direction, Id, LayerId, Location, NetId, Orient, Point, PortId, Rect, Shape, SiteId,
    Status, Terminal,
};
use crate::formats::{self, source::Source};

/// Between the core and the die's edge: whole rows, sites and tracks.
pub const MARGIN: Dbu = 2 * SITE.y;
const PORT_LENGTH: Dbu = 400;

pub struct Draft {
    pub design: Design,
    pins: Vec<Pin>,
}

impl Draft {
    pub fn new(name: &str, lef: &str) -> Self {
        let library = formats::lef::read(&[Source::from_text("built-in LEF", lef)], None).expect("the LEF is our own");
        Self { design: Design { name: name.to_owned(), tech: library.tech, ..Design::default() }, pins: Vec::new() }
    }

    pub fn cell(&mut self, name: &str, master: &str, spot: Location) -> CellId {
        let master = self.design.tech.master_names.find(master).expect("a master of our own");
        self.design.placement.cells.push(spot);
        self.design.netlist.add_cell(name, Cell::of(master)).expect("a new name")
    }

    pub fn net(&mut self, name: &str) -> NetId {
        self.design.netlist.add_net(name, Net::default()).expect("a new name")
    }

    pub fn connect(&mut self, net: NetId, cell: CellId, pin: &str) {
        let pin = self.design.master(cell).find_pin(pin).expect("a pin of the master");
        self.pins.push(Pin { net, terminal: Terminal::Cell(cell, pin) });
    }

    pub fn port(&mut self, name: &str, direction: Direction, net: NetId) -> PortId {
        let port = self.design.netlist.add_port(name, direction).expect("a new name");
        self.pins.push(Pin { net, terminal: Terminal::Port(port) });
        self.design.placement.ports.push(PortLocation::default())
    }

    /// Makes the die, the tracks, and `rows` rows of `sites` sites.
    pub fn lay_out(&mut self, rows: Dbu, sites: Dbu) {
        let Design { tech, floorplan, .. } = &mut self.design;
        floorplan.die = Rect::new(0, 0, sites * SITE.x + 2 * MARGIN, rows * SITE.y + 2 * MARGIN);
        floorplan.rows.extend((0..rows).map(|row| {
            let origin = Point::new(MARGIN, MARGIN + row * SITE.y);
            Row { site: SiteId::new(0), origin, orient: row_orient(row), count: sites, step: SITE.x }
        }));
        for (layer, rules) in tech.layers.enumerated() {
            floorplan.tracks.extend(Axis::BOTH.map(|axis| {
                let step = rules.pitch[axis];
                Tracks { layer, axis, start: rules.offset[axis], count: floorplan.die.hi[axis] / step, step }
            }));
        }
    }

    /// Puts a port at the low or high end of a wire along `axis`, at `offset` on the other axis.
    pub fn fix_port(&mut self, port: PortId, axis: Axis, high_end: bool, offset: Dbu) {
        let layer = LayerId::new(if axis == Axis::X { 2 } else { 1 });
        let (width, mut corner, mut size) = (self.design.tech.layers[layer].width, Point::ORIGIN, Point::ORIGIN);
        (corner[axis], size[axis]) =
            (if high_end { self.design.floorplan.die.hi[axis] - PORT_LENGTH } else { 0 }, PORT_LENGTH);
        (corner[axis.other()], size[axis.other()]) = (offset - width / 2, width);
        let shapes = vec![Shape { layer, rect: Rect::sized(corner, size) }];
        self.design.placement.ports[port] = PortLocation { status: Status::Fixed, shapes };
    }

    pub fn finish(mut self) -> Design {
        self.design.netlist.connect(self.pins);
        self.design
    }
}

pub fn row_orient(row: Dbu) -> Orient {
    if row % 2 == 0 { Orient::N } else { Orient::FS }
}
