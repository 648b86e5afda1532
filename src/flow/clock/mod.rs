//! Clock tree synthesis and hold repair, from their options to their reports.

mod report;

use std::sync::Arc;

use super::route::Routed;
use super::timing::Timing;
use super::{existing_wires, power};
use crate::design::constraints::Constraints;
use crate::design::liberty::{EARLY, LATE};
use crate::design::technology::Usage;
use crate::design::units::Picoseconds;
use crate::design::{Design, MasterId, Status};
use crate::formats::def::matches_pattern;
use crate::formats::sdc;
use crate::formats::source::Source;
use crate::opt::clock::{self, Plan};
use crate::opt::hold;
use crate::options::{ClockOptions, HoldOptions, PowerOptions, TimingOptions};
use crate::report::schema::{ClockTreeReport, HoldRepairReport};
use crate::session::context::Context;
use crate::session::output::Outputs;
use crate::timing::{Params, TimingInputs};
use crate::{Error, Result, Warning};

/// The constraints of a design with clock trees.
pub const SDC_FILE: &str = "propagated.sdc";

/// New routes may fail hold anew, so it is repaired up to this many times.
const ROUTED_ROUNDS: usize = 3;

/// Whether any clock has a source in the design.
pub fn has_clock(timing: &Timing) -> bool {
    timing.inputs.constraints.clocks.iter().any(|clock| !clock.sources.is_empty())
}

/// The error of a design without any.
pub fn no_clock() -> Error {
    let remedy = "give the libraries with --lib, and with --sdc a `create_clock` on a port or pin";
    Error::new("there is no clock to build a tree for", remedy)
}

/// Refuses a name that is no buffer's.
pub fn params(design: &Design, inputs: &TimingInputs, options: &ClockOptions) -> Result<clock::Params> {
    let named = |pattern: &String| {
        let usable = inputs.liberty().buffers().filter(|it| !it.dont_use).map(|it| it.master);
        let found = Vec::from_iter(usable.filter(|&it| matches_pattern(pattern, &design.tech.master_names[it])));
        let cause = || format!("--clock-buffer `{pattern}` names no buffer, or only those that are dont_use");
        let remedy = "name a standard cell whose output repeats its one input";
        if found.is_empty() { Err(Error::new(cause(), remedy)) } else { Ok(found) }
    };
    let buffers: Vec<Vec<MasterId>> = options.clock_buffer.iter().map(named).collect::<Result<_>>()?;
    let max_slew = options.clock_slew.map(|slew| Picoseconds(slew as f32));
    Ok(clock::Params { buffers: buffers.concat(), max_slew, useful_skew: options.useful_skew as f32 })
}

/// Until they have trees, clocks are ideal, whatever the constraints say.
pub fn make_ideal(timing: &mut Timing) {
    if timing.inputs.constraints.has_propagated_clocks() {
        let Constraints { clocks, propagated_pins, .. } = &mut timing.inputs_mut().constraints;
        clocks.iter_mut().for_each(|clock| clock.propagated = false);
        propagated_pins.clear();
    }
}

/// Builds the trees, and propagates the clocks.
pub fn synthesize(design: &mut Design, timing: &mut Timing, params: &clock::Params, context: &Context) -> Result<Plan> {
    require_placed(design)?;
    context.warn(lost_port_latency(&timing.inputs.constraints));
    let plan = context.stage("clock trees", |_| {
        timing.drop_timer();
        let plan = clock::synthesize(design, &timing.inputs, params)?;
        timing.inputs_mut().constraints.propagate_clocks();
        clock::refine(design, timing.timer(design), &plan).map(|()| plan)
    })?;
    existing_wires::drop_stale_wiring(design, context);
    Ok(plan)
}

fn require_placed(design: &Design) -> Result<()> {
    let (netlist, remedy) = (&design.netlist, "run `rankplace place` first, or `rankplace implement` for both");
    let cell = netlist.live_cells().find(|&cell| design.placement.cells[cell].status == Status::Unplaced);
    let pin = || netlist.live_pins().find(|&pin| design.pin_centre(pin).is_none()).map(|pin| design.pin_name(pin));
    let name = cell.map(|cell| netlist.cell_names[cell].to_owned()).or_else(pin);
    name.map_or(Ok(()), |name| {
        Err(Error::new(format!("clock trees need a placed design, and `{name}` is not placed"), remedy))
    })
}

/// A propagated clock has no network latency at the ports, which is seldom what the constraints mean.
fn lost_port_latency(constraints: &Constraints) -> Option<Warning> {
    let delays = constraints.input_delays.values().chain(constraints.output_delays.values()).flatten();
    let mut clocks = delays.filter(|delay| delay.reference.is_none()).filter_map(|delay| delay.clock);
    let edge = clocks.find(|&edge| {
        !constraints.clocks[edge.clock].sources.is_empty() && constraints.network_latency(edge, None, LATE).is_some()
    })?;
    Some(Warning::new(format!(
        "port delays count from the clock `{}`, whose stated latency ceases to hold for them once it is propagated; \
         to keep it, refer them to a virtual clock with that latency",
        constraints.clocks[edge.clock].name
    )))
}

/// Tunes the trees for the logic as it is now, marks their nets as clocks, and measures them.
pub fn finish(
    design: &mut Design,
    timing: &mut Timing,
    plan: &Plan,
    power: &PowerOptions,
    context: &Context,
) -> Result<Vec<ClockTreeReport>> {
    let trees = context.stage("tune clocks", |_| {
        clock::refine(design, timing.timer(design), plan)?;
        clock::summarize(design, timing.timer(design), plan)
    })?;
    trees.iter().flat_map(|tree| &tree.nets).for_each(|&net| design.netlist.nets[net].usage = Usage::Clock);
    existing_wires::drop_stale_wiring(design, context);

    let (inputs, timer) = (Arc::clone(&timing.inputs), &*timing.timer(design));
    let estimated = PowerOptions { power_file: None, ..power.clone() };
    let figures = power::figures_with(&estimated, design, Some(&inputs), context, |_| power::timed(design, timer))?;
    let watts = figures.map(|figures| figures.watts).unwrap_or_default();
    context.warn(trees.iter().flat_map(|tree| report::warnings(design, &inputs.constraints, tree, plan)));
    Ok(trees.iter().map(|tree| ClockTreeReport::of(design, &inputs.constraints, tree, plan, &watts)).collect())
}

/// Repairs hold in all corners.
pub fn repair_hold(
    design: &mut Design,
    timing: &mut Timing,
    options: &HoldOptions,
    context: &Context,
) -> HoldRepairReport {
    let margin = options.hold_margin.map(|margin| Picoseconds(margin as f32));
    let repair = context.stage("repair hold", |_| hold::repair(design, timing.timer(design), margin));
    existing_wires::drop_stale_wiring(design, context);
    context.warn(unrepaired(repair.failing[1]));
    HoldRepairReport::of(design, &repair)
}

/// Repairs the hold that fails on the routes' own wires, and routes the nets that this changes.
pub fn repair_routed_hold(
    design: &mut Design,
    timing: &mut Timing,
    routed: &mut Routed,
    options: &HoldOptions,
    report: &mut HoldRepairReport,
    context: &Context,
) {
    let (margin, known) = (Picoseconds((report.margin_ns * 1e3) as f32), report.failing_after);
    context.stage("routed hold", |progress| {
        for round in 0..=ROUTED_ROUNDS {
            timing.use_routes(design, &routed.routing);
            let timer = timing.timer(design);
            timer.analyze(design, Params::SIGN_OFF);
            report.failing_after = hold::failing_endpoints(timer);
            // The default margin is a reserve for the routes, but one that was asked for must outlast them.
            let lacks_margin =
                options.hold_margin.is_some() && timer.worst_endpoint(EARLY).is_some_and(|it| it.slack.0 < margin.0);
            if report.failing_after <= known && !lacks_margin || round == ROUTED_ROUNDS {
                break;
            }
            let repair = hold::repair(design, timer, Some(margin));
            let added = HoldRepairReport::of(design, &repair);
            (report.buffers, report.buffer_area_um2) =
                (report.buffers + added.buffers, report.buffer_area_um2 + added.buffer_area_um2);
            existing_wires::drop_stale_wiring(design, context);
            routed.follow(design, progress);
        }
    });
    context.warn(unrepaired(report.failing_after).filter(|_| report.failing_after > known));
}

fn unrepaired(endpoints: usize) -> Option<Warning> {
    let cause = "no buffer may be put on their paths, or it would lengthen the period";
    (endpoints > 0).then(|| Warning::new(format!("{endpoints} endpoints still fail hold: {cause}")))
}

/// Writes the constraint files as one, with the clocks propagated.
pub fn save_sdc(
    design: &Design,
    options: &TimingOptions,
    stated: &Constraints,
    outputs: &mut Outputs,
    context: &Context,
) -> Result<()> {
    let sources: Vec<Source> = options.sdc_files().map(Source::read).collect::<Result<_>>()?;
    context.warn(sources.iter().filter(|source| sdc::reads_other_files(source)).map(|source| {
        let path = source.path().display();
        Warning::new(format!("{SDC_FILE} repeats the `source` commands of {path}, so it needs their files beside it"))
    }));
    outputs.write(SDC_FILE, |out| sdc::write_propagated(&sources, design, stated, out))
}
