//! The legality check of a result: our own before it is written, or that of any tool.

use std::ops::RangeInclusive;

use super::route::{self, LengthRule, Routed};
use super::rules;
use crate::check::{Fault, Grid, GuideRules, Plan, Reach, Rule, Untouched, WireRules};
use crate::design::diff::Diff;
use crate::design::liberty::Liberty;
use crate::design::routes::{self, Guides, PlannedBuffer};
use crate::design::{CellId, Design, Id, LayerId, Placement, PortId, Status};
use crate::formats::lef::list_warning;
use crate::formats::source::Source;
use crate::formats::{buffer_plan, guide};
use crate::options::{AntennaMode, BufferMode, CheckOptions, Options, RouteOptions};
use crate::report::schema::{CheckReport, Checked, FaultReport, Report};
use crate::session::context::Context;
use crate::{Error, Result, Warning, check};

/// Of each rule, the report spells out so many faults and counts the rest.
const EXAMPLES: usize = 20;

/// The placement that a command was given, and what it was to do with it.
pub struct Given {
    pub placement: Placement,
    pub places_cells: bool,
    pub places_ports: bool,
    /// The result is only a floorplan, so it is no fault that cells and ports lack a position.
    pub awaits_placement: bool,
}

/// Judges a result of our own.
pub fn result(
    design: &Design,
    given: &Given,
    routed: Option<&Routed>,
    liberty: Option<&Liberty>,
    options: &RouteOptions,
    context: &Context,
) -> Result<CheckReport> {
    let (before, after) = (&given.placement, &design.placement);
    let diff = Diff::of(design);
    let stays = |cell: CellId| {
        before.cells.get(cell.index()) == Some(&after.cells[cell])
            && diff.given_master(design, cell) == design.netlist.cells[cell].master
    };
    let cell = |cell: CellId| {
        let spot = after.cells[cell];
        stays(cell) && (spot.status.is_fixed() || !given.places_cells)
    };
    let port = |port: PortId| {
        let spot = &after.ports[port];
        before.ports[port] == *spot && (spot.status != Status::Unplaced || !given.places_ports)
    };
    let wiring = routed.map(|routed| {
        let (layers, grid) = layers_and_grid(design, options)?;
        Ok(Wiring { guides: &routed.guides, layers, grid, rule: routed.rule.as_ref(), planned: &routed.planned })
    });
    let wiring = wiring.transpose()?;
    let mut checked = coverage(design, wiring.as_ref());
    let mut faults = faults(design, wiring, &Untouched { cell: &cell, port: &port }, context);
    faults.retain(|fault| !given.awaits_placement || fault.rule != Rule::Unplaced);
    let unmoved = &Untouched { cell: &stays, port: &|port| before.ports[port] == after.ports[port] };
    faults.extend(check::wires(design, WireRules { added: None, all_nets: false, unmoved }));
    if !diff.is_empty() {
        checked.push(Checked::Logic);
        faults.extend(logic(design, &diff, liberty, context));
    }
    let mut report = without_inherited(design, faults, context).covering(checked);
    if let Some(routed) = routed.filter(|_| options.minds_antennas()) {
        let (layers, grid) = layers_and_grid(design, options)?;
        report.add_antennas(design, &routed.guides, &grid, *layers.start());
    }
    Ok(report)
}

/// Jumpers alone promise no clean result, so a violation is a miss only if diodes were asked for.
pub fn note_antennas(verdict: &CheckReport, options: &RouteOptions, report: &mut Report, context: &Context) {
    match verdict.antenna_digest() {
        line if options.antennas == Some(AntennaMode::Diodes) => report.misses.extend(line),
        line => {
            context.warn(line.map(|line| Warning::new(format!("{line}; routing with --antennas diodes repairs them"))))
        }
    }
}

fn logic(design: &Design, diff: &Diff, liberty: Option<&Liberty>, context: &Context) -> Vec<Fault> {
    let verdict = context.stage("check logic", |_| check::logic(design, diff, liberty));
    let message =
        "the netlist is proved to keep its function only if these cells are buffers, which no Liberty file says";
    context.warn(list_warning(message, verdict.assumed_buffers.iter().map(|&it| &design.tech.master_names[it])));
    verdict.faults
}

/// Judges wires of our own.
pub fn wires(design: &Design, wiring: &routes::Wiring, context: &Context) -> CheckReport {
    let faults = context.stage("check wires", |_| check::wires(design, WireRules::of_router(wiring)));
    without_inherited(design, faults, context).covering([Checked::Wires])
}

/// Turns the faults that the input had into warnings.
fn without_inherited(design: &Design, faults: Vec<Fault>, context: &Context) -> CheckReport {
    let (inherited, new): (Vec<Fault>, Vec<Fault>) = faults.into_iter().partition(|fault| fault.inherited);
    let (count, inherited) = (inherited.len(), CheckReport::of(design, inherited));
    context
        .warn(inherited.digest().map(|(line, at_um)| Warning { message: format!("as in the input, {line}"), at_um }));
    CheckReport { inherited: count, ..CheckReport::of(design, new) }
}

/// Any tool's guides, and the buffer plan that goes with them.
pub struct Routes {
    pub guides: Guides,
    pub planned: Option<Vec<PlannedBuffer>>,
}

/// Reads the files that the options name; `None` without guides.
pub fn read_routes(design: &Design, options: &CheckOptions, context: &Context) -> Result<Option<Routes>> {
    let CheckOptions { guide, buffer_plan } = options;
    let Some(guide) = guide else {
        let alone = || Error::new("a buffer plan can be checked only along its routes", "name them with --guide");
        return buffer_plan.as_ref().map_or(Ok(None), |_| Err(alone()));
    };
    let guides = context.stage("read guides", |_| guide::read(&Source::read(guide)?, design))?;
    let planned = buffer_plan.as_ref().map(|path| buffer_plan::read(&Source::read(path)?, design)).transpose()?;
    Ok(Some(Routes { guides, planned }))
}

/// Judges the placement of a design, and any routes that were read for it.
pub fn files(design: &Design, routes: Option<&Routes>, options: &Options, context: &Context) -> Result<CheckReport> {
    let route = &options.route;
    let judge = |wiring: Option<Wiring>| {
        let checked =
            coverage(design, wiring.as_ref()).into_iter().chain(route.maze.detailed.then_some(Checked::Wires));
        let mut faults = faults(design, wiring, &Untouched::NOTHING, context);
        if route.maze.detailed || design.floorplan.metal.iter().any(|metal| metal.owner.net().is_some()) {
            let rules = WireRules { added: None, all_nets: route.maze.detailed, unmoved: &Untouched::NOTHING };
            faults.extend(context.stage("check wires", |_| check::wires(design, rules)));
        }
        CheckReport::of(design, faults).covering(checked)
    };
    let Some(Routes { guides, planned }) = routes else { return Ok(judge(None)) };
    let (mut layers, usual) = layers_and_grid(design, route)?;
    let lowest = *layers.start();
    if route.layers.is_none() {
        // Unlike our router, another may use the lowest layer.
        layers = LayerId::new(0)..=*layers.end();
    }
    let grid = usual.implied_by(guides);
    context.warn((grid != usual).then(|| {
        let [[x, y], [usual, _]] = [grid, usual].map(|grid| design.tech.position_um(grid.tile));
        Warning::new(format!("the guides are on a grid of {x} by {y} um, but OpenROAD's global router uses {usual} um"))
    }));

    let rule =
        (planned.is_some() || route.buffers == BufferMode::Insert).then(|| length_rule(design, options, context));
    let rule = rule.transpose()?;
    let planned = planned.as_deref().unwrap_or_default();
    let mut report = judge(Some(Wiring { guides, layers, grid, rule: rule.as_ref(), planned }));
    // Only guides on the grid can be unfolded.
    if !report.counts.contains_key(&Rule::OffGrid) {
        report.add_antennas(design, guides, &grid, lowest);
    }
    Ok(report)
}

/// Guides and buffer sites, with what they are held to.
struct Wiring<'a> {
    guides: &'a Guides,
    layers: RangeInclusive<LayerId>,
    grid: Grid,
    rule: Option<&'a LengthRule>,
    planned: &'a [PlannedBuffer],
}

/// What [`faults`] and the check of the design's own wires cover.
fn coverage(design: &Design, wiring: Option<&Wiring>) -> Vec<Checked> {
    let parts = [
        (Checked::Placement, true),
        (Checked::Guides, wiring.is_some()),
        (Checked::Buffers, wiring.is_some_and(|wiring| wiring.rule.is_some())),
        (Checked::Wires, design.floorplan.metal.iter().any(|metal| metal.owner.net().is_some())),
    ];
    parts.into_iter().filter_map(|(part, applies)| applies.then_some(part)).collect()
}

fn faults(design: &Design, wiring: Option<Wiring>, untouched: &Untouched, context: &Context) -> Vec<Fault> {
    context.stage("check", |_| {
        let Some(Wiring { guides, layers, grid, rule, planned }) = wiring else {
            return check::placement(design, None, untouched);
        };
        let plan = rule.map(|rule| Plan { master: rule.buffering.master, buffers: planned });
        let binds = |net| rule.is_some_and(|rule| rule.exemptions[net].is_none());
        let reach = rule.map(|rule| Reach { limit: rule.buffering.max_length, binds: &binds });
        let rules = GuideRules { grid, layers, plan, reach };
        let (of_cells, of_guides) =
            rayon::join(|| check::placement(design, plan, untouched), || check::guides(design, guides, &rules));
        [of_cells, of_guides].concat()
    })
}

/// The layers that signals or clocks may use, and the grid that OpenROAD lays over them.
fn layers_and_grid(design: &Design, options: &RouteOptions) -> Result<(RangeInclusive<LayerId>, Grid)> {
    let params = route::params(design, options)?;
    Ok((params.span(), Grid::of_openroad(design, *params.layers.end())))
}

/// The buffer and the limit that `route` would take from the same options.
fn length_rule(design: &Design, options: &Options, context: &Context) -> Result<LengthRule> {
    let inputs = rules::load_timing(options, design, context)?;
    let rule = route::length_rule(design, &options.route, inputs.as_ref())?;
    let remedy = "give --buffer and --max-length, or the --lib that they were chosen from, and not --buffers off";
    rule.ok_or_else(|| Error::new("there is no buffer and length limit to check the plan against", remedy))
}

impl CheckReport {
    fn of(design: &Design, faults: impl IntoIterator<Item = Fault>) -> Self {
        let mut report = Self::default();
        for fault in faults {
            let count = report.counts.entry(fault.rule).or_default();
            *count += 1;
            if *count <= EXAMPLES {
                let at_um = fault.at.map(|at| design.tech.position_um(at));
                report.faults.push(FaultReport { rule: fault.rule, message: fault.describe(design), at_um });
            }
        }
        report.faults.sort_by_key(|fault| fault.rule);
        report
    }

    fn add_antennas(&mut self, design: &Design, guides: &Guides, grid: &Grid, lowest: LayerId) {
        if !design.tech.antenna_rules.is_empty() {
            let nets = check::antennas(design, guides, grid, lowest);
            self.antenna_nets = nets.into_iter().map(|net| design.netlist.net_names[net].into()).collect();
            self.checked.insert(Checked::Antennas);
        }
    }

    fn covering(self, checked: impl IntoIterator<Item = Checked>) -> Self {
        Self { checked: checked.into_iter().collect(), ..self }
    }
}
