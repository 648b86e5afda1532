//! The layers, costs and schedule of the maze router.

use std::ops::RangeInclusive;

use crate::design::{Design, LayerId};

/// How rip-up and reroute proceeds.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    /// The cost of an edge that conflicts with another net, in pitches: at first, its growth each round, and at most.
    pub first_conflict_cost: f64,
    pub growth: f64,
    pub max_conflict_cost: f64,
    /// The share of that cost that an edge adds for each round in which nets conflicted on it.
    pub history_share: f64,
    /// The eighths by which the search overrates the way ahead. The last pass makes up for it.
    pub heuristic_eighths: u32,
    /// A round is progress if it leaves at most this share of the fewest conflicting nets so far.
    pub progress: f64,
    /// Negotiation ends when, since the last progress, so many rounds and so many reroutes of a net have passed.
    pub patience_rounds: usize,
    pub patience_reroutes: usize,
    /// A long negotiation leaves detours that make room for each other, so it is refined once more for so many rounds.
    pub rounds_per_refinement: usize,
    /// The last pass takes time in the square of a net's pins, so it spares nets with more than this.
    pub max_refined_pins: usize,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            first_conflict_cost: 2.0,
            growth: 1.3,
            max_conflict_cost: 15.0,
            history_share: 0.1,
            heuristic_eighths: 3,
            progress: 0.9,
            patience_rounds: 8,
            patience_reroutes: 3000,
            rounds_per_refinement: 20,
            max_refined_pins: 200,
        }
    }
}

/// Where wires may run, and what they avoid.
#[derive(Debug, Clone)]
pub struct Params {
    pub layers: RangeInclusive<LayerId>,
    /// In pitches of the lowest of those layers.
    pub bend_cost: f64,
    pub via_cost: f64,
    pub schedule: Schedule,
    pub seed: u64,
}

/// Costs, as lengths in database units.
#[derive(Debug, Clone, Copy)]
pub struct Costs {
    pub pitch: u32,
    pub bend: u32,
    pub via: u32,
}

impl Costs {
    /// Wire across the direction of its layer costs this many times as much.
    pub const WRONG_WAY: u32 = 2;

    pub fn new(design: &Design, params: &Params) -> Self {
        let lowest = &design.tech.layers[*params.layers.start()];
        let pitch = lowest.pitch[lowest.direction.other()];
        let [bend, via] = [params.bend_cost, params.via_cost].map(|cost| (cost * f64::from(pitch)).round() as u32);
        // A dearer bend would be dodged by going up and down on the spot.
        Self { pitch: pitch as u32, bend: bend.min(2 * via), via }
    }

    /// Wire off the grid never costs less than the same on it.
    pub fn of_stub(self, length: u32) -> u32 {
        if length == 0 { 0 } else { length * (Self::WRONG_WAY + 1) + 2 * self.bend }
    }
}
