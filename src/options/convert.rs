//! The options of `convert`.

use std::path::PathBuf;

/// What `convert` reads besides the design, and what it writes.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// The format to write; repeat the flag for more
    #[arg(long, value_name = "FORMAT")]
    pub to: Vec<Format>,
    /// The same as [`InputOptions::bench`](super::InputOptions::bench), which is the flag.
    #[arg(skip)]
    pub bench: Option<PathBuf>,
}

/// A format that `convert` writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// The design, as design.def
    Def,
    /// The flat netlist, as netlist.v
    Verilog,
    /// The netlist's logic, as netlist.bench
    Bench,
    /// The signal-flow graph with its ranks, as graph.dot for Graphviz
    Dot,
    /// The design, as design.aux and the files that it lists
    Bookshelf,
    /// The library, as the cell table cells.csv
    Csv,
    /// The library, as the cell table cells.yaml
    Yaml,
    /// The plain technology of a cell table or a Bookshelf design, as cells.lef
    Lef,
    /// A cell table, as cells.lib
    Liberty,
}
