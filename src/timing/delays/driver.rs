//! What one edge of a driver does to its net: its slew, the load that it feels, and the signal at each sink.

use std::f32::consts::LN_2;

use super::waveform::{Source, Waveform};
use crate::design::liberty::{ArcTables, EdgeThresholds, RISE};
use crate::timing::parasitics::PiModel;

/// How fast a driver's slew grows with the share of its load that resistance hides; fitted to [`Waveform`].
const TAIL_GROWTH: f32 = 5.0;

/// How resistive wire is timed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DelayModel {
    /// In closed form, and with one pair of tables for all conditions of an arc. The effective capacitance takes as
    /// much charge as the π model during the ramp (Qian, Pullela and Pillage, 1994). That method iterates; here the
    /// slew is read once at the total load, and then stretched for the slow tail that the hidden charge causes.
    Ramp,
    /// By [`Waveform`], as sign-off timers do.
    Waveform,
}

pub struct Driver {
    pub slew: f32,
    /// The load at which its delay is read.
    pub effective_load: f32,
    pub thresholds: EdgeThresholds,
    sinks: Sinks,
}

/// How wire changes the signal.
enum Sinks {
    /// By the Elmore delay alone.
    Delayed,
    /// As for a step, whose slew comes on top of the driver's.
    Step,
    /// Between that and a slow ramp.
    Ramp,
    Waveform(Waveform),
}

impl Driver {
    /// A gate whose slew tables give `slew` at the total load.
    #[inline]
    pub fn gate(
        model: DelayModel,
        (tables, input_slew, slew): (&ArcTables, f32, f32),
        load: PiModel,
        thresholds: EdgeThresholds,
    ) -> Self {
        let lumped = || Self { slew, effective_load: load.total, thresholds, sinks: Sinks::Delayed };
        if load.far_time <= 0.0 {
            return lumped();
        }
        if model == DelayModel::Waveform {
            let Some(source) = Source::fit(tables, input_slew, load, thresholds) else { return lumped() };
            let (effective_load, waveform) = (source.effective_load, source.waveform(thresholds));
            return Self { slew: waveform.slew(), effective_load, thresholds, sinks: Sinks::Waveform(waveform) };
        }
        let constants = slew * thresholds.slew_derate / ((thresholds.slew_high - thresholds.slew_low) * load.far_time);
        let hidden =
            if constants > 0.0 { (load.far / load.total).min(1.0) * -(-constants).exp_m1() / constants } else { 0.0 };
        // Once most of the load is hidden, the driver is through its slew before the tail begins.
        let slew = slew * (1.0 + TAIL_GROWTH * hidden * (1.0 - hidden).powi(4));
        Self { slew, effective_load: load.total * (1.0 - hidden), thresholds, sinks: Sinks::Ramp }
    }

    /// Takes the signal of another arc of the gate, if that is slower.
    pub fn with_slower(self, other: Self) -> Self {
        if other.slew > self.slew { Self { effective_load: self.effective_load, ..other } } else { self }
    }

    /// A port with no cell before it.
    pub fn ideal(slew: f32, load: PiModel, thresholds: EdgeThresholds) -> Self {
        Self {
            slew,
            effective_load: load.total,
            thresholds,
            sinks: if load.far_time > 0.0 { Sinks::Step } else { Sinks::Delayed },
        }
    }

    /// The wire delay and the slew at a sink with this Elmore delay.
    #[inline]
    pub fn behind(&self, elmore: f32) -> (f32, f32) {
        let tail = self.thresholds.step_slew * elmore;
        match &self.sinks {
            Sinks::Waveform(waveform) => waveform.behind(elmore),
            Sinks::Step => (-elmore * (1.0 - self.thresholds.input).ln(), self.slew + tail),
            Sinks::Ramp if tail > 0.0 => {
                // A slow ramp is delayed by the whole Elmore delay, and a step by ln 2 of it.
                let square = self.slew * self.slew + tail * tail;
                (elmore * (1.0 - (1.0 - LN_2) * tail * tail / square), square.sqrt())
            }
            Sinks::Ramp | Sinks::Delayed => (elmore, self.slew),
        }
    }

    /// The same for a sink whose library measures this edge at other thresholds.
    pub fn behind_at(&self, elmore: f32, edge: usize, sink: EdgeThresholds) -> (f32, f32) {
        let ((delay, slew), own) = (self.behind(elmore), self.thresholds);
        let swing = |it: EdgeThresholds| it.slew_high - it.slew_low;
        let shift = slew * (sink.input - own.output) / swing(own);
        let scale = (swing(sink) / sink.slew_derate) / (swing(own) / own.slew_derate);
        if sink == own { (delay, slew) } else { (delay + if edge == RISE { shift } else { -shift }, slew * scale) }
    }
}
