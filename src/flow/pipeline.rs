//! The stages that each command runs, in order. This is the place to start reading.

use super::check::Given;
use super::floorplan::stages::{Fill, Floorplan, Macros, PlaceChanges, Taps};
use super::load::DefRole;
use super::openroad::ImportFiles;
use super::stages::{
    Check, ClockTrees, DetailedRoute, Diodes, EditNetlist, Heat, LowerDrop, Optimize, Place, RepairHold,
    RepairRoutedHold, RepairRoutedSetup, Route, Stage, Time, TuneClocks, Write,
};
use super::state::Run;
use super::timing::{Masters, Timing};
use super::{load, place, rules, view};
use crate::Result;
use crate::options::Options;
use crate::session::Session;

/// Stages in their order, in parts that several commands can share.
type Pipeline = &'static [&'static [&'static dyn Stage]];

/// How every command that places begins.
const PLACING: &[&dyn Stage] = &[&Floorplan, &Macros::UNPLACED, &Taps, &EditNetlist, &Place];
/// How every command that routes ends.
const ROUTING: &[&dyn Stage] = &[
    &RepairHold,
    &Route,
    &RepairRoutedSetup,
    &RepairRoutedHold,
    &Diodes,
    &Fill,
    &Time,
    &Check,
    &Write,
    &DetailedRoute,
];

/// What `run` does.
pub const RUN: Pipeline = &[PLACING, &[&Optimize::IF_ASKED, &LowerDrop, &Heat], ROUTING];
/// What `place` does.
pub const PLACE: Pipeline = &[PLACING, &[&Optimize::IF_ASKED, &LowerDrop, &Heat, &Fill, &Time, &Check, &Write]];
/// What `macros` does.
pub const MACROS: Pipeline = &[&[&Floorplan, &Macros::ALONE, &Taps, &Check, &Write]];
/// What `eco` does.
pub const ECO: Pipeline = &[&[&Floorplan, &PlaceChanges], ROUTING];
/// What `optimize` does.
pub const OPTIMIZE: Pipeline = &[&[&Optimize::ALWAYS, &Heat, &RepairHold, &Time, &Check, &Write]];
/// What `cts` does.
pub const CTS: Pipeline = &[&[&ClockTrees { needs_clock: true }, &TuneClocks, &Time, &Check, &Write]];
/// What `implement` does.
pub const IMPLEMENT: Pipeline = &[
    PLACING,
    &[&Optimize::ALWAYS, &ClockTrees { needs_clock: false }, &Optimize::ALWAYS, &LowerDrop, &Heat, &TuneClocks],
    ROUTING,
];
/// What `route` does.
pub const ROUTE: Pipeline = &[&[&Optimize::IF_ASKED], ROUTING];

/// Reads a design and takes it through the stages. All are prepared first, so that no mistake waits for its turn.
pub fn execute(pipeline: Pipeline, options: &Options, session: Session) -> Result<()> {
    session.outputs.replace_earlier_results();
    let stages = pipeline.concat();
    let mut run = read(&stages, &options.on_platform(), session)?;
    stages.iter().try_for_each(|stage| stage.prepare(&mut run))?;
    stages.iter().try_for_each(|stage| stage.execute(&mut run))
}

/// Reads the inputs that these stages share.
fn read<'a>(stages: &[&dyn Stage], options: &Options, session: Session<'a>) -> Result<Run<'a>> {
    let context = session.context;
    let role = if stages.iter().any(|stage| stage.updates_netlist()) { DefRole::Outdated } else { DefRole::Floorplan };
    let (mut design, origin) = load::load_as(options, role, context)?;
    context.warn(rules::apply(&options.rules, &mut design)?);
    view::begin(&options.view, context);

    let import_files = ImportFiles::begin(&options.handover, &design)?;
    if stages.iter().any(|stage| stage.moves_cells(options)) {
        place::release_cells(&mut design, context);
    }
    let needs_timing = stages.iter().any(|stage| stage.needs_timing(options));
    let masters = if stages.iter().any(|stage| stage.optimizes(options)) { Masters::All } else { Masters::InUse };
    let timing = if needs_timing { rules::load_masters(options, &design, masters, context)? } else { None };
    Ok(Run {
        options: options.clone(),
        session,
        given: Given {
            placement: design.placement.clone(),
            places_cells: false,
            places_ports: false,
            awaits_placement: false,
        },
        design,
        origin,
        timing: timing.map(Timing::new),
        power: None,
        optimization: None,
        repairs: false,
        edits: None,
        clock_trees: None,
        import_files,
        routed: None,
        writes_netlist: false,
    })
}
