//! Tcl's one type, the string, and its readings as a list and a number.

use std::cell::OnceCell;
use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

use super::parse::Parser;
use crate::{Error, Result};

/// A string that is cheap to copy, and that is split into a list only once.
#[derive(Debug, Clone, Default)]
pub struct Value(Rc<Shared>);

#[derive(Debug, Clone, Default)]
struct Shared {
    text: String,
    items: OnceCell<Vec<Box<str>>>,
}

impl Value {
    pub fn list<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> Self {
        let mut text = String::new();
        items.into_iter().for_each(|item| push_item(&mut text, item.as_ref()));
        text.into()
    }

    pub fn of(value: impl fmt::Display) -> Self {
        value.to_string().into()
    }

    pub fn items(&self) -> Result<&[Box<str>]> {
        if let Some(items) = self.0.items.get() {
            return Ok(items);
        }
        let items = Parser::new(self, 0).list()?;
        Ok(self.0.items.get_or_init(|| items))
    }

    /// The text for changing in place, which costs a copy only if [`Self::is_shared`].
    pub fn edit(&mut self) -> &mut String {
        if self.is_shared() {
            *self = Self::from(&**self);
        }
        let shared = Rc::make_mut(&mut self.0);
        shared.items.take();
        &mut shared.text
    }

    /// Whether it has been read as a list, which must be done anew after a change.
    pub fn is_split(&self) -> bool {
        self.0.items.get().is_some()
    }

    pub fn is_shared(&self) -> bool {
        Rc::strong_count(&self.0) > 1
    }
}

impl Deref for Value {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0.text
    }
}

impl AsRef<str> for Value {
    fn as_ref(&self) -> &str {
        self
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self(Rc::new(Shared { text, items: OnceCell::new() }))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        if value { "1" } else { "0" }.into()
    }
}

/// Adds an item to the text of a list, quoted so that it splits off again unchanged.
pub fn push_item(list: &mut String, item: &str) {
    let special = |c: char| c.is_ascii_whitespace() || "{}[]$\";\\".contains(c);
    let opens_comment = list.is_empty() && item.starts_with('#');
    if !list.is_empty() {
        list.push(' ');
    }
    if !item.is_empty() && !item.contains(special) && !opens_comment {
        list.push_str(item);
    } else if fits_in_braces(item) {
        list.extend(["{", item, "}"]);
    } else {
        for c in item.chars() {
            list.extend(special(c).then_some('\\'));
            list.push(if c == '\n' { 'n' } else { c });
        }
    }
}

fn fits_in_braces(item: &str) -> bool {
    let (mut depth, mut bytes) = (0usize, item.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'{' => depth += 1,
            b'}' if depth == 0 => return false,
            b'}' => depth -= 1,
            b'\\' if matches!(bytes.next(), None | Some(b'\n' | b'\r')) => return false,
            _ => {}
        }
    }
    depth == 0
}

/// The start of a text in back quotes, for a message.
pub fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 80;
    let line = text.lines().next().unwrap_or_default();
    let shown: String = line.chars().take(MAX_CHARS).collect();
    format!("`{shown}{}`", if shown.len() < text.len() { "..." } else { "" })
}

pub fn parse_integer(text: &str) -> Option<i64> {
    let text = text.trim();
    match text.get(..2) {
        Some("0x" | "0X") => i64::from_str_radix(&text[2..], 16).ok(),
        Some("0b" | "0B") => i64::from_str_radix(&text[2..], 2).ok(),
        _ => text.parse().ok(),
    }
}

pub fn parse_real(text: &str) -> Option<f64> {
    parse_integer(text).map(|n| n as f64).or_else(|| text.trim().parse().ok().filter(|x: &f64| x.is_finite()))
}

pub fn parse_boolean(text: &str) -> Option<bool> {
    let any_of = |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let spelled = || any_of(["true", "yes", "on"]).then_some(true).or(any_of(["false", "no", "off"]).then_some(false));
    parse_real(text).map(|x| x != 0.0).or_else(spelled)
}

pub fn integer(text: &str) -> Result<i64> {
    parse_integer(text).ok_or_else(|| Error::new(format!("{} is no whole number", quoted(text)), "give one here"))
}

pub fn real(text: &str) -> Result<f64> {
    let remedy = "give a plain number without a unit; arithmetic needs `[expr ...]`";
    parse_real(text).ok_or_else(|| Error::new(format!("{} is no number", quoted(text)), remedy))
}

/// A position in a list or string of `len` items, as `3`, `end` or `end-1`. It may lie outside.
pub fn position(text: &str, len: usize) -> Result<i64> {
    let last = len as i64 - 1;
    match text.strip_prefix("end") {
        Some("") => Ok(last),
        Some(offset) => Ok(last.saturating_add(integer(offset)?)),
        None => match text.rfind(['+', '-']).filter(|&at| at > 0) {
            Some(at) => Ok(integer(&text[..at])?.saturating_add(integer(&text[at..])?)),
            None => integer(text),
        },
    }
}

/// The items from one position to another, both included, as far as they exist.
pub fn span(first: &str, last: &str, len: usize) -> Result<std::ops::Range<usize>> {
    let start = position(first, len)?.clamp(0, len as i64);
    let end = position(last, len)?.saturating_add(1).clamp(start, len as i64);
    Ok(start as usize..end as usize)
}
