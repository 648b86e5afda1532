//! Pin access points: the ways from a pin onto the track grid.
//!
//! Best is a node in the pin, or a via from the pin to a node straight above. Since pins need not lie on the tracks, a
//! via may also stand beside a node, with a stub of wire between them. Whichever of the library's vias fits is used.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::grid::{Grid, GridPoint, NodeId, default_via};
use super::params::Costs;
use crate::Result;
use crate::design::ids::ViaId;
use crate::design::routes::RouteSegment;
use crate::design::{Axis, Design, Id, LayerId, NetId, PinId, Point, Rect, Shape};
use crate::route::spacing::{ShapeIndex, SpacedShape};

/// A pin keeps this many of its cheapest accesses.
const MAX_ACCESSES: usize = 24;

/// One way onto the grid, clear of all that is fixed.
#[derive(Debug, Clone)]
pub struct AccessPoint {
    pub node: NodeId,
    /// Where it meets the pin.
    pub contact: Point,
    pub segments: SmallVec<[RouteSegment; 2]>,
    pub cost: u32,
}

pub struct AccessFinder<'a> {
    pub design: &'a Design,
    pub grid: &'a Grid<'a>,
    /// What cannot move, with its net if it has one.
    pub fixed: &'a ShapeIndex<Option<NetId>>,
    pub costs: Costs,
}

impl AccessFinder<'_> {
    /// At most one for each node, the cheapest first.
    pub fn accesses(&self, pin: PinId) -> Result<Vec<AccessPoint>> {
        let (planes, net) = (&self.grid.planes, self.design.netlist.pins[pin].net);
        let mut found = Vec::new();
        for shape in self.design.pin_shapes(pin) {
            let above = LayerId::new(shape.layer.index() + 1).clamp(planes[0].layer, planes[planes.len() - 1].layer);
            let layers = [Some(shape.layer), Some(above).filter(|&above| above != shape.layer)];
            for plane in layers.into_iter().flatten().filter_map(|layer| self.grid.plane_of(layer)) {
                let stacks = self.stacks(shape.layer, planes[plane].layer)?;
                let pitch = self.design.tech.layers[planes[plane].layer].pitch;
                let near = self.grid.within(plane, shape.rect.grown(pitch.x.max(pitch.y)));
                found.extend(near.filter_map(|place| self.best(net, shape, place, &stacks)));
            }
        }
        found.sort_by_key(|access| (access.node, access.cost));
        found.dedup_by_key(|access| access.node);
        found.sort_by_key(|access| access.cost);
        found.truncate(MAX_ACCESSES);
        Ok(found)
    }

    /// The stacks of vias from a pin's layer to another. They differ in their first via, which stands on the pin.
    fn stacks(&self, from: LayerId, to: LayerId) -> Result<Vec<Vec<ViaId>>> {
        let tech = &self.design.tech;
        let lowers = (from.min(to).index()..from.max(to).index()).map(LayerId::new);
        let mut usual = lowers.map(|lower| default_via(tech, lower)).collect::<Result<Vec<_>>>()?;
        match from.cmp(&to) {
            Ordering::Equal => return Ok(vec![usual]),
            Ordering::Greater => usual.reverse(),
            Ordering::Less => {}
        }
        let firsts = tech.vias.ids().filter(|&via| tech.vias[via].lower == tech.vias[usual[0]].lower);
        Ok(firsts.map(|first| [&[first], &usual[1..]].concat()).collect())
    }

    /// The access from a shape to a node with the shortest stub, and then the least metal beside tracks and pin.
    fn best(&self, net: NetId, shape: Shape, place: GridPoint, stacks: &[Vec<ViaId>]) -> Option<AccessPoint> {
        let (tech, node) = (&self.design.tech, self.grid.point(place));
        let (layer, direction) = (self.grid.planes[place.plane].layer, self.grid.planes[place.plane].direction);
        let mut offers: SmallVec<[_; 24]> = SmallVec::new();
        for stack in stacks {
            let pad = |layer: LayerId| {
                let pad = stack.iter().flat_map(|&via| tech.vias[via].metal()).find(|pad| pad.layer == layer);
                pad.map_or(Rect::default().grown(tech.layers[layer].width / 2), |pad| pad.rect)
            };
            let (on_pin, bulk) = (pad(shape.layer), pad(layer).size()[direction.other()]);
            let snug = Rect::between(shape.rect.lo - on_pin.lo, shape.rect.hi - on_pin.hi).clamp(node);
            let straight = (shape.rect.clamp(node) == node && node != snug).then_some(node);
            for contact in straight.into_iter().chain([shape.rect.clamp(snug)]) {
                let jutting = on_pin.area() - on_pin.shifted(contact).intersection(shape.rect).map_or(0, Rect::area);
                offers.push(((contact.distance(node), bulk, jutting), contact, stack));
            }
        }
        offers.sort_by_key(|&(rank, ..)| rank);

        let ways = offers.into_iter().flat_map(|offer| [direction.other(), direction].map(|first| (offer, first)));
        let mut accesses = ways.map(|(((stub, ..), contact, stack), first)| {
            let vias = stack.iter().map(|&via| RouteSegment::Via { via, at: contact });
            let segments = vias.chain(bent_wire(layer, contact, node, first)).collect();
            let cost = self.costs.via * stack.len() as u32 + self.costs.of_stub(stub as u32);
            AccessPoint { node: self.grid.node(place), contact, segments, cost }
        });
        accesses.find(|access| {
            let mut spaced_shapes = access.segments.iter().flat_map(|&segment| SpacedShape::of_segment(tech, segment));
            spaced_shapes.all(|spaced| self.fixed.conflicts_with(spaced).all(|owner| owner == Some(net)))
        })
    }
}

/// Up to two wires between two points, of which the first runs along `first`.
fn bent_wire(layer: LayerId, from: Point, to: Point, first: Axis) -> impl Iterator<Item = RouteSegment> {
    let mut corner = from;
    corner[first] = to[first];
    let legs = [[from, corner], [corner, to]].into_iter().filter(|[a, b]| a != b);
    legs.map(move |ends| RouteSegment::Wire { layer, ends })
}
