//! The options of static timing analysis.

use std::path::PathBuf;

use super::values::between;

/// The timing libraries, the constraints and the wire model.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct TimingOptions {
    /// A Liberty file; repeat the flag for more
    #[arg(long, value_name = "FILE")]
    pub lib: Vec<PathBuf>,
    /// The timing constraints; repeat the flag for more, which are read in turn
    #[arg(long, value_name = "FILE", action = clap::ArgAction::Append)]
    pub sdc: Option<PathBuf>,
    /// The constraint files that follow the first.
    #[arg(skip)]
    pub more_sdc: Vec<PathBuf>,
    /// Another timer's slacks, as CSV with the columns `net` and `slack_ns`; placement is weighted by them
    #[arg(long, value_name = "FILE")]
    pub slack_file: Option<PathBuf>,
    /// The resistance of wire, for estimates [default: from the LEF]
    #[arg(long, value_name = "OHMS", value_parser = between(0.0, 1e6))]
    pub wire_ohm_per_um: Option<f64>,
    /// The capacitance of wire, for estimates [default: from the LEF]
    #[arg(long, value_name = "FF", value_parser = between(0.0, 1e3))]
    pub wire_ff_per_um: Option<f64>,
    /// How hard to work for timing; 0 turns it off [default: 1 with an SDC or slack file]
    #[arg(long, value_name = "W", value_parser = between(0.0, 100.0))]
    pub timing_weight: Option<f64>,
}

impl TimingOptions {
    /// The weight that timing has: as given, or else 1 with constraints and 0 without.
    pub(crate) fn weight(&self) -> f64 {
        self.timing_weight.unwrap_or(if self.sdc.is_some() || self.slack_file.is_some() { 1.0 } else { 0.0 })
    }

    /// In the order of reading.
    pub(crate) fn sdc_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.sdc.iter().chain(&self.more_sdc)
    }
}
