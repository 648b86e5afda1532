//! The constraints of a design that has got its clock trees: those that it came with, and a few lines more.

use std::io::{self, Write};

use crate::design::constraints::Constraints;
use crate::design::{Design, PinId};
use crate::formats::source::Source;

/// Writes the files that gave these constraints, and then what [`Constraints::propagate_clocks`] does.
pub fn write_propagated(
    sources: &[Source],
    design: &Design,
    constraints: &Constraints,
    out: &mut dyn Write,
) -> io::Result<()> {
    sources.iter().try_for_each(|source| writeln!(out, "{}\n", source.text().trim_end()))?;
    writeln!(out, "# The clock trees are built. Virtual clocks keep their latencies.")?;
    for clock in constraints.clocks.iter().filter(|clock| !clock.sources.is_empty()) {
        writeln!(out, "set_propagated_clock [get_clocks {{{}}}]", clock.name)?;
    }
    let is_there = |&pin: &PinId| design.netlist.pins[pin].is_connected();
    for pin in constraints.network_latencies.keys().filter_map(|scope| scope.pin).filter(is_there) {
        let query = if design.netlist.pins[pin].terminal.cell().is_some() { "get_pins" } else { "get_ports" };
        writeln!(out, "set_propagated_clock [{query} {{{}}}]", design.pin_name(pin))?;
    }
    Ok(())
}

/// Whether a file has a command that reads another.
pub fn reads_other_files(source: &Source) -> bool {
    source.text().lines().any(|line| matches!(line.split_whitespace().next(), Some("source" | "read_sdc")))
}
