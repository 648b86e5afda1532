//! A bare matrix of numbers as CSV: one row a line, and no header.

use std::io::{self, Write};

use super::number::Numbers;
use super::sheet::{self, is_comment};
use crate::Result;
use crate::formats::source::Source;

/// Returns the values by rows, and the number of columns. Empty rows and comments are skipped.
pub fn read(source: &Source) -> Result<(Vec<f64>, usize)> {
    let first = source.text().split(['\n', '\r']).find(|line| !line.trim().is_empty() && !is_comment(line));
    let separator = b";\t".iter().find(|mark| first.is_some_and(|line| line.trim().as_bytes().contains(mark)));
    let separator = *separator.unwrap_or(&b',');

    let (mut values, mut columns) = (Vec::new(), None);
    let rows = || sheet::rows(source.text(), separator, 1);
    let numbers = Numbers::among(|| rows().flat_map(|row| row.fields));
    for row in rows() {
        for field in &row.fields {
            let number = numbers.read(field).map_err(|error| error.in_file(source.path()).at_line(row.line))?;
            let value = number.filter(|value| (0.0..=f64::from(f32::MAX)).contains(value));
            let remedy = "give numbers of 0 or more between commas, with no header";
            let refusal = || source.error(format!("`{field:.40}` is not a power"), remedy).at_line(row.line);
            values.push(value.ok_or_else(refusal)?);
        }
        let (found, first) = (row.fields.len(), *columns.get_or_insert(values.len()));
        if found != first {
            let cause = format!("this row has {found} values, but the first has {first}");
            return Err(source.error(cause, "make all rows equally long, with 0 for an empty slot").at_line(row.line));
        }
    }
    Ok((values, columns.ok_or_else(|| source.error("the matrix has no rows", "give one row of powers a line"))?))
}

/// Writes each row as a line.
pub fn write<R: IntoIterator<Item = f64>>(rows: impl IntoIterator<Item = R>, out: &mut dyn Write) -> io::Result<()> {
    rows.into_iter().try_for_each(|row| {
        let fields: Vec<String> = row.into_iter().map(|value| value.to_string()).collect();
        writeln!(out, "{}", fields.join(","))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exports_read_alike_and_a_spreadsheets_error_drops_no_row() {
        let read = |text| read(&Source::from_text("matrix.csv", text));
        for text in ["#Power; in watts!\n1.5,2\n3,4", "1,5;2;\r\n;;\r\n3;4;\r\n", "\"1.5\"\t2\r3\t4"] {
            assert_eq!(read(text), Ok((vec![1.5, 2.0, 3.0, 4.0], 2)), "{text}");
        }
        for text in ["1,2\n#DIV/0!,4", "1,2\n#N/A,4", "1,2\n\"1,500\",4"] {
            assert_eq!(read(text).unwrap_err().line(), Some(2), "{text}");
        }
    }
}
