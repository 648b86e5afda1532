//! A table of slacks per net, from another timer.

use super::sheet;
use crate::design::spelling::Lookup;
use crate::design::units::Picoseconds;
use crate::design::{IdVec, NetId, Netlist};
use crate::error::Warning;
use crate::formats::source::Source;
use crate::{Error, Result};

/// The slack of each net that has one.
pub type Slacks = IdVec<NetId, Option<Picoseconds>>;

/// Reads the columns `net` and `slack_ns`. An empty or infinite slack is none, and of several for a net the least holds.
pub fn read(source: &Source, netlist: &Netlist) -> Result<(Slacks, Option<Warning>)> {
    const FORM: &str = "give a CSV file with the columns `net` and `slack_ns`";
    let headless = || source.error("no header names the columns `net` and `slack_ns`", FORM);
    let (sheet, columns) = sheet::with_columns(source, [&["net"], &["slackns"]])?.ok_or_else(headless)?;

    let nets = Lookup::new(&netlist.net_names, netlist.spelling);
    let (mut slacks, mut strangers): (Slacks, Vec<String>) = (IdVec::filled(None, netlist.nets.len()), Vec::new());
    let numbers = sheet.numbers(&columns[1..]);
    for row in sheet.rows() {
        let row = row?;
        let [name, field] = columns.map(|column| row.get(column));
        let number = numbers.read(field).map_err(|error| sheet.locate(&row, error))?;
        let slack = match number.map(|nanoseconds| nanoseconds as f32 * 1e3) {
            Some(f32::INFINITY) => continue,
            Some(slack) if slack.is_finite() => slack,
            _ if field.is_empty() => continue,
            _ => return Err(sheet.locate(&row, Error::new(format!("`{field:.40}` is not a slack"), FORM))),
        };
        match nets.find(name) {
            Some(net) => slacks[net] = Some(Picoseconds(slacks[net].map_or(slack, |other| other.0.min(slack)))),
            None => strangers.push(name.to_owned()),
        }
    }
    if slacks.iter().all(Option::is_none) {
        return Err(source.error("no net of the design has a slack here", "write the file from the same netlist"));
    }
    let warning = strangers.first().map(|name| {
        Warning::new(format!(
            "{}: {} nets, such as `{name}`, are not in the design",
            source.path().display(),
            strangers.len()
        ))
    });
    Ok((slacks, warning))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_comma_is_read_or_refused_but_never_cuts_a_number_short() {
        let mut netlist = Netlist::default();
        let net = netlist.add_net("a", Default::default()).unwrap();
        let slack = |text| read(&Source::from_text("slacks.csv", text), &netlist).map(|(slacks, _)| slacks[net]);
        for text in ["net,slack_ns\na,-1.5", "Slacks\r\nNet;Slack (ns)\r\na;\u{2212}1,5"] {
            assert_eq!(slack(text), Ok(Some(Picoseconds(-1500.0))));
        }
        assert_eq!(slack("net,slack_ns\na,-1,5").unwrap_err().line(), Some(2));
    }
}
