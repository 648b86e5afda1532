//! Equivalent cells and symmetric pins, found by what they compute and not by their names.

use rustc_hash::FxHashMap;

use super::{Bdd, Cases, Function, LibCell, LibPin, Liberty, Variable};
use crate::design::ids::define_ids;
use crate::design::{Direction, Id, IdVec, Jagged, Master, MasterId, MasterPinId, Technology};

define_ids! {
    /// A class of equivalent masters.
    ClassId,
}

/// The masters that may replace each other: drive strengths and threshold variants of one cell.
///
/// They have the same pin names, supplies included, and the same function at each. A cell whose behaviour is not fully
/// described, or that serves power domains, is alone in its class.
#[derive(Debug, Clone, Default)]
pub struct Classes {
    class_of: IdVec<MasterId, ClassId>,
    members: Jagged<ClassId, MasterId>,
}

impl Classes {
    pub fn new(tech: &Technology, liberty: &Liberty) -> Self {
        let mut first_with = FxHashMap::default();
        let class = |(id, master): (MasterId, _)| {
            let signature = liberty.cell(id).and_then(|cell| Signature::of(master, cell));
            ClassId::new(signature.map_or(id, |signature| *first_with.entry(signature).or_insert(id)).index())
        };
        let class_of: IdVec<MasterId, ClassId> = tech.masters.enumerated().map(class).collect();
        let mut by_area: Vec<MasterId> = tech.masters.ids().collect();
        by_area.sort_by_key(|&master| tech.masters[master].area());
        let members = Jagged::grouped(class_of.len(), by_area.iter().map(|&master| (class_of[master], master)));
        Self { class_of, members }
    }

    /// The class of a master, itself included, by rising area.
    pub fn equivalents(&self, master: MasterId) -> &[MasterId] {
        &self.members[self.class_of[master]]
    }
}

/// All that equivalent masters have in common. Its functions number the pins in the order of their names.
#[derive(PartialEq, Eq, Hash)]
struct Signature<'a> {
    pins: Vec<(&'a str, bool)>,
    functions: Vec<Option<Bdd>>,
    latches: Vec<bool>,
}

impl<'a> Signature<'a> {
    fn of(master: &'a Master, cell: &LibCell) -> Option<Self> {
        let mut by_name: Vec<MasterPinId> = master.pins.ids().collect();
        by_name.sort_by_key(|&pin| &master.pins[pin].name);
        let renumber = |pin| MasterPinId::new(by_name.iter().take_while(|&&other| other != pin).count());
        let canonical = |function: &Option<Function>| function.as_ref().map(|function| substituted(function, renumber));
        let signature = Self {
            pins: by_name
                .iter()
                .map(|&pin| (&*master.pins[pin].name, cell.pins[pin].direction == Direction::Input))
                .collect(),
            functions: functions(cell, by_name.iter().copied()).map(canonical).collect(),
            latches: cell.storage.iter().map(|bit| bit.is_latch).collect(),
        };
        let is_known = signature.functions.iter().flatten().all(|bdd| !bdd.variables().contains(&Variable::Hidden));
        (is_known && cell.is_described() && !cell.special_purpose && master.class.sits_in_rows()).then_some(signature)
    }
}

impl LibCell {
    /// Whether two inputs of a combinational cell can trade their nets without changing any output.
    pub fn are_symmetric(&self, a: MasterPinId, b: MasterPinId) -> bool {
        let swap = |pin| [(a, b), (b, a)].into_iter().find(|&(from, _)| from == pin).map_or(pin, |(_, to)| to);
        let is_kept = |function: &Function| {
            let plain = substituted(function, |pin| pin);
            !plain.variables().contains(&Variable::Hidden) && plain == substituted(function, swap)
        };
        let is_read = |pin| self.pins[pin].direction == Direction::Input && self.arcs.iter().any(|arc| arc.from == pin);
        self.is_combinational() && is_read(a) && is_read(b) && functions(self, self.pins.ids()).flatten().all(is_kept)
    }

    /// Whether its outputs are always driven, and follow from its inputs alone.
    pub fn is_combinational(&self) -> bool {
        let is_input =
            |read: &Variable| matches!(*read, Variable::Pin(pin) if self.pins[pin].direction == Direction::Input);
        let is_plain = |pin: &LibPin| {
            pin.direction != Direction::Inout
                && pin.three_state.is_none()
                && pin.function.iter().all(|function| function.variables().iter().all(is_input))
        };
        self.storage.is_empty()
            && !self.is_clock_gate
            && !self.special_purpose
            && self.is_described()
            && self.pins.iter().all(is_plain)
    }

    /// Whether it has outputs, and a function for each.
    fn is_described(&self) -> bool {
        let mut outputs = self.pins.iter().filter(|pin| pin.direction != Direction::Input).peekable();
        outputs.peek().is_some() && outputs.all(|pin| pin.function.is_some())
    }
}

/// Those of some pins, and then those of the flip-flops and latches.
fn functions(cell: &LibCell, pins: impl Iterator<Item = MasterPinId>) -> impl Iterator<Item = &Option<Function>> {
    let of_pins = pins.flat_map(|pin| [&cell.pins[pin].function, &cell.pins[pin].three_state]);
    of_pins.chain(cell.storage.iter().flat_map(|bit| [&bit.clock, &bit.data, &bit.clear, &bit.preset]))
}

/// A function that reads `other(pin)` in place of each pin.
fn substituted(function: &Function, other: impl Fn(MasterPinId) -> MasterPinId) -> Bdd {
    Bdd::new(&|value: Cases| {
        function.evaluate(|variable| {
            value(if let Variable::Pin(pin) = variable { Variable::Pin(other(pin)) } else { variable })
        })
    })
}

#[cfg(test)]
mod tests {
    use super::super::Operation::{And, Not, Or, Read};
    use super::super::{Operation, testing};
    use super::*;
    use crate::design::technology::Class;
    use crate::design::testing::Builder;

    fn gate(postfix: &[Operation]) -> LibCell {
        let mut cell = testing::nand();
        cell.pins[MasterPinId::new(3)].function = Some(Function::new(postfix));
        cell
    }

    #[test]
    fn cells_are_equivalent_by_function_and_pin_name() {
        let [a, b, c] = [0, 1, 2].map(|pin| Read(Variable::Pin(MasterPinId::new(pin))));
        let mut builder = Builder::new(1, 1);
        let [wide, by_de_morgan, aoi, aoi_reordered, other_aoi, flip_flop, latch] =
            [9, 2, 3, 4, 5, 6, 7].map(|sites| builder.master(Class::Core, sites, 1));
        let tech = &mut builder.design.tech;
        (*tech.masters[aoi_reordered].pins).swap(0, 2);
        let cells = [
            (by_de_morgan, gate(&[a, Not, b, Not, Or, c, Not, Or])),
            (aoi, gate(&[a, b, And, c, Or, Not])),
            (aoi_reordered, gate(&[c, b, And, a, Or, Not])),
            (other_aoi, gate(&[c, b, And, a, Or, Not])),
            (flip_flop, testing::flip_flop()),
            (latch, testing::latch()),
        ];
        let mut liberty = testing::library(tech, cells);
        liberty.cells[MasterId::new(0)] = None;
        let classes = Classes::new(tech, &liberty);
        assert_eq!(classes.equivalents(wide), [by_de_morgan, wide]);
        assert_eq!(classes.equivalents(aoi), [aoi, aoi_reordered]);
        assert!([other_aoi, flip_flop, latch].iter().all(|&master| classes.equivalents(master) == [master]));
    }

    #[test]
    fn only_the_inputs_of_one_term_are_symmetric() {
        let pins = [0, 1, 2, 3].map(MasterPinId::new);
        let [a, b, c, _] = pins.map(|pin| Read(Variable::Pin(pin)));
        let aoi = gate(&[a, b, And, c, Or, Not]);
        assert_eq!([1, 2, 3].map(|other| aoi.are_symmetric(pins[0], pins[other])), [true, false, false]);
        assert!(!testing::flip_flop().are_symmetric(pins[0], pins[2]));
    }
}
