//! The cost schedule: the costs and search limits of each pass, and when to give up. Costs are in edges of wire.

use super::cost::CostParams;
use super::search::SearchParams;
use super::worker::RipUpParams;

/// More than any buffer or detour that refinement could save.
const FORBIDDEN_OVERFLOW: f32 = 1e4;
/// Enough for a label search to step aside, but not to explore.
const MIN_LABELS: usize = 1 << 12;

/// How a negotiation proceeds.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    via: f32,
    /// Of a buffer in a full tile; a tenth of it in an empty one.
    buffer: f32,
    /// Of a full edge. It is small, and only steers ties toward the emptier edge.
    congestion: f32,
    /// The pattern passes after the first.
    pub(super) pattern_rounds: usize,
    /// Their overflow price, and their step of history in vias. Both are small, so that the price of an edge comes to
    /// rest where it just pays for some net to change layers.
    pattern_overflow: f32,
    pattern_history: f32,
    /// The price of overflow in the first round, and the factor by which each round raises it.
    overflow: f32,
    growth: f32,
    /// Where that price stops. Below the price of a buffer, no detour that needs one more would ever be taken.
    max_overflow: f32,
    /// See [`CostParams::obstacle`].
    obstacle: f32,
    /// What a round adds to history for each track of overflow, as a share of that round's overflow price.
    history_share: f32,
    /// The most tracks of room, and of overflow, that count toward one step of history.
    pub(super) history_limits: [f32; 2],
    /// Negotiation ends after this many rounds in which overflow has not fallen by the share `progress`.
    patience: usize,
    progress: f32,
    /// Rounds that touch few nets cost little, so up to this many go on beyond that, until they have rerouted one net
    /// in `nets_per_cheap_reroute`, and at least `cheap_reroutes`.
    cheap_rounds: usize,
    nets_per_cheap_reroute: usize,
    cheap_reroutes: usize,
    /// The margin of a search in the first round, in tiles. Each round adds one, up to the second figure.
    margins: [u16; 2],
    /// The wire that is ripped up on each side of an overfull edge, in margins.
    reach_per_margin: u32,
    search: SearchParams,
    /// The margin of the last pass, and the labels that one of its searches may make.
    refine_margin: u16,
    refine_labels: usize,
    /// The margin of the first search for a way round an obstacle.
    pub(super) detour_margin: u16,
}

/// The prices and the effort of one pass.
#[derive(Debug, Clone, Copy)]
pub struct PassParams {
    pub costs: CostParams,
    pub scope: RipUpParams,
}

impl Schedule {
    /// For designs, where overflow that resists is better reported than fought. A via costs a little more than an edge,
    /// so that a jog which saves as many vias as it adds edges is taken.
    pub const DEFAULT: Self = Self {
        via: 1.3,
        buffer: 30.0,
        congestion: 0.02,
        pattern_rounds: 2,
        pattern_overflow: 0.3,
        pattern_history: 0.25,
        overflow: 0.5,
        growth: 1.4,
        max_overflow: 300.0,
        obstacle: 0.0,
        history_share: 0.2,
        history_limits: [1.0, 3.0],
        patience: 4,
        progress: 0.05,
        cheap_rounds: 30,
        nets_per_cheap_reroute: 20,
        cheap_reroutes: 256,
        margins: [3, 30],
        reach_per_margin: 2,
        search: SearchParams {
            heuristic_weight: 1.1,
            labels_per_node: 4,
            labels: 1 << 21,
            restarts: 1,
            least_gain: 10.0,
            least_saving: 0.05,
        },
        refine_margin: 2,
        refine_labels: 100_000,
        detour_margin: 8,
    };

    /// For benchmarks, which are scored on the last unit of overflow and of length.
    pub const BENCHMARK: Self = Self {
        via: 1.0,
        growth: 1.05,
        max_overflow: 30.0,
        pattern_rounds: 0,
        reach_per_margin: 3,
        history_limits: [0.0, 1.0],
        patience: 60,
        progress: 0.01,
        ..Self::DEFAULT
    };

    /// For changes to a finished solution, which should stir up little: overflow and new buffers are costly at once.
    pub(super) fn for_repairs(self) -> Self {
        const FACTOR: f32 = 8.0;
        Self { overflow: FACTOR * self.overflow, buffer: FACTOR * self.buffer, ..self }
    }

    /// With obstacles costlier than any way round them. That way may lead over several full edges, which history takes
    /// many rounds to outbid.
    pub(super) fn avoiding_obstacles(self) -> Self {
        const CHEAP_ROUNDS: usize = 120;
        Self { obstacle: FORBIDDEN_OVERFLOW, cheap_rounds: CHEAP_ROUNDS, ..self }
    }

    pub(super) fn patterns(&self) -> PassParams {
        let PassParams { costs, scope } = self.round(0);
        PassParams { costs: CostParams { overflow: self.pattern_overflow, ..costs }, scope }
    }

    pub(super) fn pattern_history(&self) -> f32 {
        self.pattern_history * self.via
    }

    /// Each round is costlier than the last, and looks farther.
    pub(super) fn round(&self, round: usize) -> PassParams {
        let overflow = (self.overflow * self.growth.powi(round as i32)).min(self.max_overflow);
        let margin = (usize::from(self.margins[0]) + round).min(self.margins[1].into()) as u16;
        PassParams {
            costs: CostParams {
                via: self.via,
                congestion: self.congestion,
                overflow,
                obstacle: self.obstacle,
                history_weight: 1.0,
                buffer: self.buffer,
            },
            scope: RipUpParams {
                reach: self.reach_per_margin * u32::from(margin),
                margin,
                effort: self.search,
                turn: round,
            },
        }
    }

    pub(super) fn history_in(&self, round: usize) -> f32 {
        self.history_share * self.round(round).costs.overflow
    }

    pub(super) fn refine(&self) -> PassParams {
        let PassParams { costs, scope } = self.round(0);
        PassParams {
            costs: CostParams { overflow: FORBIDDEN_OVERFLOW, history_weight: 0.0, congestion: 0.0, ..costs },
            scope: RipUpParams {
                margin: self.refine_margin,
                effort: SearchParams { heuristic_weight: 1.0, labels: self.refine_labels, ..self.search },
                ..scope
            },
        }
    }
}

impl PassParams {
    pub fn with_margin(mut self, margin: u16) -> Self {
        self.scope.margin = margin;
        self
    }

    /// With less effort for label searches, after many have failed.
    pub fn with_fewer_labels(mut self) -> Self {
        self.scope.effort.labels = (self.scope.effort.labels / 16).max(MIN_LABELS);
        self
    }
}

/// Notices when negotiation has stopped getting anywhere.
#[derive(Debug)]
pub struct StallDetector {
    schedule: Schedule,
    cheap_work: usize,
    /// The overflow and the work at the last progress, and the rounds since.
    mark: (u64, usize),
    idle: usize,
}

impl StallDetector {
    pub fn new(schedule: &Schedule, nets: usize) -> Self {
        Self {
            schedule: *schedule,
            cheap_work: (nets / schedule.nets_per_cheap_reroute).max(schedule.cheap_reroutes),
            mark: (u64::MAX, 0),
            idle: 0,
        }
    }

    /// Call this once a round, with the count of reroutes so far.
    pub fn has_stalled(&mut self, overflow: u64, work: usize) -> bool {
        self.idle += 1;
        if (overflow as f32) < (1.0 - self.schedule.progress) * self.mark.0 as f32 {
            (self.mark, self.idle) = ((overflow, work), 0);
        }
        self.idle >= self.schedule.patience
            && (self.idle >= self.schedule.cheap_rounds || work - self.mark.1 > self.cheap_work)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overflow_ends_dearer_than_a_buffer_also_in_repairs() {
        for schedule in [Schedule::DEFAULT, Schedule::DEFAULT.for_repairs()] {
            let CostParams { overflow, buffer, .. } = schedule.round(schedule.cheap_rounds).costs;
            assert!(buffer < overflow && overflow < FORBIDDEN_OVERFLOW);
        }
    }
}
