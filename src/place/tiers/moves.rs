//! Fiduccia-Mattheyses (FM) refinement of a bipartition (C. Fiduccia and R. Mattheyses, DAC 1982).
//!
//! A pass moves the vertex of highest gain again and again, even uphill, each vertex at most once, and then returns to
//! the best state that it saw. The gain is in cut nets, and in what the side of a vertex's power is worth in those.

use std::collections::BinaryHeap;

use super::hypergraph::{EdgeId, Hypergraph, VertexId};
use crate::design::IdVec;

/// A pass ends after this many moves without a better state.
const PATIENCE: usize = 200;

/// Which of two sides each vertex is on.
pub type Sides = IdVec<VertexId, u8>;

/// The cost of one cut net.
pub const NET: i64 = 1 << 12;

/// The area above the limits, then the cost of the cut and of the power. Lower is better.
pub type Cost = (i64, i64);

/// What a bipartition is judged by, besides its cut.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    /// The most area of each side.
    pub limits: [i64; 2],
    /// How many nets it is worth to have a watt on the first side, and not on the second.
    pub price: f64,
}

/// Runs passes until one gains nothing. A side that is above its limit of area sheds vertices first.
pub fn refine(graph: &Hypergraph, sides: Sides, goal: Goal) -> (Cost, Sides) {
    let mut split = Split::new(graph, sides, goal);
    while split.pass() {}
    (split.cost(), split.sides)
}

struct Split<'a> {
    graph: &'a Hypergraph,
    sides: Sides,
    limits: [i64; 2],
    areas: [i64; 2],
    cost: i64,
    /// The vertices of each edge on each side.
    counts: IdVec<EdgeId, [u32; 2]>,
    /// How much moving each vertex would lower the cost.
    gains: IdVec<VertexId, i64>,
}

impl<'a> Split<'a> {
    fn new(graph: &'a Hypergraph, sides: Sides, Goal { limits, price }: Goal) -> Self {
        let (counts, gains) = (IdVec::filled([0; 2], graph.weights.len()), IdVec::filled(0, graph.len()));
        let mut split =
            Self { graph, cost: NET * i64::from(graph.cut(&sides)), sides, limits, areas: [0; 2], counts, gains };
        for vertex in graph.areas.ids() {
            let side = split.side(vertex);
            split.areas[side] += graph.areas[vertex];
            graph.edges_of[vertex].iter().for_each(|&edge| split.counts[edge][side] += 1);
        }
        for vertex in graph.areas.ids() {
            let side = split.side(vertex);
            let gain = |&edge: &EdgeId| graph.weights[edge] * gain_share(split.counts[edge], side);
            let on_second = (price * graph.surplus[vertex] * NET as f64).round() as i64;
            let of_nets = NET * i64::from(graph.edges_of[vertex].iter().map(gain).sum::<i32>());
            split.gains[vertex] = of_nets + [-on_second, on_second][side];
            split.cost += [0, on_second][side];
        }
        split
    }

    fn side(&self, vertex: VertexId) -> usize {
        self.sides[vertex].into()
    }

    fn excess(&self, areas: [i64; 2]) -> i64 {
        (areas[0] - self.limits[0]).max(0) + (areas[1] - self.limits[1]).max(0)
    }

    fn cost(&self) -> Cost {
        (self.excess(self.areas), self.cost)
    }

    fn areas_after(&self, vertex: VertexId) -> [i64; 2] {
        let leaving = if self.side(vertex) == 0 { self.graph.areas[vertex] } else { -self.graph.areas[vertex] };
        [self.areas[0] - leaving, self.areas[1] + leaving]
    }

    /// Moves a vertex, and tells `changed` of every other whose gain that changes, with its side and new gain.
    fn flip(&mut self, vertex: VertexId, mut changed: impl FnMut(VertexId, usize, i64)) {
        let from = self.side(vertex);
        self.areas = self.areas_after(vertex);
        self.cost -= self.gains[vertex];
        self.gains[vertex] *= -1;
        self.sides[vertex] ^= 1;
        for &edge in &self.graph.edges_of[vertex] {
            let before = self.counts[edge];
            self.counts[edge][from] -= 1;
            self.counts[edge][1 - from] += 1;
            let changes = [0, 1].map(|side| gain_share(self.counts[edge], side) - gain_share(before, side));
            if changes == [0, 0] {
                continue;
            }
            for &other in &self.graph.members[edge] {
                let side = self.side(other);
                if other != vertex && changes[side] != 0 {
                    self.gains[other] += NET * i64::from(self.graph.weights[edge] * changes[side]);
                    changed(other, side, self.gains[other]);
                }
            }
        }
    }

    /// Returns whether it found a better state.
    fn pass(&mut self) -> bool {
        // For each side: the gain, then the move that last changed it. Preferring the latest moves whole clusters.
        let mut queues: [BinaryHeap<(i64, usize, VertexId)>; 2] = Default::default();
        for vertex in self.graph.areas.ids() {
            let side = self.side(vertex);
            let is_on_border = self.graph.edges_of[vertex].iter().any(|&edge| self.counts[edge][1 - side] > 0);
            if is_on_border || self.gains[vertex] > 0 || self.areas[side] > self.limits[side] {
                queues[side].push((self.gains[vertex], 0, vertex));
            }
        }

        let mut has_moved = IdVec::filled(false, self.graph.len());
        let (mut moves, mut best) = (Vec::new(), (self.cost(), 0));
        while moves.len() < best.1 + PATIENCE
            && let Some(vertex) = self.choose(&mut queues, &has_moved)
        {
            has_moved[vertex] = true;
            moves.push(vertex);
            self.flip(vertex, |other, side, gain| queues[side].push((gain, moves.len(), other)));
            best = best.min((self.cost(), moves.len()));
        }
        moves[best.1..].iter().for_each(|&vertex| self.flip(vertex, |_, _, _| {}));
        best.1 > 0
    }

    /// The vertex of highest gain that does not add to the excess.
    fn choose(
        &self,
        queues: &mut [BinaryHeap<(i64, usize, VertexId)>; 2],
        has_moved: &IdVec<VertexId, bool>,
    ) -> Option<VertexId> {
        loop {
            for queue in queues.iter_mut() {
                while queue.peek().is_some_and(|&(gain, _, vertex)| has_moved[vertex] || gain != self.gains[vertex]) {
                    queue.pop();
                }
            }
            let fits = |vertex| self.excess(self.areas_after(vertex)) <= self.excess(self.areas);
            let tops = queues.iter().filter_map(BinaryHeap::peek);
            if let Some(&(.., vertex)) = tops.filter(|&&(.., vertex)| fits(vertex)).max() {
                return Some(vertex);
            }
            // Neither fits, so the fuller side tries its next.
            let fuller = usize::from(self.areas[1] - self.limits[1] > self.areas[0] - self.limits[0]);
            queues[fuller].pop().or_else(|| queues[1 - fuller].pop())?;
        }
    }
}

/// 1 if moving a vertex off `side` makes an edge with these counts whole, -1 if that cuts it, and otherwise 0.
fn gain_share(counts: [u32; 2], side: usize) -> i32 {
    i32::from(counts[side] == 1) - i32::from(counts[1 - side] == 0)
}
