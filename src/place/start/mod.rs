//! Initial placement by constructive methods. Each can seed global placement or go straight to the legalizer.
//!
//! The movable cells are split into [`Group`]s by the region that they belong in. A method sees one group as a
//! [`Circuit`]. Most order it into columns, which are then poured evenly into the group's open [`Area`].

mod area;
mod circuit;
mod dense;
mod dfs;
pub mod evolve;
mod group;
mod hard;
mod keep;
mod sequential;
pub mod soft;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;

use self::area::{Area, Columns, RowPosition};
use self::circuit::{Circuit, NodeId, StarModel};
pub use self::circuit::{StartWeights, is_local};
use self::group::{Group, groups};
use crate::design::flow_graph::FlowGraph;
use crate::design::units::Watts;
use crate::design::{CellId, Design, Id, IdVec, Location};
use crate::error::{Error, Result};
use crate::progress::Progress;

/// How to make the first placement.
#[derive(Debug, Clone, Copy)]
pub enum Method<'a> {
    /// The hard block of the graph's ranks, with power levelled if it is known.
    Rank(&'a FlowGraph),
    /// Always the cell that is most bound to the placed ones next.
    Greedy,
    /// Depth first from the middle.
    Dfs,
    /// The same, dense subgraphs first. The ratio is that of a vertex's weight to an edge's.
    Dense { ratio: Option<f64> },
    /// Hot and cool cells in turn.
    Sequential(&'a IdVec<CellId, Watts>),
    /// The arrangement of least power in any window that evolution finds.
    Evolve(&'a IdVec<CellId, Watts>, evolve::Params),
    /// Every cell in the middle of its area.
    Centre,
    /// Placed cells stay, and the others go near their neighbours.
    Keep,
}

/// What a method passed through on its way.
#[derive(Debug, Default)]
pub struct StartTrace {
    /// Each cell's height in the soft block; empty without one.
    pub slots: IdVec<CellId, soft::Slot>,
    /// The evolution of the first group.
    pub search: Option<Search>,
}

/// A matrix by rows, and what evolution made of it.
#[derive(Debug)]
pub struct Search {
    pub values: Vec<f64>,
    pub columns: usize,
    pub window: usize,
    pub evolved: evolve::Evolved,
}

/// Gives every movable cell a position within the bounds of its open area. Cells may overlap. A macro that has a
/// position keeps it.
pub fn place(
    design: &mut Design,
    method: Method,
    start_weights: StartWeights,
    progress: Progress,
) -> Result<StartTrace> {
    let (mut slots, search) = (IdVec::default(), OnceCell::new());
    let groups = groups(design)?;
    let construct = |design: &mut Design, position: &Constructor| construct(design, &groups, start_weights, position);
    let pour = |design: &mut Design, columns: &dyn Fn(&Circuit, &Area) -> Columns| {
        construct(design, &|circuit, area| Ok(area.pour(circuit, &columns(circuit, area))))
    };
    match method {
        Method::Rank(graph) => {
            slots = soft::slots(graph);
            pour(design, &|circuit, area| {
                let soft = circuit.cells.iter().map(|&cell| (graph.ranks[cell], slots[cell])).collect();
                let mut columns = hard::columns(circuit, &soft, area.column_count(circuit.len()));
                if let Some(power) = start_weights.power {
                    sequential::level(&mut columns, &circuit.power_densities(power));
                }
                columns
            })
        }
        Method::Greedy => {
            pour(design, &|circuit, area| hard::greedy_columns(circuit, area.column_count(circuit.len())))
        }
        Method::Dfs => construct(design, &|circuit, area| dfs::place(circuit, area, &[])),
        Method::Dense { ratio } => {
            construct(design, &|circuit, area| dfs::place(circuit, area, &dense::subgraphs(circuit, ratio)))
        }
        Method::Sequential(power) => {
            pour(design, &|circuit, area| sequential::columns(&circuit.power_densities(power), area.rows.len()))
        }
        Method::Evolve(power, params) => {
            pour(design, &|circuit, area| evolved_columns(circuit, power, area.rows.len(), params, &search, progress))
        }
        Method::Centre => {
            for group in &groups {
                group.cells.iter().for_each(|&cell| group.put_around(design, cell, group.bounds.centre()));
            }
            Ok(())
        }
        Method::Keep => {
            keep::complete(design, &groups, &StarModel::new(design));
            Ok(())
        }
    }?;
    Ok(StartTrace { slots, search: search.into_inner() })
}

/// Finds a position for every node of a circuit, or fails with one that has no room.
type Constructor<'a> = dyn Fn(&Circuit, &Area) -> Result<IdVec<NodeId, RowPosition>, NodeId> + 'a;

fn construct(design: &mut Design, groups: &[Group], start_weights: StartWeights, position: &Constructor) -> Result<()> {
    let stars = StarModel::new(design);
    // Earlier positions must not pull on other groups.
    groups.iter().flat_map(|group| &group.cells).for_each(|&cell| design.placement.cells[cell] = Location::default());
    for group in groups {
        let circuit =
            Circuit::new(design, &group.cells, (group.bounds, group.area.row_height()), &stars, start_weights);
        let positions = position(&circuit, &group.area).map_err(|node| {
            Error::new(
                format!("no row has room left for the cell `{}`", &design.netlist.cell_names[circuit.cells[node]]),
                "enlarge the core, or choose another --start",
            )
        })?;
        group.cells.iter().zip(positions.iter()).for_each(|(&cell, &position)| group.put(design, cell, position));
    }
    Ok(())
}

/// Evolves a matrix with a row for each column of cells.
///
/// A slot holds the cell's power less what the mean density would give its width, plus the mean power. Level windows
/// then mean level density however the sizes differ, and slots without a cell hold the mean.
fn evolved_columns(
    circuit: &Circuit,
    power: &IdVec<CellId, Watts>,
    rows: usize,
    params: evolve::Params,
    search: &OnceCell<Search>,
    progress: Progress,
) -> Columns {
    let total: f64 = circuit.cells.iter().map(|&cell| power[cell].0).sum();
    let (mean, density) = (total / circuit.len() as f64, total / circuit.width_of_all() as f64);
    let value = |node| power[circuit.cells[node]].0 - density * f64::from(circuit.widths[node]) + mean;
    let mut values: Vec<f64> = circuit.cells.ids().map(value).collect();
    values.resize(circuit.len().next_multiple_of(rows), mean);
    let node = |&source: &u32| (circuit.len() > source as usize).then(|| NodeId::new(source as usize));
    let evolved = evolve::evolve(&values, rows, params, progress);
    let columns = evolved.sources.chunks(rows).map(|column| column.iter().filter_map(node).collect()).collect();
    search.get_or_init(|| Search { values, columns: rows, window: params.window, evolved });
    columns
}
