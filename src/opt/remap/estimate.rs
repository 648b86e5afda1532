//! Sizes and pin orders for a circuit in a window, chosen by straight-line models. They rank the circuits, so that only
//! the best is priced with the full tables.

use smallvec::SmallVec;

use super::matching::{Circuit, Match};
use super::window::{Source, Stage, Stages, Window};
use crate::design::{MasterId, Point};
use crate::opt::catalog::{MAX_VARIABLES, Model, Output};
use crate::opt::cost::{CostModel, sum};
use crate::opt::network::Network;

/// The prices at one input of a gate.
#[derive(Debug, Clone, Copy, Default)]
struct Border {
    flow: f32,
    load_price: f32,
    /// Beyond the typical slew.
    slew: f32,
}

/// A circuit with its sizes.
#[derive(Debug, Clone, Copy)]
pub struct Sizing {
    pub cost: f32,
    outer: MasterId,
    inner: [MasterId; 2],
}

pub struct Estimator<'a> {
    network: &'a Network,
    window: &'a Window,
    scarcity: f32,
    leaves: [Border; MAX_VARIABLES],
    /// Of the root.
    load: f32,
    slew_price: f32,
}

impl<'a> Estimator<'a> {
    pub fn new(network: &'a Network, window: &'a Window, costs: &CostModel) -> Self {
        let (root, mut leaves) = (&network.nodes[window.root], [Border::default(); MAX_VARIABLES]);
        for (border, leaf) in leaves.iter_mut().zip(&window.leaves) {
            let slew = 0.5 * sum(leaf.signal.slew) - network.catalog.typical_slew;
            *border = Border { flow: sum(leaf.flow), load_price: leaf.load_price, slew };
        }
        let (load, slew_price) = (0.5 * sum(root.demand.load), sum(root.slew_price));
        Self { network, window, scarcity: costs.scarcity(network), leaves, load, slew_price }
    }

    #[inline]
    fn of_input(model: &Model, input: usize, border: Border, load: f32) -> f32 {
        let delay = model.outputs[0].delays[input];
        border.load_price * model.inputs[input].mean_load()
            + border.flow * (delay.at(load) + delay.per_slew * border.slew)
    }

    #[inline]
    fn of_gate(&self, model: &Model, inputs: impl Iterator<Item = Border>, load: f32, slew_price: f32) -> f32 {
        let Output { slew, limits, .. } = &model.outputs[0];
        let of_inputs: f32 = inputs.enumerate().map(|(input, border)| Self::of_input(model, input, border, load)).sum();
        let cost =
            self.scarcity * model.cost + of_inputs + slew_price * (slew.at(load) - self.network.catalog.typical_slew);
        if load > limits.load { cost + 100.0 * model.cost * load / limits.load } else { cost }
    }

    fn borders<'s>(&'s self, gate: &'s Match) -> impl Iterator<Item = Border> + 's {
        gate.variables.iter().map(|&variable| self.leaves[usize::from(variable)])
    }

    /// The cheapest sizes.
    pub fn size(&self, circuit: &Circuit) -> Sizing {
        let (catalog, wire) = (&*self.network.catalog, self.network.wires.capacitance * self.window.shortest_wire);
        let (mut borders, mut inputs) = (self.leaves, [0; 2]);
        for ((variable, inner), input) in circuit.inner.iter().zip(&mut inputs) {
            borders[usize::from(*variable)] =
                Border { flow: self.borders(inner).map(|it| it.flow).sum(), ..Border::default() };
            *input = circuit.outer.variables.iter().position(|it| it == variable).expect("the outer gate reads it");
        }
        let (cost, (outer, inner)) = cheapest(&circuit.outer.sizes, |outer| {
            let model = &catalog[outer];
            let at_outer = circuit.outer.variables.iter().map(|&variable| borders[usize::from(variable)]);
            let (mut cost, mut sizes) = (self.of_gate(model, at_outer, self.load, self.slew_price), [outer; 2]);
            for (((variable, inner), input), size) in circuit.inner.iter().zip(inputs).zip(&mut sizes) {
                let slew_price = borders[usize::from(*variable)].flow * model.outputs[0].delays[input].per_slew;
                let load = model.inputs[input].mean_load() + wire;
                let best = cheapest(&inner.sizes, |it| {
                    (self.of_gate(&catalog[it], self.borders(inner), load, slew_price), it)
                });
                (cost, *size) = (cost + best.0, best.1);
            }
            (cost, (outer, sizes))
        });
        Sizing { cost, outer, inner }
    }

    /// The gates of a circuit, with their positions and the best order of their symmetric inputs.
    pub fn lay_out(&self, circuit: &Circuit, sizing: Sizing) -> Stages {
        let (catalog, leaves) = (&*self.network.catalog, &self.window.leaves);
        let at = self.window.stages[self.window.stages.len() - 1].at;
        let leaf = |&variable: &u8| Source::Leaf(variable.into());
        let stage = |master, at, inputs| Stage { master, output: 0, at, inputs, shared_load: None, is_kept: false };
        let mut stages = Stages::from_iter(circuit.inner.iter().zip(sizing.inner).map(|((_, inner), master)| {
            let anchors = inner.variables.iter().map(|&variable| leaves[usize::from(variable)].anchor);
            stage(master, median(at, anchors), inner.variables.iter().map(leaf).collect())
        }));
        let source =
            |variable: &u8| circuit.inner.iter().position(|it| it.0 == *variable).map_or(leaf(variable), Source::Stage);
        stages.push(stage(sizing.outer, at, circuit.outer.variables.iter().map(source).collect()));

        let border = |source: Source| match source {
            Source::Leaf(index) => self.leaves[index],
            Source::Stage(index) => {
                Border { flow: self.borders(&circuit.inner[index].1).map(|it| it.flow).sum(), ..Border::default() }
            }
        };
        let inner_load = catalog[sizing.outer].inputs[0].mean_load();
        for (index, stage) in stages.iter_mut().enumerate() {
            let (model, load) =
                (&catalog[stage.master], if index == circuit.inner.len() { self.load } else { inner_load });
            for &[a, b] in &model.symmetric {
                let cost = |[x, y]: [usize; 2]| {
                    Self::of_input(model, a, border(stage.inputs[x]), load)
                        + Self::of_input(model, b, border(stage.inputs[y]), load)
                };
                if cost([b, a]) < cost([a, b]) {
                    stage.inputs.swap(a, b);
                }
            }
        }
        stages
    }
}

/// The cost of sizes has one minimum, so the search ends where it rises.
#[inline]
fn cheapest<T>(sizes: &[MasterId], cost: impl Fn(MasterId) -> (f32, T)) -> (f32, T) {
    let mut best = cost(sizes[0]);
    for &size in &sizes[1..] {
        match cost(size) {
            next if next.0 < best.0 => best = next,
            _ => break,
        }
    }
    best
}

/// The point of least wire to the others that is nearest to the first.
fn median(first: Point, others: impl Iterator<Item = Point> + Clone) -> Point {
    let middle = |coordinate: fn(Point) -> i32| {
        let mut all = SmallVec::<[i32; MAX_VARIABLES + 1]>::from_iter(others.clone().chain([first]).map(coordinate));
        all.sort_unstable();
        coordinate(first).clamp(all[(all.len() - 1) / 2], all[all.len() / 2])
    };
    Point::new(middle(|point| point.x), middle(|point| point.y))
}
