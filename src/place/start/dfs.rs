//! Depth-first placement: the layout grows from the middle of the area, each cell beside the one that led to it.
//!
//! A cell takes the first of these places that has room (D. Markouzis, MSc thesis, University of Ioannina, 2007):
//! 1. directly right of its parent, left of it, above or below it;
//! 2. the same four, sliding that row's cells aside;
//! 3. the nearest row straight above or below;
//! 4. the nearest room anywhere.
//!
//! The source skips a cell that finds no room. Here it turns out narrower cells, which then look for room of their
//! own, and only if there are none does placement fail.

use super::area::{Area, RowPosition};
use super::circuit::{Circuit, NodeId};
use crate::design::{Dbu, IdVec, Point};
use crate::floorplan::segment::RowSegment;

/// Places the cells of each of the `first` sets before any of the next, and then all others. Fails with a cell for
/// which there is no room.
pub fn place(circuit: &Circuit, area: &Area, first: &[Vec<NodeId>]) -> Result<IdVec<NodeId, RowPosition>, NodeId> {
    let mut layout = Layout::new(circuit, area);
    for (node, parent) in walk(circuit, first) {
        match parent {
            Some(parent) => layout.add_beside(node, parent)?,
            None => layout.add_nearest(node, area.bounds().centre())?,
        }
    }
    Ok(circuit.cells.ids().map(|node| layout.position(node)).collect())
}

/// Every node with its parent. The root of a search has a visited neighbour for its parent, or else the last node.
fn walk(circuit: &Circuit, first: &[Vec<NodeId>]) -> Vec<(NodeId, Option<NodeId>)> {
    let mut turns = IdVec::filled(first.len(), circuit.len());
    for (turn, set) in first.iter().enumerate().rev() {
        set.iter().for_each(|&node| turns[node] = turn);
    }
    let mut roots: Vec<NodeId> = circuit.cells.ids().collect();
    roots.sort_by_key(|&node| turns[node]);

    let neighbours = |node| circuit.links[node].iter().map(|link| link.to);
    let mut visited = IdVec::filled(false, circuit.len());
    let mut order: Vec<(NodeId, Option<NodeId>)> = Vec::with_capacity(circuit.len());
    let mut stack = Vec::new();
    for root in roots {
        stack.push((root, neighbours(root).find(|&next| visited[next]).or(order.last().map(|&(last, _)| last))));
        while let Some((node, parent)) = stack.pop() {
            if !std::mem::replace(&mut visited[node], true) {
                order.push((node, parent));
                let children = neighbours(node).filter(|&next| !visited[next] && turns[next] == turns[node]);
                stack.extend(children.rev().map(|child| (child, Some(node))));
            }
        }
    }
    order
}

/// A segment with its cells from left to right.
struct SegmentCells {
    segment: RowSegment,
    free: Dbu,
    cells: Vec<NodeId>,
}

/// A row, and a segment in it.
type SegmentIndex = (usize, usize);

struct Layout<'a> {
    circuit: &'a Circuit,
    rows: Vec<Vec<SegmentCells>>,
    bins: IdVec<NodeId, SegmentIndex>,
    /// The left and right edge of each placed cell.
    spans: IdVec<NodeId, (Dbu, Dbu)>,
}

impl<'a> Layout<'a> {
    fn new(circuit: &'a Circuit, area: &Area) -> Self {
        let bin = |&segment: &RowSegment| SegmentCells { segment, free: segment.rect.width(), cells: Vec::new() };
        let rows = area.rows.iter().map(|row| row.iter().map(bin).collect()).collect();
        Self { circuit, rows, bins: IdVec::filled((0, 0), circuit.len()), spans: IdVec::filled((0, 0), circuit.len()) }
    }

    fn bin(&self, (row, index): SegmentIndex) -> &SegmentCells {
        &self.rows[row][index]
    }

    fn position(&self, node: NodeId) -> RowPosition {
        let segment = self.bin(self.bins[node]).segment;
        (Point::new(self.spans[node].0, segment.rect.lo.y), segment.orient)
    }

    fn add_beside(&mut self, node: NodeId, parent: NodeId) -> Result<(), NodeId> {
        let (home, (left, right)) = (self.bins[parent], self.spans[parent]);
        let width = self.circuit.widths[node];
        let straight = |distance: usize| {
            let rows = [Some(home.0 + distance), home.0.checked_sub(distance)].into_iter().flatten();
            rows.filter_map(|row| Some((self.bin_at(row, left)?, left)))
        };
        let has_room = |&(bin, _): &(SegmentIndex, Dbu)| self.bin(bin).free >= width;
        let beside = || [(home, right), (home, left - width)].into_iter().chain(straight(1)).filter(has_room);
        let place = (beside().find(|&(bin, x)| self.is_clear(bin, x, width)))
            .or_else(|| beside().next())
            .or_else(|| (2..self.rows.len()).flat_map(straight).find(has_room));
        match place {
            Some((bin, x)) => self.insert(node, bin, x),
            None => self.add_nearest(node, self.position(parent).0)?,
        }
        Ok(())
    }

    fn add_nearest(&mut self, node: NodeId, near: Point) -> Result<(), NodeId> {
        // A cell turns out only narrower ones, so this ends.
        let mut homeless = vec![node];
        while let Some(node) = homeless.pop() {
            let width = self.circuit.widths[node];
            let could_free = |bin: &SegmentCells| {
                let narrower = bin.cells.iter().map(|&cell| self.circuit.widths[cell]).filter(|&other| other < width);
                bin.free + narrower.sum::<Dbu>() >= width
            };
            let with_room = self.nearest(near, |bin| bin.free >= width);
            let (row, index) = with_room.or_else(|| self.nearest(near, could_free)).ok_or(node)?;
            let bin = &mut self.rows[row][index];
            while bin.free < width {
                let narrowest = (0..bin.cells.len()).min_by_key(|&at| self.circuit.widths[bin.cells[at]]);
                let cell = bin.cells.remove(narrowest.ok_or(node)?);
                bin.free += self.spans[cell].1 - self.spans[cell].0;
                homeless.push(cell);
            }
            self.insert(node, (row, index), near.x);
        }
        Ok(())
    }

    fn bin_at(&self, row: usize, x: Dbu) -> Option<SegmentIndex> {
        let bins = self.rows.get(row)?;
        let index = bins.partition_point(|bin| bin.segment.rect.hi.x <= x);
        (bins.get(index)?.segment.rect.lo.x <= x).then_some((row, index))
    }

    /// The nearest segment that suits, searching the rows outwards.
    fn nearest(&self, near: Point, suits: impl Fn(&SegmentCells) -> bool) -> Option<SegmentIndex> {
        let middle = self.rows.partition_point(|row| row[0].segment.rect.hi.y <= near.y);
        let mut best: Option<(i64, SegmentIndex)> = None;
        let mut scan = |rows: &mut dyn Iterator<Item = usize>| {
            for row in rows {
                let gap = |bin: &SegmentCells| bin.segment.rect.clamp(near) - near;
                let is_nearer = |distance: i64, best: Option<(i64, _)>| best.is_none_or(|(least, _)| distance < least);
                if !is_nearer(gap(&self.rows[row][0]).y.abs().into(), best) {
                    break;
                }
                for (index, bin) in self.rows[row].iter().enumerate() {
                    let distance = gap(bin).distance(Point::ORIGIN);
                    if is_nearer(distance, best) && suits(bin) {
                        best = Some((distance, (row, index)));
                    }
                }
            }
        };
        scan(&mut (middle..self.rows.len()));
        scan(&mut (0..middle).rev());
        best.map(|(_, bin)| bin)
    }

    fn is_clear(&self, bin: SegmentIndex, x: Dbu, width: Dbu) -> bool {
        let SegmentCells { segment, cells, .. } = self.bin(bin);
        let next = cells.get(cells.partition_point(|&cell| self.spans[cell].1 <= x));
        segment.rect.lo.x <= x && x + width <= next.map_or(segment.rect.hi.x, |&cell| self.spans[cell].0)
    }

    /// Puts a cell as near to `x` as sliding the others allows. The segment must have room.
    fn insert(&mut self, node: NodeId, (row, index): SegmentIndex, x: Dbu) {
        let SegmentCells { segment: RowSegment { rect, step, .. }, free, cells } = &mut self.rows[row][index];
        let spans = &mut self.spans;
        let width = (self.circuit.widths[node] + *step - 1) / *step * *step;
        let x = (x - (x - rect.lo.x).rem_euclid(*step)).min(rect.hi.x - width).max(rect.lo.x);
        let at = cells.partition_point(|&cell| spans[cell].0 + spans[cell].1 < 2 * x + width);
        cells.insert(at, node);
        *free -= width;
        (self.bins[node], spans[node]) = ((row, index), (x, x + width));

        // Each push stops at the first cell that need not move. What runs over an end is pushed back from there.
        push(spans, cells[at + 1..].iter(), x + width, 1);
        push(spans, cells.iter().rev(), rect.hi.x, -1);
        let left = spans[node].0;
        push(spans, cells[..at].iter().rev(), left, -1);
        push(spans, cells.iter(), rect.lo.x, 1);
    }
}

/// Slides a run of cells clear of `edge` and of each other: rightwards for a `direction` of 1, leftwards for -1.
fn push<'a>(
    spans: &mut IdVec<NodeId, (Dbu, Dbu)>,
    cells: impl Iterator<Item = &'a NodeId>,
    mut edge: Dbu,
    direction: Dbu,
) {
    for &cell in cells {
        let (left, right) = spans[cell];
        let shift = edge - if direction > 0 { left } else { right };
        if shift * direction <= 0 {
            break;
        }
        spans[cell] = (left + shift, right + shift);
        edge += direction * (right - left);
    }
}
