//! A placer and buffer-aware global router for OpenROAD and Yosys flows.
//!
//! Each command of the `rankplace` program is a function here: [`run`], [`place()`], [`route()`] and so on. It takes
//! [`Options`], whose fields are the command's flags, tells an observer of each [`Event`], writes the same files as
//! the program, and returns the [`Report`] that it also saves as `report.json`.
//!
//! ```no_run
//! let mut options = rankplace::Options::default();
//! options.input.lef = vec!["tech.lef".into(), "cells.lef".into()];
//! options.input.def = Some("floorplan.def".into());
//! options.place.density = Some(0.7);
//! options.common.out = Some("result".into());
//!
//! let report = rankplace::run(&options, &|event| {
//!     if let rankplace::Event::Warned(warning) = event {
//!         eprintln!("{}", warning.message);
//!     }
//! })?;
//! println!("{:?} um of wire; passed: {}", report.design.hpwl_um, report.passed());
//! # Ok::<(), rankplace::Error>(())
//! ```
//!
//! A whole program, which tries two densities on the built-in design and asks which is better:
//!
//! ```
//! # let scratch = tempfile::tempdir().unwrap();
//! # let folder = scratch.path();
//! let mut options = rankplace::Options::from_flow_file(rankplace::write_demo(folder, 300)?)?;
//! let mut table = rankplace::Options::default();
//! for density in [0.7, 0.9] {
//!     options.place.density = Some(density);
//!     options.common.out = Some(folder.join(density.to_string()));
//!     assert!(rankplace::place(&options, &|_| {})?.passed());
//!     table.compare.results.extend(options.common.out.clone());
//! }
//! table.compare.by = vec![rankplace::Measure::HpwlUm];
//! let comparison = rankplace::compare(&table, &|_| {})?.comparison.unwrap();
//! assert_eq!(comparison.results.iter().filter(|result| result.best).count(), 1);
//! # Ok::<(), rankplace::Error>(())
//! ```
//!
//! Bad input is an [`Error`], and then nothing is written. A result that misses a requirement is no error: see
//! [`Report::misses`].

// Tests get the development dependencies too, of which they use only some.
#![cfg_attr(not(test), warn(unused_crate_dependencies))]

#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;
mod check;
mod cli;
mod commands;
mod design;
mod error;
mod floorplan;
mod flow;
mod formats;
#[cfg(any(test, feature = "fuzz"))]
#[doc(hidden)]
pub mod fuzz;
mod generate;
mod math;
mod opt;
mod options;
mod place;
mod power;
mod progress;
mod report;
mod route;
mod session;
mod timing;

pub use check::Rule;
pub use cli::command_line;
pub use commands::analyze::analyze;
pub use commands::check::check;
pub use commands::compare::compare;
pub use commands::convert::convert;
pub use commands::cts::cts;
pub use commands::eco::eco;
pub use commands::evolve::evolve;
pub use commands::generate::write_demo;
pub use commands::implement::implement;
pub use commands::macros::macros;
pub use commands::optimize::optimize;
pub use commands::place::place;
pub use commands::route::route;
pub use commands::run::run;
pub use commands::tiers::tiers;
pub use commands::view::view;
pub use error::{Error, Result, Warning};
pub use options::{
    ActivityMethod, AnalyzeOptions, AntennaMode, BesideOptions, Block, BlockOptions, BufferMode, CheckOptions,
    CommonOptions, CompareOptions, ConvertOptions, CornerFile, EvolutionOptions, Format, GridOptions, HandoverOptions,
    HeatLayer, HeatOptions, InputOptions, MatrixOptions, MazeOptions, Measure, Move, OptimizeOptions, Options,
    PlaceOptions, PowerOptions, RouteOptions, RuleOptions, Start, StartOptions, Switch, TierOptions, TimingOptions,
    ViewOptions, WireFigures,
};
pub use options::{ClockOptions, FloorplanOptions, HoldOptions, Lengths, MacroStart, Platform, PortOptions};
pub use progress::Step;
pub use report::schema::{
    AnalysisReport, BufferReport, CheckReport, Checked, ClockPath, ClockReport, ComparedResult, ComparisonReport,
    CongestionReport, CornerReport, DesignReport, EditReport, EvolutionReport, FaultReport, GridReport, HeatReport,
    HotspotReport, LayerReport, MazeReport, NetlistFigures, OptimizeReport, PathPin, PathReport, PinList, PlaceReport,
    PowerReport, PowerShare, RefineReport, Report, RouteReport, SlackBin, SlackClass, SlackReport, StackReport,
    StageTime, StartReport, TierReport, TimingReport, Wires,
};
pub use report::schema::{
    ClockTreeReport, EcoReport, HeatTiming, HoldRepairReport, MacroReport, MacroTrial, StageFigures, SupplyReport,
};
pub use session::context::{Event, Observer};
