//! The commands on strings and file names.

use std::path::{Path, PathBuf};

use super::value::{Brackets, glob, integer, parse_boolean, parse_integer, parse_real, real, span};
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
        ["is", "integer", .., text] => parse_integer(text).is_some().into(),
        ["is", "double", .., text] => parse_real(text).is_some().into(),
        ["is", "boolean", .., text] => parse_boolean(text).is_some().into(),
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
        let (width, precision) = layout.split_once('.').map_or((layout, None), |(w, p)| (w, p.parse::<u8>().ok()));
        let (digits, mut value) = (usize::from(precision.unwrap_or(6)), || values.next().ok_or_else(misuse));
        let text = match rest.chars().next() {
            Some('%') => "%".into(),
            Some('s') => value()?.chars().take(precision.map_or(usize::MAX, usize::from)).collect(),
            Some('d' | 'i') => integer(value()?)?.to_string(),
            Some('x') => format!("{:x}", integer(value()?)?),
            Some('f') => format!("{:.digits$}", real(value()?)?),
            Some('e') => format!("{:.digits$e}", real(value()?)?),
            Some('g') => real(&format!("{:.*e}", digits.saturating_sub(1), real(value()?)?))?.to_string(),
            _ => return Err(call.unsupported(&format!("%{layout}{rest}"))),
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
    let result: PathBuf = match &**action {
        "exists" | "readable" => return Ok(path.exists().into()),
        "isfile" => return Ok(path.is_file().into()),
        "isdirectory" => return Ok(path.is_dir().into()),
        "join" => call.args[1..].iter().map(|part| &**part).collect(),
        "dirname" => path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new(".")).into(),
        "tail" => path.file_name().unwrap_or_default().into(),
        "rootname" => path.with_extension(""),
        "normalize" => std::path::absolute(path).unwrap_or_default(),
        _ => return Err(call.unsupported(action)),
    };
    Ok(Value::of(result.display()))
}
