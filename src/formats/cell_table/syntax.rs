//! Cell tables as CSV, in the dialects of spreadsheets, and as YAML.

use std::io::{self, Write};

use granit_parser::{Event, Parser};
use rustc_hash::FxHashMap;

use super::columns::{COLUMNS, column};
use super::{Row, extension};
use crate::formats::lexer::excerpt;
use crate::formats::source::Source;
use crate::formats::tables::{self, as_text, from_text};
use crate::{Error, Result};

const SEPARATORS: [u8; 3] = [b',', b';', b'\t'];
/// Titles and notes may stand above the header.
const MAX_TITLE_LINES: usize = 50;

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

fn records(text: &str, separator: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).trim(csv::Trim::All).delimiter(separator);
    // Valid text in memory, with rows of any length, leaves the reader nothing to fail on.
    builder.from_reader(text.as_bytes()).into_records().flatten()
}

/// The header is the first line that names `cell` and another column, which also tells the separator.
fn csv(source: &Source) -> Result<Vec<Record>> {
    let lines = source.text().split(['\n', '\r']).filter(|line| !line.is_empty()).take(MAX_TITLE_LINES);
    let header = lines.flat_map(|line| SEPARATORS.map(|separator| (line, separator))).find_map(|(line, separator)| {
        let headings = records(line, separator).next()?;
        let known: Vec<usize> = headings.iter().filter_map(column).collect();
        (known.contains(&0) && known.len() > 1).then_some((source.offset_of(line), separator, headings))
    });
    let headless = || Error::new("no line names the columns", format!("start the table with {}", COLUMNS.join(",")));
    let (start, separator, headings) = header.ok_or_else(headless)?;
    let (text, first_line) = (&source.text()[start..], source.line_at(start));
    let columns: Vec<Option<usize>> = headings.iter().map(column).collect();
    for (index, heading) in headings.iter().enumerate() {
        if columns[index].is_some() && columns[..index].contains(&columns[index]) {
            return Err(Error::new(format!("two columns are `{heading}`"), "remove one").at_line(first_line));
        } else if columns[index].is_none() && looks_like_a_column(heading) {
            return Err(unknown_column(heading).at_line(first_line));
        }
    }

    let (mut table, mut line, mut counted) = (Vec::new(), first_line, 0);
    for record in records(text, separator) {
        let rest = record.position().and_then(|position| text.get(position.byte() as usize..)).unwrap_or_default();
        let offset = (text.len() - rest.trim_start().len()).max(counted);
        line += text[counted..offset].matches('\n').count();
        counted = offset;
        if record == headings || record.iter().all(str::is_empty) || record[0].starts_with('#') {
            continue;
        } else if record.iter().skip(columns.len()).any(|field| !field.is_empty()) {
            let remedy = "write numbers with a decimal point, or put them in quotes";
            return Err(Error::new("the row has more fields than the header", remedy).at_line(line));
        }
        let mut fields: [String; COLUMNS.len()] = Default::default();
        for (column, field) in columns.iter().zip(&record) {
            column.iter().for_each(|&column| fields[column] = from_text(field).into());
        }
        table.push((fields, line));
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
