//! The state of a run, which its stages pass on.

use super::check::Given;
use super::load::Origin;
use super::openroad::ImportFiles;
use super::power::Figures;
use super::route::Routed;
use super::timing::TimingInputs;
use crate::design::Design;
use crate::formats::edits::Edits;
use crate::options::Options;
use crate::report::schema::TimingReport;
use crate::session::Session;
use crate::session::context::Context;
use crate::timing::Timer;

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
    /// Those of `--edits`, until they are applied.
    pub edits: Option<Edits>,
    pub import_files: ImportFiles,
    pub routed: Option<Routed>,
    /// A stage may have changed the netlist, so `netlist.v` is among the results.
    pub writes_netlist: bool,
}

/// The timing inputs of a run, and its timer.
pub struct Timing {
    pub inputs: TimingInputs,
    /// Built on first use. A stage that changes the netlist must drop it.
    pub timer: Option<Timer>,
}

impl Timing {
    pub fn new(inputs: TimingInputs) -> Self {
        Self { inputs, timer: None }
    }

    /// Times the design as it is now.
    pub fn measure(&mut self, design: &Design, context: &Context) -> TimingReport {
        let Self { inputs, timer } = self;
        let timer = context.stage("time", |_| match timer {
            Some(timer) => {
                timer.update(design);
                timer
            }
            none => none.insert(inputs.time(design)),
        });
        context.warn(timer.warnings(design));
        context.note(|notes| notes.enter_timing(design, timer));
        TimingReport::of(timer, inputs)
    }
}
