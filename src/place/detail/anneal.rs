//! Cool simulated annealing of one tile, in which every state is legal.
//!
//! Each cell in turn is offered a batch of random steps, which are screened all at once. A step that would not pay even
//! if the cell had the place to itself is dropped: a swap that is worth making is good for at least one of its two
//! cells, and will be found from that side. Only the few that remain are planned as a [`Move`].

use std::array::from_fn;

use fastrand::Rng;
use wide::f32x8;

use super::greedy::LEAST_GAIN;
use super::model::Model;
use super::moves::Move;
use super::quad::Quad;
use super::tile::Tile;

/// The number of steps that are screened at once.
const BATCH: usize = 8;
/// How many batches are drawn for a pass.
const BATCHES: usize = 64;
/// How far steps go, along the rows and across them, in mean distances between cells.
const REACH: [f32; 2] = [2.5, 1.7];
/// The share of steps that only slide a cell a little. They nearly always succeed, so few are enough.
const SLIDES: f32 = 0.03;
/// How far a slide goes, in heights of a row.
const SLIDE_ROWS: f32 = 0.4;
/// The share of its budget that a step may use up before other cells are counted, which as a rule cost more.
const OWN_SHARE: f32 = 0.3;

/// Random steps for a cell to try.
#[derive(Debug, Clone, Copy)]
struct MoveBatch {
    /// In sites and rows.
    steps: [[i32; 2]; BATCH],
    inserts: [bool; BATCH],
    sites: f32x8,
    rows: f32x8,
    /// 1 where the step turns the cell over.
    turns: f32x8,
    /// A change is made if it costs less than this: the Metropolis rule, with the dice thrown in advance.
    budgets: f32x8,
}

/// Annealing at one temperature.
#[derive(Debug)]
pub struct Annealer {
    batches: [MoveBatch; BATCHES],
    row_height: f32,
}

impl Annealer {
    /// The temperature, and the mean distance between cells, are lengths in sites.
    pub fn new(model: &Model, temperature: f32, spacing: f32, rng: &mut Rng) -> Self {
        let (row_height, rows_alternate) = (model.frame.row_height(), model.rows_alternate());
        let whole = |length: f32| (length.round() as i32).max(1);
        let slide = whole(SLIDE_ROWS * row_height);
        let reach = [whole(REACH[0] * spacing), whole(REACH[1] * spacing / row_height)];
        let batches = from_fn(|_| {
            let steps: [[i32; 2]; BATCH] = from_fn(|_| random_step(slide, reach, rng));
            MoveBatch {
                steps,
                inserts: from_fn(|_| rng.bool()),
                sites: f32x8::new(steps.map(|[sites, _]| sites as f32)),
                rows: f32x8::new(steps.map(|[_, rows]| rows as f32)),
                turns: f32x8::new(steps.map(|[_, rows]| f32::from(rows_alternate && rows % 2 != 0))),
                budgets: f32x8::new(from_fn(|_| -temperature * (1.0 - rng.f32()).ln() - LEAST_GAIN)),
            }
        });
        Self { batches, row_height }
    }

    /// Offers each cell one batch, and makes the first change from it that is within its budget.
    pub fn sweep(&self, tile: &mut Tile, rng: &mut Rng) {
        let mut change = Move::default();
        for cell in 0..tile.cells() {
            let batch = &self.batches[rng.u32(..) as usize % BATCHES];
            let mut hopeful = self.screen(tile, cell, batch);
            while hopeful != 0 {
                let index = hopeful.trailing_zeros() as usize;
                if change.attempt(tile, cell, batch.steps[index], batch.inserts[index], batch.budgets.as_array()[index])
                {
                    break;
                }
                hopeful &= hopeful - 1;
            }
        }
        tile.update_penalties();
    }

    /// A bit for each step that would pay if the cell had the place to itself.
    #[inline]
    fn screen(&self, tile: &Tile, cell: u32, batch: &MoveBatch) -> u32 {
        let [across, up] = tile.penalty_slope(cell);
        let (mut prices, mut now) = (batch.sites * across + batch.rows * up, Quad::default());
        let rise = batch.rows * self.row_height;
        let turns = batch.turns * if tile.strip(tile.node(cell).strip).segment.is_upside_down() { 2.0 } else { -2.0 };
        for pin in tile.nets.net_pins(cell as usize) {
            let [left, right, below, above] = pin.gaps.sides();
            let rise = rise + turns * pin.offset.sides()[2];
            let wider = (left - batch.sites).fast_max(right + batch.sites).fast_max(f32x8::ZERO);
            let higher = (below - rise).fast_max(above + rise).fast_max(f32x8::ZERO);
            prices += (wider + higher) * pin.weight;
            now = now + pin.gaps.max(Quad::default()) * pin.weight;
        }
        prices.simd_lt(batch.budgets * OWN_SHARE + now.sum()).to_bitmask()
    }
}

/// A slide of up to so many sites, or a longer step within the diamond that `reach` spans.
fn random_step(slide: i32, [sites, rows]: [i32; 2], rng: &mut Rng) -> [i32; 2] {
    if rng.f32() < SLIDES {
        return [rng.i32(1..=slide) * if rng.bool() { 1 } else { -1 }, 0];
    }
    loop {
        let [x, y] = [rng.i32(-sites..=sites), rng.i32(-rows..=rows)];
        if x.abs() as f32 / sites as f32 + y.abs() as f32 / (rows as f32 + 0.5) <= 1.0 && (y != 0 || x.abs() > slide) {
            return [x, y];
        }
    }
}
