//! How the density penalty, the wire smoothing and the level of detail change as the cells spread.
//!
//! Every quantity is relative to the design's own size, so nothing needs tuning for a technology.

use super::Reading;
use super::model::{Level, Model};

pub fn tune(name: &'static str, default: f32) -> f32 {
    static ALL: std::sync::LazyLock<Vec<(String, f32)>> = std::sync::LazyLock::new(|| {
        std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("GP_")?.to_owned(), v.parse().ok()?))).collect()
    });
    ALL.iter().find(|(k, _)| k == name).map_or(default, |&(_, v)| v)
}

/// The cells lie in one heap when their wires are shorter than this many bins for each body.
const HEAP_LENGTH: f64 = 0.1;
/// The factor on the penalty in an iteration that finds them so.
const HEAP_BOOST: f32 = 1.3;
/// A level ends after the time in which the penalty's logarithm could rise by this much, whatever the overflow.
const MOST_RISE_PER_LEVEL: f32 = 25.0;

/// The two weights of the objective.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    /// The weight of the field energy against wirelength.
    pub penalty: f32,
    /// The length over which wirelength is smoothed.
    pub smoothing: f32,
}

/// What the schedule asks for after an iteration.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    Onward,
    /// Go to the next level.
    Refine,
    /// The cells are about to coincide, and then nothing could part them.
    Shake,
}

/// The course of one placement.
#[derive(Debug, Clone)]
pub struct Schedule {
    pub setting: Setting,
    /// The overflow that steers the schedule: 1 while the cells gather, then the real one.
    pub overflow: f32,
    pub goal: f32,
    /// The levels to come, each with the overflow that ends it. The present one is last.
    levels: Vec<(Level, f32)>,
    iterations_in_level: usize,
    /// The iterations left in which the cells gather under a constant penalty.
    gathering: usize,
    /// The most that the penalty's logarithm rises in an iteration.
    pace: f32,
    /// The smoothing at overflow 1 and at 0.
    smoothing_range: [f32; 2],
    last_length: f64,
}

impl Schedule {
    pub fn new(model: &Model, effort: u8, incremental: bool) -> Self {
        let side = model.charge.sqrt();
        let pull_per_charge = model.pins.max(1) as f32 / model.charge;
        let patience = 1.3f32.powi(i32::from(effort) - 5);
        let level = |rounds: f32, coarseness| Level { rounds: (rounds as usize).min(model.most_rounds()), coarseness };
        let mut levels = vec![(level(0.0, 1.0), 0.0)];
        if !incremental {
            levels.push((level(tune("R1", 0.0), tune("C1", 1.7)), tune("O1", 0.3)));
            levels.push((level(tune("R2", 1.0), tune("C2", 3.0)), tune("O2", 0.6)));
            levels.push((level(tune("R3", 3.0), tune("C3", 5.0)), tune("O3", 0.72)));
        }
        let first_bodies = model.clusters_after(levels[levels.len() - 1].0.rounds) as f32;
        let mut schedule = Self {
            setting: Setting { penalty: tune("L0", 0.001) * pull_per_charge / side, smoothing: 0.0 },
            overflow: 1.0,
            goal: tune("GOAL", 0.1),
            levels,
            iterations_in_level: 0,
            gathering: (patience * tune("GATH", 3.0) * first_bodies.sqrt()) as usize,
            pace: tune("PACE", 0.03) / patience,
            smoothing_range: [tune("T1", 0.3) * side, tune("T0", 0.3) * model.bin_side],
            last_length: 0.0,
        };
        if incremental {
            schedule.setting.penalty = tune("LK", 0.05) * pull_per_charge / model.bin_side;
            (schedule.overflow, schedule.gathering) = (tune("OK", 0.25), (patience * tune("GK", 100.0)) as usize);
        }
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
    pub fn advance(&mut self, reading: Reading, model: &Model) -> Turn {
        let growth = (reading.length / self.last_length - 1.0) as f32;
        self.last_length = reading.length;

        // Without fixed pins, nothing but the penalty keeps the wires from shrinking to nothing.
        let bin = self.level().coarseness * model.bin_side;
        let spread = reading.length / (f64::from(bin) * model.clusters_after(self.level().rounds) as f64);
        if spread < HEAP_LENGTH && reading.overflow > 0.5 && growth < 0.0 {
            self.setting.penalty *= HEAP_BOOST;
            return if spread < 0.1 * HEAP_LENGTH { Turn::Shake } else { Turn::Onward };
        }
        if self.gathering > 0 {
            self.gathering -= 1;
            return Turn::Onward;
        }

        self.overflow = reading.overflow.min(1.0);
        self.setting.smoothing = self.smoothing();
        if self.overflow > self.goal || !self.is_final() {
            // Wires that lengthen fast show that the cells are being torn apart faster than they can rearrange.
            let brake = if growth > 0.0 { growth / (tune("BRK", 0.15) * self.pace) } else { 0.0 };
            self.setting.penalty *= (self.pace * (1.0 - brake).max(0.0)).exp();
        }
        self.iterations_in_level += 1;
        let is_overdue = self.iterations_in_level as f32 * self.pace > MOST_RISE_PER_LEVEL;
        if !self.is_final() && self.levels.pop_if(|&mut (_, end)| reading.overflow < end || is_overdue).is_some() {
            self.iterations_in_level = 0;
            return Turn::Refine;
        }
        Turn::Onward
    }

    /// Whether this is the finest level, and the gathering is over.
    pub fn is_final(&self) -> bool {
        self.levels.len() == 1 && self.gathering == 0
    }

    /// Halves the pace, after a divergence.
    pub fn slow_down(&mut self) {
        self.pace *= 0.5;
    }
}
