//! The power of every cell, from a file or an estimate.

use std::path::PathBuf;

use super::context::Context;
use super::timing::TimingInputs;
use crate::Result;
use crate::design::Design;
use crate::design::units::Watts;
use crate::design::{CellId, IdVec};

/// Where power figures come from.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct PowerOptions {
    /// A CSV file with the header \`instance,watts\`; it replaces the estimate
    #[arg(long, value_name = "FILE")]
    pub power_file: Option<PathBuf>,
}

/// The power of each cell; `None` with neither Liberty nor a power file.
pub fn per_cell(
    options: &PowerOptions,
    design: &Design,
    timing: Option<&TimingInputs>,
    context: &Context,
) -> Result<Option<IdVec<CellId, Watts>>> {
    todo!()
}
