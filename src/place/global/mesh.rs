//! The bin grid of the density map: how nodes lay charge on it and feel a potential from it.
//!
//! A node is blurred by a tent one bin wide before it is sampled. Its share of each bin is then a smooth function
//! of its position, however small it is, and the force is the exact derivative of its energy. So only the
//! potential is needed, and not the two components of the field.

use rayon::prelude::*;

use super::domain::{Area, Xy};
use super::nodes::Node;
use crate::math::dct::CosineTransform;
use crate::math::simd::{Isa, Lanes, WIDTH, vectorized};

/// A node is handled in patches of this many bins each way. Most cells need one.
const PATCH: usize = 4;
/// The bins beyond the low and the high edge that a patch can reach.
const MARGIN: [usize; 2] = [2, PATCH + 1];
/// Charge is summed as integers of this many to a full bin.
const CHARGE_SCALE: f32 = 4096.0;

/// Equal bins over an area. Maps of it are row-major.
#[derive(Debug, Clone, Copy)]
pub struct Mesh {
    pub shape: [usize; 2],
    pub bin: Xy,
    area: Area,
    per_length: Xy,
    /// The high edges, in bins from the centre of the first padded one.
    last_edge: Xy,
}

impl Mesh {
    /// Bins of about `side`, in numbers that the cosine transform takes.
    pub fn new(area: Area, side: f32) -> Self {
        let shape = area.size().map(|length| CosineTransform::nearest_side(length / side));
        let bin = [0, 1].map(|axis| area.size()[axis] / shape[axis] as f32);
        Self {
            shape,
            bin,
            area,
            per_length: bin.map(f32::recip),
            last_edge: shape.map(|bins| (MARGIN[0] + bins) as f32 - 0.5),
        }
    }

    pub fn bins(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.shape[0] + MARGIN[0] + MARGIN[1]
    }

    /// The length of a map with margins.
    pub fn padded_bins(&self) -> usize {
        self.stride() * (self.shape[1] + MARGIN[0] + MARGIN[1])
    }

    /// Adds the nodes' charge to a map with margins.
    pub fn deposit(&self, nodes: &[Node], at: &[Xy], map: &mut [i32]) {
        vectorized!(|isa| {
            let stride = self.stride();
            for (node, &at) in nodes.iter().zip(at) {
                self.for_each_patch(
                    isa,
                    node,
                    at,
                    #[inline(always)]
                    |corner, share, _| {
                        let along = share.permute(COLUMNS) * (node.density * CHARGE_SCALE);
                        let (lower, upper) =
                            ((along * share.permute(LOWER_ROWS)).round(), (along * share.permute(UPPER_ROWS)).round());
                        let rows: [[i32; PATCH]; PATCH] = bytemuck::cast([lower, upper]);
                        for (row, charge) in rows.iter().enumerate() {
                            let bins = &mut map[corner + row * stride..][..PATCH];
                            for bin in 0..PATCH {
                                bins[bin] = bins[bin].wrapping_add(charge[bin]);
                            }
                        }
                    },
                );
            }
        });
    }

    /// Sums maps with margins into one without, as charge per area. What fell outside is reflected back in.
    pub fn collect(&self, maps: &[&[i32]], density: &mut [f32]) {
        let [columns, rows] = self.shape;
        let fill = |sum: &mut Vec<i32>, (y, density): (usize, &mut [f32])| {
            sum.clear();
            sum.resize(self.stride(), 0);
            let mirrors = [(y == 0).then_some(MARGIN[0] - 1), (y == rows - 1).then_some(MARGIN[0] + rows)];
            for row in mirrors.into_iter().flatten().chain([MARGIN[0] + y]) {
                for map in maps {
                    sum.iter_mut()
                        .zip(&map[row * self.stride()..])
                        .for_each(|(sum, &more)| *sum = sum.wrapping_add(more));
                }
            }
            for (inside, outside) in [(MARGIN[0], MARGIN[0] - 1), (MARGIN[0] + columns - 1, MARGIN[0] + columns)] {
                sum[inside] = sum[inside].wrapping_add(sum[outside]);
            }
            density.iter_mut().zip(&sum[MARGIN[0]..]).for_each(|(density, &sum)| *density = sum as f32 / CHARGE_SCALE);
        };
        density.par_chunks_mut(columns).enumerate().with_min_len(self.task_rows()).for_each_init(Vec::new, fill);
    }

    /// Fills a map with margins from `row_of`, which writes one row of bins. The edges are continued outwards.
    pub fn extend(&self, padded: &mut [f32], row_of: impl Fn(usize, &mut [f32]) + Sync) {
        let [columns, rows] = self.shape;
        padded.par_chunks_mut(self.stride()).enumerate().with_min_len(self.task_rows()).for_each(|(y, row)| {
            row_of(y.saturating_sub(MARGIN[0]).min(rows - 1), &mut row[MARGIN[0]..][..columns]);
            let (first, last) = (row[MARGIN[0]], row[MARGIN[0] + columns - 1]);
            row[..MARGIN[0]].fill(first);
            row[MARGIN[0] + columns..].fill(last);
        });
    }

    /// The rows of bins that are worth a thread.
    pub fn task_rows(&self) -> usize {
        const TASK_BINS: usize = 8192;
        TASK_BINS.div_ceil(self.shape[0])
    }

    /// Adds `weight` times the gradient of the nodes' energy in a potential, which is a map with margins.
    pub fn add_slopes(&self, nodes: &[Node], at: &[Xy], potential: &[f32], weight: f32, gradient: &mut [Xy]) {
        vectorized!(|isa| {
            let stride = self.stride();
            for ((node, &at), gradient) in nodes.iter().zip(at).zip(&mut *gradient) {
                let (mut x, mut y) = (isa.splat(0.0), isa.splat(0.0));
                self.for_each_patch(
                    isa,
                    node,
                    at,
                    #[inline(always)]
                    |corner, share, change| {
                        let lower = two_rows(isa, &potential[corner..], stride);
                        let upper = two_rows(isa, &potential[corner + 2 * stride..], stride);
                        x += (lower * share.permute(LOWER_ROWS) + upper * share.permute(UPPER_ROWS))
                            * change.permute(COLUMNS);
                        y += (lower * change.permute(LOWER_ROWS) + upper * change.permute(UPPER_ROWS))
                            * share.permute(COLUMNS);
                    },
                );
                gradient[0] += x.sum() * (weight * node.density * self.bin[1]);
                gradient[1] += y.sum() * (weight * node.density * self.bin[0]);
            }
        });
    }

    /// Visits the patches under a node with the index of the corner bin, the node's share of each column and
    /// row (in alternate lanes), and how those shares change as it moves by a bin.
    #[inline(always)]
    fn for_each_patch<S: Isa>(&self, isa: S, node: &Node, at: Xy, mut visit: impl FnMut(usize, Lanes<S>, Lanes<S>)) {
        // The node's edges, in bins from the centre of the first padded one.
        let first = isa.splat(MARGIN[0] as f32 - 0.5);
        let (origin, scale) = (isa.load_pairs([self.area.lo; 4]), isa.load_pairs([self.per_length; 4]));
        let (centre, half) = (isa.load_pairs([at; 4]) - origin, isa.load_pairs([node.half; 4]));
        let last = isa.load_pairs([self.last_edge; 4]);
        let lo = ((centre - half) * scale + first).max(first).min(last);
        let hi = ((centre + half) * scale + first).max(first).min(last);

        let ([first_column, first_row, ..], [last_column, last_row, ..]) = (lo.truncate(), hi.truncate());
        let [along, up] = [[PATCH as f32, 0.0], [0.0, PATCH as f32]];
        let mut row_centres = lo.floor() + isa.load([0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0]);
        let mut row = first_row;
        while row <= last_row + 1 {
            let (mut column, mut centres) = (first_column, row_centres);
            while column <= last_column + 1 {
                let ((before_lo, at_lo), (before_hi, at_hi)) = (tent(isa, lo - centres), tent(isa, hi - centres));
                visit(row as usize * self.stride() + column as usize, before_hi - before_lo, at_hi - at_lo);
                (column, centres) = (column + PATCH as i32, centres + isa.load_pairs([along; 4]));
            }
            (row, row_centres) = (row + PATCH as i32, row_centres + isa.load_pairs([up; 4]));
        }
    }
}

// These spread a patch's shares over two of its rows at a time.
const COLUMNS: [u32; WIDTH] = [0, 2, 4, 6, 0, 2, 4, 6];
const LOWER_ROWS: [u32; WIDTH] = [1, 1, 1, 1, 3, 3, 3, 3];
const UPPER_ROWS: [u32; WIDTH] = [5, 5, 5, 5, 7, 7, 7, 7];

/// The integral of the unit tent up to `x`, less a half, and its height there.
#[inline(always)]
fn tent<S: Isa>(isa: S, x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let x = x.max(isa.splat(-1.0)).min(isa.splat(1.0));
    (x - x * x.abs() * 0.5, isa.splat(1.0) - x.abs())
}

#[inline(always)]
fn two_rows<S: Isa>(isa: S, map: &[f32], stride: usize) -> Lanes<S> {
    let (a, b) = (&map[..PATCH], &map[stride..][..PATCH]);
    isa.load([a[0], a[1], a[2], a[3], b[0], b[1], b[2], b[3]])
}

#[cfg(test)]
mod tests {
    use super::*;

    const AREA: Area = Area { lo: [2.0, -3.0], hi: [26.0, 9.0] };

    fn density_of(mesh: &Mesh, node: Node, at: Xy) -> Vec<f32> {
        let (mut map, mut density) = (vec![0; mesh.padded_bins()], vec![0.0; mesh.bins()]);
        mesh.deposit(&[node], &[at], &mut map);
        mesh.collect(&[&map], &mut density);
        density
    }

    #[test]
    fn a_node_that_fills_the_area_is_level() {
        let density = density_of(&Mesh::new(AREA, 1.5), Node { half: [12.0, 6.0], density: 0.7 }, AREA.centre());
        assert!(density.iter().all(|value| (value - 0.7).abs() < 1e-3), "{density:?}");
    }

    #[test]
    fn shares_match_plain_integration() {
        let (mesh, node, at) = (Mesh::new(AREA, 1.5), Node { half: [3.1, 0.4], density: 2.0 }, [11.3, 2.2]);
        let share = |axis: usize, bin: usize| -> f32 {
            const SAMPLES: usize = 1000;
            let step = 2.0 * node.half[axis] / SAMPLES as f32;
            let centre = AREA.lo[axis] + (bin as f32 + 0.5) * mesh.bin[axis];
            let from_centre =
                |i: usize| (at[axis] - node.half[axis] + (i as f32 + 0.5) * step - centre) / mesh.bin[axis];
            (0..SAMPLES).map(|i| (1.0 - from_centre(i).abs()).max(0.0) * step / mesh.bin[axis]).sum()
        };
        for (bin, found) in density_of(&mesh, node, at).into_iter().enumerate() {
            let expected = node.density * share(0, bin % mesh.shape[0]) * share(1, bin / mesh.shape[0]);
            assert!((found - expected).abs() < 1e-3, "bin {bin}: {found} against {expected}");
        }
    }
}
