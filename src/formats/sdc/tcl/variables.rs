//! Variables, arrays and the environment, and the commands that change them.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::patterns::{Brackets, glob};
use super::value::{integer, push_item, quoted};
use super::{Builtin, Call, Interpreter, Outcome, Value};
use crate::{Error, Result};

/// The global frame, then one for each running procedure.
pub struct Variables {
    frames: Vec<Frame>,
}

#[derive(Default)]
struct Frame {
    /// An element of an array stands under the name `array(index)`, so that an array is a range of keys.
    values: BTreeMap<String, Value>,
    /// The arrays that `array set` has made, which exist even without elements.
    declared: FxHashSet<String>,
    /// Names that stand for a variable of an outer frame.
    links: FxHashMap<String, (usize, String)>,
}

impl Variables {
    /// Starts with a copy of the process's environment in `env`.
    pub fn new() -> Self {
        let entry = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
            (format!("env({})", name.display()), Value::of(value.display()))
        };
        Self { frames: vec![Frame { values: std::env::vars_os().map(entry).collect(), ..Frame::default() }] }
    }

    pub fn enter(&mut self) {
        self.frames.push(Frame::default());
    }

    pub fn leave(&mut self) {
        self.frames.pop();
    }

    /// The frame that holds a variable, and its name there.
    fn resolve(&self, name: &str) -> (usize, String) {
        if let Some(global) = name.strip_prefix("::") {
            return (0, global.into());
        }
        let top = self.frames.len() - 1;
        let (base, index) = name.split_at(name.find('(').unwrap_or(name.len()));
        match self.frames[top].links.get(base) {
            Some((frame, target)) => (*frame, format!("{target}{index}")),
            None => (top, name.into()),
        }
    }

    fn get(&self, name: &str) -> Option<&Value> {
        let (frame, name) = self.resolve(name);
        self.frames[frame].values.get(&name)
    }

    pub fn read(&self, name: &str) -> Result<Value> {
        self.get(name).cloned().ok_or_else(|| match name.trim_start_matches("::").strip_prefix("env(") {
            Some(variable) => Error::new(
                format!("the environment variable {} is not set", quoted(variable.trim_end_matches(')'))),
                "export it before the run",
            ),
            None => Error::new(
                format!("the variable {} is not set", quoted(name)),
                "set it first; if the `$` is part of a name, put the name in braces",
            ),
        })
    }

    /// The variable, made empty if it is new.
    pub fn slot(&mut self, name: &str) -> &mut Value {
        let (frame, name) = self.resolve(name);
        self.frames[frame].values.entry(name).or_default()
    }

    /// The indices and values of an array, sorted.
    fn elements(&self, array: &str) -> impl Iterator<Item = (&str, &Value)> {
        let (frame, array) = self.resolve(array);
        let range = self.frames[frame].values.range(format!("{array}(")..format!("{array})"));
        range.map(move |(name, value)| {
            let index = &name[array.len() + 1..];
            (index.strip_suffix(')').unwrap_or(index), value)
        })
    }

    fn declare(&mut self, array: &str) {
        let (frame, array) = self.resolve(array);
        self.frames[frame].declared.insert(array);
    }

    fn is_array(&self, name: &str) -> bool {
        let (frame, array) = self.resolve(name);
        self.frames[frame].declared.contains(&array) || self.elements(name).next().is_some()
    }

    fn unset(&mut self, name: &str) {
        let elements: Vec<String> = self.elements(name).map(|(index, _)| format!("{name}({index})")).collect();
        for name in elements.iter().map(String::as_str).chain([name]) {
            let (frame, name) = self.resolve(name);
            self.frames[frame].values.remove(&name);
            self.frames[frame].declared.remove(&name);
        }
    }

    /// Lets `local` stand for what `name` means in the frame at `level`.
    fn link(&mut self, local: &str, level: usize, name: &str) {
        let inner = self.frames.split_off(level + 1);
        let target = self.resolve(name);
        self.frames.extend(inner);
        let top = self.frames.len() - 1;
        self.frames[top].links.insert(local.into(), target);
    }

    /// Splits off the level argument of `upvar` and `uplevel`, and finds its frame.
    fn level<'a>(&self, args: &'a [Value]) -> Result<(usize, &'a [Value])> {
        let top = self.frames.len() - 1;
        let first = args.first().map_or("", |arg| arg);
        let (frame, rest) = match (first.strip_prefix('#').map(str::parse), first.parse()) {
            (Some(Ok(absolute)), _) => (Some(absolute), &args[1..]),
            (_, Ok(up)) => (top.checked_sub(up), &args[1..]),
            _ => (top.checked_sub(1), args),
        };
        let missing = || Error::new("there is no such level of procedure calls", "use this only inside a procedure");
        Ok((frame.filter(|&frame| frame <= top).ok_or_else(missing)?, rest))
    }
}

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "set" => set,
        "unset" => |tcl, call| {
            call.args.iter().for_each(|name| tcl.variables.unset(name));
            Ok(Value::default())
        },
        "incr" => incr,
        "append" => |tcl, call| grow(tcl, call, String::push_str),
        "lappend" => |tcl, call| grow(tcl, call, push_item),
        "append_to_collection" => |tcl, call| {
            let add = |list: &mut String, more: &str| list.extend([" ", if more == "-unique" { "" } else { more }]);
            grow(tcl, call, add)
        },
        "lassign" => lassign,
        "global" => |tcl, call| {
            call.args.iter().for_each(|name| tcl.variables.link(name.trim_start_matches("::"), 0, name));
            Ok(Value::default())
        },
        "upvar" => |tcl, call| {
            let (level, pairs) = tcl.variables.level(call.args)?;
            pairs.chunks_exact(2).for_each(|pair| tcl.variables.link(&pair[1], level, &pair[0]));
            Ok(Value::default())
        },
        "uplevel" => uplevel,
        "array" => array,
        "info" => info,
        "getenv" => |tcl, call| Ok(tcl.variables.read(&format!("::env({})", &*call.exactly::<1>("NAME")?[0]))?),
        _ => return None,
    })
}

fn set(tcl: &mut Interpreter, call: &Call) -> Outcome {
    tcl.budget.spend_bytes(call.args.first().map_or(0, |name| name.len()))?;
    match call.args {
        [name] => Ok(tcl.variables.read(name)?),
        [name, value] => {
            *tcl.variables.slot(name) = value.clone();
            Ok(value.clone())
        }
        _ => Err(call.misuse("NAME VALUE").into()),
    }
}

fn incr(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let (name, step) = match call.args {
        [name] => (name, 1),
        [name, step] => (name, integer(step)?),
        _ => return Err(call.misuse("NAME ?STEP?").into()),
    };
    let slot = tcl.variables.slot(name);
    *slot = Value::of(if slot.is_empty() { step } else { integer(slot)?.wrapping_add(step) });
    Ok(slot.clone())
}

fn grow(tcl: &mut Interpreter, call: &Call, add: fn(&mut String, &str)) -> Outcome {
    let (name, additions) = call.args.split_first().ok_or_else(|| call.misuse("NAME VALUE..."))?;
    let slot = tcl.variables.slot(name);
    tcl.budget.spend_bytes(if slot.is_shared() || slot.is_split() { slot.len() } else { 0 })?;
    additions.iter().for_each(|addition| add(slot.edit(), addition));
    Ok(slot.clone())
}

fn lassign(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let (list, names) = call.args.split_first().ok_or_else(|| call.misuse("LIST NAME..."))?;
    let mut items = list.items()?.iter();
    for name in names {
        *tcl.variables.slot(name) = items.next().map_or("", |item| item).into();
    }
    Ok(Value::list(items))
}

fn uplevel(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let (level, words) = tcl.variables.level(call.args)?;
    let inner = tcl.variables.frames.split_off(level + 1);
    let outcome = tcl.eval(&super::lists::concat(words), call.line);
    tcl.variables.frames.extend(inner);
    outcome
}

fn array(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let [action, name, rest @ ..] = call.args else { return Err(call.misuse("ACTION NAME ...").into()) };
    if let ("set", [pairs]) = (&**action, rest) {
        tcl.variables.declare(name);
        for pair in pairs.items()?.chunks(2) {
            let [index, value] = pair else { return Err(call.misuse("set NAME {INDEX VALUE ...}").into()) };
            tcl.budget.spend(1 + name.len() / super::BYTES_PER_STEP)?;
            *tcl.variables.slot(&format!("{}({index})", &**name)) = (**value).into();
        }
        return Ok(Value::default());
    }
    let pattern = match rest {
        [] => "*",
        [pattern] => pattern,
        [style, pattern] if &**style == "-glob" => pattern,
        [style, ..] => return Err(call.unsupported(style).into()),
    };
    let mut elements = Vec::new();
    for (index, value) in tcl.variables.elements(name) {
        tcl.budget.spend(1 + value.len() / super::BYTES_PER_STEP)?;
        tcl.budget.spend_match(pattern, index)?;
        elements.extend(glob(pattern, index, Brackets::Set).then(|| [index.into(), value.clone()]));
    }
    Ok(match &**action {
        "exists" => tcl.variables.is_array(name).into(),
        "size" => Value::of(elements.len()),
        "names" => Value::list(elements.iter().map(|[index, _]| index)),
        "get" => Value::list(elements.iter().flatten()),
        "unset" if rest.is_empty() && tcl.variables.is_array(name) => {
            tcl.variables.unset(name);
            Value::default()
        }
        "unset" => {
            elements.iter().for_each(|[index, _]| tcl.variables.unset(&format!("{}({})", &**name, &**index)));
            Value::default()
        }
        _ => return Err(call.unsupported(action).into()),
    })
}

fn info(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let (topic, rest) = call.args.split_first().ok_or_else(|| call.misuse("TOPIC ..."))?;
    Ok(match (&**topic, rest) {
        ("exists" | "exist", [name]) => (tcl.variables.get(name).is_some() || tcl.variables.is_array(name)).into(),
        ("script", []) => Value::of(call.file.display()),
        ("procs" | "commands", [name]) if name.contains(['*', '?', '[']) => return Err(call.unsupported(name).into()),
        ("procs", [name]) => Value::list(tcl.procedures.contains_key(name.trim_start_matches("::")).then_some(name)),
        ("commands", [name]) => Value::list(tcl.has_command(name.trim_start_matches("::")).then_some(name)),
        _ => return Err(call.unsupported(topic).into()),
    })
}
