//! Points and boxes as `[x, -x, y, -y]`, so that one vector minimum grows a box on all four sides.
//!
//! Four lanes are part of every 64-bit processor, so nothing is chosen at run time, and all give the same bits.

use std::ops::{Add, Mul, Sub};

use wide::f32x4;

/// Four floats in one vector register.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Quad(pub f32x4);

impl Quad {
    /// The box around no points.
    pub const EMPTY: Self = Self(f32x4::new([1e30; 4]));

    #[inline]
    pub fn point(x: f32, y: f32) -> Self {
        Self(f32x4::new([x, -x, y, -y]))
    }

    /// The factor that turns a pin's offset from the centre of its cell.
    #[inline]
    pub fn turn(mirrored: bool, upside_down: bool) -> Self {
        let sign = |flipped| if flipped { -1.0 } else { 1.0 };
        Self(f32x4::new([sign(mirrored), sign(mirrored), sign(upside_down), sign(upside_down)]))
    }

    #[inline]
    pub fn sides(self) -> [f32; 4] {
        self.0.to_array()
    }

    /// The box around both.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.fast_min(other.0))
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.fast_max(other.0))
    }

    /// Minus the half perimeter of a box.
    #[inline]
    pub fn sum(self) -> f32 {
        let [a, b, c, d] = self.sides();
        (a + c) + (b + d)
    }
}

impl Add for Quad {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Quad {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Mul for Quad {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }
}

impl Mul<f32> for Quad {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f32) -> Self {
        Self(self.0 * factor)
    }
}

/// The outermost and the second outermost point of a set, on each side. That is enough to take one point out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extremes {
    pub first: Quad,
    pub second: Quad,
}

impl Extremes {
    pub const NONE: Self = Self { first: Quad::EMPTY, second: Quad::EMPTY };

    #[inline]
    pub fn with(self, point: Quad) -> Self {
        Self { first: self.first.min(point), second: self.second.min(self.first.max(point)) }
    }

    /// The box around all points but one.
    #[inline]
    pub fn without(self, point: Quad) -> Quad {
        Quad(point.0.simd_eq(self.first.0).select(self.second.0, self.first.0))
    }
}
