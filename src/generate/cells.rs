//! The invented library, from which both its LEF and its Liberty are written. Its figures are those of no real process,
//! but are in proportion for one of about 65 nm.

use crate::design::{Dbu, Point};

/// In database units, of which a micron has a thousand.
pub const SITE: Point = Point::new(200, 1600);

/// A standard cell with one output.
pub struct Gate {
    pub name: &'static str,
    pub sites: Dbu,
    pub inputs: &'static [&'static str],
    pub output: &'static str,
    pub behaviour: Behaviour,
    /// The delay with no load.
    pub intrinsic_ps: f64,
    /// How many times stronger it drives than the smallest inverter.
    pub drive: f64,
}

pub enum Behaviour {
    /// A Liberty function, and its timing sense.
    Logic(&'static str, &'static str),
    /// Takes `D` on the rising edge of `CK`.
    Register,
}

const fn logic(
    name: &'static str,
    sites: Dbu,
    inputs: &'static [&'static str],
    (function, sense): (&'static str, &'static str),
    intrinsic_ps: f64,
    drive: f64,
) -> Gate {
    Gate { name, sites, inputs, output: "Y", behaviour: Behaviour::Logic(function, sense), intrinsic_ps, drive }
}

const POSITIVE_UNATE: &str = "positive_unate";
const NEGATIVE_UNATE: &str = "negative_unate";
const NON_UNATE: &str = "non_unate";

pub const GATES: [Gate; 11] = [
    logic("INV_X1", 3, &["A"], ("!A", NEGATIVE_UNATE), 6.0, 1.0),
    logic("BUF_X1", 4, &["A"], ("A", POSITIVE_UNATE), 17.0, 1.0),
    logic("BUF_X2", 5, &["A"], ("A", POSITIVE_UNATE), 18.0, 2.0),
    logic("BUF_X4", 7, &["A"], ("A", POSITIVE_UNATE), 20.0, 4.0),
    logic("NAND2_X1", 4, &["A", "B"], ("!(A & B)", NEGATIVE_UNATE), 9.0, 0.9),
    logic("NOR2_X1", 4, &["A", "B"], ("!(A | B)", NEGATIVE_UNATE), 11.0, 0.6),
    logic("AND2_X1", 5, &["A", "B"], ("A & B", POSITIVE_UNATE), 23.0, 1.0),
    logic("OR2_X1", 5, &["A", "B"], ("A | B", POSITIVE_UNATE), 28.0, 1.0),
    logic("XOR2_X1", 7, &["A", "B"], ("A ^ B", NON_UNATE), 26.0, 0.7),
    logic("MUX2_X1", 8, &["A", "B", "S"], ("(A & !S) | (B & S)", NON_UNATE), 38.0, 1.0),
    Gate {
        name: "DFF_X1",
        sites: 18,
        inputs: &["D", "CK"],
        output: "Q",
        behaviour: Behaviour::Register,
        intrinsic_ps: 70.0,
        drive: 1.0,
    },
];

/// Ties the wells to the supplies; one site wide.
pub const TAP: &str = "TAP";

/// The one macro: a memory with a clock `CK`, a write enable `WE`, an address `A`, and data `D` in and `Q` out.
pub const RAM: &str = "RAM64X6";
pub const RAM_SIZE: Point = Point::new(120 * SITE.x, 12 * SITE.y);
pub const ADDRESS_BITS: usize = 6;
pub const WORD_BITS: usize = 6;

/// The names of a bus's bits, from the lowest.
pub fn bits(bus: &str, width: usize) -> impl Iterator<Item = String> {
    (0..width).map(move |bit| format!("{bus}[{bit}]"))
}
