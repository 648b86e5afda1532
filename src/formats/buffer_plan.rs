//! `buffers.csv`: the sites that a routing keeps for buffers, as `net,x_um,y_um` with the lower left corner of each.

use std::io::{self, Write};

use super::lexer::{MAX_COORDINATE, excerpt};
use super::source::Source;
use super::tables::sheet::{self, Row};
use super::tables::{self, as_text};
use crate::design::routes::PlannedBuffer;
use crate::design::units::Microns;
use crate::design::{Design, Point};
use crate::{Error, Result};

const HEADER: [&str; 3] = ["net", "x_um", "y_um"];

pub fn read(source: &Source, design: &Design) -> Result<Vec<PlannedBuffer>> {
    const FORM: &str = "start with the line `net,x_um,y_um`, and give a net and two numbers on each line after it";
    let sheet = sheet::with_columns(source, [&["net"], &["xum"], &["yum"]])?;
    let (sheet, [net, x, y]) = sheet.ok_or_else(|| source.error_at(0, "this is no buffer plan", FORM))?;
    let positions = [x, y];
    let numbers = sheet.numbers(&positions);
    let buffer = |row: Row| {
        let number = |column| numbers.read(row.get(column)).map_err(|error| sheet.locate(&row, error));
        let coordinate = |number: Option<f64>| {
            let microns = number.filter(|value| value.is_finite())?;
            Some(design.tech.dbu(Microns(microns))).filter(|value| value.unsigned_abs() <= MAX_COORDINATE as u32)
        };
        let (Some(x), Some(y)) = (coordinate(number(x)?), coordinate(number(y)?)) else {
            return Err(sheet.locate(&row, Error::new("this line names no buffer site", FORM)));
        };
        let net = design.netlist.net_names.find(row.get(net)).ok_or_else(|| {
            let cause = format!("the design has no net {}", excerpt(row.get(net)));
            sheet.locate(&row, Error::new(cause, "give the plan that was written with this DEF"))
        })?;
        Ok(PlannedBuffer { net, at: Point::new(x, y) })
    };
    sheet.rows().map(|row| buffer(row?)).collect()
}

pub fn write(design: &Design, buffers: &[PlannedBuffer], out: &mut dyn Write) -> io::Result<()> {
    let rows = buffers.iter().map(|buffer| {
        let [x, y] = design.tech.position_um(buffer.at).map(|value| value.to_string());
        (as_text(&design.netlist.net_names[buffer.net]), x, y)
    });
    tables::write(&HEADER, rows, out)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::Builder;

    #[test]
    fn a_plan_comes_back_exactly_and_a_bad_line_is_named() {
        let mut builder = Builder::new(1, 10);
        let net = builder.net([]);
        let (design, mut out) = (builder.finish(), Vec::new());
        let plan = [PlannedBuffer { net, at: Point::new(-1, 123_457) }];
        write(&design, &plan, &mut out).unwrap();
        let text = String::from_utf8(out).unwrap();
        let with = |line: &str| read(&Source::from_text("buffers.csv", format!("{text}{line}")), &design);
        assert_eq!(with("").unwrap(), plan);
        let exported = format!("Y (um);notes;Net;X (um)\n123,457;mine;{};-0,001", &design.netlist.net_names[net]);
        assert_eq!(read(&Source::from_text("buffers.csv", exported), &design).unwrap(), plan);
        for line in ["n9,1,1", "n0,1", "n0,1,nan", "n0,1e30,1", "n0,1,1,1"] {
            assert_eq!(with(line).unwrap_err().line(), Some(3), "{line}");
        }
    }
}
