//! Global routing, with its buffers.

mod buffers;
pub mod diodes;
mod layers;
pub mod repair;
mod report;
mod roles;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use self::buffers::{LengthRule, length_rule};
pub use self::layers::params;
use super::existing_wires;
use super::timing::{Timing, nanoseconds};
use crate::design::Design;
use crate::design::liberty::LATE;
use crate::design::routes::{Guides, PlannedBuffer};
use crate::design::units::Picoseconds;
use crate::formats::source::Source;
use crate::formats::{buffer_plan, guide};
use crate::options::{BufferMode, RouteOptions, TimingOptions};
use crate::progress::Progress;
use crate::report::schema::RouteReport;
use crate::route::{Job, PinGcell, Routing};
use crate::session::context::Context;
use crate::session::output::Outputs;
use crate::timing::Timer;
use crate::{Result, Warning};

/// The last digit of a slack in a message.
const NOTICEABLE_NS: f64 = 1e-3;

/// A finished routing.
pub struct Routed {
    pub routing: Routing,
    pub guides: Guides,
    /// The limit on unbuffered wire, if one was in force.
    pub rule: Option<LengthRule>,
    /// The sites kept for buffers in `plan` mode.
    pub planned: Vec<PlannedBuffer>,
    /// The worst slack on the routes before the buffers of a length limit were inserted.
    unbuffered_slack: Option<Picoseconds>,
    pub report: RouteReport,
    /// The requirements that it misses, such as overflow. Any means exit status 1.
    pub misses: Vec<String>,
}

impl Routed {
    /// Routes the nets that edits have changed or added. There must be no length rule, whose plan would not follow.
    pub fn follow(&mut self, design: &Design, progress: Progress) {
        self.routing.add_missing_nets(design);
        self.routing.follow(design, progress);
        self.measure(design);
    }

    /// A warning if the buffers of the length limit have cost slack that the design lacks. The timer must be up to date.
    pub fn cost_of_limit(&self, timer: &Timer) -> Option<Warning> {
        let (before, after) = (self.unbuffered_slack?, timer.worst_endpoint(LATE)?.slack);
        let [before, after] = [before, after].map(nanoseconds);
        (after < before.min(0.0) - NOTICEABLE_NS).then(|| {
            Warning::new(format!(
                "the buffers of the length limit take the worst slack from {before:.3} to {after:.3} ns; raise \
                 --max-length, or let --optimize on choose buffers by timing in place of --buffers insert"
            ))
        })
    }

    /// Brings the guides and the figures up to date with the routes.
    fn measure(&mut self, design: &Design) {
        let report = RouteReport { diodes: self.report.diodes, ..RouteReport::of(design, &self.routing, None) };
        (self.guides, self.report) = (self.routing.guides(), report);
        self.misses = Vec::from_iter(self.report.overflow_miss());
    }
}

/// Whether routing with these options uses Liberty and SDC.
pub fn needs_timing(route: &RouteOptions, timing: &TimingOptions) -> bool {
    route.buffers != BufferMode::Off || route.clock_layers.is_some() || roles::favours_critical_nets(timing)
}

/// Routes a placed design, and adds buffers to it in `insert` mode.
pub fn route(
    design: &mut Design,
    options: &RouteOptions,
    timing_options: &TimingOptions,
    mut timing: Option<&mut Timing>,
    pin_gcells: &[PinGcell],
    context: &Context,
) -> Result<Routed> {
    let params = params(design, options)?;
    context.warn(existing_wires::out_of_reach(design, &params));
    let mut rule = length_rule(design, options, timing.as_ref().map(|timing| &*timing.inputs))?;
    let earlier = options.keep_guides.as_ref().map(|file| earlier_guides(file, design, context)).transpose()?;
    let mut routing = context.stage("route", |progress| {
        let favoured = timing.as_mut().filter(|_| roles::favours_critical_nets(timing_options));
        let delay = favoured.and_then(|timing| {
            let prices = roles::wire_prices(design, timing.timer(design), timing_options)?;
            Some((timing.inputs.library.primary().layers.clone(), prices))
        });
        let inputs = timing.as_ref().map(|timing| &*timing.inputs);
        let roles = roles::assign(design, &params, rule.as_ref(), inputs);
        let jumpers = options.minds_antennas() && !design.tech.antenna_rules.is_empty();
        let buffering = rule.as_ref().map(|rule| rule.buffering);
        let job = Job {
            params,
            buffering,
            jumpers,
            gcell_wires: options.gcell_wires,
            roles,
            delay,
            earlier,
            seed: context.seed,
        };
        Routing::new(design, job, pin_gcells, progress)
    })?;

    let inserts = rule.as_ref().is_some_and(|rule| rule.buffering.insert);
    let unbuffered_slack = timing.filter(|it| inserts && it.inputs.constraints.set_times()).and_then(|timing| {
        timing.use_routes(design, &routing);
        context.stage("time", |_| timing.worst_slack(design))
    });
    let outcome = rule.as_mut().map(|rule| buffers::complete(design, &mut routing, rule, context));
    let (planned, buffer_report, mut misses) = match outcome {
        Some(buffers::Outcome { planned, report, miss }) => (planned, Some(report), Vec::from_iter(miss)),
        None => Default::default(),
    };
    let (guides, report) = rayon::join(|| routing.guides(), || RouteReport::of(design, &routing, buffer_report));
    misses.extend(report.overflow_miss());
    Ok(Routed { routing, guides, rule, planned, unbuffered_slack, report, misses })
}

fn earlier_guides(file: &Path, design: &Design, context: &Context) -> Result<Guides> {
    let (guides, gone) = guide::read_earlier(&Source::read(file)?, design)?;
    let message = || format!("{} has guides for {gone} nets that the design no longer has", file.display());
    context.warn((gone > 0).then(|| Warning::new(message())));
    Ok(guides)
}

/// Writes `route.guide`, and `buffers.csv` for a plan.
pub fn save(design: &Design, routed: &Routed, outputs: &mut Outputs) -> Result<()> {
    outputs.write("route.guide", |out| guide::write(design, &routed.guides, out))?;
    match &routed.rule {
        Some(rule) if !rule.buffering.insert => {
            outputs.write("buffers.csv", |out| buffer_plan::write(design, &routed.planned, out))
        }
        _ => Ok(()),
    }
}
