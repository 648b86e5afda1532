//! The nets that control registers: clock trees and asynchronous resets.

use super::ASSUMED_PERIOD;
use crate::design::clock_network::{Circuit, Reached, Towards};
use crate::design::constraints::Constraints;
use crate::design::liberty::{Function, GateRole, LibCell, Liberty, Storage, Variable};
use crate::design::units::Picoseconds;
use crate::design::{CellId, Design, IdVec, MasterPinId, NetId, PinId, Terminal};

/// A net of a clock tree.
#[derive(Debug, Clone, Copy)]
pub struct ClockNet {
    pub net: NetId,
    pub cycles_per_ns: f32,
    /// The cell that passes the clock on to it, with its input and its output; `None` at a root.
    pub through: Option<(CellId, MasterPinId, MasterPinId)>,
}

pub fn per_ns(period: Picoseconds) -> f32 {
    Picoseconds(1000.0) / period
}

/// The nets of all clock trees, each after the one that feeds it. Where clocks meet, the fastest counts.
pub fn trees(design: &Design, liberty: &Liberty, constraints: &Constraints) -> Vec<ClockNet> {
    let netlist = &design.netlist;
    let root = |net, period| ClockNet { net, cycles_per_ns: per_ns(period), through: None };
    let sources = constraints.clocks.iter().flat_map(|clock| clock.sources.iter().map(|&pin| (pin, clock.period)));
    let mut roots: Vec<ClockNet> = sources.map(|(pin, period)| root(netlist.pins[pin].net, period)).collect();
    if roots.is_empty() {
        let period = constraints.shortest_period().unwrap_or(ASSUMED_PERIOD);
        let clock_pins = |cell: &LibCell, storage: &Storage| vec![clock_pin(cell, storage).map(|pin| (pin, true))];
        roots.extend(inputs_behind(design, liberty, clock_pins).into_iter().map(|(net, _)| root(net, period)));
    }
    roots.sort_by(|a, b| b.cycles_per_ns.total_cmp(&a.cycles_per_ns));

    let mut seen = IdVec::filled(false, netlist.nets.len());
    roots.retain(|root| !std::mem::replace(&mut seen[root.net], true));
    let (circuit, net_of, mut found) = (Circuit { design, liberty }, |pin| netlist.pins[pin].net, Vec::new());
    for root in roots {
        found.push(root);
        let starts: Vec<PinId> = netlist.pins_of_net(root.net).collect();
        let is_new = |from: PinId, to: PinId| net_of(from) == net_of(to) || !seen[net_of(to)];
        for Reached { pin, from } in circuit.trace(&starts, Towards::Sinks, is_new) {
            let terminals = (from.map(|from| netlist.pins[from].terminal), netlist.pins[pin].terminal);
            if let (Some(Terminal::Cell(_, input)), Terminal::Cell(cell, output)) = terminals
                && !std::mem::replace(&mut seen[net_of(pin)], true)
            {
                found.push(ClockNet { net: net_of(pin), through: Some((cell, input, output)), ..root });
            }
        }
    }
    found
}

pub fn clock_pin(cell: &LibCell, storage: &Storage) -> Option<MasterPinId> {
    let pins = storage.clock.as_ref()?.variables().into_iter().filter_map(as_pin);
    pins.min_by_key(|&pin| !cell.pins[pin].is_clock)
}

fn as_pin(variable: Variable) -> Option<MasterPinId> {
    if let Variable::Pin(pin) = variable { Some(pin) } else { None }
}

/// The variable that a function repeats or inverts, and the level of it at which the function is 0.
pub fn literal(function: &Function) -> Option<(Variable, bool)> {
    let [variable] = function.variables()[..] else { return None };
    Some((variable, function.evaluate(|_| 0) != 0))
}

/// The nets of the input ports that clear or preset registers, with the level at which they do not.
pub fn idle_resets(design: &Design, liberty: &Liberty) -> Vec<(NetId, bool)> {
    inputs_behind(design, liberty, |_, storage| {
        let idle = |function: &Option<Function>| {
            let (variable, level) = literal(function.as_ref()?)?;
            Some((as_pin(variable)?, level))
        };
        vec![idle(&storage.clear), idle(&storage.preset)]
    })
}

/// Follows levels at pins of registers back through buffers, inverters and clock gates to the input ports.
fn inputs_behind(
    design: &Design,
    liberty: &Liberty,
    pins_of: impl Fn(&LibCell, &Storage) -> Vec<Option<(MasterPinId, bool)>>,
) -> Vec<(NetId, bool)> {
    let netlist = &design.netlist;
    let of_master = |cell: &LibCell| cell.storage.iter().flat_map(|storage| pins_of(cell, storage)).flatten().collect();
    let starts: Vec<Vec<_>> =
        liberty.cells.iter().map(|cell| cell.as_ref().map(of_master).unwrap_or_default()).collect();
    let starts: IdVec<_, _> = starts.into();
    let net_at = |cell, pin| netlist.pin_at(Terminal::Cell(cell, pin)).map(|pin| netlist.pins[pin].net);
    let step_back = |cell: CellId, output: MasterPinId, level: bool| {
        let model = liberty.cell(netlist.cells[cell].master)?;
        if let Some(clock) = model.pins.ids().find(|&pin| model.pins[pin].gate_role == Some(GateRole::Clock)) {
            return Some((net_at(cell, clock)?, level));
        }
        let (variable, inverts) = literal(model.pins[output].function.as_ref()?)?;
        Some((net_at(cell, as_pin(variable)?)?, level != inverts))
    };

    let (mut seen, mut found) = (IdVec::filled(false, netlist.nets.len()), Vec::new());
    for (cell, instance) in netlist.cells.enumerated() {
        for &(pin, level) in &starts[instance.master] {
            let mut next = net_at(cell, pin).map(|net| (net, level));
            while let Some((net, level)) = next.take().filter(|&(net, _)| !std::mem::replace(&mut seen[net], true)) {
                match design.driver(net).map(|pin| netlist.pins[pin].terminal) {
                    Some(Terminal::Cell(cell, output)) => next = step_back(cell, output, level),
                    Some(Terminal::Port(_)) => found.push((net, level)),
                    None => {}
                }
            }
        }
    }
    found
}
