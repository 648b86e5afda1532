//! The soft block: one column of cells per rank, with each cell near the height of one that it feeds.
//!
//! A breadth-first search runs against the signals from each cell of the highest rank, then from any cell not yet
//! reached. A cell takes the free slot of its column that is nearest to the slot of the cell that reached it
//! (A. R. Martirosyan, dissertation, National Polytechnic University of Armenia, 2019). The gaps are then closed,
//! within each column and between them. Columns differ in height, so the outline is ragged.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use crate::design::flow_graph::FlowGraph;
use crate::design::{CellId, Dbu, IdVec};

/// A height in a column, counted in cells from the middle of the block.
pub type Slot = i32;

/// The slot of every cell in the column of its rank.
pub fn slots(graph: &FlowGraph) -> IdVec<CellId, Slot> {
    let mut columns = vec![Column::default(); graph.depth() as usize + 1];
    let mut slots: IdVec<CellId, Option<Slot>> = IdVec::filled(None, graph.ranks.len());
    let mut roots: Vec<CellId> = graph.ranks.ids().collect();
    roots.sort_by_key(|&cell| Reverse(graph.ranks[cell]));

    let mut queue = VecDeque::new();
    for root in roots {
        queue.push_back((root, 0));
        while let Some((cell, wanted)) = queue.pop_front() {
            if slots[cell].is_none() {
                let slot = columns[graph.ranks[cell] as usize].take_nearest(wanted);
                slots[cell] = Some(slot);
                queue.extend(graph.fanin[cell].iter().map(|&driver| (driver, slot)));
            }
        }
    }
    slots.iter().map(|slot| slot.unwrap_or_default()).collect()
}

/// The block with its gaps closed: the left edge and the row of each cell, both from 0.
///
/// `width` gives the room that a cell needs, with the gap beside it. A column is as wide as its widest cell, and keeps
/// its order and its mean height.
pub fn block(graph: &FlowGraph, width: impl Fn(CellId) -> Dbu) -> IdVec<CellId, (i64, Slot)> {
    let slots = slots(graph);
    let mut cells: Vec<CellId> = slots.ids().collect();
    cells.sort_unstable_by_key(|&cell| (graph.ranks[cell], slots[cell]));
    let (mut block, mut left) = (IdVec::filled((0, 0), cells.len()), 0);
    for column in cells.chunk_by(|&a, &b| graph.ranks[a] == graph.ranks[b]) {
        let rise: f64 = column.iter().zip(0..).map(|(&cell, index)| f64::from(slots[cell] - index)).sum();
        let bottom = (rise / column.len() as f64).round() as Slot;
        column.iter().zip(bottom..).for_each(|(&cell, row)| block[cell] = (left, row));
        left += i64::from(column.iter().map(|&cell| width(cell)).fold(0, Dbu::max));
    }
    let lowest = block.iter().map(|&(_, row)| row).min().unwrap_or(0);
    block.iter().map(|&(left, row)| (left, row - lowest)).collect()
}

/// The runs of taken slots, each from its key up to but not including its value. No two runs touch.
#[derive(Debug, Clone, Default)]
struct Column(BTreeMap<Slot, Slot>);

impl Column {
    fn take_nearest(&mut self, wanted: Slot) -> Slot {
        let slot = match self.0.range(..=wanted).next_back() {
            Some((_, &end)) if end <= wanted => wanted,
            Some((&start, &end)) if end - wanted <= wanted - (start - 1) => end,
            Some((&start, _)) => start - 1,
            None => wanted,
        };
        let end = self.0.remove(&(slot + 1)).unwrap_or(slot + 1);
        match self.0.range_mut(..slot).next_back() {
            Some((_, below)) if *below == slot => *below = end,
            _ => drop(self.0.insert(slot, end)),
        }
        slot
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::design::testing::Builder;

    #[test]
    fn a_column_gives_the_nearest_free_slot() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut column, mut taken) = (Column::default(), BTreeSet::new());
        for _ in 0..200 {
            let wanted = random.i32(-100..100);
            let least = (-400..400).filter(|slot| !taken.contains(slot)).map(|slot| wanted.abs_diff(slot)).min();
            let slot = column.take_nearest(wanted);
            assert!(taken.insert(slot));
            assert_eq!(Some(wanted.abs_diff(slot)), least);
        }
    }

    #[test]
    fn separate_chains_lie_level_and_apart() {
        let mut builder = Builder::new(1, 1);
        let chains = [(); 3].map(|()| [(); 4].map(|()| builder.cell(2)));
        for pair in chains.iter().flat_map(|chain| chain.windows(2)) {
            builder.net([builder.pin(pair[0], "Y"), builder.pin(pair[1], "A")]);
        }
        let slots = slots(&FlowGraph::new(&builder.finish(), None));
        assert_eq!(chains.map(|chain| chain.map(|cell| slots[cell])), [[0; 4], [1; 4], [-1; 4]]);
    }
}
