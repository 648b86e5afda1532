//! The commands that define clocks and group them.

use rustc_hash::FxHashSet;

use super::args::{Args, scaled};
use super::objects::Kind;
use super::tcl::Value;
use super::tcl::value::{integer, quoted};
use super::{Command, Reader};
use crate::design::PinId;
use crate::design::clock_network::Towards;
use crate::design::constraints::{Clock, ClockId, Constraints, Generated};
use crate::design::liberty::{ArcKind, FALL, RISE, RiseFall};
use crate::design::units::Picoseconds;
use crate::{Error, Result};

/// The largest chips have some hundreds. Relations between clocks grow with the square.
const MAX_CLOCKS: usize = 2000;
/// Each register is checked for every pair of the clocks that reach it.
const MAX_CLOCKS_AT_A_PIN: usize = 100;

const GENERATED: &str = "-name= -source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -edges= -edge_shift= \
                         -invert -combinational -add -comment=";
const GROUPS: &str = "-name= -group= -asynchronous -logically_exclusive -physically_exclusive -allow_paths -comment=";

pub const COMMANDS: &[Command] = &[
    Command::new("create_clock", "-name= -period= -waveform= -add -comment=", create),
    Command::new("create_generated_clock", GENERATED, generate),
    Command::new("set_clock_groups", GROUPS, groups),
];

/// What is settled only at the end of the script, since a later command may define a clock again.
#[derive(Default)]
pub struct Pending {
    /// The groups of each `set_clock_groups`. A lone group stands against all other clocks, even later ones.
    groups: Vec<Vec<Vec<ClockId>>>,
    derivations: Vec<(ClockId, Derivation)>,
}

impl Pending {
    pub fn finish(self, constraints: &mut Constraints) {
        let clocks = &mut constraints.clocks;
        for (id, derivation) in self.derivations {
            let master = clocks[id].generated.as_ref().map(|generated| &clocks[generated.master]);
            let waveform = master.map(|master| derivation.waveform(master)).filter(|(period, _)| is_period(*period));
            (clocks[id].period, clocks[id].edges) = waveform.unwrap_or((clocks[id].period, clocks[id].edges));
        }
        let mut pairs = FxHashSet::default();
        for groups in &self.groups {
            let others = clocks.ids().filter(|clock| groups.len() == 1 && !groups[0].contains(clock)).collect();
            for (index, group) in groups.iter().enumerate() {
                for &other in groups[..index].iter().chain([&others]).flatten() {
                    let different = group.iter().filter(|&&one| one != other);
                    pairs.extend(different.flat_map(|&one| [(one, other), (other, one)]));
                }
            }
        }
        constraints.unrelated_clocks = Vec::from_iter(pairs);
        constraints.unrelated_clocks.sort_unstable();
    }
}

fn is_period(time: Picoseconds) -> bool {
    time.0 > 0.0 && time.0.is_finite()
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
    define(reader, args, Clock { period, edges, ..Clock::default() }).map(drop)
}

/// Adds a clock at the operands of the call, or gives that of the same name its waveform and sources.
fn define(reader: &mut Reader, args: &mut Args, mut clock: Clock) -> Result<Option<ClockId>> {
    if !is_period(clock.period) {
        return Err(Error::new("the period of the clock is not positive", "check its value and unit"));
    }
    let objects = reader.objects(&Value::list(&args.operands), &[Kind::Port, Kind::Pin, Kind::Net], args)?;
    clock.sources = objects.iter().flat_map(|&object| reader.pins_at(object)).collect();
    clock.sources.sort_unstable();
    clock.sources.dedup();
    clock.name = match (args.get("-name"), objects.first()) {
        (Some(name), _) => name.to_string(),
        (None, Some(&object)) => reader.full_name(object),
        (None, None) if args.operands.is_empty() => return Err(args.call.misuse("-name NAME ...")),
        // That its source is missing has been said.
        (None, None) => return Ok(None),
    };
    make_room(reader, args, &clock)?;

    let clocks = &mut reader.constraints.clocks;
    let Some(id) = clocks.ids().find(|&id| clocks[id].name == clock.name) else {
        if clocks.len() == MAX_CLOCKS {
            return Err(Error::new(format!("there are more than {MAX_CLOCKS} clocks"), "constrain one mode at a time"));
        }
        return Ok(Some(clocks.push(clock)));
    };
    let Clock { uncertainty, slew, propagated, .. } = clocks[id];
    clocks[id] = Clock { uncertainty, slew, propagated, ..clock };
    reader.clocks.derivations.retain(|&(other, _)| other != id);
    Ok(Some(id))
}

/// Without `-add`, takes the other clocks off the sources of a new one. One that has none left loses its port delays.
fn make_room(reader: &mut Reader, args: &mut Args, clock: &Clock) -> Result<()> {
    let Constraints { clocks, input_delays, output_delays, .. } = &mut reader.constraints;
    args.budget.spend(clocks.iter().map(|other| 1 + other.sources.len()).sum())?;
    let is_shared = |pin: &PinId| clock.sources.binary_search(pin).is_ok();
    let rivals =
        clocks.enumerated().filter(|(_, other)| other.name != clock.name && other.sources.iter().any(is_shared));
    let rivals: Vec<ClockId> = rivals.map(|(id, _)| id).collect();
    if args.has("-add") {
        let cause = format!("more than {MAX_CLOCKS_AT_A_PIN} clocks share a source");
        return if rivals.len() < MAX_CLOCKS_AT_A_PIN {
            Ok(())
        } else {
            Err(Error::new(cause, "constrain one mode at a time"))
        };
    }
    for id in rivals {
        clocks[id].sources.retain(|pin| !is_shared(pin));
        if clocks[id].sources.is_empty() {
            args.budget.spend(input_delays.len() + output_delays.len())?;
            for delays in [&mut *input_delays, &mut *output_delays] {
                delays.retain(|_, of_pin| {
                    of_pin.retain(|delay| delay.clock.is_none_or(|edge| edge.clock != id));
                    !of_pin.is_empty()
                });
            }
        }
        let (new, old) = (quoted(&clock.name), quoted(&clocks[id].name));
        reader.notes.warn(args.call, format!("the clock {new} displaces {old}; `-add` keeps both"));
    }
    Ok(())
}

/// How the waveform of a generated clock follows from its master's.
#[derive(Clone, Copy)]
struct Derivation {
    shape: Shape,
    inverts: bool,
}

#[derive(Clone, Copy)]
enum Shape {
    /// A counter of this many periods, high for half of them.
    Divided(u32),
    /// The master's waveform, stretched by a factor, and perhaps with another duty cycle.
    Scaled { factor: f32, duty: Option<f32> },
    /// A rise, a fall and the next rise: each is an edge of the master, from 0, and a shift.
    Edges([(u32, Picoseconds); 3]),
}

impl Derivation {
    fn parse(reader: &Reader, args: &Args) -> Result<Self> {
        let count = |text: &str| {
            let range = || Error::new(format!("{} is out of range", quoted(text)), "factors and edges count from 1");
            u32::try_from(integer(text)?).ok().filter(|&count| count > 0).ok_or_else(range)
        };
        let duty = args.get("-duty_cycle").map(|percent| scaled(&percent, 0.01)).transpose()?;
        let shape = if let Some(list) = args.get("-edges") {
            let shifts = args.get("-edge_shift").map_or(Ok(vec![Picoseconds(0.0); 3]), |list| times(reader, &list))?;
            let ([a, b, c], &[x, y, z]) = (list.items()?, &shifts[..]) else {
                return Err(args.call.misuse("-edges {RISE FALL RISE} -edge_shift {TIME TIME TIME}"));
            };
            Shape::Edges([(count(a)? - 1, x), (count(b)? - 1, y), (count(c)? - 1, z)])
        } else if let Some(factor) = args.get("-multiply_by") {
            Shape::Scaled { factor: 1.0 / count(&factor)? as f32, duty }
        } else {
            match args.get("-divide_by").map_or(Ok(1), |divisor| count(&divisor))? {
                divisor if divisor > 1 && divisor.is_power_of_two() && duty.is_none() => Shape::Divided(divisor),
                divisor => Shape::Scaled { factor: divisor as f32, duty },
            }
        };
        Ok(Self { shape, inverts: args.has("-invert") })
    }

    fn waveform(self, master: &Clock) -> (Picoseconds, RiseFall<Picoseconds>) {
        let (period, [rise, fall]) = match self.shape {
            Shape::Divided(divisor) => {
                let period = master.period * divisor as f32;
                (period, [master.edges[RISE], master.edges[RISE] + period * 0.5])
            }
            Shape::Scaled { factor, duty } => {
                let (period, [rise, fall]) = (master.period * factor, master.edges.map(|time| time * factor));
                (period, [rise, duty.map_or(fall, |duty| rise + period * duty)])
            }
            Shape::Edges(edges) => {
                let time = |(number, shift): (u32, _)| {
                    master.edges[number as usize % 2] + master.period * (number / 2) as f32 + shift
                };
                let [rise, fall, next_rise] = edges.map(time);
                (next_rise - rise, [rise, fall])
            }
        };
        (period, if self.inverts { [fall, rise + period] } else { [rise, fall] })
    }

    fn causes(self, combinational: bool) -> RiseFall<Option<usize>> {
        match self.shape {
            Shape::Edges([rise, fall, _]) => [rise, fall].map(|(number, _)| Some(number as usize % 2)),
            Shape::Scaled { factor: 1.0, .. } if combinational => {
                [RISE, FALL].map(|edge| Some(edge ^ usize::from(self.inverts)))
            }
            _ => [None; 2],
        }
    }
}

fn generate(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let source = args.get("-source").ok_or_else(|| args.call.misuse("-source PIN -divide_by N PINS"))?;
    let through = reader.pins(&source, args)?;
    let named = args.get("-master_clock").map(|list| reader.clocks(&list, args)).transpose()?;
    let master = match named.and_then(|clocks| clocks.first().copied()) {
        Some(master) => Some(master),
        None => reader.master_at(&through, args)?,
    };
    let Some(master) = master else {
        let message = "no clock defined so far reaches the source of this generated clock, which is left out";
        reader.notes.warn(args.call, message.into());
        return Ok(());
    };
    let (derivation, combinational) = (Derivation::parse(reader, args)?, args.has("-combinational"));
    let (period, edges) = derivation.waveform(&reader.constraints.clocks[master]);
    let generated = Some(Generated { master, through, combinational, causes: derivation.causes(combinational) });
    let defined = define(reader, args, Clock { period, edges, generated, ..Clock::default() })?;
    reader.clocks.derivations.extend(defined.map(|id| (id, derivation)));
    Ok(())
}

fn groups(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let lists = args.options.clone().into_iter().filter(|(name, _)| *name == "-group");
    let groups = lists.map(|(_, list)| reader.clocks(&list, args)).collect::<Result<Vec<_>>>()?;
    let members = groups.iter().map(Vec::len).sum::<usize>() + groups.len();
    args.budget.spend_bytes(members.saturating_mul(members + MAX_CLOCKS))?;
    // These are asynchronous only for crosstalk, and their paths are timed.
    reader.clocks.groups.extend((!args.has("-allow_paths")).then_some(groups));
    Ok(())
}

impl Reader<'_> {
    fn clocks_starting_at(&self, pin: PinId) -> impl Iterator<Item = ClockId> {
        let clocks = &self.constraints.clocks;
        clocks.ids().filter(move |&id| clocks[id].sources.binary_search(&pin).is_ok())
    }

    /// The clocks that reach some pins through logic, nearest first.
    pub(super) fn clocks_at(&self, pins: &[PinId]) -> Vec<ClockId> {
        let behind =
            self.circuit.trace(pins, Towards::Sources, |from, _| self.clocks_starting_at(from).next().is_none());
        behind.iter().flat_map(|reached| self.clocks_starting_at(reached.pin)).collect()
    }

    /// The nearest clock before some pins, which may lie before the registers of a divider.
    fn master_at(&self, pins: &[PinId], args: &mut Args) -> Result<Option<ClockId>> {
        let (mut pins, mut seen) = (pins.to_vec(), FxHashSet::default());
        while !pins.is_empty() {
            let behind = self.circuit.trace(&pins, Towards::Sources, |_, _| true);
            args.budget.spend_bytes(behind.len() * (16 + self.constraints.clocks.len()))?;
            if let Some(clock) = behind.iter().find_map(|reached| self.clocks_starting_at(reached.pin).next()) {
                return Ok(Some(clock));
            }
            let triggers =
                behind.iter().filter_map(|reached| self.circuit.owner(reached.pin)).flat_map(|(cell, _, output)| {
                    self.pins_of(cell, move |model, input| {
                        model
                            .arcs
                            .iter()
                            .any(|arc| (arc.from, arc.to) == (input, output) && matches!(arc.kind, ArcKind::Trigger(_)))
                    })
                });
            pins = triggers.filter(|&pin| seen.insert(pin)).collect();
        }
        Ok(None)
    }

    /// The pins that any of the clocks reach through logic.
    pub(super) fn clock_network(&self, clocks: &[ClockId]) -> FxHashSet<PinId> {
        let sources: Vec<PinId> = clocks.iter().flat_map(|&id| &self.constraints.clocks[id].sources).copied().collect();
        let network =
            self.circuit.trace(&sources, Towards::Sinks, |_, to| self.clocks_starting_at(to).next().is_none());
        network.iter().map(|reached| reached.pin).collect()
    }
}
