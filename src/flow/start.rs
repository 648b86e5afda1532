//! The first placement, which is refined or legalized as it is.

use super::context::Context;
use super::evolve::EvolutionOptions;
use super::heat::{between, no_power};
use crate::design::Design;
use crate::design::flow_graph::FlowGraph;
use crate::design::liberty::Liberty;
use crate::error::{Result, Warning};
use crate::place::start::{self, Guidance, Method};
use crate::report::Shot;

/// How to make the first placement.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct StartOptions {
    /// The method that makes the first placement
    #[arg(long, value_name = "METHOD", default_value = "rank")]
    pub start: Start,
    /// For `--start dense`: the edges per cell above which a set of cells is dense [default: the design's mean]
    #[arg(long, value_name = "R", value_parser = between(0.1, 1000.0))]
    pub dense_ratio: Option<f64>,
    /// The settings of `--start evolve`.
    #[command(flatten)]
    pub evolution: EvolutionOptions,
}

impl StartOptions {
    /// Whether the method cannot work without the power of the cells.
    pub(crate) fn needs_power(&self) -> bool {
        matches!(self.start, Start::Sequential | Start::Evolve)
    }
}

/// A method that makes a first placement.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// Columns in the order that signals flow, with critical nets kept short
    #[default]
    Rank,
    /// One cell after another, always the one most bound to those before it
    Greedy,
    /// Depth first from the middle of the core, each cell beside the one that led to it
    Dfs,
    /// The same, with the densest parts of the netlist first
    Dense,
    /// Hot and cool cells in turn, blind to the nets
    Sequential,
    /// The most level power that an evolutionary search finds, blind to the nets
    Evolve,
    /// Every cell in the middle of the core
    Centre,
    /// The positions in the input; cells without one go near their neighbours
    Keep,
}

/// The figures of a first placement.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct StartReport {
    /// The method that made it.
    pub method: Start,
    /// Its half-perimeter wirelength.
    pub hpwl_um: f64,
    /// The number of ranks in the signal-flow graph, if the method uses them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ranks: Option<u32>,
    /// The edges of that graph that were cut to open combinational loops.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loop_cuts: Option<usize>,
}

/// Gives every movable cell a first position.
pub fn place(
    design: &mut Design,
    options: &StartOptions,
    liberty: Option<&Liberty>,
    guidance: Guidance,
    context: &Context,
) -> Result<StartReport> {
    let power = || guidance.power.ok_or_else(no_power);
    context.stage("start", |progress| {
        let mut graph = None;
        let method = match options.start {
            Start::Rank => Method::Rank(graph.insert(FlowGraph::new(design, liberty))),
            Start::Greedy => Method::Greedy,
            Start::Dfs => Method::Dfs,
            Start::Dense => Method::Dense { ratio: options.dense_ratio },
            Start::Sequential => Method::Sequential(power()?),
            Start::Evolve => Method::Evolve(power()?, options.evolution.params(context.seed)),
            Start::Centre => Method::Centre,
            Start::Keep => Method::Keep,
        };
        let sketch = start::place(design, method, guidance, progress)?;
        // Without a library, a loop may well run through a register that its pins do not give away.
        context.warn(liberty.and(graph.as_ref()).and_then(|graph| loop_warning(design, graph)));
        context.note(|notes| {
            notes.ranks = graph.as_ref().map(|graph| graph.ranks.clone()).unwrap_or_default();
            notes.sketch = sketch;
            notes.shots.push(Shot::of(design, None));
        });
        Ok(StartReport {
            method: options.start,
            hpwl_um: design.hpwl().0,
            ranks: graph.as_ref().map(FlowGraph::depth),
            loop_cuts: graph.map(|graph| graph.cuts.len()),
        })
    })
}

fn loop_warning(design: &Design, graph: &FlowGraph) -> Option<Warning> {
    let (first, names) = (graph.cuts.first()?, &design.netlist.cell_names);
    Some(Warning::new(format!(
        "the logic has loops; ranking cut {} of its edges, the first from `{}` to `{}`",
        graph.cuts.len(),
        &names[first.from],
        &names[first.to]
    )))
}
