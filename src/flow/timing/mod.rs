//! The timing of a run: its inputs, its one timer, and the wires that the timer is given.

mod load;
mod report;
mod wire_rc;

use std::path::Path;
use std::sync::Arc;

pub use self::load::{Masters, given_slacks, load, load_masters, read_more};
pub use self::report::nanoseconds;
use crate::design::liberty::{LATE, Liberty};
use crate::design::library::Corner;
use crate::design::units::Picoseconds;
use crate::design::{Design, IdVec, NetId};
use crate::error::Warning;
use crate::formats::source::Source;
use crate::formats::spef;
use crate::options::{AnalyzeOptions, TimingOptions};
use crate::report::schema::{Report, TimingReport, Wires};
use crate::route::Routing;
use crate::session::context::Context;
use crate::session::output::Outputs;
use crate::timing::{Params, Timer, TimingInputs, criticality};
use crate::{Error, Result};

/// The timing inputs of a run, and its timer.
pub struct Timing {
    pub inputs: Arc<TimingInputs>,
    /// Built on first use; from then on it follows the design's journal.
    timer: Option<Timer>,
    wires: Wires,
}

impl Timing {
    pub fn new(inputs: TimingInputs) -> Self {
        Self { inputs: Arc::new(inputs), timer: None, wires: Wires::Estimated }
    }

    /// The cells of the first corner.
    pub fn liberty(&self) -> &Liberty {
        self.inputs.liberty()
    }

    /// A timer that was built already is dropped, since it knows the inputs as they were.
    pub fn inputs_mut(&mut self) -> &mut TimingInputs {
        self.drop_timer();
        Arc::make_mut(&mut self.inputs)
    }

    pub fn drop_timer(&mut self) {
        (self.timer, self.wires) = (None, Wires::Estimated);
    }

    /// With the times of its last update.
    pub fn timer(&mut self, design: &Design) -> &mut Timer {
        self.timer.get_or_insert_with(|| Timer::new(design, Arc::clone(&self.inputs)))
    }

    /// The criticality of each net, from 0 to 1, with overloaded nets timed as if buffered.
    pub fn criticality(&mut self, design: &Design) -> IdVec<NetId, f32> {
        let timer = self.timer(design);
        timer.analyze(design, Params::PLACEMENT);
        criticality::from_slacks(&timer.net_slacks(design))
    }

    /// For setup, in all corners.
    pub fn worst_slack(&mut self, design: &Design) -> Option<Picoseconds> {
        let timer = self.timer(design);
        timer.analyze(design, Params::SIGN_OFF);
        timer.worst_endpoint(LATE).map(|endpoint| endpoint.slack)
    }

    /// From now on the wires are those of the routes.
    pub fn use_routes(&mut self, design: &Design, routing: &Routing) {
        let wires = self.inputs.library.corners.iter().map(|corner| routing.parasitics(design, &corner.layers));
        let wires = wires.collect();
        self.timer(design).set_wires(design, wires);
        self.wires = Wires::Routes;
    }

    /// From now on the wires are those of the SPEF files, if there are any.
    pub fn use_spef(&mut self, design: &Design, options: &AnalyzeOptions, context: &Context) -> Result<()> {
        let corners = &self.inputs.library.corners;
        let names = Vec::from_iter(corners.iter().map(|corner| corner.name.as_str()));
        options.corner_spef.iter().try_for_each(|it| load::require_corner("--corner-spef", &it.corner, &names))?;
        if !options.has_spef() {
            return Ok(());
        }
        let read = |corner: &Corner| {
            let own = options.corner_spef.iter().rfind(|it| it.corner == corner.name).map(|it| it.file.as_path());
            let path: &Path = own.or(options.spef.as_deref()).ok_or_else(|| {
                let remedy = "give it one with --corner-spef, or one for all other corners with --spef";
                Error::new(format!("the corner `{}` has no SPEF file", corner.name), remedy)
            })?;
            let (wires, warnings) = spef::read(&Source::read(path)?, design)?;
            context.warn(warnings);
            Ok(wires)
        };
        let wires = context.stage("read wires", |_| corners.iter().map(read).collect::<Result<_>>())?;
        self.timer(design).set_wires(design, wires);
        self.wires = Wires::Spef;
        Ok(())
    }

    /// Times the design as it is now, early and late and in every corner, and enters the result in the report.
    pub fn measure(&mut self, design: &Design, options: &TimingOptions, report: &mut Report, context: &Context) {
        let wires = self.wires;
        let (figures, coverage, violations) = context.stage("time", |_| {
            let timer = self.timer(design);
            timer.analyze(design, Params::SIGN_OFF);
            let (coverage, violations) = (timer.coverage(design), timer.violations(design));
            (TimingReport::of(design, timer, (&coverage, &violations), wires, options), coverage, violations)
        });
        let timer = self.timer(design);
        context.warn(timer.warnings(design));
        let unclocked = &figures.unclocked_registers;
        context.warn(unclocked.pins.first().filter(|_| !figures.unconstrained).map(|pin| {
            let count = unclocked.count;
            Warning::new(format!("no clock reaches {count} registers, such as at {pin}, so their paths are not timed"))
        }));
        context.note(|notes| notes.enter_timing(design, timer, coverage, violations));
        if options.require_timing {
            report.misses.extend(figures.misses());
        }
        report.timing = Some(figures);
    }

    /// With `--write-spef`: the wires that [`Self::measure`] took, in a file for each corner.
    pub fn save_wires(&mut self, design: &Design, options: &TimingOptions, outputs: &mut Outputs) -> Result<()> {
        let inputs = Arc::clone(&self.inputs);
        for (id, corner) in inputs.library.corners.enumerated().filter(|_| options.write_spef) {
            let name =
                if id == Default::default() { "wires.spef".into() } else { format!("wires.{}.spef", corner.name) };
            let wires = self.timer(design).parasitics(design, id);
            outputs.write(&name, |out| spef::write(design, &wires, out))?;
        }
        Ok(())
    }
}
