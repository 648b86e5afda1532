//! The paths and the timing faults of a scene, as the page gets them. Times are in picoseconds.

use serde_json::{Value, json};

use super::notes::Timing;
use super::problems::Problem;
use crate::design::constraints::ClockEdge;
use crate::design::liberty::RISE;
use crate::design::{Design, IdVec, PinId};
use crate::timing::{Limit, PathPoint};

/// The number by which the page knows each pin. It lists them net by net, and edits leave the ids in another order.
pub fn pin_numbers(Design { netlist, .. }: &Design) -> IdVec<PinId, i32> {
    let mut numbers = IdVec::filled(0, netlist.pins.len());
    netlist
        .nets
        .ids()
        .flat_map(|net| netlist.pins_of_net(net))
        .zip(0..)
        .for_each(|(pin, number)| numbers[pin] = number);
    numbers
}

/// Those of setup and then of hold, corner by corner.
pub fn paths(timing: &Timing, numbers: &IdVec<PinId, i32>) -> Vec<Value> {
    let points = |points: &[PathPoint]| {
        let point =
            |it: &PathPoint| (numbers[it.pin], it.arrival.0, it.edge == RISE, it.slew.0, it.load.map(|it| it.0));
        Vec::from_iter(points.iter().map(point))
    };
    let clock = |edge: Option<ClockEdge>, way| {
        edge.map(
            |it| json!({ "name": timing.clock_names[it.clock], "rises": it.edge() == RISE, "points": points(way) }),
        )
    };
    let mut all = Vec::new();
    for (corner, [hold, setup]) in &timing.corners {
        for (bound, problems) in [("setup", setup), ("hold", hold)] {
            all.extend(problems.iter().map(|Problem { path, alike }| {
                let ([pessimism, uncertainty, margin], check) = (path.adjustments().map(|time| time.0), &path.check);
                json!({
                    "corner": corner, "bound": bound, "check": path.check_name(), "alike": alike,
                    "slack": path.endpoint.slack.0, "points": points(&path.points),
                    "launch": clock(path.launch, &path.launch_clock), "capture": clock(check.capture, &path.capture_clock),
                    "relationship": check.relationship, "latency": check.capture_latency, "pessimism": pessimism,
                    "uncertainty": uncertainty, "margin": margin, "borrowed": check.borrowed, "required": check.required,
                })
            }));
        }
    }
    all
}

/// Each pin that is over a limit or not timed: its kind as `findings.js` counts them, its value, and its limit.
pub fn faults(Timing { coverage, violations, .. }: &Timing) -> impl Iterator<Item = (PinId, i32, [f32; 2])> + Clone {
    let kind = |limit| match limit {
        Limit::Slew => 0,
        Limit::Load => 1,
        Limit::Fanout => 2,
    };
    let over = violations.iter().map(move |it| (it.pin, kind(it.limit), [it.value, it.allowed]));
    let untimed = [&coverage.unclocked, &coverage.unconstrained, &coverage.undelayed].into_iter().zip(3..);
    over.chain(untimed.flat_map(|(pins, kind)| pins.iter().map(move |&pin| (pin, kind, [0.0; 2]))))
}
