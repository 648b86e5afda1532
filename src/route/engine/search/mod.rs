//! A* from a partial tree to a set of targets, with buffers if the wire between them is limited.
//!
//! This is the label search of G. A. Mkrtchyan, "Max length driven global routing" (2005). A label is one way to
//! reach a node, with its cost and its run: the wire since the last buffer. A label is dropped if another at its node
//! is no worse in both. Without a limit all runs are zero, each node keeps one label, and this is plain A*.
//!
//! If delay has a price, a label also carries what a femtofarad more would cost where it stands. Resistance raises that
//! and a buffer resets it, so path, layers and buffers are chosen together (compare Zhou, Wong, Liu and Aziz, DAC 1999).
//!
//! It departs from the paper in four ways. An empty edge still costs its length. The tree's nodes start with their
//! true runs, not with zero. Labels are settled, not nodes. And a path may not meet itself, since route guides cannot
//! describe a spur that leads to a buffer and back.
//!
//! That last rule can make a label a dead end after it has dominated one that was not. So the nodes at which a
//! promising path met itself become *crossings*, and the search starts over; a label then dominates another only if it
//! has passed no other crossings (the state-space augmenting method of Boland, Dethridge and Dumitrescu, 2006).

mod plain;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::buffering::Limit;
use super::cost::CostModel;
use super::delay::{PathDelay, Upstream};
use super::grid::{Edge, Node, Window};
use super::heuristic::Heuristic;
use super::lookahead::{BufferLookahead, TileCosts};
use crate::design::Axis;

const NONE: u32 = u32::MAX;
/// A label takes as long as this many entries of a [`BufferLookahead`]. A search that has spent that much
/// starts over with one.
const ENTRIES_PER_LABEL: usize = 40;
const MAX_LOOKAHEAD_ENTRIES: usize = 1 << 24;

/// How much of the optimum a search may trade for speed.
#[derive(Debug, Clone, Copy)]
pub struct SearchParams {
    /// The weight of the heuristic. A path costs at most this many times the best.
    pub heuristic_weight: f32,
    /// A node with this many labels takes another only if that is its cheapest or has its shortest run.
    pub labels_per_node: usize,
    /// A search with buffers fails after this many labels.
    pub labels: usize,
    /// How often it may start over with more crossings, and the least gain that it does so for.
    pub restarts: usize,
    pub least_gain: f32,
    /// What a path without buffers must save to replace the present one.
    pub least_saving: f32,
}

#[derive(Debug, Clone, Copy)]
struct Label {
    cost: f32,
    run: u32,
    per_load: f32,
    /// One bit for each crossing that the path has passed.
    crossings: u32,
    previous: u32,
    /// The next label of the same node.
    sibling: u32,
    node: Node,
    /// One bit for each of the six directions that the path has moved in.
    moves: u8,
    dominated: bool,
}

impl Label {
    fn dominates(&self, other: &Self) -> bool {
        let is_no_worse = self.cost <= other.cost && self.run <= other.run && self.per_load <= other.per_load;
        is_no_worse && self.crossings & !other.crossings == 0
    }

    /// Adds a step of delay, if that has a price.
    #[inline]
    fn delayed(self, query: &Query, step: impl Fn(&PathDelay, Upstream) -> Upstream) -> Self {
        let Some(delay) = &query.delay else { return self };
        let Upstream { cost, per_load } = step(delay, Upstream { cost: self.cost, per_load: self.per_load });
        Self { cost, per_load, ..self }
    }

    fn has_turned_back(&self) -> bool {
        self.moves & self.moves >> 1 & 0b01_01_01 != 0
    }
}

/// What the search knows about one node of its window.
#[derive(Debug, Clone, Copy)]
struct NodeState {
    /// The cost of its newest label.
    cost: f32,
    newest: u32,
    /// If it is a target, the run that lies beyond it.
    beyond: u32,
    /// Whether the net's old route holds the edges from here along x and y.
    held: [bool; 2],
    holds_site: bool,
    in_tree: bool,
}

const BLANK: NodeState =
    NodeState { cost: f32::INFINITY, newest: NONE, beyond: NONE, held: [false; 2], holds_site: false, in_tree: false };

/// One search at a time: [`open`](Self::open) it, describe the window, then [`run`](Self::run) it.
#[derive(Debug, Default)]
pub struct Search {
    window: Window,
    layers: usize,
    cells: Vec<NodeState>,
    /// The cells that were described; with those of the labels, all that are not blank.
    described: Vec<u32>,
    sources: Vec<(Node, Upstream, u32)>,
    /// The least price of delay on one edge.
    least_delay: f32,
    heuristic: Heuristic,
    lookahead: BufferLookahead,
    has_lookahead: bool,
    /// The cells of the crossings.
    crossings: Vec<usize>,
    /// Where paths met themselves, each with the least that it could have cost.
    meetings: Vec<(f32, usize)>,
    labels: Vec<Label>,
    visits: Vec<plain::Visit>,
    queue: BinaryHeap<Reverse<u64>>,
    /// The result, from a source to a target. A node comes twice where a buffer stands. Before a search, it may be given
    /// the path to beat.
    pub path: Vec<Node>,
}

/// The terms of one search.
#[derive(Debug, Clone, Copy)]
pub struct Query<'a> {
    pub model: CostModel<'a>,
    pub limit: Option<Limit>,
    pub delay: Option<PathDelay<'a>>,
    pub effort: SearchParams,
}

impl Search {
    pub fn open(&mut self, window: Window, layers: usize) {
        self.drop_labels();
        self.drop_visits();
        self.path.clear();
        self.described.drain(..).for_each(|cell| self.cells[cell as usize] = BLANK);
        (self.window, self.layers) = (window, layers);
        self.cells.resize(self.cells.len().max(window.area() * layers), BLANK);
        self.heuristic.reset(window);
        self.sources.clear();
    }

    fn drop_labels(&mut self) {
        for index in 0..self.labels.len() {
            let cell = self.offset(self.labels[index].node);
            (self.cells[cell].cost, self.cells[cell].newest) = (BLANK.cost, BLANK.newest);
        }
        self.labels.clear();
        self.queue.clear();
        self.meetings.clear();
    }

    /// Adds a node of the tree. Paths may start here, at this cost and with this run, but never pass through.
    #[inline]
    pub fn add_source(&mut self, node: Node, way: Upstream, run: u32) {
        if let Some(cell) = self.describe(node) {
            cell.in_tree = true;
            self.sources.push((node, way, run));
        }
    }

    /// Adds a node at which paths may end, if they leave room for `beyond` more edges before the limit.
    #[inline]
    pub fn add_target(&mut self, node: Node, beyond: u32) {
        if let Some(cell) = self.describe(node) {
            cell.beyond = beyond;
            self.heuristic.add_target(node);
        }
    }

    /// Notes an edge whose load includes the net's old route.
    #[inline]
    pub fn hold_edge(&mut self, Edge { from, axis }: Edge) {
        if let Some(cell) = self.describe(from) {
            cell.held[axis as usize] = true;
        }
    }

    /// Notes a buffer of the net's old route.
    pub fn hold_site(&mut self, node: Node) {
        if let Some(cell) = self.describe(node.tile.on(0)) {
            cell.holds_site = true;
        }
    }

    /// Finds [`path`](Self::path) and returns its cost. This fails only under a limit.
    pub fn run(&mut self, query: &Query) -> Option<f32> {
        self.heuristic.settle(query.model);
        if query.limit.is_none() && query.delay.is_none() {
            let known = self.cost_of_path(query.model);
            return self
                .explore_plain(query, known.map_or(f32::INFINITY, |cost| cost - query.effort.least_saving))
                .or(known);
        }
        let least_per_load = || self.sources.iter().map(|(_, way, _)| way.per_load).fold(f32::INFINITY, f32::min);
        self.least_delay = query.delay.map_or(0.0, |delay| delay.least_per_edge(least_per_load()));
        self.has_lookahead = false;
        self.crossings.clear();
        let Some(limit) = query.limit else { return self.explore(query, usize::MAX) };
        let mut cost = self.explore_with_lookahead(query, limit);
        for _ in 0..query.effort.restarts {
            if self.labels.len() > query.effort.labels
                || !self.add_crossings(cost.map(|cost| cost - query.effort.least_gain))
            {
                break;
            }
            self.drop_labels();
            // A search that fails leaves the last path as it is.
            cost = self.explore(query, query.effort.labels).or(cost);
        }
        cost
    }

    /// Builds the lookahead once the search has proved to be hard.
    fn explore_with_lookahead(&mut self, query: &Query, limit: Limit) -> Option<f32> {
        let entries = BufferLookahead::size(self.window, limit);
        if entries > MAX_LOOKAHEAD_ENTRIES {
            return self.explore(query, query.effort.labels);
        }
        self.explore(query, (entries / ENTRIES_PER_LABEL).min(query.effort.labels)).or_else(|| {
            self.drop_labels();
            self.build_lookahead(query.model, limit);
            self.explore(query, query.effort.labels)
        })
    }

    /// Makes crossings of the meetings that could have led to a path cheaper than `goal`. Says whether there were any.
    fn add_crossings(&mut self, goal: Option<f32>) -> bool {
        let before = self.crossings.len();
        for &(promise, cell) in &self.meetings {
            let has_room = self.crossings.len() < u32::BITS as usize;
            if has_room && goal.is_none_or(|goal| promise < goal) && !self.crossings.contains(&cell) {
                self.crossings.push(cell);
            }
        }
        self.crossings.len() > before
    }

    fn build_lookahead(&mut self, model: CostModel, limit: Limit) {
        let Self { window, layers, ref cells, .. } = *self;
        self.lookahead.build(window, limit, |tile| {
            let stack = &cells[window.offset(tile) * layers..][..layers];
            let beyond = stack.iter().map(|cell| cell.beyond).min().filter(|&beyond| beyond != NONE);
            TileCosts { buffer: model.buffer(tile, stack[0].holds_site), beyond }
        });
        self.has_lookahead = true;
    }

    /// Under a limit, this gives up after `max_labels`.
    fn explore(&mut self, query: &Query, max_labels: usize) -> Option<f32> {
        for index in 0..self.sources.len() {
            let (node, Upstream { cost, per_load }, run) = self.sources[index];
            let (previous, sibling, dominated) = (NONE, NONE, false);
            let label = Label { cost, run, per_load, crossings: 0, previous, sibling, node, moves: 0, dominated };
            self.offer(query, label.delayed(query, |delay, way| delay.start(way)));
        }
        while let Some(Reverse(key)) = self.queue.pop() {
            let index = !(key as u32);
            let label = self.labels[index as usize];
            if label.dominated {
                continue;
            }
            let beyond = self.cells[self.offset(label.node)].beyond;
            if beyond != NONE && query.limit.is_none_or(|limit| label.run + beyond <= limit.run) {
                let rest = query.delay.map_or(0.0, |delay| delay.on_arrival(label.per_load));
                if rest == 0.0 {
                    self.trace(index);
                    return Some(label.cost);
                }
                // Once the whole load is paid for, a path with a buffer may be cheaper.
                self.enqueue(Label { cost: label.cost + rest, per_load: 0.0, ..label }, 0.0);
            }
            if let Some(limit) = query.limit {
                if self.labels.len() > max_labels {
                    break;
                }
                self.try_buffer(query, limit, Label { previous: index, ..label });
            }
            self.expand(query, Label { previous: index, ..label });
        }
        None
    }

    #[inline]
    fn offset(&self, node: Node) -> usize {
        self.window.offset(node.tile) * self.layers + usize::from(node.layer)
    }

    #[inline]
    fn describe(&mut self, node: Node) -> Option<&mut NodeState> {
        self.window.contains(node.tile).then(|| {
            let cell = self.offset(node);
            self.described.push(cell as u32);
            &mut self.cells[cell]
        })
    }

    fn try_buffer(&mut self, query: &Query, limit: Limit, from: Label) {
        let held = self.cells[self.offset(from.node.tile.on(0))].holds_site;
        if limit.can_buffer(from.run)
            && let Some(price) = query.model.buffer(from.node.tile, held)
        {
            let buffered = Label { cost: from.cost + price, run: limit.stub, ..from };
            self.offer(query, buffered.delayed(query, |delay, way| delay.through_buffer(way)));
        }
    }

    /// Offers the neighbours of a label that already points back at its original.
    #[inline]
    fn expand(&mut self, query: &Query, from: Label) {
        let Node { tile, layer } = from.node;
        let run = from.run + u32::from(query.limit.is_some());
        for axis in Axis::BOTH {
            let plane_use = query.model.plane_use(layer, axis);
            let Some(plane_use) = plane_use.filter(|_| query.limit.is_none_or(|limit| run <= limit.run)) else {
                continue;
            };
            for (direction, end) in [(0, self.window.lo), (1, self.window.hi)] {
                if tile[axis] != end[axis] {
                    let start = tile.with(axis, tile[axis] + direction - 1);
                    let node = start.with(axis, start[axis] + direction).on(layer);
                    let held = self.cells[self.offset(start.on(layer))].held[axis as usize];
                    let cost = from.cost + query.model.wire(plane_use, start, held);
                    let moves = from.moves | 1 << (2 * axis as u16 + direction);
                    self.enter(query, from.node, Label { cost, run, node, moves, ..from });
                }
            }
        }
        for (next, direction) in [(layer.wrapping_sub(1), 1 << 4), (layer + 1, 1 << 5)] {
            if usize::from(next) < self.layers {
                let cost = from.cost + query.model.costs.via;
                self.enter(
                    query,
                    from.node,
                    Label { cost, node: tile.on(next), moves: from.moves | direction, ..from },
                );
            }
        }
    }

    #[inline]
    fn enter(&mut self, query: &Query, from: Node, label: Label) {
        let label = label.delayed(query, |delay, way| delay.along(way, from, label.node));
        let cell = &self.cells[self.offset(label.node)];
        if !cell.in_tree && (query.limit.is_some() || label.cost < cell.cost) {
            self.offer(query, label);
        }
    }

    /// Queues a label, unless one at its node is as good.
    #[inline]
    fn offer(&mut self, query: &Query, mut label: Label) {
        let cell = self.offset(label.node);
        // Most labels end here, before they cost an estimate.
        if query.limit.is_some() {
            label.crossings |= self.crossings.iter().position(|&other| other == cell).map_or(0, |index| 1 << index);
            if !self.is_worth_keeping(cell, &label, query.effort) {
                return;
            }
        }
        let (distance, mut rest) = self.heuristic.from(label.node);
        if let Some(limit) = query.limit {
            rest += limit.least_buffers(label.run + distance) as f32 * query.model.costs.cheapest_buffer();
            if self.has_lookahead {
                rest = rest.max(self.lookahead.from(label.node.tile, label.run) + self.heuristic.vias_from(label.node));
            }
            if rest == f32::INFINITY {
                return;
            }
            if self.meets_itself(cell, &label) {
                return self.meetings.push((label.cost + rest, cell));
            }
            self.evict_dominated(cell, &label);
            label.sibling = self.cells[cell].newest;
        } else if let Some(older) = self.labels.get_mut(self.cells[cell].newest as usize) {
            older.dominated = true;
        }
        (self.cells[cell].cost, self.cells[cell].newest) = (label.cost, self.labels.len() as u32);
        self.enqueue(label, query.effort.heuristic_weight * (rest + distance as f32 * self.least_delay));
    }

    #[inline]
    fn enqueue(&mut self, label: Label, rest: f32) {
        self.queue.push(Reverse(key(label.cost + rest, self.labels.len())));
        self.labels.push(label);
    }

    /// Whether a label deserves a place among those of its node.
    fn is_worth_keeping(&self, cell: usize, label: &Label, effort: SearchParams) -> bool {
        let (mut rivals, mut cheapest, mut shortest) = (0, true, true);
        for rival in self.chain(self.cells[cell].newest, |label| label.sibling) {
            if rival.dominates(label) {
                return false;
            }
            rivals += usize::from(!label.dominates(rival));
            cheapest &= label.cost <= rival.cost;
            shortest &= label.run <= rival.run;
        }
        rivals < effort.labels_per_node || cheapest || shortest
    }

    fn evict_dominated(&mut self, cell: usize, label: &Label) {
        let mut next = std::mem::replace(&mut self.cells[cell].newest, NONE);
        while let Some(rival) = self.labels.get_mut(next as usize) {
            let index = std::mem::replace(&mut next, rival.sibling);
            rival.dominated = label.dominates(rival);
            if !rival.dominated {
                rival.sibling = std::mem::replace(&mut self.cells[cell].newest, index);
            }
        }
    }

    fn meets_itself(&self, cell: usize, label: &Label) -> bool {
        if !label.has_turned_back() {
            return false;
        }
        // Costs only rise along a path, so it was not here while it cost less than the cheapest label here.
        let rivals = self.chain(self.cells[cell].newest, |label| label.sibling);
        let least = rivals.map(|rival| rival.cost).fold(f32::INFINITY, f32::min);
        // A buffer's label follows one at its own node.
        let earlier = self.chain(label.previous, |label| label.previous).skip(1);
        earlier.take_while(|earlier| earlier.cost >= least).any(|earlier| earlier.node == label.node)
    }

    fn chain(&self, first: u32, next: fn(&Label) -> u32) -> impl Iterator<Item = &Label> {
        std::iter::successors(self.labels.get(first as usize), move |label| self.labels.get(next(label) as usize))
    }

    fn trace(&mut self, last: u32) {
        let mut path = std::mem::take(&mut self.path);
        path.clear();
        path.extend(self.chain(last, |label| label.previous).map(|label| label.node));
        path.reverse();
        self.path = path;
    }
}

/// The order of the queue: the bits of an estimate, then the inverted index of its label, so that ties go to the newest.
#[inline]
fn key(estimate: f32, index: usize) -> u64 {
    u64::from(estimate.to_bits()) << 32 | u64::from(!(index as u32))
}
