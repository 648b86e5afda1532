//! The commands that describe the world around the design: units, port delays, drivers, loads and modes.

use std::collections::BTreeMap;

use super::args::{Args, scaled};
use super::objects::{Kind, Object};
use super::tcl::value::{parse_real, quoted};
use super::{Command, Reader};
use crate::design::constraints::{ClockEdge, Constraints, Drive, DrivingCell, PortDelay};
use crate::design::liberty::{ArcKind, EarlyLate, FALL, LATE, RISE, RiseFall};
use crate::design::units::{Femtofarads, Kiloohms, Picoseconds};
use crate::design::{Direction, PinId, Terminal};
use crate::{Error, Result};

const UNITS: &str = "-time= -capacitance= -resistance= -voltage= -current= -power= -distance= -digits=";
const DELAY: &str = "-clock= -clock_fall -rise -fall -min -max -add_delay -source_latency_included \
                     -network_latency_included -reference_pin= -level_sensitive";
const DRIVING_CELL: &str = "-lib_cell= -cell= -library= -pin= -from_pin= -input_transition_rise= \
                            -input_transition_fall= -rise -fall -min -max -multiply_by= -dont_scale -no_design_rule \
                            -clock= -clock_fall";

pub const COMMANDS: &[Command] = &[
    Command::new("set_units", UNITS, units),
    Command::new("set_cmd_units", UNITS, units),
    Command::new("set_input_delay", DELAY, |reader, args| delay(reader, args, Direction::Input)),
    Command::new("set_output_delay", DELAY, |reader, args| delay(reader, args, Direction::Output)),
    Command::new("set_driving_cell", DRIVING_CELL, driving_cell),
    Command::new("set_drive", "-rise -fall -min -max", |reader, args| {
        let resistance = Kiloohms(scaled(&args.exactly::<2>("RESISTANCE PORTS")?[0], reader.units.resistance.0)?);
        drive(reader, args, |drive| drive.resistance = Some(resistance))
    }),
    Command::new("set_input_transition", "-rise -fall -min -max -clock= -clock_fall", |reader, args| {
        let slew = reader.time(&args.exactly::<2>("TIME PORTS")?[0])?;
        drive(reader, args, |drive| drive.slew = slew)
    }),
    Command::new("set_load", "-rise -fall -min -max -pin_load -wire_load -subtract_pin_load", load),
    Command::new("set_case_analysis", "", case_analysis),
    Command::new("unset_case_analysis", "", |reader, args| {
        for pin in reader.pins(&args.exactly::<1>("PINS")?[0], args)? {
            reader.constraints.constants.remove(&pin);
            reader.constraints.single_edges.remove(&pin);
        }
        Ok(())
    }),
    Command::new("set_logic_zero", "", |reader, args| hold(reader, args, false)),
    Command::new("set_logic_one", "", |reader, args| hold(reader, args, true)),
];

/// The loads outside each port: of pins, and of wires. A later command replaces only its own kind.
#[derive(Default)]
pub struct PortLoads(BTreeMap<PinId, [EarlyLate<RiseFall<Femtofarads>>; 2]>);

impl PortLoads {
    pub fn finish(self, constraints: &mut Constraints) {
        let sum = |[pins, wire]: [EarlyLate<RiseFall<Femtofarads>>; 2]| {
            std::array::from_fn(|bound| [RISE, FALL].map(|edge| pins[bound][edge] + wire[bound][edge]))
        };
        constraints.port_loads = self.0.into_iter().map(|(pin, loads)| (pin, sum(loads))).collect();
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
        Some(&[clock]) => Some(ClockEdge::new(clock, if args.has("-clock_fall") { FALL } else { RISE })),
        Some(_) => return Err(args.call.misuse("TIME -clock CLOCK PORTS, once for each clock")),
    };
    let reference = args.get("-reference_pin").map(|list| reader.pins(&list, args)).transpose()?;
    let stated = PortDelay {
        clock,
        reference: reference.and_then(|pins| pins.first().copied()),
        includes_source_latency: args.has("-source_latency_included"),
        includes_network_latency: args.has("-network_latency_included"),
        ..PortDelay::default()
    };
    reader.ignore_options(args, &["-level_sensitive"]);
    let (adds, netlist) = (args.has("-add_delay"), &reader.circuit.design.netlist);
    for pin in pins {
        let Constraints { clocks, input_delays, output_delays, .. } = &mut reader.constraints;
        if let Terminal::Port(port) = netlist.pins[pin].terminal
            && ![direction, Direction::Inout].contains(&netlist.ports[port].direction)
        {
            reader.ignore(args, "on a port of the other direction");
            continue;
        }
        // `all_inputs` holds the clock's own port, which this must not turn into data.
        if clock.is_some_and(|edge| clocks[edge.clock].sources.contains(&pin)) {
            continue;
        }
        let all = if direction == Direction::Input { input_delays } else { output_delays }.entry(pin).or_default();
        let mut delay = all.iter().find(|other| other.clock == clock).map_or(stated.delay, |same| same.delay);
        for (bound, edge) in args.cases() {
            let is_worse = |earlier: &Picoseconds| adds && (*earlier > time) == (bound == LATE);
            delay[bound][edge] = delay[bound][edge].filter(is_worse).or(Some(time));
        }
        all.retain(|other| adds && other.clock != clock);
        all.push(PortDelay { delay, ..stated });
    }
    Ok(())
}

/// Changes the drives of the ports that are the last operand.
fn drive(reader: &mut Reader, args: &mut Args, change: impl Fn(&mut Drive)) -> Result<()> {
    reader.ignore_options(args, &["-multiply_by", "-clock"]);
    for pin in reader.pins(&args.operands.last().cloned().unwrap_or_default(), args)? {
        let drives = reader.constraints.drives.entry(pin).or_default();
        args.cases().for_each(|(bound, edge)| change(&mut drives[bound][edge]));
    }
    Ok(())
}

fn driving_cell(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let usage = "-lib_cell CELL PORTS";
    args.exactly::<1>(usage)?;
    let name = args.get("-lib_cell").or(args.get("-cell")).ok_or_else(|| args.call.misuse(usage))?;
    let Some(&Object::LibCell(master)) = reader.objects(&name, &[Kind::LibCell], args)?.first() else { return Ok(()) };
    let shape = &reader.circuit.design.tech.masters[master];
    let is = |option, pin| args.get(option).is_none_or(|name| shape.find_pin(&name) == Some(pin));
    let mut arcs = reader.circuit.liberty.cell(master).into_iter().flat_map(|model| &model.arcs);
    let Some(arc) =
        arcs.find(|arc| is("-pin", arc.to) && is("-from_pin", arc.from) && !matches!(arc.kind, ArcKind::Reset(_)))
    else {
        let message = format!("the driving cell `{}` has no such timing arc in the Liberty files", shape.name);
        reader.notes.warn(args.call, message);
        return Ok(());
    };
    let slew = |option| args.get(option).map_or(Ok(Picoseconds(0.0)), |time| reader.time(&time));
    let input_slew = [slew("-input_transition_rise")?, slew("-input_transition_fall")?];
    let cell = DrivingCell { master, input: arc.from, output: arc.to, input_slew };
    drive(reader, args, |drive| drive.cell = Some(cell))
}

fn load(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let [value, list] = args.exactly("CAPACITANCE PORTS")?;
    let value = Femtofarads(scaled(&value, reader.units.capacitance.0)?);
    for object in reader.objects(&list, &[Kind::Port, Kind::Net], args)? {
        if let Object::Net(net) = object {
            let load = reader.constraints.net_loads.entry(net).or_default();
            args.bounds().for_each(|bound| load.capacitance[bound] = Some(value));
            load.includes_pins = args.has("-subtract_pin_load");
        } else if let Some(pin) = reader.pin_of(object) {
            args.fill(
                &mut reader.port_loads.0.entry(pin).or_default()[usize::from(args.only("-wire_load", "-pin_load"))],
                value,
            );
        }
    }
    Ok(())
}

fn case_analysis(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let usage = "0|1|rise|fall PINS";
    let [value, list] = args.exactly(usage)?;
    args.operands = vec![list.clone()];
    let edge = match &*value {
        "0" | "zero" => return hold(reader, args, false),
        "1" | "one" => return hold(reader, args, true),
        "rise" | "rising" => RISE,
        "fall" | "falling" => FALL,
        _ => return Err(args.call.misuse(usage)),
    };
    for pin in reader.pins(&list, args)? {
        reader.constraints.constants.remove(&pin);
        reader.constraints.single_edges.insert(pin, edge);
    }
    Ok(())
}

fn hold(reader: &mut Reader, args: &mut Args, value: bool) -> Result<()> {
    let pins = reader.pins(&args.exactly::<1>("PINS")?[0], args)?;
    reader.constraints.constants.extend(pins.into_iter().map(|pin| (pin, value)));
    Ok(())
}
