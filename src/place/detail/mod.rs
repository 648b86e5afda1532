//! Detailed placement: shortens the wires of a legal placement by local moves, and leaves it legal.
//!
//! The work goes in passes. Each cuts the core into tiles at a new offset ([`tiling`]), and improves all tiles in
//! parallel against a frozen picture of the rest, so the result does not depend on the number of threads. Most of the
//! gain comes from cool annealing ([`anneal`]); a greedy pass ([`greedy`]) takes what it leaves. Penalties on crowded
//! neighbourhoods ([`density`]) hold the density, and keep hot cells apart. Last, cells that touch may
//! be parted ([`pin_access`]) for the detailed router's sake.

mod anneal;
mod bins;
mod density;
mod greedy;
mod matching;
mod model;
mod moves;
mod nets;
mod pin_access;
mod quad;
#[cfg(test)]
mod tests;
mod tile;
mod tiling;
mod windows;

use anneal::Annealer;
use density::DensityLimit;
use fastrand::Rng;
use model::{Model, MovableId, Position};
use rayon::prelude::*;
use tile::Tile;
use tiling::Tiling;

use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec};
use crate::place::global::hooks::PlacementWeights;
use crate::place::{aimed_density, legalize};
use crate::progress::{Progress, Step};

/// For each effort, the number of passes and the first temperature. Temperatures are in mean distances between cells.
/// A longer run can afford to melt more of what global placement has built.
const EFFORTS: [(u8, f32); 9] =
    [(1, 0.1), (2, 0.15), (3, 0.15), (4, 0.2), (6, 0.2), (9, 0.4), (20, 0.4), (45, 0.4), (100, 0.4)];
/// If the first pass lowers the cost by this share, legalization has left much to gain, and the next effort's schedule
/// follows.
const RICH_GAIN: f64 = 0.05;
/// The temperature at which annealing ends.
const COLD: f32 = 0.02;
/// How often a greedy pass visits each cell.
const GREEDY_SWEEPS: usize = 3;
/// The most passes at zero temperature that follow the greedy one while the density is not met.
const SETTLING_PASSES: usize = 12;
/// The later passes reach across the borders of tiles, and let long runs of cells spread further.
const GAP_PASSES: usize = 3;
/// Borders hold cells back, so tiles grow with the design while there are this many for the threads to share.
const ENOUGH_TILES: f32 = 256.0;
/// Their side grows by no more than this factor, for a tile to stay in the cache.
const MAX_TILE_GROWTH: f32 = 2.5;
/// Below this density, tiles and steps grow no further.
const SPARSEST: f32 = 0.1;
/// The share of the cells' area that may lie above the aimed density. Holding it exactly would freeze full places.
const ALLOWED_OVERFLOW: f32 = 0.008;

/// What to aim for, and how hard.
#[derive(Debug, Clone, Copy)]
pub struct Params<'a> {
    /// The share of each neighbourhood that cells may fill.
    pub density: f64,
    /// From 1 to 9. Each step takes up to about twice as long.
    pub effort: u8,
    pub seed: u64,
    /// The weights of nets, and the areas with which cells count towards the density.
    pub weights: &'a PlacementWeights,
    /// The power of each cell. With it, the hottest neighbourhoods get no hotter.
    pub watts: Option<&'a IdVec<CellId, Watts>>,
    pub tuning: Tuning,
}

/// The trade-offs of detailed placement.
#[derive(Debug, Clone, Copy)]
pub struct Tuning {
    /// The share of the cells' area that may lie above the target density. Slight clumps shorten the wires.
    pub allowed_overflow: f32,
    /// The least side of a tile, in mean distances between cells.
    pub tile_side: f32,
    /// How often an annealing pass visits each cell: enough to pay for building the tiles.
    pub sweeps: usize,
    /// The wire, in sites, that it is worth to part two abutting cells.
    pub abutment_cost: f32,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { allowed_overflow: ALLOWED_OVERFLOW, tile_side: 24.0, sweeps: 8, abutment_cost: 3.0 }
    }
}

/// Detailed placement under way. Nothing else may move the design's cells meanwhile.
#[derive(Debug)]
pub struct DetailedPlacer {
    /// The one with most cells first.
    parts: Vec<Part>,
}

impl DetailedPlacer {
    pub fn new(design: &Design, params: &Params) -> Self {
        let mut models = Model::all(design, params.weights);
        models.retain(|model| !model.movables.is_empty());
        models.sort_by_key(|model| std::cmp::Reverse(model.movables.len()));
        Self { parts: models.into_iter().map(|model| Part::new(design, model, params)).collect() }
    }

    /// Takes new net weights and pin-pair weights.
    pub fn reweigh(&mut self, design: &Design, weights: &PlacementWeights) {
        self.parts.iter_mut().for_each(|part| part.model.connect(design, weights));
    }

    /// Goes on until a share of the work is done, from 0 to 1, and updates the design. Each call with 1 ends in a
    /// brief greedy round, so further ones touch up the result for new weights.
    pub fn anneal(&mut self, design: &mut Design, until: f32, progress: Progress) {
        for (index, part) in self.wired_parts().enumerate() {
            part.anneal(until, if index == 0 { progress } else { &|_| {} });
        }
        self.write(design);
    }

    /// Parts cells that touch, and updates the design. Where single gaps are banned, it would take too much room.
    pub fn open_gaps(&mut self, design: &mut Design) {
        if !self.bans_one_site_gaps() {
            self.wired_parts().for_each(Part::open_gaps);
            self.write(design);
        }
    }

    fn wired_parts(&mut self) -> impl Iterator<Item = &mut Part> {
        self.parts.iter_mut().filter(|part| !part.model.wires.is_empty())
    }

    fn bans_one_site_gaps(&self) -> bool {
        self.parts.iter().any(|part| part.model.rules.bans_one_site_gaps)
    }

    fn write(&self, design: &mut Design) {
        let before = self.bans_one_site_gaps().then(|| (design.placement.cells.clone(), design.hpwl().0));
        self.parts.iter().for_each(|part| part.model.write(design));
        // Few libraries ban single gaps, so moves ignore them, and they are closed afterwards. In short and full
        // segments, that can cost more than the moves have gained.
        if let Some((locations, length)) = before {
            let has_gained = design.hpwl().0 < length;
            if legalize::legalize(design).is_err() || has_gained && design.hpwl().0 > length {
                design.placement.cells = locations;
            }
        }
        design.carry_blockages();
    }
}

/// The work on one model.
#[derive(Debug)]
struct Part {
    model: Model,
    /// The positions that it began with.
    start: IdVec<MovableId, Position>,
    /// On area, and then on power, as far as there are any.
    limits: Vec<DensityLimit>,
    limits_area: bool,
    tuning: Tuning,
    rng: Rng,
    /// The mean distance between cells, in sites.
    spacing: f32,
    /// The cost that it began with.
    first_cost: f64,
    /// An index into [`EFFORTS`].
    effort: usize,
    passes_done: usize,
}

impl Part {
    fn new(design: &Design, model: Model, params: &Params) -> Self {
        let density = aimed_density(params.density as f32);
        let inflation = params.weights.inflation.as_ref();
        // Legal cells cannot do more than fill their rows.
        let limits_area = density < 1.0 || inflation.is_some() || model.open.all.iter().any(|it| it.max_density < 1.0);
        let on_area = limits_area
            .then(|| DensityLimit::on_area(design, &model, density, inflation, params.tuning.allowed_overflow));
        let on_power = params.watts.map(|watts| DensityLimit::on_power(design, &model, watts));
        let limits = on_area.into_iter().chain(on_power).collect();

        let spacing = model.spacing(density.max(SPARSEST));
        let (start, first_cost) = (model.positions.clone(), model.cost());
        Self {
            model,
            start,
            limits,
            limits_area,
            tuning: params.tuning,
            rng: Rng::with_seed(params.seed),
            spacing,
            first_cost,
            effort: usize::from(params.effort).clamp(1, EFFORTS.len()) - 1,
            passes_done: 0,
        }
    }

    fn area_limit(&self) -> Option<&DensityLimit> {
        self.limits.first().filter(|_| self.limits_area)
    }

    fn overflow(&self) -> f32 {
        self.area_limit().map_or(0.0, |limit| limit.overflow)
    }

    fn share_done(&self) -> f32 {
        self.passes_done as f32 / f32::from(EFFORTS[self.effort].0)
    }

    fn anneal(&mut self, until: f32, progress: Progress) {
        while self.share_done() < until.min(1.0) {
            let hot = EFFORTS[self.effort].1;
            self.pass(self.spacing * (hot + (COLD - hot) * self.share_done()), self.tuning.sweeps, |_| {});
            if self.passes_done == 0 && self.model.cost() < (1.0 - RICH_GAIN) * self.first_cost {
                self.effort = (self.effort + 1).min(EFFORTS.len() - 1);
            }
            self.passes_done += 1;
            progress(Step::new(self.share_done(), format_args!("overflow {:.3}", self.overflow())));
        }
        if until >= 1.0 {
            self.quench();
        }
    }

    /// A greedy pass, and then more at zero temperature while the density is not met.
    fn quench(&mut self) {
        let row_height = self.model.frame.row_height();
        self.pass(0.0, GREEDY_SWEEPS, |tile| {
            greedy::global_swap(tile, row_height);
            greedy::match_independent_sets(tile, row_height);
            greedy::reorder(tile);
            greedy::mirror(tile);
            greedy::shift_rows(tile);
        });
        for _ in 0..SETTLING_PASSES {
            if self.area_limit().is_none_or(DensityLimit::is_met) {
                break;
            }
            self.pass(0.0, GREEDY_SWEEPS, |_| {});
        }
        // Annealing can spoil a placement that was close to the best already.
        if self.model.cost_at(&self.start) <= self.model.cost() {
            self.model.positions.clone_from(&self.start);
            self.limits.iter_mut().for_each(|limit| limit.update_multipliers(&self.model));
        }
    }

    fn open_gaps(&mut self) {
        for _ in 0..GAP_PASSES {
            let (tiling, abutment_cost) = (self.tiling(), self.tuning.abutment_cost);
            self.improve(&tiling, |tile, _| pin_access::open(tile, abutment_cost));
        }
    }

    /// Anneals each tile, and then does `more` to it.
    fn pass(&mut self, temperature: f32, sweeps: usize, more: impl Fn(&mut Tile) + Sync) {
        let (tiling, annealer) = (self.tiling(), Annealer::new(&self.model, temperature, self.spacing, &mut self.rng));
        self.improve(&tiling, |tile, rng| {
            (0..sweeps).for_each(|_| annealer.sweep(tile, rng));
            more(tile);
        });
    }

    /// Cuts the core at a new offset.
    fn tiling(&mut self) -> Tiling {
        let least = self.tuning.tile_side;
        let side = (self.model.movables.len() as f32 / ENOUGH_TILES).sqrt().clamp(least, MAX_TILE_GROWTH * least);
        let size = [1.0, self.model.frame.row_height()].map(|unit| (side * self.spacing / unit).ceil() as i32);
        Tiling::new(&self.model, size, size.map(|length| self.rng.i32(0..length)))
    }

    /// Does the same `work` on all tiles, and takes in the result.
    fn improve(&mut self, tiling: &Tiling, work: impl Fn(&mut Tile, &mut Rng) + Sync) {
        let rngs: Vec<Rng> = tiling.tiles.iter().map(|_| self.rng.fork()).collect();
        let improve = |(index, mut rng): (usize, Rng)| {
            let mut tile = Tile::new(&self.model, tiling, index, &self.limits);
            work(&mut tile, &mut rng);
            tile.positions()
        };
        // The bridge hands out tiles in their order, the fullest first, so the threads end together.
        let positions: Vec<_> = rngs.into_iter().enumerate().par_bridge().map(improve).collect();
        positions.into_iter().flatten().for_each(|(movable, position)| self.model.positions[movable] = position);
        self.limits.iter_mut().for_each(|limit| limit.update_multipliers(&self.model));
    }
}
