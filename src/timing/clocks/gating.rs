//! Plain gates in a clock's way, whose other inputs must hold still while the clock's pulse passes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ClockNetwork;
use crate::design::PinId;
use crate::design::clock_network::Towards;
use crate::design::constraints::{ClockId, Constraints, GatingCheck, GatingScope};
use crate::design::liberty::{ArcKind, Variable};
use crate::design::{CellId, Terminal};
use crate::timing::graph::{Edge, Graph, Inputs, Role};

/// A gate, as its enable sees it.
#[derive(Debug, Clone, Copy)]
pub struct Gate {
    cell: CellId,
    enable: PinId,
    pub clock: PinId,
    /// The enable matters while the clock is high, as at an AND gate.
    pub active_high: bool,
}

impl Gate {
    /// What the constraints say of it, from the narrowest scope.
    fn stated<'c>(
        &self,
        constraints: &'c Constraints,
        clock: Option<ClockId>,
    ) -> impl Iterator<Item = &'c GatingCheck> + use<'c> {
        let own = [GatingScope::Pin(self.enable), GatingScope::Cell(self.cell), GatingScope::Pin(self.clock)];
        let scopes = own.into_iter().chain(clock.map(GatingScope::Clock)).chain([GatingScope::Design]);
        scopes.filter_map(|scope| constraints.gating_checks.get(&scope))
    }

    /// Its hold or setup time for one edge of the enable.
    pub fn margin(&self, constraints: &Constraints, clock: ClockId, bound: usize, edge: usize) -> f32 {
        self.stated(constraints, Some(clock)).find_map(|check| check.margin[bound][edge]).map_or(0.0, |margin| margin.0)
    }
}

/// All gates on the way to registers, by their enables.
pub fn find(network: &ClockNetwork, inputs: Inputs, graph: &Graph) -> FxHashMap<PinId, Gate> {
    let (netlist, constraints) = (&inputs.design().netlist, inputs.constraints);
    let triggers = |&pin: &PinId| {
        let owner = inputs.circuit.owner(pin).filter(|_| network.pins[pin].in_network);
        owner.is_some_and(|(_, model, index)| {
            model.arcs.iter().any(|arc| arc.from == index && matches!(arc.kind, ArcKind::Trigger(_)))
        })
    };
    let registers = Vec::from_iter(netlist.live_pins().filter(triggers));
    let reached = inputs.circuit.trace(&registers, Towards::Sources, |_, to| network.pins[to].in_network);
    let to_registers: FxHashSet<PinId> = reached.iter().map(|it| it.pin).collect();
    let gate = |enable: PinId, output: PinId| {
        let (cell, model, index) = inputs.circuit.owner(output)?;
        let function = model.pins[index].function.as_ref().filter(|_| !model.is_clock_gate)?;
        let gating = |&clock: &PinId| {
            let Terminal::Cell(_, index) = netlist.pins[clock].terminal else { return None };
            let blocks =
                |level| function.settled(|variable| (variable == Variable::Pin(index)).then_some(level)).is_some();
            (to_registers.contains(&clock) && blocks(false) != blocks(true)).then(|| Gate {
                cell,
                enable,
                clock,
                active_high: blocks(false),
            })
        };
        let gate = netlist.pins_of_cell(cell).iter().find_map(gating)?;
        let active_high =
            gate.stated(constraints, None).find_map(|check| check.active_high).unwrap_or(gate.active_high);
        (!gate.stated(constraints, None).any(|check| check.disabled)).then_some((enable, Gate { active_high, ..gate }))
    };
    let is_timed =
        |edge: &&Edge| graph.role(edge) == Role::Logic && graph.arcs(edge).transitions.iter().any(|it| it.is_timed);
    let into_trees = netlist.nets.ids().filter(|&net| network.tree_nets[net]).flat_map(|net| &graph.edges[net]);
    let arcs = into_trees.filter(is_timed).map(|edge| (edge.from, edge.to)).chain(graph.levels.cuts.iter().copied());
    arcs.filter(|&(from, to)| {
        !network.pins[from].in_network && network.pins[to].in_network && !network.pins[to].is_source
    })
    .filter_map(|(from, to)| gate(from, to))
    .collect()
}
