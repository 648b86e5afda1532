//! The global router proper. It knows tiles, capacities and pins, and nothing of designs or files.
//!
//! 1. Every net gets a pattern route, small nets first, so that they take the low layers and save the most vias.
//! 2. While edges or buffer sites are overfull, the wire around them is ripped up and found again by search, at
//!    prices that rise with each round (McMurchie and Ebeling's PathFinder, 1995). History is added to the length,
//!    as the Lagrange multiplier of Roy and Markov's FGR (2007), and is not multiplied with it.
//! 3. Every branch is offered a new path at prices without history, which takes back needless detours.
//!
//! Nets are worked on in batches against loads that stand still. Each proposal is then priced again in a fixed order
//! and kept only if it still pays, so the result does not depend on the number of threads.

mod bound;
mod buffering;
mod cost;
mod cut;
mod grid;
mod mend;
mod pattern;
mod search;
#[cfg(test)]
mod tests;
mod tree;
mod worker;

use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

pub use self::buffering::Limit;
pub use self::cost::{LayerUse, Style};
use self::cost::{Market, Tariff};
pub use self::grid::{Edge, Grid, Node, Tile, Window};
use self::search::Effort;
pub use self::tree::{Route, Step};
use self::worker::{Scope, Task, Worker};
use crate::design::ids::define_ids;
use crate::design::{Axis, Id, IdVec, NetId};
use crate::progress::{self, Progress};

define_ids! {
    /// A kind of net.
    StyleId,
}

pub fn tune(name: &str, default: f32) -> f32 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

/// A pass is cut into about this many batches. More leave threads idle; fewer make proposals collide.
const BATCHES: usize = 128;
const BATCH_SIZES: (usize, usize) = (16, 512);

/// What is to be connected.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Net {
    /// The driver comes first. A net without pins gets no route.
    pub pins: SmallVec<[Node; 4]>,
    pub style: StyleId,
    pub limit: Option<Limit>,
}

/// The prices and the patience of a negotiation. Prices are in edges of wire.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub via: f32,
    /// The surcharge for an overfull edge in the first round, and the factor by which each round raises it.
    pub overflow: f32,
    pub growth: f32,
    /// What a round of overflow adds to a resource's history.
    pub history: f32,
    /// Negotiation ends after this many rounds without progress.
    pub patience: usize,
    /// The share by which overflow must fall to count as progress.
    pub progress: f32,
}

impl Schedule {
    /// For designs, where the detailed router has the last word and overflow that resists is better reported.
    pub const BRISK: Self = Self { via: 1.0, overflow: 4.0, growth: 1.3, history: 0.5, patience: 3, progress: 0.05 };
    /// For benchmarks, which are scored on the last unit of overflow and of length.
    pub const THOROUGH: Self =
        Self { via: 1.0, overflow: 0.5, growth: 1.05, history: 0.2, patience: 60, progress: 0.01 };
}

/// A routing problem and its present solution.
#[derive(Debug)]
pub struct Router {
    pub grid: Grid,
    pub styles: IdVec<StyleId, Style>,
    nets: IdVec<NetId, Net>,
    routes: IdVec<NetId, Route>,
    /// The nets whose routes do not fit their pins yet.
    pending: Vec<NetId>,
    schedule: Schedule,
    seed: u64,
    workers: Vec<Mutex<Worker>>,
}

impl Router {
    pub fn new(grid: Grid, schedule: Schedule, seed: u64) -> Self {
        let workers = (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect();
        let (styles, nets, routes, pending) = Default::default();
        let schedule = Schedule {
            via: tune("VIA", schedule.via),
            overflow: tune("OVER", schedule.overflow),
            growth: tune("GROW", schedule.growth),
            history: tune("HIST", schedule.history),
            patience: tune("PAT", schedule.patience as f32) as usize,
            ..schedule
        };
        Self { grid, styles, nets, routes, pending, schedule, seed, workers }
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
            self.nets[id] = net;
            self.charge(id, true);
            self.pending.push(id);
        }
    }

    /// Gives a net the wire to start from.
    pub fn set_route(&mut self, id: NetId, route: Route) {
        self.charge(id, false);
        self.routes[id] = route;
        self.charge(id, true);
        self.pending.push(id);
    }

    /// Routes the nets that were set since the last call, and moves others aside where need be.
    pub fn solve(&mut self, progress: Progress) {
        let t = std::time::Instant::now();
        let mut changed = std::mem::take(&mut self.pending);
        changed.retain(|&net| !self.nets[net].pins.is_empty());
        self.sort_small_first(&mut changed);
        let (tariff, scope) = self.terms(0);
        let tariff = Tariff { overflow: tune("POVER", tariff.overflow), ..tariff };
        self.pass(&changed, tariff, scope, Keep::Always, |worker, task| Some(worker.adapt(task)));
        self.trace("pattern", t, 0);

        let rerouted = self.negotiate(progress, t);
        changed.extend(rerouted);
        self.sort_small_first(&mut changed);
        changed.retain(|&net| self.styles[self.nets[net].style].directness == 0.0);
        let tariff = Tariff { crowding: tune("FCROWD", 0.02), overflow: tune("FOVER", 30.0), memory: 0.0, ..tariff };
        for turn in 0..tune("POLISH", 1.0) as usize {
            let scope = Scope {
                margin: tune("FMARGIN", 2.0) as u16,
                turn,
                effort: Effort { greed: tune("FGREED", 1.05), ..scope.effort },
                ..scope
            };
            self.pass(&changed, tariff, scope, Keep::IfCheaper, Worker::polish);
            self.trace("polish", t, changed.len());
        }
    }

    fn trace(&self, what: &str, t: std::time::Instant, n: usize) {
        if tune("TRACE", 0.0) > 0.0 {
            eprintln!(
                "{what} {:.3} nets {n} len {} vias {} over {} buffers {} overruns {}",
                t.elapsed().as_secs_f32(),
                self.routes.iter().map(Route::length).sum::<usize>(),
                self.routes.iter().map(Route::vias).sum::<usize>(),
                self.overflow(),
                self.routes.iter().map(|r| r.buffers().count()).sum::<usize>(),
                self.routes.iter().map(|r| r.overruns).sum::<u32>()
            );
        }
    }

    /// Returns the nets that it worked on.
    fn negotiate(&mut self, progress: Progress, t: std::time::Instant) -> Vec<NetId> {
        let Schedule { history, patience, .. } = self.schedule;
        let mut rerouted = Vec::new();
        let first = self.overflow();
        let (mut mark, mut idle) = (u64::MAX, 0);
        for round in 0.. {
            let overflow = self.overflow();
            let advanced = (overflow as f32) < (1.0 - self.schedule.progress) * mark as f32;
            (mark, idle) = if advanced { (overflow, 0) } else { (mark, idle + 1) };
            if overflow == 0 || idle >= patience {
                break;
            }
            let done = 1.0 - (mark as f32).ln_1p() / (first as f32).ln_1p();
            progress(progress::Step::new(done, format_args!("overflow {overflow}")));

            let overfull = self.grid.resources.iter_mut().filter(|resource| resource.overflow() > 0);
            overfull.for_each(|resource| resource.history += history);
            let mut nets: Vec<NetId> = self.nets.par_ids().filter(|&net| self.overflows(net)).collect();
            nets.sort_by_cached_key(|&net| FxBuildHasher.hash_one((self.seed, round, net)));
            let (tariff, scope) = self.terms(round);
            self.pass(&nets, tariff, scope, Keep::IfCheaper, Worker::relieve);
            self.trace("round", t, nets.len());
            rerouted.extend(nets);
        }
        rerouted
    }

    /// Each round is dearer than the last, and looks farther.
    fn terms(&self, round: usize) -> (Tariff, Scope) {
        let Schedule { via, overflow, growth, .. } = self.schedule;
        let overflow = (overflow * growth.powi(round as i32)).min(tune("OMAX", 30.0));
        let tariff = Tariff { via, crowding: tune("CROWD", 0.2), overflow, memory: 1.0, buffer: tune("BUF", 30.0) };
        let effort = Effort { greed: tune("GREED", 1.2), labels_per_node: 4, labels: 1 << 21 };
        let margin = (tune("M0", 3.0) + tune("M1", 1.0) * round as f32).min(tune("MMAX", 30.0)) as u16;
        (tariff, Scope { reach: tune("R0", 4.0) as u32 + 2 * u32::from(margin), margin, effort, turn: round })
    }

    /// The load beyond capacity, on all edges and sites.
    fn overflow(&self) -> u64 {
        self.grid.resources.iter().map(|resource| u64::from(resource.overflow())).sum()
    }

    fn overflows(&self, net: NetId) -> bool {
        let (grid, route) = (&self.grid, &self.routes[net]);
        let mut used = route.edges().map(|edge| grid.tracks(edge)).chain(route.buffers().map(|tile| grid.sites(tile)));
        used.any(|resource| grid[resource].overflow() > 0)
    }

    /// Critical nets first, then by the wire that a net has for each pin; without repeats.
    fn sort_small_first(&self, nets: &mut Vec<NetId>) {
        let key = |&id: &NetId| {
            let Net { pins, style, .. } = &self.nets[id];
            let area = pins.iter().fold(Window::of(pins[0].tile), |area, pin| area.including(pin.tile));
            let size = (area.extent(Axis::X) + area.extent(Axis::Y)) as f32 / (pins.len() as f32).sqrt();
            (self.styles[*style].directness == 0.0, size as u32, FxBuildHasher.hash_one((self.seed, id)), id)
        };
        nets.par_sort_by_cached_key(key);
        nets.dedup();
    }

    /// Lets `work` propose a new route for each net.
    fn pass(
        &mut self,
        nets: &[NetId],
        tariff: Tariff,
        scope: Scope,
        keep: Keep,
        work: impl Fn(&mut Worker, Task) -> Option<Route> + Sync,
    ) {
        let mut proposals = Vec::new();
        for batch in nets.chunks((nets.len() / BATCHES).clamp(BATCH_SIZES.0, BATCH_SIZES.1)) {
            let propose = |&id: &NetId| {
                let worker = &self.workers[rayon::current_thread_index().unwrap_or(0) % self.workers.len()];
                let task =
                    Task { net: &self.nets[id], held: &self.routes[id], market: self.market(id, &tariff), scope };
                work(&mut worker.lock().unwrap_or_else(PoisonError::into_inner), task)
            };
            batch
                .par_iter()
                .with_max_len(batch.len().div_ceil(BATCH_SIZES.0))
                .map(propose)
                .collect_into_vec(&mut proposals);
            for (&id, proposal) in batch.iter().zip(proposals.drain(..)) {
                let Some(route) = proposal else { continue };
                self.charge(id, false);
                let rank = |route: &Route| (route.overruns, self.market(id, &tariff).price(route));
                if keep == Keep::Always || rank(&route) < rank(&self.routes[id]) {
                    self.routes[id] = route;
                }
                self.charge(id, true);
            }
        }
    }

    fn market<'a>(&'a self, net: NetId, tariff: &'a Tariff) -> Market<'a> {
        Market { grid: &self.grid, tariff, style: &self.styles[self.nets[net].style] }
    }

    /// Adds a net's route to the loads, or takes it off.
    fn charge(&mut self, net: NetId, add: bool) {
        let (grid, route) = (&mut self.grid, &self.routes[net]);
        let change = |load: &mut u32, by: u32| *load = if add { *load + by } else { *load - by };
        for edge in route.edges() {
            let tracks = grid.tracks(edge);
            change(&mut grid[tracks].load, self.styles[self.nets[net].style].tracks(edge.from.layer));
        }
        for tile in route.buffers() {
            let sites = grid.sites(tile);
            change(&mut grid[sites].load, 1);
        }
    }
}

/// When a proposal replaces a net's route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Keep {
    Always,
    IfCheaper,
}
