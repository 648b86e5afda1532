//! Convergence and divergence detection for global placement, with a snapshot of the best state to revert to.

use super::domain::Xy;
use super::objective::Metrics;
use super::schedule::Schedule;

/// Overflow must fall by this share to count as progress.
const PROGRESS: f32 = 0.01;
/// Placement has stalled when the penalty has grown this many times without progress.
const STALL_PENALTY_GROWTH: f32 = 8.0;
/// Or when this many iterations have passed without any.
const STALL_ITERATIONS: usize = 400;
/// It has diverged when wires are this many times longer than in the best state, for no less overflow.
const DIVERGED_LENGTH: f64 = 1.5;
/// Or when overflow has risen by this much.
const DIVERGED_OVERFLOW: f32 = 0.3;
/// After this many returns to the best state, that state is the result.
const MAX_RECOVERIES: usize = 3;

/// What to do after an iteration.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Continue,
    Converged,
    /// Go back to the best state, and on from there more slowly.
    Recover,
    /// No more progress is to be had: the best state is the result.
    GiveUp,
}

/// A state to return to.
#[derive(Debug, Clone)]
pub struct Snapshot {
    pub at: Vec<Xy>,
    pub schedule: Schedule,
    pub metrics: Metrics,
}

/// Monitors one level of the objective.
#[derive(Debug, Default)]
pub struct ConvergenceMonitor {
    pub best: Option<Snapshot>,
    pub recoveries: usize,
    since_progress: usize,
}

impl ConvergenceMonitor {
    pub fn assess(&mut self, at: &[Xy], schedule: &Schedule, metrics: Metrics, may_end: bool) -> Verdict {
        let sound = metrics.overflow.is_finite() && metrics.length.is_finite();
        if sound && may_end && schedule.is_final() && metrics.overflow <= schedule.goal {
            return Verdict::Converged;
        }
        // Early on, and under a weak penalty, overflow may rise or stand still for long, and all is well.
        let compared = self.best.as_ref().filter(|best| best.schedule.is_final() || !sound);
        let is_no_better = |best: &&Snapshot| {
            let is_stuck = best.schedule.is_pressing() && metrics.overflow > (1.0 - PROGRESS) * best.metrics.overflow;
            !sound || is_stuck || metrics.overflow > best.metrics.overflow + DIVERGED_OVERFLOW
        };
        let Some(best) = compared.filter(is_no_better) else {
            if schedule.is_final() || self.best.is_none() {
                let mut kept = self.best.take().map(|best| best.at).unwrap_or_default();
                at.clone_into(&mut kept);
                self.best = Some(Snapshot { at: kept, schedule: schedule.clone(), metrics });
            }
            self.since_progress = 0;
            return Verdict::Continue;
        };

        self.since_progress += 1;
        let diverged = !sound
            || metrics.overflow > best.metrics.overflow + DIVERGED_OVERFLOW
            || metrics.length > DIVERGED_LENGTH * best.metrics.length && metrics.overflow > best.metrics.overflow;
        let stalled = self.since_progress > STALL_ITERATIONS
            || schedule.setting.penalty > STALL_PENALTY_GROWTH * best.schedule.setting.penalty;
        if diverged && self.recoveries < MAX_RECOVERIES {
            (self.recoveries, self.since_progress) = (self.recoveries + 1, 0);
            Verdict::Recover
        } else if diverged || stalled {
            Verdict::GiveUp
        } else {
            Verdict::Continue
        }
    }

    /// Forgets the best state, when the nodes or bins have changed so that it no longer compares.
    pub fn reset(&mut self) {
        (self.best, self.since_progress) = (None, 0);
    }
}
