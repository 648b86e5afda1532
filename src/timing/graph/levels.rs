//! The order of the nets: levelization, the cutting of loops, and keeping the levels valid under edits.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::{Edge, Graph};
use crate::design::ids::define_ids;
use crate::design::{Design, Id, IdVec, Jagged, NetId, PinId};
use crate::math::levelize::{BackEdge, levelize};

/// Levels are this far apart, so that buffers fit in between without moving all that follows.
const SPACING: u32 = 8;

define_ids! { Level, }

/// The nets of each level.
pub type Order = Jagged<Level, NetId>;

/// A number for each net that is higher than those of its fanin.
#[derive(Default)]
pub struct Levels {
    of_net: IdVec<NetId, u32>,
    /// The arcs that were left out to open loops, by their input and output.
    pub cuts: BTreeSet<(PinId, PinId)>,
    /// The inputs of those that real paths would take. The others gate a clock, and are checked against it.
    pub lost: Vec<PinId>,
}

impl Levels {
    /// Levelizes the nets, whose `edges` are all there would be without cuts.
    pub fn new(edges: &Jagged<NetId, Edge>, orders: impl Fn(&Edge) -> bool, is_clock: &IdVec<NetId, bool>) -> Self {
        let ordering = || {
            edges.ids().flat_map(|net| edges[net].iter().map(move |edge| (edge, net))).filter(|(edge, _)| orders(edge))
        };
        let mut levels = Self::default();
        let mut search = levels.search(edges.len(), ordering(), is_clock);
        if !search.1.is_empty() {
            let in_loop = between(edges.len(), ordering().map(|(edge, net)| (edge.from_net, net)), &search.1);
            let gates = |&(edge, net): &(&Edge, NetId)| {
                is_clock[net] && !is_clock[edge.from_net] && in_loop[net] && in_loop[edge.from_net]
            };
            levels.cuts.extend(ordering().filter(gates).map(|(edge, _)| (edge.from, edge.to)));
            search = levels.search(edges.len(), ordering(), is_clock);
        }
        let deepest = search.0.iter().copied().max().unwrap_or(0);
        levels.of_net = search.0.iter().map(|height| (deepest - height + 1) * SPACING).collect();
        for (edge, _) in ordering().filter(|&(edge, net)| levels.of_net[edge.from_net] >= levels.of_net[net]) {
            levels.lost.extend(levels.cuts.insert((edge.from, edge.to)).then_some(edge.from));
        }
        levels
    }

    /// The height of each net above the ends of paths. Searching from the starts, and from clocks first, cuts each
    /// loop where it comes back.
    fn search<'e>(
        &self,
        count: usize,
        edges: impl Iterator<Item = (&'e Edge, NetId)> + Clone,
        is_clock: &IdVec<NetId, bool>,
    ) -> (IdVec<NetId, u32>, Vec<BackEdge<NetId>>) {
        let uncut = edges.filter(|(edge, _)| self.cuts.is_empty() || !self.cuts.contains(&(edge.from, edge.to)));
        let fanout = Jagged::grouped(count, uncut.map(|(edge, net)| (edge.from_net, net)));
        let mut is_start = IdVec::filled(true, count);
        fanout.items().iter().for_each(|&net| is_start[net] = false);
        let starts = || fanout.ids().filter(|&net| is_start[net]);
        levelize(&fanout, starts().filter(|&net| is_clock[net]).chain(starts()).chain(fanout.ids()))
    }

    #[inline]
    pub fn of(&self, net: NetId) -> u32 {
        self.of_net[net]
    }

    /// All nets, by level.
    pub fn order(&self) -> Order {
        let count = self.of_net.iter().max().map_or(0, |&highest| highest as usize + 1);
        Jagged::grouped(count, self.of_net.enumerated().map(|(net, &level)| (Level::new(level as usize), net)))
    }
}

/// The nets that lie both after and before the edges that close loops, which all nets of loops do.
fn between(
    count: usize,
    edges: impl Iterator<Item = (NetId, NetId)> + Clone,
    closing: &[BackEdge<NetId>],
) -> IdVec<NetId, bool> {
    let reached = |next: Jagged<NetId, NetId>| {
        let (mut seen, mut pending) = (IdVec::filled(false, count), Vec::from_iter(closing.iter().map(|edge| edge.to)));
        while let Some(net) = pending.pop() {
            if !std::mem::replace(&mut seen[net], true) {
                pending.extend(&next[net]);
            }
        }
        seen
    };
    let after = reached(Jagged::grouped(count, edges.clone()));
    let before = reached(Jagged::grouped(count, edges.map(|(from, to)| (to, from))));
    after.iter().zip(before.iter()).map(|(after, before)| after & before).collect()
}

impl Graph {
    /// Raises nets whose fanin changed, and those after them, as far as needed. Fails if the change made a loop.
    pub(super) fn raise_levels(&mut self, design: &Design, changed: &[NetId]) -> Result<(), Loop> {
        let count = design.netlist.nets.len();
        self.levels.of_net.grow(count, || 0);
        let mut pending: BinaryHeap<_> = changed.iter().map(|&net| Reverse((self.levels.of(net), net))).collect();
        // Only a loop raises more often than this, or so great a change that levelizing anew is quicker.
        let mut raises = 0..changed.len() * SPACING as usize + 2 * count;
        while let Some(Reverse((_, net))) = pending.pop() {
            let fanin = self.edges[net].iter().filter(|edge| self.role(edge).orders());
            let least = fanin.map(|edge| self.levels.of(edge.from_net) + 1).max().unwrap_or(0);
            if self.levels.of(net) < least {
                raises.next().ok_or(Loop)?;
                self.levels.of_net[net] = least;
                self.order = Order::default();
                pending.extend(self.fanout_of_net(design, net).map(|(next, _)| Reverse((self.levels.of(next), next))));
            }
        }
        Ok(())
    }
}

/// The levels cannot be mended, and the graph must be built again.
pub struct Loop;

/// Nets that wait to be retimed. They come out level by level, and those of one level do not depend on each other.
#[derive(Default)]
pub struct Worklist(BTreeMap<u32, Vec<NetId>>);

impl Worklist {
    pub fn extend(&mut self, levels: &Levels, nets: impl IntoIterator<Item = NetId>) {
        nets.into_iter().for_each(|net| self.0.entry(levels.of(net)).or_default().push(net));
    }

    pub fn pop_lowest(&mut self) -> Option<Vec<NetId>> {
        self.0.pop_first().map(|(_, nets)| distinct(nets))
    }

    pub fn pop_highest(&mut self) -> Option<Vec<NetId>> {
        self.0.pop_last().map(|(_, nets)| distinct(nets))
    }
}

/// In rising order, and each once.
pub fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
