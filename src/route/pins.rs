//! The gcell and layer at which a route meets a pin.
//!
//! A pin may reach into several gcells, and choosing among them would save wire. But OpenROAD looks for each pin in
//! one gcell only, and a pin that is met elsewhere loses its parasitics. So this follows OpenROAD's choice.

use smallvec::SmallVec;

use super::engine::{Node, Tile};
use super::gcells::{self, Gcells};
use crate::design::{Axis, Dbu, Design, Id, IdVec, LayerId, PinId, Point, Rect};

/// Finds the nodes of pins.
#[derive(Debug)]
pub struct Access {
    gcells: Gcells,
    tracks: IdVec<LayerId, Vec<Dbu>>,
}

impl Access {
    pub fn new(design: &Design, gcells: Gcells) -> Self {
        Self { gcells, tracks: design.tech.layers.ids().map(|layer| gcells::tracks(design, layer)).collect() }
    }

    /// On the pin's top layer, the gcell that holds the centres of most of its rectangles.
    pub fn node(&self, design: &Design, pin: PinId) -> Node {
        let shapes: SmallVec<[_; 8]> = design.pin_shapes(pin).collect();
        let Some(layer) = shapes.iter().map(|shape| shape.layer).max() else {
            return self.gcells.tile(design.pin_centre(pin).unwrap_or_default()).on(0);
        };
        let rects = shapes.iter().filter(|shape| shape.layer == layer).map(|shape| shape.rect);
        let block = design.netlist.pins[pin].terminal.cell().filter(|&cell| !design.master(cell).class.sits_in_rows());
        let spot = |rect: Rect| match block {
            Some(block) if rect.width().max(rect.height()) >= self.gcells.size => {
                outer_end(rect, design.outline(block))
            }
            _ => rect.centre(),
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
}

/// The end of a long pin that is nearer to its macro's edge, where wires can get at it.
fn outer_end(pin: Rect, outline: Rect) -> Point {
    let axis = if pin.width() >= pin.height() { Axis::X } else { Axis::Y };
    let mut end = pin.centre();
    let lower = pin.lo[axis] - outline.lo[axis] <= outline.hi[axis] - pin.hi[axis];
    end[axis] = if lower { pin.lo[axis] } else { pin.hi[axis] - 1 };
    end
}
