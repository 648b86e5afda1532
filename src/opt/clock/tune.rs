//! Local search on a tree: sizing, moving loads between buffers, and adding, removing and moving buffers.
//!
//! One cost decides all of them: the tree's load and area, what its sinks [demand](super::demand), and barriers at the
//! limits. A move is tried on the model, and timed exactly in the subtrees that it touches. Sinks far outnumber buffers,
//! so their moves are first estimated to first order, and only the best of each is tried.

use smallvec::SmallVec;

use super::buffers::ClockBuffer;
use super::build::Sites;
use super::cluster::bounds;
use super::demand::{Prices, barrier};
use super::tree::{Drive, Kind, Node, NodeId, Signal, Tree};
use crate::design::{Dbu, IdVec, Point, Rect};

/// The loads of a driver may move to this many of the nearest others.
const NEIGHBOURS: usize = 16;
/// Of the sizes of a buffer, this many are timed exactly.
const SIZES_TRIED: usize = 3;
/// A move must gain this share of a register's load, which keeps rounding from passing for a gain.
const MIN_GAIN: f64 = 0.02;
/// A pass that gains less than this share of the trees' load is the last.
const MIN_PASS_GAIN: f64 = 0.005;
/// Passing a limit on slew or load by this share of it costs about as much as a buffer.
const LIMIT_TOLERANCE: f32 = 0.05;
/// A move is not tried if it takes retiming this many times as many nodes as it moves, which keeps a pass linear.
const MAX_RETIMED_PER_MOVED: usize = 1000;

/// Goes over the trees once, from their roots down, and returns whether another pass is worthwhile. Buffers that are not
/// in the design yet may also move to other `sites`.
pub fn tune(tree: &mut Tree, prices: Prices, sites: Sites) -> bool {
    let mut tuner = Tuner { tree, prices, sites, gain: 0.0, known: None };
    for id in tuner.tree.top_down() {
        tuner.improve_children(id);
    }
    tuner.move_loads();
    let load: f32 = tuner.tree.top_down().into_iter().map(|id| tuner.tree.nodes[id].wire.load).sum();
    tuner.gain > MIN_PASS_GAIN * f64::from(load)
}

struct Tuner<'t, 'a> {
    tree: &'t mut Tree<'a>,
    prices: Prices,
    sites: Sites<'t>,
    gain: f64,
    /// The last cost that an attempt started from, since the next mostly starts from the same.
    known: Option<(NodeId, f64)>,
}

/// What is known of a driver when loads look for another.
#[derive(Clone, Default)]
struct Offer {
    area: Rect,
    neighbours: Vec<NodeId>,
    /// What a femtofarad more on its net costs, and what one less saves.
    per_load: [f32; 2],
}

impl<'a> Tuner<'_, 'a> {
    /// Of a node that gets this signal, and of all below it.
    fn cost(&self, id: NodeId, signal: Signal) -> f64 {
        let (node, buffers) = (&self.tree.nodes[id], self.tree.buffers);
        let over = |value: f32, limit: f32| {
            if value > limit { buffers.sink_load * barrier((value / limit - 1.0) / LIMIT_TOLERANCE) } else { 0.0 }
        };
        let demand = node.demand.map_or(0.0, |it| it.cost(&self.prices, signal.time + node.arrival_error));
        let at_input = demand + if node.parent.is_some() { over(signal.slew, buffers.max_slew) } else { 0.0 };
        if node.children.is_empty() {
            return at_input.into();
        }
        let own = node.wire.load + node.buffer().map_or(0.0, |buffer| buffer.cost);
        let own = own + over(node.wire.load, node.max_load);
        let below: f64 = self.tree.fanout(id, signal).map(|(child, signal)| self.cost(child, signal)).sum();
        f64::from(at_input + own) + below
    }

    fn present_cost(&self, id: NodeId) -> f64 {
        self.cost(id, self.tree.nodes[id].signal)
    }

    /// Makes a change to the fields of some drivers, and keeps it if it pays. It must leave `parent` fields alone.
    fn attempt(&mut self, drivers: &[NodeId], change: impl FnOnce(&mut Tree<'a>)) -> bool {
        let is_top = |&id: &NodeId| !self.tree.ancestors(id).any(|above| drivers.contains(&above));
        let tops: SmallVec<[NodeId; 2]> = drivers.iter().copied().filter(is_top).collect();
        let known = self.known.filter(|&(id, _)| tops[..] == [id]);
        let before = known.map_or_else(|| tops.iter().map(|&id| self.present_cost(id)).sum(), |(_, cost)| cost);
        self.known = (tops.len() == 1).then_some((tops[0], before));
        let saved: SmallVec<[Node; 3]> = drivers.iter().map(|&id| self.tree.nodes[id].clone()).collect();
        change(self.tree);
        drivers.iter().for_each(|&id| self.tree.rewire(id));
        let after: f64 = tops.iter().map(|&id| self.present_cost(id)).sum();

        let keeps_fanout = |(&id, saved): (&NodeId, &Node)| {
            self.tree.nodes[id].children.len() <= self.tree.buffers.max_fanout.max(saved.children.len())
        };
        let pays = after < before - MIN_GAIN * f64::from(self.tree.buffers.sink_load);
        if !pays || !drivers.iter().zip(&saved).all(keeps_fanout) {
            drivers.iter().zip(saved).for_each(|(&id, saved)| self.tree.nodes[id] = saved);
            return false;
        }
        for &id in drivers {
            self.tree.nodes[id].children.clone().into_iter().for_each(|child| self.tree.nodes[child].parent = Some(id));
        }
        tops.iter().for_each(|&id| self.tree.retime(id));
        (self.gain, self.known) = (self.gain + before - after, (tops.len() == 1).then_some((tops[0], after)));
        true
    }

    /// The parent of a node, if it may get another.
    fn free_parent(&self, id: NodeId) -> Option<NodeId> {
        self.tree.nodes[id].parent.filter(|_| !self.tree.nodes[id].is_pinned)
    }

    fn improve_children(&mut self, parent: NodeId) {
        let mut per_load = None;
        for id in self.tree.nodes[parent].children.clone() {
            if let Some(own) = self.tree.nodes[id].buffer().filter(|_| !self.tree.nodes[id].is_pinned) {
                let per_load = *per_load.get_or_insert_with(|| self.per_load(parent));
                self.resize(id, own, parent, per_load);
                self.relocate(id);
            }
            self.insert_buffer(id);
        }
    }

    /// Tries the sizes that promise most, by what they do below and by the price of their load on the parent.
    fn resize(&mut self, id: NodeId, own: ClockBuffer<'a>, parent: NodeId, [more, less]: [f32; 2]) {
        let (before, mut sizes) = (self.present_cost(id), Vec::new());
        for &buffer in self.tree.buffers.all.iter().filter(|it| it.cell.master != own.cell.master) {
            self.tree.set_buffer(id, buffer);
            let extra = (buffer.cell.input_load - own.cell.input_load).0;
            sizes.push((self.present_cost(id) + f64::from(extra * if extra > 0.0 { more } else { less }), buffer));
        }
        self.tree.set_buffer(id, own);
        sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut promising = sizes.into_iter().take(SIZES_TRIED).take_while(|&(after, _)| after < before);
        promising.any(|(_, buffer)| self.attempt(&[parent, id], |tree| tree.set_buffer(id, buffer)));
    }

    /// Tries sites in the box around a buffer's driver and loads, where no wire makes a detour.
    fn relocate(&mut self, id: NodeId) {
        let Some(parent) = self.free_parent(id).filter(|_| self.tree.nodes[id].input.is_none()) else { return };
        let (loads, driver) = (bounds(self.tree, &self.tree.nodes[id].children), self.tree.nodes[parent].output_at);
        let area = loads.union(Rect::between(driver, driver));
        let step = (area.half_perimeter() / 12) as Dbu;
        for (x, y) in [(step, 0), (-step, 0), (0, step), (0, -step)] {
            let at = (self.sites)(area.clamp(self.tree.nodes[id].input_at + Point::new(x, y)));
            self.attempt(&[parent, id], |tree| (tree.nodes[id].input_at, tree.nodes[id].output_at) = (at, at));
        }
    }

    /// Delays a node by the buffer that suits it best.
    fn insert_buffer(&mut self, id: NodeId) {
        let Some(parent) = self.free_parent(id) else { return };
        let Node { signal, input_load, input_at, .. } = self.tree.nodes[id];
        let with = |buffer: ClockBuffer<'a>| {
            let delayed = Drive::Cell(buffer.tables).output(signal, input_load);
            (buffer, self.cost(id, delayed) + f64::from(buffer.total_cost()))
        };
        let before = self.present_cost(id);
        let is_early = || self.cost(id, Signal { time: signal.time + self.prices.tolerance, ..signal }) < before;
        if before < self.tree.buffers.all[0].total_cost().into() || !is_early() {
            return;
        }
        let best = self.tree.buffers.all.iter().copied().map(with).min_by(|a, b| a.1.total_cmp(&b.1));
        let Some((buffer, _)) = best.filter(|&(_, after)| after < before) else { return };
        let new = self.tree.add_buffer(buffer, (self.sites)(input_at));
        self.tree.nodes[new].parent = Some(parent);
        let inserted = self.attempt(&[parent, new], |tree| {
            tree.nodes[parent].children.iter_mut().filter(|child| **child == id).for_each(|child| *child = new);
            tree.nodes[new].children = vec![id];
        });
        self.tree.nodes[new].parent = inserted.then_some(parent);
    }

    /// Offers each load to the drivers nearby, and all loads of each buffer to its own driver.
    fn move_loads(&mut self) {
        let order = self.tree.top_down();
        let mut sizes = IdVec::filled(1, self.tree.nodes.len());
        for &id in order.iter().rev() {
            self.tree.nodes[id].parent.into_iter().for_each(|parent| sizes[parent] += sizes[id]);
        }
        let mut offers = self.offers(&order);
        for id in order {
            let Some(parent) = self.free_parent(id) else { continue };
            let is_cheap = |driver: NodeId| sizes[driver] <= MAX_RETIMED_PER_MOVED * sizes[id];
            let is_buffer = self.tree.nodes[id].buffer().is_some();
            if !is_cheap(parent) || is_buffer && self.merge(id, parent) {
                continue;
            }
            let Some(to) = self.best_offer(id, parent, &offers, is_cheap) else { continue };
            let is_last = self.tree.nodes[parent].children.len() == 1;
            let moved = |tree: &mut Tree| {
                tree.nodes[parent].children.retain(|&child| child != id);
                tree.nodes[to].children.push(id);
            };
            if if is_last { self.merge(parent, to) } else { self.attempt(&[parent, to], moved) } {
                [parent, to].into_iter().for_each(|driver| offers[driver].per_load = self.per_load(driver));
            }
        }
    }

    /// Takes out a buffer, and gives its loads to another driver.
    fn merge(&mut self, id: NodeId, to: NodeId) -> bool {
        let Some(parent) = self.free_parent(id).filter(|_| self.tree.nodes[id].buffer().is_some()) else {
            return false;
        };
        if parent != to && self.tree.nodes[parent].children.len() == 1 {
            return false;
        }
        let drivers = [parent, to];
        let merged = self.attempt(&drivers[usize::from(parent == to)..], |tree| {
            let loads = tree.nodes[id].children.clone();
            tree.nodes[parent].children.retain(|&child| child != id);
            tree.nodes[to].children.extend(loads);
        });
        if merged {
            (self.tree.nodes[id].parent, self.tree.nodes[id].children) = (None, Vec::new());
        }
        merged
    }

    fn offers(&mut self, order: &[NodeId]) -> IdVec<NodeId, Offer> {
        let mut offers = IdVec::filled(Offer::default(), self.tree.nodes.len());
        // Loads can move only among the drivers behind one source or gate, which all carry the same signal.
        let (mut origins, mut drivers) = (IdVec::filled(NodeId::default(), offers.len()), Vec::new());
        for &id in order {
            let node = &self.tree.nodes[id];
            origins[id] = node.parent.filter(|_| matches!(node.kind, Kind::Buffer(_))).map_or(id, |it| origins[it]);
            if node.children.iter().any(|&child| !self.tree.nodes[child].is_pinned) {
                offers[id].area = bounds(self.tree, &node.children);
                offers[id].per_load = self.per_load(id);
                drivers.push(id);
            }
        }
        drivers.sort_by_key(|&id| origins[id]);
        for alike in drivers.chunk_by(|&a, &b| origins[a] == origins[b]) {
            for &id in alike {
                let middle = offers[id].area.centre();
                let distance = |other: NodeId| (offers[other].area.clamp(middle).distance(middle), other);
                let mut others = Vec::from_iter(alike.iter().copied().filter(|&other| other != id).map(distance));
                if others.len() > NEIGHBOURS {
                    others.select_nth_unstable(NEIGHBOURS);
                    others.truncate(NEIGHBOURS);
                }
                offers[id].neighbours = others.into_iter().map(|it| it.1).collect();
            }
        }
        offers
    }

    fn per_load(&mut self, driver: NodeId) -> [f32; 2] {
        let (load, before) = (self.tree.nodes[driver].wire.load, self.present_cost(driver));
        let slopes = [1.0, -1.0].map(|sign| {
            let extra = sign * self.tree.buffers.sink_load;
            self.tree.nodes[driver].wire.load = load + extra;
            (self.present_cost(driver) - before) as f32 / extra
        });
        self.tree.nodes[driver].wire.load = load;
        slopes
    }

    /// The driver to which a load would move with the most gain, by estimate.
    fn best_offer(
        &self,
        id: NodeId,
        parent: NodeId,
        offers: &IdVec<NodeId, Offer>,
        is_cheap: impl Fn(NodeId) -> bool,
    ) -> Option<NodeId> {
        let (tree, node) = (&*self.tree, &self.tree.nodes[id]);
        // It would hang from the nearest pin of a net, and get that pin's signal.
        let nearest = |driver: NodeId| {
            let others = tree.nodes[driver].children.iter().filter(|&&it| it != id).map(|&it| &tree.nodes[it]);
            let other = others.min_by_key(|other| other.input_at.distance(node.input_at))?;
            let distance = [other.input_at, tree.nodes[driver].output_at].map(|at| at.distance(node.input_at));
            Some((node.input_load + tree.wire_capacitance * distance[0].min(distance[1]) as f32, other.signal))
        };
        let whole_buffer =
            || tree.nodes[parent].buffer().map_or(0.0, |it| it.total_cost()) + tree.nodes[parent].wire.load;
        let saved = nearest(parent).map_or_else(whole_buffer, |(load, _)| load * offers[parent].per_load[1]);
        let before = self.present_cost(id) + f64::from(saved);
        let is_open = |&to: &NodeId| is_cheap(to) && to != id && !tree.ancestors(to).any(|above| above == id);
        let after = |to: NodeId| {
            let (load, signal) = nearest(to)?;
            Some((to, self.cost(id, signal) + f64::from(load * offers[to].per_load[0])))
        };
        let best = offers[parent].neighbours.iter().copied().filter(is_open).filter_map(after);
        best.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|best| best.1 < before).map(|best| best.0)
    }
}
