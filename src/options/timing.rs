//! The options of static timing analysis.

use std::path::PathBuf;
use std::str::FromStr;

use super::values::{between, share_up_to};

/// The name of the corner that `--lib` describes.
const DEFAULT_CORNER: &str = "default";

/// The timing libraries, the constraints and the wire model.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct TimingOptions {
    /// A Liberty file; repeat the flag for more
    #[arg(long, value_name = "FILE")]
    pub lib: Vec<PathBuf>,
    /// A Liberty file of a named corner; repeat the flag for more files and corners
    #[arg(long, value_name = "NAME=FILE")]
    pub corner: Vec<CornerFile>,
    /// The timing constraints; repeat the flag for more, which are read in turn
    #[arg(long, value_name = "FILE", action = clap::ArgAction::Append)]
    pub sdc: Option<PathBuf>,
    /// The constraint files that follow the first.
    #[arg(skip)]
    pub more_sdc: Vec<PathBuf>,
    /// Another timer's slacks, as CSV with the columns `net` and `slack_ns`; placement is weighted by them
    #[arg(long, value_name = "FILE")]
    pub slack_file: Option<PathBuf>,
    /// The resistance of wire, for estimates [default: from the LEF]
    #[arg(long, value_name = "OHMS", value_parser = between(0.0, 1e6))]
    pub wire_ohm_per_um: Option<f64>,
    /// The capacitance of wire, for estimates [default: from the LEF]
    #[arg(long, value_name = "FF", value_parser = between(0.0, 1e3))]
    pub wire_ff_per_um: Option<f64>,
    /// The resistance and capacitance of a micron of wire in one corner [default: those for estimates]
    #[arg(long, value_name = "NAME=OHMS,FF", value_parser = without_via)]
    pub corner_wire: Vec<WireFigures>,
    /// The same for a routing layer, and the resistance of a via upwards [default: in the LEF's proportions]
    #[arg(long, value_name = "LAYER=OHMS,FF[,VIA]")]
    pub layer_rc: Vec<WireFigures>,
    /// Picoseconds that are added to every clock's setup uncertainty
    #[arg(long, value_name = "PS", default_value_t = 0.0, value_parser = between(-1e6, 1e6), allow_negative_numbers = true)]
    pub setup_margin: f64,
    /// The share by which every slew limit is lowered: 0.2 or 20%
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = share_up_to(0.95))]
    pub slew_margin: f64,
    /// The share by which every load limit is lowered
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = share_up_to(0.95))]
    pub cap_margin: f64,
    /// Write the wires that were timed to wires.spef
    #[arg(long)]
    pub write_spef: bool,
    /// Exit with status 1 if setup, hold or a limit fails, or if a register has no clock
    #[arg(long)]
    pub require_timing: bool,
    /// How hard to work for timing; 0 turns it off [default: 1 with an SDC or slack file]
    #[arg(long, value_name = "W", value_parser = between(0.0, 100.0))]
    pub timing_weight: Option<f64>,
}

impl TimingOptions {
    /// The weight that timing has: as given, or else 1 with constraints and 0 without.
    pub(crate) fn weight(&self) -> f64 {
        self.timing_weight.unwrap_or(if self.sdc.is_some() || self.slack_file.is_some() { 1.0 } else { 0.0 })
    }

    /// Each corner's name and Liberty files. The first is that of `--lib`, if there is one.
    pub(crate) fn corners(&self) -> Vec<(&str, Vec<PathBuf>)> {
        let named = self.corner.iter().map(|it| (it.corner.as_str(), &it.file));
        let mut corners = Vec::<(&str, Vec<PathBuf>)>::new();
        for (name, file) in self.lib.iter().map(|file| (DEFAULT_CORNER, file)).chain(named) {
            match corners.iter_mut().find(|(known, _)| *known == name) {
                Some((_, files)) => files.push(file.clone()),
                None => corners.push((name, vec![file.clone()])),
            }
        }
        corners
    }

    /// The Liberty files of the first corner.
    pub(crate) fn first_libraries(&self) -> Vec<PathBuf> {
        self.corners().into_iter().next().map(|(_, files)| files).unwrap_or_default()
    }

    /// Whether a result is asked for that only the timer can give.
    pub(crate) fn needs_timer(&self) -> bool {
        self.write_spef || self.require_timing
    }

    /// Whether every corner has a wire capacitance from elsewhere than the LEF.
    pub(crate) fn states_wire_rc(&self) -> bool {
        let has_own = |name| self.corner_wire.iter().any(|figures| figures.name == name);
        self.wire_ff_per_um.is_some() || !self.layer_rc.is_empty() || self.corners().iter().all(|it| has_own(it.0))
    }

    /// In the order of reading.
    pub(crate) fn sdc_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.sdc.iter().chain(&self.more_sdc)
    }
}

/// A file of one corner, written `NAME=FILE`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CornerFile {
    /// The corner's name: letters, digits, `_`, `-` and `.`.
    pub corner: String,
    /// The file.
    pub file: PathBuf,
}

impl FromStr for CornerFile {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (corner, file) = text.split_once('=').unwrap_or_default();
        let is_name = corner.chars().all(|it| it.is_alphanumeric() || "_-.".contains(it));
        if corner.is_empty() || file.is_empty() || !is_name {
            return Err("write a corner's name of letters, digits, `_`, `-` and `.`, then `=` and a file".into());
        }
        Ok(Self { corner: corner.into(), file: file.into() })
    }
}

/// The wire of a corner or of a layer, written `NAME=OHMS,FF` or `NAME=OHMS,FF,VIA`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WireFigures {
    pub(crate) name: String,
    pub(crate) ohm_per_um: f64,
    pub(crate) ff_per_um: f64,
    pub(crate) via_ohm: Option<f64>,
}

impl FromStr for WireFigures {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, figures) = text.split_once('=').unwrap_or_default();
        let [ohms, load] = [between(0.0, 1e6), between(0.0, 1e3)];
        let (ohm_per_um, ff_per_um, via_ohm) = match figures.split(',').map(str::trim).collect::<Vec<_>>()[..] {
            [wire, capacitance] => (ohms(wire)?, load(capacitance)?, None),
            [wire, capacitance, via] => (ohms(wire)?, load(capacitance)?, Some(ohms(via)?)),
            _ => {
                return Err("write a name, `=`, and the ohms and femtofarads of a micron, as in `NAME=3.6,0.08`".into());
            }
        };
        Ok(Self { name: name.trim().into(), ohm_per_um, ff_per_um, via_ohm })
    }
}

fn without_via(text: &str) -> Result<WireFigures, String> {
    let figures: WireFigures = text.parse()?;
    if figures.via_ohm.is_some() { Err("a corner takes two figures: ohms and femtofarads".into()) } else { Ok(figures) }
}
