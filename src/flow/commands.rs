//! The main commands: read, place, route, check, write.

use super::context::{Context, Observer};
use super::handover::Handover;
use super::heat::{self, Powered};
use super::options::Options;
use super::report::{DesignReport, Report};
use super::route::BufferMode;
use super::session::{Session, execute, inspect};
use super::{block, check, edits, heat_driven, load, place, power, route, rules, timing, view};
use crate::Result;

/// Places and then routes a design, and writes `placed.def` and `route.guide`.
pub fn run(options: &Options, observer: Observer) -> Result<Report> {
    execute("run", options, observer, |session| implement(options, Stages { place: true, route: true }, session))
}

/// Places a design, and writes `placed.def`.
pub fn place(options: &Options, observer: Observer) -> Result<Report> {
    execute("place", options, observer, |session| implement(options, Stages { place: true, route: false }, session))
}

/// Routes a placed design, and writes `route.guide` and the `placed.def` that it belongs to; or a benchmark grid.
pub fn route(options: &Options, observer: Observer) -> Result<Report> {
    execute("route", options, observer, |session| match &options.grid.grid {
        Some(benchmark) => route::route_grid(benchmark, options, session),
        None => implement(options, Stages { place: false, route: true }, session),
    })
}

/// Judges any tool's placement, guides and buffer plan. It writes `report.json` only if an output folder is named.
pub fn check(options: &Options, observer: Observer) -> Result<Report> {
    let work = |context: &Context, report: &mut Report| {
        let (mut design, _) = load::load(options, context)?;
        context.warn(rules::apply(&options.rules, &mut design)?);
        report.design = DesignReport::of(&design);
        let given = check::read_routes(&design, &options.check, context)?;
        report.enter_check(check::files(&design, given.as_ref(), options, context)?);
        Ok(())
    };
    match options.common.out {
        Some(_) => execute("check", options, observer, |session| work(session.context, session.report)),
        None => inspect("check", options, observer, work),
    }
}

#[derive(Clone, Copy)]
struct Stages {
    place: bool,
    route: bool,
}

fn implement(options: &Options, stages: Stages, session: &mut Session) -> Result<()> {
    let Session { context, outputs, report } = session;
    outputs.supersede();
    if stages.place {
        outputs.reserve(options.input.placement_file())?;
    }

    let (mut design, origin) = load::load(options, context)?;
    context.warn(rules::apply(&options.rules, &mut design)?);
    if stages.route {
        // A mistake in the layers should not wait until placement is over.
        route::params(&design, &options.route)?;
    }
    let edits = options.place.edits.as_ref().filter(|_| stages.place).map(|file| edits::read(file, &design));
    let edits = edits.transpose()?;
    view::begin(&options.view, context);
    let stays = !stages.place && options.route.buffers != BufferMode::Insert;
    let handover = Handover::begin(&options.handover, &design, stays)?;
    if !stays {
        place::release_cells(&mut design, context);
    }
    let timed = stages.place && place::needs_timing(&options.place, &options.power, &options.timing)
        || stages.route && route::needs_timing(&options.route, &options.timing);
    let mut loaded = if timed { rules::load_timing(options, &design, context)? } else { None };
    let timing_inputs = loaded.as_ref();

    let as_block = block::frame(&mut design, &origin, options, timing_inputs)?;
    let given = check::Given {
        placement: design.placement.clone(),
        places_cells: stages.place,
        places_ports: stages.place && !options.place.skip_io,
    };
    if stages.place {
        let Options { place, route, heat, timing, .. } = options;
        let place = as_block.as_ref().unwrap_or(place);
        let figures =
            place::needs_power(place).then(|| power::figures(&options.power, &design, timing_inputs, context));
        let (watts, activity) = figures.transpose()?.flatten().map(|it| (it.watts, it.activity)).unzip();
        let (watts, activity) = (watts.as_ref(), activity.as_ref().and_then(Option::as_ref));
        let job = place::Job { place, route, heat, timing, timing_inputs, watts, activity, stacked: None };
        if edits.is_none() || !edits::can_apply(&design, place) {
            report.placement = Some(place::place(&mut design, &job, context)?);
        }
        report.edits = edits.map(|edits| edits::apply(&edits, &mut design, context)).transpose()?;
        route::drop_stale_wiring(&mut design, context);
        if let Some(power) = watts {
            context.note(|notes| notes.watts = power.clone());
            let liberty = timing_inputs.map(|inputs| &inputs.liberty);
            report.heat = heat::measure(Powered { design: &design, power, liberty }, heat, outputs, context)?;
        }
        if let (Some(heat), Some(_)) = (&mut report.heat, &report.placement) {
            heat.peak_won_k = heat_driven::unaided_peak(&mut design, &job, context)?.map(|peak| peak - heat.peak_c);
        }
    }
    let routed = stages.route.then(|| {
        route::route(&mut design, &options.route, &options.timing, loaded.as_mut(), handover.pin_gcells(), context)
    });
    let routed = routed.transpose()?;
    view::note_ranks(&design, loaded.as_ref().map(|inputs| &inputs.liberty), context);
    report.timing = loaded.map(|inputs| timing::measure(&design, &inputs, context));
    report.design = DesignReport::of(&design);

    let verdict = check::result(&design, &given, routed.as_ref(), &options.route, context)?;
    if verdict.is_fatal() {
        outputs.reject();
        report.misses.push("the result is faulty, so its files end in .rejected; please report this as a bug".into());
    }
    report.enter_check(verdict);
    context.stage("write", |_| {
        load::save(&design, &origin, outputs)?;
        block::save(&design, options, outputs)?;
        handover.save(&design, routed.as_ref(), outputs)?;
        routed.as_ref().map_or(Ok(()), |routed| route::save(&design, routed, outputs))
    })?;
    view::finish(&design, routed.as_ref().map(view::wiring), None, &options.view, outputs, context)?;
    if let Some(routed) = routed {
        report.routing = Some(routed.report);
        report.misses.extend(routed.misses);
        if options.route.maze.detailed {
            route::detailed::deliver((&design, &origin), &routed.guides, &options.route, session)?;
        }
    }
    Ok(())
}
