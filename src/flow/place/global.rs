//! Global placement, and its report.

use crate::Result;
use crate::design::Design;
use crate::error::Warning;
use crate::options::{PlaceOptions, Start};
use crate::place::global::{self, PlacerHooks};
use crate::report::schema::RefineReport;
use crate::session::context::Context;

/// So few cells cannot spread evenly, and need not: detailed placement rearranges them all.
const FEW_CELLS: usize = 20;
/// The report keeps about this many points of the course of global placement.
const HISTORY_POINTS: usize = 100;

pub fn place(
    design: &mut Design,
    options: &PlaceOptions,
    hooks: &mut PlacerHooks,
    context: &Context,
) -> Result<RefineReport> {
    let params = global::Params {
        density: options.density(),
        effort: options.effort,
        incremental: options.start.start == Start::Keep,
        seed: context.seed,
        schedule: Default::default(),
    };
    let outcome = context.stage("refine", |progress| global::place(design, &params, hooks, progress))?;
    let density = options.density.filter(|_| params.density == Some(outcome.density)).unwrap_or(outcome.density.into());
    context.warn(options.density.filter(|&wanted| density > wanted).map(|wanted| {
        Warning::new(format!("the cells fill {density:.2} of the free sites, so that is the density, and not {wanted}"))
    }));
    context.warn((!outcome.converged && design.movable_cells().count() > FEW_CELLS).then(|| {
        Warning::new(format!(
            "global placement stalled at overflow {:.2}, so legalization moves cells farther than usual; a higher density \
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
