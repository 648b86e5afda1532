//! A Liberty library with one cell of each kind that a timer must tell apart, in two sizes, and with uneven tables.

use std::fmt::Write;

use crate::design::liberty::Liberty;
use crate::design::technology::{Class, MasterPin};
use crate::design::testing::Builder;
use crate::design::{Direction, Point, Technology};
use crate::formats::liberty;
use crate::formats::source::Source;

/// A cell: its name, inputs, the attributes of the cell and of its output `Y`, and its timing groups. A group is the
/// pin that holds it, the related pin, its type, and its sense with any condition.
type Cell = (&'static str, &'static str, &'static str, &'static str, &'static [&'static str]);

const FF: &str = r#"ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; }"#;
const STORED: &str = r#"function : "IQ";"#;

#[rustfmt::skip]
const CELLS: &[Cell] = &[
    ("BUF", "A", "", r#"function : "A";"#, &["Y A combinational +"]),
    ("INV", "A", "", r#"function : "!A";"#, &["Y A combinational -"]),
    ("AND", "A B", "", r#"function : "A&B";"#, &["Y A combinational +", "Y B combinational +"]),
    ("OR", "A B", "", r#"function : "A|B";"#, &["Y A combinational +", "Y B combinational +"]),
    ("NAND", "A B", "", r#"function : "!(A&B)";"#, &["Y A combinational -", "Y B combinational -"]),
    ("XOR", "A B", "", r#"function : "A^B";"#, &["Y A combinational + !B", "Y A combinational - B", "Y B combinational ?"]),
    ("AOI", "A B C", "", r#"function : "!((A&B)|C)";"#,
     &["Y A combinational -", "Y B combinational -", "Y C combinational - !A", "Y C combinational - A&!B", "Y C combinational -"]),
    ("MUX", "A B S", "", r#"function : "(A&!S)|(B&S)";"#, &["Y A combinational +", "Y B combinational +", "Y S combinational ?"]),
    ("TBUF", "A E", "", r#"function : "A"; three_state : "!E";"#,
     &["Y A combinational +", "Y E three_state_enable +", "Y E three_state_disable -"]),
    ("TIE0", "", "", r#"function : "0";"#, &[]),
    ("TIE1", "", "", r#"function : "1";"#, &[]),
    ("DFF", "CK D", FF, STORED, &["Y CK rising_edge", "D CK setup_rising", "D CK hold_rising"]),
    ("DFFN", "CK D", r#"ff (IQ, IQN) { clocked_on : "!CK"; next_state : "D"; }"#, STORED,
     &["Y CK falling_edge", "D CK setup_falling", "D CK hold_falling"]),
    ("DFFR", "CK D R", r#"ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; clear : "!R"; }"#, STORED,
     &["Y CK rising_edge", "Y R clear +", "D CK setup_rising", "D CK hold_rising", "R CK recovery_rising", "R CK removal_rising"]),
    ("SDFF", "CK D SI SE", r#"ff (IQ, IQN) { clocked_on : "CK"; next_state : "(D&!SE)|(SI&SE)"; }"#, STORED,
     &["Y CK rising_edge", "D CK setup_rising . !SE", "D CK hold_rising . !SE", "SI CK setup_rising . SE", "SI CK hold_rising . SE",
       "SE CK setup_rising", "SE CK hold_rising"]),
    ("LATH", "CK D", r#"latch (IQ, IQN) { enable : "CK"; data_in : "D"; }"#, STORED,
     &["Y CK rising_edge", "Y D combinational +", "D CK setup_falling", "D CK hold_falling"]),
    ("LATL", "CK D", r#"latch (IQ, IQN) { enable : "!CK"; data_in : "D"; }"#, STORED,
     &["Y CK falling_edge", "Y D combinational +", "D CK setup_rising", "D CK hold_rising"]),
    ("ICG", "CK D", r#"clock_gating_integrated_cell : "latch_posedge"; latch (IQ, IQN) { enable : "!CK"; data_in : "D"; }"#,
     r#"function : "CK&IQ";"#, &["Y CK combinational +", "D CK setup_rising", "D CK hold_rising"]),
];

const HEADER: &str = r#"library (uneven) {
  delay_model : table_lookup; time_unit : "1ps"; capacitive_load_unit (1, ff); pulling_resistance_unit : "1kohm";
  voltage_unit : "1V"; current_unit : "1mA"; leakage_power_unit : "1nW";
  input_threshold_pct_rise : 50; input_threshold_pct_fall : 50; output_threshold_pct_rise : 50; output_threshold_pct_fall : 50;
  slew_lower_threshold_pct_rise : 20; slew_lower_threshold_pct_fall : 20;
  slew_upper_threshold_pct_rise : 80; slew_upper_threshold_pct_fall : 80;
  lu_table_template (arc) {
    variable_1 : input_net_transition; variable_2 : total_output_net_capacitance; index_1 ("5, 40, 150"); index_2 ("1, 4, 16");
  }
  lu_table_template (check) {
    variable_1 : related_pin_transition; variable_2 : constrained_pin_transition; index_1 ("5, 40, 150"); index_2 ("5, 40, 150");
  }
"#;

/// The inputs of a kind of cell.
pub fn inputs(kind: &str) -> impl Iterator<Item = &'static str> {
    CELLS.iter().filter(move |cell| cell.0 == kind).flat_map(|cell| cell.1.split_whitespace())
}

/// The masters are called `BUF1`, `BUF2` and so on. With `ranges`, pins have less capacitance for early paths.
pub fn text(seed: u64, ranges: bool) -> String {
    let (mut random, mut text) = (fastrand::Rng::with_seed(seed), HEADER.to_owned());
    for (&(name, inputs, of_cell, of_output, groups), size) in CELLS.iter().flat_map(|cell| [(cell, 1.0), (cell, 2.0)])
    {
        _ = writeln!(text, "cell ({name}{size}) {{ area : {size}; {of_cell}");
        for pin in inputs.split_whitespace().chain(["Y"]) {
            let [rise, fall] = [(); 2].map(|()| size * (1.0 + random.f32()));
            _ = match pin {
                "Y" => writeln!(text, "pin (Y) {{ direction : output; {of_output}"),
                _ => writeln!(
                    text,
                    "pin ({pin}) {{ direction : input; rise_capacitance : {rise}; fall_capacitance : {fall};"
                ),
            };
            if ranges && pin != "Y" {
                _ = writeln!(
                    text,
                    "rise_capacitance_range ({}, {rise}); fall_capacitance_range ({}, {fall});",
                    rise * 0.8,
                    fall * 0.7
                );
            }
            let own = groups.iter().map(|group| Vec::from_iter(group.split(' '))).filter(|words| words[0] == pin);
            own.for_each(|words| text += &timing_group(&words, size, &mut random));
            text += "}\n";
        }
        text += "}\n";
    }
    text + "}\n"
}

fn timing_group(words: &[&str], size: f32, random: &mut fastrand::Rng) -> String {
    let mut text = format!("timing () {{ related_pin : \"{}\"; timing_type : {};", words[1], words[2]);
    let senses = [("+", "positive_unate"), ("-", "negative_unate"), ("?", "non_unate")];
    senses
        .iter()
        .filter(|(sign, _)| words.get(3) == Some(sign))
        .for_each(|(_, sense)| _ = write!(text, " timing_sense : {sense};"));
    words.get(4).into_iter().for_each(|when| _ = write!(text, " when : \"{when}\";"));
    let (tables, template, columns): (&[&str], _, _) = match words[0] {
        "Y" => (
            &["cell_rise", "cell_fall", "rise_transition", "fall_transition"],
            "arc",
            [1.0, 4.0, 16.0].map(|load| 5.0 * load / size),
        ),
        _ => (&["rise_constraint", "fall_constraint"], "check", [1.0, 6.0, 15.0]),
    };
    for table in tables {
        let [base, per_row, per_column] = [30.0, 1.0, 1.0].map(|scale| scale * (0.5 + random.f32()));
        let row = |slew: f32| {
            format!(
                "\"{}\"",
                columns.map(|it| (base + per_row * slew + per_column * it + random.f32()).to_string()).join(", ")
            )
        };
        _ = write!(text, "\n{table} ({template}) {{ values ({}); }}", [1.0, 7.0, 20.0].map(row).join(", "));
    }
    text + " }\n"
}

/// The masters of those cells, and the cells as read from `text`.
pub fn read(text: &str) -> (Technology, Liberty) {
    let mut builder = Builder::new(1, 1);
    let template = builder.master(Class::Core, 4, 1);
    let mut tech = builder.design.tech;
    for (&(kind, inputs, ..), size) in CELLS.iter().flat_map(|cell| [(cell, 1), (cell, 2)]) {
        let pin = |(x, name): (i32, &str)| {
            let direction = if name == "Y" { Direction::Output } else { Direction::Input };
            MasterPin { name: name.into(), direction, centre: Point::new(100 * x * size, 500), ..MasterPin::default() }
        };
        let mut master = tech.masters[template].clone();
        (master.name, master.pins) =
            (format!("{kind}{size}"), (0..).zip(inputs.split_whitespace().chain(["Y"])).map(pin).collect());
        // The order of the pins is no part of a cell's function.
        master.pins.rotate_left(size as usize - 1);
        tech.master_names.add(&master.name).unwrap();
        tech.masters.push(master);
    }
    let liberty = liberty::read_source(&Source::from_text("uneven.lib", text), &tech).unwrap();
    (tech, liberty)
}
