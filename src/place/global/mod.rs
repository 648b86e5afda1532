//! Global placement: overlapping positions of least weighted wirelength, at an even density.
//!
//! This is the electrostatic method of J. Lu et al., "ePlace" (TODAES 2015): wirelength plus a rising penalty
//! times the energy of the cells as charges, minimized by Nesterov's method. It departs from it in the wire
//! model ([`wires`]), in how charge is sampled ([`mesh`]), in bins and [`clusters`] that get finer as the
//! cells spread ([`schedule`]), and in one field per region ([`domain`]). Timing, heat and congestion come in through
//! [`advice`].

pub mod advice;
mod bodies;
mod clusters;
mod domain;
mod field;
mod fillers;
pub mod heat;
mod mesh;
mod model;
mod nesterov;
pub mod ports;
pub mod routability;
mod schedule;
#[cfg(test)]
mod tests;
pub mod timing;
mod watch;
mod wires;

use advice::{Advice, Advisor, Change, Force, Moment, View};
use domain::{Frame, Xy};
use model::Model;
use nesterov::Nesterov;
use schedule::{Schedule, Turn};
use watch::{Verdict, Watch};

use crate::Result;
use crate::design::Design;
use crate::design::units::Microns;
use crate::progress::{Progress, Step};

/// The bodies in one piece of work. Float sums run over such pieces, so it must not depend on the threads.
const TASK_BODIES: usize = 2048;
/// No placement needs this many; it bounds the time whatever the input.
const MAX_ITERATIONS: usize = 20_000;

/// In bins. Cells at one point with the same nets would never part.
const PARTING_JITTER: f32 = 0.1;
/// In bins; small enough that a heap of cells keeps its shape.
const HEAP_JITTER: f32 = 0.02;

/// What to place for.
#[derive(Debug, Clone, Copy)]
pub struct Params {
    /// The share of the sites that cells fill where they gather; chosen for the design if absent.
    pub density: Option<f32>,
    /// From 1 to 9.
    pub effort: u8,
    /// The cells are well placed already, and should only settle.
    pub incremental: bool,
    pub seed: u64,
}

/// How a placement went.
#[derive(Debug, Clone, Default)]
pub struct Outcome {
    /// The density of the cells outside all regions, or else the highest in any region.
    pub density: f32,
    /// The wirelength and the overflow after each iteration.
    pub history: Vec<(Microns, f32)>,
    /// The overflow of the result.
    pub overflow: f32,
    pub converged: bool,
    /// How often it went back to its best state.
    pub recoveries: usize,
}

/// The wirelength and overflow of one state.
#[derive(Debug, Clone, Copy)]
struct Reading {
    length: f64,
    overflow: f32,
}

/// Those who have a say besides wirelength and density.
#[derive(Default)]
pub struct Council<'a> {
    pub advisors: Vec<&'a mut dyn Advisor>,
    pub force: Option<Box<dyn Force>>,
    pub advice: Advice,
}

/// Moves the movable cells, which must have positions, to where they overlap little and their wires are short.
pub fn place(design: &mut Design, params: &Params, council: &mut Council, progress: Progress) -> Result<Outcome> {
    let frame = Frame::of(design);
    let segments = domain::useful_segments(design, params.density, params.incremental);
    let domains = domain::domains_on(design, frame, params.density, &segments);
    let Some(density) = domains.last().map(|domain| domain.target) else {
        return Ok(Outcome { density: params.density.unwrap_or(1.0), converged: true, ..Outcome::default() });
    };
    let mut outcome = Outcome { density, ..Outcome::default() };
    let model = Model::new(design, frame, domains, if params.incremental { 0 } else { schedule::MAX_ROUNDS });
    let mut placer = Placer::new(design, model, params, &council.advice);

    let last = loop {
        let reading = placer.model.evaluate(&placer.method.at, placer.schedule.setting);
        outcome.history.push((design.tech.microns(frame.length(reading.length)), reading.overflow));
        let moment =
            Moment { iteration: outcome.history.len(), overflow: placer.schedule.overflow, goal: placer.schedule.goal };
        let fraction = (1.0 - moment.overflow) / (1.0 - moment.goal);
        progress(Step::new(fraction, format_args!("overflow {:.2}", reading.overflow)));

        let may_end = !council.advisors.iter().any(|advisor| advisor.is_waiting());
        match placer.watch.judge(&placer.method.at, &placer.schedule, reading, may_end) {
            Verdict::Continue if moment.iteration < MAX_ITERATIONS => placer.step(design, council, moment, reading)?,
            Verdict::Recover => {
                placer.return_to_best();
                placer.schedule.slow_down();
            }
            Verdict::Converged | Verdict::Continue => break reading,
            Verdict::GiveUp => break placer.return_to_best().unwrap_or(reading),
        }
    };
    placer.model.bodies.publish(&placer.method.at, frame, design);
    let (overflow, recoveries) = (last.overflow, placer.watch.recoveries);
    Ok(Outcome { overflow, converged: overflow <= placer.schedule.goal, recoveries, ..outcome })
}

/// A placement under way.
struct Placer {
    model: Model,
    method: Nesterov,
    schedule: Schedule,
    watch: Watch,
    /// How often the model has been laid out.
    layout: usize,
    random: fastrand::Rng,
}

impl Placer {
    fn new(design: &Design, mut model: Model, params: &Params, advice: &Advice) -> Self {
        let schedule = Schedule::new(&model, params.effort, params.incremental);
        let at = model.lay_out(design, advice, schedule.level(), None);
        let (method, random) = (Nesterov::new(Vec::new()), fastrand::Rng::with_seed(params.seed));
        let mut placer = Self { model, method, schedule, watch: Watch::default(), layout: 0, random };
        placer.restart(at, PARTING_JITTER);
        placer
    }

    /// Starts the method anew from positions that are each off by up to `jitter` bins.
    fn restart(&mut self, mut at: Vec<Xy>, jitter: f32) {
        let jitter = jitter * self.schedule.level().coarseness * self.model.bin_side;
        at[1..].as_flattened_mut().iter_mut().for_each(|coordinate| *coordinate += jitter * (self.random.f32() - 0.5));
        self.model.confine(0, &mut at);
        self.method = Nesterov::new(at);
    }

    /// Moves the bodies once, and then lets the schedule and the advisors change the objective.
    fn step(&mut self, design: &mut Design, council: &mut Council, moment: Moment, reading: Reading) -> Result<()> {
        let Self { model, method, schedule, .. } = self;
        if let Some(force) = &mut council.force {
            force.update(View {
                bodies: &model.bodies,
                layout: self.layout,
                at: &method.at,
                moment,
                length: reading.length,
            });
        }
        model.gradient(&method.at, schedule.setting, council.force.as_deref(), &mut method.gradient);
        method.advance(|first, at| model.confine(first, at));

        match schedule.advance(reading, model) {
            Turn::Onward => {}
            Turn::Shake => self.restart(self.method.at.clone(), HEAP_JITTER),
            Turn::Refine => {
                let at = model.lay_out(design, &council.advice, schedule.level(), Some(&method.at));
                self.restart(at, PARTING_JITTER);
                self.layout += 1;
                self.watch.reset();
            }
        }
        self.consult(design, council, moment)
    }

    fn consult(&mut self, design: &mut Design, council: &mut Council, moment: Moment) -> Result<()> {
        let due = council.advisors.iter_mut().filter(|advisor| advisor.is_due(moment));
        for (turn, advisor) in due.enumerate() {
            if turn == 0 {
                self.model.bodies.publish(&self.method.at, self.model.frame, design);
            }
            match advisor.advise(design, moment, &mut council.advice)? {
                Change::Nothing => continue,
                Change::Weights => self.model.reweigh(design, &council.advice),
                Change::Ports => {
                    self.model.rewire(design, &council.advice);
                    self.watch.reset();
                }
                Change::Inflation => {
                    self.model.resize(design, &council.advice);
                    self.watch.reset();
                }
            }
            self.method.forget_curvature();
        }
        Ok(())
    }

    fn return_to_best(&mut self) -> Option<Reading> {
        let best = self.watch.best.as_ref()?;
        self.method = Nesterov::new(best.at.clone());
        self.schedule = best.schedule.clone();
        Some(best.reading)
    }
}

/// How many threads share a sum of `tasks` pieces of work. Each needs a copy of the sum, so a few are enough.
fn shares(tasks: usize) -> usize {
    const MAX_SHARES: usize = 8;
    tasks.clamp(1, rayon::current_num_threads().min(MAX_SHARES))
}
