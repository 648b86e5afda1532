//! What timing asks of each stage of placement.

use super::context::Context;
use super::place::Job;
use crate::Result;
use crate::design::{Design, IdVec, NetId};
use crate::place::global::advice::Advisor;

/// The timer and the weights that it has given so far.
pub struct TimingDriver {}

impl TimingDriver {
    /// `None` without Liberty.
    pub fn new(_design: &Design, _job: &Job, _context: &Context) -> Result<Option<Self>> {
        Ok(None)
    }

    /// The importance of each net before placement.
    pub fn importance(&self) -> Option<&IdVec<NetId, f32>> {
        None
    }

    /// `None` when timing has no weight.
    pub fn advisor(&mut self) -> Option<&mut dyn Advisor> {
        None
    }
}
