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
mod problems;
mod scene;
pub mod schema;
mod sheet;
mod timing;

pub use html::Page;
pub use notes::{Notes, Snapshot, SupplyDrops};
pub use picture::{pictures, supply_drop};
pub use scene::{Scene, Stack, Wiring};
pub use sheet::Sheet;
