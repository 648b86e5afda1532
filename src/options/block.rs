//! The options that make a block of a netlist.

use std::num::NonZeroU16;

use super::values::between;

/// Whether to make a block of a netlist.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct BlockOptions {
    /// Make a netlist into a block with supply rails, and write its abstract as block.lef
    #[arg(long, value_name = "KIND")]
    pub block: Option<Block>,
    /// For a hard block: the cells in each column, which is its number of rows [default: from --aspect-ratio]
    #[arg(long, value_name = "N")]
    pub cells_per_column: Option<NonZeroU16>,
    /// For a soft block: the least gap between its columns
    #[arg(long, value_name = "UM", default_value_t, value_parser = between(0.0, 1000.0))]
    pub spacing_x: f64,
    /// For a soft block: the least gap between the cells of a column
    #[arg(long, value_name = "UM", default_value_t, value_parser = between(0.0, 1000.0))]
    pub spacing_y: f64,
}

/// The outline of a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Block {
    /// One column for each rank, however high that makes it
    Soft,
    /// A rectangle that the cells fill to --utilization
    Hard,
}
