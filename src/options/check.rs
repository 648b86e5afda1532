//! The results that `check` and `view` are given.

use std::path::PathBuf;

/// What `check` judges besides the placement.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Route guides that were made for the placement
    #[arg(long, value_name = "FILE")]
    pub guide: Option<PathBuf>,
    /// The buffers.csv that belongs to the guides
    #[arg(long, value_name = "FILE")]
    pub buffer_plan: Option<PathBuf>,
}

/// The second result for [`view`](crate::view()) to show.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct BesideOptions {
    /// Another placed DEF, to show beside the first
    #[arg(long, value_name = "FILE")]
    pub compare: Option<PathBuf>,
    /// The route guides of that DEF
    #[arg(long, value_name = "FILE")]
    pub compare_guide: Option<PathBuf>,
}
