//! The `tiers` command: split a design, place each tier with the others in view, and solve for the stack's heat.

use std::io::Write;

use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec, NetId, Placement, Point};
use crate::error::Warning;
use crate::floorplan::space::{Purpose, open_segments};
use crate::flow::heat::{self, Powered};
use crate::flow::load::{self, frame};
use crate::flow::place::{self, Stacked};
use crate::flow::{check, power, timing, view};
use crate::formats::def;
use crate::formats::lef::list_warning;
use crate::formats::tables::{self, as_text};
use crate::options::{Options, Switch, TierOptions};
use crate::place::global::heat::Die;
use crate::place::tiers::{Level, Params, Tiers, via_name, vias};
use crate::power::heat::{Stack, die_size};
use crate::report::schema::{DesignReport, Report, StackReport, TierReport};
use crate::session::context::{Context, Observer};
use crate::session::{Session, execute};
use crate::{Error, Result};

/// In the first round a tier sees only those below it, and in the second all others.
const ROUNDS: usize = 2;

/// Splits a design into tiers and places each. It writes `tierN.def` and `tierN-temperature.csv` for each tier from 0,
/// which lies on the cooler, and `vias.csv`.
pub fn tiers(options: &Options, observer: Observer) -> Result<Report> {
    let options = &options.on_platform();
    execute("tiers", options, observer, |session| {
        session.outputs.replace_earlier_results();
        let context = session.context;
        let (flat, _) = load::load(options, context)?;
        check_request(&flat, options)?;
        context.warn(unused_inputs(&flat, options));
        let estimates = options.power.power_file.is_none();
        let inputs = if estimates { timing::load(&options.timing, &flat, context)? } else { None };
        let watts = power::per_cell(&options.power, &flat, inputs.as_ref(), context)?.ok_or_else(heat::no_power)?;

        let TierOptions { tiers: count, imbalance, reverse_tiers: reversed, .. } = options.tiers;
        let stack = stack(options);
        let params = Params { prices: &prices(&flat, &stack, &options.tiers), imbalance, reversed, seed: context.seed };
        let tiers = context.stage("split", |_| Tiers::split(&flat, &watts, params));
        let on_tier = |level| {
            let own = |(cell, &watts)| if tiers.levels[cell] == Some(level) { watts } else { Watts(0.0) };
            watts.enumerated().map(own).collect()
        };
        let power = (0..count).map(on_tier).collect();
        let mut chip = Chip { whole: footprint(flat, &tiers, options)?, tiers, power, stack };
        for level in (0..ROUNDS).flat_map(|_| 0..count) {
            chip.place_tier(level, options, context)?;
        }

        let liberty = inputs.as_ref().map(|inputs| inputs.liberty());
        let library = inputs.as_ref().map(|inputs| &inputs.library);
        let dies: Vec<_> = chip.power.iter().map(|power| Powered { design: &chip.whole, power, library }).collect();
        view::begin(&options.view, context);
        view::note_ranks(&chip.whole, liberty, context);
        context.note(|notes| notes.watts = watts);
        chip.deliver(&dies, options, session)
    })
}

fn check_request(design: &Design, options: &Options) -> Result<()> {
    let count = options.tiers.tiers;
    if options.place.edits.is_some() {
        return Err(Error::new("tiers cannot be edited", "leave out --edits"));
    }
    if options.place.optimize == Switch::On {
        return Err(Error::new("tiers cannot be optimized", "give --optimize off, or optimize the flat design first"));
    }
    if design.tech.layers.is_empty() {
        return Err(Error::new(
            "tiers need routing layers for their vias",
            "give the design as LEF with DEF or Verilog",
        ));
    }
    if design.movable_cells().count() < count.into() {
        let cause = format!("{} movable cells cannot be split into {count} tiers", design.movable_cells().count());
        return Err(Error::new(cause, "ask for no more tiers than there are cells"));
    }
    Ok(())
}

fn unused_inputs(design: &Design, options: &Options) -> Option<Warning> {
    let inputs = [
        ("--padding", !options.rules.padding.is_empty()),
        ("--supply-weight", options.place.supply_weight > 0.0),
        ("--block", options.block.block.is_some()),
        ("--write-changes", options.handover.write_changes),
        ("--pin-gcells", options.handover.pin_gcells.is_some()),
        ("the DEF's tie-offs to supply nets", !design.netlist.tie_offs.is_empty()),
    ];
    list_warning("tiers take no account of", inputs.into_iter().filter_map(|(name, is_given)| is_given.then_some(name)))
}

fn stack(options: &Options) -> Stack {
    let mut stack = heat::stack(&options.heat);
    let TierOptions { tiers, tier_layer, bond_layer, .. } = options.tiers;
    stack.slabs.extend((1..tiers).flat_map(|_| [heat::slab(bond_layer, false), heat::slab(tier_layer, true)]));
    stack
}

/// What a watt on each tier costs in nets: it warms the top tier by the resistance that both have to the cooler.
fn prices(flat: &Design, stack: &Stack, options: &TierOptions) -> Vec<f64> {
    let ([width, height], count) = (die_size(flat), usize::from(options.tiers));
    let to_top = stack.resistances(0.0).into_iter().skip(count * (count - 1));
    to_top.map(|resistance| options.nets_per_kelvin * resistance * count as f64 / (width * height)).collect()
}

/// The design with nothing placed, on a new floorplan that the largest tier fills as far as the flat design filled
/// its own, unless the options say how far.
fn footprint(mut flat: Design, tiers: &Tiers, options: &Options) -> Result<Design> {
    let area_of =
        |cells: &mut dyn Iterator<Item = CellId>| cells.map(|cell| flat.master(cell).area() as f64).sum::<f64>();
    let open: i64 = open_segments(&flat, Purpose::Placement).iter().map(|segment| segment.rect.area()).sum();
    let as_flat = (area_of(&mut flat.movable_cells()) / open as f64).min(1.0);
    let largest = (0..tiers.count).map(|level| area_of(&mut tiers.cells(level))).fold(1.0, f64::max);
    let utilization = options.input.utilization.unwrap_or(as_flat) * area_of(&mut flat.netlist.cells.ids()) / largest;
    let core = flat.core();
    let aspect_ratio = options.input.aspect_ratio.unwrap_or(f64::from(core.height()) / f64::from(core.width()));

    flat.netlist.cells.iter_mut().for_each(|cell| cell.region = None);
    frame::replace(flat, utilization, aspect_ratio)
}

/// A 3-D IC in the making.
struct Chip {
    whole: Design,
    tiers: Tiers,
    /// For each tier, the power of the whole design's cells, with zero for those on other tiers.
    power: Vec<IdVec<CellId, Watts>>,
    stack: Stack,
}

impl Chip {
    /// Places one tier afresh. Each via stands in for what the other tiers have placed of its net.
    fn place_tier(&mut self, level: Level, options: &Options, context: &Context) -> Result<()> {
        let Self { whole, tiers, power, stack } = &*self;
        let elsewhere = |net| Some(tiers.net_box(whole, net, |other| other != level)?.centre());
        let mut tier = tiers.extract(whole, level, elsewhere);
        tier.unplace();

        let level = usize::from(level);
        let watts = tier.cells.iter().map(|&cell| power[level][cell]).collect();
        let dies = power.iter().enumerate().map(|(level, power)| Die { design: whole, power, level });
        let others: Vec<Die> = dies.filter(|die| die.level != level).collect();
        let Options { place, route, heat, timing, .. } = options;
        let (stacked, weighs_heat) = (Some(Stacked { stack, level, others: &others }), place.needs_power());
        let watts = weighs_heat.then_some(&watts);
        let job = place::Job { place, route, heat, timing, timing_inputs: None, watts, activity: None, stacked };
        place::place(&mut tier.design, &job, None, None, context)?;
        tier.publish(&mut self.whole);
        Ok(())
    }

    /// Places the vias, then checks, measures and writes every tier.
    fn deliver(&self, dies: &[Powered], options: &Options, session: Session) -> Result<()> {
        let (Self { whole, tiers, .. }, Session { context, outputs, report }) = (self, session);
        let sites = vias::place(whole, tiers)?;
        let solved = context.stage("heat", |_| heat::solve(dies, &self.stack, &options.heat))?;
        let vias = || whole.netlist.nets.ids().map(|net| tiers.vias(net));
        let mut stack = StackReport { cut_nets: sites.iter().flatten().count(), vias: vias().sum(), tiers: Vec::new() };

        for (level, steady) in (0..).zip(&solved) {
            let design = tiers.extract(whole, level, |net| sites[net]).design;
            let ports = IdVec::filled(Default::default(), design.placement.ports.len());
            let placement = Placement { ports, ..Placement::default() };
            let given = check::Given { placement, places_cells: true, places_ports: true, awaits_placement: false };
            let verdict = check::result(&design, &given, None, None, &options.route, context)?;
            if verdict.is_fatal() {
                outputs.reject();
            }
            report.misses.extend(verdict.digest().map(|(line, _)| format!("tier {level}: {line}")));
            outputs.write(&format!("tier{level}.def"), |out| def::write_new(&design, out))?;
            heat::save(whole, steady, &options.heat, &format!("tier{level}-"), outputs)?;
            let area: i64 = design.netlist.cells.ids().map(|cell| design.master(cell).area()).sum();
            stack.tiers.push(TierReport {
                cells: design.netlist.cells.len(),
                cell_area_um2: area as f64 * design.tech.microns(1).0.powi(2),
                hpwl_um: design.hpwl().0,
                heat: heat::report(whole, steady, &options.heat),
            });
        }
        report.design = DesignReport {
            hpwl_um: Some(stack.tiers.iter().map(|tier| tier.hpwl_um).sum()),
            ..DesignReport::of(whole)
        };
        report.stack = Some(stack);
        outputs.write("vias.csv", |out| self.write_vias(&sites, out))?;
        context.note(|notes| notes.enter_heat(&solved, options.heat.ambient));
        view::finish(whole, None, Some((tiers, &sites)), &options.view, outputs, context)
    }

    fn write_vias(&self, sites: &IdVec<NetId, Option<Point>>, out: &mut dyn Write) -> std::io::Result<()> {
        let rows = self.whole.netlist.net_names.iter().filter_map(|(net, name)| {
            let [x, y] = self.whole.tech.position_um(sites[net]?);
            let (lowest, highest) = self.tiers.span(net).into_inner();
            Some((as_text(&via_name(&self.whole, net)).into_owned(), as_text(name), x, y, lowest, highest))
        });
        tables::write(&["port", "net", "x_um", "y_um", "lowest_tier", "highest_tier"], rows, out)
    }
}
