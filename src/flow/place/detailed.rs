//! Detailed placement: the local improvement of a legal placement.

use super::job::Job;
use super::timing_driven::TimingDriver;
use crate::design::Design;
use crate::flow::route::length_rule;
use crate::options::Switch;
use crate::place::detail::{Params, Polisher};
use crate::place::global::advice::Advice;
use crate::session::context::Context;

/// With a timer, annealing goes in this many rounds, each with new weights.
const TIMED_ROUNDS: u32 = 4;
/// The share of the room between cells that buffers can take even after gaps have been opened.
const EASY_BUFFER_SHARE: f64 = 0.25;

/// Shortens the wires of a legal placement, with the weights and areas that global placement ended with.
pub fn place(
    design: &mut Design,
    job: &Job,
    density: f64,
    advice: &Advice,
    timing: Option<&mut TimingDriver>,
    context: &Context,
) {
    let watts = job.watts.filter(|_| job.place.thermal_weight > 0.0);
    let params = Params { density, effort: job.place.effort, seed: context.seed, advice, watts };
    context.stage("polish", |progress| {
        let mut polisher = Polisher::new(design, &params);
        if let Some(weights) = timing.and_then(TimingDriver::live_weights) {
            let mut advice = advice.clone();
            for round in 1..TIMED_ROUNDS {
                polisher.anneal(design, round as f32 / TIMED_ROUNDS as f32, progress);
                weights.reweigh(design, &mut advice);
                polisher.reweigh(design, &advice);
            }
        }
        polisher.anneal(design, 1.0, progress);
        if job.place.routability == Switch::On && !buffers_need_the_room(design, job, density) {
            polisher.open_gaps(design);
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
