//! Cool simulated annealing of one tile, in which every state is legal.
//!
//! Each cell in turn is aimed at a few sites nearby. If it would not gain there even with the place to itself, the
//! move is dropped at once: a swap that is worth making is good for at least one of its two cells, and will be found
//! from that side. Otherwise the cell moves in, or swaps with the one that is there, and pushes neighbours aside.

use std::array::from_fn;

use fastrand::Rng;
use wide::f32x8;

use super::knob;
use super::quad::Quad;
use super::tile::{Shift, Tile};

/// The most cells that one change moves.
const MOST_SHIFTS: usize = 16;

pub static STATS: [std::sync::atomic::AtomicU64; 16] = [const { std::sync::atomic::AtomicU64::new(0) }; 16];

/// How to anneal. Lengths are in sites.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub temperature: f32,
    /// How far cells are aimed, in sites and in rows.
    pub reach: [i32; 2],
    pub sweeps: u32,
}

/// The number of steps that are screened at once.
const FAN: usize = 8;

/// Random steps for a cell to try, drawn in advance.
#[derive(Debug, Clone, Copy)]
struct Fan {
    sites: f32x8,
    rows: f32x8,
    /// 1 where the step turns the cell over.
    turns: f32x8,
    /// A change is made if it costs less than this: the Metropolis rule.
    budgets: f32x8,
    steps: [[i32; 2]; FAN],
    inserts: u8,
}

#[derive(Debug)]
pub struct Annealer {
    fans: Vec<Fan>,
    row_height: f32,
    sweeps: u32,
}

impl Annealer {
    pub fn new(schedule: Schedule, row_height: f32, rows_alternate: bool, rng: &mut Rng) -> Self {
        let (slide, insert, slack) = (knob("SLIDE", 0.1), knob("INSERT", 0.3), knob("SL", 3.0) as i32);
        let [sites, rows] = schedule.reach;
        let mut fan = || {
            let steps: [[i32; 2]; FAN] = from_fn(|_| loop {
                if rng.f32() < slide {
                    break [rng.i32(1..=slack) * if rng.bool() { 1 } else { -1 }, 0];
                }
                let step = [rng.i32(-sites..=sites), rng.i32(-rows..=rows)];
                let far = (step[0] as f32 / sites as f32).abs() + (step[1] as f32 / (rows as f32 + 0.5)).abs();
                if far <= 1.0 && (step[1] != 0 || step[0].abs() > slack) {
                    break step;
                }
            });
            Fan {
                sites: f32x8::new(steps.map(|step| step[0] as f32)),
                rows: f32x8::new(steps.map(|step| step[1] as f32)),
                turns: f32x8::new(steps.map(|step| f32::from(rows_alternate && step[1] % 2 != 0))),
                budgets: f32x8::new(from_fn(|_| -schedule.temperature * (1.0 - rng.f32()).ln() - 1e-2)),
                inserts: (0..FAN).map(|i| u8::from(rng.f32() < insert) << i).sum(),
                steps,
            }
        };
        Self { fans: (0..64).map(|_| fan()).collect(), row_height, sweeps: schedule.sweeps }
    }

    pub fn run(&self, tile: &mut Tile, rng: &mut Rng) {
        let mut change = Change { most: knob("MOST", 6.0) as usize, ..Change::default() };
        let mut stats = [0u64; 16];
        let (visits, frac) = (knob("VISITS", 1.0) as u32, knob("FRAC", 1.0));
        for _ in 0..self.sweeps {
            for cell in 0..tile.cells() {
              for _ in 0..visits {
                let fan = &self.fans[rng.u32(..) as usize % 64];
                let mut hopeful = self.screen(tile, cell, fan, frac);
                stats[12] += 1;
                while hopeful != 0 {
                    let index = hopeful.trailing_zeros() as usize % FAN;
                    hopeful &= hopeful - 1;
                    let budget = fan.budgets.as_array()[index];
                    change.count = 0;
                    let ins = fan.inserts >> index & 1 == 1;
                    let planned = change.jump(tile, cell, fan.steps[index], ins);
                    let kind = if change.count == 0 { 0 } else { change.jumpers };
                    stats[kind * 4] += 1;
                    stats[kind * 4 + 1] += planned.is_some() as u64;
                    if planned.is_some() && change.price < budget {
                        stats[kind * 4 + 2] += 1;
                        if tile.attempt(&change.shifts[..change.count], change.jumpers, budget) {
                            stats[kind * 4 + 3] += 1;
                            break;
                        }
                    }
                }
              }
            }
            tile.update_tolls();
        }
        STATS.iter().zip(stats).for_each(|(a, b)| _ = a.fetch_add(b, std::sync::atomic::Ordering::Relaxed));
    }

    /// A bit for each step that would be within its budget if the cell had the place to itself.
    #[inline]
    fn screen(&self, tile: &Tile, cell: u32, fan: &Fan, frac: f32) -> u32 {
        let [across, up] = tile.toll_slope(cell);
        let mut prices = fan.sites * across + fan.rows * up;
        let rise = fan.rows * self.row_height;
        let turns = fan.turns * if tile.strip(tile.node(cell).strip).lane.upside_down { 2.0 } else { -2.0 };
        let mut now = Quad::default();
        for pull in tile.nets.pulls(cell as usize) {
            let [left, right, below, above] = pull.gaps.sides().map(f32x8::splat);
            let rise = rise + turns * pull.offset.sides()[2];
            let wide = (left - fan.sites).fast_max(right + fan.sites).fast_max(f32x8::ZERO);
            let high = (below - rise).fast_max(above + rise).fast_max(f32x8::ZERO);
            prices += (wide + high) * pull.weight;
            now = now + pull.gaps.max(Quad::default()) * pull.weight;
        }
        prices.simd_lt(fan.budgets * frac + now.sum()).to_bitmask()
    }
}

/// A change being planned.
#[derive(Debug, Default)]
struct Change {
    shifts: [Shift; MOST_SHIFTS],
    count: usize,
    jumpers: usize,
    price: f32,
    most: usize,
}

/// The space between two neighbours.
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
        let strip = tile.strip(tile.node(self.left).strip);
        x.max(first.min(last)).min(first.max(last)).min(strip.end - width).max(strip.start)
    }
}

impl Change {
    /// Plans a small step along the row, which may push neighbours.
    #[inline]
    fn slide(&mut self, tile: &Tile, cell: u32, step: i32) -> Option<()> {
        let node = tile.node(cell);
        let strip = tile.strip(node.strip);
        let x = (node.x + step).min(strip.end - node.width).max(strip.start);
        let shift = tile.shift(cell, node.strip, x);
        self.begin(&[shift], 0);
        self.push_aside(tile, shift, Hole::of(tile, cell), cell)
    }

    /// Plans a move by so many sites and rows.
    #[inline]
    fn jump(&mut self, tile: &Tile, cell: u32, [sites, rows]: [i32; 2], inserts: bool) -> Option<()> {
        let node = tile.node(cell);
        let (x, middle) = (node.x + sites, node.x + sites + node.width / 2);
        let strip = tile.strip_at(tile.strip(node.strip).row + rows, middle)?;
        let to = tile.strip(strip);
        if to.end - to.start < node.width || !to.lane.admits(node.home) {
            return None;
        }
        let x = x.min(to.end - node.width).max(to.start);
        let other = tile.at_or_before(strip, middle);
        let there = tile.node(other);
        let is_hit = middle < there.end();
        if other == cell || other == node.previous && !is_hit {
            return self.slide(tile, cell, sites);
        }
        if is_hit && !inserts && strip != node.strip {
            return self.swap(tile, cell, other, x);
        }
        if is_hit && strip == node.strip && other != node.next && other != node.previous && !inserts {
            return self.swap(tile, cell, other, x);
        }
        let goes_before = if other == node.next || other == node.previous { other == node.previous } else { 2 * middle < there.x + there.end() };
        let mut hole = if is_hit && goes_before {
            Hole { left: there.previous, right: other }
        } else {
            Hole { left: other, right: there.next }
        };
        hole.left = if hole.left == cell { node.previous } else { hole.left };
        hole.right = if hole.right == cell { node.next } else { hole.right };
        let shift = tile.shift(cell, strip, hole.fit(tile, x, node.width));
        self.begin(&[shift], 1);
        self.push_aside(tile, shift, hole, cell)
    }

    #[inline]
    fn swap(&mut self, tile: &Tile, cell: u32, other: u32, x: i32) -> Option<()> {
        let (a, b) = (tile.node(cell), tile.node(other));
        let from = tile.strip(a.strip);
        if from.end - from.start < b.width || !from.lane.admits(b.home) {
            return None;
        }
        let (here, there) = (Hole::of(tile, cell), Hole::of(tile, other));
        let goes = tile.shift(cell, b.strip, there.fit(tile, x, a.width));
        let comes = tile.shift(other, a.strip, here.fit(tile, b.x, b.width));
        self.begin(&[goes, comes], 2);
        self.push_aside(tile, goes, there, u32::MAX)?;
        self.push_aside(tile, comes, here, u32::MAX)?;
        // Within one strip, the two sets of pushes could meet.
        (a.strip != b.strip || self.count == 2).then_some(())
    }

    #[inline]
    fn begin(&mut self, shifts: &[Shift], jumpers: usize) {
        self.shifts[..shifts.len()].copy_from_slice(shifts);
        (self.count, self.jumpers) = (shifts.len(), jumpers);
        self.price = shifts.iter().map(|shift| shift.price).sum();
    }

    /// Pushes the cells on both sides of a hole out of a newcomer's way, passing over the one that has `left`.
    #[inline]
    fn push_aside(&mut self, tile: &Tile, newcomer: Shift, hole: Hole, left: u32) -> Option<()> {
        let (mut start, mut cell) = (newcomer.x, hole.left);
        while tile.node(cell).end() > start {
            if cell != left {
                start -= tile.node(cell).width;
                self.push(tile, cell, start)?;
            }
            cell = tile.node(cell).previous;
        }
        let (mut end, mut cell) = (newcomer.x + tile.node(newcomer.cell).width, hole.right);
        while tile.node(cell).x < end {
            if cell != left {
                self.push(tile, cell, end)?;
                end += tile.node(cell).width;
            }
            cell = tile.node(cell).next;
        }
        Some(())
    }

    #[inline]
    fn push(&mut self, tile: &Tile, cell: u32, x: i32) -> Option<()> {
        let (node, strip) = (tile.node(cell), tile.strip(tile.node(cell).strip));
        if cell >= tile.cells() || self.count >= self.most || x < strip.start || x + node.width > strip.end {
            return None;
        }
        let shift = tile.shift(cell, node.strip, x);
        self.shifts[self.count] = shift;
        self.count += 1;
        self.price += shift.price;
        Some(())
    }
}
