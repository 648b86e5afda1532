//! The CSV files of an analysis. Every file is always written, so that none is left over from another design.

use serde::Serialize;

use super::{Findings, breakdown, rounded};
use crate::Result;
use crate::design::CellId;
use crate::flow::timing::nanoseconds;
use crate::formats::tables::{self, as_text};
use crate::report::schema::{AnalysisReport, PowerShare};
use crate::session::output::Outputs;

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
    endpoints(findings, outputs)?;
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

fn endpoints(findings: &Findings, outputs: &mut Outputs) -> Result<()> {
    let mut rows = Vec::new();
    if let Some((inputs, timer)) = &findings.timing {
        rows.extend(timer.endpoints().map(|endpoint| {
            let clock = endpoint.clock.map(|clock| as_text(&inputs.constraints.clocks[clock].name));
            (as_text(&findings.design.pin_name(endpoint.pin)).into_owned(), clock, nanoseconds(endpoint.slack))
        }));
    }
    rows.sort_by(|a, b| a.2.total_cmp(&b.2));
    write(outputs, "endpoints.csv", &["endpoint", "clock", "slack_ns"], rows.into_iter())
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
