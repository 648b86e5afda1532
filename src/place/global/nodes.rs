//! The movable nodes of global placement: cells or clusters of them, and the filler cells that stand for white space.

use std::ops::Range;

use rayon::prelude::*;

use super::clusters::Clusters;
use super::domain::{Area, Domain, Frame, Xy, padded_size};

use crate::design::{CellId, Design, IdVec, Location, Orient, Point};
use crate::floorplan::space::with_halo;

/// A rectangle of even charge.
#[derive(Debug, Clone, Copy, Default)]
pub struct Node {
    /// Half its width and height.
    pub half: Xy,
    /// Charge per area. An open site holds 1.
    pub density: f32,
}

impl Node {
    #[inline(always)]
    pub fn charge(&self) -> f32 {
        4.0 * self.half[0] * self.half[1] * self.density
    }

    /// The same charge, spread over no less than a bin. Smaller nodes in one bin do not repel each other, since only
    /// their mean position shows on the mesh, and so a heap of them would never part.
    pub fn blurred(self, bin: Xy) -> Self {
        let half = [0, 1].map(|axis| self.half[axis].max(0.5 * bin[axis]));
        Self { half, density: self.charge() / (4.0 * half[0] * half[1]) }
    }

    /// The position nearest to `at` that keeps the node within `area`, or centred on it if it is too large.
    #[inline(always)]
    pub fn confine(&self, at: Xy, area: &Area) -> Xy {
        // Comparisons, because `clamp` and `f32::max` pay for their care with NaN.
        let along = |axis: usize| {
            let middle = 0.5 * (area.lo[axis] + area.hi[axis]);
            let (play, off) = (middle - area.lo[axis] - self.half[axis], at[axis] - middle);
            let play = if play > 0.0 { play } else { 0.0 };
            let off = if off < play { off } else { play };
            middle + if off > -play { off } else { -play }
        };
        [along(0), along(1)]
    }
}

/// The nodes of one domain: its cells, then its fillers.
#[derive(Debug, Clone)]
pub struct DomainNodes {
    pub cells: Range<usize>,
    pub fillers: Range<usize>,
}

impl DomainNodes {
    pub fn all(&self) -> Range<usize> {
        self.cells.start..self.fillers.end
    }
}

/// All nodes, domain by domain, after the [`ANCHOR`]. Positions are kept apart, as slices in the same order.
#[derive(Debug, Clone, Default)]
pub struct Nodes {
    pub list: Vec<Node>,
    pub groups: Vec<DomainNodes>,
    /// The node that carries each cell, alone or in a cluster; the anchor for a fixed cell.
    pub of_cell: IdVec<CellId, u32>,
    /// Whether any of them is a macro.
    pub has_macros: bool,
}

/// A node of no size that stays at the origin. Fixed pins hang on it.
pub const ANCHOR: u32 = 0;

/// The height in rows of the bands that nodes are ordered in. It keeps the bins in use within the fastest cache.
const BAND: f32 = 24.0;

impl Nodes {
    /// The nodes and their centres, ordered so that neighbours on the die are neighbours in memory. They have
    /// no charge until they are [resized](Self::resize).
    ///
    /// A cluster starts at the mean of `cell_at`. `fillers` has the positions of each domain's fillers.
    pub fn new(
        domains: &[Domain],
        clusters: &Clusters,
        cell_at: &IdVec<CellId, Xy>,
        fillers: Vec<Vec<Xy>>,
        filler_side: f32,
    ) -> (Self, Vec<Xy>) {
        let band = |[x, y]: Xy| ((y / BAND) as u32, x as u32);
        let mut nodes = Self {
            list: vec![Node::default()],
            groups: Vec::new(),
            of_cell: IdVec::filled(ANCHOR, cell_at.len()),
            has_macros: domains.iter().any(Domain::has_macros),
        };
        let mut at = vec![[0.0; 2]];
        let mut sums: IdVec<CellId, [f32; 3]> = IdVec::filled([0.0; 3], cell_at.len());
        for (domain, mut fillers) in domains.iter().zip(fillers) {
            for &cell in &domain.cells {
                let [x, y, count] = &mut sums[clusters.leader[cell]];
                (*x, *y, *count) = (*x + cell_at[cell][0], *y + cell_at[cell][1], *count + 1.0);
            }
            let centre = |leader: CellId| [0, 1].map(|axis| sums[leader][axis] / sums[leader][2]);
            let leaders = domain.cells.iter().filter(|&&cell| clusters.leader[cell] == cell);
            let mut leaders: Vec<_> = leaders.map(|&leader| (band(centre(leader)), leader)).collect();
            leaders.par_sort_unstable();
            let cells = at.len()..at.len() + leaders.len();
            for (_, leader) in leaders {
                nodes.of_cell[leader] = at.len() as u32;
                at.push(centre(leader));
            }
            domain.cells.iter().for_each(|&cell| nodes.of_cell[cell] = nodes.of_cell[clusters.leader[cell]]);

            fillers.sort_by_cached_key(|&at| band(at));
            at.extend(fillers);
            nodes.list.resize(at.len(), Node { half: [0.5 * filler_side; 2], density: 0.0 });
            nodes.groups.push(DomainNodes { fillers: cells.end..at.len(), cells });
        }
        (nodes, at)
    }

    /// One charged node for each cell, where the design has it.
    #[cfg(test)]
    pub fn of_single_cells(design: &Design, frame: Frame, domains: &[Domain], filler_side: f32) -> (Self, Vec<Xy>) {
        let cell_at = design.netlist.cells.ids().map(|cell| frame.point(design.outline(cell).centre())).collect();
        let fillers = domains.iter().map(|domain| super::fillers::spread(domain, design, frame, filler_side)).collect();
        let (mut nodes, at) = Self::new(domains, &Clusters::singles(design), &cell_at, fillers, filler_side);
        nodes.resize(design, frame, domains, |_| 1.0);
        (nodes, at)
    }

    /// Gives each standard cell `factor` times its share of the room, and the fillers what is left.
    ///
    /// A cell grows by the inverse of the density. It then looks to the field like the patch of layout that it
    /// needs, and the field sees no false overflow in cells that are wider than a bin. A cluster is a square.
    pub fn resize(&mut self, design: &Design, frame: Frame, domains: &[Domain], factor: impl Fn(CellId) -> f32) {
        for (domain, group) in domains.iter().zip(&self.groups) {
            self.list[group.cells.clone()].fill(Node::default());
            let mut charge = 0.0;
            for &cell in &domain.cells {
                let half = if design.master(cell).class.sits_in_rows() {
                    let swell = (factor(cell) / domain.density).sqrt();
                    frame.size(padded_size(design, cell)).map(|side| 0.5 * side * swell)
                } else {
                    frame.size(with_halo(design, cell).size()).map(|side| 0.5 * side)
                };
                let (own, node) = (Node { half, density: 1.0 }, &mut self.list[self.of_cell[cell] as usize]);
                let joint = Node { half: [0.5 * (node.charge() + own.charge()).sqrt(); 2], ..own };
                *node = if node.density == 0.0 { own } else { joint };
                charge += f64::from(own.charge());
            }
            let share = (domain.room() - charge as f32).max(0.0) / group.fillers.len() as f32;
            for filler in &mut self.list[group.fillers.clone()] {
                filler.density = share / (4.0 * filler.half[0] * filler.half[1]);
            }
        }
    }

    /// Moves the design's cells to their nodes.
    pub fn write_back(&self, at: &[Xy], frame: Frame, design: &mut Design) {
        let Design { placement, netlist, tech, .. } = design;
        let cells = placement.cells.par_iter_mut().zip(self.of_cell.par_iter()).zip(netlist.cells.par_iter());
        cells.with_min_len(super::tasks::TASK_NODES).filter(|((_, node), _)| **node != ANCHOR).for_each(
            |((location, &node), cell)| {
                let master = &tech.masters[cell.master];
                let orient = if master.class.sits_in_rows() { Orient::N } else { location.orient };
                let size = orient.apply(master.size);
                let half = Point::new(size.x.abs() / 2, size.y.abs() / 2);
                *location = Location::placed(frame.dbu(at[node as usize]) - half, orient);
            },
        );
    }
}
