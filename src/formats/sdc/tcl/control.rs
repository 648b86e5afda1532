//! Branches, loops, procedures and other files.

use std::path::Path;
use std::rc::Rc;

use super::lists::concat;
use super::parse::{Command, Parser};
use super::patterns::{Brackets, glob, regex, regexp, regsub};
use super::{Builtin, Call, Interpreter, Outcome, Stop, Value, switches};
use crate::formats::source::Source;
use crate::{Error, Result};

/// Opening a file takes as long as about this many commands.
const STEPS_PER_FILE: usize = 200;

/// A command defined by `proc`.
pub struct Procedure {
    /// Each with its default.
    parameters: Vec<(Box<str>, Option<Value>)>,
    body: Vec<Command>,
    file: Rc<Path>,
}

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "expr" => |tcl, call| tcl.expr(&concat(call.args), call.line),
        "eval" => |tcl, call| tcl.eval(&concat(call.args), call.line),
        "subst" => |tcl, call| {
            let [text] = call.exactly("TEXT")?;
            tcl.budget.spend_code(text)?;
            tcl.join(&Parser::new(text, call.line).parts(&|_| false)?)
        },
        "if" => branch,
        "switch" => switch,
        "while" => |tcl, call| {
            call.exactly::<2>("{TEST} {BODY}")?;
            let body = parse(tcl, call, 1)?;
            repeat(tcl, call, 0, &body, &[])
        },
        "for" => |tcl, call| {
            call.exactly::<4>("{START} {TEST} {NEXT} {BODY}")?;
            run_argument(tcl, call, 0)?;
            let (next, body) = (parse(tcl, call, 2)?, parse(tcl, call, 3)?);
            repeat(tcl, call, 1, &body, &next)
        },
        "foreach" | "foreach_in_collection" | "lmap" => foreach,
        "break" => |_, call| Err(Stop::Break(call.line)),
        "continue" => |_, call| Err(Stop::Continue(call.line)),
        "return" => leave,
        "error" => |_, call| Err(raised(call.args.first().ok_or_else(|| call.misuse("MESSAGE"))?)),
        "catch" => catch,
        "proc" => define,
        "source" | "read_sdc" => source,
        "regexp" => regexp,
        "regsub" => regsub,
        _ => return None,
    })
}

fn leave(_: &mut Interpreter, call: &Call) -> Outcome {
    let (options, value) = call.args.as_chunks::<2>();
    let (value, mut fails) = (value.first().cloned().unwrap_or_default(), false);
    for [option, setting] in options {
        match (&**option, &**setting) {
            ("-code", "ok" | "0") => fails = false,
            ("-code", "error" | "1") => fails = true,
            ("-errorcode" | "-errorinfo", _) => {}
            (option, setting) => return Err(call.unsupported(&format!("{option} {setting}")).into()),
        }
    }
    Err(if fails { raised(&value) } else { Stop::Return(value) })
}

fn raised(message: &str) -> Stop {
    let cause = if message.is_empty() { "the script fails without a message" } else { message };
    Error::new(cause, "the script raised this error itself; see the condition around it").into()
}

fn parse(tcl: &mut Interpreter, call: &Call, index: usize) -> Result<Vec<Command>> {
    tcl.budget.spend_code(&call.args[index])?;
    Parser::new(&call.args[index], call.arg_lines[index]).script()
}

fn run_argument(tcl: &mut Interpreter, call: &Call, index: usize) -> Outcome {
    tcl.eval(&call.args[index], call.arg_lines[index])
}

fn branch(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let is = |index: usize, keyword| call.args.get(index).is_some_and(|arg| &**arg == keyword);
    let misuse = || call.misuse("{TEST} {BODY} elseif {TEST} {BODY} else {BODY}");
    let mut test = 0;
    loop {
        let body = test + 1 + usize::from(is(test + 1, "then"));
        call.args.get(body).ok_or_else(misuse)?;
        if tcl.condition(&call.args[test], call.arg_lines[test])? {
            return run_argument(tcl, call, body);
        }
        match call.args.len() - body - 1 {
            0 => return Ok(Value::default()),
            _ if is(body + 1, "elseif") => test = body + 2,
            left if left == 1 + usize::from(is(body + 1, "else")) => return run_argument(tcl, call, body + left),
            _ => return Err(misuse().into()),
        }
    }
}

fn switch(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let misuse = || call.misuse("VALUE {PATTERN {BODY} ...}");
    let (flags, rest) = switches(call, &["-exact", "-glob", "-regexp"], 2)?;
    let (text, cases): (_, Vec<&str>) = match rest {
        [text, cases] => (text, cases.items()?.iter().map(|item| &**item).collect()),
        [text, cases @ ..] => (text, cases.iter().map(|item| &**item).collect()),
        [] => return Err(misuse().into()),
    };
    for (index, &pattern) in cases.iter().enumerate().step_by(2) {
        tcl.budget.spend_match(pattern, text)?;
        let matches = match flags.last() {
            Some(&"-glob") => glob(pattern, text, Brackets::Set),
            Some(&"-regexp") => regex(pattern, false)?.is_match(text),
            _ => pattern == &**text,
        };
        if matches || (pattern == "default" && index + 2 == cases.len()) {
            let body = cases[index + 1..].iter().step_by(2).find(|&&body| body != "-").ok_or_else(misuse)?;
            let all = &call.args[call.args.len() - 1];
            let lines_before = all.find(body).map_or(0, |at| all[..at].matches('\n').count());
            return tcl.eval(body, call.line + lines_before);
        }
    }
    Ok(Value::default())
}

/// Runs the body of a loop once, and gives `None` if the loop is to end.
fn turn(tcl: &mut Interpreter, body: &[Command]) -> Outcome<Option<Option<Value>>> {
    match tcl.script(body) {
        Ok(value) => Ok(Some(Some(value))),
        Err(Stop::Continue(_)) => Ok(Some(None)),
        Err(Stop::Break(_)) => Ok(None),
        Err(stop) => Err(stop),
    }
}

fn repeat(tcl: &mut Interpreter, call: &Call, test: usize, body: &[Command], next: &[Command]) -> Outcome {
    while tcl.condition(&call.args[test], call.arg_lines[test])? && turn(tcl, body)?.is_some() {
        match tcl.script(next) {
            Err(Stop::Break(_)) => break,
            outcome => outcome?,
        };
    }
    Ok(Value::default())
}

fn foreach(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let misuse = || call.misuse("NAME LIST {BODY}");
    let (pairs @ [_, ..], [_]) = call.args.as_chunks::<2>() else { return Err(misuse().into()) };
    let (mut sources, mut turns) = (Vec::new(), 0);
    for [names, list] in pairs {
        let (names, items) = (names.items()?, list.items()?);
        names.first().ok_or_else(misuse)?;
        turns = turns.max(items.len().div_ceil(names.len()));
        sources.push((names, items.iter()));
    }
    let (body, mut results) = (parse(tcl, call, call.args.len() - 1)?, Vec::new());
    for _ in 0..turns {
        for (names, items) in &mut sources {
            for name in names.iter() {
                tcl.budget.spend(1 + name.len() / super::BYTES_PER_STEP)?;
                *tcl.variables.slot(name) = items.next().map_or("", |item| item).into();
            }
        }
        let Some(result) = turn(tcl, &body)? else { break };
        if let (Some(result), "lmap") = (result, call.name) {
            tcl.budget.spend_bytes(result.len())?;
            results.push(result);
        }
    }
    Ok(Value::list(results))
}

fn catch(tcl: &mut Interpreter, call: &Call) -> Outcome {
    call.args.first().ok_or_else(|| call.misuse("{BODY} ?NAME?"))?;
    let (code, result) = match run_argument(tcl, call, 0) {
        Ok(value) => (0, value),
        Err(Stop::Error(error)) => (1, error.cause().into()),
        Err(Stop::Return(value)) => (2, value),
        Err(Stop::Break(_)) => (3, Value::default()),
        Err(Stop::Continue(_)) => (4, Value::default()),
    };
    if let Some(name) = call.args.get(1) {
        *tcl.variables.slot(name) = result;
    }
    Ok(Value::of(code))
}

fn define(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let usage = "NAME {PARAMETERS} {BODY}";
    let [name, parameters, _] = call.exactly(usage)?;
    let parameter = |text: &str| match Value::from(text).items()? {
        [name] => Ok((name.clone(), None)),
        [name, default] => Ok((name.clone(), Some(Value::from(&**default)))),
        _ => Err(call.misuse(usage)),
    };
    let parameters = parameters.items()?.iter().map(|text| parameter(text)).collect::<Result<_>>()?;
    let procedure = Procedure { parameters, body: parse(tcl, call, 2)?, file: tcl.file.clone() };
    tcl.procedures.insert(name.trim_start_matches("::").into(), procedure.into());
    Ok(Value::default())
}

impl Interpreter<'_> {
    pub(super) fn invoke(&mut self, procedure: &Procedure, call: &Call) -> Outcome {
        let parameters = &procedure.parameters;
        let misuse = || call.misuse(&Value::list(parameters.iter().map(|(name, _)| name)));
        let (mut args, mut bound) = (call.args.iter(), Vec::new());
        for (index, (name, default)) in parameters.iter().enumerate() {
            self.budget.spend(1)?;
            bound.push(if &**name == "args" && index + 1 == parameters.len() {
                self.budget.spend_bytes(args.as_slice().iter().map(|arg| arg.len()).sum())?;
                Value::list(args.by_ref())
            } else {
                args.next().or(default.as_ref()).ok_or_else(misuse)?.clone()
            });
        }
        if args.next().is_some() {
            return Err(misuse().into());
        }
        self.variables.enter();
        parameters.iter().zip(bound).for_each(|((name, _), value)| *self.variables.slot(name) = value);
        let result = self.within(procedure.file.clone(), |tcl| tcl.script(&procedure.body));
        self.variables.leave();
        Ok(result?)
    }
}

/// A relative path counts from the working folder, as in Tcl, or else from the file that names it.
fn source(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let named = Path::new(&**call.args.last().ok_or_else(|| call.misuse("FILE"))?);
    let beside = call.file.with_file_name(named);
    let missing = || Error::new(format!("there is no file `{}` to source", named.display()), "check the path");
    let path = [named, &beside].into_iter().find(|path| path.is_file()).ok_or_else(missing)?;
    tcl.budget.spend(STEPS_PER_FILE)?;
    // Flows leave an empty file where a design needs no extra constraints.
    if path.metadata().is_ok_and(|file| file.len() == 0) {
        return Ok(Value::default());
    }
    let text = Source::read(path).map_err(|error| {
        Error::new(format!("`{}` cannot be sourced: {}", path.display(), error.cause()), error.remedy())
    })?;
    Ok(tcl.eval_file(&text)?)
}
