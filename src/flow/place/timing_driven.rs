//! Timing-driven placement: the criticality of the nets, and the weights that follow from it.

use super::job::Job;
use crate::Result;
use crate::design::{Design, IdVec, NetId};
use crate::flow::timing::{self, Timing};
use crate::opt::{Optimizer, PlacementHook};
use crate::place::global::hooks::{IterationHook, PlacementWeights};
use crate::place::global::timing::{FixedWeights, TimingWeights};
use crate::session::context::Context;
use crate::timing::criticality;

/// The criticality of the nets, and what gives them their weights.
pub struct TimingDriver<'t> {
    criticality: IdVec<NetId, f32>,
    /// `None` when timing has no weight.
    weights: Option<Weights<'t>>,
}

enum Weights<'t> {
    Timed(Box<TimingWeights<'t>>),
    Fixed(FixedWeights),
    Optimized(PlacementHook<'t>),
}

impl<'t> TimingDriver<'t> {
    /// `None` with neither Liberty nor a file of slacks.
    pub fn new(design: &Design, job: &Job, timing: Option<&'t mut Timing>, context: &Context) -> Result<Option<Self>> {
        let strength = Some(job.timing.weight() as f32).filter(|&strength| strength > 0.0);
        if let Some(slacks) = timing::given_slacks(job.timing, design, context)? {
            let criticality = criticality::from_slacks(&slacks);
            let weights = strength.map(|strength| Weights::Fixed(FixedWeights::new(&criticality, strength)));
            return Ok(Some(Self { criticality, weights }));
        }
        let Some(timing) = timing else { return Ok(None) };
        let criticality = context.stage("timing graph", |_| timing.criticality(design));
        let timer = timing.timer(design);
        let weights = strength.map(|strength| Weights::Timed(Box::new(TimingWeights::new(timer, strength))));
        Ok(Some(Self { criticality, weights }))
    }

    /// With the weights that follow from an optimizer's multipliers.
    pub fn of_optimizer(optimizer: &'t mut Optimizer) -> Self {
        Self { criticality: IdVec::default(), weights: Some(Weights::Optimized(PlacementHook::new(optimizer))) }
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
            Weights::Optimized(hook) => hook,
        })
    }

    /// Whether the weights follow the placement.
    pub fn is_live(&self) -> bool {
        matches!(self.weights, Some(Weights::Timed(_) | Weights::Optimized(_)))
    }

    /// Replaces the weights, if they do.
    pub fn reweigh(&mut self, design: &Design, weights: &mut PlacementWeights) {
        match &mut self.weights {
            Some(Weights::Timed(timed)) => timed.reweigh(design, weights),
            Some(Weights::Optimized(hook)) => hook.reweigh(design, weights),
            Some(Weights::Fixed(_)) | None => {}
        }
    }
}
