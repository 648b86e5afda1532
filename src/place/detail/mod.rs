//! Shortens the wires of a legal placement by local moves.

mod anneal;
mod crowding;
mod model;
mod nets;
mod quad;
mod tile;
mod tiling;

use anneal::Schedule;
use crowding::Limit;
use fastrand::Rng;
use model::Model;
use rayon::prelude::*;
use tile::Tile;
use tiling::Tiling;

use crate::design::{CellId, Design, IdVec, NetId};
use crate::progress::{Progress, Step};

/// The effort that suits most designs.
pub const DEFAULT_EFFORT: u8 = 5;

/// What to aim for, and how hard.
#[derive(Debug, Clone, Copy)]
pub struct Params<'a> {
    /// The share of each neighbourhood that cells may fill.
    pub density: f64,
    /// From 1 to 9. Each step doubles the time.
    pub effort: u8,
    pub seed: u64,
    /// A brief, cool run that keeps most cells where they are: for a placement that was improved already.
    pub gentle: bool,
    pub net_weights: Option<&'a IdVec<NetId, f32>>,
    /// Factors on the area with which cells count towards the density.
    pub inflation: Option<&'a IdVec<CellId, f32>>,
    /// The power of each cell. With it, the hottest neighbourhoods get no hotter.
    pub watts: Option<&'a IdVec<CellId, f32>>,
}

impl Params<'_> {
    pub fn new(density: f64) -> Self {
        Self { density, effort: DEFAULT_EFFORT, seed: 0, gentle: false, net_weights: None, inflation: None, watts: None }
    }
}

pub fn knob(name: &str, default: f32) -> f32 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

/// Improves a legal placement, and leaves it legal.
pub fn improve(design: &mut Design, params: &Params, progress: Progress) {
    let mut model = Model::new(design, params);
    if model.wires.is_empty() {
        return;
    }
    let density = params.density as f32;
    let mut limits = vec![Limit::on_area(design, &model, density, params.inflation)];
    limits.extend(params.watts.map(|watts| Limit::on_power(design, &model, watts)));
    let (spacing, row) = (model.spacing(density), model.frame.row_height());
    let side = knob("SIDE", 24.0) * spacing;
    let size = [side, side / row].map(|length| length.ceil() as i32);
    let mut rng = Rng::with_seed(params.seed);
    let passes = knob("PASSES", 40.0) as u32;
    let (hot, cold) = if params.gentle { (0.1, 0.03) } else { (knob("HOT", 0.4), knob("COLD", 0.05)) };
    let passes = if params.gentle { passes / 5 } else { passes };
    for pass in 0..=passes {
        let done = pass as f32 / passes as f32;
        let temperature = if pass == passes { 0.0 } else { spacing * (cold + (hot - cold) * (1.0 - done).powf(knob("POW", 1.0))) };
        let reach = [knob("RX", 3.0) * spacing, knob("RY", 2.0) * spacing / row].map(|r| (r.round() as i32).max(1));
        let schedule = Schedule { temperature, reach, sweeps: knob("SWEEPS", 16.0) as u32 };
        let tiling = Tiling::new(&model, size, size.map(|length| rng.i32(0..length)));
        let annealer = anneal::Annealer::new(schedule, row, true, &mut rng);
        let seed = rng.u64(..);
        let improve_tile = |index: usize| {
            let mut tile = Tile::new(&model, &tiling, index, &limits);
            annealer.run(&mut tile, &mut Rng::with_seed(seed ^ index as u64));
            tile.poses()
        };
        let poses: Vec<_> = (0..tiling.tiles.len()).par_bridge().map(improve_tile).collect();
        poses.into_iter().flatten().for_each(|(mover, pose)| model.poses[mover] = pose);
        limits.iter_mut().for_each(|limit| limit.steer(&model));
        progress(Step::new(done, format_args!("overflow {:.3}", limits[0].overflow)));
    }
    if knob("V", 0.0) != 0.0 { eprintln!("{:?} over {}", anneal::STATS, limits[0].overflow); }
    model.write(design);
}
