//! The library in all its corners.

use super::ids::define_ids;
use super::liberty::Liberty;
use super::units::{Femtofarads, Kiloohms, WireRc};
use super::{Id, IdVec, LayerId};

define_ids! {
    /// A process, voltage and temperature corner.
    CornerId,
}

/// The cells and wires of every corner. There is at least one.
#[derive(Debug, Clone)]
pub struct Library {
    pub corners: IdVec<CornerId, Corner>,
}

/// The cells and wires of one corner.
#[derive(Debug, Clone, Default)]
pub struct Corner {
    pub name: String,
    pub liberty: Liberty,
    /// For wires that have no layer yet.
    pub wire: WireRc,
    /// What such a wire has besides, for each of its pins.
    pub stub: Femtofarads,
    pub layers: IdVec<LayerId, LayerRc>,
}

/// The parasitics of one routing layer.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct LayerRc {
    pub wire: WireRc,
    /// Of a via to the layer above.
    pub via: Kiloohms,
}

impl Library {
    /// The first corner, which steers placement and gives the functions and the power of cells.
    pub fn primary(&self) -> &Corner {
        &self.corners[CornerId::new(0)]
    }
}
