//! From input files to a design, and back.

mod frame;
mod merge;

use std::path::PathBuf;

use rayon::prelude::*;

use super::context::Context;
use super::output::Outputs;
use crate::design::{Design, Technology};
use crate::error::Warning;
use crate::formats::circuit::Circuit;
use crate::formats::lef::list_warning;
use crate::formats::source::Source;
use crate::formats::{bookshelf, def, lef, verilog};
use crate::{Error, Result};

const DEFAULT_UTILIZATION: f64 = 0.5;
const MAX_ASPECT_RATIO: f64 = 100.0;

/// The files that describe the design.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct InputOptions {
    /// A LEF file; repeat the flag for more, the technology first
    #[arg(long, value_name = "FILE")]
    pub lef: Vec<PathBuf>,
    /// A DEF file: a whole design, or the floorplan for a Verilog netlist
    #[arg(long, value_name = "FILE")]
    pub def: Option<PathBuf>,
    /// A structural Verilog netlist; repeat the flag for more
    #[arg(long, value_name = "FILE")]
    pub verilog: Vec<PathBuf>,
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

impl InputOptions {
    /// The name of the file that holds the result's placement.
    pub(crate) fn placement_file(&self) -> &'static str {
        if self.bookshelf.is_some() { PLACED_PL } else { PLACED_DEF }
    }

    fn check(&self) -> Result<()> {
        let has_design = self.def.is_some() || !self.verilog.is_empty();
        let (cause, remedy) = if self.bookshelf.is_some() {
            if !has_design && self.lef.is_empty() {
                return Ok(());
            }
            ("a Bookshelf design takes no LEF, DEF or Verilog", "leave out one or the other")
        } else if !has_design {
            ("no design is named", "name one with --def, --verilog or --bookshelf, or in a flow file")
        } else if self.lef.is_empty() {
            ("no LEF file is named", "name the technology and the cells with --lef")
        } else if !(self.utilization.is_none_or(is_utilization) && self.aspect_ratio.is_none_or(is_aspect_ratio)) {
            (
                "the utilization or the aspect ratio is out of range",
                "give a share up to 1, and a ratio from 0.01 to 100",
            )
        } else {
            return Ok(());
        };
        Err(Error::new(cause, remedy))
    }
}

const PLACED_DEF: &str = "placed.def";
const PLACED_PL: &str = "placed.pl";

/// What the writers need in order to keep all that the design model does not hold.
pub enum Origin {
    Def(Box<def::Template>),
    /// A netlist, for which we made the floorplan.
    Netlist,
    Bookshelf,
}

/// Reads the design.
pub fn load(options: &InputOptions, context: &Context) -> Result<(Design, Origin)> {
    options.check()?;
    context.stage("read design", |_| match &options.bookshelf {
        Some(path) => {
            let (design, warning) = bookshelf::read(path)?;
            context.warn(warning);
            Ok((design, Origin::Bookshelf))
        }
        None => load_with_lef(options, context),
    })
}

/// Writes `placed.def`, or the placement in the format that it came in.
pub fn save(design: &Design, origin: &Origin, outputs: &mut Outputs) -> Result<()> {
    match origin {
        Origin::Def(template) => outputs.write(PLACED_DEF, |out| def::write(design, template, out)),
        Origin::Netlist => outputs.write(PLACED_DEF, |out| def::write_new(design, out)),
        Origin::Bookshelf => outputs.write(PLACED_PL, |out| bookshelf::write_placement(design, out)),
    }
}

fn load_with_lef(options: &InputOptions, context: &Context) -> Result<(Design, Origin)> {
    let (lefs, floorplan) = rayon::join(|| read_all(&options.lef), || options.def.as_ref().map(Source::read));
    let (lefs, floorplan) = (lefs?, floorplan.transpose()?);
    let units = floorplan.as_ref().map(def::stated_units).transpose()?.flatten();
    let mut library = lef::read(&lefs, units)?;
    drop(lefs);
    context.warn(library.warnings.drain(..));
    if library.tech.masters.is_empty() {
        let remedy =
            "name the cell library's LEF with --lef too; some kits keep it in a nested folder of the same name";
        return Err(Error::new("there are no macros in the LEF files", remedy).in_file(&options.lef[0]));
    }

    let Some(floorplan) = floorplan else {
        let circuit = read_circuit(options, &library.tech, context)?;
        let (utilization, ratio) = (options.utilization.unwrap_or(DEFAULT_UTILIZATION), options.aspect_ratio);
        return Ok((frame::around(circuit, library.tech, utilization, ratio.unwrap_or(1.0))?, Origin::Netlist));
    };
    if options.utilization.or(options.aspect_ratio).is_some() {
        context.warn([Warning::new("the DEF gives the floorplan, so --utilization and --aspect-ratio have no effect")]);
    }
    let (mut design, template, warnings) = def::read(floorplan, library)?;
    context.warn(warnings);
    if !options.verilog.is_empty() {
        let circuit = read_circuit(options, &design.tech, context)?;
        context.warn(merge::merge(&mut design, &template, &circuit.netlist)?);
    }
    Ok((design, Origin::Def(Box::new(template))))
}

fn read_circuit(options: &InputOptions, tech: &Technology, context: &Context) -> Result<Circuit> {
    let mut circuit = verilog::read(&read_all(&options.verilog)?, options.top.as_deref(), tech)?;
    if !circuit.gates.is_empty() {
        return Err(Error::new("the netlist has gate primitives", "map it to library cells"));
    }
    let netlist = &circuit.netlist;
    let tied = netlist.net_names.iter().filter(|&(net, _)| netlist.nets[net].constant.is_some());
    let advice = "these nets are constants that no cell drives; add tie cells, as with Yosys's `hilomap`";
    context.warn(circuit.warnings.drain(..).chain(list_warning(advice, tied.map(|(_, name)| name))));
    Ok(circuit)
}

/// Of several failures, it gives the first in the list.
fn read_all(paths: &[PathBuf]) -> Result<Vec<Source>> {
    paths.par_iter().map(Source::read).collect::<Vec<_>>().into_iter().collect()
}
