//! Thermal-driven placement: the force that spreads power, and net weights from switching activity.

use super::job::{Job, Stacked};
use crate::Result;
use crate::design::activity::Activity;
use crate::design::library::Library;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec, NetId};
use crate::flow::heat::{self, Powered};
use crate::options::{Options, Start, Switch};
use crate::place::global;
use crate::place::global::heat::{Die, HeatForce};
use crate::place::global::hooks::{Force, PlacementWeights};
use crate::place::hot_spots::{self, Price, TemperaturePeak, Zones};
use crate::session::context::Context;

/// At a thermal weight of 1, the weight that a net of mean activity gains.
const ACTIVITY_WEIGHT: f32 = 0.1;
/// No net counts as more than this many times as active as the mean. The busiest are clocks, whose trees are not built
/// yet.
const MAX_ACTIVITY: f32 = 10.0;
/// The slots along the side of a zone, and the percent of wire that one percent of the hottest is worth for each unit of
/// weight.
const ZONE_SIDE: usize = 2;
const ZONE_WORTH: f64 = 0.004;
/// The same for the peak temperature, on legal rows.
const PEAK_WORTH: f64 = 0.02;
/// Above the default weight, whole modules have to pass each other. That takes so many more steps of effort.
const EXTRA_EFFORT: u8 = 3;

/// The effort of global placement.
pub fn effort(job: &Job) -> u8 {
    job.place.effort + if job.watts.is_some() && job.place.thermal_weight > 1.0 { EXTRA_EFFORT } else { 0 }
}

/// `None` when heat has no weight.
pub fn force(design: &Design, job: &Job) -> Option<Box<dyn Force>> {
    let weight = job.place.thermal_weight as f32;
    let power = job.watts.filter(|_| weight > 0.0)?;
    let alone = Stacked { stack: &heat::stack(job.heat), level: 0, others: &[] };
    let Stacked { stack, level, others } = job.stacked.unwrap_or(alone);
    Some(Box::new(HeatForce::new(Die { design, power, level }, others, stack, weight)?))
}

/// Parts hot cells that are neighbours on legal rows: after `evolve` alone whatever that costs, and after refinement
/// as far as the weight is above its default. Then the peak temperature is lowered too. Returns F for a thermal start that
/// was not refined.
pub fn level_zones(
    design: &mut Design,
    job: &Job,
    weights: Option<&PlacementWeights>,
    context: &Context,
) -> Option<Watts> {
    let (watts, options) = (job.watts?, job.place);
    let (side, worth) = match (weights, options.start.start) {
        (Some(_), _) if options.thermal_weight > 1.0 => (ZONE_SIDE, ZONE_WORTH * (options.thermal_weight - 1.0)),
        (None, Start::Evolve) => (options.start.evolution.window.get().into(), f64::INFINITY),
        (None, Start::Sequential) => (options.start.evolution.window.get().into(), 0.0),
        _ => return None,
    };
    let mut zones = Zones::new(design, side);
    if worth > 0.0 {
        let price = Price { worth, net_weight: &|net| weights.map_or(1.0, |weights| weights.weight(net)) };
        context.stage("hot spots", |_| {
            hot_spots::lower(design, watts, &mut zones, price);
            if weights.is_some() && job.stacked.is_none() {
                let price = Price { worth: PEAK_WORTH * (options.thermal_weight - 1.0), ..price };
                hot_spots::lower(design, watts, &mut TemperaturePeak::new(design, &heat::stack(job.heat)), price);
            }
        });
    }
    weights.is_none().then(|| zones.hottest(design, watts))
}

/// Shorter wires on the nets that switch most make less heat in the first place. `None` when heat has no weight, or the
/// activity is not known.
pub fn power_weights(job: &Job) -> Option<IdVec<NetId, f32>> {
    let (activity, weight) = (job.activity?, job.place.thermal_weight as f32);
    let mean = activity.iter().map(|net| f64::from(net.toggles_per_ns)).sum::<f64>() as f32 / activity.len() as f32;
    let extra = |net: &Activity| weight * ACTIVITY_WEIGHT * (net.toggles_per_ns / mean).min(MAX_ACTIVITY);
    (weight > 0.0 && mean > 0.0).then(|| activity.iter().map(extra).collect())
}

/// The peak temperature in °C that a placed design would have if heat had been ignored, from a quick placement for
/// wirelength that is then thrown away. `None` if heat had no part in the placement, or would run away.
pub fn baseline_peak(
    design: &mut Design,
    power: &IdVec<CellId, Watts>,
    library: Option<&Library>,
    Options { place, heat, .. }: &Options,
    context: &Context,
) -> Result<Option<f64>> {
    if place.thermal_weight == 0.0 || place.refine == Switch::Off || place.start.start == Start::Keep {
        return Ok(None);
    }
    let params = global::Params {
        density: place.density(),
        effort: 1,
        incremental: false,
        seed: context.seed,
        schedule: Default::default(),
    };
    let kept = design.placement.clone();
    context.stage("heat baseline", |progress| global::place(design, &params, &mut Default::default(), progress))?;
    let solved = heat::solve(&[Powered { design, power, library }], &heat::stack(heat), heat);
    design.placement = kept;
    Ok(solved.ok().map(|steady| heat::report(design, &steady[0], heat).peak_c))
}
