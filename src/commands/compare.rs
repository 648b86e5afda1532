//! The `compare` command: one table of several results, with the Pareto-best marked.

use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;

use crate::error::Warning;
use crate::formats::tables::{self, as_text};
use crate::options::{Measure, Options};
use crate::report::schema::{ComparedResult, ComparisonReport, Report};
use crate::session::context::{Context, Observer};
use crate::session::{execute, inspect};
use crate::{Error, Result};

impl Measure {
    fn of(self, report: &Report) -> Option<f64> {
        let (routing, timing, heat) = (report.routing.as_ref(), report.timing.as_ref(), report.heat.as_ref());
        let dies = || heat.into_iter().chain(report.stack.iter().flat_map(|stack| &stack.tiers).map(|tier| &tier.heat));
        match self {
            Self::HpwlUm => report.design.hpwl_um,
            Self::RouteUm => Some(routing?.length_um),
            Self::Vias => Some(routing?.vias as f64),
            Self::Overflow => Some(routing?.congestion.overflow as f64),
            Self::Buffers => routing?.buffers.as_ref().map(|buffers| buffers.planned.max(buffers.inserted) as f64),
            Self::WorstSlackNs => timing?.worst_slack_ns,
            Self::TotalSlackNs => Some(timing?.total_negative_slack_ns),
            Self::PowerMw => dies().map(|die| die.power_w * 1e3).reduce(|a, b| a + b),
            Self::PeakC => dies().map(|die| die.peak_c).reduce(f64::max),
            Self::Seconds => Some(report.seconds),
        }
    }

    /// A value as one that should be low.
    fn cost(self, value: f64) -> f64 {
        if matches!(self, Self::WorstSlackNs | Self::TotalSlackNs) { -value } else { value }
    }

    fn decimals(self) -> usize {
        match self {
            Self::Vias | Self::Overflow | Self::Buffers => 0,
            Self::HpwlUm | Self::RouteUm | Self::Seconds => 1,
            Self::WorstSlackNs | Self::TotalSlackNs | Self::PowerMw | Self::PeakC => 3,
        }
    }
}

/// Tables the reports of earlier commands and marks the Pareto-best. It writes `compare.csv` if an output folder is
/// named, and else nothing.
pub fn compare(options: &Options, observer: Observer) -> Result<Report> {
    // The reports are the inputs, which must exist and may not be replaced.
    let mut resolved = options.clone();
    resolved.compare.results.iter_mut().filter(|path| path.is_dir()).for_each(|path| path.push(Report::FILE));
    let work = |context: &Context, report: &mut Report| {
        let reports: Vec<Report> = resolved.compare.results.iter().map(Report::read).collect::<Result<_>>()?;
        context.warn(different_designs(&reports));
        let names = options.compare.results.iter();
        let mut results: Vec<ComparedResult> = names.zip(&reports).map(|(name, report)| row(name, report)).collect();
        let by = deciding(&options.compare.by, &results, context)?;
        mark_best(&mut results, &by);
        report.comparison = Some(ComparisonReport { by, results });
        Ok(())
    };
    match options.common.out {
        None => inspect("compare", &resolved, observer, work),
        Some(_) => execute("compare", &resolved, observer, |session| {
            work(session.context, session.report)?;
            let comparison = session.report.comparison.as_ref().expect("it was just made");
            let rows = comparison.rows(|name| as_text(name).into(), |_, value| value.to_string());
            session.outputs.write("compare.csv", |out| tables::write_rows(&rows, out))
        }),
    }
}

fn row(name: &Path, report: &Report) -> ComparedResult {
    let figures = Measure::value_variants().iter().filter_map(|&measure| Some((measure, measure.of(report)?)));
    ComparedResult {
        name: name.display().to_string(),
        passed: report.passed(),
        best: false,
        figures: figures.collect(),
    }
}

fn different_designs(reports: &[Report]) -> Option<Warning> {
    let first = &reports.first()?.design.name;
    let other = reports.iter().map(|report| &report.design.name).find(|&name| name != first)?;
    Some(Warning::new(format!("these results are of different designs, such as `{first}` and `{other}`")))
}

/// The measures that were asked for, which every result must have, or else those of the usual ones that all have.
fn deciding(asked: &[Measure], results: &[ComparedResult], context: &Context) -> Result<Vec<Measure>> {
    let lacking = |measure| results.iter().find(|result| !result.figures.contains_key(&measure));
    let lack = |measure: Measure| Some(format!("`{}` has no {}", lacking(measure)?.name, measure.name()));
    if let Some(cause) = asked.iter().find_map(|&measure| lack(measure)) {
        return Err(Error::new(cause, "leave that result out, or that measure out of --by"));
    } else if !asked.is_empty() {
        return Ok(asked.to_vec());
    }
    let wirelength = if lacking(Measure::RouteUm).is_none() { Measure::RouteUm } else { Measure::HpwlUm };
    let (common, others): (Vec<_>, Vec<_>) =
        [wirelength, Measure::WorstSlackNs, Measure::PeakC].into_iter().partition(|&one| lacking(one).is_none());
    if common.is_empty() || results.is_empty() {
        let cause = "these results have no wirelength, slack or temperature in common";
        return Err(Error::new(cause, "name results of `run`, `place` or `route`, or choose measures with --by"));
    }
    let partial = others.into_iter().filter(|measure| results.iter().any(|row| row.figures.contains_key(measure)));
    context.warn(partial.filter_map(lack).map(|lack| Warning::new(format!("{lack}, so that measure decides nothing"))));
    Ok(common)
}

fn mark_best(results: &mut [ComparedResult], by: &[Measure]) {
    let costs = |result: &ComparedResult| Vec::from_iter(by.iter().map(|one| one.cost(result.figures[one])));
    let rivals: Vec<Vec<f64>> = results.iter().filter(|result| result.passed).map(costs).collect();
    for result in results {
        let own = costs(result);
        let beats = |rival: &Vec<f64>| *rival != own && rival.iter().zip(&own).all(|(theirs, ours)| theirs <= ours);
        result.best = result.passed && !rivals.iter().any(beats);
    }
}

impl ComparisonReport {
    /// The table for people.
    pub(crate) fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = self.rows(str::to_owned, |measure, value| format!("{value:.*}", measure.decimals()));
        tables::write_aligned(&rows, "", out)
    }

    /// A header and a row for each result, with a column for each measure that any has.
    fn rows(&self, name: fn(&str) -> String, figure: fn(Measure, f64) -> String) -> Vec<Vec<String>> {
        let mut measures = Measure::value_variants().to_vec();
        measures.retain(|measure| self.results.iter().any(|result| result.figures.contains_key(measure)));
        let header = ["result", "verdict"].map(String::from).into_iter().chain(measures.iter().map(|one| one.name()));
        let row = |result: &ComparedResult| {
            let verdict = match (result.best, result.passed) {
                (true, _) => "best",
                (_, true) => "beaten",
                _ => "failed",
            };
            let figures = measures.iter().map(|&one| result.figures.get(&one).map(|&value| figure(one, value)));
            [name(&result.name), verdict.into()].into_iter().chain(figures.map(Option::unwrap_or_default)).collect()
        };
        std::iter::once(header.collect()).chain(self.results.iter().map(row)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_are_those_that_passed_and_that_nothing_passing_beats() {
        let by = [Measure::HpwlUm, Measure::WorstSlackNs];
        let cases = [
            ([100.0, -0.3], true, true),
            ([110.0, -0.1], true, true),
            ([110.0, -0.1], true, true),
            ([110.0, -0.2], true, false),
            ([120.0, -0.1], true, false),
            ([90.0, 0.5], false, false),
        ];
        let mut results = cases.map(|(values, passed, _)| ComparedResult {
            passed,
            figures: by.into_iter().zip(values).collect(),
            ..ComparedResult::default()
        });
        mark_best(&mut results, &by);
        assert_eq!(results.map(|result| result.best), cases.map(|(_, _, best)| best));
    }
}
