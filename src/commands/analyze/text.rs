//! An analysis as text for people.

use std::io::{Result, Write};

use super::path_text;
use crate::formats::tables;
use crate::report::schema::{AnalysisReport, HeatReport, HeatTiming, PowerReport, PowerShare, Report, TimingReport};

/// The length of the longest bar of a histogram.
const BAR: usize = 40;
/// Ranks are counted together so that their histogram has no more lines, and longer lists of loops are cut short.
const MAX_LINES: usize = 20;

pub fn write(report: &Report, analysis: &AnalysisReport, out: &mut dyn Write) -> Result<()> {
    let design = &report.design;
    let length =
        design.hpwl_um.map_or("not placed".into(), |hpwl| format!("{hpwl:.1} um of half-perimeter wirelength"));
    writeln!(out, "{}: {} cells, {} nets, {} ports, {length}", design.name, design.cells, design.nets, design.ports)?;
    ranks(analysis, out)?;
    report.timing.iter().try_for_each(|figures| timing(figures, analysis, out))?;
    analysis.power.iter().try_for_each(|figures| power(figures, out))?;
    report.heat.iter().try_for_each(|figures| heat(figures, out))?;
    report.supply.iter().try_for_each(|figures| writeln!(out, "\nSupply: {}", figures.in_words()))?;
    let names_corner = report.timing.as_ref().is_some_and(|timing| timing.corners.len() > 1);
    for (kind, paths) in [("Path", &analysis.worst_paths), ("Hold path", &analysis.worst_hold_paths)] {
        for (path, number) in paths.iter().zip(1..) {
            path_text::write(&format!("{kind} {number}"), path, names_corner, out)?;
        }
    }
    Ok(())
}

/// Writes rows under a header, after an empty line; nothing without rows.
fn table<const N: usize>(
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
    out: &mut dyn Write,
) -> Result<()> {
    let rows: Vec<Vec<String>> = std::iter::once(header.map(String::from)).chain(rows).map(Vec::from).collect();
    if rows.len() == 1 {
        return Ok(());
    }
    writeln!(out)?;
    tables::write_aligned(&rows, "  ", out)
}

fn histogram(header: [&str; 2], bins: &[(String, usize)], out: &mut dyn Write) -> Result<()> {
    let most = bins.iter().map(|&(_, count)| count).fold(1, usize::max);
    let rows =
        bins.iter().map(|(label, count)| [label.clone(), count.to_string(), "#".repeat((count * BAR).div_ceil(most))]);
    table([header[0], header[1], ""], rows, out)
}

fn fixed(value: impl Into<Option<f64>>, decimals: usize) -> String {
    value.into().map(|value| format!("{value:.decimals$}")).unwrap_or_default()
}

fn ranks(analysis: &AnalysisReport, out: &mut dyn Write) -> Result<()> {
    let AnalysisReport { cells_per_rank, cut_loops, .. } = analysis;
    writeln!(out, "\nRanks: {}, with {} loops cut", cells_per_rank.len(), cut_loops.len())?;
    let step = cells_per_rank.len().div_ceil(MAX_LINES).max(1);
    let bin = |(counts, first): (&[usize], usize)| {
        let label = if counts.len() > 1 { format!("{first}-{}", first + counts.len() - 1) } else { first.to_string() };
        (label, counts.iter().sum())
    };
    histogram(["rank", "cells"], &Vec::from_iter(cells_per_rank.chunks(step).zip((1..).step_by(step)).map(bin)), out)?;
    table(["cut from", "to"], cut_loops.iter().take(MAX_LINES).cloned(), out)
}

fn timing(timing: &TimingReport, analysis: &AnalysisReport, out: &mut dyn Write) -> Result<()> {
    writeln!(out)?;
    for (label, words) in timing.digest() {
        writeln!(out, "{}{}: {words}", label[..1].to_uppercase(), &label[1..])?;
    }
    let corners = timing.corners.iter().filter(|_| timing.corners.len() > 1).map(|corner| {
        let [setup, hold] = [corner.setup, corner.hold];
        let [setup_worst, hold_worst] = [setup, hold].map(|it| fixed(it.worst_slack_ns, 3));
        let [setup_total, hold_total] = [setup, hold].map(|it| fixed(it.total_negative_slack_ns, 3));
        [corner.name.clone(), setup_worst, setup_total, hold_worst, hold_total]
    });
    table(["corner", "setup WNS ns", "setup TNS ns", "hold WNS ns", "hold TNS ns"], corners, out)?;

    let clocks = timing.clocks.iter().map(|clock| {
        [clock.name.clone(), fixed(clock.period_ns, 3), fixed(clock.worst_slack_ns, 3), fixed(clock.min_period_ns, 3)]
    });
    table(["clock", "period ns", "worst slack ns", "least period ns"], clocks, out)?;

    let bins =
        analysis.slack_histogram.iter().map(|bin| (format!("{:7.3} to {:7.3}", bin.from_ns, bin.to_ns), bin.endpoints));
    histogram(["slack ns", "endpoints"], &Vec::from_iter(bins), out)?;

    let classes = analysis.slack_classes.iter().map(|class| {
        let [least, most] = class.slack_ns.map(|slack| fixed(slack, 3));
        [class.name.clone(), class.nets.to_string(), least, most, fixed(class.mean_length_um, 2)]
    });
    table(["slack class", "nets", "from ns", "to ns", "mean length um"], classes, out)
}

/// With the prefix that leaves one to three digits before the point.
fn watts(value: impl Into<Option<f64>>) -> String {
    let Some(value) = value.into() else { return String::new() };
    let units = [(1.0, " W"), (1e-3, "mW"), (1e-6, "uW"), (1e-9, "nW")];
    let (scale, unit) = units.into_iter().find(|&(scale, _)| value.abs() >= scale).unwrap_or((1e-12, "pW"));
    format!("{:.2} {unit}", value / scale)
}

fn power(power: &PowerReport, out: &mut dyn Write) -> Result<()> {
    let all = power.design.total_w;
    writeln!(out, "\nPower: {}", watts(all).replace("  ", " "))?;
    let row = |it: &PowerShare| {
        let [switching, internal, leakage] = [it.switching_w, it.internal_w, it.leakage_w].map(watts);
        let percent = fixed((all > 0.0).then(|| 100.0 * it.total_w / all), 1);
        [it.name.clone(), it.cells.to_string(), switching, internal, leakage, watts(it.total_w), percent]
    };
    let header = |name| [name, "cells", "switching", "internal", "leakage", "total", "%"];
    table(header("kind"), power.kinds.iter().chain([&power.design]).map(row), out)?;
    table(header("module"), power.modules.iter().map(row), out)?;
    table(header("instance"), power.instances.iter().map(row), out)
}

fn heat(heat: &HeatReport, out: &mut dyn Write) -> Result<()> {
    let HeatReport { mean_c, peak_c, peak_at_um: [x, y], gradient_k_per_mm, .. } = heat;
    writeln!(
        out,
        "\nHeat: mean {mean_c:.2} C, peak {peak_c:.2} C at ({x:.1}, {y:.1}) um, steepest {gradient_k_per_mm:.2} K/mm"
    )?;
    heat.timing.iter().try_for_each(|HeatTiming { corners: [one, other], worst_slack_ns, worst_slack_at_mean_ns }| {
        writeln!(
            out,
            "Between the corners {one} and {other}, the worst slack is {worst_slack_ns:.4} ns at these temperatures, and \
             {worst_slack_at_mean_ns:.4} ns at their mean"
        )
    })
}
