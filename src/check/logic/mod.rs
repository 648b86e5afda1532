//! Combinational equivalence checking of an edited netlist against the one that was given.
//!
//! Ports, and all cells but combinational gates with known functions, are *cut points*. Both netlists must have the
//! same ones, and each of their inputs must be the same function of their outputs.
//!
//! The proof is SAT sweeping (Kuehlmann, Paruthi, Krohm and Ganai, TCAD 2002). Edits keep the ids of nets, so the
//! [`sweep`] needs no search for candidates: it tries each net against its own earlier self, or that of its loads, in a [`miter`].
//!
//! The nets on a combinational loop of the given netlist are cut points too, which shows that both netlists have the
//! same stable states. What is not proved within the limits is a fault, although it may be true.

mod aig;
mod miter;
mod netlists;
mod sweep;

use std::collections::{BTreeMap, BTreeSet};

use self::aig::{Aig, Literal};
use self::netlists::{NamedPin, Netlists, Side};
use self::sweep::Sweep;
use super::fault::{Fault, Rule, Subject};
use crate::design::diff::Diff;
use crate::design::liberty::{Function, LibCell, Liberty, Variable};
use crate::design::{CellId, Design, Direction, IdVec, MasterId, NetId, Terminal};

/// The outcome of a logic check.
pub struct LogicVerdict {
    pub faults: Vec<Fault>,
    /// The masters that were inserted as buffers and taken for such, for want of their Liberty functions.
    pub assumed_buffers: Vec<MasterId>,
}

/// Proves that a design computes what it did before the edits of its diff.
pub fn logic(design: &Design, diff: &Diff, liberty: Option<&Liberty>) -> LogicVerdict {
    let netlists = Netlists::new(design, diff, liberty);
    let cells = diff.added_cells.iter().chain(&diff.removed_cells).copied().chain(diff.resized_cells());
    let cells = cells.filter(|&cell| !keeps_cut_points(&netlists, cell)).map(Subject::Cell);
    let is_changed_bus =
        |&net: &NetId| netlists.bus_drivers(Side::Given, net) != netlists.bus_drivers(Side::Edited, net);
    let resized = diff.resized_cells().flat_map(|cell| output_nets(&netlists, Side::Edited, cell));
    let touched: BTreeSet<NetId> = diff.rewired_nets().into_iter().chain(resized).collect();

    let mut sweep = Sweep::new(&netlists);
    let nets = touched.into_iter().filter(is_changed_bus).chain(sweep.changed_loop_nets()).map(Subject::Net);
    let is_unproved = |&pin: &NamedPin| match Side::BOTH.map(|side| netlists.net_at(side, pin)) {
        [Some(given), Some(edited)] => !sweep.agree([given, edited]),
        _ => true,
    };
    let subject = |pin: NamedPin| {
        pin.cell.map(Subject::Cell).or_else(|| design.netlist.port_names.find(pin.name).map(Subject::Port))
    };
    let pins = cut_point_inputs(&netlists).into_iter().filter(is_unproved).filter_map(subject);
    let subjects: BTreeSet<Subject> = cells.chain(nets).chain(pins).collect();

    let added: BTreeSet<MasterId> = diff.added_cells.iter().map(|&cell| design.netlist.cells[cell].master).collect();
    LogicVerdict {
        faults: subjects.into_iter().map(|subject| Fault::new(Rule::LogicChanged, subject)).collect(),
        assumed_buffers: added.into_iter().filter(|&master| netlists.is_assumed_buffer(master)).collect(),
    }
}

/// Those that are on a net in either netlist. A gate that shares its net with other drivers counts as a cut point.
fn cut_point_inputs<'a>(netlists: &Netlists<'a>) -> BTreeSet<NamedPin<'a>> {
    let (design, netlist) = (netlists.design, &netlists.design.netlist);
    let drives_bus = |cell| {
        let mut outputs = netlist.pins_of_cell(cell).iter().filter(|&&pin| design.is_driver(pin));
        outputs.any(|&pin| netlists.bus_drivers(Side::Edited, netlist.pins[pin].net).is_some())
    };
    let is_cut_point = |cell: CellId| match Side::BOTH.map(|side| netlists.master(side, cell)) {
        [Some(given), Some(edited)] => !netlists.is_gate(given) || !netlists.is_gate(edited) || drives_bus(cell),
        _ => false,
    };
    let cut_points: IdVec<CellId, bool> = netlist.cells.ids().map(is_cut_point).collect();
    let is_input = |&(side, terminal): &(Side, Terminal)| {
        terminal.cell().is_none_or(|cell| cut_points[cell]) && netlists.direction(side, terminal) != Direction::Output
    };
    let edited = netlist.live_pins().map(|pin| (Side::Edited, netlist.pins[pin].terminal));
    let left = netlists.diff.rewired.iter().filter_map(|change| Some((Side::Given, change.before?.terminal)));
    edited.chain(left).filter(is_input).map(|(side, terminal)| netlists.name(side, terminal)).collect()
}

fn output_nets(netlists: &Netlists, side: Side, cell: CellId) -> Vec<NetId> {
    let outputs = netlists.master(side, cell).into_iter().flat_map(|master| netlists.outputs(master));
    outputs.filter_map(|pin| netlists.net_at(side, netlists.name(side, Terminal::Cell(cell, pin)))).collect()
}

/// Whether a cell that was added, removed or resized leaves the cut points as they were. Gates may come and go, and so
/// may standard cells without outputs, such as fillers and antenna diodes.
fn keeps_cut_points(netlists: &Netlists, cell: CellId) -> bool {
    let is_passive =
        |master| netlists.outputs(master).next().is_none() && netlists.design.tech.masters[master].class.sits_in_rows();
    match Side::BOTH.map(|side| netlists.master(side, cell)) {
        [Some(given), Some(edited)] if !netlists.is_gate(given) || !netlists.is_gate(edited) => {
            is_passive(given) && is_passive(edited) || behave_alike(netlists, [given, edited])
        }
        masters => masters.into_iter().flatten().all(|master| netlists.is_gate(master) || is_passive(master)),
    }
}

/// Whether two masters have outputs and stored bits that are fully described, and the same at pins of the same names.
fn behave_alike(netlists: &Netlists, masters: [MasterId; 2]) -> bool {
    let mut aig = Aig::new();
    let [given, edited] = masters.map(|master| {
        let (pins, cell): (_, &LibCell) = (&netlists.design.tech.masters[master].pins, netlists.liberty?.cell(master)?);
        let mut build = |function: &Option<Function>| match function {
            None => Some(None),
            Some(function) => Some(Some(aig.evaluate(function.postfix(), |aig, read| match read {
                Variable::Pin(pin) => Some(aig.variable(Ok(pins[pin].name.as_str()))),
                Variable::State(bit) => Some(aig.variable(Err(bit))),
                Variable::Hidden => None,
            })?)),
        };
        let outputs: BTreeMap<_, _> = netlists.outputs(master).map(|id| (&pins[id].name, &cell.pins[id])).collect();
        let mut functions = Vec::new();
        for pin in outputs.values() {
            functions.extend([Some(build(&pin.function)??), build(&pin.three_state)?]);
        }
        for bit in &cell.storage {
            functions.extend([build(&bit.clock)?, build(&bit.data)?, build(&bit.clear)?, build(&bit.preset)?]);
        }
        let directions = Vec::from_iter(outputs.iter().map(|(&name, pin)| (name, pin.direction)));
        let latches = Vec::from_iter(cell.storage.iter().map(|bit| bit.is_latch));
        (!outputs.is_empty() && !cell.special_purpose).then_some(((directions, latches), functions))
    });
    let agree =
        |(a, b): (Option<Literal>, Option<Literal>)| a.zip(b).map_or(a == b, |(a, b)| miter::are_equal(&aig, [a, b]));
    given.zip(edited).is_some_and(|(given, edited)| given.0 == edited.0 && given.1.into_iter().zip(edited.1).all(agree))
}
