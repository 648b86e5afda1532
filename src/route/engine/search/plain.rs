//! The search for a path with neither buffers nor a price on delay, which most are: A* with one label to a node.
//!
//! Most searches only confirm the path that they are to replace. So that path bounds the search, and a node that cannot
//! lead to a cheaper one is never queued.

use std::cmp::Reverse;

use super::super::cost::CostModel;
use super::super::grid::{Edge, Node};
use super::{NONE, Query, Search, key};
use crate::design::Axis;

/// The cheapest way to a node that was known when it was queued.
#[derive(Debug, Clone, Copy)]
pub struct Visit {
    cost: f32,
    cell: u32,
    previous: u32,
    node: Node,
}

/// The state of one search beside its queue.
struct Front {
    /// The key of the best new visit. It stays out of the queue, since it is mostly the next to be expanded.
    best: Option<u64>,
    bound: f32,
    /// Of the heuristic.
    weight: f32,
}

impl Search {
    /// Finds a [`path`](Self::path) that costs less than `bound`, and returns its cost. Without one, the path stays.
    pub(super) fn explore_plain(&mut self, query: &Query, bound: f32) -> Option<f32> {
        let (model, window, layers) = (query.model, self.window, self.layers);
        let strides = [layers, layers * window.extent(Axis::X)];
        let mut front = Front { best: None, bound, weight: query.effort.heuristic_weight };
        for index in 0..self.sources.len() {
            let (node, way, _) = self.sources[index];
            self.visit(&mut front, Visit { cost: way.cost, cell: self.offset(node) as u32, previous: NONE, node });
        }
        loop {
            let previous = self.next_visit(&mut front)?;
            let Visit { cost, cell, node: Node { tile, layer }, .. } = self.visits[previous as usize];
            let (cell, here) = (cell as usize, self.cells[cell as usize]);
            if here.cost < cost {
                continue;
            }
            if here.beyond != NONE {
                self.trace_visits(previous);
                return Some(cost);
            }
            for axis in Axis::BOTH {
                let Some(plane_use) = model.plane_use(layer, axis) else { continue };
                let stride = strides[axis as usize] as isize;
                for (step, end) in [(-1, window.lo), (1, window.hi)] {
                    if tile[axis] == end[axis] {
                        continue;
                    }
                    let to = tile.with(axis, tile[axis].wrapping_add_signed(step));
                    let next = cell.wrapping_add_signed(isize::from(step) * stride);
                    let there = self.cells[next];
                    if !there.in_tree && cost + plane_use.1.price < there.cost {
                        let (start, lower) = if step > 0 { (tile, here) } else { (to, there) };
                        let cost = cost + model.wire(plane_use, start, lower.held[axis as usize]);
                        if cost < there.cost {
                            self.visit(&mut front, Visit { cost, cell: next as u32, previous, node: to.on(layer) });
                        }
                    }
                }
            }
            for (to, next) in [(layer.wrapping_sub(1), cell.wrapping_sub(1)), (layer + 1, cell + 1)] {
                let cost = cost + model.costs.via;
                if usize::from(to) < layers && !self.cells[next].in_tree && cost < self.cells[next].cost {
                    self.visit(&mut front, Visit { cost, cell: next as u32, previous, node: tile.on(to) });
                }
            }
        }
    }

    #[inline(always)]
    fn visit(&mut self, front: &mut Front, visit: Visit) {
        let estimate = visit.cost + front.weight * self.heuristic.from(visit.node).1;
        if estimate < front.bound {
            let new = key(estimate, self.visits.len());
            self.cells[visit.cell as usize].cost = visit.cost;
            self.visits.push(visit);
            front.best.into_iter().for_each(|best| self.queue.push(Reverse(new.max(best))));
            front.best = Some(front.best.map_or(new, |best| new.min(best)));
        }
    }

    #[inline(always)]
    fn next_visit(&mut self, front: &mut Front) -> Option<u32> {
        let key = match front.best.take() {
            Some(new) => match self.queue.peek_mut() {
                Some(mut first) if first.0 < new => std::mem::replace(&mut first.0, new),
                _ => new,
            },
            None => self.queue.pop()?.0,
        };
        Some(!(key as u32))
    }

    fn trace_visits(&mut self, last: u32) {
        let way =
            std::iter::successors(self.visits.get(last as usize), |visit| self.visits.get(visit.previous as usize));
        self.path.clear();
        self.path.extend(way.map(|visit| visit.node));
        self.path.reverse();
    }

    /// The cost of [`path`](Self::path), if it leads from a source to a target over links that the net may use.
    pub(super) fn cost_of_path(&self, model: CostModel) -> Option<f32> {
        let (_, start, _) = self.sources.iter().find(|source| Some(&source.0) == self.path.first())?;
        let link = |pair: &[Node]| {
            let is_link = pair[0].tile.distance(pair[1].tile) + u32::from(pair[0].layer.abs_diff(pair[1].layer)) == 1;
            let Some(Edge { from, axis }) = is_link.then(|| Edge::between(pair[0], pair[1]))? else {
                return Some(model.costs.via);
            };
            let held = self.cells[self.offset(from)].held[axis as usize];
            Some(model.wire(model.plane_use(from.layer, axis)?, from.tile, held))
        };
        Some(start.cost + self.path.windows(2).map(link).sum::<Option<f32>>()?)
    }

    pub(super) fn drop_visits(&mut self) {
        self.visits.drain(..).for_each(|visit| self.cells[visit.cell as usize].cost = f32::INFINITY);
    }
}
