//! A net, as the engine sees it.

use smallvec::SmallVec;

use super::buffering::Limit;
use super::delay::DelayPrices;
use super::grid::Node;
use crate::design::ids::define_ids;

define_ids! {
    /// A kind of net.
    NetClassId,
}

/// What is to be connected.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Net {
    /// The driver comes first. A net without pins gets no route.
    pub pins: SmallVec<[Node; 4]>,
    pub class: NetClassId,
    /// Only a net with a limit gets buffers.
    pub limit: Option<Limit>,
    pub prices: Option<Box<DelayPrices>>,
}
