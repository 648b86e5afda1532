//! From the power of the cells and a description of the cooling to temperatures.

use std::fmt;
use std::str::FromStr;

use super::context::Context;
use super::output::Outputs;
use crate::design::liberty::{LibCell, Liberty};
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec, Status};
use crate::formats::{hotspot, tables::matrix};
use crate::power::heat::{self, LeakageLaw, Map, Slab, Solver, Sources, Stack, Steady};
use crate::{Error, Result};

/// The bins along each side of a temperature map.
const MAP_SIDE: usize = 128;
/// The blocks along each side of the export. HotSpot's block model takes cubic time in their number.
const HOTSPOT_SIDE: usize = 32;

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
    /// Also write the temperature map, and the power map in HotSpot's formats
    #[arg(long)]
    pub heat_maps: bool,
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

impl HeatOptions {
    /// The stack of a single die.
    pub(crate) fn stack(&self) -> Stack {
        let package = self.package_layer.iter().rev().map(|layer| layer.slab(false));
        let slabs = package.chain([self.die_layer.slab(true)]).collect();
        Stack { slabs, heat_transfer: self.heat_transfer, cooler_resistance: self.cooler_resistance }
    }
}

/// A layer that heat flows through. It is parsed from its two figures, as in `100:130`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HeatLayer {
    thickness_um: f64,
    conductivity: f64,
}

impl HeatLayer {
    const DIE: Self = Self { thickness_um: 100.0, conductivity: 130.0 };
    pub(super) const THINNED_DIE: Self = Self { thickness_um: 20.0, ..Self::DIE };
    /// Mostly oxide, with some copper.
    pub(super) const BOND: Self = Self { thickness_um: 10.0, conductivity: 2.0 };

    pub(crate) fn slab(self, is_die: bool) -> Slab {
        Slab { thickness: self.thickness_um * 1e-6, conductivity: self.conductivity, is_die }
    }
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

/// A parser for a flag whose value must lie in a range.
pub(super) fn between(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    let range = if most.is_finite() { format!("from {least} to {most}") } else { format!("of {least} or more") };
    move |text| {
        let value = text.trim().parse().ok().filter(|value| (least..=most).contains(value));
        value.ok_or_else(|| format!("give a number {range}"))
    }
}

/// The same for a share, which may be given as a percentage.
pub(super) fn share_up_to(most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let share = super::validate::parse_share(text).filter(|share| (0.0..=most).contains(share));
        share.ok_or_else(|| format!("give a number from 0 to {most}"))
    }
}

fn celsius() -> impl Fn(&str) -> Result<f64, String> + Clone {
    between(-273.0, 1000.0)
}

/// The steady temperature of a die's active face.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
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
    /// How much lower the peak is than in a quick placement for wirelength alone, if heat had any weight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_won_k: Option<f64>,
    /// Where the hottest spot is, as x and y.
    pub peak_at_um: [f64; 2],
    /// The steepest change along the die.
    pub gradient_k_per_mm: f64,
    /// By Black's law, the lifetime of a wire at the peak as a share of its lifetime at the mean.
    pub relative_lifetime: f64,
}

/// A placed design with the power of its cells.
#[derive(Clone, Copy)]
pub struct Powered<'a> {
    pub design: &'a Design,
    pub power: &'a IdVec<CellId, Watts>,
    /// Tells which part of the power is leakage.
    pub liberty: Option<&'a Liberty>,
}

/// The refusal of a method that cannot do without power figures.
pub fn no_power() -> Error {
    let remedy = "give Liberty files with --lib, or the watts of each cell with --power-file";
    Error::new("this method needs the power of the cells", remedy)
}

/// Solves for the temperature of a single die, and writes its maps if the options ask for them. Runaway gives a
/// warning and no figures.
pub fn measure(
    die: Powered,
    options: &HeatOptions,
    outputs: &mut Outputs,
    context: &Context,
) -> Result<Option<HeatReport>> {
    let solved = context.stage("heat", |_| solve(&[die], &options.stack(), options));
    match solved.as_deref() {
        Ok(steady) => {
            context.note(|notes| notes.enter_heat(steady, options.ambient));
            if options.heat_maps {
                save(die.design, &steady[0], options, "", outputs)?;
            }
            Ok(Some(report(die.design, &steady[0], options)))
        }
        Err(error) => {
            context.warn([crate::Warning::new(format!("{}; {}", error.cause(), error.remedy()))]);
            Ok(None)
        }
    }
}

/// Solves for the dies of a stack, which all have the outline of the first.
pub fn solve(dies: &[Powered], stack: &Stack, options: &HeatOptions) -> Result<Vec<Steady>> {
    let sources: Vec<Sources> = dies.iter().map(Powered::sources).collect();
    let reference_rise = options.leakage_temperature - options.ambient;
    let law = LeakageLaw { reference_rise, doubling_rise: options.leakage_doubling };
    Solver::new(stack, heat::die_size(dies[0].design), MAP_SIDE).settle(&sources, law).ok_or_else(|| {
        Error::new(
            "there is no steady temperature, because leakage grows faster than the cooling carries it off",
            "check --heat-transfer, --cooler-resistance and --leakage-temperature",
        )
    })
}

impl Powered<'_> {
    fn sources(&self) -> Sources {
        let design = self.design;
        let map = |watts: &dyn Fn(CellId) -> f64| {
            let placed =
                design.netlist.cells.ids().filter(|&cell| design.placement.cells[cell].status != Status::Unplaced);
            let amounts = placed.map(|cell| (cell, watts(cell))).filter(|&(_, watts)| watts > 0.0);
            Map::spread(design.floorplan.die, MAP_SIDE, amounts.map(|(cell, watts)| (design.outline(cell), watts)))
        };
        let leakage = |cell: CellId| {
            let known = self.liberty.and_then(|liberty| liberty.cell(design.netlist.cells[cell].master));
            known.map_or(0.0, typical_leakage).min(self.power[cell].0)
        };
        Sources { total: map(&|cell| self.power[cell].0), leakage: map(&leakage) }
    }
}

/// The figure for the cell as a whole, or else the mean over its states.
fn typical_leakage(cell: &LibCell) -> f64 {
    if cell.leakage.0 > 0.0 {
        return cell.leakage.0;
    }
    cell.leakage_when.iter().map(|(_, watts)| watts.0 / cell.leakage_when.len() as f64).sum()
}

/// The figures of one solved die.
pub fn report(design: &Design, steady: &Steady, options: &HeatOptions) -> HeatReport {
    let ((peak, shares), mean) = (steady.rise.peak(), steady.rise.mean());
    let (corner, size) = (design.tech.position_um(design.floorplan.die.lo), heat::die_size(design));
    HeatReport {
        power_w: steady.power.sum(),
        mean_c: options.ambient + mean,
        peak_c: options.ambient + peak,
        peak_above_mean_k: peak - mean,
        peak_won_k: None,
        peak_at_um: [0, 1].map(|axis| corner[axis] + shares[axis] * size[axis] * 1e6),
        gradient_k_per_mm: steady.rise.steepest(size) * 1e-3,
        relative_lifetime: heat::relative_lifetime(options.ambient + peak, options.ambient + mean),
    }
}

/// Writes the maps of one solved die, under names that start with `prefix`.
pub fn save(
    design: &Design,
    steady: &Steady,
    options: &HeatOptions,
    prefix: &str,
    outputs: &mut Outputs,
) -> Result<()> {
    let celsius = |&rise: &f32| ((options.ambient + f64::from(rise)) * 1e5).round() / 1e5;
    let rows_from_top = steady.rise.values.chunks(MAP_SIDE).rev().map(|row| row.iter().map(celsius));
    outputs.write(&format!("{prefix}temperature.csv"), |out| matrix::write(rows_from_top, out))?;

    let (size, blocks) = (heat::die_size(design), steady.power.coarsened(MAP_SIDE / HOTSPOT_SIDE));
    outputs.write(&format!("{prefix}hotspot.flp"), |out| hotspot::write_floorplan(size, HOTSPOT_SIDE, out))?;
    outputs
        .write(&format!("{prefix}hotspot.ptrace"), |out| hotspot::write_power_trace(&blocks.values, HOTSPOT_SIDE, out))
}
