//! Physical optimization: changes to the netlist of a placed design that keep its function.

mod buffer;
mod catalog;
mod cost;
mod editor;
mod multipliers;
mod network;
mod optimizer;
mod placement_hook;
mod remap;
pub mod clock;
pub mod hold;
mod repeaters;
mod room;
mod size;
#[cfg(test)]
mod tests;

pub use editor::Editor;
pub use optimizer::{Optimizer, Params, Rounds, Techniques};
pub use placement_hook::PlacementHook;
pub use repeaters::insert_planned_buffers;

pub fn knob(name: &'static str, default: f32) -> f32 {
    static ALL: std::sync::LazyLock<Vec<(String, f32)>> = std::sync::LazyLock::new(|| {
        std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?))).collect()
    });
    ALL.iter().find(|it| it.0 == name).map_or(default, |it| it.1)
}
