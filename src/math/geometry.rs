//! Points, rectangles and orientations in integer database units.

use std::ops::{Add, Index, IndexMut, Sub};

/// A length or coordinate in database units. Sums and areas are `i64`.
pub type Dbu = i32;

/// A horizontal wire runs along [`Axis::X`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Axis {
    X,
    Y,
}

impl Axis {
    pub const BOTH: [Self; 2] = [Self::X, Self::Y];

    pub fn other(self) -> Self {
        match self {
            Self::X => Self::Y,
            Self::Y => Self::X,
        }
    }
}

/// A position, or a size.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Point {
    pub x: Dbu,
    pub y: Dbu,
}

impl Point {
    pub const ORIGIN: Self = Self::new(0, 0);

    pub const fn new(x: Dbu, y: Dbu) -> Self {
        Self { x, y }
    }

    /// The Manhattan distance.
    pub fn distance(self, other: Self) -> i64 {
        i64::from(self.x.abs_diff(other.x)) + i64::from(self.y.abs_diff(other.y))
    }

    fn each(self, other: Self, combine: impl Fn(Dbu, Dbu) -> Dbu) -> Self {
        Self::new(combine(self.x, other.x), combine(self.y, other.y))
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.each(other, Add::add)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.each(other, Sub::sub)
    }
}

impl Index<Axis> for Point {
    type Output = Dbu;

    fn index(&self, axis: Axis) -> &Dbu {
        match axis {
            Axis::X => &self.x,
            Axis::Y => &self.y,
        }
    }
}

impl IndexMut<Axis> for Point {
    fn index_mut(&mut self, axis: Axis) -> &mut Dbu {
        match axis {
            Axis::X => &mut self.x,
            Axis::Y => &mut self.y,
        }
    }
}

/// An upright rectangle with `lo <= hi` on both axes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Rect {
    pub lo: Point,
    pub hi: Point,
}

impl Rect {
    /// The rectangle between any two opposite corners.
    pub fn new(x1: Dbu, y1: Dbu, x2: Dbu, y2: Dbu) -> Self {
        Self::between(Point::new(x1, y1), Point::new(x2, y2))
    }

    pub fn between(a: Point, b: Point) -> Self {
        Self { lo: a.each(b, Dbu::min), hi: a.each(b, Dbu::max) }
    }

    pub fn sized(lo: Point, size: Point) -> Self {
        Self { lo, hi: lo + size }
    }

    /// The bounding box, if there are any points.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Option<Self> {
        points.into_iter().map(|point| Self { lo: point, hi: point }).reduce(Self::union)
    }

    pub fn size(self) -> Point {
        self.hi - self.lo
    }

    pub fn width(self) -> Dbu {
        self.hi.x - self.lo.x
    }

    pub fn height(self) -> Dbu {
        self.hi.y - self.lo.y
    }

    pub fn area(self) -> i64 {
        i64::from(self.width()) * i64::from(self.height())
    }

    pub fn half_perimeter(self) -> i64 {
        self.lo.distance(self.hi)
    }

    /// Rounded down, so that it moves with the rectangle wherever the origin lies.
    pub fn centre(self) -> Point {
        self.lo.each(self.hi, |lo, hi| lo + (hi - lo) / 2)
    }

    pub fn shifted(self, by: Point) -> Self {
        Self { lo: self.lo + by, hi: self.hi + by }
    }

    pub fn grown(self, by: Dbu) -> Self {
        Self { lo: self.lo - Point::new(by, by), hi: self.hi + Point::new(by, by) }
    }

    pub fn union(self, other: Self) -> Self {
        Self { lo: self.lo.each(other.lo, Dbu::min), hi: self.hi.each(other.hi, Dbu::max) }
    }

    /// The shared part, if it has any area.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let (lo, hi) = (self.lo.each(other.lo, Dbu::max), self.hi.each(other.hi, Dbu::min));
        (lo.x < hi.x && lo.y < hi.y).then_some(Self { lo, hi })
    }

    /// Whether the insides meet; touching edges do not count.
    pub fn overlaps(self, other: Self) -> bool {
        self.lo.x < other.hi.x && other.lo.x < self.hi.x && self.lo.y < other.hi.y && other.lo.y < self.hi.y
    }

    pub fn contains(self, other: Self) -> bool {
        self.union(other) == self
    }

    /// The point of the rectangle that is nearest to `point`.
    pub fn clamp(self, point: Point) -> Point {
        point.each(self.lo, Dbu::max).each(self.hi, Dbu::min)
    }
}

/// The eight orientations, by their DEF names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[allow(clippy::upper_case_acronyms)]
pub enum Orient {
    #[default]
    N,
    S,
    W,
    E,
    FN,
    FS,
    FW,
    FE,
}

impl Orient {
    /// Turns a point about the origin.
    pub fn apply(self, Point { x, y }: Point) -> Point {
        let (x, y) = match self {
            Self::N => (x, y),
            Self::S => (-x, -y),
            Self::W => (-y, x),
            Self::E => (y, -x),
            Self::FN => (-x, y),
            Self::FS => (x, -y),
            Self::FW => (y, x),
            Self::FE => (-y, -x),
        };
        Point::new(x, y)
    }

    /// Turns a point of a master of `size`, and measures it from the turned master's lower left corner.
    pub fn apply_to_point_in(self, point: Point, size: Point) -> Point {
        self.apply(point) - self.apply(size).each(Point::ORIGIN, Dbu::min)
    }

    /// [`Self::apply_to_point_in`] for a rectangle.
    pub fn apply_in(self, rect: Rect, size: Point) -> Rect {
        Rect::between(self.apply_to_point_in(rect.lo, size), self.apply_to_point_in(rect.hi, size))
    }

    /// The same with left and right exchanged, which keeps a cell on its rails.
    pub fn mirrored(self) -> Self {
        match self {
            Self::N => Self::FN,
            Self::FN => Self::N,
            Self::S => Self::FS,
            Self::FS => Self::S,
            Self::W => Self::FW,
            Self::FW => Self::W,
            Self::E => Self::FE,
            Self::FE => Self::E,
        }
    }

    /// The orientation that undoes this one.
    pub fn inverse(self) -> Self {
        match self {
            Self::W => Self::E,
            Self::E => Self::W,
            other => other,
        }
    }

    /// Whether a master's bottom edge ends up on top.
    pub fn is_upside_down(self) -> bool {
        matches!(self, Self::S | Self::FS)
    }
}

#[cfg(test)]
mod tests {
    use super::Orient::*;
    use super::*;

    #[test]
    fn a_corner_shape_lands_where_def_says() {
        let (shape, size) = (Rect::new(0, 0, 2, 1), Point::new(10, 6));
        let corners = [N, S, W, E, FN, FS, FW, FE].map(|orient| orient.apply_in(shape, size).lo).map(|p| (p.x, p.y));
        assert_eq!(corners, [(0, 0), (8, 5), (5, 0), (0, 8), (8, 0), (0, 5), (0, 0), (5, 8)]);
    }

    #[test]
    fn mirroring_negates_x() {
        for orient in [N, S, W, E, FN, FS, FW, FE] {
            let turned = orient.apply(Point::new(3, 7));
            assert_eq!(orient.mirrored().apply(Point::new(3, 7)), Point::new(-turned.x, turned.y));
        }
    }
}
