//! Shapes of metal and of cuts with their minimum spacing, and a spatial index that finds violations of it.

use rustc_hash::FxHashMap;

use crate::design::routes::RouteSegment;
use crate::design::{Axis, Dbu, LayerId, Rect, Shape, Technology};

/// The side of a bin, in pitches of the finest layer.
const BIN_PITCHES: Dbu = 6;

/// A routing layer, or the cuts above one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Level {
    Metal(LayerId),
    Cut(LayerId),
}

/// A rectangle that other nets must keep away from.
#[derive(Debug, Clone, Copy)]
pub struct SpacedShape {
    pub level: Level,
    pub rect: Rect,
    pub clearance: Dbu,
}

impl SpacedShape {
    pub fn metal(tech: &Technology, Shape { layer, rect }: Shape) -> Self {
        Self { level: Level::Metal(layer), rect, clearance: tech.layers[layer].spacing.max(1) }
    }

    pub fn cut(tech: &Technology, Shape { layer, rect }: Shape) -> Self {
        Self { level: Level::Cut(layer), rect, clearance: tech.layers[layer].cut_spacing.max(1) }
    }

    pub fn of_segment(tech: &Technology, segment: RouteSegment) -> impl Iterator<Item = Self> {
        let metal = segment.metal(tech).map(|shape| Self::metal(tech, shape));
        metal.chain(segment.cut(tech).map(|shape| Self::cut(tech, shape)))
    }

    /// Whether a rectangle on the same level comes nearer than the clearance, as the crow flies.
    pub fn violates_spacing(&self, other: Rect) -> bool {
        let gap = |axis| (other.lo[axis] - self.rect.hi[axis]).max(self.rect.lo[axis] - other.hi[axis]).max(0);
        let [x, y] = Axis::BOTH.map(|axis| i64::from(gap(axis)));
        x * x + y * y < i64::from(self.clearance).pow(2)
    }
}

/// Shapes with a value each, by the squares of the die that they keep others out of.
pub struct ShapeIndex<T> {
    die: Rect,
    side: Dbu,
    bins: FxHashMap<(Level, Dbu, Dbu), Vec<(SpacedShape, T)>>,
}

impl<T: Copy> ShapeIndex<T> {
    pub fn new(die: Rect, pitch: Dbu) -> Self {
        Self { die, side: pitch.saturating_mul(BIN_PITCHES), bins: FxHashMap::default() }
    }

    pub fn insert(&mut self, spaced: SpacedShape, value: T) {
        for key in self.keys(spaced.level, spaced.rect.grown(spaced.clearance)) {
            self.bins.entry(key).or_default().push((spaced, value));
        }
    }

    /// The values of the shapes that lack their spacing to this one. Some come more than once.
    pub fn conflicts_with(&self, spaced: SpacedShape) -> impl Iterator<Item = T> {
        let near = self.keys(spaced.level, spaced.rect).filter_map(|key| self.bins.get(&key)).flatten();
        near.filter(move |(other, _)| other.violates_spacing(spaced.rect)).map(|&(_, value)| value)
    }

    fn keys(&self, level: Level, rect: Rect) -> impl Iterator<Item = (Level, Dbu, Dbu)> + use<T> {
        let [lo, hi] = [rect.lo, rect.hi].map(|corner| self.die.clamp(corner) - self.die.lo);
        let [across, up] = Axis::BOTH.map(|axis| lo[axis] / self.side..=hi[axis] / self.side);
        up.flat_map(move |y| across.clone().map(move |x| (level, x, y)))
    }
}
