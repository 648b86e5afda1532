//! Moves unplaced I/O pins along with their cells during global placement.

use std::ops::RangeInclusive;

use super::hooks::{Change, IterationHook, IterationState, PlacementWeights};
use super::{Params, PlacerHooks, place};
use crate::Result;
use crate::design::{Design, IdVec, LayerId, NetId, PortId};
use crate::place::ports;

/// The overflows at which the ports are placed anew. Until the first, the cells find their order without them.
const ROUNDS: [f32; 4] = [0.7, 0.5, 0.3, 0.15];

/// Places the loose ports a few times as the cells spread.
pub struct PortFollower<'a> {
    loose: &'a [PortId],
    layers: RangeInclusive<LayerId>,
    rounds_done: usize,
}

impl<'a> PortFollower<'a> {
    pub fn new(loose: &'a [PortId], layers: RangeInclusive<LayerId>) -> Self {
        Self { loose, layers, rounds_done: 0 }
    }
}

/// Global placement for wirelength alone, with the `loose` ports following. It serves to compare trials.
pub fn place_plainly(
    design: &mut Design,
    params: &Params,
    (loose, layers): (&[PortId], RangeInclusive<LayerId>),
    net_weights: Option<IdVec<NetId, f32>>,
) -> Result<()> {
    let (mut follower, weights) =
        (PortFollower::new(loose, layers), PlacementWeights { net_weights, ..Default::default() });
    place(design, params, &mut PlacerHooks { per_iteration: vec![&mut follower], force: None, weights }, &|_| {})
        .map(drop)
}

impl IterationHook for PortFollower<'_> {
    fn is_due(&self, state: IterationState) -> bool {
        !self.loose.is_empty() && ROUNDS.get(self.rounds_done).is_some_and(|&overflow| state.overflow < overflow)
    }

    fn run(&mut self, design: &mut Design, state: IterationState, _: &mut PlacementWeights) -> Result<Change> {
        self.rounds_done = ROUNDS.partition_point(|&overflow| state.overflow < overflow);
        ports::place(design, self.loose, self.layers.clone())?;
        Ok(Change::Ports)
    }
}
