//! The objective function of global placement: weighted wirelength plus a density penalty, and its preconditioned
//! gradient.

use std::ops::Range;

use rayon::prelude::*;

use super::clusters::Clusters;
use super::density::DensityField;
use super::domain::{Domain, Frame, Xy};
use super::fillers;
use super::hooks::{Force, PlacementWeights};
use super::nodes::{DomainNodes, Nodes};
use super::tasks::TASK_NODES;
use super::wirelength::{NetPin, Wirelength};

use crate::design::{Design, Id, NetId};

/// A bin has the mean charge of a cell, unless that gives more bins than these bounds allow.
const MAX_BINS_PER_CELL: usize = 8;
const ALWAYS_ENOUGH_BINS: usize = 64 * 64;
const MAX_BINS: usize = 1 << 23;
/// The side of a filler in bins: as large as still fits one patch of the mesh.
const FILLER_BINS: f32 = 1.75;
/// So few clusters settle quickly, and fewer would misjudge the design.
const FEW_CLUSTERS: usize = 1500;
/// About this share of a node's pins lie where the smoothed wirelength bends, and so add to its curvature.
const BENT_SHARE: f32 = 0.25;

/// The wirelength and overflow of one state.
#[derive(Debug, Clone, Copy)]
pub struct Metrics {
    pub length: f64,
    pub overflow: f32,
}

/// The two weights of the objective.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    /// The weight of the field energy against wirelength.
    pub penalty: f32,
    /// The length over which wirelength is smoothed.
    pub smoothing: f32,
}

/// A degree of detail.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Level {
    /// The rounds of clustering.
    pub rounds: usize,
    /// The side of the bins, in those of the finest.
    pub coarseness: f32,
}

/// All terms of the objective, laid out for one level.
pub struct Objective {
    pub frame: Frame,
    pub domains: Vec<Domain>,
    pub nodes: Nodes,
    /// The side of the finest bins.
    pub bin_side: f32,
    /// The summed charge of all cells.
    pub charge: f32,
    /// The number of pins on movable cells.
    pub pins: usize,
    /// After no round of clustering, after one, and so on.
    clusters: Vec<Clusters>,
    nets: Wirelength,
    pin_pairs: Wirelength,
    fields: Vec<DensityField>,
}

impl Objective {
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
        let (nodes, nets, pin_pairs, fields) = Default::default();
        Self { frame, domains, nodes, bin_side, charge, pins, clusters, nets, pin_pairs, fields }
    }

    /// The rounds of clustering that the design was large enough for.
    pub fn most_rounds(&self) -> usize {
        self.clusters.len() - 1
    }

    pub fn clusters_after(&self, rounds: usize) -> usize {
        self.clusters[rounds].count
    }

    /// Builds all terms for a level, and returns the positions of its nodes. They come from `before`, the
    /// positions on the previous level, or else from the design.
    pub fn lay_out(
        &mut self,
        design: &Design,
        weights: &PlacementWeights,
        level: Level,
        before: Option<Vec<Xy>>,
    ) -> Vec<Xy> {
        // The levels only get finer, so nothing of the coarser ones is needed again.
        self.clusters.truncate(level.rounds + 1);
        (self.nets, self.pin_pairs, self.fields) = Default::default();
        let (frame, bin_side) = (self.frame, level.coarseness * self.bin_side);
        let filler_side = FILLER_BINS * bin_side;
        let cell_at = design.netlist.cells.par_ids().map(|cell| match &before {
            Some(at) => at[self.nodes.of_cell[cell] as usize],
            None => frame.point(design.outline(cell).centre()),
        });
        let fillers = self.domains.iter().enumerate().map(|(index, domain)| match &before {
            Some(at) => {
                let old = self.nodes.groups[index].fillers.clone();
                fillers::split(domain, &self.nodes.list[old.clone()], &at[old], filler_side)
            }
            None => fillers::spread(domain, design, frame, filler_side),
        });
        let at;
        (self.nodes, at) =
            Nodes::new(&self.domains, &self.clusters[level.rounds], &cell_at.collect(), fillers.collect(), filler_side);
        drop(before);

        let field = |(domain, group): (&Domain, &DomainNodes)| {
            DensityField::new(domain, group.all().len(), bin_side, self.bin_side)
        };
        let fields = || self.domains.iter().zip(&self.nodes.groups).map(field).collect();
        (self.nets, self.fields) = rayon::join(|| Wirelength::of_design(design, frame, &self.nodes), fields);
        self.resize(design, weights);
        self.reweigh(design, weights);
        at
    }

    /// Takes up new positions of fixed pins.
    pub fn rewire(&mut self, design: &Design, weights: &PlacementWeights) {
        self.nets = Wirelength::of_design(design, self.frame, &self.nodes);
        self.reweigh(design, weights);
    }

    /// Takes up new net weights and pin-pair weights.
    pub fn reweigh(&mut self, design: &Design, weights: &PlacementWeights) {
        self.nets.set_weights(|net| weights.weight(NetId::new(net)));
        self.pin_pairs = Wirelength::new(weights.pin_pairs.len(), self.nodes.list.len(), |pair, ends| {
            ends.extend(
                weights.pin_pairs[pair].pins.iter().filter_map(|&pin| NetPin::of(design, self.frame, &self.nodes, pin)),
            );
        });
        self.pin_pairs.set_weights(|pair| weights.pin_pairs[pair].weight);
    }

    /// Takes up new cell areas.
    pub fn resize(&mut self, design: &Design, weights: &PlacementWeights) {
        let factor = |cell| weights.inflation.as_ref().map_or(1.0, |factors| factors[cell]);
        self.nodes.resize(design, self.frame, &self.domains, factor);
        for (group, field) in self.nodes.groups.iter().zip(&self.fields) {
            self.nodes.list[group.cells.clone()].iter_mut().for_each(|node| *node = node.blurred(field.mesh.bin));
        }
        let cells = self.nodes.groups.iter().flat_map(|group| &self.nodes.list[group.cells.clone()]);
        self.charge = cells.map(|node| f64::from(node.charge())).sum::<f64>() as f32;
    }

    /// Evaluates wires and fields at `at`, ready for [`Self::gradient`].
    pub fn evaluate(&mut self, at: &[Xy], setting: Setting) -> Metrics {
        let length = self.nets.evaluate(at, setting.smoothing);
        self.pin_pairs.evaluate(at, setting.smoothing);
        let fields = self.fields.iter_mut().zip(&self.nodes.groups);
        let excess: f32 = fields.map(|(field, group)| field.solve(&self.nodes, group, at)).sum();
        Metrics { length, overflow: excess / self.charge }
    }

    /// The gradient, divided by an estimate of each node's curvature so that one step suits all of them.
    pub fn gradient(&self, at: &[Xy], setting: Setting, force: Option<&dyn Force>, gradient: &mut [Xy]) {
        let stiffness = BENT_SHARE / setting.smoothing;
        gradient.par_chunks_mut(TASK_NODES).enumerate().for_each(|(run, gradient)| {
            let first = run * TASK_NODES;
            gradient.fill([0.0; 2]);
            self.nets.add_gradient(first, gradient);
            self.pin_pairs.add_gradient(first, gradient);
            if let Some(force) = force {
                force.add_gradient(&self.nodes, first, &at[first..][..gradient.len()], gradient);
            }
            for (field, group) in self.fields.iter().zip(&self.nodes.groups) {
                if let Some(mine) = within(group.all(), first, gradient.len()) {
                    let (nodes, gradient) = (&self.nodes.list[mine.clone()], &mut gradient[mine.start - first..]);
                    field.mesh.add_slopes(nodes, &at[mine], &field.potential, setting.penalty, gradient);
                }
            }
            let pins = self.nets.pin_weight[first..].iter().zip(&self.pin_pairs.pin_weight[first..]);
            let mut of_force = force.and_then(|force| force.curvatures().get(first..)).unwrap_or_default().iter();
            for (([x, y], node), (on_nets, on_pin_pairs)) in
                gradient.iter_mut().zip(&self.nodes.list[first..]).zip(pins)
            {
                let curvature =
                    (on_nets + on_pin_pairs) * stiffness + setting.penalty * node.charge() + f32::MIN_POSITIVE;
                let curvature = curvature + of_force.next().unwrap_or(&0.0);
                (*x, *y) = (*x / curvature, *y / curvature);
            }
        });
        gradient[super::nodes::ANCHOR as usize] = [0.0; 2];
    }

    /// Brings the nodes from `first` on back within their domains.
    pub fn confine(&self, first: usize, at: &mut [Xy]) {
        for (domain, group) in self.domains.iter().zip(&self.nodes.groups) {
            if let Some(mine) = within(group.all(), first, at.len()) {
                for (at, node) in at[mine.start - first..].iter_mut().zip(&self.nodes.list[mine]) {
                    *at = node.confine(*at, &domain.bounds);
                }
            }
        }
    }
}

/// The part of `range` among the `count` indices from `first`.
fn within(range: Range<usize>, first: usize, count: usize) -> Option<Range<usize>> {
    Some(range.start.max(first)..range.end.min(first + count)).filter(|part| !part.is_empty())
}
