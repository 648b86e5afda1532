//! Numerical and combinatorial building blocks.

pub mod dct;
pub mod simd;
pub mod steiner;
