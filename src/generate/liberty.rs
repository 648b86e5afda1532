//! The Liberty text of the invented library. Its tables follow a switched resistor that a slow input delays.

use super::cells::{ADDRESS_BITS, Behaviour, GATES, Gate, RAM, RAM_SIZE, SITE, WORD_BITS};
use crate::design::Point;

const SLEWS_PS: [f64; 5] = [5.0, 20.0, 60.0, 180.0, 540.0];
const LOADS_FF: [f64; 5] = [0.5, 3.0, 12.0, 48.0, 192.0];
/// Of the smallest inverter, when its output falls.
const UNIT_KILOOHMS: f64 = 2.4;
/// How much weaker a cell pulls up than down.
const RISE_FACTOR: f64 = 1.25;
const INPUT_FF: f64 = 1.1;
const SETUP_PS: f64 = 35.0;
const HOLD_PS: f64 = 5.0;
const FEMTOJOULES_PER_SITE: f64 = 0.25;
const NANOWATTS_PER_SITE: f64 = 4.0;
const RAM_ACCESS_PS: f64 = 320.0;
const RAM_FEMTOJOULES: f64 = 180.0;

const HEADER: &str = r#"library (demo) {
  delay_model : table_lookup;
  time_unit : "1ps";
  voltage_unit : "1V";
  current_unit : "1mA";
  leakage_power_unit : "1nW";
  pulling_resistance_unit : "1kohm";
  capacitive_load_unit (1, ff);
  nom_voltage : 1.1;
  nom_temperature : 25;
  nom_process : 1;
  default_max_transition : 540;
  input_threshold_pct_rise : 50;
  input_threshold_pct_fall : 50;
  output_threshold_pct_rise : 50;
  output_threshold_pct_fall : 50;
  slew_lower_threshold_pct_rise : 20;
  slew_lower_threshold_pct_fall : 20;
  slew_upper_threshold_pct_rise : 80;
  slew_upper_threshold_pct_fall : 80;
"#;

pub fn library() -> String {
    let indices = [format!("index_1 ({});", row(SLEWS_PS)), format!("index_2 ({});", row(LOADS_FF))];
    let template = |kind: &str, name: &str, slew: &str| {
        let variables = [format!("variable_1 : {slew};"), "variable_2 : total_output_net_capacitance;".to_owned()];
        group(kind, name, variables.into_iter().chain(indices.clone()))
    };
    let templates = [
        template("lu_table_template", "delay", "input_net_transition"),
        template("power_lut_template", "energy", "input_transition_time"),
        bus_type("address", ADDRESS_BITS),
        bus_type("word", WORD_BITS),
    ];
    let body: String =
        templates.into_iter().chain(GATES.iter().map(gate)).chain([memory()]).map(|text| indent(&text)).collect();
    format!("{HEADER}{body}}}\n")
}

fn gate(gate: &Gate) -> String {
    let energy = FEMTOJOULES_PER_SITE * f64::from(gate.sites);
    let arc = |from: &str, kind: String| arc(from, kind, gate.intrinsic_ps, gate.drive, energy);
    let mut body = size_and_leakage(Point::new(gate.sites * SITE.x, SITE.y), gate.sites.into());
    let (function, arcs) = match gate.behaviour {
        Behaviour::Logic(function, sense) => {
            body.extend(gate.inputs.iter().map(|name| group("pin", name, input())));
            (function, gate.inputs.iter().flat_map(|from| arc(from, format!("timing_sense : {sense};"))).collect())
        }
        Behaviour::Register => {
            body.push(group("ff", "IQ, IQN", ["clocked_on : \"CK\";", "next_state : \"D\";"]));
            body.extend([group("pin", "D", sampled_input()), clock_pin(energy / 3.0)]);
            ("IQ", Vec::from(arc("CK", RISING_EDGE.to_owned())))
        }
    };
    body.push(group(
        "pin",
        gate.output,
        output(gate.drive).into_iter().chain([format!("function : \"{function}\";")]).chain(arcs),
    ));
    group("cell", gate.name, body)
}

const RISING_EDGE: &str = "timing_type : rising_edge;";

fn memory() -> String {
    let bus = |name, kind: &str, body: Vec<String>| {
        group("bus", name, [format!("bus_type : {kind};")].into_iter().chain(body))
    };
    let read = arc("CK", RISING_EDGE.to_owned(), RAM_ACCESS_PS, 2.0, 0.0);
    let pins = [
        clock_pin(RAM_FEMTOJOULES),
        group("pin", "WE", sampled_input()),
        bus("A", "address", sampled_input()),
        bus("D", "word", sampled_input()),
        bus("Q", "word", [output(2.0), read.into()].concat()),
    ];
    group("cell", RAM, size_and_leakage(RAM_SIZE, 400.0).into_iter().chain(pins))
}

fn size_and_leakage(size: Point, leaking_sites: f64) -> Vec<String> {
    let area = f64::from(size.x) * f64::from(size.y) / 1e6;
    vec![format!("area : {area};"), format!("cell_leakage_power : {};", NANOWATTS_PER_SITE * leaking_sites)]
}

fn input() -> Vec<String> {
    vec!["direction : input;".to_owned(), format!("capacitance : {INPUT_FF};")]
}

fn output(drive: f64) -> Vec<String> {
    vec!["direction : output;".to_owned(), format!("max_capacitance : {:.0};", 60.0 * drive)]
}

fn sampled_input() -> Vec<String> {
    let check = |kind: &str, time: f64| {
        let header = ["related_pin : \"CK\";".to_owned(), format!("timing_type : {kind}_rising;")];
        group("timing", "", header.into_iter().chain(constants("constraint", time)))
    };
    [input(), vec![check("setup", SETUP_PS), check("hold", HOLD_PS)]].concat()
}

fn clock_pin(energy: f64) -> String {
    group(
        "pin",
        "CK",
        input()
            .into_iter()
            .chain(["clock : true;".to_owned(), group("internal_power", "", constants("power", energy))]),
    )
}

/// The timing and the internal energy of the way from an input to the output.
fn arc(from: &str, kind: String, intrinsic: f64, drive: f64, energy: f64) -> [String; 2] {
    let related = format!("related_pin : \"{from}\";");
    let (mut timing, mut power) = (vec![related.clone(), kind], vec![related]);
    for (edge, factor) in [("rise", RISE_FACTOR), ("fall", 1.0)] {
        let swing = |load: f64| factor * UNIT_KILOOHMS / drive * load;
        timing.push(table(&format!("cell_{edge}"), "delay", |slew, load| {
            intrinsic + swing(load) + 0.6 * slew.powf(0.75)
        }));
        timing.push(table(&format!("{edge}_transition"), "delay", |slew, load| {
            (4.0 + 1.6 * swing(load)).hypot(0.2 * slew)
        }));
        power.push(table(&format!("{edge}_power"), "energy", |slew, _| energy * (1.0 + slew / 400.0)));
    }
    [group("timing", "", timing), group("internal_power", "", power)]
}

fn bus_type(name: &str, width: usize) -> String {
    let range = [format!("bit_width : {width};"), format!("bit_from : {};", width - 1), "bit_to : 0;".to_owned()];
    group("type", name, ["base_type : array;", "data_type : bit;"].map(String::from).into_iter().chain(range))
}

fn table(name: &str, template: &str, value: impl Fn(f64, f64) -> f64) -> String {
    let rows = SLEWS_PS.map(|slew| row(LOADS_FF.map(|load| value(slew, load))));
    group(name, template, [format!("values ({});", rows.join(", \\\n        "))])
}

/// The tables for both edges, of one value each.
fn constants(name: &str, value: f64) -> [String; 2] {
    ["rise", "fall"].map(|edge| group(&format!("{edge}_{name}"), "scalar", [format!("values (\"{value:.2}\");")]))
}

fn row(values: [f64; 5]) -> String {
    format!("\"{}\"", values.map(|value| format!("{value:.2}")).join(", "))
}

fn group(kind: &str, name: &str, body: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!("{kind} ({name}) {{\n{}}}", body.into_iter().map(|item| indent(item.as_ref())).collect::<String>())
}

fn indent(text: &str) -> String {
    text.lines().flat_map(|line| ["  ", line, "\n"]).collect()
}
