//! When the clocks come, early and late, and common-path pessimism removal.

use smallvec::{SmallVec, smallvec};

use super::{ClockNetwork, ClockNodeId, ClockUsage, Step};
use crate::design::constraints::Constraints;
use crate::design::liberty::{EARLY, EarlyLate, LATE};
use crate::design::{Id, IdVec};
use crate::timing::delays::{Derated, is_worse};

/// The times of all nodes in one corner, after the edges of their clocks.
#[derive(Default, PartialEq)]
pub struct ClockTimes(IdVec<ClockNodeId, EarlyLate<Arrival>>);

#[derive(Debug, Clone, Copy, PartialEq)]
struct Arrival {
    /// Through the cells and wires, also for an ideal clock.
    time: f32,
    /// The node before it on the path that takes this time.
    from: Option<ClockNodeId>,
}

impl ClockTimes {
    pub fn new(network: &ClockNetwork, constraints: &Constraints, delays: EarlyLate<Derated>) -> Self {
        let mut times = Self::default();
        for (id, node) in network.nodes.enumerated() {
            let of_clock = node.usage != ClockUsage::Data;
            let arrival = |bound: usize| {
                if let Some(stated) =
                    (node.root == id).then(|| constraints.source_latency(node.clock, Some(node.pin), bound)).flatten()
                {
                    return Arrival { time: stated.0, from: None };
                }
                let offers = network.links[id].iter().map(|link| {
                    let delay = match link.step {
                        Step::Wire(port) => {
                            let outside = port.map_or(0.0, |edge| delays[bound].drive(edge, node.edge, of_clock));
                            outside + delays[bound].wire(node.pin, node.edge, of_clock)
                        }
                        Step::Arc(edge) => {
                            delays[bound].arc(edge, [network.nodes[link.from].edge, node.edge], of_clock)
                        }
                        Step::None => 0.0,
                    };
                    Arrival { time: times.at(link.from, bound) + delay, from: Some(link.from) }
                });
                offers
                    .reduce(|a, b| if is_worse(bound, b.time, a.time) { b } else { a })
                    .unwrap_or(Arrival { time: 0.0, from: None })
            };
            let arrivals = [EARLY, LATE].map(arrival);
            times.0.push(arrivals);
        }
        times
    }

    /// The time through the cells and wires, which counts where a clock is data.
    #[inline]
    pub fn at(&self, node: ClockNodeId, bound: usize) -> f32 {
        self.0[node][bound].time
    }

    /// The time that counts for registers.
    #[inline]
    pub fn latency(&self, network: &ClockNetwork, id: ClockNodeId, bound: usize) -> f32 {
        let node = &network.nodes[id];
        node.ideal[bound].map_or(self.at(id, bound), |latency| self.at(node.root, bound) + latency)
    }

    /// Whether any register sees a clock at another time than in `other`.
    pub fn moves_registers(&self, other: &Self, network: &ClockNetwork) -> bool {
        let counts = |id: ClockNodeId| network.nodes[id].root == id || network.nodes[id].ideal.contains(&None);
        self.changes(other).any(counts)
    }

    /// The nodes whose times differ from those in `other`.
    pub fn changes(&self, other: &Self) -> impl Iterator<Item = ClockNodeId> {
        self.0.ids().filter(|&id| self.0[id] != other.0[id])
    }

    /// The nodes on the path to one, from that back to a source.
    pub fn path(&self, node: ClockNodeId, bound: usize) -> impl Iterator<Item = ClockNodeId> {
        std::iter::successors(Some(node), move |&node| self.0[node][bound].from)
    }

    /// How much later the late clock is than the early one: the most credit that a path from there can get.
    #[inline]
    pub fn spread(&self, node: ClockNodeId) -> f32 {
        (self.at(node, LATE) - self.at(node, EARLY)).abs()
    }

    /// The pessimism of a check whose launching clock was taken at `bound` and whose capturing clock at the other,
    /// although no part of the tree that they share can be both early and late.
    pub fn common_pessimism(
        &self,
        network: &ClockNetwork,
        constraints: &Constraints,
        ends: [ClockNodeId; 2],
        bound: usize,
    ) -> f32 {
        let (nodes, bounds) = (&network.nodes, [bound, bound ^ 1]);
        // A root stands for a register outside the design, which a latency stated for those inside does not concern.
        let is_ideal = |side: usize| match &nodes[ends[side]] {
            node if node.root == ends[side] && constraints.clocks[node.clock.clock].propagated => false,
            node => node.ideal[bounds[side]].is_some(),
        };
        if self.spread(ends[0]) == 0.0 || is_ideal(0) || is_ideal(1) {
            return 0.0;
        }
        let source = |node: ClockNodeId| nodes[nodes[node].root].pin;
        let mut ends = ends;
        if source(ends[0]) != source(ends[1]) {
            // They can share only the way to generated clocks: find the last stretch that has one source.
            let stretches = [0, 1].map(|side| {
                let mut stretches: SmallVec<[ClockNodeId; 4]> = smallvec![ends[side]];
                while let Some(before) = self.0[nodes[stretches[0]].root][bounds[side]].from {
                    stretches.insert(0, before);
                }
                stretches
            });
            let shared = stretches[0].iter().zip(&stretches[1]).take_while(|&(&a, &b)| source(a) == source(b)).last();
            let [launch, capture] = ends.map(|node| &constraints.clocks[nodes[node].clock.clock]);
            match shared {
                Some((&a, &b)) => ends = [a, b],
                None if nodes[ends[0]].clock.clock == nodes[ends[1]].clock.clock => {}
                None if launch.generated.is_some() || capture.generated.is_some() => {}
                None => return 0.0,
            }
        }
        while nodes[ends[0]].pin != nodes[ends[1]].pin {
            let later = usize::from(ends[1].index() > ends[0].index());
            let before = self.0[ends[later]][bounds[later]].from.filter(|_| nodes[ends[later]].root != ends[later]);
            let Some(before) = before else { return 0.0 };
            ends[later] = before;
        }
        self.spread(ends[0]).min(self.spread(ends[1]))
    }
}
