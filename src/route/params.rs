//! What the global router is asked to do: its layers, its buffer, and how it treats each net.

use std::ops::RangeInclusive;

use crate::design::liberty::BufferPins;
use crate::design::library::LayerRc;
use crate::design::routes::{Guides, WirePrices};
use crate::design::{Dbu, IdVec, LayerId, MasterId, MasterPinId, NetId};

/// The layers that may be used, and how fully. Each range holds both directions.
#[derive(Debug, Clone, PartialEq)]
pub struct Params {
    pub layers: RangeInclusive<LayerId>,
    /// For the clock nets that feed no register; they are like any other without it.
    pub clock_layers: Option<RangeInclusive<LayerId>>,
    /// The share of each layer's tracks that is held back.
    pub adjust: IdVec<LayerId, f64>,
}

impl Params {
    fn ranges(&self) -> impl Iterator<Item = &RangeInclusive<LayerId>> {
        self.clock_layers.iter().chain([&self.layers])
    }

    pub(super) fn allows(&self, layer: LayerId) -> bool {
        self.ranges().any(|range| range.contains(&layer))
    }

    /// From the lowest layer of either range to the highest.
    pub fn span(&self) -> RangeInclusive<LayerId> {
        self.ranges().map(|range| *range.start()).fold(*self.layers.start(), LayerId::min)..=self.top()
    }

    pub(super) fn top(&self) -> LayerId {
        self.ranges().map(|range| *range.end()).fold(*self.layers.end(), LayerId::max)
    }
}

/// The buffer that long nets get, and how often.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Buffering {
    pub master: MasterId,
    pub input: MasterPinId,
    pub output: MasterPinId,
    /// The most wire from a driver or buffer to anything that it feeds.
    pub max_length: Dbu,
    /// The buffers will be real cells, so they may push others, and their pins may land in the next gcell.
    pub insert: bool,
}

impl Buffering {
    pub fn pins(self) -> BufferPins {
        BufferPins { master: self.master, input: self.input, output: self.output }
    }
}

/// What is known of a net beyond the design.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct NetRole {
    /// It gets the direct paths that its clock tree was balanced for.
    pub clock: bool,
    /// It belongs on the clock layers.
    pub clock_trunk: bool,
    /// It may get buffers.
    pub bufferable: bool,
}

/// What to route.
#[derive(Debug, Clone)]
pub struct Job {
    pub params: Params,
    pub buffering: Option<Buffering>,
    /// Whether routes get jumpers against antennas.
    pub jumpers: bool,
    /// Whether the parasitics are those of wires through the centres of the gcells.
    pub gcell_wires: bool,
    pub roles: IdVec<NetId, NetRole>,
    /// For timing-driven routing: the RC of the layers, and what delay is worth.
    pub delay: Option<(IdVec<LayerId, LayerRc>, WirePrices)>,
    /// The guides of an earlier result, to start from.
    pub earlier: Option<Guides>,
    pub seed: u64,
}
