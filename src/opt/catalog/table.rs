//! The delay and slew of one transition in one table, so that a single search finds both and all their slopes.

use crate::design::liberty::ArcTables;

const POINTS: usize = 8;

/// Indexes the figures of a [`Reading`].
pub const DELAY: usize = 0;
/// Indexes the figures of a [`Reading`].
pub const SLEW: usize = 1;

#[derive(Debug, Clone)]
pub struct TransitionTable {
    slews: [f32; POINTS],
    loads: [f32; POINTS],
    values: [[[f32; 2]; POINTS]; POINTS],
}

/// The delay and the output slew at one point, with their derivatives.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub value: [f32; 2],
    pub per_slew: [f32; 2],
    pub per_load: [f32; 2],
}

impl TransitionTable {
    /// The worst of some conditions, on the grid of the first.
    pub fn envelope(conditions: &[&ArcTables]) -> Self {
        let [slews, loads] = conditions[0].delay.axes().map(fixed_axis);
        let worst = |slew, load| {
            let readings = conditions.iter().map(|it| [it.delay.at(slew, load), it.slew.at(slew, load)]);
            readings.fold([f32::MIN; 2], |a, b| [a[DELAY].max(b[DELAY]), a[SLEW].max(b[SLEW])])
        };
        Self { slews, loads, values: slews.map(|slew| loads.map(|load| worst(slew, load))) }
    }

    #[inline(always)]
    pub fn read(&self, slew: f32, load: f32) -> Reading {
        let ((row, down, per_row), (column, across, per_column)) =
            (locate(&self.slews, slew), locate(&self.loads, load));
        let mut reading = Reading { value: [0.0; 2], per_slew: [0.0; 2], per_load: [0.0; 2] };
        for figure in [DELAY, SLEW] {
            let [(low, low_step), (high, high_step)] = [row, row + 1].map(|row| {
                let [left, right] = [column, column + 1].map(|column| self.values[row][column][figure]);
                (left + (right - left) * across, right - left)
            });
            reading.value[figure] = low + (high - low) * down;
            reading.per_slew[figure] = (high - low) * per_row;
            reading.per_load[figure] = (low_step + (high_step - low_step) * down) * per_column;
        }
        reading
    }
}

/// A longer axis is thinned out. A shorter one is continued, which leaves its function as it was.
fn fixed_axis(axis: &[f32]) -> [f32; POINTS] {
    let last = axis.len() - 1;
    std::array::from_fn(|index| match index.checked_sub(last) {
        _ if last >= POINTS => axis[index * last / (POINTS - 1)],
        None => axis[index],
        Some(beyond) => axis[last] + beyond as f32 * axis[last].abs().max(1.0),
    })
}

/// The interval around a coordinate, the share of the way through it, and the inverse of its width.
#[inline(always)]
fn locate(axis: &[f32; POINTS], at: f32) -> (usize, f32, f32) {
    let low = axis[1..POINTS - 1].iter().map(|&line| usize::from(line <= at)).sum::<usize>().min(POINTS - 2);
    let per_unit = 1.0 / (axis[low + 1] - axis[low]);
    (low, (at - axis[low]) * per_unit, per_unit)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::liberty::Table;

    #[test]
    fn it_reads_as_the_worst_of_its_tables_inside_and_outside_their_grid() {
        let table = |values: [f32; 6]| Table::new(&[1.0, 5.0], &[0.0, 2.0, 8.0], &values).unwrap();
        let slow = ArcTables { delay: table([3.0, 7.0, 9.0, 4.0, 9.0, 20.0]), slew: Table::constant(1.0) };
        let soft = ArcTables { delay: Table::constant(0.0), slew: table([2.0, 4.0, 16.0, 3.0, 6.0, 17.0]) };
        let both = TransitionTable::envelope(&[&slow, &soft]);
        for (slew, load) in [(2.0, 1.0), (4.0, 7.0), (5.5, 9.0)] {
            let reading = both.read(slew, load);
            for (figure, table) in [(DELAY, &slow.delay), (SLEW, &soft.slew)] {
                let (value, [per_slew, per_load]) = table.with_slopes(slew, load);
                let errors = [
                    reading.value[figure] - value,
                    reading.per_slew[figure] - per_slew,
                    reading.per_load[figure] - per_load,
                ];
                assert!(errors.iter().all(|error| error.abs() < 1e-4), "{errors:?}");
            }
        }
    }
}
