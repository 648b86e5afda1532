//! The pins of module instances, which a flat netlist no longer has, but which constraints still name.

use std::ops::Range;

use super::ids::define_ids;
use super::names::Names;
use super::{Direction, IdVec, Terminal};

define_ids! {
    /// One bit of a port of a module instance.
    ModulePinId,
}

/// Each stands for the terminals that its net reaches through it, seen from the net's driver.
#[derive(Debug, Clone, Default)]
pub struct ModulePins {
    /// Such as `cpu/alu/carry`.
    pub names: Names<ModulePinId>,
    pub pins: IdVec<ModulePinId, ModulePin>,
    /// In an order in which those behind any module pin are neighbours. `None` for one that the design dropped.
    pub terminals: Vec<Option<Terminal>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ModulePin {
    pub direction: Direction,
    /// Within [`ModulePins::terminals`].
    pub behind: Range<u32>,
}

impl ModulePins {
    pub fn behind(&self, pin: ModulePinId) -> impl Iterator<Item = Terminal> {
        let Range { start, end } = self.pins[pin].behind;
        self.terminals[start as usize..end as usize].iter().flatten().copied()
    }
}
