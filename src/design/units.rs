//! Physical quantities as they cross module borders. Inner loops use bare floats in the same units.
//!
//! The units are chosen to multiply without factors: kΩ × fF = ps.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

macro_rules! define_units {
    ($($(#[$doc:meta])* $name:ident($float:ty),)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Default)]
        pub struct $name(pub $float);

        impl Add for $name {
            type Output = Self;
            fn add(self, other: Self) -> Self { Self(self.0 + other.0) }
        }
        impl AddAssign for $name {
            fn add_assign(&mut self, other: Self) { self.0 += other.0 }
        }
        impl Sub for $name {
            type Output = Self;
            fn sub(self, other: Self) -> Self { Self(self.0 - other.0) }
        }
        impl Neg for $name {
            type Output = Self;
            fn neg(self) -> Self { Self(-self.0) }
        }
        impl Mul<$float> for $name {
            type Output = Self;
            fn mul(self, factor: $float) -> Self { Self(self.0 * factor) }
        }
        impl Div for $name {
            type Output = $float;
            fn div(self, other: Self) -> $float { self.0 / other.0 }
        }
        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(values: I) -> Self { values.fold(Self(0.0), Add::add) }
        }
    )*};
}

define_units! {
    /// A length.
    Microns(f64),
    /// A time.
    Picoseconds(f32),
    /// A capacitance.
    Femtofarads(f32),
    /// A resistance.
    Kiloohms(f32),
    /// A power.
    Watts(f64),
}

/// The resistance and capacitance of one micron of wire.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct WireRc {
    pub resistance: Kiloohms,
    pub capacitance: Femtofarads,
}
