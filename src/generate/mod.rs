//! Designs that are made from nothing: the demo, and benchmarks whose best placement is known.

pub mod benchmark;
mod cells;
pub mod demo;
mod draft;
pub mod lef;
pub mod liberty;
