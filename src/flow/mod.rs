//! The stages of each command, in order.

pub mod analyze;
pub mod context;
pub mod load;
pub mod output;
pub mod place;
pub mod power;
pub mod route;
pub mod timing;
