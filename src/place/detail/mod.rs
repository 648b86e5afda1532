//! Detailed placement: shortens the wires of a legal placement by local moves, and leaves it legal.
//!
//! The work goes in passes. Each cuts the core into tiles at a new offset ([`tiling`]), and improves all tiles in
//! parallel against a frozen picture of the rest, so the result does not depend on the number of threads. Most of the
//! gain comes from cool annealing ([`anneal`]); greedy passes ([`finish`]) take what it leaves. Tolls on crowded
//! neighbourhoods ([`crowding`]) hold the density, and keep hot cells apart.

mod anneal;
mod change;
mod crowding;
mod finish;
mod matching;
mod model;
mod nets;
mod quad;
#[cfg(test)]
mod tests;
mod tile;
mod tiling;

use anneal::{Annealer, Schedule};
use crowding::Limit;
use fastrand::Rng;
use model::Model;
use rayon::prelude::*;
use tile::Tile;
use tiling::Tiling;

use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec};
use crate::place::global::advice::Advice;
use crate::place::legalize;
use crate::progress::{Progress, Step};

/// What to aim for, and how hard.
#[derive(Debug, Clone, Copy)]
pub struct Params<'a> {
    /// The share of each neighbourhood that cells may fill.
    pub density: f64,
    /// From 1 to 9. Each step nearly doubles the time.
    pub effort: u8,
    pub seed: u64,
    /// The weights of nets, and the areas with which cells count towards the density.
    pub advice: &'a Advice,
    /// The power of each cell. With it, the hottest neighbourhoods get no hotter.
    pub watts: Option<&'a IdVec<CellId, Watts>>,
}

pub fn knob(name: &str, default: f32) -> f32 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

/// Detailed placement under way. Only it may move the design's cells meanwhile.
#[derive(Debug)]
pub struct Polisher {
    model: Model,
    limits: Vec<Limit>,
    rng: Rng,
    /// The mean distance between cells, in sites: the unit of temperatures and of reach.
    spacing: f32,
    effort: u8,
    passes: u32,
    passes_done: u32,
}

impl Polisher {
    pub fn new(design: &Design, params: &Params) -> Self {
        let (model, density) = (Model::new(design, params.advice), params.density as f32);
        let mut limits = vec![Limit::on_area(design, &model, density, params.advice.inflation.as_ref())];
        limits.extend(params.watts.map(|watts| Limit::on_power(design, &model, watts)));
        let passes = knob("PASSES", 20.0 * 1.6f32.powi(i32::from(params.effort) - 5)) as u32;
        let (rng, spacing) = (Rng::with_seed(params.seed), model.spacing(density));
        Self { model, limits, rng, spacing, effort: params.effort, passes, passes_done: 0 }
    }

    /// Takes new net weights and pulls, and the present places of ports.
    pub fn reweigh(&mut self, design: &Design, advice: &Advice) {
        self.model.connect(design, advice);
    }

    /// Goes on until a share of the work is done, from 0 to 1, and updates the design.
    pub fn anneal(&mut self, design: &mut Design, until: f32, progress: Progress) {
        if self.model.wires.is_empty() {
            return;
        }
        while (self.passes_done as f32) < until.min(1.0) * self.passes as f32 {
            let done = self.passes_done as f32 / self.passes as f32;
            let (hot, cold) = (knob("HOT", 0.25), knob("COLD", 0.05));
            self.pass(cold + (hot - cold) * (1.0 - done).powf(knob("POW", 1.0)), knob("SWEEPS", 8.0) as u32);
            self.passes_done += 1;
            progress(Step::new(done, format_args!("overflow {:.3}", self.limits[0].overflow)));
        }
        if until >= 1.0 {
            self.touch_up(design);
        } else {
            self.write(design);
        }
    }

    /// A brief, greedy round, which is drawn out while the density is not met.
    pub fn touch_up(&mut self, design: &mut Design) {
        if self.model.wires.is_empty() {
            return;
        }
        for round in 1..=20 {
            self.pass(0.0, knob("GS", 3.0) as u32);
            if round >= knob("GR", 2.0) as u32 && self.limits[0].is_met() {
                if knob("V", 0.0) != 0.0 { eprint!("rounds {round}"); }
                break;
            }
        }
        if knob("V", 0.0) != 0.0 { eprintln!(" over {}", self.limits[0].overflow); }
        self.write(design);
    }

    fn pass(&mut self, temperature: f32, sweeps: u32) {
        let (model, spacing, row) = (&self.model, self.spacing, self.model.frame.row_height());
        let on_grid = |across: f32, up: f32| [across * spacing, up * spacing / row].map(|length| (length.round() as i32).max(1));
        let size = on_grid(knob("SIDE", 24.0), knob("SIDE", 24.0));
        let schedule = Schedule { temperature: temperature * spacing, reach: on_grid(knob("RX", 3.0), knob("RY", 2.0)), sweeps };
        let annealer = Annealer::new(schedule, row, model.rows_alternate(), &mut self.rng);
        let tiling = Tiling::new(model, size, size.map(|length| self.rng.i32(0..length)));
        let seed = self.rng.u64(..);
        let fin = if temperature == 0.0 { knob("FIN", 15.0) } else { knob("MID", 0.0) } as u32;
        let improve = |index: usize| {
            let mut tile = Tile::new(model, &tiling, index, &self.limits);
            if fin & 1 > 0 { finish::seek_medians(&mut tile, row); }
            annealer.run(&mut tile, &mut Rng::with_seed(seed.wrapping_add(index as u64)));
            if fin & 2 > 0 { finish::match_equals(&mut tile, row); }
            if fin & 4 > 0 { finish::reorder(&mut tile); }
            if fin & 8 > 0 { finish::shift_rows(&mut tile); }
            tile.poses()
        };
        // The bridge hands out tiles in their order, the fullest first, so the threads end together.
        let poses: Vec<_> = (0..tiling.tiles.len()).par_bridge().map(improve).collect();
        poses.into_iter().flatten().for_each(|(mover, pose)| self.model.poses[mover] = pose);
        self.limits.iter_mut().for_each(|limit| limit.steer(&self.model));
    }

    fn write(&self, design: &mut Design) {
        let before = self.model.rules.bans_single_gaps.then(|| design.placement.cells.clone());
        self.model.write(design);
        // Few libraries ban single gaps, so moves ignore them, and they are closed afterwards.
        if let Some(before) = before
            && legalize::legalize(design).is_err()
        {
            design.placement.cells = before;
        }
    }
}
