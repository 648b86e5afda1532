//! What global routing hands on.

use super::{Jagged, NetId, Point, Shape};

/// The route guides of every net; empty for a net that needs none.
pub type Guides = Jagged<NetId, Shape>;

/// A free site that is kept for a buffer on a net's route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PlannedBuffer {
    pub net: NetId,
    /// The lower left corner of the buffer.
    pub at: Point,
}
