//! How the density penalty, the wire smoothing and the level of detail change as the cells spread.
//!
//! Every quantity is relative to the design's own size, so nothing needs tuning for a technology.

use super::objective::{Level, Metrics, Objective, Setting};

/// The levels from the first to the last, each with what ends it. The last ends at the target overflow.
const LEVELS: [(Level, LevelEnd); 4] = [
    (Level { rounds: MAX_ROUNDS, coarseness: 5.0 }, LevelEnd { overflow: 0.75, penalty: 4e-4 }),
    (Level { rounds: 2, coarseness: 3.0 }, LevelEnd { overflow: 0.62, penalty: 3e-3 }),
    (Level { rounds: 1, coarseness: 1.7 }, LevelEnd { overflow: 0.45, penalty: 3e-2 }),
    (Level { rounds: 0, coarseness: 1.0 }, LevelEnd { overflow: 0.0, penalty: 0.0 }),
];
/// The rounds of clustering on the first level.
pub const MAX_ROUNDS: usize = 3;

/// The iterations of gathering, for each node along one side of the design: order spreads from node to node.
const GATHERING_PER_NODE: f32 = 3.0;
/// Gathering ends sooner once so many iterations change the wirelength by less than this share.
const GATHERED: (usize, f64) = (100, 2e-3);
/// The penalty stands still when wires lengthen by this share of the pace.
const BRAKING_GROWTH: f32 = 0.1;
/// Each step of effort from the middle one gives this many times the iterations.
const PATIENCE_PER_EFFORT: f32 = 1.3;
const MIDDLE_EFFORT: i32 = 5;
/// The smoothing at overflow 1, in sides of the design, and at overflow 0, in bins.
const WIDEST_SMOOTHING: f32 = 0.3;
const NARROWEST_SMOOTHING: f32 = 0.3;

/// Cells that are well placed already begin on the last level, at about the penalty and overflow that it ends with.
/// The penalty is a share of the pull of a bin's wires.
const SETTLING_PENALTY: f32 = 0.15;
const SETTLING_OVERFLOW: f32 = 0.12;
const SETTLING_ITERATIONS: f32 = 30.0;

/// The cells lie in one heap when their wires are shorter than this many bins for each node.
const HEAP_LENGTH: f64 = 0.01;
/// The penalty then rises at this many times its pace, even while the cells gather.
const HEAP_HASTE: f32 = 2.0;
/// A level ends after the time in which the penalty's logarithm could rise by this much, whatever the overflow.
const MAX_RISE_PER_LEVEL: f32 = 25.0;

/// A level ends when both of these are reached.
#[derive(Debug, Clone, Copy)]
struct LevelEnd {
    overflow: f32,
    /// As a share of the pressing one. Where fixed pins hold the cells apart, the overflow is low from the start, and
    /// the penalty would otherwise do all its rising on the finest level, whose iterations cost most.
    penalty: f32,
}

/// When global placement ends, and how fast it gets there.
#[derive(Debug, Clone, Copy)]
pub struct ScheduleParams {
    /// The overflow at which it ends. Going below the default gains nothing after detailed placement.
    pub target_overflow: f32,
    /// The first density penalty, as a share of the one that would hold the cells evenly spread against their wires.
    pub initial_penalty: f32,
    /// The most that the penalty's logarithm rises in an iteration, at the middle effort.
    pub penalty_growth: f32,
    /// No placement needs the default; it bounds the time whatever the input.
    pub max_iterations: usize,
}

impl Default for ScheduleParams {
    fn default() -> Self {
        Self { target_overflow: 0.1, initial_penalty: 5e-3, penalty_growth: 0.03, max_iterations: 20_000 }
    }
}

/// What the schedule asks for after an iteration.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScheduleEvent {
    Continue,
    /// Go to the next level.
    NextLevel,
    /// The cells are about to coincide, and then nothing could part them.
    Perturb,
}

/// The course of one placement.
#[derive(Debug, Clone)]
pub struct Schedule {
    pub setting: Setting,
    /// The overflow that steers the schedule: 1 while the cells gather, then the real one.
    pub overflow: f32,
    pub goal: f32,
    /// The levels to come, each with what ends it. The present one is last.
    levels: Vec<(Level, LevelEnd)>,
    iterations_in_level: usize,
    /// The iterations left in which the cells gather under a constant penalty.
    gathering: usize,
    /// The wirelength when gathering was last checked for its end.
    checked_length: f64,
    /// The most that the penalty's logarithm rises in an iteration.
    pace: f32,
    /// The smoothing at overflow 1 and at 0.
    smoothing_range: [f32; 2],
    last_length: f64,
    /// The penalty that a well placed design ends with.
    pressing_penalty: f32,
}

impl Schedule {
    pub fn new(objective: &Objective, params: ScheduleParams, effort: u8, incremental: bool) -> Self {
        let side = objective.charge.sqrt();
        let pull_per_charge = objective.pins.max(1) as f32 / objective.charge;
        let patience = PATIENCE_PER_EFFORT.powi(i32::from(effort) - MIDDLE_EFFORT);
        let rounds = objective.most_rounds();
        let fit = |&(level, end): &(Level, LevelEnd)| {
            // A design too small for all rounds of clustering saves no time by staying coarse.
            let penalty = if rounds == MAX_ROUNDS { end.penalty } else { 0.0 };
            (Level { rounds: level.rounds.min(rounds), ..level }, LevelEnd { penalty, ..end })
        };
        let (levels, penalty, overflow, gathering) = if incremental {
            (1, SETTLING_PENALTY / objective.bin_side, SETTLING_OVERFLOW, SETTLING_ITERATIONS)
        } else {
            let nodes = objective.clusters_after(rounds) as f32;
            (LEVELS.len(), params.initial_penalty / side, 1.0, GATHERING_PER_NODE * nodes.sqrt())
        };
        let mut schedule = Self {
            setting: Setting { penalty: penalty * pull_per_charge, smoothing: 0.0 },
            overflow,
            goal: params.target_overflow,
            levels: LEVELS.iter().rev().take(levels).map(fit).collect(),
            iterations_in_level: 0,
            gathering: (patience * gathering) as usize,
            checked_length: 0.0,
            pace: params.penalty_growth / patience,
            smoothing_range: [WIDEST_SMOOTHING * side, NARROWEST_SMOOTHING * objective.bin_side],
            last_length: 0.0,
            pressing_penalty: SETTLING_PENALTY / objective.bin_side * pull_per_charge,
        };
        schedule.setting.smoothing = schedule.smoothing();
        schedule
    }

    fn smoothing(&self) -> f32 {
        let [wide, narrow] = self.smoothing_range;
        narrow * (wide / narrow).powf(self.overflow)
    }

    pub fn level(&self) -> Level {
        self.levels[self.levels.len() - 1].0
    }

    /// Moves on after an iteration.
    pub fn advance(&mut self, metrics: Metrics, objective: &Objective) -> ScheduleEvent {
        let growth = (metrics.length / self.last_length - 1.0) as f32;
        self.last_length = metrics.length;

        // Without fixed pins, nothing but the penalty keeps the wires from shrinking to nothing.
        let bin = self.level().coarseness * objective.bin_side;
        let spread = metrics.length / (f64::from(bin) * objective.clusters_after(self.level().rounds) as f64);
        if spread < HEAP_LENGTH && !self.is_pressing() {
            self.setting.penalty *= (HEAP_HASTE * self.pace).exp();
            return if spread < 0.1 * HEAP_LENGTH { ScheduleEvent::Perturb } else { ScheduleEvent::Continue };
        }
        if self.gathering > 0 {
            self.gather(metrics.length);
            return ScheduleEvent::Continue;
        }

        self.overflow = metrics.overflow.min(1.0);
        self.setting.smoothing = self.smoothing();
        if self.overflow > self.goal || !self.is_final() {
            // Wires that lengthen fast show that the cells are being torn apart faster than they can rearrange.
            let brake = if growth > 0.0 { growth / (BRAKING_GROWTH * self.pace) } else { 0.0 };
            self.setting.penalty *= (self.pace * (1.0 - brake).max(0.0)).exp();
        }
        self.iterations_in_level += 1;
        let is_overdue = self.iterations_in_level as f32 * self.pace > MAX_RISE_PER_LEVEL;
        let penalty = self.setting.penalty / self.pressing_penalty;
        let is_reached = |end: LevelEnd| metrics.overflow < end.overflow && penalty >= end.penalty;
        if !self.is_final() && self.levels.pop_if(|&mut (_, end)| is_reached(end) || is_overdue).is_some() {
            self.iterations_in_level = 0;
            return ScheduleEvent::NextLevel;
        }
        ScheduleEvent::Continue
    }

    fn gather(&mut self, length: f64) {
        let (span, tolerance) = GATHERED;
        self.gathering -= 1;
        if self.gathering.is_multiple_of(span) {
            let before = std::mem::replace(&mut self.checked_length, length);
            if (length - before).abs() < tolerance * length {
                self.gathering = 0;
            }
        }
    }

    /// Whether this is the finest level, and the gathering is over.
    pub fn is_final(&self) -> bool {
        self.levels.len() == 1 && self.gathering == 0
    }

    /// Whether the penalty is high enough that any cells would have to part.
    pub fn is_pressing(&self) -> bool {
        self.setting.penalty >= self.pressing_penalty
    }

    /// Halves the pace, after a divergence.
    pub fn slow_down(&mut self) {
        self.pace *= 0.5;
    }
}
