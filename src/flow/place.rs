//! The stages of placement: start, refine, legalize, polish.

use std::path::PathBuf;

use super::context::Context;
use super::heat::HeatOptions;
use super::power::PowerOptions;
use super::route::{self, RouteOptions};
use super::start::{self, Start, StartOptions, StartReport};
use super::timing::{TimingInputs, TimingOptions};
use super::timing_driven::TimingDriver;
use super::view::Camera;
use super::{heat_driven, polish, routability};
use crate::Result;
use crate::design::activity::Activity;
use crate::design::technology::Class;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec, LayerId, NetId, PortId, Status};
use crate::error::Warning;
use crate::formats::lef::list_warning;
use crate::place::global::advice::{Advice, Advisor};
use crate::place::global::ports::PortFollower;
use crate::place::global::{self, Council};
use crate::place::start::Guidance;
use crate::place::{legalize, ports};

const DEFAULT_EFFORT: u8 = 5;
const DEFAULT_THERMAL_WEIGHT: f64 = 1.0;
/// So few cells cannot spread evenly, and need not: polishing rearranges them all.
const FEW_CELLS: usize = 20;
/// The report keeps about this many points of the course of refinement.
const HISTORY_POINTS: usize = 100;

/// How to place.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct PlaceOptions {
    /// The share of each neighbourhood that cells may fill [default: chosen for the design]
    #[arg(long, value_name = "D", value_parser = share)]
    pub density: Option<f64>,
    /// How to make the first placement.
    #[command(flatten)]
    pub start: StartOptions,
    /// Whether to improve on the first placement, or only make it legal
    #[arg(long, value_name = "on|off", default_value = "on")]
    pub refine: Switch,
    /// From 1, the fastest, to 9, the shortest wires
    #[arg(long, value_name = "N", default_value_t = DEFAULT_EFFORT, value_parser = clap::value_parser!(u8).range(1..=9))]
    pub effort: u8,
    /// How hard to level heat; 0 turns it off and 5 is strong
    #[arg(long, value_name = "W", default_value_t = DEFAULT_THERMAL_WEIGHT, value_parser = weight)]
    pub thermal_weight: f64,
    /// Whether to give cells more room where routing would be congested, and to part those that touch
    #[arg(long, value_name = "on|off", default_value = "on")]
    pub routability: Switch,
    /// Place as if the design had no ports, and leave them as they are
    #[arg(long)]
    pub skip_io: bool,
    /// Moves that report.html saved, to apply and make legal; a design that is placed is not placed again
    #[arg(long, value_name = "FILE")]
    pub edits: Option<PathBuf>,
}

impl PlaceOptions {
    pub(super) fn density(&self) -> Option<f32> {
        self.density.map(|density| density as f32)
    }
}

impl Default for PlaceOptions {
    fn default() -> Self {
        Self {
            density: None,
            start: StartOptions::default(),
            refine: Switch::On,
            effort: DEFAULT_EFFORT,
            thermal_weight: DEFAULT_THERMAL_WEIGHT,
            routability: Switch::On,
            skip_io: false,
            edits: None,
        }
    }
}

/// The value of a flag that turns something on or off.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[allow(missing_docs)]
pub enum Switch {
    On,
    Off,
}

fn share(text: &str) -> Result<f64, String> {
    let valid = |value: &f64| *value > 0.0 && *value <= 1.0;
    super::validate::parse_share(text).filter(valid).ok_or_else(|| "give a share above 0, such as 0.7 or 70%".into())
}

fn weight(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|value| (0.0..=100.0).contains(value)).ok_or_else(|| "give a number from 0 to 100".into())
}

/// The figures of a placement.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct PlaceReport {
    /// The first placement.
    pub start: StartReport,
    /// Its refinement, unless that was off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refinement: Option<RefineReport>,
    /// The half-perimeter wirelength when the cells had become legal.
    pub legal_hpwl_um: f64,
    /// How far legalization moved the cells on average.
    pub mean_legalization_move_um: f64,
    /// How far it moved the one that went farthest.
    pub max_legalization_move_um: f64,
}

/// The figures of global placement.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct RefineReport {
    /// The density that it aimed for.
    pub density: f64,
    /// How many steps it took.
    pub iterations: usize,
    /// The half-perimeter wirelength of its result, in which cells still overlap a little.
    pub hpwl_um: f64,
    /// The share of cell area that had no room in its bin at the end.
    pub overflow: f64,
    /// How often it diverged and went back to its best state.
    pub recoveries: usize,
    /// The cells that were given more room to ease routing.
    pub inflated_cells: usize,
    /// Its course, as iteration, wirelength in microns and overflow.
    pub history: Vec<(usize, f32, f32)>,
}

/// Everything that placement reads besides the design.
pub struct Job<'a> {
    pub place: &'a PlaceOptions,
    pub route: &'a RouteOptions,
    pub heat: &'a HeatOptions,
    pub timing: &'a TimingOptions,
    pub timing_inputs: Option<&'a TimingInputs>,
    /// The power of each cell, if heat has any weight.
    pub watts: Option<&'a IdVec<CellId, Watts>>,
    /// How often each net switches, if the power was estimated from that.
    pub activity: Option<&'a IdVec<NetId, Activity>>,
    /// The other tiers, if the design is one tier of a 3-D IC.
    pub stacked: Option<heat_driven::Stacked<'a>>,
}

/// Whether placement with these options uses Liberty and SDC.
pub fn needs_timing(place: &PlaceOptions, power: &PowerOptions, timing: &TimingOptions) -> bool {
    let estimates_power = needs_power(place) && power.power_file.is_none();
    estimates_power || timing_weight(timing) > 0.0 || place.refine == Switch::Off
}

/// Whether placement with these options uses the power of the cells.
pub fn needs_power(place: &PlaceOptions) -> bool {
    place.thermal_weight > 0.0 || place.start.needs_power()
}

/// The weight that timing has: as given, or else 1 with constraints and 0 without.
pub fn timing_weight(options: &TimingOptions) -> f64 {
    options.timing_weight.unwrap_or(if options.sdc.is_some() || options.slack_file.is_some() { 1.0 } else { 0.0 })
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
pub fn place(design: &mut Design, job: &Job, context: &Context) -> Result<PlaceReport> {
    legalize::check_fit(design)?;
    if job.place.skip_io {
        let unplaced = IdVec::filled(Default::default(), design.placement.ports.len());
        let ports = std::mem::replace(&mut design.placement.ports, unplaced);
        let report = place_cells(design, job, &[], context);
        design.placement.ports = ports;
        return report;
    }
    let spots = design.placement.ports.enumerated();
    let loose: Vec<PortId> = spots.filter(|(_, spot)| spot.status == Status::Unplaced).map(|(port, _)| port).collect();
    place_cells(design, job, &loose, context)
}

fn place_cells(design: &mut Design, job: &Job, loose_ports: &[PortId], context: &Context) -> Result<PlaceReport> {
    let options = job.place;
    // Only ports need layers, and a Bookshelf design has neither.
    let layers = (!loose_ports.is_empty()).then(|| route::params(design, job.route)).transpose()?;
    let layers = layers.map_or(LayerId::default()..=LayerId::default(), |params| params.layers);
    let mut timing = TimingDriver::new(design, job, context)?;
    let guidance = Guidance { importance: timing.as_ref().and_then(TimingDriver::importance), power: job.watts };
    let liberty = job.timing_inputs.map(|inputs| &inputs.liberty);
    let start = start::place(design, &options.start, liberty, guidance, context)?;

    let mut advice = Advice::default();
    let mut refinement = None;
    if options.refine == Switch::On {
        if options.start.start != Start::Keep {
            ports::gather(design, loose_ports, layers.clone())?;
        }
        let mut follower = PortFollower::new(loose_ports, layers.clone());
        let inflator =
            (options.routability == Switch::On).then(|| routability::advisor(design, options.density(), job.route));
        let mut inflator = inflator.transpose()?.flatten();
        let mut camera = Camera::new(context);
        let mut council = Council { advisors: vec![&mut follower], ..Council::default() };
        council.advisors.extend(inflator.as_mut().map(|inflator| inflator as &mut dyn Advisor));
        council.advisors.extend(timing.as_mut().and_then(TimingDriver::advisor));
        council.advice.power_weights = heat_driven::power_weights(job);
        council.advisors.push(&mut camera);
        council.force = heat_driven::force(design, job);
        refinement = Some(refine(design, options, &mut council, context)?);
        advice = council.advice;
    }

    let moves = context.stage("legalize", |_| {
        let moves = legalize::legalize(design)?;
        ports::place(design, loose_ports, layers).map(|()| moves)
    })?;
    let legal_hpwl_um = design.hpwl().0;

    if let Some(refinement) = &refinement {
        polish::polish(design, job, refinement.density, &advice, timing.as_mut(), context);
    }
    Ok(PlaceReport {
        start,
        refinement,
        legal_hpwl_um,
        mean_legalization_move_um: moves.mean_move.0,
        max_legalization_move_um: moves.max_move.0,
    })
}

fn refine(
    design: &mut Design,
    options: &PlaceOptions,
    council: &mut Council,
    context: &Context,
) -> Result<RefineReport> {
    let params = global::Params {
        density: options.density(),
        effort: options.effort,
        incremental: options.start.start == Start::Keep,
        seed: context.seed,
    };
    let outcome = context.stage("refine", |progress| global::place(design, &params, council, progress))?;
    let density = options.density.filter(|_| params.density == Some(outcome.density)).unwrap_or(outcome.density.into());
    context.warn(options.density.filter(|&wanted| density > wanted).map(|wanted| {
        Warning::new(format!("the cells fill {density:.2} of the free sites, so that is the density, and not {wanted}"))
    }));
    context.warn((!outcome.converged && design.movable_cells().count() > FEW_CELLS).then(|| {
        Warning::new(format!(
            "refinement stalled at overflow {:.2}, so legalization moves cells farther than usual; a higher density \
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
        inflated_cells: council
            .advice
            .inflation
            .as_ref()
            .map_or(0, |all| all.iter().filter(|&&factor| factor > 1.0).count()),
        history: points.map(|(iteration, &(length, overflow))| (iteration, length.0 as f32, overflow)).collect(),
    })
}
