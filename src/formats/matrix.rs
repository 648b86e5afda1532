//! A bare matrix of numbers as CSV: one row a line, and no header.

use std::io::{self, Write};

use super::source::Source;
use crate::Result;

/// Returns the values by rows, and the number of columns. Blank lines and those that start with `#` are skipped.
pub fn read(source: &Source) -> Result<(Vec<f64>, usize)> {
    let (mut values, mut columns) = (Vec::new(), None);
    for line in source.text().lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#')) {
        let before = values.len();
        for field in line.split(',').map(str::trim) {
            let value = field.parse().ok().filter(|value| (0.0..=f64::from(f32::MAX)).contains(value));
            let remedy = "give numbers of 0 or more between commas, with no header";
            values.push(value.ok_or_else(|| source.error_on(line, format!("`{field}` is not a power"), remedy))?);
        }
        let (found, first) = (values.len() - before, *columns.get_or_insert(values.len()));
        if found != first {
            let cause = format!("this row has {found} values, but the first has {first}");
            return Err(source.error_on(line, cause, "make all rows equally long, with 0 for an empty slot"));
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
