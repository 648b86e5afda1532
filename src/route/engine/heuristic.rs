//! The A* heuristic: the wire and vias that separate a node from the nearest target on an empty grid.

use super::cost::CostModel;
use super::grid::{Node, Window};
use crate::design::Axis;

const FAR: u32 = u32::MAX / 2;

#[derive(Debug, Default)]
pub struct Heuristic {
    window: Window,
    /// For each tile, the edges to the nearest target in its row, in its column, and anywhere.
    distances: [Vec<u32>; 3],
    /// For each layer, the price of the vias that those three kinds of path need, and that a path without wire does.
    vias: Vec<[f32; 4]>,
    /// One bit for each layer that has a target.
    target_layers: u32,
}

impl Heuristic {
    pub fn reset(&mut self, window: Window) {
        self.window = window;
        self.target_layers = 0;
        self.distances[0].clear();
        self.distances[0].resize(window.area(), FAR);
    }

    pub fn add_target(&mut self, node: Node) {
        self.distances[0][self.window.offset(node.tile)] = 0;
        self.target_layers |= 1 << node.layer;
    }

    /// Call this after the last target.
    pub fn settle(&mut self, model: CostModel) {
        let width = self.window.extent(Axis::X);
        let [in_row, in_column, anywhere] = &mut self.distances;
        in_column.clone_from(in_row);
        in_row.chunks_exact_mut(width).for_each(spread_along_row);
        anywhere.clone_from(in_row);
        spread_across_rows(in_column, width);
        spread_across_rows(anywhere, width);

        let targets = model.grid.layers().filter(|layer| self.target_layers >> layer & 1 == 1);
        self.vias.clear();
        self.vias.extend(model.grid.layers().map(|from| {
            let least = targets.clone().fold([u8::MAX; 4], |least, to| {
                let [x, y, both] = model.class.least_vias(from, to);
                [least[0].min(x), least[1].min(y), least[2].min(both), least[3].min(from.abs_diff(to))]
            });
            least.map(|vias| f32::from(vias) * model.costs.via)
        }));
    }

    /// The least edges from a node to a target, and the least price.
    #[inline]
    pub fn from(&self, node: Node) -> (u32, f32) {
        let offset = self.window.offset(node.tile);
        let [in_row, in_column, anywhere] = [0, 1, 2].map(|kind| self.distances[kind][offset]);
        let vias = &self.vias[usize::from(node.layer)];
        if anywhere == 0 {
            return (0, vias[3]);
        }
        (anywhere, (in_row as f32 + vias[0]).min(in_column as f32 + vias[1]).min(anywhere as f32 + vias[2]))
    }

    /// The least price of the vias alone.
    #[inline]
    pub fn vias_from(&self, node: Node) -> f32 {
        let [along_x, along_y, bent, without_wire] = self.vias[usize::from(node.layer)];
        if self.distances[2][self.window.offset(node.tile)] == 0 {
            without_wire
        } else {
            along_x.min(along_y).min(bent)
        }
    }
}

fn spread_along_row(row: &mut [u32]) {
    let mut nearest = FAR;
    let mut relax = |distance: &mut u32| {
        nearest = (nearest + 1).min(*distance);
        *distance = nearest;
    };
    row.iter_mut().for_each(&mut relax);
    row.iter_mut().rev().for_each(relax);
}

fn spread_across_rows(distances: &mut [u32], width: usize) {
    fn relax<'a>(before: &'a mut [u32], row: &'a mut [u32]) -> &'a mut [u32] {
        row.iter_mut().zip(before).for_each(|(distance, before)| *distance = (*before + 1).min(*distance));
        row
    }
    distances.chunks_exact_mut(width).reduce(relax);
    distances.chunks_exact_mut(width).rev().reduce(relax);
}
