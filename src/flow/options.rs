//! The options of all stages together.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use super::analyze::AnalyzeOptions;
use super::block::BlockOptions;
use super::check::CheckOptions;
use super::compare::CompareOptions;
use super::convert::ConvertOptions;
use super::evolve::MatrixOptions;
use super::handover::HandoverOptions;
use super::heat::HeatOptions;
use super::load::InputOptions;
use super::place::PlaceOptions;
use super::power::PowerOptions;
use super::route::{GridOptions, RouteOptions};
use super::rules::RuleOptions;
use super::tiers::TierOptions;
use super::timing::TimingOptions;
use super::view::ViewOptions;
use super::view_files::BesideOptions;

const DEFAULT_SEED: u64 = 1;
const DEFAULT_FOLDER: &str = "out";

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
    /// How to place.
    pub place: PlaceOptions,
    /// Whether to make a block of a netlist.
    pub block: BlockOptions,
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
            &self.convert.bench,
            &timing.sdc,
            &timing.slack_file,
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
        ];
        lists.into_iter().flatten().chain(singles.into_iter().flatten()).map(PathBuf::as_path).collect()
    }
}

/// What every command takes.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct CommonOptions {
    /// The folder for the results [default: out; `check` writes none unless told]
    #[arg(short, long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// How many threads to use; the result is the same for any number [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroU16>,
    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    pub seed: u64,
}

impl CommonOptions {
    pub(crate) fn folder(&self) -> &Path {
        self.out.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER))
    }
}

impl Default for CommonOptions {
    fn default() -> Self {
        Self { out: None, threads: None, seed: DEFAULT_SEED }
    }
}
