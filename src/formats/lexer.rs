//! The tokens of LEF and DEF, as slices of the source.
//!
//! Tokens are set apart by white space. A `;` is a token even when it touches the one before, a quoted string is one
//! token, and a `#` that starts a token starts a comment. Keywords match in any letter case.

use std::borrow::Cow;
use std::ops::Range;

use super::source::Source;
use crate::design::technology::Usage;
use crate::design::{Dbu, Direction, Orient};
use crate::{Error, Result};

/// The largest coordinate that is read. Three of them still add up within a [`Dbu`].
pub const MAX_COORDINATE: Dbu = 1 << 29;

/// A stretch of a source, in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// A [`Source`] is short enough for any of its offsets to fit.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn empty(at: usize) -> Self {
        Self::new(at, at)
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A position among the tokens of a source. Copy it to look ahead.
#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    source: &'a Source,
    /// The source's text, up to where this lexer ends.
    text: &'a str,
    next_start: usize,
    last_end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, text: source.text(), next_start: 0, last_end: 0 }.at(0)
    }

    /// A lexer that goes on from another offset.
    pub fn at(mut self, offset: usize) -> Self {
        self.advance_to(offset);
        self
    }

    /// A lexer over the inside of a quoted string.
    pub fn inside(self, string: &'a str) -> Self {
        let inner = unquoted(string);
        let start = self.source.offset_of(inner);
        Self { text: &self.source.text()[..start + inner.len()], ..self }.at(start)
    }

    pub fn source(&self) -> &'a Source {
        self.source
    }

    /// Where the next token starts.
    pub fn offset(&self) -> usize {
        self.next_start
    }

    /// Where the last token ended.
    pub fn last_end(&self) -> usize {
        self.last_end
    }

    /// From an earlier offset to the end of the last token.
    pub fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.last_end)
    }

    /// The text from the next token on.
    pub fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.next_start..]
    }

    pub fn is_done(&self) -> bool {
        self.next_start == self.text.len()
    }

    #[inline]
    fn advance_to(&mut self, mut at: usize) {
        self.last_end = at;
        let bytes = self.text.as_bytes();
        while let Some(&byte) = bytes.get(at) {
            match byte {
                ..=b' ' => at += 1,
                b'#' => at = memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |length| at + length),
                _ => break,
            }
        }
        self.next_start = at;
    }

    /// The next token, which is empty at the end.
    #[inline]
    pub fn peek(&self) -> &'a str {
        let rest = self.rest();
        let length = match rest.first() {
            Some(b';') => 1,
            Some(b'"') => string_length(rest),
            _ => word_length(rest),
        };
        &self.text[self.next_start..self.next_start + length]
    }

    #[inline]
    pub fn token(&mut self) -> Result<&'a str> {
        let token = self.peek();
        if token.is_empty() {
            return Err(self.expected("the rest of the statement"));
        }
        self.advance_to(self.next_start + token.len());
        Ok(token)
    }

    /// Any token but the `;` that ends a statement.
    #[inline]
    pub fn name(&mut self) -> Result<&'a str> {
        if self.sees(b';') { Err(self.expected("a name")) } else { self.token() }
    }

    /// The next token in capitals.
    #[inline]
    pub fn keyword(&mut self) -> Result<Cow<'a, str>> {
        let token = self.token()?;
        Ok(if token.bytes().any(|b| b.is_ascii_lowercase()) { token.to_ascii_uppercase().into() } else { token.into() })
    }

    /// Whether the next token starts with this character.
    #[inline]
    pub fn sees(&self, first: u8) -> bool {
        self.rest().first() == Some(&first)
    }

    /// Takes one punctuation mark if it comes next, even if it touches the following token.
    #[inline]
    pub fn eat_mark(&mut self, mark: u8) -> bool {
        let found = self.sees(mark);
        if found {
            self.advance_to(self.next_start + 1);
        }
        found
    }

    #[inline]
    pub fn expect_mark(&mut self, mark: u8) -> Result<()> {
        if self.eat_mark(mark) { Ok(()) } else { Err(self.expected(&format!("`{}`", char::from(mark)))) }
    }

    /// Takes a keyword if it comes next.
    #[inline]
    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.rest().split_at_checked(word.len()).is_some_and(|(head, tail)| {
            head.eq_ignore_ascii_case(word.as_bytes()) && tail.first().is_none_or(|&byte| ends_word(byte))
        });
        if found {
            self.advance_to(self.next_start + word.len());
        }
        found
    }

    pub fn expect(&mut self, word: &str) -> Result<()> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    /// Takes one of the keywords of a table if it comes next.
    pub fn eat_one_of<T: Copy>(&mut self, table: &[(&str, T)]) -> Option<T> {
        table.iter().find(|(word, _)| self.eat(word)).map(|&(_, value)| value)
    }

    pub fn one_of<T: Copy>(&mut self, table: &[(&str, T)]) -> Result<T> {
        self.eat_one_of(table).ok_or_else(|| {
            let words: Vec<&str> = table.iter().map(|&(word, _)| word).collect();
            self.expected(&format!("one of {}", words.join(", ")))
        })
    }

    /// Skips through the next `;`.
    pub fn skip_statement(&mut self) -> Result<()> {
        while self.token()? != ";" {}
        Ok(())
    }

    /// Skips through `END name`.
    pub fn skip_block(&mut self, name: &str) -> Result<()> {
        let start = self.last_end;
        while !self.is_done() {
            if self.token()?.eq_ignore_ascii_case("END") && self.eat(name) {
                return Ok(());
            }
        }
        Err(self.source.error_at(start, format!("`END {}` is missing", excerpt(name)), CUT_SHORT))
    }

    /// Skips through the `ENDEXT` that closes an extension.
    pub fn skip_extension(&mut self) -> Result<()> {
        while !self.token()?.eq_ignore_ascii_case("ENDEXT") {}
        Ok(())
    }

    pub fn sees_number(&self) -> bool {
        matches!(self.rest(), [b'0'..=b'9' | b'.', ..] | [b'-' | b'+', b'0'..=b'9' | b'.', ..])
    }

    /// A finite number, which may touch a closing parenthesis.
    pub fn number(&mut self) -> Result<f64> {
        let digits = self.peek().split(')').next().unwrap_or_default();
        let number = digits.parse().ok().filter(|number: &f64| number.is_finite());
        let number = number.ok_or_else(|| self.expected("a number"))?;
        self.advance_to(self.next_start + digits.len());
        Ok(number)
    }

    /// A number times `scale`, rounded, and within [`MAX_COORDINATE`].
    pub fn scaled(&mut self, scale: f64) -> Result<Dbu> {
        let start = self.next_start;
        let value = (self.number()? * scale).round();
        if value.abs() > f64::from(MAX_COORDINATE) { Err(self.out_of_range(start)) } else { Ok(value as Dbu) }
    }

    /// A whole number within [`MAX_COORDINATE`]. Some tools write these with a fraction, which is rounded.
    #[inline]
    pub fn integer(&mut self) -> Result<Dbu> {
        const ALWAYS_IN_RANGE: usize = MAX_COORDINATE.ilog10() as usize;
        let rest = self.rest();
        let (mut value, mut length) = (0, 0);
        while let Some(digit @ b'0'..=b'9') = rest.get(length)
            && length < ALWAYS_IN_RANGE
        {
            value = 10 * value + Dbu::from(digit - b'0');
            length += 1;
        }
        if length == 0 || rest.get(length) != Some(&b' ') {
            return self.scaled(1.0);
        }
        self.advance_to(self.next_start + length);
        Ok(value)
    }

    /// A whole number from `least` to `most`.
    pub fn integer_in(&mut self, least: Dbu, most: Dbu) -> Result<Dbu> {
        let before = *self;
        let value = self.integer()?;
        if (least..=most).contains(&value) {
            return Ok(value);
        }
        Err(before.expected(&format!("a number from {least} to {most}")))
    }

    /// Checks a coordinate that the last statement implies.
    pub fn in_range(&self, value: i64) -> Result<Dbu> {
        if value.abs() > i64::from(MAX_COORDINATE) { Err(self.out_of_range(self.last_end)) } else { Ok(value as Dbu) }
    }

    fn out_of_range(&self, offset: usize) -> Error {
        let cause = format!("a value lies beyond the limit of {MAX_COORDINATE} database units");
        self.source.error_at(offset, cause, "check the number, and the units of the file")
    }

    /// A refusal of the last token's line.
    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.source.error_at(self.last_end, cause, remedy)
    }

    /// A refusal of the next token.
    #[cold]
    pub fn expected(&self, what: &str) -> Error {
        syntax_error(self.source, self.next_start, what, self.peek())
    }
}

const CUT_SHORT: &str = "check that the file is whole, and that every quote and statement is closed";

/// The refusal of a token, in any format. An empty one stands for the end of the file.
pub fn syntax_error(source: &Source, offset: usize, expected: &str, found: &str) -> Error {
    if found.is_empty() {
        return source.error_at(offset, format!("expected {expected}, but the text ends"), CUT_SHORT);
    }
    let cause = format!("expected {expected}, but found `{}`", excerpt(found));
    source.error_at(offset, cause, "correct the syntax on this line or the one before")
}

/// As much of a token as a message can show.
pub fn excerpt(token: &str) -> String {
    const MAX_CHARS: usize = 200;
    let shown: String = token.chars().take_while(|c| !c.is_control()).take(MAX_CHARS).collect();
    if shown.len() < token.len() { shown + "..." } else { shown }
}

pub fn unquoted(token: &str) -> &str {
    token.strip_prefix('"').map_or(token, |inner| inner.strip_suffix('"').unwrap_or(inner))
}

#[inline]
fn ends_word(byte: u8) -> bool {
    byte <= b' ' || byte == b';'
}

#[inline]
fn word_length(bytes: &[u8]) -> usize {
    let mut length = 0;
    loop {
        length += bytes[length..].iter().position(|&byte| ends_word(byte)).unwrap_or(bytes.len() - length);
        if bytes.get(length) != Some(&b';') || !bytes[..length].ends_with(b"\\") {
            return length;
        }
        length += 1;
    }
}

/// The length of the quoted string that `bytes` start with. One that is never closed runs to the end of the text.
pub fn string_length(bytes: &[u8]) -> usize {
    let mut escaped = true;
    let closes = |&byte: &u8| {
        let closes = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        closes
    };
    bytes.iter().position(closes).map_or(bytes.len(), |last| last + 1)
}

/// The words for an orientation.
pub const ORIENTS: &[(&str, Orient)] = &[
    ("N", Orient::N),
    ("FS", Orient::FS),
    ("FN", Orient::FN),
    ("S", Orient::S),
    ("W", Orient::W),
    ("E", Orient::E),
    ("FW", Orient::FW),
    ("FE", Orient::FE),
];

/// The words after `DIRECTION`.
pub const DIRECTIONS: &[(&str, Direction)] = &[
    ("INPUT", Direction::Input),
    ("OUTPUT", Direction::Output),
    ("INOUT", Direction::Inout),
    ("FEEDTHRU", Direction::Inout),
];

/// The words after `USE`.
pub const USAGES: &[(&str, Usage)] = &[
    ("SIGNAL", Usage::Signal),
    ("CLOCK", Usage::Clock),
    ("POWER", Usage::Power),
    ("GROUND", Usage::Ground),
    ("ANALOG", Usage::Signal),
    ("RESET", Usage::Signal),
    ("SCAN", Usage::Signal),
    ("TIEOFF", Usage::Signal),
    ("DATA", Usage::Signal),
];

/// The first word that a table has for a value.
pub fn word_for<T: PartialEq>(table: &[(&'static str, T)], value: T) -> &'static str {
    table.iter().find(|(_, known)| *known == value).map_or("", |&(word, _)| word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_end_at_blanks_semicolons_and_quotes() {
        let source = Source::from_text("t", "a#b\t1.0;# note ;\r\n\"x ; \\\" y\" c\\;d \"open");
        let mut lexer = Lexer::new(&source);
        let tokens: Vec<&str> = std::iter::from_fn(|| lexer.token().ok()).collect();
        assert_eq!(tokens, ["a#b", "1.0", ";", "\"x ; \\\" y\"", "c\\;d", "\"open"]);
    }

    #[test]
    fn integers_are_rounded_and_bounded() {
        let read = |text: &str| Lexer::new(&Source::from_text("t", text)).integer().ok();
        assert_eq!(["12 ", "-480.0 ", "7)", "123456789 ", "1e3;"].map(read), [12, -480, 7, 123456789, 1000].map(Some));
        assert_eq!(["999999999 ", "nan", "inf", "1x ", ""].map(read), [None; 5]);
    }
}
