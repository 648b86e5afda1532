//! The lines of `--edits` that change the netlist, made with the [`Editor`].

use std::path::Path;

use super::{rules, timing};
use crate::design::liberty::Liberty;
use crate::design::{CellId, Design, Location, Orient, PinId, Terminal};
use crate::formats::edits::{Edit, Edits, NetlistEdit};
use crate::formats::lexer::excerpt;
use crate::opt::Editor;
use crate::options::Options;
use crate::session::context::Context;
use crate::timing::TimingInputs;
use crate::{Error, Result};

/// Changes the netlist. The masters that it names are read into `inputs`.
pub fn apply(
    (file, edits): (&Path, &Edits),
    design: &mut Design,
    inputs: Option<&mut TimingInputs>,
    options: &Options,
    context: &Context,
) -> Result<()> {
    let Some(TimingInputs { library, .. }) = inputs else {
        let error = Error::new("edits of the netlist need the functions of the cells", "give the library with --lib");
        return Err(error.in_file(file));
    };
    let is_named =
        |id| edits.netlist.iter().any(|(_, it)| matches!(*it, NetlistEdit::Resize { master, .. } if master == id));
    context.warn(timing::read_more(library, &options.timing, &design.tech, &is_named)?);
    rules::mark_dont_use(&options.rules, design, library);
    let liberty = &library.primary().liberty;

    let mut editor = Editor::new(design, Some(liberty));
    for (line, edit) in &edits.netlist {
        make(edit, &mut editor, liberty).map_err(|error| error.in_file(file).at_line(*line))?;
    }
    let mut moved = edits.steps.iter().flat_map(|&step| match step {
        Edit::Move(cell, _) => [cell; 2],
        Edit::Swap(one, other) => [one, other],
    });
    moved.try_for_each(|it| cell(design, &design.netlist.cell_names[it]).map(drop)).map_err(|it| it.in_file(file))
}

fn make(edit: &NetlistEdit, editor: &mut Editor, liberty: &Liberty) -> Result<()> {
    let design = editor.design();
    let pins = |names: &[String]| names.iter().map(|name| pin(design, name)).collect::<Result<Vec<_>>>();
    match edit {
        NetlistEdit::Resize { cell: name, master } => editor.replace_cell(cell(design, name)?, *master),
        NetlistEdit::Unbuffer { cell: name } => editor.remove_buffer(cell(design, name)?),
        NetlistEdit::SwapPins([one, other]) => editor.swap_pins(pin(design, one)?, pin(design, other)?),
        NetlistEdit::Clone { cell: name, at, loads } => {
            editor.clone_cell(cell(design, name)?, &pins(loads)?, Location::placed(*at, Orient::N)).map(drop)
        }
        NetlistEdit::Buffer { master, at, loads } => {
            let buffer = liberty.buffer(*master).filter(|buffer| !buffer.dont_use).ok_or_else(|| {
                let cause = format!("{} is no buffer, or is dont_use", design.tech.masters[*master].name);
                Error::new(cause, "name a standard cell whose output repeats its one input")
            })?;
            editor.insert_buffer(buffer.pins(), &pins(loads)?, Location::placed(*at, Orient::N)).map(drop)
        }
    }
}

fn cell(design: &Design, name: &str) -> Result<CellId> {
    design.netlist.cell_names.find(name).filter(|&cell| !design.netlist.cells[cell].removed).ok_or_else(|| {
        Error::new(
            format!("the cell `{}` is not in the design, or has been removed", excerpt(name)),
            "spell it as the DEF does",
        )
    })
}

/// `CELL/PIN`, or the name of a port.
fn pin(design: &Design, name: &str) -> Result<PinId> {
    let netlist = &design.netlist;
    let of_cell = || {
        let (cell, pin) = name.rsplit_once('/')?;
        let cell = netlist.cell_names.find(cell)?;
        Some(Terminal::Cell(cell, design.master(cell).find_pin(pin)?))
    };
    let terminal = of_cell().or_else(|| netlist.port_names.find(name).map(Terminal::Port));
    terminal.and_then(|terminal| netlist.pin_at(terminal)).ok_or_else(|| {
        Error::new(format!("`{}` is no pin on a signal net", excerpt(name)), "write CELL/PIN or the name of a port")
    })
}
