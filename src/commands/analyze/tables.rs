//! The CSV files of an analysis. Every file is always written, so that none is left over from another design.

use serde::Serialize;

use super::{Findings, breakdown, rounded};
use crate::Result;
use crate::design::CellId;
use crate::design::liberty::{EARLY, LATE};
use crate::flow::timing::nanoseconds;
use crate::formats::tables::{self, as_text};
use crate::report::schema::{AnalysisReport, PowerShare};
use crate::session::output::Outputs;
use crate::timing::{Coverage, Limit, TimingInputs};

const POWER: [&str; 4] = ["switching_w", "internal_w", "leakage_w", "watts"];

fn write<R: Serialize>(
    outputs: &mut Outputs,
    name: &str,
    header: &[&str],
    rows: impl Iterator<Item = R>,
) -> Result<()> {
    outputs.write(name, |out| tables::write(header, rows, out))
}

fn power_fields(share: &PowerShare) -> [Option<f64>; 4] {
    [share.switching_w, share.internal_w, share.leakage_w, Some(share.total_w)]
}

pub fn save(
    findings: &Findings,
    analysis: &AnalysisReport,
    modules: &[PowerShare],
    outputs: &mut Outputs,
) -> Result<()> {
    cells(findings, outputs)?;
    nets(findings, outputs)?;
    endpoints(findings, LATE, "endpoints.csv", outputs)?;
    endpoints(findings, EARLY, "hold-endpoints.csv", outputs)?;
    faults(findings, outputs)?;
    paths(analysis, outputs)?;
    let rows = modules.iter().map(|module| (as_text(&module.name), module.cells, power_fields(module)));
    write(outputs, "modules.csv", &[&["module", "cells"][..], &POWER].concat(), rows)
}

fn cells(findings: &Findings, outputs: &mut Outputs) -> Result<()> {
    let design = findings.design;
    let row = |(cell, name): (CellId, _)| {
        let power = findings.power.as_ref().map(|figures| power_fields(&breakdown::of_cell(findings, figures, cell)));
        (as_text(name), as_text(&design.master(cell).name), findings.graph.ranks[cell], power.unwrap_or_default())
    };
    let header = [&["instance", "master", "rank"][..], &POWER].concat();
    write(outputs, "cells.csv", &header, design.netlist.cell_names.iter().map(row))
}

fn nets(findings: &Findings, outputs: &mut Outputs) -> Result<()> {
    let netlist = &findings.design.netlist;
    let activity = findings.power.as_ref().and_then(|figures| figures.activity.as_ref());
    let rows = netlist.net_names.iter().map(|(net, name)| {
        let activity =
            activity.map(|all| [all[net].probability, all[net].toggles_per_ns].map(|x| Some(rounded(x.into()))));
        let slack = findings.net_slacks[net].map(nanoseconds);
        (as_text(name), netlist.degree(net), findings.length(net), slack, activity.unwrap_or_default())
    });
    write(outputs, "nets.csv", &["net", "pins", "length_um", "slack_ns", "probability", "toggles_per_ns"], rows)
}

/// From the worst.
fn endpoints(findings: &Findings, bound: usize, file: &str, outputs: &mut Outputs) -> Result<()> {
    let mut rows = Vec::new();
    if let Some(timer) = findings.timer {
        let TimingInputs { library, constraints } = &**timer.inputs();
        rows.extend(timer.endpoints(bound).into_iter().map(|endpoint| {
            let pin = as_text(&findings.design.pin_name(endpoint.pin)).into_owned();
            let clock = endpoint.clock.map(|clock| as_text(&constraints.clocks[clock].name));
            (pin, clock, nanoseconds(endpoint.slack), as_text(&library.corners[endpoint.corner].name))
        }));
    }
    rows.sort_by(|a, b| a.2.total_cmp(&b.2));
    write(outputs, file, &["endpoint", "clock", "slack_ns", "corner"], rows.into_iter())
}

/// The pins over a limit, and those that the constraints leave untimed.
fn faults(findings: &Findings, outputs: &mut Outputs) -> Result<()> {
    let name = |pin| as_text(&findings.design.pin_name(pin)).into_owned();
    let over = findings.timer.into_iter().flat_map(|timer| timer.violations(findings.design)).map(|it| {
        let (fault, unit) = match it.limit {
            Limit::Slew => ("slew_ns", 1e3),
            Limit::Load => ("load_ff", 1.0),
            Limit::Fanout => ("fanout", 1.0),
        };
        (name(it.pin), fault, [it.value, it.allowed].map(|figure| Some(rounded(f64::from(figure) / unit))))
    });
    let Coverage { unclocked, unconstrained, undelayed } = &findings.coverage;
    let gaps = [("unclocked", unclocked), ("unconstrained", unconstrained), ("no_input_delay", undelayed)];
    let untimed = gaps.into_iter().flat_map(|(fault, pins)| pins.iter().map(move |&pin| (name(pin), fault, [None; 2])));
    write(outputs, "timing-faults.csv", &["pin", "fault", "value", "limit"], over.chain(untimed))
}

fn paths(analysis: &AnalysisReport, outputs: &mut Outputs) -> Result<()> {
    let rows = analysis.worst_paths.iter().zip(1usize..).flat_map(|(path, number)| {
        path.pins.iter().map(move |pin| {
            let (name, master) = (as_text(&pin.name), pin.master.as_deref().map(as_text));
            (number, path.slack_ns, name, master, pin.edge(), pin.arrival_ns, pin.slew_ns, pin.load_ff)
        })
    });
    let header = ["path", "slack_ns", "pin", "master", "edge", "arrival_ns", "slew_ns", "load_ff"];
    write(outputs, "paths.csv", &header, rows)
}
