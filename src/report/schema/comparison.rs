//! The table of `compare`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::options::Measure;

/// Several results, side by side.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ComparisonReport {
    /// The measures that decided which are best.
    pub by: Vec<Measure>,
    /// In the order in which they were named.
    pub results: Vec<ComparedResult>,
}

/// One row of a comparison.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ComparedResult {
    /// Its path, as it was given.
    pub name: String,
    /// Whether it met every requirement.
    pub passed: bool,
    /// Whether it passed, and no other that passed is as good by every deciding measure and better by one.
    pub best: bool,
    /// The measures that its report has.
    pub figures: BTreeMap<Measure, f64>,
}
