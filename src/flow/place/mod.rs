//! Placement: the initial placement, global placement, legalization and detailed placement.

mod detailed;
mod global;
pub mod heat_driven;
mod job;
mod routability;
mod snapshots;
pub mod start;
mod timing_driven;

pub use self::job::{Job, Stacked};
use self::snapshots::SnapshotHook;
use self::timing_driven::TimingDriver;
use super::route;
use super::timing::Timing;
use crate::Result;
use crate::design::technology::Class;
use crate::design::{CellId, Design, IdVec, LayerId, PortId, Status};
use crate::formats::lef::list_warning;
use crate::options::{PlaceOptions, PowerOptions, Start, Switch, TimingOptions};
use crate::place::global::PlacerHooks;
use crate::place::global::hooks::{IterationHook, PlacementWeights};
use crate::place::global::ports::PortFollower;
use crate::place::start::StartWeights;
use crate::place::{legalize, ports};
use crate::report::schema::PlaceReport;
use crate::session::context::Context;

/// Whether placement with these options uses Liberty and SDC.
pub fn needs_timing(place: &PlaceOptions, power: &PowerOptions, timing: &TimingOptions) -> bool {
    let estimates_power = place.needs_power() && power.power_file.is_none();
    estimates_power || timing.weight() > 0.0 || place.refine == Switch::Off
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
pub fn place(design: &mut Design, job: &Job, timing: Option<&mut Timing>, context: &Context) -> Result<PlaceReport> {
    legalize::check_fit(design)?;
    if job.place.skip_io {
        let unplaced = IdVec::filled(Default::default(), design.placement.ports.len());
        let ports = std::mem::replace(&mut design.placement.ports, unplaced);
        let report = place_cells(design, job, timing, &[], context);
        design.placement.ports = ports;
        return report;
    }
    let locations = design.placement.ports.enumerated();
    let loose: Vec<PortId> =
        locations.filter(|(_, location)| location.status == Status::Unplaced).map(|(port, _)| port).collect();
    place_cells(design, job, timing, &loose, context)
}

fn place_cells(
    design: &mut Design,
    job: &Job,
    timing: Option<&mut Timing>,
    loose_ports: &[PortId],
    context: &Context,
) -> Result<PlaceReport> {
    let options = job.place;
    // Only ports need layers, and a Bookshelf design has neither.
    let layers = (!loose_ports.is_empty()).then(|| route::params(design, job.route)).transpose()?;
    let layers = layers.map_or(LayerId::default()..=LayerId::default(), |params| params.layers);
    let mut timing = TimingDriver::new(design, job, timing, context)?;
    let start_weights =
        StartWeights { criticality: timing.as_ref().and_then(TimingDriver::criticality), power: job.watts };
    let liberty = job.timing_inputs.map(|inputs| inputs.liberty());
    let start = start::place(design, &options.start, liberty, start_weights, context)?;

    let mut weights = PlacementWeights::default();
    let mut global_report = None;
    if options.refine == Switch::On {
        if options.start.start != Start::Keep {
            ports::gather(design, loose_ports, layers.clone())?;
        }
        let mut follower = PortFollower::new(loose_ports, layers.clone());
        let inflator =
            (options.routability == Switch::On).then(|| routability::hook(design, options.density(), job.route));
        let mut inflator = inflator.transpose()?.flatten();
        let mut snapshots = SnapshotHook::new(context);
        let mut hooks = PlacerHooks { per_iteration: vec![&mut follower], ..PlacerHooks::default() };
        hooks.per_iteration.extend(inflator.as_mut().map(|inflator| inflator as &mut dyn IterationHook));
        hooks.per_iteration.extend(timing.as_mut().and_then(TimingDriver::hook));
        hooks.weights.power_weights = heat_driven::power_weights(job);
        hooks.per_iteration.push(&mut snapshots);
        hooks.force = heat_driven::force(design, job);
        global_report = Some(global::place(design, options, &mut hooks, context)?);
        weights = hooks.weights;
    }

    let moves = context.stage("legalize", |_| {
        let moves = legalize::legalize(design)?;
        ports::place(design, loose_ports, layers).map(|()| moves)
    })?;
    let legal_hpwl_um = design.hpwl().0;

    if let Some(global_report) = &global_report {
        detailed::place(design, job, global_report.density, &weights, timing.as_mut(), context);
    }
    Ok(PlaceReport {
        start,
        refinement: global_report,
        legal_hpwl_um,
        mean_legalization_move_um: moves.mean_move.0,
        max_legalization_move_um: moves.max_move.0,
    })
}
