//! The one model that every stage works on.
//!
//! A [`Design`] is a [`Technology`] (layers, sites, masters), a flat [`Netlist`] of signal and clock nets, a
//! [`Floorplan`] that no stage changes, and a [`Placement`]. Lengths are integer database units. Objects refer to
//! each other by typed 32-bit ids, and names are spelled as in DEF, escapes included.

pub mod activity;
pub mod antenna;
pub mod blockages;
pub mod clock_network;
pub mod constraints;
pub mod diff;
pub mod floorplan;
pub mod flow_graph;
pub mod ids;
pub mod journal;
pub mod liberty;
pub mod library;
mod lists;
pub mod module_pins;
pub mod names;
pub mod netlist;
pub mod placement;
pub mod port_rules;
pub mod rc_tree;
pub mod routes;
pub mod spelling;
pub mod supply;
pub mod technology;
#[cfg(test)]
pub mod testing;
pub mod tie_offs;
pub mod units;

pub use floorplan::Floorplan;
pub use geometry::{Axis, Dbu, Orient, Point, Rect};
pub use ids::{CellId, Id, IdVec, Jagged, LayerId, MasterId, MasterPinId, NetId, PinId, PortId, RegionId, SiteId};
pub use netlist::{Netlist, Terminal};
pub use placement::{Location, Placement, Status};
pub use technology::{Direction, Master, Shape, Technology};

use rayon::prelude::*;
use units::Microns;

pub use crate::math::geometry;

/// A flat design in some state of placement.
#[derive(Debug, Clone, Default)]
pub struct Design {
    pub name: String,
    pub tech: Technology,
    pub netlist: Netlist,
    pub floorplan: Floorplan,
    pub placement: Placement,
    pub journal: journal::Journal,
}

impl Design {
    pub fn master(&self, cell: CellId) -> &Master {
        &self.tech.masters[self.netlist.cells[cell].master]
    }

    pub fn is_movable(&self, cell: CellId) -> bool {
        !self.placement.cells[cell].status.is_fixed()
    }

    pub fn movable_cells(&self) -> impl Iterator<Item = CellId> + '_ {
        self.netlist.live_cells().filter(|&cell| self.is_movable(cell))
    }

    /// Where a rectangle of a cell's master lies on the die.
    pub fn locate(&self, cell: CellId, rect: Rect) -> Rect {
        let spot = self.placement.cells[cell];
        spot.orient.apply_in(rect, self.master(cell).size).shifted(spot.at)
    }

    /// Gives a macro a location, and turns its halo with it.
    pub fn put_macro(&mut self, cell: CellId, to: Location) {
        let from = std::mem::replace(&mut self.placement.cells[cell], to);
        if let Some(halo) = self.floorplan.halos.get_mut(&cell) {
            *halo = floorplan::turned_halo(floorplan::turned_halo(*halo, from.orient.inverse()), to.orient);
        }
    }

    /// The box of a cell on the die.
    pub fn outline(&self, cell: CellId) -> Rect {
        self.locate(cell, Rect::sized(Point::ORIGIN, self.master(cell).size))
    }

    /// The centre of the box around a pin's shapes; `None` while its cell or port is unplaced.
    pub fn pin_centre(&self, pin: PinId) -> Option<Point> {
        match self.netlist.pins[pin].terminal {
            Terminal::Cell(cell, index) => {
                let (spot, master) = (self.placement.cells[cell], self.master(cell));
                let centre = || spot.orient.apply_to_point_in(master.pins[index].centre, master.size) + spot.at;
                (spot.status != Status::Unplaced).then(centre)
            }
            Terminal::Port(port) => self.placement.ports[port].centre(),
        }
    }

    /// A pin's shapes on the die.
    pub fn pin_shapes(&self, pin: PinId) -> impl Iterator<Item = Shape> + '_ {
        let (shapes, cell) = match self.netlist.pins[pin].terminal {
            Terminal::Cell(cell, index) => (&self.master(cell).pins[index].shapes, Some(cell)),
            Terminal::Port(port) => (&self.placement.ports[port].shapes, None),
        };
        shapes
            .iter()
            .map(move |&shape| Shape { rect: cell.map_or(shape.rect, |c| self.locate(c, shape.rect)), ..shape })
    }

    /// Whether a pin drives its net: a cell's output or an input port.
    pub fn is_driver(&self, pin: PinId) -> bool {
        match self.netlist.pins[pin].terminal {
            Terminal::Cell(cell, index) => self.master(cell).pins[index].direction == Direction::Output,
            Terminal::Port(port) => self.netlist.ports[port].direction == Direction::Input,
        }
    }

    /// The first pin that drives a net.
    pub fn driver(&self, net: NetId) -> Option<PinId> {
        self.netlist.pins_of_net(net).find(|&pin| self.is_driver(pin))
    }

    /// Whether exactly one pin drives a net, and none works both ways.
    pub fn has_sole_driver(&self, net: NetId) -> bool {
        let is_inout = |pin: PinId| match self.netlist.pins[pin].terminal {
            Terminal::Cell(cell, index) => self.master(cell).pins[index].direction == Direction::Inout,
            Terminal::Port(port) => self.netlist.ports[port].direction == Direction::Inout,
        };
        let mut pins = self.netlist.pins_of_net(net);
        pins.clone().filter(|&pin| self.is_driver(pin)).count() == 1 && !pins.any(is_inout)
    }

    /// A pin as a user would name it: `cell/pin`, or the port's name.
    pub fn pin_name(&self, pin: PinId) -> String {
        match self.netlist.pins[pin].terminal {
            Terminal::Cell(cell, index) => {
                format!("{}/{}", &self.netlist.cell_names[cell], self.master(cell).pins[index].name)
            }
            Terminal::Port(port) => self.netlist.port_names[port].to_owned(),
        }
    }

    /// The box around the centres of a net's placed pins.
    pub fn net_box(&self, net: NetId) -> Option<Rect> {
        Rect::around(self.netlist.pins_of_net(net).filter_map(|pin| self.pin_centre(pin)))
    }

    /// The half-perimeter wirelength of all nets, between pin centres.
    pub fn hpwl(&self) -> Microns {
        let total: i64 =
            self.netlist.nets.par_ids().filter_map(|net| self.net_box(net)).map(Rect::half_perimeter).sum();
        self.tech.microns(total)
    }

    /// The height of the lowest rows, of which taller cells take several. Zero without rows.
    pub fn row_height(&self) -> Dbu {
        self.floorplan.rows.iter().map(|row| self.tech.sites[row.site].size.y).min().unwrap_or(0)
    }

    /// The box around all rows, or the die without any.
    pub fn core(&self) -> Rect {
        self.floorplan.rows.iter().map(|row| row.rect(&self.tech)).reduce(Rect::union).unwrap_or(self.floorplan.die)
    }
}
