//! The hard block: the ranks of a soft block, reflowed into columns of equal size that fill an area.
//!
//! After A. R. Martirosyan, dissertation, National Polytechnic University of Armenia, 2019:
//! 1. Columns take cells rank by rank. Within a rank, the next cell is the one with the least β, the criticality of
//!    its links to waiting cells less that of its links to taken ones. That also orders the first column.
//! 2. Every later column is sorted by the weighted mean height of each cell's neighbours.
//! 3. That sorting sweeps back and forth while it shortens the links.
//!
//! Departures from the source:
//! - The mean divides by the summed criticality. Dividing by the number of neighbours drags slack-rich cells down.
//! - Columns are equal in area rather than in count, and ports and fixed cells pull on their neighbours.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::area::{Columns, cut_into_columns};
use super::circuit::{Circuit, NodeId};
use super::soft::Slot;
use crate::design::IdVec;
use crate::design::flow_graph::Rank;

/// Sweeps end when one shortens the links by less than this share.
const LEAST_GAIN: f64 = 0.02;
const MAX_SWEEPS: usize = 12;
/// All sweeps together sort at most so many cells. On a huge block they are slow, and global placement undoes them.
const MAX_SORTED_CELLS: usize = 1_000_000;
/// β is kept in steps of this size, so that sums are exact and ties fall to the soft block's order.
const BETA_STEP: f32 = 1.0 / 1024.0;

/// Makes `count` columns from each cell's rank and its slot in the soft block.
pub fn columns(circuit: &Circuit, soft: &IdVec<NodeId, (Rank, Slot)>, count: usize) -> Columns {
    let mut columns = cut_into_columns(circuit, &greedy_sequence(circuit, soft), count);
    let mut sorter = Sorter { circuit, heights: IdVec::filled(None, circuit.len()), keyed: Vec::new() };
    sorter.stack(&columns[0]);
    columns[1..].iter_mut().for_each(|column| sorter.sort(column));

    let mut length = sorter.length();
    for sweep in 0..MAX_SWEEPS.min(MAX_SORTED_CELLS / circuit.len().max(1)) {
        if sweep % 2 == 0 {
            columns.iter_mut().rev().for_each(|column| sorter.sort(column));
        } else {
            columns.iter_mut().for_each(|column| sorter.sort(column));
        }
        let before = std::mem::replace(&mut length, sorter.length());
        if length >= before * (1.0 - LEAST_GAIN) {
            break;
        }
    }
    columns
}

/// The plain sequential placer that the source compares itself with: the rule of least β alone, blind to ranks, laid
/// out up one column and down the next.
pub fn greedy_columns(circuit: &Circuit, count: usize) -> Columns {
    let unranked = IdVec::filled((1, 0), circuit.len());
    let mut columns = cut_into_columns(circuit, &greedy_sequence(circuit, &unranked), count);
    columns.iter_mut().skip(1).step_by(2).for_each(|column| column.reverse());
    columns
}

/// All cells by rising rank, and within a rank always the one of least β next.
fn greedy_sequence(circuit: &Circuit, soft: &IdVec<NodeId, (Rank, Slot)>) -> Vec<NodeId> {
    let steps = |weight: f32| (weight / BETA_STEP) as i32;
    let total = |node| circuit.links[node].iter().fold(0i32, |sum, link| sum.saturating_add(steps(link.weight)));
    // A cell that is taken has no β.
    let mut betas: IdVec<NodeId, Option<i32>> = circuit.cells.ids().map(|node| Some(total(node))).collect();
    let mut by_rank: Vec<NodeId> = circuit.cells.ids().collect();
    by_rank.sort_unstable_by_key(|&node| soft[node].0);

    let mut sequence = Vec::with_capacity(circuit.len());
    for peers in by_rank.chunk_by(|&a, &b| soft[a].0 == soft[b].0) {
        let entry = |node: NodeId, beta: i32| Reverse((beta, soft[node].1, node));
        let mut waiting: BinaryHeap<_> = peers.iter().filter_map(|&node| Some(entry(node, betas[node]?))).collect();
        // β only falls, so the first entry of a cell to come up is its current one.
        while let Some(Reverse((_, _, node))) = waiting.pop() {
            if betas[node].take().is_none() {
                continue;
            }
            sequence.push(node);
            for link in &circuit.links[node] {
                let Some(beta) = &mut betas[link.to] else { continue };
                *beta = beta.saturating_sub(2 * steps(link.weight));
                if soft[link.to].0 == soft[node].0 {
                    waiting.push(entry(link.to, *beta));
                }
            }
        }
    }
    sequence
}

/// Orders columns by the heights of the cells in other columns.
struct Sorter<'a> {
    circuit: &'a Circuit,
    /// From 0 at the bottom to 1 at the top; `None` until a cell's column has been ordered.
    heights: IdVec<NodeId, Option<f32>>,
    keyed: Vec<(f32, NodeId)>,
}

impl Sorter<'_> {
    fn sort(&mut self, column: &mut [NodeId]) {
        let mut keyed = std::mem::take(&mut self.keyed);
        let stay = |index: usize| (index as f32 + 0.5) / column.len() as f32;
        keyed.extend(column.iter().enumerate().map(|(at, &node)| (self.barycentre(node).unwrap_or(stay(at)), node)));
        keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
        column.iter_mut().zip(keyed.drain(..)).for_each(|(place, (_, node))| *place = node);
        self.keyed = keyed;
        self.stack(column);
    }

    fn barycentre(&self, node: NodeId) -> Option<f32> {
        let mut pull = self.circuit.anchors[node];
        for link in &self.circuit.links[node] {
            if let Some(height) = self.heights[link.to] {
                pull.weight += link.weight;
                pull.moment += link.weight * height;
            }
        }
        (pull.weight > 0.0).then(|| pull.moment / pull.weight)
    }

    /// Sets the heights of a column's cells from their order.
    fn stack(&mut self, column: &[NodeId]) {
        let total = self.circuit.width_of(column) as f32;
        let mut level = 0.0;
        for &node in column {
            let width = self.circuit.widths[node] as f32;
            self.heights[node] = Some((level + width / 2.0) / total);
            level += width;
        }
    }

    /// The weighted sum of the heights that the links span.
    fn length(&self) -> f64 {
        let height = |node: NodeId| self.heights[node].unwrap_or_default();
        let spans = |node| self.circuit.links[node].iter().map(move |l| l.weight * (height(node) - height(l.to)).abs());
        self.circuit.cells.ids().map(|node| f64::from(spans(node).sum::<f32>())).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::Id;

    fn indices(columns: &Columns) -> Vec<Vec<usize>> {
        columns.iter().map(|column| column.iter().map(|node| node.index()).collect()).collect()
    }

    #[test]
    fn a_short_column_takes_the_cell_most_bound_to_it() {
        // Of the three cells of rank 2, cell 2 has the most important link to the first column.
        let circuit = Circuit::of_links(4, &[(0, 1, 0.2), (0, 2, 1.0), (0, 3, 0.5)]);
        let soft = vec![(1, 0), (2, 0), (2, 1), (2, 2)].into();
        assert_eq!(indices(&columns(&circuit, &soft, 2))[0].iter().sum::<usize>(), 2);
    }

    #[test]
    fn crossed_links_of_little_criticality_are_uncrossed() {
        // A mean that divided by the number of neighbours would sink cell 3, whose one link weighs little.
        let circuit = Circuit::of_links(6, &[(0, 5, 1.0), (1, 4, 1.0), (2, 3, 0.1)]);
        let soft = vec![(1, 0), (1, 1), (1, 2), (2, 0), (2, 1), (2, 2)].into();
        let found = indices(&columns(&circuit, &soft, 2));
        assert!(found[0].iter().zip(&found[1]).all(|(left, right)| left + right == 5), "{found:?}");
    }
}
