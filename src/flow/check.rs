//! The last stage of every command, and the `check` command.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::context::Context;
use super::options::Options;
use crate::Result;
use crate::check::{self, Fault, Grid, GuideRules, Rule, Untouched};
use crate::design::{CellId, Design, Id, LayerId, Placement, PortId};
use crate::error::Warning;
use crate::formats::{guide, source::Source};

/// Of each rule, the report spells out so many faults and counts the rest.
const EXAMPLES: usize = 20;

/// What `check` judges besides the placement.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Route guides that were made for the placement
    #[arg(long, value_name = "FILE")]
    pub guide: Option<PathBuf>,
    /// The buffers.csv that belongs to the guides
    #[arg(long, value_name = "FILE")]
    pub buffer_plan: Option<PathBuf>,
}

/// The faults of a result. Those that the input had already are warnings instead, except in the `check` command.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// How often each broken rule is broken.
    pub counts: BTreeMap<Rule, usize>,
    /// The first few faults of each rule.
    pub faults: Vec<FaultReport>,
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
    fn of(design: &Design, faults: impl IntoIterator<Item = Fault>) -> Self {
        let mut report = Self::default();
        for fault in faults {
            let count = report.counts.entry(fault.rule).or_default();
            *count += 1;
            if *count <= EXAMPLES {
                let at_um = fault.at.map(|at| design.tech.position_um(at));
                report.faults.push(FaultReport { rule: fault.rule, message: fault.describe(design), at_um });
            }
        }
        report.faults.sort_by_key(|fault| fault.rule);
        report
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

/// The placement that a command was given, and whether the command was to place.
pub struct Given {
    pub placement: Placement,
    pub placing: bool,
}

/// Judges a result of our own.
pub fn result(design: &Design, given: &Given, context: &Context) -> CheckReport {
    let (before, after) = (&given.placement, &design.placement);
    let cell = |cell: CellId| {
        before
            .cells
            .get(cell.index())
            .is_some_and(|spot| *spot == after.cells[cell] && (spot.status.is_fixed() || !given.placing))
    };
    // A port that stays unplaced was meant to: placement can be told to ignore ports.
    let port = |port: PortId| before.ports[port] == after.ports[port];
    let faults = context.stage("check", |_| check::placement(design, None, &Untouched { cell: &cell, port: &port }));

    let (inherited, new): (Vec<Fault>, Vec<Fault>) = faults.into_iter().partition(|fault| fault.inherited);
    let inherited = CheckReport::of(design, inherited);
    context
        .warn(inherited.digest().map(|(line, at_um)| Warning { message: format!("as in the input, {line}"), at_um }));
    CheckReport::of(design, new)
}

/// Judges the placement of a design, and the files that the options name.
pub fn files(design: &Design, options: &Options, context: &Context) -> Result<CheckReport> {
    context.stage("check", |_| {
        let mut faults = check::placement(design, None, &Untouched::NOTHING);
        if let Some(path) = &options.check.guide {
            let guides = guide::read(&Source::read(path)?, design)?;
            let layers = LayerId::new(0)..=LayerId::new(design.tech.layers.len() - 1);
            let usual = Grid::of_openroad(design, *layers.end());
            let grid = usual.implied_by(&guides);
            if grid != usual {
                let [[x, y], [usual, _]] = [grid, usual].map(|grid| design.tech.position_um(grid.tile));
                let message =
                    format!("the guides are on a grid of {x} by {y} um, but OpenROAD's global router uses {usual} um");
                context.warn([Warning::new(message)]);
            }
            faults.extend(check::guides(design, &guides, &GuideRules { grid, layers, plan: None, reach: None }));
        }
        Ok(CheckReport::of(design, faults))
    })
}
