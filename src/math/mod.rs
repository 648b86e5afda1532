//! Numerical and combinatorial building blocks. They know nothing of designs.

pub mod bdd;
pub mod dct;
pub mod geometry;
pub mod ids;
pub mod levelize;
pub mod per_thread;
pub mod resistors;
pub mod simd;
pub mod slices;
pub mod steiner;
