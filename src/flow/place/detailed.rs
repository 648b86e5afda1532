//! Detailed placement: the local improvement of a legal placement.

use super::job::Job;
use super::timing_driven::TimingDriver;
use crate::design::Design;
use crate::flow::route::length_rule;
use crate::options::Switch;
use crate::place::detail::{DetailedPlacer, Params, Tuning};
use crate::place::global::hooks::PlacementWeights;
use crate::session::context::Context;

/// With a timer, annealing goes in this many rounds, each with new weights.
const TIMED_ROUNDS: u32 = 3;
/// The share of the room between cells that buffers can take even after gaps have been opened.
const EASY_BUFFER_SHARE: f64 = 0.25;
/// Cells that are still to grow, and clock buffers, need room in clumps too. So only this share of those is allowed.
const OVERFLOW_BEFORE_SIZING: f32 = 0.5;

/// Shortens the wires of a legal placement, with the weights and areas that global placement ended with.
pub fn place(
    design: &mut Design,
    job: &Job,
    density: f64,
    weights: &PlacementWeights,
    timing: Option<&mut TimingDriver>,
    context: &Context,
) {
    let watts = job.watts.filter(|_| job.place.thermal_weight > 0.0);
    let mut tuning = Tuning::default();
    if job.place.optimize == Switch::On {
        tuning.allowed_overflow *= OVERFLOW_BEFORE_SIZING;
    }
    let params = Params { density, effort: job.place.effort, seed: context.seed, weights, watts, tuning };
    context.stage("polish", |progress| {
        let mut placer = DetailedPlacer::new(design, &params);
        if let Some(timing) = timing.filter(|timing| timing.is_live()) {
            let mut weights = weights.clone();
            for round in 1..TIMED_ROUNDS {
                placer.anneal(design, round as f32 / TIMED_ROUNDS as f32, progress);
                timing.reweigh(design, &mut weights);
                placer.reweigh(design, &weights);
            }
        }
        placer.anneal(design, 1.0, progress);
        if job.place.routability == Switch::On && !buffers_need_the_room(design, job, density) {
            placer.open_gaps(design);
        }
    });
}

/// Gaps between cells are made from wider holes, which are the sites for buffers.
fn buffers_need_the_room(design: &Design, job: &Job, density: f64) -> bool {
    // A rule that cannot be made is for the router to refuse.
    let Ok(Some(rule)) = length_rule(design, job.route, job.timing_inputs) else { return false };
    let in_rows = design.movable_cells().map(|cell| design.master(cell)).filter(|master| master.class.sits_in_rows());
    let room = in_rows.map(|master| master.area() as f64).sum::<f64>() * (1.0 / density - 1.0);
    rule.buffer_area(design) > EASY_BUFFER_SHARE * room
}
