//! The local improvement of a legal placement.

use super::context::Context;
use super::place::Job;
use super::timing_driven::TimingDriver;
use crate::design::Design;
use crate::place::detail::{Params, Polisher};
use crate::place::global::advice::Advice;

/// With a timer, annealing goes in this many rounds, each with new weights.
const TIMED_ROUNDS: u32 = 4;

/// Shortens the wires of a legal placement, with the weights and areas that refinement ended with.
pub fn polish(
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
    });
}
