//! Clustering: groups of nodes that one buffer can drive.
//!
//! A set is halved across its longer side, in proportion to the buffers that each part will need, until the Steiner
//! tree of each part keeps the limits. That gives even loads and so even delays; [tuning](super::tune) mends the borders.

use super::buffers::{ClockBuffer, MIN_LOAD_IN_SINKS};
use super::tree::{Drive, NodeId, Signal, Tree, Wire};
use crate::design::{Axis, Dbu, Point, Rect};
use crate::math::steiner::Goal;

/// A cluster's load is at most that of this many registers, about half of it in wire. Larger ones would save little,
/// and leave coarser steps for skew.
const MAX_LOAD_IN_SINKS: f32 = 64.0;
/// The most Elmore delay in a net, as a share of its slew. It is skew that no sizing can take back.
const ELMORE_PER_SLEW: f32 = 0.25;
/// Repeaters are at least this many rows apart, however bad the wire.
const MIN_REACH_ROWS: f32 = 8.0;
/// A Steiner tree is about this much of a spanning tree.
const STEINER_RATIO: f32 = 0.9;

/// The limits that nets are built to.
#[derive(Debug, Clone, Copy)]
pub struct NetLimits {
    pub slew: f32,
    pub load: f32,
    /// The longest wire to a single buffer, in database units.
    pub reach: f32,
}

/// A node to be clustered, with the load of its pin and of its share of the wire.
type Weighted = (NodeId, f32);

impl NetLimits {
    pub fn new(tree: &Tree, slew: f32) -> Self {
        let (buffers, slew) = (tree.buffers, slew.max(tree.buffers.min_slew));
        let most = (MAX_LOAD_IN_SINKS * buffers.sink_load).min(buffers.max_load);
        let drives = |load: f32| buffers.all.iter().any(|it| it.tables.slew.at(slew, load) <= slew);
        let least = MIN_LOAD_IN_SINKS * buffers.sink_load;
        let load = std::iter::successors(Some(most), |load| Some(load * 0.9)).find(|&it| it < least || drives(it));
        let load = load.unwrap_or(most).max(least);
        let by_delay = (ELMORE_PER_SLEW * slew / (tree.wire_resistance * tree.wire_capacitance)).sqrt();
        Self {
            slew,
            load,
            reach: by_delay.min(load / 2.0 / tree.wire_capacitance).max(MIN_REACH_ROWS * tree.row_height as f32),
        }
    }

    /// Whether a driver with this load limit can take a net.
    pub fn allow(&self, tree: &Tree, (drive, max_load): (Drive, f32), wire: &Wire) -> bool {
        let output = drive.output(Signal { time: 0.0, slew: self.slew }, wire.load);
        let own_slew = if matches!(drive, Drive::Ideal) { Signal::default() } else { output };
        wire.load <= self.load.min(max_load)
            && wire.elmore.len() <= tree.buffers.max_fanout
            && wire.max_elmore() <= ELMORE_PER_SLEW * self.slew
            && tree.behind(own_slew, wire.max_elmore()).slew <= self.slew
    }

    /// The buffers that can take a net, from the cheapest up.
    pub fn buffers_for<'a>(&self, tree: &Tree<'a>, wire: &Wire) -> impl Iterator<Item = ClockBuffer<'a>> {
        let driver = |it: &ClockBuffer<'a>| (Drive::Cell(it.tables), tree.buffers.load_limit(it.cell.max_load));
        tree.buffers.all.iter().copied().filter(move |it| self.allow(tree, driver(it), wire))
    }
}

/// Clusters some nodes, and returns the clusters that hold a `wanted` one. No cluster spans a gap of more than `max_gap`
/// database units.
pub fn cluster(
    tree: &mut Tree,
    nodes: &[NodeId],
    wanted: &dyn Fn(NodeId) -> bool,
    max_gap: f32,
    limits: NetLimits,
) -> Vec<Vec<NodeId>> {
    let (mut pending, mut clusters) = (islands(tree, nodes, max_gap), Vec::new());
    while let Some(mut part) = pending.pop() {
        let members = Vec::from_iter(part.iter().map(|it| it.0));
        if !members.iter().any(|&id| wanted(id)) {
            continue;
        }
        let load: f32 = part.iter().map(|it| it.1).sum();
        let needed = (load / limits.load).max(part.len() as f32 / tree.buffers.max_fanout as f32);
        if is_least(tree, &members, limits) || needed < 2.0 && is_drivable(tree, &members, limits) {
            clusters.push(members);
            continue;
        }
        let size = bounds(tree, &members).size();
        let axis = if size.x >= size.y { Axis::X } else { Axis::Y };
        part.sort_by_key(|&(id, _)| (tree.nodes[id].input_at[axis], tree.nodes[id].input_at[axis.other()]));
        // Parts come out uneven, so they are planned a little short of the limit.
        let parts = (needed / STEINER_RATIO).ceil().max(2.0);
        let mut rest = load * (parts / 2.0).floor() / parts;
        let fits = |it: &&Weighted| {
            rest -= it.1;
            rest > -it.1 / 2.0
        };
        let first = part.iter().take_while(fits).count().clamp(1, part.len() - 1);
        pending.extend([part.split_off(first), part]);
    }
    clusters
}

fn is_drivable(tree: &mut Tree, members: &[NodeId], limits: NetLimits) -> bool {
    let wire = tree.wire(centre(tree, members), members);
    limits.buffers_for(tree, &wire).next().is_some()
}

/// One node is a cluster, and so are two buffers within reach, or a tree would never narrow under limits that nothing
/// meets.
fn is_least(tree: &Tree, members: &[NodeId], limits: NetLimits) -> bool {
    let is_pair = members.len() == 2 && members.iter().all(|&id| tree.nodes[id].buffer().is_some());
    members.len() == 1 || is_pair && bounds(tree, members).half_perimeter() as f32 <= limits.reach
}

/// The parts that a minimum spanning tree falls into without its edges over `max_gap`.
fn islands(tree: &mut Tree, nodes: &[NodeId], max_gap: f32) -> Vec<Vec<Weighted>> {
    let points = Vec::from_iter(nodes.iter().map(|&id| tree.nodes[id].input_at));
    let spanning = tree.steiner.build(&points, Goal::Spanning(0.0));
    let (mut islands, mut island_of) = (Vec::<Vec<Weighted>>::new(), Vec::new());
    for node in &spanning.nodes {
        let length = spanning.edge_length(node) as f32;
        let joined = island_of.get(node.parent as usize).copied().filter(|_| length <= max_gap);
        let island = joined.unwrap_or(islands.len());
        islands.resize_with(islands.len().max(island + 1), Vec::new);
        island_of.push(island);
        let wire = joined.map_or(0.0, |_| STEINER_RATIO * tree.wire_capacitance * length);
        let member = node.pin.map(|index| nodes[index as usize]);
        islands[island].extend(member.map(|id| (id, tree.nodes[id].input_load + wire)));
    }
    islands
}

/// The box around the inputs of some nodes.
pub fn bounds(tree: &Tree, nodes: &[NodeId]) -> Rect {
    Rect::around(nodes.iter().map(|&id| tree.nodes[id].input_at)).unwrap_or_default()
}

/// The mean position of the inputs of some nodes.
pub fn centre(tree: &Tree, nodes: &[NodeId]) -> Point {
    let mean = |axis| {
        let sum: i64 = nodes.iter().map(|&id| i64::from(tree.nodes[id].input_at[axis])).sum();
        (sum / nodes.len().max(1) as i64) as Dbu
    };
    Point::new(mean(Axis::X), mean(Axis::Y))
}
