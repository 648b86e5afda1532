//! Timing-driven placement at the optimizer's prices.

use super::Optimizer;
use crate::Result;
use crate::design::Design;
use crate::place::global::hooks::{Change, IterationHook, IterationState, PlacementWeights};

/// The iterations of global placement between two updates.
const INTERVAL: usize = 20;

/// Gives a placer the weights that follow from the multipliers, and lets those follow the placement.
pub struct PlacementHook<'a> {
    optimizer: &'a mut Optimizer,
    /// The iteration of the next update.
    next: usize,
}

impl<'a> PlacementHook<'a> {
    pub fn new(optimizer: &'a mut Optimizer) -> Self {
        Self { optimizer, next: 0 }
    }

    pub fn reweigh(&mut self, design: &Design, weights: &mut PlacementWeights) {
        self.optimizer.reweigh(design, weights);
    }
}

impl IterationHook for PlacementHook<'_> {
    fn is_due(&self, state: IterationState) -> bool {
        state.iteration >= self.next
    }

    fn run(&mut self, design: &mut Design, state: IterationState, weights: &mut PlacementWeights) -> Result<Change> {
        self.next = state.iteration + INTERVAL;
        self.reweigh(design, weights);
        Ok(Change::Weights)
    }
}
