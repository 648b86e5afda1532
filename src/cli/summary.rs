//! The few lines that close a command.

use std::path::Path;

use crate::Report;

/// The main figures of a report, as labels and values.
pub fn lines(report: &Report, folder: &Path) -> Vec<(&'static str, String)> {
    let design = &report.design;
    let [width, height] = design.die_um;
    let size = format!("{}: {} cells, {} nets, {width:.1} x {height:.1} um", design.name, design.cells, design.nets);
    let memory = report.peak_memory_mb.map(|megabytes| format!(", {megabytes} MB")).unwrap_or_default();
    let files = format!("{}: {}", folder.display(), report.files.join(", "));
    let lines = [
        ("design", Some(size)),
        ("wirelength", design.hpwl_um.map(|hpwl| format!("{hpwl:.1} um (half-perimeter)"))),
        ("check", report.check.as_ref().map(|check| format!("{} faults", check.counts.values().sum::<usize>()))),
        ("took", Some(format!("{:.2} s{memory}", report.seconds))),
        ("results", (!report.files.is_empty()).then_some(files)),
    ];
    lines.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}
