//! The power of one master, prepared for its many instances.

use super::{Electrical, Power};
use crate::design::activity::Activity;
use crate::design::liberty::{ArcKind, Function, InternalPower, LibCell, Sense, Variable};
use crate::design::liberty::{Bdd, Cases};
use crate::design::units::Watts;
use crate::design::{Direction, IdVec, MasterPinId, Terminal};
use crate::math::bdd::difference;
use crate::power::activity::literal;

/// One femtojoule each nanosecond.
const WATTS_PER_FJ_PER_NS: f64 = 1e-6;
/// Lets an output's tables count alike if it changes although none of its inputs does.
const LEAST_WEIGHT: f32 = 1e-12;

pub struct Model<'a> {
    cell: &'a LibCell,
    /// All conditions, each once.
    conditions: Vec<Bdd>,
    sets: Vec<Set<'a>>,
    leakage: Vec<(usize, Watts)>,
    /// The outputs that show a stored bit: the pin, the bit, and whether it is inverted.
    bits: Vec<(MasterPinId, Variable, bool)>,
}

/// The tables of one pin and one supply.
struct Set<'a> {
    pin: MasterPinId,
    terms: Vec<Term<'a>>,
}

struct Term<'a> {
    tables: &'a InternalPower,
    condition: usize,
    /// Its input rises when its pin falls.
    inverts: bool,
}

/// Buffers that are kept from one instance to the next.
#[derive(Default)]
pub struct Scratch {
    pins: IdVec<MasterPinId, Option<(Activity, Electrical)>>,
    chances: Vec<f32>,
}

impl<'a> Model<'a> {
    pub fn new(cell: &'a LibCell) -> Self {
        let mut conditions = Vec::new();
        let mut condition = |function: &dyn Fn(Cases) -> u64| {
            let bdd = Bdd::new(function);
            conditions.iter().position(|known| *known == bdd).unwrap_or_else(|| {
                conditions.push(bdd);
                conditions.len() - 1
            })
        };
        let mut groups: Vec<&InternalPower> = cell.internal_power.iter().collect();
        groups.sort_by_key(|group| (group.pin, group.supply));
        let mut sets = Vec::new();
        for set in groups.chunk_by(|a, b| (a.pin, a.supply) == (b.pin, b.supply)) {
            let term = |&tables: &&'a InternalPower| {
                let mut arcs = cell.arcs.iter().filter(|arc| (Some(arc.from), arc.to) == (tables.related, tables.pin));
                let inverts = arcs.next().is_some_and(|arc| arc.kind == ArcKind::Logic(Sense::NegativeUnate));
                Term { tables, condition: condition(&|value| applies(cell, tables, set, value)), inverts }
            };
            sets.push(Set { pin: set[0].pin, terms: set.iter().map(term).collect() });
        }
        let leakage =
            cell.leakage_when.iter().map(|(when, watts)| (condition(&|value| holds(cell, when, value)), *watts));
        let leakage = leakage.collect();
        let bits = cell.pins.enumerated().filter_map(|(index, pin)| match literal(pin.function.as_ref()?)? {
            (bit @ Variable::State(_), inverted) => Some((index, bit, inverted)),
            _ => None,
        });
        Self { cell, conditions, sets, leakage, bits: bits.collect() }
    }

    /// The power of an instance, from its connected pins.
    pub fn power(&self, pins: impl Iterator<Item = (Terminal, Activity, Electrical)>, scratch: &mut Scratch) -> Power {
        if scratch.pins.len() < self.cell.pins.len() {
            scratch.pins = IdVec::filled(None, self.cell.pins.len());
        }
        scratch.pins.iter_mut().take(self.cell.pins.len()).for_each(|pin| *pin = None);
        let mut switched = 0.0;
        for (terminal, activity, electrical) in pins {
            let Terminal::Cell(_, index) = terminal else { continue };
            scratch.pins[index] = Some((activity, electrical));
            if self.cell.pins[index].direction != Direction::Input {
                switched += electrical.load.0 * activity.toggles_per_ns;
            }
        }
        let Scratch { pins, chances } = scratch;
        let probability = |variable| self.probability(variable, pins).unwrap_or(0.5);
        chances.clear();
        chances.extend(self.conditions.iter().map(|it| it.evaluate(|index| probability(it.variables()[index]))));

        let watts = |fj_per_ns: f32| Watts(f64::from(fj_per_ns.max(0.0)) * WATTS_PER_FJ_PER_NS);
        let covered: f32 = self.leakage.iter().map(|&(condition, _)| chances[condition]).sum();
        let in_states: Watts = self.leakage.iter().map(|&(condition, watts)| watts * chances[condition].into()).sum();
        Power {
            switching: watts(0.5 * switched * self.cell.voltage * self.cell.voltage),
            internal: watts(self.sets.iter().map(|set| self.internal(set, scratch)).sum()),
            leakage: in_states + self.cell.leakage * (1.0 - f64::from(covered)).max(0.0),
        }
    }

    fn probability(
        &self,
        variable: Variable,
        pins: &IdVec<MasterPinId, Option<(Activity, Electrical)>>,
    ) -> Option<f32> {
        let at = |pin: MasterPinId| pins[pin].map(|(activity, _)| activity.probability);
        if let Variable::Pin(pin) = variable {
            return at(pin);
        }
        let mut outputs = self.bits.iter().filter(|&&(_, bit, _)| bit == variable);
        outputs.find_map(|&(pin, _, inverted)| at(pin).map(|p| if inverted { 1.0 - p } else { p }))
    }

    /// In femtojoules per nanosecond.
    fn internal(&self, set: &Set, Scratch { pins, chances }: &Scratch) -> f32 {
        let Some((activity, own)) = pins[set.pin].filter(|(activity, _)| activity.toggles_per_ns > 0.0) else {
            return 0.0;
        };
        let is_output = self.cell.pins[set.pin].direction != Direction::Input;
        let load = if is_output { own.load.0 } else { 0.0 };
        let (mut energy, mut weights) = (0.0, 0.0);
        for &Term { tables, condition, inverts } in &set.terms {
            let (cause, input) = match tables.related {
                Some(related) if is_output => pins[related].unwrap_or_default(),
                _ => (activity, own),
            };
            let weight = chances[condition] * if is_output { cause.toggles_per_ns } else { 1.0 } + LEAST_WEIGHT;
            for (edge, table) in tables.energy.iter().enumerate() {
                let slew = input.slew[edge ^ usize::from(inverts)];
                energy += table.as_ref().map_or(0.0, |table| 0.5 * weight * table.at(slew.0, load));
            }
            weights += weight;
        }
        activity.toggles_per_ns * if is_output { energy / weights } else { energy }
    }
}

/// Evaluates a condition with outputs replaced by their functions, since they are not independent of the inputs.
fn holds(cell: &LibCell, when: &Function, value: Cases) -> u64 {
    when.evaluate(|variable| match variable {
        Variable::Pin(pin) if cell.pins[pin].direction == Direction::Output => {
            let function = cell.pins[pin].function.as_ref().filter(|it| !it.variables().contains(&Variable::Hidden));
            function.map_or_else(|| value(variable), |function| function.evaluate(value))
        }
        _ => value(variable),
    })
}

/// The cases in which a group of tables counts. One without a condition covers what its siblings leave.
fn applies(cell: &LibCell, group: &InternalPower, set: &[&InternalPower], value: Cases) -> u64 {
    let siblings = set.iter().filter(|other| other.related == group.related).filter_map(|other| other.when.as_ref());
    let in_state = match &group.when {
        Some(when) => holds(cell, when, value),
        None => !siblings.fold(0, |any, when| any | holds(cell, when, value)),
    };
    match (&cell.pins[group.pin].function, group.related.map(Variable::Pin)) {
        (Some(function), Some(input)) if function.variables().contains(&input) => {
            in_state & difference(|value| function.evaluate(value), input, value)
        }
        _ => in_state,
    }
}
