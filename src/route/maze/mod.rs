//! A maze router on the tracks, for small blocks.
//!
//! A* connects the pins of a net one by one to the wire laid so far; wire, bends and vias each have a cost
//! (D. Markouzis, MSc thesis, University of Ioannina, 2007).
//!
//! Departures from the source:
//! - The grid is made of the technology's tracks on any number of layers, with real pins, vias and obstructions.
//! - Finished wires do not block later ones. Nets may conflict, at a penalty that rises until one gives way, as in
//!   PathFinder (McMurchie and Ebeling, 1995).
//! - The source's estimate draws wires towards the pins that wait. Here the finished trees are refined instead: each
//!   branch is replaced by the cheapest free one.

mod access;
mod grid;
mod occupancy;
mod params;
mod search;
#[cfg(test)]
mod tests;
mod tree;

use self::grid::Grid;
use self::occupancy::Occupancy;
use self::params::Costs;
pub use self::params::Params;
use self::search::{CongestionCosts, Search};
use self::tree::{Branch, Tree};
use crate::design::routes::{Guides, Wiring};
use crate::design::{Design, IdVec, NetId, PinId, Point, Rect};
use crate::progress::{Progress, Step};
use crate::{Error, Result};

/// The finished routes. No two nets conflict; a net that would is left without wires.
pub struct Outcome {
    pub wiring: Wiring,
    /// Where the wires of each net meet its pins.
    pub contacts: IdVec<NetId, Vec<Point>>,
    /// The nets that found no path even through other nets, each with a pin that has no access if that is why.
    pub blocked: Vec<(NetId, Option<PinId>)>,
    /// The nets that gave way when negotiation failed.
    pub evicted: Vec<NetId>,
    pub rounds: usize,
}

/// Routes the nets that have several pins that no wires join yet, within their guides where that costs little.
pub fn route(design: &Design, guides: &Guides, params: &Params, progress: Progress) -> Result<Outcome> {
    let wanted = wanted_nets(design)?;
    let (grid, costs) = (Grid::new(design, &params.layers)?, Costs::new(design, params));
    let search = Search::new(&grid, costs);
    let occupancy = Occupancy::new(design, grid, &wanted, costs)?;
    let mut router = Router { design, guides, occupancy, search, trees: IdVec::filled(Tree::default(), wanted.len()) };

    let mut nets: Vec<NetId> = wanted.ids().filter(|&net| wanted[net]).collect();
    nets.sort_by_cached_key(|&net| design.net_box(net).map(Rect::half_perimeter));
    let (rounds, evicted) = router.negotiate(&nets, costs, params, progress);
    let small = nets.iter().filter(|&&net| design.netlist.degree(net) <= params.schedule.max_refined_pins);
    for &net in (0..1 + rounds / params.schedule.rounds_per_refinement).flat_map(|_| small.clone()) {
        router.reroute(net, CongestionCosts { conflict: None, history: 0, heuristic_eighths: 0 }, Scope::All);
    }

    let Router { occupancy, trees, .. } = &router;
    let contacts = |tree: &Tree| tree.edges().filter_map(|edge| Some(occupancy.access(edge)?.contact)).collect();
    let closed_pin = |net| design.netlist.pins_of_net(net).find(|&pin| occupancy.accesses(pin).next().is_none());
    nets.retain(|net| trees[*net].is_empty() && evicted.binary_search(net).is_err());
    Ok(Outcome {
        wiring: trees.iter().map(|tree| occupancy.segments(tree.edges())).collect(),
        contacts: trees.iter().map(contacts).collect(),
        blocked: nets.into_iter().map(|net| (net, closed_pin(net))).collect(),
        evicted,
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
    Conflicting,
}

struct Router<'a> {
    design: &'a Design,
    guides: &'a Guides,
    occupancy: Occupancy<'a>,
    search: Search,
    trees: IdVec<NetId, Tree>,
}

impl Router<'_> {
    /// Routes all nets, and reroutes those that conflict. Returns the rounds, and the sorted nets that had to go.
    fn negotiate(&mut self, nets: &[NetId], costs: Costs, params: &Params, progress: Progress) -> (usize, Vec<NetId>) {
        let Params { schedule, seed, .. } = *params;
        let congestion = |round: usize| {
            let pitches =
                (schedule.first_conflict_cost * schedule.growth.powi(round as i32)).min(schedule.max_conflict_cost);
            let [conflict, history] =
                [pitches, schedule.history_share * pitches].map(|penalty| (penalty * f64::from(costs.pitch)) as u32);
            CongestionCosts { conflict: Some(conflict), history, heuristic_eighths: schedule.heuristic_eighths }
        };
        nets.iter().for_each(|&net| self.grow(net, congestion(0)));

        let mut random = fastrand::Rng::with_seed(seed);
        let (mut round, mut fewest, mut idle_rounds, mut idle_reroutes) = (1, nets.len(), 0, 0);
        loop {
            let mut conflicting: Vec<NetId> = nets.iter().copied().filter(|&net| self.conflicts(net)).collect();
            if conflicting.len() as f64 <= schedule.progress * fewest as f64 {
                (fewest, idle_rounds, idle_reroutes) = (conflicting.len(), 0, 0);
            }
            if conflicting.is_empty()
                || idle_rounds >= schedule.patience_rounds && idle_reroutes >= schedule.patience_reroutes
            {
                return (round, self.evict(conflicting));
            }
            let left = (fewest as f32).ln_1p() / (nets.len() as f32).ln_1p();
            progress(Step::new(1.0 - left, format_args!("round {round}, {} nets conflict", conflicting.len())));

            for edge in conflicting.iter().flat_map(|&net| self.trees[net].edges()) {
                let conflicts = self.occupancy.conflicts(edge);
                self.occupancy.usage[edge].history =
                    self.occupancy.usage[edge].history.saturating_add(conflicts.into());
            }
            random.shuffle(&mut conflicting);
            for &net in &conflicting {
                if self.conflicts(net) {
                    self.reroute(net, congestion(round), Scope::Conflicting);
                }
            }
            (round, idle_rounds, idle_reroutes) = (round + 1, idle_rounds + 1, idle_reroutes + conflicting.len());
        }
    }

    /// Rips up nets until none conflicts, the longest first.
    fn evict(&mut self, mut conflicting: Vec<NetId>) -> Vec<NetId> {
        conflicting.reverse();
        conflicting.retain(|&net| {
            let goes = self.conflicts(net);
            if goes {
                self.occupancy.rip_up(net);
                self.trees[net] = Tree::default();
            }
            goes
        });
        conflicting.sort_unstable();
        conflicting
    }

    fn conflicts(&self, net: NetId) -> bool {
        self.trees[net].edges().any(|edge| self.occupancy.conflicts(edge))
    }

    fn grow(&mut self, net: NetId, congestion: CongestionCosts) {
        let Self { design, guides, occupancy, search, trees } = self;
        search.start_net(net, &occupancy.grid, &guides[net]);
        let grown = Tree::grow(&nearest_first(design, net), |from, to| search.connect(occupancy, from, to, congestion));
        trees[net] = grown.unwrap_or_default();
        occupancy.commit(net, &occupancy.segments(trees[net].edges()));
    }

    fn reroute(&mut self, net: NetId, congestion: CongestionCosts, scope: Scope) {
        let Self { guides, occupancy, search, trees, .. } = self;
        occupancy.rip_up(net);
        search.start_net(net, &occupancy.grid, &guides[net]);
        let wanted =
            |branch: &Branch| scope == Scope::All || branch.edges.iter().any(|&it| occupancy.usage[it].users > 0);
        trees[net].reroute(wanted, |from, to| search.connect(occupancy, from, to, congestion));
        occupancy.commit(net, &occupancy.segments(trees[net].edges()));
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
