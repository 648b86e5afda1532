//! The routing grid that guides are made of.

use std::ops::RangeInclusive;

use crate::design::routes::Guides;
use crate::design::{Axis, Dbu, Design, Id, LayerId, Point, Rect};

const PITCHES_PER_TILE: Dbu = 15;
/// The layers, counted from 0, whose median pitch sets the tile.
const PITCH_LAYERS: [usize; 3] = [1, 2, 3];
/// Guides that are finer than this share of OpenROAD's tile are not taken for a grid of their own.
const FINEST_SHARE: Dbu = 4;

/// Tiles from the die's lower left corner. The last column and row take the remainder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid {
    die: Rect,
    pub tile: Point,
}

impl Grid {
    /// The grid that OpenROAD uses with `top` as the highest routing layer.
    pub fn of_openroad(design: &Design, top: LayerId) -> Self {
        let mut pitches =
            PITCH_LAYERS.map(|layer| pitch(design, if top.index() < 3 { top } else { LayerId::new(layer) }));
        pitches.sort_unstable();
        let side = pitches[1].saturating_mul(PITCHES_PER_TILE).max(1);
        Self { die: design.floorplan.die, tile: Point::new(side, side) }
    }

    /// This grid if all guides fit it, and otherwise the coarsest that they do fit, unless that is implausibly fine.
    pub fn implied_by(self, guides: &Guides) -> Self {
        let rects = || guides.items().iter().map(|guide| guide.rect);
        let [x, y] = Axis::BOTH.map(|axis| {
            let lines =
                rects().flat_map(|rect| [rect.lo[axis], rect.hi[axis]]).filter(|&line| line < self.die.hi[axis]);
            lines.fold(0, |step, line| greatest_common_divisor(step, line.abs_diff(self.die.lo[axis]))) as Dbu
        });
        let plausible = x.min(y) > self.tile.x / FINEST_SHARE;
        if plausible && !rects().all(|rect| self.is_aligned(rect)) {
            Self { tile: Point::new(x, y), ..self }
        } else {
            self
        }
    }

    pub(super) fn is_aligned(&self, rect: Rect) -> bool {
        let on_line =
            |value: Dbu, axis| value == self.die.hi[axis] || (value - self.die.lo[axis]) % self.tile[axis] == 0;
        let on_lines = |axis| on_line(rect.lo[axis], axis) && on_line(rect.hi[axis], axis);
        rect.area() > 0 && self.die.contains(rect) && Axis::BOTH.into_iter().all(on_lines)
    }

    pub(super) fn centre(&self, column: u32, row: u32) -> Point {
        let middle = |index: u32, side: Dbu| index as Dbu * side + side / 2;
        self.die.lo + Point::new(middle(column, self.tile.x), middle(row, self.tile.y))
    }

    /// The columns and rows that the inside of a rectangle reaches into.
    pub(super) fn covered(&self, rect: Rect) -> [RangeInclusive<u32>; 2] {
        Axis::BOTH.map(|axis| self.index(rect.lo[axis].into(), axis)..=self.index(i64::from(rect.hi[axis]) - 1, axis))
    }

    /// The columns and rows that a rectangle touches, if only with an edge.
    pub(super) fn touched(&self, rect: Rect) -> [RangeInclusive<u32>; 2] {
        Axis::BOTH.map(|axis| self.index(i64::from(rect.lo[axis]) - 1, axis)..=self.index(rect.hi[axis].into(), axis))
    }

    fn index(&self, value: i64, axis: Axis) -> u32 {
        let last = (self.die.size()[axis] / self.tile[axis] - 1).max(0);
        ((value - i64::from(self.die.lo[axis])) / i64::from(self.tile[axis])).clamp(0, last.into()) as u32
    }
}

/// The even distance between a layer's preferred tracks; several patterns are averaged as OpenROAD does it.
fn pitch(design: &Design, layer: LayerId) -> Dbu {
    let across = design.tech.layers[layer].direction.other();
    let mut patterns = design.floorplan.tracks.iter().filter(|tracks| tracks.layer == layer && tracks.axis == across);
    let pitch = match (patterns.next(), patterns.next(), &design.floorplan.track_coordinates(layer, across)[..]) {
        (Some(only), None, _) => only.step,
        (_, _, all @ [first, .., last]) => last.abs_diff(*first).div_ceil(all.len() as u32) as Dbu,
        _ => design.tech.layers[layer].pitch[across],
    };
    pitch - pitch % 2
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
