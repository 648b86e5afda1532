//! Look-up tables of two variables.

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
    #[inline]
    fn around(axis: &[f32], at: f32) -> Self {
        let [_, inner @ .., _] = axis else { return Self { low: 0, high: 0, share: 0.0, per_unit: 0.0 } };
        let low = inner.iter().filter(|&&line| line <= at).count();
        let per_unit = 1.0 / (axis[low + 1] - axis[low]);
        Self { low, high: low + 1, share: (at - axis[low]) * per_unit, per_unit }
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

    #[inline]
    pub fn at(&self, first: f32, second: f32) -> f32 {
        self.with_slopes(first, second).0
    }

    /// The value, and its derivative along each axis.
    #[inline(always)]
    pub fn with_slopes(&self, first: f32, second: f32) -> (f32, [f32; 2]) {
        let [rows, columns] = self.axes();
        let (row, column) = (Span::around(rows, first), Span::around(columns, second));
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
    fn unsound_tables_are_refused() {
        assert_eq!(Table::new(&[1.0, 1.0], &[0.0], &[1.0, 2.0]), None);
        assert_eq!(Table::new(&[1.0, 2.0], &[0.0], &[1.0]), None);
        assert_eq!(Table::new(&[1.0], &[0.0], &[f32::NAN]), None);
    }
}
