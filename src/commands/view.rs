//! The `view` command: the page for any tool's placement and guides, or for two results side by side.

use std::sync::Arc;

use crate::check::Grid;
use crate::flow::check::{self, Routes};
use crate::flow::heat::{self, Powered};
use crate::flow::timing::Timing;
use crate::flow::{load, power, route, rules, supply, view};
use crate::options::{BesideOptions, CheckOptions, Options};
use crate::report::schema::{BufferReport, DesignReport, Report, RouteReport};
use crate::report::{Page, Scene, Sheet, Wiring};
use crate::route::guide_usage;
use crate::session::context::{Context, Observer};
use crate::session::output::Outputs;
use crate::session::{Session, execute};
use crate::{Error, Result};

/// Measures and checks any tool's placement and guides, and writes `report.html`. Faults are shown, and are no misses.
/// The report that it returns is that of the first result.
pub fn view(options: &Options, observer: Observer) -> Result<Report> {
    let options = &options.on_platform();
    execute("view", options, observer, |Session { context, outputs, report }| {
        outputs.yield_to_a_run();
        let other = other_side(options)?;
        let sheet = side(options, "", report, outputs, context)?;
        let Some(other) = other else {
            context.log().page = sheet.map(Page::of);
            return Ok(());
        };

        let mut reports = [report.clone(), Report::new("view", context.seed)];
        reports[0].warnings = context.log().warnings.clone();
        let other_sheet = side(&other, "compare-", &mut reports[1], outputs, context)?;
        reports[1].warnings = context.log().warnings[reports[0].warnings.len()..].to_vec();
        context.log().page = sheet.zip(other_sheet).map(|sheets| {
            let mut page = Page::default();
            page.add(sheets.0, &name(options), &reports[0]);
            page.add(sheets.1, &name(&other), &reports[1]);
            page
        });
        Ok(())
    })
}

/// The options that describe the second result.
fn other_side(options: &Options) -> Result<Option<Options>> {
    let BesideOptions { compare, compare_guide } = options.beside.clone();
    if compare.is_none() {
        let alone = || Error::new("--compare-guide needs the DEF that it belongs to", "name that with --compare");
        return compare_guide.map_or(Ok(None), |_| Err(alone()));
    }
    let mut other = options.clone();
    (other.input.def, other.check) = (compare, CheckOptions { guide: compare_guide, buffer_plan: None });
    Ok(Some(other))
}

/// A result goes by its file and that file's folder, since many are called `placed.def`.
fn name(options: &Options) -> String {
    let parts: Vec<_> = options.input.def.iter().flatten().map(|part| part.to_string_lossy()).collect();
    parts[parts.len().saturating_sub(2)..].join("/")
}

/// Reads, measures and shows one result.
fn side(
    options: &Options,
    prefix: &str,
    report: &mut Report,
    outputs: &mut Outputs,
    context: &Context,
) -> Result<Option<Sheet>> {
    let (mut design, _) = load::load(options, context)?;
    context.warn(rules::apply(&options.rules, &mut design)?);
    let design = &design;
    let routes = check::read_routes(design, &options.check, context)?;
    let mut timing = rules::load_timing(options, design, context)?.map(Timing::new);
    report.design = DesignReport::of(design);
    report.check = Some(check::files(design, routes.as_ref(), options, context)?);

    view::begin(&options.view, context);
    timing.iter_mut().for_each(|timing| timing.measure(design, &options.timing, report, context));
    let inputs = timing.as_ref().map(|timing| Arc::clone(&timing.inputs));
    let liberty = inputs.as_ref().map(|inputs| inputs.liberty());
    view::note_ranks(design, liberty, context);
    if let Some(power) = power::per_cell(&options.power, design, inputs.as_deref(), context)? {
        if report.design.hpwl_um.is_some() {
            // The files of --heat-maps have one set of names.
            let mut options = options.clone();
            options.heat.heat_maps &= prefix.is_empty();
            let die = Powered { design, power: &power, library: inputs.as_ref().map(|it| &it.library) };
            let timer = timing.as_mut().map(|timing| &*timing.timer(design));
            report.heat = heat::measure(die, timer, &options.heat, outputs, context)?;
            report.supply = supply::measure(die, &options, outputs, context)?;
        }
        context.note(|notes| notes.watts = power);
    }

    let notes = context.notes().take().unwrap_or_default();
    let mut show = |wiring: Option<Wiring>| {
        view::show(Scene { design, notes: &notes, wiring, stack: None }, prefix, &options.view, outputs, context)
    };
    let Some(Routes { guides, planned }) = &routes else { return show(None) };
    let (params, planned) = (route::params(design, &options.route)?, planned.as_deref().unwrap_or_default());
    let rule = route::length_rule(design, &options.route, inputs.as_deref())?;
    let buffer = rule.as_ref().map(|rule| rule.buffering.master);
    let (gcells, grid) = guide_usage(design, &params, guides, buffer.map(|buffer| (buffer, planned)))?;
    let buffers = rule.filter(|_| options.check.buffer_plan.is_some()).map(|rule| BufferReport {
        cell: design.tech.master_names[rule.buffering.master].to_owned(),
        max_length_um: design.tech.microns(rule.buffering.max_length).0,
        planned: planned.len(),
        ..BufferReport::default()
    });
    report.routing = Some(RouteReport { buffers, ..RouteReport::of_guides(design, guides, &gcells, &grid) });
    let tile = Grid::of_openroad(design, *params.layers.end()).implied_by(guides).tile;
    show(Some(Wiring { guides, tile, gcells: &gcells, grid: &grid, buffer, planned }))
}
