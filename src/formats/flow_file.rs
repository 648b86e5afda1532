//! A flow file: keys with a value, a list of values, or a map of them.

use super::source::Source;
use super::yaml::{self, Node, Value};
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
    let entries = match &yaml::read(source)?[..] {
        [] => Ok(Vec::new()),
        [Node { value: Value::Map(pairs), .. }] => pairs.iter().map(entry).collect(),
        [Node { value: Value::Map(_), .. }, second, ..] => {
            Err(Error::new("a second document starts here", "remove the line `---` above it").at_line(second.line))
        }
        [other, ..] => Err(shapeless(other)),
    };
    entries.map_err(|error| error.in_file(source.path()))
}

fn entry((key, value): &(Node, Node)) -> Result<Entry> {
    let Value::Text(name) = &key.value else { return Err(shapeless(key)) };
    Ok(Entry { key: name.clone(), line: key.line, values: values(value)? })
}

fn values(node: &Node) -> Result<Vec<String>> {
    let joined = |node: &Node| {
        let remedy = "give a value, a list of values or a map of values";
        let too_deep = || Error::new("this value is nested too deeply", remedy).at_line(node.line);
        node.texts().map(|texts| texts.join(",")).ok_or_else(too_deep)
    };
    match &node.value {
        Value::Null => Ok(Vec::new()),
        Value::Text(text) => Ok(vec![text.clone()]),
        Value::List(items) => Ok(items.iter().map(values).collect::<Result<Vec<_>>>()?.concat()),
        Value::Map(pairs) => pairs.iter().map(|(key, value)| Ok(joined(key)? + "=" + &joined(value)?)).collect(),
    }
}

fn shapeless(node: &Node) -> Error {
    let remedy = "a flow file has a flag a line, as in `density: 0.7`; name other files with flags such as --def";
    Error::new("this is not of the form `key: value`", remedy).at_line(node.line)
}
