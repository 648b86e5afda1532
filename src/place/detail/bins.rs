//! Maps over bins about one row square, and their sums over square windows.

/// The side of a window, in bins.
pub const WINDOW: usize = 8;
/// How far a window that covers a bin can reach beyond it.
const BORDER: usize = WINDOW - 1;

/// An amount that lies evenly on some sites of a row.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    pub row: i32,
    pub start: i32,
    pub end: i32,
    pub amount: f32,
}

/// Values row by row, with a border around the area of interest so that no window over it is cut short.
#[derive(Debug, Clone)]
pub struct BinMap {
    pub values: Vec<f32>,
    pub stride: usize,
    /// The width of a bin.
    pub sites: i32,
}

impl BinMap {
    pub fn new([columns, rows]: [i32; 2], sites: i32) -> Self {
        let stride = (columns / sites) as usize + 1 + 2 * BORDER;
        Self { values: vec![0.0; stride * (rows as usize + 2 * BORDER)], stride, sites }
    }

    /// The sum of amounts that each lie evenly on a box, from its first to its last site and row.
    pub fn of_boxes(size: [i32; 2], sites: i32, boxes: impl Iterator<Item = ([[i32; 2]; 2], f32)>) -> Self {
        let mut map = Self::new(size, sites);
        let mut steps = vec![0.0; map.values.len()];
        for (corners, amount) in boxes {
            let [[left, bottom], [right, top]] = corners.map(|[x, row]| [x / sites, row].map(|i| i as usize + BORDER));
            let per_bin = f64::from(amount) / ((right + 1 - left) * (top + 1 - bottom)) as f64;
            for (row, step) in [(bottom, per_bin), (top + 1, -per_bin)] {
                steps[row * map.stride + left] += step;
                steps[row * map.stride + right + 1] -= step;
            }
        }
        let mut along = 0.0;
        for index in map.stride..steps.len() {
            along += steps[index];
            steps[index] = along + steps[index - map.stride];
            map.values[index] = steps[index] as f32;
        }
        map
    }

    /// A copy of the area of `size` sites and rows whose `corner` is that of a bin.
    pub fn part(&self, corner: [i32; 2], size: [i32; 2]) -> Self {
        let (mut part, left) = (Self::new(size, self.sites), (corner[0] / self.sites) as usize);
        let sources = self.values.chunks(self.stride).skip(corner[1] as usize);
        for (row, source) in part.values.chunks_mut(part.stride).zip(sources) {
            row.iter_mut().zip(&source[left..]).for_each(|(value, source)| *value = *source);
        }
        part
    }

    #[inline]
    pub fn add(&mut self, Load { row, start, end, amount }: Load) {
        let bins = &mut self.values[(row as usize + BORDER) * self.stride + BORDER..];
        let (per_site, mut bin, mut from) = (amount / (end - start) as f32, start / self.sites, start);
        while from < end {
            let to = end.min((bin + 1) * self.sites);
            bins[bin as usize] += per_site * (to - from) as f32;
            (bin, from) = (bin + 1, to);
        }
    }

    /// Replaces each value by the sum of the window that begins there.
    ///
    /// Done twice, this gives each bin the sum of all windows over it, and shifts the map by just its border.
    pub fn sum_windows(&mut self, scratch: &mut Vec<f32>) {
        for doubling in 0..WINDOW.ilog2() {
            for shift in [1 << doubling, self.stride << doubling] {
                scratch.clear();
                scratch.extend(self.values.iter().zip(&self.values[shift..]).map(|(a, b)| a + b));
                scratch.extend_from_slice(&self.values[self.values.len() - shift..]);
                std::mem::swap(&mut self.values, scratch);
            }
        }
    }

    /// For a map of windows: the sum of the positive values in a grid of them, at its worst alignment.
    pub fn worst_excess(&self) -> f32 {
        let mut sums = [[0.0; WINDOW]; WINDOW];
        for (row, values) in self.values.chunks(self.stride).enumerate() {
            for chunk in values[..self.stride - BORDER].chunks(WINDOW) {
                sums[row % WINDOW].iter_mut().zip(chunk).for_each(|(sum, value)| *sum += value.max(0.0));
            }
        }
        sums.as_flattened().iter().copied().fold(0.0, f32::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_sums_count_the_windows_that_two_bins_share() {
        let mut map = BinMap::new([100, 20], 5);
        map.add(Load { row: 3, start: 50, end: 55, amount: 1.0 });
        (0..2).for_each(|_| map.sum_windows(&mut Vec::new()));
        let at = |x: usize, row: usize| map.values[row * map.stride + x];
        assert_eq!([at(10, 3), at(9, 3), at(12, 0), at(18, 3)], [64.0, 56.0, 30.0, 0.0]);
    }

    #[test]
    fn a_box_is_a_stack_of_rows() {
        let mut rows = BinMap::new([40, 6], 4);
        (2..=4).for_each(|row| rows.add(Load { row, start: 8, end: 24, amount: 4.0 }));
        assert_eq!(BinMap::of_boxes([40, 6], 4, [([[9, 2], [22, 4]], 12.0)].into_iter()).values, rows.values);
    }
}
