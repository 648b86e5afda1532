//! Edge occupancy: which nets may use each edge of the track grid, and which are in its way.
//!
//! All spacing rules come down to one idea: a shape *conflicts* with every edge whose own shapes would come too near.
//! Fixed shapes close those edges to other nets. Routed nets only raise their cost, until they are ripped up.

use rayon::prelude::*;

use super::access::{AccessFinder, AccessPoint};
use super::grid::{EdgeId, Grid};
use super::params::Costs;
use crate::Result;
use crate::design::routes::RouteSegment;
use crate::design::{Design, Id, IdVec, Jagged, NetId, PinId, Rect, Shape, Terminal};
use crate::route::spacing::{ShapeIndex, SpacedShape};

/// What the fixed shapes leave of an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Reservation {
    Anyone,
    Only(NetId),
    Nobody,
}

#[derive(Debug, Clone, Copy)]
pub struct Usage {
    reservation: Reservation,
    /// The committed nets that conflict with it.
    pub users: u16,
    /// How often it has been fought over.
    pub history: u16,
}

impl Usage {
    #[inline]
    pub fn admits(self, net: NetId) -> bool {
        self.reservation == Reservation::Anyone || self.reservation == Reservation::Only(net)
    }
}

pub struct Occupancy<'a> {
    pub grid: Grid<'a>,
    pub usage: IdVec<EdgeId, Usage>,
    accesses: Jagged<PinId, AccessPoint>,
    access_shapes: ShapeIndex<EdgeId>,
    conflict_edges: IdVec<NetId, Vec<EdgeId>>,
}

impl<'a> Occupancy<'a> {
    /// Only the pins of `wanted` nets get accesses.
    pub fn new(design: &'a Design, grid: Grid<'a>, wanted: &IdVec<NetId, bool>, costs: Costs) -> Result<Self> {
        let (netlist, die) = (&design.netlist, design.floorplan.die);
        let free = Usage { reservation: Reservation::Anyone, users: 0, history: 0 };
        let mut usage = vec![free; grid.edge_count()];
        let mut fixed = ShapeIndex::new(die, costs.pitch as i32);
        for (spaced, net) in fixed_shapes(design) {
            fixed.insert(spaced, net);
            grid.conflicts_with(spaced, |edge| {
                let usage = &mut usage[edge.index()];
                usage.reservation = net.filter(|&net| usage.admits(net)).map_or(Reservation::Nobody, Reservation::Only);
            });
        }

        let finder = AccessFinder { design, grid: &grid, fixed: &fixed, costs };
        let is_wanted = |pin| netlist.pins[pin].is_connected() && wanted[netlist.pins[pin].net];
        let find = |pin| if is_wanted(pin) { finder.accesses(pin) } else { Ok(Vec::new()) };
        let found: Vec<Result<Vec<AccessPoint>>> = netlist.pins.par_ids().map(find).collect();
        let accesses: Jagged<PinId, AccessPoint> = found.into_iter().collect::<Result<_>>()?;
        let mut access_shapes = ShapeIndex::new(die, costs.pitch as i32);
        for access in accesses.items() {
            let spaced_shapes =
                access.segments.iter().flat_map(|&segment| SpacedShape::of_segment(&design.tech, segment));
            spaced_shapes.for_each(|spaced| access_shapes.insert(spaced, EdgeId::new(usage.len())));
            usage.push(free);
        }
        let conflict_edges = IdVec::filled(Vec::new(), netlist.nets.len());
        Ok(Self { grid, usage: usage.into(), accesses, access_shapes, conflict_edges })
    }

    pub fn accesses(&self, pin: PinId) -> impl Iterator<Item = (EdgeId, &AccessPoint)> {
        self.accesses.range(pin).map(|index| EdgeId::new(self.grid.edge_count() + index)).zip(&self.accesses[pin])
    }

    /// `None` for an edge of the grid.
    pub fn access(&self, edge: EdgeId) -> Option<&AccessPoint> {
        self.accesses.items().get(edge.index().checked_sub(self.grid.edge_count())?)
    }

    /// The wires and vias of a chain of edges, with each straight run as one wire.
    pub fn segments(&self, edges: impl Iterator<Item = EdgeId>) -> Vec<RouteSegment> {
        let mut segments = Vec::new();
        for edge in edges {
            match self.access(edge) {
                Some(access) => segments.extend_from_slice(&access.segments),
                None => segments.extend(self.grid.segment(edge)),
            }
        }
        segments.dedup_by(|next, run| joined(*run, *next).map(|longer| *run = longer).is_some());
        segments
    }

    /// Marks the edges that a net's wires conflict with.
    pub fn commit(&mut self, net: NetId, segments: &[RouteSegment]) {
        let edges = &mut self.conflict_edges[net];
        for spaced in segments.iter().flat_map(|&segment| SpacedShape::of_segment(self.grid.tech, segment)) {
            self.grid.conflicts_with(spaced, |edge| edges.push(edge));
            edges.extend(self.access_shapes.conflicts_with(spaced));
        }
        edges.sort_unstable();
        edges.dedup();
        edges.iter().for_each(|&edge| self.usage[edge].users = self.usage[edge].users.wrapping_add(1));
    }

    pub fn rip_up(&mut self, net: NetId) {
        self.conflict_edges[net]
            .drain(..)
            .for_each(|edge| self.usage[edge].users = self.usage[edge].users.wrapping_sub(1));
    }

    /// Whether an edge of a committed net conflicts with another net.
    pub fn conflicts(&self, edge: EdgeId) -> bool {
        self.usage[edge].users > 1
    }
}

/// Two wires as one, if they share an end and lie in line.
fn joined(first: RouteSegment, second: RouteSegment) -> Option<RouteSegment> {
    let (RouteSegment::Wire { layer, ends: a }, RouteSegment::Wire { layer: other, ends: b }) = (first, second) else {
        return None;
    };
    let line = Rect::around([a, b].into_iter().flatten())?;
    let is_one = layer == other && a.iter().any(|end| b.contains(end)) && line.area() == 0;
    is_one.then_some(RouteSegment::Wire { layer, ends: [line.lo, line.hi] })
}

/// All that the routes must keep clear of, each with the net that may touch it.
fn fixed_shapes(design: &Design) -> Vec<(SpacedShape, Option<NetId>)> {
    let Design { tech, netlist, floorplan, placement, .. } = design;
    let net_at = |terminal| netlist.pin_at(terminal).map(|pin| netlist.pins[pin].net);
    let mut spaced_shapes = Vec::new();
    for cell in netlist.live_cells() {
        let master = design.master(cell);
        let pins = master.pins.enumerated().map(|(index, pin)| (&pin.shapes, net_at(Terminal::Cell(cell, index))));
        for (shapes, net) in pins.chain([(&master.obstructions, None)]) {
            let located = shapes.iter().map(|&shape| Shape { rect: design.locate(cell, shape.rect), ..shape });
            spaced_shapes.extend(located.map(|shape| (SpacedShape::metal(tech, shape), net)));
        }
    }
    for (port, spot) in placement.ports.enumerated() {
        spaced_shapes
            .extend(spot.shapes.iter().map(|&shape| (SpacedShape::metal(tech, shape), net_at(Terminal::Port(port)))));
    }
    for metal in &floorplan.metal {
        let mut spaced = SpacedShape::metal(tech, metal.shape);
        if metal.owner.is_strap() {
            let width = spaced.rect.width().min(spaced.rect.height());
            let binding = tech.layers[metal.shape.layer].wide_spacing.iter().filter(|&&(from, _)| from <= width);
            spaced.clearance = binding.fold(spaced.clearance, |most, &(_, gap)| most.max(gap));
        }
        spaced_shapes.push((spaced, metal.owner.net()));
    }
    spaced_shapes.extend(floorplan.cuts.iter().map(|cut| (SpacedShape::cut(tech, cut.shape), None)));

    // Wires may touch the outline of the die, but not cross it.
    let Rect { lo, hi } = floorplan.die.grown(1);
    let fence =
        [(lo.x, lo.y, hi.x, lo.y), (lo.x, hi.y, hi.x, hi.y), (lo.x, lo.y, lo.x, hi.y), (hi.x, lo.y, hi.x, hi.y)];
    let fence = fence.map(|(x1, y1, x2, y2)| Rect::new(x1, y1, x2, y2));
    for rect in fence.into_iter().chain(floorplan.notches.iter().map(|notch| notch.grown(-1))) {
        let on_layer = |layer| SpacedShape { clearance: 1, ..SpacedShape::metal(tech, Shape { layer, rect }) };
        spaced_shapes.extend(tech.layers.ids().map(|layer| (on_layer(layer), None)));
    }
    spaced_shapes
}
