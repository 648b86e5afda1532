//! Topologies for a buffer tree.
//!
//! One Steiner tree over all sinks has the least wire, but it mixes polarities, puts critical sinks behind others, and
//! is deep. So, as in C-Tree (Alpert et al., TCAD 2002), the sinks are grouped by polarity, criticality and position.
//! Each group gets a Steiner tree, and another joins the groups.

use crate::design::{Axis, Point, Rect};
use crate::math::steiner::{Builder, Goal};

/// A sink of the whole tree.
#[derive(Debug, Clone, Copy)]
pub struct Terminal {
    pub at: Point,
    pub is_inverted: bool,
    /// Its flow for each femtofarad of its load.
    pub criticality: f32,
    pub flow: f32,
}

/// How the sinks of one polarity are grouped.
#[derive(Debug, Clone, Copy)]
pub struct Grouping {
    /// The most critical sinks, which have this share of the flow, are kept apart from the others.
    pub critical_share: f32,
    /// Larger groups are halved.
    pub max_size: usize,
}

impl Grouping {
    pub const NONE: Self = Self { critical_share: 0.0, max_size: usize::MAX };
}

/// A vertex of a topology. The first is the driver, and each comes after its parent.
#[derive(Debug, Clone, Copy)]
pub struct Vertex {
    pub at: Point,
    pub parent: usize,
    pub terminal: Option<usize>,
}

#[derive(Default)]
pub struct TopologyBuilder {
    steiner: Builder,
    points: Vec<Point>,
    vertices: Vec<Vertex>,
}

impl TopologyBuilder {
    pub fn build(&mut self, source: Point, terminals: &[Terminal], grouping: Grouping, goal: Goal) -> &[Vertex] {
        let mut order = Vec::from_iter(0..terminals.len());
        order.sort_by(|&a, &b| {
            let [a, b] = [a, b].map(|index| &terminals[index]);
            a.is_inverted.cmp(&b.is_inverted).then(b.criticality.total_cmp(&a.criticality))
        });
        let mut groups = Vec::new();
        for alike in order.chunk_by_mut(|&a, &b| terminals[a].is_inverted == terminals[b].is_inverted) {
            let mut left = grouping.critical_share * alike.iter().map(|&index| terminals[index].flow).sum::<f32>();
            let is_critical = |&&index: &&usize| {
                let has_room = left > 0.0;
                left -= terminals[index].flow;
                has_room
            };
            let (critical, others) = alike.split_at_mut(alike.iter().take_while(is_critical).count());
            [critical, others].into_iter().for_each(|class| halve(class, terminals, grouping.max_size, &mut groups));
        }

        let tap = |group: &&[usize]| Rect::around(group.iter().map(|&it| terminals[it].at)).map(|it| it.clamp(source));
        let taps = Vec::from_iter(groups.iter().filter_map(tap));
        self.vertices.clear();
        self.vertices.push(Vertex { at: source, parent: 0, terminal: None });
        if let [group] = groups[..] {
            self.add_tree(0, group.iter().map(|&it| (terminals[it].at, Some(it))), goal);
            return &self.vertices;
        }
        let roots = self.add_tree(0, taps.iter().map(|&tap| (tap, None)), goal);
        for (group, root) in groups.into_iter().zip(roots) {
            // A vertex of its own lets one repeater drive just this group.
            self.vertices.push(Vertex { at: self.vertices[root].at, parent: root, terminal: None });
            self.add_tree(self.vertices.len() - 1, group.iter().map(|&it| (terminals[it].at, Some(it))), goal);
        }
        &self.vertices
    }

    /// Joins some points to a vertex, and returns their vertices.
    fn add_tree(&mut self, root: usize, ends: impl Iterator<Item = (Point, Option<usize>)>, goal: Goal) -> Vec<usize> {
        let Self { steiner, points, vertices } = self;
        let ends = Vec::from_iter(ends);
        points.clear();
        points.extend([vertices[root].at].into_iter().chain(ends.iter().map(|&(at, _)| at)));
        let (base, mut found) = (vertices.len() - 1, vec![0; ends.len()]);
        for node in &steiner.build(points, goal).nodes[1..] {
            let end = node.pin.map(|pin| pin as usize - 1);
            end.into_iter().for_each(|end| found[end] = vertices.len());
            let parent = if node.parent == 0 { root } else { base + node.parent as usize };
            vertices.push(Vertex { at: node.at, parent, terminal: end.and_then(|end| ends[end].1) });
        }
        found
    }
}

fn halve<'a>(class: &'a mut [usize], terminals: &[Terminal], max_size: usize, groups: &mut Vec<&'a [usize]>) {
    let Some(bounds) = Rect::around(class.iter().map(|&index| terminals[index].at)) else { return };
    if class.len() <= max_size {
        return groups.push(class);
    }
    let (axis, middle) = (if bounds.width() > bounds.height() { Axis::X } else { Axis::Y }, class.len() / 2);
    class.select_nth_unstable_by_key(middle, |&index| (terminals[index].at[axis], index));
    let (low, high) = class.split_at_mut(middle);
    [low, high].into_iter().for_each(|half| halve(half, terminals, max_size, groups));
}
