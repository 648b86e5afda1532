//! Cuts an almost empty core into windows around its cells, so that time and memory follow the cells and not the core.

use crate::design::{Axis, Point, Rect};

/// A window may have so many squares of a row's height for each cell, and so many besides.
const SQUARES_PER_CELL: i64 = 64;
const SPARE_SQUARES: i64 = 64 * 64;
/// A core of no more squares than this is never cut.
const SMALL_CORE_SQUARES: i64 = 256 * 256;
/// How far a window reaches beyond its cells, in rows.
const MARGIN_ROWS: i32 = 12;

/// Windows that do not overlap, each with the `cells` that lie wholly in it. A core that is not almost empty is one.
pub fn split<T>(core: Rect, row_height: i32, cells: Vec<(Rect, T)>) -> Vec<(Rect, Vec<(Rect, T)>)> {
    let is_sparse = |area: Rect, cells: usize, spare: i64| {
        area.area() / i64::from(row_height).pow(2) > SQUARES_PER_CELL * cells as i64 + spare
    };
    if !is_sparse(core, cells.len(), SMALL_CORE_SQUARES) {
        return vec![(core, cells)];
    }
    let (mut windows, mut pending) = (Vec::new(), vec![(core, cells)]);
    while let Some((bounds, mut cells)) = pending.pop() {
        let Some(around) = cells.iter().map(|&(rect, _)| rect).reduce(Rect::union) else { continue };
        let window = around.grown(MARGIN_ROWS * row_height).intersection(bounds).unwrap_or(bounds);
        let longer = if around.width() > around.height() { Axis::X } else { Axis::Y };
        let axes = if is_sparse(window, cells.len(), SPARE_SQUARES) { &[longer, longer.other()][..] } else { &[] };
        match axes.iter().find_map(|&axis| Some((axis, widest_gap(&mut cells, around, axis)?))) {
            None => windows.push((window, cells)),
            Some((axis, (count, cut))) => {
                let (mut low, mut high) = (window, window);
                (low.hi[axis], high.lo[axis]) = (cut, cut);
                pending.extend([(high, cells.split_off(count)), (low, cells)]);
            }
        }
    }
    windows
}

/// Sorts cells along an axis, and finds the widest gap that reaches into the middle half of the box `around` them: how
/// many cells come before it, and its centre.
fn widest_gap<T>(cells: &mut [(Rect, T)], around: Rect, axis: Axis) -> Option<(usize, i32)> {
    cells.sort_by_key(|(rect, _)| rect.lo[axis]);
    let size = around.size();
    let quarter = Point::new(size.x / 4, size.y / 4)[axis];
    let mut end = around.lo[axis];
    let gaps = cells.iter().enumerate().map(|(count, (rect, _))| {
        let gap = (count, end, rect.lo[axis]);
        end = end.max(rect.hi[axis]);
        gap
    });
    let is_central = |from, to| from <= around.hi[axis] - quarter && to >= around.lo[axis] + quarter;
    let gaps = gaps.filter(|&(count, from, to)| count > 0 && from <= to && is_central(from, to));
    gaps.max_by_key(|&(_, from, to)| to - from).map(|(count, from, to)| (count, from + (to - from) / 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_follow_the_cells_and_not_the_core() {
        let heap = |corner: i32| (0..400).map(move |i| Point::new(corner + i % 20 * 10, corner + i / 20 * 10));
        let strays = (1..20).map(|i| Point::new(50_000 * i, 990_000 - 50_000 * i));
        let cells = heap(0).chain(heap(900_000)).chain(strays).map(|at| (Rect::sized(at, Point::new(10, 10)), ()));
        let windows = split(Rect::new(0, 0, 1_000_000, 1_000_000), 10, cells.collect());

        let counts: Vec<usize> = windows.iter().map(|(_, cells)| cells.len()).filter(|&count| count > 1).collect();
        assert_eq!((windows.len(), counts), (21, vec![400, 400]));
        for (index, (window, cells)) in windows.iter().enumerate() {
            assert!(window.width() < 500 && window.height() < 500);
            assert!(cells.iter().all(|&(rect, ())| window.contains(rect)));
            assert!(windows[..index].iter().all(|(other, _)| !other.overlaps(*window)));
        }
    }
}
