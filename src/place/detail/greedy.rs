//! Greedy passes for what annealing is slow to find: global and vertical swap, independent set matching, local
//! reordering, cell flipping and single-row clumping.
//!
//! They are the classic ones of detailed placers such as FastPlace-DP and DREAMPlace, priced here with net weights
//! and penalties, and with each cell free to mirror.

use super::matching::assign;
use super::moves::Move;
use super::tile::{Shift, Tile};

/// A change has to gain more than rounding errors could, in sites.
pub const LEAST_GAIN: f32 = 0.01;
/// The most cells that swap places in one matching.
const MAX_MATCHED: usize = 12;
/// Cells are matched within squares of this many rows.
const MATCHING_ROWS: i32 = 6;

/// Global and vertical swaps: aims each cell at the median of its nets, and at the next row on the way there.
pub fn global_swap(tile: &mut Tile, row_height: f32) {
    let (mut change, mut ends) = (Move::default(), [Vec::new(), Vec::new()]);
    for cell in 0..tile.cells() {
        let [sites, rise] = [0, 1].map(|axis| best_step(tile, cell, axis, &mut ends[axis]));
        let (sites, rows) = (sites.round() as i32, (rise / row_height).round() as i32);
        let mut steps = [[sites, rows], [sites / 2, rows / 2], [0, rows.signum()]].into_iter();
        steps.any(|step| {
            step != [0, 0]
                && [false, true].into_iter().any(|inserts| change.attempt(tile, cell, step, inserts, -LEAST_GAIN))
        });
    }
}

/// Mirrors the cells that gain by it where they stand.
pub fn mirror(tile: &mut Tile) {
    for cell in 0..tile.cells() {
        let shift = tile.shift(cell, tile.node(cell).strip, tile.node(cell).x);
        if shift.price < -LEAST_GAIN {
            tile.attempt(&[shift], 0, -LEAST_GAIN);
        }
    }
}

/// Tries every order of each three neighbours, with the gaps between them kept.
pub fn reorder(tile: &mut Tile) {
    const ORDERS: [[usize; 3]; 5] = [[0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    for middle in 0..tile.cells() {
        let node = tile.node(middle);
        let (cells, strip) = ([node.previous, middle, node.next], node.strip);
        if cells.iter().any(|&cell| cell >= tile.cells()) {
            continue;
        }
        let [first, second, third] = cells.map(|cell| tile.node(cell));
        let gaps = [first.x, second.x - first.end(), third.x - second.end()];
        let arrange = |order: [usize; 3]| {
            let mut end = 0;
            [0, 1, 2].map(|slot| {
                let (cell, x) = (cells[order[slot]], end + gaps[slot]);
                end = x + tile.node(cell).width;
                tile.shift(cell, strip, x)
            })
        };
        if let Some(shifts) = ORDERS.map(arrange).into_iter().min_by(|a, b| price(a).total_cmp(&price(b)))
            && price(&shifts) < -LEAST_GAIN
        {
            tile.attempt(&shifts, shifts.len(), -LEAST_GAIN);
        }
    }
}

/// Independent set matching: nearby cells of one width that share no net take each other's places in the best way.
pub fn match_independent_sets(tile: &mut Tile, row_height: f32) {
    let group = |cell: u32| {
        let node = tile.node(cell);
        (
            node.width,
            node.home,
            tile.strip(node.strip).row / MATCHING_ROWS,
            (node.x as f32 / row_height) as i32 / MATCHING_ROWS,
        )
    };
    let mut cells: Vec<_> = (0..tile.cells()).map(|cell| (group(cell), cell)).collect();
    cells.sort_unstable();
    let (mut set, mut nets, mut shifts) = (Vec::new(), Vec::new(), Vec::new());
    for group in cells.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 2) {
        set.clear();
        nets.clear();
        for &(_, cell) in group {
            let own = || tile.nets.net_pins(cell as usize).map(|pin| pin.net);
            if set.len() < MAX_MATCHED && own().all(|net| !nets.contains(&net)) {
                nets.extend(own());
                set.push(cell);
            }
        }
        shifts.clear();
        for &cell in &set {
            shifts.extend(set.iter().map(|&other| tile.shift(cell, tile.node(other).strip, tile.node(other).x)));
        }
        let places = assign(set.len(), |cell, place| shifts[cell * set.len() + place].price);
        let best: Vec<Shift> =
            places.iter().enumerate().map(|(cell, place)| shifts[cell * set.len() + place]).collect();
        if price(&best) < -LEAST_GAIN {
            tile.attempt(&best, best.len(), -LEAST_GAIN);
        }
    }
}

/// Slides the cells of each strip, in their order, to where their nets are shortest while all other cells stay.
///
/// This is the clumping algorithm of Kahng, Tucker and Zelikovsky (ASP-DAC 1999). Positions are measured with the
/// widths of the cells before taken out, so cells that abut have the same one.
pub fn shift_rows(tile: &mut Tile) {
    /// Abutting cells: the first of them, their position, and where their bends begin.
    struct Clump {
        first: usize,
        at: f32,
        bends: usize,
    }
    let (mut bends, mut clumps) = (Vec::new(), Vec::<Clump>::new());
    for strip in 0..tile.strips.len() as u32 {
        let mut cells: Vec<(u32, i32)> = Vec::new();
        let mut taken = 0;
        for cell in tile.cells_of(strip) {
            cells.push((cell, taken));
            taken += tile.node(cell).width;
        }
        let (start, end) = (tile.strip(strip).start as f32, (tile.strip(strip).end - taken) as f32);
        bends.clear();
        clumps.clear();
        for (first, &(cell, before)) in cells.iter().enumerate() {
            let now = (tile.node(cell).x - before) as f32;
            let mut clump = Clump { first, at: now, bends: bends.len() };
            bends.extend(bends_of(tile, cell, 0).map(|(step, weight)| (now + step, weight)));
            // Penalties are left out, so cells are held back where one is steep.
            bends.push((now, 2.0 * tile.penalty_slope(cell)[0].abs() + LEAST_GAIN));
            loop {
                clump.at = weighted_median(&mut bends[clump.bends..]).round().clamp(start, end);
                let Some(before) = clumps.pop_if(|before| before.at > clump.at) else { break };
                clump = before;
            }
            clumps.push(clump);
        }
        let site_of = |index: usize| clumps[clumps.partition_point(|clump| clump.first <= index) - 1].at as i32;
        let places = cells.iter().enumerate().map(|(index, &(cell, before))| (cell, site_of(index) + before));
        let moved = places.filter(|&(cell, x)| x != tile.node(cell).x);
        let shifts: Vec<Shift> = moved.map(|(cell, x)| tile.shift(cell, strip, x)).collect();
        tile.attempt(&shifts, 0, -LEAST_GAIN);
    }
}

fn price(shifts: &[Shift]) -> f32 {
    shifts.iter().map(|shift| shift.price).sum()
}

/// The steps along an axis at which a cell's pins enter or leave the boxes of their nets, with the nets' weights.
fn bends_of(tile: &Tile, cell: u32, axis: usize) -> impl Iterator<Item = (f32, f32)> {
    tile.nets.net_pins(cell as usize).flat_map(move |pin| {
        let gaps = pin.gaps.sides();
        [(gaps[2 * axis], pin.weight), (-gaps[2 * axis + 1], pin.weight)]
    })
}

/// The shortest step along an axis that makes a cell's nets as short as they can be.
fn best_step(tile: &Tile, cell: u32, axis: usize, bends: &mut Vec<(f32, f32)>) -> f32 {
    bends.clear();
    bends.extend(bends_of(tile, cell, axis).chain([(0.0, LEAST_GAIN)]));
    weighted_median(bends)
}

fn weighted_median(values: &mut [(f32, f32)]) -> f32 {
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut rest = values.iter().map(|&(_, weight)| weight).sum::<f32>() / 2.0;
    let median = values.iter().find(|&&(_, weight)| {
        rest -= weight;
        rest <= 0.0
    });
    median.map_or(0.0, |&(value, _)| value)
}
