//! The `convert` command: netlists, placements and libraries from one format to another.

use std::io::Write;
use std::path::PathBuf;

use crate::design::flow_graph::FlowGraph;
use crate::design::liberty::Liberty;
use crate::design::{Design, Technology};
use crate::error::Warning;
use crate::flow::load::{self, Origin};
use crate::formats::source::Source;
use crate::formats::{bench, bookshelf, cell_table, def, dot, lef, liberty, verilog};
use crate::options::{Format, Options};
use crate::report::schema::{DesignReport, Report};
use crate::session::context::{Context, Observer};
use crate::session::output::Outputs;
use crate::session::{Session, execute};
use crate::{Error, Result};

/// Writes a design or a library in other formats. Gate primitives are mapped onto the library on the way.
pub fn convert(options: &Options, observer: Observer) -> Result<Report> {
    let options = &options.on_platform();
    execute("convert", options, observer, |Session { context, outputs, report }| {
        let mut formats = options.convert.to.clone();
        formats.sort_unstable();
        formats.dedup();
        let Some(&first) = formats.first() else {
            return Err(Error::new("no format to write is named", "name one with --to, such as `--to verilog`"));
        };
        let (mut design, origin) = if first <= Format::Bookshelf || options.input.bookshelf.is_some() {
            load::load(options, context)?
        } else {
            load::warn_of_ignored_columns(options, context);
            let tech = load::read_library(&options.input.lef, context)?.tech;
            (Design { name: "library".into(), tech, ..Design::default() }, Origin::Netlist)
        };
        if matches!(origin, Origin::Bookshelf) {
            lef::plain::add_layers(&mut design.tech);
            design.floorplan.tracks = def::tracks_from_pitch(&design.tech, design.floorplan.die);
        }
        report.design = DesignReport::of(&design);
        formats.into_iter().try_for_each(|format| write(format, (&design, &origin), options, context, outputs))
    })
}

fn read_liberty(options: &Options, tech: &Technology, context: &Context) -> Result<Liberty> {
    let (liberty, warnings) = liberty::read(&options.timing.lib, tech, &|_| true)?;
    context.warn(warnings);
    Ok(liberty)
}

fn write(
    format: Format,
    (design, origin): (&Design, &Origin),
    options: &Options,
    context: &Context,
    outputs: &mut Outputs,
) -> Result<()> {
    let text = |text: String| move |out: &mut (dyn Write + Send)| out.write_all(text.as_bytes());
    let liberty = || read_liberty(options, &design.tech, context);
    let table = |paths: &[PathBuf], flag: &str| match paths {
        [path] if cell_table::is_table(path) => cell_table::read(&Source::read(path)?),
        _ => Err(Error::new("only a cell table converts to LEF or Liberty", format!("name one with {flag}"))),
    };
    match (format, origin) {
        (Format::Def, Origin::Def(template)) => outputs.write("design.def", |out| def::write(design, template, out)),
        (Format::Def, _) => outputs.write("design.def", |out| def::write_new(design, out)),
        (Format::Verilog, _) => outputs.write("netlist.v", |out| verilog::write(design, out)),
        (Format::Bench, _) if !design.netlist.tie_offs.is_empty() => Err(Error::new(
            "the DEF ties signals to supply nets, which .bench cannot say",
            "convert it to Verilog first, and that to .bench",
        )),
        (Format::Bench, _) => outputs.write("netlist.bench", text(bench::print(design, &liberty()?)?)),
        (Format::Dot, _) => {
            let liberty = (!options.timing.lib.is_empty()).then(liberty).transpose()?;
            let FlowGraph { fanin, ranks, cuts } = FlowGraph::new(design, liberty.as_ref());
            let cuts = cuts.iter().map(|cut| (cut.from, cut.to)).collect();
            outputs.write("graph.dot", |out| dot::write(design, &dot::Graph { fanin, ranks, cuts }, out))
        }
        (Format::Bookshelf, _) => {
            if design.placement.ports.iter().any(|port| port.centre().is_none()) {
                context.warn([Warning::new("Bookshelf has no unplaced terminals, so the unplaced ports are left out")]);
            }
            for (extension, write) in bookshelf::WRITERS {
                outputs.write(&format!("design.{extension}"), |out| write(design, out))?;
            }
            outputs.write("design.aux", |out| bookshelf::write_aux("design", out))
        }
        (Format::Csv | Format::Yaml, _) => {
            let liberty = liberty()?;
            let masters = design.tech.masters.enumerated();
            let silent = masters.filter(|&(id, master)| {
                liberty.cell(id).is_none() && master.pins.iter().any(|pin| !pin.usage.is_supply())
            });
            let names = silent.map(|(_, master)| master.name.as_str());
            context
                .warn(lef::list_warning("these cells have no Liberty, so their rows give only size and pins", names));
            let rows = cell_table::describe(&design.tech, &liberty);
            match format {
                Format::Csv => outputs.write("cells.csv", |out| cell_table::write_csv(&rows, out)),
                _ => outputs.write("cells.yaml", |out| cell_table::write_yaml(&rows, out)),
            }
        }
        (Format::Lef, Origin::Bookshelf) => outputs.write("cells.lef", text(lef::plain::print(&design.tech))),
        (Format::Lef, _) => outputs.write("cells.lef", text(cell_table::lef(&table(&options.input.lef, "--lef")?))),
        (Format::Liberty, _) => {
            let paths = if options.timing.lib.is_empty() { &options.input.lef } else { &options.timing.lib };
            outputs.write("cells.lib", text(cell_table::liberty(&table(paths, "--lib")?)))
        }
    }
}
