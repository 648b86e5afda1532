//! The files that describe the design, and the rules that they cannot hold.

use std::path::PathBuf;

use crate::{Error, Result};

pub const DEFAULT_UTILIZATION: f64 = 0.5;
const MAX_ASPECT_RATIO: f64 = 100.0;

/// A process whose settings are built in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Platform {
    Nangate45,
    Sky130hd,
    Asap7,
    Gf180,
    IhpSg13g2,
    Saed32,
}

/// The files that describe the design.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct InputOptions {
    /// A LEF file; repeat the flag for more. Or one cell table, in CSV or YAML
    #[arg(long, value_name = "FILE")]
    pub lef: Vec<PathBuf>,
    /// The process, which gives defaults for layers, wire RC, tracks, taps, fillers and cells to avoid
    #[arg(long, value_name = "NAME", value_enum)]
    pub platform: Option<Platform>,
    /// A DEF file: a whole design, or the floorplan for a Verilog netlist
    #[arg(long, value_name = "FILE")]
    pub def: Option<PathBuf>,
    /// A structural Verilog netlist, of library cells or gate primitives; repeat the flag for more
    #[arg(long, value_name = "FILE")]
    pub verilog: Vec<PathBuf>,
    /// An ISCAS .bench netlist, in place of --verilog
    #[arg(long, value_name = "FILE")]
    pub bench: Option<PathBuf>,
    /// The netlist's top module [default: the one that no other uses]
    #[arg(long, value_name = "MODULE")]
    pub top: Option<String>,
    /// For a netlist without a DEF, the share of the core that cells fill: 0.6, 60 or 60% [default: 0.5]
    #[arg(long, value_name = "U", value_parser = parse_utilization)]
    pub utilization: Option<f64>,
    /// For a netlist without a DEF, the core's height over its width [default: 1]
    #[arg(long, value_name = "R", value_parser = parse_aspect_ratio)]
    pub aspect_ratio: Option<f64>,
    /// A Bookshelf .aux file, in place of all the above
    #[arg(long, value_name = "FILE")]
    pub bookshelf: Option<PathBuf>,
}

impl InputOptions {
    pub(crate) fn check(&self, has_circuit: bool) -> Result<()> {
        if self.bookshelf.is_some() && (has_circuit || self.def.is_some() || !self.lef.is_empty()) {
            return Err(Error::new("a Bookshelf design takes no LEF, DEF or netlist", "leave out one or the other"));
        }
        Ok(())
    }
}

fn parse_utilization(text: &str) -> Result<f64, &'static str> {
    let number: f64 = text.trim_end_matches(['%', ' ']).parse().unwrap_or(f64::NAN);
    let share = if number > 1.0 || text.ends_with('%') { number / 100.0 } else { number };
    Some(share).filter(|&share| is_utilization(share)).ok_or("expected a share like 0.6, or a percentage like 60")
}

fn parse_aspect_ratio(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&ratio| is_aspect_ratio(ratio)).ok_or("expected a number from 0.01 to 100")
}

fn is_utilization(share: f64) -> bool {
    share > 0.0 && share <= 1.0
}

fn is_aspect_ratio(ratio: f64) -> bool {
    (1.0 / MAX_ASPECT_RATIO..=MAX_ASPECT_RATIO).contains(&ratio)
}

/// Padding, and what may not be changed or used.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct RuleOptions {
    /// Keeps L sites empty left of each cell and R right of it, or only for the named instance or library cell; repeat
    /// the flag for more
    #[arg(long, value_name = "[NAME=]L,R")]
    pub padding: Vec<String>,
    /// An instance whose connections must stay as they are, though it may move; repeat the flag for more
    #[arg(long, value_name = "NAME")]
    pub dont_touch_cell: Vec<String>,
    /// A net that may not be buffered; repeat the flag for more
    #[arg(long, value_name = "NAME")]
    pub dont_touch_net: Vec<String>,
    /// Library cells that may not be added or resized to, with * for any text; repeat the flag for more
    #[arg(long, value_name = "PATTERN")]
    pub dont_use: Vec<String>,
}
