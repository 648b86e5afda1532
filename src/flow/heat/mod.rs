//! From the power of the cells and a description of the cooling to temperatures.

mod corners;

use self::corners::TemperatureCorners;
use crate::design::liberty::LibCell;
use crate::design::library::Library;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec, Status};
use crate::formats::hotspot;
use crate::formats::tables::matrix;
use crate::options::{HeatLayer, HeatOptions};
use crate::power::heat::{self, LeakageLaw, Map, Slab, Solver, Sources, Stack, Steady};
use crate::report::schema::HeatReport;
use crate::session::context::Context;
use crate::session::output::Outputs;
use crate::timing::Timer;
use crate::{Error, Result};

/// The bins along each side of a temperature map.
pub const MAP_SIDE: usize = 128;
/// The blocks along each side of the export. HotSpot's block model takes cubic time in their number.
const HOTSPOT_SIDE: usize = 32;

/// A placed design with the power of its cells.
#[derive(Clone, Copy)]
pub struct Powered<'a> {
    pub design: &'a Design,
    pub power: &'a IdVec<CellId, Watts>,
    /// Tells which part of the power is leakage.
    pub library: Option<&'a Library>,
}

/// The refusal of a method that cannot do without power figures.
pub fn no_power() -> Error {
    let remedy = "give Liberty files with --lib, or the watts of each cell with --power-file";
    Error::new("this method needs the power of the cells", remedy)
}

/// Solves for the temperature of a single die, and writes its maps if the options ask for them. Runaway gives a
/// warning and no figures. A `timer` must have timed all corners.
pub fn measure(
    die: Powered,
    timer: Option<&Timer>,
    options: &HeatOptions,
    outputs: &mut Outputs,
    context: &Context,
) -> Result<Option<HeatReport>> {
    let solved = context.stage("heat", |_| solve(&[die], &stack(options), options));
    match solved.as_deref() {
        Ok(steady) => {
            context.note(|notes| notes.enter_heat(steady, options.ambient));
            if options.heat_maps {
                save(die.design, &steady[0], options, "", outputs)?;
            }
            let corners = timer.zip(die.library.and_then(TemperatureCorners::of));
            let timing = corners.and_then(|(timer, it)| it.timing(die.design, timer, &steady[0].rise, options.ambient));
            Ok(Some(HeatReport { timing, ..report(die.design, &steady[0], options) }))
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
    let corners = dies[0].library.filter(|_| options.leaves_leakage_open()).and_then(TemperatureCorners::of);
    let of_corners = corners.and_then(|it| Some((it.celsius[0], it.leakage_doubling(dies[0].design)?)));
    let (celsius, doubling_rise) = of_corners.unwrap_or((options.leakage_temperature, options.leakage_doubling));
    let law = LeakageLaw { reference_rise: celsius - options.ambient, doubling_rise };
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
            let known = self.library.and_then(|it| it.primary().liberty.cell(design.netlist.cells[cell].master));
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
        timing: None,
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

/// The thermal stack of a single die.
pub fn stack(options: &HeatOptions) -> Stack {
    let package = options.package_layer.iter().rev().map(|&layer| slab(layer, false));
    let slabs = package.chain([slab(options.die_layer, true)]).collect();
    Stack { slabs, heat_transfer: options.heat_transfer, cooler_resistance: options.cooler_resistance }
}

pub fn slab(layer: HeatLayer, is_die: bool) -> Slab {
    Slab { thickness: layer.thickness_um * 1e-6, conductivity: layer.conductivity, is_die }
}
