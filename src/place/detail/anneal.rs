//! Cool simulated annealing of one tile, in which every state is legal.
//!
//! Each cell in turn is aimed at a few sites nearby. If it would not gain there even with the place to itself, the
//! move is dropped at once: a swap that is worth making is good for at least one of its two cells, and will be found
//! from that side. Otherwise the cell moves in, or swaps with the one that is there, and pushes neighbours aside.

use std::array::from_fn;

use fastrand::Rng;
use wide::f32x8;

use super::change::Change;
use super::knob;
use super::quad::Quad;
use super::tile::Tile;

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
    strict: f32,
}

impl Annealer {
    pub fn new(schedule: Schedule, row_height: f32, rows_alternate: bool, rng: &mut Rng) -> Self {
        let (slide, insert, slack) = (knob("SLIDE", 0.03), knob("INSERT", 0.3), knob("SL", 3.0) as i32);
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
        Self { fans: (0..64).map(|_| fan()).collect(), row_height, strict: knob("STRICT", 0.0) * schedule.temperature, sweeps: schedule.sweeps }
    }

    pub fn run(&self, tile: &mut Tile, rng: &mut Rng) {
        let mut change = Change::default();
        let frac = knob("FRAC", 0.4);
        for _ in 0..self.sweeps {
            for cell in 0..tile.cells() {
                let fan = &self.fans[rng.u32(..) as usize % 64];
                let mut hopeful = self.screen(tile, cell, fan, frac);
                while hopeful != 0 {
                    let index = hopeful.trailing_zeros() as usize % FAN;
                    let (inserts, budget) = (fan.inserts >> index & 1 == 1, fan.budgets.as_array()[index]);
                    if change.attempt(tile, cell, fan.steps[index], inserts, budget) {
                        break;
                    }
                    hopeful &= hopeful - 1;
                }
            }
            tile.update_tolls();
        }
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
        prices.simd_lt(fan.budgets * frac + (now.sum() - self.strict)).to_bitmask()
    }
}
