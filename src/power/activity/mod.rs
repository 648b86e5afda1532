//! How often each net is high, and how often it changes.
//!
//! [`propagate`] follows A. R. Martirosyan (dissertation, National Polytechnic University of Armenia, 2019): inputs are
//! high half of the time, the probability p passes through each cell's function as if its inputs were independent, and
//! a net changes 2p(1 − p) times a cycle. [`simulate`] applies random inputs instead, and so sees correlation.
//!
//! Departures from the source:
//! - Registers are iterated to a fixed point.
//! - A clock net changes twice in each cycle that its gates let through, and each net has the rate of its own clocks.
//! - An input that reaches an asynchronous reset through buffers and inverters stays inactive.
//!
//! Neither method has delays, so neither sees glitches.

mod clocks;
mod network;
mod propagate;
mod simulate;
#[cfg(test)]
mod tests;

pub use clocks::literal;
pub use network::Network;
pub use propagate::propagate;
pub use simulate::simulate;

use crate::design::units::Picoseconds;

/// The period that is assumed for a design without clocks: 100 MHz.
pub const ASSUMED_PERIOD: Picoseconds = Picoseconds(10_000.0);
