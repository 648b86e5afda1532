//! The routing graph: tiles on layers, with a counted resource for each wire edge and for each tile's buffer sites.

use std::ops::{Index, IndexMut};

use crate::design::ids::define_ids;
use crate::design::{Axis, Id, IdVec, Point};

define_ids! {
    /// A wire edge, or the buffer sites of a tile.
    ResourceId,
}

/// A column and row of the grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Tile {
    pub x: u16,
    pub y: u16,
}

impl Tile {
    pub const fn new(x: u16, y: u16) -> Self {
        Self { x, y }
    }

    #[inline]
    pub fn distance(self, other: Self) -> u32 {
        u32::from(self.x.abs_diff(other.x)) + u32::from(self.y.abs_diff(other.y))
    }

    /// This tile with another coordinate on one axis.
    #[inline]
    pub fn with(mut self, axis: Axis, value: u16) -> Self {
        self[axis] = value;
        self
    }

    #[inline]
    pub fn on(self, layer: u8) -> Node {
        Node { tile: self, layer }
    }

    pub fn point(self) -> Point {
        Point::new(self.x.into(), self.y.into())
    }

    /// The inverse of [`Self::point`].
    pub fn at(point: Point) -> Self {
        Self::new(point.x as u16, point.y as u16)
    }
}

impl Index<Axis> for Tile {
    type Output = u16;

    #[inline]
    fn index(&self, axis: Axis) -> &u16 {
        match axis {
            Axis::X => &self.x,
            Axis::Y => &self.y,
        }
    }
}

impl IndexMut<Axis> for Tile {
    #[inline]
    fn index_mut(&mut self, axis: Axis) -> &mut u16 {
        match axis {
            Axis::X => &mut self.x,
            Axis::Y => &mut self.y,
        }
    }
}

/// A tile on one layer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Node {
    pub tile: Tile,
    pub layer: u8,
}

impl Node {
    /// The axis of the wire to a neighbour; `None` for a via.
    #[inline]
    pub fn axis_to(self, other: Self) -> Option<Axis> {
        if self.tile.x != other.tile.x { Some(Axis::X) } else { (self.tile.y != other.tile.y).then_some(Axis::Y) }
    }
}

/// A rectangle of tiles, with both corners included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Window {
    pub lo: Tile,
    pub hi: Tile,
}

impl Window {
    pub fn of(tile: Tile) -> Self {
        Self { lo: tile, hi: tile }
    }

    pub fn including(self, Tile { x, y }: Tile) -> Self {
        Self { lo: Tile::new(self.lo.x.min(x), self.lo.y.min(y)), hi: Tile::new(self.hi.x.max(x), self.hi.y.max(y)) }
    }

    /// Larger on every side, as far as `bounds` allow.
    pub fn grown(self, by: u16, bounds: Self) -> Self {
        let lo = |axis| self.lo[axis].saturating_sub(by).max(bounds.lo[axis]);
        let hi = |axis| self.hi[axis].saturating_add(by).min(bounds.hi[axis]);
        Self { lo: Tile::new(lo(Axis::X), lo(Axis::Y)), hi: Tile::new(hi(Axis::X), hi(Axis::Y)) }
    }

    #[inline]
    pub fn contains(self, Tile { x, y }: Tile) -> bool {
        (x.wrapping_sub(self.lo.x) <= self.hi.x - self.lo.x) & (y.wrapping_sub(self.lo.y) <= self.hi.y - self.lo.y)
    }

    #[inline]
    pub fn extent(self, axis: Axis) -> usize {
        usize::from(self.hi[axis] - self.lo[axis]) + 1
    }

    pub fn area(self) -> usize {
        self.extent(Axis::X) * self.extent(Axis::Y)
    }

    /// Where a tile comes in [`Self::tiles`].
    #[inline]
    pub fn offset(self, tile: Tile) -> usize {
        usize::from(tile.y - self.lo.y) * self.extent(Axis::X) + usize::from(tile.x - self.lo.x)
    }

    /// Row by row.
    pub fn tiles(self) -> impl Iterator<Item = Tile> {
        (self.lo.y..=self.hi.y).flat_map(move |y| (self.lo.x..=self.hi.x).map(move |x| Tile::new(x, y)))
    }
}

/// Something that nets compete for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Resource {
    pub capacity: u32,
    pub load: u32,
    /// The price that it has built up by being overfull.
    pub history: f32,
}

impl Resource {
    #[inline]
    pub fn overflow(&self) -> u32 {
        self.load.saturating_sub(self.capacity)
    }
}

/// The edges of one layer along one axis. Each is filed under the lower of its two tiles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Plane(u32);

/// A wire edge, named by the lower of its nodes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: Node,
    pub axis: Axis,
}

impl Edge {
    /// The edge between two neighbours; `None` for a via.
    #[inline]
    pub fn between(a: Node, b: Node) -> Option<Self> {
        let from = Tile::new(a.tile.x.min(b.tile.x), a.tile.y.min(b.tile.y)).on(a.layer);
        Some(Self { from, axis: a.axis_to(b)? })
    }
}

/// The graph and its loads. Vias have no capacity.
#[derive(Debug, Clone)]
pub struct Grid {
    pub bounds: Window,
    planes: Vec<[Option<Plane>; 2]>,
    /// The buffer sites, then each plane.
    pub resources: IdVec<ResourceId, Resource>,
}

impl Grid {
    /// The most nodes in a grid: about 3 GB of resources, and far more than a reticle holds.
    pub const MAX_NODES: usize = 1 << 27;
    pub const MAX_LAYERS: usize = 32;

    /// Whether a grid of this size can be made.
    pub fn fits(columns: usize, rows: usize, layers: usize) -> bool {
        [columns, rows].iter().all(|side| (1..=u16::MAX.into()).contains(side))
            && (1..=Self::MAX_LAYERS).contains(&layers)
            && (columns * rows).checked_mul(layers).is_some_and(|nodes| nodes <= Self::MAX_NODES)
    }

    /// A grid without capacity. Each layer says whether it carries wire along x, and along y.
    pub fn new(columns: u16, rows: u16, layers: impl IntoIterator<Item = [bool; 2]>) -> Self {
        let bounds = Window { lo: Tile::default(), hi: Tile::new(columns - 1, rows - 1) };
        let mut count = bounds.area();
        let mut next_plane = || {
            count += bounds.area();
            Plane((count - bounds.area()) as u32)
        };
        let planes = layers.into_iter().map(|axes| axes.map(|carries| carries.then(&mut next_plane))).collect();
        Self { bounds, planes, resources: IdVec::filled(Resource::default(), count) }
    }

    pub fn layers(&self) -> std::ops::Range<u8> {
        0..self.planes.len() as u8
    }

    /// `None` where the layer carries no wire along the axis.
    #[inline]
    pub fn plane(&self, layer: u8, axis: Axis) -> Option<Plane> {
        self.planes[usize::from(layer)][axis as usize]
    }

    #[inline]
    pub fn in_plane(&self, plane: Plane, from: Tile) -> ResourceId {
        ResourceId::new(plane.0 as usize + self.bounds.offset(from))
    }

    /// The tracks of an edge, which must lie in a plane.
    #[inline]
    pub fn tracks(&self, Edge { from, axis }: Edge) -> ResourceId {
        self.in_plane(self.plane(from.layer, axis).expect("wire lies in a plane"), from.tile)
    }

    #[inline]
    pub fn sites(&self, tile: Tile) -> ResourceId {
        ResourceId::new(self.bounds.offset(tile))
    }

    /// Every edge that may carry wire, layer by layer.
    pub fn edges(&self) -> impl Iterator<Item = (Edge, &Resource)> {
        let planes = self.layers().flat_map(|layer| Axis::BOTH.map(|axis| (layer, axis)));
        planes.filter(|&(layer, axis)| self.plane(layer, axis).is_some()).flat_map(move |(layer, axis)| {
            let starts = self.bounds.tiles().filter(move |tile| tile[axis] < self.bounds.hi[axis]);
            starts.map(move |tile| Edge { from: tile.on(layer), axis }).map(|edge| (edge, &self[self.tracks(edge)]))
        })
    }
}

impl Index<ResourceId> for Grid {
    type Output = Resource;

    #[inline]
    fn index(&self, id: ResourceId) -> &Resource {
        &self.resources[id]
    }
}

impl IndexMut<ResourceId> for Grid {
    #[inline]
    fn index_mut(&mut self, id: ResourceId) -> &mut Resource {
        &mut self.resources[id]
    }
}
