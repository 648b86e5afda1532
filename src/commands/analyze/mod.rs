//! The `analyze` command: the ranks, timing, power, heat and supply drop of a design, with no change to it.
//!
//! Each part is left out if its inputs are: timing needs Liberty, power needs Liberty or a power file, and lengths and
//! heat need a placement.

mod breakdown;
mod path_text;
mod paths;
mod slacks;
mod tables;
mod text;

use std::sync::Arc;

use crate::design::flow_graph::FlowGraph;
use crate::design::liberty::{EARLY, LATE};
use crate::design::units::Picoseconds;
use crate::design::{Design, IdVec, NetId};
use crate::error::Warning;
use crate::flow::heat::{self, Powered};
use crate::flow::power::{self, Figures};
use crate::flow::timing::{self, Timing};
use crate::flow::{load, supply};
use crate::options::{AnalyzeOptions, Options};
use crate::power::activity::ASSUMED_PERIOD;
use crate::report::schema::{AnalysisReport, DesignReport, PowerShare, Report};
use crate::session::context::Observer;
use crate::session::{Session, execute};
use crate::timing::{Coverage, Timer, TimingInputs};
use crate::{Error, Result};

/// Everything that the reports are made from.
struct Findings<'a> {
    design: &'a Design,
    is_placed: bool,
    graph: FlowGraph,
    timer: Option<&'a Timer>,
    coverage: Coverage,
    /// All `None` without timing.
    net_slacks: IdVec<NetId, Option<Picoseconds>>,
    power: Option<Figures>,
}

/// Analyzes a design, placed or not, and writes `analysis.txt` and its tables as CSV files.
pub fn analyze(options: &Options, observer: Observer) -> Result<Report> {
    let options = &options.on_platform();
    execute("analyze", options, observer, |session| run(options, session))
}

fn run(options: &Options, Session { context, outputs, report }: Session) -> Result<()> {
    let (design, _) = &load::load(options, context)?;
    let mut timing = timing::load(&options.timing, design, context)?.map(Timing::new);
    let inputs = timing.as_ref().map(|timing| Arc::clone(&timing.inputs));
    let (inputs, liberty) = (inputs.as_deref(), inputs.as_deref().map(TimingInputs::liberty));
    report.design = DesignReport::of(design);
    let is_placed = report.design.hpwl_um.is_some();

    let graph = context.stage("rank", |_| FlowGraph::new(design, liberty));
    let (mut net_slacks, mut coverage) = (IdVec::filled(None, design.netlist.nets.len()), Coverage::default());
    if let Some(timing) = &mut timing {
        timing.use_spef(design, &options.analyze, context)?;
        timing.measure(design, &options.timing, report, context);
        timing.save_wires(design, &options.timing, outputs)?;
        context.warn(assumptions(options, &timing.inputs, is_placed || options.analyze.has_spef()));
        (net_slacks, coverage) = (timing.timer(design).net_slacks(design), timing.timer(design).coverage(design));
    } else if options.analyze.has_spef() {
        return Err(Error::new("wires give no timing without Liberty", "name the libraries with --lib"));
    }
    let timer = timing.as_mut().map(|timing| &*timing.timer(design));
    let timed = |_: &TimingInputs| timer.map(|timer| power::timed(design, timer)).unwrap_or_default();
    let power = power::figures_with(&options.power, design, inputs, context, timed)?;
    if let Some(figures) = power.as_ref().filter(|_| is_placed) {
        let die = Powered { design, power: &figures.watts, library: inputs.map(|it| &it.library) };
        report.heat = heat::measure(die, timer, &options.heat, outputs, context)?;
        let mut with_map = options.clone();
        with_map.heat.heat_maps = true;
        report.supply = supply::measure(die, &with_map, outputs, context)?;
    }

    let findings = Findings { design, is_placed, graph, timer, coverage, net_slacks, power };
    context.stage("write", |_| {
        let modules = breakdown::modules(&findings);
        let analysis = findings.report(&options.analyze, &modules);
        outputs.write("analysis.txt", |out| text::write(report, &analysis, out))?;
        tables::save(&findings, &analysis, &modules, outputs)?;
        report.analysis = Some(analysis);
        Ok(())
    })
}

fn assumptions(options: &Options, inputs: &TimingInputs, has_wires: bool) -> impl Iterator<Item = Warning> + use<> {
    let is_unclocked = inputs.constraints.clocks.is_empty() && options.power.power_file.is_none();
    let unclocked =
        format!("there is no clock, so power assumes {:.0} MHz; give one with --sdc", 1e6 / ASSUMED_PERIOD.0);
    let unplaced = "the design is not placed, so the lengths of wires are guessed from their fanout";
    [is_unclocked.then(|| Warning::new(unclocked)), (!has_wires).then(|| Warning::new(unplaced))].into_iter().flatten()
}

impl Findings<'_> {
    fn report(&self, options: &AnalyzeOptions, modules: &[PowerShare]) -> AnalysisReport {
        let netlist = &self.design.netlist;
        let mut cells_per_rank = vec![0; self.graph.depth() as usize];
        for cell in netlist.cells.ids().filter(|&cell| !netlist.pins_of_cell(cell).is_empty()) {
            cells_per_rank[self.graph.ranks[cell] as usize - 1] += 1;
        }
        let cuts = self.graph.cuts.iter().map(|cut| [cut.from, cut.to].map(|cell| netlist.cell_names[cell].to_owned()));
        AnalysisReport {
            cells_per_rank,
            cut_loops: cuts.collect(),
            slack_histogram: slacks::histogram(
                self.timer.iter().flat_map(|timer| timer.endpoints(LATE)).map(|it| it.slack),
            ),
            worst_paths: paths::worst(self, LATE, options.paths),
            worst_hold_paths: paths::worst(self, EARLY, options.paths),
            slack_classes: slacks::classes(self),
            power: breakdown::report(self, modules),
        }
    }

    /// The half-perimeter of a net in microns, if the design is placed.
    fn length(&self, net: NetId) -> Option<f64> {
        let outline = self.design.net_box(net).filter(|_| self.is_placed)?;
        Some(self.design.tech.microns(outline.half_perimeter()).0)
    }
}

/// To six digits, which is more than any estimate here deserves.
fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}
