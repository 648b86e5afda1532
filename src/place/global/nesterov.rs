//! Nesterov's accelerated gradient method, with the step taken from the curvature seen over the last move
//! (J. Lu et al., "ePlace", TODAES 2015).
//!
//! ePlace repeats a step whose curvature estimate proves too low. We only let the step grow slowly, which is as
//! steady and needs one gradient per iteration.

use rayon::prelude::*;

use super::domain::Xy;
use super::tasks::TASK_NODES;
use crate::math::simd::{Isa, vectorized};

const MAX_STEP_GROWTH: f32 = 1.3;

/// The state of the method over a list of positions.
#[derive(Debug, Clone)]
pub struct Nesterov {
    /// Where the next gradient is wanted: the solution, carried ahead by its momentum.
    pub at: Vec<Xy>,
    /// The preconditioned gradient at `at`, for the caller to fill.
    pub gradient: Vec<Xy>,
    solution: Vec<Xy>,
    last_gradient: Vec<Xy>,
    /// The squared length of the last move of `at`.
    last_move: f64,
    pub step: f32,
    /// Nesterov's sequence, which sets the momentum.
    age: f32,
}

impl Nesterov {
    /// Starts at rest.
    pub fn new(at: Vec<Xy>) -> Self {
        /// The preconditioner makes 1 a natural step; crowded bins need far less.
        const FIRST_STEP: f32 = 0.02;
        let zeros = vec![[0.0; 2]; at.len()];
        Self {
            solution: at.clone(),
            at,
            gradient: zeros.clone(),
            last_gradient: zeros,
            last_move: 0.0,
            step: FIRST_STEP,
            age: 1.0,
        }
    }

    /// Takes one step along the gradient. `confine` brings a run of positions, from a given index, back in bounds.
    pub fn advance(&mut self, confine: impl Fn(usize, &mut [Xy]) + Sync) {
        let pairs = self.gradient.par_chunks(TASK_NODES).zip(self.last_gradient.par_chunks(TASK_NODES));
        let change = ordered_sum(pairs.map(|(now, before)| squared_distance(now, before)));
        if self.last_move > 0.0 && change > 0.0 {
            self.step = ((self.last_move / change).sqrt() as f32).min(MAX_STEP_GROWTH * self.step);
        }
        let age = 0.5 + (self.age * self.age + 0.25).sqrt();
        let (step, momentum) = (self.step, (self.age - 1.0) / age);
        self.age = age;

        let runs = (self.at.par_chunks_mut(TASK_NODES), self.solution.par_chunks_mut(TASK_NODES));
        let gradients = (self.gradient.par_chunks(TASK_NODES), self.last_gradient.par_chunks_mut(TASK_NODES));
        let runs = (runs, gradients).into_par_iter().enumerate();
        self.last_move = ordered_sum(runs.map(|(run, ((at, solution), (gradient, scratch)))| {
            let each = scratch.as_flattened_mut().iter_mut().zip(at.as_flattened()).zip(gradient.as_flattened());
            each.for_each(|((next, at), gradient)| *next = at - step * gradient);
            confine(run * TASK_NODES, scratch);
            for (next, solution) in scratch.as_flattened_mut().iter_mut().zip(solution.as_flattened_mut()) {
                (*solution, *next) = (*next, *next + momentum * (*next - *solution));
            }
            confine(run * TASK_NODES, scratch);
            let moved = squared_distance(scratch, at);
            at.copy_from_slice(scratch);
            moved
        }));
        std::mem::swap(&mut self.gradient, &mut self.last_gradient);
    }

    /// Forgets the last gradient, after the function has changed, so that it is not taken for curvature.
    pub fn forget_curvature(&mut self) {
        self.last_move = 0.0;
    }
}

fn ordered_sum(parts: impl IndexedParallelIterator<Item = f32>) -> f64 {
    parts.collect::<Vec<f32>>().into_iter().map(f64::from).sum()
}

fn squared_distance(a: &[Xy], b: &[Xy]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_flattened().as_chunks(), b.as_flattened().as_chunks());
    let whole = vectorized!(|isa| {
        let mut sum = isa.splat(0.0);
        for (&a, &b) in a.iter().zip(b) {
            let apart = isa.load(a) - isa.load(b);
            sum += apart * apart;
        }
        sum.sum()
    });
    whole + a_rest.iter().zip(b_rest).map(|(a, b)| (a - b) * (a - b)).sum::<f32>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_bounded_minimum_of_an_ill_conditioned_bowl() {
        let mut method = Nesterov::new(vec![[9.0, -9.0]; 20]);
        for _ in 0..400 {
            for (index, (gradient, at)) in method.gradient.iter_mut().zip(&method.at).enumerate() {
                *gradient = at.map(|x| (x - 1.0) * (index + 1) as f32 / 20.0);
            }
            method.advance(|_, at| at.iter_mut().for_each(|[x, _]| *x = x.max(2.0)));
        }
        assert!(method.at.iter().all(|[x, y]| *x == 2.0 && (y - 1.0).abs() < 0.01), "{:?}", method.at);
    }
}
