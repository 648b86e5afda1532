//! The grammar of Liberty: attributes, `name : value;` or `name (values);`, and groups, `name (values) { … }`.

use smallvec::{SmallVec, smallvec};

use super::pieces::{Braces, comment_length, string_length};

/// Real libraries nest about six deep.
const DEEPEST_NESTING: usize = 32;

/// A fault, with the text that it is about.
#[derive(Debug)]
pub struct Fault<'a> {
    pub at: &'a str,
    pub cause: String,
}

pub type Parsed<'a, T> = Result<T, Fault<'a>>;

pub fn fault<T>(at: &str, cause: impl Into<String>) -> Parsed<'_, T> {
    Err(Fault { at, cause: cause.into() })
}

/// An attribute, or a group with its body. Values have lost their quotes.
#[derive(Debug, Default)]
pub struct Statement<'a> {
    pub name: &'a str,
    pub values: SmallVec<[&'a str; 2]>,
    pub body: Vec<Statement<'a>>,
}

impl<'a> Statement<'a> {
    /// Its first value; empty without one.
    pub fn value(&self) -> &'a str {
        self.values.first().copied().unwrap_or(&self.name[..0])
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.body.iter().filter(move |statement| statement.name == name)
    }

    /// The last statement of that name in its body.
    pub fn find(&self, name: &str) -> Option<&Self> {
        self.body.iter().rfind(|statement| statement.name == name)
    }

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.find(name).map(Self::value)
    }

    pub fn is(&self, name: &str) -> bool {
        self.text(name).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }

    pub fn number(&self, name: &str) -> Parsed<'a, Option<f32>> {
        self.text(name).map(number).transpose()
    }

    /// The numbers in all of its values.
    pub fn numbers(&self) -> Parsed<'a, Vec<f32>> {
        let words = self.values.iter().flat_map(|value| value.split(|c| c <= ' ' || c == ',' || c == '\\'));
        words.filter(|word| !word.is_empty()).map(number).collect()
    }
}

pub fn number(text: &str) -> Parsed<'_, f32> {
    match text.trim_ascii().parse::<f32>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => fault(text, format!("`{}` is not a number", excerpt(text))),
    }
}

/// The start of a text, short enough for a message.
pub fn excerpt(text: &str) -> String {
    text.chars().take_while(|&c| c != '\n').take(40).collect()
}

/// Parses whole statements. `keep` sees each group before its body is parsed, and may leave it out.
pub fn parse<'a>(text: &'a str, keep: &dyn Fn(&Statement) -> bool) -> Parsed<'a, Vec<Statement<'a>>> {
    Parser { rest: text, keep }.body(0)
}

struct Parser<'a, 'k> {
    rest: &'a str,
    keep: &'k dyn Fn(&Statement) -> bool,
}

impl<'a> Parser<'a, '_> {
    fn body(&mut self, depth: usize) -> Parsed<'a, Vec<Statement<'a>>> {
        let mut statements = Vec::new();
        loop {
            match self.peek()? {
                None if depth == 0 => return Ok(statements),
                Some(b'}') if depth > 0 => {
                    self.take(1);
                    return Ok(statements);
                }
                Some(b';') => _ = self.take(1),
                _ => statements.extend(self.statement(depth)?),
            }
        }
    }

    fn statement(&mut self, depth: usize) -> Parsed<'a, Option<Statement<'a>>> {
        let name = self.take_while(|byte| byte.is_ascii_alphanumeric() || b"_.-".contains(&byte));
        if name.is_empty() {
            return self.expected("the name of an attribute or group");
        }
        if self.eat(b':')? || self.eat(b'=')? {
            return Ok(Some(Statement { name, values: smallvec![self.value(b";\n{}")?], body: Vec::new() }));
        }
        if !self.eat(b'(')? {
            return self.expected(&format!("`:` or `(` after `{}`", excerpt(name)));
        }
        let mut statement = Statement { name, ..Statement::default() };
        while !self.eat(b')')? {
            statement.values.push(self.value(b",);\n{}")?);
            self.eat(b',')?;
        }
        if !self.eat(b'{')? {
            return Ok(Some(statement));
        }
        if depth == DEEPEST_NESTING {
            return fault(name, format!("groups nest more than {DEEPEST_NESTING} deep"));
        }
        if !(self.keep)(&statement) {
            self.skip_group(depth);
            return Ok(None);
        }
        statement.body = self.body(depth + 1)?;
        Ok(Some(statement))
    }

    /// A string, or bare text up to one of `stops` or a comment.
    fn value(&mut self, stops: &[u8]) -> Parsed<'a, &'a str> {
        let quoted = self.peek()? == Some(b'"');
        let bytes = self.rest.as_bytes();
        if quoted {
            let Some(length) = string_length(bytes) else { return fault(self.rest, "a string is never closed") };
            return Ok(&self.take(length)[1..length - 1]);
        }
        let ends = |at: &usize| stops.contains(&bytes[*at]) || matches!(bytes[*at..], [b'/', b'*' | b'/', ..]);
        match (0..bytes.len()).find(ends).unwrap_or(bytes.len()) {
            0 => self.expected("a value"),
            length => Ok(self.take(length).trim_end_matches(|c| c <= ' ' || c == '\\')),
        }
    }

    fn skip_group(&mut self, depth: usize) {
        let (mut braces, mut open) = (Braces::default(), 1);
        // An outermost group ends its piece, so there is no need to look.
        while depth > 0 && open > 0 {
            open += if braces.next(self.rest.as_bytes()) == Some(b'{') { 1 } else { -1 };
        }
        self.take(if depth == 0 { self.rest.len() } else { braces.position });
    }

    /// The next byte after white space, continuation marks and comments.
    fn peek(&mut self) -> Parsed<'a, Option<u8>> {
        loop {
            self.take_while(|byte| byte <= b' ' || byte == b'\\');
            let bytes = self.rest.as_bytes();
            let [b'/', kind @ (b'*' | b'/'), ..] = bytes else { return Ok(bytes.first().copied()) };
            match comment_length(bytes) {
                None if *kind == b'*' => return fault(self.rest, "a comment is never closed"),
                length => self.take(length.unwrap_or(bytes.len())),
            };
        }
    }

    fn eat(&mut self, byte: u8) -> Parsed<'a, bool> {
        let found = self.peek()? == Some(byte);
        self.take(usize::from(found));
        Ok(found)
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        self.take(self.rest.bytes().position(|byte| !wanted(byte)).unwrap_or(self.rest.len()))
    }

    fn expected<T>(&self, what: &str) -> Parsed<'a, T> {
        fault(self.rest, format!("expected {what}, found `{}`", excerpt(self.rest)))
    }
}
