//! What heat asks of placement.

use super::context::Context;
use super::heat::{self, Powered};
use super::place::{Job, Switch};
use super::start::Start;
use crate::Result;
use crate::design::activity::Activity;
use crate::design::{Design, IdVec, NetId};
use crate::place::global::advice::Force;
use crate::place::global::heat::{Die, HeatForce};
use crate::place::global::{self, Council};
use crate::power::heat::Stack;

/// At a thermal weight of 1, the weight that a net of mean activity gains.
const ACTIVITY_WORTH: f32 = 0.1;
/// No net counts as more than this many times as active as the mean. The busiest are clocks, whose trees are not built yet.
const MOST_ACTIVITY: f32 = 10.0;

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

/// Shorter wires on the nets that switch most make less heat in the first place. `None` when heat has no weight, or the
/// activity is not known.
pub fn power_weights(job: &Job) -> Option<IdVec<NetId, f32>> {
    let (activity, weight) = (job.activity?, job.place.thermal_weight as f32);
    let mean = activity.iter().map(|net| f64::from(net.toggles_per_ns)).sum::<f64>() as f32 / activity.len() as f32;
    let extra = |net: &Activity| weight * ACTIVITY_WORTH * (net.toggles_per_ns / mean).min(MOST_ACTIVITY);
    (weight > 0.0 && mean > 0.0).then(|| activity.iter().map(extra).collect())
}

/// The peak temperature in °C that a placed design would have if heat had been ignored, from a quick placement for
/// wirelength that is then thrown away. `None` if heat had no say in where the cells are, or would run away.
pub fn unaided_peak(design: &mut Design, job: &Job, context: &Context) -> Result<Option<f64>> {
    let has_say =
        job.place.thermal_weight > 0.0 && job.place.refine == Switch::On && job.place.start.start != Start::Keep;
    let Some(power) = job.watts.filter(|_| has_say) else { return Ok(None) };
    let params = global::Params { density: job.place.density(), effort: 1, incremental: false, seed: context.seed };
    let kept = design.placement.clone();
    context.stage("heat baseline", |progress| global::place(design, &params, &mut Council::default(), progress))?;
    let liberty = job.timing_inputs.map(|inputs| &inputs.liberty);
    let solved = heat::solve(&[Powered { design, power, liberty }], &job.heat.stack(), job.heat);
    design.placement = kept;
    Ok(solved.ok().map(|steady| heat::report(design, &steady[0], job.heat).peak_c))
}
