//! Cosine transforms of a grid, which solve both the placer's Poisson equation and heat conduction.
//!
//! A line is transformed through one FFT of its own length (J. Makhoul, "A fast cosine transform in one and two
//! dimensions", 1980), in Stockham's self-sorting form. Instead of vectorizing within a line, we take sixteen
//! columns at once, eight as real parts and eight as imaginary parts, and write them out as rows. Two such
//! passes transform both axes and leave the grid the right way round.

use std::f64::consts::PI;
use std::ops::{Add, Mul, Sub};

use rayon::prelude::*;

use super::simd::{Isa, Lanes, WIDTH, vectorized};

/// The columns that are transformed together.
const BATCH: usize = 2 * WIDTH;
/// Fewer values than this are not worth another thread.
const TASK_VALUES: usize = 8192;

/// The DCT-II of a row-major grid and its inverse. The sides are even, with no prime factor but 2 and 3.
#[derive(Debug, Clone)]
pub struct CosineTransform {
    along_x: Line,
    along_y: Line,
    transposed: Vec<f32>,
}

impl CosineTransform {
    pub fn new(columns: usize, rows: usize) -> Self {
        Self { along_x: Line::new(columns), along_y: Line::new(rows), transposed: vec![0.0; columns * rows] }
    }

    /// The supported side that is nearest to `wanted` by ratio.
    pub fn nearest_side(wanted: f32) -> usize {
        let sides = (1..16).flat_map(|power| [1, 3, 9].map(|odd| odd << power));
        let miss = |side: &usize| (*side as f32 / wanted.max(1.0)).ln().abs();
        sides.min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(2)
    }

    /// Replaces the values by the modes `Σ value(x, y) cos(πu(x + ½)/columns) cos(πv(y + ½)/rows)`.
    pub fn forward(&mut self, grid: &mut [f32]) {
        self.along_y.pass::<false>(grid, &mut self.transposed);
        self.along_x.pass::<false>(&self.transposed, grid);
    }

    /// Undoes [`Self::forward`], scale included.
    pub fn inverse(&mut self, grid: &mut [f32]) {
        self.along_y.pass::<true>(grid, &mut self.transposed);
        self.along_x.pass::<true>(&self.transposed, grid);
    }

    /// Multiplies mode `(u, v)` of the grid by `gains[v * columns + u]`.
    pub fn filter(&mut self, grid: &mut [f32], gains: &[f32]) {
        self.forward(grid);
        let scale = |(modes, gains): (&mut [f32], &[f32])| modes.iter_mut().zip(gains).for_each(|(m, g)| *m *= g);
        grid.par_chunks_mut(4 * TASK_VALUES).zip(gains.par_chunks(4 * TASK_VALUES)).for_each(scale);
        self.inverse(grid);
    }
}

/// The plan for one axis.
#[derive(Debug, Clone)]
struct Line {
    len: usize,
    /// `exp(-2πik / len)`.
    roots: Vec<Turn>,
    /// `exp(-πik / (2 len))`.
    quarter_roots: Vec<Turn>,
}

impl Line {
    fn new(len: usize) -> Self {
        let odd = len >> len.trailing_zeros().min(usize::BITS - 1);
        assert!(len.is_multiple_of(2) && 3usize.pow(9).is_multiple_of(odd), "no cosine transform of length {len}");
        let turns = |whole: usize| (0..len).map(|k| Turn::by(-2.0 * PI * k as f64 / whole as f64)).collect();
        Self { len, roots: turns(len), quarter_roots: turns(4 * len) }
    }

    /// Transforms the columns of `source` into the rows of `target`.
    fn pass<const INVERSE: bool>(&self, source: &[f32], target: &mut [f32]) {
        let stride = source.len() / self.len;
        let batches = target.par_chunks_mut(BATCH * self.len).enumerate();
        batches.with_min_len(TASK_VALUES.div_ceil(BATCH * self.len)).for_each(|(batch, rows)| {
            vectorized!(|isa| self.batch::<_, INVERSE>(isa, &source[batch * BATCH..], stride, rows));
        });
    }

    #[inline(always)]
    fn batch<S: Isa, const INVERSE: bool>(&self, isa: S, columns: &[f32], stride: usize, rows: &mut [f32]) {
        let mut scratch = vec![Complex([isa.splat(0.0); 2]); 2 * self.len];
        let (line, spare) = scratch.split_at_mut(self.len);
        let count = rows.len() / self.len;
        for (k, value) in line.iter_mut().enumerate() {
            *value = Complex::load(isa, &columns[k * stride..][..count]);
        }
        let result = if INVERSE { self.inverse(line, spare) } else { self.forward(line, spare) };
        for (lane, row) in rows.chunks_exact_mut(self.len).enumerate() {
            for (out, value) in row.iter_mut().zip(result) {
                *out = value.0[lane / WIDTH % 2].lane(lane % WIDTH);
            }
        }
    }

    #[inline(always)]
    fn forward<'a, S: Isa>(&self, line: &'a mut [Complex<S>], spare: &'a mut [Complex<S>]) -> &'a [Complex<S>] {
        let n = self.len;
        for k in 0..n / 2 {
            (spare[k], spare[n - 1 - k]) = (line[2 * k], line[2 * k + 1]);
        }
        let (spectrum, modes) = self.fft(spare, line);
        modes[0] = spectrum[0];
        for k in 1..n {
            // The transform is linear over the complex numbers, so the two parts stay apart by themselves.
            let half = self.quarter_roots[k].scaled(0.5);
            modes[k] = spectrum[k] * half + spectrum[n - k] * half.reversed();
        }
        modes
    }

    #[inline(always)]
    fn inverse<'a, S: Isa>(&self, modes: &'a mut [Complex<S>], spare: &'a mut [Complex<S>]) -> &'a [Complex<S>] {
        let n = self.len;
        let scale = 1.0 / n as f32;
        spare[0] = modes[0].scaled(scale);
        for k in 1..n {
            // Stored backwards, which makes the forward FFT an inverse one.
            spare[n - k] = (modes[k] + modes[n - k].times_minus_i()) * self.quarter_roots[k].reversed().scaled(scale);
        }
        let (shuffled, line) = self.fft(spare, modes);
        for k in 0..n / 2 {
            (line[2 * k], line[2 * k + 1]) = (shuffled[k], shuffled[n - 1 - k]);
        }
        line
    }

    /// Returns the buffer that holds the FFT of `from`, and the other one.
    #[inline(always)]
    fn fft<'a, S: Isa>(
        &self,
        mut from: &'a mut [Complex<S>],
        mut to: &'a mut [Complex<S>],
    ) -> (&'a mut [Complex<S>], &'a mut [Complex<S>]) {
        let mut done = 1;
        while done < self.len {
            done *= match self.len / done {
                left if left % 4 == 0 => self.stage::<S, 4>(from, to, done),
                left if left % 3 == 0 => self.stage::<S, 3>(from, to, done),
                _ => self.stage::<S, 2>(from, to, done),
            };
            (from, to) = (to, from);
        }
        (from, to)
    }

    /// One stage of radix `R`, after stages whose radices multiply to `done`. Returns `R`.
    #[inline(always)]
    fn stage<S: Isa, const R: usize>(&self, from: &[Complex<S>], to: &mut [Complex<S>], done: usize) -> usize {
        let apart = self.len / R;
        for (group, out) in to.chunks_exact_mut(R * done).enumerate() {
            let first = group * done;
            for q in 0..done {
                let x = &from[first + q..];
                let mixed: &[Complex<S>] = match R {
                    4 => &butterfly4(x, apart),
                    3 => &butterfly3(x, apart),
                    _ => &butterfly2(x, apart),
                };
                out[q] = mixed[0];
                for r in 1..R {
                    out[r * done + q] = mixed[r] * self.roots[r * first];
                }
            }
        }
        R
    }
}

#[inline(always)]
fn butterfly2<S: Isa>(x: &[Complex<S>], apart: usize) -> [Complex<S>; 2] {
    [x[0] + x[apart], x[0] - x[apart]]
}

#[inline(always)]
fn butterfly3<S: Isa>(x: &[Complex<S>], apart: usize) -> [Complex<S>; 3] {
    const SIN_60: f32 = 0.866_025_4;
    let sum = x[apart] + x[2 * apart];
    let (middle, side) = (x[0] - sum.scaled(0.5), (x[apart] - x[2 * apart]).scaled(SIN_60).times_minus_i());
    [x[0] + sum, middle + side, middle - side]
}

#[inline(always)]
fn butterfly4<S: Isa>(x: &[Complex<S>], apart: usize) -> [Complex<S>; 4] {
    let ([a, b], [c, d]) = (butterfly2(x, 2 * apart), butterfly2(&x[apart..], 2 * apart));
    [a + c, b + d.times_minus_i(), a - c, b - d.times_minus_i()]
}

/// A complex factor, the same for all lanes.
#[derive(Debug, Clone, Copy)]
struct Turn {
    cos: f32,
    sin: f32,
}

impl Turn {
    fn by(angle: f64) -> Self {
        Self { cos: angle.cos() as f32, sin: angle.sin() as f32 }
    }

    #[inline(always)]
    fn reversed(self) -> Self {
        Self { sin: -self.sin, ..self }
    }

    #[inline(always)]
    fn scaled(self, factor: f32) -> Self {
        Self { cos: self.cos * factor, sin: self.sin * factor }
    }
}

/// One value of each column of a batch: real parts, then imaginary parts.
#[derive(Clone, Copy)]
struct Complex<S: Isa>([Lanes<S>; 2]);

impl<S: Isa> Complex<S> {
    #[inline(always)]
    fn load(isa: S, values: &[f32]) -> Self {
        if let ([re, im], _) = values.as_chunks() {
            return Self([isa.load(*re), isa.load(*im)]);
        }
        let mut padded = [[0.0; WIDTH]; 2];
        padded.as_flattened_mut()[..values.len()].copy_from_slice(values);
        Self([isa.load(padded[0]), isa.load(padded[1])])
    }

    #[inline(always)]
    fn scaled(self, factor: f32) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor])
    }

    #[inline(always)]
    fn times_minus_i(self) -> Self {
        Self([self.0[1], self.0[0] * -1.0])
    }
}

impl<S: Isa> Add for Complex<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1]])
    }
}

impl<S: Isa> Sub for Complex<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self([self.0[0] - other.0[0], self.0[1] - other.0[1]])
    }
}

impl<S: Isa> Mul<Turn> for Complex<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, Turn { cos, sin }: Turn) -> Self {
        let [re, im] = self.0;
        Self([re * cos - im * sin, re * sin + im * cos])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain_forward(grid: &[f32], columns: usize, rows: usize) -> Vec<f32> {
        let wave = |mode: usize, at: usize, len: usize| (PI * mode as f64 * (at as f64 + 0.5) / len as f64).cos();
        let mode = |m: usize| -> f64 {
            let term = |(i, &value): (usize, &f32)| {
                f64::from(value) * wave(m % columns, i % columns, columns) * wave(m / columns, i / columns, rows)
            };
            grid.iter().enumerate().map(term).sum()
        };
        (0..grid.len()).map(|m| mode(m) as f32).collect()
    }

    #[test]
    fn both_directions_match_the_definition() {
        let mut random = fastrand::Rng::with_seed(1);
        for (columns, rows) in [(2, 2), (8, 6), (32, 18), (24, 36), (64, 4)] {
            let original: Vec<f32> = (0..columns * rows).map(|_| random.f32() - 0.5).collect();
            let (mut grid, mut transform) = (original.clone(), CosineTransform::new(columns, rows));
            let close = |a: &[f32], b: &[f32]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-4);
            transform.forward(&mut grid);
            assert!(close(&grid, &plain_forward(&original, columns, rows)), "forward, {columns} by {rows}");
            transform.inverse(&mut grid);
            assert!(close(&grid, &original), "inverse, {columns} by {rows}");
        }
    }

    #[test]
    fn sides_are_supported_and_near() {
        assert_eq!([0.0, 5.5, 100.0, 139.0, 500.0].map(CosineTransform::nearest_side), [2, 6, 96, 144, 512]);
    }
}
