//! Global placement: overlapping positions of least weighted wirelength, at an even density.
//!
//! This is the electrostatic method of J. Lu et al., "ePlace" (TODAES 2015): wirelength plus a rising penalty
//! times the energy of the cells as charges, minimized by Nesterov's method. It departs from it in the wire
//! model ([`wirelength`]), in how charge is sampled ([`mesh`]), in bins and [`clusters`] that get finer as the
//! cells spread ([`schedule`]), and in one field per region ([`domain`]). Timing, heat and congestion come in through
//! [`hooks`].

pub mod clusters;
mod convergence;
mod density;
mod domain;
mod fillers;
pub mod heat;
pub mod hooks;
mod mesh;
mod nesterov;
mod nodes;
mod objective;
pub mod ports;
pub mod routability;
mod schedule;
mod tasks;
#[cfg(test)]
mod tests;
pub mod timing;
mod wirelength;

use convergence::{ConvergenceMonitor, Verdict};
use domain::{Frame, Xy};
use hooks::{Change, Force, ForceInput, IterationHook, IterationState, PlacementWeights};
use nesterov::Nesterov;
use objective::{Metrics, Objective};
pub use schedule::ScheduleParams;
use schedule::{Schedule, ScheduleEvent};

use crate::Result;
use crate::design::Design;
use crate::design::units::Microns;
use crate::progress::{Progress, Step};

/// In bins. Cells at one point with the same nets would never part.
const PARTING_JITTER: f32 = 0.1;
/// In bins; small enough that a heap of cells keeps its shape.
const HEAP_JITTER: f32 = 0.02;

/// What to place for.
#[derive(Debug, Clone, Copy)]
pub struct Params {
    /// The share of the sites that cells fill where they gather; chosen for the design if absent.
    pub density: Option<f32>,
    /// From 1 upwards; 5 is usual.
    pub effort: u8,
    /// The cells are well placed already, and should only settle.
    pub incremental: bool,
    pub seed: u64,
    pub schedule: ScheduleParams,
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

/// Timing, congestion and thermal hooks.
#[derive(Default)]
pub struct PlacerHooks<'a> {
    pub per_iteration: Vec<&'a mut dyn IterationHook>,
    pub force: Option<Box<dyn Force>>,
    pub weights: PlacementWeights,
}

/// Moves the movable cells, which must have positions, to where they overlap little and their wires are short.
pub fn place(design: &mut Design, params: &Params, hooks: &mut PlacerHooks, progress: Progress) -> Result<Outcome> {
    let frame = Frame::of(design);
    let segments = domain::useful_segments(design, params.density, params.incremental);
    let domains = domain::domains_on(design, frame, params.density, &segments);
    let Some(density) = domains.last().map(|domain| domain.target) else {
        return Ok(Outcome { density: params.density.unwrap_or(1.0), converged: true, ..Outcome::default() });
    };
    let mut outcome = Outcome { density, ..Outcome::default() };
    let objective = Objective::new(design, frame, domains, if params.incremental { 0 } else { schedule::MAX_ROUNDS });
    let mut placer = Placer::new(design, objective, params, &hooks.weights);

    let last = loop {
        let metrics = placer.objective.evaluate(&placer.method.at, placer.schedule.setting);
        outcome.history.push((design.tech.microns(frame.length(metrics.length)), metrics.overflow));
        let state = IterationState {
            iteration: outcome.history.len(),
            overflow: placer.schedule.overflow,
            goal: placer.schedule.goal,
        };
        let fraction = (1.0 - state.overflow) / (1.0 - state.goal);
        progress(Step::new(fraction, format_args!("density overflow {:.2}", metrics.overflow)));

        let may_end = !hooks.per_iteration.iter().any(|hook| hook.is_waiting());
        match placer.monitor.assess(&placer.method.at, &placer.schedule, metrics, may_end) {
            Verdict::Continue if state.iteration < params.schedule.max_iterations => {
                placer.step(design, hooks, state, metrics)?
            }
            Verdict::Recover => {
                placer.return_to_best();
                placer.schedule.slow_down();
            }
            Verdict::Converged | Verdict::Continue => break metrics,
            Verdict::GiveUp => break placer.return_to_best().unwrap_or(metrics),
        }
    };
    placer.objective.nodes.write_back(&placer.method.at, frame, design);
    let (overflow, recoveries) = (last.overflow, placer.monitor.recoveries);
    Ok(Outcome { overflow, converged: overflow <= placer.schedule.goal, recoveries, ..outcome })
}

/// A placement under way.
struct Placer {
    objective: Objective,
    method: Nesterov,
    schedule: Schedule,
    monitor: ConvergenceMonitor,
    /// How often the model has been laid out.
    layout: usize,
    random: fastrand::Rng,
}

impl Placer {
    fn new(design: &Design, mut objective: Objective, params: &Params, weights: &PlacementWeights) -> Self {
        let schedule = Schedule::new(&objective, params.schedule, params.effort, params.incremental);
        let at = objective.lay_out(design, weights, schedule.level(), None);
        let (method, random) = (Nesterov::new(Vec::new()), fastrand::Rng::with_seed(params.seed));
        let mut placer =
            Self { objective, method, schedule, monitor: ConvergenceMonitor::default(), layout: 0, random };
        placer.restart(at, PARTING_JITTER);
        placer
    }

    /// Starts the method anew from positions that are each off by up to `jitter` bins.
    fn restart(&mut self, mut at: Vec<Xy>, jitter: f32) {
        let jitter = jitter * self.schedule.level().coarseness * self.objective.bin_side;
        at[1..].as_flattened_mut().iter_mut().for_each(|coordinate| *coordinate += jitter * (self.random.f32() - 0.5));
        self.objective.confine(0, &mut at);
        self.method = Nesterov::new(at);
    }

    /// Moves the nodes once, and then lets the schedule and the hooks change the objective.
    fn step(
        &mut self,
        design: &mut Design,
        hooks: &mut PlacerHooks,
        state: IterationState,
        metrics: Metrics,
    ) -> Result<()> {
        let Self { objective, method, schedule, .. } = self;
        if let Some(force) = &mut hooks.force {
            force.update(ForceInput {
                nodes: &objective.nodes,
                layout: self.layout,
                at: &method.at,
                state,
                length: metrics.length,
            });
        }
        objective.gradient(&method.at, schedule.setting, hooks.force.as_deref(), &mut method.gradient);
        method.advance(|first, at| objective.confine(first, at));

        match schedule.advance(metrics, objective) {
            ScheduleEvent::Continue => {}
            ScheduleEvent::Perturb => self.restart(self.method.at.clone(), HEAP_JITTER),
            ScheduleEvent::NextLevel => {
                // The rest of the method goes first, since memory is at its peak here.
                let before = std::mem::replace(method, Nesterov::new(Vec::new())).at;
                let at = objective.lay_out(design, &hooks.weights, schedule.level(), Some(before));
                self.restart(at, PARTING_JITTER);
                self.layout += 1;
                self.monitor.reset();
            }
        }
        self.run_hooks(design, hooks, state)
    }

    fn run_hooks(&mut self, design: &mut Design, hooks: &mut PlacerHooks, state: IterationState) -> Result<()> {
        let due = hooks.per_iteration.iter_mut().filter(|hook| hook.is_due(state));
        for (turn, hook) in due.enumerate() {
            if turn == 0 {
                self.objective.nodes.write_back(&self.method.at, self.objective.frame, design);
            }
            match hook.run(design, state, &mut hooks.weights)? {
                Change::Nothing => continue,
                Change::Weights => self.objective.reweigh(design, &hooks.weights),
                Change::Ports => {
                    self.objective.rewire(design, &hooks.weights);
                    self.monitor.reset();
                }
                Change::Inflation => {
                    self.objective.resize(design, &hooks.weights);
                    self.monitor.reset();
                }
            }
            self.method.forget_curvature();
        }
        Ok(())
    }

    fn return_to_best(&mut self) -> Option<Metrics> {
        let best = self.monitor.best.as_ref()?;
        self.method = Nesterov::new(best.at.clone());
        self.schedule = best.schedule.clone();
        Some(best.metrics)
    }
}
