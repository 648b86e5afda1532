//! The YAML of a flow file: keys with a value, a list of values, or a map of them.
//!
//! Values stay as they are spelled, so that `off`, `1e3` and `010` mean just what they would mean after a flag.

use granit_parser::{Event, Parser, ScalarStyle, StrInput};

use super::source::Source;
use crate::{Error, Result};

/// One key of the file.
#[derive(Debug, PartialEq, Eq)]
pub struct Entry {
    pub key: String,
    pub line: usize,
    /// A map's pairs are spelled `key=value`. A key without a value has none.
    pub values: Vec<String>,
}

pub fn read(source: &Source) -> Result<Vec<Entry>> {
    // Text that was copied from a web page has spaces that look like YAML's but are not.
    let text = source.text().replace('\u{a0}', " ");
    let mut reader = Reader { parser: Parser::new_from_str(&text), line: 1, anchored: Vec::new() };
    reader.document().map_err(|error| error.in_file(source.path()).at_line(reader.line))
}

enum Token {
    Text(String),
    Null,
    List(usize),
    Map(usize),
    Alias(usize),
    End,
}

struct Reader<'a> {
    parser: Parser<'a, StrInput<'a>>,
    line: usize,
    /// The values that aliases may repeat, by the parser's anchor number, which is 0 for none.
    anchored: Vec<(usize, Vec<String>)>,
}

impl Reader<'_> {
    fn document(&mut self) -> Result<Vec<Entry>> {
        let shapeless = || {
            Error::new(
                "this is not of the form `key: value`",
                "a flow file has a flag a line, as in `density: 0.7`; name other files with flags such as --def",
            )
        };
        let mut entries = Vec::new();
        match self.next()? {
            Token::Map(_) => {}
            Token::End | Token::Null => return Ok(entries),
            _ => return Err(shapeless()),
        }
        loop {
            match self.next()? {
                Token::Text(key) => entries.push(Entry { key, line: self.line, values: self.values()? }),
                Token::End => break,
                _ => return Err(shapeless()),
            }
        }
        loop {
            match self.next()? {
                Token::Null => {}
                Token::End => return Ok(entries),
                _ => return Err(Error::new("a second document starts here", "remove the line `---` above it")),
            }
        }
    }

    fn values(&mut self) -> Result<Vec<String>> {
        let mut values = Vec::new();
        match self.next()? {
            Token::List(anchor) => {
                loop {
                    match self.next()? {
                        Token::End => break,
                        Token::Map(_) => values.extend(self.pairs()?),
                        token => values.extend(self.plain(token)?),
                    }
                }
                self.anchored.push((anchor, values.clone()));
            }
            Token::Map(anchor) => {
                values = self.pairs()?;
                self.anchored.push((anchor, values.clone()));
            }
            token => values = self.plain(token)?,
        }
        Ok(values)
    }

    fn pairs(&mut self) -> Result<Vec<String>> {
        let mut pairs = Vec::new();
        loop {
            let key = match self.next()? {
                Token::End => return Ok(pairs),
                token => self.plain(token)?.join(","),
            };
            let value = self.next()?;
            pairs.push(format!("{key}={}", self.plain(value)?.join(",")));
        }
    }

    /// What a token stands for where no list or map may begin.
    fn plain(&self, token: Token) -> Result<Vec<String>> {
        /// Far above any real list, and low enough that aliases of aliases cannot fill the memory.
        const MOST_REPEATED: usize = 100_000;
        match token {
            Token::Text(text) => Ok(vec![text]),
            Token::Null => Ok(Vec::new()),
            Token::Alias(anchor) => {
                let stored: usize = self.anchored.iter().map(|(_, values)| values.len()).sum();
                let found =
                    self.anchored.iter().find(|(id, values)| *id == anchor && stored + values.len() < MOST_REPEATED);
                let unusable = || Error::new("this alias cannot be expanded", "write its values out");
                found.map(|(_, values)| values.clone()).ok_or_else(unusable)
            }
            _ => {
                Err(Error::new("this value is nested too deeply", "give a value, a list of values or a map of values"))
            }
        }
    }

    fn next(&mut self) -> Result<Token> {
        for step in self.parser.by_ref() {
            let (event, span) = step.map_err(|error| {
                let remedy =
                    "write `key: value` lines, indent with spaces, and put paths with `\\`, `*` or `: ` in 'quotes'";
                Error::new(format!("this is not valid YAML: {}", error.info()), remedy).at_line(error.marker().line())
            })?;
            self.line = span.start.line();
            return Ok(match event {
                Event::Scalar { value, style: ScalarStyle::Plain { .. }, .. }
                    if ["", "~", "null"].contains(&&*value) =>
                {
                    Token::Null
                }
                Event::Scalar { value, anchor_id, .. } => {
                    self.anchored.extend((anchor_id != 0).then(|| (anchor_id, vec![value.to_string()])));
                    Token::Text(value.into_owned())
                }
                Event::SequenceStart { anchor_id, .. } => Token::List(anchor_id),
                Event::MappingStart { anchor_id, .. } => Token::Map(anchor_id),
                Event::Alias { anchor_id, .. } => Token::Alias(anchor_id),
                Event::SequenceEnd { .. } | Event::MappingEnd { .. } => Token::End,
                _ => continue,
            });
        }
        Ok(Token::End)
    }
}
