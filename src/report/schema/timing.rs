//! The figures of static timing analysis.

use serde::{Deserialize, Serialize};

/// The timing of a result, with estimated wires.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimingReport {
    /// The pins at which timed paths end.
    pub endpoints: usize,
    /// Those of them with negative slack.
    pub failing_endpoints: usize,
    /// The least slack, which is the WNS if negative; absent if no path is timed, and 0 without constraints.
    pub worst_slack_ns: Option<f64>,
    /// The TNS: the sum of the slacks of the failing endpoints.
    pub total_negative_slack_ns: f64,
    /// Each clock, in the order of the constraints.
    pub clocks: Vec<ClockReport>,
    /// The resistance of wire that was assumed.
    pub wire_ohm_per_um: f64,
    /// The capacitance of wire that was assumed.
    pub wire_ff_per_um: f64,
}

/// The paths that one clock captures.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClockReport {
    /// Its name in the constraints.
    pub name: String,
    /// Its period in the constraints.
    pub period_ns: f64,
    /// The least slack; absent if it captures no path.
    pub worst_slack_ns: Option<f64>,
    /// The period less that slack: the shortest that it could have if its worst path has one cycle.
    pub min_period_ns: Option<f64>,
}
