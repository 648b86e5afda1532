//! The worst paths, each from its launching clock to its slack.

use super::{Findings, rounded};
use crate::design::constraints::ClockEdge;
use crate::design::liberty::RISE;
use crate::design::units::Picoseconds;
use crate::flow::timing::nanoseconds;
use crate::report::schema::{ClockPath, PathPin, PathReport};
use crate::timing::{Path, PathPoint};

/// Those of setup or of hold.
pub fn worst(findings: &Findings, bound: usize, count: usize) -> Vec<PathReport> {
    let (design, Some(timer)) = (findings.design, findings.timer) else { return Vec::new() };
    let (inputs, time) = (timer.inputs(), |time: f32| nanoseconds(Picoseconds(time)));
    let pin = |point: &PathPoint| PathPin {
        name: design.pin_name(point.pin),
        master: design.netlist.pins[point.pin].terminal.cell().map(|cell| design.master(cell).name.clone()),
        rises: point.edge == RISE,
        arrival_ns: nanoseconds(point.arrival),
        slew_ns: nanoseconds(point.slew),
        load_ff: point.load.map(|load| rounded(load.0.into())),
        slack_ns: timer.pin_timing(design, point.pin, bound).map(|timing| nanoseconds(timing.slack)),
    };
    let clock = |edge: ClockEdge, points: &[PathPoint]| ClockPath {
        name: inputs.constraints.clocks[edge.clock].name.clone(),
        rises: edge.edge() == RISE,
        pins: points.iter().map(pin).collect(),
    };
    let path = |path: Path| {
        let Path { endpoint, launch, launch_clock, points, capture_clock, check } = &path;
        let [pessimism_ns, uncertainty_ns, margin_ns] = path.adjustments().map(nanoseconds);
        PathReport {
            slack_ns: nanoseconds(endpoint.slack),
            clock: endpoint.clock.map(|clock| inputs.constraints.clocks[clock].name.clone()),
            pins: points.iter().map(pin).collect(),
            check: path.check_name().into(),
            corner: inputs.library.corners[endpoint.corner].name.clone(),
            launch: launch.map(|edge| clock(edge, launch_clock)),
            capture: check.capture.map(|edge| clock(edge, capture_clock)),
            relationship_ns: time(check.relationship),
            capture_latency_ns: time(check.capture_latency),
            pessimism_ns,
            uncertainty_ns,
            margin_ns,
            borrowed_ns: time(check.borrowed),
            required_ns: time(check.required),
        }
    };
    timer.worst_paths(design, bound, count).into_iter().map(path).collect()
}
