//! The assignment problem, by the Hungarian method with shortest augmenting paths.

/// The column of each row, such that the sum of `cost(row, column)` is least.
pub fn assign(size: usize, cost: impl Fn(usize, usize) -> f32) -> Vec<usize> {
    // Column `size` is a spare one, from which each new row sets out.
    let mut row_in = vec![None; size + 1];
    let (mut row_prices, mut column_prices) = (vec![0.0; size], vec![0.0; size + 1]);
    for new in 0..size {
        let (mut slack, mut came_from) = (vec![f64::INFINITY; size], vec![size; size]);
        let (mut reached, mut column) = (vec![false; size + 1], size);
        row_in[size] = Some(new);
        while let Some(row) = row_in[column] {
            reached[column] = true;
            let mut nearest = (f64::INFINITY, size);
            for next in (0..size).filter(|&next| !reached[next]) {
                let reduced = f64::from(cost(row, next)) - row_prices[row] - column_prices[next];
                if reduced < slack[next] {
                    (slack[next], came_from[next]) = (reduced, column);
                }
                if slack[next] < nearest.0 {
                    nearest = (slack[next], next);
                }
            }
            for other in 0..=size {
                match row_in[other].filter(|_| reached[other]) {
                    Some(row) => {
                        row_prices[row] += nearest.0;
                        column_prices[other] -= nearest.0;
                    }
                    None => slack[other] -= nearest.0,
                }
            }
            column = nearest.1;
        }
        while column != size {
            row_in[column] = row_in[came_from[column]];
            column = came_from[column];
        }
    }
    let mut columns: Vec<usize> = (0..size).collect();
    columns.sort_unstable_by_key(|&column| row_in[column]);
    columns
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_other_assignment_is_cheaper() {
        const SIZE: usize = 5;
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let costs = [[(); SIZE]; SIZE].map(|row| row.map(|()| random.i32(-9..9) as f32));
            let total = |columns: &[usize]| columns.iter().zip(&costs).map(|(&column, row)| row[column]).sum::<f32>();
            let all = (0..SIZE.pow(SIZE as u32)).map(|code| [0, 1, 2, 3, 4].map(|row| code / SIZE.pow(row) % SIZE));
            let assignments = all.filter(|columns| (0..SIZE).all(|column| columns.contains(&column)));
            let least = assignments.map(|columns| total(&columns)).fold(f32::INFINITY, f32::min);
            assert_eq!(total(&assign(SIZE, |row, column| costs[row][column])), least);
        }
    }
}
