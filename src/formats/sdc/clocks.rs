//! The commands that define clocks and describe them.

use rustc_hash::FxHashSet;

use super::args::{Args, scaled};
use super::objects::{Kind, Object, clock_of};
use super::tcl::Value;
use super::tcl::value::{integer, quoted};
use super::{Command, Reader};
use crate::design::constraints::{Clock, ClockId, Constraints};
use crate::design::liberty::{ArcKind, FALL, LibCell, RISE, RiseFall, Sense};
use crate::design::units::Picoseconds;
use crate::design::{NetId, PinId, Terminal};
use crate::{Error, Result};

/// The largest chips have some hundreds. Relations between clocks grow with the square.
const MAX_CLOCKS: usize = 2000;

const GENERATED: &str = "-name= -source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -edges= -edge_shift= \
                         -invert -combinational -add -comment=";
const UNCERTAINTY: &str = "-setup -hold -rise -fall -from= -rise_from= -fall_from= -to= -rise_to= -fall_to=";
const GROUPS: &str = "-name= -group= -asynchronous -logically_exclusive -physically_exclusive -allow_paths -comment=";
const CLOCKS_OR_PINS: [Kind; 3] = [Kind::Clock, Kind::Port, Kind::Pin];

pub const COMMANDS: &[Command] = &[
    Command::new("create_clock", "-name= -period= -waveform= -add -comment=", create),
    Command::new("create_generated_clock", GENERATED, generate),
    Command::new("set_clock_latency", "-source -rise -fall -min -max -early -late -clock=", latency),
    Command::new("set_clock_uncertainty", UNCERTAINTY, uncertainty),
    Command::new("set_clock_transition", "-rise -fall -min -max", transition),
    Command::new("set_propagated_clock", "", |reader, args| propagate(reader, args, true)),
    Command::new("unset_propagated_clock", "", |reader, args| propagate(reader, args, false)),
    Command::new("set_clock_groups", GROUPS, groups),
];

/// The groups of one `set_clock_groups`. A lone group stands against all other clocks, even later ones.
pub struct Groups(Vec<Vec<ClockId>>);

pub fn unrelated(all: &[Groups], constraints: &Constraints) -> Vec<(ClockId, ClockId)> {
    let mut pairs = FxHashSet::default();
    for Groups(groups) in all {
        let others = constraints.clocks.ids().filter(|clock| groups.len() == 1 && !groups[0].contains(clock)).collect();
        for (index, group) in groups.iter().enumerate() {
            for &other in groups[..index].iter().chain([&others]).flatten() {
                pairs.extend(group.iter().filter(|&&one| one != other).flat_map(|&one| [(one, other), (other, one)]));
            }
        }
    }
    let mut pairs = Vec::from_iter(pairs);
    pairs.sort_unstable();
    pairs
}

fn times(reader: &Reader, list: &Value) -> Result<Vec<Picoseconds>> {
    list.items()?.iter().map(|item| reader.time(item)).collect()
}

fn create(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let period = reader.time(&args.get("-period").ok_or_else(|| args.call.misuse("-period TIME -name NAME PORTS"))?)?;
    let edges = match args.get("-waveform").map(|list| times(reader, &list)).transpose()?.as_deref() {
        None => [Picoseconds(0.0), period * 0.5],
        Some(&[rise, fall]) => [rise, fall],
        Some(&[rise, fall, ref more @ ..]) if more.len() % 2 == 0 => {
            reader.ignore(args, "-waveform after the first pulse");
            [rise, fall]
        }
        Some(_) => return Err(args.call.misuse("-waveform {RISE FALL}")),
    };
    define(reader, args, Clock { period, edges, ..Clock::default() })
}

/// Adds a clock at the operands of the call, or replaces that of the same name.
fn define(reader: &mut Reader, args: &mut Args, mut clock: Clock) -> Result<()> {
    if !(clock.period.0 > 0.0 && clock.period.0.is_finite()) {
        return Err(Error::new("the period of the clock is not positive", "check its value and unit"));
    }
    let objects = reader.objects(&Value::list(&args.operands), &[Kind::Port, Kind::Pin, Kind::Net], args)?;
    let source =
        |&object| if let Object::Net(net) = object { reader.design.driver(net) } else { reader.pin_of(object) };
    clock.sources = objects.iter().filter_map(source).collect();
    clock.sources.sort_unstable();
    clock.sources.dedup();
    clock.name = match (args.get("-name"), objects.first()) {
        (Some(name), _) => name.to_string(),
        (None, Some(&object)) => reader.full_name(object),
        (None, None) if args.operands.is_empty() => return Err(args.call.misuse("-name NAME ...")),
        // That its source is missing has been said.
        (None, None) => return Ok(()),
    };

    let clocks = &mut reader.constraints.clocks;
    args.budget.spend(clocks.iter().map(|other| 1 + other.sources.len()).sum())?;
    for other in clocks.iter_mut().filter(|other| !args.has("-add") && other.name != clock.name) {
        let before = other.sources.len();
        other.sources.retain(|pin| clock.sources.binary_search(pin).is_err());
        if other.sources.len() < before {
            let (new, old) = (quoted(&clock.name), quoted(&other.name));
            reader.notes.warn(args.call, format!("the clock {new} displaces {old}; `-add` keeps both"));
        }
    }
    match clocks.ids().find(|&id| clocks[id].name == clock.name) {
        Some(id) => clocks[id] = clock,
        None if clocks.len() < MAX_CLOCKS => _ = clocks.push(clock),
        None => {
            return Err(Error::new(format!("there are more than {MAX_CLOCKS} clocks"), "constrain one mode at a time"));
        }
    }
    Ok(())
}

fn generate(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let source = args.get("-source").ok_or_else(|| args.call.misuse("-source PIN -divide_by N PINS"))?;
    let arriving = reader.pins(&source, args)?.first().and_then(|&pin| reader.clock_at(pin));
    let named = args.get("-master_clock").map(|list| reader.clocks(&list, args)).transpose()?;
    let Some(master) = named.and_then(|clocks| clocks.first().copied()).or(arriving.map(|(clock, _)| clock)) else {
        let message = "no clock defined so far reaches the source of this generated clock, which is left out";
        reader.notes.warn(args.call, message.into());
        return Ok(());
    };
    let Clock { period, edges, source_latency, .. } = reader.constraints.clocks[master];
    let at_source = if arriving.is_some_and(|(_, inverted)| inverted) { inverse(period, edges) } else { edges };
    let (period, edges) = derive(reader, args, period, at_source)?;
    let edges = if args.has("-invert") { inverse(period, edges) } else { edges };
    define(reader, args, Clock { period, edges, source_latency, master: Some(master), ..Clock::default() })
}

fn inverse(period: Picoseconds, [rise, fall]: RiseFall<Picoseconds>) -> RiseFall<Picoseconds> {
    [fall, rise + period]
}

/// The period and edges of a generated clock, from those at its source.
fn derive(
    reader: &Reader,
    args: &Args,
    period: Picoseconds,
    edges: RiseFall<Picoseconds>,
) -> Result<(Picoseconds, RiseFall<Picoseconds>)> {
    let count = |text: &str| {
        let range = || Error::new(format!("{} is out of range", quoted(text)), "factors and edges count from 1");
        u32::try_from(integer(text)?).ok().filter(|&count| count > 0).map(u64::from).ok_or_else(range)
    };
    // Edges are numbered from 1, the first rise.
    let edge = |number: u64| edges[if number % 2 == 1 { RISE } else { FALL }] + period * ((number - 1) / 2) as f32;
    let [rise, fall, next_rise] = if let Some(list) = args.get("-edges") {
        let shifts = args.get("-edge_shift").map_or(Ok(vec![Picoseconds(0.0); 3]), |list| times(reader, &list))?;
        let ([a, b, c], &[x, y, z]) = (list.items()?, &shifts[..]) else {
            return Err(args.call.misuse("-edges {RISE FALL RISE} -edge_shift {TIME TIME TIME}"));
        };
        [edge(count(a)?) + x, edge(count(b)?) + y, edge(count(c)?) + z]
    } else if let Some(factor) = args.get("-multiply_by") {
        let share = 1.0 / count(&factor)? as f32;
        [1, 2, 3].map(|number| edge(number) * share)
    } else {
        let divisor = args.get("-divide_by").map_or(Ok(1), |divisor| count(&divisor))?;
        [1, divisor + 1, 2 * divisor + 1].map(edge)
    };
    let duty = args.get("-duty_cycle").map(|percent| scaled(&percent, 0.01)).transpose()?;
    Ok((next_rise - rise, [rise, duty.map_or(fall, |duty| rise + (next_rise - rise) * duty)]))
}

fn latency(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let [time, list] = args.exactly("TIME CLOCKS")?;
    let (time, objects) = (reader.time(&time)?, reader.objects(&list, &CLOCKS_OR_PINS, args)?);
    if reader.is_for_hold(args) {
        return Ok(());
    }
    if args.only("-fall", "-rise") {
        reader.ignore(args, "-fall");
        return Ok(());
    }
    if args.has("-source") {
        for clock in reader.clocks_at(&objects) {
            reader.constraints.clocks[clock].source_latency = time;
        }
        return Ok(());
    }
    reader.ignore_options(args, &["-clock"]);
    for object in objects {
        if let Some(clock) = clock_of(object) {
            let clock = &mut reader.constraints.clocks[clock];
            (clock.network_latency, clock.propagated) = (time, false);
        } else if let Some(pin) = reader.pin_of(object) {
            reader.ports.latencies.insert(pin, time);
        }
    }
    Ok(())
}

fn uncertainty(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let mut end =
        |names: [&str; 3]| names.iter().find_map(|name| args.get(name)).map(|list| reader.clocks(&list, args));
    let from = end(["-from", "-rise_from", "-fall_from"]).transpose()?;
    let to = end(["-to", "-rise_to", "-fall_to"]).transpose()?;
    if reader.is_for_hold(args) {
        return Ok(());
    }
    if let (Some(from), Some(to)) = (from, to) {
        let time = reader.time(&args.exactly::<1>("-from CLOCKS -to CLOCKS TIME")?[0])?;
        args.budget.spend(from.len() * to.len())?;
        let pairs = from.iter().flat_map(|&from| to.iter().map(move |&to| (from, to, time)));
        reader.constraints.uncertainties.extend(pairs);
    } else {
        let [time, list] = args.exactly("TIME CLOCKS")?;
        let (time, objects) = (reader.time(&time)?, reader.objects(&list, &CLOCKS_OR_PINS, args)?);
        for clock in reader.clocks_at(&objects) {
            reader.constraints.clocks[clock].uncertainty = time;
        }
    }
    Ok(())
}

fn transition(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let [time, list] = args.exactly("TIME CLOCKS")?;
    let (time, clocks) = (reader.time(&time)?, reader.clocks(&list, args)?);
    if !reader.is_for_hold(args) {
        for clock in clocks {
            args.edges().iter().for_each(|&edge| reader.constraints.clocks[clock].transition[edge] = time);
        }
    }
    Ok(())
}

fn propagate(reader: &mut Reader, args: &mut Args, propagated: bool) -> Result<()> {
    let objects = reader.objects(&args.exactly::<1>("CLOCKS")?[0], &CLOCKS_OR_PINS, args)?;
    for clock in reader.clocks_at(&objects) {
        let clock = &mut reader.constraints.clocks[clock];
        clock.propagated = propagated && !clock.sources.is_empty();
    }
    Ok(())
}

fn groups(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let lists = args.options.clone().into_iter().filter(|(name, _)| *name == "-group");
    let groups = lists.map(|(_, list)| reader.clocks(&list, args)).collect::<Result<Vec<_>>>()?;
    let members = groups.iter().map(Vec::len).sum::<usize>() + groups.len();
    args.budget.spend_bytes(members.saturating_mul(members + MAX_CLOCKS))?;
    if args.has("-allow_paths") {
        reader.ignore(args, "-allow_paths");
    } else {
        reader.clock_groups.push(Groups(groups));
    }
    Ok(())
}

impl<'a> Reader<'a> {
    /// The clocks among the objects, and those that reach the pins among them.
    fn clocks_at(&self, objects: &[Object]) -> Vec<ClockId> {
        let clock = |&object| clock_of(object).or_else(|| Some(self.clock_at(self.pin_of(object)?)?.0));
        objects.iter().filter_map(clock).collect()
    }

    /// The pins of the same cell that logic joins a pin to, and whether it inverts: outputs, or else inputs.
    fn across_cell(&self, pin: PinId) -> Vec<(PinId, bool)> {
        let netlist = &self.design.netlist;
        let Terminal::Cell(cell, index) = netlist.pins[pin].terminal else { return Vec::new() };
        let arcs = self.lib_cell(cell).map_or(&[][..], |model: &LibCell| &model.arcs);
        let joined = arcs.iter().filter(|arc| arc.from == index || arc.to == index).filter_map(|arc| {
            let ArcKind::Logic(sense) = arc.kind else { return None };
            let other = if arc.from == index { arc.to } else { arc.from };
            Some((netlist.pin_at(Terminal::Cell(cell, other))?, sense == Sense::NegativeUnate))
        });
        joined.collect()
    }

    /// The nearest clock before a pin, and whether it arrives inverted.
    pub(super) fn clock_at(&self, pin: PinId) -> Option<(ClockId, bool)> {
        let netlist = &self.design.netlist;
        let (mut queue, mut seen) = (std::collections::VecDeque::from([(pin, false)]), FxHashSet::default());
        while let Some((pin, inverted)) = queue.pop_front() {
            let mut clocks = self.constraints.clocks.enumerated();
            if let Some((clock, _)) = clocks.find(|(_, clock)| clock.sources.binary_search(&pin).is_ok()) {
                return Some((clock, inverted));
            }
            if !seen.insert(pin) {
                continue;
            }
            if self.design.is_driver(pin) {
                queue.extend(self.across_cell(pin).into_iter().map(|(input, inverts)| (input, inverted != inverts)));
            } else {
                queue.extend(self.design.driver(netlist.pins[pin].net).map(|driver| (driver, inverted)));
            }
        }
        None
    }

    /// The nets that any of the clocks reach through logic.
    pub(super) fn clock_tree(&self, clocks: &[ClockId]) -> FxHashSet<NetId> {
        let netlist = &self.design.netlist;
        let mut pending: Vec<PinId> =
            clocks.iter().flat_map(|&id| &self.constraints.clocks[id].sources).copied().collect();
        let mut nets = FxHashSet::default();
        while let Some(net) = pending.pop().map(|pin| netlist.pins[pin].net) {
            if nets.insert(net) {
                let sinks = netlist.pins_of_net(net).filter(|&pin| !self.design.is_driver(pin));
                pending.extend(sinks.flat_map(|sink| self.across_cell(sink)).map(|(output, _)| output));
            }
        }
        nets
    }
}
