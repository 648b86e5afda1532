//! The commands that add checks or limits to those of the library, or scale its delays.

use std::collections::BTreeMap;

use super::args::{Args, scaled};
use super::objects::{Kind, Object, is_clock_pin};
use super::{Command, Reader};
use crate::Result;
use crate::design::constraints::{ClockScope, DataCheck, DerateScope, Derates, Derating, GatingScope, LimitScope};
use crate::design::liberty::{EARLY, FALL, LATE, RISE};
use crate::design::units::{Femtofarads, Picoseconds};

const DATA_CHECK: &str = "-from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -setup -hold -clock=";
const DERATE: &str = "-early -late -rise -fall -clock -data -cell_delay -net_delay -cell_check -static -dynamic";
const LIMIT: &str = "-clock_path -data_path -rise -fall";
const GATES: [Kind; 4] = [Kind::Clock, Kind::Cell, Kind::Port, Kind::Pin];

pub const COMMANDS: &[Command] = &[
    Command::new("set_clock_gating_check", "-setup= -hold= -rise -fall -high -low", gating_check),
    Command::new("set_disable_clock_gating_check", "", |reader, args| {
        for scope in gates(reader, args)? {
            reader.constraints.gating_checks.entry(scope).or_default().disabled = true;
        }
        Ok(())
    }),
    Command::new("set_data_check", DATA_CHECK, data_check),
    Command::new("set_max_time_borrow", "", borrow_limit),
    Command::new("set_timing_derate", DERATE, derate),
    Command::new("unset_timing_derate", "", |reader, _| {
        reader.constraints.derates = Derates::default();
        Ok(())
    }),
    Command::new("set_max_transition", LIMIT, |reader, args| {
        let limits = limits(reader, args, reader.units.time.0, Picoseconds)?;
        reader.constraints.max_slews.extend(limits);
        Ok(())
    }),
    Command::new("set_max_capacitance", LIMIT, |reader, args| {
        let limits = limits(reader, args, reader.units.capacitance.0, Femtofarads)?;
        reader.constraints.max_loads.extend(limits);
        Ok(())
    }),
    Command::new("set_max_fanout", "", |reader, args| {
        let limits = limits(reader, args, 1.0, |fanout| fanout)?;
        reader.constraints.max_fanouts.extend(limits);
        Ok(())
    }),
];

fn gates(reader: &mut Reader, args: &mut Args) -> Result<Vec<GatingScope>> {
    if args.operands.is_empty() {
        return Ok(vec![GatingScope::Design]);
    }
    let objects = reader.objects(&args.exactly::<1>("OBJECTS")?[0], &GATES, args)?;
    let scopes = |object| match object {
        Object::Clock(clock) => vec![GatingScope::Clock(clock)],
        Object::Cell(cell) => vec![GatingScope::Cell(cell)],
        _ => reader.pins_at(object).into_iter().map(GatingScope::Pin).collect(),
    };
    Ok(objects.into_iter().flat_map(scopes).collect())
}

fn gating_check(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let margin = |option| args.get(option).map(|time| reader.time(&time)).transpose();
    let margins = [margin("-hold")?, margin("-setup")?];
    for scope in gates(reader, args)? {
        let check = reader.constraints.gating_checks.entry(scope).or_default();
        for (bound, &edge) in
            [EARLY, LATE].into_iter().flat_map(|bound| args.edges().iter().map(move |edge| (bound, edge)))
        {
            check.margin[bound][edge] = margins[bound].or(check.margin[bound][edge]);
        }
        check.active_high = (args.has("-high") || args.has("-low")).then(|| args.has("-high")).or(check.active_high);
    }
    Ok(())
}

fn data_check(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let usage = "-from PIN -to PIN TIME";
    let time = reader.time(&args.exactly::<1>(usage)?[0])?;
    reader.ignore_options(args, &["-clock"]);
    let mut end = |options: [&str; 3]| {
        let edges: [&[usize]; 3] = [&[RISE, FALL], &[RISE], &[FALL]];
        let given = options.iter().zip(edges).find_map(|(option, edges)| Some((args.get(option)?, edges)));
        let (list, edges) = given.ok_or_else(|| args.call.misuse(usage))?;
        let pins = reader.pins(&list, args)?;
        Result::Ok(Vec::from_iter(pins.into_iter().flat_map(|pin| edges.iter().map(move |&edge| (pin, edge)))))
    };
    let (from, to) = (end(["-from", "-rise_from", "-fall_from"])?, end(["-to", "-rise_to", "-fall_to"])?);
    for (&(related, related_edge), &(pin, edge)) in from.iter().flat_map(|from| to.iter().map(move |to| (from, to))) {
        let checks = reader.constraints.data_checks.entry(pin).or_default();
        args.budget.spend(1 + checks.len())?;
        let known = checks.iter().position(|check| (check.related, check.related_edge) == (related, related_edge));
        let mut check =
            known.map_or(DataCheck { related, related_edge, margin: Default::default() }, |at| checks.remove(at));
        args.bounds().for_each(|bound| check.margin[bound][edge] = Some(time));
        checks.push(check);
    }
    Ok(())
}

fn borrow_limit(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let [time, list] = args.exactly("TIME LATCHES")?;
    let time = reader.time(&time)?;
    for object in reader.objects(&list, &GATES, args)? {
        let pins = match object {
            Object::Clock(clock) => {
                reader.constraints.borrow_limits.insert(ClockScope { pin: None, clock: Some(clock) }, time);
                continue;
            }
            Object::Cell(cell) => reader.pins_of(cell, is_clock_pin),
            _ => reader.pins_at(object),
        };
        reader
            .constraints
            .borrow_limits
            .extend(pins.into_iter().map(|pin| (ClockScope { pin: Some(pin), clock: None }, time)));
    }
    Ok(())
}

fn derate(reader: &mut Reader, args: &mut Args) -> Result<()> {
    let (factor, objects) = match args.operands.clone().as_slice() {
        [factor] => (scaled(factor, 1.0)?, vec![Object::Design]),
        [factor, list] => {
            (scaled(factor, 1.0)?, reader.objects(list, &[Kind::Cell, Kind::Net, Kind::LibCell, Kind::Design], args)?)
        }
        _ => return Err(args.call.misuse("-late FACTOR OBJECTS")),
    };
    if args.has("-dynamic") {
        reader.ignore(args, "-dynamic");
        return Ok(());
    }
    let kinds = [
        ("-cell_delay", Derating::CellDelay),
        ("-net_delay", Derating::NetDelay),
        ("-cell_check", Derating::CellCheck),
    ];
    let names_none = !kinds.iter().any(|(option, _)| args.has(option));
    let is_meant = |&(option, what): &(&str, Derating)| args.has(option) || names_none && what != Derating::CellCheck;
    let paths = [(false, !args.only("-clock", "-data")), (true, !args.only("-data", "-clock"))];
    for object in objects {
        let scope = match object {
            Object::Cell(cell) => DerateScope::Cell(cell),
            Object::Net(net) => DerateScope::Net(net),
            Object::LibCell(master) => DerateScope::Master(master),
            _ => DerateScope::Design,
        };
        for (_, what) in kinds.into_iter().filter(is_meant) {
            for (of_clock, _) in paths.into_iter().filter(|&(_, is_meant)| is_meant) {
                args.fill(reader.constraints.derates.stated_mut(scope, what, of_clock), Some(factor));
            }
        }
    }
    Ok(())
}

fn limits<T: Copy>(
    reader: &mut Reader,
    args: &mut Args,
    unit: f32,
    typed: fn(f32) -> T,
) -> Result<BTreeMap<LimitScope, T>> {
    let [value, list] = args.exactly("VALUE [current_design]")?;
    let kinds = [Kind::Design, Kind::Clock, Kind::Port, Kind::Pin, Kind::Cell, Kind::LibCell, Kind::LibPin];
    let (value, mut scopes) = (typed(scaled(&value, unit)?), Vec::new());
    if args.edges().len() == 1 {
        reader.ignore(args, "for one edge (it holds for both)");
    }
    for object in reader.objects(&list, &kinds, args)? {
        match object {
            Object::Design => scopes.push(LimitScope::Design),
            Object::Clock(clock) => {
                scopes.extend((!args.only("-data_path", "-clock_path")).then_some(LimitScope::ClockPaths(clock)));
                scopes.extend((!args.only("-clock_path", "-data_path")).then_some(LimitScope::DataPaths(clock)));
            }
            Object::Cell(cell) => scopes.extend(reader.pins_of(cell, |_, _| true).into_iter().map(LimitScope::Pin)),
            Object::LibCell(_) | Object::LibPin(..) => reader.ignore(args, "on library cells"),
            _ => scopes.extend(reader.pins_at(object).into_iter().map(LimitScope::Pin)),
        }
    }
    Ok(scopes.into_iter().map(|scope| (scope, value)).collect())
}
