//! The power of each cell, from the activity of its nets and the tables of its library.
//!
//! - *Switching* power charges the nets that a cell drives: ½·C·V² for each change.
//! - *Internal* power is the energy that the library lists for each change of a pin. An output's tables are weighted by
//!   how often their input changes while it controls the output.
//! - *Leakage* is that of each state, weighted by its probability.
//!
//! This refines the rule of A. R. Martirosyan's dissertation (National Polytechnic University of Armenia, 2019), that
//! dynamic power is a cell's energy × activity × frequency.

pub mod activity;
pub mod heat;
mod loads;
mod model;
pub mod supply;

use std::iter::Sum;
use std::ops::Add;

pub use loads::{Electrical, guess_electrical};
use rayon::prelude::*;

use self::model::Model;
use crate::design::activity::Activity;
use crate::design::liberty::Liberty;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec, MasterId, NetId};

/// The parts of the power of a cell, or of many.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Power {
    pub switching: Watts,
    pub internal: Watts,
    pub leakage: Watts,
}

impl Power {
    pub fn total(self) -> Watts {
        self.switching + self.internal + self.leakage
    }
}

impl Add for Power {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let Self { switching, internal, leakage } = other;
        Self {
            switching: self.switching + switching,
            internal: self.internal + internal,
            leakage: self.leakage + leakage,
        }
    }
}

impl Sum for Power {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

/// The power of every cell; none for those that the library lacks.
pub fn estimate(
    design: &Design,
    liberty: &Liberty,
    activity: &IdVec<NetId, Activity>,
    electrical: &IdVec<NetId, Electrical>,
) -> IdVec<CellId, Power> {
    let cells = &design.netlist.cells;
    let mut used = IdVec::filled(false, liberty.cells.len());
    cells.iter().for_each(|cell| used[cell.master] = true);
    let model = |master: MasterId| liberty.cell(master).filter(|_| used[master]).map(Model::new);
    let models: IdVec<MasterId, Option<Model>> = liberty.cells.par_ids().map(model).collect();

    let power = |scratch: &mut model::Scratch, cell: CellId| {
        let Some(model) = models[cells[cell].master].as_ref().filter(|_| !cells[cell].removed) else {
            return Power::default();
        };
        let pins = design.netlist.pins_of_cell(cell).iter().map(|&pin| design.netlist.pins[pin]);
        model.power(pins.map(|pin| (pin.terminal, activity[pin.net], electrical[pin.net])), scratch)
    };
    cells.par_ids().map_init(Default::default, power).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::liberty::{Function, InternalPower, LibCell, Operation, Table, Variable, testing as cells};
    use crate::design::testing::Builder;
    use crate::design::units::Femtofarads;
    use crate::design::{Id, MasterPinId};

    const A: usize = 0;
    const B: usize = 1;
    const Y: usize = 3;

    fn high(pin: usize) -> Function {
        Function::new([Operation::Read(Variable::Pin(MasterPinId::new(pin)))])
    }

    fn group(pin: usize, related: Option<usize>, when: Option<Function>, femtojoules: f32) -> InternalPower {
        let energy = [(); 2].map(|()| Some(Table::constant(femtojoules)));
        InternalPower { pin: MasterPinId::new(pin), related: related.map(MasterPinId::new), supply: None, when, energy }
    }

    /// The microwatts of one cell, from the probability and the toggles per nanosecond at `A`, `B`, `C` and `Y`.
    fn microwatts(model: LibCell, pins: [(f32, f32); 4], load: f32) -> [f64; 3] {
        let mut builder = Builder::new(1, 10);
        let cell = builder.cell(2);
        ["A", "B", "C", "Y"].into_iter().for_each(|name| _ = builder.net([builder.pin(cell, name)]));
        let design = builder.finish();
        let liberty = cells::library(&design.tech, [(design.netlist.cells[cell].master, model)]);
        let activity = pins.into_iter().map(|(probability, toggles_per_ns)| Activity { probability, toggles_per_ns });
        let electrical = IdVec::filled(Electrical { load: Femtofarads(load), ..Electrical::default() }, 4);
        let Power { switching, internal, leakage } =
            estimate(&design, &liberty, &activity.collect(), &electrical)[cell];
        [switching, internal, leakage].map(|part| (part.0 * 1e12).round() / 1e6)
    }

    #[test]
    fn the_published_example_takes_1_95_nanowatts() {
        // 0.013 nW/MHz is 0.013 fJ, and an activity of 0.3 at 500 MHz is 0.15 changes a nanosecond.
        let model = LibCell { internal_power: vec![group(Y, Some(A), None, 0.013)], ..cells::buffer() };
        assert_eq!(microwatts(model, [(0.5, 0.3 * 0.5); 4], 0.0), [0.0, 1.95e-3, 0.0]);
    }

    #[test]
    fn each_part_follows_the_states_of_the_pins() {
        let model = LibCell {
            voltage: 2.0,
            leakage: Watts(1e-6),
            leakage_when: vec![(high(B), Watts(5e-6))],
            internal_power: vec![
                group(Y, Some(A), None, 1.0),
                group(Y, Some(B), None, 4.0),
                group(A, None, Some(high(B)), 8.0),
                group(A, None, None, 2.0),
            ],
            ..cells::nand()
        };
        // A controls the output a quarter of the time and B half of it, so their tables count as 1 to 2.
        let (output, input) = (0.5 * (1.0 + 2.0 * 4.0) / 3.0, 0.25 * 8.0 + 0.75 * 2.0);
        let found = microwatts(model, [(0.5, 1.0), (0.25, 1.0), (1.0, 0.0), (0.875, 0.5)], 3.0);
        assert_eq!(found, [0.5 * 3.0 * 4.0 * 0.5, output + input, 0.25 * 5.0 + 0.75]);
    }

    #[test]
    fn a_condition_on_a_register_output_reads_the_stored_bit() {
        let model = LibCell { leakage_when: vec![(high(Y), Watts(1e-6))], ..cells::flip_flop() };
        assert_eq!(microwatts(model, [(0.5, 0.0), (0.5, 0.0), (0.5, 0.0), (0.25, 0.0)], 0.0)[2], 0.25);
    }
}
