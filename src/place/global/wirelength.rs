//! The smooth half-perimeter wirelength (HPWL) model and its gradient.
//!
//! A net's extent along one axis is replaced by its Moreau envelope (P. Liao, H. Liu, Y. Lin, B. Yu and M. Wong,
//! "On a Moreau envelope wirelength model for analytical global placement", DAC 2023). Picture water poured on
//! the outermost pins at each end until it holds `smoothing`: the pins under water share the net's pull by their
//! depth. Unlike the weighted-average model it is convex, and it needs no exponentials.
//!
//! The paper sorts the pins to find the water level. We take Newton steps instead, which end exactly and let
//! several nets of like degree share a vector.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::domain::{Frame, Xy};
use super::nodes::{ANCHOR, Nodes};
use crate::design::{Design, NetId, PinId, Point, Terminal};
use crate::math::simd::{Isa, Lanes, WIDTH, vectorized};

/// A net with more pins spans the design wherever they are.
const MAX_DEGREE: usize = 300;
/// A step from a volume that is wrong by less than this share is the last.
const VOLUME_TOLERANCE: f32 = 0.05;
/// Up to this many pins, taking all steps is faster than asking whether they are needed.
const FEW_PINS: usize = 4;
/// Lengths are summed as integers of this many to a row.
const LENGTH_SCALE: f32 = 64.0;
/// Nets are sorted by degree only within blocks of so many nodes, which stay in the cache for all degrees.
const BLOCK_NODES: u32 = 8192;
/// Fewer slots than this are not worth another thread.
const TASK_SLOTS: usize = 512;

/// A pin: the node that carries it, and where on that node it sits.
#[derive(Debug, Clone, Copy, Default)]
pub struct NetPin {
    pub node: u32,
    pub offset: Xy,
}

impl NetPin {
    /// `None` for a pin that has no position.
    pub fn of(design: &Design, frame: Frame, nodes: &Nodes, pin: PinId) -> Option<Self> {
        Some(match design.netlist.pins[pin].terminal {
            Terminal::Cell(cell, _) if nodes.of_cell[cell] != ANCHOR => {
                // A standard cell's row and mirroring are still open, so its pins are as likely on either side.
                let is_macro = nodes.has_macros && !design.master(cell).class.sits_in_rows();
                let offset =
                    if is_macro { design.pin_centre(pin)? - design.outline(cell).centre() } else { Point::ORIGIN };
                Self { node: nodes.of_cell[cell], offset: frame.size(offset) }
            }
            _ => Self { node: ANCHOR, offset: frame.point(design.pin_centre(pin)?) },
        })
    }
}

/// The nets that share a vector, each with a lane for x and one for y.
const BATCH: usize = WIDTH / 2;

/// The nodes of the k-th pins of the nets of a batch. A net that has run out of pins gets the anchor, at zero.
type Slot = [u32; BATCH];

/// Nets of like degree.
#[derive(Debug, Clone, Copy)]
struct Batch {
    slots: [u32; 2],
    /// The degree and the weight of each net, in turn.
    nets: [[f32; 2]; BATCH],
}

// These give both lanes of each net its degree, or its weight.
const DEGREES: [u32; WIDTH] = [0, 0, 2, 2, 4, 4, 6, 6];
const WEIGHTS: [u32; WIDTH] = [1, 1, 3, 3, 5, 5, 7, 7];

impl Batch {
    #[inline(always)]
    fn range(&self) -> Range<usize> {
        self.slots[0] as usize..self.slots[1] as usize
    }
}

/// A set of weighted nets, laid out for vectors.
#[derive(Debug, Default)]
pub struct Wirelength {
    batches: Vec<Batch>,
    slots: Vec<Slot>,
    /// Where the pins of the first slots sit on their nodes. All later pins, and so nearly all, are at the centres.
    offsets: Vec<[Xy; BATCH]>,
    /// Which of the nets given lies in each lane.
    order: Vec<u32>,
    /// The summed weight of the pins on each node.
    pub pin_weight: Vec<f32>,
    /// Forces are summed as integers of this many to a unit of weight.
    force_scale: f32,
    /// One sum of forces for each thread.
    partial: Vec<Vec<[i32; 2]>>,
}

impl Wirelength {
    /// The nets of a design, numbered as there.
    pub fn of_design(design: &Design, frame: Frame, nodes: &Nodes) -> Self {
        use crate::design::Id;
        Self::new(design.netlist.nets.len(), nodes.list.len(), |net, ends| {
            let pins = design.netlist.pins_of_net(NetId::new(net));
            if pins.len() <= MAX_DEGREE {
                ends.extend(pins.filter_map(|pin| NetPin::of(design, frame, nodes, pin)));
            }
        })
    }

    /// `count` nets of weight 1, whose pins `pins_of` lists.
    pub fn new(count: usize, nodes: usize, pins_of: impl Fn(usize, &mut Vec<NetPin>) + Sync) -> Self {
        let distinct_ends = |net: usize, ends: &mut Vec<NetPin>| {
            ends.clear();
            pins_of(net, ends);
            ends.sort_by_key(|end| std::cmp::Reverse(end.node));
            ends.dedup_by_key(|end| (end.node, end.offset));
        };
        let key = |ends: &mut Vec<NetPin>, net: usize| {
            distinct_ends(net, ends);
            let (first, last) = (ends.first()?.node, ends.last()?.node);
            let is_centred = ends.iter().all(|end| end.offset == [0.0; 2]);
            (first != last).then_some((is_centred, first / BLOCK_NODES, ends.len() as u32, first, net as u32))
        };
        let mut keys: Vec<_> = (0..count).into_par_iter().map_init(Vec::new, key).flatten_iter().collect();
        keys.par_sort_unstable();

        let mut wires = Self { order: keys.iter().map(|&(.., net)| net).collect(), ..Self::default() };
        let (mut first, mut with_offsets) = (0, 0);
        for nets in keys.chunks(BATCH) {
            let slots = [first, first + nets.iter().map(|&(_, _, degree, ..)| degree).fold(0, u32::max)];
            let unweighted = |net: usize| [nets.get(net).map_or(1.0, |&(_, _, degree, ..)| degree as f32), 0.0];
            wires.batches.push(Batch { slots, nets: from_fn(unweighted) });
            first = slots[1];
            with_offsets = if nets[0].0 { with_offsets } else { first };
        }
        (wires.slots, wires.offsets) =
            (vec![[ANCHOR; BATCH]; first as usize], vec![[[0.0; 2]; BATCH]; with_offsets as usize]);
        let (mut slots, mut offsets) = (&mut wires.slots[..], &mut wires.offsets[..]);
        let split = |batch: &Batch| {
            let own = ..batch.range().len();
            (slots.split_off_mut(own).unwrap_or_default(), offsets.split_off_mut(own).unwrap_or_default())
        };
        let batches =
            Vec::from_iter(wires.batches.iter().map(split)).into_par_iter().zip(wires.order.par_chunks(BATCH));
        batches.for_each_init(Vec::new, |ends, ((slots, offsets), nets)| {
            for (lane, &net) in nets.iter().enumerate() {
                distinct_ends(net as usize, ends);
                slots.iter_mut().zip(ends.iter()).for_each(|(slot, end)| slot[lane] = end.node);
                offsets.iter_mut().zip(ends.iter()).for_each(|(slot, end)| slot[lane] = end.offset);
            }
        });
        wires.partial = vec![
            vec![[0; 2]; nodes];
            if keys.is_empty() { 0 } else { super::tasks::shares(wires.slots.len() / TASK_SLOTS) }
        ];
        wires.pin_weight = vec![0.0; nodes];
        wires.set_weights(|_| 1.0);
        wires
    }

    /// Weighs the nets, by their numbers as given.
    pub fn set_weights(&mut self, weight_of: impl Fn(usize) -> f32) {
        // Fresh zeros take no memory until they are written, which without nets they never are.
        self.pin_weight = vec![0.0; self.pin_weight.len()];
        for (batch, nets) in self.batches.iter_mut().zip(self.order.chunks(BATCH)) {
            batch.nets.iter_mut().zip(nets).for_each(|([_, weight], &net)| *weight = weight_of(net as usize));
            for slot in &self.slots[batch.range()] {
                slot.iter().zip(batch.nets).for_each(|(&node, [_, weight])| self.pin_weight[node as usize] += weight);
            }
        }
        self.pin_weight[ANCHOR as usize] = 0.0;
        // The forces on one node must sum within 32 bits.
        let busiest = self.pin_weight.iter().copied().fold(1.0, f32::max);
        self.force_scale = 2f32.powi(30) / busiest;
    }

    /// Finds the gradient at `at`, for [`Self::add_gradient`]. Returns the true, unweighted half-perimeter length.
    pub fn evaluate(&mut self, at: &[Xy], smoothing: f32) -> f64 {
        let Self { batches, slots, offsets, partial, force_scale, .. } = self;
        let shares = partial.len();
        let evaluate_share = |(share, forces): (usize, &mut Vec<[i32; 2]>)| {
            forces.fill([0; 2]);
            // Batches are sorted by degree, so interleaved runs of them make equal work.
            const RUN: usize = 32;
            vectorized!(|isa| {
                let (mut pins, mut total) = ([isa.splat(0.0); MAX_DEGREE], 0);
                for run in batches.chunks(RUN).skip(share).step_by(shares) {
                    let mut length = isa.splat(0.0);
                    for batch in run {
                        let (slots, nets) = (&slots[batch.range()], isa.load(bytemuck::cast(batch.nets)));
                        let pins = &mut pins[..slots.len()];
                        gather(isa, slots, offsets.get(batch.range()).unwrap_or_default(), at, pins);
                        length += submerge(isa, nets.permute(DEGREES), pins, smoothing);
                        scatter(slots, pins, nets.permute(WEIGHTS) * (*force_scale / smoothing), forces);
                    }
                    total += (length.sum() * LENGTH_SCALE) as i64;
                }
                total
            })
        };
        partial.par_iter_mut().enumerate().map(evaluate_share).sum::<i64>() as f64 / f64::from(LENGTH_SCALE)
    }

    /// Adds the gradient last found to that of the nodes from `first` on.
    pub fn add_gradient(&self, first: usize, gradient: &mut [Xy]) {
        const BLOCK: usize = 256;
        if self.partial.is_empty() {
            return;
        }
        for (block, gradient) in gradient.as_flattened_mut().chunks_mut(BLOCK).enumerate() {
            let mut sum = [0i32; BLOCK];
            for forces in &self.partial {
                let forces = &forces[first..].as_flattened()[block * BLOCK..];
                sum.iter_mut().zip(forces).for_each(|(sum, &force)| *sum = sum.wrapping_add(force));
            }
            let unit = self.force_scale.recip();
            gradient.iter_mut().zip(sum).for_each(|(gradient, sum)| *gradient += sum as f32 * unit);
        }
    }
}

#[inline(always)]
fn gather<S: Isa>(isa: S, slots: &[Slot], offsets: &[[Xy; BATCH]], at: &[Xy], pins: &mut [Lanes<S>]) {
    for (&[a, b, c, d], pin) in slots.iter().zip(&mut *pins) {
        *pin = isa.load_pairs([at[a as usize], at[b as usize], at[c as usize], at[d as usize]]);
    }
    for (&offset, pin) in offsets.iter().zip(pins) {
        *pin += isa.load(bytemuck::cast(offset));
    }
}

#[inline(always)]
fn scatter<S: Isa>(slots: &[Slot], depths: &[Lanes<S>], scale: Lanes<S>, forces: &mut [[i32; 2]]) {
    for (slot, &depth) in slots.iter().zip(depths) {
        let pin_pairs: [[i32; 2]; BATCH] = bytemuck::cast((depth * scale).round());
        for (&node, [x, y]) in slot.iter().zip(&pin_pairs) {
            let force = &mut forces[node as usize];
            *force = [force[0].wrapping_add(*x), force[1].wrapping_add(*y)];
        }
    }
}

/// Replaces each pin's position by its signed depth under water, and returns each net's extent.
#[inline(always)]
fn submerge<S: Isa>(isa: S, degree: Lanes<S>, pins: &mut [Lanes<S>], volume: f32) -> Lanes<S> {
    let (zero, one) = (isa.splat(0.0), isa.splat(1.0));
    if let [a, b] = pins {
        let apart = *a - *b;
        *a = (apart * 0.5).max(isa.splat(-volume)).min(isa.splat(volume));
        *b = zero - *a;
        return apart.abs();
    }
    let mut sum = zero;
    for &pin in pins.iter() {
        sum += pin;
    }
    let mean = sum / degree;

    // Measured from the mean, which the water never passes. Missing pins are put there, and stay dry.
    let (mut top, mut bottom, mut left) = (zero, zero, degree);
    for pin in pins.iter_mut() {
        *pin = left.if_positive(*pin - mean);
        (top, bottom, left) = (top.max(*pin), bottom.min(*pin), left - one);
    }

    let (mut high, mut low) = ((top - volume).max(zero), (bottom + volume).min(zero));
    // Each step that is not the last leaves one more pin dry, and at most all but one lie on a side of the mean.
    for _ in 2..pins.len() {
        let ([mut above, mut below], [mut wet_above, mut wet_below]) = ([isa.splat(-volume); 2], [zero; 2]);
        for &pin in pins.iter() {
            let (over, under) = ((pin - high).max(zero), (low - pin).max(zero));
            (above, wet_above) = (above + over, wet_above + over.if_positive(one));
            (below, wet_below) = (below + under, wet_below + under.if_positive(one));
        }
        high += above.if_positive(above / wet_above);
        low = low - below.if_positive(below / wet_below);
        if pins.len() > FEW_PINS && !(above.max(below) - VOLUME_TOLERANCE * volume).any_positive() {
            break;
        }
    }
    for pin in pins.iter_mut() {
        *pin = *pin - pin.max(low).min(high);
    }
    top - bottom
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The envelope by its definition: the least of `extent(u) + |u - x|² / 2t`, where the best `u` is `x`
    /// clipped to some interval.
    fn plain_envelope(xs: &[f64], t: f64) -> f64 {
        let mean = xs.iter().sum::<f64>() / xs.len() as f64;
        let half = |sign: f64| {
            let cost = |level: f64| {
                level + xs.iter().map(|x| (sign * (x - mean) - level).max(0.0).powi(2)).sum::<f64>() / (2.0 * t)
            };
            let (mut lo, mut hi) = (0.0, 100.0);
            for _ in 0..200 {
                let (a, b) = (lo + (hi - lo) / 3.0, hi - (hi - lo) / 3.0);
                if cost(a) < cost(b) { hi = b } else { lo = a }
            }
            cost(lo)
        };
        half(1.0) + half(-1.0)
    }

    #[test]
    fn the_gradient_matches_finite_differences() {
        const NODES: usize = 30;
        let mut random = fastrand::Rng::with_seed(2);
        let mut at: Vec<Xy> = (0..NODES).map(|_| [20.0 * random.f32(), 20.0 * random.f32()]).collect();
        at[ANCHOR as usize] = [0.0; 2];
        let mut net = |degree| -> Vec<NetPin> {
            let end = |node| NetPin { node, offset: [node as f32 / 40.0, 0.3] };
            random.choose_multiple(0..NODES as u32, degree).into_iter().map(end).collect()
        };
        let nets: Vec<Vec<NetPin>> = (0..45usize).map(|i| net(2 + i.saturating_sub(12) / 3)).collect();
        let weight = |net: usize| 1.0 + (net % 3) as f32;
        let mut wires = Wirelength::new(nets.len(), NODES, |net, ends| ends.extend(&nets[net]));
        wires.set_weights(weight);

        for smoothing in [0.2, 3.0, 50.0] {
            let length = wires.evaluate(&at, smoothing);
            let mut gradient = vec![[0.0; 2]; NODES];
            wires.add_gradient(0, &mut gradient);
            let pins = |net: usize, axis: usize, moved: usize, by: f64| -> Vec<f64> {
                let shift = |end: &NetPin| if end.node as usize == moved { by } else { 0.0 };
                nets[net]
                    .iter()
                    .map(|end| f64::from(at[end.node as usize][axis] + end.offset[axis]) + shift(end))
                    .collect()
            };
            for (node, axis) in (1..NODES).flat_map(|node| [(node, 0), (node, 1)]) {
                let total = |by: f64| -> f64 {
                    let cost =
                        |net| f64::from(weight(net)) * plain_envelope(&pins(net, axis, node, by), smoothing.into());
                    (0..nets.len()).filter(|&net| nets[net].iter().any(|end| end.node as usize == node)).map(cost).sum()
                };
                let slope = (total(1e-4) - total(-1e-4)) / 2e-4;
                assert!((slope - f64::from(gradient[node][axis])).abs() < 0.01, "{slope} against {:?}", gradient[node]);
            }
            let extent =
                |xs: Vec<f64>| xs.iter().fold(f64::MIN, |a, &b| a.max(b)) - xs.iter().fold(f64::MAX, |a, &b| a.min(b));
            let plain: f64 =
                (0..nets.len()).map(|net| extent(pins(net, 0, 0, 0.0)) + extent(pins(net, 1, 0, 0.0))).sum();
            assert!((length - plain).abs() < 1e-3 * plain);
        }
    }
}
