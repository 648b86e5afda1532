//! From Liberty and SDC files to what the timer needs.

use super::wire_rc::Wires;
use crate::design::liberty::LATE;
use crate::design::liberty::Liberty;
use crate::design::library::{Corner, Library};
use crate::design::technology::Class;
use crate::design::{Design, IdVec, MasterId, Technology};
use crate::error::Warning;
use crate::formats::lef::list_warning;
use crate::formats::source::Source;
use crate::formats::tables::slacks::{self, Slacks};
use crate::formats::{liberty, sdc};
use crate::options::TimingOptions;
use crate::session::context::Context;
use crate::timing::TimingInputs;
use crate::{Error, Result};

/// Which masters are read from Liberty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Masters {
    /// Those of the design and of its constraints, and all buffers.
    InUse,
    /// All standard cells besides.
    All,
}

/// Reads the Liberty and SDC files; `None` without Liberty. Commands skip this when no stage needs it.
pub fn load(options: &TimingOptions, design: &Design, context: &Context) -> Result<Option<TimingInputs>> {
    load_masters(options, design, Masters::InUse, context)
}

/// [`load`], with a choice of masters.
pub fn load_masters(
    options: &TimingOptions,
    design: &Design,
    masters: Masters,
    context: &Context,
) -> Result<Option<TimingInputs>> {
    let corners = options.corners();
    if corners.is_empty() {
        if options.needs_timer() {
            let cause = "--require-timing and --write-spef need a timing library";
            return Err(Error::new(cause, "give the Liberty files with --lib"));
        }
        let Some(sdc) = options.sdc.as_ref().filter(|_| options.timing_weight != Some(0.0)) else { return Ok(None) };
        let remedy = "give the Liberty files with --lib, or leave out the constraints";
        return Err(Error::new("constraints need a timing library", remedy).in_file(sdc));
    }
    let names = Vec::from_iter(corners.iter().map(|&(name, _)| name));
    options.corner_wire.iter().try_for_each(|it| require_corner("--corner-wire", &it.name, &names))?;
    context.stage("read timing", |_| {
        let sdc: Vec<Source> = options.sdc_files().map(Source::read).collect::<Result<_>>()?;
        let mut used = IdVec::filled(false, design.tech.masters.len());
        design.netlist.cells.iter().for_each(|cell| used[cell.master] = true);
        // Besides its own cells, a design may come to need buffers, and the driving cells of its constraints.
        let wanted = |id| {
            let master = &design.tech.masters[id];
            let signals = master.pins.iter().filter(|pin| !pin.usage.is_supply()).count();
            used[id]
                || signals == 2
                || masters == Masters::All && master.class.sits_in_rows()
                || sdc.iter().any(|sdc| sdc.text().contains(&master.name))
        };
        let (wires, wire_warnings) = Wires::new(options, &design.tech)?;
        let mut library = Library { corners: IdVec::default() };
        for (name, files) in &corners {
            let (liberty, warnings) = liberty::read(files, &design.tech, &wanted)?;
            context.warn(warnings);
            let own = options.corner_wire.iter().rfind(|figures| figures.name == *name);
            let Wires { estimated, layers } = own.map_or_else(|| wires.clone(), |figures| wires.with(figures));
            library.corners.push(Corner {
                name: (*name).into(),
                liberty,
                wire: estimated,
                layers,
                ..Corner::default()
            });
        }
        context.warn(complete(&mut library, &design.tech, &|id| used[id]));
        let liberty = &library.primary().liberty;
        context.warn(undescribed(design, liberty));
        let (constraints, warnings) =
            if sdc.is_empty() { Default::default() } else { sdc::read_all(&sdc, design, liberty)? };
        context.warn(warnings.into_iter().chain(wire_warnings));
        Ok(Some(with_margins(TimingInputs { library, constraints }, options)))
    })
}

/// Margins are tighter constraints, so every stage and every figure has them.
fn with_margins(mut inputs: TimingInputs, options: &TimingOptions) -> TimingInputs {
    let TimingInputs { library, constraints } = &mut inputs;
    let of_clocks = constraints
        .clocks
        .iter_mut()
        .map(|clock| &mut clock.uncertainty)
        .chain(constraints.pin_uncertainties.values_mut());
    let between_clocks = constraints.inter_clock_uncertainties.values_mut().filter_map(|it| it[LATE].as_mut());
    of_clocks.map(|it| &mut it[LATE]).chain(between_clocks).for_each(|time| time.0 += options.setup_margin as f32);

    let [slew, load] = [options.slew_margin, options.cap_margin].map(|margin| 1.0 - margin as f32);
    constraints.max_slews.values_mut().for_each(|limit| limit.0 *= slew);
    constraints.max_loads.values_mut().for_each(|limit| limit.0 *= load);
    let cells = library.corners.iter_mut().flat_map(|corner| corner.liberty.cells.iter_mut().flatten());
    for pin in cells.flat_map(|cell| cell.pins.iter_mut()) {
        (pin.max_slew, pin.max_load) = (pin.max_slew.map(|it| it * slew), pin.max_load.map(|it| it * load));
    }
    inputs
}

/// Reads those of the wanted masters that [`load`] left out.
pub fn read_more(
    library: &mut Library,
    options: &TimingOptions,
    tech: &Technology,
    wanted: &(dyn Fn(MasterId) -> bool + Sync),
) -> Result<Vec<Warning>> {
    for (corner, (_, files)) in library.corners.iter_mut().zip(options.corners()) {
        liberty::read_more(&mut corner.liberty, &files, tech, wanted)?;
    }
    Ok(complete(library, tech, wanted))
}

/// Gives each corner the first corner's cells where it has none, as for a macro with one Liberty file, and names
/// those that are in use.
fn complete(library: &mut Library, tech: &Technology, is_used: &dyn Fn(MasterId) -> bool) -> Vec<Warning> {
    let Some((first, others)) = library.corners.split_first_mut() else { return Vec::new() };
    let fill = |corner: &mut Corner| {
        let is_lacking = |&id: &MasterId| corner.liberty.cell(id).is_none() && first.liberty.cell(id).is_some();
        let lacking: Vec<MasterId> = tech.masters.ids().filter(is_lacking).collect();
        lacking.iter().for_each(|&id| corner.liberty.cells[id].clone_from(&first.liberty.cells[id]));
        let message = format!("the corner `{}` lacks these cells, so it takes those of `{}`", corner.name, first.name);
        list_warning(&message, lacking.iter().filter(|&&id| is_used(id)).map(|&id| tech.masters[id].name.as_str()))
    };
    others.iter_mut().filter_map(fill).collect()
}

pub fn require_corner(flag: &str, name: &str, corners: &[&str]) -> Result<()> {
    if corners.contains(&name) {
        return Ok(());
    }
    Err(Error::new(format!("{flag} names `{name}`, which is no corner"), format!("choose from {}", corners.join(", "))))
}

/// The slacks in the slack file, if there is one.
pub fn given_slacks(options: &TimingOptions, design: &Design, context: &Context) -> Result<Option<Slacks>> {
    let Some(path) = &options.slack_file else { return Ok(None) };
    let (slacks, warning) = slacks::read(&Source::read(path)?, &design.netlist)?;
    context.warn(warning);
    Ok(Some(slacks))
}

/// The masters that are wired into the design, and that no library describes.
fn undescribed(design: &Design, liberty: &Liberty) -> Option<Warning> {
    let netlist = &design.netlist;
    let mut cells = netlist.cells.ids().filter(|&cell| {
        let is_logic = matches!(design.master(cell).class, Class::Core | Class::Block | Class::Pad);
        is_logic && !netlist.pins_of_cell(cell).is_empty() && liberty.cell(netlist.cells[cell].master).is_none()
    });
    let example = &design.master(cells.next()?).name;
    let count = 1 + cells.count();
    Some(Warning::new(format!(
        "no Liberty file describes {count} cells, such as those of type {example}, so no path through them is timed"
    )))
}
