//! The options of all stages together.

use std::path::{Path, PathBuf};

use super::block::BlockOptions;
use super::check::{BesideOptions, CheckOptions};
use super::clock::{ClockOptions, HoldOptions};
use super::common::CommonOptions;
use super::compare::CompareOptions;
use super::convert::ConvertOptions;
use super::evolution::MatrixOptions;
use super::floorplan::FloorplanOptions;
use super::heat::HeatOptions;
use super::input::{InputOptions, RuleOptions};
use super::optimize::OptimizeOptions;
use super::output::{AnalyzeOptions, HandoverOptions, ViewOptions};
use super::place::PlaceOptions;
use super::ports::PortOptions;
use super::power::PowerOptions;
use super::route::{GridOptions, RouteOptions};
use super::tiers::TierOptions;
use super::timing::TimingOptions;

/// Everything that a command can be told. Each field of a group is the flag of that name, and a command ignores the
/// groups that it has no use for.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The output folder, the threads and the seed.
    pub common: CommonOptions,
    /// The files that describe the design.
    pub input: InputOptions,
    /// Padding, and what may not be changed or used.
    pub rules: RuleOptions,
    /// The timing libraries, the constraints and the wire model.
    pub timing: TimingOptions,
    /// Where power figures come from.
    pub power: PowerOptions,
    /// How the die is cooled.
    pub heat: HeatOptions,
    /// The die, macros, taps and fillers.
    pub floorplan: FloorplanOptions,
    /// Where ports may go.
    pub ports: PortOptions,
    /// How to place.
    pub place: PlaceOptions,
    /// How to optimize the netlist.
    pub optimize: OptimizeOptions,
    /// Whether to make a block of a netlist.
    pub block: BlockOptions,
    /// How to build clock trees.
    pub clock: ClockOptions,
    /// How to repair hold.
    pub hold: HoldOptions,
    /// How to route.
    pub route: RouteOptions,
    /// The bare matrix of powers to evolve.
    pub matrix: MatrixOptions,
    /// How to split the design into the tiers of a 3-D IC.
    pub tiers: TierOptions,
    /// What `check` judges besides the placement.
    pub check: CheckOptions,
    /// How to show the result.
    pub view: ViewOptions,
    /// The second result for `view` to show.
    pub beside: BesideOptions,
    /// The results for [`compare`](crate::compare()) to table.
    pub compare: CompareOptions,
    /// What `analyze` reports.
    pub analyze: AnalyzeOptions,
    /// A benchmark for [`route`](crate::route()) to take in place of a design.
    pub grid: GridOptions,
    /// What [`convert`](crate::convert()) writes.
    pub convert: ConvertOptions,
    /// What to write for a running OpenROAD.
    pub handover: HandoverOptions,
}

impl Options {
    /// Every file that is named as an input, whether or not a stage will read it.
    pub(crate) fn input_files(&self) -> Vec<&Path> {
        let Self { input, timing, power, check, .. } = self;
        let lists = [&input.lef, &input.verilog, &timing.lib, &timing.more_sdc, &self.compare.results];
        let singles = [
            &input.def,
            &input.bookshelf,
            &input.bench,
            &self.convert.bench,
            &timing.sdc,
            &timing.slack_file,
            &self.analyze.spef,
            &power.power_file,
            &power.vcd,
            &power.saif,
            &self.matrix.matrix,
            &self.grid.grid,
            &self.place.edits,
            &self.beside.compare,
            &self.beside.compare_guide,
            &check.guide,
            &check.buffer_plan,
            &self.handover.pin_gcells,
            &self.route.keep_guides,
        ];
        let of_corners = timing.corner.iter().chain(&self.analyze.corner_spef).map(|it| &it.file);
        lists
            .into_iter()
            .flatten()
            .chain(singles.into_iter().flatten())
            .chain(of_corners)
            .map(PathBuf::as_path)
            .collect()
    }
}
