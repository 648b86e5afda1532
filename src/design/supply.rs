//! The power grid: the metal of each supply net.

use super::Shape;
use super::technology::Usage;

/// One power or ground net.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SupplyNet {
    pub name: String,
    pub usage: Usage,
    pub wires: Vec<Shape>,
    pub vias: Vec<Cuts>,
    /// The shapes of the design's pins on it.
    pub ports: Vec<Shape>,
}

/// The cuts of one via.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cuts {
    /// The box around them, with the layer below.
    pub shape: Shape,
    pub count: u32,
}
