//! One result, with all that the page and the pictures show of it.

use super::notes::Notes;
use crate::design::routes::{Guides, PlannedBuffer};
use crate::design::{Design, IdVec, MasterId, NetId, Point};
use crate::place::tiers::Tiers;
use crate::route::Gcells;
use crate::route::engine::Grid;

/// Everything that is shown of one result.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub design: &'a Design,
    pub notes: &'a Notes,
    pub wiring: Option<Wiring<'a>>,
    pub stack: Option<Stack<'a>>,
}

/// The split of a 3-D IC, and where the nets that it cuts have their vias.
pub type Stack<'a> = (&'a Tiers, &'a IdVec<NetId, Option<Point>>);

/// A global routing.
#[derive(Clone, Copy)]
pub struct Wiring<'a> {
    pub guides: &'a Guides,
    /// The size of the tiles that the guides are made of. Those of another tool need not be our gcells.
    pub tile: Point,
    pub gcells: &'a Gcells,
    /// The tracks and buffer sites of the gcells, and their loads.
    pub grid: &'a Grid,
    pub buffer: Option<MasterId>,
    pub planned: &'a [PlannedBuffer],
}
