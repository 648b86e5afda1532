//! The peak of the temperature above its mean, as a p-norm over bins.
//!
//! Once global placement has levelled the die, what is left of the peak comes from where a few hot cells happen to
//! stand. A survey filters the power for the temperatures, and again for their derivatives. Those hold only for small
//! changes, so a gain allows for a cell's own warmth, and a round ends when it has gained its share.

use super::{Peak, Shift};
use crate::design::units::Watts;
use crate::design::{Axis, CellId, Dbu, Design, IdVec, Rect};
use crate::math::dct::CosineTransform;
use crate::power::heat::{self, Stack};

const NORM: i32 = 12;
/// The side of a bin in rows, unless the die would then have more than [`MAX_BINS_ACROSS`].
const BIN_ROWS: f32 = 1.5;
const MAX_BINS_ACROSS: f32 = 256.0;
/// What the moves between two surveys may gain together, in the logarithm.
const ROUND_GAIN: f64 = 0.03;

/// The share of the norm that lies close enough to a cell to feel its own warmth.
const BEND: f32 = 0.1;

pub struct TemperaturePeak {
    die: Rect,
    shape: [usize; 2],
    transform: CosineTransform,
    gains: Vec<f32>,
    /// What a watt in a bin adds there, and so many bins further on.
    own_warmth: Vec<f32>,
    /// Above the mean, as shares of `peak`.
    rises: Vec<f32>,
    pub(super) peak: f32,
    /// The derivative of the norm's logarithm by the power in each bin.
    slopes: Vec<f32>,
    gained: f64,
}

impl TemperaturePeak {
    /// For a stack of one die.
    pub fn new(design: &Design, stack: &Stack) -> Self {
        let die = design.floorplan.die;
        let side = (BIN_ROWS * design.row_height() as f32).max((die.area() as f32).sqrt() / MAX_BINS_ACROSS);
        let shape @ [columns, rows] =
            Axis::BOTH.map(|axis| CosineTransform::nearest_side(die.size()[axis] as f32 / side));
        let mut transform = CosineTransform::new(columns, rows);
        let mut gains = heat::mode_gains(stack, heat::die_size(design), shape).swap_remove(0);
        gains[0] = 0.0;
        let (mut response, middle) = (vec![0.0; gains.len()], rows / 2 * columns + columns / 2);
        response[middle] = 1.0;
        transform.filter(&mut response, &gains);
        let own_warmth = response[middle..][..columns / 2].to_vec();
        Self { die, shape, transform, gains, own_warmth, rises: Vec::new(), peak: 0.0, slopes: Vec::new(), gained: 0.0 }
    }

    /// In bins from the centre of the first.
    fn position(&self, outline: Rect) -> [f32; 2] {
        Axis::BOTH.map(|axis| {
            let (bins, along) = (self.shape[axis as usize] as f32, (outline.centre() - self.die.lo)[axis] as f32);
            (along * bins / self.die.size()[axis] as f32 - 0.5).clamp(0.0, bins - 1.001)
        })
    }

    /// The four bins around a cell, each with its share.
    fn bins(&self, outline: Rect) -> [(usize, f32); 4] {
        let ([x, y], columns) = (self.position(outline), self.shape[0]);
        let (corner, right, up) = (y as usize * columns + x as usize, x.fract(), y.fract());
        [
            (0, (1.0 - right) * (1.0 - up)),
            (1, right * (1.0 - up)),
            (columns, (1.0 - right) * up),
            (columns + 1, right * up),
        ]
        .map(|(offset, share)| (corner + offset, share))
    }

    /// Shares power among the bins under an outline. That of a macro is halved until its parts are small.
    fn deposit(&self, outline: Rect, watts: f32, map: &mut [f32]) {
        let is_long =
            |&axis: &Axis| outline.size()[axis] > 1 + 2 * self.die.size()[axis] / self.shape[axis as usize] as Dbu;
        let Some(axis) = Axis::BOTH.into_iter().find(is_long) else {
            return self.bins(outline).into_iter().for_each(|(bin, share)| map[bin] += watts * share);
        };
        let mut halves = [outline; 2];
        (halves[0].hi[axis], halves[1].lo[axis]) = (outline.centre()[axis], outline.centre()[axis]);
        halves.into_iter().for_each(|half| self.deposit(half, watts / 2.0, map));
    }

    fn at(&self, map: &[f32], outline: Rect) -> f32 {
        self.bins(outline).into_iter().map(|(bin, share)| map[bin] * share).sum()
    }
}

impl Peak for TemperaturePeak {
    fn survey(&mut self, design: &Design, watts: &IdVec<CellId, Watts>) -> Vec<(f64, CellId)> {
        let cells =
            || watts.enumerated().filter(|(_, watts)| watts.0 > 0.0).map(|(cell, watts)| (cell, watts.0 as f32));
        let mut rises = vec![0.0; self.gains.len()];
        for (cell, watts) in cells() {
            self.deposit(design.outline(cell), watts, &mut rises);
        }
        self.transform.filter(&mut rises, &self.gains);
        self.peak = rises.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        rises.iter_mut().for_each(|rise| *rise = (*rise / self.peak).max(0.0));
        let sum = rises.iter().map(|rise| rise.powi(NORM)).sum::<f32>().max(1.0);
        self.slopes = rises.iter().map(|rise| rise.powi(NORM - 1) / (sum * self.peak)).collect();
        self.transform.filter(&mut self.slopes, &self.gains);
        (self.rises, self.gained) = (rises, 0.0);
        cells().map(|(cell, watts)| (f64::from(watts * self.at(&self.slopes, design.outline(cell))), cell)).collect()
    }

    fn gain(&mut self, Shift { watts, from, to }: Shift) -> f64 {
        if self.gained > ROUND_GAIN {
            return 0.0;
        }
        let ([x, y], [to_x, to_y]) = (self.position(from), self.position(to));
        let distance = ((to_x - x).hypot(to_y - y).ceil() as usize).min(self.own_warmth.len() - 1);
        let warmth = watts as f32 * (self.own_warmth[0] - self.own_warmth[distance]) / self.peak;
        let nearness = self.at(&self.rises, from).max(self.at(&self.rises, to) + warmth).powi(NORM - 2);
        let bend = BEND * (NORM - 1) as f32 * nearness * warmth * warmth;
        f64::from(watts as f32 * (self.at(&self.slopes, from) - self.at(&self.slopes, to)) - bend)
    }

    fn commit(&mut self, shift: Shift) {
        self.gained += self.gain(shift);
    }
}
