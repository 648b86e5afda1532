//! The power of every cell, from a file or an estimate.

use std::path::PathBuf;

use crate::design::activity::{Activity, Recorded};
use crate::design::liberty::{FALL, RISE};
use crate::design::units::{Femtofarads, Watts};
use crate::design::{CellId, Design, Id, IdVec, NetId};
use crate::error::{Error, Warning};
use crate::formats::source::{self, Source};
use crate::formats::{saif, tables, vcd};
use crate::options::{ActivityMethod, PowerOptions};
use crate::power::activity::{self, Network};
use crate::power::{Electrical, Power};
use crate::session::context::Context;
use crate::timing::{Timer, TimingInputs};
use crate::{Result, power};

/// What is known of a design's power.
pub struct Figures {
    pub watts: IdVec<CellId, Watts>,
    /// Only an estimate has these.
    pub parts: Option<IdVec<CellId, Power>>,
    /// `None` if a power file replaced the estimate.
    pub activity: Option<IdVec<NetId, Activity>>,
}

/// The power of each cell; `None` with neither Liberty nor a power file.
pub fn per_cell(
    options: &PowerOptions,
    design: &Design,
    timing: Option<&TimingInputs>,
    context: &Context,
) -> Result<Option<IdVec<CellId, Watts>>> {
    Ok(figures(options, design, timing, context)?.map(|figures| figures.watts))
}

/// The figures of a design that need not be placed; `None` with neither Liberty nor a power file.
pub fn figures(
    options: &PowerOptions,
    design: &Design,
    timing: Option<&TimingInputs>,
    context: &Context,
) -> Result<Option<Figures>> {
    let guess = |it: &TimingInputs| power::guess_electrical(design, it.liberty(), &it.constraints, it.wire());
    figures_with(options, design, timing, context, guess)
}

/// The same, with the loads and slews that `electrical` gives.
pub fn figures_with(
    options: &PowerOptions,
    design: &Design,
    timing: Option<&TimingInputs>,
    context: &Context,
    electrical: impl FnOnce(&TimingInputs) -> IdVec<NetId, Electrical>,
) -> Result<Option<Figures>> {
    let recording = options.vcd.as_ref().or(options.saif.as_ref());
    if let Some(path) = &options.power_file {
        let unused =
            |file: &PathBuf| Warning::new(format!("{} is not used, since there is a power file", file.display()));
        let (watts, warnings) = context.stage("power", |_| tables::power::read(&Source::read(path)?, design))?;
        context.warn(warnings.into_iter().chain(recording.map(unused)));
        return Ok(Some(Figures { watts, parts: None, activity: None }));
    }
    let Some(timing) = timing else {
        let useless = Error::new("activity gives no power without Liberty", "name the libraries with --lib");
        return recording.map_or(Ok(None), |file| Err(useless.in_file(file)));
    };
    context.stage("power", |_| {
        let activity = net_activity(options, design, timing, context)?;
        let parts = power::estimate(design, timing.liberty(), &activity, &electrical(timing));
        let watts = parts.iter().map(|parts| parts.total()).collect();
        Ok(Some(Figures { watts, parts: Some(parts), activity: Some(activity) }))
    })
}

/// The power of a netlist that has changed since its figures were given. A new cell has the mean power of its area.
pub fn carried(design: &Design, given: &IdVec<CellId, Watts>) -> IdVec<CellId, Watts> {
    let cells = &design.netlist.cells;
    let known = || given.ids().filter(|&cell| !cells[cell].removed && design.master(cell).class.sits_in_rows());
    let area: i64 = known().map(|cell| design.master(cell).area()).sum();
    let per_area = known().map(|cell| given[cell]).sum::<Watts>() * (1.0 / area.max(1) as f64);
    let of = |cell: CellId| match given.get(cell.index()) {
        _ if cells[cell].removed => Watts(0.0),
        Some(&watts) => watts,
        None => per_area * design.master(cell).area() as f64,
    };
    cells.ids().map(of).collect()
}

/// The loads and slews of a timer's last update.
pub fn timed(design: &Design, timer: &Timer) -> IdVec<NetId, Electrical> {
    let of_net = |net| {
        let load = timer.load(net);
        let sink = design.netlist.pins_of_net(net).min_by_key(|&pin| design.is_driver(pin));
        let slew = sink.map(|pin| timer.slew(pin)).unwrap_or_default();
        Electrical { load: Femtofarads(load[RISE].0.max(load[FALL].0)), slew }
    };
    design.netlist.nets.ids().map(of_net).collect()
}

fn net_activity(
    options: &PowerOptions,
    design: &Design,
    timing: &TimingInputs,
    context: &Context,
) -> Result<IdVec<NetId, Activity>> {
    let recorded = recorded(options, design)?;
    let unrecorded = design.netlist.nets.ids().filter(|&net| recorded[net].is_none() && design.netlist.degree(net) > 1);
    if let Some(first) = unrecorded.clone().next().filter(|_| options.vcd.is_some() || options.saif.is_some()) {
        let (count, name) = (unrecorded.count(), &design.netlist.net_names[first]);
        context.warn([Warning::new(format!(
            "nets whose activity is not recorded, but estimated: {count}, such as `{name}`"
        ))]);
    }
    let network = Network::new(design, timing.liberty(), &timing.constraints);
    Ok(match options.activity {
        ActivityMethod::Propagate => activity::propagate(&network, &recorded),
        ActivityMethod::Simulate => {
            let simulated = activity::simulate(&network, context.seed);
            recorded.iter().zip(&*simulated).map(|(recorded, &simulated)| recorded.unwrap_or(simulated)).collect()
        }
    })
}

fn recorded(options: &PowerOptions, design: &Design) -> Result<Recorded> {
    let scope = options.activity_scope.as_deref();
    let dumped = options.vcd.as_ref().map(|path| vcd::read(source::open(path)?, path, design, scope)).transpose()?;
    let counted = options.saif.as_ref().map(|path| saif::read(&Source::read(path)?, design, scope)).transpose()?;
    Ok(design.netlist.nets.ids().map(|net| dumped.iter().chain(&counted).find_map(|all| all[net])).collect())
}
