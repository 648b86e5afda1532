//! Placement: the initial placement, global placement, legalization and detailed placement.

mod detailed;
mod global;
pub mod heat_driven;
mod job;
mod optimizing;
mod port_trials;
mod routability;
mod snapshots;
pub mod start;
mod timing_driven;

use self::global::{LoosePorts, Pass, Spread};
pub use self::job::{Job, Stacked};
use self::timing_driven::TimingDriver;
use super::optimize::Optimization;
use super::route;
use super::timing::Timing;
use crate::Result;
use crate::design::technology::Class;
use crate::design::{CellId, Design, IdVec, LayerId, PortId, Status};
use crate::formats::lef::list_warning;
use crate::options::{PlaceOptions, PowerOptions, Start, Switch, TimingOptions};
use crate::place::start::StartWeights;
use crate::place::{legalize, ports};
use crate::report::schema::PlaceReport;
use crate::session::context::Context;

/// Whether placement with these options uses Liberty and SDC.
pub fn needs_timing(place: &PlaceOptions, power: &PowerOptions, timing: &TimingOptions) -> bool {
    let estimates_power = place.needs_power() && power.power_file.is_none();
    let needs_voltage = place.supply_weight > 0.0 && power.supply_voltage.is_none();
    estimates_power || needs_voltage || timing.weight() > 0.0 || place.refine == Switch::Off
}

/// Removes what is right only while the cells stand where they are: fillers, and blockages that cannot follow.
pub fn release_cells(design: &mut Design, context: &Context) {
    let is_filler = |&cell: &CellId| {
        design.master(cell).class == Class::Spacer
            && design.placement.cells[cell].status == Status::Placed
            && design.netlist.pins_of_cell(cell).is_empty()
            && !design.netlist.cells[cell].dont_touch
    };
    let fillers: Vec<CellId> = design.netlist.live_cells().filter(is_filler).collect();
    fillers.iter().for_each(|&cell| design.remove_cell(cell));
    let owners = design.drop_unportable_blockages();
    let messages = [
        ("cells move, so these fillers are removed; fill the rows again afterwards", fillers),
        ("the blockages of these components cannot follow them, and are removed; fix a component to keep them", owners),
    ];
    for (message, cells) in messages {
        context.warn(list_warning(message, cells.iter().map(|&cell| &design.netlist.cell_names[cell])));
    }
}

/// Places the design.
pub fn place(
    design: &mut Design,
    job: &Job,
    timing: Option<&mut Timing>,
    optimization: Option<&mut Optimization>,
    context: &Context,
) -> Result<PlaceReport> {
    legalize::check_fit(design)?;
    if job.place.skip_io {
        let unplaced = IdVec::filled(Default::default(), design.placement.ports.len());
        let ports = std::mem::replace(&mut design.placement.ports, unplaced);
        let report = place_cells(design, job, timing, optimization, &[], context);
        design.placement.ports = ports;
        return report;
    }
    place_cells(design, job, timing, optimization, &loose_ports(design, job.place), context)
}

/// The ports that placement gives a position.
pub fn loose_ports(design: &Design, options: &PlaceOptions) -> Vec<PortId> {
    let ports = &design.placement.ports;
    ports.ids().filter(|&port| !options.skip_io && ports[port].status == Status::Unplaced).collect()
}

fn place_cells(
    design: &mut Design,
    job: &Job,
    mut timing: Option<&mut Timing>,
    optimization: Option<&mut Optimization>,
    loose_ports: &[PortId],
    context: &Context,
) -> Result<PlaceReport> {
    let options = job.place;
    // Only ports need layers, and a Bookshelf design has neither.
    let layers = (!loose_ports.is_empty()).then(|| route::params(design, job.route)).transpose()?;
    let layers = layers.map_or(LayerId::default()..=LayerId::default(), |params| params.layers);
    let mut driver = TimingDriver::new(design, job, timing.as_deref_mut(), context)?;
    let start_weights =
        StartWeights { criticality: driver.as_ref().and_then(TimingDriver::criticality), power: job.watts };
    let liberty = job.timing_inputs.map(|inputs| inputs.liberty());
    let start = start::place(design, &options.start, liberty, start_weights, context)?;

    let loose = LoosePorts { ports: loose_ports, layers };
    let mut spread = None;
    if options.refine == Switch::On {
        if port_trials::are_worthwhile(design, options, &loose) {
            context.stage("port trials", |_| port_trials::place_ports(design, options, &loose, context.seed))?;
        } else if options.start.start != Start::Keep {
            ports::gather(design, loose_ports, loose.layers.clone())?;
        }
        let pass = Pass { is_first: true, is_last: optimization.is_none() };
        spread = Some(global::place(design, job, &loose, pass, driver.as_mut().and_then(TimingDriver::hook), context)?);
    }
    let carried;
    let mut job = job;
    let optimized_job;
    if let Some((optimization, spread)) = optimization.zip(spread.as_mut()) {
        let timing = timing.expect("optimization has a timer");
        optimizing::optimize(design, job, &loose, optimization, timing, spread, context)?;
        carried = optimizing::Power::carry(design, job);
        optimized_job = carried.job(job);
        job = &optimized_job;
        driver = Some(TimingDriver::of_optimizer(optimization.optimizer()));
    }

    let moves = context.stage("legalize", |_| {
        let moves = legalize::legalize(design)?;
        ports::place(design, loose_ports, loose.layers).map(|()| moves)
    })?;
    let legal_hpwl_um = design.hpwl().0;

    if let Some(Spread { report, weights }) = &spread {
        detailed::place(design, job, report.density, weights, driver.as_mut(), context);
    }
    let hottest_window = heat_driven::level_zones(design, job, spread.as_ref().map(|it| &it.weights), context);
    Ok(PlaceReport {
        start,
        refinement: spread.map(|spread| spread.report),
        legal_hpwl_um,
        mean_legalization_move_um: moves.mean_move.0,
        max_legalization_move_um: moves.max_move.0,
        hottest_window_w: hottest_window.map(|watts| watts.0),
    })
}
