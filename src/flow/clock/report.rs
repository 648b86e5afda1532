//! From clock trees and hold repair to the figures of `report.json`.

use crate::Warning;
use crate::design::constraints::Constraints;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec};
use crate::flow::timing::nanoseconds;
use crate::formats::lef::list_warning;
use crate::opt::clock::{Plan, Summary};
use crate::opt::hold::Repair;
use crate::report::schema::{ClockTreeReport, HoldRepairReport};

impl ClockTreeReport {
    pub(super) fn of(
        design: &Design,
        constraints: &Constraints,
        tree: &Summary,
        plan: &Plan,
        watts: &IdVec<CellId, Watts>,
    ) -> Self {
        let [earliest, mean, latest] = tree.latency;
        Self {
            clock: constraints.clocks[tree.clock].name.clone(),
            source: design.pin_name(tree.source),
            sinks: tree.sinks,
            buffers: tree.buffers.len(),
            buffer_area_um2: area_um2(design, &tree.buffers),
            gates: tree.gates.len(),
            levels: tree.levels,
            latency_ns: nanoseconds(mean),
            stated_latency_ns: plan.stated.get(&tree.source).copied().map(nanoseconds),
            skew_ns: nanoseconds(latest - earliest),
            useful_skew_bound_ns: nanoseconds(plan.skew_bound),
            wire_um: (tree.wire.0 * 1e2).round() / 1e2,
            capacitance_pf: (f64::from(tree.load.0) * 1e2).round() / 1e5,
            power_w: tree.buffers.iter().chain(&tree.gates).map(|&cell| watts[cell]).sum::<Watts>().0,
        }
    }
}

impl HoldRepairReport {
    pub(super) fn of(design: &Design, Repair { buffers, failing: [before, after], margin }: &Repair) -> Self {
        Self {
            failing_before: *before,
            failing_after: *after,
            margin_ns: nanoseconds(*margin),
            buffers: buffers.len(),
            buffer_area_um2: area_um2(design, buffers),
        }
    }
}

fn area_um2(design: &Design, cells: &[CellId]) -> f64 {
    let area: i64 = cells.iter().map(|&cell| design.master(cell).area()).sum();
    (area as f64 * design.tech.microns(1).0.powi(2) * 1e4).round() / 1e4
}

/// Of a latency that a tree misses, and of the loads that it had to leave alone.
pub fn warnings(design: &Design, constraints: &Constraints, tree: &Summary, plan: &Plan) -> Vec<Warning> {
    let (name, mean) = (&constraints.clocks[tree.clock].name, tree.latency[1]);
    let stated = plan.stated.get(&tree.source).filter(|_| tree.sinks > 0);
    let missed = stated.filter(|&&it| (mean - it).0.abs() > (plan.skew_bound + plan.tolerance).0).map(|&stated| {
        let [mean, stated] = [mean, stated].map(nanoseconds);
        Warning::new(format!("the tree of the clock `{name}` has a latency of {mean} ns, where {stated} ns are stated"))
    });
    let pins = Vec::from_iter(tree.pinned.iter().map(|&pin| design.pin_name(pin)));
    let message =
        "these clock pins get no buffers, since they or their nets are dont_touch, special or multiply driven";
    missed.into_iter().chain(list_warning(message, pins.iter().map(String::as_str))).collect()
}
