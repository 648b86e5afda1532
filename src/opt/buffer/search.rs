//! The cheapest repeaters on one topology, by dynamic programming from the sinks to the driver.
//!
//! This is van Ginneken's algorithm (ISCAS 1990) with a library and both polarities (Lillis, Cheng and Lin, JSSC 1996),
//! but on the Lagrangian cost in place of the required time (Liu, Hu and Shi, ISPD 2007). All that lies upstream charges
//! some price for each femtofarad, so only the convex hull of load and cost is kept, and two hulls merge in linear time.

use smallvec::SmallVec;

use super::plan::{Plan, PlannedRepeater};
use super::topology::Vertex;
use crate::design::Point;
use crate::opt::catalog::{Limits, Line, Repeater};
use crate::opt::network::{WIRE_SLEW_RESERVE, WireModel};

/// A hull with more candidates than this is thinned out.
const MAX_CANDIDATES: usize = 8;
/// No edge is cut into more pieces.
const MAX_PIECES: f32 = 32.0;

/// One way to drive a subtree, as seen from above.
#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    pub load: f32,
    pub cost: f32,
    /// Of the sinks before the next repeaters, as are the next three.
    pub slew_price: f32,
    pub fanout: f32,
    pub max_slew: f32,
    pub wire_delay: f32,
    step: u32,
}

impl Candidate {
    pub fn sink(load: f32, slew_price: f32, fanout: f32, max_slew: f32) -> Self {
        Self { load, cost: 0.0, slew_price, fanout, max_slew, wire_delay: 0.0, step: 0 }
    }
}

/// How a candidate was made.
#[derive(Debug, Clone, Copy)]
enum Step {
    Leaf(usize),
    Join(u32, u32),
    Repeat { repeater: usize, at: Point, step: u32 },
}

/// By rising load and falling cost.
type Hull = SmallVec<[Candidate; MAX_CANDIDATES + 4]>;

/// The candidates of a subtree for the true signal and for its complement.
#[derive(Default, Clone)]
struct Subtree {
    hulls: [Hull; 2],
    flow: f32,
}

/// A sink of the topology.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    pub candidate: Candidate,
    pub flow: f32,
    pub is_inverted: bool,
}

/// All that the search needs to know of a net besides its topology.
pub struct Problem<'a> {
    pub loads: &'a [Load],
    pub repeaters: &'a [Repeater],
    pub wires: &'a WireModel,
    /// The factor on the cost of cells, and the cost of going over a limit.
    pub scarcity: f32,
    pub excess: f32,
    pub typical_slew: f32,
    /// In microns, between the points at which a long wire may get a repeater.
    pub spacing: f32,
    /// The root's driver: the price of its load, its slew, and its limits.
    pub driver: (f32, Line, Limits),
}

#[derive(Default)]
pub struct Search {
    steps: Vec<Step>,
    /// The subtrees that are finished, each with its parent.
    finished: Vec<Vec<Subtree>>,
}

impl Search {
    /// Fills in the cheapest plan. There is none if a sink needs an inverter and the library has none.
    pub fn solve(&mut self, problem: &Problem, vertices: &[Vertex], plan: &mut Plan) -> Option<()> {
        self.steps.clear();
        self.finished.resize_with(self.finished.len().max(vertices.len()), Vec::new);
        for (index, vertex) in vertices.iter().enumerate().rev() {
            let mut branches = std::mem::take(&mut self.finished[index]);
            if let Some(terminal) = vertex.terminal {
                let (load, mut leaf) = (problem.loads[terminal], Subtree::default());
                let step = self.record(Step::Leaf(terminal));
                leaf.hulls[usize::from(load.is_inverted)].push(Candidate { step, ..load.candidate });
                leaf.flow = load.flow;
                if !branches.is_empty() {
                    self.offer_repeaters(problem, &mut leaf, vertex.at);
                }
                branches.push(leaf);
            }
            // The less critical branches join first, so that one repeater can shield them all.
            branches.sort_by(|a, b| b.flow.total_cmp(&a.flow));
            let mut subtree = branches.pop()?;
            while let Some(branch) = branches.pop() {
                subtree = self.join(&subtree, &branch);
                self.offer_repeaters(problem, &mut subtree, vertex.at);
            }
            self.finished[index] = branches;
            if index == 0 {
                let (price, slew, limits) = problem.driver;
                let cost = |it: &&Candidate| it.cost + price * it.load + problem.of_slew(it, slew.at(it.load), limits);
                self.trace(problem, subtree.hulls[0].iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))?.step, plan);
            } else {
                self.climb(problem, &mut subtree, [vertex.at, vertices[vertex.parent].at]);
                self.finished[vertex.parent].push(subtree);
            }
        }
        Some(())
    }

    fn record(&mut self, step: Step) -> u32 {
        self.steps.push(step);
        self.steps.len() as u32 - 1
    }

    /// Follows an edge to its upper end.
    fn climb(&mut self, problem: &Problem, subtree: &mut Subtree, [from, to]: [Point; 2]) {
        let (wires, length) = (problem.wires, problem.wires.distance(from, to));
        let pieces = (length / problem.spacing).ceil().clamp(1.0, MAX_PIECES);
        let (resistance, capacitance) = (wires.resistance * length / pieces, wires.capacitance * length / pieces);
        for piece in 1..=pieces as i32 {
            for candidate in subtree.hulls.iter_mut().flatten() {
                let delay = resistance * (candidate.load + 0.5 * capacitance);
                candidate.cost += subtree.flow * delay;
                candidate.wire_delay += delay;
                candidate.load += capacitance;
            }
            let along = |from: i32, to: i32| from + ((to - from) as f32 * piece as f32 / pieces) as i32;
            self.offer_repeaters(problem, subtree, Point::new(along(from.x, to.x), along(from.y, to.y)));
        }
    }

    /// Adds the best use of each repeater at the top of a subtree.
    fn offer_repeaters(&mut self, problem: &Problem, subtree: &mut Subtree, at: Point) {
        let mut offers: [Hull; 2] = Default::default();
        for (polarity, hull) in subtree.hulls.iter().enumerate() {
            for (index, repeater) in problem.repeaters.iter().enumerate() {
                let cost = |it: &Candidate| {
                    let slew = problem.of_slew(it, repeater.slew.at(it.load), repeater.limits);
                    it.cost + subtree.flow * repeater.delay.at(it.load) + slew
                };
                let Some((cost, below)) = hull.iter().map(|it| (cost(it), it)).min_by(|a, b| a.0.total_cmp(&b.0))
                else {
                    continue;
                };
                offers[polarity ^ usize::from(repeater.inverts)].push(Candidate {
                    load: repeater.load,
                    cost: cost + problem.scarcity * repeater.cost,
                    slew_price: subtree.flow * repeater.delay.per_slew + below.slew_price * repeater.slew.per_slew,
                    fanout: repeater.fanout,
                    max_slew: repeater.max_input_slew,
                    wire_delay: 0.0,
                    step: self.record(Step::Repeat { repeater: index, at, step: below.step }),
                });
            }
        }
        for (hull, mut offers) in subtree.hulls.iter_mut().zip(offers) {
            offers.extend_from_slice(hull);
            offers.sort_unstable_by(|a, b| a.load.total_cmp(&b.load).then(a.cost.total_cmp(&b.cost)));
            hull.clear();
            offers.into_iter().for_each(|candidate| push_onto_hull(hull, candidate));
            while hull.len() > MAX_CANDIDATES {
                let span = |&index: &usize| (hull[index + 1].load / hull[index - 1].load).to_bits();
                hull.remove((1..hull.len() - 1).min_by_key(span).expect("a long hull has inner points"));
            }
        }
    }

    /// The Minkowski sum of the hulls of each polarity.
    fn join(&mut self, one: &Subtree, other: &Subtree) -> Subtree {
        let mut joined = Subtree { flow: one.flow + other.flow, ..Subtree::default() };
        for (hull, (mut left, mut right)) in
            joined.hulls.iter_mut().zip(one.hulls.iter().map(|it| &it[..]).zip(other.hulls.iter().map(|it| &it[..])))
        {
            while let ([a, ..], [b, ..]) = (left, right) {
                hull.push(Candidate {
                    load: a.load + b.load,
                    cost: a.cost + b.cost,
                    slew_price: a.slew_price + b.slew_price,
                    fanout: a.fanout + b.fanout,
                    max_slew: a.max_slew.min(b.max_slew),
                    wire_delay: a.wire_delay.max(b.wire_delay),
                    step: self.record(Step::Join(a.step, b.step)),
                });
                let slope = |rest: &[Candidate]| {
                    rest.get(1).map_or(f32::INFINITY, |next| (next.cost - rest[0].cost) / (next.load - rest[0].load))
                };
                if slope(left) < slope(right) { left = &left[1..] } else { right = &right[1..] }
            }
        }
        joined
    }

    fn trace(&self, problem: &Problem, last: u32, plan: &mut Plan) {
        plan.repeaters.clear();
        plan.stages.clear();
        plan.stages.resize(problem.loads.len(), 0);
        let mut pending = vec![(last, 0)];
        while let Some((step, stage)) = pending.pop() {
            match self.steps[step as usize] {
                Step::Leaf(terminal) => plan.stages[terminal] = stage,
                Step::Join(one, other) => pending.extend([(one, stage), (other, stage)]),
                Step::Repeat { repeater, at, step } => {
                    let master = problem.repeaters[repeater].master;
                    plan.repeaters.push(PlannedRepeater { master, at: [at; 2], region: None, parent: stage });
                    pending.push((step, plan.repeaters.len()));
                }
            }
        }
    }
}

impl Problem<'_> {
    /// What it costs to drive a candidate with a slew, and within limits.
    #[inline]
    fn of_slew(&self, candidate: &Candidate, slew: f32, limits: Limits) -> f32 {
        let of_wire = WIRE_SLEW_RESERVE * self.wires.slew_per_delay * candidate.wire_delay;
        let (square, max_slew) = (slew * slew + of_wire * of_wire, candidate.max_slew.min(limits.slew));
        let cost = candidate.slew_price * (slew - self.typical_slew);
        if square <= max_slew * max_slew && candidate.load <= limits.load && candidate.fanout <= limits.fanout {
            return cost;
        }
        let shares = [square.sqrt() / max_slew, candidate.load / limits.load, candidate.fanout / limits.fanout];
        cost + self.excess * shares.into_iter().map(|share| (share - 1.0).max(0.0)).sum::<f32>()
    }
}

/// Adds a candidate with no less load than any before it.
#[inline]
fn push_onto_hull(hull: &mut Hull, new: Candidate) {
    if hull.last().is_some_and(|last| new.cost >= last.cost) {
        return;
    }
    while let [.., a, b] = hull[..]
        && (b.cost - a.cost) * (new.load - a.load) >= (new.cost - a.cost) * (b.load - a.load)
    {
        hull.pop();
    }
    hull.push(new);
}
