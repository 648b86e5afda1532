//! The commands that take paths out of timing or give them other limits.
//!
//! An exception is kept with the objects that it names until the script ends, since a later one of the same kind takes
//! over where both name the same objects.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::args::Args;
use super::objects::{Kind, Object, clock_of, is_checked_pin, is_clock_pin, is_output_pin, is_startpoint};
use super::tcl::value::{integer, quoted};
use super::{Command, Reader};
use crate::Result;
use crate::design::constraints::{Exception, PathEnds, Rule, Through};
use crate::design::liberty::{EARLY, EarlyLate, FALL, LATE, RISE};
use crate::design::{Direction, PinId};

const PATHS: &str = "-from= -rise_from= -fall_from= -through= -rise_through= -fall_through= -to= -rise_to= -fall_to= \
                     -setup -hold -rise -fall -start -end -reset_path -ignore_clock_latency -datapath_only -probe -comment=";
const NO_OPERAND: &str = "-from STARTS -to ENDS, with several objects in one list";

pub const COMMANDS: &[Command] = &[
    Command::new("set_false_path", PATHS, |reader, args| {
        args.exactly::<0>(NO_OPERAND)?;
        add(reader, args, Rule::False, checks(args))
    }),
    Command::new("set_max_delay", PATHS, |reader, args| path_delay(reader, args, LATE)),
    Command::new("set_min_delay", PATHS, |reader, args| path_delay(reader, args, EARLY)),
    Command::new("set_multicycle_path", PATHS, |reader, args| {
        let usage = "CYCLES -from STARTS -to ENDS";
        let cycles = i16::try_from(integer(&args.exactly::<1>(usage)?[0])?).map_err(|_| args.call.misuse(usage))?;
        let of_launch = args.has("-start") || args.only("-hold", "-setup") && !args.has("-end");
        add(reader, args, Rule::Multicycle { cycles: cycles.into(), of_launch }, checks(args))
    }),
    Command::new("set_path_margin", PATHS, |reader, args| {
        let margin = reader.time(&args.exactly::<1>("TIME -from STARTS -to ENDS")?[0])?;
        add(reader, args, Rule::Margin(margin), checks(args))
    }),
    Command::new("unset_path_exceptions", PATHS, unset),
    Command::new("reset_path", PATHS, unset),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    From,
    Through,
    To,
}

/// One `-from`, `-through` or `-to`.
#[derive(Debug, Clone)]
struct Point {
    place: Place,
    edge: Option<usize>,
    objects: BTreeSet<Object>,
}

/// An exception as it was given. Its ends name either clocks or other objects, since these differ in precedence.
#[derive(Debug, Clone)]
struct Given {
    rule: Rule,
    checks: EarlyLate<bool>,
    /// In the order of their places; at least one.
    points: Vec<Point>,
    end_edge: Option<usize>,
    /// A delay limit at a pin inside the logic cuts the other paths there.
    cuts: bool,
}

impl Given {
    /// False paths beat delay limits, which beat multicycle paths. Within a kind, the exception that names its paths
    /// more closely wins.
    fn precedence(&self) -> (u8, [bool; 5]) {
        let names = |place, clocks: bool| {
            let mut points = self.points.iter().filter(|point| point.place == place);
            points.any(|point| point.objects.first().is_some_and(|&object| clock_of(object).is_some() == clocks))
        };
        let kind = match self.rule {
            Rule::Margin(_) => 0,
            Rule::Multicycle { .. } => 1,
            Rule::PathDelay { .. } => 2,
            Rule::False => 3,
        };
        let closeness =
            [(Place::From, false), (Place::To, false), (Place::Through, false), (Place::From, true), (Place::To, true)];
        (kind, closeness.map(|(place, clocks)| names(place, clocks)))
    }

    /// Between equals, one for setup or for hold alone wins, and then the tighter.
    fn looseness(&self) -> (bool, f32) {
        match self.rule {
            Rule::PathDelay { limit, .. } => (false, if self.checks[LATE] { limit.0 } else { -limit.0 }),
            Rule::Multicycle { cycles, .. } => (self.checks == [true; 2], cycles as f32),
            Rule::False | Rule::Margin(_) => (false, 0.0),
        }
    }

    /// What is left without the paths that `points` name too; `None` if it has none of them.
    fn without(&self, points: &[Point]) -> Option<Vec<Self>> {
        let mut own = self.points.iter().enumerate();
        let overlap = |point: &Point| {
            own.find(|(_, own)| {
                (own.place, own.edge) == (point.place, point.edge) && !own.objects.is_disjoint(&point.objects)
            })
        };
        let matched: Vec<usize> = points.iter().map(overlap).map(|found| Some(found?.0)).collect::<Option<_>>()?;
        let (mut common, mut rest) = (self.clone(), Vec::new());
        for (index, point) in matched.into_iter().zip(points) {
            let (shared, others): (_, BTreeSet<_>) =
                self.points[index].objects.iter().partition(|it| point.objects.contains(it));
            if !others.is_empty() {
                common.points[index].objects = others;
                rest.push(common.clone());
            }
            common.points[index].objects = shared;
        }
        Some(rest)
    }
}

/// The exceptions so far.
#[derive(Default)]
pub struct Pending {
    /// `None` for one that was replaced.
    given: Vec<Option<Given>>,
    /// Those that name an object.
    naming: FxHashMap<Object, Vec<usize>>,
}

impl Pending {
    fn push(&mut self, given: Given) {
        let objects = given.points.iter().flat_map(|point| &point.objects);
        objects.for_each(|&object| self.naming.entry(object).or_default().push(self.given.len()));
        self.given.push(Some(given));
    }

    /// Takes the paths of `points` out of the exceptions that `is_replaced`.
    fn subtract(&mut self, points: &[Point], is_replaced: impl Fn(&Given) -> bool, args: &mut Args) -> Result<()> {
        let sharing = |point: &Point| Vec::from_iter(point.objects.iter().filter_map(|object| self.naming.get(object)));
        let count = |lists: &Vec<&Vec<usize>>| lists.iter().map(|list| list.len()).sum::<usize>();
        let rarest = points.iter().map(sharing).min_by_key(count).unwrap_or_default();
        args.budget.spend_bytes(count(&rarest))?;
        for index in rarest.into_iter().flatten().copied().collect::<BTreeSet<_>>() {
            let earlier = self.given[index].as_ref().filter(|earlier| is_replaced(earlier));
            let Some(rest) = earlier.and_then(|earlier| earlier.without(points)) else { continue };
            args.budget.spend(rest.iter().flat_map(|given| &given.points).map(|point| point.objects.len()).sum())?;
            self.given[index] = None;
            rest.into_iter().for_each(|given| self.push(given));
        }
        Ok(())
    }
}

fn checks(args: &Args) -> EarlyLate<bool> {
    [EARLY, LATE].map(|bound| args.bounds().any(|meant| meant == bound))
}

fn path_delay(reader: &mut Reader, args: &mut Args, bound: usize) -> Result<()> {
    let limit = reader.time(&args.exactly::<1>("TIME -from STARTS -to ENDS")?[0])?;
    let ignores_clock_latency = args.has("-ignore_clock_latency") || args.has("-datapath_only");
    add(reader, args, Rule::PathDelay { limit, ignores_clock_latency }, [bound == EARLY, bound == LATE])
}

/// `None` if they select no path: a list that matched nothing does not stand for every path.
fn points(reader: &mut Reader, args: &mut Args) -> Result<Option<Vec<Point>>> {
    let mut points = Vec::new();
    for (option, list) in args.options.clone() {
        let (edge, place) = match option.split_once('_') {
            Some(("-rise", place)) => (Some(RISE), place),
            Some(("-fall", place)) => (Some(FALL), place),
            _ => (None, &option[1..]),
        };
        let (place, kinds) = match place {
            "from" => (Place::From, [Kind::Clock, Kind::Port, Kind::Pin, Kind::Cell]),
            "through" => (Place::Through, [Kind::Port, Kind::Pin, Kind::Cell, Kind::Net]),
            "to" => (Place::To, [Kind::Clock, Kind::Port, Kind::Pin, Kind::Cell]),
            _ => continue,
        };
        if place != Place::Through && points.iter().any(|point: &Point| point.place == place) {
            return Err(args.call.misuse(NO_OPERAND));
        }
        points.push(Point { place, edge, objects: reader.objects(&list, &kinds, args)?.into_iter().collect() });
    }
    points.sort_by_key(|point| point.place);
    if points.is_empty() {
        reader.notes.warn(args.call, format!("`{}` names no path, so it is left out", args.call.name));
    }
    Ok(Some(points).filter(|points| !points.is_empty() && points.iter().all(|point| !point.objects.is_empty())))
}

fn unset(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let (Some(points), checks) = (points(reader, args)?, checks(args)) else { return Ok(()) };
    reader.exceptions.subtract(&points, |earlier| checks == [true; 2] || earlier.checks == checks, args)
}

fn add(reader: &mut Reader, args: &mut Args, rule: Rule, checks: EarlyLate<bool>) -> Result<()> {
    if args.has("-reset_path") {
        unset(reader, args)?;
    }
    let Some(points) = points(reader, args)? else { return Ok(()) };
    if !matches!(rule, Rule::PathDelay { .. }) {
        warn_of_inner_pins(reader, args, &points);
    }
    let end_edge = if let &[edge] = args.edges() { Some(edge) } else { None };
    let mut parts = vec![Given { rule, checks, points, end_edge, cuts: !args.has("-probe") }];
    for index in 0..parts[0].points.len() {
        let (clocks, others): (BTreeSet<_>, BTreeSet<_>) =
            parts[0].points[index].objects.iter().partition(|&&it| clock_of(it).is_some());
        let with = |mut part: Given, objects: &BTreeSet<Object>| {
            part.points[index].objects.clone_from(objects);
            part
        };
        let kinds = [&clocks, &others].into_iter().filter(|objects| !objects.is_empty());
        parts = kinds.flat_map(|objects| parts.iter().map(move |part| with(part.clone(), objects))).collect();
    }
    for given in parts {
        let alike = |it: &Given| (it.precedence(), it.checks, it.end_edge, it.points.len());
        if rule != Rule::False {
            reader.exceptions.subtract(&given.points, |earlier| alike(earlier) == alike(&given), args)?;
        }
        reader.exceptions.push(given);
    }
    Ok(())
}

fn warn_of_inner_pins(reader: &mut Reader, args: &Args, points: &[Point]) {
    for Point { place, objects, .. } in points.iter().filter(|point| point.place != Place::Through) {
        let is_inner = |&&object: &&Object| {
            object.kind() == Kind::Pin && reader.pins_at(object).iter().any(|&pin| reader.is_inner(pin, *place))
        };
        if let Some(&object) = objects.iter().find(is_inner) {
            let (name, verb) =
                (quoted(&reader.full_name(object)), if *place == Place::From { "starts" } else { "ends" });
            reader.notes.warn(args.call, format!("no register's path {verb} at {name}; `-through` takes any pin"));
        }
    }
}

impl Reader<'_> {
    /// Whether a pin lies inside the logic, where paths start or end only if a constraint makes them.
    fn is_inner(&self, pin: PinId, place: Place) -> bool {
        match (self.circuit.owner(pin), place) {
            (Some((_, model, index)), Place::From) => !is_startpoint(model, index),
            (Some((_, model, index)), _) => !is_checked_pin(model, index),
            (None, _) => self.circuit.design.netlist.pins[pin].terminal.cell().is_some(),
        }
    }

    /// As in OpenSTA, a cell that an exception begins with is passed at its outputs, and a later one at any pin.
    fn pins_of_point(&self, Point { place, objects, .. }: &Point, is_first: bool) -> Vec<PinId> {
        let of_cell = |cell| match place {
            Place::From => self.pins_of(cell, is_startpoint),
            Place::Through => {
                self.pins_of(cell, |model, pin| !is_first || is_output_pin(model, pin) || model.is_latch_data(pin))
            }
            Place::To => self.pins_of(cell, |model, pin| {
                model.pins[pin].direction != Direction::Output && !is_clock_pin(model, pin)
            }),
        };
        let of_object = |&object| if let Object::Cell(cell) = object { of_cell(cell) } else { self.pins_at(object) };
        Vec::from_iter(objects.iter().flat_map(of_object).collect::<BTreeSet<_>>())
    }

    /// Resolves the exceptions to pins, and sorts them by precedence.
    pub(super) fn finish_exceptions(&mut self) {
        let mut all: Vec<Given> = std::mem::take(&mut self.exceptions.given).into_iter().flatten().rev().collect();
        all.sort_by(|a, b| {
            let [(a, a_limit), (b, b_limit)] =
                [a, b].map(|it| ((Reverse(it.precedence()), it.looseness().0), it.looseness().1));
            a.cmp(&b).then(a_limit.total_cmp(&b_limit))
        });
        for Given { rule, checks, points, end_edge, cuts } in all {
            let mut exception = Exception { rule, checks, from: None, through: Vec::new(), to: None, end_edge };
            for (index, point) in points.iter().enumerate() {
                let (pins, edge) = (self.pins_of_point(point, index == 0), point.edge);
                let clocks = point.objects.iter().filter_map(|&object| clock_of(object)).collect();
                match point.place {
                    Place::From => exception.from = Some(PathEnds { pins, clocks, edge }),
                    Place::Through => {
                        let mut direct = point.clone();
                        direct.objects.retain(|object| !matches!(object, Object::ModulePin(_)));
                        let (direct, mut behind_modules) = (self.pins_of_point(&direct, index == 0), pins.clone());
                        behind_modules.retain(|pin| direct.binary_search(pin).is_err());
                        exception.through.push(Through { pins, behind_modules, edge });
                    }
                    Place::To => exception.to = Some(PathEnds { pins, clocks, edge }),
                }
                if point.place != Place::Through && matches!(rule, Rule::PathDelay { .. }) {
                    let named = point.objects.iter().flat_map(|&object| self.pins_at(object));
                    for pin in Vec::from_iter(named.filter(|&pin| self.is_inner(pin, point.place))) {
                        let constraints = &mut self.constraints;
                        let inner = if point.place == Place::From {
                            &mut constraints.internal_starts
                        } else {
                            &mut constraints.internal_ends
                        };
                        *inner.entry(pin).or_default() |= cuts;
                    }
                }
            }
            self.constraints.exceptions.push(exception);
        }
    }
}
