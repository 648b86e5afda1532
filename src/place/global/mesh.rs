//! A grid of bins, and how bodies lay charge on it and feel a potential from it.
//!
//! A body is blurred by a tent one bin wide before it is sampled. Its share of each bin is then a smooth function
//! of its position, however small it is, and the force is the exact derivative of its energy. So only the
//! potential is needed, and not the two components of the field.

use rayon::prelude::*;

use super::bodies::Body;
use super::domain::{Area, Xy};
use crate::analysis::dct::CosineTransform;
use crate::analysis::lanes::{Lanes, vectorized};

/// A body is handled in patches of this many bins each way. Most cells need one.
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
}

impl Mesh {
    /// Bins of about `side`, in numbers that the cosine transform takes.
    pub fn new(area: Area, side: f32) -> Self {
        let shape = area.size().map(|length| CosineTransform::nearest_side(length / side));
        let bin = [0, 1].map(|axis| area.size()[axis] / shape[axis] as f32);
        Self { shape, bin, area, per_length: bin.map(f32::recip) }
    }

    pub fn bins(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    fn stride(&self) -> usize {
        self.shape[0] + MARGIN[0] + MARGIN[1]
    }

    /// The length of a map with margins.
    pub fn padded_bins(&self) -> usize {
        self.stride() * (self.shape[1] + MARGIN[0] + MARGIN[1])
    }

    /// Adds the bodies' charge to a map with margins.
    pub fn deposit(&self, bodies: &[Body], at: &[Xy], map: &mut [i32]) {
        vectorized(
            #[inline(always)]
            || {
                for (body, &at) in bodies.iter().zip(at) {
                    self.for_each_patch(
                        body,
                        at,
                        #[inline(always)]
                        |corner, share, _| {
                            let (along, up) = halves(share);
                            let along = along * (body.density * CHARGE_SCALE);
                            for row in 0..PATCH {
                                let bins = &mut map[corner + row * self.stride()..][..PATCH];
                                let charge = (along * up.0[row]).round();
                                (0..PATCH).for_each(|bin| bins[bin] = bins[bin].wrapping_add(charge[bin]));
                            }
                        },
                    );
                }
            },
        );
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

    /// The gradient of a body's energy in a potential, which is a map with margins.
    #[inline(always)]
    pub fn slope(&self, body: &Body, at: Xy, potential: &[f32]) -> Xy {
        let (mut x, mut y) = (Lanes::<PATCH>::ZERO, Lanes::<PATCH>::ZERO);
        self.for_each_patch(
            body,
            at,
            #[inline(always)]
            |corner, share, change| {
                let ((along, up), (along_change, up_change)) = (halves(share), halves(change));
                let (mut level, mut rise) = (Lanes::ZERO, Lanes::ZERO);
                for row in 0..PATCH {
                    let mut bins = Lanes::ZERO;
                    bins.0.copy_from_slice(&potential[corner + row * self.stride()..][..PATCH]);
                    level += bins * up.0[row];
                    rise += bins * up_change.0[row];
                }
                x += level * along_change;
                y += rise * along;
            },
        );
        [x.sum() * body.density * self.bin[1], y.sum() * body.density * self.bin[0]]
    }

    /// Visits the patches under a body with the index of the corner bin, the body's share of each column and
    /// row (four lanes each), and how those shares change as it moves by a bin.
    #[inline(always)]
    fn for_each_patch(&self, body: &Body, at: Xy, mut visit: impl FnMut(usize, Lanes, Lanes)) {
        // The body's edges, in bins from the centre of the first padded one.
        let (mut lo, mut hi) = ([0.0; 2], [0.0; 2]);
        for axis in 0..2 {
            let (first, length) = (MARGIN[0] as f32 - 0.5, self.shape[axis] as f32);
            let edge = |offset: f32| {
                let bins = (at[axis] + offset - self.area.lo[axis]) * self.per_length[axis];
                let bins = if bins > 0.0 { bins } else { 0.0 };
                first + if bins < length { bins } else { length }
            };
            (lo[axis], hi[axis]) = (edge(-body.half[axis]), edge(body.half[axis]));
        }
        const STEPS: Lanes = Lanes([0.0, 1.0, 2.0, 3.0, 0.0, 1.0, 2.0, 3.0]);
        let both = |[x, y]: Xy| Lanes([x, x, x, x, y, y, y, y]);
        let mut row = lo[1] as i32;
        loop {
            let mut column = lo[0] as i32;
            loop {
                let centres = both([column as f32, row as f32]) + STEPS;
                let ((before_lo, at_lo), (before_hi, at_hi)) = (tent(both(lo) - centres), tent(both(hi) - centres));
                visit(row as usize * self.stride() + column as usize, before_hi - before_lo, at_hi - at_lo);
                column += PATCH as i32;
                if (column - 1) as f32 >= hi[0] {
                    break;
                }
            }
            row += PATCH as i32;
            if (row - 1) as f32 >= hi[1] {
                break;
            }
        }
    }
}

/// The integral of the unit tent up to `x`, less a half, and its height there.
#[inline(always)]
fn tent(x: Lanes) -> (Lanes, Lanes) {
    let x = x.max(Lanes::splat(-1.0)).min(Lanes::splat(1.0));
    (x - x * x.abs() * 0.5, Lanes::splat(1.0) - x.abs())
}

#[inline(always)]
fn halves(Lanes([a, b, c, d, e, f, g, h]): Lanes) -> (Lanes<PATCH>, Lanes<PATCH>) {
    (Lanes([a, b, c, d]), Lanes([e, f, g, h]))
}

#[cfg(test)]
mod tests {
    use super::*;

    const AREA: Area = Area { lo: [2.0, -3.0], hi: [26.0, 9.0] };

    fn density_of(mesh: &Mesh, body: Body, at: Xy) -> Vec<f32> {
        let (mut map, mut density) = (vec![0; mesh.padded_bins()], vec![0.0; mesh.bins()]);
        mesh.deposit(&[body], &[at], &mut map);
        mesh.collect(&[&map], &mut density);
        density
    }

    #[test]
    fn a_body_that_fills_the_area_is_level() {
        let density = density_of(&Mesh::new(AREA, 1.5), Body { half: [12.0, 6.0], density: 0.7 }, AREA.centre());
        assert!(density.iter().all(|value| (value - 0.7).abs() < 1e-3), "{density:?}");
    }

    #[test]
    fn shares_match_plain_integration() {
        let (mesh, body, at) = (Mesh::new(AREA, 1.5), Body { half: [3.1, 0.4], density: 2.0 }, [11.3, 2.2]);
        let share = |axis: usize, bin: usize| -> f32 {
            const SAMPLES: usize = 1000;
            let step = 2.0 * body.half[axis] / SAMPLES as f32;
            let centre = AREA.lo[axis] + (bin as f32 + 0.5) * mesh.bin[axis];
            let from_centre =
                |i: usize| (at[axis] - body.half[axis] + (i as f32 + 0.5) * step - centre) / mesh.bin[axis];
            (0..SAMPLES).map(|i| (1.0 - from_centre(i).abs()).max(0.0) * step / mesh.bin[axis]).sum()
        };
        for (bin, found) in density_of(&mesh, body, at).into_iter().enumerate() {
            let expected = body.density * share(0, bin % mesh.shape[0]) * share(1, bin / mesh.shape[0]);
            assert!((found - expected).abs() < 1e-3, "bin {bin}: {found} against {expected}");
        }
    }
}
