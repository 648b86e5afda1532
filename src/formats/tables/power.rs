//! A table of watts per instance, as scripts write it and as people and spreadsheets export it.
//!
//! The header is found by its two names, which also tells the separator. No cell takes a thousand watts, so a comma in
//! a number can only be a decimal one.

use rustc_hash::FxHashMap;

use super::from_text;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec};
use crate::error::Warning;
use crate::formats::source::Source;
use crate::{Error, Result};

const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];
/// Titles and notes may stand above the header.
const MOST_TITLE_LINES: usize = 50;
/// Headings, in lower case and with letters only.
const NAME_HEADINGS: [&str; 2] = ["instance", "instancename"];
const WATTS_HEADINGS: [&str; 5] = ["watts", "watt", "powerw", "powerwatts", "wattsw"];
/// More than any macro takes: such a figure is in another unit.
const MOST_WATTS: f64 = 1000.0;

/// Where the two columns are.
struct Layout {
    /// The offset of the header in the text.
    start: usize,
    separator: u8,
    columns: usize,
    name: usize,
    watts: usize,
}

/// Reads the power of each cell. One that the table lacks has none.
pub fn read(source: &Source, design: &Design) -> Result<(IdVec<CellId, Watts>, Vec<Warning>)> {
    let netlist = &design.netlist;
    let layout = Layout::find(source)?;
    let mut cells = Cells { design, plain: None };
    let mut given: IdVec<CellId, Option<Watts>> = IdVec::filled(None, netlist.cells.len());
    let mut strangers = Vec::new();

    for record in records(&source.text()[layout.start..], layout.separator).skip(1) {
        let record = record.map_err(|error| source.error(error.to_string(), "export the table again as CSV"))?;
        let locate = |error: Error| {
            let offset = layout.start + record.position().map_or(0, |position| position.byte() as usize);
            let rest = source.text().get(offset..).unwrap_or_default();
            error.in_file(source.path()).at_line(source.line_at(source.offset_of(rest.trim_start())))
        };
        let fields = fields(&record, layout.separator);
        let name = from_text(fields.get(layout.name).unwrap_or(&""));
        match cells.find(name) {
            Some(cell) => {
                let watts = layout.watts(&fields).map_err(locate)?;
                if given[cell].replace(watts).is_some() {
                    return Err(locate(Error::new(
                        format!("`{name}` is listed twice"),
                        "keep one row for each instance",
                    )));
                }
            }
            None if is_remark(name) => {}
            None => strangers.push(name.to_owned()),
        }
    }

    if given.iter().all(Option::is_none) {
        let example = strangers.first().map_or("it has no rows".into(), |name| format!("its first is `{name:.80}`"));
        let cause = format!("the table names no instance of the design `{}`: {example}", design.name);
        return Err(source.error(cause, "give full instance names, as in the DEF or the flattened netlist"));
    }
    // Taps and fillers have no pins and no power.
    let missing = netlist.cells.ids().filter(|&cell| given[cell].is_none() && !netlist.pins_of_cell(cell).is_empty());
    let missing: Vec<&str> = missing.map(|cell| &netlist.cell_names[cell]).collect();
    let warn = |count: usize, what: &str, name: &str| {
        Warning::new(format!("{}: {what}: {count}, such as `{name:.80}`", source.path().display()))
    };
    let warnings = [
        strangers.first().map(|name| warn(strangers.len(), "rows that name no instance and are left out", name)),
        missing.first().map(|name| warn(missing.len(), "instances that have no row and count as 0 W", name)),
    ];
    Ok((given.iter().map(|watts| watts.unwrap_or_default()).collect(), warnings.into_iter().flatten().collect()))
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = csv::Result<csv::StringRecord>> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes()).into_records()
}

/// Without padding, and without the empty fields at the end or between aligning spaces.
fn fields(record: &csv::StringRecord, separator: u8) -> Vec<&str> {
    let trimmed = record.iter().map(|field| field.trim_matches(|c: char| c.is_whitespace() || c == '"'));
    let mut fields: Vec<&str> = trimmed.filter(|field| separator != b' ' || !field.is_empty()).collect();
    fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
    fields
}

fn heading(field: &str) -> String {
    field.chars().filter(|c| c.is_alphabetic()).flat_map(char::to_lowercase).collect()
}

/// Empty rows, comments, sums and repeated headers.
fn is_remark(name: &str) -> bool {
    let heading = heading(name);
    name.is_empty()
        || name.starts_with('#')
        || ["total", "sum"].contains(&&*heading)
        || NAME_HEADINGS.contains(&&*heading)
}

impl Layout {
    fn find(source: &Source) -> Result<Self> {
        let lines = source.text().split(['\n', '\r']).filter(|line| !line.is_empty()).take(MOST_TITLE_LINES);
        for (line, separator) in lines.flat_map(|line| SEPARATORS.map(|separator| (line, separator))) {
            let Some(Ok(record)) = records(line, separator).next() else { continue };
            let headings: Vec<String> = fields(&record, separator).into_iter().map(heading).collect();
            let columns =
                |known: &[&str]| Vec::from_iter((0..headings.len()).filter(|&at| known.contains(&&*headings[at])));
            match (&columns(&NAME_HEADINGS)[..], &columns(&WATTS_HEADINGS)[..]) {
                (&[name], &[watts]) => {
                    return Ok(Self { start: source.offset_of(line), separator, columns: headings.len(), name, watts });
                }
                ([], _) | (_, []) => {}
                _ => return Err(source.error_on(line, "two columns have the same heading", "remove or rename one")),
            }
        }
        let remedy = "start the table with the line `instance,watts`, and give the power in watts";
        Err(source.error("no header names the columns `instance` and `watts`", remedy))
    }

    fn watts(&self, fields: &[&str]) -> Result<Watts> {
        if fields.len() > self.columns {
            let remedy = "write numbers with a decimal point, or put them in quotes";
            return Err(Error::new("the row has more fields than the header", remedy));
        }
        let text = from_text(fields.get(self.watts).unwrap_or(&""));
        let cause = match text.replace(',', ".").parse::<f64>() {
            Ok(watts) if (0.0..MOST_WATTS).contains(&watts) => return Ok(Watts(watts)),
            Ok(watts) if watts < 0.0 => format!("the power `{text:.40}` is negative"),
            Ok(watts) if watts.is_finite() => format!("`{text:.40}` watts is too much for one instance"),
            _ if text.is_empty() => "the row has no power".into(),
            _ => format!("`{text:.40}` is no number"),
        };
        Err(Error::new(cause, "give watts as a plain number, such as 1.5e-6"))
    }
}

/// Finds cells by their DEF names, or else by their names without escapes, which timers print.
struct Cells<'a> {
    design: &'a Design,
    plain: Option<FxHashMap<String, CellId>>,
}

impl Cells<'_> {
    fn find(&mut self, name: &str) -> Option<CellId> {
        let (names, plain) = (&self.design.netlist.cell_names, |name: &str| name.replace('\\', ""));
        names.find(name).or_else(|| {
            let escaped =
                || names.iter().filter(|(_, name)| name.contains('\\')).map(|(cell, name)| (plain(name), cell));
            let name = plain(name);
            self.plain.get_or_insert_with(|| escaped().collect()).get(&name).copied().or_else(|| names.find(&name))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::netlist::Cell;
    use crate::design::testing::Builder;
    use crate::formats::mutations::mutations;

    fn read_text(text: &str) -> Result<(Vec<f64>, Vec<Warning>)> {
        let mut builder = Builder::new(1, 20);
        builder.logic(2, 1, 1);
        builder.design.netlist.add_cell(r"r\[0\]", Cell::default()).unwrap();
        let (watts, warnings) = read(&Source::from_text("p.csv", text), &builder.finish())?;
        Ok((watts.iter().map(|watts| watts.0).collect(), warnings))
    }

    const EXPORTS: [&str; 7] = [
        "instance,watts\nc0,1.5e-06\nc1,0\nr\\[0\\],0.25\n",
        "sep=;\r\nPower, by instance;;\r\n;;\r\nInstance;Watts;\r\nc0;1,5E-06;\r\n;;\r\nc1;0;\r\nr[0];0,25;\r\nTotal;0,3",
        "\"Power (W)\"\t\"master\"\t\"instance\"\r\"1.5e-6\"\tINV\t'c0\r0\t\tc1\r.25\t\t\\r[0] ",
        "instance, watts\n c0 , \"1.5e-6\" \n# a comment\nc1, +0.0\ninstance, watts\nr[0],\"0,25\"",
        "instance   watts\nc0         1.5e-6\nc1         0\nr[0]       0.25",
        "| instance | watts |\n| c0 | 1.5e-6 |\n| c1 | 0 |\n| r[0] | 0.25 |",
        ",instance,watts\n0,c0,1.5e-6\n1,c1,0\n2,r[0],0.25",
    ];

    #[test]
    fn exports_read_alike() {
        for text in EXPORTS {
            assert_eq!(read_text(text), Ok((vec![1.5e-6, 0.0, 0.25], Vec::new())), "{text}");
        }
    }

    #[test]
    fn rows_and_instances_without_a_partner_are_counted() {
        let (watts, warnings) = read_text("instance,watts\nc0,1\nx,1\ny,1").unwrap();
        assert_eq!(watts, [1.0, 0.0, 0.0]);
        assert!(warnings[0].message.ends_with("2, such as `x`") && warnings[1].message.ends_with("1, such as `c1`"));
    }

    #[test]
    fn what_is_ambiguous_is_refused() {
        let cases = [
            ("c0,1", "no header", None),
            ("instance,mW\nc0,1", "no header", None),
            ("instance,watts,watts\nc0,1,2", "same heading", Some(1)),
            ("instance,watts\nx,1", "its first is `x`", None),
            ("title\r\ninstance,watts\r\n\r\nc0,1,5", "more fields", Some(4)),
            ("instance,watts\nc0,1\nc0,1", "twice", Some(3)),
            ("instance,watts\nc0,", "no power", Some(2)),
            ("instance,watts\nc0,1 mW", "no number", Some(2)),
            ("instance,watts\nc0,nan", "no number", Some(2)),
            ("instance,watts\nc0,-1", "negative", Some(2)),
            ("instance,watts\nc0,1500", "too much", Some(2)),
        ];
        for (text, cause, line) in cases {
            let error = read_text(text).unwrap_err();
            assert!(error.cause().contains(cause) && error.line() == line, "{text}: {error}");
        }
    }

    #[test]
    fn damaged_tables_give_sane_figures_or_an_error() {
        for (watts, _) in EXPORTS.iter().flat_map(|text| mutations(text, 1).take(100)).flat_map(|text| read_text(&text))
        {
            assert!(watts.iter().all(|watts| (0.0..MOST_WATTS).contains(watts)));
        }
    }
}
