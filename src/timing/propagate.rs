//! Arrival times forwards and required times backwards, through all nets or through the cones of some.
//!
//! The nets of one level do not depend on each other. Threads work out their times, which are then stored in the order
//! of the nets.

use rayon::prelude::*;

use super::Timer;
use super::graph::{Role, Worklist};
use super::prefetch::BLOCK;
use super::search::{Merger, Signal};
use super::update::NETS_PER_TASK;
use crate::design::library::CornerId;
use crate::design::{Design, NetId};

/// Each pass carries borrowed time through one more latch. A loop of latches that is slower than its clock by a hair
/// would take very many to use up their windows.
const MAX_LATCH_PASSES: usize = 200;

/// A corner, and `EARLY` or `LATE`.
type Case = (CornerId, usize);

/// The new signals of the nets in one task whose signals change.
#[derive(Default)]
struct Arrivals {
    /// Each with the number of its signals.
    nets: Vec<(NetId, usize)>,
    signals: Vec<Signal>,
    overflowed: Option<NetId>,
}

impl Timer {
    /// Finds all signals, and the slacks of all endpoints.
    pub(super) fn search_all(&mut self, design: &Design, corner: CornerId) {
        self.structure.graph.sort(design);
        let (levels, latches) = (self.copy_levels(), self.structure.graph.latch_outputs());
        for &bound in self.params.bounds() {
            let timing = &mut self.corners[corner].bounds[bound];
            timing.signals.clear();
            timing.stale_required = None;
            levels.iter().for_each(|level| _ = self.search_level(design, (corner, bound), level));
            self.search_from(design, (corner, bound), &latches, &mut Vec::new());
        }
        for &bound in self.params.bounds() {
            let (search, pins) = (self.search(design, corner, bound), &design.netlist.pins);
            let ids = pins.par_ids().with_min_len(NETS_PER_TASK);
            let endpoints = ids.filter(|&pin| pins[pin].is_connected() && search.is_endpoint(pin));
            let slacks = endpoints.filter_map(|pin| Some((pin, search.slack_at(pin)?))).collect::<Vec<_>>();
            self.corners[corner].bounds[bound].slacks = slacks.into_iter().collect();
        }
    }

    fn copy_levels(&self) -> Vec<Vec<NetId>> {
        self.structure.graph.by_level().map(<[_]>::to_vec).collect()
    }

    /// Finds the signals of some nets again, and of those after any that changes. Adds the nets that do to `changed`.
    pub(super) fn search_from(&mut self, design: &Design, case: Case, nets: &[NetId], changed: &mut Vec<NetId>) {
        let (mut pending, mut next_pass) = (Worklist::default(), nets.to_vec());
        for _ in 0..MAX_LATCH_PASSES {
            pending.extend(&self.structure.graph.levels, next_pass.drain(..));
            while let Some(level) = pending.pop_lowest() {
                let (level, graph) = (self.search_level(design, case, &level), &self.structure.graph);
                let nets = level.par_iter().with_min_len(NETS_PER_TASK);
                let fanout = nets.flat_map_iter(|&net| graph.fanout_of_net(design, net));
                for (next, role) in
                    fanout.map(|(next, id)| (next, graph.role(graph.edges.item(id)))).collect::<Vec<_>>()
                {
                    match role {
                        Role::Logic | Role::Enable => pending.extend(&graph.levels, [next]),
                        Role::Latch | Role::OpenLatch => next_pass.push(next),
                        Role::Launch | Role::Start => {}
                    }
                }
                changed.extend(level);
            }
            if next_pass.is_empty() {
                break;
            }
        }
    }

    /// Returns the nets whose signals change.
    fn search_level(&mut self, design: &Design, (corner, bound): Case, nets: &[NetId]) -> Vec<NetId> {
        let search = self.search(design, corner, bound);
        let of_task = |nets: &[NetId]| {
            let (mut merger, mut found) = (Merger::default(), Arrivals::default());
            for block in nets.chunks(BLOCK) {
                search.prefetch(block);
                for &net in block {
                    let signals = merger.signals_of(&search, net);
                    if search.own().signals[net] != *signals {
                        found.nets.push((net, signals.len()));
                        found.signals.extend_from_slice(signals);
                    }
                }
            }
            Arrivals { overflowed: merger.overflowed, ..found }
        };
        let mut changed = Vec::new();
        for found in nets.par_chunks(NETS_PER_TASK).map(of_task).collect::<Vec<_>>() {
            let (stored, mut first) = (&mut self.corners[corner].bounds[bound].signals, 0);
            for (net, count) in found.nets {
                stored.replace(net, &found.signals[first..first + count]);
                changed.push(net);
                first += count;
            }
            self.overflowed = self.overflowed.or(found.overflowed);
        }
        changed
    }

    /// Brings the required times up to date, which only the slacks of pins and nets need.
    pub fn update_required(&mut self, design: &Design) {
        for (corner, bound) in self.cases() {
            let timing = &mut self.corners[corner].bounds[bound];
            timing.required.grow(timing.signals.id_count(), || f32::NAN);
            let Some(stale) = timing.stale_required.replace(Vec::new()) else {
                self.structure.graph.sort(design);
                self.copy_levels()
                    .iter()
                    .rev()
                    .for_each(|level| _ = self.require_level(design, (corner, bound), level));
                continue;
            };
            let mut pending = Worklist::default();
            pending.extend(&self.structure.graph.levels, stale);
            while let Some(level) = pending.pop_highest() {
                let (changed, graph) = (self.require_level(design, (corner, bound), &level), &self.structure.graph);
                let edges = changed.iter().flat_map(|&net| &graph.edges[net]);
                pending.extend(&graph.levels, edges.filter(|edge| graph.role(edge).orders()).map(|edge| edge.from_net));
            }
        }
    }

    /// Returns the nets whose required times change.
    fn require_level(&mut self, design: &Design, (corner, bound): Case, nets: &[NetId]) -> Vec<NetId> {
        let search = self.search(design, corner, bound);
        let of_task = |nets: &[NetId]| {
            let mut found = Vec::new();
            for block in nets.chunks(BLOCK) {
                search.prefetch_fanout(block);
                let times = block.iter().map(|&net| (net, search.required_of(net)));
                found.extend(
                    times.filter(|(_, times)| times.iter().any(|&(id, time)| search.own().required[id] != time)),
                );
            }
            found
        };
        let found = nets.par_chunks(NETS_PER_TASK).map(of_task).collect::<Vec<_>>();
        let (stored, found) = (&mut self.corners[corner].bounds[bound].required, found.iter().flatten());
        found.clone().flat_map(|(_, times)| times).for_each(|&(id, time)| stored[id] = time);
        found.map(|&(net, _)| net).collect()
    }
}
