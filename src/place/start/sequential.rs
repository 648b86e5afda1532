//! Sequential thermal placement: an order of cells in which unlike powers follow each other, which levels the heat.
//!
//! It lowers Σ|Pi − Pj|·dij by always taking next the cell with the least Σ|ΔP| to the waiting cells less Σ|ΔP| to the
//! placed ones (A. R. Martirosyan, dissertation, National Polytechnic University of Armenia, 2019).
//!
//! Departures from the source:
//! - The sign is that of its worked example. Its formula has the opposite one.
//! - An empty slot is a cell without power.
//! - Many cells are sorted into a fixed number of power levels, which makes the cost linear instead of quadratic.

use super::area::Columns;
use super::circuit::NodeId;
use crate::design::{Id, IdVec};

/// Up to this many cells, each has a level of its own and the order is exactly the published one.
const MAX_LEVELS: usize = 256;
/// Scores closer than this share of the summed power count as equal.
const TOLERANCE: f64 = 1e-9;
/// The cells of a ranked column that are levelled together. Longer runs would undo its order.
const RUN: usize = 4;

/// Cells that count as having one power.
struct Level<'a> {
    power: f64,
    waiting: &'a [usize],
    score: f64,
}

/// The indices of `powers` in the order in which their cells are placed.
pub fn order(powers: &[f64]) -> Vec<usize> {
    let mut sorted: Vec<usize> = (0..powers.len()).collect();
    sorted.sort_by(|&a, &b| powers[a].total_cmp(&powers[b]));
    let sum = |cells: &[usize]| cells.iter().map(|&cell| powers[cell]).sum::<f64>();
    let (count, total) = (powers.len() as f64, sum(&sorted));

    let (mut cooler, mut cooler_sum) = (0.0, 0.0);
    let mut levels = Vec::new();
    for waiting in sorted.chunks(powers.len().div_ceil(MAX_LEVELS).max(1)) {
        let power = sum(waiting) / waiting.len() as f64;
        let score = (power * cooler - cooler_sum) + (total - cooler_sum - power * (count - cooler));
        levels.push(Level { power, waiting, score });
        (cooler, cooler_sum) = (cooler + waiting.len() as f64, cooler_sum + sum(waiting));
    }
    // A tie goes to the first, which is the power nearest the mean.
    levels.sort_by(|a, b| (a.power - total / count).abs().total_cmp(&(b.power - total / count).abs()));

    let tolerance = TOLERANCE * total.abs();
    let mut order = Vec::with_capacity(powers.len());
    let mut last_power = None;
    while !levels.is_empty() {
        let (mut best, mut least) = (0, f64::INFINITY);
        for (index, level) in levels.iter_mut().enumerate() {
            level.score -= last_power.map_or(0.0, |last: f64| 2.0 * (level.power - last).abs());
            if level.score < least - tolerance {
                (best, least) = (index, level.score);
            }
        }
        let level = &mut levels[best];
        order.extend(level.waiting.split_off_first());
        last_power = Some(level.power);
        if level.waiting.is_empty() {
            levels.remove(best);
        }
    }
    order
}

/// Fills a matrix of `rows` rows in a spiral from its middle, so that each cell adjoins those before it.
pub fn columns(powers: &IdVec<NodeId, f64>, rows: usize) -> Columns {
    let (mut across, mut up) = (0..powers.len().div_ceil(rows), 0..rows);
    let mut matrix = vec![vec![None; rows]; across.len()];
    // Peels the sides off in turn, from the outside in.
    let mut slots = Vec::with_capacity(across.len() * rows);
    while !across.is_empty() && !up.is_empty() {
        slots.extend(across.next().into_iter().flat_map(|x| up.clone().map(move |y| (x, y))));
        slots.extend(up.next_back().into_iter().flat_map(|y| across.clone().map(move |x| (x, y))));
        slots.extend(across.next_back().into_iter().flat_map(|x| up.clone().rev().map(move |y| (x, y))));
        slots.extend(up.next().into_iter().flat_map(|y| across.clone().rev().map(move |x| (x, y))));
    }
    slots.into_iter().rev().zip(order(powers)).for_each(|((x, y), cell)| matrix[x][y] = Some(NodeId::new(cell)));
    matrix.into_iter().map(|column| column.into_iter().flatten().collect()).collect()
}

/// Reorders short runs of each column so that hot and cool cells take turns.
pub fn level(columns: &mut Columns, powers: &IdVec<NodeId, f64>) {
    for run in columns.iter_mut().flat_map(|column| column.as_chunks_mut::<RUN>().0) {
        let cells = *run;
        for (place, index) in run.iter_mut().zip(order(&cells.map(|node| powers[node]))) {
            *place = cells[index];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_published_line_comes_out() {
        let powers = [1.95, 0.19, 1.28, 2.4, 0.52, 0.05];
        let order = order(&powers);
        assert_eq!(order.iter().map(|&cell| char::from(b'A' + cell as u8)).collect::<String>(), "CEAFDB");
        let hottest_pair = order.windows(2).map(|pair| (powers[pair[0]] + powers[pair[1]]) / 2.0).fold(0.0, f64::max);
        assert!((hottest_pair - 1.295).abs() < 1e-12);
    }

    #[test]
    fn each_cell_taken_has_the_least_score() {
        let mut random = fastrand::Rng::with_seed(2);
        let powers: Vec<f64> = (0..60).map(|_| random.f64().powi(3)).collect();
        let order = order(&powers);
        for step in 0..order.len() {
            let (placed, waiting) = order.split_at(step);
            let gaps = |cell: usize, to: &[usize]| to.iter().map(|&o| (powers[cell] - powers[o]).abs()).sum::<f64>();
            let score = |cell| gaps(cell, waiting) - gaps(cell, placed);
            assert!(waiting.iter().all(|&other| score(order[step]) <= score(other) + 1e-6));
        }
    }

    #[test]
    fn many_cells_are_each_taken_once() {
        let mut order = order(&(0..3001).map(|cell| f64::from(cell % 17)).collect::<Vec<_>>());
        order.sort_unstable();
        assert!(order.into_iter().eq(0..3001));
    }
}
