//! Reports a result: the [`schema`] of `report.json`, the interactive page `report.html`, and still pictures.
//!
//! Stages leave [`Notes`] of what they worked out anyway. With the finished design those make a [`Scene`], which is
//! packed into the compressed columns of a [`Sheet`] or painted as [`pictures`]. A [`Page`] holds the sheets, and the
//! program in `page/` that draws them. Whatever a browser can derive, such as density, is left to it.

mod column;
mod html;
mod notes;
mod outline;
mod palette;
mod picture;
pub mod schema;
mod sheet;

pub use html::Page;
pub use notes::{Notes, Shot};
pub use picture::pictures;
pub use sheet::Sheet;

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
