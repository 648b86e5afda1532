//! Sequential thermal placement: an order of cells in which unlike powers follow each other, which levels the heat.
//!
//! It lowers Σ|Pi − Pj|·dij by always taking next the cell with the least Σ|ΔP| to the waiting cells less Σ|ΔP| to the
//! placed ones (A. R. Martirosyan, dissertation, National Polytechnic University of Armenia, 2019).
//!
//! Departures from the source:
//! - The sign is that of its worked example. Its formula has the opposite one.
//! - It puts each cell in the free slot nearest the placed ones, and leaves open which of several. We follow a spiral, on
//!   which two cells in a row trade places if that cools their hottest zone of 2 × 2 slots.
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

/// The cell in each slot, by columns.
type Matrix = Vec<Vec<Option<NodeId>>>;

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

/// Fills a matrix of `rows` rows from its middle, so that each cell adjoins those before it.
pub fn columns(powers: &IdVec<NodeId, f64>, rows: usize) -> Columns {
    let mut matrix = vec![vec![None; rows]; powers.len().div_ceil(rows)];
    let slots = Vec::from_iter(spiral(matrix.len(), rows).take(powers.len()));
    slots.iter().zip(order(powers)).for_each(|(&(x, y), cell)| matrix[x][y] = Some(NodeId::new(cell)));
    for (&one, &next) in slots.iter().zip(slots.iter().skip(1)) {
        let hottest = |matrix: &Matrix| hottest_zone(matrix, powers, one).max(hottest_zone(matrix, powers, next));
        let trade = |matrix: &mut Matrix| {
            (matrix[one.0][one.1], matrix[next.0][next.1]) = (matrix[next.0][next.1], matrix[one.0][one.1]);
        };
        let before = hottest(&matrix);
        trade(&mut matrix);
        if hottest(&matrix) >= before * (1.0 - TOLERANCE) {
            trade(&mut matrix);
        }
    }
    matrix.into_iter().map(|column| column.into_iter().flatten().collect()).collect()
}

/// The most power in any 2 × 2 zone around a slot; none in a matrix that is one slot thin.
fn hottest_zone(matrix: &Matrix, powers: &IdVec<NodeId, f64>, (x, y): (usize, usize)) -> f64 {
    let starts = |at: usize, count: usize| at.saturating_sub(1)..(at + 1).min(count - 1);
    let power = |(x, y): (usize, usize)| {
        matrix[x..x + 2].iter().flat_map(|column| &column[y..y + 2]).flatten().map(|&cell| powers[cell]).sum()
    };
    starts(x, matrix.len())
        .flat_map(|left| starts(y, matrix[x].len()).map(move |low| (left, low)))
        .map(power)
        .fold(0.0, f64::max)
}

/// The column and row of each slot, from the middle outwards.
fn spiral(columns: usize, rows: usize) -> impl Iterator<Item = (usize, usize)> {
    // Peels the sides off in turn, from the outside in.
    let (mut across, mut up, mut slots) = (0..columns, 0..rows, Vec::with_capacity(columns * rows));
    while !across.is_empty() && !up.is_empty() {
        slots.extend(across.next().into_iter().flat_map(|x| up.clone().map(move |y| (x, y))));
        slots.extend(up.next_back().into_iter().flat_map(|y| across.clone().map(move |x| (x, y))));
        slots.extend(across.next_back().into_iter().flat_map(|x| up.clone().rev().map(move |y| (x, y))));
        slots.extend(up.next().into_iter().flat_map(|y| across.clone().rev().map(move |x| (x, y))));
    }
    slots.into_iter().rev()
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
    fn trading_places_never_warms_the_hottest_zone_and_sometimes_cools_it() {
        let gain = |seed: u64| {
            let mut random = fastrand::Rng::with_seed(seed);
            let powers: IdVec<NodeId, f64> = (0..48).map(|_| random.f64().powi(3)).collect();
            let hottest =
                |matrix: Matrix| spiral(8, 6).map(|slot| hottest_zone(&matrix, &powers, slot)).fold(0.0, f64::max);
            let mut plain = vec![vec![None; 6]; 8];
            spiral(8, 6).zip(order(&powers)).for_each(|((x, y), cell)| plain[x][y] = Some(NodeId::new(cell)));
            hottest(plain)
                - hottest(columns(&powers, 6).into_iter().map(|it| it.into_iter().map(Some).collect()).collect())
        };
        let gains = Vec::from_iter((0..20).map(gain));
        assert!(gains.iter().all(|&gain| gain >= 0.0) && gains.iter().any(|&gain| gain > 0.0), "{gains:?}");
    }

    #[test]
    fn many_cells_are_each_taken_once() {
        let mut order = order(&(0..3001).map(|cell| f64::from(cell % 17)).collect::<Vec<_>>());
        order.sort_unstable();
        assert!(order.into_iter().eq(0..3001));
    }
}
