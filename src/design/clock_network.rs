//! Clock network identification: the pins that a clock reaches through wires and logic.
//!
//! The constraint reader, the timer and the estimate of activity all go by this one trace. It looks at structure
//! alone, so a clock also passes a multiplexer that case analysis turns away from it.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::constraints::Constraints;
use super::liberty::{ArcKind, Function, GateRole, LibCell, Liberty, Variable};
use super::technology::Usage;
use super::{CellId, Design, Direction, IdVec, MasterPinId, NetId, PinId, Terminal};

/// A design with the library that tells what its cells do.
#[derive(Clone, Copy)]
pub struct Circuit<'a> {
    pub design: &'a Design,
    pub liberty: &'a Liberty,
}

/// A pin that a trace came to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reached {
    pub pin: PinId,
    /// The pin before it on the trace; `None` at a start.
    pub from: Option<PinId>,
}

/// Which way a trace goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Towards {
    Sinks,
    Sources,
}

impl<'a> Circuit<'a> {
    pub fn model(&self, cell: CellId) -> Option<&'a LibCell> {
        self.liberty.cell(self.design.netlist.cells[cell].master)
    }

    /// The cell of a pin, its model, and which of its pins this is.
    pub fn owner(&self, pin: PinId) -> Option<(CellId, &'a LibCell, MasterPinId)> {
        let Terminal::Cell(cell, index) = self.design.netlist.pins[pin].terminal else { return None };
        Some((cell, self.model(cell)?, index))
    }

    /// Which way signals pass a pin, as its net sees it: an input port is an output.
    pub fn direction(&self, pin: PinId) -> Direction {
        match self.design.netlist.pins[pin].terminal {
            Terminal::Cell(cell, index) => match self.model(cell) {
                Some(model) => model.pins[index].direction,
                None => self.design.master(cell).pins[index].direction,
            },
            Terminal::Port(port) => match self.design.netlist.ports[port].direction {
                Direction::Input => Direction::Output,
                Direction::Output => Direction::Input,
                Direction::Inout => Direction::Inout,
            },
        }
    }

    pub fn is_clock_pin(&self, pin: PinId) -> bool {
        self.owner(pin).is_some_and(|(_, model, index)| model.pins[index].is_clock)
    }

    /// Breadth first from `starts`, by the steps from one pin to the next that `may_step` allows.
    pub fn trace(&self, starts: &[PinId], towards: Towards, may_step: impl Fn(PinId, PinId) -> bool) -> Vec<Reached> {
        let (netlist, mut seen) = (&self.design.netlist, FxHashSet::default());
        let [near, far] = match towards {
            Towards::Sinks => [Direction::Output, Direction::Input],
            Towards::Sources => [Direction::Input, Direction::Output],
        };
        let starts = starts.iter().filter(|&&pin| netlist.pins[pin].is_connected() && seen.insert(pin));
        let mut found: Vec<_> = starts.map(|&pin| Reached { pin, from: None }).collect();
        let (mut next, mut crossed) = (0, FxHashSet::default());
        while let Some(&Reached { pin, .. }) = found.get(next) {
            next += 1;
            let (net, direction) = (netlist.pins[pin].net, self.direction(pin));
            let along_wire = (direction != far && crossed.insert(net)).then(|| netlist.pins_of_net(net));
            let along_wire = along_wire.into_iter().flatten().filter(|&other| self.direction(other) != near);
            let across_cell =
                self.owner(pin).filter(|_| direction != near).into_iter().flat_map(|(cell, model, own)| {
                    netlist.pins_of_cell(cell).iter().copied().filter(move |&other| {
                        let Terminal::Cell(_, index) = netlist.pins[other].terminal else { return false };
                        if towards == Towards::Sinks { passes(model, own, index) } else { passes(model, index, own) }
                    })
                });
            let onward = along_wire.chain(across_cell).filter(|&other| may_step(pin, other) && seen.insert(other));
            found.extend(onward.map(|other| Reached { pin: other, from: Some(pin) }));
        }
        found
    }

    /// The nets between a clock's source and the registers, and those that reach registers without passing a gate.
    pub fn clock_nets(&self, constraints: &Constraints) -> IdVec<NetId, bool> {
        let netlist = &self.design.netlist;
        let sources: Vec<PinId> = constraints.clocks.iter().flat_map(|clock| &clock.sources).copied().collect();
        let is_sink =
            |&pin: &PinId| self.is_clock_pin(pin) || netlist.nets[netlist.pins[pin].net].usage == Usage::Clock;
        let live = netlist.pins.par_ids().filter(|&pin| netlist.pins[pin].is_connected());
        let sinks: Vec<PinId> = live.filter(is_sink).chain(sources.clone()).collect();

        let clocked: FxHashSet<PinId> =
            self.trace(&sources, Towards::Sinks, |_, _| true).iter().map(|it| it.pin).collect();
        let repeats =
            |pin| self.owner(pin).is_some_and(|(_, cell, _)| cell.arcs.iter().all(|arc| arc.from == cell.arcs[0].from));
        let is_wire = |from: PinId, to: PinId| netlist.pins[from].net == netlist.pins[to].net;
        let mut nets = IdVec::filled(false, netlist.nets.len());
        let may_step = |from, to| is_wire(from, to) || clocked.contains(&to) || repeats(from);
        self.trace(&sinks, Towards::Sources, may_step).iter().for_each(|it| nets[netlist.pins[it.pin].net] = true);
        nets
    }
}

/// Whether a clock at an input of a cell can appear at an output.
fn passes(cell: &LibCell, input: MasterPinId, output: MasterPinId) -> bool {
    let mut arcs = cell.arcs.iter().filter(|arc| arc.to == output).peekable();
    if arcs.peek().is_some() {
        return arcs.any(|arc| arc.from == input && matches!(arc.kind, ArcKind::Logic(_)));
    }
    // A library for power alone has no arcs.
    let reads = |function: &Function| function.variables().contains(&Variable::Pin(input));
    let roles = [input, output].map(|pin| cell.pins[pin].gate_role);
    roles == [Some(GateRole::Clock), Some(GateRole::Output)] || cell.pins[output].function.as_ref().is_some_and(reads)
}
