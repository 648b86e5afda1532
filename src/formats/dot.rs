//! The signal-flow graph in Graphviz's DOT language.

use std::collections::BTreeSet;
use std::io::{self, Write};

use crate::design::{CellId, Design, Id, IdVec, Jagged};

/// Cells, and the edges between them.
pub struct Graph {
    /// The cells that drive each cell.
    pub fanin: Jagged<CellId, CellId>,
    pub ranks: IdVec<CellId, u32>,
    /// The edges that were cut to open loops, from the driving cell.
    pub cuts: BTreeSet<(CellId, CellId)>,
}

/// Each rank is a column, from left to right. Edges that were cut are dashed.
pub fn write(design: &Design, Graph { fanin, ranks, cuts }: &Graph, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "digraph \"{}\" {{\n  rankdir=LR;\n  node [shape=box];", escaped(&design.name))?;
    let mut cells: Vec<CellId> = ranks.ids().filter(|&cell| !design.netlist.pins_of_cell(cell).is_empty()).collect();
    cells.sort_by_key(|&cell| ranks[cell]);
    for column in cells.chunk_by(|&a, &b| ranks[a] == ranks[b]) {
        writeln!(out, "  subgraph rank_{} {{\n    rank=same;", ranks[column[0]])?;
        for &cell in column {
            let [name, master] = [&design.netlist.cell_names[cell], &design.master(cell).name].map(escaped);
            writeln!(out, "    c{} [label=\"{name}\\n{master}\"];", cell.index())?;
        }
        writeln!(out, "  }}")?;
    }
    for (from, to) in fanin.ids().flat_map(|to| fanin[to].iter().map(move |&from| (from, to))) {
        let style = if cuts.contains(&(from, to)) { " [style=dashed, constraint=false]" } else { "" };
        writeln!(out, "  c{} -> c{}{style};", from.index(), to.index())?;
    }
    writeln!(out, "}}")
}

fn escaped(name: &str) -> String {
    name.replace('\\', "\\\\").replace('"', "\\\"")
}
