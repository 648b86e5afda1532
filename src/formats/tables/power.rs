//! A table of watts per instance.

use super::sheet::{self, is_sum};
use crate::design::spelling::Lookup;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec};
use crate::error::Warning;
use crate::formats::source::Source;
use crate::{Error, Result};

const NAME_HEADINGS: [&str; 2] = ["instance", "instancename"];
const WATTS_HEADINGS: [&str; 5] = ["watts", "watt", "powerw", "powerwatts", "wattsw"];
/// More than any macro takes: such a figure is in another unit.
pub const MAX_WATTS: f64 = 1000.0;

/// Reads the power of each cell. One that the table lacks has none.
pub fn read(source: &Source, design: &Design) -> Result<(IdVec<CellId, Watts>, Vec<Warning>)> {
    let netlist = &design.netlist;
    let (sheet, [name, watts]) = sheet::with_columns(source, [&NAME_HEADINGS, &WATTS_HEADINGS])?.ok_or_else(|| {
        let remedy = "start the table with the line `instance,watts`, and give the power in watts";
        source.error("no header names the columns `instance` and `watts`", remedy)
    })?;
    let cells = Lookup::new(&netlist.cell_names, netlist.spelling);
    let mut given: IdVec<CellId, Option<Watts>> = IdVec::filled(None, netlist.cells.len());
    let (mut strangers, figures) = (Vec::new(), [watts]);
    let numbers = sheet.numbers(&figures);

    for row in sheet.rows() {
        let row = row?;
        let name = row.get(name);
        match cells.find(name) {
            Some(cell) if given[cell].is_some() => {
                let twice = Error::new(format!("`{name}` is listed twice"), "keep one row for each instance");
                return Err(sheet.locate(&row, twice));
            }
            Some(cell) => {
                let read = numbers.read(row.get(watts)).and_then(|number| power(row.get(watts), number));
                given[cell] = Some(read.map_err(|error| sheet.locate(&row, error))?);
            }
            None if name.is_empty() || is_sum(name) => {}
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

fn power(text: &str, number: Option<f64>) -> Result<Watts> {
    let cause = match number {
        Some(watts) if (0.0..MAX_WATTS).contains(&watts) => return Ok(Watts(watts)),
        Some(watts) if watts < 0.0 => format!("the power `{text:.40}` is negative"),
        Some(watts) if watts.is_finite() => format!("`{text:.40}` watts is too much for one instance"),
        _ if text.is_empty() => "the row has no power".into(),
        _ => format!("`{text:.40}` is no number"),
    };
    Err(Error::new(cause, "give watts as a plain number, such as 1.5e-6"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::netlist::Cell;
    use crate::design::testing::Builder;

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
            ("watts,instance\n#1,c1\n#DIV/0!,c0", "no number", Some(3)),
            ("instance,watts\nc0,-1", "negative", Some(2)),
            ("instance,watts\nc0,\"1,500\"", "thousands", Some(2)),
            ("instance,watts\nc0,1500", "too much", Some(2)),
        ];
        for (text, cause, line) in cases {
            let error = read_text(text).unwrap_err();
            assert!(error.cause().contains(cause) && error.line() == line, "{text}: {error}");
        }
    }
}
