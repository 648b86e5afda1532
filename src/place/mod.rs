//! The placement engines.

pub mod detail;
pub mod global;
pub mod legalize;
pub mod ports;
pub mod start;
pub mod tiers;
