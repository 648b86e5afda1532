//! The cost model: what a net pays for wire, vias, congestion and buffers. The unit is one edge of plain wire.

use super::delay::DelayModel;
use super::grid::{Edge, Grid, Plane, Resource, Tile, Window};
use super::tree::Route;
use crate::design::Axis;

/// An edge without a free track is far worse to overfill than one that has some: no detailed router can squeeze in.
const BLOCKED_FACTOR: f32 = 3.0;
/// The share of the full buffer price that even an empty tile asks (Mkrtchyan, 2005).
const BUFFER_FLOOR: f32 = 0.1;

/// The prices of one pass.
#[derive(Debug, Clone, Copy)]
pub struct CostParams {
    pub via: f32,
    /// The surcharge on a full edge. It falls with the square of the share in use.
    pub congestion: f32,
    /// The surcharge for each track or site beyond capacity.
    pub overflow: f32,
    /// A further surcharge on an edge that the wire does not fit through even alone.
    pub obstacle: f32,
    /// How much of its history a resource charges.
    pub history_weight: f32,
    /// The price of a buffer in a tile whose sites are all taken, before any surcharge.
    pub buffer: f32,
}

impl CostParams {
    /// The surcharge for taking `tracks` of an edge on which other nets have `others`.
    #[inline]
    fn congestion(&self, edge: &Resource, others: u32, tracks: u32) -> f32 {
        let standing = self.congestion + self.history_weight * edge.history;
        let load = others + tracks;
        if load <= edge.capacity {
            let share = load as f32 / edge.capacity.max(1) as f32;
            return standing * share * share;
        }
        let excess = (load - edge.capacity).min(tracks) as f32;
        let factor = if edge.capacity == 0 { BLOCKED_FACTOR } else { 1.0 };
        let obstacle = if edge.capacity < tracks { self.obstacle } else { 0.0 };
        standing + self.congestion * (load - edge.capacity) as f32 + self.overflow * excess * factor + obstacle
    }

    pub fn cheapest_buffer(&self) -> f32 {
        self.buffer * BUFFER_FLOOR
    }
}

/// How one kind of net may use a layer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LayerUse {
    /// The price of an edge; at least 1.
    pub price: f32,
    /// The tracks that one wire takes; none if the net's wire exists already and has been charged as an obstacle.
    pub tracks: u32,
}

/// How one kind of net is wired.
#[derive(Debug, Clone)]
pub struct NetClass {
    /// What a sink pays for each edge between it and the driver; 0 asks for the least wire.
    pub alpha: f32,
    /// `None` where its wire is not allowed.
    layers: Vec<Option<LayerUse>>,
    /// By start layer and end layer: the fewest vias of a path that moves along x, along y, and along both.
    least_vias: Vec<[u8; 3]>,
}

impl NetClass {
    /// The allowed layers must carry both axes between them.
    pub fn new(grid: &Grid, alpha: f32, use_of: impl Fn(u8) -> Option<LayerUse>) -> Self {
        let carries = |layer, axis| grid.plane(layer, axis).is_some();
        let wired = |layer| Axis::BOTH.into_iter().any(|axis| carries(layer, axis));
        let layers: Vec<_> = grid.layers().map(|layer| use_of(layer).filter(|_| wired(layer))).collect();
        let [along_x, along_y] = Axis::BOTH.map(|axis| -> Vec<u8> {
            grid.layers().filter(|&layer| layers[usize::from(layer)].is_some() && carries(layer, axis)).collect()
        });
        let least = |from: u8, to: u8| {
            let through = |a: u8, b: u8| from.abs_diff(a) + a.abs_diff(b) + b.abs_diff(to);
            let straight = |layers: &[u8]| layers.iter().map(|&layer| through(layer, layer)).min();
            let bent = along_x.iter().flat_map(|&x| along_y.iter().map(move |&y| through(x, y).min(through(y, x))));
            [straight(&along_x), straight(&along_y), bent.min()].map(|vias| vias.expect("both axes have a layer"))
        };
        let least_vias = grid.layers().flat_map(|from| grid.layers().map(move |to| least(from, to))).collect();
        Self { alpha, layers, least_vias }
    }

    #[inline]
    pub fn layer(&self, layer: u8) -> Option<LayerUse> {
        self.layers[usize::from(layer)]
    }

    /// The tracks that a wire takes on a layer that it is allowed on.
    #[inline]
    pub fn tracks(&self, layer: u8) -> u32 {
        self.layer(layer).map_or(1, |usage| usage.tracks)
    }

    /// The most tracks that a wire takes on any layer.
    pub fn width(&self) -> u32 {
        self.layers.iter().flatten().map(|usage| usage.tracks).max().unwrap_or(0)
    }

    #[inline]
    pub fn least_vias(&self, from: u8, to: u8) -> [u8; 3] {
        self.least_vias[usize::from(from) * self.layers.len() + usize::from(to)]
    }
}

/// The grid as one net sees it in one pass.
#[derive(Debug, Clone, Copy)]
pub struct CostModel<'a> {
    pub grid: &'a Grid,
    pub costs: &'a CostParams,
    pub class: &'a NetClass,
    pub delay: Option<DelayModel<'a>>,
}

impl CostModel<'_> {
    /// Where the net may run along an axis of a layer, and on what terms.
    #[inline]
    pub fn plane_use(&self, layer: u8, axis: Axis) -> Option<(Plane, LayerUse)> {
        self.grid.plane(layer, axis).zip(self.class.layer(layer))
    }

    /// The price of the edge from a tile. `held` says that its load includes the net's own old wire.
    #[inline]
    pub fn wire(&self, (plane, usage): (Plane, LayerUse), from: Tile, held: bool) -> f32 {
        let edge = &self.grid[self.grid.in_plane(plane, from)];
        let others = edge.load - if held { usage.tracks } else { 0 };
        usage.price + self.costs.congestion(edge, others, usage.tracks)
    }

    /// The price of a buffer; `None` in a tile without sites. `held` is as for [`Self::wire`].
    #[inline]
    pub fn buffer(&self, tile: Tile, held: bool) -> Option<f32> {
        let sites = &self.grid[self.grid.sites(tile)];
        (sites.capacity > 0).then(|| {
            let others = sites.load - u32::from(held);
            let share = (others as f32 / sites.capacity as f32).min(1.0);
            let surcharge = if others < sites.capacity { 0.0 } else { self.costs.overflow };
            self.costs.buffer * (share * share).max(BUFFER_FLOOR)
                + self.costs.history_weight * sites.history
                + surcharge
        })
    }

    /// Whether a plain route that is part of the loads has no overflow, the length of its pins' box, and the least vias
    /// between two of its pins.
    pub fn is_unbeatable(&self, route: &Route) -> bool {
        let pins = || route.steps.iter().filter(|step| step.pin).map(|step| step.node);
        let Some((first, last)) = pins().next().zip(pins().next_back()) else { return true };
        let area = pins().fold(Window::of(first.tile), |area, pin| area.including(pin.tile));
        let [along_x, along_y, bent] = self.class.least_vias(first.layer, last.layer);
        let least_vias = match Axis::BOTH.map(|axis| area.extent(axis) > 1) {
            [false, false] => first.layer.abs_diff(last.layer),
            [true, false] => along_x,
            [false, true] => along_y,
            [true, true] => bent,
        };
        let least_steps = 1 + area.lo.distance(area.hi) as usize + usize::from(least_vias);
        self.delay.is_none()
            && route.steps.len() <= least_steps
            && route.buffers().next().is_none()
            && route.edges().all(|edge| self.grid[self.grid.tracks(edge)].overflow() == 0)
    }

    /// The price of a route that is not part of the loads.
    pub fn price(&self, route: &Route) -> f32 {
        let link = |(a, b)| match Edge::between(a, b) {
            Some(Edge { from, axis }) => self
                .plane_use(from.layer, axis)
                .map_or(f32::INFINITY, |plane_use| self.wire(plane_use, from.tile, false)),
            None => self.costs.via,
        };
        let buffers = route.buffers().map(|tile| self.buffer(tile, false).unwrap_or(f32::INFINITY));
        let delay = self.delay.map(|delay| delay.downstream(&route.steps, &mut Vec::new()));
        route.links().map(link).chain(buffers).chain(delay).sum()
    }
}
