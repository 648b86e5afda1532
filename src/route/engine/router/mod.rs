//! The passes over all nets: pattern routing, buffering, negotiated rip-up and reroute, and refinement.

mod detour;

use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::buffering::Limit;
use super::cost::{CostModel, CostParams, NetClass};
use super::delay::{DelayModel, Electrical};
use super::grid::{Edge, Grid, Window};
use super::net::{Net, NetClassId};
use super::schedule::{PassParams, Schedule, StallDetector};
use super::tree::Route;
use super::worker::{Task, Worker};
use crate::design::{Axis, Id, IdVec, NetId};
use crate::math::per_thread::PerThread;
use crate::progress::{self, Progress};

/// A pass is cut into about this many batches. More leave threads idle; fewer make proposals collide.
const BATCHES: usize = 128;
const BATCH_SIZES: (usize, usize) = (16, 512);
/// The fewest resources that are worth a thread.
const RESOURCE_CHUNK: usize = 1 << 16;
/// A failing label search is the costliest thing here, so the failures are counted after every so many long nets.
const BUFFER_BATCH: usize = 256;

/// A routing problem and its present solution.
#[derive(Debug)]
pub struct Router {
    pub grid: Grid,
    pub classes: IdVec<NetClassId, NetClass>,
    /// It must be filled in before any net has prices.
    pub electrical: Electrical,
    nets: IdVec<NetId, Net>,
    routes: IdVec<NetId, Route>,
    /// The nets whose routes do not fit their pins yet.
    pending: Vec<NetId>,
    /// The overflow that the last solution was left with.
    settled: Option<u64>,
    schedule: Schedule,
    /// The rounds of negotiation in this call of [`Self::solve`].
    round: usize,
    seed: u64,
    workers: PerThread<Worker>,
}

impl Router {
    pub fn new(grid: Grid, schedule: Schedule, seed: u64) -> Self {
        let workers = PerThread::default();
        let (classes, electrical, nets, routes, pending) = Default::default();
        Self { grid, classes, electrical, nets, routes, pending, settled: None, schedule, round: 0, seed, workers }
    }

    pub fn nets(&self) -> &IdVec<NetId, Net> {
        &self.nets
    }

    pub fn routes(&self) -> &IdVec<NetId, Route> {
        &self.routes
    }

    /// Changes a net, or adds the next one. [`Self::solve`] fits its route to it.
    pub fn set_net(&mut self, id: NetId, net: Net) {
        if id.index() == self.nets.len() {
            self.nets.push(Net::default());
            self.routes.push(Route::default());
        }
        if self.nets[id] != net {
            self.charge(id, false);
            if net.pins.is_empty() {
                self.routes[id] = Route::default();
            }
            self.nets[id] = net;
            self.charge(id, true);
            self.pending.push(id);
        }
    }

    /// Gives a net the wire to start from.
    pub fn set_route(&mut self, id: NetId, route: Route) {
        self.replace_route(id, route);
        self.pending.push(id);
    }

    /// Takes the present routes for a solution, in which only the nets that are not `finished` need work.
    pub fn resume(&mut self, finished: impl Fn(NetId) -> bool) {
        self.pending.retain(|&net| !finished(net));
        (self.settled, self.schedule) = (Some(0), self.schedule.for_repairs());
    }

    pub fn may_use(&self, id: NetId, Edge { from, axis }: Edge) -> bool {
        self.classes[self.nets[id].class].layer(from.layer).is_some() && self.grid.plane(from.layer, axis).is_some()
    }

    /// Whether a net could take an edge without overflow.
    pub fn has_room(&self, id: NetId, edge: Edge) -> bool {
        let needed = self.classes[self.nets[id].class].tracks(edge.from.layer);
        let tracks = self.may_use(id, edge).then(|| self.grid[self.grid.tracks(edge)]);
        needed > 0 && tracks.is_some_and(|tracks| tracks.load + needed <= tracks.capacity)
    }

    /// Gives a net other wire to the same pins.
    pub fn replace_route(&mut self, id: NetId, route: Route) {
        self.charge(id, false);
        self.routes[id] = route;
        self.charge(id, true);
    }

    /// Goes back to an earlier solution, which must fit the nets as they are now.
    pub fn restore(&mut self, routes: &IdVec<NetId, Route>) {
        routes.enumerated().for_each(|(id, route)| self.replace_route(id, route.clone()));
        self.pending.clear();
        self.settled = Some(self.overflow());
    }

    /// Routes the nets that were set since the last call or whose buffer sites are gone, and moves others aside where
    /// need be.
    pub fn solve(&mut self, progress: Progress) {
        let mut changed = std::mem::take(&mut self.pending);
        let lost_a_site = |tile| self.grid[self.grid.sites(tile)].capacity == 0;
        changed.extend(
            self.routes.ids().filter(|&net| self.settled.is_some() && self.routes[net].buffers().any(lost_a_site)),
        );
        changed.retain(|&net| !self.nets[net].pins.is_empty());
        self.sort_small_first(&mut changed);
        match self.settled {
            None => self.route_patterns(&changed),
            Some(_) => self.follow_changes(&changed),
        }
        self.add_buffers(&changed);
        self.round = 0;
        changed.extend(self.negotiate(|_| true, progress));
        changed.extend(self.go_round_obstacles(progress));
        changed.extend(self.give_way_to_wide_nets(progress));
        self.sort_small_first(&mut changed);
        self.pass(&changed, self.schedule.refine(), Accept::IfCheaper, Worker::refine);
        if self.settled.replace(self.overflow()).is_none() {
            self.schedule = self.schedule.for_repairs();
        }
    }

    fn route_patterns(&mut self, nets: &[NetId]) {
        let pattern_route = |worker: &mut Worker, task: Task| Some(worker.pattern_route(task));
        self.pass(nets, self.schedule.patterns(), Accept::AfterRipUp, pattern_route);
        for _ in 0..self.schedule.pattern_rounds {
            self.update_history(self.schedule.pattern_history());
            let congested: Vec<NetId> = nets.par_iter().copied().filter(|&net| self.overflows(net)).collect();
            self.pass(&congested, self.schedule.patterns(), Accept::AfterRipUp, pattern_route);
        }
    }

    /// Fits routes to their pins. A net whose delay has a price may also get a new tree, and push others aside.
    fn follow_changes(&mut self, nets: &[NetId]) {
        let params = self.schedule.round(0);
        self.pass(nets, params, Accept::Always, |worker, task| Some(worker.follow_pins(task)));
        let is_priced = |&net: &NetId| self.nets[net].prices.is_some() && self.nets[net].limit.is_none();
        let priced = Vec::from_iter(nets.iter().copied().filter(is_priced));
        self.pass(&priced, params, Accept::IfCheaperAfterRipUp, |worker, task| Some(worker.pattern_route(task)));
    }

    fn add_buffers(&mut self, nets: &[NetId]) {
        let wants_buffers = |&net: &NetId| {
            self.nets[net].limit.is_some_and(|limit| limit == Limit::UNBOUNDED || self.routes[net].reach() > limit.run)
        };
        let long: Vec<NetId> = nets.par_iter().copied().filter(wants_buffers).collect();
        let mut params = self.schedule.round(0);
        for batch in long.chunks(BUFFER_BATCH) {
            self.pass(batch, params, Accept::Always, |worker, task| Some(worker.add_buffers(task)));
            if batch.iter().filter(|&&net| self.routes[net].overruns > 0).count() > batch.len() / 4 {
                params = params.with_fewer_labels();
            }
        }
    }

    /// Returns the nets that it worked on, which are of the classes that `may_move`.
    fn negotiate(&mut self, may_move: impl Fn(NetClassId) -> bool + Sync, progress: Progress) -> Vec<NetId> {
        let (goal, first) = (self.settled.unwrap_or(0), self.overflow());
        let mut patience = StallDetector::new(&self.schedule, self.nets.len());
        let mut rerouted = Vec::new();
        for round in self.round.. {
            self.round = round;
            let overflow = self.overflow();
            if overflow <= goal || patience.has_stalled(overflow, rerouted.len()) {
                break;
            }
            let done = 1.0 - (overflow as f32).ln_1p() / (first as f32).ln_1p();
            progress(progress::Step::new(done, format_args!("overflow {overflow}")));

            self.update_history(self.schedule.history_in(round));
            let mut nets: Vec<NetId> =
                self.nets.par_ids().filter(|&net| may_move(self.nets[net].class) && self.overflows(net)).collect();
            nets.sort_by_cached_key(|&net| FxBuildHasher.hash_one((self.seed, round, net)));
            self.pass(&nets, self.schedule.round(round), Accept::IfCheaper, Worker::rip_up_and_reroute);
            rerouted.extend(nets);
        }
        rerouted
    }

    /// A subgradient step: a resource gets costlier while it is overfull, and cheaper while it has room.
    fn update_history(&mut self, step: f32) {
        let [fall, rise] = self.schedule.history_limits;
        self.grid.resources.par_iter_mut().with_min_len(RESOURCE_CHUNK).for_each(|resource| {
            let excess = resource.load as f32 - resource.capacity as f32;
            resource.history = (resource.history + step * excess.clamp(-fall, rise)).max(0.0);
        });
    }

    /// The load beyond capacity, on all edges and sites.
    pub(super) fn overflow(&self) -> u64 {
        self.grid.resources.par_iter().with_min_len(RESOURCE_CHUNK).map(|resource| u64::from(resource.overflow())).sum()
    }

    fn overflows(&self, net: NetId) -> bool {
        let (grid, route) = (&self.grid, &self.routes[net]);
        let mut used = route.edges().map(|edge| grid.tracks(edge)).chain(route.buffers().map(|tile| grid.sites(tile)));
        used.any(|resource| grid[resource].overflow() > 0)
    }

    /// Critical nets first, then by the wire that a net has for each pin; without repeats.
    fn sort_small_first(&self, nets: &mut Vec<NetId>) {
        let key = |&id: &NetId| {
            let Net { pins, class, prices, .. } = &self.nets[id];
            let area = pins.iter().fold(Window::of(pins[0].tile), |area, pin| area.including(pin.tile));
            let size = (area.extent(Axis::X) + area.extent(Axis::Y)) as f32 / (pins.len() as f32).sqrt();
            let is_plain = self.classes[*class].alpha == 0.0 && prices.is_none();
            (is_plain, size as u32, FxBuildHasher.hash_one((self.seed, id)), id)
        };
        nets.par_sort_by_cached_key(key);
        nets.dedup();
    }

    /// Lets `work` propose a new route for each net.
    fn pass(
        &mut self,
        nets: &[NetId],
        PassParams { costs, scope }: PassParams,
        keep: Accept,
        work: impl Fn(&mut Worker, Task) -> Option<Route> + Sync,
    ) {
        let (mut proposals, mut ripped) = (Vec::new(), Vec::new());
        for batch in nets.chunks((nets.len() / BATCHES).clamp(BATCH_SIZES.0, BATCH_SIZES.1)) {
            ripped.clear();
            if matches!(keep, Accept::AfterRipUp | Accept::IfCheaperAfterRipUp) {
                for &id in batch {
                    self.charge(id, false);
                    ripped.push(std::mem::take(&mut self.routes[id]));
                }
            }
            let propose = |&id: &NetId| {
                let task = Task { net: &self.nets[id], held: &self.routes[id], model: self.model(id, &costs), scope };
                work(&mut self.workers.own(), task)
            };
            batch
                .par_iter()
                .with_max_len(batch.len().div_ceil(BATCH_SIZES.0))
                .map(propose)
                .collect_into_vec(&mut proposals);
            let mut ripped = ripped.drain(..);
            for (&id, proposal) in batch.iter().zip(proposals.drain(..)) {
                let Some(route) = proposal else { continue };
                self.charge(id, false);
                ripped.next().into_iter().for_each(|old| self.routes[id] = old);
                let rank = |route: &Route| (route.overruns, self.model(id, &costs).price(route));
                if matches!(keep, Accept::Always | Accept::AfterRipUp) || rank(&route) < rank(&self.routes[id]) {
                    self.routes[id] = route;
                }
                self.charge(id, true);
            }
        }
    }

    fn model<'a>(&'a self, net: NetId, costs: &'a CostParams) -> CostModel<'a> {
        let delay = self.nets[net].prices.as_deref().map(|prices| DelayModel { rc: &self.electrical, prices });
        CostModel { grid: &self.grid, costs, class: &self.classes[self.nets[net].class], delay }
    }

    /// Adds a net's route to the loads, or takes it off.
    fn charge(&mut self, net: NetId, add: bool) {
        let (grid, route) = (&mut self.grid, &self.routes[net]);
        let change = |load: &mut u32, by: u32| *load = if add { *load + by } else { *load - by };
        for edge in route.edges() {
            let tracks = grid.tracks(edge);
            change(&mut grid[tracks].load, self.classes[self.nets[net].class].tracks(edge.from.layer));
        }
        for tile in route.buffers() {
            let sites = grid.sites(tile);
            change(&mut grid[sites].load, 1);
        }
    }
}

/// When a proposal replaces a net's route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Accept {
    Always,
    IfCheaper,
    /// The same two, but the old route is ripped up first. Each net must then get a proposal.
    AfterRipUp,
    IfCheaperAfterRipUp,
}
