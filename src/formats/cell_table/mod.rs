//! Cell tables: a whole library as one small CSV or YAML file.
//!
//! A table has a row for each output of each cell. It stands in for a LEF or a Liberty file by being turned into the
//! text of one, so the ordinary readers take it from there, and other tools can be given the same text.

mod columns;
mod describe;
mod expand;
mod syntax;
#[cfg(test)]
pub mod tests;

use std::io::Cursor;
use std::path::Path;

pub use self::describe::describe;
pub use self::expand::{lef, liberty};
pub use self::syntax::{ignored_columns, read, write_csv, write_yaml};
use super::source::{self, Source, Stream};
use crate::Result;

/// One output of a cell, or all those that have no function.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Row {
    pub cell: String,
    pub kind: Kind,
    pub width_um: f64,
    pub height_um: f64,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// In Liberty's syntax. For a flip-flop or latch, the value that the output takes when it is clocked.
    pub function: String,
    /// The input that clocks it, after a `!` if it does so by falling or while low.
    pub clock: String,
    pub input_ff: f64,
    /// The delay is `delay_ps + drive_kohm × load`.
    pub delay_ps: f64,
    pub drive_kohm: f64,
    pub setup_ps: f64,
    /// The energy inside the cell for each transition of the output, since 1 nW/MHz is 1 fJ.
    pub power_nw_per_mhz: f64,
    pub leakage_nw: f64,
    pub dont_use: bool,
}

/// What a cell is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Gate,
    FlipFlop,
    Latch,
    Filler,
    Block,
}

/// Whether a file that is named as a library is a table, by its extension.
pub fn is_table(path: &Path) -> bool {
    ["csv", "tsv", "yaml", "yml"].contains(&&*extension(path))
}

/// Opens a Liberty file, or a table as the text of one.
pub fn open_as_liberty(path: &Path) -> Result<Stream> {
    if is_table(path) { Ok(Box::new(Cursor::new(liberty(&read(&Source::read(path)?)?)))) } else { source::open(path) }
}

fn extension(path: &Path) -> String {
    let name = path.to_string_lossy().to_ascii_lowercase();
    name.trim_end_matches(".gz").rsplit('.').next().unwrap_or_default().to_owned()
}
