//! Vectors of eight floats for the hot loops.
//!
//! A kernel is generic over an [`Isa`], and [`vectorized!`] picks AVX2 at run time or else [`Plain`] arrays, which
//! the compiler vectorizes as it can. Nothing is fused or reordered, so both give the same bits.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// The floats in a vector.
pub const WIDTH: usize = 8;

/// Evaluates `|isa| kernel` with the best [`Isa`] of this processor.
///
/// Only inlined code gets the wider instructions, so all that the kernel calls must be `#[inline(always)]`.
macro_rules! vectorized {
    (|$isa:ident| $kernel:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($isa) = pulp::x86::V3::try_new() {
                break 'chosen $crate::math::simd::with_avx2(
                    $isa,
                    #[inline(always)]
                    || $kernel,
                );
            }
            let $isa = $crate::math::simd::Plain;
            $kernel
        }
    };
}
pub(crate) use vectorized;

/// The `FnOnce` bound matters: a closure of another kind is called through a shim that is not inlined.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn with_avx2<T>(isa: pulp::x86::V3, kernel: impl FnOnce() -> T) -> T {
    isa.vectorize(kernel)
}

/// An instruction set. Having a value of it proves that the processor does.
pub trait Isa: Copy {
    type Vector: bytemuck::Pod;

    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn div(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn abs(self, a: Self::Vector) -> Self::Vector;
    fn floor(self, a: Self::Vector) -> Self::Vector;
    fn if_positive(self, test: Self::Vector, value: Self::Vector) -> Self::Vector;
    fn any_positive(self, a: Self::Vector) -> bool;
    fn permute(self, a: Self::Vector, from: [u32; WIDTH]) -> Self::Vector;
    fn join(self, pairs: [[f32; 2]; 4]) -> Self::Vector;
    fn round(self, a: Self::Vector) -> [i32; WIDTH];
    fn truncate(self, a: Self::Vector) -> [i32; WIDTH];

    #[inline(always)]
    fn load(self, values: [f32; WIDTH]) -> Lanes<Self> {
        Lanes { vector: bytemuck::cast(values), isa: self }
    }

    /// Loads four pairs from wherever they lie.
    #[inline(always)]
    fn load_pairs(self, pairs: [[f32; 2]; 4]) -> Lanes<Self> {
        Lanes { vector: self.join(pairs), isa: self }
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Lanes<Self> {
        self.load([value; WIDTH])
    }
}

/// Eight floats that are worked on together.
#[derive(Clone, Copy)]
pub struct Lanes<S: Isa> {
    vector: S::Vector,
    isa: S,
}

impl<S: Isa> Lanes<S> {
    #[inline(always)]
    fn with(self, vector: S::Vector) -> Self {
        Self { vector, ..self }
    }

    #[inline(always)]
    pub fn to_array(self) -> [f32; WIDTH] {
        bytemuck::cast(self.vector)
    }

    #[inline(always)]
    pub fn lane(&self, index: usize) -> f32 {
        bytemuck::cast_ref::<_, [f32; WIDTH]>(&self.vector)[index]
    }

    /// `other` where either is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(self.isa.max(self.vector, other.vector))
    }

    /// `other` where either is NaN.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.with(self.isa.min(self.vector, other.vector))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.with(self.isa.abs(self.vector))
    }

    #[inline(always)]
    pub fn floor(self) -> Self {
        self.with(self.isa.floor(self.vector))
    }

    /// `value` in the lanes that are positive, and 0 in the others.
    #[inline(always)]
    pub fn if_positive(self, value: Self) -> Self {
        self.with(self.isa.if_positive(self.vector, value.vector))
    }

    #[inline(always)]
    pub fn any_positive(self) -> bool {
        self.isa.any_positive(self.vector)
    }

    /// Lane `i` of the result is lane `from[i]`.
    #[inline(always)]
    pub fn permute(self, from: [u32; WIDTH]) -> Self {
        self.with(self.isa.permute(self.vector, from))
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        let fours = self + self.permute([4, 5, 6, 7, 0, 1, 2, 3]);
        let twos = fours + fours.permute([2, 3, 0, 1, 6, 7, 4, 5]);
        (twos + twos.permute([1, 0, 3, 2, 5, 4, 7, 6])).to_array()[0]
    }

    /// The nearest integers. Sums of integers do not depend on their order, which lets threads share the work
    /// any way they like.
    #[inline(always)]
    pub fn round(self) -> [i32; WIDTH] {
        self.isa.round(self.vector)
    }

    #[inline(always)]
    pub fn truncate(self) -> [i32; WIDTH] {
        self.isa.truncate(self.vector)
    }
}

macro_rules! operators {
    ($($operator:ident::$method:ident),*) => {$(
        impl<S: Isa> $operator for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.isa.$method(self.vector, other.vector))
            }
        }

        impl<S: Isa> $operator<f32> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(self.isa.splat(other))
            }
        }
    )*};
}
operators!(Add::add, Sub::sub, Mul::mul, Div::div);

impl<S: Isa> AddAssign for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// Defines methods that are always inlined.
macro_rules! inlined {
    ($($method:item)*) => { $(#[inline(always)] $method)* };
}

/// Ordinary arithmetic, for every processor.
#[derive(Debug, Clone, Copy)]
pub struct Plain;

#[inline(always)]
fn each<T>(lane: impl Fn(usize) -> T) -> [T; WIDTH] {
    [lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)]
}

impl Isa for Plain {
    type Vector = [f32; WIDTH];

    inlined! {
        fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector { each(|i| a[i] + b[i]) }
        fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector { each(|i| a[i] - b[i]) }
        fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector { each(|i| a[i] * b[i]) }
        fn div(self, a: Self::Vector, b: Self::Vector) -> Self::Vector { each(|i| a[i] / b[i]) }
        fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector { each(|i| if a[i] > b[i] { a[i] } else { b[i] }) }
        fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector { each(|i| if a[i] < b[i] { a[i] } else { b[i] }) }
        fn abs(self, a: Self::Vector) -> Self::Vector { each(|i| a[i].abs()) }
        fn floor(self, a: Self::Vector) -> Self::Vector { each(|i| a[i].floor()) }
        fn if_positive(self, test: Self::Vector, value: Self::Vector) -> Self::Vector {
            each(|i| if test[i] > 0.0 { value[i] } else { 0.0 })
        }
        fn any_positive(self, a: Self::Vector) -> bool { a.iter().any(|&lane| lane > 0.0) }
        fn permute(self, a: Self::Vector, from: [u32; WIDTH]) -> Self::Vector { each(|i| a[from[i] as usize]) }
        fn join(self, pairs: [[f32; 2]; 4]) -> Self::Vector { bytemuck::cast(pairs) }
        fn round(self, a: Self::Vector) -> [i32; WIDTH] { each(|i| a[i].round_ties_even() as i32) }
        fn truncate(self, a: Self::Vector) -> [i32; WIDTH] { each(|i| a[i] as i32) }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{__m256, _CMP_GT_OQ};

    use bytemuck::cast;

    use super::{Isa, WIDTH};

    impl Isa for pulp::x86::V3 {
        type Vector = __m256;

        inlined! {
            fn add(self, a: __m256, b: __m256) -> __m256 { self.avx._mm256_add_ps(a, b) }
            fn sub(self, a: __m256, b: __m256) -> __m256 { self.avx._mm256_sub_ps(a, b) }
            fn mul(self, a: __m256, b: __m256) -> __m256 { self.avx._mm256_mul_ps(a, b) }
            fn div(self, a: __m256, b: __m256) -> __m256 { self.avx._mm256_div_ps(a, b) }
            fn max(self, a: __m256, b: __m256) -> __m256 { self.avx._mm256_max_ps(a, b) }
            fn min(self, a: __m256, b: __m256) -> __m256 { self.avx._mm256_min_ps(a, b) }
            fn abs(self, a: __m256) -> __m256 { self.avx._mm256_andnot_ps(cast([-0.0f32; WIDTH]), a) }
            fn floor(self, a: __m256) -> __m256 { self.avx._mm256_floor_ps(a) }
            fn if_positive(self, test: __m256, value: __m256) -> __m256 {
                self.avx._mm256_and_ps(self.avx._mm256_cmp_ps::<_CMP_GT_OQ>(test, cast([0.0f32; WIDTH])), value)
            }
            fn any_positive(self, a: __m256) -> bool {
                self.avx._mm256_movemask_ps(self.avx._mm256_cmp_ps::<_CMP_GT_OQ>(a, cast([0.0f32; WIDTH]))) != 0
            }
            fn permute(self, a: __m256, from: [u32; WIDTH]) -> __m256 { self.avx2._mm256_permutevar8x32_ps(a, cast(from)) }
            fn join(self, [a, b, c, d]: [[f32; 2]; 4]) -> __m256 {
                self.avx._mm256_castpd_ps(self.avx._mm256_setr_pd(cast(a), cast(b), cast(c), cast(d)))
            }
            fn round(self, a: __m256) -> [i32; WIDTH] { cast(self.avx._mm256_cvtps_epi32(a)) }
            fn truncate(self, a: __m256) -> [i32; WIDTH] { cast(self.avx._mm256_cvttps_epi32(a)) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(always)]
    fn every_operation<S: Isa>(isa: S, a: [f32; WIDTH], b: [f32; WIDTH]) -> String {
        let (a, b) = (isa.load(a), isa.load_pairs(bytemuck::cast(b)));
        let shuffled = a.permute([7, 7, 0, 3, 4, 1, 6, 2]);
        let vectors = [a + b, a - b, a * b, a / b, a.max(b), a.min(b), a.abs(), a.floor(), a.if_positive(b), shuffled];
        format!("{:?}", (vectors.map(Lanes::to_array), a.round(), a.truncate(), a.sum(), (a - 40.0).any_positive()))
    }

    #[test]
    fn the_chosen_instructions_give_the_bits_of_plain_arithmetic() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..200 {
            let [a, b] = [(); 2].map(|()| [(); WIDTH].map(|()| random.i32(-200..200) as f32 / 4.0));

            assert_eq!(vectorized!(|isa| every_operation(isa, a, b)), every_operation(Plain, a, b));
        }
    }
}
