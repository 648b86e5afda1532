//! The options of global and detailed routing.

use std::path::PathBuf;

use super::values::between;

const BEND_COST: f64 = 2.0;
const VIA_COST: f64 = 2.0;

/// How to route.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct RouteOptions {
    /// The lowest and highest layer for signals, such as `metal2-metal10` [default: all but the lowest]
    #[arg(long, value_name = "LO-HI")]
    pub layers: Option<String>,
    /// The layers for clock nets that feed no register [default: as for signals]
    #[arg(long, value_name = "LO-HI")]
    pub clock_layers: Option<String>,
    /// Holds back the share F of the tracks of layer L, which may be a range or `*`; repeat the flag for more
    #[arg(long, value_name = "L=F")]
    pub layer_adjust: Vec<String>,
    /// What to do about nets that are too long for their drivers
    #[arg(long, value_name = "MODE", value_enum, default_value_t)]
    pub buffers: BufferMode,
    /// The buffer cell [default: chosen from Liberty]
    #[arg(long, value_name = "CELL")]
    pub buffer: Option<String>,
    /// The most wire between a driver or buffer and what it feeds; in tiles with --grid [default: from Liberty and wire RC]
    #[arg(long, value_name = "UM", value_parser = positive)]
    pub max_length: Option<f64>,
    /// What to do about the LEF's antenna rules. With `diodes`, a violation gives exit status 1 [default: jumpers with `implement`, else off]
    #[arg(long, value_name = "MODE", value_enum)]
    pub antennas: Option<AntennaMode>,
    /// The antenna diode, with * for any text [default: the smallest CORE ANTENNACELL]
    #[arg(long, value_name = "CELL")]
    pub diode: Option<String>,
    /// The route.guide of an earlier result. Only the nets whose pins have changed or moved get new guides
    #[arg(long, value_name = "FILE")]
    pub keep_guides: Option<PathBuf>,
    /// Time each route through the centres of its gcells, as OpenROAD's estimate does. That adds half a gcell of wire for each pin, which estimates before routing then have too
    #[arg(long)]
    pub gcell_wires: bool,
    /// Whether and how to route on the tracks.
    #[command(flatten)]
    pub maze: MazeOptions,
}

impl RouteOptions {
    /// Whether optimization works on kept routes alone. Estimates of wires that are known would only disturb them.
    pub(crate) fn repairs_kept_routes(&self) -> bool {
        self.keep_guides.is_some() && self.max_length.is_none() && self.buffers != BufferMode::Insert
    }

    pub(crate) fn minds_antennas(&self) -> bool {
        self.antennas.is_some_and(|mode| mode != AntennaMode::Off)
    }
}

/// What routing does about antennas.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum AntennaMode {
    /// Nothing
    Off,
    /// Lift short pieces of the routes to higher layers
    Jumpers,
    /// That, and add diodes for the rest, and write netlist.v
    Diodes,
}

/// What routing does about nets that are too long for their drivers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, clap::ValueEnum)]
#[non_exhaustive]
pub enum BufferMode {
    /// Nothing
    Off,
    /// Keep free buffer sites within reach, and list them in buffers.csv
    #[default]
    Plan,
    /// Add the buffers, and write netlist.v
    Insert,
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|length: &f64| length.is_finite() && *length > 0.0).ok_or("expected a number above 0")
}

/// Whether and how to route on the tracks.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct MazeOptions {
    /// Also run detailed routing on the tracks, and write routed.def; for a few thousand cells. With `check`: demand wires for all nets
    #[arg(long)]
    pub detailed: bool,
    /// For --detailed: the cost of a bend within a layer, in pitches of wire
    #[arg(long, value_name = "PITCHES", default_value_t = BEND_COST, value_parser = between(0.0, 100.0))]
    pub bend_cost: f64,
    /// For --detailed: the cost of a via, in pitches of wire
    #[arg(long, value_name = "PITCHES", default_value_t = VIA_COST, value_parser = between(0.1, 100.0))]
    pub via_cost: f64,
}

impl Default for MazeOptions {
    fn default() -> Self {
        Self { detailed: false, bend_cost: BEND_COST, via_cost: VIA_COST }
    }
}

/// A benchmark to route in place of a design.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct GridOptions {
    /// A benchmark in the Labyrinth or ISPD 2007/2008 format, to route in place of a design; writes routes.txt
    #[arg(long, value_name = "FILE")]
    pub grid: Option<PathBuf>,
    /// The buffers that each tile of the benchmark has room for [default: 4]
    #[arg(long, value_name = "N")]
    pub buffer_sites: Option<u16>,
}
