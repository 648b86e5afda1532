//! Numbers as spreadsheets of any language write them.
//!
//! `1,500` is one and a half or fifteen hundred. It is read only if the other numbers of its table show that the comma
//! is the decimal mark. Likewise `1.500` is refused among numbers with a decimal comma.

use std::cell::OnceCell;

use crate::{Error, Result};

/// Reads the numbers of one table. `F` lists them all, and is called only if one is ambiguous.
pub struct Numbers<F> {
    fields: F,
    /// Whether any has a decimal comma, and whether any has a decimal point, beyond doubt.
    marks: OnceCell<[bool; 2]>,
}

impl<F: Fn() -> I, I: Iterator<Item: AsRef<str>>> Numbers<F> {
    pub fn among(fields: F) -> Self {
        Self { fields, marks: OnceCell::new() }
    }

    /// `None` for a field that is no number.
    pub fn read(&self, field: &str) -> Result<Option<f64>> {
        let is_ambiguous = may_part_thousands(field) && {
            let [comma, point] = *self.marks.get_or_init(|| decimal_marks((self.fields)()));
            if field.contains(',') { point || !comma } else { comma && !point }
        };
        if is_ambiguous {
            let (fraction, whole) = (field.replace(',', "."), field.replace([',', '.'], ""));
            let remedy = format!("write {fraction}0 or {whole}, and no number with a mark between its thousands");
            return Err(Error::new(format!("`{field}` may have a decimal mark or a thousands separator"), remedy));
        }
        Ok(parse(field))
    }
}

fn parse(field: &str) -> Option<f64> {
    field.replace(',', ".").replace('\u{2212}', "-").parse().ok()
}

fn may_part_thousands(field: &str) -> bool {
    let are_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    field.trim_start_matches(['+', '-', '\u{2212}']).split_once([',', '.']).is_some_and(|(high, low)| {
        (1..=3).contains(&high.len()) && low.len() == 3 && !high.starts_with('0') && are_digits(high) && are_digits(low)
    })
}

fn decimal_marks(fields: impl Iterator<Item: AsRef<str>>) -> [bool; 2] {
    let clear = fields.filter(|field| parse(field.as_ref()).is_some() && !may_part_thousands(field.as_ref()));
    clear.fold([false; 2], |[comma, point], field| {
        [comma || field.as_ref().contains(','), point || field.as_ref().contains('.')]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_other_numbers_settle_what_a_mark_means_or_it_is_refused() {
        let first = |fields: &[&str]| Numbers::among(|| fields.iter()).read(fields[0]).ok().flatten();
        for fields in [&["1,5"][..], &["1,500", "0,25"], &["1.500"], &["1.500", "0.25"], &["1,5000", "0.25"]] {
            assert_eq!(first(fields), Some(1.5), "{fields:?}");
        }
        for fields in [&["1,500"][..], &["-1,500", "0.25"], &["1,500", "2,750"], &["1.500", "0,25"], &["1,500.5"]] {
            assert_eq!(first(fields), None, "{fields:?}");
        }
    }
}
