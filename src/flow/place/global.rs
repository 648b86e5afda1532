//! Global placement with its hooks, and its report.

use std::ops::RangeInclusive;

use super::job::Job;
use super::snapshots::SnapshotHook;
use super::{heat_driven, routability};
use crate::Result;
use crate::design::{Design, LayerId, PortId};
use crate::error::Warning;
use crate::options::{Start, Switch};
use crate::place::global::hooks::{IterationHook, PlacementWeights};
use crate::place::global::ports::PortFollower;
use crate::place::global::{self, PlacerHooks};
use crate::report::schema::RefineReport;
use crate::session::context::Context;

/// So few cells cannot spread evenly, and need not: detailed placement rearranges them all.
const FEW_CELLS: usize = 20;
/// The report keeps about this many points of the course of global placement.
const HISTORY_POINTS: usize = 100;

/// The ports that placement gives their positions, and the layers for them.
pub struct LoosePorts<'a> {
    pub ports: &'a [PortId],
    pub layers: RangeInclusive<LayerId>,
}

/// Which of the runs of global placement this is. The later ones only let the cells settle.
#[derive(Clone, Copy)]
pub struct Pass {
    pub is_first: bool,
    pub is_last: bool,
}

/// What global placement ends with.
pub struct Spread {
    pub report: RefineReport,
    pub weights: PlacementWeights,
}

pub fn place(
    design: &mut Design,
    job: &Job,
    loose: &LoosePorts,
    pass: Pass,
    timing: Option<&mut dyn IterationHook>,
    context: &Context,
) -> Result<Spread> {
    let mut follower = PortFollower::new(loose.ports, loose.layers.clone());
    let inflates = pass.is_last && job.place.routability == Switch::On;
    let mut inflator =
        inflates.then(|| routability::hook(design, job.place.density(), job.route)).transpose()?.flatten();
    let mut snapshots = pass.is_first.then(|| SnapshotHook::new(design, context));
    let mut hooks = PlacerHooks { per_iteration: vec![&mut follower], ..PlacerHooks::default() };
    hooks.per_iteration.extend(inflator.as_mut().map(|inflator| inflator as &mut dyn IterationHook));
    hooks.per_iteration.extend(timing.map(|timing| timing as &mut dyn IterationHook));
    hooks.per_iteration.extend(snapshots.as_mut().map(|snapshots| snapshots as &mut dyn IterationHook));
    hooks.weights.power_weights = heat_driven::power_weights(job);
    hooks.force = heat_driven::force(design, job);
    let report = run(design, job, pass, &mut hooks, context)?;
    Ok(Spread { report, weights: hooks.weights })
}

fn run(design: &mut Design, job: &Job, pass: Pass, hooks: &mut PlacerHooks, context: &Context) -> Result<RefineReport> {
    let options = job.place;
    let params = global::Params {
        density: options.density(),
        effort: heat_driven::effort(job),
        incremental: !pass.is_first || options.start.start == Start::Keep,
        seed: context.seed,
        schedule: Default::default(),
    };
    let outcome = context.stage("refine", |progress| global::place(design, &params, hooks, progress))?;
    let density = options.density.filter(|_| params.density == Some(outcome.density)).unwrap_or(outcome.density.into());
    context.warn(options.density.filter(|&wanted| pass.is_last && density > wanted).map(|wanted| {
        Warning::new(format!("the cells fill {density:.2} of the free sites, so that is the density, and not {wanted}"))
    }));
    context.warn((pass.is_last && !outcome.converged && design.movable_cells().count() > FEW_CELLS).then(|| {
        Warning::new(format!(
            "global placement stalled at density overflow {:.2}, so legalization moves cells farther than usual; a higher density \
             or more room gives shorter wires",
            outcome.overflow
        ))
    }));
    let points = outcome.history.iter().enumerate().step_by(outcome.history.len().div_ceil(HISTORY_POINTS).max(1));
    Ok(RefineReport {
        density,
        iterations: outcome.history.len(),
        hpwl_um: design.hpwl().0,
        overflow: outcome.overflow.into(),
        recoveries: outcome.recoveries,
        inflated_cells: hooks
            .weights
            .inflation
            .as_ref()
            .map_or(0, |all| all.iter().filter(|&&factor| factor > 1.0).count()),
        history: points.map(|(iteration, &(length, overflow))| (iteration, length.0 as f32, overflow)).collect(),
    })
}
