//! Blockages that belong to a cell, as DEF's `+ COMPONENT` makes them, and go where it goes.

use super::floorplan::{Blockage, BlockageKind, Metal, MetalOwner};
use super::{CellId, Design, LayerId, Location, Point, Rect, Shape, Status};

/// One rectangle of a cell's blockage.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CellBlockage {
    pub cell: CellId,
    /// The number of its entry in the file, which all its rectangles share.
    pub entry: usize,
    pub blocks: Blocks,
    /// Where the file has the cell, and the rectangle.
    pub given: (Location, Rect),
    /// Where the floorplan's metal has it, if it blocks routing.
    pub carried_to: Rect,
}

/// What a cell's blockage keeps out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Blocks {
    Cells(BlockageKind),
    Wires(LayerId),
    /// Fill, slots or cuts.
    Other,
}

impl Design {
    /// Where a point has gone that moves and turns with a cell, since that was at `from`.
    pub fn carried(&self, cell: CellId, from: Location, point: Point) -> Point {
        let (to, size) = (self.placement.cells[cell], self.master(cell).size);
        if from.status == Status::Unplaced || to.status == Status::Unplaced {
            return point;
        }
        let origin = from.at + from.orient.apply_to_point_in(Point::ORIGIN, size);
        to.at + to.orient.apply_to_point_in(from.orient.inverse().apply(point - origin), size)
    }

    /// Where a cell's blockage is now.
    pub fn locate_blockage(&self, &CellBlockage { cell, given: (from, rect), .. }: &CellBlockage) -> Rect {
        Rect::between(self.carried(cell, from, rect.lo), self.carried(cell, from, rect.hi))
    }

    /// All placement blockages where they are now, each with the cell that it belongs to.
    pub fn placement_blockages(&self) -> impl Iterator<Item = (Blockage, Option<CellId>)> + Clone {
        let of_cells = self.floorplan.cell_blockages.iter().filter_map(|blockage| match blockage.blocks {
            Blocks::Cells(kind) => Some((Blockage { rect: self.locate_blockage(blockage), kind }, Some(blockage.cell))),
            Blocks::Wires(_) | Blocks::Other => None,
        });
        self.floorplan.blockages.iter().map(|&blockage| (blockage, None)).chain(of_cells)
    }

    /// Brings the routing blockages among the floorplan's metal to where their cells are now.
    pub fn carry_blockages(&mut self) {
        for index in 0..self.floorplan.cell_blockages.len() {
            let blockage = self.floorplan.cell_blockages[index];
            let rect = self.locate_blockage(&blockage);
            if let Some(metal) = (rect != blockage.carried_to).then(|| self.metal_of(&blockage)).flatten() {
                self.floorplan.metal[metal].shape.rect = rect;
                self.floorplan.cell_blockages[index].carried_to = rect;
            }
        }
    }

    /// Removes the blockages that cannot follow their cells, and returns those cells. An unplaced cell's have no known
    /// offset from it, and the placer cannot keep a shape free around a standard cell.
    pub fn drop_unportable_blockages(&mut self) -> Vec<CellId> {
        let is_portable = |blockage: &CellBlockage| {
            let is_standard = self.is_movable(blockage.cell) && self.master(blockage.cell).class.sits_in_rows();
            blockage.given.0.status != Status::Unplaced && !(is_standard && matches!(blockage.blocks, Blocks::Cells(_)))
        };
        let stays = |blockage: &CellBlockage| !self.netlist.cells[blockage.cell].removed && is_portable(blockage);
        let (kept, dropped): (Vec<_>, Vec<_>) = self.floorplan.cell_blockages.iter().copied().partition(stays);
        self.floorplan.cell_blockages = kept;
        for blockage in &dropped {
            if let Some(metal) = self.metal_of(blockage) {
                self.floorplan.metal.remove(metal);
            }
        }
        let mut cells: Vec<CellId> = dropped.iter().map(|blockage| blockage.cell).collect();
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    fn metal_of(&self, blockage: &CellBlockage) -> Option<usize> {
        let Blocks::Wires(layer) = blockage.blocks else { return None };
        let own = Metal { shape: Shape { layer, rect: blockage.carried_to }, owner: MetalOwner::Blockage };
        self.floorplan.metal.iter().position(|&metal| metal == own)
    }
}
