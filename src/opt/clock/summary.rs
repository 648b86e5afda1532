//! The figures of finished clock trees.

use super::tree::{Kind, NodeId, Tree};
use crate::design::clock_network::Circuit;
use crate::design::constraints::ClockId;
use crate::design::units::{Femtofarads, Microns, Picoseconds};
use crate::design::{CellId, Design, NetId, PinId};

/// One tree, with those of the clocks that are generated from it.
#[derive(Debug, Clone)]
pub struct Summary {
    pub clock: ClockId,
    pub source: PinId,
    /// The clock pins of registers and macros.
    pub sinks: usize,
    pub buffers: Vec<CellId>,
    /// The other cells that the clock passes.
    pub gates: Vec<CellId>,
    pub nets: Vec<NetId>,
    /// The loads that had to stay on their nets.
    pub pinned: Vec<PinId>,
    /// The most cells between the source and a sink.
    pub levels: usize,
    /// The least, the mean and the most, with the latency before the source and inside macros.
    pub latency: [Picoseconds; 3],
    pub wire: Microns,
    /// Of the wires and the pins.
    pub load: Femtofarads,
}

/// The tree must be calibrated.
pub fn summarize(tree: &Tree, circuit: Circuit) -> Vec<Summary> {
    tree.roots.iter().filter_map(|&root| of_root(tree, root, circuit)).collect()
}

fn of_root(tree: &Tree, root: NodeId, circuit: Circuit) -> Option<Summary> {
    let (Kind::Source(clock), Design { netlist, .. }) = (tree.nodes[root].kind, circuit.design) else { return None };
    let ids = tree.subtree(root);
    let nodes = || ids.iter().map(|&id| &tree.nodes[id]);
    let is_register = |&id: &NodeId| {
        matches!(tree.nodes[id].kind, Kind::Sink) && tree.nodes[id].input.is_some_and(|pin| circuit.is_clock_pin(pin))
    };
    let sinks = Vec::from_iter(ids.iter().copied().filter(is_register));
    let times = || sinks.iter().map(|&id| tree.nodes[id].arrival() + tree.nodes[id].inner_latency);
    let mean = (times().map(f64::from).sum::<f64>() / sinks.len().max(1) as f64) as f32;
    let cells = nodes().filter(|node| !node.is_leaf()).filter_map(|node| netlist.pins[node.input?].terminal.cell());
    let (buffers, gates) = cells.partition(|&cell| circuit.liberty.buffer(netlist.cells[cell].master).is_some());
    Some(Summary {
        clock,
        source: tree.nodes[root].output?,
        sinks: sinks.len(),
        buffers,
        gates,
        nets: nodes().filter_map(|node| Some(netlist.pins[node.output?].net)).collect(),
        pinned: nodes().filter(|node| node.is_pinned).filter_map(|node| node.input).collect(),
        levels: sinks.iter().map(|&id| tree.ancestors(id).count() - 1).max().unwrap_or(0),
        latency: [times().fold(mean, f32::min), mean, times().fold(mean, f32::max)].map(Picoseconds),
        wire: Microns(nodes().map(|node| f64::from(node.wire.microns)).sum()),
        load: Femtofarads(nodes().map(|node| node.wire.load).sum()),
    })
}
