//! The temperature and the supply drop of a die, and the tiers of a 3-D IC.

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
    /// From `analyze` and `view`, if two corners differ only in temperature.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timing: Option<HeatTiming>,
}

/// Setup slack at the temperatures of the die.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeatTiming {
    /// The two corners whose slacks are interpolated.
    pub corners: [String; 2],
    /// With each path at its own temperature.
    pub worst_slack_ns: f64,
    /// With all at the mean. The difference is what the hot spots cost.
    pub worst_slack_at_mean_ns: f64,
}

/// The static supply drop: what cells lose in the power and the ground net together.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SupplyReport {
    /// The greatest drop.
    pub worst_drop_v: f64,
    /// The cell that has it.
    pub worst_cell: String,
    /// Where that is.
    pub worst_at_um: [f64; 2],
    /// Its supply voltage.
    pub supply_v: f64,
    /// The mean over the cells that draw power.
    pub mean_drop_v: f64,
    /// The cells that draw power, but that the grid does not reach. They are left out.
    pub unsupplied_cells: usize,
    /// The resistances that neither the LEF nor `--layer-rc` gives, and what was taken for them.
    pub assumptions: Vec<String>,
}

impl SupplyReport {
    pub(crate) fn in_words(&self) -> String {
        let Self { worst_drop_v: worst, worst_cell: cell, mean_drop_v: mean, unsupplied_cells, .. } = self;
        let share = 100.0 * worst / self.supply_v;
        let drop = format!("worst drop {:.2} mV ({share:.2}%) at {cell}, mean {:.2} mV", 1e3 * worst, 1e3 * mean);
        let unsupplied = (*unsupplied_cells > 0).then(|| format!("the grid does not reach {unsupplied_cells} cells"));
        unsupplied.iter().chain(&self.assumptions).fold(drop, |all, next| all + "; " + next)
    }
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
