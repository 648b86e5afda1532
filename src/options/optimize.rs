//! The options of netlist optimization.

use super::values::between;

const DEFAULT_PERIOD_WORTH: f64 = 2.5;

/// How to optimize the netlist.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct OptimizeOptions {
    /// While timing fails, the per cent of cell area to spend at most on one per cent of the period
    #[arg(long, value_name = "W", default_value_t = DEFAULT_PERIOD_WORTH, value_parser = between(0.1, 100.0))]
    pub period_worth: f64,
    /// Changes that the optimizer must not make
    #[arg(long, value_name = "MOVE,...", value_delimiter = ',')]
    pub skip_moves: Vec<Move>,
}

impl Default for OptimizeOptions {
    fn default() -> Self {
        Self { period_worth: DEFAULT_PERIOD_WORTH, skip_moves: Vec::new() }
    }
}

/// A kind of change to the netlist.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Move {
    /// Removing and inserting buffers and inverters
    Buffer,
    /// Giving a cell another drive strength or threshold voltage
    Size,
    /// Letting symmetric inputs trade their nets
    SwapPins,
    /// Copying a gate for some of its sinks
    Clone,
    /// Replacing a few gates by others with the same function
    Remap,
    /// Buffers that the router chooses together with the routes of critical nets
    RouteBuffer,
}
