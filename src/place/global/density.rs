//! The electrostatic density penalty of one domain.
//!
//! Nodes are positive charges, open sites hold the opposite charge, and the penalty is the energy of the
//! difference, found by solving Poisson's equation in cosine modes (J. Lu et al., "ePlace", TODAES 2015).
//! A large blockage is neutral, so nothing there would push a stray cell out. We raise a hill on it that does.

use std::f32::consts::PI;

use rayon::prelude::*;

use super::domain::{Area, Domain, Xy};
use super::mesh::Mesh;
use super::nodes::{DomainNodes, Node, Nodes};
use crate::math::dct::CosineTransform;

/// A bin with less room than this counts as blocked.
const BLOCKED_BELOW: f32 = 0.1;

/// The potential of one domain's nodes, on one mesh.
#[derive(Debug)]
pub struct DensityField {
    pub mesh: Mesh,
    /// With margins.
    pub potential: Vec<f32>,
    room: Vec<f32>,
    hills: Vec<f32>,
    gains: Vec<f32>,
    transform: CosineTransform,
    cells: Vec<f32>,
    charge: Vec<f32>,
    /// A map of cells and one of fillers for each thread.
    partial: Vec<[Vec<i32>; 2]>,
}

impl DensityField {
    /// `hill_slope` is the field on blockages, in the frame's units of charge per length.
    pub fn new(domain: &Domain, nodes: usize, bin_side: f32, hill_slope: f32) -> Self {
        let mesh = Mesh::new(domain.bounds, bin_side);
        let [columns, rows] = mesh.shape;
        let run = |&(area, density): &(Area, f32)| {
            (Node { half: area.size().map(|side| 0.5 * side), density }, area.centre())
        };
        let (runs, centres): (Vec<Node>, Vec<Xy>) = domain.open.iter().map(run).unzip();
        let (mut map, mut room) = (vec![0; mesh.padded_bins()], vec![0.0; mesh.bins()]);
        mesh.deposit(&runs, &centres, &mut map);
        mesh.collect(&[&map], &mut room);

        let [width, height] = domain.bounds.size();
        let gain = |mode: usize| {
            let (u, v) = (PI * (mode % columns) as f32 / width, PI * (mode / columns) as f32 / height);
            if mode == 0 { 0.0 } else { (u * u + v * v).recip() }
        };
        Self {
            mesh,
            potential: vec![0.0; mesh.padded_bins()],
            hills: depth_in_blockages(&mesh, &room).into_iter().map(|depth| hill_slope * depth).collect(),
            room,
            gains: (0..mesh.bins()).map(gain).collect(),
            transform: CosineTransform::new(columns, rows),
            cells: vec![0.0; mesh.bins()],
            charge: vec![0.0; mesh.bins()],
            partial: vec![[map.clone(), map]; super::tasks::shares(nodes / super::tasks::TASK_NODES)],
        }
    }

    /// Finds the potential of the crowd at `at`. Returns the charge of cells that exceeds the room of its bins.
    pub fn solve(&mut self, nodes: &Nodes, group: &DomainNodes, at: &[Xy]) -> f32 {
        let (mesh, shares) = (self.mesh, self.partial.len());
        self.partial.par_iter_mut().enumerate().for_each(|(share, maps)| {
            for (map, all) in maps.iter_mut().zip([&group.cells, &group.fillers]) {
                let mine = all.start + all.len() * share / shares..all.start + all.len() * (share + 1) / shares;
                map.fill(0);
                mesh.deposit(&nodes.list[mine.clone()], &at[mine], map);
            }
        });
        let maps = |kind: usize| self.partial.iter().map(|maps| &maps[kind][..]).collect::<Vec<_>>();
        rayon::join(|| mesh.collect(&maps(0), &mut self.cells), || mesh.collect(&maps(1), &mut self.charge));

        let chunk = mesh.task_rows() * mesh.shape[0];
        let bins = self.charge.par_chunks_mut(chunk).zip(self.cells.par_chunks(chunk)).zip(self.room.par_chunks(chunk));
        let excess: i64 = bins
            .map(|((charge, cells), room)| {
                let mut excess = 0;
                for ((charge, cells), room) in charge.iter_mut().zip(cells).zip(room) {
                    *charge += cells - room;
                    excess += i64::from(((cells - room).max(0.0) * EXCESS_SCALE) as i32);
                }
                excess
            })
            .sum();
        const EXCESS_SCALE: f32 = 1024.0;

        self.transform.filter(&mut self.charge, &self.gains);
        mesh.extend(&mut self.potential, |y, row| {
            let first = y * mesh.shape[0];
            let sums = self.charge[first..].iter().zip(&self.hills[first..]);
            row.iter_mut().zip(sums).for_each(|(potential, (own, hill))| *potential = own + hill);
        });
        excess as f32 / EXCESS_SCALE * mesh.bin[0] * mesh.bin[1]
    }
}

/// The Manhattan distance from each bin to the nearest one with room.
fn depth_in_blockages(mesh: &Mesh, room: &[f32]) -> Vec<f32> {
    let [columns, rows] = mesh.shape;
    let farthest = columns as f32 * mesh.bin[0] + rows as f32 * mesh.bin[1];
    let mut depth: Vec<f32> = room.iter().map(|&room| if room < BLOCKED_BELOW { farthest } else { 0.0 }).collect();
    // The second sweep is the first on the grid turned by half a circle.
    for _ in 0..2 {
        for bin in 0..depth.len() {
            let left = if bin % columns > 0 { depth[bin - 1] + mesh.bin[0] } else { farthest };
            let below = if bin >= columns { depth[bin - columns] + mesh.bin[1] } else { farthest };
            depth[bin] = depth[bin].min(left).min(below);
        }
        depth.reverse();
    }
    depth
}

#[cfg(test)]
mod tests {
    use super::super::domain::{Frame, domains};
    use super::*;
    use crate::design::testing::{Builder, SITE};
    use crate::design::{Location, Orient, Point};

    #[test]
    fn the_gradient_matches_finite_differences_of_the_energy() {
        let mut builder = Builder::new(12, 160);
        builder.block((30, 2), (60, 6));
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..40 {
            let cell = builder.cell(random.i32(4..40));
            let at = Point::new(random.i32(10..100) * SITE.x, random.i32(SITE.y..10 * SITE.y));
            builder.design.placement.cells[cell] = Location::placed(at, Orient::N);
        }
        let design = builder.finish();
        let frame = Frame::of(&design);
        let domains = domains(&design, frame, Some(0.9));
        let (nodes, at) = Nodes::of_single_cells(&design, frame, &domains, 2.0);
        let (group, mut field) = (&nodes.groups[0], DensityField::new(&domains[0], at.len(), 1.0, 2.0));

        let mut energy = |at: &[Xy]| -> f64 {
            field.solve(&nodes, group, at);
            let mut fillers = vec![0.0; field.mesh.bins()];
            field.mesh.collect(&[&field.partial[0][1]], &mut fillers);
            let in_bin = |bin: usize| {
                let nodes = field.cells[bin] + fillers[bin];
                f64::from(0.5 * (nodes - field.room[bin]) * field.charge[bin] + nodes * field.hills[bin])
            };
            (0..fillers.len()).map(in_bin).sum::<f64>() * f64::from(field.mesh.bin[0] * field.mesh.bin[1])
        };
        const STEP: f32 = 0.05;
        let mut differences = Vec::new();
        for (node, axis) in group.cells.clone().flat_map(|node| [(node, 0), (node, 1)]) {
            let mut moved_by = |step: f32| {
                let mut at = at.clone();
                at[node][axis] += step;
                energy(&at)
            };
            differences.push((node, axis, (moved_by(STEP) - moved_by(-STEP)) as f32 / (2.0 * STEP)));
        }
        field.solve(&nodes, group, &at);
        let mut gradient = vec![[0.0; 2]; at.len()];
        field.mesh.add_slopes(&nodes.list, &at, &field.potential, 1.0, &mut gradient);
        let largest = differences.iter().fold(0.0f32, |most, &(.., slope)| most.max(slope.abs()));
        for (node, axis, expected) in differences {
            let found = gradient[node][axis];
            assert!((found - expected).abs() < 0.02 * largest, "node {node}: {found} against {expected}");
        }
    }
}
