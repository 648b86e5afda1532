//! Lets ports without a position follow their cells during global placement.

use std::ops::RangeInclusive;

use super::advice::{Advice, Advisor, Change, Moment};
use crate::Result;
use crate::design::{Design, LayerId, PortId};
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

impl Advisor for PortFollower<'_> {
    fn is_due(&self, moment: Moment) -> bool {
        !self.loose.is_empty() && ROUNDS.get(self.rounds_done).is_some_and(|&overflow| moment.overflow < overflow)
    }

    fn advise(&mut self, design: &mut Design, moment: Moment, _: &mut Advice) -> Result<Change> {
        self.rounds_done = ROUNDS.partition_point(|&overflow| moment.overflow < overflow);
        ports::place(design, self.loose, self.layers.clone())?;
        Ok(Change::Ports)
    }
}
