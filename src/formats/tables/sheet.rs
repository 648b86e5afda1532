//! The dialects of CSV that scripts, people and spreadsheets write.
//!
//! The header is found by its headings, which also tells the separator. Titles may stand above it, and empty rows,
//! comments and repeats of it below.

use super::from_text;
use super::number::Numbers;
use crate::formats::source::Source;
use crate::{Error, Result};

/// What spreadsheets put between fields.
pub const SEPARATORS: &[u8] = b",;\t";
/// With those that people type. Spaces cannot mark an empty field, so these suit only tables that have none.
const TYPED_SEPARATORS: &[u8] = b",;\t| ";
/// The one error of spreadsheets that ends in neither `!` nor `?`, in their several languages.
const NOT_AVAILABLE: [&str; 4] = ["N/A", "N/B", "N/D", "NV"];
const MAX_TITLE_LINES: usize = 50;

/// A table with a header.
pub struct Sheet<'a> {
    source: &'a Source,
    /// From the header on.
    text: &'a str,
    separator: u8,
    pub header: Row,
}

/// Fields without their padding, up to the last that is not empty.
pub struct Row {
    pub fields: Vec<String>,
    pub line: usize,
}

impl<'a> Sheet<'a> {
    pub fn find(source: &'a Source, separators: &[u8], is_header: impl Fn(&[String]) -> bool) -> Option<Self> {
        let lines = source.text().split(['\n', '\r']).filter(|line| !line.is_empty()).take(MAX_TITLE_LINES);
        let mut trials = lines.flat_map(|line| separators.iter().map(move |&separator| (line, separator)));
        trials.find_map(|(line, separator)| {
            let row = line.as_bytes().contains(&separator).then(|| records(line, separator, 1).next())??;
            let start = source.offset_of(line);
            let header = is_header(&row.fields).then(|| Row { line: source.line_at(start), ..row })?;
            Some(Self { source, text: &source.text()[start..], separator, header })
        })
    }

    /// The one column whose heading passes a test.
    pub fn column(&self, is_it: impl Fn(&str) -> bool) -> Result<Option<usize>> {
        let mut columns = self.header.fields.iter().enumerate().filter(|(_, heading)| is_it(heading));
        match (columns.next(), columns.next()) {
            (first, None) => Ok(first.map(|(at, _)| at)),
            (_, Some((_, heading))) => {
                let cause = format!("two columns have the same heading, `{heading:.40}`");
                Err(self.locate(&self.header, Error::new(cause, "remove or rename one")))
            }
        }
    }

    /// The rows below the header. One that is wider than it is refused, since that is how `1,5` looks among commas.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row>> {
        let rows = rows(self.text, self.separator, self.header.line).filter(|row| row.fields != self.header.fields);
        rows.map(|row| {
            if row.fields.len() <= self.header.fields.len() {
                return Ok(row);
            }
            let remedy = "write numbers with a decimal point, or put them in quotes";
            Err(self.locate(&row, Error::new("the row has more fields than the header", remedy)))
        })
    }

    /// A reader for the numbers in some columns.
    pub fn numbers(&self, columns: &[usize]) -> Numbers<impl Fn() -> std::vec::IntoIter<String>> {
        let fields = |row: Row| columns.iter().map(move |&column| row.get(column).to_owned());
        Numbers::among(move || Vec::from_iter(self.rows().flatten().flat_map(fields)).into_iter())
    }

    pub fn locate(&self, row: &Row, error: Error) -> Error {
        error.in_file(self.source.path()).at_line(row.line)
    }
}

impl Row {
    /// A field, without a spreadsheet's mark of text.
    pub fn get(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| from_text(field))
    }
}

/// The rows of a text that are neither empty nor comments.
pub fn rows(text: &str, separator: u8, first_line: usize) -> impl Iterator<Item = Row> {
    records(text, separator, first_line).filter(|row| !is_comment(&row.fields[0]))
}

/// With the comments, since a header may start with `#`.
fn records(text: &str, separator: u8, first_line: usize) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    let (mut line, mut counted) = (first_line, 0);
    // Valid text in memory, with rows of any length, leaves the reader nothing to fail on.
    reader.into_records().flatten().filter_map(move |record| {
        let trimmed = record.iter().map(|field| field.trim_matches(|c: char| c.is_whitespace() || c == '"'));
        let spaced = trimmed.filter(|field| separator != b' ' || !field.is_empty());
        let mut fields: Vec<String> = spaced.map(|field| field.replace('\u{a0}', " ")).collect();
        fields.truncate(fields.iter().rposition(|field| !field.is_empty())? + 1);

        let rest = record.position().and_then(|position| text.get(position.byte() as usize..)).unwrap_or_default();
        let offset = (text.len() - rest.trim_start().len()).max(counted);
        line += text[counted..offset].matches('\n').count();
        counted = offset;
        Some(Row { fields, line })
    })
}

/// Whether a line starts with `#`, but not with a spreadsheet's error such as `#DIV/0!`, `#NAME?` or `#N/A`.
pub fn is_comment(line: &str) -> bool {
    let first = line.split(|c| TYPED_SEPARATORS.iter().any(|&separator| c == char::from(separator))).next();
    let Some(word) = first.and_then(|field| field.strip_prefix('#')) else { return false };
    let is_error = word.ends_with(['!', '?']) && !word.contains(char::is_lowercase) || NOT_AVAILABLE.contains(&word);
    !is_error || word.len() == 1
}

fn heading(field: &str) -> String {
    field.chars().filter(|c| c.is_alphabetic()).flat_map(char::to_lowercase).collect()
}

/// Whether this is what spreadsheets call a row of sums.
pub fn is_sum(label: &str) -> bool {
    let word = label.trim_matches(|c: char| !c.is_alphanumeric());
    ["total", "totals", "sum"].iter().any(|sum| sum.eq_ignore_ascii_case(word))
}

/// A table that has some columns, and where they are. Each is known by any of some headings, in lower case and with
/// letters only.
pub fn with_columns<'a, const N: usize>(
    source: &'a Source,
    headings: [&[&str]; N],
) -> Result<Option<(Sheet<'a>, [usize; N])>> {
    let tests = headings.map(|known| move |field: &str| known.contains(&&*heading(field)));
    let has_all = |fields: &[String]| tests.iter().all(|is_it| fields.iter().any(|field| is_it(field)));
    let Some(sheet) = Sheet::find(source, TYPED_SEPARATORS, has_all) else { return Ok(None) };
    let mut columns = [0; N];
    for (column, is_it) in columns.iter_mut().zip(tests) {
        *column = sheet.column(is_it)?.expect("the header has it");
    }
    Ok(Some((sheet, columns)))
}
