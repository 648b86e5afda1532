//! What timing asks of each stage of placement.

use super::context::Context;
use super::place::{Job, timing_weight};
use crate::Result;
use crate::analysis::importance;
use crate::analysis::timing::Timer;
use crate::design::{Design, IdVec, NetId};
use crate::place::global::advice::Advisor;
use crate::place::global::timing::TimingWeights;

/// The timer and the weights that it has given so far.
pub struct TimingDriver {
    importance: IdVec<NetId, f32>,
    weights: Option<TimingWeights>,
}

impl TimingDriver {
    /// `None` without Liberty.
    pub fn new(design: &Design, job: &Job, context: &Context) -> Result<Option<Self>> {
        let Some(inputs) = job.timing_inputs else { return Ok(None) };
        let timer = context.stage("timing graph", |_| {
            let mut timer = Timer::for_placement(design, &inputs.liberty, &inputs.constraints, inputs.wire);
            timer.update(design);
            timer
        });
        let importance = importance::from_slacks(&timer.net_slacks());
        let strength = timing_weight(job.timing) as f32;
        let weights =
            (strength > 0.0).then(|| TimingWeights::new(timer, inputs.constraints.shortest_period(), strength));
        Ok(Some(Self { importance, weights }))
    }

    /// The importance of each net before placement.
    pub fn importance(&self) -> Option<&IdVec<NetId, f32>> {
        Some(&self.importance)
    }

    /// `None` when timing has no weight.
    pub fn advisor(&mut self) -> Option<&mut dyn Advisor> {
        self.weights.as_mut().map(|weights| weights as &mut dyn Advisor)
    }
}
