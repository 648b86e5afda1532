//! What heat asks of placement.

use super::place::Job;
use crate::design::Design;
use crate::place::global::advice::Force;

/// `None` when heat has no weight.
pub fn force(_design: &Design, _job: &Job) -> Option<Box<dyn Force>> {
    None
}
