//! Cell tables as CSV, in the dialects of spreadsheets, and as YAML.

use std::io::{self, Write};

use granit_parser::{Event, Parser};
use rustc_hash::FxHashMap;

use super::columns::{COLUMNS, column};
use super::{Row, extension};
use crate::formats::lexer::excerpt;
use crate::formats::source::Source;
use crate::formats::tables::sheet::{SEPARATORS, Sheet, is_sum};
use crate::formats::tables::{self, as_text};
use crate::{Error, Result};

/// The fields of a row in the order of the columns, and its line.
type Record = ([String; COLUMNS.len()], usize);

/// Reads a table, and brings the rows of each cell together.
pub fn read(source: &Source) -> Result<Vec<Row>> {
    let records = if extension(source.path()).starts_with('y') { yaml(source) } else { csv(source) };
    let mut cells: Vec<Vec<Row>> = Vec::new();
    let mut places = FxHashMap::default();
    for (fields, line) in records.map_err(|error| error.in_file(source.path()))? {
        let locate = |error: Error| error.in_file(source.path()).at_line(line);
        let row = Row::from_fields(&fields).map_err(locate)?;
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

/// The header is the first line that names `cell` and another column.
fn csv(source: &Source) -> Result<Vec<Record>> {
    let is_header = |headings: &[String]| {
        let known: Vec<usize> = headings.iter().filter_map(|heading| column(heading)).collect();
        known.contains(&0) && known.len() > 1
    };
    let headless = || Error::new("no line names the columns", format!("start the table with {}", COLUMNS.join(",")));
    let sheet = Sheet::find(source, SEPARATORS, is_header).ok_or_else(headless)?;
    let is_misspelt = |heading: &&String| column(heading).is_none() && looks_like_a_column(heading);
    if let Some(heading) = sheet.header.fields.iter().find(is_misspelt) {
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

/// Columns of notes are ignored, but one such as `delay_ns` must not be.
fn looks_like_a_column(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    COLUMNS.iter().any(|column| column.get(..4).is_some_and(|start| heading.starts_with(start)))
}

/// A list of maps, which may stand under a key. A value may be a list of names.
fn yaml(source: &Source) -> Result<Vec<Record>> {
    let (mut table, mut lists, mut in_row, mut key) = (Vec::<Record>::new(), 0, false, None);
    for event in Parser::new_from_str(source.text()) {
        let (event, span) = event
            .map_err(|error| Error::new(error.info().to_string(), "correct the YAML").at_line(error.marker().line()))?;
        let line = span.start.line();
        let misshapen =
            || Error::new("this is not a list of `column: value` maps", "start each row with `- cell: NAME`");
        match event {
            Event::SequenceStart { .. } => lists += 1,
            Event::SequenceEnd { .. } => (lists, key) = (lists - 1, None),
            Event::MappingStart { .. } if lists == 1 && !in_row => {
                table.push((Default::default(), line));
                in_row = true;
            }
            Event::MappingEnd { .. } => in_row = false,
            Event::MappingStart { .. } | Event::Alias { .. } if lists > 0 => return Err(misshapen().at_line(line)),
            Event::Scalar { value: text, .. } if lists > 0 => match (table.last_mut().filter(|_| in_row), key) {
                (None, _) => return Err(misshapen().at_line(line)),
                (Some(_), None) => key = Some(column(&text).ok_or_else(|| unknown_column(&text).at_line(line))?),
                (Some((fields, _)), Some(column)) if lists > 1 => fields[column] += &format!(" {text}"),
                (Some((fields, _)), Some(column)) => {
                    fields[column] = if matches!(&*text, "~" | "null") { String::new() } else { text.to_string() };
                    key = None;
                }
            },
            _ => {}
        }
    }
    Ok(table)
}

pub fn write_csv(rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    let marked = |row: &Row| Row { cell: as_text(&row.cell).into(), ..row.clone() }.fields();
    tables::write(&COLUMNS, rows.iter().map(marked), out)
}

pub fn write_yaml(rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    for row in rows {
        for (index, field) in row.fields().iter().enumerate().filter(|(_, field)| !field.is_empty()) {
            let is_number = COLUMNS[index].contains('_') && field.parse::<f64>().is_ok();
            let value = if is_number { field.clone() } else { serde_json::to_string(field)? };
            writeln!(out, "{} {}: {value}", if index == 0 { '-' } else { ' ' }, COLUMNS[index])?;
        }
    }
    Ok(())
}
