//! A maze router on the tracks, for small blocks.
//!
//! A* connects the pins of a net one by one to the wire laid so far; wire, bends and vias each have a cost
//! (D. Markouzis, MSc thesis, University of Ioannina, 2007).
//!
//! Departures from the source:
//! - The grid is made of the technology's tracks on any number of layers, with real pins, vias and obstructions.
//! - Finished wires do not block later ones. Nets may clash, at a toll that rises until one gives way, as in
//!   PathFinder (McMurchie and Ebeling, 1995).
//! - The source's estimate draws wires towards the pins that wait. Here the finished trees are polished instead: each
//!   branch is replaced by the cheapest free one.

mod access;
mod board;
pub(super) mod figure;
mod grid;
mod search;
#[cfg(test)]
mod tests;
mod tree;

use std::ops::RangeInclusive;

use self::board::Board;
use self::grid::Grid;
use self::search::{Search, Tolls};
use self::tree::{Branch, Tree};
use crate::design::routes::{Guides, Wiring};
use crate::design::{Design, IdVec, LayerId, NetId, PinId, Point, Rect};
use crate::progress::{Progress, Step};
use crate::{Error, Result};

/// The toll for a crowded edge, in pitches: at first, its growth in each round, and at most.
const FIRST_TOLL: f64 = 2.0;
const TOLL_GROWTH: f64 = 1.3;
const MAX_TOLL: f64 = 15.0;
/// The share of that toll that an edge costs for each round in which nets clashed on it.
const HISTORY_SHARE: f64 = 0.1;
/// See [`Tolls::haste`]. Polish makes up for it.
const HASTE: u32 = 3;
/// A round is progress if it leaves at most this share of the fewest clashing nets so far.
const PROGRESS: f64 = 0.9;
/// Negotiation ends when, since the last progress, so many rounds and so many reroutes of a net have passed.
const PATIENCE_ROUNDS: usize = 8;
const PATIENCE_REROUTES: usize = 3000;
/// Polish takes time in the square of a net's pins, so it spares nets with more than this.
const MAX_POLISHED_PINS: usize = 200;

/// Where wires may run, and what they avoid.
#[derive(Debug, Clone)]
pub struct Params {
    pub layers: RangeInclusive<LayerId>,
    /// In pitches of the lowest of those layers.
    pub bend_cost: f64,
    pub via_cost: f64,
    pub seed: u64,
}

/// The finished routes. No two nets clash; a net that would is left without wires.
pub struct Outcome {
    pub wiring: Wiring,
    /// Where the wires of each net meet its pins.
    pub contacts: IdVec<NetId, Vec<Point>>,
    /// The nets that found no path even through other nets, each with a pin that has no access if that is why.
    pub walled_in: Vec<(NetId, Option<PinId>)>,
    /// The nets that gave way when negotiation failed.
    pub crowded_out: Vec<NetId>,
    pub rounds: usize,
}

/// Costs, as lengths in database units.
#[derive(Debug, Clone, Copy)]
struct Costs {
    pitch: u32,
    bend: u32,
    via: u32,
}

impl Costs {
    /// Wire across the direction of its layer costs this many times as much.
    const ACROSS: u32 = 2;

    fn new(design: &Design, params: &Params) -> Self {
        let lowest = &design.tech.layers[*params.layers.start()];
        let pitch = lowest.pitch[lowest.direction.other()];
        let [bend, via] = [params.bend_cost, params.via_cost].map(|cost| (cost * f64::from(pitch)).round() as u32);
        // A dearer bend would be dodged by going up and down on the spot.
        Self { pitch: pitch as u32, bend: bend.min(2 * via), via }
    }

    /// Wire off the grid never costs less than the same on it.
    fn of_stub(self, length: u32) -> u32 {
        if length == 0 { 0 } else { length * (Self::ACROSS + 1) + 2 * self.bend }
    }
}

/// Routes the nets that have several pins that no wires join yet, within their guides where that costs little.
pub fn route(design: &Design, guides: &Guides, params: &Params, progress: Progress) -> Result<Outcome> {
    let wanted = wanted_nets(design)?;
    let (grid, costs) = (Grid::new(design, &params.layers)?, Costs::new(design, params));
    let search = Search::new(&grid, costs);
    let board = Board::new(design, grid, &wanted, costs)?;
    let mut router = Router { design, guides, board, search, trees: IdVec::filled(Tree::default(), wanted.len()) };

    let mut nets: Vec<NetId> = wanted.ids().filter(|&net| wanted[net]).collect();
    nets.sort_by_cached_key(|&net| design.net_box(net).map(Rect::half_perimeter));
    let (rounds, crowded_out) = router.negotiate(&nets, costs, params.seed, progress);
    for &net in nets.iter().filter(|&&net| design.netlist.degree(net) <= MAX_POLISHED_PINS) {
        router.rework(net, Tolls { crowded: None, history: 0, haste: 0 }, Scope::All);
    }

    let Router { board, trees, .. } = &router;
    let contacts = |tree: &Tree| tree.edges().filter_map(|edge| Some(board.access(edge)?.contact)).collect();
    let closed_pin = |net| design.netlist.pins_of_net(net).find(|&pin| board.accesses(pin).next().is_none());
    nets.retain(|net| trees[*net].is_empty() && crowded_out.binary_search(net).is_err());
    Ok(Outcome {
        wiring: trees.iter().map(|tree| board.strokes(tree.edges())).collect(),
        contacts: trees.iter().map(contacts).collect(),
        walled_in: nets.into_iter().map(|net| (net, closed_pin(net))).collect(),
        crowded_out,
        rounds,
    })
}

fn wanted_nets(design: &Design) -> Result<IdVec<NetId, bool>> {
    let netlist = &design.netlist;
    let wired = super::prerouted::wired_nets(design);
    let wanted: IdVec<NetId, bool> =
        netlist.nets.enumerated().map(|(id, net)| !net.special && netlist.degree(id) > 1 && !wired[id]).collect();
    match wanted.ids().find(|&net| wanted[net] && netlist.nets[net].rule.is_some()) {
        Some(net) => Err(Error::new(
            format!("the net `{}` has a non-default rule, which the maze router lacks", &netlist.net_names[net]),
            "remove the rule, or give route.guide to a full detailed router",
        )),
        None => Ok(wanted),
    }
}

/// The branches of a net that are to be found anew.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    All,
    Clashing,
}

struct Router<'a> {
    design: &'a Design,
    guides: &'a Guides,
    board: Board<'a>,
    search: Search,
    trees: IdVec<NetId, Tree>,
}

impl Router<'_> {
    /// Routes all nets, and reroutes those that clash. Returns the rounds, and the sorted nets that had to go.
    fn negotiate(&mut self, nets: &[NetId], costs: Costs, seed: u64, progress: Progress) -> (usize, Vec<NetId>) {
        let tolls = |round: usize| {
            let pitches = (FIRST_TOLL * TOLL_GROWTH.powi(round as i32)).min(MAX_TOLL);
            let [crowded, history] =
                [pitches, HISTORY_SHARE * pitches].map(|toll| (toll * f64::from(costs.pitch)) as u32);
            Tolls { crowded: Some(crowded), history, haste: HASTE }
        };
        nets.iter().for_each(|&net| self.grow(net, tolls(0)));

        let mut random = fastrand::Rng::with_seed(seed);
        let (mut round, mut fewest, mut idle_rounds, mut idle_reroutes) = (1, nets.len(), 0, 0);
        loop {
            let mut clashing: Vec<NetId> = nets.iter().copied().filter(|&net| self.clashes(net)).collect();
            if clashing.len() as f64 <= PROGRESS * fewest as f64 {
                (fewest, idle_rounds, idle_reroutes) = (clashing.len(), 0, 0);
            }
            if clashing.is_empty() || idle_rounds >= PATIENCE_ROUNDS && idle_reroutes >= PATIENCE_REROUTES {
                return (round, self.evict(clashing));
            }
            let left = (fewest as f32).ln_1p() / (nets.len() as f32).ln_1p();
            progress(Step::new(1.0 - left, format_args!("round {round}, {} nets clash", clashing.len())));

            for edge in clashing.iter().flat_map(|&net| self.trees[net].edges()) {
                let clashes = self.board.clashes(edge);
                self.board.usage[edge].history = self.board.usage[edge].history.saturating_add(clashes.into());
            }
            random.shuffle(&mut clashing);
            for &net in &clashing {
                if self.clashes(net) {
                    self.rework(net, tolls(round), Scope::Clashing);
                }
            }
            (round, idle_rounds, idle_reroutes) = (round + 1, idle_rounds + 1, idle_reroutes + clashing.len());
        }
    }

    /// Takes nets off the board until none clashes, the longest first.
    fn evict(&mut self, mut clashing: Vec<NetId>) -> Vec<NetId> {
        clashing.reverse();
        clashing.retain(|&net| {
            let goes = self.clashes(net);
            if goes {
                self.board.lift(net);
                self.trees[net] = Tree::default();
            }
            goes
        });
        clashing.sort_unstable();
        clashing
    }

    fn clashes(&self, net: NetId) -> bool {
        self.trees[net].edges().any(|edge| self.board.clashes(edge))
    }

    fn grow(&mut self, net: NetId, tolls: Tolls) {
        let Self { design, guides, board, search, trees } = self;
        search.turn_to(net, &board.grid, &guides[net]);
        let grown = Tree::grow(&nearest_first(design, net), |from, to| search.connect(board, from, to, tolls));
        trees[net] = grown.unwrap_or_default();
        board.lay(net, &board.strokes(trees[net].edges()));
    }

    fn rework(&mut self, net: NetId, tolls: Tolls, scope: Scope) {
        let Self { guides, board, search, trees, .. } = self;
        board.lift(net);
        search.turn_to(net, &board.grid, &guides[net]);
        let wanted = |branch: &Branch| scope == Scope::All || branch.edges.iter().any(|&it| board.usage[it].crowd > 0);
        trees[net].rework(wanted, |from, to| search.connect(board, from, to, tolls));
        board.lay(net, &board.strokes(trees[net].edges()));
    }
}

/// The pins of a net from its driver on, always the one nearest to any before it next.
fn nearest_first(design: &Design, net: NetId) -> Vec<PinId> {
    let centre = |pin| design.pin_centre(pin).unwrap_or_default();
    let entry = |pin| (if design.driver(net) == Some(pin) { 0 } else { i64::MAX }, pin, centre(pin));
    let mut waiting: Vec<(i64, PinId, Point)> = design.netlist.pins_of_net(net).map(entry).collect();
    let mut order = Vec::with_capacity(waiting.len());
    while let Some(nearest) = (0..waiting.len()).min_by_key(|&index| waiting[index]) {
        let (_, pin, at) = waiting.swap_remove(nearest);
        order.push(pin);
        waiting.iter_mut().for_each(|(distance, _, other)| *distance = at.distance(*other).min(*distance));
    }
    order
}
