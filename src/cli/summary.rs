//! The few lines that close a command.

use std::path::Path;

use crate::{
    CheckReport, Checked, ClockTreeReport, ComparisonReport, DesignReport, EcoReport, EditReport, EvolutionReport,
    GridReport, HeatReport, HoldRepairReport, MacroReport, MazeReport, NetlistFigures, Report, RouteReport,
    StackReport, SupplyReport, TimingReport,
};

/// The main figures of a report, as labels and values.
pub fn lines(report: &Report, folder: &Path) -> Vec<(&'static str, String)> {
    let memory = report.peak_memory_mb.map(|megabytes| format!(", {megabytes} MB")).unwrap_or_default();
    let first = [
        ("design", (report.design.cells > 0).then(|| design(&report.design))),
        ("wirelength", report.design.hpwl_um.map(|hpwl| format!("{hpwl:.1} um (half-perimeter)"))),
        ("macros", report.macros.as_ref().map(macros)),
        ("changes", report.eco.as_ref().map(eco)),
        ("edits", report.edits.as_ref().map(edits)),
        ("before", report.optimization.as_ref().map(|it| netlist(&it.before))),
        ("optimized", report.optimization.as_ref().map(|it| netlist(&it.after))),
        ("clocks", (!report.clock_trees.is_empty()).then(|| clock_trees(&report.clock_trees))),
        ("hold cells", report.hold_repair.as_ref().filter(|it| it.buffers > 0).map(hold_repair)),
        ("routes", report.routing.as_ref().map(routes).or(report.grid.as_ref().map(grid))),
        ("wires", report.maze.as_ref().map(wires)),
        ("buffers", report.routing.as_ref().and_then(buffers)),
    ];
    let timing = report.timing.iter().flat_map(TimingReport::digest).map(|(label, words)| (label, Some(words)));
    let last = [
        ("heat", report.heat.as_ref().map(heat)),
        ("supply", report.supply.as_ref().map(SupplyReport::in_words)),
        ("tiers", report.stack.as_ref().map(stack)),
        ("windows", report.evolution.as_ref().map(evolution)),
        ("check", report.check.as_ref().map(check)),
        ("best by", report.comparison.as_ref().map(measures)),
        ("took", Some(format!("{:.2} s{memory}", report.seconds))),
        ("results", (!report.files.is_empty()).then(|| format!("{}: {}", folder.display(), report.files.join(", ")))),
    ];
    first.into_iter().chain(timing).chain(last).filter_map(|(label, value)| Some((label, value?))).collect()
}

fn design(DesignReport { name, cells, nets, die_um: [width, height], .. }: &DesignReport) -> String {
    format!("{name}: {cells} cells, {nets} nets, {width:.1} x {height:.1} um")
}

fn macros(MacroReport { macros, flipped, trials, .. }: &MacroReport) -> String {
    format!("{macros} placed, {flipped} of them flipped; the best of {trials} trials")
}

fn eco(EcoReport { placed_cells, moved_cells }: &EcoReport) -> String {
    format!("{placed_cells} new cells placed, {moved_cells} others moved")
}

fn edits(EditReport { edited_cells, pushed_cells, hpwl_before_um }: &EditReport) -> String {
    format!("{edited_cells} cells moved and {pushed_cells} made room; the wirelength was {hpwl_before_um:.1} um")
}

fn netlist(figures: &NetlistFigures) -> String {
    let NetlistFigures { worst_slack_ns, total_negative_slack_ns: total, area_um2, repeaters, limit_violations } =
        figures;
    let slacks = worst_slack_ns.map(|worst| format!("WNS {worst:.3} ns, TNS {total:.3} ns, ")).unwrap_or_default();
    format!("{slacks}{area_um2:.1} um2 with {repeaters} repeaters, {limit_violations} limit violations")
}

fn clock_trees(trees: &[ClockTreeReport]) -> String {
    let tree = |ClockTreeReport { clock, sinks, buffers, latency_ns, skew_ns, .. }: &ClockTreeReport| {
        format!("{clock}: {sinks} sinks, {buffers} buffers, latency {latency_ns:.3} ns, skew {skew_ns:.3} ns")
    };
    Vec::from_iter(trees.iter().map(tree)).join("; ")
}

fn hold_repair(HoldRepairReport { buffers, failing_before, .. }: &HoldRepairReport) -> String {
    format!("{buffers}, for {failing_before} endpoints that failed")
}

fn routes(RouteReport { length_um, vias, congestion, diodes, .. }: &RouteReport) -> String {
    let diodes = if *diodes > 0 { format!(", {diodes} antenna diodes") } else { String::new() };
    format!("{length_um:.1} um, {vias} vias, routing overflow {}{diodes}", congestion.overflow)
}

fn wires(MazeReport { length_um, steiner_um, vias, .. }: &MazeReport) -> String {
    format!("{length_um:.1} um on the tracks ({steiner_um:.1} um as Steiner trees), {vias} vias")
}

fn grid(GridReport { length_tiles, vias, buffers, congestion, .. }: &GridReport) -> String {
    format!("{length_tiles} tiles, {vias} vias, {buffers} buffers, routing overflow {}", congestion.overflow)
}

fn buffers(routing: &RouteReport) -> Option<String> {
    let report = routing.buffers.as_ref()?;
    let (count, state) = if report.inserted > 0 { (report.inserted, "inserted") } else { (report.planned, "planned") };
    Some(format!("{count} {} {state}, for runs of at most {:.1} um", report.cell, report.max_length_um))
}

fn heat(HeatReport { power_w, peak_c, peak_above_mean_k, peak_won_k, .. }: &HeatReport) -> String {
    let won = peak_won_k.map(|kelvin| format!("; placing for heat won about {kelvin:.3} K")).unwrap_or_default();
    format!("{:.3} mW, peak {peak_c:.1} C, {peak_above_mean_k:.3} K above the mean{won}", power_w * 1e3)
}

fn stack(StackReport { cut_nets, vias, tiers, .. }: &StackReport) -> String {
    let peak = tiers.iter().map(|tier| tier.heat.peak_c).fold(f64::MIN, f64::max);
    format!("{}, joined by {cut_nets} nets through {vias} vias; peak {peak:.1} C", tiers.len())
}

fn evolution(EvolutionReport { given, best, level, .. }: &EvolutionReport) -> String {
    format!("the hottest fell from {given:.4} to {best:.4}; level would be {level:.4}")
}

fn measures(report: &ComparisonReport) -> String {
    Vec::from_iter(report.by.iter().map(|measure| measure.name())).join(", ")
}

fn check(report: &CheckReport) -> String {
    let faults = |count: usize| if count == 1 { "1 fault".to_owned() } else { format!("{count} faults") };
    let name = |part: &Checked| match part {
        Checked::Placement => "placement",
        Checked::Guides => "guides",
        Checked::Buffers => "buffer distances",
        Checked::Antennas => "antennas",
        Checked::Logic => "logic equivalence",
        Checked::Wires => "wires (opens, shorts and least spacing only: this is no DRC or sign-off)",
    };
    // Antenna violations are no faults, and have a line of their own.
    let parts = report.checked.iter().filter(|&&part| part != Checked::Antennas || report.antenna_nets.is_empty());
    let parts = Vec::from_iter(parts.map(name)).join(", ");
    match (report.counts.values().sum(), report.inherited) {
        (0, 0) => format!("no faults in {parts}"),
        (own, 0) => format!("{} in {parts}", faults(own)),
        (own, given) => format!("{} in {parts}; {given} of them came with the input", faults(own + given)),
    }
}
