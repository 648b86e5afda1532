//! A table of slacks per net, from another timer.

use super::from_text;
use crate::design::units::Picoseconds;
use crate::design::{IdVec, NetId, Netlist};
use crate::error::Warning;
use crate::formats::source::Source;
use crate::{Error, Result};

/// The slack of each net that has one.
pub type Slacks = IdVec<NetId, Option<Picoseconds>>;

/// Reads the columns `net` and `slack_ns`. An empty or infinite slack is none, and of several for a net the least holds.
pub fn read(source: &Source, netlist: &Netlist) -> Result<(Slacks, Option<Warning>)> {
    let refuse = |cause: String| source.error(cause, "give a CSV file with the columns `net` and `slack_ns`");
    let mut reader =
        csv::ReaderBuilder::new().trim(csv::Trim::All).flexible(true).from_reader(source.text().as_bytes());
    let header = reader.headers().map_err(|error| refuse(error.to_string()))?;
    let column = |name| {
        let found = header.iter().position(|heading| heading.eq_ignore_ascii_case(name));
        found.ok_or_else(|| refuse(format!("the header has no column `{name}`")).at_line(1))
    };
    let columns = [column("net")?, column("slack_ns")?];

    let (mut slacks, mut strangers): (Slacks, Vec<String>) = (IdVec::filled(None, netlist.nets.len()), Vec::new());
    for record in reader.records() {
        let record = record.map_err(|error| refuse(error.to_string()))?;
        let at_line = |error: Error| error.at_line(record.position().map_or(1, |position| position.line() as usize));
        let [name, field] = columns.map(|column| record.get(column).unwrap_or_default());
        let slack = match field.parse::<f32>().map(|nanoseconds| nanoseconds * 1e3) {
            Ok(f32::INFINITY) => continue,
            Ok(slack) if slack.is_finite() => slack,
            _ if field.is_empty() => continue,
            _ => return Err(at_line(refuse(format!("`{field}` is not a slack")))),
        };
        // Timers print names without the escapes of DEF.
        let name = from_text(name);
        match netlist
            .net_names
            .find(name)
            .or_else(|| netlist.net_names.find(&name.replace('[', "\\[").replace(']', "\\]")))
        {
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
