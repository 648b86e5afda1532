//! The commands on strings and file names.

use std::path::{Component, Path, PathBuf};

use super::patterns::{Brackets, glob};
use super::value::{integer, parse_boolean, parse_integer, parse_real, real, span};
use super::{Budget, Call, Function, Value};
use crate::Result;

pub fn find(name: &str) -> Option<Function> {
    Some(match name {
        "string" => string,
        "format" => format,
        "file" => file,
        "pwd" => |_, _| Ok(Value::of(std::env::current_dir().unwrap_or_default().display())),
        _ => return None,
    })
}

fn string(call: &Call, budget: &mut Budget) -> Result<Value> {
    let mut words: Vec<&str> = call.args.iter().map(|arg| &**arg).collect();
    let folded: Vec<String>;
    if let [action @ ("equal" | "compare" | "match"), "-nocase", rest @ ..] = &words[..] {
        folded = rest.iter().map(|word| word.to_lowercase()).collect();
        words = std::iter::once(*action).chain(folded.iter().map(String::as_str)).collect();
    }
    if let ["match" | "trim" | "trimleft" | "trimright" | "map", a, b] = words[..] {
        budget.spend_match(a, b)?;
    }
    let index_of = |text: &str, at: Option<usize>| Value::of(at.map_or(-1, |at| text[..at].chars().count() as i64));
    Ok(match words[..] {
        ["length", text] => Value::of(text.chars().count()),
        ["tolower", text] => text.to_lowercase().into(),
        ["toupper", text] => text.to_uppercase().into(),
        ["equal", a, b] => (a == b).into(),
        ["compare", a, b] => Value::of(a.cmp(b) as i8),
        ["match", pattern, text] => glob(pattern, text, Brackets::Set).into(),
        ["first" | "last", "", _] => Value::of(-1),
        ["first", part, text] => index_of(text, text.find(part)),
        ["last", part, text] => index_of(text, text.rfind(part)),
        ["index", text, at] => substring(text, at, at)?,
        ["range", text, first, last] => substring(text, first, last)?,
        ["cat", ref parts @ ..] => parts.concat().into(),
        ["map", pairs, text] => replace_all(&pairs.into(), text)?,
        ["repeat", text, count] => {
            let count = integer(count)?.max(0) as usize;
            budget.spend_bytes(text.len().saturating_mul(count))?;
            text.repeat(if text.is_empty() { 0 } else { count }).into()
        }
        [action @ ("trim" | "trimleft" | "trimright"), text, ref set @ ..] => {
            let trimmed = |c: char| set.first().map_or(c.is_whitespace(), |set| set.contains(c));
            let text = if action == "trimright" { text } else { text.trim_start_matches(trimmed) };
            if action == "trimleft" { text } else { text.trim_end_matches(trimmed) }.into()
        }
        ["is", _, ""] => true.into(),
        ["is", class, text] | ["is", class, "-strict", text] => Value::from(match class {
            "integer" => parse_integer(text).is_some(),
            "double" => parse_real(text).is_some(),
            "boolean" => matches!(text, "0" | "1") || (parse_real(text).is_none() && parse_boolean(text).is_some()),
            _ => return Err(call.unsupported(&format!("is {class}"))),
        }),
        _ => return Err(call.unsupported(&words.join(" "))),
    })
}

fn substring(text: &str, first: &str, last: &str) -> Result<Value> {
    let range = span(first, last, text.chars().count())?;
    Ok(text.chars().skip(range.start).take(range.len()).collect::<String>().into())
}

fn replace_all(pairs: &Value, mut text: &str) -> Result<Value> {
    let (pairs, mut result) = (pairs.items()?.as_chunks::<2>().0, String::new());
    while let Some(c) = text.chars().next() {
        let kept = &text[..c.len_utf8()];
        let pair = pairs.iter().find(|[old, _]| !old.is_empty() && text.starts_with(&**old));
        let (old, new) = pair.map_or((kept, kept), |[old, new]| (old, new));
        result += new;
        text = &text[old.len()..];
    }
    Ok(result.into())
}

/// `%s`, `%d`, `%x`, `%f`, `%e` and `%g`, with a width, a precision and the flags `-` and `0`.
fn format(call: &Call, budget: &mut Budget) -> Result<Value> {
    let misuse = || call.misuse("TEMPLATE VALUE..., with a value for each %");
    let mut values = call.args.iter();
    let (mut template, mut result) = (&**values.next().ok_or_else(misuse)?, String::new());
    while let Some((before, rest)) = template.split_once('%') {
        let (layout, rest) = rest.split_at(rest.find(|c| !"-.0123456789".contains(c)).ok_or_else(misuse)?);
        let unsupported = || call.unsupported(&format!("%{layout}{rest}"));
        let (width, precision) = match layout.split_once('.') {
            _ if layout.starts_with("-0") || layout.starts_with("0-") => return Err(unsupported()),
            Some((width, digits)) => (width, Some(format!("0{digits}").parse::<u8>().map_err(|_| unsupported())?)),
            None => (layout, None),
        };
        let (digits, mut value) = (usize::from(precision.unwrap_or(6)), || values.next().ok_or_else(misuse));
        let text = match rest.chars().next() {
            Some('%') => "%".into(),
            Some('s') => value()?.chars().take(precision.map_or(usize::MAX, usize::from)).collect(),
            Some('d' | 'i') if precision.is_none() => integer(value()?)?.to_string(),
            Some('x') if precision.is_none() => format!("{:x}", integer(value()?)?),
            Some('f') => format!("{:.digits$}", real(value()?)?),
            Some('e') => format!("{:.digits$e}", real(value()?)?),
            Some('g') => real(&format!("{:.*e}", digits.saturating_sub(1), real(value()?)?))?.to_string(),
            _ => return Err(unsupported()),
        };
        let gap = width.trim_start_matches('-').parse().unwrap_or(0usize).saturating_sub(text.chars().count());
        budget.spend_bytes(gap)?;
        let sign = usize::from(text.starts_with('-'));
        result += before;
        match width.chars().next() {
            Some('-') => result.extend([&*text, &" ".repeat(gap)]),
            Some('0') => result.extend([&text[..sign], &"0".repeat(gap), &text[sign..]]),
            _ => result.extend([&" ".repeat(gap), &*text]),
        }
        template = &rest[1..];
    }
    Ok((result + template).into())
}

/// Only the actions that change nothing.
fn file(call: &Call, budget: &mut Budget) -> Result<Value> {
    const STEPS_PER_SYSTEM_CALL: usize = 20;
    let [action, name, ..] = call.args else { return Err(call.misuse("ACTION NAME")) };
    budget.spend(STEPS_PER_SYSTEM_CALL)?;
    let path = Path::new(&**name);
    let dot = name.rfind(['.', '/']).filter(|&at| name[at..].starts_with('.')).unwrap_or(name.len());
    let result: PathBuf = match &**action {
        "exists" | "readable" => return Ok(path.exists().into()),
        "isfile" => return Ok(path.is_file().into()),
        "isdirectory" => return Ok(path.is_dir().into()),
        "join" => call.args[1..].iter().flat_map(|part| Path::new(&**part).components()).collect(),
        "dirname" => {
            path.parent().map(|up| if up == Path::new("") { Path::new(".") } else { up }).unwrap_or(path).into()
        }
        "tail" => path.components().next_back().filter(|&last| last != Component::RootDir).into_iter().collect(),
        "rootname" => name[..dot].into(),
        "extension" => name[dot..].into(),
        "normalize" => {
            budget.spend(STEPS_PER_SYSTEM_CALL * name.matches("..").count())?;
            normalize(path)
        }
        _ => return Err(call.unsupported(action)),
    };
    Ok(Value::of(result.display()))
}

/// The absolute path without `..`, which after a link leads up from the link's target.
fn normalize(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_default().components() {
        if part == Component::ParentDir {
            result = result.canonicalize().unwrap_or(result);
            result.pop();
        } else {
            result.push(part);
        }
    }
    result
}
