//! Where the cells and ports are.

use super::{CellId, IdVec, Orient, Point, PortId, Rect, Shape};

/// The positions of all cells and ports of a netlist.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Placement {
    pub cells: IdVec<CellId, Location>,
    pub ports: IdVec<PortId, PortLocation>,
}

/// Where a cell is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Location {
    /// The lower left corner of the turned cell, as in DEF.
    pub at: Point,
    pub orient: Orient,
    pub status: Status,
}

impl Location {
    pub fn placed(at: Point, orient: Orient) -> Self {
        Self { at, orient, status: Status::Placed }
    }
}

/// Whether something has a position, and whether it may leave it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Status {
    #[default]
    Unplaced,
    Placed,
    Fixed,
    Cover,
}

impl Status {
    pub fn is_fixed(self) -> bool {
        matches!(self, Self::Fixed | Self::Cover)
    }
}

/// Where a port is. A port that came with a position never moves.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct PortLocation {
    pub status: Status,
    /// On the die. A placed port without metal has one shape of no area.
    pub shapes: Vec<Shape>,
}

impl PortLocation {
    /// The centre of the box around its shapes; `None` while it is unplaced.
    pub fn centre(&self) -> Option<Point> {
        self.shapes.iter().map(|shape| shape.rect).reduce(Rect::union).map(Rect::centre)
    }
}
