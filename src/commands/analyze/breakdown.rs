//! Where the power goes: by kind of cell, by module and by instance.

use std::collections::BTreeMap;

use super::{Findings, rounded};
use crate::design::CellId;
use crate::design::technology::Class;
use crate::design::units::Watts;
use crate::flow::power::Figures;
use crate::power::Power;
use crate::report::schema::{PowerReport, PowerShare};

/// The report lists this many modules and instances; the CSV files have all.
const MAX_LISTED: usize = 10;

#[derive(Clone, Copy, Default)]
struct Tally {
    cells: usize,
    total: Watts,
    parts: Option<Power>,
}

impl Tally {
    fn with(self, cell: CellId, figures: &Figures) -> Self {
        let parts = figures.parts.as_ref().map(|parts| self.parts.unwrap_or_default() + parts[cell]);
        Self { cells: self.cells + 1, total: self.total + figures.watts[cell], parts }
    }

    fn named(self, name: &str) -> PowerShare {
        let part = |part: fn(Power) -> Watts| self.parts.map(|parts| rounded(part(parts).0));
        PowerShare {
            name: name.into(),
            cells: self.cells,
            total_w: rounded(self.total.0),
            switching_w: part(|parts| parts.switching),
            internal_w: part(|parts| parts.internal),
            leakage_w: part(|parts| parts.leakage),
        }
    }
}

pub fn of_cell(findings: &Findings, figures: &Figures, cell: CellId) -> PowerShare {
    Tally::default().with(cell, figures).named(&findings.design.netlist.cell_names[cell])
}

/// One share for each name in the pairs, from the largest.
fn grouped<'a>(figures: &Figures, pairs: impl Iterator<Item = (&'a str, CellId)>) -> Vec<PowerShare> {
    let mut tallies: BTreeMap<&str, Tally> = BTreeMap::new();
    for (name, cell) in pairs {
        let tally = tallies.entry(name).or_default();
        *tally = tally.with(cell, figures);
    }
    let mut shares: Vec<PowerShare> = tallies.into_iter().map(|(name, tally)| tally.named(name)).collect();
    shares.sort_by(|a, b| b.total_w.total_cmp(&a.total_w));
    shares
}

/// The paths of the modules around an instance. Flattening leaves them in its name, parted by the divider or by `.`.
fn enclosing(name: &str, divider: char) -> impl Iterator<Item = &str> {
    // Yosys appends the type of a register, or the source file of a gate, after a `$`.
    let path = name.split('$').next().unwrap_or(name);
    path.match_indices([divider, '.'])
        .map(|(at, _)| name[..at].trim_end_matches('\\'))
        .filter(|module| !module.is_empty())
}

pub fn modules(findings: &Findings) -> Vec<PowerShare> {
    let names = findings.design.netlist.cell_names.iter();
    let pairs = names.flat_map(|(cell, name)| {
        enclosing(name, findings.design.netlist.spelling.divider).map(move |module| (module, cell))
    });
    findings.power.as_ref().map(|figures| grouped(figures, pairs)).unwrap_or_default()
}

/// Without a library, registers and clock buffers count as logic.
fn kind(findings: &Findings, cell: CellId) -> &'static str {
    let (design, netlist) = (findings.design, &findings.design.netlist);
    match (design.master(cell).class, findings.timer) {
        (Class::Block, _) => "macros",
        (Class::Pad, _) => "pads",
        (_, Some(timer)) => {
            let model = timer.inputs().liberty().cell(netlist.cells[cell].master);
            let is_register = model.is_some_and(|model| !model.storage.is_empty() && !model.is_clock_gate);
            let drives_clock = |&pin: &_| design.is_driver(pin) && timer.is_clock(netlist.pins[pin].net);
            match is_register {
                true => "registers",
                false if netlist.pins_of_cell(cell).iter().any(drives_clock) => "clock",
                false => "logic",
            }
        }
        _ => "logic",
    }
}

pub fn report(findings: &Findings, modules: &[PowerShare]) -> Option<PowerReport> {
    let figures = findings.power.as_ref()?;
    let cells = || figures.watts.ids();
    let mut hottest: Vec<CellId> = cells().collect();
    hottest.sort_by(|&a, &b| figures.watts[b].0.total_cmp(&figures.watts[a].0));
    Some(PowerReport {
        design: cells().fold(Tally::default(), |tally, cell| tally.with(cell, figures)).named(&findings.design.name),
        kinds: grouped(figures, cells().map(|cell| (kind(findings, cell), cell))),
        modules: modules.iter().take(MAX_LISTED).cloned().collect(),
        instances: hottest.iter().take(MAX_LISTED).map(|&cell| of_cell(findings, figures, cell)).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn modules_are_read_from_flattened_names() {
        let of = |name| enclosing(name, '/').collect::<Vec<_>>();
        assert_eq!(of("core/alu/U1"), ["core", "core/alu"]);
        assert_eq!(of(r"core.regs\[1\]\/q\[0\]$_DFF_P_"), ["core", r"core.regs\[1\]"]);
        assert!(of("$auto$blifparse.cc:396:parse$1").is_empty() && of("_123_").is_empty());
    }
}
