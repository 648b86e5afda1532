//! The figures of static timing analysis.

use serde::{Deserialize, Serialize};

/// The timing of a result. The first four figures are those of setup, with each endpoint in its worst corner.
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
    /// No path has a required time, so slack is measured from the longest path.
    #[serde(default)]
    pub unconstrained: bool,
    /// Where the wires came from.
    #[serde(default)]
    pub wires: Wires,
    /// Their capacitance is only the LEF's, which is usually too low.
    #[serde(default)]
    pub wire_rc_from_lef: bool,
    /// The checks of hold and removal, with each endpoint in its worst corner.
    #[serde(default)]
    pub hold: SlackReport,
    /// Each corner alone, from the one that steers placement.
    #[serde(default)]
    pub corners: Vec<CornerReport>,
    /// The clock pins that no clock reaches.
    #[serde(default)]
    pub unclocked_registers: PinList,
    /// The data pins and output ports at which no clock launches a path, or none captures it.
    #[serde(default)]
    pub unconstrained_endpoints: PinList,
    /// The input ports with neither a delay nor a clock.
    #[serde(default)]
    pub unconstrained_inputs: PinList,
    /// The pins over their limit of transition time, from the worst.
    #[serde(default)]
    pub slew_violations: PinList,
    /// The drivers over their limit of capacitance, from the worst.
    #[serde(default)]
    pub load_violations: PinList,
    /// The drivers over their limit of fanout, from the worst.
    #[serde(default)]
    pub fanout_violations: PinList,
}

impl TimingReport {
    fn setup(&self) -> SlackReport {
        let Self { endpoints, failing_endpoints, worst_slack_ns, total_negative_slack_ns, .. } = *self;
        SlackReport { endpoints, failing_endpoints, worst_slack_ns, total_negative_slack_ns }
    }

    /// The figures in words, each with a label.
    pub(crate) fn digest(&self) -> Vec<(&'static str, String)> {
        let wires = match self.wires {
            Wires::Estimated => "estimated from the positions of pins",
            Wires::Routes => "of the global routes",
            Wires::Spef => "from SPEF",
        };
        let origin = if self.wire_rc_from_lef { ", with only the LEF's RC; set --wire-ff-per-um" } else { "" };
        let setup = match self.setup().in_words() {
            _ if self.unconstrained => "nothing is constrained; give clocks and delays with --sdc".into(),
            words => words.unwrap_or("no path is constrained".into()),
        };
        let lines = [
            ("timing", Some(setup)),
            ("hold", self.hold.in_words()),
            ("limits", self.over_limits()),
            ("untimed", self.untimed().filter(|_| !self.unconstrained)),
            ("parasitics", Some(format!("{wires}{origin}"))),
        ];
        lines.into_iter().filter_map(|(label, words)| Some((label, words?))).collect()
    }

    /// Why the design is not closed.
    pub(crate) fn misses(&self) -> Vec<String> {
        let failing = |check: &str, slacks: SlackReport| {
            slacks.in_words().filter(|_| slacks.failing_endpoints > 0).map(|words| format!("{check} fails: {words}"))
        };
        let untimed = match self.unclocked_registers.count {
            _ if self.unconstrained || self.endpoints == 0 => Some("no path is constrained; give an SDC file".into()),
            0 => None,
            count => Some(format!("no clock reaches {count} registers")),
        };
        let limits = self.over_limits().map(|words| format!("limits fail: {words}"));
        [untimed, failing("setup", self.setup()), failing("hold", self.hold), limits].into_iter().flatten().collect()
    }

    fn over_limits(&self) -> Option<String> {
        counts([
            (&self.slew_violations, "pins over their slew limit"),
            (&self.load_violations, "drivers over their load limit"),
            (&self.fanout_violations, "drivers over their fanout limit"),
        ])
    }

    fn untimed(&self) -> Option<String> {
        counts([
            (&self.unclocked_registers, "unclocked registers"),
            (&self.unconstrained_endpoints, "unconstrained endpoints"),
            (&self.unconstrained_inputs, "inputs without a delay"),
        ])
    }
}

fn counts(lists: [(&PinList, &str); 3]) -> Option<String> {
    let lists = lists.into_iter().filter(|(list, _)| list.count > 0);
    lists.map(|(list, what)| format!("{} {what}", list.count)).reduce(|all, next| all + ", " + &next)
}

/// Where the resistance and capacitance of the nets came from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Wires {
    /// Steiner trees over the pins.
    #[default]
    Estimated,
    /// The global routes, with their layers and vias.
    Routes,
    /// A SPEF file.
    Spef,
}

/// The slacks of setup or of hold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlackReport {
    /// The pins at which timed paths end.
    pub endpoints: usize,
    /// Those of them with negative slack.
    pub failing_endpoints: usize,
    /// The least slack; absent if no path is timed.
    pub worst_slack_ns: Option<f64>,
    /// The sum of the slacks of the failing endpoints.
    pub total_negative_slack_ns: f64,
}

impl SlackReport {
    fn in_words(&self) -> Option<String> {
        let Self { endpoints, failing_endpoints: failing, total_negative_slack_ns: total, .. } = self;
        let worst = self.worst_slack_ns?;
        Some(format!(
            "worst slack {worst:.3} ns, total negative {total:.3} ns, {failing} of {endpoints} endpoints fail"
        ))
    }
}

/// The timing of one corner.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CornerReport {
    /// `default` for that of `--lib`.
    pub name: String,
    /// Setup and recovery.
    pub setup: SlackReport,
    /// Hold and removal.
    pub hold: SlackReport,
    /// The resistance of wire, for estimates.
    pub wire_ohm_per_um: f64,
    /// The capacitance of wire, for estimates.
    pub wire_ff_per_um: f64,
}

/// Pins with one kind of fault.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PinList {
    /// How many there are.
    pub count: usize,
    /// The first twenty; `analyze` lists all in `timing-faults.csv`.
    pub pins: Vec<String>,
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
