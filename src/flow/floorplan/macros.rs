//! Macro placement: the search on clusters, and the choice among its best by placements of all cells.

use std::sync::Arc;

use crate::Result;
use crate::Warning;
use crate::design::flow_graph::FlowGraph;
use crate::design::liberty::LATE;
use crate::design::technology::Class;
use crate::design::units::{Microns, Watts};
use crate::design::{CellId, Dbu, Design, IdVec, Location, Orient, Status};
use crate::floorplan::channels::cut_rows;
use crate::flow::timing::nanoseconds;
use crate::flow::{place, route};
use crate::options::{MacroStart, Options};
use crate::place::global::{self, ports::place_plainly};
use crate::place::legalize;
use crate::place::macros::start::SignalFlow;
use crate::place::macros::{self, Arrangement, Job, exchange, legal};
use crate::place::start::{self, Method};
use crate::progress::Step;
use crate::report::schema::{MacroReport, MacroTrial};
use crate::route::Estimator;
use crate::session::context::Context;
use crate::timing::{self, Timer, TimingInputs};

/// The defaults of `--macro-halo` and `--macro-channel`, in heights of a row.
const HALO_ROWS: Dbu = 2;
const CHANNEL_ROWS: Dbu = 10;
/// Wire that finds no track counts so many times.
const CONGESTION_WORTH: f64 = 10.0;
/// At `--timing-weight 1`, one per cent of the critical delay is worth so many per cent of the wire. It is little,
/// since timing-driven placement and optimization are yet to come.
const DELAY_WORTH: f64 = 0.25;
/// Trials need only be comparable with each other.
const TRIAL_EFFORT: u8 = 4;

/// The macros that are not fixed, or only those without a position.
pub fn loose(design: &Design, only_unplaced: bool) -> Vec<CellId> {
    let is_loose = |cell: CellId| !only_unplaced || design.placement.cells[cell].status == Status::Unplaced;
    design.movable_cells().filter(|&cell| design.master(cell).class == Class::Block && is_loose(cell)).collect()
}

/// Places and fixes `cells`, and cuts the rows around them. The default halo and channel give way if there is no room.
pub fn place(
    design: &mut Design,
    cells: &[CellId],
    options: &Options,
    (inputs, watts): (Option<&Arc<TimingInputs>>, Option<IdVec<CellId, Watts>>),
    context: &Context,
) -> Result<MacroReport> {
    let stated = [options.floorplan.macro_halo, options.floorplan.macro_channel];
    let (stated, row) = (stated.map(|it| it.map(|um| design.tech.dbu(Microns(um)))), design.row_height());
    let spacing = |row: Dbu| Spacing {
        halo: stated[0].unwrap_or(HALO_ROWS * row),
        channel: stated[1].unwrap_or(CHANNEL_ROWS * row),
    };
    let given_halos = design.floorplan.halos.clone();
    let outcome = place_with(spacing(row), design, cells, options, (inputs, watts.clone()), context);
    if outcome.is_ok() || spacing(0) == spacing(row) {
        return outcome;
    }
    design.floorplan.halos = given_halos;
    let report = place_with(spacing(0), design, cells, options, (inputs, watts), context)?;
    context.warn([Warning::new(
        "the core has no room for the default --macro-halo and --macro-channel, so the macros are placed without",
    )]);
    Ok(report)
}

#[derive(PartialEq)]
struct Spacing {
    /// Of the macros that have none of their own.
    halo: Dbu,
    /// The shortest piece of row that stays.
    channel: Dbu,
}

fn place_with(
    Spacing { halo, channel }: Spacing,
    design: &mut Design,
    cells: &[CellId],
    options: &Options,
    (inputs, watts): (Option<&Arc<TimingInputs>>, Option<IdVec<CellId, Watts>>),
    context: &Context,
) -> Result<MacroReport> {
    for &cell in cells {
        design.put_macro(cell, Location::default());
        design.floorplan.halos.entry(cell).or_insert([halo; 4]);
    }
    legalize::check_fit(design)?;

    let (ports, effort) = (place::loose_ports(design, &options.place), options.place.effort);
    let graph = (options.floorplan.macro_start == MacroStart::Rank)
        .then(|| FlowGraph::new(design, inputs.map(|it| it.liberty())));
    let job = Job {
        macros: cells,
        loose_ports: (&ports, route::params(design, &options.route)?.layers),
        channel,
        flow: graph.map(|graph| SignalFlow::new(design, &graph, watts)),
        seeds: 2 * (4.0 * 2_f64.powf(f64::from(effort - 1) / 2.0)) as usize,
        global: global::Params {
            density: options.place.density(),
            effort: effort.min(TRIAL_EFFORT),
            incremental: false,
            seed: context.seed,
            schedule: Default::default(),
        },
    };
    let found = context.stage("macros", |progress| macros::search(design, &job, progress))?;
    let best = &found[..found.len().min(1 + usize::from(effort) / 2)];
    let mut finalists = context.stage("rank macros", |progress| {
        let judged = best.iter().enumerate().map(|(done, arrangement)| {
            progress(Step::new(done as f32 / best.len() as f32, format_args!("{done} of {}", best.len())));
            Finalist::new(design.clone(), arrangement, &job, options, inputs)
        });
        judged.collect::<Result<Vec<_>>>()
    })?;
    finalists.sort_by(|a, b| a.cost.total_cmp(&b.cost));

    cells
        .iter()
        .zip(&finalists[0].locations)
        .for_each(|(&cell, &it)| design.put_macro(cell, Location::placed(it.at, it.orient)));
    if !legal::align_pins(design, cells) {
        context.warn([Warning::new("the macros stand too close to be shifted, so their pins may lie off the tracks")]);
    }
    cells.iter().for_each(|&cell| design.placement.cells[cell].status = Status::Fixed);
    design.carry_blockages();
    cut_rows(design, channel);
    Ok(MacroReport {
        macros: cells.len(),
        flipped: cells.iter().filter(|&&cell| design.placement.cells[cell].orient != Orient::N).count(),
        trials: found.len(),
        finalists: finalists.into_iter().map(|it| it.figures).collect(),
    })
}

/// An arrangement that has been tried with all cells.
struct Finalist {
    locations: Vec<Location>,
    figures: MacroTrial,
    cost: f64,
}

impl Finalist {
    fn new(
        mut design: Design,
        arrangement: &Arrangement,
        job: &Job,
        options: &Options,
        inputs: Option<&Arc<TimingInputs>>,
    ) -> Result<Self> {
        arrangement.apply(&mut design, job.macros);
        design.carry_blockages();
        cut_rows(&mut design, job.channel);
        start::place(&mut design, Method::Centre, Default::default(), &|_| {})?;
        place_plainly(&mut design, &job.global, job.loose_ports.clone(), None)?;
        exchange::improve(&mut design, job.macros, None);

        let congestion =
            Estimator::new(&design, &route::params(&design, &options.route)?)?.estimate(&design).overflow_share();
        let timer = inputs.filter(|it| it.constraints.set_times()).map(|inputs| {
            let mut timer = Timer::new(&design, Arc::clone(inputs));
            timer.analyze(&design, timing::Params::PLACEMENT);
            timer
        });
        let delay = timer
            .as_ref()
            .and_then(|timer| timer.lateness(&design))
            .map_or(1.0, |it| f64::from(it.critical_delay.0).max(1.0));
        let worst_slack_ns = timer.and_then(|timer| timer.worst_endpoint(LATE).map(|it| nanoseconds(it.slack)));
        let figures = MacroTrial { hpwl_um: design.hpwl().0, congestion, worst_slack_ns };
        let cost =
            figures.hpwl_um * (1.0 + CONGESTION_WORTH * congestion) * delay.powf(DELAY_WORTH * options.timing.weight());
        Ok(Self { locations: job.macros.iter().map(|&cell| design.placement.cells[cell]).collect(), figures, cost })
    }
}
