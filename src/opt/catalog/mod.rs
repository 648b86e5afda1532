//! The library as the optimizer sees it: a compact model of each master in the first corner, the sizes that each may
//! take, and the repeaters and gates that may be added.
//!
//! Bare floats are picoseconds, femtofarads, kiloohms and microns. Costs are in square microns of cell area.

mod model;
mod repeaters;
mod table;
mod truth;

use std::collections::BTreeMap;
use std::ops::Index;

pub use model::{Limits, Line, MAX_TIMED_INPUTS, Model, Output};
use rayon::prelude::*;
pub use repeaters::Repeater;
pub use table::{DELAY, SLEW};
pub use truth::{MAX_VARIABLES, Truth};

use self::model::Conditions;
use crate::design::constraints::{Constraints, LimitScope};
use crate::design::liberty::{Classes, Liberty, RISE};
use crate::design::{Design, IdVec, MasterId};
use crate::floorplan::rules::SpacingRules;

/// Buffer trees are built from so many buffers and so many inverters. Sizing then chooses among all that are useful.
const TREE_REPEATERS: usize = 4;
/// The share of each slew and load limit that is used. The rest is for legalization, and for routes, which on a
/// single net may be a quarter longer than its Steiner tree.
const HEADROOM: f32 = 0.8;
/// On a larger net, the slew at the far sinks depends on the router's tree by more than any headroom.
const MAX_FANOUT: f32 = 100.0;
/// A cell with the design's mean leakage per area costs this share more than its area.
const LEAKAGE_WEIGHT: f32 = 0.1;
/// The typical slew is that of the median gate when it drives so many of its own kind.
const TYPICAL_FANOUT: f32 = 4.0;

pub struct Catalog {
    models: IdVec<MasterId, Model>,
    /// Those that trees are built from.
    pub repeaters: Vec<Repeater>,
    /// The usable gates with one output, by their function and then by rising cost.
    pub gates: BTreeMap<Truth, Vec<MasterId>>,
    pub typical_slew: f32,
}

impl Index<MasterId> for Catalog {
    type Output = Model;

    #[inline]
    fn index(&self, master: MasterId) -> &Model {
        &self.models[master]
    }
}

impl Catalog {
    pub fn new(design: &Design, liberty: &Liberty, constraints: &Constraints) -> Self {
        let tech = &design.tech;
        let typical_slew = typical_slew(liberty);
        let conditions = Conditions { typical_slew, limits: general_limits(constraints), headroom: HEADROOM };
        let model = |id| {
            let area = (tech.masters[id].area() as f64 * tech.microns(1).0.powi(2)) as f32;
            let unknown = || Model { area, cost: area, ..Model::default() };
            liberty.cell(id).map_or_else(unknown, |cell| Model::new(&tech.masters[id], cell, area, conditions))
        };
        let models = tech.masters.par_ids().map(model).collect();
        let mut catalog = Self { models, repeaters: Vec::new(), gates: BTreeMap::new(), typical_slew };
        catalog.charge_leakage(design, liberty);

        let rules = SpacingRules::new(design);
        let is_usable =
            |id| liberty.cell(id).is_some_and(|cell| !cell.dont_use) && tech.masters[id].class.sits_in_rows();
        let mut usable: IdVec<MasterId, bool> = tech.masters.ids().map(is_usable).collect();
        catalog.choose_repeaters(design, &rules, &mut usable);
        catalog.list_sizes(design, liberty, &usable);
        for id in tech.masters.ids().filter(|&id| usable[id] && rules.fits_any_row(id)) {
            let Model { inputs, outputs, .. } = &catalog.models[id];
            if let [Output { function: Some(function), .. }] = outputs[..]
                && (0..inputs.len()).all(|input| function.depends_on(input))
                && !inputs.is_empty()
            {
                catalog.gates.entry(function).or_default().push(id);
            }
        }
        let by_cost = |a: &MasterId, b: &MasterId| catalog.models[*a].cost.total_cmp(&catalog.models[*b].cost);
        catalog.gates.values_mut().for_each(|sizes| sizes.sort_by(by_cost));
        catalog
    }

    fn charge_leakage(&mut self, design: &Design, liberty: &Liberty) {
        let leakage = |master| {
            liberty.cell(master).map_or(0.0, |cell| match cell.leakage_when.len() {
                0 => cell.leakage.0,
                states => cell.leakage.0.max(cell.leakage_when.iter().map(|it| it.1.0).sum::<f64>() / states as f64),
            })
        };
        let in_rows = design.movable_cells().filter(|&cell| design.master(cell).class.sits_in_rows());
        let masters = in_rows.map(|cell| design.netlist.cells[cell].master);
        let (watts, area) =
            masters.fold((0.0, 0.0), |sum, it| (sum.0 + leakage(it), sum.1 + f64::from(self.models[it].area)));
        for master in self.models.ids().filter(|_| watts > 0.0) {
            self.models[master].cost += LEAKAGE_WEIGHT * (leakage(master) * area / watts) as f32;
        }
    }

    /// Leaves only the useful repeaters usable. Clock cells serve only where there is no other.
    fn choose_repeaters(&mut self, design: &Design, rules: &SpacingRules, usable: &mut IdVec<MasterId, bool>) {
        for inverts in [false, true] {
            let all = self.models.enumerated().filter_map(|(id, model)| Repeater::of(id, model));
            let mut all = Vec::from_iter(all.filter(|it| it.inverts == inverts && usable[it.master]));
            all.iter().for_each(|it| usable[it.master] = false);
            all.retain(|it| rules.fits_any_row(it.master));
            let is_for_data = |it: &Repeater| !repeaters::is_for_clocks(&design.tech.masters[it.master].name);
            if all.iter().any(is_for_data) {
                all.retain(is_for_data);
            }
            let winners = repeaters::winners(&all);
            winners.iter().for_each(|(it, _)| usable[it.master] = true);
            self.repeaters.extend(repeaters::shortlist(winners, TREE_REPEATERS));
        }
    }

    fn list_sizes(&mut self, design: &Design, liberty: &Liberty, usable: &IdVec<MasterId, bool>) {
        let (masters, classes) = (&design.tech.masters, Classes::new(&design.tech, liberty));
        for id in masters.ids() {
            let model = |id| &self.models[id];
            let names = |id| model(id).inputs.iter().map(move |input| &masters[id].pins[input.pin].name);
            let agrees = |&other: &MasterId| {
                masters[other].size.y == masters[id].size.y
                    && model(other).timed_inputs == model(id).timed_inputs
                    && names(other).eq(names(id))
            };
            let mut sizes =
                Vec::from_iter(classes.equivalents(id).iter().copied().filter(|&it| usable[it]).filter(agrees));
            sizes.sort_by(|&a, &b| model(a).cost.total_cmp(&model(b).cost));
            self.models[id].sizes = sizes;
        }
    }
}

/// The limits of the constraints that may hold for any data net.
fn general_limits(constraints: &Constraints) -> Limits {
    fn least<T>(stated: &BTreeMap<LimitScope, T>, number: impl Fn(&T) -> f32) -> f32 {
        let general = stated.iter().filter(|(scope, _)| matches!(scope, LimitScope::Design | LimitScope::DataPaths(_)));
        general.map(|(_, limit)| number(limit)).fold(f32::INFINITY, f32::min)
    }
    Limits {
        slew: least(&constraints.max_slews, |slew| slew.0),
        load: least(&constraints.max_loads, |load| load.0),
        fanout: least(&constraints.max_fanouts, |&fanout| fanout).min(MAX_FANOUT),
    }
}

fn typical_slew(liberty: &Liberty) -> f32 {
    let gates = liberty.cells.iter().flatten().filter(|cell| !cell.dont_use && cell.is_combinational());
    let slews = gates.flat_map(|cell| {
        cell.arcs.first().and_then(|arc| {
            let (table, load) = (&arc.edges[RISE].as_ref()?.slew, TYPICAL_FANOUT * cell.pins[arc.from].load().0);
            Some(table.at(table.at(0.0, load), load))
        })
    });
    let mut slews = Vec::from_iter(slews);
    slews.sort_by(f32::total_cmp);
    slews.get(slews.len() / 2).copied().unwrap_or(0.0)
}
