//! Detours round obstacles, and priority for non-default rules: the overflow that local rip-up cannot remove.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::{Accept, NetClass, NetClassId, Router, Worker};
use crate::design::{IdVec, NetId};
use crate::progress::Progress;

/// The factor by which each search for a way round widens the margin of the last.
const MARGIN_GROWTH: u16 = 4;

impl Router {
    /// Reroutes the nets that run through an obstacle although there is a way round, in windows that grow to the whole
    /// grid. Returns the nets that it worked on.
    pub(super) fn go_round_obstacles(&mut self, progress: Progress) -> Vec<NetId> {
        if self.overflow() <= self.settled.unwrap_or(0) {
            return Vec::new();
        }
        let mut nets: Vec<NetId> = self.nets.par_ids().filter(|&net| self.crosses_obstacle(net)).collect();
        // A search for a way that is not there would sweep the whole grid in vain.
        let mut regions = BTreeMap::new();
        nets.retain(|&net| {
            let (net, bounds) = (&self.nets[net], self.grid.bounds);
            let regions = regions.entry(net.class).or_insert_with(|| self.connected_tiles(net.class));
            net.pins.iter().all(|pin| regions.equiv(bounds.offset(pin.tile), bounds.offset(net.pins[0].tile)))
        });
        if nets.is_empty() {
            return nets;
        }

        self.schedule = self.schedule.avoiding_obstacles();
        let (mut blocked, mut margin) = (nets.clone(), self.schedule.detour_margin);
        loop {
            self.pass(&blocked, self.schedule.round(self.round).with_margin(margin), Accept::IfCheaper, Worker::detour);
            blocked.retain(|&net| self.crosses_obstacle(net));
            if blocked.is_empty() || margin >= self.grid.bounds.hi.x.max(self.grid.bounds.hi.y) {
                break;
            }
            margin = margin.saturating_mul(MARGIN_GROWTH);
        }
        nets.extend(self.negotiate(|_| true, progress));
        nets
    }

    /// A wide wire finds several tracks free on few edges, and to push narrow ones aside costs it more than to stay in
    /// overflow, although they could easily move. So the wide nets settle among themselves on an otherwise empty grid,
    /// and the others then negotiate around them. Returns the nets that it worked on.
    pub(super) fn give_way_to_wide_nets(&mut self, progress: Progress) -> Vec<NetId> {
        let before = self.overflow();
        let narrowest = self.classes.iter().map(NetClass::width).filter(|&width| width > 0).min();
        let is_wide: IdVec<NetClassId, bool> =
            self.classes.iter().map(|class| Some(class.width()) > narrowest).collect();
        if before <= self.settled.unwrap_or(0) || !is_wide.contains(&true) {
            return Vec::new();
        }
        let (mut nets, narrow): (Vec<_>, Vec<_>) = self.nets.ids().partition(|&net| is_wide[self.nets[net].class]);
        let routes = self.routes.clone();
        narrow.iter().for_each(|&net| self.charge(net, false));
        nets.retain(|&net| self.overflows(net));
        for &net in &nets {
            if self.overflows(net) {
                self.pass(
                    &[net],
                    self.schedule.refine().with_margin(self.schedule.detour_margin),
                    Accept::IfCheaper,
                    Worker::detour,
                );
            }
        }
        narrow.iter().for_each(|&net| self.charge(net, true));
        if nets.iter().all(|&net| self.routes[net] == routes[net]) {
            return Vec::new();
        }

        nets.extend(self.negotiate(|class| !is_wide[class], progress));
        if self.overflow() >= before {
            nets.drain(..).for_each(|net| self.replace_route(net, routes[net].clone()));
        }
        nets
    }

    /// Whether a net uses an edge that it would overfill alone.
    fn crosses_obstacle(&self, net: NetId) -> bool {
        let (grid, class) = (&self.grid, &self.classes[self.nets[net].class]);
        self.routes[net].edges().any(|edge| grid[grid.tracks(edge)].capacity < class.tracks(edge.from.layer))
    }

    /// The tiles, by their offsets, that a wire of this class could join on an empty grid.
    fn connected_tiles(&self, class: NetClassId) -> UnionFind<usize> {
        let bounds = self.grid.bounds;
        let mut regions = UnionFind::new(bounds.area());
        for (edge, tracks) in self.grid.edges() {
            if self.classes[class].layer(edge.from.layer).is_some_and(|usage| usage.tracks <= tracks.capacity) {
                let (from, axis) = (edge.from.tile, edge.axis);
                regions.union(bounds.offset(from), bounds.offset(from.with(axis, from[axis] + 1)));
            }
        }
        regions
    }
}
