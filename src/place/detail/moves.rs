//! Move generation: the slide, insertion or swap that follows from aiming one cell at a site, with the neighbours
//! pushed aside as far as needed.

use super::tile::{Shift, Tile};

/// The most cells that one change moves. Longer pushes seldom pay for the time that it takes to price them.
const MAX_SHIFTS: usize = 12;

/// A change being planned.
#[derive(Debug, Default)]
pub struct Move {
    shifts: [Shift; MAX_SHIFTS],
    count: usize,
    /// How many of the first shifts change the order of cells.
    jumpers: usize,
    /// What is left of the budget.
    credit: f32,
}

/// The space between two nodes.
#[derive(Debug, Clone, Copy)]
struct Hole {
    left: u32,
    right: u32,
}

impl Hole {
    #[inline]
    fn of(tile: &Tile, cell: u32) -> Self {
        Self { left: tile.node(cell).previous, right: tile.node(cell).next }
    }

    /// The place nearest to `x` at which a cell lies within the hole, or else covers it.
    #[inline]
    fn fit(self, tile: &Tile, x: i32, width: i32) -> i32 {
        let (first, last) = (tile.node(self.left).end(), tile.node(self.right).x - width);
        tile.strip(tile.node(self.left).strip).confine(x.max(first.min(last)).min(first.max(last)), width)
    }
}

impl Move {
    /// Moves a cell by about so many sites and rows, if that costs less than `budget`. A cell that is in the way
    /// swaps places with it, unless it `inserts` itself.
    #[inline]
    pub fn attempt(&mut self, tile: &mut Tile, cell: u32, step: [i32; 2], inserts: bool, budget: f32) -> bool {
        (self.count, self.credit) = (0, budget);
        self.plan(tile, cell, step, inserts).is_some()
            && self.credit > 0.0
            && tile.attempt(&self.shifts[..self.count], self.jumpers, budget)
    }

    #[inline]
    fn plan(&mut self, tile: &Tile, cell: u32, [sites, rows]: [i32; 2], inserts: bool) -> Option<()> {
        let node = tile.node(cell);
        let middle = node.x + sites + node.width / 2;
        let strip = tile.strip_at(tile.strip(node.strip).row + rows, middle)?;
        tile.strip(strip).takes(node).then_some(())?;
        let x = tile.strip(strip).confine(node.x + sites, node.width);

        let other = tile.at_or_before(strip, middle);
        let there = tile.node(other);
        let (is_hit, is_neighbour) = (middle < there.end(), other == node.previous || other == node.next);
        if other == cell || other == node.previous && !is_hit {
            self.jumpers = 0;
            return self.enter(tile, cell, x, Hole::of(tile, cell));
        }
        if is_hit && !inserts && !is_neighbour {
            return self.swap(tile, cell, other, x);
        }
        // A cell passes a neighbour that it hits. With any other, it goes to the nearer side.
        let goes_before = if is_neighbour { other == node.previous } else { 2 * middle < there.x + there.end() };
        let hole = if is_hit && goes_before {
            Hole { left: there.previous, right: other }
        } else {
            Hole { left: other, right: there.next }
        };
        self.jumpers = 1;
        self.enter(tile, cell, hole.fit(tile, x, node.width), hole)
    }

    #[inline]
    fn enter(&mut self, tile: &Tile, cell: u32, x: i32, hole: Hole) -> Option<()> {
        self.add(tile.shift(cell, tile.node(hole.left).strip, x));
        self.push_aside(tile, self.shifts[0], hole)
    }

    #[inline]
    fn swap(&mut self, tile: &Tile, cell: u32, other: u32, x: i32) -> Option<()> {
        let (a, b) = (tile.node(cell), tile.node(other));
        tile.strip(a.strip).takes(b).then_some(())?;
        let (here, there) = (Hole::of(tile, cell), Hole::of(tile, other));
        self.jumpers = 2;
        self.add(tile.shift(cell, b.strip, there.fit(tile, x, a.width)));
        self.add(tile.shift(other, a.strip, here.fit(tile, b.x, b.width)));
        self.push_aside(tile, self.shifts[0], there)?;
        self.push_aside(tile, self.shifts[1], here)?;
        // Within one strip, pushes could run into the other cell or its pushes.
        (a.strip != b.strip || self.count == 2).then_some(())
    }

    /// Pushes the cells on both sides of a hole out of an incoming cell's way. The incoming cell's old place is free.
    #[inline]
    fn push_aside(&mut self, tile: &Tile, incoming: Shift, hole: Hole) -> Option<()> {
        let (mut start, mut cell) = (incoming.x, hole.left);
        while tile.node(cell).end() > start {
            if cell != incoming.cell {
                start -= tile.node(cell).width;
                self.push(tile, cell, start)?;
            }
            cell = tile.node(cell).previous;
        }
        let (mut end, mut cell) = (incoming.x + tile.node(incoming.cell).width, hole.right);
        while tile.node(cell).x < end {
            if cell != incoming.cell {
                self.push(tile, cell, end)?;
                end += tile.node(cell).width;
            }
            cell = tile.node(cell).next;
        }
        Some(())
    }

    /// Gives up on a change that is over its budget by more than a push is likely to win back.
    #[inline]
    fn push(&mut self, tile: &Tile, cell: u32, x: i32) -> Option<()> {
        let node = tile.node(cell);
        let is_hopeful = self.count < MAX_SHIFTS && self.credit > -0.5 * node.width as f32;
        let fits = cell < tile.cells() && tile.strip(node.strip).confine(x, node.width) == x;
        (is_hopeful && fits).then(|| self.add(tile.shift(cell, node.strip, x)))
    }

    #[inline]
    fn add(&mut self, shift: Shift) {
        self.shifts[self.count] = shift;
        self.count += 1;
        self.credit -= shift.price;
    }
}
