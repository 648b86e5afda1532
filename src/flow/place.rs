//! The stages of placement.

use std::path::PathBuf;

use super::context::Context;
use super::power::PowerOptions;
use super::route::RouteOptions;
use super::timing::{TimingInputs, TimingOptions};
use crate::Result;
use crate::design::Design;

/// How to place.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct PlaceOptions {
    /// The share of each neighbourhood that cells may fill [default: chosen for the design]
    #[arg(long, value_name = "D")]
    pub density: Option<f64>,
    /// How hard to level heat; 0 turns it off and 5 is strong [default: 1]
    #[arg(long, value_name = "W")]
    pub thermal_weight: Option<f64>,
}

/// The figures of a placement.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct PlaceReport {}

/// Everything that placement reads besides the design.
pub struct Job<'a> {
    pub place: &'a PlaceOptions,
    pub route: &'a RouteOptions,
    pub power: &'a PowerOptions,
    pub timing: &'a TimingOptions,
    pub timing_inputs: Option<&'a TimingInputs>,
}

/// Whether placement with these options uses Liberty and SDC.
pub fn needs_timing(place: &PlaceOptions, power: &PowerOptions, timing: &TimingOptions) -> bool {
    todo!()
}

/// Places the design.
pub fn place(design: &mut Design, job: &Job, context: &Context) -> Result<PlaceReport> {
    todo!()
}
