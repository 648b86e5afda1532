//! Physical optimization: changes to the netlist of a placed design that keep its function.

mod editor;
mod repeaters;
#[cfg(test)]
mod tests;

pub use editor::Editor;
pub use repeaters::insert_planned_buffers;
