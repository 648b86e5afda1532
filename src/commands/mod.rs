//! One module for each command. Each is a function from options to a report, which the library exports.

pub mod analyze;
pub mod check;
pub mod compare;
pub mod convert;
pub mod cts;
pub mod eco;
pub mod evolve;
pub mod generate;
pub mod implement;
pub mod macros;
pub mod optimize;
pub mod place;
pub mod route;
mod route_grid;
pub mod run;
pub mod tiers;
pub mod unpack;
pub mod view;
