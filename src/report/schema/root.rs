//! The report as a whole, and how it is stored.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::analysis::AnalysisReport;
use super::check::CheckReport;
use super::clock::{ClockTreeReport, HoldRepairReport};
use super::comparison::ComparisonReport;
use super::design::DesignReport;
use super::heat::{HeatReport, StackReport, SupplyReport};
use super::optimization::{NetlistFigures, OptimizeReport, StageFigures};
use super::placement::{EcoReport, EditReport, EvolutionReport, MacroReport, PlaceReport};
use super::routing::{GridReport, MazeReport, RouteReport};
use super::timing::TimingReport;
use crate::error::{Result, Warning};
use crate::formats::source::Source;

/// The outcome of a command. Only [`stages`](Self::stages), [`seconds`](Self::seconds) and
/// [`peak_memory_mb`](Self::peak_memory_mb) differ between two runs with the same input and seed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// Rises when a field is removed or changes its meaning, but not when one is added.
    pub format_version: u32,
    /// The version of rankplace that wrote it.
    pub version: String,
    /// The command, such as `run`.
    pub command: String,
    /// The seed of all random choices.
    pub seed: u64,
    /// The requirements that the result misses. Any means exit status 1.
    pub misses: Vec<String>,
    /// The design as the command left it.
    pub design: DesignReport,
    /// The figures of macro placement.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub macros: Option<MacroReport>,
    /// What `eco` did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub eco: Option<EcoReport>,
    /// The figures of placement.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub placement: Option<PlaceReport>,
    /// The figures of netlist optimization.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub optimization: Option<OptimizeReport>,
    /// Timing and area after each stage from the first optimization on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub by_stage: Vec<StageFigures>,
    /// What `--edits` did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub edits: Option<EditReport>,
    /// The clock trees that were built.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clock_trees: Vec<ClockTreeReport>,
    /// What hold repair did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hold_repair: Option<HoldRepairReport>,
    /// The figures of routing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub routing: Option<RouteReport>,
    /// The figures of routing on the tracks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub maze: Option<MazeReport>,
    /// The figures of a benchmark that was routed in place of a design.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grid: Option<GridReport>,
    /// The timing of the result, if the command used timing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timing: Option<TimingReport>,
    /// The temperature of the result, if the command knew the power of its cells.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub heat: Option<HeatReport>,
    /// Its supply drop, if the DEF has a power grid too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub supply: Option<SupplyReport>,
    /// The figures of the `tiers` command.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stack: Option<StackReport>,
    /// The course of the `evolve` command.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evolution: Option<EvolutionReport>,
    /// The faults of the result, if the command checked it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub check: Option<CheckReport>,
    /// What `analyze` found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub analysis: Option<AnalysisReport>,
    /// The table of `compare`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub comparison: Option<ComparisonReport>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
    /// The results in the output folder besides the report, with those of earlier commands that still hold.
    pub files: Vec<String>,
    /// The CRC-32 of each but the page, in hexadecimal. A later command removes only the results that still have it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub checksums: BTreeMap<String, String>,
    /// The time of each stage, in the order of their ends.
    pub stages: Vec<StageTime>,
    /// The time of the whole command.
    pub seconds: f64,
    /// The most memory that the process has held, in units of 2²⁰ bytes, where the system tells.
    pub peak_memory_mb: Option<u64>,
}

impl Report {
    pub(crate) const FILE: &str = "report.json";
    const FORMAT_VERSION: u32 = 1;

    pub(crate) fn new(command: &str, seed: u64) -> Self {
        let version = env!("CARGO_PKG_VERSION").to_owned();
        Self { format_version: Self::FORMAT_VERSION, version, command: command.to_owned(), seed, ..Self::default() }
    }

    /// Whether the result meets every requirement.
    pub fn passed(&self) -> bool {
        self.misses.is_empty()
    }

    pub(crate) fn enter_stage(&mut self, stage: &str, figures: NetlistFigures) {
        self.by_stage.push(StageFigures { stage: stage.into(), figures });
    }

    pub(crate) fn enter_check(&mut self, check: CheckReport) {
        self.misses.extend(check.digest().map(|(line, _)| line));
        let all = self.check.get_or_insert_default();
        all.counts.extend(check.counts);
        all.faults.extend(check.faults);
        all.checked.extend(check.checked);
        all.inherited += check.inherited;
        all.antenna_nets.extend(check.antenna_nets);
    }

    /// Opens the `report.json` of this or an earlier release.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format_version: u32,
        }
        let source = Source::read(path)?;
        let foreign = |error: serde_json::Error| {
            let cause = format!("this is no report of rankplace: {error}");
            source.error(cause, "name a report.json, or the folder that holds one").at_line(error.line())
        };
        let Version { format_version } = serde_json::from_str(source.text()).map_err(foreign)?;
        if format_version > Self::FORMAT_VERSION {
            let cause =
                format!("this report has format {format_version}, and this rankplace reads {}", Self::FORMAT_VERSION);
            return Err(source.error(cause, "use the rankplace that wrote it, or a later one"));
        }
        serde_json::from_str(source.text()).map_err(foreign)
    }

    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }
}

/// How long a stage took.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StageTime {
    /// A short name for scripts, which stays as it is.
    pub name: String,
    /// What progress messages and the page call it.
    #[serde(default)]
    pub title: String,
    /// By the wall clock.
    pub seconds: f64,
}

impl StageTime {
    /// The field's own term for a stage.
    pub(crate) fn title_of(name: &str) -> &str {
        match name {
            "start" => "initial placement",
            "refine" => "global placement",
            "polish" => "detailed placement",
            "route" => "global routing",
            "maze" => "detailed routing",
            "repair" => "post-route repair",
            "routed hold" => "post-route hold",
            "time" => "timing analysis",
            "split" => "partitioning",
            other => other,
        }
    }
}
