//! Bringing the times up to date: for the whole design, or for the cones of the edits in its journal.
//!
//! Both take the same steps on each net, and stop only where nothing changes by a single bit, so they agree exactly.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::clocks::ClockTimes;
use super::delays::{Calculator, Loader};
use super::graph::{Loop, Role, Worklist, distinct};
use super::parasitics::{Estimator, Reduction, VirtualBuffers};
use super::prefetch::BLOCK;
use super::search::CornerTiming;
use super::{Params, Structure, Timer};
use crate::design::journal::Edit;
use crate::design::liberty::{EARLY, LATE};
use crate::design::library::CornerId;
use crate::design::rc_tree::{Parasitics, RcNode};
use crate::design::{CellId, Design, Id, NetId, PinId};
use crate::math::per_thread::PerThread;

/// Enough work for a thread to be worth waking.
pub const NETS_PER_TASK: usize = 256;

/// What some edits touched.
#[derive(Default)]
pub(super) struct Touched {
    /// The nets whose wires or loads changed.
    loaded: Vec<NetId>,
    /// The nets whose edges were worked out again.
    driven: Vec<NetId>,
    /// The pins that were disconnected.
    dropped: Vec<PinId>,
}

impl Timer {
    /// Times the whole design where it is.
    pub fn analyze(&mut self, design: &Design, params: Params) {
        self.follow_journal(design);
        if self.corners.is_empty() || self.params != params {
            let inputs = self.inputs.with(design);
            let count = if params.is_complete { inputs.library.corners.len() } else { 1 };
            self.corners = (0..count).map(|_| CornerTiming::default()).collect();
            self.virtual_buffers =
                params.virtual_buffers.then(|| VirtualBuffers::new(inputs, &self.structure.graph)).flatten();
            self.params = params;
        }
        self.structure.graph.sort(design);
        self.grow(design);
        self.overflowed = None;
        for corner in self.corners.ids() {
            let nets = design.netlist.nets.par_ids().with_min_len(NETS_PER_TASK);
            nets.for_each_init(Default::default, |scratch, net| self.load_net(design, corner, net, scratch));
            self.calculate_all_delays(design, corner);
            self.corners[corner].clocks = self.clock_times(design, corner);
            self.search_all(design, corner);
        }
    }

    /// Retimes the cones of the edits since the last update. Cells that a placer moved need [`Self::analyze`].
    pub fn update(&mut self, design: &Design) {
        match self.follow_journal(design).filter(|_| !self.corners.is_empty()) {
            Some(touched) => {
                self.grow(design);
                self.corners.ids().for_each(|corner| self.update_corner(design, corner, &touched));
            }
            None => self.analyze(design, self.params),
        }
    }

    /// Brings the structure up to date. `None` if that took building it again: after a change to a clock network or to
    /// a design with loops.
    pub(super) fn follow_journal(&mut self, design: &Design) -> Option<Touched> {
        let (netlist, inputs) = (&design.netlist, self.inputs.with(design));
        let (mut cells, mut rewired, mut touched) = (Vec::<CellId>::new(), Vec::new(), Touched::default());
        let Structure { graph, clocks, .. } = &mut self.structure;
        clocks.grow(inputs);
        let mut touches_clock = false;
        for &edit in design.journal.follow(&mut self.cursor) {
            match edit {
                Edit::Connect { pin, net } | Edit::Disconnect { pin, net } => {
                    let is_connected = netlist.pins[pin].is_connected();
                    touches_clock |= clocks.touched_nets[net] || is_connected && inputs.circuit.is_clock_pin(pin);
                    cells.extend(netlist.pins[pin].terminal.cell());
                    rewired.push(net);
                    touched.dropped.extend((!is_connected).then_some(pin));
                }
                Edit::ReplaceMaster { cell, .. } | Edit::Move { cell, .. } => {
                    touched.loaded.extend(netlist.pins_of_cell(cell).iter().map(|&pin| netlist.pins[pin].net));
                    cells.extend(matches!(edit, Edit::ReplaceMaster { .. }).then_some(cell));
                }
                Edit::AddCell(cell) => cells.push(cell),
                Edit::AddNet(net) => rewired.push(net),
                Edit::RemoveCell(_) | Edit::RemoveNet(_) => {}
            }
        }
        let (cells, rewired) = (distinct(cells), distinct(rewired));
        touched.loaded = distinct([touched.loaded, rewired.clone()].concat());
        self.stale_wires.grow(netlist.nets.len(), || true);
        touched.loaded.iter().for_each(|&net| self.stale_wires[net] = true);

        let may_follow = !touches_clock && (rewired.is_empty() || graph.levels.cuts.is_empty());
        let followed = if may_follow { graph.follow(inputs, &cells, &rewired) } else { Err(Loop) };
        match followed {
            Ok(driven) if !driven.iter().any(|&net| clocks.touched_nets[net]) => Some(Touched { driven, ..touched }),
            _ => {
                self.structure = Structure::new(inputs);
                self.corners = Default::default();
                None
            }
        }
    }

    fn grow(&mut self, design: &Design) {
        for (corner, bound) in self.cases() {
            let timing = &mut self.corners[corner].bounds[bound];
            timing.delays.grow(self.inputs.with(design), &self.structure.graph);
            timing.signals.grow(design.netlist.nets.len());
        }
    }

    /// The wires of a net: as given, or else estimated. Those of ideal clocks are left out.
    pub(super) fn wires<'s>(
        &'s self,
        design: &Design,
        corner: CornerId,
        net: NetId,
        estimator: &'s mut Estimator,
    ) -> (&'s [RcNode], &'s [f32]) {
        let given = self.given_wires.get(corner.index()).filter(|_| !self.stale_wires[net]).map(|wires| &wires[net]);
        match given.filter(|tree| !tree.is_empty()) {
            Some(tree) => (tree, &[]),
            None if self.structure.clocks.ideal_nets[net] => (&[], &[]),
            None => {
                estimator.estimate(
                    design,
                    &self.structure.graph,
                    net,
                    self.params.tree,
                    &self.inputs.library.corners[corner],
                );
                (&estimator.nodes, &estimator.lengths)
            }
        }
    }

    /// The wires that a corner is timed with.
    pub fn parasitics(&self, design: &Design, corner: CornerId) -> Parasitics {
        let estimators = PerThread::<Estimator>::default();
        let tree = |net| self.wires(design, corner, net, &mut estimators.own()).0.to_vec();
        Parasitics::par_new(design.netlist.nets.len(), tree)
    }

    fn load_net(
        &self,
        design: &Design,
        corner: CornerId,
        net: NetId,
        (estimator, reduction): &mut (Estimator, Reduction),
    ) {
        let delays = [EARLY, LATE]
            .map(|bound| self.params.bounds().contains(&bound).then(|| &self.corners[corner].bounds[bound].delays));
        let (tree, lengths) = self.wires(design, corner, net, estimator);
        Loader { inputs: self.inputs.with(design), corner, delays, virtual_buffers: self.virtual_buffers.as_ref() }
            .load(net, tree, lengths, reduction);
    }

    pub(super) fn calculator<'a>(&'a self, design: &'a Design, corner: CornerId, bound: usize) -> Calculator<'a> {
        let (Structure { graph, clocks, .. }, delays) = (&self.structure, &self.corners[corner].bounds[bound].delays);
        Calculator {
            inputs: self.inputs.with(design),
            graph,
            clocks,
            delays,
            corner,
            bound,
            model: self.params.delay_model,
        }
    }

    fn calculate_all_delays(&self, design: &Design, corner: CornerId) {
        let graph = &self.structure.graph;
        self.params.bounds().par_iter().for_each(|&bound| {
            let calculator = self.calculator(design, corner, bound);
            for level in graph.by_level() {
                level.par_chunks(BLOCK).with_min_len(NETS_PER_TASK / BLOCK).for_each(|block| {
                    calculator.prefetch(block);
                    block.iter().for_each(|&net| _ = calculator.update(net));
                });
            }
            // The slews at the data pins of latches are known only now, and bear on nothing but these delays.
            graph.latch_outputs().into_iter().for_each(|net| _ = calculator.update(net));
        });
    }

    fn clock_times(&self, design: &Design, corner: CornerId) -> ClockTimes {
        let delays = [EARLY, LATE].map(|bound| self.search(design, corner, LATE).derated(bound));
        ClockTimes::new(&self.structure.clocks, &self.inputs.constraints, delays)
    }

    /// Calculates the delays of some nets again, and of those whose input slews change. Returns them all.
    fn calculate_delays_from(
        &self,
        design: &Design,
        (corner, bound): (CornerId, usize),
        touched: &Touched,
    ) -> Vec<NetId> {
        let (calculator, Structure { graph, clocks, .. }) = (self.calculator(design, corner, bound), &self.structure);
        let (mut pending, mut visited) = (Worklist::default(), Vec::new());
        pending.extend(&graph.levels, touched.loaded.iter().chain(&touched.driven).copied());
        let feels = |&(_, edge): &(NetId, _)| {
            let edge = graph.edges.item(edge);
            graph.role(edge) != Role::Launch || !clocks.pins[edge.from].is_ideal
        };
        while let Some(level) = pending.pop_lowest() {
            let changed = level.par_iter().with_min_len(NETS_PER_TASK).filter(|&&net| calculator.update(net));
            let fanout = changed.flat_map_iter(|&net| graph.fanout_of_net(design, net).filter(feels));
            pending.extend(&graph.levels, fanout.map(|(next, _)| next).collect::<Vec<_>>());
            visited.extend(level);
        }
        visited
    }

    fn update_corner(&mut self, design: &Design, corner: CornerId, touched: &Touched) {
        let (netlist, bounds) = (&design.netlist, self.params.bounds());
        let loaded = touched.loaded.par_iter().with_min_len(NETS_PER_TASK);
        loaded.for_each_init(Default::default, |scratch, &net| self.load_net(design, corner, net, scratch));
        let mut nets = distinct(
            bounds.iter().flat_map(|&bound| self.calculate_delays_from(design, (corner, bound), touched)).collect(),
        );

        let mut pins: BTreeSet<PinId> =
            self.inputs.constraints.data_checks.keys().chain(&touched.dropped).copied().collect();
        if nets.iter().any(|&net| self.structure.clocks.touched_nets[net]) {
            let (times, network) = (self.clock_times(design, corner), &self.structure.clocks);
            let before = std::mem::replace(&mut self.corners[corner].clocks, times);
            if self.corners[corner].clocks.moves_registers(&before, network) {
                return self.search_all(design, corner);
            }
            pins.extend(
                self.corners[corner]
                    .clocks
                    .changes(&before)
                    .map(|node| network.nodes[node].pin)
                    .filter(|&pin| self.structure.graph.pins[pin].is_endpoint),
            );
        }
        // The slew at a register's clock pin bears on its checks, and those of a latch on what passes it.
        let Structure { graph, clocks, .. } = &self.structure;
        let related = nets
            .iter()
            .flat_map(|&net| netlist.pins_of_net(net))
            .filter(|&pin| graph.pins[pin].is_related && !clocks.pins[pin].is_ideal);
        pins.extend(
            related.filter_map(|pin| netlist.pins[pin].terminal.cell()).flat_map(|cell| netlist.pins_of_cell(cell)),
        );
        nets.extend(
            pins.iter()
                .filter(|&&pin| netlist.pins[pin].is_connected())
                .flat_map(|&pin| graph.fanout(design, pin))
                .map(|(net, _)| net),
        );

        let mut changed = nets.clone();
        bounds.iter().for_each(|&bound| self.search_from(design, (corner, bound), &nets, &mut changed));
        let search = self.search(design, corner, LATE);
        pins.extend(changed.iter().flat_map(|&net| netlist.pins_of_net(net)).filter(|&pin| search.is_endpoint(pin)));
        for &bound in bounds {
            for &pin in &pins {
                let search = self.search(design, corner, bound);
                let slack = (netlist.pins[pin].is_connected() && search.is_endpoint(pin))
                    .then(|| search.slack_at(pin))
                    .flatten();
                let slacks = &mut self.corners[corner].bounds[bound].slacks;
                _ = if let Some(slack) = slack { slacks.insert(pin, slack) } else { slacks.remove(&pin) };
            }
            let (graph, stale) = (&self.structure.graph, &mut self.corners[corner].bounds[bound].stale_required);
            if let Some(nets) = stale {
                nets.extend(
                    changed.iter().flat_map(|&net| graph.edges[net].iter().map(|edge| edge.from_net).chain([net])),
                );
                nets.extend(
                    pins.iter().map(|&pin| netlist.pins[pin]).filter(|pin| pin.is_connected()).map(|pin| pin.net),
                );
            }
            stale.take_if(|nets| nets.len() > netlist.nets.len());
        }
    }
}
