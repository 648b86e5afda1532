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
pub mod slots;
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
    let (mut heights, search) = (IdVec::default(), OnceCell::new());
    let groups = groups(design)?;
    let construct = |design: &mut Design, position: &Constructor| construct(design, &groups, start_weights, position);
    let pour = |design: &mut Design, columns: &dyn Fn(&Circuit, &Area) -> Columns| {
        construct(design, &|circuit, area| Ok(area.pour(circuit, &columns(circuit, area))))
    };
    match method {
        Method::Rank(graph) => {
            heights = soft::slots(graph);
            pour(design, &|circuit, area| {
                let soft = circuit.cells.iter().map(|&cell| (graph.ranks[cell], heights[cell])).collect();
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
        Method::Sequential(power) => construct(design, &|circuit, area| {
            let columns = sequential::columns(&slot_powers(circuit, power, area).into(), area.rows.len());
            Ok(area.pour_slots(circuit, &columns))
        }),
        Method::Evolve(power, params) => construct(design, &|circuit, area| {
            let (values, rows) = (slot_powers(circuit, power, area), area.rows.len());
            let evolved = evolve::evolve(&values, rows, params, progress);
            let nodes = |column: &[u32]| column.iter().map(|&source| NodeId::new(source as usize)).collect();
            let positions = area.pour_slots(circuit, &evolved.sources.chunks(rows).map(nodes).collect());
            search.get_or_init(|| Search { values, columns: rows, window: params.window, evolved });
            Ok(positions)
        }),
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
    Ok(StartTrace { slots: heights, search: search.into_inner() })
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

/// The power of each cell, and then none for each slot that stays empty.
fn slot_powers(circuit: &Circuit, power: &IdVec<CellId, Watts>, area: &Area) -> Vec<f64> {
    circuit
        .cells
        .iter()
        .map(|&cell| power[cell].0)
        .chain(std::iter::repeat(0.0))
        .take(area.slot_count(circuit))
        .collect()
}
