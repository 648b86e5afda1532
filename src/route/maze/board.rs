//! Who may use each edge, and who is in its way.
//!
//! All rules of spacing come down to one idea: a shape casts a shadow on every edge whose own shapes would come too
//! near. Fixed shapes close those edges to other nets. Routed nets only make them dearer, until they are lifted.

use rayon::prelude::*;

use super::Costs;
use super::access::{Access, Finder};
use super::figure::{Bins, Figure};
use super::grid::{EdgeId, Grid};
use crate::Result;
use crate::design::routes::Stroke;
use crate::design::{Design, Id, IdVec, Jagged, NetId, PinId, Rect, Shape, Terminal};

/// What the fixed shapes leave of an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Leave {
    Anyone,
    Only(NetId),
    Nobody,
}

#[derive(Debug, Clone, Copy)]
pub struct Usage {
    leave: Leave,
    /// The nets on the board whose shadow it is in.
    pub crowd: u16,
    /// How often it has been fought over.
    pub history: u16,
}

impl Usage {
    #[inline]
    pub fn admits(self, net: NetId) -> bool {
        self.leave == Leave::Anyone || self.leave == Leave::Only(net)
    }
}

pub struct Board<'a> {
    pub grid: Grid<'a>,
    pub usage: IdVec<EdgeId, Usage>,
    accesses: Jagged<PinId, Access>,
    access_figures: Bins<EdgeId>,
    shadows: IdVec<NetId, Vec<EdgeId>>,
}

impl<'a> Board<'a> {
    /// Only the pins of `wanted` nets get accesses.
    pub fn new(design: &'a Design, grid: Grid<'a>, wanted: &IdVec<NetId, bool>, costs: Costs) -> Result<Self> {
        let (netlist, die) = (&design.netlist, design.floorplan.die);
        let free = Usage { leave: Leave::Anyone, crowd: 0, history: 0 };
        let mut usage = vec![free; grid.edge_count()];
        let mut fixed = Bins::new(die, costs.pitch as i32);
        for (figure, net) in fixed_figures(design) {
            fixed.insert(figure, net);
            grid.crowded_by(figure, |edge| {
                let usage = &mut usage[edge.index()];
                usage.leave = net.filter(|&net| usage.admits(net)).map_or(Leave::Nobody, Leave::Only);
            });
        }

        let finder = Finder { design, grid: &grid, fixed: &fixed, costs };
        let is_wanted = |pin| netlist.pins[pin].is_connected() && wanted[netlist.pins[pin].net];
        let find = |pin| if is_wanted(pin) { finder.accesses(pin) } else { Ok(Vec::new()) };
        let found: Vec<Result<Vec<Access>>> = netlist.pins.par_ids().map(find).collect();
        let accesses: Jagged<PinId, Access> = found.into_iter().collect::<Result<_>>()?;
        let mut access_figures = Bins::new(die, costs.pitch as i32);
        for access in accesses.items() {
            let figures = access.strokes.iter().flat_map(|&stroke| Figure::of_stroke(&design.tech, stroke));
            figures.for_each(|figure| access_figures.insert(figure, EdgeId::new(usage.len())));
            usage.push(free);
        }
        let shadows = IdVec::filled(Vec::new(), netlist.nets.len());
        Ok(Self { grid, usage: usage.into(), accesses, access_figures, shadows })
    }

    pub fn accesses(&self, pin: PinId) -> impl Iterator<Item = (EdgeId, &Access)> {
        self.accesses.range(pin).map(|index| EdgeId::new(self.grid.edge_count() + index)).zip(&self.accesses[pin])
    }

    /// `None` for an edge of the grid.
    pub fn access(&self, edge: EdgeId) -> Option<&Access> {
        self.accesses.items().get(edge.index().checked_sub(self.grid.edge_count())?)
    }

    /// The wires and vias of a chain of edges, with each straight run as one wire.
    pub fn strokes(&self, edges: impl Iterator<Item = EdgeId>) -> Vec<Stroke> {
        let mut strokes = Vec::new();
        for edge in edges {
            match self.access(edge) {
                Some(access) => strokes.extend_from_slice(&access.strokes),
                None => strokes.extend(self.grid.stroke(edge)),
            }
        }
        strokes.dedup_by(|next, run| joined(*run, *next).map(|longer| *run = longer).is_some());
        strokes
    }

    /// Puts a net on the board.
    pub fn lay(&mut self, net: NetId, strokes: &[Stroke]) {
        let shadow = &mut self.shadows[net];
        for figure in strokes.iter().flat_map(|&stroke| Figure::of_stroke(self.grid.tech, stroke)) {
            self.grid.crowded_by(figure, |edge| shadow.push(edge));
            shadow.extend(self.access_figures.crowded_by(figure));
        }
        shadow.sort_unstable();
        shadow.dedup();
        shadow.iter().for_each(|&edge| self.usage[edge].crowd = self.usage[edge].crowd.wrapping_add(1));
    }

    pub fn lift(&mut self, net: NetId) {
        self.shadows[net].drain(..).for_each(|edge| self.usage[edge].crowd = self.usage[edge].crowd.wrapping_sub(1));
    }

    /// Whether an edge of a net on the board is in a shadow besides its own.
    pub fn clashes(&self, edge: EdgeId) -> bool {
        self.usage[edge].crowd > 1
    }
}

/// Two wires as one, if they share an end and lie in line.
fn joined(first: Stroke, second: Stroke) -> Option<Stroke> {
    let (Stroke::Wire { layer, ends: a }, Stroke::Wire { layer: other, ends: b }) = (first, second) else {
        return None;
    };
    let line = Rect::around([a, b].into_iter().flatten())?;
    let is_one = layer == other && a.iter().any(|end| b.contains(end)) && line.area() == 0;
    is_one.then_some(Stroke::Wire { layer, ends: [line.lo, line.hi] })
}

/// All that the routes must keep clear of, each with the net that may touch it.
fn fixed_figures(design: &Design) -> Vec<(Figure, Option<NetId>)> {
    let Design { tech, netlist, floorplan, placement, .. } = design;
    let net_at = |terminal| netlist.pin_at(terminal).map(|pin| netlist.pins[pin].net);
    let mut figures = Vec::new();
    for cell in netlist.live_cells() {
        let master = design.master(cell);
        let pins = master.pins.enumerated().map(|(index, pin)| (&pin.shapes, net_at(Terminal::Cell(cell, index))));
        for (shapes, net) in pins.chain([(&master.obstructions, None)]) {
            let located = shapes.iter().map(|&shape| Shape { rect: design.locate(cell, shape.rect), ..shape });
            figures.extend(located.map(|shape| (Figure::metal(tech, shape), net)));
        }
    }
    for (port, spot) in placement.ports.enumerated() {
        figures.extend(spot.shapes.iter().map(|&shape| (Figure::metal(tech, shape), net_at(Terminal::Port(port)))));
    }
    for metal in &floorplan.metal {
        let mut figure = Figure::metal(tech, metal.shape);
        if metal.owner.is_strap() {
            let width = figure.rect.width().min(figure.rect.height());
            let binding = tech.layers[metal.shape.layer].wide_spacing.iter().filter(|&&(from, _)| from <= width);
            figure.clearance = binding.fold(figure.clearance, |most, &(_, gap)| most.max(gap));
        }
        figures.push((figure, metal.owner.net()));
    }
    figures.extend(floorplan.cuts.iter().map(|cut| (Figure::cut(tech, cut.shape), None)));

    // Wires may touch the outline of the die, but not cross it.
    let Rect { lo, hi } = floorplan.die.grown(1);
    let fence =
        [(lo.x, lo.y, hi.x, lo.y), (lo.x, hi.y, hi.x, hi.y), (lo.x, lo.y, lo.x, hi.y), (hi.x, lo.y, hi.x, hi.y)];
    let fence = fence.map(|(x1, y1, x2, y2)| Rect::new(x1, y1, x2, y2));
    for rect in fence.into_iter().chain(floorplan.notches.iter().map(|notch| notch.grown(-1))) {
        let on_layer = |layer| Figure { clearance: 1, ..Figure::metal(tech, Shape { layer, rect }) };
        figures.extend(tech.layers.ids().map(|layer| (on_layer(layer), None)));
    }
    figures
}
