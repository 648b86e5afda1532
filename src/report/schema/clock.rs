//! Clock trees and hold repair.

use serde::{Deserialize, Serialize};

/// One clock tree, with those of the clocks that are generated from it. Its wires are estimates, and its times those of
/// the first corner.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClockTreeReport {
    /// The clock's name.
    pub clock: String,
    /// The port or pin at which the tree starts.
    pub source: String,
    /// The clock pins of registers and macros.
    pub sinks: usize,
    /// The buffers in it.
    pub buffers: usize,
    /// Their summed area.
    pub buffer_area_um2: f64,
    /// The other cells that the clock passes: gates, multiplexers, inverters and dividers.
    pub gates: usize,
    /// The most cells between the source and a sink.
    pub levels: usize,
    /// When the clock comes to the registers on average, with its source latency and that inside macros.
    pub latency_ns: f64,
    /// The same, as the constraints state it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stated_latency_ns: Option<f64>,
    /// The latest arrival less the earliest, useful skew included.
    pub skew_ns: f64,
    /// How far useful skew was allowed to move a register's clock either way.
    pub useful_skew_bound_ns: f64,
    /// The length of its nets.
    pub wire_um: f64,
    /// The load of its wires and pins.
    pub capacitance_pf: f64,
    /// That of its buffers and gates, with the nets that they drive.
    pub power_w: f64,
}

/// What hold repair did.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HoldRepairReport {
    /// The endpoints that failed hold in some corner before.
    pub failing_before: usize,
    /// Those that still do, on the wires that were last repaired for: estimates, or routes.
    pub failing_after: usize,
    /// The slack that it aimed for.
    pub margin_ns: f64,
    /// The buffers that it added.
    pub buffers: usize,
    /// Their summed area.
    pub buffer_area_um2: f64,
}
