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

use super::area::{Area, Seat};
use super::circuit::{Circuit, NodeId};
use crate::design::{Dbu, IdVec, Point};
use crate::floorplan::space::Segment;

/// Places the cells of each of the `first` sets before any of the next, and then all others. Fails with a cell for
/// which there is no room.
pub fn place(circuit: &Circuit, area: &Area, first: &[Vec<NodeId>]) -> Result<IdVec<NodeId, Seat>, NodeId> {
    let mut layout = Layout::new(circuit, area);
    for (node, parent) in walk(circuit, first) {
        match parent {
            Some(parent) => layout.add_beside(node, parent)?,
            None => layout.add_nearest(node, area.bounds().centre())?,
        }
    }
    Ok(circuit.cells.ids().map(|node| layout.seat(node)).collect())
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
struct Shelf {
    segment: Segment,
    free: Dbu,
    cells: Vec<NodeId>,
}

/// A row, and a shelf in it.
type ShelfId = (usize, usize);

struct Layout<'a> {
    circuit: &'a Circuit,
    rows: Vec<Vec<Shelf>>,
    shelves: IdVec<NodeId, ShelfId>,
    /// The left and right edge of each placed cell.
    spans: IdVec<NodeId, (Dbu, Dbu)>,
}

impl<'a> Layout<'a> {
    fn new(circuit: &'a Circuit, area: &Area) -> Self {
        let shelf = |&segment: &Segment| Shelf { segment, free: segment.rect.width(), cells: Vec::new() };
        let rows = area.rows.iter().map(|row| row.iter().map(shelf).collect()).collect();
        Self {
            circuit,
            rows,
            shelves: IdVec::filled((0, 0), circuit.len()),
            spans: IdVec::filled((0, 0), circuit.len()),
        }
    }

    fn shelf(&self, (row, index): ShelfId) -> &Shelf {
        &self.rows[row][index]
    }

    fn seat(&self, node: NodeId) -> Seat {
        let segment = self.shelf(self.shelves[node]).segment;
        (Point::new(self.spans[node].0, segment.rect.lo.y), segment.orient)
    }

    fn add_beside(&mut self, node: NodeId, parent: NodeId) -> Result<(), NodeId> {
        let (home, (left, right)) = (self.shelves[parent], self.spans[parent]);
        let width = self.circuit.widths[node];
        let straight = |distance: usize| {
            let rows = [Some(home.0 + distance), home.0.checked_sub(distance)].into_iter().flatten();
            rows.filter_map(|row| Some((self.shelf_at(row, left)?, left)))
        };
        let has_room = |&(shelf, _): &(ShelfId, Dbu)| self.shelf(shelf).free >= width;
        let beside = || [(home, right), (home, left - width)].into_iter().chain(straight(1)).filter(has_room);
        let place = (beside().find(|&(shelf, x)| self.is_clear(shelf, x, width)))
            .or_else(|| beside().next())
            .or_else(|| (2..self.rows.len()).flat_map(straight).find(has_room));
        match place {
            Some((shelf, x)) => self.insert(node, shelf, x),
            None => self.add_nearest(node, self.seat(parent).0)?,
        }
        Ok(())
    }

    fn add_nearest(&mut self, node: NodeId, near: Point) -> Result<(), NodeId> {
        // A cell turns out only narrower ones, so this ends.
        let mut homeless = vec![node];
        while let Some(node) = homeless.pop() {
            let width = self.circuit.widths[node];
            let could_free = |shelf: &Shelf| {
                let narrower = shelf.cells.iter().map(|&cell| self.circuit.widths[cell]).filter(|&other| other < width);
                shelf.free + narrower.sum::<Dbu>() >= width
            };
            let with_room = self.nearest(near, |shelf| shelf.free >= width);
            let (row, index) = with_room.or_else(|| self.nearest(near, could_free)).ok_or(node)?;
            let shelf = &mut self.rows[row][index];
            while shelf.free < width {
                let narrowest = (0..shelf.cells.len()).min_by_key(|&at| self.circuit.widths[shelf.cells[at]]);
                let cell = shelf.cells.remove(narrowest.ok_or(node)?);
                shelf.free += self.spans[cell].1 - self.spans[cell].0;
                homeless.push(cell);
            }
            self.insert(node, (row, index), near.x);
        }
        Ok(())
    }

    fn shelf_at(&self, row: usize, x: Dbu) -> Option<ShelfId> {
        let shelves = self.rows.get(row)?;
        let index = shelves.partition_point(|shelf| shelf.segment.rect.hi.x <= x);
        (shelves.get(index)?.segment.rect.lo.x <= x).then_some((row, index))
    }

    /// The nearest shelf that suits, searching the rows outwards.
    fn nearest(&self, near: Point, suits: impl Fn(&Shelf) -> bool) -> Option<ShelfId> {
        let middle = self.rows.partition_point(|row| row[0].segment.rect.hi.y <= near.y);
        let mut best: Option<(i64, ShelfId)> = None;
        let mut scan = |rows: &mut dyn Iterator<Item = usize>| {
            for row in rows {
                let gap = |shelf: &Shelf| shelf.segment.rect.clamp(near) - near;
                let is_nearer = |distance: i64, best: Option<(i64, _)>| best.is_none_or(|(least, _)| distance < least);
                if !is_nearer(gap(&self.rows[row][0]).y.abs().into(), best) {
                    break;
                }
                for (index, shelf) in self.rows[row].iter().enumerate() {
                    let distance = gap(shelf).distance(Point::ORIGIN);
                    if is_nearer(distance, best) && suits(shelf) {
                        best = Some((distance, (row, index)));
                    }
                }
            }
        };
        scan(&mut (middle..self.rows.len()));
        scan(&mut (0..middle).rev());
        best.map(|(_, shelf)| shelf)
    }

    fn is_clear(&self, shelf: ShelfId, x: Dbu, width: Dbu) -> bool {
        let Shelf { segment, cells, .. } = self.shelf(shelf);
        let next = cells.get(cells.partition_point(|&cell| self.spans[cell].1 <= x));
        segment.rect.lo.x <= x && x + width <= next.map_or(segment.rect.hi.x, |&cell| self.spans[cell].0)
    }

    /// Puts a cell as near to `x` as sliding the others allows. The shelf must have room.
    fn insert(&mut self, node: NodeId, (row, index): ShelfId, x: Dbu) {
        let Shelf { segment: Segment { rect, step, .. }, free, cells } = &mut self.rows[row][index];
        let spans = &mut self.spans;
        let width = (self.circuit.widths[node] + *step - 1) / *step * *step;
        let x = (x - (x - rect.lo.x).rem_euclid(*step)).min(rect.hi.x - width).max(rect.lo.x);
        let at = cells.partition_point(|&cell| spans[cell].0 + spans[cell].1 < 2 * x + width);
        cells.insert(at, node);
        *free -= width;
        (self.shelves[node], spans[node]) = ((row, index), (x, x + width));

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
