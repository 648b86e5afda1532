//! Prim-Dijkstra spanning trees: a point joins where `weight × path from the driver + new wire` is least.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::Node;
use crate::math::geometry::Point;
use crate::math::ids::{Id, Jagged, define_ids};

define_ids! {
    /// One of the points to be joined.
    PointId,
}

/// Up to this many points, trying every pair is faster than finding neighbours first.
const DENSE_LIMIT: usize = 250;

/// A point outside the tree, and the best offer that it has had.
#[derive(Debug, Clone, Copy)]
struct Waiting {
    index: u32,
    parent: u32,
    price: i64,
}

#[derive(Debug, Default)]
pub struct Scratch {
    parents: Vec<u32>,
    depths: Vec<i64>,
    waiting: Vec<Waiting>,
    /// The points in the order in which they joined, and the place of each in it.
    order: Vec<u32>,
    places: Vec<u32>,
}

impl Scratch {
    /// The parent of each point. The first point is its own.
    pub fn parents(&mut self, points: &[Point], weight: f32) -> &[u32] {
        self.parents.clear();
        self.parents.resize(points.len(), 0);
        self.depths.clear();
        self.depths.resize(points.len(), 0);
        self.order.clear();
        if points.len() <= DENSE_LIMIT {
            self.grow_dense(points, weight);
        } else {
            self.grow_sparse(points, weight);
        }
        &self.parents
    }

    /// The tree as it is, in the order in which it grew.
    pub fn write(&mut self, points: &[Point], weight: f32, nodes: &mut Vec<Node>) {
        self.parents(points, weight);
        self.places.resize(points.len(), 0);
        for (place, &index) in (0..).zip(&self.order) {
            self.places[index as usize] = place;
            let parent = self.places[self.parents[index as usize] as usize];
            nodes.push(Node { at: points[index as usize], parent, pin: Some(index) });
        }
    }

    /// Adds a point to the tree, and returns what it charges others for its path from the driver.
    #[inline]
    fn adopt(&mut self, points: &[Point], index: usize, parent: usize, weight: f32) -> i64 {
        self.order.push(index as u32);
        self.parents[index] = parent as u32;
        self.depths[index] = self.depths[parent] + points[index].distance(points[parent]);
        (f64::from(weight) * self.depths[index] as f64) as i64
    }

    fn grow_dense(&mut self, points: &[Point], weight: f32) {
        self.waiting.clear();
        self.waiting.extend((0..points.len() as u32).map(|index| Waiting { index, parent: 0, price: i64::MAX }));
        let mut next = 0;
        while !self.waiting.is_empty() {
            let Waiting { index, parent, .. } = self.waiting.swap_remove(next);
            let toll = self.adopt(points, index as usize, parent as usize, weight);
            let mut least = i64::MAX;
            for (slot, other) in self.waiting.iter_mut().enumerate() {
                let price = toll + points[index as usize].distance(points[other.index as usize]);
                if price <= other.price {
                    (other.price, other.parent) = (price, index);
                }
                if other.price < least {
                    (least, next) = (other.price, slot);
                }
            }
        }
    }

    fn grow_sparse(&mut self, points: &[Point], weight: f32) {
        let pairs = octant_neighbours(points);
        let both_ways = pairs.iter().flat_map(|&(a, b)| [(PointId::new(a), b), (PointId::new(b), a)]);
        let neighbours = Jagged::grouped(points.len(), both_ways);
        let mut joined = vec![false; points.len()];
        let mut offers = BinaryHeap::from([Reverse((0, 0, 0))]);
        while let Some(Reverse((_, index, parent))) = offers.pop() {
            if std::mem::replace(&mut joined[index], true) {
                continue;
            }
            let toll = self.adopt(points, index, parent, weight);
            let open = neighbours[PointId::new(index)].iter().filter(|&&other| !joined[other]);
            offers.extend(open.map(|&other| Reverse((toll + points[index].distance(points[other]), other, index))));
        }
    }
}

/// Pairs each point with its nearest in four octants. These pairs hold a minimum spanning tree (Zhou, Shenoy and
/// Nicholls, 2002).
fn octant_neighbours(points: &[Point]) -> Vec<(usize, usize)> {
    let mut pairs = Vec::with_capacity(4 * points.len());
    for octant in 0..4 {
        let turn = |(index, point): (usize, &Point)| {
            let (x, y) = (i64::from(point.x), i64::from(point.y));
            let (x, y) = [(x, y), (y, x), (-y, x), (x, -y)][octant];
            (x + y, x, y, index)
        };
        let mut swept: Vec<_> = points.iter().enumerate().map(turn).collect();
        swept.sort_unstable();
        // The points that still lack a neighbour, by their y.
        let mut lonely = BTreeMap::new();
        for (_, x, y, index) in swept {
            while let Some((&other_y, &(other_x, other))) = lonely.range(..=y).next_back()
                && y - other_y <= x - other_x
            {
                pairs.push((index, other));
                lonely.remove(&other_y);
            }
            lonely.insert(y, (x, index));
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sparse_tree_is_as_short_as_the_dense_one() {
        let mut random = fastrand::Rng::with_seed(1);
        for span in [12, 10_000] {
            let points: Vec<_> = (0..400).map(|_| Point::new(random.i32(0..span), random.i32(0..span))).collect();
            let length = |parents: &[u32]| -> i64 {
                points.iter().zip(parents).map(|(at, &parent)| at.distance(points[parent as usize])).sum()
            };
            let mut scratch = Scratch::default();
            let sparse = length(scratch.parents(&points, 0.0));
            scratch.grow_dense(&points, 0.0);
            assert_eq!(sparse, length(&scratch.parents));
        }
    }
}
