//! Cycle accounting: which edge of the capturing clock belongs to an edge of the launching one.
//!
//! The gaps between the edges of two clocks differ by the greatest common divisor of their periods, so no cycles need
//! to be counted. All results are times after the launching edge.

use crate::design::constraints::{ClockEdge, Constraints};
use crate::design::liberty::{EARLY, EarlyLate, FALL, LATE, RISE};

/// Periods are rounded numbers; times that differ by less than this share of them are equal.
const TOLERANCE: f64 = 1e-4;

/// The last capturing edge that is not after a launching one, for hold, and the first that is, for setup.
pub fn nearest_edges(constraints: &Constraints, launch: ClockEdge, capture: ClockEdge) -> EarlyLate<f32> {
    let [[from_period, from], [to_period, to]] = [launch, capture].map(|edge| {
        let clock = &constraints.clocks[edge.clock];
        [clock.period.0, clock.edges[edge.edge()].0].map(f64::from)
    });
    if launch == capture {
        return [0.0, to_period as f32];
    }
    let tolerance = TOLERANCE * from_period.min(to_period);
    let (mut step, mut rest) = (from_period, to_period);
    while rest > tolerance {
        (step, rest) = (rest, (step - (step / rest).round() * rest).abs());
    }
    let gap = Some((to - from).rem_euclid(step)).filter(|&gap| gap > tolerance).unwrap_or(step);
    [(gap - step) as f32, gap as f32]
}

/// How long a clock stays at the level that this edge begins.
pub fn pulse_width(constraints: &Constraints, edge: ClockEdge) -> f32 {
    let clock = &constraints.clocks[edge.clock];
    let high = (clock.edges[FALL] - clock.edges[RISE]).0;
    if edge.edge() == RISE { high } else { clock.period.0 - high }
}

/// The edge that the enable of a clock gate must hold past: the end of the pulse that its setup check begins.
pub fn gating_hold(constraints: &Constraints, launch: ClockEdge, closing: ClockEdge) -> f32 {
    let edges = constraints.clocks[closing.clock].edges;
    nearest_edges(constraints, launch, closing.opposite())[EARLY]
        + (edges[closing.edge()] - edges[closing.opposite().edge()]).0
}

/// How far multicycle paths move the capturing edge of a check that has `cycles` by default.
pub fn multicycle_shift(
    constraints: &Constraints,
    multicycles: EarlyLate<Option<(i32, bool)>>,
    [launch, capture]: [ClockEdge; 2],
    (bound, cycles): (usize, i32),
) -> f32 {
    let periods = |count: i32, of_launch| {
        count as f32 * constraints.clocks[if of_launch { launch } else { capture }.clock].period.0
    };
    let setup = multicycles[LATE].map_or(0.0, |(count, of_launch)| periods(count - cycles, of_launch));
    setup - multicycles[EARLY].filter(|_| bound == EARLY).map_or(0.0, |(count, of_launch)| periods(count, of_launch))
}
