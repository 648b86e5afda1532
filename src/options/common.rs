//! The options of every command.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

const DEFAULT_SEED: u64 = 1;
const DEFAULT_FOLDER: &str = "out";

/// What every command takes.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct CommonOptions {
    /// The folder for the results [default: out; `check` writes none unless told]
    #[arg(short, long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// How many threads to use; the result is the same for any number [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroU16>,
    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    pub seed: u64,
}

impl CommonOptions {
    pub(crate) fn folder(&self) -> &Path {
        self.out.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER))
    }
}

impl Default for CommonOptions {
    fn default() -> Self {
        Self { out: None, threads: None, seed: DEFAULT_SEED }
    }
}
