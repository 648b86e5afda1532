//! Evolutionary matrix synthesis: arranges powers in a matrix so that F, the greatest sum of any t × t window, is low.
//!
//! The two best of a random population are the parents. A child moves the largest element of a hot window into a cool
//! one, and the smallest element of the cool one back, and replaces the worse parent if it is better (T. A. Gasparyan,
//! "Development and research of evolution algorithm for the initial thermal placement of integrated circuit cells").
//!
//! Departures from the source, without which F stalls as soon as many windows tie for hottest:
//! - A child repairs all windows near the maximum, and tries some random exchanges after the two published ones.
//! - It keeps an exchange only if that makes the windows more even, which also breaks ties in F.
//! - The search ends after several flat generations, not after one.

use std::ops::Range;

use fastrand::Rng;
use rayon::prelude::*;

use crate::progress::{Progress, Step};

/// The children of a generation, half from each parent.
const CHILDREN: usize = 2;
/// The random exchanges that a repair tries after the published ones.
const RANDOM_TRIES: usize = 6;
/// With fewer hot windows than this, a child returns to those that stay hot.
const LEAST_REPAIRS: usize = 100;
/// A window needs repair if it lies more than this share of the way from the mean to the hottest.
const NEAR: f64 = 0.3;
/// Unless told otherwise, a search runs for at most so many generations. On a large matrix the slots times the
/// generations are bounded too, since the first [`PATIENCE`] generations bring most of the gain at any size.
const USUAL_GENERATIONS: usize = 200;
const USUAL_WORK: usize = 4_000_000;
/// The generations over which F must fall by ε.
const PATIENCE: usize = 20;

/// The settings of a search.
#[derive(Debug, Clone, Copy)]
pub struct Params {
    /// The side t of a window. A smaller matrix makes it smaller.
    pub window: usize,
    /// The number of arrangements to choose the first parents from, the given one included.
    pub population: usize,
    pub generations: Option<usize>,
    /// The search ends when F falls by no more than this share of its first value.
    pub epsilon: f64,
    pub seed: u64,
}

/// The best arrangement found.
#[derive(Debug, Clone, PartialEq)]
pub struct Evolved {
    /// For each slot, the index of the value that it holds.
    pub sources: Vec<u32>,
    /// F of the arrangement as it was given.
    pub given: f64,
    /// F of the best parent at the start and after each generation.
    pub history: Vec<f64>,
    /// The sum of a window if all were equal.
    pub level: f64,
}

/// Rearranges a matrix that is given by rows and is not empty.
pub fn evolve(values: &[f64], columns: usize, params: Params, progress: Progress) -> Evolved {
    let matrix = Matrix::new(values, columns, params.window);
    let mut random = Rng::with_seed(params.seed);
    let first = Individual::new(&matrix, (0..values.len() as u32).collect());
    let given = first.peak;
    let mut parents = [first.clone(), first];
    for _ in 1..params.population {
        let mut sources = parents[0].sources.clone();
        random.shuffle(&mut sources);
        admit(&mut parents, Individual::new(&matrix, sources));
    }

    let mut history = vec![parents[0].peak];
    let least_fall = params.epsilon * history[0].abs();
    let generations = params.generations.unwrap_or((USUAL_WORK / values.len()).clamp(PATIENCE, USUAL_GENERATIONS));
    for generation in 0..generations {
        let seeds: Vec<u64> = (0..CHILDREN).map(|_| random.u64(..)).collect();
        let breed = |(index, &seed): (usize, &u64)| parents[index % 2].child(&mut Rng::with_seed(seed));
        let children: Vec<Individual> = seeds.par_iter().enumerate().map(breed).collect();
        children.into_iter().for_each(|child| admit(&mut parents, child));

        let peak = parents[0].peak;
        history.push(peak);
        progress(Step::new(generation as f32 / generations as f32, format_args!("generation {generation}")));
        if history.iter().nth_back(PATIENCE).is_some_and(|earlier| earlier - peak <= least_fall) {
            break;
        }
    }
    let [best, _] = parents;
    Evolved { sources: best.sources, given, history, level: matrix.level }
}

/// Keeps the two best, the better one first.
fn admit<'a>(parents: &mut [Individual<'a>; 2], newcomer: Individual<'a>) {
    if newcomer.fitness() < parents[1].fitness() {
        parents[1] = newcomer;
    }
    if parents[1].fitness() < parents[0].fitness() {
        parents.swap(0, 1);
    }
}

/// What all arrangements share. A window is known by the slot at its first corner.
#[derive(Debug)]
struct Matrix<'a> {
    values: &'a [f64],
    columns: usize,
    /// The width and height of a window.
    window: [usize; 2],
    /// The number of windows across and down.
    windows: [usize; 2],
    level: f64,
}

impl<'a> Matrix<'a> {
    fn new(values: &'a [f64], columns: usize, side: usize) -> Self {
        let size = [columns, values.len() / columns];
        let window = size.map(|length| side.clamp(1, length));
        let level = values.iter().sum::<f64>() / values.len() as f64 * (window[0] * window[1]) as f64;
        Self { values, columns, window, windows: [0, 1].map(|axis| size[axis] - window[axis] + 1), level }
    }

    fn rows(&self, across: Range<usize>, down: Range<usize>) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        let columns = self.columns;
        down.map(move |row| row * columns + across.start..row * columns + across.end)
    }

    fn all_windows(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        self.rows(0..self.windows[0], 0..self.windows[1]).flatten()
    }

    /// The windows that hold a slot, by rows.
    fn windows_over(&self, slot: usize) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        let span =
            |at: usize, axis: usize| (at + 1).saturating_sub(self.window[axis])..(at + 1).min(self.windows[axis]);
        self.rows(span(slot % self.columns, 0), span(slot / self.columns, 1))
    }

    fn slots_of(&self, window: usize) -> impl Iterator<Item = usize> + use<> {
        self.rows(window..window + self.window[0], 0..self.window[1]).flatten()
    }

    fn random_slot(&self, window: usize, random: &mut Rng) -> usize {
        window + random.usize(..self.window[1]) * self.columns + random.usize(..self.window[0])
    }
}

/// What a window that lies `excess` above the mean adds to the unevenness. The high power favours work on the worst,
/// and cool windows count less because they do no harm in themselves.
fn unevenness(excess: f64) -> f64 {
    excess.max(-0.5 * excess).powi(4)
}

#[derive(Debug, Clone)]
struct Individual<'a> {
    matrix: &'a Matrix<'a>,
    sources: Vec<u32>,
    /// The sum of each window, less the mean of those sums.
    excess: Vec<f64>,
    /// Slots at the rim lie in fewer windows, so this falls as large values move there.
    mean: f64,
    peak: f64,
    unevenness: f64,
}

impl<'a> Individual<'a> {
    fn new(matrix: &'a Matrix<'a>, sources: Vec<u32>) -> Self {
        let mut new = Self { matrix, excess: vec![0.0; sources.len()], sources, mean: 0.0, peak: 0.0, unevenness: 0.0 };
        for slot in 0..new.sources.len() {
            new.add(slot, new.value(slot));
        }
        new.rated()
    }

    fn rated(mut self) -> Self {
        let windows = self.matrix.all_windows();
        let count = (self.matrix.windows[0] * self.matrix.windows[1]) as f64;
        let shift = windows.clone().map(|window| self.excess[window]).sum::<f64>() / count;
        self.excess.iter_mut().for_each(|sum| *sum -= shift);
        self.mean += shift;
        let hottest = windows.clone().max_by(|&a, &b| self.excess[a].total_cmp(&self.excess[b])).unwrap_or(0);
        // Summed anew, so that rounding in the running sums cannot break a tie.
        self.peak = self.matrix.slots_of(hottest).map(|slot| self.value(slot)).sum();
        self.unevenness = windows.map(|window| unevenness(self.excess[window])).sum();
        self
    }

    /// Lower is better.
    fn fitness(&self) -> (f64, f64) {
        (self.peak, self.unevenness)
    }

    fn value(&self, slot: usize) -> f64 {
        self.matrix.values[self.sources[slot] as usize]
    }

    fn child(&self, random: &mut Rng) -> Self {
        let near = NEAR * (self.peak - self.mean);
        let mut hot: Vec<usize> = self.matrix.all_windows().filter(|&window| self.excess[window] > near).collect();
        let cool: Vec<usize> = self.matrix.all_windows().filter(|&window| self.excess[window] < 0.0).collect();
        random.shuffle(&mut hot);
        let mut child = self.clone();
        for &window in hot.iter().cycle().take(hot.len().max(LEAST_REPAIRS)) {
            if child.excess[window] > near
                && let Some(&partner) = random.choice(&cool)
            {
                child.repair(window, partner, random);
            }
        }
        child.rated()
    }

    fn repair(&mut self, hot: usize, cool: usize, random: &mut Rng) {
        let matrix = self.matrix;
        let largest = matrix.slots_of(hot).max_by(|&a, &b| self.value(a).total_cmp(&self.value(b)));
        let smallest = matrix.slots_of(cool).min_by(|&a, &b| self.value(a).total_cmp(&self.value(b)));
        self.try_exchange(largest.unwrap_or(hot), matrix.random_slot(cool, random));
        self.try_exchange(matrix.random_slot(hot, random), smallest.unwrap_or(cool));
        for _ in 0..RANDOM_TRIES {
            self.try_exchange(matrix.random_slot(hot, random), matrix.random_slot(cool, random));
        }
    }

    /// Exchanges two elements if the first is larger and the windows become more even.
    fn try_exchange(&mut self, from: usize, to: usize) {
        let moved = self.value(from) - self.value(to);
        if moved <= 0.0 {
            return;
        }
        if self.add(from, -moved) + self.add(to, moved) < 0.0 {
            self.sources.swap(from, to);
        } else {
            self.add(to, -moved);
            self.add(from, moved);
        }
    }

    /// Adds to all windows over a slot, and returns how much more uneven that makes them.
    fn add(&mut self, slot: usize, amount: f64) -> f64 {
        let mut change = 0.0;
        for row in self.matrix.windows_over(slot) {
            for excess in &mut self.excess[row] {
                change += unevenness(*excess + amount) - unevenness(*excess);
                *excess += amount;
            }
        }
        change
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(values: &[f64], columns: usize, window: usize) -> Evolved {
        evolve(values, columns, Params { window, population: 10, generations: None, epsilon: 1e-3, seed: 1 }, &|_| {})
    }

    /// Returns F as a share of the level, after checking it against the arrangement.
    fn evolve_square(side: usize, window: usize, published: f64) -> f64 {
        let mut random = Rng::with_seed(side as u64);
        let values: Vec<f64> = (0..side * side).map(|_| random.u8(1..=10).into()).collect();
        let Evolved { mut sources, history, level, .. } = run(&values, side, window);
        let square = |side: usize| (0..side).flat_map(move |y| (0..side).map(move |x| (x, y)));
        let sum = |(x, y)| square(window).map(|(i, j)| values[sources[(y + j) * side + x + i] as usize]).sum();
        let peak = square(side - window + 1).map(sum).fold(0.0, f64::max);
        assert_eq!(history.last(), Some(&peak));
        assert!(history.is_sorted_by(|earlier, later| earlier >= later));
        assert!(peak < published, "{peak} at side {side}, window {window}");
        sources.sort_unstable();
        assert!(sources.into_iter().eq(0..values.len() as u32));
        peak / level
    }

    #[test]
    fn the_published_table_is_beaten_and_large_matrices_end_nearly_level() {
        evolve_square(10, 4, 100.0);
        let table = [(30, 4, 114), (50, 4, 124), (100, 4, 118), (50, 10, 632), (50, 15, 1399), (50, 20, 2357)];
        for (side, window, published) in table {
            let ratio = evolve_square(side, window, published.into());
            assert!(ratio < 1.08, "{ratio} at side {side}, window {window}");
        }
    }

    #[test]
    fn a_matrix_smaller_than_the_window_is_one_window() {
        let evolved = run(&[1.0, 2.0, 3.0], 3, 4);
        assert_eq!((evolved.given, evolved.history.last()), (6.0, Some(&6.0)));
    }
}
