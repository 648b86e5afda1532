//! The state of a run, which its stages pass on.

use super::check::Given;
use super::load::Origin;
use super::openroad::ImportFiles;
use super::optimize::Optimization;
use super::power::Figures;
use super::route::Routed;
use super::timing::Timing;
use crate::design::Design;
use crate::design::constraints::Constraints;
use crate::formats::edits::Edits;
use crate::opt::clock::Plan;
use crate::options::Options;
use crate::session::Session;

/// A design on its way through the stages.
pub struct Run<'a> {
    /// A stage may settle those of later ones, as a soft block does for placement.
    pub options: Options,
    pub session: Session<'a>,
    pub design: Design,
    pub origin: Origin,
    /// The placement that the design came with, so that the check can tell its faults from ours.
    pub given: Given,
    /// `None` without Liberty, or if no stage needs timing.
    pub timing: Option<Timing>,
    /// From placement until the heat is solved, if placement needed the power of the cells and could get it.
    pub power: Option<Figures>,
    /// From the first stage that optimizes, until the result is timed.
    pub optimization: Option<Optimization>,
    /// Optimization was asked for, so the later stages repair hold, and setup on the routes.
    pub repairs: bool,
    /// Those of `--edits`, until they are applied.
    pub edits: Option<Edits>,
    /// From clock tree synthesis on: what the trees were built for, and the constraints as they were stated.
    pub clock_trees: Option<(Plan, Constraints)>,
    pub import_files: ImportFiles,
    pub routed: Option<Routed>,
    /// A stage may have changed the netlist, so `netlist.v` is among the results.
    pub writes_netlist: bool,
}
