//! What routing hands on, and what the wiring that a design comes with was laid for.

use std::collections::BTreeMap;

use super::ids::ViaId;
use super::placement::PortLocation;
use super::{
    CellId, Design, Id, IdVec, Jagged, LayerId, Location, MasterId, NetId, PinId, Point, PortId, Rect, Shape,
    Technology,
};

/// The route guides of every net; empty for a net that needs none.
pub type Guides = Jagged<NetId, Shape>;

/// A free site that is kept for a buffer on a net's route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PlannedBuffer {
    pub net: NetId,
    /// The lower left corner of the buffer.
    pub at: Point,
}

/// The detailed route of every net; empty for a net that got none.
pub type Wiring = Jagged<NetId, RouteSegment>;

/// A piece of a detailed route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RouteSegment {
    /// Straight and of its layer's width. It runs on beyond each end by half of that, as in DEF.
    Wire {
        layer: LayerId,
        ends: [Point; 2],
    },
    Via {
        via: ViaId,
        at: Point,
    },
}

impl RouteSegment {
    pub fn metal(self, tech: &Technology) -> impl Iterator<Item = Shape> {
        let (wire, pads) = match self {
            Self::Wire { layer, ends: [a, b] } => {
                (Some(Shape { layer, rect: Rect::between(a, b).grown(tech.layers[layer].width / 2) }), None)
            }
            Self::Via { via, at } => {
                (None, Some(tech.vias[via].metal().map(move |pad| Shape { rect: pad.rect.shifted(at), ..pad })))
            }
        };
        wire.into_iter().chain(pads.into_iter().flatten())
    }

    /// The cut of a via, with the layer below it.
    pub fn cut(self, tech: &Technology) -> Option<Shape> {
        let Self::Via { via, at } = self else { return None };
        Some(Shape { layer: tech.vias[via].lower, rect: tech.vias[via].cut.shifted(at) })
    }
}

/// The state of a design at the time when its signal wiring was last known to fit it. Empty without such wiring.
#[derive(Debug, Clone, Default)]
pub struct Anchors {
    /// The [`pin_metal`] of each net that has wiring.
    pub pins: BTreeMap<NetId, Vec<Shape>>,
    pub net_count: usize,
    /// Changes have left nets of a routed design without their wires, which is then no fault.
    pub awaits_routing: bool,
    cells: Vec<(MasterId, Location)>,
    ports: Vec<PortLocation>,
}

impl Anchors {
    pub fn of(design: &Design, awaits_routing: bool) -> Self {
        let Design { netlist, floorplan, placement, .. } = design;
        let mut pins = BTreeMap::new();
        for net in floorplan.metal.iter().filter_map(|metal| metal.owner.net()) {
            pins.entry(net).or_insert_with(|| pin_metal(design, net));
        }
        if pins.is_empty() {
            return Self::default();
        }
        let cells = netlist.cells.iter().zip(&*placement.cells).map(|(cell, &spot)| (cell.master, spot)).collect();
        Self { pins, net_count: netlist.nets.len(), awaits_routing, cells, ports: placement.ports.to_vec() }
    }

    /// Whether a cell has been moved, resized or added since.
    pub fn cell_changed(&self, design: &Design, cell: CellId) -> bool {
        self.cells.get(cell.index()) != Some(&(design.netlist.cells[cell].master, design.placement.cells[cell]))
    }

    pub fn port_changed(&self, design: &Design, port: PortId) -> bool {
        self.ports.get(port.index()) != Some(&design.placement.ports[port])
    }
}

/// The shapes of a net's placed pins, sorted.
pub fn pin_metal(design: &Design, net: NetId) -> Vec<Shape> {
    let placed = design.netlist.pins_of_net(net).filter(|&pin| design.pin_centre(pin).is_some());
    let mut shapes: Vec<Shape> = placed.flat_map(|pin| design.pin_shapes(pin)).collect();
    shapes.sort_unstable();
    shapes
}

/// What delay is worth to a router, in microns of wire.
#[derive(Debug, Clone, Default)]
pub struct WirePrices {
    /// Of a femtofarad more on each net.
    pub per_load: IdVec<NetId, f32>,
    /// Of a picosecond more Elmore delay to each sink.
    pub per_delay: IdVec<PinId, f32>,
    /// Of each sink, in femtofarads.
    pub loads: IdVec<PinId, f32>,
    /// The picoseconds that each sink can lose without becoming critical; may be empty for none.
    pub spare: IdVec<PinId, f32>,
}

impl WirePrices {
    /// Takes a share of earlier prices, so that a net does not lose its good route for having met its timing by it.
    pub fn remember(&mut self, earlier: &Self, share: f32) {
        let pairs = [(&mut *self.per_load, &*earlier.per_load), (&mut *self.per_delay, &*earlier.per_delay)];
        for (own, earlier) in pairs {
            own.iter_mut().zip(earlier).for_each(|(own, earlier)| *own += share * (earlier - *own));
        }
    }
}
