//! The options of a 3-D IC.

use super::heat::HeatLayer;
use super::values::{between, share_up_to};

const TIERS: u8 = 2;
const MAX_TIERS: i64 = 16;
const IMBALANCE: f64 = 0.03;

/// How to split a design into the tiers of a 3-D IC.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct TierOptions {
    /// The number of tiers
    #[arg(long, value_name = "N", default_value_t = TIERS, value_parser = clap::value_parser!(u8).range(2..=MAX_TIERS))]
    pub tiers: u8,
    /// How far a tier's cell area may lie above the mean, as a share of it
    #[arg(long, value_name = "E", default_value_t = IMBALANCE, value_parser = share_up_to(0.5))]
    pub imbalance: f64,
    /// How many more cut nets it is worth to cool the top tier by one kelvin
    #[arg(long, value_name = "N", default_value_t = 0.0, value_parser = between(0.0, 1e6))]
    pub nets_per_kelvin: f64,
    /// The thickness in microns and conductivity in W/(m K) of each die but the one on the cooler
    #[arg(long, value_name = "UM:K", default_value_t = HeatLayer::THINNED_DIE)]
    pub tier_layer: HeatLayer,
    /// The same for the wiring and bond between two dies
    #[arg(long, value_name = "UM:K", default_value_t = HeatLayer::BOND)]
    pub bond_layer: HeatLayer,
    /// Put the hottest tier farthest from the cooler, to see what the order is worth
    #[arg(long)]
    pub reverse_tiers: bool,
}

impl Default for TierOptions {
    fn default() -> Self {
        let (tier_layer, bond_layer) = (HeatLayer::THINNED_DIE, HeatLayer::BOND);
        Self { tiers: TIERS, imbalance: IMBALANCE, nets_per_kelvin: 0.0, tier_layer, bond_layer, reverse_tiers: false }
    }
}
