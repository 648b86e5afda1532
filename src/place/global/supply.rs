//! The power grid as a filter on the bins of a mesh: from the current in each to its supply drop.

use std::collections::VecDeque;
use std::sync::Arc;

use super::domain::Frame;
use super::mesh::Mesh;
use crate::design::{Design, Point, Rect};
use crate::floorplan::space::base_rows;
use crate::power::supply::{Feed, SupplyGrid};

/// It is symmetric, and scaled so that level current gives its own value as the mean drop.
pub struct SupplyFilter {
    grid: Arc<SupplyGrid>,
    /// For each bin, a feed in each of its rows.
    probes: Vec<Vec<Feed>>,
    /// The bin itself, or the nearest that has rows. Without that, current would seem to vanish beside the core.
    stand_ins: Vec<usize>,
    scale: f64,
}

impl SupplyFilter {
    /// The mesh covers the die. `None` if the grid feeds no row.
    pub fn new(design: &Design, grid: &Arc<SupplyGrid>, frame: Frame, mesh: Mesh) -> Option<Self> {
        let (die, [columns, rows]) = (design.floorplan.die, mesh.shape);
        let mut probes = vec![Vec::new(); mesh.bins()];
        for row in base_rows(design).into_iter().map(|row| row.rect(&design.tech)) {
            let height = frame.size(row.centre() - die.lo)[1];
            let first = ((height / mesh.bin[1]) as usize).min(rows - 1) * columns;
            for column in 0..columns {
                let x = die.lo.x + (f64::from(die.width()) * (column as f64 + 0.5) / columns as f64) as i32;
                let feed = || grid.feed_at(Rect::sized(Point::new(x, row.lo.y), Point::new(1, row.height())));
                probes[first + column].extend((row.lo.x..row.hi.x).contains(&x).then(feed).filter(|it| !it.is_empty()));
            }
        }

        let mut nearest = Vec::from_iter((0..mesh.bins()).map(|bin| (!probes[bin].is_empty()).then_some(bin)));
        let mut queue = VecDeque::from_iter(nearest.iter().flatten().copied());
        while let Some(bin) = queue.pop_front() {
            let beside = [bin.wrapping_sub(1), bin + 1].into_iter().filter(|other| other / columns == bin / columns);
            for other in beside.chain([bin.wrapping_sub(columns), bin + columns]) {
                if nearest.get(other) == Some(&None) {
                    nearest[other] = nearest[bin];
                    queue.push_back(other);
                }
            }
        }
        let stand_ins = nearest.into_iter().collect::<Option<_>>()?;
        let mut filter = Self { grid: Arc::clone(grid), probes, stand_ins, scale: 1.0 };
        let mut level = Vec::from_iter(filter.probes.iter().map(|probes| f32::from(!probes.is_empty())));
        filter.apply(&mut level);
        filter.scale = level.len() as f64 / level.iter().map(|&drop| f64::from(drop)).sum::<f64>();
        Some(filter)
    }

    pub fn apply(&self, map: &mut [f32]) {
        let mut currents = vec![0.0; map.len()];
        self.stand_ins.iter().zip(&*map).for_each(|(&bin, &current)| currents[bin] += f64::from(current));
        let loads = self.probes.iter().zip(currents);
        let drops = self.grid.solve(loads.flat_map(|(all, sum)| all.iter().map(move |it| (it, sum / all.len() as f64))));
        let mean = |all: &Vec<Feed>| all.iter().map(|feed| drops.at(feed) / all.len() as f64).sum::<f64>();
        let means = Vec::from_iter(self.probes.iter().map(mean));
        map.iter_mut().zip(&self.stand_ins).for_each(|(value, &bin)| *value = (self.scale * means[bin]) as f32);
    }
}
