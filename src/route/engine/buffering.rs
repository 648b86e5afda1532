//! The cheapest buffers for a given route, such that no run of wire exceeds a limit.
//!
//! This is van Ginneken's dynamic program (1990) with length in place of delay: from the sinks up, each step keeps
//! the candidates that no other dominates in both price and the run that they leave open. It is exact for the tree, so
//! it also undoes the short-sighted candidates that the search makes when it adds one sink at a time.

use smallvec::{SmallVec, smallvec};

use super::cost::CostModel;
use super::grid::Tile;
use super::tree::{Route, edge_length, measure_runs};

const NOTHING: u32 = u32::MAX;

/// The most wire that a driver or buffer may have between itself and what it feeds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limit {
    /// In edges.
    pub run: u32,
    /// The edges that are set aside on each side of a buffer, whose pins may end up beside its tile.
    pub stub: u32,
}

impl Limit {
    /// For a net whose buffers are for its delay.
    pub const UNBOUNDED: Self = Self { run: 1 << 24, stub: 0 };

    /// Whether a buffer may end a run of this length, and gains by it.
    #[inline]
    pub fn can_buffer(self, run: u32) -> bool {
        run > self.stub && run + self.stub <= self.run
    }

    /// A lower bound on the buffers in a wire of this length.
    #[inline]
    pub fn least_buffers(self, length: u32) -> u32 {
        length.saturating_sub(1) / self.run.max(1)
    }
}

/// One way to buffer a subtree.
#[derive(Debug, Clone, Copy)]
struct Candidate {
    /// The longest wire from its top to a sink or buffer.
    open: u32,
    price: f32,
    record: u32,
}

/// Candidates by rising run and falling price.
type ParetoSet = SmallVec<[Candidate; 2]>;

/// The buffers of a candidate, shared with the candidates that it was made from.
#[derive(Debug, Clone, Copy)]
enum Record {
    Buffer { step: u32, below: u32 },
    Both(u32, u32),
}

#[derive(Debug, Default)]
pub struct BufferPlanner {
    frontiers: Vec<ParetoSet>,
    records: Vec<Record>,
    held: Vec<Tile>,
    scratch: Vec<u32>,
    /// The steps of the last route at which a run passed the limit with no site to end it.
    pub overruns: Vec<u32>,
}

impl BufferPlanner {
    /// Sets the buffers and overruns of `route`. The loads include the buffers of `old`.
    pub fn plan(&mut self, model: CostModel, limit: Limit, old: &Route, route: &mut Route) {
        self.overruns.clear();
        route.overruns = 0;
        route.steps.iter_mut().for_each(|step| step.buffer = false);
        if !self.exceeds(route, limit) {
            return;
        }
        self.held.clear();
        self.held.extend(old.buffers());
        self.held.sort_unstable();
        self.records.clear();
        self.frontiers.clear();
        self.frontiers.resize(route.steps.len(), ParetoSet::new());

        for (index, step) in route.steps.iter().enumerate().skip(1).rev() {
            let mut frontier = std::mem::take(&mut self.frontiers[index]);
            if frontier.is_empty() {
                frontier.push(Candidate { open: 0, price: 0.0, record: NOTHING });
            }
            if let Some(price) = model.buffer(step.node.tile, self.held.binary_search(&step.node.tile).is_ok()) {
                self.add_buffer(&mut frontier, index as u32, price, limit);
            }
            frontier.iter_mut().for_each(|candidate| candidate.open += edge_length(&route.steps, step));
            if frontier[0].open > limit.run {
                // Carry on as if there were a buffer, so that the rest of the net is still served.
                self.overruns.push(index as u32);
                frontier = smallvec![Candidate { open: 0, ..frontier[0] }];
            }
            frontier.retain(|candidate| candidate.open <= limit.run);
            let siblings = std::mem::take(&mut self.frontiers[step.parent as usize]);
            self.frontiers[step.parent as usize] = self.merge(siblings, frontier);
        }
        route.overruns = self.overruns.len() as u32;
        self.apply(route);
    }

    fn exceeds(&mut self, route: &Route, limit: Limit) -> bool {
        self.scratch.clear();
        route.steps.len() > limit.run as usize && {
            measure_runs(&route.steps, None, &mut self.scratch);
            self.scratch.iter().any(|&run| run > limit.run)
        }
    }

    fn add_buffer(&mut self, frontier: &mut ParetoSet, step: u32, price: f32, limit: Limit) {
        let Some(below) = frontier.iter().rfind(|candidate| limit.can_buffer(candidate.open)) else { return };
        let candidate = Candidate { open: limit.stub, price: below.price + price, record: self.records.len() as u32 };
        if frontier.iter().all(|other| other.open > candidate.open || other.price > candidate.price) {
            self.records.push(Record::Buffer { step, below: below.record });
            frontier.retain(|other| other.open < candidate.open || other.price < candidate.price);
            frontier.insert(frontier.partition_point(|other| other.open < candidate.open), candidate);
        }
    }

    /// The candidates for two subtrees that hang from one step.
    fn merge(&mut self, left: ParetoSet, right: ParetoSet) -> ParetoSet {
        if left.is_empty() {
            return right;
        }
        let mut opens: SmallVec<[u32; 8]> = left.iter().chain(&right).map(|candidate| candidate.open).collect();
        opens.sort_unstable();
        opens.dedup();
        let best_within =
            |frontier: &ParetoSet, open| frontier.iter().rfind(|candidate| candidate.open <= open).copied();
        let pair = |open| {
            let (a, b) = (best_within(&left, open)?, best_within(&right, open)?);
            self.records.push(Record::Both(a.record, b.record));
            Some(Candidate { open, price: a.price + b.price, record: self.records.len() as u32 - 1 })
        };
        opens.into_iter().filter_map(pair).collect()
    }

    /// Marks the buffers of the driver's cheapest candidate.
    fn apply(&mut self, route: &mut Route) {
        self.scratch.clear();
        self.scratch.extend(self.frontiers[0].last().map(|candidate| candidate.record));
        while let Some(record) = self.scratch.pop() {
            match self.records.get(record as usize) {
                Some(&Record::Buffer { step, below }) => {
                    route.steps[step as usize].buffer = true;
                    self.scratch.push(below);
                }
                Some(&Record::Both(a, b)) => self.scratch.extend([a, b]),
                None => {}
            }
        }
    }
}
