//! A netlist as a netlist file gives it: without a floorplan, and perhaps with gates that are no library cells yet.

use crate::design::{NetId, Netlist};
use crate::error::Warning;

/// The names of the nets that stand for `1'b0` and `1'b1`.
pub const CONSTANT_NETS: [&str; 2] = ["constant_0", "constant_1"];

/// A flat netlist.
#[derive(Debug, Default)]
pub struct Circuit {
    pub name: String,
    pub netlist: Netlist,
    pub gates: Vec<Gate>,
    pub warnings: Vec<Warning>,
}

/// A primitive, on nets of the netlist.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Gate {
    pub name: String,
    pub kind: GateKind,
    pub output: NetId,
    pub inputs: Vec<NetId>,
}

/// What a gate computes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum GateKind {
    /// With one input, this is a buffer or an inverter.
    Logic { operator: Operator, inverted: bool },
    /// Its inputs are the clock and the data, which it takes on the rising edge.
    FlipFlop,
}

/// An operator on any number of inputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operator {
    And,
    Or,
    Xor,
}

impl GateKind {
    /// The gate with this name in lower case.
    pub fn named(name: &str) -> Option<Self> {
        let (operator, inverted) = match name {
            "and" | "buf" => (Operator::And, false),
            "nand" | "not" => (Operator::And, true),
            "or" => (Operator::Or, false),
            "nor" => (Operator::Or, true),
            "xor" => (Operator::Xor, false),
            "xnor" => (Operator::Xor, true),
            "dff" => return Some(Self::FlipFlop),
            _ => return None,
        };
        Some(Self::Logic { operator, inverted })
    }
}

/// `name`, with as many `_` after it as make it free.
pub fn free_name(mut name: String, is_taken: impl Fn(&str) -> bool) -> String {
    while is_taken(&name) {
        name.push('_');
    }
    name
}

/// An identifier as DEF spells it.
pub fn def_name(identifier: &str) -> String {
    let mut name = String::with_capacity(identifier.len());
    for c in identifier.chars() {
        if matches!(c, '[' | ']' | '/' | '\\' | ';') {
            name.push('\\');
        }
        name.push(c);
    }
    // These would start a comment or a string, or stand for something else.
    if name.starts_with(['#', '"']) || matches!(&*name, "PIN" | "*" | "+" | "-") {
        name.insert(0, '\\');
    }
    name
}
