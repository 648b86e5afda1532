//! The order of a network in memory: level by level, so that a sweep reads it in sequence and threads can share a level.
//!
//! No path joins two gates of one level. Their nodes are consecutive, and so are their timed inputs. The nodes without a
//! driver make up the first level. The sinks from which no arc leads on come after the last, and so does all that is
//! added until the network is sorted again.

use std::ops::{Deref, DerefMut, Index, IndexMut, Range};

use rayon::prelude::*;

use super::{Gate, GateId, Network, Node, NodeId, Sink, SinkId, outside};
use crate::design::{Id, IdVec, Jagged};
use crate::math::ids::define_ids;
use crate::math::levelize::levelize;

/// Enough timing for a thread to be worth waking.
pub const GATES_PER_TASK: usize = 128;
/// A larger level is split, so that it stays in the cache from being timed to being changed.
const MAX_GATES: usize = 32 * GATES_PER_TASK;

define_ids! { Depth, }

/// Gates of one level, with their nodes and their timed inputs.
#[derive(Debug, Clone, Default)]
pub struct Block {
    pub gates: Range<usize>,
    pub nodes: Range<usize>,
    pub sinks: Range<usize>,
}

/// Gates that do not depend on each other.
#[derive(Debug, Clone, Default)]
pub struct Level {
    pub whole: Block,
    /// The same, as tasks for threads.
    pub blocks: Vec<Block>,
}

impl Level {
    pub fn gates(&self) -> impl IndexedParallelIterator<Item = GateId> + use<> {
        self.whole.gates.clone().into_par_iter().map(GateId::new)
    }

    pub fn nodes(&self) -> impl IndexedParallelIterator<Item = NodeId> + use<> {
        self.whole.nodes.clone().into_par_iter().map(NodeId::new)
    }
}

/// Consecutive items of an [`IdVec`], under the ids that they have there.
pub struct Part<S> {
    pub first: usize,
    pub items: S,
}

impl<I: Id, T, S: Deref<Target = [T]>> Index<I> for Part<S> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.items.deref()[id.index() - self.first]
    }
}

impl<I: Id, T, S: DerefMut<Target = [T]>> IndexMut<I> for Part<S> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.items.deref_mut()[id.index() - self.first]
    }
}

/// The items before a range, those in it, and those after it.
pub fn split<'a, T>(items: &'a mut [T], range: &Range<usize>) -> (Part<&'a [T]>, &'a mut [T], Part<&'a [T]>) {
    let (before, rest) = items.split_at_mut(range.start);
    let (within, after) = rest.split_at_mut(range.len());
    (Part { first: 0, items: before }, within, Part { first: range.end, items: after })
}

/// New ids for those of some items that stay.
struct Renumbering<I> {
    /// The old ids, in the new order.
    order: Vec<I>,
    new: IdVec<I, I>,
}

impl<I: Id> Renumbering<I> {
    fn new(order: Vec<I>, count: usize) -> Self {
        let mut new = IdVec::filled(I::none(), count);
        order.iter().enumerate().for_each(|(index, &old)| new[old] = I::new(index));
        Self { order, new }
    }

    /// Rearranges the items, and lets `relink` bring the ids in each up to date.
    fn apply<T: Clone + Send + Sync>(&self, items: &mut IdVec<I, T>, relink: impl Fn(&mut T) + Sync) {
        let moved = |&old: &I| {
            let mut item = items[old].clone();
            relink(&mut item);
            item
        };
        *items = self.order.par_iter().with_min_len(GATES_PER_TASK).map(moved).collect();
    }

    fn update<'a>(&self, ids: impl IntoIterator<Item = &'a mut I>)
    where
        I: 'a,
    {
        ids.into_iter().for_each(|id| *id = self.new[*id]);
    }
}

impl Network {
    /// From the first to the last, as of the last [`Self::retime`].
    pub fn levels(&self) -> Vec<Level> {
        self.levels.clone()
    }

    /// Gives all gates, nodes and sinks new ids if the structure has changed, and drops those that were removed.
    pub(super) fn sort(&mut self) {
        if std::mem::replace(&mut self.is_sorted, true) {
            return;
        }
        let depths = levelize(&self.fanins(), self.gates.ids()).0;
        let mut live = Vec::with_capacity(self.gates.len());
        for (id, gate) in self.gates.enumerated() {
            if gate.is_removed {
                self.removed_cells.extend(gate.cell);
                self.removed_nets.extend(gate.outputs.iter().filter_map(|&node| self.nodes[node].net));
            } else {
                live.push((Depth::new(depths[id] as usize), id));
            }
        }
        let count = depths.iter().max().map_or(0, |&deepest| deepest as usize + 1);
        let by_depth = Jagged::grouped(count, live.into_iter());
        let (nodes, sinks) = self.lay_out(&by_depth);
        self.renumber(
            Renumbering::new(by_depth.items().to_vec(), self.gates.len()),
            Renumbering::new(nodes, self.nodes.len()),
            Renumbering::new(sinks, self.sinks.len()),
        );
    }

    /// For each gate, those that drive its timed inputs.
    pub(super) fn fanins(&self) -> Jagged<GateId, GateId> {
        Jagged::par_new(self.gates.len(), |gate| {
            self.timed_inputs(&self.gates[gate]).iter().filter_map(|&sink| self.nodes[self.sinks[sink].node].driver)
        })
    }

    /// Makes the levels, and returns the nodes and the sinks in their order.
    fn lay_out(&mut self, by_depth: &Jagged<Depth, GateId>) -> (Vec<NodeId>, Vec<SinkId>) {
        let mut nodes = Vec::from_iter([outside()].into_iter().chain(self.sources.iter().copied()));
        let mut levels = vec![Level { whole: Block { nodes: 1..nodes.len(), ..Block::default() }, blocks: Vec::new() }];
        let (mut gates, mut sinks, mut untimed) = (0, Vec::new(), Vec::new());
        let between = |[a, b, c]: [usize; 3], [x, y, z]: [usize; 3]| Block { gates: a..x, nodes: b..y, sinks: c..z };
        for level in by_depth.ids().flat_map(|depth| by_depth[depth].chunks(MAX_GATES)) {
            let mut bounds = vec![[gates, nodes.len(), sinks.len()]];
            for block in level.chunks(GATES_PER_TASK) {
                for gate in block.iter().map(|&gate| &self.gates[gate]) {
                    let timed = self.timed_inputs(gate);
                    nodes.extend_from_slice(&gate.outputs);
                    sinks.extend_from_slice(timed);
                    untimed.extend_from_slice(&gate.inputs[timed.len()..]);
                }
                gates += block.len();
                bounds.push([gates, nodes.len(), sinks.len()]);
            }
            let blocks = bounds.windows(2).map(|pair| between(pair[0], pair[1])).collect();
            levels.push(Level { whole: between(bounds[0], bounds[bounds.len() - 1]), blocks });
        }
        self.levels = levels;
        sinks.extend(untimed);
        sinks.extend(self.endpoints.iter().map(|endpoint| endpoint.sink).filter(|&it| self.sinks[it].gate.is_none()));
        (nodes, sinks)
    }

    fn renumber(&mut self, gates: Renumbering<GateId>, nodes: Renumbering<NodeId>, sinks: Renumbering<SinkId>) {
        gates.apply(&mut self.gates, |gate: &mut Gate| {
            sinks.update(&mut gate.inputs);
            nodes.update(&mut gate.outputs);
        });
        nodes.apply(&mut self.nodes, |node: &mut Node| {
            gates.update(&mut node.driver);
            sinks.update(&mut node.sinks);
        });
        sinks.apply(&mut self.sinks, |sink: &mut Sink| {
            gates.update(&mut sink.gate);
            nodes.update([&mut sink.node]);
        });
        nodes.update(&mut self.sources);
        sinks.update(self.endpoints.iter_mut().map(|endpoint| &mut endpoint.sink));
    }
}
