//! Rectilinear Steiner trees, for the timer's wire estimates and the router's first topologies.
//!
//! A spanning tree is grown from the driver by the Prim-Dijkstra rule (Alpert, Hu, Huang, Kahng and Karger, 1995)
//! and then shortened by edge substitution (Borah, Owens and Irwin, 1994). No lookup tables are needed. Unlike the
//! published substitution, each node looks only at the nearest part of the tree, which keeps huge nets near-linear.

mod spanning;
mod substitute;

use super::geometry::{Dbu, Point};

/// What a tree is made for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Goal {
    /// The least wire: exact up to three points, and on average within 1% of the optimum for small nets.
    Minimum,
    /// Short paths from the driver, for some more wire. The weight runs from 0 (a spanning tree with its overlaps
    /// merged) to 1 (shortest paths); OpenROAD uses 0.3.
    PrimDijkstra(f32),
    /// The same spanning tree as it is, so that every edge joins two pins.
    Spanning(f32),
}

/// A pin or a branching point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Node {
    pub at: Point,
    /// An earlier node, joined to this one by any shortest path. The root is its own parent.
    pub parent: u32,
    /// Which of the given points this is; `None` for a branching point.
    pub pin: Option<u32>,
}

/// A tree in which every node comes after its parent. Except for [`Goal::Spanning`], the order is breadth-first, so
/// siblings are neighbours.
///
/// Each given point has a node of its own, and the first is the root.
#[derive(Debug, Clone, Default)]
pub struct Tree {
    pub nodes: Vec<Node>,
}

impl Tree {
    /// The wire between a node and its parent.
    pub fn edge_length(&self, node: &Node) -> i64 {
        node.at.distance(self.nodes[node.parent as usize].at)
    }

    pub fn length(&self) -> i64 {
        self.nodes.iter().map(|node| self.edge_length(node)).sum()
    }
}

/// Makes trees. Keep one per thread: it reuses its memory, so only nets of hundreds of pins allocate.
#[derive(Debug, Default)]
pub struct Builder {
    spanning: spanning::Scratch,
    graph: substitute::Graph,
    tree: Tree,
}

impl Builder {
    /// A tree over `points`, of which the first is the driver. Points may repeat; none give an empty tree.
    pub fn build(&mut self, points: &[Point], goal: Goal) -> &Tree {
        let nodes = &mut self.tree.nodes;
        nodes.clear();
        let pin = |index: u32, parent| Node { at: points[index as usize], parent, pin: Some(index) };
        match *points {
            [] | [_] | [_, _] => nodes.extend((0..points.len() as u32).map(|index| pin(index, 0))),
            [a, b, c] if !matches!(goal, Goal::Spanning(_)) => match median(a, b, c) {
                hub if hub == a => nodes.extend([pin(0, 0), pin(1, 0), pin(2, 0)]),
                hub if hub == b => nodes.extend([pin(0, 0), pin(1, 0), pin(2, 1)]),
                hub if hub == c => nodes.extend([pin(0, 0), pin(2, 0), pin(1, 1)]),
                hub => nodes.extend([pin(0, 0), Node { at: hub, parent: 0, pin: None }, pin(1, 1), pin(2, 1)]),
            },
            _ => {
                let (weight, reach) = match goal {
                    Goal::Minimum => (0.0, substitute::Reach::Nearby),
                    Goal::PrimDijkstra(weight) => (weight, substitute::Reach::Adjacent),
                    Goal::Spanning(weight) => {
                        self.spanning.write(points, weight, nodes);
                        return &self.tree;
                    }
                };
                self.graph.reset(points, self.spanning.parents(points, weight));
                self.graph.shorten(reach);
                self.graph.write(nodes);
            }
        }
        &self.tree
    }
}

/// The point that joins three others with the least wire.
fn median(a: Point, b: Point, c: Point) -> Point {
    let middle = |a: Dbu, b: Dbu, c: Dbu| a.min(b).max(c.min(a.max(b)));
    Point::new(middle(a.x, b.x, c.x), middle(a.y, b.y, c.y))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scatter(random: &mut fastrand::Rng, count: usize, span: Dbu) -> Vec<Point> {
        (0..count).map(|_| Point::new(random.i32(-span..span), random.i32(-span..span))).collect()
    }

    /// Dreyfus and Wagner's recurrence on the Hanan grid.
    fn optimum(points: &[Point]) -> i64 {
        let grid: Vec<Point> = points.iter().flat_map(|a| points.iter().map(|b| Point::new(a.x, b.y))).collect();
        let mut best = vec![Vec::<i64>::new(); 1 << points.len()];
        for set in 1..best.len() {
            let split = |at: usize| match set.is_power_of_two() {
                true => grid[at].distance(points[set.trailing_zeros() as usize]),
                false => {
                    (1..set).filter(|part| part & set == *part).map(|p| best[p][at] + best[set ^ p][at]).min().unwrap()
                }
            };
            let joined: Vec<i64> = (0..grid.len()).map(split).collect();
            let reach = |from: &Point| grid.iter().zip(&joined).map(|(&to, cost)| cost + from.distance(to)).min();
            best[set] = grid.iter().filter_map(reach).collect();
        }
        best[best.len() - 1][0]
    }

    #[test]
    fn every_point_has_one_node_after_its_parent() {
        let (mut random, mut builder) = (fastrand::Rng::with_seed(1), Builder::default());
        for count in (0..40).chain([300, 1000]) {
            for (span, goal) in
                [(3, Goal::Minimum), (900, Goal::Minimum), (4, Goal::PrimDijkstra(0.4)), (9, Goal::Spanning(0.2))]
            {
                let points = scatter(&mut random, count, span);
                let nodes = &builder.build(&points, goal).nodes;
                assert!(nodes.iter().enumerate().skip(1).all(|(index, node)| (node.parent as usize) < index));
                let mut pins: Vec<_> = nodes.iter().filter_map(|node| Some((node.pin? as usize, node.at))).collect();
                assert!(pins.first().is_none_or(|&(pin, _)| pin == 0));
                pins.sort();
                assert!(pins.into_iter().eq(points.into_iter().enumerate()));
            }
        }
    }

    #[test]
    fn small_trees_are_within_one_percent_of_the_optimum() {
        let (mut random, mut builder) = (fastrand::Rng::with_seed(2), Builder::default());
        for count in 2..=7 {
            let nets: Vec<_> = (0..60).map(|_| scatter(&mut random, count, 500)).collect();
            let found: i64 = nets.iter().map(|net| builder.build(net, Goal::Minimum).length()).sum();
            let least: i64 = nets.iter().map(|net| optimum(net)).sum();
            assert!(least <= found && found * 100 <= least * if count <= 3 { 100 } else { 101 }, "{found} for {least}");
        }
    }

    #[test]
    fn a_huge_tree_saves_a_tenth_of_the_spanning_tree() {
        let points = scatter(&mut fastrand::Rng::with_seed(3), 20_000, 1_000_000);
        let parents = spanning::Scratch::default().parents(&points, 0.0).to_vec();
        let spanning: i64 = points.iter().zip(parents).map(|(at, parent)| at.distance(points[parent as usize])).sum();
        let steiner = Builder::default().build(&points, Goal::Minimum).length();
        assert!(steiner * 10 <= spanning * 9, "{steiner} for {spanning}");
    }

    #[test]
    fn full_weight_gives_every_sink_a_shortest_path() {
        let (mut random, mut builder) = (fastrand::Rng::with_seed(4), Builder::default());
        for count in 2..30 {
            let tree = builder.build(&scatter(&mut random, count, 500), Goal::PrimDijkstra(1.0));
            let mut depths = vec![0; tree.nodes.len()];
            for (index, node) in tree.nodes.iter().enumerate() {
                depths[index] = depths[node.parent as usize] + tree.edge_length(node);
                assert_eq!(depths[index], node.at.distance(tree.nodes[0].at));
            }
        }
    }
}
