//! A router lookahead for the label search: a lower bound that knows where the buffer sites are, and what they cost.
//!
//! Where sites are scarce, distance alone promises far too cheap a path, and the search tries every layer of every tile
//! before it pays for a costly site or gives up. This solves the same problem backward on one empty layer, for every
//! tile and run at once. That takes a few sweeps over flat arrays, which is as fast as making a few labels for each
//! tile.

use super::buffering::Limit;
use super::grid::{Tile, Window};
use crate::design::Axis;

/// What a tile offers.
#[derive(Debug, Clone, Copy)]
pub struct TileCosts {
    /// The price of a buffer.
    pub buffer: Option<f32>,
    /// If it has a target, the run that lies beyond it.
    pub beyond: Option<u32>,
}

#[derive(Debug, Default)]
pub struct BufferLookahead {
    window: Window,
    /// For each run, a plane of the least price from each tile. A plane has a wall around the window.
    prices: Vec<f32>,
    /// Planes of the price of a buffer, and of the price of leaving a tile, which is infinite in the wall.
    buffers: Vec<f32>,
    steps: Vec<f32>,
}

impl BufferLookahead {
    /// The entries of the table for a window.
    pub fn size(window: Window, limit: Limit) -> usize {
        plane_size(window) * (limit.run as usize + 1)
    }

    pub fn build(&mut self, window: Window, limit: Limit, costs_at: impl Fn(Tile) -> TileCosts) {
        self.window = window;
        let plane = plane_size(window);
        for (list, size) in
            [(&mut self.prices, Self::size(window, limit)), (&mut self.buffers, plane), (&mut self.steps, plane)]
        {
            list.clear();
            list.resize(size, f32::INFINITY);
        }
        for tile in window.tiles() {
            let (TileCosts { buffer, beyond }, offset) = (costs_at(tile), self.offset(tile));
            (self.buffers[offset], self.steps[offset]) = (buffer.unwrap_or(f32::INFINITY), 1.0);
            let runs = beyond.map_or(0, |beyond| (limit.run + 1).saturating_sub(beyond));
            (0..runs as usize).for_each(|run| self.prices[run * plane + offset] = 0.0);
        }

        // Each round allows for one more buffer.
        let mut after_buffer = vec![f32::INFINITY; plane];
        loop {
            (0..=limit.run).rev().for_each(|run| self.relax(run, limit, &after_buffer));
            let fresh = &self.prices[limit.stub.min(limit.run) as usize * plane..][..plane];
            if after_buffer == fresh {
                return;
            }
            after_buffer.copy_from_slice(fresh);
        }
    }

    /// The least price of the wire and buffers from a tile to a target; infinite if no path keeps the limit.
    #[inline]
    pub fn from(&self, tile: Tile, run: u32) -> f32 {
        self.prices.get(run as usize * self.steps.len() + self.offset(tile)).copied().unwrap_or(f32::INFINITY)
    }

    fn relax(&mut self, run: u32, limit: Limit, after_buffer: &[f32]) {
        // A comparison, because `f32::min` pays for its care with NaN.
        let least = |a: f32, b: f32| if a < b { a } else { b };
        let (plane, width) = (self.steps.len(), self.width());
        let (here, longer) = self.prices[run as usize * plane..].split_at_mut(plane);
        if limit.can_buffer(run) {
            for ((price, buffer), rest) in here.iter_mut().zip(&self.buffers).zip(after_buffer) {
                *price = least(*price, buffer + rest);
            }
        }
        if run < limit.run {
            let count = plane - 2 * width;
            let [below, left, right, above] = [0, width - 1, width + 1, 2 * width].map(|from| &longer[from..][..count]);
            let (here, steps) = (&mut here[width..][..count], &self.steps[width..][..count]);
            for i in 0..count {
                here[i] = least(here[i], steps[i] + least(least(below[i], above[i]), least(left[i], right[i])));
            }
        }
    }

    #[inline]
    fn width(&self) -> usize {
        self.window.extent(Axis::X) + 2
    }

    #[inline]
    fn offset(&self, tile: Tile) -> usize {
        let [x, y] = Axis::BOTH.map(|axis| usize::from(tile[axis] - self.window.lo[axis]) + 1);
        y * self.width() + x
    }
}

fn plane_size(window: Window) -> usize {
    (window.extent(Axis::X) + 2) * (window.extent(Axis::Y) + 2)
}
