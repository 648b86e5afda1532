//! Timing, congestion, thermal and I/O hooks of global placement.

use super::domain::Xy;
use super::nodes::Nodes;
use crate::Result;
use crate::design::{CellId, Design, IdVec, NetId, PinId};

/// How far global placement has come.
#[derive(Debug, Clone, Copy)]
pub struct IterationState {
    pub iteration: usize,
    /// The share of cell area that has no room where it is. It starts at 1 and falls, though not steadily.
    pub overflow: f32,
    /// Overflow at which placement ends.
    pub goal: f32,
}

/// What the hooks have asked for so far. Detailed placement carries on with it.
#[derive(Debug, Clone, Default)]
pub struct PlacementWeights {
    /// Factors on the nets' lengths, for timing; 1 without.
    pub net_weights: Option<IdVec<NetId, f32>>,
    /// What is added to them, for the power that a net's wire takes.
    pub power_weights: Option<IdVec<NetId, f32>>,
    pub pin_pairs: Vec<PinPairWeight>,
    /// Factors on the room that cells take; 1 without.
    pub inflation: Option<IdVec<CellId, f32>>,
}

impl PlacementWeights {
    /// The whole factor on a net's length.
    pub fn weight(&self, net: NetId) -> f32 {
        let of = |weights: &Option<IdVec<NetId, f32>>| weights.as_ref().map(|weights| weights[net]);
        of(&self.net_weights).unwrap_or(1.0) + of(&self.power_weights).unwrap_or(0.0)
    }
}

/// A cost of `weight` times the Manhattan distance between two pins, on the scale of net weights.
#[derive(Debug, Clone, Copy)]
pub struct PinPairWeight {
    pub pins: [PinId; 2],
    pub weight: f32,
}

/// What a hook changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Nothing,
    /// Net weights or pin-pair weights.
    Weights,
    Inflation,
    /// The design's ports moved.
    Ports,
}

/// Something that looks at the placement now and then, and changes what is asked of it.
pub trait IterationHook {
    /// Whether it wants to see the design now. Asked once an iteration.
    fn is_due(&self, state: IterationState) -> bool;

    /// Whether placement should go on until it has been run again.
    fn is_waiting(&self) -> bool {
        false
    }

    /// Called with the cells of `design` at their present, overlapping positions.
    fn run(&mut self, design: &mut Design, state: IterationState, weights: &mut PlacementWeights) -> Result<Change>;
}

/// What a [`Force`] sees of the placer.
#[derive(Debug, Clone, Copy)]
pub struct ForceInput<'a> {
    /// Their order changes now and then; `layout` counts how often it has.
    pub nodes: &'a Nodes,
    pub layout: usize,
    pub at: &'a [Xy],
    pub state: IterationState,
    /// The half-perimeter wirelength, in the frame's units.
    pub length: f64,
}

/// A further smooth term of the objective, in units of wirelength.
pub trait Force: Sync {
    /// Called once an iteration, before the gradient is asked for.
    fn update(&mut self, input: ForceInput);

    /// Adds its gradient for the run of nodes from `first`, which are at `at`.
    fn add_gradient(&self, nodes: &Nodes, first: usize, at: &[Xy], gradient: &mut [Xy]);

    /// An estimate of its curvature for each node, or none if that is small beside the curvature of wires.
    fn curvatures(&self) -> &[f32] {
        &[]
    }
}
