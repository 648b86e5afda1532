//! Short vectors of floats for the hot loops.
//!
//! The operations are plain loops over arrays, which the compiler turns into whatever instructions
//! [`vectorized`] finds at run time. Nothing is fused or reordered, so every processor gives the same bits.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// The floats in an AVX2 register.
pub const WIDTH: usize = 8;

/// Runs a kernel with AVX2 or NEON if the processor has it.
///
/// Only inlined code is affected, so mark the closure and all that it calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<T>(kernel: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(kernel)
}

/// `N` floats that are worked on together.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Lanes<const N: usize = WIDTH>(pub [f32; N]);

impl<const N: usize> Lanes<N> {
    pub const ZERO: Self = Self([0.0; N]);

    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; N])
    }

    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..N {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    // `f32::max` treats NaN in a way that takes three instructions.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.zip(self, |a, _| a.abs())
    }

    /// `value` in the lanes that are positive, and 0 in the others.
    #[inline(always)]
    pub fn if_positive(self, value: Self) -> Self {
        self.zip(value, |test, value| if test > 0.0 { value } else { 0.0 })
    }

    #[inline(always)]
    pub fn any_above(self, limit: f32) -> bool {
        self.0.iter().fold(false, |any, &lane| any | (lane > limit))
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        self.0.iter().sum()
    }

    /// The nearest integers, for lanes within ±2²². Sums of integers do not depend on their order, which
    /// lets threads share the work any way they like.
    #[inline(always)]
    pub fn round(self) -> [i32; N] {
        // Adding 1.5 × 2²³ leaves the integer in the low bits of the mantissa.
        const SHIFT: f32 = 12_582_912.0;
        from_fn(|lane| (self.0[lane] + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i32)
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident::$method:ident),*) => {$(
        impl<const N: usize> $operator for Lanes<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }

        impl<const N: usize> $operator<f32> for Lanes<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(Self::splat(other))
            }
        }
    )*};
}
lane_by_lane!(Add::add, Sub::sub, Mul::mul, Div::div);

impl<const N: usize> AddAssign for Lanes<N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_agrees_with_the_standard_library() {
        let values = [0.0, 0.49, -0.51, 2.5, -3.5, 4_194_000.2, -4_194_000.8, 1e-30];
        assert_eq!(vectorized(|| Lanes(values).round()), values.map(|value| value.round_ties_even() as i32));
    }
}
