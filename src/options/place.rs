//! The options of placement.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::evolution::EvolutionOptions;
use super::values::{Switch, between, parse_share};
use crate::Result;

const DEFAULT_EFFORT: u8 = 5;
const DEFAULT_THERMAL_WEIGHT: f64 = 1.0;

/// How to place.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct PlaceOptions {
    /// The target density: the share of each neighbourhood that cells may fill [default: chosen for the design]
    #[arg(long, value_name = "D", value_parser = parse_density)]
    pub density: Option<f64>,
    /// How to make the initial placement.
    #[command(flatten)]
    pub start: StartOptions,
    /// Whether to run global and detailed placement, or only legalize the initial placement
    #[arg(long, value_name = "on|off", default_value = "on")]
    pub refine: Switch,
    /// Whether to buffer, size and remap the netlist for its constraints while placing, and write netlist.v
    #[arg(long, value_name = "on|off", default_value = "off")]
    pub optimize: Switch,
    /// From 1, the fastest, to 9, the shortest wires
    #[arg(long, value_name = "N", default_value_t = DEFAULT_EFFORT, value_parser = clap::value_parser!(u8).range(1..=9))]
    pub effort: u8,
    /// How hard to level heat; 0 turns it off and 5 is strong
    #[arg(long, value_name = "W", default_value_t = DEFAULT_THERMAL_WEIGHT, value_parser = between(0.0, 100.0))]
    pub thermal_weight: f64,
    /// How hard to lower the worst static supply drop in the DEF's power grid; 1 costs under 1% of wire
    #[arg(long, value_name = "W", default_value_t = 0.0, value_parser = between(0.0, 100.0))]
    pub supply_weight: f64,
    /// Also place once for wirelength alone, and report how much lower the peak temperature is than there
    #[arg(long)]
    pub heat_baseline: bool,
    /// Whether to inflate cells where routing would be congested, and to part those that touch
    #[arg(long, value_name = "on|off", default_value = "on")]
    pub routability: Switch,
    /// Place as if the design had no ports, and leave them as they are
    #[arg(long)]
    pub skip_io: bool,
    /// Moves that report.html saved, to apply and make legal; a design that is placed is not placed again
    #[arg(long, value_name = "FILE")]
    pub edits: Option<PathBuf>,
}

impl PlaceOptions {
    /// Whether placement uses the power of the cells.
    pub(crate) fn needs_power(&self) -> bool {
        self.thermal_weight > 0.0
            || self.supply_weight > 0.0
            || matches!(self.start.start, Start::Sequential | Start::Evolve)
    }

    pub(crate) fn density(&self) -> Option<f32> {
        self.density.map(|density| density as f32)
    }
}

impl Default for PlaceOptions {
    fn default() -> Self {
        Self {
            density: None,
            start: StartOptions::default(),
            refine: Switch::On,
            optimize: Switch::Off,
            effort: DEFAULT_EFFORT,
            thermal_weight: DEFAULT_THERMAL_WEIGHT,
            supply_weight: 0.0,
            heat_baseline: false,
            routability: Switch::On,
            skip_io: false,
            edits: None,
        }
    }
}

pub fn parse_density(text: &str) -> Result<f64, String> {
    let valid = |value: &f64| *value > 0.0 && *value <= 1.0;
    parse_share(text).filter(valid).ok_or_else(|| "give a share above 0, such as 0.7 or 70%".into())
}

/// How to make the initial placement.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct StartOptions {
    /// The method that makes the initial placement
    #[arg(long, value_name = "METHOD", default_value = "rank")]
    pub start: Start,
    /// For `--start dense`: the edges per cell above which a set of cells is dense [default: the design's mean]
    #[arg(long, value_name = "R", value_parser = between(0.1, 1000.0))]
    pub dense_ratio: Option<f64>,
    /// The settings of `--start evolve`.
    #[command(flatten)]
    pub evolution: EvolutionOptions,
}

/// A method that makes an initial placement.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// Columns in the order that signals flow, with critical nets kept short
    #[default]
    Rank,
    /// One cell after another, always the one most bound to those before it
    Greedy,
    /// Depth first from the middle of the core, each cell beside the one that led to it
    Dfs,
    /// The same, with the densest parts of the netlist first
    Dense,
    /// Hot and cool cells in turn, blind to the nets
    Sequential,
    /// The most level power that an evolutionary search finds, blind to the nets
    Evolve,
    /// Every cell in the middle of the core
    Centre,
    /// The positions in the input; cells without one go near their neighbours
    Keep,
}
