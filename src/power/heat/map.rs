//! A quantity on a square grid of bins over the die.

use crate::design::{Axis, Point, Rect};

/// One value per bin, by rows from the lower left.
#[derive(Debug, Clone, PartialEq)]
pub struct Map {
    pub side: usize,
    pub values: Vec<f32>,
}

impl Map {
    pub fn zero(side: usize) -> Self {
        Self { side, values: vec![0.0; side * side] }
    }

    /// Shares each amount among the bins under its rectangle. What lies off the die counts for the nearest bins.
    pub fn spread(die: Rect, side: usize, amounts: impl Iterator<Item = (Rect, f64)>) -> Self {
        /// In bins. Gives a rectangle of no area somewhere to put its amount.
        const LEAST_EXTENT: f64 = 1e-6;
        let bins = side as f64;
        let shares = |rect: Rect, axis: Axis| {
            let in_bins =
                |at: i32| (f64::from(at) - f64::from(die.lo[axis])) * bins / f64::from(die.size()[axis].max(1));
            let lo = in_bins(rect.lo[axis]).clamp(0.0, bins - LEAST_EXTENT);
            let hi = in_bins(rect.hi[axis]).max(lo + LEAST_EXTENT).min(bins);
            let share = move |bin: usize| (hi.min(bin as f64 + 1.0) - lo.max(bin as f64)) / (hi - lo);
            (lo as usize..hi.ceil() as usize).map(move |bin| (bin, share(bin)))
        };
        let mut sums = vec![0.0; side * side];
        for (rect, amount) in amounts {
            let columns = shares(rect, Axis::X);
            for (row, tall) in shares(rect, Axis::Y) {
                columns.clone().for_each(|(column, wide)| sums[row * side + column] += amount * wide * tall);
            }
        }
        Self { side, values: sums.into_iter().map(|sum| sum as f32).collect() }
    }

    /// In each bin, the highest value of the rectangles that reach into it, or 0.
    pub fn highest(die: Rect, side: usize, values: impl Iterator<Item = (Rect, f64)>) -> Self {
        let mut map = Self::zero(side);
        for (rect, value) in values {
            let [[left, bottom], [right, top]] = [rect.lo, rect.hi - Point::new(1, 1)].map(|at| map.bin(die, at));
            for bin in (bottom..=top).flat_map(|y| (left..=right).map(move |x| y * side + x)) {
                map.values[bin] = map.values[bin].max(value as f32);
            }
        }
        map
    }

    /// The value at a point, or at the nearest on the die.
    pub fn at(&self, die: Rect, point: Point) -> f64 {
        let [column, row] = self.bin(die, point);
        self.values[row * self.side + column].into()
    }

    fn bin(&self, die: Rect, point: Point) -> [usize; 2] {
        let offset = die.clamp(point) - die.lo;
        Axis::BOTH.map(|axis| (offset[axis] as usize * self.side / die.size()[axis].max(1) as usize).min(self.side - 1))
    }

    pub fn sum(&self) -> f64 {
        self.values.iter().map(|&value| f64::from(value)).sum()
    }

    pub fn mean(&self) -> f64 {
        self.sum() / self.values.len() as f64
    }

    /// The highest value, and the middle of its bin as shares of the die's width and height.
    pub fn peak(&self) -> (f64, [f64; 2]) {
        let highest = self.values.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1));
        let (bin, &value) = highest.unwrap_or((0, &0.0));
        (value.into(), [bin % self.side, bin / self.side].map(|index| (index as f64 + 0.5) / self.side as f64))
    }

    /// The steepest slope on a die of this width and height.
    pub fn steepest(&self, size: [f64; 2]) -> f64 {
        let [step_x, step_y] = size.map(|length| length / self.side as f64);
        let at = |column: usize, row: usize| f64::from(self.values[row * self.side + column]);
        let slope = |x, y| ((at(x + 1, y) - at(x, y)) / step_x).hypot((at(x, y + 1) - at(x, y)) / step_y);
        (0..self.side - 1).flat_map(|y| (0..self.side - 1).map(move |x| slope(x, y))).fold(0.0, f64::max)
    }

    /// The sums over square blocks of `factor` bins a side, which must divide the map's.
    pub fn coarsened(&self, factor: usize) -> Self {
        let mut coarse = Self::zero(self.side / factor);
        for (bin, value) in self.values.iter().enumerate() {
            coarse.values[bin / self.side / factor * coarse.side + bin % self.side / factor] += value;
        }
        coarse
    }
}
