//! The operations on one net. A worker only reads the grid, so any number of them may run at once.

use super::buffering::{BufferPlanner, Limit};
use super::cost::CostModel;
use super::delay_buffering;
use super::net::Net;
use super::pattern::PatternRouter;
use super::reroute::{Rerouter, RippedRoute};
use super::rip_up::RipUp;
use super::search::{Query, SearchParams};
use super::tree::{Route, Step, TreeBuilder};

/// Each search reads its whole net once, so the searches on a net times its steps are held to this.
const NET_WORK: usize = 1 << 22;
/// Refinement cuts every third branch along a path at a time, so that the ends of each have wire to slide along.
pub const REFINE_PHASES: u32 = 3;
/// A detour of a larger net starts from the branches that it has.
const MAX_PINS_REROUTED_WHOLE: usize = 32;

/// One net in one pass.
#[derive(Debug, Clone, Copy)]
pub struct Task<'a> {
    pub net: &'a Net,
    /// Its present route, which the loads include.
    pub held: &'a Route,
    pub model: CostModel<'a>,
    pub scope: RipUpParams,
}

/// How much of a route is ripped up, and how hard its replacement is sought.
#[derive(Debug, Clone, Copy)]
pub struct RipUpParams {
    /// The edges that go on each side of an overfull one.
    pub reach: u32,
    /// The tiles by which the new wire may stray from the old.
    pub margin: u16,
    pub effort: SearchParams,
    /// Differs from pass to pass.
    pub turn: usize,
}

#[derive(Debug, Default)]
pub struct Worker {
    patterns: PatternRouter,
    rerouter: Rerouter,
    planner: BufferPlanner,
    tree: TreeBuilder,
    rip_up: RipUp,
}

impl Worker {
    /// A pattern route, without buffers.
    pub fn pattern_route(&mut self, task: Task) -> Route {
        self.patterns.route(task.model, &task.net.pins, &mut self.tree)
    }

    /// The present route with buffers, or another if that has too few sites.
    pub fn add_buffers(&mut self, task: Task) -> Route {
        self.buffer(task, task.held.clone(), 0)
    }

    /// A route that leaves the overfull edges and sites where it can; `None` if the present one has none.
    pub fn rip_up_and_reroute(&mut self, task: Task) -> Option<Route> {
        let (grid, held) = (task.model.grid, task.held);
        self.rip_up.reset(held);
        for (cut, step) in self.rip_up.links.iter_mut().zip(&held.steps) {
            *cut = held.edge_above(step).is_some_and(|edge| grid[grid.tracks(edge)].overflow() > 0);
        }
        let route = if !self.rip_up.is_empty() {
            self.rip_up.thin(max_searches(held), task.scope.turn);
            self.rip_up.widen(held, task.scope.reach);
            self.reroute(task, held, None, task.scope.margin)
        } else if held.buffers().any(|tile| grid[grid.sites(tile)].overflow() > 0) {
            held.clone()
        } else {
            return None;
        };
        Some(self.buffer(task, route, held.overruns)).filter(|route| route != held)
    }

    /// A route that is sought anew within the whole margin. A net of many pins keeps the branches that do not overflow.
    pub fn detour(&mut self, task: Task) -> Option<Route> {
        let (grid, held) = (task.model.grid, task.held);
        self.rip_up.reset(held);
        for (cut, step) in self.rip_up.links.iter_mut().zip(&held.steps).skip(1) {
            let overflows = held.edge_above(step).is_some_and(|edge| grid[grid.tracks(edge)].overflow() > 0);
            *cut = overflows || task.net.pins.len() <= MAX_PINS_REROUTED_WHOLE;
        }
        self.rip_up.widen(held, u32::MAX);
        let route = self.reroute(task, held, None, task.scope.margin);
        Some(self.buffer(task, route, held.overruns))
    }

    /// Tries a new path for every branch. Nets with buffers get the label search.
    pub fn refine(&mut self, task: Task) -> Option<Route> {
        let held = task.held;
        if task.model.is_unbeatable(held) {
            return None;
        }
        let limit = task.net.limit.filter(|_| held.overruns == 0 && held.buffers().next().is_some());
        let mut best: Option<Route> = None;
        for phase in 0..REFINE_PHASES {
            let route = best.as_ref().unwrap_or(held);
            let mut allowance = max_searches(route) / REFINE_PHASES as usize;
            self.rip_up.reset(route);
            self.rip_up.take_branches(route, |_, depth| {
                let taken = depth % REFINE_PHASES == phase && allowance > 0;
                allowance -= usize::from(taken);
                taken
            });
            if self.rip_up.is_empty() {
                break;
            }
            let mut rerouted = self.reroute(task, route, limit, task.scope.margin);
            self.plan(task, &mut rerouted);
            if rerouted.overruns <= route.overruns {
                best = Some(rerouted);
            }
        }
        best.filter(|best| best != held)
    }

    /// Keeps what it can of a route whose pins have moved, but not its buffers.
    pub fn follow_pins(&mut self, task: Task) -> Route {
        let (pins, old) = (&task.net.pins, &task.held.steps);
        if old.is_empty() {
            return self.pattern_route(task);
        }
        // The driver, the old wire, and then each pin, all as loose pieces.
        let loose = |node, parent| Step { node, parent, pin: true, buffer: false };
        let mut steps = vec![loose(pins[0], 0)];
        steps.extend(old.iter().map(|&step| Step { parent: step.parent + 1, pin: false, ..step }));
        steps[1].parent = 0;
        let mut places: Vec<_> = old.iter().map(|step| step.node).zip(1..).collect();
        places.sort_unstable();
        for &pin in &pins[1..] {
            match places.binary_search_by_key(&pin, |place| place.0) {
                Ok(found) => steps[places[found].1 as usize].pin = true,
                Err(_) => {
                    let nearest = places.iter().min_by_key(|(node, _)| node.tile.distance(pin.tile));
                    steps.push(loose(pin, nearest.map_or(0, |place| place.1)));
                }
            }
        }
        self.rip_up.links.clear();
        self.rip_up.links.extend((0..steps.len()).map(|step| step == 1 || step > old.len()));
        self.reroute(task, &Route { steps, overruns: 0 }, None, task.scope.margin)
    }

    /// Gives a route its buffers. If that leaves more than `excused` overruns, or overfills a site, the label search
    /// looks for other paths: first for the branches at fault, then for the whole net.
    fn buffer(&mut self, task: Task, mut route: Route, excused: u32) -> Route {
        self.plan(task, &mut route);
        let Some(limit) = task.net.limit.filter(|&limit| limit != Limit::UNBOUNDED) else { return route };
        let overrun = route.overruns > excused;
        let grid = task.model.grid;
        let overfills_site = |step: &Step| {
            let sites = &grid[grid.sites(step.node.tile)];
            let own = || task.held.buffers().filter(|&tile| tile == step.node.tile).count() as u32;
            sites.load >= sites.capacity && sites.load - own() >= sites.capacity
        };
        if !overrun && !route.steps.iter().any(|step| step.buffer && overfills_site(step)) {
            return route;
        }
        self.rip_up.reset(&route);
        self.rip_up
            .links
            .iter_mut()
            .zip(&route.steps)
            .for_each(|(cut, step)| *cut = step.buffer && overfills_site(step));
        self.planner.overruns.iter().for_each(|&step| self.rip_up.links[step as usize] |= overrun);
        self.rip_up.thin(max_searches(&route), task.scope.turn);
        self.rip_up.widen(&route, u32::MAX);
        let farthest = if overrun { u16::MAX } else { task.scope.margin };
        self.reroute_with_buffers(task, &mut route, limit, farthest);

        if route.overruns > excused && task.net.pins.len() <= max_searches(&route) {
            self.rip_up.reset(&route);
            self.rip_up.links[1..].fill(true);
            self.reroute_with_buffers(task, &mut route, limit, farthest);
        }
        route
    }

    /// Reroutes the cut with the label search, unless that makes for more overruns.
    fn reroute_with_buffers(&mut self, task: Task, route: &mut Route, limit: Limit, farthest: u16) {
        let mut rerouted = self.reroute(task, route, Some(limit), farthest);
        self.plan(task, &mut rerouted);
        if rerouted.overruns < route.overruns || rerouted.overruns == 0 {
            *route = rerouted;
        }
    }

    fn plan(&mut self, task: Task, route: &mut Route) {
        let Some(limit) = task.net.limit else { return };
        match task.model.delay.and_then(|delay| Some((delay, delay.rc.buffer?))) {
            Some((delay, buffer)) => delay_buffering::plan(task.model, delay, buffer, task.held, route),
            None => self.planner.plan(task.model, limit, task.held, route),
        }
    }

    fn reroute(&mut self, task: Task, route: &Route, limit: Option<Limit>, farthest: u16) -> Route {
        let ripped =
            RippedRoute { route, cut: &self.rip_up.links, held: task.held, margins: [task.scope.margin, farthest] };
        // A weighted heuristic would settle labels too early, and a search with many labels to a node would then redo
        // much.
        let heuristic_weight = if limit.is_some() { 1.0 } else { task.scope.effort.heuristic_weight };
        let effort = SearchParams { heuristic_weight, ..task.scope.effort };
        let query = Query { model: task.model, limit, delay: None, effort };
        self.rerouter.reroute(ripped, &task.net.pins, &query, &mut self.tree)
    }
}

fn max_searches(route: &Route) -> usize {
    (NET_WORK / route.steps.len()).max(REFINE_PHASES as usize)
}
