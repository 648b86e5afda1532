//! From input files to a design, and back.

pub(super) mod frame;
mod merge;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::context::Context;
use super::convert::Format;
use super::options::Options;
use super::output::Outputs;
use super::route::BufferMode;
use crate::design::{Dbu, Design, Netlist, Technology};
use crate::error::Warning;
use crate::formats::circuit::Circuit;
use crate::formats::lef::list_warning;
use crate::formats::source::Source;
use crate::formats::{bookshelf, cell_table, def, lef, liberty, verilog};
use crate::{Error, Result};

pub const DEFAULT_UTILIZATION: f64 = 0.5;
const MAX_ASPECT_RATIO: f64 = 100.0;
const MAPPING_COMMAND: &str = "`rankplace convert --to verilog` with --lib";
const PLACED_DEF: &str = "placed.def";
const PLACED_PL: &str = "placed.pl";

/// The files that describe the design.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct InputOptions {
    /// A LEF file; repeat the flag for more. Or one cell table, in CSV or YAML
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

    fn check(&self, has_circuit: bool) -> Result<()> {
        if self.bookshelf.is_some() && (has_circuit || self.def.is_some() || !self.lef.is_empty()) {
            return Err(Error::new("a Bookshelf design takes no LEF, DEF or netlist", "leave out one or the other"));
        }
        Ok(())
    }
}

/// What the writers need in order to keep all that the design model does not hold.
pub enum Origin {
    Def(Box<def::Template>),
    /// A netlist, for which we made the floorplan.
    Netlist,
    Bookshelf,
}

/// Makes the netlist, once the technology is known.
type CircuitReader<'a> = &'a dyn Fn(&Technology) -> Result<Circuit>;

/// Reads the design.
pub fn load(options: &Options, context: &Context) -> Result<(Design, Origin)> {
    let read_circuit = |tech: &Technology| read_verilog(&options.input, tech);
    load_with(options, (!options.input.verilog.is_empty()).then_some(&read_circuit), context)
}

/// Reads the design, with a netlist from elsewhere.
pub fn load_with(all: &Options, circuit: Option<CircuitReader>, context: &Context) -> Result<(Design, Origin)> {
    let options = &all.input;
    let writes_verilog = all.route.buffers == BufferMode::Insert || all.convert.to.contains(&Format::Verilog);
    let bus_libraries = if circuit.is_some() || writes_verilog { &all.timing.lib[..] } else { &[] };
    if options.top.is_some() && circuit.is_none() {
        context.warn([Warning::new("there is no Verilog netlist, so --top has no effect")]);
    }
    warn_of_ignored_columns(all, context);
    options.check(circuit.is_some())?;
    context.stage("read design", |_| match (&options.bookshelf, &options.def, circuit) {
        (Some(path), ..) => {
            let (design, warning) = bookshelf::read(path)?;
            context.warn(warning);
            Ok((design, Origin::Bookshelf))
        }
        (_, Some(path), _) => load_def(path, options, bus_libraries, circuit, context),
        (.., Some(read)) => {
            let mut tech = read_library(&options.lef, context)?.tech;
            read_bus_orders(bus_libraries, &mut tech)?;
            let circuit = accept(read(&tech)?, context)?;
            context.warn(undriven_constants(&circuit.netlist));
            let (utilization, ratio) = (options.utilization.unwrap_or(DEFAULT_UTILIZATION), options.aspect_ratio);
            Ok((frame::around(circuit, tech, utilization, ratio.unwrap_or(1.0))?, Origin::Netlist))
        }
        _ => Err(Error::new("no design is named", "name one with --def, --verilog or --bookshelf, or in a flow file")),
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

fn load_def(
    path: &Path,
    options: &InputOptions,
    bus_libraries: &[PathBuf],
    circuit: Option<CircuitReader>,
    context: &Context,
) -> Result<(Design, Origin)> {
    let (lefs, source) = rayon::join(|| read_lefs(&options.lef), || Source::read(path));
    let (lefs, source) = (lefs?, source?);
    let library = parse_lefs(lefs, def::stated_units(&source)?, context)?;
    if options.utilization.or(options.aspect_ratio).is_some() {
        context.warn([Warning::new("the DEF gives the floorplan, so --utilization and --aspect-ratio have no effect")]);
    }
    let circuit = circuit.map(|read| (read, library.clone()));
    let (mut design, mut template, warnings) = def::read(source, library)?;
    context.warn(warnings.into_iter().chain(trim_rows(&mut design)));
    read_bus_orders(bus_libraries, &mut design.tech)?;
    if let Some((read, library)) = circuit {
        let circuit = read(&design.tech)?;
        let (adapted, warning) = template.adapted_to(&circuit, &design);
        context.warn(warning);
        if let Some(source) = adapted {
            let tech = design.tech;
            (design, template, _) = def::read(source, library)?;
            design.tech = tech;
            trim_rows(&mut design);
        }
        let circuit = accept(circuit, context)?;
        context.warn(merge::merge(&mut design, &template, &circuit.netlist)?);
        context.warn(undriven_constants(&design.netlist));
        super::route::drop_stale_wiring(&mut design, context);
    }
    Ok((design, Origin::Def(Box::new(template))))
}

/// Takes from Liberty which way the buses of the masters count. Without such masters, it reads no file.
fn read_bus_orders(libraries: &[PathBuf], tech: &mut Technology) -> Result<()> {
    let has_bus = |id| tech.masters[id].pins.iter().any(|pin| verilog::pin_bit(&pin.name).is_some());
    if libraries.is_empty() || !tech.masters.ids().any(has_bus) {
        return Ok(());
    }
    let (liberty, _) = liberty::read(libraries, tech, &has_bus)?;
    for id in tech.masters.ids() {
        tech.masters[id].ascending_buses =
            liberty.cell(id).iter().flat_map(|it| &it.ascending_buses).cloned().collect();
    }
    Ok(())
}

/// A table that cannot be read is left to the reader that needs it.
pub fn warn_of_ignored_columns(options: &Options, context: &Context) {
    let libraries = options.input.lef.iter().chain(&options.timing.lib);
    let tables: BTreeSet<_> = libraries.filter(|path| cell_table::is_table(path)).collect();
    context.warn(tables.into_iter().flat_map(Source::read).filter_map(|table| cell_table::ignored_columns(&table)));
}

/// Gives up the sites that lie outside the die, since no cell may stand there.
fn trim_rows(Design { floorplan, tech, .. }: &mut Design) -> Option<Warning> {
    let cut = floorplan.rows.iter().filter(|row| !floorplan.die.contains(row.rect(tech))).count();
    floorplan.rows = floorplan.rows.iter().filter_map(|row| row.within(floorplan.die, tech)).collect();
    (cut > 0).then(|| Warning::new(format!("{cut} rows reach beyond the DIEAREA; their sites outside it are not used")))
}

/// Reads LEF files, or a cell table, in their own units.
pub fn read_library(paths: &[PathBuf], context: &Context) -> Result<lef::Library> {
    parse_lefs(read_lefs(paths)?, None, context)
}

fn read_lefs(paths: &[PathBuf]) -> Result<Vec<Source>> {
    match paths {
        [] => Err(Error::new("no LEF file is named", "name the technology and the cells with --lef")),
        [path] if cell_table::is_table(path) => {
            Ok(vec![Source::from_text(path, cell_table::lef(&cell_table::read(&Source::read(path)?)?))])
        }
        _ => match paths.iter().find(|path| cell_table::is_table(path)) {
            Some(path) => {
                Err(Error::new("a cell table takes the place of all LEF files", "name it alone").in_file(path))
            }
            None => read_all(paths),
        },
    }
}

fn parse_lefs(sources: Vec<Source>, dbu_per_micron: Option<Dbu>, context: &Context) -> Result<lef::Library> {
    let mut library = lef::read(&sources, dbu_per_micron)?;
    context.warn(library.warnings.drain(..));
    if library.tech.masters.is_empty() {
        let remedy = "name the cells' LEF with --lef too; some kits keep it under the same name in a nested folder";
        return Err(sources[0].error("there are no macros in the LEF files", remedy));
    }
    Ok(library)
}

pub fn read_verilog(options: &InputOptions, tech: &Technology) -> Result<Circuit> {
    verilog::read(&read_all(&options.verilog)?, options.top.as_deref(), tech)
}

/// Refuses a circuit that is not all library cells, and passes on its warnings.
fn accept(mut circuit: Circuit, context: &Context) -> Result<Circuit> {
    if !circuit.gates.is_empty() {
        let cause = format!("the netlist has {} gate primitives, which are no library cells", circuit.gates.len());
        return Err(Error::new(cause, format!("map them first with {MAPPING_COMMAND}")));
    }
    context.warn(circuit.warnings.drain(..));
    Ok(circuit)
}

fn undriven_constants(netlist: &Netlist) -> Option<Warning> {
    let tied = netlist.net_names.iter().filter(|&(net, _)| netlist.nets[net].constant.is_some());
    let advice =
        format!("no cell drives these constant nets ({MAPPING_COMMAND} adds tie cells, as does Yosys's `hilomap`)");
    list_warning(&advice, tied.map(|(_, name)| name))
}

/// Of several failures, it gives the first in the list.
fn read_all(paths: &[PathBuf]) -> Result<Vec<Source>> {
    paths.par_iter().map(Source::read).collect::<Vec<_>>().into_iter().collect()
}
