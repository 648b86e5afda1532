//! The options of `compare`.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// The results for [`compare`](crate::compare()) to table.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The output folder of an earlier command, or its report.json
    #[arg(value_name = "RESULT", required = true)]
    pub results: Vec<PathBuf>,
    /// The measures that decide which results are best [default: wirelength, worst slack and peak temperature]
    #[arg(long, value_name = "MEASURE,...", value_delimiter = ',')]
    pub by: Vec<Measure>,
}

/// A figure that results are compared by. More slack is better, and less of all else.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Measure {
    /// The half-perimeter wirelength
    HpwlUm,
    /// The length of the global routes
    RouteUm,
    /// The vias of the global routes
    Vias,
    /// The overflow of the global routes
    Overflow,
    /// The buffers that are planned or inserted
    Buffers,
    /// The worst slack
    WorstSlackNs,
    /// The sum of all negative slacks
    TotalSlackNs,
    /// The power of all cells
    PowerMw,
    /// The highest temperature
    PeakC,
    /// The time that the command took
    Seconds,
}

impl Measure {
    /// As `--by` spells it.
    pub(crate) fn name(self) -> String {
        self.to_possible_value().expect("no variant is skipped").get_name().to_owned()
    }
}
