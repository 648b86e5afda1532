//! Slews and delays: the table look-ups, and what resistive wire does to them.
//!
//! A gate's delay is read at an effective capacitance, the one that takes as much charge as the π model
//! during the ramp (Qian, Pullela and Pillage, 1994). The published method iterates between that and the slew. Here the
//! slew is read once at the total load, and then stretched for the slow tail that the hidden charge causes.

use std::f32::consts::LN_2;

use rayon::prelude::*;

use super::graph::{Arc, ArcId, Graph, StageId};
use super::wires::{Load, Wires};
use crate::design::constraints::Derate;
use crate::design::liberty::{FALL, RISE, RiseFall, Thresholds};
use crate::design::{Id, IdVec, PinId};

/// Enough work for a thread to be worth waking.
const STAGES_PER_TASK: usize = 256;
const ARCS_PER_TASK: usize = 4096;
/// How fast a driver's slew grows with the share of its load that resistance hides; fitted to OpenSTA's waveforms.
const TAIL_GROWTH: f32 = 5.0;

/// The output of a stage's driver.
#[derive(Debug, Clone, Copy, Default)]
pub struct Output {
    pub slew: RiseFall<f32>,
    pub effective_load: RiseFall<f32>,
    /// Its sinks see this very slew: it is an ideal clock, or buffers stand in between.
    pub restored: bool,
}

/// A signal as a sink sees it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Input {
    pub slew: f32,
    /// From the driver.
    pub delay: f32,
}

/// The electrical state of the design.
pub struct Delays {
    pub outputs: IdVec<StageId, Output>,
    /// From the driver of an arc's input to its output.
    pub arcs: IdVec<ArcId, f32>,
    /// The slews of ideal clocks.
    ideal: IdVec<StageId, Option<RiseFall<f32>>>,
    pub derate: Derate,
    /// The slew of a step behind a resistance and a capacitance, for a time constant of 1.
    pub tail: f32,
    /// The time from rail to rail, for a slew of 1.
    ramp: f32,
}

impl Delays {
    pub fn new(
        graph: &Graph,
        ideal: IdVec<StageId, Option<RiseFall<f32>>>,
        thresholds: Thresholds,
        derate: Derate,
    ) -> Self {
        let Thresholds { slew_start, slew_end, slew_derate } = thresholds;
        Self {
            outputs: IdVec::filled(Output::default(), ideal.len()),
            arcs: IdVec::filled(0.0, graph.arcs.items().len()),
            ideal,
            derate,
            tail: ((1.0 - slew_start) / (1.0 - slew_end)).ln() / slew_derate,
            ramp: slew_derate / (slew_end - slew_start),
        }
    }

    pub fn update(&mut self, graph: &Graph, wires: &Wires) {
        let mut outputs = std::mem::take(&mut self.outputs);
        for level in &graph.levels {
            let (earlier, rest) = outputs.split_at_mut(level.start);
            rest[..level.len()].par_iter_mut().zip(level.clone()).with_min_len(STAGES_PER_TASK).for_each(
                |(output, stage)| {
                    *output = self.output(graph, wires, StageId::new(stage), earlier);
                },
            );
        }
        self.outputs = outputs;

        let mut delays = std::mem::take(&mut self.arcs);
        delays.par_iter_mut().zip(graph.arcs.items()).with_min_len(ARCS_PER_TASK).for_each(|(delay, arc)| {
            let (input, load) = (self.input_of(wires, arc), self.outputs[arc.stage].effective_load[arc.edge_out()]);
            *delay = input.delay + self.derate.cell * graph.responses[arc.response].delay.at(input.slew, load);
        });
        self.arcs = delays;
    }

    fn output(&self, graph: &Graph, wires: &Wires, stage: StageId, earlier: &[Output]) -> Output {
        let load = &wires.loads[graph.nets[stage]];
        if let Some(slew) = self.ideal[stage] {
            return Output { slew, effective_load: load.total, restored: true };
        }
        let mut slew = [0.0f32; 2];
        for arc in &graph.arcs[stage] {
            // Only an input port or the data pin of a latch can come from a stage that is not done.
            let input = earlier
                .get(arc.from_stage.index())
                .map_or(0.0, |from| self.behind(from, wires.delays[arc.from], arc.edge_in()).slew);
            let edge = arc.edge_out();
            slew[edge] = slew[edge].max(graph.responses[arc.response].slew.at(input, load.total[edge]));
        }
        let hidden = [RISE, FALL].map(|edge| self.hidden_share(load, edge, slew[edge]));
        let effective_load = [RISE, FALL].map(|edge| load.total[edge] * (1.0 - hidden[edge]));
        // Once most of the load is hidden, the driver is through its slew before the tail begins.
        let slew =
            [RISE, FALL].map(|edge| slew[edge] * (1.0 + TAIL_GROWTH * hidden[edge] * (1.0 - hidden[edge]).powi(4)));
        Output { slew, effective_load, restored: load.buffered }
    }

    /// The share of a load that is still uncharged when its driver's ramp ends.
    fn hidden_share(&self, load: &Load, edge: usize, slew: f32) -> f32 {
        let constants = self.ramp * slew / load.far_time;
        if load.far > 0.0 && constants > 0.0 {
            (load.far / load.total[edge]).min(1.0) * -(-constants).exp_m1() / constants
        } else {
            0.0
        }
    }

    /// One edge of an output, behind wire with this Elmore delay.
    #[inline]
    fn behind(&self, output: &Output, elmore: f32, edge: usize) -> Input {
        let (slew, tail) = (output.slew[edge], self.tail * elmore);
        if output.restored || tail == 0.0 {
            return Input { slew, delay: self.derate.net * elmore };
        }
        // A slow ramp is delayed by the whole Elmore delay, and a step by ln 2 of it.
        let square = slew * slew + tail * tail;
        Input { slew: square.sqrt(), delay: self.derate.net * elmore * (1.0 - (1.0 - LN_2) * tail * tail / square) }
    }

    /// One edge at a pin of a stage.
    #[inline]
    pub fn input(&self, wires: &Wires, stage: StageId, pin: PinId, edge: usize) -> Input {
        self.behind(&self.outputs[stage], wires.delays[pin], edge)
    }

    #[inline]
    pub fn input_of(&self, wires: &Wires, arc: &Arc) -> Input {
        self.input(wires, arc.from_stage, arc.from, arc.edge_in())
    }
}
