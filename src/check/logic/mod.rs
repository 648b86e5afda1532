//! Combinational equivalence checking of an edited netlist against the one that was given.
//!
//! Ports, and all cells but combinational gates with known functions, are *cut points*. Both netlists must have the
//! same ones, and each of their inputs must be the same function of their outputs.
//!
//! As in Brand's method ("Verification of large synthesized designs", ICCAD 1993), the proof goes through internal
//! nets that are equal. Each edited net is first taken to equal its [partner](partners). One whose driver an edit has
//! touched must be proved so in a [window] that ends at nets with partners. If that fails it loses its partner, and its
//! loads, and the proofs that relied on it, are taken up in turn.
//!
//! The proofs that remain do not argue in a circle: a function is equal to the given one only if it depends on no leaf
//! but those behind the net in the given netlist, so they hold by induction along that. Where the given netlist has a
//! combinational loop, they show that each stable state of the edited netlist is one of the given netlist too.
//!
//! What is not proved within the limits is a fault, although it may be true.

mod bdd;
mod cones;
mod netlists;
mod partners;
mod window;

use std::collections::{BTreeMap, BTreeSet};

use self::bdd::Manager;
use self::cones::{Cones, Literal};
use self::netlists::{NamedPin, Netlists, Side};
use self::partners::Partners;
use self::window::Window;
use super::fault::{Fault, Rule, Subject};
use crate::design::diff::Diff;
use crate::design::liberty::{Function, LibCell, Liberty, Variable};
use crate::design::{CellId, Design, Direction, MasterId, NetId, Terminal};

/// A wrong edit unmatches the whole of its fanout cone. The check gives up after this many nets for each rewired pin.
const UNMATCHED_PER_EDIT: usize = 8;
const UNMATCHED_ALWAYS_ALLOWED: usize = 1000;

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
    let mut check = Check::new(&netlists);
    let buses: BTreeSet<Subject> = check.driven_anew.iter().copied().filter(is_changed_bus).map(Subject::Net).collect();
    let subjects: BTreeSet<Subject> = cells.chain(buses).chain(check.run()).collect();

    let added: BTreeSet<MasterId> = diff.added_cells.iter().map(|&cell| design.netlist.cells[cell].master).collect();
    LogicVerdict {
        faults: subjects.into_iter().map(|subject| Fault::new(Rule::LogicChanged, subject)).collect(),
        assumed_buffers: added.into_iter().filter(|&master| netlists.is_assumed_buffer(master)).collect(),
    }
}

/// What is still to be proved. Nets come first, so that the inputs of cut points see all that are unmatched.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Goal<'a> {
    Net(NetId),
    Endpoint(NamedPin<'a>),
}

struct Check<'a> {
    netlists: &'a Netlists<'a>,
    cones: Cones<'a>,
    partners: Partners,
    goals: BTreeSet<Goal<'a>>,
    /// The nets that have gained or lost a driver, or whose driver was resized.
    driven_anew: BTreeSet<NetId>,
}

impl<'a> Check<'a> {
    fn new(netlists: &'a Netlists<'a>) -> Self {
        let diff = netlists.diff;
        let mut cones = Cones::new(netlists);
        let partners = Partners::new(diff, &mut cones);
        let mut check = Self { netlists, cones, partners, goals: BTreeSet::new(), driven_anew: BTreeSet::new() };
        for change in &diff.rewired {
            for (side, pin) in Side::BOTH.into_iter().zip([change.before, change.after]) {
                let Some(pin) = pin else { continue };
                if netlists.direction(side, pin.terminal) != Direction::Input {
                    check.driven_anew.insert(pin.net);
                }
                check.doubt_load(side, pin.terminal);
            }
        }
        for (cell, side) in diff.resized_cells().flat_map(|cell| Side::BOTH.map(|side| (cell, side))) {
            check.driven_anew.extend(output_nets(netlists, side, cell));
        }
        check.goals.extend(check.driven_anew.iter().copied().map(Goal::Net));
        check
    }

    /// Notes that a pin may get another value than it did. A sole driver gets none.
    fn doubt_load(&mut self, side: Side, terminal: Terminal) {
        let netlists = self.netlists;
        let is_gate = |&cell: &CellId| netlists.master(side, cell).is_some_and(|master| netlists.is_gate(master));
        let is_on_both_sides = |cell| Side::BOTH.iter().all(|&side| netlists.master(side, cell).is_some());
        if netlists.direction(side, terminal) == Direction::Output {
            return;
        }
        if let Some(cell) = terminal.cell().filter(is_gate) {
            self.goals.extend(output_nets(netlists, side, cell).into_iter().map(Goal::Net));
        } else if terminal.cell().is_none_or(is_on_both_sides) {
            self.goals.insert(Goal::Endpoint(netlists.name(side, terminal)));
        }
    }

    /// Returns what it could not prove.
    fn run(&mut self) -> Vec<Subject> {
        let netlists = self.netlists;
        let edits = netlists.diff.rewired.len() + self.driven_anew.len();
        let mut failures = 0..UNMATCHED_ALWAYS_ALLOWED + UNMATCHED_PER_EDIT * edits;
        let (mut relying_on, mut unproved) = (BTreeMap::<NetId, Vec<NetId>>::new(), Vec::new());
        while let Some(goal) = self.goals.pop_first() {
            let window = Window::new(&mut self.cones, &self.partners);
            match goal {
                Goal::Net(net) => {
                    let Some(partner) = self.partners.of(net) else { continue };
                    if let Some(leaves) = window.prove_partner(net, partner) {
                        leaves.into_iter().for_each(|leaf| relying_on.entry(leaf).or_default().push(net));
                        continue;
                    }
                    if failures.next().is_none() {
                        return vec![Subject::Net(net)];
                    }
                    if crate::opt::knob("LOG", 0.0) > 0.0 { eprintln!("unproved {net:?} {partner:?}"); }
                    self.partners.part(net);
                    self.goals.extend(relying_on.remove(&net).into_iter().flatten().map(Goal::Net));
                    for side in Side::BOTH {
                        netlists.terminals(side, net).into_iter().for_each(|load| self.doubt_load(side, load));
                    }
                }
                Goal::Endpoint(pin) => {
                    let [given, edited] = Side::BOTH.map(|side| netlists.net_at(side, pin));
                    let prove = |(net, edited)| window.prove(edited, Literal { net, is_inverted: false });
                    if given.zip(edited).and_then(prove).is_none() {
                        let port = || netlists.design.netlist.port_names.find(pin.name).map(Subject::Port);
                        unproved.extend(pin.cell.map(Subject::Cell).or_else(port));
                    }
                }
            }
        }
        unproved
    }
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
    let mut bdds = Manager::new();
    let [given, edited] = masters.map(|master| {
        let (pins, cell): (_, &LibCell) = (&netlists.design.tech.masters[master].pins, netlists.liberty?.cell(master)?);
        let mut canonical = |function: &Option<Function>| match function {
            None => Some(None),
            Some(function) => Some(Some(bdds.evaluate(function.postfix(), |bdds, read| match read {
                Variable::Pin(pin) => bdds.variable(Ok(pins[pin].name.as_str())),
                Variable::State(bit) => bdds.variable(Err(bit)),
                Variable::Hidden => None,
            })?)),
        };
        let mut outputs = BTreeMap::new();
        for id in netlists.outputs(master) {
            let pin = &cell.pins[id];
            outputs.insert(&pins[id].name, (pin.direction, canonical(&pin.function)??, canonical(&pin.three_state)?));
        }
        let mut bits = Vec::new();
        for bit in &cell.storage {
            let asynchronous = [canonical(&bit.clear)?, canonical(&bit.preset)?];
            bits.push((bit.is_latch, canonical(&bit.clock)?, canonical(&bit.data)?, asynchronous));
        }
        (!outputs.is_empty() && !cell.special_purpose).then_some((outputs, bits))
    });
    given.is_some() && given == edited
}
