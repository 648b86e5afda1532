//! Edge substitution: join a node to the nearest point of some edge, and drop the longest edge of the loop so made.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::{Node, median};
use crate::math::geometry::Point;

/// How many edges a node looks at, nearest in the tree first. Few gains lie farther off.
const NEARBY_EDGES: usize = 32;
/// Each pass finds about a tenth of what the one before it did.
const PASSES: usize = 3;

/// Which edges a node may join.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Those of its neighbours. This only merges overlapping wire, so no path from the driver grows.
    Adjacent,
    Nearby,
}

type Edge = [u32; 2];

/// An edge as seen from the node that is looking, with the longest edge on the way there.
#[derive(Debug, Clone, Copy)]
struct Visit {
    edge: Edge,
    longest: Edge,
    longest_length: i64,
}

#[derive(Debug, Clone, Copy)]
struct Substitution {
    gain: i64,
    joined: Edge,
    dropped: Edge,
}

/// An unrooted tree. The pins come first, then the branching points; one without neighbours is dead.
#[derive(Debug, Default)]
pub struct Graph {
    pins: u32,
    points: Vec<Point>,
    neighbours: Vec<SmallVec<[u32; 6]>>,
    visits: Vec<Visit>,
    ranking: Vec<(Reverse<i64>, u32)>,
    order: Vec<Edge>,
}

impl Graph {
    pub fn reset(&mut self, points: &[Point], parents: &[u32]) {
        self.pins = points.len() as u32;
        self.points.clear();
        self.points.extend(points);
        self.neighbours.clear();
        self.neighbours.resize(points.len(), SmallVec::new());
        (1..self.pins).for_each(|node| self.link([node, parents[node as usize]]));
    }

    /// Makes substitutions, the best first.
    pub fn shorten(&mut self, reach: Reach) {
        let mut ranking = std::mem::take(&mut self.ranking);
        for _ in 0..PASSES {
            ranking.clear();
            let nodes = 0..self.points.len() as u32;
            ranking.extend(nodes.filter_map(|node| Some((Reverse(self.best_for(node, reach)?.gain), node))));
            if ranking.is_empty() {
                break;
            }
            ranking.sort_unstable();
            for &(_, node) in &ranking {
                // Earlier substitutions may have spoilt the one that was ranked.
                if let Some(substitution) = self.best_for(node, reach) {
                    self.apply(node, substitution);
                }
            }
        }
        self.ranking = ranking;
    }

    /// Lists the nodes breadth first from the first pin.
    pub fn write(&mut self, nodes: &mut Vec<Node>) {
        self.order.clear();
        self.order.push([0, 0]);
        nodes.push(Node { at: self.points[0], parent: 0, pin: Some(0) });
        let mut parent = 0;
        while let Some(&[from, node]) = self.order.get(parent as usize) {
            for &next in self.neighbours[node as usize].iter().filter(|&&next| next != from) {
                self.order.push([node, next]);
                nodes.push(Node { at: self.points[next as usize], parent, pin: (next < self.pins).then_some(next) });
            }
            parent += 1;
        }
    }

    fn best_for(&mut self, node: u32, reach: Reach) -> Option<Substitution> {
        let Self { points, neighbours, visits, .. } = self;
        let at = |node: u32| points[node as usize];
        visits.clear();
        visits.extend(neighbours[node as usize].iter().map(|&next| Visit {
            edge: [node, next],
            longest: [node, next],
            longest_length: at(node).distance(at(next)),
        }));
        let expanded = if reach == Reach::Adjacent { visits.len() } else { NEARBY_EDGES };
        let mut best: Option<Substitution> = None;
        for index in 0..expanded {
            let Some(&Visit { edge: [from, near], longest, longest_length }) = visits.get(index) else { break };
            for &far in neighbours[near as usize].iter().filter(|&&far| far != from) {
                let edge = [near, far];
                let gain = longest_length - at(node).distance(median(at(node), at(near), at(far)));
                if gain > best.map_or(0, |best| best.gain) {
                    best = Some(Substitution { gain, joined: edge, dropped: longest });
                }
                let length = at(near).distance(at(far));
                let longest = if length > longest_length { edge } else { longest };
                visits.push(Visit { edge, longest, longest_length: longest_length.max(length) });
            }
        }
        best
    }

    fn apply(&mut self, node: u32, Substitution { joined: [near, far], dropped, .. }: Substitution) {
        let ends = [near, far, node];
        let [a, b, c] = ends.map(|end| self.points[end as usize]);
        let at = median(a, b, c);
        self.unlink(dropped);
        self.unlink([near, far]);
        let hub = ends.into_iter().find(|&end| self.points[end as usize] == at).unwrap_or_else(|| {
            self.points.push(at);
            self.neighbours.push(SmallVec::new());
            self.points.len() as u32 - 1
        });
        ends.into_iter().filter(|&end| end != hub).for_each(|end| self.link([hub, end]));
        dropped.into_iter().for_each(|end| self.dissolve_if_idle(end));
    }

    /// Removes a branching point that no longer branches.
    fn dissolve_if_idle(&mut self, node: u32) {
        if let (true, &[a, b]) = (node >= self.pins, self.neighbours[node as usize].as_slice()) {
            self.unlink([node, a]);
            self.unlink([node, b]);
            self.link([a, b]);
        }
    }

    fn link(&mut self, [a, b]: Edge) {
        self.neighbours[a as usize].push(b);
        self.neighbours[b as usize].push(a);
    }

    fn unlink(&mut self, [a, b]: Edge) {
        self.neighbours[a as usize].retain(|other| *other != b);
        self.neighbours[b as usize].retain(|other| *other != a);
    }
}
