//! The first placement, which is refined or legalized as it is.

use super::context::Context;
use crate::Result;
use crate::analysis::flow_graph::FlowGraph;
use crate::design::Design;
use crate::design::liberty::Liberty;
use crate::error::Warning;
use crate::place::start::{self, Guidance, Method};

/// How to make the first placement.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct StartOptions {
    /// The method that makes the first placement
    #[arg(long, value_name = "METHOD", default_value = "rank")]
    pub start: Start,
}

/// A method that makes a first placement.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// Columns in the order that signals flow, with critical nets kept short
    #[default]
    Rank,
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
    context.stage("start", |_| {
        let mut report = StartReport { method: options.start, ..StartReport::default() };
        match options.start {
            Start::Rank => {
                let graph = FlowGraph::new(design, liberty);
                (report.ranks, report.loop_cuts) = (Some(graph.depth()), Some(graph.cuts.len()));
                // Without a library, a loop may well run through a register that its pins do not give away.
                context.warn(liberty.and_then(|_| loop_warning(design, &graph)));
                start::place(design, Method::Rank(&graph), guidance)?;
            }
            Start::Centre => start::place(design, Method::Centre, guidance)?,
            Start::Keep => start::place(design, Method::Keep, guidance)?,
        }
        Ok(StartReport { hpwl_um: design.hpwl().0, ..report })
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
