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

#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;
mod check;
mod cli;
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
mod place;
mod power;
mod progress;
mod report;
mod route;
mod timing;

pub use check::Rule;
pub use cli::command_line;
pub use error::{Error, Result, Warning};
pub use flow::analyze::{
    AnalysisReport, AnalyzeOptions, PathPin, PathReport, PowerReport, PowerShare, SlackBin, SlackClass, analyze,
};
pub use flow::block::{Block, BlockOptions};
pub use flow::check::{CheckOptions, CheckReport, Checked, FaultReport};
pub use flow::commands::{check, place, route, run};
pub use flow::compare::{CompareOptions, ComparedResult, ComparisonReport, Measure, compare};
pub use flow::context::{Event, Observer};
pub use flow::convert::{ConvertOptions, Format, convert};
pub use flow::edits::EditReport;
pub use flow::evolve::{EvolutionOptions, EvolutionReport, MatrixOptions, evolve};
pub use flow::generate::write_demo;
pub use flow::handover::HandoverOptions;
pub use flow::heat::{HeatLayer, HeatOptions, HeatReport};
pub use flow::load::InputOptions;
pub use flow::options::{CommonOptions, Options};
pub use flow::place::{PlaceOptions, PlaceReport, RefineReport, Switch};
pub use flow::power::{ActivityMethod, PowerOptions};
pub use flow::report::{DesignReport, Report, StageTime};
pub use flow::route::{
    BufferMode, BufferReport, CongestionReport, GridOptions, GridReport, HotspotReport, LayerReport, MazeOptions,
    MazeReport, RouteOptions, RouteReport,
};
pub use flow::rules::RuleOptions;
pub use flow::start::{Start, StartOptions, StartReport};
pub use flow::tiers::{StackReport, TierOptions, TierReport, tiers};
pub use flow::timing::{ClockReport, TimingOptions, TimingReport};
pub use flow::view::ViewOptions;
pub use flow::view_files::{BesideOptions, view};
pub use progress::Step;
