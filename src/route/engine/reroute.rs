//! Maze rerouting after a partial rip-up: the pieces are joined to the driver's, one search each, from the top down.
//!
//! Both ends of a new path are free to slide, so rerouting also moves the Steiner points.

use super::buffering::Limit;
use super::delay::{Downstream, PathDelay, Upstream};
use super::grid::{Node, Window};
use super::search::{Query, Search};
use super::tree::{Route, Step, TreeBuilder, edge_length, measure_runs};

const NONE: u32 = u32::MAX;
/// How much a window's margin grows when no path within it keeps the limit.
const MARGIN_GROWTH: u16 = 4;

/// What is left of a route.
#[derive(Debug, Clone, Copy)]
pub struct RippedRoute<'a> {
    pub route: &'a Route,
    /// For each step, whether the link to its parent is gone.
    pub cut: &'a [bool],
    /// The route that the loads include.
    pub held: &'a Route,
    /// How far a new path may stray from the wire that it replaces: at first, and if the limit needs more room.
    pub margins: [u16; 2],
}

#[derive(Debug, Default)]
pub struct Rerouter {
    search: Search,
    /// The first step of each step's piece, and the next step of that piece.
    tops: Vec<u32>,
    next: Vec<u32>,
    /// For each step, its children and the longest run below it within its piece, and its place in the tree.
    children: Vec<u32>,
    beyond: Vec<u32>,
    placed: Vec<u32>,
    runs: Vec<u32>,
    /// If delay has a price: what lies behind each step of the ripped route and of the tree, and the ways to the latter.
    behind_pieces: Vec<Downstream>,
    behind_tree: Vec<Downstream>,
    ways: Vec<Upstream>,
}

impl Rerouter {
    /// Returns a route to all `pins`, without buffers. A piece that cannot be joined within the limit is joined
    /// regardless.
    pub fn reroute(&mut self, ripped: RippedRoute, pins: &[Node], query: &Query, tree: &mut TreeBuilder) -> Route {
        let steps = &ripped.route.steps;
        self.split(ripped, query.limit);
        self.runs.clear();
        query.model.delay.into_iter().for_each(|delay| _ = delay.downstream(steps, &mut self.behind_pieces));
        tree.start(pins[0]);
        for top in 0..steps.len() {
            if self.tops[top] as usize != top || !self.survives(steps, top) {
                continue;
            }
            let entry = if tree.find(steps[top].node).is_some() && query.limit.is_none() || top == 0 {
                top
            } else {
                self.connect(ripped, top, query, tree)
            };
            self.graft(steps, top, entry, tree);
        }
        tree.finish(pins)
    }

    fn split(&mut self, RippedRoute { route, cut, .. }: RippedRoute, limit: Option<Limit>) {
        let steps = &route.steps;
        self.tops.clear();
        for (index, step) in steps.iter().enumerate() {
            self.tops.push(if index == 0 || cut[index] { index as u32 } else { self.tops[step.parent as usize] });
        }
        for (list, blank) in
            [(&mut self.next, NONE), (&mut self.placed, NONE), (&mut self.children, 0), (&mut self.beyond, 0)]
        {
            list.clear();
            list.resize(steps.len(), blank);
        }
        for (index, step) in steps.iter().enumerate().rev() {
            if let Some(limit) = limit.filter(|_| step.buffer) {
                self.beyond[index] = limit.stub;
            }
            let (top, parent) = (self.tops[index] as usize, step.parent as usize);
            if top != index {
                self.next[index] = std::mem::replace(&mut self.next[top], index as u32);
                self.children[parent] += 1;
                self.beyond[parent] = self.beyond[parent].max(self.beyond[index] + edge_length(steps, step));
            }
        }
    }

    /// Whether a step has a pin or any link left.
    fn survives(&self, steps: &[Step], step: usize) -> bool {
        steps[step].pin || self.next[self.tops[step] as usize] != NONE
    }

    /// The nodes from the top of a piece up to the next that survives.
    fn old_path(&self, steps: &[Step], top: usize) -> impl Iterator<Item = Node> {
        let above =
            move |&step: &usize| (step == top || !self.survives(steps, step)).then_some(steps[step].parent as usize);
        std::iter::successors(Some(top), above).map(|step| steps[step].node)
    }

    /// The steps of a piece, parents first.
    fn piece(next: &[u32], top: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(top), |&step| (next[step] != NONE).then(|| next[step] as usize))
    }

    /// Adds a path from the tree to a piece, and returns the step at which it arrives.
    fn connect(&mut self, ripped: RippedRoute, top: usize, query: &Query, tree: &mut TreeBuilder) -> usize {
        let steps = &ripped.route.steps;
        let gap =
            self.old_path(steps, top).fold(Window::of(steps[top].node.tile), |gap, node| gap.including(node.tile));
        measure_runs(&tree.steps, query.limit.map(|limit| limit.stub), &mut self.runs);
        self.ways.clear();
        let delay = query.model.delay.map(|model| {
            let piece = self.behind_pieces[top];
            model.downstream(&tree.steps, &mut self.behind_tree);
            model.upstream(&tree.steps, &self.behind_tree, piece.weight, &mut self.ways);
            PathDelay::new(model, piece, query.limit.is_some())
        });
        let query = &Query { delay, ..*query };

        let window = |margin| gap.grown(margin, query.model.grid.bounds);
        let [least, most] = ripped.margins;
        let mut margin = least;
        while !self.find_path(ripped, top, query, window(margin), tree) {
            if window(margin) == window(most) {
                self.find_path(ripped, top, &Query { limit: None, ..*query }, window(least), tree);
                break;
            }
            margin = margin.max(1).saturating_mul(MARGIN_GROWTH).min(most);
        }

        let path = &self.search.path;
        let mut step = tree.find(path[0]).expect("a path starts in the tree");
        for pair in path.windows(2) {
            step = tree.extend(step, pair[1]);
            tree.steps[step as usize].buffer |= pair[0] == pair[1];
        }
        let end = path[path.len() - 1];
        Self::piece(&self.next, top).find(|&step| steps[step].node == end).expect("a path ends in the piece")
    }

    fn find_path(
        &mut self,
        ripped: RippedRoute,
        top: usize,
        query: &Query,
        window: Window,
        tree: &TreeBuilder,
    ) -> bool {
        let search = &mut self.search;
        search.open(window, query.model.grid.layers().len());
        let near =
            tree.steps.iter().zip(&self.runs).enumerate().filter(|(_, (step, _))| window.contains(step.node.tile));
        for (index, (step, &run)) in near {
            let plain = Upstream { cost: query.model.class.alpha * run as f32, per_load: 0.0 };
            search.add_source(step.node, self.ways.get(index).copied().unwrap_or(plain), run);
        }
        let (steps, keeps_direction) = (&ripped.route.steps, query.limit.is_some() || query.delay.is_some());
        for index in Self::piece(&self.next, top) {
            search.add_target(steps[index].node, self.beyond[index]);
            // Entering below a pin, fork or buffer would turn part of the piece round, and change its runs and delays.
            if keeps_direction && (steps[index].pin || steps[index].buffer || self.children[index] > 1) {
                break;
            }
        }
        for step in ripped.held.steps.iter().filter(|step| window.contains(step.node.tile)) {
            if let Some(edge) = ripped.held.edge_above(step) {
                search.hold_edge(edge);
            }
            if step.buffer {
                search.hold_site(step.node);
            }
        }
        let mut old_path = std::mem::take(&mut search.path);
        old_path.extend(self.old_path(steps, top));
        old_path.reverse();
        self.search.path = old_path;
        self.search.run(query).is_some()
    }

    /// Copies a piece into the tree, which holds its step `entry` already.
    fn graft(&mut self, steps: &[Step], top: usize, entry: usize, tree: &mut TreeBuilder) {
        let mut step = entry;
        self.placed[step] = tree.find(steps[step].node).expect("the entry is in the tree");
        while step != top {
            let parent = steps[step].parent as usize;
            self.placed[parent] = tree.extend(self.placed[step], steps[parent].node);
            step = parent;
        }
        for index in Self::piece(&self.next, top) {
            let Step { node, parent, buffer, .. } = steps[index];
            if self.placed[index] == NONE {
                self.placed[index] = tree.extend(self.placed[parent as usize], node);
            }
            tree.steps[self.placed[index] as usize].buffer |= buffer;
        }
    }
}
