//! The small libraries and designs that the files under trial refer to.

use std::sync::LazyLock;

use crate::design::liberty::Liberty;
use crate::design::technology::MasterPin;
use crate::design::{Design, Master, Technology};
use crate::formats::source::Source;
use crate::formats::{cell_table, def, lef, liberty, verilog};

const NETLIST: &str = "
    module top (input clk, input [1:0] d, output q);
      DFF first (.CK(clk), .D(d[0]), .RN(d[1]), .Q(mid));
      logic_block u (.a(mid), .b(d[1]), .y(next));
      INV invert (.A(clk), .Y(clk_n));
      DFF second (.CK(clk_n), .D(next), .RN(d[1]), .Q(q));
    endmodule
    module logic_block (input a, b, output y);
      NAND2 gate (.A(a), .B(b), .Y(y));
    endmodule";

fn source(name: &str) -> Source {
    Source::from_text(name, super::trial(name.trim_start_matches("toy.")).expect("it has a trial").sample)
}

pub static LIBRARY: LazyLock<lef::Library> = LazyLock::new(|| lef::read(&[source("toy.lef")], None).unwrap());

/// The design of `toy.def`, for the files that describe a layout.
pub static LAYOUT: LazyLock<Design> = LazyLock::new(|| def::read(source("toy.def"), LIBRARY.clone()).unwrap().0);

/// Two registers and their logic in the cells of `toy.csv`, for the files that describe timing and power.
pub static CIRCUIT: LazyLock<(Design, Liberty)> = LazyLock::new(|| {
    let (tech, liberty) = expand(&cell_table::read(&source("toy.csv")).unwrap());
    let circuit = verilog::read(&[Source::from_text("top.v", NETLIST)], None, &tech).unwrap();
    (Design { name: circuit.name, netlist: circuit.netlist, tech, ..Design::default() }, liberty)
});

/// The masters of `toy.lib`.
pub static MASTERS: LazyLock<Technology> = LazyLock::new(|| {
    let masters = [("BUF", "A Y VDD"), ("REG", "CK D<0> D<1> Q0 Q1"), ("PASS", "I[0] I[1] O[0] O[1]"), ("FILL", "VDD")];
    technology(masters.map(|(name, pins)| (name.into(), pins.split(' ').map(String::from).collect())))
});

/// Masters that have nothing but names and pins. Of two with one name, the first holds.
pub fn technology(masters: impl IntoIterator<Item = (String, Vec<String>)>) -> Technology {
    let mut tech = Technology::default();
    for (name, pins) in masters {
        let pins = pins.into_iter().map(|name| MasterPin { name, ..MasterPin::default() }).collect();
        if tech.master_names.add(&name).is_ok() {
            tech.masters.push(Master { name, pins, ..Master::default() });
        }
    }
    tech
}

/// What the ordinary readers make of a cell table. They must take whatever its own reader took.
pub fn expand(rows: &[cell_table::Row]) -> (Technology, Liberty) {
    let tech = lef::read(&[Source::from_text("table.lef", cell_table::lef(rows))], None).unwrap().tech;
    let liberty = liberty::read_source(&Source::from_text("table.lib", cell_table::liberty(rows)), &tech).unwrap();
    (tech, liberty)
}
