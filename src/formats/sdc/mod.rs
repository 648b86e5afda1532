//! Synopsys Design Constraints: a Tcl script, run against the design.
//!
//! [`tcl`] is the language, and knows nothing of designs. The other modules are its commands: [`queries`] finds
//! objects, and the rest constrain them.

mod args;
mod checks;
mod clock_network;
mod clocks;
mod disable;
mod environment;
mod exceptions;
mod filter;
mod finder;
mod notes;
mod objects;
mod propagated;
mod queries;
mod tcl;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use self::args::Args;
use self::finder::Finder;
use self::notes::Notes;
pub use self::propagated::{reads_other_files, write_propagated};
use self::tcl::value::quoted;
use self::tcl::{Budget, Call, Host, Interpreter, Value};
use super::source::Source;
use crate::design::Design;
use crate::design::clock_network::Circuit;
use crate::design::constraints::Constraints;
use crate::design::liberty::{Liberty, Units};
use crate::error::Warning;
use crate::{Error, Result};

/// The work that any script may do: a second or two.
const BASE_STEPS: usize = 5_000_000;
/// Enough to visit every pin of the design in a few loops.
const STEPS_PER_PIN: usize = 100;
/// Enough for each line of a script to search the whole design once. Loops must do with the rest.
const STEPS_PER_PIN_AND_QUERY: usize = 4;
/// Enough for a file of any length that has no loops.
const STEPS_PER_BYTE: usize = 2;

/// Commands that we do not model but that cannot be a misspelling, by their beginnings.
#[rustfmt::skip]
const WITHOUT_EFFECT: [&str; 16] = [
    "set_", "unset_", "reset_", "remove_", "report_", "check_", "create_", "define_", "write_", "update_", "suppress_",
    "group_path", "current_instance", "puts", "echo", "package",
];

/// Evaluates an SDC file.
#[cfg(any(test, feature = "fuzz"))]
pub fn read(source: &Source, design: &Design, liberty: &Liberty) -> Result<(Constraints, Vec<Warning>)> {
    read_all(std::slice::from_ref(source), design, liberty)
}

/// Evaluates SDC files in turn. They share their variables, procedures and units.
pub fn read_all(sources: &[Source], design: &Design, liberty: &Liberty) -> Result<(Constraints, Vec<Warning>)> {
    let mut reader = Reader {
        circuit: Circuit { design, liberty },
        units: liberty.units,
        finder: Finder::default(),
        constraints: Constraints::default(),
        clocks: clocks::Pending::default(),
        exceptions: exceptions::Pending::default(),
        port_loads: environment::PortLoads::default(),
        query_lines: FxHashSet::default(),
        notes: Notes::default(),
    };
    let bytes: usize = sources.iter().map(|source| source.text().len()).sum();
    let budget = Budget::new(BASE_STEPS + STEPS_PER_PIN * design.netlist.pins.len() + STEPS_PER_BYTE * bytes);
    let mut interpreter = Interpreter::new(&mut reader, budget);
    sources.iter().try_for_each(|source| interpreter.run(source).map(drop))?;

    reader.finish_exceptions();
    let Reader { mut constraints, clocks, port_loads, notes, .. } = reader;
    clocks.finish(&mut constraints);
    port_loads.finish(&mut constraints);
    Ok((constraints, notes.into_warnings(sources)))
}

/// What the commands work on.
struct Reader<'a> {
    circuit: Circuit<'a>,
    units: Units,
    finder: Finder,
    constraints: Constraints,
    clocks: clocks::Pending,
    exceptions: exceptions::Pending,
    port_loads: environment::PortLoads,
    /// Those on which a query has run.
    query_lines: FxHashSet<(PathBuf, usize)>,
    notes: Notes,
}

/// One SDC command.
struct Command {
    name: &'static str,
    /// Its options, parted by spaces; those that take a value end in `=`.
    options: &'static str,
    run: Run,
}

enum Run {
    Query(fn(&mut Reader, &mut Args) -> Result<Value>),
    Constrain(fn(&mut Reader, &mut Args) -> Result<()>),
}

impl Command {
    const fn query(
        name: &'static str,
        options: &'static str,
        run: fn(&mut Reader, &mut Args) -> Result<Value>,
    ) -> Self {
        Self { name, options, run: Run::Query(run) }
    }

    const fn new(name: &'static str, options: &'static str, run: fn(&mut Reader, &mut Args) -> Result<()>) -> Self {
        Self { name, options, run: Run::Constrain(run) }
    }
}

fn commands() -> impl Iterator<Item = &'static Command> {
    let of_clocks = [clocks::COMMANDS, clock_network::COMMANDS];
    let others = [environment::COMMANDS, exceptions::COMMANDS, disable::COMMANDS, checks::COMMANDS];
    [queries::COMMANDS].into_iter().chain(of_clocks).chain(others).flatten()
}

impl Host for Reader<'_> {
    fn call(&mut self, call: &Call, budget: &mut Budget) -> Result<Value> {
        // SDC allows `get_port` for `get_ports`.
        let is_called = |command: &&Command| matches!(command.name.strip_prefix(call.name), Some("" | "s"));
        let Some(command) = commands().find(is_called) else { return self.unknown(call, budget) };
        if matches!(command.run, Run::Query(_)) && self.query_lines.insert((call.file.into(), call.line)) {
            budget.grant(STEPS_PER_PIN_AND_QUERY * self.circuit.design.netlist.pins.len());
        }
        let mut args = Args::parse(call, command.options, budget)?;
        match command.run {
            Run::Query(run) => run(self, &mut args),
            Run::Constrain(run) => run(self, &mut args).map(|()| Value::default()),
        }
    }

    fn has_command(&self, name: &str) -> bool {
        commands().any(|command| command.name == name)
    }
}

impl Reader<'_> {
    /// Tools add commands of their own, which we pass over; but a slip of the pen must not lose a constraint.
    fn unknown(&mut self, call: &Call, budget: &mut Budget) -> Result<Value> {
        const MAX_SLIPS: usize = 2;
        if self.notes.is_ignored(call.name) {
            return Ok(Value::default());
        }
        budget.spend(call.name.len() * commands().count())?;
        let is_near = |command: &&Command| strsim::osa_distance(command.name, call.name) <= MAX_SLIPS;
        let is_twin = call.name.starts_with("set_min_") || call.name.starts_with("unset_");
        let remedy = match commands().find(is_near) {
            Some(command) if !is_twin => format!("did you mean `{}`?", command.name),
            _ if WITHOUT_EFFECT.iter().any(|start| call.name.starts_with(start)) => {
                self.notes.ignore(call.name);
                return Ok(Value::default());
            }
            _ => "remove it, define it with `proc`, or let your timer write plain constraints with `write_sdc`".into(),
        };
        Err(Error::new(format!("there is no command {}", quoted(call.name)), remedy))
    }
}
