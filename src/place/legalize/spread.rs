//! Rough legalization by recursive bisection, for a start that is too dense to legalize by local moves.
//!
//! The open sites are halved again and again. Cells stay on their side of each cut unless that side cannot hold
//! them; then those nearest the cut cross it. A well spread placement passes through unchanged.

use super::row_cell::RowCell;
use crate::design::{Axis, Dbu, Point, Rect};

/// So few cells are left to the packer, which resolves their overlaps with less movement.
const FEW_CELLS: usize = 96;
/// An overfull side is relieved down to this share of its area, so that the packer has some play.
const FULL: f64 = 0.97;

/// Open sites, and the share of them that cells may take.
type Room = (Rect, f64);

/// Moves `items` until no part of the `open` rectangles, each one row high, is fuller than its share.
pub fn spread(items: &mut [RowCell], open: &[Room], pitch: Point) {
    let Some(bounds) = open.iter().map(|&(rect, _)| rect).reduce(Rect::union) else { return };
    let axis = if bounds.height() > bounds.width().max(pitch.y) { Axis::Y } else { Axis::X };
    let steps = bounds.size()[axis] / pitch[axis];
    if items.len() <= FEW_CELLS || steps < 2 {
        for item in items {
            let centre = item.want.centre();
            item.want = item.want.shifted(bounds.clamp(centre) - centre);
        }
        return;
    }
    let cut = bounds.lo[axis] + steps / 2 * pitch[axis];
    let (low, high) = split(open, axis, cut);
    // Cells count where their centres are, so even a legal placement can seem to overfill a side by this much.
    let mean_width = area(items.iter().map(|item| item.want)) / (items.len() as f64 * f64::from(pitch.y));
    let tolerance = f64::from(bounds.height()) * mean_width / 2.0;
    let room = [&low, &high].map(|side| side.iter().map(|(rect, share)| rect.area() as f64 * share).sum());
    let count = divide(items, axis, cut, room, tolerance);
    let (low_items, high_items) = items.split_at_mut(count);
    rayon::join(|| spread(low_items, &low, pitch), || spread(high_items, &high, pitch));
}

fn area(rects: impl Iterator<Item = Rect>) -> f64 {
    rects.map(|rect| rect.area() as f64).sum()
}

fn split(open: &[Room], axis: Axis, cut: Dbu) -> (Vec<Room>, Vec<Room>) {
    let (mut low, mut high) = (Vec::new(), Vec::new());
    for &(rect, share) in open {
        let (mut below, mut above) = (rect, rect);
        (below.hi[axis], above.lo[axis]) = (rect.hi[axis].min(cut), rect.lo[axis].max(cut));
        low.extend((rect.lo[axis] < cut).then_some((below, share)));
        high.extend((rect.hi[axis] > cut).then_some((above, share)));
    }
    (low, high)
}

/// Puts the items of the low side first, and returns their count.
fn divide(items: &mut [RowCell], axis: Axis, cut: Dbu, room: [f64; 2], tolerance: f64) -> usize {
    let mut count = 0;
    for index in 0..items.len() {
        if items[index].want.centre()[axis] < cut {
            items.swap(count, index);
            count += 1;
        }
    }
    let load = |items: &[RowCell]| area(items.iter().map(|item| item.want));
    let (low, total) = (load(&items[..count]), load(items));
    if low <= room[0] + tolerance && total - low <= room[1] + tolerance {
        return count;
    }
    let full = FULL.max(total / (room[0] + room[1]));
    let share = low.min(full * room[0]).max(total - full * room[1]);
    items.sort_unstable_by_key(|item| (item.want.centre()[axis], item.cell));
    let mut filled = 0.0;
    let fits = |item: &&RowCell| {
        filled += item.want.area() as f64;
        filled - item.want.area() as f64 / 2.0 <= share
    };
    items.iter().take_while(fits).count()
}
