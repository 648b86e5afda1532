//! The voltages of a network of resistors, for any currents.
//!
//! The conductance matrix is factored once as LDLᵀ, in the approximate minimum degree order (P. Amestoy, T. Davis and
//! I. Duff, SIAM J. Matrix Anal. 1996), which takes chains and trees without any fill.

use petgraph::unionfind::UnionFind;

/// A conductance between two nodes, in siemens.
pub type Branch = ([u32; 2], f64);

/// A factored network.
#[derive(Debug)]
pub struct Network {
    /// The row of each node in the factors.
    rows: Vec<usize>,
    lower: Columns,
    inverse_diagonal: Vec<f64>,
    is_grounded: Vec<bool>,
}

/// A sparse matrix, by columns.
#[derive(Debug, Default)]
struct Columns {
    starts: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<f64>,
}

impl Network {
    /// `to_ground` has the conductance from each node to the reference, and is not empty.
    pub fn new(mut to_ground: Vec<f64>, branches: &[Branch]) -> Self {
        let size = to_ground.len();
        let mut parts = UnionFind::<u32>::new(size);
        branches.iter().for_each(|&([one, other], _)| _ = parts.union(one, other));
        let (parts, mut has_ground) = (parts.into_labeling(), vec![false; size]);
        parts.iter().zip(&to_ground).for_each(|(&part, &siemens)| has_ground[part as usize] |= siemens > 0.0);
        let is_grounded = Vec::from_iter(parts.iter().map(|&part| has_ground[part as usize]));
        // A floating part would make the matrix singular.
        to_ground.iter_mut().zip(&is_grounded).filter(|(_, is_grounded)| !**is_grounded).for_each(|(it, _)| *it = 1.0);

        let given = Columns::upper_triangle(&to_ground, branches, |node| node);
        let (_, rows, _) =
            amd::order(size, &given.starts, &given.rows, &amd::Control::default()).expect("the columns are sorted");
        let (lower, inverse_diagonal) = Columns::upper_triangle(&to_ground, branches, |node| rows[node]).factor();
        Self { rows, lower, inverse_diagonal, is_grounded }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether any path leads from a node to the reference. If none does, its voltage means nothing.
    pub fn is_grounded(&self, node: u32) -> bool {
        self.is_grounded[node as usize]
    }

    /// Replaces the current into each node by its voltage.
    pub fn solve(&self, values: &mut [f64]) {
        let (mut ordered, Columns { starts, rows, values: factors }) = (vec![0.0; self.len()], &self.lower);
        self.rows.iter().zip(&*values).for_each(|(&row, &value)| ordered[row] = value);
        ldl::solve(self.len(), starts, rows, factors, &self.inverse_diagonal, &mut ordered);
        self.rows.iter().zip(values).for_each(|(&row, value)| *value = ordered[row]);
    }
}

impl Columns {
    fn upper_triangle(to_ground: &[f64], branches: &[Branch], row_of: impl Fn(usize) -> usize) -> Self {
        let (mut diagonal, mut entries) = (to_ground.to_vec(), Vec::new());
        for &(nodes, siemens) in branches.iter().filter(|([one, other], _)| one != other) {
            nodes.iter().for_each(|&node| diagonal[node as usize] += siemens);
            let [one, other] = nodes.map(|node| row_of(node as usize));
            entries.push(((one.max(other), one.min(other)), -siemens));
        }
        entries.extend(diagonal.into_iter().enumerate().map(|(node, siemens)| ((row_of(node), row_of(node)), siemens)));
        entries.sort_unstable_by_key(|&(place, _)| place);

        let mut matrix = Self { starts: vec![0], ..Self::default() };
        for parallel in entries.chunk_by(|a, b| a.0 == b.0) {
            let (column, row) = parallel[0].0;
            matrix.rows.push(row);
            matrix.values.push(parallel.iter().map(|&(_, value)| value).sum());
            matrix.starts.extend((row == column).then_some(matrix.rows.len()));
        }
        matrix
    }

    /// L, and the inverse of D.
    fn factor(&self) -> (Self, Vec<f64>) {
        const DEFINITE: &str = "a grounded network's matrix is positive definite";
        let (Self { starts, rows, values }, size) = (self, self.starts.len() - 1);
        let (mut work, mut counts, mut tree) = (vec![0; 3 * size], vec![0; size], vec![None; size]);
        let fill = ldl::etree(size, starts, rows, &mut work, &mut counts, &mut tree).expect(DEFINITE);
        let mut lower = Self { starts: vec![0; size + 1], rows: vec![0; fill], values: vec![0.0; fill] };
        let [mut diagonal, mut inverse, mut scratch] = [(); 3].map(|()| vec![0.0; size]);
        ldl::factor(
            size,
            starts,
            rows,
            values,
            &mut lower.starts,
            &mut lower.rows,
            &mut lower.values,
            &mut diagonal,
            &mut inverse,
            &counts,
            &tree,
            &mut vec![ldl::Marker::Unused; size],
            &mut work,
            &mut scratch,
        )
        .expect(DEFINITE);
        (lower, inverse)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cube_has_five_sixths_of_an_ohm_between_opposite_corners() {
        let edges = (0..8).flat_map(|corner| [1, 2, 4].map(|axis| [corner, corner | axis]));
        let branches = Vec::from_iter(edges.map(|nodes| (nodes, 1.0)).chain([([8, 9], 1.0)]));
        let (mut to_ground, mut values) = (vec![0.0; 10], [0.0; 10]);
        (to_ground[0], values[7]) = (2.0, 1.0);
        let network = Network::new(to_ground, &branches);
        network.solve(&mut values);
        assert!((values[7] - (0.5 + 5.0 / 6.0)).abs() < 1e-12);
        assert!(network.is_grounded(7) && !network.is_grounded(9));
    }
}
