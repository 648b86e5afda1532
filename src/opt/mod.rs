//! Physical optimization: changes to the netlist of a placed design that keep its function.

mod buffer;
mod catalog;
pub mod clock;
mod cloning;
mod cost;
mod editor;
pub mod hold;
mod multipliers;
mod network;
mod optimizer;
mod placement_hook;
mod remap;
mod repeaters;
mod room;
mod size;
#[cfg(test)]
mod tests;
mod weights;

pub use editor::Editor;
pub use optimizer::{Optimizer, Params, Rounds, Techniques};
pub use placement_hook::PlacementHook;
pub use repeaters::insert_planned_buffers;
