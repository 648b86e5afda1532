//! Timing-driven placement: from slacks to net weights and pin-pair weights.
//!
//! Every few iterations the timer tells what a micron more of each edge of each net's tree would cost the failing
//! endpoints. The answers are averaged over time, like the multipliers of a Lagrangian relaxation, so a path that was
//! mended keeps some of its weight and does not fail again. They are then scaled to a fixed share of the wirelength,
//! which makes the price of timing about the same for every design and technology.

use super::hooks::{Change, IterationHook, IterationState, PinPairWeight, PlacementWeights};
use crate::Result;
use crate::design::{Design, IdVec, NetId};
use crate::timing::{Params, Prices, Span, Timer};

/// The first update comes at this overflow, when distances begin to mean something, and then one every so many
/// iterations.
const FIRST_OVERFLOW: f32 = 0.7;
const INTERVAL: usize = 15;
/// The weights rise to their full strength over this many updates.
const RAMP_UPDATES: f32 = 3.0;
/// The least share that the newest update has in the average.
const LEAST_STEP: f32 = 0.15;
/// The weighted length that timing adds at strength 1, as a share of the wirelength.
const BUDGET: f32 = 0.07;

/// Paths that differ by less than this share of the critical delay share their weight.
const PATH_SOFTNESS: f32 = 0.01;
/// Weights level off towards this; stiffer wires would slow the placer down.
const MAX_WEIGHT: f32 = 20.0;
/// Weaker pin-pair weights are not worth their time.
const LEAST_PAIR_WEIGHT: f32 = 0.1;
/// With no more sinks than this, a net's tree is as long as its box.
const SMALL_NET_SINKS: usize = 2;

/// Turns the timing of a placement into net weights and pin-pair weights.
pub struct TimingWeights<'t> {
    timer: &'t mut Timer,
    strength: f32,
    average: Option<Prices>,
    updates: usize,
    /// The iteration of the next update.
    next: usize,
}

impl<'t> TimingWeights<'t> {
    /// `strength` is 1 by default.
    pub fn new(timer: &'t mut Timer, strength: f32) -> Self {
        Self { timer, strength, average: None, updates: 0, next: 0 }
    }

    /// Times the design where it is, and replaces the weights and pin-pair weights.
    pub fn reweigh(&mut self, design: &Design, weights: &mut PlacementWeights) {
        self.timer.analyze(design, Params::PLACEMENT);
        let Some(lateness) = self.timer.lateness(design) else { return };
        let now = self.timer.prices(design, &lateness.weights, lateness.critical_delay * PATH_SOFTNESS);
        self.updates += 1;
        let average = self.average.get_or_insert_with(|| now.clone());
        average.approach(&now, LEAST_STEP.max(1.0 / self.updates as f32));

        let spans = self.timer.spans(design, average);
        let cost: f64 = spans.iter().map(|span| f64::from(span.cost_per_micron.max(0.0) * span.microns)).sum();
        let ramp = (self.updates as f32 / RAMP_UPDATES).min(1.0);
        // A design that meets timing with room to spare should have short wires instead.
        let budget = BUDGET * self.strength * lateness.urgency * ramp;
        let scale = if cost > 0.0 { budget * (design.hpwl().0 / cost) as f32 } else { 0.0 };
        distribute(&spans, scale, design, weights);
    }
}

/// The tree of a small net is as long as its box, so what its edges cost in common becomes the net's weight.
fn distribute(spans: &[Span], scale: f32, design: &Design, weights: &mut PlacementWeights) {
    let weight = |span: &Span| {
        let plain = (scale * span.cost_per_micron).max(0.0);
        plain / (1.0 + plain / MAX_WEIGHT)
    };
    let mut net_weights = IdVec::filled(1.0, design.netlist.nets.len());
    weights.pin_pairs.clear();
    for tree in spans.chunk_by(|a, b| a.net == b.net) {
        let is_small = tree.len() <= SMALL_NET_SINKS;
        let common = if is_small { tree.iter().map(weight).fold(MAX_WEIGHT, f32::min) } else { 0.0 };
        net_weights[tree[0].net] += common;
        let pin_pairs = tree.iter().map(|span| PinPairWeight { pins: span.pins, weight: weight(span) - common });
        weights.pin_pairs.extend(pin_pairs.filter(|pair| pair.weight > LEAST_PAIR_WEIGHT));
    }
    weights.net_weights = Some(net_weights);
}

impl IterationHook for TimingWeights<'_> {
    fn is_due(&self, state: IterationState) -> bool {
        state.iteration >= self.next && (self.updates > 0 || state.overflow < FIRST_OVERFLOW)
    }

    fn run(&mut self, design: &mut Design, state: IterationState, weights: &mut PlacementWeights) -> Result<Change> {
        self.next = state.iteration + INTERVAL;
        self.reweigh(design, weights);
        Ok(Change::Weights)
    }
}

/// Weights that never change, from the criticality that another timer gave the nets.
pub struct FixedWeights(Option<IdVec<NetId, f32>>);

impl FixedWeights {
    pub fn new(criticality: &IdVec<NetId, f32>, strength: f32) -> Self {
        /// Most nets have a middling criticality; this power singles out the tenth that is nearly critical.
        const SHARPNESS: i32 = 8;
        Self(Some(criticality.iter().map(|criticality| 1.0 + strength * criticality.powi(SHARPNESS)).collect()))
    }
}

impl IterationHook for FixedWeights {
    fn is_due(&self, _: IterationState) -> bool {
        self.0.is_some()
    }

    fn run(&mut self, _: &mut Design, _: IterationState, weights: &mut PlacementWeights) -> Result<Change> {
        weights.net_weights = self.0.take();
        Ok(Change::Weights)
    }
}
