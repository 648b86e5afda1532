//! The temperature of a die, and the tiers of a 3-D IC.

use serde::{Deserialize, Serialize};

/// The steady temperature of a die's active face.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeatReport {
    /// All power, with the leakage at these temperatures.
    pub power_w: f64,
    /// The mean over the die. Placement cannot change it at a given power.
    pub mean_c: f64,
    /// The temperature of the hottest spot.
    pub peak_c: f64,
    /// The most that a better placement could win.
    pub peak_above_mean_k: f64,
    /// How much lower the peak is than in a quick placement for wirelength alone, with `--heat-baseline`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_won_k: Option<f64>,
    /// Where the hottest spot is, as x and y.
    pub peak_at_um: [f64; 2],
    /// The steepest change along the die.
    pub gradient_k_per_mm: f64,
    /// By Black's law, the lifetime of a wire at the peak as a share of its lifetime at the mean.
    pub relative_lifetime: f64,
}

/// The figures of a 3-D IC.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StackReport {
    /// The nets with cells on more than one tier.
    pub cut_nets: usize,
    /// How often those nets pass from one tier to the next.
    pub vias: usize,
    /// From the cooler upwards.
    pub tiers: Vec<TierReport>,
}

/// The figures of one tier.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TierReport {
    /// The instances on it.
    pub cells: usize,
    /// Their summed area.
    pub cell_area_um2: f64,
    /// Its half-perimeter wirelength, the ways to its vias included.
    pub hpwl_um: f64,
    /// Its temperature, with all tiers at work.
    pub heat: HeatReport,
}
