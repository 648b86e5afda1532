//! YAML as a tree of texts with their lines, for flow files and cell tables.
//!
//! Scalars stay as they are spelled, so that `off`, `1e3` and `010` mean just what they would mean after a flag.

use granit_parser::{Event, Parser, ScalarStyle, StrInput};
use rustc_hash::FxHashMap;

use super::lexer::excerpt;
use super::source::Source;
use crate::{Error, Result};

const MAX_DEPTH: usize = 32;
/// Far above any real file, and low enough that aliases of aliases cannot fill the memory.
const MAX_REPEATED_VALUES: usize = 100_000;
/// A long text counts as one value for so many bytes.
const BYTES_PER_VALUE: usize = 256;

#[derive(Debug, Clone)]
pub struct Node {
    pub line: usize,
    pub value: Value,
}

#[derive(Debug, Clone)]
pub enum Value {
    Null,
    Text(String),
    List(Vec<Node>),
    /// In the order of the file, with any key that is repeated.
    Map(Vec<(Node, Node)>),
}

impl Node {
    /// The texts of a scalar, or of a list at any depth. `None` if it holds a map.
    pub fn texts(&self) -> Option<Vec<&str>> {
        match &self.value {
            Value::Null => Some(Vec::new()),
            Value::Text(text) => Some(vec![text]),
            Value::List(items) => items.iter().map(Self::texts).collect::<Option<Vec<_>>>().map(|all| all.concat()),
            Value::Map(_) => None,
        }
    }

    fn size(&self) -> usize {
        1 + match &self.value {
            Value::Null => 0,
            Value::Text(text) => text.len() / BYTES_PER_VALUE,
            Value::List(items) => items.iter().map(Self::size).sum(),
            Value::Map(pairs) => pairs.iter().map(|(key, value)| key.size() + value.size()).sum(),
        }
    }
}

/// The documents of a file that are not empty, with their aliases expanded.
pub fn read(source: &Source) -> Result<Vec<Node>> {
    // Text that was copied from a web page has spaces that look like YAML's but are not.
    let text = source.text().replace('\u{a0}', " ");
    let mut reader = Reader { parser: Parser::new_from_str(&text), anchors: FxHashMap::default(), repeated: 0 };
    let mut documents = reader.nodes(0).map_err(|error| error.in_file(source.path()))?;
    documents.retain(|document| !matches!(document.value, Value::Null));
    Ok(documents)
}

struct Reader<'a> {
    parser: Parser<'a, StrInput<'a>>,
    anchors: FxHashMap<usize, Node>,
    repeated: usize,
}

impl Reader<'_> {
    /// Reads up to the end of the list, map or file that is open.
    fn nodes(&mut self, depth: usize) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        while let Some(step) = self.parser.next() {
            let (event, span) = step.map_err(|error| {
                let remedy = "write `key: value` lines, indent with spaces, and put a value that starts with `!`, `*` \
                              or `&`, or that has `\\` or `: `, in 'quotes'";
                Error::new(format!("this is not valid YAML: {}", error.info()), remedy).at_line(error.marker().line())
            })?;
            let line = span.start.line();
            let (value, anchor) = match event {
                Event::Scalar { style: ScalarStyle::Plain { .. }, tag: Some(tag), .. } if tag.is_custom() => {
                    let cause = format!("YAML takes `{}` for a tag, and not for a value", excerpt(&tag.original()));
                    return Err(Error::new(cause, "put the whole value in quotes, as in \"!A\"").at_line(line));
                }
                Event::Scalar { value, style: ScalarStyle::Plain { .. }, anchor_id, .. }
                    if ["", "~", "null"].contains(&&*value) =>
                {
                    (Value::Null, anchor_id)
                }
                Event::Scalar { value, anchor_id, .. } => (Value::Text(value.into_owned()), anchor_id),
                Event::SequenceStart { .. } | Event::MappingStart { .. } if depth == MAX_DEPTH => {
                    return Err(Error::new("this value is nested too deeply", "check its brackets").at_line(line));
                }
                Event::SequenceStart { anchor_id, .. } => (Value::List(self.nodes(depth + 1)?), anchor_id),
                Event::MappingStart { anchor_id, .. } => {
                    let mut halves = self.nodes(depth + 1)?.into_iter();
                    (Value::Map(std::iter::from_fn(|| halves.next().zip(halves.next())).collect()), anchor_id)
                }
                Event::Alias { anchor_id, .. } => (self.expand(anchor_id).map_err(|error| error.at_line(line))?, 0),
                Event::SequenceEnd { .. } | Event::MappingEnd { .. } => break,
                _ => continue,
            };
            let node = Node { line, value };
            if anchor != 0 {
                self.anchors.insert(anchor, node.clone());
            }
            nodes.push(node);
        }
        Ok(nodes)
    }

    fn expand(&mut self, anchor: usize) -> Result<Value> {
        let node = self.anchors.get(&anchor).inspect(|node| self.repeated += node.size());
        let node = node.filter(|_| self.repeated <= MAX_REPEATED_VALUES);
        Ok(node.ok_or_else(|| Error::new("this alias cannot be expanded", "write its values out"))?.value.clone())
    }
}
