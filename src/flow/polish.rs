//! The local improvement of a legal placement.

use super::context::Context;
use super::place::Job;
use super::timing_driven::TimingDriver;
use crate::design::Design;
use crate::place::global::advice::Advice;

/// Shortens the wires of a legal placement, with the weights and areas that refinement ended with.
pub fn polish(
    _design: &mut Design,
    _job: &Job,
    _density: f64,
    _advice: &Advice,
    _timing: Option<&mut TimingDriver>,
    _context: &Context,
) {
}
