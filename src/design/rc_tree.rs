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

/// Takes out the nodes that only join two resistors and settle at once (Sheehan, "TICER", 1999). Their capacitance goes
/// to both neighbours, in the proportion that keeps every Elmore delay.
pub fn without_quick_nodes(mut tree: Vec<RcNode>) -> Vec<RcNode> {
    /// In picoseconds: far below the slew of any gate.
    const QUICK: f32 = 0.02;
    let (mut children, mut is_kept) = (vec![0u32; tree.len()], vec![true; tree.len()]);
    tree.iter().skip(1).for_each(|node| children[node.parent as usize] += 1);
    for index in 1..tree.len() {
        let between = tree[index].parent as usize;
        let RcNode { parent, pin, resistance: before, capacitance } = tree[between];
        let (after, both) = (tree[index].resistance.0, before.0 + tree[index].resistance.0);
        let onward = if both > 0.0 { before.0 / both } else { 0.0 };
        if between > 0 && pin.is_none() && children[between] == 1 && capacitance.0 * onward * after < QUICK {
            (tree[index].parent, tree[index].resistance) = (parent, Kiloohms(both));
            tree[index].capacitance += capacitance * onward;
            tree[parent as usize].capacitance += capacitance * (1.0 - onward);
            is_kept[between] = false;
        }
    }
    let (mut places, mut count) = (children, 0);
    for index in (0..tree.len()).filter(|&index| is_kept[index]) {
        places[index] = count as u32;
        tree[count] = RcNode { parent: places[tree[index].parent as usize], ..tree[index] };
        count += 1;
    }
    tree.truncate(count);
    tree
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::Id;

    /// The total capacitance, and the Elmore delay of each pin.
    fn moments(tree: &[RcNode]) -> Vec<f32> {
        let mut below = Vec::from_iter(tree.iter().map(|node| node.capacitance.0));
        (1..tree.len()).rev().for_each(|index| below[tree[index].parent as usize] += below[index]);
        let mut delays = vec![0.0; tree.len()];
        for (index, node) in tree.iter().enumerate().skip(1) {
            delays[index] = delays[node.parent as usize] + node.resistance.0 * below[index];
        }
        [below[0]]
            .into_iter()
            .chain(tree.iter().zip(delays).filter_map(|(node, delay)| node.pin.and(Some(delay))))
            .collect()
    }

    #[test]
    fn taking_out_quick_nodes_keeps_the_load_and_the_elmore_delays() {
        let (mut random, mut tree) = (fastrand::Rng::with_seed(1), vec![RcNode::default()]);
        let rc = WireRc { resistance: Kiloohms(0.004), capacitance: Femtofarads(0.1) };
        for index in 1..200 {
            let parent = if index % 8 == 0 { random.u32(..index) } else { index - 1 };
            let pin = (index % 8 == 7).then(|| PinId::new(index as usize));
            RcNode::push_wire(&mut tree, parent, pin, rc, random.u8(..4).into());
        }
        let reduced = without_quick_nodes(tree.clone());
        assert!(reduced.len() < tree.len() / 2 && moments(&reduced).len() == moments(&tree).len(), "{}", reduced.len());
        assert!(moments(&tree).iter().zip(moments(&reduced)).all(|(a, b)| (a - b).abs() < 1e-4 * a.max(1.0)));
    }
}
