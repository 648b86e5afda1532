//! More cells for the demo's technology, with straight-line delays: sizes, an adder, and cells to keep away from.

use std::fmt::Write;

use crate::support::Scratch;

pub struct Cell {
    pub name: &'static str,
    sites: usize,
    /// A letter for each.
    pub inputs: &'static str,
    /// Each with its function.
    pub outputs: &'static [(&'static str, &'static str)],
    /// In picoseconds, without load.
    delay: f64,
    /// Its input load and its conductance, in those of the smallest cell.
    drive: f64,
}

const fn cell(
    name: &'static str,
    sites: usize,
    inputs: &'static str,
    outputs: &'static [(&'static str, &'static str)],
    [delay, drive]: [f64; 2],
) -> Cell {
    Cell { name, sites, inputs, outputs, delay, drive }
}

/// The demo has the smallest of some of these.
pub const GATES: [Cell; 8] = [
    cell("INV_X4", 5, "A", &[("Y", "!A")], [8.0, 4.0]),
    cell("NAND2_X2", 5, "AB", &[("Y", "!(A & B)")], [11.0, 2.0]),
    cell("NAND2_X4", 9, "AB", &[("Y", "!(A & B)")], [11.0, 4.0]),
    cell("NOR2_X4", 9, "AB", &[("Y", "!(A | B)")], [14.0, 4.0]),
    cell("AOI21_X1", 5, "ABC", &[("Y", "!(A & B | C)")], [18.0, 1.0]),
    cell("AOI21_X2", 8, "ABC", &[("Y", "!(A & B | C)")], [18.0, 2.0]),
    cell("HA_X1", 12, "AB", &[("S", "A ^ B"), ("K", "A & B")], [50.0, 1.0]),
    cell("FA_X1", 18, "ABC", &[("S", "A ^ B ^ C"), ("K", "A & B | A & C | B & C")], [80.0, 1.0]),
];

/// The clock buffer is better than any other, and the delay cell is no worse but for its delay.
const OTHERS: [Cell; 4] = [
    cell("CLKBUF_X4", 3, "A", &[("Y", "A")], [5.0, 4.0]),
    cell("SLOW_X1", 6, "A", &[("Y", "A")], [300.0, 1.0]),
    cell("TBUF_X1", 6, "AE", &[("Y", "A\"; three_state : \"!E")], [30.0, 1.0]),
    cell("TIE_X1", 3, "", &[("Y", "1")], [0.0, 1.0]),
];

impl Cell {
    fn lef(&self, text: &mut String) {
        let (name, width) = (self.name, 0.2 * self.sites as f64);
        writeln!(text, "MACRO {name} CLASS CORE ; SIZE {width:.1} BY 1.6 ; SYMMETRY X Y ; SITE core ;").unwrap();
        let inputs = self.inputs.chars().map(|pin| (pin.to_string(), "INPUT"));
        for (index, (pin, way)) in inputs.chain(self.outputs.iter().map(|it| (it.0.into(), "OUTPUT"))).enumerate() {
            let [left, right] = [0.05, 0.15].map(|x| x + 0.2 * index as f64);
            let port = format!("PORT LAYER M1 ; RECT {left:.2} 0.4 {right:.2} 1.2 ; END");
            writeln!(text, "PIN {pin} DIRECTION {way} ; {port} END {pin}").unwrap();
        }
        writeln!(text, "END {name}").unwrap();
    }

    fn liberty(&self, text: &mut String) {
        writeln!(text, "cell ({}) {{ area : {};", self.name, 0.32 * self.sites as f64).unwrap();
        for pin in self.inputs.chars() {
            writeln!(text, "pin ({pin}) {{ direction : input; capacitance : {}; }}", 0.8 * self.drive).unwrap();
        }
        let table = |kind: &str, least: f64, per_load: f64| {
            let row = |base: f64| format!("\"{base}, {}\"", base + 100.0 * per_load / self.drive);
            let axes = "index_1 (\"0, 100\"); index_2 (\"0, 100\");";
            format!("{kind} (delay) {{ {axes} values ({}, {}); }}\n", row(least), row(least + 20.0))
        };
        let delays = ["cell_rise", "cell_fall"].map(|kind| table(kind, self.delay, 6.0)).concat();
        let slews = ["rise_transition", "fall_transition"].map(|kind| table(kind, 5.0, 10.0)).concat();
        for (pin, function) in self.outputs {
            let limit = 50.0 * self.drive;
            writeln!(text, "pin ({pin}) {{ direction : output; max_capacitance : {limit}; function : \"{function}\";")
                .unwrap();
            for input in self.inputs.chars() {
                writeln!(text, "timing () {{ related_pin : \"{input}\"; {delays}{slews} }}").unwrap();
            }
            text.push_str("}\n");
        }
        text.push_str("}\n");
    }
}

/// The inputs of the demo, whose `demo.lef` and `demo.lib` have these cells too.
pub fn with_more_cells() -> Scratch {
    let scratch = Scratch::with_demo();
    let [mut lef, mut liberty] = ["demo.lef", "demo.lib"].map(|name| scratch.read(name));
    lef.truncate(lef.rfind("END LIBRARY").unwrap_or(lef.len()));
    liberty.truncate(liberty.rfind('}').unwrap());
    for cell in GATES.iter().chain(&OTHERS) {
        cell.lef(&mut lef);
        cell.liberty(&mut liberty);
    }
    scratch.write("demo.lef", lef);
    scratch.write("demo.lib", liberty + "}\n");
    scratch
}
