//! The function that global placement minimizes: weighted wirelength plus a penalty times the field energy.

use std::ops::Range;

use rayon::prelude::*;

use super::advice::{Advice, Force};
use super::bodies::{Bodies, Crowd};
use super::clusters::Clusters;
use super::domain::{Domain, Frame, Xy};
use super::field::Field;
use super::fillers;
use super::schedule::Setting;
use super::wires::{End, Wires};
use super::{Reading, TASK_BODIES};

use crate::design::{Design, Id, NetId};

/// A bin has the mean charge of a cell, unless that gives more bins than these bounds allow.
const MAX_BINS_PER_CELL: usize = 8;
const ALWAYS_ENOUGH_BINS: usize = 64 * 64;
const MAX_BINS: usize = 1 << 21;
/// The side of a filler in bins: as large as still fits one patch of the mesh.
const FILLER_BINS: f32 = 1.75;
/// So few clusters settle quickly, and fewer would misjudge the design.
const FEW_CLUSTERS: usize = 1500;
/// About this share of a body's pins lie where the smoothed wirelength bends, and so add to its curvature.
const BENT_SHARE: f32 = 0.25;

/// A degree of detail.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Level {
    /// The rounds of clustering.
    pub rounds: usize,
    /// The side of the bins, in those of the finest.
    pub coarseness: f32,
}

/// All terms of the objective, laid out for one level.
pub struct Model {
    pub frame: Frame,
    pub domains: Vec<Domain>,
    pub bodies: Bodies,
    /// The side of the finest bins.
    pub bin_side: f32,
    /// The summed charge of all cells.
    pub charge: f32,
    /// The number of pins on movable cells.
    pub pins: usize,
    /// After no round of clustering, after one, and so on.
    clusters: Vec<Clusters>,
    nets: Wires,
    pulls: Wires,
    fields: Vec<Field>,
}

impl Model {
    /// It must be [laid out](Self::lay_out) before use.
    pub fn new(design: &Design, frame: Frame, domains: Vec<Domain>, most_rounds: usize) -> Self {
        let cells: usize = domains.iter().map(|domain| domain.cells.len()).sum();
        let charge: f32 = domains.iter().map(Domain::charge).sum();
        let room: f32 = domains.iter().map(|domain| domain.bounds.area()).sum();
        // A nearly empty die would otherwise get millions of idle bins.
        let most_bins = (MAX_BINS_PER_CELL * cells).clamp(ALWAYS_ENOUGH_BINS, MAX_BINS) as f32;
        let bin_side = (charge / cells as f32).sqrt().max((room / most_bins).sqrt());

        let mut clusters = vec![Clusters::singles(design)];
        while let Some(last) = clusters.last().filter(|last| clusters.len() <= most_rounds && last.count > FEW_CLUSTERS)
        {
            clusters.push(last.coarsened(design));
        }
        let pins = design.movable_cells().map(|cell| design.netlist.pins_of_cell(cell).len()).sum();
        let (bodies, nets, pulls, fields) = Default::default();
        Self { frame, domains, bodies, bin_side, charge, pins, clusters, nets, pulls, fields }
    }

    /// The rounds of clustering that the design was large enough for.
    pub fn most_rounds(&self) -> usize {
        self.clusters.len() - 1
    }

    pub fn clusters_after(&self, rounds: usize) -> usize {
        self.clusters[rounds].count
    }

    /// Builds all terms for a level, and returns the positions of its bodies. They come from `before`, the
    /// positions on the previous level, or else from the design.
    pub fn lay_out(&mut self, design: &Design, advice: &Advice, level: Level, before: Option<&[Xy]>) -> Vec<Xy> {
        (self.nets, self.pulls, self.fields) = Default::default();
        let (frame, bin_side) = (self.frame, level.coarseness * self.bin_side);
        let filler_side = FILLER_BINS * bin_side;
        let cell_at = design.netlist.cells.par_ids().map(|cell| match before {
            Some(at) => at[self.bodies.of_cell[cell] as usize],
            None => frame.point(design.outline(cell).centre()),
        });
        let fillers = self.domains.iter().enumerate().map(|(index, domain)| match before {
            Some(at) => {
                let old = self.bodies.crowds[index].fillers.clone();
                fillers::split(domain, &self.bodies.list[old.clone()], &at[old], filler_side)
            }
            None => fillers::spread(domain, design, frame, filler_side),
        });
        let at;
        (self.bodies, at) = Bodies::new(
            &self.domains,
            &self.clusters[level.rounds],
            &cell_at.collect(),
            fillers.collect(),
            filler_side,
        );

        let field = |(domain, crowd): (&Domain, &Crowd)| Field::new(domain, crowd.all().len(), bin_side, self.bin_side);
        let fields = || self.domains.iter().zip(&self.bodies.crowds).map(field).collect();
        (self.nets, self.fields) = rayon::join(|| Wires::of_design(design, frame, &self.bodies), fields);
        self.resize(design, advice);
        self.reweigh(design, advice);
        at
    }

    /// Takes up new positions of fixed pins.
    pub fn rewire(&mut self, design: &Design, advice: &Advice) {
        self.nets = Wires::of_design(design, self.frame, &self.bodies);
        self.reweigh(design, advice);
    }

    /// Takes up new net weights and pulls.
    pub fn reweigh(&mut self, design: &Design, advice: &Advice) {
        self.nets.set_weights(|net| advice.weight(NetId::new(net)));
        self.pulls = Wires::new(advice.pulls.len(), self.bodies.list.len(), |pull, ends| {
            ends.extend(
                advice.pulls[pull].pins.iter().filter_map(|&pin| End::of(design, self.frame, &self.bodies, pin)),
            );
        });
        self.pulls.set_weights(|pull| advice.pulls[pull].weight);
    }

    /// Takes up new cell areas.
    pub fn resize(&mut self, design: &Design, advice: &Advice) {
        let factor = |cell| advice.inflation.as_ref().map_or(1.0, |factors| factors[cell]);
        self.bodies.resize(design, self.frame, &self.domains, factor);
        for (crowd, field) in self.bodies.crowds.iter().zip(&self.fields) {
            self.bodies.list[crowd.cells.clone()].iter_mut().for_each(|body| *body = body.blurred(field.mesh.bin));
        }
        let cells = self.bodies.crowds.iter().flat_map(|crowd| &self.bodies.list[crowd.cells.clone()]);
        self.charge = cells.map(|body| f64::from(body.charge())).sum::<f64>() as f32;
    }

    /// Evaluates wires and fields at `at`, ready for [`Self::gradient`].
    pub fn evaluate(&mut self, at: &[Xy], setting: Setting) -> Reading {
        let length = self.nets.evaluate(at, setting.smoothing);
        self.pulls.evaluate(at, setting.smoothing);
        let fields = self.fields.iter_mut().zip(&self.bodies.crowds);
        let excess: f32 = fields.map(|(field, crowd)| field.solve(&self.bodies, crowd, at)).sum();
        Reading { length, overflow: excess / self.charge }
    }

    /// The gradient, divided by an estimate of each body's curvature so that one step suits all of them.
    pub fn gradient(&self, at: &[Xy], setting: Setting, force: Option<&dyn Force>, gradient: &mut [Xy]) {
        let stiffness = BENT_SHARE / setting.smoothing;
        gradient.par_chunks_mut(TASK_BODIES).enumerate().for_each(|(run, gradient)| {
            let first = run * TASK_BODIES;
            gradient.fill([0.0; 2]);
            self.nets.add_gradient(first, gradient);
            self.pulls.add_gradient(first, gradient);
            if let Some(force) = force {
                force.add_gradient(&self.bodies, first, &at[first..][..gradient.len()], gradient);
            }
            for (field, crowd) in self.fields.iter().zip(&self.bodies.crowds) {
                if let Some(mine) = within(crowd.all(), first, gradient.len()) {
                    let (bodies, gradient) = (&self.bodies.list[mine.clone()], &mut gradient[mine.start - first..]);
                    field.mesh.add_slopes(bodies, &at[mine], &field.potential, setting.penalty, gradient);
                }
            }
            let pins = self.nets.pin_weight[first..].iter().zip(&self.pulls.pin_weight[first..]);
            let mut of_force = force.and_then(|force| force.curvatures().get(first..)).unwrap_or_default().iter();
            for (([x, y], body), (on_nets, on_pulls)) in gradient.iter_mut().zip(&self.bodies.list[first..]).zip(pins) {
                let curvature = (on_nets + on_pulls) * stiffness + setting.penalty * body.charge() + f32::MIN_POSITIVE;
                let curvature = curvature + of_force.next().unwrap_or(&0.0);
                (*x, *y) = (*x / curvature, *y / curvature);
            }
        });
        gradient[super::bodies::ANCHOR as usize] = [0.0; 2];
    }

    /// Brings the bodies from `first` on back within their domains.
    pub fn confine(&self, first: usize, at: &mut [Xy]) {
        for (domain, crowd) in self.domains.iter().zip(&self.bodies.crowds) {
            if let Some(mine) = within(crowd.all(), first, at.len()) {
                for (at, body) in at[mine.start - first..].iter_mut().zip(&self.bodies.list[mine]) {
                    *at = body.confine(*at, &domain.bounds);
                }
            }
        }
    }
}

/// The part of `range` among the `count` indices from `first`.
fn within(range: Range<usize>, first: usize, count: usize) -> Option<Range<usize>> {
    Some(range.start.max(first)..range.end.min(first + count)).filter(|part| !part.is_empty())
}
