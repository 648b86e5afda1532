//! What heat asks of placement.

use super::place::Job;
use crate::analysis::heat::Stack;
use crate::design::Design;
use crate::place::global::advice::Force;
use crate::place::global::heat::{Die, HeatForce};

/// The surroundings of a design that is one tier of a 3-D IC.
#[derive(Clone, Copy)]
pub struct Stacked<'a> {
    pub stack: &'a Stack,
    pub level: usize,
    pub others: &'a [Die<'a>],
}

/// `None` when heat has no weight.
pub fn force(design: &Design, job: &Job) -> Option<Box<dyn Force>> {
    let weight = job.place.thermal_weight as f32;
    let power = job.watts.filter(|_| weight > 0.0)?;
    let alone = Stacked { stack: &job.heat.stack(), level: 0, others: &[] };
    let Stacked { stack, level, others } = job.stacked.unwrap_or(alone);
    Some(Box::new(HeatForce::new(Die { design, power, level }, others, stack, weight)?))
}
