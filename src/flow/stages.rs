//! What each stage takes from the state of a run, and what it leaves there. The work is in the modules beside this.

use std::sync::Arc;

use super::clock;
use super::heat::{self, Powered};
use super::optimize::{self, Optimization};
use super::place::{self, heat_driven};
use super::state::Run;
use super::timing::Timing;
use super::{
    block, check, detailed_route, edits, existing_wires, load, netlist_edits, power, route, rules, supply, view,
};
use crate::formats::verilog;
use crate::options::{AntennaMode, BufferMode, Options, Start, Switch};
use crate::place::legalize;
use crate::report::schema::DesignReport;
use crate::session::Session;
use crate::{Result, Warning};

/// One step from a design towards its results.
pub trait Stage {
    /// Whether it uses Liberty and SDC, which are read only if some stage does.
    fn needs_timing(&self, _: &Options) -> bool {
        false
    }

    /// Whether it moves or adds cells.
    fn moves_cells(&self, _: &Options) -> bool {
        false
    }

    /// Whether it may choose any cell of the library, so that all must be read.
    fn optimizes(&self, _: &Options) -> bool {
        false
    }

    /// Whether the DEF may hold an earlier state of the netlist.
    fn updates_netlist(&self) -> bool {
        false
    }

    /// Reads its own inputs and refuses bad options, before any stage runs.
    fn prepare(&self, _: &mut Run) -> Result<()> {
        Ok(())
    }

    fn execute(&self, run: &mut Run) -> Result<()>;
}

/// Applies the lines of `--edits` that change the netlist.
pub struct EditNetlist;

impl Stage for EditNetlist {
    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, timing, session: Session { context, .. }, .. } = run;
        let file = options.place.edits.as_deref();
        let Some((file, edits)) = file.zip(run.edits.as_ref()).filter(|(_, edits)| !edits.netlist.is_empty()) else {
            return Ok(());
        };
        if timing.is_none() {
            *timing = rules::load_timing(options, design, context)?.map(Timing::new);
        }
        run.writes_netlist = true;
        context.warn(edits::other_placement(edits, design.hpwl().0));
        netlist_edits::apply((file, edits), design, timing.as_mut().map(Timing::inputs_mut), options, context)
    }
}

/// Places the cells and ports, and applies the moves of `--edits`.
pub struct Place;

impl Stage for Place {
    fn needs_timing(&self, options: &Options) -> bool {
        place::needs_timing(&options.place, &options.power, &options.timing)
    }

    fn moves_cells(&self, _: &Options) -> bool {
        true
    }

    fn prepare(&self, run: &mut Run) -> Result<()> {
        run.session.outputs.reserve(load::placement_file(&run.origin))?;
        (run.given.places_cells, run.given.places_ports) = (true, !run.options.place.skip_io);
        run.edits = run.options.place.edits.as_ref().map(|file| edits::read(file, &run.design)).transpose()?;
        Ok(())
    }

    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, session: Session { context, report, .. }, .. } = run;
        let inputs = run.timing.as_ref().map(|timing| Arc::clone(&timing.inputs));
        let timing_inputs = inputs.as_deref();
        let places = run.edits.is_none() || !edits::can_apply(design, &options.place);
        if let Some(timing) = run.timing.as_mut().filter(|_| places && options.place.optimize == Switch::On) {
            let optimization = run.optimization.insert(Optimization::new(design, timing, options, context));
            if options.place.start.start != Start::Keep {
                optimization.strip_buffers(design);
            }
        }
        if options.place.needs_power() {
            let figures = power::figures(&options.power, design, timing_inputs, context)?;
            run.power = figures.map(|figures| power::Figures { parts: None, ..figures });
        }
        if places {
            let Options { place, route, heat, timing, .. } = options;
            let watts = run.power.as_ref().map(|power| &power.watts);
            let activity = run.power.as_ref().and_then(|power| power.activity.as_ref());
            let job = place::Job { place, route, heat, timing, timing_inputs, watts, activity, stacked: None };
            report.placement =
                Some(place::place(design, &job, run.timing.as_mut(), run.optimization.as_mut(), context)?);
        }
        report.edits = run.edits.take().map(|edits| edits::apply(&edits, design, context)).transpose()?;
        existing_wires::drop_stale_wiring(design, context);
        Ok(())
    }
}

/// Buffers, sizes and remaps a legal placement, and leaves it legal.
pub struct Optimize {
    is_optional: bool,
}

impl Optimize {
    pub const ALWAYS: Self = Self { is_optional: false };
    /// With `--optimize on`.
    pub const IF_ASKED: Self = Self { is_optional: true };
}

impl Stage for Optimize {
    fn optimizes(&self, options: &Options) -> bool {
        !self.is_optional || options.place.optimize == Switch::On
    }

    fn needs_timing(&self, options: &Options) -> bool {
        self.optimizes(options)
    }

    fn moves_cells(&self, options: &Options) -> bool {
        self.optimizes(options)
    }

    fn prepare(&self, run: &mut Run) -> Result<()> {
        if self.optimizes(&run.options) { optimize::require_constraints(run.timing.as_ref()) } else { Ok(()) }
    }

    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, session: Session { context, report, .. }, .. } = run;
        let Some(timing) = run.timing.as_mut().filter(|_| self.optimizes(options)) else { return Ok(()) };
        optimize::require_placement(design)?;
        // Flows call for repairs straight after another tool's global placement.
        if !run.given.places_cells && !edits::is_legal(design) {
            context.stage("legalize", |_| legalize::legalize(design))?;
        }
        // A file of powers is of the netlist as it was given.
        if options.place.needs_power() && options.power.power_file.is_some() && run.power.is_none() {
            run.power = power::figures(&options.power, design, None, context)?;
        }
        (run.writes_netlist, run.repairs) = (true, true);
        if self.is_optional && !run.given.places_cells && options.route.repairs_kept_routes() {
            return Ok(());
        }
        let optimization = Optimization::resume(run.optimization.take(), design, timing, options, context);
        let outcome = run.optimization.insert(optimization).finish(design, timing, context);
        if report.optimization.replace(outcome.clone()).is_none() {
            report.enter_stage("before optimization", outcome.before);
        }
        report.enter_stage("optimization", outcome.after);
        existing_wires::drop_stale_wiring(design, context);
        match &mut run.power {
            Some(figures) if options.power.power_file.is_some() => {
                figures.watts = power::carried(design, &figures.watts)
            }
            _ if options.place.needs_power() => {
                run.power = power::figures(&options.power, design, Some(&timing.inputs), context)?
            }
            _ => {}
        }
        Ok(())
    }
}

/// With `--supply-weight`: moves the hottest cells and clock buffers to where the power grid feeds them better.
pub struct LowerDrop;

impl Stage for LowerDrop {
    fn execute(&self, Run { options, design, timing, power, session, .. }: &mut Run) -> Result<()> {
        // Edits to a given placement must stay as they are.
        if options.place.supply_weight == 0.0 || session.report.placement.is_none() {
            return Ok(());
        }
        let watts = &power.as_ref().ok_or_else(heat::no_power)?.watts;
        supply::lower(design, watts, timing.as_mut(), options, session.context);
        existing_wires::drop_stale_wiring(design, session.context);
        Ok(())
    }
}

/// Solves for the temperature and the supply drop of the placement, if the power of its cells is known.
pub struct Heat;

impl Stage for Heat {
    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, session: Session { context, outputs, report }, .. } = run;
        let Some(power::Figures { watts, .. }) = run.power.take() else { return Ok(()) };
        let library = run.timing.as_ref().map(|timing| &timing.inputs.library);
        let die = Powered { design, power: &watts, library };
        report.heat = heat::measure(die, None, &options.heat, outputs, context)?;
        report.supply = supply::measure(die, options, outputs, context)?;
        if let (Some(heat), Some(_), true) = (&mut report.heat, &report.placement, options.place.heat_baseline) {
            let baseline = heat_driven::baseline_peak(design, &watts, library, options, context)?;
            heat.peak_won_k = baseline.map(|peak| peak - heat.peak_c);
        }
        context.note(|notes| notes.watts = watts);
        Ok(())
    }
}

/// Builds the clock trees, and propagates the clocks from there on.
pub struct ClockTrees {
    /// Whether a design without a clock is refused, and not just passed on.
    pub needs_clock: bool,
}

impl Stage for ClockTrees {
    fn needs_timing(&self, _: &Options) -> bool {
        true
    }

    fn moves_cells(&self, _: &Options) -> bool {
        true
    }

    fn prepare(&self, Run { options, design, origin, timing, session, .. }: &mut Run) -> Result<()> {
        let timing =
            timing.as_mut().filter(|it| !self.needs_clock || clock::has_clock(it)).ok_or_else(clock::no_clock)?;
        [load::placement_file(origin), clock::SDC_FILE].iter().try_for_each(|name| session.outputs.reserve(name))?;
        clock::make_ideal(timing);
        clock::params(design, &timing.inputs, &options.clock).map(drop)
    }

    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, timing, session: Session { context, report, .. }, .. } = run;
        run.writes_netlist = true;
        let Some(timing) = timing.as_mut().filter(|it| clock::has_clock(it)) else {
            context.warn([Warning::new("no clock is defined on a port or pin, so no clock tree is built")]);
            return Ok(());
        };
        let (params, stated) =
            (clock::params(design, &timing.inputs, &options.clock)?, timing.inputs.constraints.clone());
        run.clock_trees = Some((clock::synthesize(design, timing, &params, context)?, stated));
        optimize::note_stage("clock trees", design, timing.timer(design), report);
        Ok(())
    }
}

/// Tunes the clock trees for the slacks that the stages since [`ClockTrees`] have left, and measures them.
pub struct TuneClocks;

impl Stage for TuneClocks {
    fn execute(&self, Run { options, design, timing, clock_trees, session, .. }: &mut Run) -> Result<()> {
        let Some((timing, (plan, _))) = timing.as_mut().zip(clock_trees.as_ref()) else { return Ok(()) };
        session.report.clock_trees = clock::finish(design, timing, plan, &options.power, session.context)?;
        optimize::note_stage("clock tuning", design, timing.timer(design), session.report);
        Ok(())
    }
}

/// Repairs hold after optimization, if clocks are propagated.
pub struct RepairHold;

impl Stage for RepairHold {
    fn execute(&self, Run { options, design, timing, repairs, session, .. }: &mut Run) -> Result<()> {
        let timing = timing.as_mut().filter(|it| *repairs && it.inputs.constraints.has_propagated_clocks());
        let Some(timing) = timing else { return Ok(()) };
        session.report.hold_repair = Some(clock::repair_hold(design, timing, &options.hold, session.context));
        optimize::note_stage("hold repair", design, timing.timer(design), session.report);
        Ok(())
    }
}

/// Global routing, which plans or inserts buffers.
pub struct Route;

impl Stage for Route {
    fn needs_timing(&self, options: &Options) -> bool {
        route::needs_timing(&options.route, &options.timing)
    }

    fn moves_cells(&self, options: &Options) -> bool {
        options.route.buffers == BufferMode::Insert
    }

    fn prepare(&self, run: &mut Run) -> Result<()> {
        let Options { place, route, floorplan, .. } = &mut run.options;
        // Optimized nets have their buffers, and a plan would not follow the routes through repairs. So sites are
        // planned only for a length that is asked for.
        if (place.optimize == Switch::On || route.minds_antennas() || floorplan.fill == Some(Switch::On))
            && route.buffers == BufferMode::Plan
            && route.max_length.is_none()
        {
            route.buffers = BufferMode::Off;
        }
        route::params(&run.design, route).map(drop)
    }

    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, session: Session { context, report, .. }, .. } = run;
        let (timing, pin_gcells) = (run.timing.as_mut(), &run.import_files.pin_gcells);
        let routed = route::route(design, &options.route, &options.timing, timing, pin_gcells, context)?;
        report.routing = Some(routed.report.clone());
        run.routed = Some(routed);
        run.writes_netlist |= options.route.buffers == BufferMode::Insert;
        Ok(())
    }
}

/// After optimization: repairs setup and the limits on the wires of the routes, unless those hold a plan for buffers.
pub struct RepairRoutedSetup;

impl Stage for RepairRoutedSetup {
    fn execute(
        &self,
        Run { options, design, timing, routed, optimization, repairs, session, .. }: &mut Run,
    ) -> Result<()> {
        let (Session { context, report, .. }, routed) = (session, routed.as_mut().filter(|it| it.rule.is_none()));
        let Some((timing, routed)) = timing.as_mut().zip(routed).filter(|_| *repairs) else {
            return Ok(());
        };
        timing.use_routes(design, &routed.routing);
        let is_closed = optimize::is_closed(design, timing.timer(design));
        optimize::note_stage("global routing", design, timing.timer(design), report);
        if !is_closed {
            let mut optimization = Optimization::for_repair(optimization.take(), design, timing, options, context);
            report.optimization =
                Some(route::repair::repair(design, timing, routed, &mut optimization, options, context));
            report.routing = Some(routed.report.clone());
            existing_wires::drop_stale_wiring(design, context);
        }
        Ok(())
    }
}

/// Repairs hold again on the wires of the routes, unless those hold a plan for buffers.
pub struct RepairRoutedHold;

impl Stage for RepairRoutedHold {
    fn execute(&self, Run { options, design, timing, routed, session, .. }: &mut Run) -> Result<()> {
        let (Session { context, report, .. }, routed) = (session, routed.as_mut().filter(|it| it.rule.is_none()));
        if let (Some(timing), Some(routed), Some(repair)) = (timing, routed, &mut report.hold_repair) {
            clock::repair_routed_hold(design, timing, routed, &options.hold, repair, context);
            report.routing = Some(routed.report.clone());
        }
        Ok(())
    }
}

/// With `--antennas diodes`: adds those, unless the routes hold a plan for buffers.
pub struct Diodes;

impl Stage for Diodes {
    fn moves_cells(&self, options: &Options) -> bool {
        options.route.antennas == Some(AntennaMode::Diodes)
    }

    /// The timer must know the diode's load.
    fn optimizes(&self, options: &Options) -> bool {
        self.moves_cells(options)
    }

    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, routed, session: Session { context, report, .. }, .. } = run;
        let Some(routed) = routed.as_mut().filter(|_| self.moves_cells(options)) else { return Ok(()) };
        run.writes_netlist = true;
        if routed.rule.is_none() && !design.tech.antenna_rules.is_empty() {
            route::diodes::insert(design, routed, options.route.diode.as_deref(), context);
            existing_wires::drop_stale_wiring(design, context);
            report.routing = Some(routed.report.clone());
        }
        Ok(())
    }
}

/// Times the result, with its routes if it has any. It frees the libraries, unless the logic check will need them.
pub struct Time;

impl Stage for Time {
    fn needs_timing(&self, options: &Options) -> bool {
        options.timing.needs_timer()
    }

    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, routed, session: Session { context, outputs, report }, .. } = run;
        run.optimization = None;
        view::note_ranks(design, run.timing.as_ref().map(Timing::liberty), context);
        let Some(timing) = &mut run.timing else { return Ok(()) };
        if let Some(routed) = routed {
            context.stage("extract", |_| timing.use_routes(design, &routed.routing));
        }
        timing.measure(design, &options.timing, report, context);
        optimize::note_stage("result", design, timing.timer(design), report);
        context.warn(routed.as_ref().and_then(|routed| routed.cost_of_limit(timing.timer(design))));
        timing.save_wires(design, &options.timing, outputs)?;
        timing.drop_timer();
        run.timing.take_if(|_| design.journal.edits().is_empty());
        Ok(())
    }
}

/// Checks the result, and rejects it if it has a fault of our making.
pub struct Check;

impl Stage for Check {
    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, given, routed, session: Session { context, outputs, report }, .. } = run;
        report.design = DesignReport::of(design);
        let timing = run.timing.take();
        let liberty = timing.as_ref().map(Timing::liberty);
        let verdict = check::result(design, given, routed.as_ref(), liberty, &options.route, context)?;
        if verdict.is_fatal() {
            outputs.reject();
            report
                .misses
                .push("the result is faulty, so its files end in .rejected; please report this as a bug".into());
        }
        check::note_antennas(&verdict, &options.route, report, context);
        report.enter_check(verdict);
        report.misses.extend(routed.iter().flat_map(|routed| routed.misses.clone()));
        Ok(())
    }
}

/// Writes the placement, the guides and what goes with them, and packs the page.
pub struct Write;

impl Stage for Write {
    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, origin, routed, session: Session { context, outputs, .. }, .. } = run;
        context.stage("write", |_| {
            load::save(design, origin, outputs)?;
            if run.writes_netlist {
                outputs.write("netlist.v", |out| verilog::write(design, out))?;
            }
            if let Some((_, stated)) = &run.clock_trees {
                clock::save_sdc(design, &options.timing, stated, outputs, context)?;
            }
            block::save(design, options, outputs)?;
            run.import_files.save(design, routed.as_ref(), outputs, context)?;
            routed.as_ref().map_or(Ok(()), |routed| route::save(design, routed, outputs))
        })?;
        view::finish(design, routed.as_ref().map(view::wiring), None, &options.view, outputs, context)
    }
}

/// With `--detailed`: routes on the tracks, checks the wires and writes them. It comes after [`Write`], so that a
/// fault of its own rejects only its own file.
pub struct DetailedRoute;

impl Stage for DetailedRoute {
    fn execute(&self, Run { options, design, origin, routed, session, .. }: &mut Run) -> Result<()> {
        let Some(routed) = routed.as_ref().filter(|_| options.route.maze.detailed) else { return Ok(()) };
        detailed_route::route(design, origin, &routed.guides, &options.route, session)
    }
}
