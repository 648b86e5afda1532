//! The signal wiring that a design comes with: which nets it completes, and which of it a change has made stale.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::spacing::{ShapeIndex, SpacedShape};
use crate::design::floorplan::Metal;
use crate::design::routes::{Anchors, pin_metal};
use crate::design::{Design, Id, IdVec, NetId, Rect, Shape, Status, Terminal};

/// Whether each net's own wiring joins all its pins.
pub fn wired_nets(design: &Design) -> IdVec<NetId, bool> {
    let mut by_net = BTreeMap::<NetId, Vec<Conductor>>::new();
    for (list, is_cut) in [(&design.floorplan.metal, false), (&design.floorplan.cuts, true)] {
        for &Metal { shape, owner } in list {
            if let Some(net) = owner.net() {
                let conductors = by_net.entry(net).or_default();
                conductors.push(Conductor { shape, is_cut, number: design.netlist.degree(net) + conductors.len() });
            }
        }
    }
    let whole = |(net, wiring)| joins_all_pins(design, net, wiring).then_some(net);
    let whole: Vec<NetId> = by_net.into_par_iter().filter_map(whole).collect();
    let mut wired = IdVec::filled(false, design.netlist.nets.len());
    whole.into_iter().for_each(|net| wired[net] = true);
    wired
}

#[derive(Clone, Copy)]
struct Conductor {
    shape: Shape,
    /// It reaches from its layer to the next.
    is_cut: bool,
    /// The pins come first, and the shapes of one share its number.
    number: usize,
}

impl Conductor {
    fn meets(self, other: Self) -> bool {
        let top = |it: Self| it.shape.layer.index() + usize::from(it.is_cut);
        self.shape.layer.max(other.shape.layer).index() <= top(self).min(top(other))
            && !(self.is_cut && other.is_cut)
            && touch(self.shape.rect, other.shape.rect)
    }
}

fn touch(a: Rect, b: Rect) -> bool {
    a.grown(1).overlaps(b)
}

fn joins_all_pins(design: &Design, net: NetId, mut all: Vec<Conductor>) -> bool {
    let degree = design.netlist.degree(net);
    let mut joined = UnionFind::new(degree + all.len());
    for (number, pin) in design.netlist.pins_of_net(net).enumerate() {
        let shapes = design.pin_shapes(pin).filter(|_| design.pin_centre(pin).is_some());
        all.extend(shapes.map(|shape| Conductor { shape, is_cut: false, number }));
    }
    all.sort_unstable_by_key(|conductor| conductor.shape.rect.lo.x);
    for (index, first) in all.iter().enumerate() {
        let beside = all[index + 1..].iter().take_while(|second| second.shape.rect.lo.x <= first.shape.rect.hi.x);
        for second in beside.filter(|&&second| first.meets(second)) {
            joined.union(first.number, second.number);
        }
    }
    (1..degree).all(|pin| joined.equiv(0, pin))
}

/// A net's ordinary wiring with its patches, or (`true`) its preroutes. Each stays or goes as one.
type Part = (NetId, bool);

fn part_of(metal: &Metal) -> Option<Part> {
    Some((metal.owner.net()?, metal.owner.is_preroute()))
}

/// Removes the wiring that the design's changes have made wrong, and returns the nets that lost some.
///
/// Ordinary wiring goes when any pin of its net changes. A preroute, such as a clock mesh, may have been drawn before
/// the cells were placed, so it goes only if it led to a pin that is no longer there. Either goes if a cell or a port
/// has come to stand too near it.
pub fn drop_stale_wiring(design: &mut Design) -> BTreeSet<NetId> {
    let anchors = &design.floorplan.anchors;
    if anchors.pins.is_empty() {
        return BTreeSet::new();
    }
    let mut vacated = BTreeMap::<NetId, Vec<Shape>>::new();
    for (&net, before) in &anchors.pins {
        let now = pin_metal(design, net);
        if now != *before {
            vacated.insert(net, before.iter().copied().filter(|shape| now.binary_search(shape).is_err()).collect());
        }
    }
    let is_removed = |metal: &Metal| metal.owner.net().is_some_and(|net| design.netlist.nets[net].removed);
    let lost_its_pin = |metal: &&Metal| {
        let Shape { layer, rect } = metal.shape;
        metal.owner.net().and_then(|net| vacated.get(&net)).is_some_and(|pins| {
            !metal.owner.is_preroute()
                || is_removed(metal)
                || pins.iter().any(|pin| pin.layer == layer && touch(pin.rect, rect))
        })
    };
    let mut stale: BTreeSet<Part> = design.floorplan.metal.iter().filter(lost_its_pin).filter_map(part_of).collect();
    let is_left = |metal: &&Metal| part_of(metal).is_some_and(|part| !stale.contains(&part));
    let left: Vec<Metal> = design.floorplan.metal.iter().filter(is_left).copied().collect();
    stale.extend(overrun(design, &left));

    let has_new_work = !vacated.is_empty() || !stale.is_empty() || design.netlist.nets.len() > anchors.net_count;
    let awaits_routing = anchors.awaits_routing || has_new_work;
    for list in [&mut design.floorplan.metal, &mut design.floorplan.cuts] {
        list.retain(|metal| part_of(metal).is_none_or(|part| !stale.contains(&part)));
    }
    design.floorplan.anchors = Anchors::of(design, awaits_routing);
    stale.into_iter().map(|(net, _)| net).collect()
}

/// The parts of this wiring that lack their spacing to the metal of a changed cell or port.
fn overrun(design: &Design, wiring: &[Metal]) -> Vec<Part> {
    let Design { tech, netlist, floorplan, placement, .. } = design;
    let Some(first) = wiring.first() else { return Vec::new() };
    let mut index =
        ShapeIndex::new(floorplan.die, tech.layers[first.shape.layer].pitch.x.max(design.row_height()).max(1));
    wiring.iter().for_each(|metal| index.insert(SpacedShape::metal(tech, metal.shape), metal));

    let mut parts = Vec::new();
    let mut probe = |shape: Shape, terminal: Option<Terminal>| {
        let net = terminal.and_then(|terminal| netlist.pin_at(terminal)).map(|pin| netlist.pins[pin].net);
        let conflicting = index.conflicts_with(SpacedShape::metal(tech, shape));
        parts.extend(conflicting.filter(|metal| metal.owner.net() != net).filter_map(part_of));
    };
    for (cell, spot) in placement.cells.enumerated() {
        if spot.status != Status::Unplaced && floorplan.anchors.cell_changed(design, cell) {
            let master = design.master(cell);
            let pins = master.pins.enumerated().map(|(index, pin)| (&pin.shapes, Some(Terminal::Cell(cell, index))));
            for (shapes, terminal) in pins.chain([(&master.obstructions, None)]) {
                shapes.iter().for_each(|&it| probe(Shape { rect: design.locate(cell, it.rect), ..it }, terminal));
            }
        }
    }
    for (port, spot) in placement.ports.enumerated().filter(|&(port, _)| floorplan.anchors.port_changed(design, port)) {
        spot.shapes.iter().for_each(|&shape| probe(shape, Some(Terminal::Port(port))));
    }
    parts
}
