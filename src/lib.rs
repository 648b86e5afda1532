//! A placer and buffer-aware global router for OpenROAD and Yosys flows.

mod analysis;
mod check;
mod cli;
mod design;
mod error;
mod flow;
mod formats;
mod generate;
mod place;
mod progress;
mod report;
mod route;

pub use error::{Error, Result};
