//! Timing-driven weights.

use super::advice::{Advice, Advisor, Change, Moment, Pull};
use super::schedule::tune;
use crate::Result;
use crate::analysis::timing::{Endpoint, Sensitivity, Timer};
use crate::design::units::Picoseconds;
use crate::design::{Design, IdVec};

/// Turns the timing of a placement into net weights and pulls.
pub struct TimingWeights {
    timer: Timer,
    period: Option<f32>,
    strength: f32,
    average: Option<Sensitivity>,
    updates: usize,
    next: usize,
}

impl TimingWeights {
    pub fn new(timer: Timer, period: Option<Picoseconds>, strength: f32) -> Self {
        Self { timer, period: period.map(|p| p.0), strength, average: None, updates: 0, next: 0 }
    }

    fn endpoint_weights(&self, scale: f32, worst: f32) -> Vec<(Endpoint, f32)> {
        let ends: Vec<Endpoint> = self.timer.endpoints().collect();
        let line = 0f32.max(worst + tune("TLINE", 0.05) * scale);
        let failing = |e: &Endpoint| 1.0 / (1.0 + ((e.slack.0 - line) / (tune("TE", 0.02) * scale)).exp());
        let near = |e: &Endpoint| ((worst - e.slack.0) / (tune("TW", 0.015) * scale)).exp();
        let (f, n): (f32, f32) = (ends.iter().map(failing).sum(), ends.iter().map(near).sum());
        let mix = tune("TMIX", 0.5);
        ends.iter().map(|e| (*e, (1.0 - mix) * failing(e) / f + mix * near(e) / n)).collect()
    }

    pub fn reweigh(&mut self, design: &Design, advice: &mut Advice) {
        self.timer.update(design);
        let Some(worst) = self.timer.worst_slack() else { return };
        let scale = self.period.unwrap_or(1000.0) - worst.0.min(0.0);
        let now = self.timer.sensitivity(&self.endpoint_weights(scale, worst.0), Picoseconds(tune("TS", 0.01) * scale));
        self.updates += 1;
        let average = self.average.get_or_insert_with(|| now.clone());
        average.approach(&now, (1.0 / self.updates as f32).max(tune("TA", 0.15)));
        let spans = self.timer.spans(design, average);
        let hpwl = design.hpwl().0 as f32;
        let cost: f32 = spans.iter().map(|s| s.cost_per_micron.max(0.0) * s.microns).sum();
        let ramp = (self.updates as f32 / tune("TR", 4.0)).min(1.0);
        let factor = ramp
            * self.strength
            * if tune("TABS", 0.0) > 0.0 { tune("TABS", 0.0) * hpwl / scale } else { tune("TB", 0.2) * hpwl / cost };
        let mut weights = IdVec::filled(1.0, design.netlist.nets.len());
        advice.pulls.clear();
        let (cap, small, least) = (tune("TCAP", 20.0), tune("TDEG", 3.0) as usize, tune("TMIN", 0.05));
        let squash = |c: f32| {
            let w = (factor * c).max(0.0);
            w / (1.0 + w / cap)
        };
        for net in spans.chunk_by(|a, b| a.net == b.net) {
            let base = if net.len() < small {
                net.iter().map(|s| squash(s.cost_per_micron)).fold(f32::MAX, f32::min)
            } else {
                0.0
            };
            weights[net[0].net] += base;
            advice.pulls.extend(
                net.iter()
                    .map(|s| Pull { pins: s.pins, weight: squash(s.cost_per_micron) - base })
                    .filter(|p| p.weight > least),
            );
        }
        if tune("TLOG", 0.0) > 0.0 {
            eprintln!(
                "it {} hpwl {hpwl:.0} period {scale:.1} tns {:.0} wirepart {:.3} pulls {} spans {}",
                self.next,
                self.timer.total_negative_slack().0,
                cost / scale,
                advice.pulls.len(),
                spans.len()
            );
        }
        advice.net_weights = Some(weights);
    }
}

impl Advisor for TimingWeights {
    fn is_due(&self, moment: Moment) -> bool {
        moment.iteration >= self.next && (self.updates > 0 || moment.overflow < tune("TO", 0.7))
    }

    fn advise(&mut self, design: &mut Design, moment: Moment, advice: &mut Advice) -> Result<Change> {
        self.next = moment.iteration + tune("TI", 10.0) as usize;
        self.reweigh(design, advice);
        Ok(Change::Weights)
    }
}
