//! The things that move in global placement: cells, and the fillers that stand for empty space.

use std::ops::Range;

use rayon::prelude::*;

use super::domain::{Area, Domain, Frame, Xy};

use crate::analysis::space::with_halo;
use crate::design::{CellId, Design, IdVec, Orient, Point, Spot};

/// A rectangle of even charge.
#[derive(Debug, Clone, Copy, Default)]
pub struct Body {
    /// Half its width and height.
    pub half: Xy,
    /// Charge per area. An open site holds 1.
    pub density: f32,
}

impl Body {
    #[inline(always)]
    pub fn charge(&self) -> f32 {
        4.0 * self.half[0] * self.half[1] * self.density
    }

    /// The position nearest to `at` that keeps the body within `area`, or centred on it if it is too large.
    #[inline(always)]
    pub fn confine(&self, at: Xy, area: &Area) -> Xy {
        let mut confined = at;
        for axis in 0..2 {
            let middle = 0.5 * (area.lo[axis] + area.hi[axis]);
            let play = (middle - area.lo[axis] - self.half[axis]).max(0.0);
            confined[axis] = at[axis].max(middle - play).min(middle + play);
        }
        confined
    }
}

/// The bodies of one domain: its cells, then its fillers.
#[derive(Debug, Clone)]
pub struct Crowd {
    pub cells: Range<usize>,
    pub fillers: Range<usize>,
}

impl Crowd {
    pub fn all(&self) -> Range<usize> {
        self.cells.start..self.fillers.end
    }
}

/// All bodies, domain by domain, after the [`ANCHOR`]. Positions are kept apart, as slices in the same order.
#[derive(Debug, Clone)]
pub struct Bodies {
    pub list: Vec<Body>,
    pub crowds: Vec<Crowd>,
    /// The cell that each body stands for, if any.
    pub cell: Vec<Option<CellId>>,
    /// The body of each cell; the anchor for a fixed one.
    pub of_cell: IdVec<CellId, u32>,
}

/// A body of no size that stays at the origin. Fixed pins hang on it.
pub const ANCHOR: u32 = 0;

impl Bodies {
    /// The bodies and their centres. Fillers are squares of about `filler_side`, spread over the room left.
    pub fn new(design: &Design, frame: Frame, domains: &[Domain], filler_side: f32) -> (Self, Vec<Xy>) {
        let of_cell = IdVec::filled(ANCHOR, design.netlist.cells.len());
        let mut bodies = Self { list: vec![Body::default()], crowds: Vec::new(), cell: vec![None], of_cell };
        let mut at = vec![[0.0; 2]];
        for domain in domains {
            let first = at.len();
            at.extend(domain.cells.iter().map(|&cell| frame.point(design.outline(cell).centre())));
            bodies.cell.extend(domain.cells.iter().copied().map(Some));
            let cells = first..at.len();
            at.extend(domain.filler_positions(design, frame, filler_side));
            bodies.cell.resize(at.len(), None);
            bodies.list.resize(at.len(), Body { half: [0.5 * filler_side; 2], density: 0.0 });
            bodies.crowds.push(Crowd { fillers: cells.end..at.len(), cells });
        }
        bodies.resize(design, frame, domains, |_| 1.0);
        bodies.index_cells();
        (bodies, at)
    }

    /// Gives each standard cell `factor` times its share of the room, and the fillers what is left.
    ///
    /// A cell grows by the inverse of the target density. It then looks to the field like the patch of layout
    /// that it needs, and the field sees no false overflow in cells that are wider than a bin.
    pub fn resize(&mut self, design: &Design, frame: Frame, domains: &[Domain], factor: impl Fn(CellId) -> f32) {
        for (domain, crowd) in domains.iter().zip(&self.crowds) {
            let mut charge = 0.0;
            for (body, &cell) in
                self.list[crowd.cells.clone()].iter_mut().zip(self.cell[crowd.cells.clone()].iter().flatten())
            {
                let half = if design.master(cell).class.sits_in_rows() {
                    let swell = (factor(cell) / domain.density).sqrt();
                    frame.size(super::domain::padded_size(design, cell)).map(|side| 0.5 * side * swell)
                } else {
                    frame.size(with_halo(design, cell).size()).map(|side| 0.5 * side)
                };
                *body = Body { half, density: 1.0 };
                charge += f64::from(body.charge());
            }
            let share = (domain.room() - charge as f32).max(0.0) / crowd.fillers.len() as f32;
            for filler in &mut self.list[crowd.fillers.clone()] {
                filler.density = share / (4.0 * filler.half[0] * filler.half[1]);
            }
        }
    }

    /// Renumbers the bodies so that neighbours on the die are neighbours in memory.
    pub fn sort_by_position(&mut self, at: &mut Vec<Xy>) {
        /// In rows. A band this high keeps the bins in use within the first-level cache.
        const BAND: f32 = 24.0;
        let mut order: Vec<(u32, u32, u32)> =
            (0..).zip(at.iter()).map(|(body, [x, y])| ((y / BAND) as u32, *x as u32, body)).collect();
        for crowd in &self.crowds {
            order[crowd.cells.clone()].par_sort_unstable();
            order[crowd.fillers.clone()].par_sort_unstable();
        }
        let old = || order.iter().map(|&(.., body)| body as usize);
        *at = old().map(|body| at[body]).collect();
        self.list = old().map(|body| self.list[body]).collect();
        self.cell = old().map(|body| self.cell[body]).collect();
        self.index_cells();
    }

    fn index_cells(&mut self) {
        for (body, cell) in (0..).zip(&self.cell) {
            if let Some(cell) = *cell {
                self.of_cell[cell] = body;
            }
        }
    }

    /// Moves the design's cells to their bodies.
    pub fn publish(&self, at: &[Xy], frame: Frame, design: &mut Design) {
        let Design { placement, netlist, tech, .. } = design;
        let cells = placement.cells.par_iter_mut().zip(self.of_cell.par_iter()).zip(netlist.cells.par_iter());
        cells.with_min_len(super::TASK_BODIES).filter(|((_, body), _)| **body != ANCHOR).for_each(
            |((spot, &body), cell)| {
                let master = &tech.masters[cell.master];
                let orient =
                    if master.class.sits_in_rows() && spot.orient != Orient::FN { Orient::N } else { spot.orient };
                let size = orient.apply(master.size);
                let half = Point::new(size.x.abs() / 2, size.y.abs() / 2);
                *spot = Spot::placed(frame.dbu(at[body as usize]) - half, orient);
            },
        );
    }
}
