//! The options of power estimation.

use std::path::PathBuf;

use super::values::between;

/// Where power figures come from.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct PowerOptions {
    /// A CSV file with the header `instance,watts`; it replaces the estimate
    #[arg(long, value_name = "FILE")]
    pub power_file: Option<PathBuf>,
    /// How to estimate the activity of nets that no VCD or SAIF file records
    #[arg(long, value_name = "METHOD", default_value = "propagate")]
    pub activity: ActivityMethod,
    /// A value change dump of a simulation of the design
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
    /// The switching activity of a simulation of the design; where a VCD file has a net too, that wins
    #[arg(long, value_name = "FILE")]
    pub saif: Option<PathBuf>,
    /// The design's instance in the VCD or SAIF file, such as `tb/dut` [default: the one with most of its ports]
    #[arg(long, value_name = "PATH")]
    pub activity_scope: Option<String>,
    /// The supply voltage, which turns power into current for the supply drop [default: that of Liberty]
    #[arg(long, value_name = "V", value_parser = between(0.01, 1000.0))]
    pub supply_voltage: Option<f64>,
}

/// A way to estimate switching activity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, clap::ValueEnum)]
#[non_exhaustive]
pub enum ActivityMethod {
    /// Pass probabilities through the logic, taking each cell's inputs as independent
    #[default]
    Propagate,
    /// Simulate random inputs, which is slower but sees correlation
    Simulate,
}
