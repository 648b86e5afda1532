//! The cells of one area as the constructive methods see them: widths, and weighted links between pairs.

use rayon::prelude::*;

use crate::design::flow_graph;
use crate::design::ids::define_ids;
use crate::design::technology::Usage;
use crate::design::units::Watts;
use crate::design::{CellId, Dbu, Design, Id, IdVec, Jagged, NetId, PinId, Rect};

/// A net with more pins spans much of the core wherever they go, so it says nothing about any one of them.
const MAX_PINS: usize = 100;
/// The weight of a net of no criticality. At zero, its cells would have nothing to hold them.
const LEAST_WEIGHT: f32 = 0.1;

define_ids! {
    /// A cell within one [`Circuit`].
    NodeId,
}

/// The criticality of a net between a driver and one sink, seen from either end.
#[derive(Debug, Clone, Copy, Default)]
pub struct Link {
    pub to: NodeId,
    pub weight: f32,
}

/// The summed pull of the ports and fixed cells that a node is linked to.
#[derive(Debug, Clone, Copy, Default)]
pub struct Anchor {
    pub weight: f32,
    /// The weighted sum of their heights, which run from 0 at the bottom of the area to 1 at its top.
    pub moment: f32,
}

/// What is known about the design besides its netlist.
#[derive(Debug, Clone, Copy, Default)]
pub struct StartWeights<'a> {
    /// From 0 for the net with most slack to 1 for the most critical. Without it, all nets are critical.
    pub criticality: Option<&'a IdVec<NetId, f32>>,
    pub power: Option<&'a IdVec<CellId, Watts>>,
}

/// The cells to place in one area.
#[derive(Debug, Clone, Default)]
pub struct Circuit {
    pub cells: IdVec<NodeId, CellId>,
    /// The length of row that each takes.
    pub widths: IdVec<NodeId, Dbu>,
    pub links: Jagged<NodeId, Link>,
    pub anchors: IdVec<NodeId, Anchor>,
}

impl Circuit {
    pub fn new(
        design: &Design,
        cells: &[CellId],
        (bounds, row_height): (Rect, Dbu),
        stars: &StarModel,
        start_weights: StartWeights,
    ) -> Self {
        let mut circuit = Self { cells: cells.to_vec().into(), ..Self::default() };
        let nodes = circuit.nodes_by_cell(design.netlist.cells.len());
        let netlist = &design.netlist;
        let partners = |node: NodeId| {
            netlist.pins_of_cell(cells[node.index()]).iter().flat_map(move |&pin| {
                let criticality = start_weights.criticality.map_or(1.0, |all| all[netlist.pins[pin].net]);
                stars.partners(design, pin).map(move |other| (other, criticality.max(LEAST_WEIGHT)))
            })
        };
        let node_of = |pin: PinId| nodes[netlist.pins[pin].terminal.cell()?];
        circuit.links = Jagged::par_new(cells.len(), |node| {
            partners(node)
                .filter_map(move |(pin, weight)| Some(Link { to: node_of(pin).filter(|&to| to != node)?, weight }))
        });
        let anchor = |node: NodeId| {
            let mut anchor = Anchor::default();
            // Most cells have all their partners among their links.
            if partners(node).count() > circuit.links[node].len() {
                for (pin, weight) in partners(node).filter(|&(pin, _)| node_of(pin).is_none()) {
                    let Some(at) = design.pin_centre(pin) else { continue };
                    anchor.weight += weight;
                    anchor.moment += weight * (at.y - bounds.lo.y) as f32 / bounds.height() as f32;
                }
            }
            anchor
        };
        circuit.anchors = circuit.cells.par_ids().map(anchor).collect();
        circuit.widths = cells.iter().map(|&cell| row_length(design, cell, row_height)).collect();
        circuit
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    pub fn width_of(&self, nodes: &[NodeId]) -> i64 {
        nodes.iter().map(|&node| i64::from(self.widths[node])).sum()
    }

    pub fn width_of_all(&self) -> i64 {
        self.widths.iter().map(|&width| i64::from(width)).sum()
    }

    /// Each cell's power for each unit of its width.
    pub fn power_densities(&self, power: &IdVec<CellId, Watts>) -> IdVec<NodeId, f64> {
        self.cells.iter().zip(self.widths.iter()).map(|(&cell, &width)| power[cell].0 / f64::from(width)).collect()
    }

    /// The inverse of [`Self::cells`] for a design of `cell_count` cells.
    pub fn nodes_by_cell(&self, cell_count: usize) -> IdVec<CellId, Option<NodeId>> {
        let mut nodes = IdVec::filled(None, cell_count);
        self.cells.enumerated().for_each(|(node, &cell)| nodes[cell] = Some(node));
        nodes
    }
}

/// The length of row that a cell takes, over all the rows that it spans. A macro counts as a speck, since no
/// one row could take it.
pub fn row_length(design: &Design, cell: CellId, row_height: Dbu) -> Dbu {
    let master = design.master(cell);
    let rows = if master.class.sits_in_rows() { (master.size.y / row_height).max(1) } else { 0 };
    master.size.x.saturating_mul(rows).max(1)
}

/// Whether a net says something about where its cells belong.
pub fn is_local(design: &Design, net: NetId) -> bool {
    design.netlist.nets[net].usage == Usage::Signal && design.netlist.degree(net) <= MAX_PINS
}

/// For each local net, the pin that is linked to all its others.
pub struct StarModel(IdVec<NetId, Option<PinId>>);

impl StarModel {
    pub fn new(design: &Design) -> Self {
        let netlist = &design.netlist;
        let hub =
            |net| is_local(design, net).then(|| flow_graph::source(design, net).or(netlist.pins_of_net(net).next()))?;
        Self(netlist.nets.par_ids().map(hub).collect())
    }

    /// The pins that `pin` is linked to: all others of its net for a hub, and the hub for any other.
    pub fn partners<'d>(&self, design: &'d Design, pin: PinId) -> impl Iterator<Item = PinId> + use<'d> {
        let net = design.netlist.pins[pin].net;
        let all = (self.0[net] == Some(pin)).then(|| design.netlist.pins_of_net(net));
        all.into_iter().flatten().chain(self.0[net]).filter(move |&other| other != pin)
    }
}

#[cfg(test)]
impl Circuit {
    /// Nodes of width 1 with the given links, each `(node, node, weight)`.
    pub fn of_links(count: usize, links: &[(usize, usize, f32)]) -> Self {
        let link = |from, to, weight| (NodeId::new(from), Link { to: NodeId::new(to), weight });
        let both_ways = links.iter().flat_map(|&(a, b, weight)| [link(a, b, weight), link(b, a, weight)]);
        Self {
            cells: (0..count).map(CellId::new).collect(),
            widths: IdVec::filled(1, count),
            links: Jagged::grouped(count, both_ways),
            anchors: IdVec::filled(Anchor::default(), count),
        }
    }
}
