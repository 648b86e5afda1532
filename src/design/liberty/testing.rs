//! A toy library for the masters of [`crate::design::testing`], with delays that are easy to work out by hand.

use super::*;
use crate::design::{Id, Technology};

/// The load of every input, in femtofarads.
pub const INPUT_LOAD: f32 = 1.0;
/// The delay of every arc without load, in picoseconds.
pub const INTRINSIC: f32 = 10.0;
/// The delay of every arc per load, in kiloohms.
pub const RESISTANCE: f32 = 2.0;
/// The setup time of registers, in picoseconds.
pub const SETUP: f32 = 5.0;
/// Their hold time.
pub const HOLD: f32 = 3.0;

fn pins() -> [MasterPinId; 4] {
    [0, 1, 2, 3].map(MasterPinId::new)
}

fn read(pin: MasterPinId) -> Operation {
    Operation::Read(Variable::Pin(pin))
}

fn cell(inputs: &[MasterPinId], kind: ArcKind, output: &[Operation]) -> LibCell {
    let line = |base: f32| Table::new(&[0.0], &[0.0, 1.0], &[base, base + RESISTANCE]).expect("a sound table");
    let response = || Some(ArcTables { delay: line(INTRINSIC), slew: line(INTRINSIC) });
    let capacitance = [Femtofarads(INPUT_LOAD); 2];
    let input = LibPin { capacitance, early_capacitance: capacitance, ..LibPin::default() };
    let output = LibPin { direction: Direction::Output, function: Some(Function::new(output)), ..LibPin::default() };
    let arc = |&from| Arc { from, to: pins()[3], kind, when: None, edges: [response(), response()] };
    LibCell {
        pins: vec![input.clone(), input.clone(), input, output].into(),
        arcs: inputs.iter().map(arc).collect(),
        voltage: 1.0,
        ..LibCell::default()
    }
}

/// `Y = !(A & B & C)`
pub fn nand() -> LibCell {
    let [a, b, c, _] = pins();
    let function = [read(a), read(b), Operation::And, read(c), Operation::And, Operation::Not];
    cell(&[a, b, c], ArcKind::Logic(Sense::NegativeUnate), &function)
}

/// `Y = A`
pub fn buffer() -> LibCell {
    let [a, ..] = pins();
    cell(&[a], ArcKind::Logic(Sense::PositiveUnate), &[read(a)])
}

/// `Y` takes `A` when `C` rises.
pub fn flip_flop() -> LibCell {
    let [data, _, clock, _] = pins();
    let mut cell = cell(&[clock], ArcKind::Trigger(RISE), &[Operation::Read(Variable::State(0))]);
    let function = |pin| Some(Function::new([read(pin)]));
    cell.pins[clock].is_clock = true;
    cell.storage.push(Storage { clock: function(clock), data: function(data), ..Storage::default() });
    let check = |(kind, time)| Check {
        kind,
        data,
        clock,
        clock_edge: RISE,
        when: None,
        margin: [(); 2].map(|()| Some(Table::constant(time))),
    };
    cell.checks = [(CheckKind::Setup, SETUP), (CheckKind::Hold, HOLD)].map(check).into();
    cell
}

/// `Y` follows `A` while `C` is high.
pub fn latch() -> LibCell {
    let mut cell = flip_flop();
    cell.storage[0].is_latch = true;
    cell.checks.iter_mut().for_each(|check| check.clock_edge = FALL);
    cell.arcs
        .extend(buffer().arcs.into_iter().map(|arc| Arc { kind: ArcKind::Transparent(Sense::PositiveUnate), ..arc }));
    cell
}

/// Every master is a [`nand`], but for those listed.
pub fn library(tech: &Technology, others: impl IntoIterator<Item = (MasterId, LibCell)>) -> Liberty {
    let mut cells = IdVec::filled(Some(nand()), tech.masters.len());
    for (master, cell) in others {
        cells[master] = Some(cell);
    }
    Liberty {
        cells,
        units: Units { time: Picoseconds(1.0), capacitance: Femtofarads(1.0), ..Units::default() },
        ..Liberty::default()
    }
}
