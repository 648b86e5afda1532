//! F of a placement: the most power in any square window of slots.
//!
//! The core is cut into the [slots](crate::place::start::slots) of the thermal starts, and a cell's power is shared among
//! those that it covers.

use super::{Peak, Shift};
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec, Rect};
use crate::floorplan::rules::standard_cells;
use crate::place::start::slots;

const NORM: i32 = 40;

/// The power in each window.
pub struct Zones {
    core: Rect,
    /// The slots across and up; those of a window; and the windows.
    slots: [usize; 2],
    window: [usize; 2],
    windows: [usize; 2],
    /// By rows, in watts.
    sums: Vec<f64>,
    /// The p-norm of those at the last survey.
    norm: f64,
}

impl Zones {
    pub fn new(design: &Design, side: usize) -> Self {
        let core = design.core();
        let sizes = [(core.width(), slots::width(design)), (core.height(), design.row_height().max(1).into())];
        let slots = sizes.map(|(length, slot)| ((f64::from(length) / slot).round() as usize).max(1));
        let window = slots.map(|count| side.clamp(1, count));
        let windows = [0, 1].map(|axis| slots[axis] - window[axis] + 1);
        Self { core, slots, window, windows, sums: Vec::new(), norm: 0.0 }
    }

    /// F, which counts the standard cells that are not fixed.
    pub fn hottest(&mut self, design: &Design, watts: &IdVec<CellId, Watts>) -> Watts {
        self.sums = vec![0.0; self.windows[0] * self.windows[1]];
        standard_cells(design).for_each(|cell| self.add(design.outline(cell), watts[cell].0));
        Watts(self.sums.iter().copied().fold(0.0, f64::max))
    }

    /// The windows over a rectangle, each with the share of it that it holds.
    fn over(&self, rect: Rect) -> impl Iterator<Item = (usize, f64)> + use<> {
        let shares = |axis: usize, [lo, hi]: [i32; 2], length: i32| {
            let [lo, hi] = [lo, hi].map(|at| f64::from(at) * self.slots[axis] as f64 / f64::from(length));
            let side = self.window[axis] as f64;
            let share = move |first: usize| (hi.min(first as f64 + side) - lo.max(first as f64)).max(0.0) / (hi - lo);
            ((lo - side + 1.0) as usize..self.windows[axis].min(hi.ceil() as usize))
                .map(move |first| (first, share(first)))
        };
        let (lo, hi, columns) = (rect.lo - self.core.lo, rect.hi - self.core.lo, self.windows[0]);
        let (across, up) = (shares(0, [lo.x, hi.x], self.core.width()), shares(1, [lo.y, hi.y], self.core.height()));
        up.flat_map(move |(y, tall)| across.clone().map(move |(x, wide)| (y * columns + x, wide * tall)))
    }

    fn add(&mut self, rect: Rect, watts: f64) {
        self.over(rect).for_each(|(window, share)| self.sums[window] += watts * share);
    }

    /// The same, and returns how much the logarithm of the norm rises.
    fn add_and_rate(&mut self, rect: Rect, watts: f64) -> f64 {
        let terms =
            |zones: &Self| zones.over(rect).map(|(at, _)| (zones.sums[at] / zones.norm).powi(NORM)).sum::<f64>();
        let before = terms(self);
        self.add(rect, watts);
        (terms(self) - before) / f64::from(NORM)
    }
}

impl Peak for Zones {
    fn survey(&mut self, design: &Design, watts: &IdVec<CellId, Watts>) -> Vec<(f64, CellId)> {
        let hottest = self.hottest(design, watts).0.max(f64::MIN_POSITIVE);
        let terms = self.sums.iter().map(|sum| (sum / hottest).powi(NORM));
        self.norm = hottest * terms.sum::<f64>().max(1.0).powf(f64::from(NORM).recip());
        let slope = |(at, share): (usize, f64)| share * (self.sums[at] / self.norm).powi(NORM - 1) / self.norm;
        let rated = |cell| (watts[cell].0 * self.over(design.outline(cell)).map(slope).sum::<f64>(), cell);
        standard_cells(design).map(rated).collect()
    }

    fn gain(&mut self, Shift { watts, from, to }: Shift) -> f64 {
        let rise = self.add_and_rate(from, -watts) + self.add_and_rate(to, watts);
        self.commit(Shift { watts, from: to, to: from });
        -rise
    }

    fn commit(&mut self, Shift { watts, from, to }: Shift) {
        self.add(from, -watts);
        self.add(to, watts);
    }
}
