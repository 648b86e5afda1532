//! The peak of the supply drop, as a p-norm over the cells.
//!
//! A survey solves the grid for the drops, and again for their derivatives. Those hold only for small changes, so a gain
//! allows for what the moved current itself does to its rails, and a span takes part in one move between two surveys.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Peak, Shift};
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec};
use crate::power::supply::{Drops, Feed, SpanId, SupplyGrid, shared_ohms};

const NORM: i32 = 18;
/// A cell with less of the worst drop adds nothing to the norm.
const NEGLIGIBLE: f64 = 0.6;

/// Watts stand in for amperes, since only ratios matter.
pub struct SupplyPeak<'a> {
    grid: &'a SupplyGrid,
    drops: Drops,
    /// The derivative of the norm's logarithm by the power at any place.
    slopes: Drops,
    norm: f64,
    /// What a contact sees beyond its span.
    node_ohms: Option<f64>,
    touched: FxHashSet<SpanId>,
}

impl<'a> SupplyPeak<'a> {
    pub fn new(grid: &'a SupplyGrid) -> Self {
        let (drops, slopes, touched) = Default::default();
        Self { grid, drops, slopes, norm: 0.0, node_ohms: None, touched }
    }

    /// How much the logarithm rises when `watts` more are drawn at a place, and as many less at another.
    fn rise(&self, watts: f64, here: &Feed, there: &Feed) -> f64 {
        let ohms = |other| shared_ohms(here, other, self.node_ohms.unwrap_or(0.0));
        let (drop, added) = (self.drops.at(here).max(f64::MIN_POSITIVE), watts * (ohms(here) - ohms(there)));
        let growth = (added / drop).clamp(-1.0, 1.0);
        let bend =
            if growth.abs() > 1e-6 { ((1.0 + growth).powi(NORM) - 1.0) / (f64::from(NORM) * growth) } else { 1.0 };
        let own = if watts > 0.0 { ((drop + added) / self.norm).powi(NORM) / f64::from(NORM) } else { 0.0 };
        watts * self.slopes.at(here) * bend + own
    }
}

impl Peak for SupplyPeak<'_> {
    fn survey(&mut self, design: &Design, watts: &IdVec<CellId, Watts>) -> Vec<(f64, CellId)> {
        let feeds: Vec<Feed> = watts.par_ids().map(|cell| self.grid.feed_of(design, cell)).collect();
        self.drops = self.grid.solve(feeds.iter().zip(watts.iter().map(|it| it.0)));
        let drops: Vec<f64> = feeds.par_iter().map(|feed| self.drops.at(feed)).collect();
        let worst = drops.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let high = || feeds.iter().zip(&drops).filter(|&(_, &drop)| drop > NEGLIGIBLE * worst);
        self.norm =
            worst * high().map(|(_, drop)| (drop / worst).powi(NORM)).sum::<f64>().powf(f64::from(NORM).recip());
        self.slopes = self.grid.solve(high().map(|(feed, drop)| (feed, (drop / self.norm).powi(NORM) / drop)));
        self.node_ohms = self.node_ohms.or_else(|| {
            let (feed, _) = high().next()?;
            let whole = self.grid.solve([(feed, 1.0)].into_iter()).at(feed);
            Some((whole - shared_ohms(feed, feed, 0.0)) / feed.len() as f64)
        });
        self.touched.clear();
        watts.enumerated().zip(&feeds).map(|((cell, watts), feed)| (watts.0 * self.slopes.at(feed), cell)).collect()
    }

    fn gain(&mut self, Shift { watts, from, to }: Shift) -> f64 {
        let [from, to] = [from, to].map(|outline| self.grid.feed_at(outline));
        if to.is_empty() || from.iter().chain(&to).any(|contact| self.touched.contains(&contact.span)) {
            return 0.0;
        }
        // The cell's own term leaves the one place as it enters the other.
        let own = (self.drops.at(&from) / self.norm).powi(NORM) / f64::from(NORM);
        own - self.rise(-watts, &from, &to) - self.rise(watts, &to, &from)
    }

    fn commit(&mut self, Shift { from, to, .. }: Shift) {
        self.touched.extend([from, to].into_iter().flat_map(|outline| self.grid.feed_at(outline)).map(|it| it.span));
    }
}
