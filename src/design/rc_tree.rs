//! Parasitics as trees of resistors, with a capacitance to ground at each node.

use super::units::{Femtofarads, Kiloohms, WireRc};
use super::{Jagged, NetId, PinId};

/// The tree of each net, in which the root is at a driver and every node comes after its parent. A net without nodes
/// has no known wires.
pub type Parasitics = Jagged<NetId, RcNode>;

/// A node, with the resistor to its parent. The root is its own parent.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct RcNode {
    pub parent: u32,
    pub pin: Option<PinId>,
    pub resistance: Kiloohms,
    /// Of wire only.
    pub capacitance: Femtofarads,
}

impl RcNode {
    /// Adds a node at the end of some microns of wire, which has half of its capacitance at each end.
    #[inline]
    pub fn push_wire(tree: &mut Vec<Self>, parent: u32, pin: Option<PinId>, rc: WireRc, microns: f32) -> u32 {
        let half = rc.capacitance * (microns / 2.0);
        tree.push(Self { parent, pin, resistance: rc.resistance * microns, capacitance: half });
        tree[parent as usize].capacitance += half;
        tree.len() as u32 - 1
    }
}
