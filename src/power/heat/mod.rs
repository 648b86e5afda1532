//! The steady temperature of one die or a stack of them.
//!
//! The sides are insulated, so each cosine mode of the power map heats only the same mode of the temperature, by a
//! factor that the [`Stack`] gives. A solve is two cosine transforms a die.

mod map;
mod stack;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;

pub use map::Map;
pub use stack::{Slab, Stack};

use crate::design::Design;
use crate::math::dct::CosineTransform;

/// The activation energy of electromigration in copper, 0.9 eV, over Boltzmann's constant.
const ACTIVATION_KELVIN: f64 = 0.9 / 8.617e-5;
const ZERO_CELSIUS_IN_KELVIN: f64 = 273.15;
/// Leakage has settled when a round adds less than this share of all power.
const SETTLED: f64 = 1e-5;
/// Only a design at the very brink of runaway takes more rounds.
const MAX_ROUNDS: usize = 200;

/// Turns power maps into temperature maps, for one stack and die size.
#[derive(Debug, Clone)]
pub struct Solver {
    dies: usize,
    /// For each pair of dies, the kelvin per watt of a bin for each mode.
    gains: Vec<Vec<f32>>,
    transform: CosineTransform,
}

/// What one die gives off, in watts per bin.
#[derive(Debug, Clone)]
pub struct Sources {
    /// All of it, with the leakage at the temperature of the library.
    pub total: Map,
    /// The part of it that is leakage.
    pub leakage: Map,
}

/// How leakage depends on temperature.
#[derive(Debug, Clone, Copy)]
pub struct LeakageLaw {
    /// The rise above ambient at which the leakage has its given value.
    pub reference_rise: f64,
    /// The further rise that doubles it.
    pub doubling_rise: f64,
}

/// One die once its power and temperature agree.
#[derive(Debug, Clone)]
pub struct Steady {
    /// In watts per bin.
    pub power: Map,
    /// In kelvin above ambient.
    pub rise: Map,
}

impl Solver {
    /// For maps of `side` bins a side, on a die of this width and height in metres.
    pub fn new(stack: &Stack, size: [f64; 2], side: usize) -> Self {
        let gains = mode_gains(stack, size, [side, side]);
        Self { dies: stack.die_count(), gains, transform: CosineTransform::new(side, side) }
    }

    /// The rise of each die above ambient, for the watts in each bin of each die.
    pub fn rises(&mut self, power: &[Map]) -> Vec<Map> {
        let mut modes = power.to_vec();
        modes.iter_mut().for_each(|map| self.transform.forward(&mut map.values));
        let rise_of = |gains: &[Vec<f32>]| {
            let mut rise = Map::zero(power[0].side);
            for (source, gains) in modes.iter().zip(gains) {
                let terms = source.values.iter().zip(gains);
                rise.values.iter_mut().zip(terms).for_each(|(sum, (mode, gain))| *sum += mode * gain);
            }
            self.transform.inverse(&mut rise.values);
            rise
        };
        self.gains.chunks(self.dies).map(rise_of).collect()
    }

    /// Lets leakage and temperature feed each other, from ambient upwards. `None` means thermal runaway.
    pub fn settle(&mut self, sources: &[Sources], law: LeakageLaw) -> Option<Vec<Steady>> {
        let mut rises = vec![Map::zero(sources[0].total.side); sources.len()];
        let mut before = f64::NEG_INFINITY;
        for _ in 0..MAX_ROUNDS {
            let power: Vec<Map> = sources.iter().zip(&rises).map(|(die, rise)| die.at(rise, law)).collect();
            let watts: f64 = power.iter().map(Map::sum).sum();
            rises = self.rises(&power);
            if !rises.iter().all(|rise| rise.sum().is_finite()) {
                break;
            }
            if watts - before <= SETTLED * watts {
                return Some(power.into_iter().zip(rises).map(|(power, rise)| Steady { power, rise }).collect());
            }
            before = watts;
        }
        None
    }
}

impl Sources {
    /// The power at a given rise above ambient.
    fn at(&self, rise: &Map, law: LeakageLaw) -> Map {
        let mut power = self.total.clone();
        let leaks = power.values.iter_mut().zip(&self.leakage.values).zip(&rise.values);
        for ((watts, leakage), &rise) in leaks.filter(|((_, leakage), _)| **leakage > 0.0) {
            let growth = ((f64::from(rise) - law.reference_rise) / law.doubling_rise).exp2();
            *watts += leakage * (growth as f32 - 1.0);
        }
        power
    }
}

/// For each pair of dies, the kelvin per watt of a bin for each cosine mode of a grid of `[columns, rows]` bins.
pub fn mode_gains(stack: &Stack, [width, height]: [f64; 2], [columns, rows]: [usize; 2]) -> Vec<Vec<f32>> {
    let bins = columns * rows;
    let mut gains = vec![Vec::with_capacity(bins); stack.die_count().pow(2)];
    for mode in 0..bins {
        let wave = PI * ((mode % columns) as f64 / width).hypot((mode / columns) as f64 / height);
        let cooler = if mode == 0 { stack.cooler_resistance } else { 0.0 };
        for (gains, resistance) in gains.iter_mut().zip(stack.resistances(wave)) {
            gains.push(((resistance / (width * height) + cooler) * bins as f64) as f32);
        }
    }
    gains
}

/// The width and height of a design's die in metres.
pub fn die_size(design: &Design) -> [f64; 2] {
    design.tech.position_um(design.floorplan.die.size()).map(|microns| microns * 1e-6)
}

/// By Black's law, the lifetime of a wire at `celsius` as a share of its lifetime at `reference`, at equal current.
pub fn relative_lifetime(celsius: f64, reference: f64) -> f64 {
    let coldness = |celsius: f64| 1.0 / (celsius + ZERO_CELSIUS_IN_KELVIN);
    (ACTIVATION_KELVIN * (coldness(celsius) - coldness(reference))).exp()
}
