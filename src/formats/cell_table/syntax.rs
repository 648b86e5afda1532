//! Cell tables as CSV, in the dialects of spreadsheets, and as YAML.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::columns::{COLUMNS, column, is_figure, misspelt_column};
use super::{Row, extension};
use crate::error::Warning;
use crate::formats::lef::list_warning;
use crate::formats::lexer::excerpt;
use crate::formats::source::Source;
use crate::formats::tables::number::Numbers;
use crate::formats::tables::sheet::{SEPARATORS, Sheet, is_sum};
use crate::formats::tables::{self, as_text};
use crate::formats::yaml::{self, Node, Value};
use crate::{Error, Result};

/// The fields of a row in the order of the columns, and its line.
type Record = ([String; COLUMNS.len()], usize);

/// Reads a table, and brings the rows of each cell together.
pub fn read(source: &Source) -> Result<Vec<Row>> {
    let records = if is_yaml(source) { yaml(source) } else { csv(source) };
    let records = records.map_err(|error| error.in_file(source.path()))?;
    let fields = || records.iter().flat_map(|(fields, _)| fields.iter().enumerate());
    let numbers = Numbers::among(|| fields().filter(|&(at, _)| is_figure(at)).map(|(_, field)| field));
    let mut cells: Vec<Vec<Row>> = Vec::new();
    let mut places = FxHashMap::default();
    for (fields, line) in &records {
        let locate = |error: Error| error.in_file(source.path()).at_line(*line);
        let row = Row::from_fields(fields, |field| numbers.read(field)).map_err(locate)?;
        let place = *places.entry(row.cell.clone()).or_insert(cells.len());
        cells.resize_with(places.len(), Vec::new);
        let differs = |other: &Row| {
            (&other.inputs, other.kind, other.width_um, other.height_um)
                != (&row.inputs, row.kind, row.width_um, row.height_um)
        };
        let clashes = |other: &Row| differs(other) || other.outputs.iter().any(|output| row.outputs.contains(output));
        if cells[place].contains(&row) {
            continue;
        } else if cells[place].iter().any(clashes) {
            let remedy = "give a cell one row for each output, all with the same kind, size and inputs";
            return Err(locate(Error::new(format!("this row disagrees with another of `{}`", row.cell), remedy)));
        }
        cells[place].push(row);
    }
    if cells.is_empty() {
        Err(source.error("the table has no cells", "add a row for each"))
    } else {
        Ok(cells.concat())
    }
}

fn unknown_column(heading: &str) -> Error {
    Error::new(format!("there is no column `{}`", excerpt(heading)), format!("use these: {}", COLUMNS.join(", ")))
}

fn is_yaml(source: &Source) -> bool {
    extension(source.path()).starts_with('y')
}

/// The header is the first line that names `cell` and another column.
fn find_sheet(source: &Source) -> Option<Sheet<'_>> {
    Sheet::find(source, SEPARATORS, |headings| {
        let known: Vec<usize> = headings.iter().filter_map(|heading| column(heading)).collect();
        known.contains(&0) && known.len() > 1
    })
}

fn csv(source: &Source) -> Result<Vec<Record>> {
    let remedy = || format!("start the table with {}", COLUMNS.join(","));
    let sheet = find_sheet(source).ok_or_else(|| Error::new("no line names `cell` and the other columns", remedy()))?;
    let headings = &sheet.header.fields;
    // Columns of notes are ignored, but one that stands in for a missing column must not be.
    let is_missing = |wanted| headings.iter().all(|heading| column(heading) != Some(wanted));
    let is_misspelt = |heading: &&String| column(heading).is_none() && misspelt_column(heading).is_some_and(is_missing);
    if let Some(heading) = headings.iter().find(is_misspelt) {
        return Err(sheet.locate(&sheet.header, unknown_column(heading)));
    }
    let place = |wanted| sheet.column(|heading| column(heading) == Some(wanted));
    let places: Vec<Option<usize>> = (0..COLUMNS.len()).map(place).collect::<Result<_>>()?;

    let mut table = Vec::new();
    for row in sheet.rows() {
        let row = row?;
        let fields: [String; COLUMNS.len()] = std::array::from_fn(|at| places[at].map_or("", |at| row.get(at)).into());
        // A spreadsheet's row of sums has figures, but no pins.
        let has_pins = ["inputs", "outputs"].into_iter().filter_map(column).any(|at| !fields[at].is_empty());
        table.extend((has_pins || !is_sum(&fields[0])).then_some((fields, row.line)));
    }
    Ok(table)
}

/// A warning that names the columns of a table that are taken for notes.
pub fn ignored_columns(source: &Source) -> Option<Warning> {
    let sheet = (!is_yaml(source)).then(|| find_sheet(source))??;
    let unknown = sheet.header.fields.iter().filter(|heading| !heading.is_empty() && column(heading).is_none());
    let message = format!("{}: these columns are taken for notes, and ignored", source.path().display());
    list_warning(&message, unknown.map(String::as_str))
}

/// Lists of maps, which may stand under keys. A value may be a list of names.
fn yaml(source: &Source) -> Result<Vec<Record>> {
    let (mut table, mut pending) = (Vec::new(), yaml::read(source)?);
    pending.reverse();
    while let Some(node) = pending.pop() {
        match node.value {
            Value::Map(pairs) => pending.extend(pairs.into_iter().rev().map(|(_, value)| value)),
            Value::List(rows) => table.extend(rows.iter().map(yaml_row).collect::<Result<Vec<_>>>()?),
            Value::Null | Value::Text(_) => {}
        }
    }
    Ok(table)
}

fn yaml_row(row: &Node) -> Result<Record> {
    let misshapen = |node: &Node| {
        Error::new("this is not a list of `column: value` maps", "start each row with `- cell: NAME`")
            .at_line(node.line)
    };
    let Value::Map(pairs) = &row.value else { return Err(misshapen(row)) };
    let mut fields: [Option<String>; COLUMNS.len()] = Default::default();
    for (key, value) in pairs {
        let Value::Text(heading) = &key.value else { return Err(misshapen(key)) };
        let at = column(heading).ok_or_else(|| unknown_column(heading).at_line(key.line))?;
        let text = value.texts().ok_or_else(|| misshapen(value))?.join(" ");
        if fields[at].replace(text.clone()).is_some_and(|earlier| earlier != text) {
            let cause = format!("this row has a second `{}`", COLUMNS[at]);
            return Err(Error::new(cause, "keep one, or start the next row with `- `").at_line(key.line));
        }
    }
    Ok((fields.map(Option::unwrap_or_default), row.line))
}

pub fn write_csv(rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    let marked = |row: &Row| Row { cell: as_text(&row.cell).into(), ..row.clone() }.fields();
    tables::write(&COLUMNS, rows.iter().map(marked), out)
}

pub fn write_yaml(rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    for row in rows {
        for (index, field) in row.fields().iter().enumerate().filter(|(_, field)| !field.is_empty()) {
            let is_number = is_figure(index) && field.parse::<f64>().is_ok();
            let value = if is_number { field.clone() } else { serde_json::to_string(field)? };
            writeln!(out, "{} {}: {value}", if index == 0 { '-' } else { ' ' }, COLUMNS[index])?;
        }
    }
    Ok(())
}
