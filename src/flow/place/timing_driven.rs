//! Timing-driven placement: the criticality of the nets, and the weights that follow from it.

use super::job::Job;
use crate::Result;
use crate::design::{Design, IdVec, NetId};
use crate::flow::timing;
use crate::place::global::hooks::IterationHook;
use crate::place::global::timing::{FixedWeights, TimingWeights};
use crate::session::context::Context;
use crate::timing::{Timer, criticality};

/// The criticality of the nets, and what gives them their weights.
pub struct TimingDriver {
    criticality: IdVec<NetId, f32>,
    /// `None` when timing has no weight.
    weights: Option<Weights>,
}

enum Weights {
    Timed(Box<TimingWeights>),
    Fixed(FixedWeights),
}

impl TimingDriver {
    /// `None` with neither Liberty nor a file of slacks.
    pub fn new(design: &Design, job: &Job, context: &Context) -> Result<Option<Self>> {
        let strength = Some(job.timing.weight() as f32).filter(|&strength| strength > 0.0);
        if let Some(slacks) = timing::given_slacks(job.timing, design, context)? {
            let criticality = criticality::from_slacks(&slacks);
            let weights = strength.map(|strength| Weights::Fixed(FixedWeights::new(&criticality, strength)));
            return Ok(Some(Self { criticality, weights }));
        }
        let Some(inputs) = job.timing_inputs else { return Ok(None) };
        let timer = context.stage("timing graph", |_| {
            let mut timer = Timer::for_placement(design, &inputs.liberty, &inputs.constraints, inputs.wire);
            timer.update(design);
            timer
        });
        let criticality = criticality::from_slacks(&timer.net_slacks());
        let weights = strength.map(|strength| Weights::Timed(Box::new(TimingWeights::new(timer, strength))));
        Ok(Some(Self { criticality, weights }))
    }

    /// The criticality of each net before placement.
    pub fn criticality(&self) -> Option<&IdVec<NetId, f32>> {
        Some(&self.criticality)
    }

    /// `None` when timing has no weight.
    pub fn hook(&mut self) -> Option<&mut dyn IterationHook> {
        Some(match self.weights.as_mut()? {
            Weights::Timed(weights) => weights.as_mut(),
            Weights::Fixed(weights) => weights,
        })
    }

    /// The weights, if they follow the placement.
    pub fn live_weights(&mut self) -> Option<&mut TimingWeights> {
        if let Some(Weights::Timed(weights)) = &mut self.weights { Some(weights) } else { None }
    }
}
