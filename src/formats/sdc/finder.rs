//! From names and patterns to objects.
//!
//! SDC spells names without DEF's escapes, so both sides are compared in their plain spelling. The netlist is flat: `*`
//! matches `/` too. A pattern with a literal beginning looks only at the names that share it.

use std::cell::OnceCell;

use super::Reader;
use super::objects::{Kind, Object};
use super::tcl::Budget;
use super::tcl::patterns::{Brackets, glob, regex};
use crate::Result;
use crate::design::module_pins::ModulePinId;
use crate::design::names::Names;
use crate::design::spelling::Spelling;
use crate::design::{CellId, Id, NetId, PinId, PortId, Terminal};

/// Matching this many names takes as long as one command.
const NAMES_PER_STEP: usize = 8;

/// How a pattern is read.
#[derive(Debug, Clone, Copy, Default)]
pub struct Matching {
    pub regexp: bool,
    pub ignore_case: bool,
    /// It may match from any level of the hierarchy down.
    pub hierarchical: bool,
}

/// The names of the design in sorted order, each kind listed on first use.
#[derive(Default)]
pub struct Finder {
    ports: Sorted<PortId>,
    cells: Sorted<CellId>,
    nets: Sorted<NetId>,
    module_pins: Sorted<ModulePinId>,
}

#[derive(Default)]
struct Sorted<I>(OnceCell<Vec<(Box<str>, I)>>);

struct Pattern {
    /// Plain, and in lower case if case is ignored.
    text: String,
    spelling: Spelling,
    expression: Option<regex_lite::Regex>,
    matching: Matching,
}

impl Pattern {
    fn new(text: &str, matching: Matching, spelling: Spelling) -> Result<Self> {
        let expression = matching.regexp.then(|| regex(&format!("^(?:{text})$"), matching.ignore_case)).transpose()?;
        Ok(Self {
            spelling,
            text: spelling.plain(&if matching.ignore_case { text.to_lowercase() } else { text.into() }).into(),
            expression,
            matching,
        })
    }

    /// What every match begins with.
    fn prefix(&self) -> &str {
        let Matching { regexp, ignore_case, hierarchical } = self.matching;
        if regexp || ignore_case || hierarchical { "" } else { self.text.split(['*', '?']).next().unwrap_or_default() }
    }

    /// The name of a bus matches all its bits.
    fn matches_bit(&self, name: &str) -> bool {
        let bus = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
        self.matches(name) || bus.is_some_and(|(bus, _)| self.matches(bus))
    }

    /// A wildcard in the pin's own name does not reach into the instances below.
    fn matches_module_pin(&self, name: &str) -> bool {
        let depth = |path: &str| path.matches('/').count();
        (self.matching.regexp || self.matching.hierarchical || depth(name) == depth(&self.text))
            && self.matches_bit(name)
    }

    fn matches(&self, name: &str) -> bool {
        let whole = |name: &str| match &self.expression {
            Some(expression) => expression.is_match(name),
            None if self.matching.ignore_case => glob(&self.text, &name.to_lowercase(), Brackets::Literal),
            None => glob(&self.text, name, Brackets::Literal),
        };
        whole(name) || (self.matching.hierarchical && name.match_indices('/').any(|(at, _)| whole(&name[at + 1..])))
    }

    fn pay_for(&self, names: usize, budget: &mut Budget) -> Result<()> {
        let weight = if self.matching.regexp { NAMES_PER_STEP } else { 1 } * (1 + self.text.len() / 64);
        budget.spend(names.saturating_mul(weight) / NAMES_PER_STEP)
    }
}

impl<I: Id> Sorted<I> {
    /// The ids, in order, of the names that pass `test`.
    fn find(
        &self,
        names: &Names<I>,
        pattern: &Pattern,
        test: fn(&Pattern, &str) -> bool,
        budget: &mut Budget,
    ) -> Result<Vec<I>> {
        let prefix = pattern.prefix();
        if let Some(id) = names.find(prefix).filter(|_| prefix == pattern.text) {
            return Ok(vec![id]);
        }
        let sorted = self.0.get_or_init(|| {
            let mut all: Vec<(Box<str>, I)> =
                names.iter().map(|(id, name)| (pattern.spelling.plain(name).into(), id)).collect();
            all.sort_unstable();
            all
        });
        let from_prefix = &sorted[sorted.partition_point(|(name, _)| **name < *prefix)..];
        let candidates = &from_prefix[..from_prefix.partition_point(|(name, _)| name.starts_with(prefix))];
        pattern.pay_for(candidates.len(), budget)?;
        let mut ids: Vec<I> = candidates.iter().filter(|(name, _)| test(pattern, name)).map(|&(_, id)| id).collect();
        ids.sort_unstable();
        Ok(ids)
    }
}

impl Reader<'_> {
    pub(super) fn find(&self, kind: Kind, text: &str, matching: Matching, budget: &mut Budget) -> Result<Vec<Object>> {
        fn all<I>(ids: Vec<I>, object: fn(I) -> Object) -> Vec<Object> {
            ids.into_iter().map(object).collect()
        }
        let (netlist, masters) = (&self.circuit.design.netlist, &self.circuit.design.tech.masters);
        let Finder { ports, cells, nets, module_pins } = &self.finder;
        let pattern = Pattern::new(text, matching, netlist.spelling)?;
        let candidates: Vec<Object> = match kind {
            Kind::Port => {
                return Ok(all(ports.find(&netlist.port_names, &pattern, Pattern::matches_bit, budget)?, Object::Port));
            }
            Kind::Net => {
                return Ok(all(nets.find(&netlist.net_names, &pattern, Pattern::matches_bit, budget)?, Object::Net));
            }
            Kind::Cell => {
                return Ok(all(cells.find(&netlist.cell_names, &pattern, Pattern::matches, budget)?, Object::Cell));
            }
            Kind::Pin => {
                let of_modules =
                    module_pins.find(&netlist.module_pins.names, &pattern, Pattern::matches_module_pin, budget)?;
                return Ok([self.find_pins(text, matching, budget)?, all(of_modules, Object::ModulePin)].concat());
            }
            Kind::Arc => Vec::new(),
            Kind::Design => vec![Object::Design],
            Kind::Clock => self.constraints.clocks.ids().map(Object::Clock).collect(),
            Kind::LibCell => masters.ids().map(Object::LibCell).collect(),
            Kind::LibPin => {
                let pins_of = |master| masters[master].pins.ids().map(move |pin| Object::LibPin(master, pin));
                masters.ids().flat_map(pins_of).collect()
            }
        };
        // The name of the library comes first, and we do not keep it.
        let pattern = match (kind, text.matches('/').count(), text.split_once('/')) {
            (Kind::LibCell, 1, Some((_, rest))) | (Kind::LibPin, 2, Some((_, rest))) => {
                Pattern::new(rest, matching, netlist.spelling)?
            }
            _ => pattern,
        };
        pattern.pay_for(candidates.len(), budget)?;
        Ok(candidates.into_iter().filter(|&object| pattern.matches(&self.full_name(object))).collect())
    }

    /// The objects of a kind whose full names can begin with `prefix`, and perhaps some more.
    pub(super) fn find_from(&self, kind: Kind, prefix: &str, budget: &mut Budget) -> Result<Vec<Object>> {
        if kind != Kind::Pin {
            let is_sorted = matches!(kind, Kind::Port | Kind::Net | Kind::Cell);
            return self.find(kind, &format!("{}*", if is_sorted { prefix } else { "" }), Matching::default(), budget);
        }
        let (netlist, of_cell) =
            (&self.circuit.design.netlist, prefix.rsplit_once('/').map_or(prefix, |(cell, _)| cell));
        let pattern = Pattern::new(&format!("{of_cell}*"), Matching::default(), netlist.spelling)?;
        let cells = self.finder.cells.find(&netlist.cell_names, &pattern, Pattern::matches, budget)?;
        let of_modules =
            self.finder.module_pins.find(&netlist.module_pins.names, &pattern, Pattern::matches, budget)?;
        let of_cells = cells.into_iter().flat_map(|cell| netlist.pins_of_cell(cell)).map(|&pin| Object::Pin(pin));
        Ok(of_cells.chain(of_modules.into_iter().map(Object::ModulePin)).collect())
    }

    /// Finds the cells first where the pattern has a part for them, since there are many more pins.
    fn find_pins(&self, text: &str, matching: Matching, budget: &mut Budget) -> Result<Vec<Object>> {
        let netlist = &self.circuit.design.netlist;
        let text = &if matching.regexp { text.into() } else { netlist.spelling.plain(text) };
        let (cells, pin_text) = match text.rsplit_once('/').filter(|_| !matching.regexp) {
            Some((cell, pin)) => {
                let pattern = Pattern::new(cell, matching, netlist.spelling)?;
                (self.finder.cells.find(&netlist.cell_names, &pattern, Pattern::matches, budget)?, Some(pin))
            }
            // Without a divider or a wildcard, it is the name of something else.
            None if !matching.regexp && !text.contains(['*', '?']) => return Ok(Vec::new()),
            None => (netlist.cells.ids().collect(), None),
        };
        let pattern = Pattern::new(pin_text.unwrap_or(text), matching, netlist.spelling)?;
        let pins = cells.iter().flat_map(|&cell| netlist.pins_of_cell(cell)).copied();
        pattern.pay_for(pins.clone().count(), budget)?;
        let matches = |&pin: &PinId| match (pin_text, netlist.pins[pin].terminal) {
            (Some(_), Terminal::Cell(cell, index)) => {
                pattern.matches_bit(&netlist.spelling.plain(&self.circuit.design.master(cell).pins[index].name))
            }
            _ => pattern.matches_bit(&self.full_name(Object::Pin(pin))),
        };
        Ok(pins.filter(matches).map(Object::Pin).collect())
    }
}
