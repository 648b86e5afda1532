//! The figures of netlist optimization.

use serde::{Deserialize, Serialize};

/// What the optimizer did.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OptimizeReport {
    /// The netlist as it was given. Where it was placed first, that is the one without its buffers.
    pub before: NetlistFigures,
    /// The netlist as the optimizer left it.
    pub after: NetlistFigures,
}

/// The timing and the size of a netlist, with estimated wires, or with its routes if it was repaired on those.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NetlistFigures {
    /// The worst setup slack in any corner: WNS, if it is negative.
    pub worst_slack_ns: Option<f64>,
    /// TNS.
    pub total_negative_slack_ns: f64,
    /// Of the standard cells that are not fixed.
    pub area_um2: f64,
    /// The buffers and inverters among them.
    pub repeaters: usize,
    /// The pins that are over a limit on slew, load or fanout.
    pub limit_violations: usize,
}

/// The netlist after one stage.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StageFigures {
    /// Such as `optimization` or `clock trees`.
    pub stage: String,
    /// With the clocks and the wires that the design had then.
    pub figures: NetlistFigures,
}
