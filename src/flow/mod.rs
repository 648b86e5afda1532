//! The stages of each command, in order. [`commands`] reads like the table of contents.

pub mod analyze;
pub mod block;
pub mod check;
pub mod commands;
pub mod context;
pub mod convert;
pub mod evolve;
pub mod generate;
pub mod handover;
pub mod heat;
pub mod heat_driven;
pub mod load;
pub mod options;
pub mod output;
pub mod place;
pub mod polish;
pub mod power;
pub mod report;
pub mod routability;
pub mod route;
pub mod rules;
pub mod session;
pub mod start;
pub mod tiers;
pub mod timing;
pub mod timing_driven;
