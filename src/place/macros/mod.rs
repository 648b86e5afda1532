//! Macro placement: many seeded mixed-size placements, ranked by their wirelength.
//!
//! As in AutoDMP (Agnesina et al., ISPD 2023), macros and cells are placed together by the electrostatic method, and
//! the best of many runs is kept. Unlike there, the runs differ in their [`start`] and not in tuned parameters, and they
//! place a [`model`] whose cells are clusters, so that each takes a fraction of a second. After a run the macros
//! [`exchange`] places and flip, and become [`legal`], once where they are and once as arrays. An arrangement is judged by
//! a new placement of the clusters around it.

pub mod exchange;
pub mod legal;
mod model;
pub mod start;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use self::model::Model;
use self::start::SignalFlow;
use super::global::ports::place_plainly;
use super::{global, legalize};
use crate::design::{CellId, Dbu, Design, LayerId, Location, PortId, Status};
use crate::floorplan::channels::cut_rows;
use crate::progress::{Progress, Step};
use crate::{Error, Result};

/// Arrays leave straight channels for wires and power straps, which is worth this share of the wire.
const ARRAY_WORTH: f64 = 0.005;
/// How often the mixed-size placement settles again after the macros have exchanged places.
const SETTLING_ROUNDS: usize = 1;

/// What to place, and how.
pub struct Job<'a> {
    /// All other macros stay where they are.
    pub macros: &'a [CellId],
    /// The ports that follow their nets, and their layers.
    pub loose_ports: (&'a [PortId], RangeInclusive<LayerId>),
    /// The least width of a channel that keeps its rows.
    pub channel: Dbu,
    /// Without it, the macros start anywhere.
    pub flow: Option<SignalFlow>,
    pub seeds: usize,
    pub global: global::Params,
}

/// Legal locations for the macros of a job.
#[derive(Debug, Clone)]
pub struct Arrangement {
    locations: Vec<Location>,
    cost: f64,
}

impl Arrangement {
    /// Fixes the macros there.
    pub fn apply(&self, design: &mut Design, macros: &[CellId]) {
        macros.iter().zip(&self.locations).for_each(|(&cell, &location)| design.put_macro(cell, location));
    }
}

/// The arrangements that leave the cells enough room, from the best. There is at least one.
pub fn search(design: &Design, job: &Job, progress: Progress) -> Result<Vec<Arrangement>> {
    let (model, done) = (Model::new(design, job.macros), AtomicUsize::new(0));
    let trial = |number: usize| {
        let found = trial(&model, job, number);
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        progress(Step::new(done as f32 / job.seeds as f32, format_args!("{done} trials")));
        found
    };
    let outcomes: Vec<Result<Arrangement>> = (0..job.seeds).into_par_iter().flat_map_iter(trial).collect();
    let mut found = Vec::from_iter(outcomes.iter().flatten().cloned());
    found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    if found.is_empty() { outcomes.into_iter().collect() } else { Ok(found) }
}

fn trial(model: &Model, job: &Job, number: usize) -> Vec<Result<Arrangement>> {
    let params = global::Params { seed: job.global.seed.wrapping_add(number as u64), ..job.global };
    let place = |design: &mut Design, incremental| {
        place_plainly(
            design,
            &global::Params { incremental, ..params },
            job.loose_ports.clone(),
            Some(model.weights.clone()),
        )?;
        exchange::improve(design, job.macros, Some(&model.weights));
        Ok(())
    };
    let mut mixed = model.design.clone();
    // Ranked starts all end much alike, so the other half of the trials brings variety.
    let flow = job.flow.as_ref().filter(|_| number < job.seeds / 2);
    start::place(&mut mixed, job.macros, flow, params.seed);
    // Two halos may overlap, so between macros each claims half of its own.
    for (_, halo) in mixed.floorplan.halos.iter_mut().filter(|(cell, _)| job.macros.contains(cell)) {
        *halo = halo.map(|side| side / 2);
    }
    let settled = place(&mut mixed, false).and_then(|()| {
        start::turn(&mut mixed, number);
        (0..SETTLING_ROUNDS).try_for_each(|_| place(&mut mixed, true))
    });
    if let Err(error) = settled {
        return vec![Err(error)];
    }
    mixed.floorplan.halos.clone_from(&model.design.floorplan.halos);
    let judge = |as_arrays: bool| {
        let mut design = mixed.clone();
        legal::legalize(&mut design, job.macros, as_arrays).map_err(|cell| no_room(&design, cell))?;
        exchange::improve(&mut design, job.macros, Some(&model.weights));
        job.macros.iter().for_each(|&cell| design.placement.cells[cell].status = Status::Fixed);
        cut_rows(&mut design, job.channel);
        model.check_room(&design)?;
        place(&mut design, false)?;
        let cost = model.length(&design) * if as_arrays { 1.0 - ARRAY_WORTH } else { 1.0 };
        Ok(Arrangement { locations: job.macros.iter().map(|&cell| design.placement.cells[cell]).collect(), cost })
    };
    [false].into_iter().chain(legal::has_arrays(&mixed, job.macros).then_some(true)).map(judge).collect()
}

fn no_room(design: &Design, cell: CellId) -> Error {
    legalize::check_fit(design).err().unwrap_or_else(|| {
        let cause =
            format!("no arrangement was found in which the macro `{}` has room", &design.netlist.cell_names[cell]);
        Error::new(cause, "enlarge the core or lower --macro-halo, and add taps only after the macros")
    })
}
