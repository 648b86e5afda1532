//! The prices and the effort of each pass, and when to give up. Prices are in edges of wire.

use super::cost::Tariff;
use super::search::Effort;
use super::worker::Scope;

/// Small: it only steers ties toward the emptier edge.
const CROWDING: f32 = 0.02;
/// Dearer than any buffer or detour that polishing could save.
const FORBIDDEN_OVERFLOW: f32 = 1e4;
/// The overflow price of the pattern passes, and their step of history. Both are fractions of a via, so that the
/// price of an edge comes to rest where it just pays for some net to change layers.
const PATTERN_OVERFLOW: f32 = 0.3;
const PATTERN_HISTORY: f32 = 0.25;
/// What a round adds to history for each track of overflow, as a share of that round's overflow price.
const HISTORY_SHARE: f32 = 0.2;
/// The margin of a search in the first round, in tiles. Each round adds one, up to the second figure.
const MARGINS: [u16; 2] = [3, 30];
/// The wire that is ripped up on each side of an overfull edge, in margins.
const REACH_PER_MARGIN: u32 = 3;
const POLISH_MARGIN: u16 = 2;
const EFFORT: Effort = Effort { greed: 1.1, labels_per_node: 4, labels: 1 << 21, restarts: 1, least_gain: 10.0 };
const POLISH_EFFORT: Effort = Effort { greed: 1.0, labels: 100_000, ..EFFORT };
/// Enough for a label search to step aside, but not to explore.
const FEWEST_LABELS: usize = 1 << 12;
/// Rounds that touch few nets cost little, so up to this many go on beyond the schedule's patience.
const CHEAP_ROUNDS: usize = 30;
/// They stop being cheap once they have rerouted one net in this many.
const NETS_PER_CHEAP_REROUTE: usize = 20;
/// So many reroutes are cheap however small the design is.
const CHEAP_REROUTES: usize = 256;

/// How a negotiation proceeds.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    via: f32,
    /// Of a buffer in a full tile; a tenth of it in an empty one.
    buffer: f32,
    /// The pattern passes after the first.
    pub(super) pattern_rounds: usize,
    /// The price of overflow in the first round, and the factor by which each round raises it.
    overflow: f32,
    growth: f32,
    /// Where that price stops. Below the price of a buffer, no detour that needs one more would ever be taken.
    dearest_overflow: f32,
    /// See [`Tariff::obstacle`].
    obstacle: f32,
    /// The most tracks of room, and of overflow, that count toward one step of history.
    pub(super) history_limits: [f32; 2],
    /// Negotiation ends after this many rounds in which overflow has not fallen by the share `progress`.
    patience: usize,
    progress: f32,
}

/// The prices and the effort of one pass.
#[derive(Debug, Clone, Copy)]
pub struct Terms {
    pub tariff: Tariff,
    pub scope: Scope,
}

impl Schedule {
    /// For designs, where overflow that resists is better reported than fought. A via costs a little more than an edge,
    /// so that a jog which saves as many vias as it adds edges is taken.
    pub const BRISK: Self = Self {
        via: 1.3,
        buffer: 30.0,
        pattern_rounds: 2,
        overflow: 0.5,
        growth: 1.4,
        dearest_overflow: 300.0,
        obstacle: 0.0,
        history_limits: [1.0, 3.0],
        patience: 4,
        progress: 0.05,
    };

    /// For benchmarks, which are scored on the last unit of overflow and of length.
    pub const THOROUGH: Self = Self {
        via: 1.0,
        growth: 1.05,
        dearest_overflow: 30.0,
        pattern_rounds: 0,
        history_limits: [0.0, 1.0],
        patience: 60,
        progress: 0.01,
        ..Self::BRISK
    };

    /// For changes to a finished solution, which should stir up little: overflow and new buffers are dear at once.
    pub(super) fn for_repairs(self) -> Self {
        const DEARER: f32 = 8.0;
        Self { overflow: DEARER * self.overflow, buffer: DEARER * self.buffer, ..self }
    }

    /// With obstacles dearer than any way round them.
    pub(super) fn avoiding_obstacles(self) -> Self {
        Self { obstacle: FORBIDDEN_OVERFLOW, ..self }
    }

    pub(super) fn patterns(&self) -> Terms {
        let Terms { tariff, scope } = self.round(0);
        Terms { tariff: Tariff { overflow: PATTERN_OVERFLOW, ..tariff }, scope }
    }

    pub(super) fn pattern_history(&self) -> f32 {
        PATTERN_HISTORY * self.via
    }

    /// Each round is dearer than the last, and looks farther.
    pub(super) fn round(&self, round: usize) -> Terms {
        let overflow = (self.overflow * self.growth.powi(round as i32)).min(self.dearest_overflow);
        let margin = (usize::from(MARGINS[0]) + round).min(MARGINS[1].into()) as u16;
        Terms {
            tariff: Tariff {
                via: self.via,
                crowding: CROWDING,
                overflow,
                obstacle: self.obstacle,
                memory: 1.0,
                buffer: self.buffer,
            },
            scope: Scope { reach: REACH_PER_MARGIN * u32::from(margin), margin, effort: EFFORT, turn: round },
        }
    }

    pub(super) fn history_in(&self, round: usize) -> f32 {
        HISTORY_SHARE * self.round(round).tariff.overflow
    }

    pub(super) fn polish(&self) -> Terms {
        let Terms { tariff, scope } = self.round(0);
        Terms {
            tariff: Tariff { overflow: FORBIDDEN_OVERFLOW, memory: 0.0, ..tariff },
            scope: Scope { margin: POLISH_MARGIN, effort: POLISH_EFFORT, ..scope },
        }
    }
}

impl Terms {
    pub fn with_margin(mut self, margin: u16) -> Self {
        self.scope.margin = margin;
        self
    }

    /// With less effort for label searches, after many have failed.
    pub fn discouraged(mut self) -> Self {
        self.scope.effort.labels = (self.scope.effort.labels / 16).max(FEWEST_LABELS);
        self
    }
}

/// Notices when negotiation has stopped getting anywhere.
#[derive(Debug)]
pub struct Patience {
    schedule: Schedule,
    cheap_work: usize,
    /// The overflow and the work at the last progress, and the rounds since.
    mark: (u64, usize),
    idle: usize,
}

impl Patience {
    pub fn new(schedule: &Schedule, nets: usize) -> Self {
        Self {
            schedule: *schedule,
            cheap_work: (nets / NETS_PER_CHEAP_REROUTE).max(CHEAP_REROUTES),
            mark: (u64::MAX, 0),
            idle: 0,
        }
    }

    /// Call this once a round, with the count of reroutes so far.
    pub fn is_spent(&mut self, overflow: u64, work: usize) -> bool {
        self.idle += 1;
        if (overflow as f32) < (1.0 - self.schedule.progress) * self.mark.0 as f32 {
            (self.mark, self.idle) = ((overflow, work), 0);
        }
        self.idle >= self.schedule.patience && (self.idle >= CHEAP_ROUNDS || work - self.mark.1 > self.cheap_work)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overflow_ends_dearer_than_a_buffer_also_in_repairs() {
        for schedule in [Schedule::BRISK, Schedule::BRISK.for_repairs()] {
            let Tariff { overflow, buffer, .. } = schedule.round(CHEAP_ROUNDS).tariff;
            assert!(buffer < overflow && overflow < FORBIDDEN_OVERFLOW);
        }
    }
}
