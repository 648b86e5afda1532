//! Levelization of a directed graph that may have loops.
//!
//! One depth-first search against the edges finds both the levels and the back edges that close loops, in linear time
//! and without recursion.

use super::ids::{Id, IdVec, Jagged};

/// An edge that closes a loop, and that the levels ignore.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BackEdge<I> {
    pub from: I,
    pub to: I,
}

/// The level of each node, which is one more than the highest in its fanin, from 1.
///
/// The search starts from each of `roots` in turn, which settles where loops are cut. They must include every node.
pub fn levelize<I: Id>(fanin: &Jagged<I, I>, roots: impl Iterator<Item = I>) -> (IdVec<I, u32>, Vec<BackEdge<I>>) {
    const UNSEEN: u32 = 0;
    const ON_STACK: u32 = u32::MAX;

    let (mut levels, mut back_edges) = (IdVec::filled(UNSEEN, fanin.len()), Vec::new());
    // Each entry holds a node, the part of its fanin that is still to be counted, and the highest level in the rest.
    let mut stack: Vec<(I, &[I], u32)> = Vec::new();
    for root in roots {
        if levels[root] == UNSEEN {
            stack.push((root, &fanin[root], 0));
        }
        while let Some((node, waiting, highest)) = stack.pop() {
            let Some((&from, rest)) = waiting.split_first() else {
                levels[node] = highest + 1;
                continue;
            };
            levels[node] = ON_STACK;
            match levels[from] {
                UNSEEN => stack.extend([(node, waiting, highest), (from, &fanin[from], 0)]),
                ON_STACK => {
                    back_edges.push(BackEdge { from, to: node });
                    stack.push((node, rest, highest));
                }
                level => stack.push((node, rest, highest.max(level))),
            }
        }
    }
    (levels, back_edges)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::math::ids::define_ids;

    define_ids! { NodeId, }

    #[test]
    fn a_very_long_ring_needs_no_stack() {
        let count = 300_000;
        let ring: Jagged<_, _> = (0..count).map(|node| [NodeId::new((node + 1) % count)]).collect();
        let (levels, back_edges) = levelize(&ring, ring.ids());
        assert_eq!((levels[NodeId::new(0)] as usize, back_edges.len()), (count, 1));
    }

    proptest! {
        #[test]
        fn any_graph_gets_tight_levels(lists in prop::collection::vec(prop::collection::btree_set(0..12usize, 0..4), 12)) {
            let fanin: Jagged<_, _> = lists.into_iter().map(|list| list.into_iter().map(NodeId::new)).collect();
            let (levels, back_edges) = levelize(&fanin, fanin.ids());
            for to in fanin.ids() {
                let kept = fanin[to].iter().filter(|&&from| !back_edges.contains(&BackEdge { from, to }));
                assert_eq!(levels[to], 1 + kept.map(|&from| levels[from]).max().unwrap_or(0));
            }
            // An edge that could have stayed would lead upwards.
            assert!(back_edges.iter().all(|edge| levels[edge.from] >= levels[edge.to]));
        }
    }
}
