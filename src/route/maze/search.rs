//! The cheapest path between two parts of a net, by A*.
//!
//! A bend costs extra, so the cheapest way to a node need not be part of the cheapest way beyond it. The state of the
//! search is therefore a node together with the heading of the edge that led there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::grid::{EdgeId, Grid, GridPoint, Heading, NodeId, Step};
use super::occupancy::{Occupancy, Usage};
use super::params::Costs;
use super::tree::{Branch, Part, Vertex};
use crate::design::{IdVec, NetId, PinId, Point, Rect, Shape};

const UNREACHED: u32 = u32::MAX;
/// Wire outside the guides costs one part in this many more.
const OFF_GUIDE: u32 = 4;

/// What other nets add to the cost of an edge.
#[derive(Debug, Clone, Copy)]
pub struct CongestionCosts {
    /// For a conflict with another net; `None` forbids that.
    pub conflict: Option<u32>,
    /// For each time that it has been fought over.
    pub history: u32,
    /// The eighths by which the search overrates the way ahead. That may cost it as much, but spares it most nodes.
    pub heuristic_eighths: u32,
}

impl CongestionCosts {
    #[inline]
    fn of(self, usage: Usage) -> Option<u32> {
        let conflicting = if usage.users == 0 { 0 } else { self.conflict? };
        Some(conflicting.saturating_add(self.history.saturating_mul(usage.history.into())))
    }
}

/// What the running search knows of a node, for each heading. A path's first node counts as reached by a via.
#[derive(Debug, Clone, Copy)]
struct Label {
    search: u32,
    costs: [u32; 3],
    /// The node before, which is the node itself at the start, and the heading that that was reached with.
    nodes: [NodeId; 3],
    headings: [Heading; 3],
}

impl Label {
    fn new(search: u32) -> Self {
        Self { search, costs: [UNREACHED; 3], nodes: Default::default(), headings: Heading::ALL }
    }
}

/// The nodes at which a path may start or end, each with its cost and the pin that it leads to.
type Ends = FxHashMap<NodeId, (u32, Option<(PinId, EdgeId)>)>;

/// A box around some of the ends, which bounds the cost of reaching them.
#[derive(Clone, Copy)]
struct Goal {
    rect: Rect,
    planes: [usize; 2],
}

impl Goal {
    fn around(grid: &Grid, nodes: impl Iterator<Item = NodeId>) -> Option<Self> {
        let at = |point: Point, plane| Self { rect: Rect::between(point, point), planes: [plane; 2] };
        nodes.map(|node| grid.place(node)).map(|place| at(grid.point(place), place.plane)).reduce(|a, b| Self {
            rect: a.rect.union(b.rect),
            planes: [a.planes[0].min(b.planes[0]), a.planes[1].max(b.planes[1])],
        })
    }

    #[inline]
    fn least_cost(&self, at: Point, plane: usize, via: u32) -> u32 {
        let vias = plane.abs_diff(plane.clamp(self.planes[0], self.planes[1])) as u32;
        self.rect.clamp(at).distance(at) as u32 + vias * via
    }
}

/// The memory of searches, which is kept from one to the next.
pub struct Search {
    costs: Costs,
    labels: IdVec<NodeId, Label>,
    count: u32,
    /// By least total cost, and of equals the farthest advanced.
    queue: BinaryHeap<(Reverse<u32>, u32, NodeId, u8)>,
    net: NetId,
    /// The last net whose guides were found to cover each node.
    guided: IdVec<NodeId, Option<NetId>>,
}

impl Search {
    pub fn new(grid: &Grid, costs: Costs) -> Self {
        let (labels, guided) = (IdVec::filled(Label::new(0), grid.node_count), IdVec::filled(None, grid.node_count));
        Self { costs, labels, count: 0, queue: BinaryHeap::new(), net: NetId::default(), guided }
    }

    /// Names the net that the next searches are for.
    pub fn start_net(&mut self, net: NetId, grid: &Grid, guides: &[Shape]) {
        self.net = net;
        for guide in guides {
            let covered = grid.plane_of(guide.layer).into_iter().flat_map(|plane| grid.within(plane, guide.rect));
            covered.for_each(|place| self.guided[grid.node(place)] = Some(net));
        }
    }

    /// The cheapest branch from one part to another, if there is any. It is fastest if `to` is the smaller.
    pub fn connect(
        &mut self,
        occupancy: &Occupancy,
        from: &Part,
        to: &Part,
        congestion: CongestionCosts,
    ) -> Option<Branch> {
        let grid = &occupancy.grid;
        let (sources, targets) = (ends(occupancy, from, congestion), ends(occupancy, to, congestion));
        let goals: Vec<Goal> = match to {
            Part::Pin(_) => Goal::around(grid, targets.keys().copied()).into_iter().collect(),
            Part::Branches(all) => all.iter().filter_map(|branch| Goal::around(grid, branch.nodes())).collect(),
        };
        let (via, last_step) = (self.costs.via, targets.values().map(|&(cost, _)| cost).min()?);
        let estimate = |place: GridPoint| {
            let at = grid.point(place);
            let nearest = goals.iter().map(|goal| goal.least_cost(at, place.plane, via)).min();
            nearest.map_or(0, |cost| cost + cost / 8 * congestion.heuristic_eighths).saturating_add(last_step)
        };

        self.count += 1;
        self.queue.clear();
        for (&node, &(cost, _)) in &sources {
            self.offer((node, Heading::Via), cost, (node, Heading::Via), || estimate(grid.place(node)));
        }
        let (mut least, mut best) = (UNREACHED, None);
        while let Some((Reverse(bound), cost, node, heading)) = self.queue.pop().filter(|entry| entry.0.0 < least) {
            let (heading, place) = (Heading::ALL[usize::from(heading)], grid.place(node));
            if cost > self.labels[node].costs[heading as usize] {
                continue;
            }
            if bound - cost == last_step
                && let Some(total) = targets.get(&node).map(|&(last, _)| cost.saturating_add(last))
                && total < least
            {
                (least, best) = (total, Some((node, heading)));
            }
            for (way, rising) in Heading::ALL.into_iter().flat_map(|way| [(way, true), (way, false)]) {
                let Some(step) = grid.step(place, way, rising) else { continue };
                let next = grid.node(step.to);
                let usage = occupancy.usage[way.edge(node.min(next))];
                let Some(penalty) = congestion.of(usage).filter(|_| usage.admits(self.net)) else { continue };
                let cost = cost.saturating_add(penalty).saturating_add(self.price(grid, heading, step, next));
                self.offer((next, way), cost, (node, heading), || estimate(step.to));
            }
        }
        Some(self.trace(best?, &sources, &targets))
    }

    /// The cost of a step on an empty grid, after one with the heading `before`.
    #[inline]
    fn price(&self, grid: &Grid, before: Heading, Step { to, heading, length }: Step, node: NodeId) -> u32 {
        if heading == Heading::Via {
            return self.costs.via;
        }
        let length = length as u32;
        let is_preferred = heading as usize == grid.planes[to.plane].direction as usize;
        let wire = if is_preferred { length } else { length * Costs::WRONG_WAY };
        let off_guide = if self.guided[node] == Some(self.net) { 0 } else { length / OFF_GUIDE };
        wire + off_guide + if before == heading || before == Heading::Via { 0 } else { self.costs.bend }
    }

    /// Queues a state, unless the node is known to be as cheap even after a bend.
    #[inline]
    fn offer(&mut self, (node, way): (NodeId, Heading), cost: u32, from: (NodeId, Heading), rest: impl Fn() -> u32) {
        let label = &mut self.labels[node];
        if label.search != self.count {
            *label = Label::new(self.count);
        }
        let ([x, y, via], at) = (label.costs, way as usize);
        if cost < label.costs[at].min(via).min(x.min(y).saturating_add(self.costs.bend)) {
            (label.costs[at], label.nodes[at], label.headings[at]) = (cost, from.0, from.1);
            self.queue.push((Reverse(cost.saturating_add(rest())), cost, node, at as u8));
        }
    }

    fn trace(&self, (mut node, mut heading): (NodeId, Heading), sources: &Ends, targets: &Ends) -> Branch {
        let (mut vertices, mut edges) = (Vec::new(), Vec::new());
        if let Some((pin, access)) = targets[&node].1 {
            vertices.push(Vertex::Pin(pin));
            edges.push(access);
        }
        loop {
            vertices.push(Vertex::Node(node));
            let label = &self.labels[node];
            let before = label.nodes[heading as usize];
            if before == node {
                break;
            }
            edges.push(heading.edge(node.min(before)));
            (node, heading) = (before, label.headings[heading as usize]);
        }
        if let Some((pin, access)) = sources[&node].1 {
            vertices.push(Vertex::Pin(pin));
            edges.push(access);
        }
        Branch::new(vertices, edges)
    }
}

fn ends(occupancy: &Occupancy, part: &Part, congestion: CongestionCosts) -> Ends {
    match *part {
        Part::Pin(pin) => (occupancy.accesses(pin))
            .filter_map(|(edge, access)| {
                Some((
                    access.node,
                    (access.cost.saturating_add(congestion.of(occupancy.usage[edge])?), Some((pin, edge))),
                ))
            })
            .collect(),
        Part::Branches(ref all) => all.iter().flat_map(|branch| branch.nodes()).map(|node| (node, (0, None))).collect(),
    }
}
