//! The part of Tcl that constraint files use.
//!
//! What it accepts gives the result of Tcl 8.6, but for the departures that `docs/constraints.md` lists. Nothing can
//! start a program or write a file, and all work is paid for from a [`Budget`], which bounds both time and memory.

mod control;
mod expr;
mod lists;
mod parse;
pub mod patterns;
mod strings;
#[cfg(test)]
mod tests;
pub mod value;
mod variables;

use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::control::Procedure;
use self::parse::{Command, Parser, Part};
pub use self::value::Value;
use self::value::quoted;
use self::variables::Variables;
use crate::formats::source::Source;
use crate::{Error, Result};

/// How deep scripts, procedures, files and parentheses may nest; this much fits the smallest thread stack.
const MAX_DEPTH: usize = 200;
/// Text of this size is an item of a list or two, which take about the time and memory of a command.
const BYTES_PER_STEP: usize = 8;
/// Commands whose time does not grow with their arguments, so that loops over long lists stay affordable.
const CONSTANT_TIME: [&str; 6] = ["set", "lindex", "llength", "return", "index_collection", "sizeof_collection"];
const FORBIDDEN: [&str; 10] = ["exec", "open", "socket", "load", "cd", "fcopy", "interp", "redirect", "sh", "system"];

/// The commands that an application adds to the language.
pub trait Host {
    /// Runs a command that Tcl does not have.
    fn call(&mut self, call: &Call, budget: &mut Budget) -> Result<Value>;

    /// Whether `info commands` is to list it.
    fn has_command(&self, name: &str) -> bool;
}

/// A command with its words substituted.
pub struct Call<'a> {
    pub name: &'a str,
    pub args: &'a [Value],
    pub file: &'a Path,
    pub line: usize,
    /// The line on which each argument starts.
    arg_lines: &'a [usize],
}

impl Call<'_> {
    /// The refusal of arguments that do not fit `usage`.
    pub fn misuse(&self, usage: &str) -> Error {
        Error::new(format!("`{}` has the wrong arguments", self.name), format!("write `{} {usage}`", self.name))
    }

    pub fn exactly<const N: usize>(&self, usage: &str) -> Result<&[Value; N]> {
        self.args.try_into().map_err(|_| self.misuse(usage))
    }

    fn unsupported(&self, what: &str) -> Error {
        Error::new(format!("`{}` does not support {}", self.name, quoted(what)), "see docs/constraints.md for what is")
    }
}

/// The work that a script may still do. A step is one command, or [`BYTES_PER_STEP`] of text.
pub struct Budget {
    granted: usize,
    spent: usize,
}

impl Budget {
    pub fn new(steps: usize) -> Self {
        Self { granted: steps, spent: 0 }
    }

    /// Allows more, unless the budget is used up already.
    pub fn grant(&mut self, steps: usize) {
        self.granted = self.granted.saturating_add(if self.spent <= self.granted { steps } else { 0 });
    }

    /// Once this has failed it always does, so that `catch` cannot get around it.
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(steps);
        if self.spent > self.granted {
            let cause = format!("the script takes more than {} steps", self.granted);
            return Err(Error::new(cause, "look for a loop that never ends or a value that keeps growing"));
        }
        Ok(())
    }

    pub fn spend_bytes(&mut self, bytes: usize) -> Result<()> {
        self.spend(bytes / BYTES_PER_STEP)
    }

    /// Pays for parsing, whose result is many times the size of its text.
    fn spend_code(&mut self, text: &str) -> Result<()> {
        self.spend(1 + text.len() / 2)
    }

    /// Pays for the worst case of matching a pattern against a text.
    pub fn spend_match(&mut self, pattern: &str, text: &str) -> Result<()> {
        self.spend_bytes(pattern.len().saturating_mul(text.len()) / 16)
    }
}

/// Why a script ends early.
enum Stop {
    Error(Error),
    Return(Value),
    /// These two hold their line, in case no loop is there to take them.
    Break(usize),
    Continue(usize),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

type Outcome<T = Value> = Result<T, Stop>;

/// The state of a running script.
pub struct Interpreter<'a> {
    host: &'a mut dyn Host,
    budget: Budget,
    variables: Variables,
    procedures: FxHashMap<String, Rc<Procedure>>,
    file: Rc<Path>,
    depth: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(host: &'a mut dyn Host, budget: Budget) -> Self {
        let (variables, procedures) = (Variables::new(), FxHashMap::default());
        Self { host, budget, variables, procedures, file: Path::new("").into(), depth: 0 }
    }

    /// Runs a file, and gives the result of its last command.
    pub fn run(&mut self, source: &Source) -> Result<Value> {
        self.eval_file(source).map_err(|error| error.in_file(source.path()))
    }

    fn eval_file(&mut self, source: &Source) -> Result<Value> {
        self.within(source.path().into(), |tcl| tcl.eval(source.text(), 1))
    }

    /// Runs a file or a procedure, whose code stands in `file`, and gives what it returns.
    fn within(&mut self, file: Rc<Path>, work: impl FnOnce(&mut Self) -> Outcome) -> Result<Value> {
        let outer = std::mem::replace(&mut self.file, file);
        let outcome = work(self);
        let inner = std::mem::replace(&mut self.file, outer);
        let error = match outcome {
            Ok(value) | Err(Stop::Return(value)) => return Ok(value),
            Err(Stop::Error(error)) => error,
            Err(Stop::Break(line) | Stop::Continue(line)) => {
                Error::new("`break` or `continue` stands outside a loop", "use `return` to leave early").at_line(line)
            }
        };
        // What fails before its first command will get the line of the caller, so it must get that file too.
        Err(if error.line().is_some() { error.in_file(inner) } else { error })
    }

    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth == MAX_DEPTH {
            let remedy = "look for a procedure that calls itself or a file that sources itself";
            return Err(Error::new(format!("the script nests more than {MAX_DEPTH} deep"), remedy).into());
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    /// Runs text that starts on `line`, parsing each command only when its turn comes.
    fn eval(&mut self, text: &str, line: usize) -> Outcome {
        self.budget.spend_code(text)?;
        self.nested(|tcl| {
            let (mut parser, mut result) = (Parser::new(text, line), Value::default());
            while let Some(command) = parser.command(false)? {
                // Letting go of the last result first allows `lappend` to grow a list in place.
                drop(result);
                result = tcl.command(&command)?;
            }
            Ok(result)
        })
    }

    fn script(&mut self, commands: &[Command]) -> Outcome {
        self.budget.spend(1)?;
        self.nested(|tcl| {
            let Some((last, before)) = commands.split_last() else { return Ok(Value::default()) };
            before.iter().try_for_each(|command| tcl.command(command).map(drop))?;
            tcl.command(last)
        })
    }

    fn command(&mut self, command: &Command) -> Outcome {
        let line = command.0[0].line;
        self.substitute_and_call(command, line)
            .map_err(|stop| if let Stop::Error(error) = stop { error.at_line(line).into() } else { stop })
    }

    fn substitute_and_call(&mut self, command: &Command, line: usize) -> Outcome {
        let (mut words, mut lines) = (Vec::with_capacity(command.0.len()), Vec::with_capacity(command.0.len()));
        for word in &command.0 {
            let value = self.join(&word.parts)?;
            if word.expand {
                self.budget.spend(value.len())?;
                words.extend(value.items()?.iter().map(|item| Value::from(&**item)));
            } else {
                words.push(value);
            }
            lines.resize(words.len(), word.line);
        }
        let Some((name, args)) = words.split_first() else { return Ok(Value::default()) };
        let file = self.file.clone();
        let name = name.trim_start_matches("::");
        self.budget.spend(1 + args.len() / 4)?;
        self.call(&Call { name, args, file: &file, line, arg_lines: &lines[1..] })
    }

    fn call(&mut self, call: &Call) -> Outcome {
        if let Some(procedure) = self.procedures.get(call.name).cloned() {
            return self.invoke(&procedure, call);
        }
        if !CONSTANT_TIME.contains(&call.name) {
            self.budget.spend_bytes(call.name.len() + call.args.iter().map(|arg| arg.len()).sum::<usize>())?;
        }
        let result = match (builtin(call.name), function(call.name)) {
            (Some(run), _) => run(self, call)?,
            (None, Some(run)) => run(call, &mut self.budget)?,
            (None, None) => self.foreign(call)?,
        };
        self.budget.spend_bytes(if result.is_shared() { 0 } else { result.len() })?;
        Ok(result)
    }

    fn has_command(&self, name: &str) -> bool {
        let is_tcl = builtin(name).is_some() || function(name).is_some();
        is_tcl || self.procedures.contains_key(name) || self.host.has_command(name)
    }

    fn foreign(&mut self, call: &Call) -> Result<Value> {
        if FORBIDDEN.contains(&call.name) {
            let cause = format!("`{}` is not allowed: constraints may run no program and open no file", call.name);
            return Err(Error::new(cause, "let your timer write plain constraints with `write_sdc`"));
        }
        if call.args.is_empty() && call.name.bytes().all(|c| c.is_ascii_digit() || b"*?:".contains(&c)) {
            return Ok(format!("[{}]", call.name).into());
        }
        self.host.call(call, &mut self.budget)
    }

    fn join(&mut self, parts: &[Part]) -> Outcome {
        if let [part] = parts {
            return self.part(part);
        }
        let mut text = String::new();
        for part in parts {
            let value = self.part(part)?;
            self.budget.spend_bytes(value.len() + BYTES_PER_STEP)?;
            text += &value;
        }
        Ok(text.into())
    }

    fn part(&mut self, part: &Part) -> Outcome {
        match part {
            Part::Text(text) => Ok(text.clone()),
            Part::Script(commands) => self.script(commands),
            Part::Variable(name, None) => Ok(self.variables.read(name)?),
            Part::Variable(name, Some(index)) => {
                let index = self.nested(|tcl| tcl.join(index))?;
                self.budget.spend_bytes(index.len())?;
                Ok(self.variables.read(&format!("{name}({})", &*index))?)
            }
        }
    }
}

/// A command that needs the interpreter.
type Builtin = fn(&mut Interpreter, &Call) -> Outcome;
/// A command that needs only its arguments.
type Function = fn(&Call, &mut Budget) -> Result<Value>;

fn builtin(name: &str) -> Option<Builtin> {
    control::find(name).or_else(|| variables::find(name))
}

fn function(name: &str) -> Option<Function> {
    lists::find(name).or_else(|| strings::find(name))
}

/// Splits the leading `-switch` words off, refusing any that is not `known`. The last `keep` words are never switches.
fn switches<'a>(call: &Call<'a>, known: &[&str], keep: usize) -> Result<(Vec<&'a str>, &'a [Value])> {
    let candidates = &call.args[..call.args.len().saturating_sub(keep)];
    let given: Vec<&str> =
        candidates.iter().map(|arg| &**arg).take_while(|&a| a.starts_with('-') && a != "--").collect();
    if let Some(unknown) = given.iter().find(|switch| !known.contains(switch)) {
        return Err(call.unsupported(unknown));
    }
    let taken = given.len() + usize::from(candidates.get(given.len()).is_some_and(|arg| &**arg == "--"));
    Ok((given, &call.args[taken..]))
}
