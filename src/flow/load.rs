//! From input files to a design, and back.

use std::path::PathBuf;

use super::context::Context;
use super::output::Outputs;
use crate::Result;
use crate::design::Design;

/// The files that describe the design.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct InputOptions {
    /// A LEF file; repeat the flag for more, the technology first
    #[arg(long, value_name = "FILE")]
    pub lef: Vec<PathBuf>,
    /// A DEF file: a whole design, or the floorplan for a Verilog netlist
    #[arg(long, value_name = "FILE")]
    pub def: Option<PathBuf>,
}

/// What the writers need in order to keep all that the design model does not hold.
pub struct Origin {}

/// Reads the design.
pub fn load(options: &InputOptions, context: &Context) -> Result<(Design, Origin)> {
    todo!()
}

/// Writes `placed.def`, or the placement in the format that it came in.
pub fn save(design: &Design, origin: &Origin, outputs: &mut Outputs) -> Result<()> {
    todo!()
}
