//! What routing hands on.

use super::ids::ViaId;
use super::{Jagged, LayerId, NetId, Point, Rect, Shape, Technology};

/// The route guides of every net; empty for a net that needs none.
pub type Guides = Jagged<NetId, Shape>;

/// A free site that is kept for a buffer on a net's route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PlannedBuffer {
    pub net: NetId,
    /// The lower left corner of the buffer.
    pub at: Point,
}

/// The detailed route of every net; empty for a net that got none.
pub type Wiring = Jagged<NetId, Stroke>;

/// A piece of a detailed route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    /// Straight and of its layer's width. It runs on beyond each end by half of that, as in DEF.
    Wire {
        layer: LayerId,
        ends: [Point; 2],
    },
    Via {
        via: ViaId,
        at: Point,
    },
}

impl Stroke {
    pub fn metal(self, tech: &Technology) -> impl Iterator<Item = Shape> {
        let (wire, pads) = match self {
            Self::Wire { layer, ends: [a, b] } => {
                (Some(Shape { layer, rect: Rect::between(a, b).grown(tech.layers[layer].width / 2) }), None)
            }
            Self::Via { via, at } => {
                (None, Some(tech.vias[via].metal().map(move |pad| Shape { rect: pad.rect.shifted(at), ..pad })))
            }
        };
        wire.into_iter().chain(pads.into_iter().flatten())
    }

    /// The cut of a via, with the layer below it.
    pub fn cut(self, tech: &Technology) -> Option<Shape> {
        let Self::Via { via, at } = self else { return None };
        Some(Shape { layer: tech.vias[via].lower, rect: tech.vias[via].cut.shifted(at) })
    }
}
