//! From Liberty and SDC files to what the timer needs.

use std::path::PathBuf;

use super::context::Context;
use crate::Result;
use crate::design::Design;

/// The timing libraries, the constraints and the wire model.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct TimingOptions {
    /// A Liberty file; repeat the flag for more
    #[arg(long, value_name = "FILE")]
    pub lib: Vec<PathBuf>,
    /// The timing constraints
    #[arg(long, value_name = "FILE")]
    pub sdc: Option<PathBuf>,
    /// The resistance of wire, for estimates [default: from the LEF]
    #[arg(long, value_name = "OHMS")]
    pub wire_ohm_per_um: Option<f64>,
    /// The capacitance of wire, for estimates [default: from the LEF]
    #[arg(long, value_name = "FF")]
    pub wire_ff_per_um: Option<f64>,
    /// How hard to work for timing; 0 turns it off [default: 1 with an SDC]
    #[arg(long, value_name = "W")]
    pub timing_weight: Option<f64>,
}

/// The timing of a result.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct TimingReport {}

/// The libraries, constraints and wire model of a design.
pub struct TimingInputs {}

/// Reads the Liberty and SDC files; `None` without Liberty. Commands skip this when no stage needs it.
pub fn load(options: &TimingOptions, design: &Design, context: &Context) -> Result<Option<TimingInputs>> {
    todo!()
}

/// Times a placed design as it is.
pub fn measure(design: &Design, timing: &TimingInputs, context: &Context) -> TimingReport {
    todo!()
}
