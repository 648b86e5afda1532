//! The commands that describe the world around the design: units, port delays, drivers, loads, modes and limits.

use std::collections::BTreeMap;

use super::args::{Args, scaled};
use super::objects::{Kind, Object, is_output_pin};
use super::tcl::value::{parse_real, quoted};
use super::{Command, Reader};
use crate::design::constraints::{Constraints, Drive, PortDelay};
use crate::design::liberty::{FALL, RISE};
use crate::design::units::{Femtofarads, Kiloohms, Picoseconds};
use crate::design::{Direction, NetId, PinId};
use crate::{Error, Result};

const UNITS: &str = "-time= -capacitance= -resistance= -voltage= -current= -power= -distance= -digits=";
const DELAY: &str = "-clock= -clock_fall -rise -fall -min -max -add_delay -source_latency_included \
                     -network_latency_included -reference_pin= -level_sensitive";
const DRIVING_CELL: &str = "-lib_cell= -cell= -library= -pin= -from_pin= -input_transition_rise= \
                            -input_transition_fall= -rise -fall -min -max -multiply_by= -dont_scale -no_design_rule \
                            -clock= -clock_fall";
const DERATE: &str = "-early -late -rise -fall -clock -data -cell_delay -net_delay -cell_check -static -dynamic";
const LIMIT: &str = "-clock_path -data_path -rise -fall";

pub const COMMANDS: &[Command] = &[
    Command::new("set_units", UNITS, units),
    Command::new("set_cmd_units", UNITS, units),
    Command::new("set_input_delay", DELAY, |reader, args| delay(reader, args, Direction::Input)),
    Command::new("set_output_delay", DELAY, |reader, args| delay(reader, args, Direction::Output)),
    Command::new("set_driving_cell", DRIVING_CELL, driving_cell),
    Command::new("set_drive", "-rise -fall -min -max", source),
    Command::new("set_input_transition", "-rise -fall -min -max -clock= -clock_fall", source),
    Command::new("set_load", "-rise -fall -min -max -pin_load -wire_load -subtract_pin_load", load),
    Command::new("set_case_analysis", "", case_analysis),
    Command::new("set_logic_zero", "", |reader, args| hold(reader, args, false)),
    Command::new("set_logic_one", "", |reader, args| hold(reader, args, true)),
    Command::new("set_timing_derate", DERATE, derate),
    Command::new("set_max_transition", LIMIT, |reader, args| {
        let limit = design_limit(reader, args, reader.units.time.0)?.map(Picoseconds);
        reader.constraints.max_transition = limit.or(reader.constraints.max_transition);
        Ok(())
    }),
    Command::new("set_max_capacitance", LIMIT, |reader, args| {
        let limit = design_limit(reader, args, reader.units.capacitance.0)?.map(Femtofarads);
        reader.constraints.max_capacitance = limit.or(reader.constraints.max_capacitance);
        Ok(())
    }),
];

/// The constraints that a later command on the same pin or net replaces.
#[derive(Default)]
pub struct Ports {
    pub latencies: BTreeMap<PinId, Picoseconds>,
    inputs: BTreeMap<PinId, Vec<Delay>>,
    outputs: BTreeMap<PinId, Vec<Delay>>,
    drives: BTreeMap<PinId, Drive>,
    /// Of pins, and of wires.
    loads: BTreeMap<PinId, [Femtofarads; 2]>,
    net_loads: BTreeMap<NetId, Femtofarads>,
    constants: BTreeMap<PinId, bool>,
}

/// A port delay that may hold latencies of its clock, which can be set after it.
#[derive(Clone, Copy)]
struct Delay {
    given: PortDelay,
    holds_source_latency: bool,
    holds_network_latency: bool,
}

impl Ports {
    pub fn finish(self, constraints: &mut Constraints) {
        let settle = |delays: BTreeMap<PinId, Vec<Delay>>, sign: f32| {
            let settle_one = |Delay { given, holds_source_latency, holds_network_latency }| {
                let held = given.clock.map(|clock| &constraints.clocks[clock]).map_or(Picoseconds(0.0), |clock| {
                    clock.source_latency * f32::from(holds_source_latency)
                        + clock.network_latency * f32::from(holds_network_latency && !clock.propagated)
                });
                PortDelay { delay: given.delay.map(|delay| Some(delay? + held * sign)), ..given }
            };
            delays.into_values().flatten().map(settle_one).collect()
        };
        (constraints.input_delays, constraints.output_delays) = (settle(self.inputs, -1.0), settle(self.outputs, 1.0));
        constraints.pin_latencies = self.latencies.into_iter().collect();
        constraints.drives = self.drives.into_iter().collect();
        constraints.port_loads = self.loads.into_iter().map(|(pin, [pins, wire])| (pin, pins + wire)).collect();
        constraints.net_loads = self.net_loads.into_iter().collect();
        constraints.constants = self.constants.into_iter().collect();
    }
}

fn units(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let unit = |option, symbol, ours: f64| args.get(option).map(|text| unit(&text, symbol, ours)).transpose();
    let units = &mut reader.units;
    units.time = unit("-time", "s", 1e-12)?.map_or(units.time, Picoseconds);
    units.capacitance = unit("-capacitance", "f", 1e-15)?.map_or(units.capacitance, Femtofarads);
    units.resistance = unit("-resistance", "ohm", 1e3)?.map_or(units.resistance, Kiloohms);
    Ok(())
}

/// How many of `ours` a unit such as `ns`, `1.0fF` or `MOhm` is.
fn unit(text: &str, symbol: &str, ours: f64) -> Result<f32> {
    let (number, name) = text.split_at(text.trim_end_matches(|c: char| c.is_ascii_alphabetic()).len());
    let prefix = name.to_ascii_lowercase().strip_suffix(symbol).map(|prefix| &name[..prefix.len()]);
    let scale = prefix.and_then(|prefix| {
        let prefixes = [("f", -15), ("p", -12), ("n", -9), ("u", -6), ("m", -3), ("", 0), ("k", 3), ("K", 3), ("M", 6)];
        prefixes.iter().find(|(known, _)| *known == prefix).map(|&(_, exponent)| 10f64.powi(exponent))
    });
    let count = if number.is_empty() { Some(1.0) } else { parse_real(number) };
    let value = count.zip(scale).map(|(count, scale)| (count * scale / ours) as f32);
    let unknown = || Error::new(format!("{} is no such unit", quoted(text)), "write it like `ns`, `1.0fF` or `kOhm`");
    value.filter(|value| value.is_normal() && *value > 0.0).ok_or_else(unknown)
}

fn delay(reader: &mut Reader, args: &mut Args, direction: Direction) -> Result<()> {
    let [time, list] = args.exactly("TIME -clock CLOCK PORTS")?;
    let (time, pins) = (reader.time(&time)?, reader.pins(&list, args)?);
    let clock = match args.get("-clock").map(|list| reader.clocks(&list, args)).transpose()?.as_deref() {
        None => None,
        Some([]) => return Ok(()),
        Some(&[clock]) => Some(clock),
        Some(_) => return Err(args.call.misuse("TIME -clock CLOCK PORTS, once for each clock")),
    };
    if reader.is_for_hold(args) {
        return Ok(());
    }
    reader.ignore_options(args, &["-reference_pin", "-level_sensitive"]);
    let (clock_edge, adds) = (if args.has("-clock_fall") { FALL } else { RISE }, args.has("-add_delay"));
    let is_same = |delay: &Delay| (delay.given.clock, delay.given.clock_edge) == (clock, clock_edge);
    for pin in pins {
        let all = match direction {
            // `all_inputs` holds the clock's own port, which this must not turn into data.
            Direction::Input if clock.is_some_and(|id| reader.constraints.clocks[id].sources.contains(&pin)) => {
                continue;
            }
            Direction::Input => reader.ports.inputs.entry(pin).or_default(),
            _ => reader.ports.outputs.entry(pin).or_default(),
        };
        let mut delay = all.iter().find(|delay| is_same(delay)).map_or([None; 2], |same| same.given.delay);
        for &edge in args.edges() {
            delay[edge] = delay[edge].filter(|&earlier| adds && earlier > time).or(Some(time));
        }
        all.retain(|other| adds && !is_same(other));
        all.push(Delay {
            given: PortDelay { pin, clock, clock_edge, delay },
            holds_source_latency: args.has("-source_latency_included"),
            holds_network_latency: args.has("-network_latency_included"),
        });
    }
    Ok(())
}

fn driving_cell(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let usage = "-lib_cell CELL PORTS";
    let pins = reader.pins(&args.exactly::<1>(usage)?[0], args)?;
    let name = args.get("-lib_cell").or(args.get("-cell")).ok_or_else(|| args.call.misuse(usage))?;
    let Some(&Object::LibCell(master)) = reader.objects(&name, &[Kind::LibCell], args)?.first() else { return Ok(()) };
    if reader.is_for_hold(args) {
        return Ok(());
    }
    reader.ignore_options(args, &["-multiply_by", "-clock"]);
    let shape = &reader.design.tech.masters[master];
    let output = reader.liberty.cell(master).and_then(|model| match args.get("-pin") {
        Some(name) => shape.find_pin(&name).filter(|&pin| is_output_pin(model, pin)),
        None => model.arcs.first().map(|arc| arc.to),
    });
    let Some(output) = output else {
        let message = format!("the driving cell `{}` has no such output in the Liberty files", shape.name);
        reader.notes.warn(args.call, message);
        return Ok(());
    };
    let slew = |option| args.get(option).map_or(Ok(Picoseconds(0.0)), |time| reader.time(&time));
    let input_transition = [slew("-input_transition_rise")?, slew("-input_transition_fall")?];
    let input = args.get("-from_pin").and_then(|name| shape.find_pin(&name));
    let drive = Drive::Cell { master, output, input, input_transition };
    reader.ports.drives.extend(pins.into_iter().map(|pin| (pin, drive)));
    Ok(())
}

/// `set_drive` and `set_input_transition`, which each give half of a [`Drive::Source`].
fn source(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let [value, list] = args.exactly("VALUE PORTS")?;
    let is_resistance = args.call.name == "set_drive";
    let value = scaled(&value, if is_resistance { reader.units.resistance.0 } else { reader.units.time.0 })?;
    let pins = reader.pins(&list, args)?;
    if reader.is_for_hold(args) {
        return Ok(());
    }
    for pin in pins {
        let (mut transition, mut resistance) = match reader.ports.drives.get(&pin) {
            Some(&Drive::Source { transition, resistance }) => (transition, resistance),
            _ => Default::default(),
        };
        if is_resistance {
            resistance = Kiloohms(value);
        } else {
            args.edges().iter().for_each(|&edge| transition[edge] = Picoseconds(value));
        }
        reader.ports.drives.insert(pin, Drive::Source { transition, resistance });
    }
    Ok(())
}

fn load(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let [value, list] = args.exactly("CAPACITANCE PORTS")?;
    let value = Femtofarads(scaled(&value, reader.units.capacitance.0)?);
    let objects = reader.objects(&list, &[Kind::Port, Kind::Net], args)?;
    if reader.is_for_hold(args) {
        return Ok(());
    }
    reader.ignore_options(args, &["-subtract_pin_load"]);
    for object in objects {
        if let Object::Net(net) = object {
            reader.ports.net_loads.insert(net, value);
        } else if let Some(pin) = reader.pin_of(object) {
            // Both edges share one load here, so that of a single edge can only raise it.
            let load = &mut reader.ports.loads.entry(pin).or_default()[usize::from(args.has("-wire_load"))];
            *load = if args.edges().len() == 1 && *load > value { *load } else { value };
        }
    }
    Ok(())
}

fn case_analysis(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let usage = "0|1 PINS";
    let [value, list] = args.exactly(usage)?;
    args.operands = vec![list];
    match &*value {
        "0" | "zero" => hold(reader, args, false),
        "1" | "one" => hold(reader, args, true),
        "rise" | "rising" | "fall" | "falling" => {
            reader.ignore(args, &value);
            Ok(())
        }
        _ => Err(args.call.misuse(usage)),
    }
}

fn hold(reader: &mut Reader, args: &mut Args, value: bool) -> Result<()> {
    let pins = reader.pins(&args.exactly::<1>("PINS")?[0], args)?;
    reader.ports.constants.extend(pins.into_iter().map(|pin| (pin, value)));
    Ok(())
}

fn derate(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let factor = scaled(args.operands.first().ok_or_else(|| args.call.misuse("-late FACTOR"))?, 1.0)?;
    let names_delays = args.has("-cell_delay") || args.has("-net_delay");
    if args.operands.len() > 1 {
        reader.ignore(args, "on single objects");
    } else if args.only("-clock", "-data") || (args.has("-cell_check") && !names_delays) {
        reader.ignore_options(args, &["-clock", "-cell_check"]);
    } else if !reader.is_for_hold(args) {
        let derate = &mut reader.constraints.derate;
        derate.cell = if args.only("-net_delay", "-cell_delay") { derate.cell } else { factor };
        derate.net = if args.only("-cell_delay", "-net_delay") { derate.net } else { factor };
    }
    Ok(())
}

/// The value of a limit, if it is set on the whole design.
fn design_limit(reader: &mut Reader, args: &mut Args, unit: f32) -> Result<Option<f32>> {
    let [value, list] = args.exactly("VALUE [current_design]")?;
    let kinds = [Kind::Design, Kind::Clock, Kind::Port, Kind::Pin, Kind::Cell, Kind::LibPin];
    let (value, objects) = (scaled(&value, unit)?, reader.objects(&list, &kinds, args)?);
    if objects.iter().any(|&object| object != Object::Design) {
        reader.ignore(args, "on single objects");
    }
    Ok(objects.contains(&Object::Design).then_some(value))
}
