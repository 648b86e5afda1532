//! The options of thermal analysis.

use std::fmt;
use std::str::FromStr;

use super::values::between;
use crate::Result;

const HEAT_TRANSFER: f64 = 1e5;
const ROOM_CELSIUS: f64 = 25.0;
const LEAKAGE_DOUBLING: f64 = 25.0;

/// How the die is cooled.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct HeatOptions {
    /// The die's thickness in microns and its conductivity in W/(m K)
    #[arg(long, value_name = "UM:K", default_value_t = HeatLayer::DIE)]
    pub die_layer: HeatLayer,
    /// A layer between the die and the cooler; repeat the flag for more, from the die outwards
    #[arg(long, value_name = "UM:K")]
    pub package_layer: Vec<HeatLayer>,
    /// The heat transfer from the last layer into the cooler, in W/(m² K)
    #[arg(long, value_name = "H", default_value_t = HEAT_TRANSFER, value_parser = between(1e-3, 1e12))]
    pub heat_transfer: f64,
    /// The resistance from the cooler to ambient, in K/W
    #[arg(long, value_name = "R", default_value_t = 0.0, value_parser = between(0.0, 1e9))]
    pub cooler_resistance: f64,
    /// The ambient temperature, in °C
    #[arg(long, value_name = "C", default_value_t = ROOM_CELSIUS, value_parser = celsius(), allow_negative_numbers = true)]
    pub ambient: f64,
    /// The temperature at which the library's leakage holds, in °C
    #[arg(long, value_name = "C", default_value_t = ROOM_CELSIUS, value_parser = celsius(), allow_negative_numbers = true)]
    pub leakage_temperature: f64,
    /// The rise that doubles leakage, in kelvin; `inf` keeps leakage constant
    #[arg(long, value_name = "K", default_value_t = LEAKAGE_DOUBLING, value_parser = between(1.0, f64::INFINITY))]
    pub leakage_doubling: f64,
    /// Also write the maps of temperature and supply drop, and that of power in HotSpot's formats
    #[arg(long)]
    pub heat_maps: bool,
}

impl HeatOptions {
    /// Whether the law of leakage is left to the library's corners, where those tell it.
    pub(crate) fn leaves_leakage_open(&self) -> bool {
        (self.leakage_temperature, self.leakage_doubling) == (ROOM_CELSIUS, LEAKAGE_DOUBLING)
    }
}

impl Default for HeatOptions {
    fn default() -> Self {
        Self {
            die_layer: HeatLayer::DIE,
            package_layer: Vec::new(),
            heat_transfer: HEAT_TRANSFER,
            cooler_resistance: 0.0,
            ambient: ROOM_CELSIUS,
            leakage_temperature: ROOM_CELSIUS,
            leakage_doubling: LEAKAGE_DOUBLING,
            heat_maps: false,
        }
    }
}

/// A layer that heat flows through. It is parsed from its two figures, as in `100:130`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HeatLayer {
    pub(crate) thickness_um: f64,
    pub(crate) conductivity: f64,
}

impl HeatLayer {
    const DIE: Self = Self { thickness_um: 100.0, conductivity: 130.0 };
    pub(super) const THINNED_DIE: Self = Self { thickness_um: 20.0, ..Self::DIE };
    /// Mostly oxide, with some copper.
    pub(super) const BOND: Self = Self { thickness_um: 10.0, conductivity: 2.0 };
}

impl fmt::Display for HeatLayer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.thickness_um, self.conductivity)
    }
}

impl FromStr for HeatLayer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (thickness, conductivity) =
            text.split_once(':').ok_or("give a thickness in microns and a conductivity in W/(m K), as in 100:130")?;
        Ok(Self { thickness_um: between(1e-3, 1e6)(thickness)?, conductivity: between(1e-3, 1e6)(conductivity)? })
    }
}

fn celsius() -> impl Fn(&str) -> Result<f64, String> + Clone {
    between(-273.0, 1000.0)
}
