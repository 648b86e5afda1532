//! From input files to a design, and back.

pub mod frame;
mod map;
mod merge;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::existing_wires;
use crate::design::{Dbu, Design, Netlist, Technology};
use crate::error::Warning;
use crate::formats::circuit::Circuit;
use crate::formats::lef::{self, list_warning};
use crate::formats::source::Source;
use crate::formats::{bench, bookshelf, cell_table, def, liberty, verilog};
use crate::options::{BufferMode, DEFAULT_UTILIZATION, Format, InputOptions, Options, Platform};
use crate::session::context::Context;
use crate::session::output::Outputs;
use crate::{Error, Result};

const MAPPING_COMMAND: &str = "`rankplace convert --to verilog` with --lib";
const PLACED_DEF: &str = "placed.def";
const PLACED_PL: &str = "placed.pl";

/// What the writers need in order to keep all that the design model does not hold.
pub enum Origin {
    Def(Box<def::Template>),
    /// A netlist, for which we made the floorplan.
    Netlist,
    Bookshelf,
}

/// Makes the netlist, once the technology is known.
type CircuitReader<'a> = &'a dyn Fn(&Technology) -> Result<Circuit>;

/// What a DEF is to the netlist that is read with it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DefRole {
    /// All that it has stays.
    Floorplan,
    /// It has an earlier state of the netlist.
    Outdated,
}

/// Reads the design.
pub fn load(options: &Options, context: &Context) -> Result<(Design, Origin)> {
    load_as(options, DefRole::Floorplan, context)
}

pub fn load_as(options: &Options, role: DefRole, context: &Context) -> Result<(Design, Origin)> {
    let bench = options.input.bench.as_deref().or(options.convert.bench.as_deref());
    if bench.is_some() && !options.input.verilog.is_empty() {
        return Err(Error::new("both --bench and --verilog name a netlist", "leave out one"));
    }
    let read = |tech: &Technology| read_circuit(options, bench, tech, context);
    let loaded =
        read_design(options, (bench.is_some() || !options.input.verilog.is_empty()).then_some(&read), role, context)?;
    let mut layers = options.input.platform.into_iter().flat_map(Platform::layers);
    match layers.find(|name| loaded.0.tech.find_layer(name).is_none()) {
        Some(name) => Err(Error::new(
            format!("the LEF has no layer {name}, so it is not of this --platform"),
            "correct one of the two",
        )),
        None => Ok(loaded),
    }
}

/// Reads a netlist, and maps its gate primitives onto the library. `convert` also gives constants their tie cells.
fn read_circuit(options: &Options, bench: Option<&Path>, tech: &Technology, context: &Context) -> Result<Circuit> {
    let mut circuit = match bench {
        Some(path) => bench::read(&Source::read(path)?)?,
        None => verilog::read(&read_all(&options.input.verilog)?, options.input.top.as_deref(), tech)?,
    };
    let (libraries, gates) = (options.timing.first_libraries(), circuit.gates.len());
    let ties = !options.convert.to.is_empty() && circuit.netlist.nets.iter().any(|net| net.constant.is_some());
    if libraries.is_empty() && gates > 0 {
        let cause = format!("the netlist has {gates} gate primitives, which are no library cells");
        return Err(Error::new(cause, "name the Liberty files with --lib, so that they can be mapped onto cells"));
    } else if !libraries.is_empty() && (gates > 0 || ties) {
        let (liberty, warnings) = liberty::read(&libraries, tech, &|_| true)?;
        context.warn(warnings);
        map::map(&mut circuit, tech, &liberty)?;
    }
    context.warn(circuit.warnings.drain(..));
    Ok(circuit)
}

fn read_design(
    all: &Options,
    circuit: Option<CircuitReader>,
    role: DefRole,
    context: &Context,
) -> Result<(Design, Origin)> {
    let options = &all.input;
    let writes_verilog = all.route.buffers == BufferMode::Insert
        || all.place.edits.is_some()
        || all.convert.to.contains(&Format::Verilog);
    let bus_libraries = &if circuit.is_some() || writes_verilog { all.timing.first_libraries() } else { Vec::new() };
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
        (_, Some(path), _) => load_def(path, options, bus_libraries, circuit.map(|read| (read, role)), context),
        (.., Some(read)) => {
            let mut tech = read_library(&options.lef, context)?.tech;
            read_bus_orders(bus_libraries, &mut tech)?;
            let circuit = read(&tech)?;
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
    circuit: Option<(CircuitReader, DefRole)>,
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
    if let Some(((read, role), library)) = circuit {
        let circuit = read(&design.tech)?;
        let reread = |source, tech| {
            let (design, template, _) = def::read(source, library.clone())?;
            let mut design = Design { tech, ..design };
            trim_rows(&mut design);
            Ok::<_, Error>((design, template))
        };
        if role == DefRole::Outdated {
            merge::drop_outdated(&mut design, &circuit.netlist);
            existing_wires::drop_stale_wiring(&mut design, context);
            (design, template) = reread(def::rewritten(&design, &template), design.tech)?;
        }
        let (adapted, warning) = template.adapted_to(&circuit, &design);
        context.warn(warning);
        if let Some(source) = adapted {
            (design, template) = reread(source, design.tech)?;
        }
        context.warn(merge::merge(&mut design, &template, &circuit.netlist)?);
        context.warn(undriven_constants(&design.netlist));
        template.expect_other_netlist();
        existing_wires::drop_stale_wiring(&mut design, context);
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
    let libraries =
        options.input.lef.iter().chain(&options.timing.lib).chain(options.timing.corner.iter().map(|it| &it.file));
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

/// The name of the file that [`save`] writes.
pub fn placement_file(origin: &Origin) -> &'static str {
    if matches!(origin, Origin::Bookshelf) { PLACED_PL } else { PLACED_DEF }
}
