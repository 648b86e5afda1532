//! The stages of routing.

use std::path::PathBuf;

use super::context::Context;
use super::output::Outputs;
use super::timing::{TimingInputs, TimingOptions};
use crate::Result;
use crate::design::Design;
use crate::design::routes::{Guides, PlannedBuffer};

/// How to route.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct RouteOptions {
    /// The lowest and highest layer for signals, such as \`metal2-metal10\`
    #[arg(long, value_name = "LO-HI")]
    pub layers: Option<String>,
    /// Holds back the share F of the tracks of layer L; repeat the flag for more
    #[arg(long, value_name = "L=F")]
    pub layer_adjust: Vec<String>,
    /// The buffer cell [default: chosen from Liberty]
    #[arg(long, value_name = "CELL")]
    pub buffer: Option<String>,
}

/// The figures of a routing.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct RouteReport {}

/// A finished routing.
pub struct Routed {
    pub guides: Guides,
    /// The sites kept for buffers in `plan` mode.
    pub planned: Vec<PlannedBuffer>,
    pub report: RouteReport,
    /// The requirements that it misses, such as overflow. Any means exit status 1.
    pub misses: Vec<String>,
}

/// Whether routing with these options uses Liberty and SDC.
pub fn needs_timing(route: &RouteOptions, timing: &TimingOptions) -> bool {
    todo!()
}

/// Routes a placed design, and adds buffers to it in `insert` mode.
pub fn route(
    design: &mut Design,
    options: &RouteOptions,
    timing: &TimingOptions,
    timing_inputs: Option<&TimingInputs>,
    context: &Context,
) -> Result<Routed> {
    todo!()
}

/// Writes `route.guide` and whatever else the routing gave.
pub fn save(design: &Design, routed: &Routed, outputs: &mut Outputs) -> Result<()> {
    todo!()
}
