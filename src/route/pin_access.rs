//! Pin access: the gcell and layer at which a route meets a pin.
//!
//! A pin may reach into several gcells, and choosing among them would save wire. But OpenROAD looks for each pin in
//! one gcell only, and a pin that is met elsewhere loses its parasitics. So this follows OpenROAD's choice.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::engine::{Node, Tile, Window};
use super::gcells::{self, Gcells};
use super::params::Params;
use crate::design::technology::Usage;
use crate::design::{Axis, Dbu, Design, Id, IdVec, LayerId, PinId, Point, Rect, Shape, Terminal};

/// The gcell in which another tool looks for a pin, for as long as the pin stays where it is.
#[derive(Debug, Clone, Copy)]
pub struct PinGcell {
    terminal: Terminal,
    centre: Option<Point>,
    gcell: Point,
}

impl PinGcell {
    /// `gcell` is any point in it.
    pub fn new(design: &Design, pin: PinId, gcell: Point) -> Self {
        Self { terminal: design.netlist.pins[pin].terminal, centre: design.pin_centre(pin), gcell }
    }
}

/// Finds the nodes of pins.
#[derive(Debug)]
pub struct PinAccess {
    gcells: Gcells,
    tracks: IdVec<LayerId, Vec<Dbu>>,
    /// The highest layer for signal nets, and for clock nets.
    tops: [LayerId; 2],
    given: Vec<PinGcell>,
}

impl PinAccess {
    pub fn new(design: &Design, params: &Params, gcells: Gcells, given: Vec<PinGcell>) -> Self {
        let tops = [&params.layers, params.clock_layers.as_ref().unwrap_or(&params.layers)].map(|range| *range.end());
        Self {
            gcells,
            tops,
            given,
            tracks: design.tech.layers.ids().map(|layer| gcells::tracks(design, layer)).collect(),
        }
    }

    /// The node of every pin.
    pub fn nodes(&self, design: &Design) -> IdVec<PinId, Node> {
        let node = |pin| if design.netlist.pins[pin].is_connected() { self.node(design, pin) } else { Node::default() };
        let mut nodes: IdVec<PinId, Node> = design.netlist.pins.par_ids().map(node).collect();
        for &PinGcell { terminal, centre, gcell } in &self.given {
            if let Some(pin) = design.netlist.pin_at(terminal).filter(|&pin| design.pin_centre(pin) == centre) {
                nodes[pin] = self.node_at(design, pin, gcell);
            }
        }
        nodes
    }

    /// The node of a pin in the gcell of a point. The pin may reach that gcell only on a lower layer than its usual one.
    fn node_at(&self, design: &Design, pin: PinId, point: Point) -> Node {
        let tile = self.gcells.tile(point);
        let gcell = self.gcells.rect(Window::of(tile));
        let within = Vec::from_iter(design.pin_shapes(pin).filter(|shape| shape.rect.overlaps(gcell)));
        tile.on(self
            .layer(design, pin, &within)
            .map_or_else(|| self.node(design, pin).layer, |layer| layer.index() as u8))
    }

    /// A port is met on its top layer, and a cell's pin on its highest within the routing layers. If it lies above
    /// them all, vias must lead up to its lowest.
    fn layer(&self, design: &Design, pin: PinId, shapes: &[Shape]) -> Option<LayerId> {
        let (pin, layers) = (design.netlist.pins[pin], shapes.iter().map(|shape| shape.layer));
        let top = self.tops[usize::from(design.netlist.nets[pin.net].usage == Usage::Clock)];
        let within = layers.clone().filter(|&layer| layer <= top || pin.terminal.cell().is_none());
        within.max().or_else(|| layers.min())
    }

    /// On the layer where the pin is met, the gcell that holds the centres of most of its rectangles.
    fn node(&self, design: &Design, pin: PinId) -> Node {
        let shapes: SmallVec<[_; 8]> = design.pin_shapes(pin).collect();
        let Some(layer) = self.layer(design, pin, &shapes) else {
            return self.gcells.tile(design.pin_centre(pin).unwrap_or_default()).on(0);
        };
        let rects = shapes.iter().filter(|shape| shape.layer == layer).map(|shape| shape.rect);
        let block = design.netlist.pins[pin].terminal.cell().filter(|&cell| !design.master(cell).class.sits_in_rows());
        let spot = |rect: Rect| match block {
            Some(block) if rect.width().max(rect.height()) >= self.gcells.size => {
                outer_end(rect, design.outline(block))
            }
            _ => self.on_die(design, rect),
        };
        let votes: SmallVec<[Tile; 8]> = rects.clone().map(|rect| self.gcells.tile(spot(rect))).collect();
        let most = votes.iter().rev().max_by_key(|&tile| votes.iter().filter(|&other| other == tile).count());
        let mut tile = *most.expect("the top layer has a shape");

        // A pin that only one track crosses can be reached only where that track is. Tracks on its edges count.
        let across = design.tech.layers[layer].direction.other();
        let extent = rects.reduce(Rect::union).expect("the top layer has a shape");
        if self.gcells.index(across, extent.lo[across]) + 1 == self.gcells.index(across, extent.hi[across] - 1) {
            let from_pin =
                &self.tracks[layer][self.tracks[layer].partition_point(|&track| track < extent.lo[across])..];
            if let [only] = from_pin[..from_pin.partition_point(|&track| track <= extent.hi[across])]
                && extent.lo[across] < only
                && only < extent.hi[across]
            {
                tile[across] = self.gcells.index(across, only);
            }
        }
        tile.on(layer.index() as u8)
    }

    /// The centre of a shape, unless it straddles the edge of a notch so that the centre's gcell is off the die.
    fn on_die(&self, design: &Design, rect: Rect) -> Point {
        let is_on_die = |&point: &Point| {
            let gcell = || self.gcells.rect(Window::of(self.gcells.tile(point)));
            design.floorplan.notches.iter().all(|notch| !notch.contains(gcell()))
        };
        [rect.centre(), rect.lo - Point::new(1, 1), rect.hi].into_iter().find(is_on_die).unwrap_or(rect.centre())
    }
}

/// The end of a long pin that is nearer to its macro's edge, where wires can get at it.
fn outer_end(pin: Rect, outline: Rect) -> Point {
    let axis = if pin.width() >= pin.height() { Axis::X } else { Axis::Y };
    let mut end = pin.centre();
    let lower = pin.lo[axis] - outline.lo[axis] <= outline.hi[axis] - pin.hi[axis];
    end[axis] = if lower { pin.lo[axis] } else { pin.hi[axis] - 1 };
    end
}
