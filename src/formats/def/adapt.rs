//! Makes a floorplan ready for a netlist: it takes the name of the top module, and its supplies feed the cells.

use std::collections::BTreeSet;

use super::template::{SupplyText, Template};
use crate::design::technology::Usage;
use crate::design::{Design, Terminal};
use crate::error::Warning;
use crate::formats::circuit::{Circuit, free_name};
use crate::formats::lef::list_warning;
use crate::formats::lexer::{Span, USAGES, word_for};
use crate::formats::source::Source;

/// The names that a DEF without supply nets gives them.
const USUAL_SUPPLIES: [(Usage, &str); 2] = [(Usage::Power, "VDD"), (Usage::Ground, "VSS")];

impl Template {
    /// The text with those changes, to be read again, unless it needs none; and a warning of any guess.
    ///
    /// Supply pins of a name that no net mentions join the supply net of that name, or else the first of their kind,
    /// or else a new one.
    pub fn adapted_to(&self, circuit: &Circuit, floorplan: &Design) -> (Option<Source>, Option<Warning>) {
        let (mut changes, mut guesses, mut new_nets) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(span) = self.layout.design_name.filter(|_| floorplan.name != circuit.name) {
            let name = &circuit.name;
            changes.push((span, if span.range().is_empty() { format!("DESIGN {name} ;\n") } else { name.clone() }));
        }
        for (usage, usual) in USUAL_SUPPLIES {
            let pins = self.unfed_pins(circuit, floorplan, usage);
            // A regular net may be a mere tie-off, such as OpenROAD's `zero_`.
            let can_feed = |net: &&SupplyText| net.usage == usage && (net.is_special || net.name == usual);
            let nets: Vec<&SupplyText> = self.layout.supplies.iter().filter(can_feed).collect();
            let Some(first) = nets.first() else {
                let taken = |name: &str| {
                    [&circuit.netlist, &floorplan.netlist].iter().any(|it| it.net_names.find(name).is_some())
                        || self.has_supply(name)
                };
                let of_port = self.layout.supplies_of_ports.iter().find(|(kind, _)| *kind == usage);
                let name = of_port.map_or_else(|| free_name(usual.into(), taken), |(_, name)| name.clone());
                let (all, usage) = (String::from_iter(pins.iter().map(|pin| wildcard(pin))), word_for(USAGES, usage));
                new_nets.extend((!pins.is_empty()).then(|| format!("    - {name}{all} + USE {usage} ;\n")));
                continue;
            };
            let has_choice = nets.iter().any(|net| net.name != first.name);
            for pin in pins {
                let net = nets.iter().rfind(|net| net.name.eq_ignore_ascii_case(pin)).unwrap_or(first);
                changes.push((Span::empty(net.end), wildcard(pin)));
                guesses.extend(has_choice.then(|| format!("{pin} to {}", net.name)));
            }
        }
        changes.extend(self.with_special_nets(&new_nets));
        let doubt = "the DEF has several supply nets of one kind and does not say what each feeds, so check these \
                     connections of supply pins";
        ((!changes.is_empty()).then(|| self.changed(changes)), list_warning(doubt, guesses.iter().map(String::as_str)))
    }

    /// The names of the circuit's supply pins of one kind that no net of the floorplan mentions.
    fn unfed_pins<'d>(&self, circuit: &Circuit, floorplan: &'d Design, usage: Usage) -> BTreeSet<&'d str> {
        let cells = circuit.netlist.cells.iter().chain(floorplan.netlist.cells.iter());
        let masters: BTreeSet<_> = cells.map(|cell| cell.master).collect();
        let pins = masters.iter().flat_map(|&master| floorplan.tech.masters[master].pins.iter());
        let mut names: BTreeSet<&str> = pins.filter(|pin| pin.usage == usage).map(|pin| &*pin.name).collect();
        for net in &self.layout.supplies {
            names.retain(|&name| !net.listed.contains_key(name) && net.wildcards.iter().all(|(_, pin)| pin != name));
        }
        for pin in floorplan.netlist.pins.iter() {
            if let Terminal::Cell(cell, index) = pin.terminal {
                names.remove(&*floorplan.master(cell).pins[index].name);
            }
        }
        names
    }

    fn with_special_nets(&self, entries: &[String]) -> Vec<(Span, String)> {
        let (count, text) = (entries.len(), entries.concat());
        match (self.layout.special_nets, self.layout.room_for_special_nets) {
            (Some(section), _) if count > 0 => {
                vec![(section.count, (section.entries + count).to_string()), (Span::empty(section.end), text)]
            }
            (None, Some(at)) if count > 0 => {
                vec![(Span::empty(at), format!("SPECIALNETS {count} ;\n{text}END SPECIALNETS\n"))]
            }
            _ => Vec::new(),
        }
    }

    fn changed(&self, mut changes: Vec<(Span, String)>) -> Source {
        let source = self.source.unpack();
        let old = source.text();
        let line_end = if old.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r')) { "\r\n" } else { "\n" };
        changes.sort_by_key(|&(span, _)| span);
        let (mut text, mut copied) = (String::new(), 0);
        for (span, new) in changes {
            text.extend([&old[copied..span.range().start], &new.replace('\n', line_end)]);
            copied = span.range().end;
        }
        source.with_text(text + &old[copied..])
    }
}

fn wildcard(pin: &str) -> String {
    format!(" ( * {pin} )")
}
