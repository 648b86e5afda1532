//! How the density penalty, the wire smoothing and the bins change as the cells spread.
//!
//! Every quantity is relative to the design's own size, so nothing needs tuning for a technology.

use super::Reading;
use super::model::Model;

pub fn tune(name: &'static str, default: f32) -> f32 {
    static ALL: std::sync::LazyLock<Vec<(String, f32)>> = std::sync::LazyLock::new(|| {
        std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("GP_")?.to_owned(), v.parse().ok()?))).collect()
    });
    ALL.iter().find(|(k, _)| k == name).map_or(default, |&(_, v)| v)
}

/// The two weights of the objective.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    /// The weight of the field energy against wirelength.
    pub penalty: f32,
    /// The length over which wirelength is smoothed.
    pub smoothing: f32,
}

/// The course of one placement.
#[derive(Debug, Clone)]
pub struct Schedule {
    pub setting: Setting,
    /// The overflow that steers the schedule: 1 while the cells gather, then the real one.
    pub overflow: f32,
    pub goal: f32,
    /// The iterations left in which the cells gather under a constant penalty.
    gathering: usize,
    /// The most that the penalty's logarithm rises in an iteration.
    pace: f32,
    /// The smoothing at overflow 1 and at 0.
    smoothing_range: [f32; 2],
    last_length: f64,
    level: usize,
}

impl Schedule {
    pub fn new(model: &Model, effort: u8, incremental: bool) -> Self {
        let side = model.charge.sqrt();
        let pull_per_charge = model.pin_weight().max(1.0) / model.charge;
        let pace = tune("PACE", 0.03) * 1.3f32.powi(5 - i32::from(effort));
        let smoothing_range = [tune("T1", 0.3) * side, tune("T0", 0.3) * model.bin_side];
        let mut schedule = Self {
            setting: Setting { penalty: tune("L0", 0.001) * pull_per_charge / side, smoothing: 0.0 },
            overflow: 1.0,
            goal: tune("GOAL", 0.08),
            gathering: tune("GATH", 50.0) as usize,
            pace,
            smoothing_range,
            last_length: 0.0,
            level: 0,
        };
        if incremental {
            schedule.setting.penalty = tune("LK", 0.02) * pull_per_charge / model.bin_side;
            (schedule.overflow, schedule.level) = (tune("OK", 0.25), 2);
        }
        schedule.setting.smoothing = schedule.smoothing();
        schedule
    }

    fn smoothing(&self) -> f32 {
        let [wide, narrow] = self.smoothing_range;
        narrow * (wide / narrow).powf(self.overflow.powf(tune("TP", 1.0)))
    }

    /// The side of the bins, in those of the finest.
    pub fn coarseness(&self) -> f32 {
        [tune("C0", 3.0), tune("C1", 1.7), 1.0][self.level]
    }

    /// Moves on after an iteration. Returns whether the bins are to become finer.
    pub fn advance(&mut self, reading: Reading) -> bool {
        let growth = (reading.length / self.last_length - 1.0) as f32;
        self.last_length = reading.length;
        if self.gathering > 0 {
            self.gathering -= 1;
            return false;
        }
        self.overflow = reading.overflow.min(1.0);
        // Wires that lengthen fast show that the cells are being torn apart faster than they can rearrange.
        let brake = if growth > 0.0 { growth / (tune("BRK", 0.15) * self.pace) } else { 0.0 };
        if self.overflow > self.goal || self.level < 2 {
            self.setting.penalty *= (self.pace * (1.0 - brake).max(tune("BMIN", 0.0))).exp();
        }
        self.setting.smoothing = self.smoothing();
        let finer = [tune("O0", 0.6), tune("O1", 0.3)].get(self.level).is_some_and(|&limit| self.overflow < limit);
        self.level += usize::from(finer);
        finer
    }

    /// Whether the overflow is measured on the finest bins, and the gathering is over.
    pub fn is_final(&self) -> bool {
        self.level == 2 && self.gathering == 0
    }

    /// Halves the pace, after a divergence.
    pub fn slow_down(&mut self) {
        self.pace *= 0.5;
    }
}
