//! Clock tree synthesis with useful skew.
//!
//! The clock network is [extracted](extract) into a [model](tree). A first, balanced tree shows the least latency that
//! can be had, and so gives each register a *nominal* time. The [`schedule`] moves those times, within a bound, to where
//! the slacks want them. The trees are then [built](build) for that schedule, [tuned](tune) and [committed](commit).
//! [`refine`] tunes them again on the timer's own delays, and again after the logic has changed.
//!
//! Inside this module, bare floats are picoseconds, femtofarads and kiloohms of the first corner.

mod buffers;
mod build;
mod cluster;
mod commit;
mod demand;
mod extract;
mod latency;
mod schedule;
mod summary;
mod tree;
mod tune;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::buffers::ClockBuffers;
use self::build::{Sites, Window, build};
use self::cluster::NetLimits;
use self::demand::{Demand, Prices};
use self::extract::extract;
use self::schedule::Scheduler;
pub use self::summary::Summary;
use self::tree::{Kind, NodeId, Tree};
use super::Editor;
use crate::Result;
use crate::design::clock_network::Circuit;
use crate::design::constraints::{ClockEdge, ClockId, Constraints};
use crate::design::liberty::{LATE, RISE};
use crate::design::units::Picoseconds;
use crate::design::{Design, IdVec, MasterId, PinId, Point};
use crate::timing::{self, Timer, TimingInputs};

/// The slews to build for, as shares of the limit. The first leaves room for tuning; the others give faster trees, for
/// a latency that the first misses.
const SLEW_SHARES: [f32; 3] = [0.75, 0.55, 0.4];
/// Neither the skew nor the latency that is added at a root is more than this many stage delays, however slow the clock.
const MAX_SKEW_STAGES: f32 = 8.0;
const MAX_ADDED_STAGES: f32 = 64.0;
/// A register may join a later cluster if that costs it less than this share of its own load.
const WINDOW_COST: f32 = 0.5;
/// The passes of tuning towards the schedule, and then those that follow the slacks of the tree as it is.
const SCHEDULED_PASSES: usize = 2;
const FOLLOWING_PASSES: usize = 3;

/// What is asked of the trees.
#[derive(Debug, Clone, Default)]
pub struct Params {
    /// The buffers to use; all of the library if there are none.
    pub buffers: Vec<MasterId>,
    pub max_slew: Option<Picoseconds>,
    /// How far a register's clock may be from its nominal time, as a share of the shortest period.
    pub useful_skew: f32,
}

/// What the trees were built for.
#[derive(Debug, Clone)]
pub struct Plan {
    params: Params,
    /// The time of each sink in a balanced tree.
    nominal: FxHashMap<PinId, f32>,
    /// The latency that the constraints state, by source.
    pub stated: FxHashMap<PinId, Picoseconds>,
    /// The most that useful skew may move a register's clock either way.
    pub skew_bound: Picoseconds,
    /// How near a tree can be expected to come to a latency.
    pub tolerance: Picoseconds,
}

/// Replaces the buffers of all clock networks in a legal placement with trees. Propagate the clocks next, and
/// [`refine`].
pub fn synthesize(design: &mut Design, inputs: &TimingInputs, params: &Params) -> Result<Plan> {
    let buffers = ClockBuffers::new(design, inputs, &params.buffers, params.max_slew)?;
    let mut tree = extract(design, inputs, &buffers);
    let mut editor = Editor::new(design, Some(inputs.liberty()));
    let (design, constraints) = (editor.design(), &inputs.constraints);
    let sites = &|at| site(&editor, &buffers, at);

    let stated = Vec::from_iter(
        tree.roots
            .iter()
            .map(|&root| latency::stated_arrival(constraints, clock_of(&tree, root), tree.nodes[root].signal.time)),
    );
    let (limits, least) = shortest_trees(&mut tree, &stated, sites);
    let earliest = set_nominal_times(&mut tree, constraints, &stated, &least);
    let bound = params.useful_skew * constraints.shortest_period().unwrap_or_default().0;
    let mut prices = prices(&buffers, constraints, bound.min(MAX_SKEW_STAGES * buffers.stage_delay));
    let (skew_bound, tolerance) = (Picoseconds(prices.bound), Picoseconds(buffers.stage_delay / 2.0));

    let mut scheduler = (prices.bound > 0.0).then(|| {
        let mut ideal = inputs.clone();
        latency::idealize(&mut ideal.constraints, Picoseconds(limits.slew));
        let mut timer = Timer::new(design, Arc::new(ideal));
        timer.analyze(design, timing::Params::SIGN_OFF);
        let mut scheduler = Scheduler::new(&mut tree, design, &mut timer, prices);
        scheduler.schedule(&mut tree, |id| earliest[id]);
        prices = scheduler.prices;
        scheduler
    });
    let window = |node: &tree::Node| {
        let latest =
            |it: Demand| if bound > 0.0 { it.latest_time(&prices, WINDOW_COST * buffers.sink_load) } else { it.time };
        node.demand.map_or_else(Window::default, |demand| Window { wanted: demand.time, latest: latest(demand) })
    };
    let windows: IdVec<NodeId, Window> = tree.nodes.iter().map(window).collect();
    build(&mut tree, |id| windows[id], true, limits, sites);
    _ = (0..SCHEDULED_PASSES).all(|_| tune::tune(&mut tree, prices, sites));
    follow_slacks(&mut tree, scheduler.as_mut(), prices, sites);

    let nominal = tree.nodes.iter().filter_map(|node| node.input.zip(node.demand?.nominal)).collect();
    let sources = tree.roots.iter().map(|&root| tree.nodes[root].output);
    let stated = sources.zip(stated).filter_map(|(source, time)| source.zip(time.map(Picoseconds))).collect();
    commit::commit(tree, &mut editor)?;
    Ok(Plan { params: params.clone(), nominal, stated, skew_bound, tolerance })
}

/// Tunes the trees for the slacks that a timer with propagated clocks gives now. The timer is not updated afterwards.
pub fn refine(design: &mut Design, timer: &mut Timer, plan: &Plan) -> Result<()> {
    let inputs = Arc::clone(timer.inputs());
    let buffers = ClockBuffers::new(design, &inputs, &plan.params.buffers, plan.params.max_slew)?;
    let mut tree = timed_tree(design, timer, &inputs, &buffers);
    for node in tree.nodes.iter_mut().filter(|node| node.buffer().is_none()) {
        node.demand = node.input.map(|pin| Demand::new(plan.nominal.get(&pin).copied(), node.arrival()));
    }
    let prices = prices(&buffers, &inputs.constraints, plan.skew_bound.0);
    let mut scheduler = (prices.bound > 0.0).then(|| Scheduler::new(&mut tree, design, timer, prices));
    let mut editor = Editor::new(design, Some(inputs.liberty()));
    follow_slacks(&mut tree, scheduler.as_mut(), prices, &|at| site(&editor, &buffers, at));
    commit::commit(tree, &mut editor)
}

/// The figures of each tree, by a timer with propagated clocks, which this brings up to date.
pub fn summarize(design: &Design, timer: &mut Timer, plan: &Plan) -> Result<Vec<Summary>> {
    let inputs = Arc::clone(timer.inputs());
    let buffers = ClockBuffers::new(design, &inputs, &plan.params.buffers, plan.params.max_slew)?;
    let tree = timed_tree(design, timer, &inputs, &buffers);
    Ok(summary::summarize(&tree, Circuit { design, liberty: inputs.liberty() }))
}

fn timed_tree<'a>(design: &Design, timer: &mut Timer, inputs: &'a TimingInputs, buffers: &'a ClockBuffers) -> Tree<'a> {
    timer.analyze(design, timing::Params::SIGN_OFF);
    let mut tree = extract(design, inputs, buffers);
    tree.calibrate(design, timer);
    tree
}

fn prices(buffers: &ClockBuffers, constraints: &Constraints, bound: f32) -> Prices {
    Prices::new(buffers, constraints.shortest_period().map_or(f32::INFINITY, |period| period.0), bound)
}

fn clock_of(tree: &Tree, root: NodeId) -> ClockId {
    let Kind::Source(clock) = tree.nodes[root].kind else { unreachable!("each root is a source") };
    clock
}

/// A point itself if a buffer can stand about there, and else the nearest at which one can.
fn site(editor: &Editor, buffers: &ClockBuffers, at: Point) -> Point {
    let nearest = editor.nearest_site(buffers.all[0].cell.master, at);
    nearest.filter(|site| site.distance(at) > 3 * i64::from(editor.design().row_height())).unwrap_or(at)
}

/// Builds balanced trees without any added delay, as cheap as the stated latencies allow. Returns the limits that it
/// chose, and each tree's latency.
fn shortest_trees(tree: &mut Tree, stated: &[Option<f32>], sites: Sites) -> (NetLimits, Vec<f32>) {
    let mut trials = Vec::new();
    for share in SLEW_SHARES {
        let limits = NetLimits::new(tree, share * tree.buffers.max_slew);
        let least = build_balanced(tree, limits, sites);
        let miss: f32 = least.iter().zip(stated).filter_map(|(least, &stated)| Some((least - stated?).max(0.0))).sum();
        trials.push((miss, limits, least));
        if miss == 0.0 {
            break;
        }
    }
    let last = trials.len() - 1;
    let best = (0..=last).min_by(|&a, &b| trials[a].0.total_cmp(&trials[b].0)).unwrap_or(last);
    let (_, limits, least) = trials.swap_remove(best);
    if best == last { (limits, least) } else { (limits, build_balanced(tree, limits, sites)) }
}

fn build_balanced(tree: &mut Tree, limits: NetLimits, sites: Sites) -> Vec<f32> {
    let side_input = |(id, node): (NodeId, &tree::Node)| match node.kind {
        Kind::SideInput(gate) => Some((id, gate)),
        _ => None,
    };
    let side_inputs = Vec::from_iter(tree.nodes.enumerated().filter_map(side_input));
    // The latency behind a side input is known only once its gate has a tree.
    for _ in 0..=usize::from(!side_inputs.is_empty()) {
        let wanted: IdVec<NodeId, f32> = tree.nodes.iter().map(|node| -node.inner_latency).collect();
        build(tree, |id| Window { wanted: wanted[id], latest: wanted[id] }, false, limits, sites);
        for &(id, gate) in &side_inputs {
            tree.nodes[id].inner_latency = tree.mean_latency(gate) - tree.nodes[gate].signal.time;
        }
    }
    tree.roots.iter().map(|&root| tree.mean_latency(root)).collect()
}

/// Gives each pin of the shortest trees its demand. Clocks that are timed against each other get one latency, unless
/// another is stated. Returns how much earlier than its nominal time each sink could get its clock.
fn set_nominal_times(
    tree: &mut Tree,
    constraints: &Constraints,
    stated: &[Option<f32>],
    least: &[f32],
) -> IdVec<NodeId, f32> {
    let (roots, stage_delay) = (tree.roots.clone(), tree.buffers.stage_delay);
    let clocks = Vec::from_iter(roots.iter().map(|&root| clock_of(tree, root)));
    let own = |index: usize| stated[index].map_or(least[index], |time| time.max(least[index]));
    let mut earliest = IdVec::filled(0.0, tree.nodes.len());
    for (index, &root) in roots.iter().enumerate() {
        let is_related =
            |&other: &usize| stated[index].is_none() && constraints.are_related(clocks[index], clocks[other]);
        let latency = (0..roots.len()).filter(is_related).map(own).fold(own(index), f32::max);
        let latency = latency.min(least[index] + MAX_ADDED_STAGES * stage_delay);
        let (added, start) = (latency - least[index], tree.nodes[root].signal.time);
        for id in tree.subtree(root).into_iter().skip(1) {
            let node = &mut tree.nodes[id];
            let at_pin = constraints.network_latency(ClockEdge::new(clocks[index], RISE), node.input, LATE);
            let at_pin = at_pin.map(|it| (start + it.0).clamp(start, latency + MAX_ADDED_STAGES * stage_delay));
            let nominal = node.is_leaf().then_some(at_pin.unwrap_or(latency) - node.inner_latency);
            let demand = Demand::new(nominal, nominal.unwrap_or(node.signal.time + added));
            (node.demand, earliest[id]) = (node.buffer().is_none().then_some(demand), added + stage_delay);
        }
    }
    earliest
}

/// Tunes until little is gained, with the slacks that the tree gives before each pass.
fn follow_slacks(tree: &mut Tree, mut scheduler: Option<&mut Scheduler>, mut prices: Prices, sites: Sites) {
    for _ in 0..FOLLOWING_PASSES {
        if let Some(scheduler) = &mut scheduler {
            scheduler.follow(tree);
            prices = scheduler.prices;
        }
        if !tune::tune(tree, prices, sites) {
            break;
        }
    }
}
