//! The graph of the tracks. A layer has a node wherever a track of a neighbouring layer crosses one of its own.
//!
//! Every node owns three edges: the wires to the next node in x and in y, and the via to the layer above. Nothing is
//! stored for each; an edge's shapes follow from its id.

use std::ops::{Range, RangeInclusive};

use crate::design::ids::{ViaId, define_ids};
use crate::design::routes::RouteSegment;
use crate::design::{Axis, Dbu, Design, Id, LayerId, Point, Rect, Technology};
use crate::route::spacing::{Level, SpacedShape};
use crate::{Error, Result};

/// A node takes about 70 bytes while routing.
const MAX_NODES: usize = 24_000_000;

define_ids! {
    /// A crossing of tracks on one layer.
    NodeId,
    /// A wire or via between two nodes. Ids beyond those of the grid stand for the accesses of pins.
    EdgeId,
}

/// The way that an edge runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    X,
    Y,
    Via,
}

impl Heading {
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Via];

    /// The edge of this heading that a node owns.
    pub fn edge(self, node: NodeId) -> EdgeId {
        EdgeId::new(node.index() * Self::ALL.len() + self as usize)
    }
}

/// A node by its plane, and its column and row there.
#[derive(Debug, Clone, Copy)]
pub struct GridPoint {
    pub plane: usize,
    index: [usize; 2],
}

/// An edge as seen from one of its ends.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub to: GridPoint,
    pub heading: Heading,
    pub length: Dbu,
}

/// The nodes of one layer.
pub struct Plane {
    pub layer: LayerId,
    pub direction: Axis,
    /// The coordinates of its columns and of its rows.
    lines: [Vec<Dbu>; 2],
    first_node: usize,
    /// Where each column and row is found in the plane below and in the one above, if it is.
    twins: [[Vec<Option<u32>>; 2]; 2],
    /// To the plane above.
    via: Option<ViaId>,
}

impl Plane {
    /// The columns or rows from `lo` to `hi`, both included.
    fn between(&self, axis: Axis, lo: Dbu, hi: Dbu) -> Range<usize> {
        let lines = &self.lines[axis as usize];
        lines.partition_point(|&line| line < lo)..lines.partition_point(|&line| line <= hi)
    }
}

pub struct Grid<'a> {
    pub tech: &'a Technology,
    /// From the lowest layer. There is at least one.
    pub planes: Vec<Plane>,
    pub node_count: usize,
}

impl<'a> Grid<'a> {
    pub fn new(design: &'a Design, layers: &RangeInclusive<LayerId>) -> Result<Self> {
        let mut grid = Self { tech: &design.tech, planes: Vec::new(), node_count: 0 };
        for layer in design.tech.layers.ids().filter(|layer| layers.contains(layer)) {
            let direction = design.tech.layers[layer].direction;
            let lines = Axis::BOTH.map(|axis| {
                let neighbours = (layer.index().saturating_sub(1)..=layer.index() + 1).map(LayerId::new);
                let counts = |other: &LayerId| (*other != layer) == (axis == direction) && other <= layers.end();
                let tracks = neighbours.filter(counts).map(|other| design.floorplan.track_coordinates(other, axis));
                let mut lines: Vec<Dbu> = tracks.flatten().collect();
                lines.sort_unstable();
                lines.dedup();
                lines
            });
            let via = (layer < *layers.end()).then(|| default_via(&design.tech, layer)).transpose()?;
            let first_node = grid.node_count;
            grid.node_count += lines[0].len() * lines[1].len();
            grid.planes.push(Plane { layer, direction, lines, first_node, twins: Default::default(), via });
        }
        if grid.node_count > MAX_NODES {
            let cause = format!("the tracks cross {} times, and the maze router takes {MAX_NODES}", grid.node_count);
            return Err(Error::new(cause, "allow fewer --layers, or give route.guide to a full detailed router"));
        }
        for upper in 1..grid.planes.len() {
            for (from, to, side) in [(upper, upper - 1, 0), (upper - 1, upper, 1)] {
                let twins = |axis: usize| {
                    let twin = |line| grid.planes[to].lines[axis].binary_search(line).ok().map(|at| at as u32);
                    grid.planes[from].lines[axis].iter().map(twin).collect()
                };
                grid.planes[from].twins[side] = [0, 1].map(twins);
            }
        }
        Ok(grid)
    }

    pub fn edge_count(&self) -> usize {
        self.node_count * Heading::ALL.len()
    }

    pub fn plane_of(&self, layer: LayerId) -> Option<usize> {
        layer.index().checked_sub(self.planes[0].layer.index()).filter(|&plane| plane < self.planes.len())
    }

    #[inline]
    pub fn node(&self, GridPoint { plane, index: [column, row] }: GridPoint) -> NodeId {
        let plane = &self.planes[plane];
        NodeId::new(plane.first_node + row * plane.lines[0].len() + column)
    }

    #[inline]
    pub fn place(&self, node: NodeId) -> GridPoint {
        let plane = self.planes.partition_point(|plane| plane.first_node <= node.index()) - 1;
        let (offset, columns) = (node.index() - self.planes[plane].first_node, self.planes[plane].lines[0].len());
        GridPoint { plane, index: [offset % columns, offset / columns] }
    }

    #[inline]
    pub fn point(&self, GridPoint { plane, index: [column, row] }: GridPoint) -> Point {
        let [xs, ys] = &self.planes[plane].lines;
        Point::new(xs[column], ys[row])
    }

    /// The nodes of a plane in a rectangle or on its border.
    pub fn within(&self, plane: usize, rect: Rect) -> impl Iterator<Item = GridPoint> + use<> {
        places(plane, Axis::BOTH.map(|axis| self.planes[plane].between(axis, rect.lo[axis], rect.hi[axis])))
    }

    /// The edge that leaves a node towards rising or falling coordinates or layers, if there is one.
    #[inline]
    pub fn step(&self, from: GridPoint, heading: Heading, rising: bool) -> Option<Step> {
        let (plane, mut to) = (&self.planes[from.plane], from);
        if heading == Heading::Via {
            let twin = |axis: usize| Some((*plane.twins[usize::from(rising)][axis].get(from.index[axis])?)? as usize);
            to.index = [twin(0)?, twin(1)?];
            to.plane = if rising { from.plane + 1 } else { from.plane - 1 };
            return Some(Step { to, heading, length: 0 });
        }
        let (lines, index) = (&plane.lines[heading as usize], from.index[heading as usize]);
        let next = if rising { index + 1 } else { index.checked_sub(1)? };
        to.index[heading as usize] = next;
        Some(Step { to, heading, length: (lines.get(next)? - lines[index]).abs() })
    }

    /// What an edge of the grid lays down.
    pub fn segment(&self, edge: EdgeId) -> Option<RouteSegment> {
        let from = self.place(NodeId::new(edge.index() / Heading::ALL.len()));
        let plane = &self.planes[from.plane];
        Some(match Heading::ALL[edge.index() % Heading::ALL.len()] {
            Heading::Via => RouteSegment::Via { via: plane.via?, at: self.point(from) },
            heading => {
                let ends = [from, self.step(from, heading, true)?.to].map(|place| self.point(place));
                RouteSegment::Wire { layer: plane.layer, ends }
            }
        })
    }

    /// Visits every edge that would violate the spacing to a shape. A via may be visited twice.
    pub fn conflicts_with(&self, spaced: SpacedShape, mut visit: impl FnMut(EdgeId)) {
        let (Level::Metal(layer) | Level::Cut(layer)) = spaced.level;
        let Some(plane) = self.plane_of(layer) else { return };
        let mut vias = |plane: usize, part: Rect| {
            let reach = spaced.rect.grown(spaced.clearance);
            let near = self.within(plane, Rect::between(reach.lo - part.hi, reach.hi - part.lo));
            let conflicting = near.filter(|&place| spaced.violates_spacing(part.shifted(self.point(place))));
            conflicting.for_each(|place| visit(Heading::Via.edge(self.node(place))));
        };
        let via_of = |plane: usize| Some((plane, &self.tech.vias[self.planes[plane].via?]));
        if let Level::Cut(_) = spaced.level {
            return via_of(plane).into_iter().for_each(|(plane, via)| vias(plane, via.cut));
        }
        via_of(plane).into_iter().for_each(|(plane, via)| vias(plane, via.pads[0]));
        plane.checked_sub(1).and_then(via_of).into_iter().for_each(|(below, via)| vias(below, via.pads[1]));

        let half_width = self.tech.layers[layer].width / 2;
        let reach = spaced.rect.grown(spaced.clearance + half_width);
        for heading in [Heading::X, Heading::Y] {
            let mut ranges = Axis::BOTH.map(|axis| self.planes[plane].between(axis, reach.lo[axis], reach.hi[axis]));
            // A wire may start before the shape's reach, and run into it.
            ranges[heading as usize].start = ranges[heading as usize].start.saturating_sub(1);
            for from in places(plane, ranges) {
                let Some(Step { to, .. }) = self.step(from, heading, true) else { continue };
                if spaced.violates_spacing(Rect::between(self.point(from), self.point(to)).grown(half_width)) {
                    visit(heading.edge(self.node(from)));
                }
            }
        }
    }
}

fn places(plane: usize, [columns, rows]: [Range<usize>; 2]) -> impl Iterator<Item = GridPoint> {
    rows.flat_map(move |row| columns.clone().map(move |column| GridPoint { plane, index: [column, row] }))
}

/// Of the vias from a layer to the next, the one that reaches least towards the neighbouring tracks.
pub fn default_via(tech: &Technology, lower: LayerId) -> Result<ViaId> {
    let bulk = |&id: &ViaId| {
        let pads = || tech.vias[id].metal();
        let across: Dbu = pads().map(|pad| pad.rect.size()[tech.layers[pad.layer].direction.other()]).sum();
        (across, pads().map(|pad| pad.rect.area()).sum::<i64>())
    };
    tech.vias.ids().filter(|&id| tech.vias[id].lower == lower).min_by_key(bulk).ok_or_else(|| {
        let cause = format!("no LEF file defines a via from `{}` to the layer above", tech.layers[lower].name);
        Error::new(cause, "add a VIA to the technology's LEF, since a VIARULE is not enough, or choose other --layers")
    })
}
