//! The routing grid that guides are made of.

use std::ops::RangeInclusive;

use crate::design::routes::Guides;
use crate::design::{Axis, Dbu, Design, Id, LayerId, Rect};

const PITCHES_PER_TILE: Dbu = 15;
/// The layers, counted from 0, whose median pitch sets the tile.
const PITCH_LAYERS: [usize; 3] = [1, 2, 3];
/// Guides that are finer than this share of OpenROAD's tile are not taken for a grid of their own.
const FINEST_SHARE: Dbu = 4;

/// Square tiles from the die's lower left corner. The last column and row take the remainder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid {
    die: Rect,
    pub tile: Dbu,
}

impl Grid {
    /// The grid that OpenROAD uses with `top` as the highest routing layer.
    pub fn of_openroad(design: &Design, top: LayerId) -> Self {
        let mut pitches =
            PITCH_LAYERS.map(|layer| pitch(design, if top.index() < 3 { top } else { LayerId::new(layer) }));
        pitches.sort_unstable();
        Self { die: design.floorplan.die, tile: pitches[1].saturating_mul(PITCHES_PER_TILE).max(1) }
    }

    /// The grid that another tool's guides imply, by the median of their shorter sides.
    pub fn implied_by(self, guides: &Guides) -> Self {
        let mut sides: Vec<Dbu> =
            guides.items().iter().map(|guide| guide.rect.width().min(guide.rect.height())).collect();
        sides.sort_unstable();
        let fits = |grid: &Self| guides.items().iter().filter(|guide| grid.is_aligned(guide.rect)).count();
        let median = sides.get(sides.len() / 2).filter(|&&side| side > self.tile / FINEST_SHARE);
        median.map(|&tile| Self { tile, ..self }).filter(|implied| fits(implied) > fits(&self)).unwrap_or(self)
    }

    pub(super) fn is_aligned(&self, rect: Rect) -> bool {
        let on_line = |value: Dbu, axis| value == self.die.hi[axis] || (value - self.die.lo[axis]) % self.tile == 0;
        let on_lines = |axis| on_line(rect.lo[axis], axis) && on_line(rect.hi[axis], axis);
        rect.area() > 0 && self.die.contains(rect) && Axis::BOTH.into_iter().all(on_lines)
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
        let last = (self.die.size()[axis] / self.tile - 1).max(0);
        ((value - i64::from(self.die.lo[axis])) / i64::from(self.tile)).clamp(0, last.into()) as u32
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
