//! The commands that describe clock networks: latency, uncertainty, slew, propagation and sense.

use super::args::Args;
use super::objects::{Kind, clock_of};
use super::tcl::Value;
use super::{Command, Reader};
use crate::Result;
use crate::design::constraints::{ClockEdge, ClockScope, ClockSense};
use crate::design::liberty::{FALL, RISE};
use crate::design::units::Picoseconds;

const UNCERTAINTY: &str = "-setup -hold -rise -fall -from= -rise_from= -fall_from= -to= -rise_to= -fall_to=";
const SENSE: &str = "-type= -positive -negative -stop_propagation -pulse= -clocks= -clock=";
const CLOCKS_OR_PINS: [Kind; 3] = [Kind::Clock, Kind::Port, Kind::Pin];

pub const COMMANDS: &[Command] = &[
    Command::new("set_clock_latency", "-source -rise -fall -min -max -early -late -clock=", latency),
    Command::new("unset_clock_latency", "-source -clock=", |reader, args| {
        for scope in scopes(reader, &args.exactly::<1>("CLOCKS")?[0], args)? {
            let constraints = &mut reader.constraints;
            if args.has("-source") { &mut constraints.source_latencies } else { &mut constraints.network_latencies }
                .remove(&scope);
        }
        Ok(())
    }),
    Command::new("set_clock_uncertainty", UNCERTAINTY, uncertainty),
    Command::new("set_clock_transition", "-rise -fall -min -max", transition),
    Command::new("set_propagated_clock", "", |reader, args| propagate(reader, args, true)),
    Command::new("unset_propagated_clock", "", |reader, args| propagate(reader, args, false)),
    Command::new("set_sense", SENSE, sense),
    Command::new("set_clock_sense", SENSE, sense),
];

/// The clocks and the pins of a list. `-clock` narrows a pin to some of its clocks.
fn scopes(reader: &mut Reader, list: &Value, args: &mut Args) -> Result<Vec<ClockScope>> {
    let named = args.get("-clock").or(args.get("-clocks")).map(|list| reader.clocks(&list, args)).transpose()?;
    let clocks: Vec<_> = named.map_or(vec![None], |clocks| clocks.into_iter().map(Some).collect());
    let mut scopes = Vec::new();
    for object in reader.objects(list, &CLOCKS_OR_PINS, args)? {
        scopes.extend(clock_of(object).map(|clock| ClockScope { pin: None, clock: Some(clock) }));
        for pin in reader.pins_at(object) {
            args.budget.spend(clocks.len())?;
            scopes.extend(clocks.iter().map(|&clock| ClockScope { pin: Some(pin), clock }));
        }
    }
    Ok(scopes)
}

fn latency(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let [time, list] = args.exactly("TIME CLOCKS")?;
    let time = reader.time(&time)?;
    for scope in scopes(reader, &list, args)? {
        let constraints = &mut reader.constraints;
        if args.has("-source") {
            if scope.pin.is_some_and(|pin| !constraints.clocks.iter().any(|clock| clock.sources.contains(&pin))) {
                reader.notes.ignore("set_clock_latency -source on a pin that is no clock's source");
            }
            args.fill(constraints.source_latencies.entry(scope).or_default(), Some(time));
            continue;
        }
        args.fill(constraints.network_latencies.entry(scope).or_default(), Some(time));
        match scope {
            ClockScope { pin: Some(pin), .. } => _ = constraints.propagated_pins.remove(&pin),
            ClockScope { clock, .. } => clock.into_iter().for_each(|id| constraints.clocks[id].propagated = false),
        }
    }
    Ok(())
}

fn propagate(reader: &mut Reader, args: &mut Args, propagated: bool) -> Result<()> {
    for scope in scopes(reader, &args.exactly::<1>("CLOCKS")?[0], args)? {
        let constraints = &mut reader.constraints;
        match (scope.pin, scope.clock) {
            (Some(pin), _) if propagated => _ = constraints.propagated_pins.insert(pin),
            (Some(pin), _) => _ = constraints.propagated_pins.remove(&pin),
            // A virtual clock has no network, and keeps its latency.
            (_, Some(id)) if !constraints.clocks[id].sources.is_empty() => {
                constraints.clocks[id].propagated = propagated
            }
            _ => continue,
        }
        if propagated {
            constraints.network_latencies.remove(&scope);
        }
    }
    Ok(())
}

fn uncertainty(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let from = clock_edges(reader, args, ["-from", "-rise_from", "-fall_from"], &[RISE, FALL])?;
    let to = clock_edges(reader, args, ["-to", "-rise_to", "-fall_to"], args.edges())?;
    let usage = "-from CLOCKS -to CLOCKS TIME";
    match (from, to) {
        (Some(from), Some(to)) => {
            let time = reader.time(&args.exactly::<1>(usage)?[0])?;
            args.budget.spend(from.len() * to.len())?;
            for pair in from.iter().flat_map(|&from| to.iter().map(move |&to| (from, to))) {
                let stated = reader.constraints.inter_clock_uncertainties.entry(pair).or_default();
                args.bounds().for_each(|bound| stated[bound] = Some(time));
            }
        }
        (None, None) => {
            let [time, list] = args.exactly("TIME CLOCKS")?;
            let time = reader.time(&time)?;
            reader.ignore_options(args, &["-rise", "-fall"]);
            for scope in scopes(reader, &list, args)? {
                let stated: &mut [Picoseconds; 2] = match (scope.pin, scope.clock) {
                    (Some(pin), _) => reader.constraints.pin_uncertainties.entry(pin).or_default(),
                    (None, Some(clock)) => &mut reader.constraints.clocks[clock].uncertainty,
                    (None, None) => continue,
                };
                args.bounds().for_each(|bound| stated[bound] = time);
            }
        }
        _ => return Err(args.call.misuse(usage)),
    }
    Ok(())
}

/// The edges that one of three options names: the plain one, that for rises or that for falls.
fn clock_edges(
    reader: &mut Reader,
    args: &mut Args,
    options: [&str; 3],
    plain: &[usize],
) -> Result<Option<Vec<ClockEdge>>> {
    let given =
        options.iter().zip([plain, &[RISE], &[FALL]]).find_map(|(option, edges)| Some((args.get(option)?, edges)));
    let Some((list, edges)) = given else { return Ok(None) };
    let clocks = reader.clocks(&list, args)?;
    Ok(Some(clocks.iter().flat_map(|&clock| edges.iter().map(move |&edge| ClockEdge::new(clock, edge))).collect()))
}

fn transition(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let [time, list] = args.exactly("TIME CLOCKS")?;
    let time = reader.time(&time)?;
    reader
        .clocks(&list, args)?
        .into_iter()
        .for_each(|clock| args.fill(&mut reader.constraints.clocks[clock].slew, time));
    Ok(())
}

fn sense(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let senses = [
        ("-positive", ClockSense::Positive),
        ("-negative", ClockSense::Negative),
        ("-stop_propagation", ClockSense::Stop),
    ];
    let [list] = args.exactly("-stop_propagation PINS")?;
    match senses.into_iter().find(|(option, _)| args.has(option)) {
        _ if args.get("-type").is_some_and(|kind| &*kind != "clock") => reader.ignore(args, "-type data"),
        Some((_, sense)) => {
            let at_pins = scopes(reader, &list, args)?.into_iter().filter(|scope| scope.pin.is_some());
            reader.constraints.clock_senses.extend(at_pins.map(|scope| (scope, sense)));
        }
        None if args.has("-pulse") => reader.ignore(args, "-pulse"),
        None => return Err(args.call.misuse("-positive|-negative|-stop_propagation PINS")),
    }
    Ok(())
}
