//! The tracks at the edge of the die that a port can take.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use crate::design::port_rules::{DieEdge, Window};
use crate::design::technology::Class;
use crate::design::{Axis, Dbu, Design, Id, LayerId, Point, Rect, Shape, Status};

/// Ports keep so many tracks from a corner, where those of the next side come in.
const CORNER_TRACKS: Dbu = 2;

/// A straight piece of the die's outline.
#[derive(Debug, Clone, Copy)]
pub struct Side {
    /// Of no width or no height.
    pub line: Rect,
    /// The axis that crosses it.
    pub across: Axis,
    /// 1 if the die lies towards rising coordinates, otherwise -1.
    inwards: Dbu,
}

impl Side {
    pub fn edge(self) -> DieEdge {
        DieEdge::across(self.across, self.inwards > 0)
    }
}

/// The slots of one side on one layer.
#[derive(Debug, Clone)]
pub struct Edge {
    pub side: Side,
    layer: LayerId,
    width: Dbu,
    depth: Dbu,
    /// Those that ports would take if nothing were in the way.
    pub tracks: Vec<Dbu>,
    /// Those of them that are still free.
    pub free: BTreeSet<Dbu>,
}

impl Edge {
    /// Slots on every `stride`-th track that is clear of `metal`, for ports of a `size` or else of the least.
    fn new(
        design: &Design,
        side: Side,
        (layer, size): (LayerId, Option<Point>),
        stride: usize,
        metal: &[Shape],
    ) -> Self {
        let (rules, along) = (&design.tech.layers[layer], side.across.other());
        // Whole widths keep the shape on the manufacturing grid.
        let width = rules.width.max(1);
        let squares = (rules.min_area as u64).div_ceil(i64::from(width).pow(2) as u64).max(2);
        let stated = size.filter(|size| size.x > 0 && size.y > 0).map(|size| (size.x.min(size.y), size.x.max(size.y)));
        let (width, depth) = stated.unwrap_or((width, width * squares as Dbu));
        let mut edge = Self { side, layer, width, depth, tracks: Vec::new(), free: BTreeSet::new() };
        let spacing_of = |width| rules.wide_spacing.iter().rfind(|&&(from, _)| width >= from).map(|&(_, gap)| gap);
        let spacing = stated.and_then(|_| spacing_of(width)).unwrap_or(0).max(rules.spacing);

        let pitch = rules.pitch[along].max(rules.width.max(1) + rules.spacing);
        let mut tracks = design.floorplan.track_coordinates(layer, along);
        if tracks.is_empty() {
            let die = design.floorplan.die;
            tracks.extend((die.lo[along] + rules.offset[along]..die.hi[along]).step_by(pitch as usize));
        }
        let margin = (CORNER_TRACKS * pitch).max(edge.depth + stated.map_or(0, |_| width / 2) + spacing);
        tracks.retain(|track| (side.line.lo[along] + margin..=side.line.hi[along] - margin).contains(track));
        let asked = design.floorplan.port_rules.spacing.unwrap_or(0);
        edge.tracks = tracks.into_iter().step_by(stride).collect();
        edge.tracks.dedup_by(|track, last| *track - *last < asked.max(width + spacing));

        let gap = rules.wide_spacing.last().map_or(rules.spacing, |&(_, gap)| gap.max(rules.spacing));
        let near = |shape: &&Shape| shape.layer == layer && shape.rect.overlaps(side.line.grown(edge.depth + gap));
        let clearance = |rect: Rect| rect.grown(spacing_of(rect.width().min(rect.height())).unwrap_or(0).max(spacing));
        let closed = Vec::from_iter(metal.iter().filter(near).map(|shape| clearance(shape.rect)));
        let ports = design.placement.ports.iter().flat_map(|port| &port.shapes).filter(near);
        let ports = Vec::from_iter(ports.filter(|_| asked > 0).map(|shape| shape.rect.centre()));
        let is_free = |&track: &Dbu| {
            let rect = edge.shape(track).rect;
            !closed.iter().any(|other| other.overlaps(rect))
                && ports.iter().all(|other| other.distance(rect.centre()) >= asked.into())
                && !design.floorplan.port_rules.blockages.iter().any(|it| it.contains(side.edge(), track))
        };
        Self { free: edge.tracks.iter().copied().filter(is_free).collect(), ..edge }
    }

    pub fn point(&self, track: Dbu) -> Point {
        let mut point = self.side.line.lo;
        point[self.side.across.other()] = track;
        point
    }

    pub fn shape(&self, track: Dbu) -> Shape {
        let (from, mut to) = (self.point(track - self.width / 2), self.point(track - self.width / 2 + self.width));
        to[self.side.across] += self.side.inwards * self.depth;
        Shape { layer: self.layer, rect: Rect::between(from, to) }
    }

    /// Whether the two lie on one layer, on opposite edges.
    pub fn faces(&self, other: &Self) -> bool {
        self.layer == other.layer && self.side.edge() == other.side.edge().opposite()
    }

    pub fn free_within(&self, window: Window) -> impl Iterator<Item = Dbu> {
        self.free.iter().copied().filter(move |&track| window.contains(self.side.edge(), track))
    }

    /// The free tracks on either side of a net's middle.
    pub fn free_near(&self, net: Rect) -> impl Iterator<Item = Dbu> {
        let middle = net.centre()[self.side.across.other()];
        self.free.range(..middle).next_back().into_iter().chain(self.free.range(middle..).next()).copied()
    }
}

/// Ever more slots: on every other track of the first suitable layers, then on more layers, and at last on every
/// track. Ports with their `own` layer keep to it, against its direction if need be.
pub fn choices<'a>(
    design: &'a Design,
    own: Option<LayerId>,
    size: Option<Point>,
    routing: &RangeInclusive<LayerId>,
) -> impl Iterator<Item = Vec<Edge>> + use<'a> {
    let (sides, metal, rules) = (outline(design), metal(design), &design.floorplan.port_rules);
    let mut allowed = rules.layers.clone();
    if allowed.is_empty() {
        allowed.extend(design.tech.layers.ids().filter(|layer| routing.contains(layer)));
        // The lowest layer is full of the cells' own pins and rails.
        allowed.sort_by_key(|layer| layer.index() == 0);
    }
    let (ranks, strides) = (allowed.len().max(2), if rules.spacing.is_some() { &[1][..] } else { &[2, 1] });
    let layer_for = move |side: Side, rank: usize| {
        let suits = |layer: &LayerId| design.tech.layers[*layer].direction == side.across;
        match own {
            Some(layer) => (rank == usize::from(!suits(&layer))).then_some(layer),
            None => allowed.iter().copied().filter(suits).nth(rank),
        }
    };
    let steps = strides.iter().flat_map(move |&stride| (0..ranks).map(move |rank| (stride, rank)));
    steps.scan(Vec::new(), move |edges: &mut Vec<Edge>, (stride, rank)| {
        edges.retain(|_| rank > 0);
        edges.extend(
            sides
                .iter()
                .filter_map(|&side| Some(Edge::new(design, side, (layer_for(side, rank)?, size), stride, &metal))),
        );
        Some(edges.clone())
    })
}

/// All metal that a port could run into.
fn metal(design: &Design) -> Vec<Shape> {
    let mut shapes: Vec<Shape> = design.floorplan.metal.iter().map(|metal| metal.shape).collect();
    shapes.extend(design.placement.ports.iter().flat_map(|port| &port.shapes));
    for (cell, location) in design.placement.cells.enumerated() {
        let master = design.master(cell);
        if location.status != Status::Unplaced && matches!(master.class, Class::Block | Class::Pad | Class::Cover) {
            let own = master.obstructions.iter().chain(master.pins.iter().flat_map(|pin| &pin.shapes));
            shapes.extend(own.map(|&shape| Shape { rect: design.locate(cell, shape.rect), ..shape }));
        }
    }
    shapes
}

/// The straight pieces of the outline of the die less its notches.
pub fn outline(design: &Design) -> Vec<Side> {
    let (die, notches) = (design.floorplan.die, &design.floorplan.notches);
    let borders = |axis: Axis| -> BTreeSet<Dbu> {
        notches.iter().chain([&die]).flat_map(|rect| [rect.lo[axis], rect.hi[axis]]).collect()
    };
    let is_inside = |corner: Point| {
        let unit = Rect::sized(corner, Point::new(1, 1));
        die.contains(unit) && !notches.iter().any(|notch| notch.contains(unit))
    };
    let mut sides: Vec<Side> = Vec::new();
    for across in Axis::BOTH {
        let stops = Vec::from_iter(borders(across.other()));
        let point = |level, stop| if across == Axis::X { Point::new(level, stop) } else { Point::new(stop, level) };
        for (level, piece) in borders(across).into_iter().flat_map(|level| stops.windows(2).map(move |p| (level, p))) {
            let line = Rect::between(point(level, piece[0]), point(level, piece[1]));
            let inwards = Dbu::from(is_inside(line.lo)) - Dbu::from(is_inside(point(level - 1, piece[0])));
            match sides.last_mut() {
                Some(last) if (last.across, last.inwards, last.line.hi) == (across, inwards, line.lo) => {
                    last.line.hi = line.hi;
                }
                _ if inwards != 0 => sides.push(Side { line, across, inwards }),
                _ => {}
            }
        }
    }
    sides
}
