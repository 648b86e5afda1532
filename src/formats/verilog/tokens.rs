//! The tokens of Verilog. Comments, attributes and compiler directives never come out.

use rustc_hash::FxHashSet;

use crate::formats::lexer::{excerpt, string_length, syntax_error};
use crate::formats::source::Source;
use crate::{Error, Result};

/// A position in a file, one token ahead.
pub struct Tokens<'a> {
    pub source: &'a Source,
    /// Empty at the end. An escaped identifier keeps its backslash, so that it is never taken for a keyword.
    next: &'a str,
    rest: &'a str,
    defined: FxHashSet<&'a str>,
    conditions: Vec<Condition>,
}

/// The state of an open `` `ifdef ``.
#[derive(Clone, Copy, PartialEq)]
enum Condition {
    Taken,
    Waiting,
    Over,
}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a Source) -> Result<Self> {
        let (next, rest) = source.text().split_at(0);
        let mut tokens = Self { source, next, rest, defined: FxHashSet::default(), conditions: Vec::new() };
        tokens.advance()?;
        Ok(tokens)
    }

    pub fn peek(&self) -> &'a str {
        self.next
    }

    pub fn offset(&self) -> usize {
        self.source.offset_of(self.next)
    }

    /// Takes the next token, and refuses the end of the file.
    pub fn take(&mut self) -> Result<&'a str> {
        let token = self.next;
        if token.is_empty() {
            return Err(self.expected("`endmodule`"));
        }
        self.advance()?;
        Ok(token)
    }

    #[inline]
    pub fn eat(&mut self, token: &str) -> Result<bool> {
        if self.next == token { self.advance().map(|()| true) } else { Ok(false) }
    }

    #[inline]
    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token)? { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn sees_identifier(&self) -> bool {
        matches!(self.next.as_bytes(), [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] | [b'\\', _, ..])
    }

    /// An identifier, without the backslash of an escaped one.
    pub fn identifier(&mut self) -> Result<&'a str> {
        if !self.sees_identifier() {
            return Err(self.expected("a name"));
        }
        self.take().map(|name| name.strip_prefix('\\').unwrap_or(name))
    }

    pub fn skip_through(&mut self, last: &str) -> Result<()> {
        while self.take()? != last {}
        Ok(())
    }

    /// Skips one token, or all that a pair of parentheses holds.
    pub fn skip_group(&mut self) -> Result<()> {
        let mut depth = 0;
        loop {
            match self.take()? {
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            if depth <= 0 {
                return Ok(());
            }
        }
    }

    #[cold]
    pub fn expected(&self, what: &str) -> Error {
        syntax_error(self.source, self.offset(), what, self.next)
    }

    /// A refusal of the next token's line.
    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.source.error_at(self.offset(), cause, remedy)
    }

    fn advance(&mut self) -> Result<()> {
        loop {
            self.next = self.scan()?;
            if self.next.starts_with('`') {
                self.directive()?;
            } else if self.is_active() || self.next.is_empty() {
                return Ok(());
            }
        }
    }

    fn is_active(&self) -> bool {
        self.conditions.last().is_none_or(|&condition| condition == Condition::Taken)
    }

    #[inline]
    fn scan(&mut self) -> Result<&'a str> {
        loop {
            self.rest = self.rest.trim_ascii_start();
            let bytes = self.rest.as_bytes();
            let run = |within: fn(u8) -> bool| 1 + bytes[1..].iter().take_while(|&&byte| within(byte)).count();
            let length = match bytes {
                [b'/', b'/', ..] => {
                    self.skip_line();
                    continue;
                }
                [b'/', b'*', ..] => {
                    self.skip_comment("*/")?;
                    continue;
                }
                [b'(', b'*', after, ..] if *after != b')' => {
                    self.skip_comment("*)")?;
                    continue;
                }
                [b'\\', ..] => run(|byte| byte > b' '),
                [b'"', ..] => string_length(bytes),
                [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'$' | b'`' | b'\'', ..] => {
                    run(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | b'?'))
                }
                _ => self.rest.chars().next().map_or(0, char::len_utf8),
            };
            let (token, rest) = self.rest.split_at(length);
            self.rest = rest;
            return Ok(token);
        }
    }

    /// Skips a comment or an attribute. Only in an attribute do quotes count.
    fn skip_comment(&mut self, close: &str) -> Result<()> {
        let (bytes, mut at) = (self.rest.as_bytes(), 2);
        while let Some(length) = memchr::memchr2(b'*', b'"', &bytes[at..]) {
            at += length;
            if bytes[at..].starts_with(close.as_bytes()) {
                self.rest = &self.rest[at + close.len()..];
                return Ok(());
            }
            at += if bytes[at] == b'"' && close == "*)" { string_length(&bytes[at..]) } else { 1 };
        }
        Err(self.source.error_on(
            self.rest,
            format!("this `{}` is never closed", &self.rest[..2]),
            format!("add `{close}`"),
        ))
    }

    fn skip_line(&mut self) -> &'a str {
        let (line, rest) = self.rest.split_at(self.rest.find('\n').map_or(self.rest.len(), |end| end + 1));
        self.rest = rest;
        line
    }

    fn directive(&mut self) -> Result<()> {
        use Condition::*;
        let (directive, was_active) = (&self.next[1..], self.is_active());
        match directive {
            "ifdef" | "ifndef" => {
                let name = self.scan()?;
                let holds = self.defined.contains(name) == (directive == "ifdef");
                self.conditions.push(if !was_active {
                    Over
                } else if holds {
                    Taken
                } else {
                    Waiting
                });
            }
            "else" | "elsif" | "endif" => {
                let holds = directive != "elsif" || self.scan().is_ok_and(|name| self.defined.contains(name));
                let open =
                    self.conditions.pop().ok_or_else(|| self.error("no `ifdef is open here", "remove this line"))?;
                let next = if open != Waiting {
                    Over
                } else if holds {
                    Taken
                } else {
                    Waiting
                };
                self.conditions.extend((directive != "endif").then_some(next));
            }
            _ if !was_active => {}
            "define" => {
                let name = self.scan()?;
                self.defined.insert(name);
                while self.skip_line().trim_end().ends_with('\\') {}
            }
            "undef" => _ = self.scan().map(|name| self.defined.remove(name))?,
            "timescale" | "default_nettype" | "line" | "pragma" | "unconnected_drive" => _ = self.skip_line(),
            "celldefine" | "endcelldefine" | "resetall" | "nounconnected_drive" => {}
            "include" => {
                return Err(self.error("`include is not followed", "remove it, and name that file with --verilog"));
            }
            _ => {
                let cause = format!("the macro {} is not expanded", excerpt(self.next));
                return Err(self.error(cause, "preprocess the file, as with `iverilog -E`"));
            }
        }
        Ok(())
    }
}
