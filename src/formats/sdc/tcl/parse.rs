//! Tcl's syntax: commands, words, substitutions and lists, after the rules on the `Tcl(n)` manual page.

use super::value::Value;
use crate::{Error, Result};

/// How deep brackets and array indices may nest within one command.
const MAX_NESTING: usize = 50;

/// A command of at least one word.
#[derive(Debug)]
pub struct Command(pub Vec<Word>);

#[derive(Debug)]
pub struct Word {
    pub parts: Vec<Part>,
    /// It starts with `{*}`, so its items become words.
    pub expand: bool,
    pub line: usize,
}

#[derive(Debug)]
pub enum Part {
    Text(Value),
    /// A name, with an index if it is that of an array.
    Variable(String, Option<Vec<Part>>),
    Script(Vec<Command>),
}

/// A position in a script, an expression or a list.
pub struct Parser<'a> {
    rest: &'a str,
    line: usize,
    depth: usize,
}

fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\x0b' | '\x0c')
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, line: usize) -> Self {
        Self { rest: text, line, depth: 0 }
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.rest.starts_with(token) && !self.advance(token.len()).is_empty()
    }

    pub fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        self.advance(self.rest.find(|c| !keep(c)).unwrap_or(self.rest.len()))
    }

    fn at_continuation(&self) -> bool {
        self.rest.starts_with("\\\n") || self.rest.starts_with("\\\r\n")
    }

    fn eat_continuation(&mut self) -> bool {
        self.eat("\\\n") || self.eat("\\\r\n")
    }

    fn skip_blanks(&mut self) {
        while !self.take_while(is_blank).is_empty() || self.eat_continuation() {}
    }

    /// Skips line ends too.
    pub fn skip_space(&mut self) {
        self.skip_blanks();
        while self.eat("\n") {
            self.skip_blanks();
        }
    }

    fn unclosed(opener: char, line: usize) -> Error {
        let error = Error::new(format!("a `{opener}` is never closed"), "close it, or escape it with a backslash");
        if line > 0 { error.at_line(line) } else { error }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            let cause = format!("brackets nest more than {MAX_NESTING} deep");
            return Err(Error::new(cause, "keep inner results in variables").at_line(self.line));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    pub fn script(&mut self) -> Result<Vec<Command>> {
        std::iter::from_fn(|| self.command(false).transpose()).collect()
    }

    /// The next command; `None` at the end of the text, or at the `]` of a script that is `bracketed`.
    pub fn command(&mut self, bracketed: bool) -> Result<Option<Command>> {
        loop {
            self.skip_space();
            if self.eat("#") {
                self.skip_comment();
            } else if !self.eat(";") {
                break;
            }
        }
        let ends_command = |c| c == '\n' || c == ';' || (bracketed && c == ']');
        let mut words = Vec::new();
        while self.peek().is_some_and(|c| !ends_command(c)) {
            words.push(self.word(&|c| is_blank(c) || ends_command(c))?);
            self.skip_blanks();
        }
        Ok((!words.is_empty()).then_some(Command(words)))
    }

    fn skip_comment(&mut self) {
        self.take_while(|c| c != '\n' && c != '\\');
        while self.eat_continuation() || self.eat("\\\\") || self.eat("\\") {
            self.take_while(|c| c != '\n' && c != '\\');
        }
    }

    fn word(&mut self, ends_word: &dyn Fn(char) -> bool) -> Result<Word> {
        let line = self.line;
        let expand = self.rest.strip_prefix("{*}").is_some_and(|rest| rest.starts_with(|c| !ends_word(c)));
        self.advance(if expand { "{*}".len() } else { 0 });
        let parts = match self.peek() {
            Some('{') => vec![Part::Text(self.braced()?.into())],
            Some('"') => self.quoted()?,
            _ => self.parts(ends_word)?,
        };
        if self.peek().is_some_and(|c| !ends_word(c)) && !self.at_continuation() {
            let cause = "a closing brace or quote is followed by more characters";
            return Err(Error::new(cause, "put a space after it").at_line(self.line));
        }
        Ok(Word { parts, expand, line })
    }

    /// The text between braces. Continued lines stay as they are, so that a body keeps its line numbers.
    pub fn braced(&mut self) -> Result<&'a str> {
        let (mut depth, mut bytes) = (0usize, self.rest.bytes().enumerate());
        while let Some((at, byte)) = bytes.next() {
            match byte {
                b'{' => depth += 1,
                b'}' if depth == 1 => return Ok(&self.advance(at + 1)[1..at]),
                b'}' => depth -= 1,
                b'\\' => _ = bytes.next(),
                _ => {}
            }
        }
        Err(Self::unclosed('{', self.line))
    }

    pub fn quoted(&mut self) -> Result<Vec<Part>> {
        self.enclosed('"', '"')
    }

    fn enclosed(&mut self, opener: char, closer: char) -> Result<Vec<Part>> {
        let line = self.line;
        self.advance(1);
        let parts = self.parts(&|c| c == closer)?;
        self.peek().ok_or_else(|| Self::unclosed(opener, line))?;
        self.advance(1);
        Ok(parts)
    }

    /// Text with substitutions, up to a character that `ends` it.
    pub fn parts(&mut self, ends: &dyn Fn(char) -> bool) -> Result<Vec<Part>> {
        let (mut parts, mut text) = (Vec::new(), String::new());
        loop {
            text += self.take_while(|c| !ends(c) && !"$[\\".contains(c));
            match self.peek() {
                Some('\\') if !(ends(' ') && self.at_continuation()) => text.push(self.escape()),
                Some('$' | '[') => {
                    parts.extend((!text.is_empty()).then(|| Part::Text(std::mem::take(&mut text).into())));
                    parts.push(self.substitution()?);
                }
                _ => break,
            }
        }
        parts.extend((!text.is_empty()).then(|| Part::Text(text.into())));
        Ok(parts)
    }

    fn escape(&mut self) -> char {
        if self.eat_continuation() {
            self.take_while(is_blank);
            return ' ';
        }
        self.advance(1);
        let Some(c) = self.peek() else { return '\\' };
        if let Some(coded) = self.character_code(8, 3) {
            return coded;
        }
        self.advance(c.len_utf8());
        match c {
            'a' => '\x07',
            'b' => '\x08',
            'f' => '\x0c',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\x0b',
            'x' => self.character_code(16, 2).unwrap_or(c),
            'u' => self.character_code(16, 4).unwrap_or(c),
            _ => c,
        }
    }

    /// The character that up to `most` digits stand for, if any follow.
    fn character_code(&mut self, radix: u32, most: usize) -> Option<char> {
        let digits = self.rest.chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let code = u32::from_str_radix(self.advance(digits), radix).ok()?;
        Some(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
    }

    /// What starts with `$` or `[`.
    pub fn substitution(&mut self) -> Result<Part> {
        let line = self.line;
        if self.eat("[") {
            let script = self.nested(|parser| std::iter::from_fn(|| parser.command(true).transpose()).collect())?;
            return if self.eat("]") { Ok(Part::Script(script)) } else { Err(Self::unclosed('[', line)) };
        }
        self.advance(1);
        if self.peek() == Some('{') {
            return Ok(Part::Variable(self.braced()?.into(), None));
        }
        let start = self.rest;
        while !self.take_while(|c| c.is_ascii_alphanumeric() || c == '_').is_empty() || self.eat("::") {}
        let name = &start[..start.len() - self.rest.len()];
        if name.is_empty() {
            return Ok(Part::Text("$".into()));
        }
        let index = (self.peek() == Some('(')).then(|| self.nested(|parser| parser.enclosed('(', ')')));
        Ok(Part::Variable(name.into(), index.transpose()?))
    }

    /// All of the text as a list, in which only backslashes substitute.
    pub fn list(&mut self) -> Result<Vec<Box<str>>> {
        let mut items = Vec::new();
        loop {
            self.skip_space();
            items.push(match self.peek() {
                None => return Ok(items),
                Some('{') => self.braced().map_err(|_| Self::unclosed('{', 0))?.into(),
                Some('"') => {
                    self.advance(1);
                    let item = self.unescaped(|c| c == '"');
                    self.eat("\"").then_some(item).ok_or_else(|| Self::unclosed('"', 0))?
                }
                Some(_) => self.unescaped(|c| is_blank(c) || c == '\n'),
            });
        }
    }

    fn unescaped(&mut self, ends: impl Fn(char) -> bool) -> Box<str> {
        let mut text = String::new();
        loop {
            text += self.take_while(|c| !ends(c) && c != '\\');
            if self.peek() != Some('\\') || (ends(' ') && self.at_continuation()) {
                return text.into();
            }
            text.push(self.escape());
        }
    }
}
