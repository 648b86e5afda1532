//! Finds the dense subgraphs of a circuit, so that they can be placed first.
//!
//! A set of vertices is dense when its edges weigh more than its vertices. Vertices are added one by one, and the
//! weight of each edge is shared between its ends. A vertex that holds more than its own weight passes the excess along
//! augmenting paths; if it cannot, what the search reached is dense. That set is shrunk to a minimal one and contracted
//! to a vertex of weight 0 (D. Markouzis, MSc thesis, University of Ioannina, 2007).
//!
//! Departures from the source:
//! - Shrinking removes no vertex. It lets one take any load instead: if the excess still cannot leave, there is a
//!   dense set without that vertex.
//! - On a large circuit a search gives up after a bounded number of vertices, which keeps the time linear and may
//!   miss dense sets of more vertices than that.

use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use super::circuit::{Circuit, NodeId};
use crate::design::{Id, IdVec};

const EDGE_WEIGHT: u32 = 10;
/// A search may reach this many vertices divided by the number in the circuit, and at least [`LEAST_REACH`].
const SEARCH_BUDGET: usize = 4_000_000;
const LEAST_REACH: usize = 32;
/// The share of a default ratio that is tried next if it finds nothing.
const RELAXATION: f64 = 0.8;

/// The minimal dense sets in the order found. A member of an earlier set stands for all that was contracted with it.
///
/// A vertex weighs `ratio` times as much as an edge. By default that is the number of edges per vertex. In a large
/// circuit, no set within a search's reach may be that dense; the ratio then falls until one is.
pub fn subgraphs(circuit: &Circuit, ratio: Option<f64>) -> Vec<Vec<NodeId>> {
    let with = |ratio: f64| find(circuit, EDGE_WEIGHT, (f64::from(EDGE_WEIGHT) * ratio) as u32);
    if let Some(ratio) = ratio {
        return with(ratio);
    }
    let mean = circuit.links.items().len() as f64 / 2.0 / circuit.len() as f64;
    let lower = |ratio: &f64| Some(ratio * RELAXATION).filter(|&next| next >= 1.0 && reach(circuit) < circuit.len());
    std::iter::successors(Some(mean), lower).map(with).find(|sets| !sets.is_empty()).unwrap_or_default()
}

fn reach(circuit: &Circuit) -> usize {
    (SEARCH_BUDGET / circuit.len()).max(LEAST_REACH)
}

fn find(circuit: &Circuit, edge_weight: u32, vertex_weight: u32) -> Vec<Vec<NodeId>> {
    let mut network = Network {
        vertices: IdVec::filled(Vertex { spare: vertex_weight.into(), ..Vertex::default() }, circuit.len()),
        merged: UnionFind::new(circuit.len()),
        reached: Vec::new(),
    };
    let reach = reach(circuit);
    let mut found = Vec::new();
    for node in circuit.cells.ids() {
        for link in circuit.links[node].iter().filter(|link| link.to < node) {
            let earlier = network.find(link.to);
            network.hold(node, earlier, edge_weight);
        }
        let mut overloaded = vec![node];
        while let Some(vertex) = overloaded.pop() {
            match network.relieve(vertex, None, reach) {
                Outcome::Done => {}
                Outcome::OutOfReach => network.vertices[vertex].spare = 0,
                Outcome::Stuck(set) => {
                    let minimal = network.shrink(set.clone());
                    network.contract(&minimal);
                    found.push(minimal);
                    overloaded.extend(set.into_iter().filter(|&left| network.vertices[left].spare < 0));
                }
            }
        }
    }
    found
}

#[derive(Debug, Clone, Default)]
struct Vertex {
    /// Its weight, less the shares that it holds.
    spare: i64,
    /// Its shares of edges, each with the edge's other end as that was when the share came.
    shares: SmallVec<[(NodeId, u32); 4]>,
    /// The running search has reached it.
    is_reached: bool,
}

/// A vertex that a search reached, through a share of an earlier one.
#[derive(Debug, Clone, Copy)]
struct Visit {
    vertex: NodeId,
    /// The index of the earlier visit, and that of the share in its vertex.
    through: Option<(usize, usize)>,
}

enum Outcome {
    Done,
    OutOfReach,
    /// These vertices are full, and hold no share of an edge to any other.
    Stuck(Vec<NodeId>),
}

struct Network {
    vertices: IdVec<NodeId, Vertex>,
    merged: UnionFind<u32>,
    reached: Vec<Visit>,
}

impl Network {
    fn find(&mut self, node: NodeId) -> NodeId {
        NodeId::new(self.merged.find_mut(node.index() as u32) as usize)
    }

    fn hold(&mut self, holder: NodeId, other: NodeId, amount: u32) {
        let vertex = &mut self.vertices[holder];
        vertex.spare -= i64::from(amount);
        match vertex.shares.iter_mut().find(|(end, _)| *end == other) {
            Some((_, share)) => *share += amount,
            None => vertex.shares.push((other, amount)),
        }
    }

    /// Moves a vertex's excess to vertices with weight to spare, or to the `sink`, which takes any amount.
    fn relieve(&mut self, vertex: NodeId, sink: Option<NodeId>, reach: usize) -> Outcome {
        while self.vertices[vertex].spare < 0 {
            let room = self.search(vertex, sink, reach);
            self.reached.iter().for_each(|visit| self.vertices[visit.vertex].is_reached = false);
            match room {
                Some(room) => self.augment(room.min(-self.vertices[vertex].spare)),
                None if self.reached.len() > reach => return Outcome::OutOfReach,
                None => return Outcome::Stuck(self.reached.iter().map(|visit| visit.vertex).collect()),
            }
        }
        Outcome::Done
    }

    /// Searches breadth first for a vertex with room, which is then the last one reached.
    fn search(&mut self, start: NodeId, sink: Option<NodeId>, reach: usize) -> Option<i64> {
        self.reached.clear();
        self.reached.push(Visit { vertex: start, through: None });
        self.vertices[start].is_reached = true;
        let mut next = 0;
        while next < self.reached.len() && self.reached.len() <= reach {
            let from = self.reached[next].vertex;
            for share in 0..self.vertices[from].shares.len() {
                let vertex = self.find(self.vertices[from].shares[share].0);
                if std::mem::replace(&mut self.vertices[vertex].is_reached, true) {
                    continue;
                }
                self.reached.push(Visit { vertex, through: Some((next, share)) });
                let room = if Some(vertex) == sink { i64::MAX } else { self.vertices[vertex].spare };
                if room > 0 {
                    return Some(room);
                }
            }
            next += 1;
        }
        None
    }

    /// Passes up to `wanted` along the path to the last vertex reached.
    fn augment(&mut self, wanted: i64) {
        let visits = std::iter::successors(self.reached.last(), |visit| Some(&self.reached[visit.through?.0]));
        let hop = |visit: &Visit| visit.through.map(|(from, share)| (self.reached[from].vertex, share, visit.vertex));
        let path: SmallVec<[_; 16]> = visits.filter_map(hop).collect();
        let shares = path.iter().map(|&(from, share, _)| self.vertices[from].shares[share].1);
        let amount = shares.fold(u32::try_from(wanted).unwrap_or(u32::MAX), u32::min);
        for (from, share, to) in path {
            let giver = &mut self.vertices[from];
            giver.spare += i64::from(amount);
            giver.shares[share].1 -= amount;
            if giver.shares[share].1 == 0 {
                giver.shares.swap_remove(share);
            }
            self.hold(to, from, amount);
        }
    }

    /// A minimal dense subset of a set that a search was stuck in. Both are sorted.
    fn shrink(&mut self, mut set: Vec<NodeId>) -> Vec<NodeId> {
        set.sort_unstable();
        // The latest vertices are tried first, so that the earliest dense set remains.
        for sink in set.clone().into_iter().rev() {
            if set.binary_search(&sink).is_err() {
                continue;
            }
            let mut reliefs = set.iter().filter(|&&v| v != sink).map(|&v| self.relieve(v, Some(sink), usize::MAX));
            if let Some(Outcome::Stuck(smaller)) = reliefs.find(|relief| !matches!(relief, Outcome::Done)) {
                set = smaller;
                set.sort_unstable();
            }
        }
        set
    }

    fn contract(&mut self, set: &[NodeId]) {
        for &member in set {
            self.vertices[member] = Vertex::default();
            self.merged.union(set[0].index() as u32, member.index() as u32);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const COUNT: usize = 8;

    fn sets(count: usize, edges: &[(usize, usize)], edge_weight: u32, vertex_weight: u32) -> Vec<Vec<usize>> {
        let links: Vec<_> = edges.iter().map(|&(a, b)| (a, b, 1.0)).collect();
        let found = find(&Circuit::of_links(count, &links), edge_weight, vertex_weight);
        found.iter().map(|set| set.iter().map(|node| node.index()).collect()).collect()
    }

    #[test]
    fn the_published_graph_gives_its_square_first() {
        let found = sets(5, &[(0, 1), (0, 2), (1, 3), (2, 3), (3, 4)], 3, 2);
        assert_eq!(found[0], [0, 1, 2, 3]);
        assert_eq!((found.len(), found[1].len(), found[1][1]), (2, 2, 4));
    }

    #[test]
    fn a_large_circuit_yields_sets_though_only_huge_ones_beat_its_mean() {
        // A ring whose cells each reach the next three. No part of it has three edges a cell.
        let count = 5000;
        let ring = (0..count).flat_map(|cell| [1, 2, 3].map(|ahead| (cell, (cell + ahead) % count, 1.0)));
        let circuit = Circuit::of_links(count, &ring.collect::<Vec<_>>());
        assert!(subgraphs(&circuit, Some(3.0)).is_empty());
        assert!(!subgraphs(&circuit, None).is_empty());
    }

    proptest! {
        #[test]
        fn sets_are_dense_and_minimal_and_none_is_left(
            mut edges in prop::collection::vec((0..COUNT, 0..COUNT), 0..22),
            vertex_weight in 3..25u32,
        ) {
            edges.retain(|(a, b)| a != b);
            let found = sets(COUNT, &edges, EDGE_WEIGHT, vertex_weight);
            let mut weights = [vertex_weight; COUNT];
            let mut names: [usize; COUNT] = std::array::from_fn(|vertex| vertex);
            let is_dense = |set: u32, names: &[usize; COUNT], weights: &[u32; COUNT]| {
                let holds = |vertex: usize| set >> vertex & 1 == 1;
                let inside = edges.iter().map(|&(a, b)| (names[a], names[b])).filter(|&(a, b)| a != b && holds(a) && holds(b));
                inside.count() as u32 * EDGE_WEIGHT > (0..COUNT).filter(|&v| holds(v)).map(|v| weights[v]).sum()
            };
            for members in found {
                let set = members.iter().fold(0, |set, &member| set | 1 << names[member]);
                prop_assert!(is_dense(set, &names, &weights));
                prop_assert!((0..set).all(|subset| subset & !set != 0 || !is_dense(subset, &names, &weights)));
                let name = names[members[0]];
                names.iter_mut().filter(|old| set >> **old & 1 == 1).for_each(|old| *old = name);
                weights[name] = 0;
            }
            prop_assert!((0..1 << COUNT).all(|set| !is_dense(set, &names, &weights)));
        }
    }
}
