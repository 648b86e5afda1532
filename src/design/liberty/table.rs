//! Look-up tables of two variables.

use wide::f32x8;

/// Values on a grid, interpolated within it and extrapolated beyond. A table of fewer variables has axes of one point.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    /// The first axis, the second axis, then the values row by row: one allocation, read from front to back.
    numbers: Box<[f32]>,
    rows: usize,
    columns: usize,
}

/// The two grid lines around a coordinate.
struct Span {
    low: usize,
    high: usize,
    /// 0 on the low line and 1 on the high one.
    share: f32,
    per_unit: f32,
}

impl Span {
    /// The axis is the first `count` of `numbers`.
    #[inline(always)]
    fn around(numbers: &[f32], count: usize, at: f32) -> Self {
        let Some(inner) = count.checked_sub(2) else { return Self { low: 0, high: 0, share: 0.0, per_unit: 0.0 } };
        // Most axes take one comparison, in which the numbers behind their end do no harm.
        let low = match numbers[1..].first_chunk().filter(|lines: &&[f32; 8]| inner <= lines.len()) {
            Some(&lines) => {
                inner.min(f32x8::new(lines).simd_le(f32x8::splat(at)).to_bitmask().trailing_ones() as usize)
            }
            None => numbers[1..=inner].partition_point(|&line| line <= at),
        };
        let per_unit = 1.0 / (numbers[low + 1] - numbers[low]);
        Self { low, high: low + 1, share: (at - numbers[low]) * per_unit, per_unit }
    }
}

impl Table {
    /// `None` unless both axes rise strictly and there is one finite value for each grid point.
    pub fn new(first: &[f32], second: &[f32], values: &[f32]) -> Option<Self> {
        let numbers: Box<[f32]> = [first, second, values].concat().into();
        let sound = [first, second].iter().all(|axis| !axis.is_empty() && axis.is_sorted_by(|a, b| a < b))
            && values.len() == first.len() * second.len()
            && numbers.iter().all(|number| number.is_finite());
        sound.then_some(Self { numbers, rows: first.len(), columns: second.len() })
    }

    pub fn constant(value: f32) -> Self {
        Self { numbers: [0.0, 0.0, value].into(), rows: 1, columns: 1 }
    }

    /// Another function on the same grid.
    pub fn resampled(&self, value: impl Fn(f32, f32) -> f32) -> Self {
        let ([rows, columns], value) = (self.axes(), &value);
        let values = rows.iter().flat_map(|&row| columns.iter().map(move |&column| value(row, column)));
        Self { numbers: rows.iter().chain(columns).copied().chain(values).collect(), ..*self }
    }

    pub fn axes(&self) -> [&[f32]; 2] {
        [&self.numbers[..self.rows], &self.numbers[self.rows..self.rows + self.columns]]
    }

    #[inline(always)]
    pub fn at(&self, first: f32, second: f32) -> f32 {
        self.with_slopes(first, second).0
    }

    /// The value, and its derivative along each axis.
    #[inline(always)]
    pub fn with_slopes(&self, first: f32, second: f32) -> (f32, [f32; 2]) {
        let row = Span::around(&self.numbers, self.rows, first);
        let column = Span::around(&self.numbers[self.rows..], self.columns, second);
        let values = &self.numbers[self.rows + self.columns..];
        let along = |row: usize| {
            let low = values[row * self.columns + column.low];
            let step = values[row * self.columns + column.high] - low;
            (low + step * column.share, step)
        };
        let ((low, low_step), (high, high_step)) = (along(row.low), along(row.high));
        let across = low_step + (high_step - low_step) * row.share;
        (low + (high - low) * row.share, [(high - low) * row.per_unit, across * column.per_unit])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bilinear_function_is_exact_inside_and_outside_the_grid() {
        let f = |x: f32, y: f32| 1.0 + 2.0 * x + 3.0 * y + 0.5 * x * y;
        let (xs, ys) = ([1.0, 2.0, 4.0], [0.0, 1.0, 2.0, 6.0]);
        let values: Vec<f32> = xs.iter().flat_map(|&x| ys.map(|y| f(x, y))).collect();
        let table = Table::new(&xs, &ys, &values).unwrap();
        for (x, y) in [(1.5, 0.5), (4.0, 6.0), (0.0, -1.0), (8.0, 16.0)] {
            assert_eq!(table.with_slopes(x, y), (f(x, y), [2.0 + 0.5 * y, 3.0 + 0.5 * x]));
        }
        assert_eq!(Table::constant(7.0).with_slopes(3.0, 4.0), (7.0, [0.0, 0.0]));
    }

    #[test]
    fn axes_of_any_length_find_the_lines_around_a_point() {
        for count in 2..14 {
            let axis = Vec::from_iter((0..count).map(|line| line as f32));
            let squares = Vec::from_iter(axis.iter().map(|line| line * line));
            let [tall, wide] =
                [(&*axis, &[0.0][..]), (&[0.0], &axis)].map(|(a, b)| Table::new(a, b, &squares).unwrap());
            for low in -1..count {
                let (at, slope) = (low as f32 + 0.5, (2 * low.clamp(0, count - 2) + 1) as f32);
                assert_eq!(
                    [tall.with_slopes(at, 0.0).1[0], wide.with_slopes(0.0, at).1[1]],
                    [slope; 2],
                    "{count}: {at}"
                );
            }
        }
    }

    #[test]
    fn unsound_tables_are_refused() {
        assert_eq!(Table::new(&[1.0, 1.0], &[0.0], &[1.0, 2.0]), None);
        assert_eq!(Table::new(&[1.0, 2.0], &[0.0], &[1.0]), None);
        assert_eq!(Table::new(&[1.0], &[0.0], &[f32::NAN]), None);
    }
}
