//! One tile: up to a few thousand cells in linked rows, small enough to stay in the processor's cache.
//!
//! A change is a short list of [`Shift`]s. Its price is first estimated cell by cell, which is exact unless two of
//! the cells share a net. Only a change that looks good is tried on the nets themselves.

use std::ops::Range;

use super::bins::Load;
use super::density::{DensityLimit, DensityPenalty};
use super::model::{Model, MovableId, Position};
use super::nets::Nets;
use super::quad::Quad;
use super::tiling::{Piece, Tiling};
use crate::design::{Point, Rect, RegionId};
use crate::floorplan::segment::RowSegment;
use crate::floorplan::segments::SegmentId;

/// A price that no gain makes up for.
const FORBIDDEN: f32 = 1e20;

/// A cell, or the marker at either end of a strip. Cells come first, numbered as in [`Nets`].
#[derive(Debug, Clone, Copy, Default)]
pub struct Node {
    pub x: i32,
    pub width: i32,
    pub previous: u32,
    pub next: u32,
    pub strip: u32,
    centre: f32,
    /// One for each [`DensityLimit`].
    charges: [f32; 2],
    pub home: Option<RegionId>,
    mirrored: bool,
    may_mirror: bool,
    avoids_straps: bool,
}

impl Node {
    #[inline]
    pub fn end(&self) -> i32 {
        self.x + self.width
    }
}

/// The part of a segment that lies in the tile.
#[derive(Debug, Clone, Copy)]
pub struct Strip {
    id: SegmentId,
    pub segment: RowSegment,
    pub row: i32,
    pub start: i32,
    pub end: i32,
    /// The marker before its first cell.
    head: u32,
    y: f32,
    /// For a cell that is upright, and for one that is mirrored.
    turns: [Quad; 2],
}

impl Strip {
    /// Whether a cell could stand here at all.
    #[inline]
    pub fn takes(&self, cell: &Node) -> bool {
        cell.width <= self.end - self.start && self.segment.admits(cell.home)
    }

    /// The place nearest to `x` at which a cell lies within the strip.
    #[inline]
    pub fn confine(&self, x: i32, width: i32) -> i32 {
        x.min(self.end - width).max(self.start)
    }
}

/// A cell's part in a change.
#[derive(Debug, Clone, Copy, Default)]
pub struct Shift {
    pub cell: u32,
    pub strip: u32,
    pub x: i32,
    mirrored: bool,
    /// The estimate of what it adds to the cost.
    pub price: f32,
    /// The part of the price that is no wire.
    penalty: f32,
}

/// Columns and rows are counted from the tile's corner.
#[derive(Debug)]
pub struct Tile {
    nodes: Vec<Node>,
    pub strips: Vec<Strip>,
    pub nets: Nets,
    pub corner: [i32; 2],
    size: [i32; 2],
    movables: Vec<MovableId>,
    penalties: Vec<DensityPenalty>,
    /// The straps over the tile, in sites and rows.
    straps: Vec<Rect>,
    /// How many more sites the cells of each strip may take; empty unless a partial blockage lies over the tile.
    spare: Vec<i32>,
    /// For each site, its strip.
    strip_at: Vec<u32>,
    /// For each site, whether a cell begins there, and which.
    begins: Vec<u64>,
    cell_at: Vec<u32>,
}

impl Tile {
    pub fn new(model: &Model, tiling: &Tiling, index: usize, limits: &[DensityLimit]) -> Self {
        let pieces = &tiling.tiles[index];
        let movables: Vec<MovableId> =
            pieces.iter().flat_map(|piece| &tiling.order[piece.movables.clone()]).copied().collect();
        let [lo, hi] = extent(model, pieces);
        let corner = [lo[0] - lo[0] % model.bin_width(), lo[1]];
        let size = [hi[0] - corner[0], hi[1] - corner[1]];
        let [near, far] = [lo, hi].map(|[x, row]| Quad::point(x as f32, row as f32 * model.frame.row_height()));
        let sites = (size[0] * size[1]) as usize;
        let mut tile = Self {
            nodes: vec![Node::default(); movables.len()],
            strips: Vec::with_capacity(pieces.len()),
            nets: Nets::new(model, &movables, near.min(far), |wire| tiling.beyond(index, wire)),
            corner,
            size,
            movables,
            penalties: Vec::new(),
            straps: model.straps_over(corner, size),
            spare: match pieces.iter().any(|piece| piece.spare.is_some()) {
                true => pieces.iter().map(|piece| piece.spare.unwrap_or(piece.columns.len() as i32)).collect(),
                false => Vec::new(),
            },
            strip_at: vec![u32::MAX; sites],
            begins: vec![0; sites.div_ceil(64)],
            cell_at: vec![0; sites],
        };

        let mut cells = 0..tile.cells();
        for piece in pieces {
            let mut previous = tile.add_strip(model, piece.segment, piece.columns.clone());
            for cell in cells.by_ref().take(piece.movables.len()) {
                tile.add_cell(model, limits, cell, previous);
                previous = cell;
            }
        }
        (0..tile.cells()).for_each(|cell| _ = tile.nets.settle(cell as usize));
        tile.penalties =
            limits.iter().enumerate().map(|(i, limit)| limit.penalties(corner, size, tile.loads(i))).collect();
        tile.update_penalties();
        tile
    }

    /// Returns the marker at its head.
    fn add_strip(&mut self, model: &Model, id: SegmentId, columns: Range<i32>) -> u32 {
        let (segment, run) = (model.segments.all[id], model.runs[id]);
        let (row, start, end) =
            (run.row - self.corner[1], columns.start - self.corner[0], columns.end - self.corner[0]);
        let (strip, head) = (self.strips.len() as u32, self.nodes.len() as u32);
        let turns = [false, true].map(|mirrored| Quad::turn(mirrored, segment.is_upside_down()));
        self.strips.push(Strip { id, segment, row, start, end, head, y: run.y, turns });
        self.nodes.extend([start, end].map(|x| Node { x, strip, previous: head, next: head + 1, ..Node::default() }));
        let sites = self.site(row, start)..self.site(row, end);
        self.strip_at[sites].fill(strip);
        head
    }

    fn add_cell(&mut self, model: &Model, limits: &[DensityLimit], cell: u32, previous: u32) {
        let id = self.movables[cell as usize];
        let (movable, position) = (&model.movables[id], model.positions[id]);
        self.nodes[cell as usize] = Node {
            x: position.column - self.corner[0],
            width: movable.sites,
            strip: self.node(previous).strip,
            centre: movable.centre,
            charges: [0, 1].map(|index| limits.get(index).map_or(0.0, |limit| limit.charges[id])),
            home: movable.home,
            mirrored: position.mirrored,
            may_mirror: movable.may_mirror,
            avoids_straps: movable.avoids_straps,
            ..Node::default()
        };
        self.link(cell, previous);
        self.mark(cell);
        self.put_pins(self.stay(cell));
    }

    #[inline]
    pub fn cells(&self) -> u32 {
        self.movables.len() as u32
    }

    #[inline]
    pub fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    #[inline]
    pub fn strip(&self, strip: u32) -> &Strip {
        &self.strips[strip as usize]
    }

    /// The cells of a strip, from left to right.
    pub fn cells_of(&self, strip: u32) -> impl Iterator<Item = u32> {
        let next = |&node: &u32| Some(self.node(node).next).filter(|&next| next < self.cells());
        std::iter::successors(next(&self.strip(strip).head), next)
    }

    /// The strip that has a site, which may lie outside the tile.
    #[inline]
    pub fn strip_at(&self, row: i32, x: i32) -> Option<u32> {
        let is_inside = (0..self.size[0]).contains(&x) & (0..self.size[1]).contains(&row);
        is_inside.then(|| self.strip_at[self.site(row, x)]).filter(|&strip| strip != u32::MAX)
    }

    /// The last cell of a strip that begins at or before `x`, or else the strip's head.
    #[inline]
    pub fn at_or_before(&self, strip: u32, x: i32) -> u32 {
        let strip = self.strip(strip);
        let (first, site) = (self.site(strip.row, strip.start), self.site(strip.row, x));
        let (mut word, mut bits) = (site / 64, self.begins[site / 64] & (u64::MAX >> (63 - site % 64)));
        while bits == 0 && word * 64 > first {
            word -= 1;
            bits = self.begins[word];
        }
        let found = bits.checked_ilog2().map(|bit| word * 64 + bit as usize);
        found.filter(|&site| site >= first).map_or(strip.head, |site| self.cell_at[site])
    }

    /// Prices the move of one cell, mirrored if that is better.
    #[inline]
    pub fn shift(&self, cell: u32, strip: u32, x: i32) -> Shift {
        let (node, to) = (self.node(cell), self.strip(strip));
        let from_row = self.strip(node.strip).row;
        let mut penalty = 0.0;
        for (penalties, charge) in self.penalties.iter().zip(&node.charges) {
            penalty +=
                charge * (penalties.at(to.row, 2 * x + node.width) - penalties.at(from_row, node.x + node.end()));
        }
        if node.avoids_straps {
            let padded = Rect::sized(Point::new(x, to.row), Point::new(node.width, 1));
            penalty = if self.straps.iter().any(|strap| strap.overlaps(padded)) { FORBIDDEN } else { penalty };
        }
        let prices = self.nets.price(cell as usize, self.centre(cell, strip, x), to.turns);
        let mirrored = if node.may_mirror { prices[1] < prices[0] } else { node.mirrored };
        Shift { cell, strip, x, mirrored, price: prices[usize::from(mirrored)] + penalty, penalty }
    }

    /// How much a cell's penalty rises with each site and each row.
    #[inline]
    pub fn penalty_slope(&self, cell: u32) -> [f32; 2] {
        let (node, mut sum) = (self.node(cell), [0.0; 2]);
        for (penalties, charge) in self.penalties.iter().zip(&node.charges) {
            let [across, up] = penalties.slope(self.strip(node.strip).row, node.x + node.end());
            sum = [sum[0] + charge * across, sum[1] + charge * up];
        }
        sum
    }

    /// Makes a change that leaves the rows legal, if it costs less than `budget`. The first `jumpers` shifts may
    /// change the order of cells, and the others may not.
    #[inline]
    pub fn attempt(&mut self, shifts: &[Shift], jumpers: usize, budget: f32) -> bool {
        shifts.iter().for_each(|&shift| self.put_pins(shift));
        let price: f32 = shifts.iter().map(|shift| self.nets.settle(shift.cell as usize) + shift.penalty).sum();
        if price >= budget || !self.spare.is_empty() && !self.take_spare(&shifts[..jumpers]) {
            shifts.iter().for_each(|shift| self.put_pins(self.stay(shift.cell)));
            shifts.iter().for_each(|shift| _ = self.nets.settle(shift.cell as usize));
            return false;
        }
        let (jumpers, pushed) = shifts.split_at(jumpers);
        shifts.iter().for_each(|shift| self.unmark(shift.cell));
        jumpers.iter().for_each(|shift| self.unlink(shift.cell));
        for shift in shifts {
            let node = &mut self.nodes[shift.cell as usize];
            (node.strip, node.x, node.mirrored) = (shift.strip, shift.x, shift.mirrored);
        }
        pushed.iter().for_each(|shift| self.mark(shift.cell));
        for shift in jumpers {
            self.link(shift.cell, self.at_or_before(shift.strip, shift.x));
            self.mark(shift.cell);
        }
        true
    }

    /// Books the moves of cells between strips, unless one would hold more than a partial blockage allows.
    #[cold]
    fn take_spare(&mut self, shifts: &[Shift]) -> bool {
        let book = |tile: &mut Self, sign: i32| {
            for shift in shifts {
                let Node { strip, width, .. } = *tile.node(shift.cell);
                tile.spare[strip as usize] += sign * width;
                tile.spare[shift.strip as usize] -= sign * width;
            }
        };
        book(self, 1);
        let fits = shifts.iter().all(|shift| self.spare[shift.strip as usize] >= 0);
        if !fits {
            book(self, -1);
        }
        fits
    }

    /// Makes the penalties follow the cells.
    pub fn update_penalties(&mut self) {
        let mut penalties = std::mem::take(&mut self.penalties);
        penalties.iter_mut().enumerate().for_each(|(limit, penalties)| penalties.update(self.loads(limit)));
        self.penalties = penalties;
    }

    /// Where its cells have ended up.
    pub fn positions(&self) -> Vec<(MovableId, Position)> {
        let position = |node: &Node| Position {
            segment: self.strip(node.strip).id,
            column: node.x + self.corner[0],
            mirrored: node.mirrored,
        };
        self.movables.iter().copied().zip(self.nodes.iter().map(position)).collect()
    }

    fn loads(&self, limit: usize) -> impl Iterator<Item = Load> {
        self.nodes[..self.movables.len()].iter().map(move |node| Load {
            row: self.strip(node.strip).row,
            start: node.x,
            end: node.end(),
            amount: node.charges[limit],
        })
    }

    #[inline]
    fn stay(&self, cell: u32) -> Shift {
        let &Node { strip, x, mirrored, .. } = self.node(cell);
        Shift { cell, strip, x, mirrored, ..Shift::default() }
    }

    #[inline]
    fn centre(&self, cell: u32, strip: u32, x: i32) -> Quad {
        Quad::point((self.corner[0] + x) as f32 + self.node(cell).centre, self.strip(strip).y)
    }

    #[inline]
    fn put_pins(&mut self, Shift { cell, strip, x, mirrored, .. }: Shift) {
        self.nets.put(cell as usize, self.centre(cell, strip, x), self.strip(strip).turns[usize::from(mirrored)]);
    }

    #[inline]
    fn site(&self, row: i32, x: i32) -> usize {
        (row * self.size[0] + x) as usize
    }

    #[inline]
    fn first_site(&self, cell: u32) -> usize {
        self.site(self.strip(self.node(cell).strip).row, self.node(cell).x)
    }

    #[inline]
    fn mark(&mut self, cell: u32) {
        let site = self.first_site(cell);
        self.begins[site / 64] |= 1 << (site % 64);
        self.cell_at[site] = cell;
    }

    #[inline]
    fn unmark(&mut self, cell: u32) {
        let site = self.first_site(cell);
        self.begins[site / 64] &= !(1 << (site % 64));
    }

    #[inline]
    fn link(&mut self, cell: u32, previous: u32) {
        let next = std::mem::replace(&mut self.nodes[previous as usize].next, cell);
        self.nodes[next as usize].previous = cell;
        let node = &mut self.nodes[cell as usize];
        (node.previous, node.next) = (previous, next);
    }

    #[inline]
    fn unlink(&mut self, cell: u32) {
        let &Node { previous, next, .. } = self.node(cell);
        self.nodes[previous as usize].next = next;
        self.nodes[next as usize].previous = previous;
    }
}

/// The first column and row of some pieces, and the ones after their last.
fn extent(model: &Model, pieces: &[Piece]) -> [[i32; 2]; 2] {
    pieces.iter().fold([[i32::MAX; 2], [0; 2]], |[lo, hi], piece| {
        let row = model.runs[piece.segment].row;
        [[lo[0].min(piece.columns.start), lo[1].min(row)], [hi[0].max(piece.columns.end), hi[1].max(row + 1)]]
    })
}
