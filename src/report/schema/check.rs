//! The faults of a result.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::check::Rule;

/// The faults of a result. Those that the input had already are warnings instead, except in the `check` command.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// How often each broken rule is broken.
    pub counts: BTreeMap<Rule, usize>,
    /// The first few faults of each rule.
    pub faults: Vec<FaultReport>,
    /// What was checked.
    #[serde(default)]
    pub checked: BTreeSet<Checked>,
    /// How many more faults the input had already. The `check` command counts those like any other.
    #[serde(default)]
    pub inherited: usize,
    /// The nets whose guides break an antenna rule. They are no faults, since a flow may still repair them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub antenna_nets: Vec<String>,
}

/// A part of a result that has its own rules.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Checked {
    /// Where the cells and ports are.
    Placement,
    /// The route guides.
    Guides,
    /// The limit on unbuffered wire, and the planned buffers.
    Buffers,
    /// Detailed wires, for opens, shorts and the least spacing only.
    Wires,
    /// That an edited netlist computes what the given one did.
    Logic,
    /// The antenna rules, on the route guides.
    Antennas,
}

/// One breach of a rule.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FaultReport {
    /// The rule.
    pub rule: Rule,
    /// What breaks it, and where.
    pub message: String,
    /// The place on the layout, as x and y in microns.
    pub at_um: Option<[f64; 2]>,
}

impl CheckReport {
    /// A line on the antenna violations, if there are any.
    pub(crate) fn antenna_digest(&self) -> Option<String> {
        let (count, first) = (self.antenna_nets.len(), self.antenna_nets.first()?);
        Some(format!("nets that break an antenna rule: {count}, such as `{first}`"))
    }

    /// Whether the result must not pass for a good one.
    pub(crate) fn is_fatal(&self) -> bool {
        self.counts.keys().any(|rule| rule.is_fatal())
    }

    /// One line for each broken rule, and the place of its first fault.
    pub(crate) fn digest(&self) -> impl Iterator<Item = (String, Option<[f64; 2]>)> {
        self.faults.chunk_by(|a, b| a.rule == b.rule).map(|faults| {
            let FaultReport { rule, message, at_um } = &faults[0];
            let more =
                Some(self.counts[rule] - 1).filter(|&more| more > 0).map(|more| format!(", and {more} more like it"));
            (format!("{message}{}", more.unwrap_or_default()), *at_um)
        })
    }
}
