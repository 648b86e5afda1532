//! What `analyze` finds.

use serde::{Deserialize, Serialize};

/// What `analyze` finds besides the figures that other commands report too.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AnalysisReport {
    /// The connected cells of each rank, from rank 1.
    pub cells_per_rank: Vec<usize>,
    /// The edges that were cut to open combinational loops, as the driving and the driven cell.
    pub cut_loops: Vec<[String; 2]>,
    /// The endpoints by slack, from the worst.
    pub slack_histogram: Vec<SlackBin>,
    /// Those of setup, from the worst.
    pub worst_paths: Vec<PathReport>,
    /// Those of hold, from the worst.
    #[serde(default)]
    pub worst_hold_paths: Vec<PathReport>,
    /// The timed nets in thirds, from the most critical.
    pub slack_classes: Vec<SlackClass>,
    /// Where the power goes.
    pub power: Option<PowerReport>,
}

/// The endpoints whose slack lies in one range.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlackBin {
    /// The start of the range, which belongs to it.
    pub from_ns: f64,
    /// The start of the next.
    pub to_ns: f64,
    /// How many there are.
    pub endpoints: usize,
}

/// Nets of like slack.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlackClass {
    /// `critical`, `middle` or `relaxed`.
    pub name: String,
    /// How many there are.
    pub nets: usize,
    /// The least and the most slack among them.
    pub slack_ns: [f64; 2],
    /// Their mean half-perimeter, if the design is placed.
    pub mean_length_um: Option<f64>,
}

/// The worst path to one endpoint. Times count from the launching edge, and the terms of the required time are signed
/// so that they add up to it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PathReport {
    /// Negative if it fails.
    pub slack_ns: f64,
    /// The clock that captures it.
    pub clock: Option<String>,
    /// Every pin from its start to its end.
    pub pins: Vec<PathPin>,
    /// What is checked at its end, such as `setup`, `removal` or `max delay`.
    pub check: String,
    /// The corner in which it is worst.
    pub corner: String,
    /// The clock edge that launches it.
    pub launch: Option<ClockPath>,
    /// The clock edge that captures it.
    pub capture: Option<ClockPath>,
    /// When that edge leaves its source, or the limit that replaces this.
    pub relationship_ns: f64,
    /// How long it takes from there.
    pub capture_latency_ns: f64,
    /// What is given back for the part of the tree that both clocks share.
    pub pessimism_ns: f64,
    /// For the uncertainty of the clocks.
    pub uncertainty_ns: f64,
    /// For the setup or hold time, or the delay outside a port.
    pub margin_ns: f64,
    /// What a latch lends.
    pub borrowed_ns: f64,
    /// The latest arrival that setup allows, or the earliest that hold does.
    pub required_ns: f64,
}

/// The way of a clock edge to a register.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClockPath {
    /// The name of the clock.
    pub name: String,
    /// Whether it rises at its source.
    pub rises: bool,
    /// From the source, with times since the edge; empty for an ideal clock.
    pub pins: Vec<PathPin>,
}

/// One pin of a path.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PathPin {
    /// `cell/pin`, or the name of a port.
    pub name: String,
    /// The type of its cell; absent at a port.
    pub master: Option<String>,
    /// Whether the signal rises here.
    pub rises: bool,
    /// The time since the launching edge.
    pub arrival_ns: f64,
    /// The transition time.
    pub slew_ns: f64,
    /// What it drives; absent at a sink.
    pub load_ff: Option<f64>,
    /// Of the worst path through it, which may be another; absent for a clock.
    #[serde(default)]
    pub slack_ns: Option<f64>,
}

impl PathPin {
    pub(crate) fn edge(&self) -> &'static str {
        if self.rises { "rise" } else { "fall" }
    }
}

/// Where the power of a design goes. Each list starts with its largest share.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PowerReport {
    /// All cells together.
    pub design: PowerShare,
    /// Those of `logic`, `registers`, `clock`, `macros` and `pads` that it has.
    pub kinds: Vec<PowerShare>,
    /// The ten modules that take most, each with all that lies below it.
    pub modules: Vec<PowerShare>,
    /// The ten instances that take most.
    pub instances: Vec<PowerShare>,
}

/// The power of some cells. A power file gives only the total.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PowerShare {
    /// What these cells are.
    pub name: String,
    /// How many there are.
    pub cells: usize,
    /// The sum of the three parts.
    pub total_w: f64,
    /// For charging the nets that they drive.
    pub switching_w: Option<f64>,
    /// Spent inside them when a pin changes.
    pub internal_w: Option<f64>,
    /// Spent all the time.
    pub leakage_w: Option<f64>,
}
