//! From input files to a design, and back.

use std::path::PathBuf;

use rayon::prelude::*;

use super::context::Context;
use super::output::Outputs;
use crate::design::Design;
use crate::formats::source::Source;
use crate::formats::{def, lef};
use crate::{Error, Result};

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
}

/// What the writers need in order to keep all that the design model does not hold.
pub struct Origin(def::Template);

/// Reads the design.
pub fn load(options: &InputOptions, context: &Context) -> Result<(Design, Origin)> {
    let Some(path) = &options.def else {
        return Err(Error::new("no design is named", "name one with --def, or in a flow file"));
    };
    if options.lef.is_empty() {
        return Err(Error::new("no LEF file is named", "name the technology and the cells with --lef"));
    }
    context.stage("read design", |_| {
        let (lefs, source) = rayon::join(|| read_all(&options.lef), || Source::read(path));
        let (lefs, source) = (lefs?, source?);
        let library = lef::read(&lefs, def::stated_units(&source)?)?;
        drop(lefs);
        let (design, template, warnings) = def::read(source, library)?;
        context.warn(warnings);
        Ok((design, Origin(template)))
    })
}

/// Writes `placed.def`, or the placement in the format that it came in.
pub fn save(design: &Design, origin: &Origin, outputs: &mut Outputs) -> Result<()> {
    outputs.write("placed.def", |out| def::write(design, &origin.0, out))
}

/// Of several failures, it gives the first in the list.
fn read_all(paths: &[PathBuf]) -> Result<Vec<Source>> {
    paths.par_iter().map(Source::read).collect::<Vec<_>>().into_iter().collect()
}
