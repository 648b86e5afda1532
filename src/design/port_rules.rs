//! Constraints on where ports are placed.

use std::collections::BTreeMap;

use super::{Axis, Dbu, LayerId, PortId};

/// The constraints on the ports that have no position yet.
#[derive(Debug, Clone, Default)]
pub struct PortRules {
    pub windows: BTreeMap<PortId, Window>,
    pub groups: Vec<PortGroup>,
    /// For the first of each mirrored pair, the port that goes straight across the die from it.
    pub mirrors: BTreeMap<PortId, PortId>,
    /// Where no port may go.
    pub blockages: Vec<Window>,
    /// In the order of preference; empty for the routing layers.
    pub layers: Vec<LayerId>,
    /// The least distance between the centres of two ports on one layer.
    pub spacing: Option<Dbu>,
}

/// Ports that take neighbouring tracks of one edge.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PortGroup {
    pub ports: Vec<PortId>,
    /// They keep their order, from left to right or from bottom to top.
    pub is_ordered: bool,
}

/// An edge of the die. A die that is no rectangle has several pieces of each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum DieEdge {
    Left,
    Right,
    Bottom,
    Top,
}

impl DieEdge {
    pub const NAMES: [(&str, Self); 4] =
        [("left", Self::Left), ("right", Self::Right), ("bottom", Self::Bottom), ("top", Self::Top)];

    /// The edge that an axis crosses at its lower or its upper end.
    pub fn across(axis: Axis, is_lower: bool) -> Self {
        [[Self::Right, Self::Left], [Self::Top, Self::Bottom]][axis as usize][usize::from(is_lower)]
    }

    pub fn opposite(self) -> Self {
        [Self::Right, Self::Left, Self::Top, Self::Bottom][self as usize]
    }
}

/// A part of the die's outline. What is `None` is free.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Window {
    pub edge: Option<DieEdge>,
    /// The least and the greatest coordinate along the edge.
    pub interval: Option<[Dbu; 2]>,
    pub layer: Option<LayerId>,
}

impl Window {
    pub fn contains(self, edge: DieEdge, track: Dbu) -> bool {
        self.edge.is_none_or(|own| own == edge) && self.interval.is_none_or(|[lo, hi]| (lo..=hi).contains(&track))
    }

    /// `None` if the two have no place in common.
    pub fn intersection(self, other: Self) -> Option<Self> {
        fn agreed<T: PartialEq + Copy>(a: Option<T>, b: Option<T>) -> Option<Option<T>> {
            a.zip(b).is_none_or(|(a, b)| a == b).then_some(a.or(b))
        }
        let intervals = self.interval.into_iter().chain(other.interval);
        let interval = intervals.reduce(|a, b| [a[0].max(b[0]), a[1].min(b[1])]);
        let (edge, layer) = (agreed(self.edge, other.edge)?, agreed(self.layer, other.layer)?);
        interval.is_none_or(|[lo, hi]| lo <= hi).then_some(Self { edge, interval, layer })
    }

    /// The same, straight across the die.
    pub fn mirrored(self) -> Self {
        Self { edge: self.edge.map(DieEdge::opposite), ..self }
    }

    /// For a message: ` on the left edge from 10 to 40 um on M3`, or nothing.
    pub fn describe(self, tech: &super::Technology) -> String {
        let edge = self.edge.map(|edge| format!(" on the {} edge", DieEdge::NAMES[edge as usize].0));
        let interval = self.interval.map(|ends| ends.map(|end| tech.microns(end).0));
        let interval = interval.map(|[lo, hi]| format!(" from {lo} to {hi} um"));
        let layer = self.layer.map(|layer| format!(" on {}", tech.layers[layer].name));
        [edge, interval, layer].into_iter().flatten().collect()
    }
}
