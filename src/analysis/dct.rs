//! Cosine transforms of a grid, which solve both the placer's Poisson equation and heat conduction.
//!
//! A line is transformed through one FFT of its own length (J. Makhoul, "A fast cosine transform in one and two
//! dimensions", 1980), in Stockham's self-sorting form. Instead of vectorizing within a line, we take sixteen
//! columns at once, eight as real parts and eight as imaginary parts, and write them out as rows. Two such
//! passes transform both axes and leave the grid the right way round.

use std::f64::consts::PI;
use std::ops::{Add, Mul, Sub};

use rayon::prelude::*;

use super::lanes::{Lanes, WIDTH, vectorized};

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
        batches.with_min_len(TASK_VALUES.div_ceil(BATCH * self.len)).for_each_init(
            || vec![Complex::ZERO; 2 * self.len],
            |scratch, (batch, rows)| {
                let (line, spare) = scratch.split_at_mut(self.len);
                let (columns, count) = (&source[batch * BATCH..], rows.len() / self.len);
                vectorized(
                    #[inline(always)]
                    || {
                        for (k, value) in line.iter_mut().enumerate() {
                            *value = Complex::load(&columns[k * stride..][..count]);
                        }
                        let result = if INVERSE { self.inverse(line, spare) } else { self.forward(line, spare) };
                        for (lane, row) in rows.chunks_exact_mut(self.len).enumerate() {
                            row.iter_mut().zip(result).for_each(|(out, value)| *out = value.lane(lane));
                        }
                    },
                );
            },
        );
    }

    #[inline(always)]
    fn forward<'a>(&self, line: &'a mut [Complex], spare: &'a mut [Complex]) -> &'a [Complex] {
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
    fn inverse<'a>(&self, modes: &'a mut [Complex], spare: &'a mut [Complex]) -> &'a [Complex] {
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
    fn fft<'a>(
        &self,
        mut from: &'a mut [Complex],
        mut to: &'a mut [Complex],
    ) -> (&'a mut [Complex], &'a mut [Complex]) {
        let mut done = 1;
        while done < self.len {
            done *= match self.len / done {
                left if left % 4 == 0 => self.stage(from, to, done, butterfly4),
                left if left % 3 == 0 => self.stage(from, to, done, butterfly3),
                _ => self.stage(from, to, done, butterfly2),
            };
            (from, to) = (to, from);
        }
        (from, to)
    }

    /// One stage of radix `R`, after stages whose radices multiply to `done`. Returns `R`.
    #[inline(always)]
    fn stage<const R: usize>(
        &self,
        from: &[Complex],
        to: &mut [Complex],
        done: usize,
        butterfly: impl Fn(&[Complex], usize) -> [Complex; R],
    ) -> usize {
        let apart = self.len / R;
        for (group, out) in to.chunks_exact_mut(R * done).enumerate() {
            let first = group * done;
            for q in 0..done {
                let mixed = butterfly(&from[first + q..], apart);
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
fn butterfly2(x: &[Complex], apart: usize) -> [Complex; 2] {
    [x[0] + x[apart], x[0] - x[apart]]
}

#[inline(always)]
fn butterfly3(x: &[Complex], apart: usize) -> [Complex; 3] {
    const SIN_60: f32 = 0.866_025_4;
    let sum = x[apart] + x[2 * apart];
    let (middle, side) = (x[0] - sum.scaled(0.5), (x[apart] - x[2 * apart]).scaled(SIN_60).times_minus_i());
    [x[0] + sum, middle + side, middle - side]
}

#[inline(always)]
fn butterfly4(x: &[Complex], apart: usize) -> [Complex; 4] {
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
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Complex([Lanes; 2]);

impl Complex {
    const ZERO: Self = Self([Lanes::ZERO; 2]);

    #[inline(always)]
    fn load(values: &[f32]) -> Self {
        if let ([re, im], _) = values.as_chunks() {
            return Self([Lanes(*re), Lanes(*im)]);
        }
        let mut padded = Self::ZERO;
        values.iter().enumerate().for_each(|(lane, &value)| padded.0[lane / WIDTH].0[lane % WIDTH] = value);
        padded
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> f32 {
        self.0[lane / WIDTH % 2].0[lane % WIDTH]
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

impl Add for Complex {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1]])
    }
}

impl Sub for Complex {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self([self.0[0] - other.0[0], self.0[1] - other.0[1]])
    }
}

impl Mul<Turn> for Complex {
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
