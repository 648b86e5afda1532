//! What to write besides the results themselves.

use std::path::PathBuf;

use super::timing::CornerFile;
use super::values::Switch;

const DEFAULT_PATHS: usize = 5;

/// How to show the result.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct ViewOptions {
    /// Whether to write report.html, the interactive page
    #[arg(long, value_name = "on|off", default_value = "on")]
    pub html: Switch,
    /// Also write PNG pictures of the placement, density, congestion and temperature
    #[arg(long)]
    pub pictures: bool,
}

impl Default for ViewOptions {
    fn default() -> Self {
        Self { html: Switch::On, pictures: false }
    }
}

/// The files from which a running OpenROAD imports the result. The Tcl package sets these itself.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct HandoverOptions {
    /// Also writes changes.txt, which lists what moved and how the netlist changed
    #[arg(long)]
    pub write_changes: bool,
    /// The gcell that OpenROAD counts each pin in. Routes end there, and are also written as route.segments if no cell changes
    #[arg(long, value_name = "FILE")]
    pub pin_gcells: Option<PathBuf>,
}

/// What `analyze` reports.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct AnalyzeOptions {
    /// How many of the worst paths to list, one for each endpoint
    #[arg(long, value_name = "N", default_value_t = DEFAULT_PATHS)]
    pub paths: usize,
    /// The wires of the design, in place of estimates
    #[arg(long, value_name = "FILE")]
    pub spef: Option<PathBuf>,
    /// The same for one corner
    #[arg(long, value_name = "NAME=FILE")]
    pub corner_spef: Vec<CornerFile>,
}

impl Default for AnalyzeOptions {
    fn default() -> Self {
        Self { paths: DEFAULT_PATHS, spef: None, corner_spef: Vec::new() }
    }
}

impl AnalyzeOptions {
    pub(crate) fn has_spef(&self) -> bool {
        self.spef.is_some() || !self.corner_spef.is_empty()
    }
}
