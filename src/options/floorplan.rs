//! The options of floorplanning: the die, macros, taps and fillers.

use std::str::FromStr;

use super::values::{Switch, between};

/// No die is a metre across.
const MAX_MICRONS: f64 = 1e6;

/// The frame of a block, and the cells without signals that go into it.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct FloorplanOptions {
    /// For a netlist without a DEF, the width and height of the die in microns [default: from --utilization]
    #[arg(long, value_name = "W,H")]
    pub die: Option<Lengths<2>>,
    /// For a floorplan without rows, the corners of the core in microns [default: one row's height inside the die]
    #[arg(long, value_name = "X1,Y1,X2,Y2")]
    pub core: Option<Lengths<4>>,
    /// For a floorplan without tracks, one set of a layer's tracks in microns; repeat the flag for more [default: the LEF's pitches]
    #[arg(long, value_name = "LAYER=X,X_PITCH,Y,Y_PITCH")]
    pub tracks: Vec<String>,
    /// The margin in microns that cells and other macros keep from a macro that is placed here and has no HALO [default: the height of two rows]
    #[arg(long, value_name = "UM", value_parser = between(0.0, MAX_MICRONS))]
    pub macro_halo: Option<f64>,
    /// Beside such a macro, a piece of row that is shorter than this many microns is removed, as no power strap would feed it [default: the height of ten rows]
    #[arg(long, value_name = "UM", value_parser = between(0.0, MAX_MICRONS))]
    pub macro_channel: Option<f64>,
    /// Where the trial placements of macros start from
    #[arg(long, value_name = "METHOD", value_enum, default_value_t)]
    pub macro_start: MacroStart,
    /// Whether to add the --tap-cell and the --endcap to a floorplan that has none of them [default: on]
    #[arg(long, value_name = "on|off")]
    pub taps: Option<Switch>,
    /// The well tap
    #[arg(long, value_name = "CELL")]
    pub tap_cell: Option<String>,
    /// The most microns between two taps of one well
    #[arg(long, value_name = "UM", value_parser = between(0.1, MAX_MICRONS))]
    pub tap_distance: Option<f64>,
    /// The cell for both ends of every row
    #[arg(long, value_name = "CELL")]
    pub endcap: Option<String>,
    /// Whether to fill the free sites of the result [default: off]
    #[arg(long, value_name = "on|off")]
    pub fill: Option<Switch>,
    /// The cells to fill with, with * for any text; repeat the flag for more [default: every CORE SPACER without signal pins]
    #[arg(long, value_name = "PATTERN")]
    pub filler: Vec<String>,
}

/// Where the trial placements of macros start from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum MacroStart {
    /// Half of the trials in the order that signals flow from register to register, with hot macros apart
    #[default]
    Rank,
    /// Anywhere
    Random,
}

/// So many lengths in microns. It is made from text such as `120,80.5`, with [`str::parse`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lengths<const N: usize>(pub(crate) [f64; N]);

impl<const N: usize> FromStr for Lengths<N> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let words = text.split([',', ' ', 'x', 'X']).filter(|word| !word.is_empty());
        let lengths: Vec<f64> = words.map(between(0.0, MAX_MICRONS)).collect::<Result<_, _>>()?;
        lengths.try_into().map(Self).map_err(|_| format!("give {N} numbers with commas between them"))
    }
}
