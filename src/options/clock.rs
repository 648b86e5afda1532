//! The options of clock tree synthesis and of hold repair.

use super::values::{between, share_up_to};

const DEFAULT_USEFUL_SKEW: f64 = 0.1;

/// How to build clock trees.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct ClockOptions {
    /// A buffer cell for clock trees; `*` is a wildcard; repeat the flag for more [default: all buffers in Liberty]
    #[arg(long, value_name = "CELL")]
    pub clock_buffer: Vec<String>,
    /// The slew limit in clock trees [default: from the buffers' speed]
    #[arg(long, value_name = "PS", value_parser = between(1.0, 1e6))]
    pub clock_slew: Option<f64>,
    /// How far a register's clock may move for setup, as a share of the shortest period; 0 asks for balanced trees
    #[arg(long, value_name = "SHARE", default_value_t = DEFAULT_USEFUL_SKEW, value_parser = share_up_to(0.5))]
    pub useful_skew: f64,
}

impl Default for ClockOptions {
    fn default() -> Self {
        Self { clock_buffer: Vec::new(), clock_slew: None, useful_skew: DEFAULT_USEFUL_SKEW }
    }
}

/// How to repair hold, once clocks are propagated.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct HoldOptions {
    /// The hold slack to repair to [default: a quarter of a buffer's delay]
    #[arg(long, value_name = "PS", value_parser = between(0.0, 1e6))]
    pub hold_margin: Option<f64>,
}
