//! The resistance and capacitance of nets: estimated from the positions of their pins, or given by routes or a file.

mod reduce;
mod virtual_buffers;

pub use reduce::{PiModel, Reduction};
pub use virtual_buffers::VirtualBuffers;

use crate::design::library::Corner;
use crate::design::rc_tree::RcNode;
use crate::design::{Design, Direction, NetId, PinId, Point};
use crate::math::steiner::{Builder, Goal};
use crate::timing::graph::Graph;

/// The wire that each sink adds to a net with unplaced pins, in row heights: typical of placed logic.
const UNPLACED_ROWS_PER_SINK: f32 = 3.0;

/// Estimates wires as trees of uniform wire. Keep one for each thread: it reuses its memory from net to net.
#[derive(Default)]
pub struct Estimator {
    builder: Builder,
    pins: Vec<PinId>,
    points: Vec<Point>,
    pub nodes: Vec<RcNode>,
    /// Of the wire from each node to its parent, in microns.
    pub lengths: Vec<f32>,
}

impl Estimator {
    /// The tree of a net, from its first driver. Without a driver it is empty, and with an unplaced pin it is one
    /// capacitance that is typical of the fanout.
    pub fn estimate(&mut self, design: &Design, graph: &Graph, net: NetId, goal: Goal, corner: &Corner) -> &[RcNode] {
        let rc = corner.wire;
        let Self { builder, pins, points, nodes, lengths } = self;
        nodes.clear();
        lengths.clear();
        let on_net = design.netlist.pins_of_net(net);
        let with = |direction| on_net.clone().find(|&pin| graph.pins[pin].direction == direction);
        let Some(driver) = with(Direction::Output).or_else(|| with(Direction::Inout)) else { return nodes };
        pins.clear();
        pins.extend([driver].into_iter().chain(on_net.filter(|&pin| pin != driver)));
        points.clear();
        points.extend(pins.iter().map_while(|&pin| design.pin_centre(pin)));
        let microns_per_dbu = design.tech.microns(1).0 as f32;
        if points.len() < pins.len() {
            let length =
                UNPLACED_ROWS_PER_SINK * design.row_height() as f32 * microns_per_dbu * (pins.len() - 1) as f32;
            nodes.push(RcNode { pin: Some(driver), capacitance: rc.capacitance * length, ..RcNode::default() });
            lengths.push(0.0);
            return nodes;
        }
        let tree = builder.build(points, goal);
        for node in &tree.nodes {
            lengths.push(tree.edge_length(node) as f32 * microns_per_dbu);
            RcNode::push_wire(nodes, node.parent, node.pin.map(|index| pins[index as usize]), rc, lengths[nodes.len()]);
        }
        nodes.iter_mut().filter(|node| node.pin.is_some()).for_each(|node| node.capacitance += corner.stub);
        nodes
    }
}
