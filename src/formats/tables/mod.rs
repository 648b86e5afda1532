//! Tables: as spreadsheets read and write them, and as text for people.

pub mod matrix;
pub mod number;
pub mod power;
pub mod sheet;
pub mod slacks;

use std::borrow::Cow;
use std::io::{self, Write};

/// What a spreadsheet takes as the mark of text.
const TEXT_MARK: char = '\'';

/// A name as a field that a spreadsheet leaves alone: it would run `=a` as a formula, and turn `1e5` into a number.
pub fn as_text(name: &str) -> Cow<'_, str> {
    let is_formula = name.starts_with(['=', '+', '-', '@', '#', '\t', '\r', TEXT_MARK]);
    let is_value = name.trim_start_matches(['.', '$']).starts_with(|c: char| c.is_ascii_digit())
        || ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(name));
    if is_formula || is_value { format!("{TEXT_MARK}{name}").into() } else { name.into() }
}

/// Undoes [`as_text`].
pub fn from_text(field: &str) -> &str {
    field.strip_prefix(TEXT_MARK).unwrap_or(field)
}

/// Writes a table. A row is a tuple, in which `None` gives an empty field.
pub fn write<R: serde::Serialize>(
    header: &[&str],
    rows: impl IntoIterator<Item = R>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header)?;
    rows.into_iter().try_for_each(|row| writer.serialize(row))?;
    writer.flush()
}

/// Writes a table whose first row is its header.
pub fn write_rows(rows: &[Vec<String>], out: &mut dyn Write) -> io::Result<()> {
    write(&Vec::from_iter(rows[0].iter().map(String::as_str)), &rows[1..], out)
}

/// Writes a header and rows as columns of text. The first column and any without a heading are flush left, and the
/// others flush right.
pub fn write_aligned(rows: &[Vec<String>], indent: &str, out: &mut dyn Write) -> io::Result<()> {
    let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    for row in rows {
        let field = |(at, text): (usize, &String)| {
            let gap = " ".repeat(widths[at] - text.chars().count());
            if at == 0 || rows[0][at].is_empty() { format!("{text}{gap}") } else { format!("{gap}{text}") }
        };
        writeln!(out, "{indent}{}", Vec::from_iter(row.iter().enumerate().map(field)).join("  ").trim_end())?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_and_come_back() {
        let names = ["u/a[0]", "=SUM(A1)", "1e5", "3/4", "'a", "TRUE", "#REF!", "a,\"b"];
        let mut out = Vec::new();
        write(&["name", "x"], names.map(|name| (as_text(name), None::<f32>)), &mut out).unwrap();
        let expected = "name,x\nu/a[0],\n'=SUM(A1),\n'1e5,\n'3/4,\n''a,\n'TRUE,\n'#REF!,\n\"a,\"\"b\",\n";
        assert_eq!(String::from_utf8(out).unwrap(), expected);
        assert!(names.iter().all(|name| from_text(&as_text(name)) == *name));
    }
}
