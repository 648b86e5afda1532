//! The initial placement, from which global placement or legalization starts.

use crate::design::Design;
use crate::design::flow_graph::FlowGraph;
use crate::design::liberty::Liberty;
use crate::error::{Result, Warning};
use crate::flow::heat::no_power;
use crate::options::{EvolutionOptions, Start, StartOptions};
use crate::place::start::{self, Method, StartWeights, evolve};
use crate::report::Snapshot;
use crate::report::schema::StartReport;
use crate::session::context::Context;

/// Gives every movable cell an initial position.
pub fn place(
    design: &mut Design,
    options: &StartOptions,
    liberty: Option<&Liberty>,
    start_weights: StartWeights,
    context: &Context,
) -> Result<StartReport> {
    let power = || start_weights.power.ok_or_else(no_power);
    context.stage("start", |progress| {
        let mut graph = None;
        let method = match options.start {
            Start::Rank => Method::Rank(graph.insert(FlowGraph::new(design, liberty))),
            Start::Greedy => Method::Greedy,
            Start::Dfs => Method::Dfs,
            Start::Dense => Method::Dense { ratio: options.dense_ratio },
            Start::Sequential => Method::Sequential(power()?),
            Start::Evolve => Method::Evolve(power()?, evolution_params(&options.evolution, context.seed)),
            Start::Centre => Method::Centre,
            Start::Keep => Method::Keep,
        };
        let sketch = start::place(design, method, start_weights, progress)?;
        // Without a library, a loop may well run through a register that its pins do not give away.
        context.warn(liberty.and(graph.as_ref()).and_then(|graph| loop_warning(design, graph)));
        let hottest_window_w = sketch.search.as_ref().and_then(|search| search.evolved.history.last().copied());
        context.note(|notes| {
            notes.ranks = graph.as_ref().map(|graph| graph.ranks.clone()).unwrap_or_default();
            notes.sketch = sketch;
            notes.snapshots.push(Snapshot::of(design, None));
        });
        Ok(StartReport {
            method: options.start,
            hpwl_um: design.hpwl().0,
            ranks: graph.as_ref().map(FlowGraph::depth),
            loop_cuts: graph.map(|graph| graph.cuts.len()),
            hottest_window_w,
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

pub fn evolution_params(options: &EvolutionOptions, seed: u64) -> evolve::Params {
    let (window, population) = (options.window.get().into(), options.population.get().into());
    evolve::Params { window, population, generations: options.generations, epsilon: options.epsilon, seed }
}
