//! Glob patterns and regular expressions, and the commands that take the latter.

use super::value::quoted;
use super::{Call, Interpreter, Outcome, Value, switches};
use crate::{Error, Result};

/// Whether square brackets in a glob pattern enclose a set of characters, as in Tcl, or a bus index, as in SDC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Brackets {
    Set,
    Literal,
}

/// Matches `*`, `?` and `\` escapes. Only the last `*` is ever retried, which keeps the time polynomial.
pub fn glob(pattern: &str, text: &str, brackets: Brackets) -> bool {
    let (mut pattern, mut text) = (pattern.chars(), text.chars());
    let mut retry = None;
    loop {
        let matched = match pattern.next() {
            Some('*') if pattern.as_str().is_empty() => return true,
            Some('*') => {
                retry = Some((pattern.clone(), text.clone()));
                true
            }
            None if text.as_str().is_empty() => return true,
            None => false,
            Some('?') => text.next().is_some(),
            Some('\\') => text.next() == pattern.next().or(Some('\\')),
            Some('[') if brackets == Brackets::Set => {
                let set: Vec<char> = pattern.by_ref().take_while(|&c| c != ']').collect();
                text.next().is_some_and(|c| is_in_set(c, &set))
            }
            literal => text.next() == literal,
        };
        if !matched {
            let Some((after_star, rest)) = &mut retry else { return false };
            if rest.next().is_none() {
                return false;
            }
            (pattern, text) = (after_star.clone(), rest.clone());
        }
    }
}

fn is_in_set(c: char, mut set: &[char]) -> bool {
    loop {
        set = match *set {
            [] => return false,
            [a, '-', b, ..] if (a.min(b)..=a.max(b)).contains(&c) => return true,
            [_, '-', _, ..] => &set[3..],
            [only, ..] if only == c => return true,
            _ => &set[1..],
        };
    }
}

pub fn regex(pattern: &str, ignore_case: bool) -> Result<regex_lite::Regex> {
    let mut builder = regex_lite::RegexBuilder::new(&translate(pattern));
    builder.case_insensitive(ignore_case).dot_matches_new_line(true).build().map_err(|error| {
        let cause = format!("{} is no regular expression: {error}", quoted(pattern));
        Error::new(cause, "correct it; back references and look-ahead are not supported")
    })
}

/// Respells what Tcl's regular expressions write otherwise than Rust's: the ends of words, and `[` within a set.
fn translate(mut pattern: &str) -> String {
    const RESPELLED: [(&str, &str); 8] = [
        (r"\m", r"\b{start}"),
        (r"\M", r"\b{end}"),
        (r"\y", r"\b"),
        (r"\Y", r"\B"),
        (r"\b", r"\x08"),
        (r"\B", r"\\"),
        (r"\<", "<"),
        (r"\>", ">"),
    ];
    let (mut result, mut in_set) = (String::new(), false);
    while let Some(c) = pattern.chars().next() {
        let bytes = match c {
            '\\' => pattern.chars().take(2).map(char::len_utf8).sum(),
            // A `]` that comes first is a member of the set.
            '[' if !in_set => {
                ["[^]", "[]", "["].into_iter().find(|&open| pattern.starts_with(open)).map_or(1, str::len)
            }
            '[' if pattern.starts_with("[:") => pattern.find(":]").map_or(pattern.len(), |end| end + 2),
            _ => c.len_utf8(),
        };
        let token;
        (token, pattern) = pattern.split_at(bytes);
        result += match token {
            "[" if in_set => r"\[",
            _ => RESPELLED.iter().find(|(tcl, _)| *tcl == token).map_or(token, |(_, rust)| rust),
        };
        in_set = c == '[' || (in_set && token != "]");
    }
    result
}

pub(super) fn regexp(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let (flags, rest) = switches(call, &["-nocase", "-inline", "-all"], 2)?;
    let [pattern, text, names @ ..] = rest else { return Err(call.misuse("PATTERN TEXT ?NAME...?").into()) };
    let expression = regex(pattern, flags.contains(&"-nocase"))?;
    let mut matches: Vec<Vec<&str>> = Vec::new();
    tcl.budget.spend_match(pattern, text)?;
    for groups in expression.captures_iter(text).take(if flags.contains(&"-all") { usize::MAX } else { 1 }) {
        tcl.budget.spend_match(pattern, text)?;
        matches.push(groups.iter().map(|group| group.map_or("", |group| group.as_str())).collect());
    }
    for (index, name) in names.iter().enumerate().filter(|_| !matches.is_empty()) {
        *tcl.variables.slot(name) = matches[matches.len() - 1].get(index).copied().unwrap_or_default().into();
    }
    Ok(if flags.contains(&"-inline") { Value::list(matches.concat()) } else { Value::of(matches.len()) })
}

pub(super) fn regsub(tcl: &mut Interpreter, call: &Call) -> Outcome {
    let (flags, rest) = switches(call, &["-nocase", "-all"], 3)?;
    let [pattern, text, template, name @ ..] = rest else {
        return Err(call.misuse("PATTERN TEXT REPLACEMENT ?NAME?").into());
    };
    let expression = regex(pattern, flags.contains(&"-nocase"))?;
    let (mut result, mut done, mut count) = (String::new(), 0, 0);
    tcl.budget.spend_match(pattern, text)?;
    for groups in expression.captures_iter(text).take(if flags.contains(&"-all") { usize::MAX } else { 1 }) {
        tcl.budget.spend_match(pattern, text)?;
        tcl.budget.spend_match(template, text)?;
        let whole = groups.get(0).map_or(done..done, |whole| whole.range());
        result += &text[done..whole.start];
        let mut template = template.chars();
        while let Some(c) = template.next() {
            match (c, if c == '\\' { template.next() } else { None }) {
                ('&', _) => result += &groups[0],
                (_, Some(digit @ '0'..='9')) => {
                    result += groups.get(digit as usize - '0' as usize).map_or("", |group| group.as_str());
                }
                (_, Some(escaped @ ('&' | '\\'))) => result.push(escaped),
                (c, next) => result.extend(std::iter::once(c).chain(next)),
            }
        }
        (done, count) = (whole.end, count + 1);
    }
    let result = Value::from(result + &text[done..]);
    let Some(name) = name.first() else { return Ok(result) };
    *tcl.variables.slot(name) = result;
    Ok(Value::of(count))
}
