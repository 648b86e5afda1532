//! Signal pins and ports that are wired straight to a supply net.

use std::collections::BTreeMap;

use super::{CellId, Direction, MasterPinId};

/// No net of the netlist holds these, so they are neither placed for nor routed. `true` stands for power.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TieOffs {
    pub pins: BTreeMap<(CellId, MasterPinId), bool>,
    pub ports: Vec<TiedPort>,
}

/// A signal port on a supply net. It is not among the ports of the netlist.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TiedPort {
    pub name: String,
    pub direction: Direction,
    pub value: bool,
}

impl TieOffs {
    pub fn is_empty(&self) -> bool {
        self.pins.is_empty() && self.ports.is_empty()
    }
}
