//! Reads the detailed nets of a SPEF file.
//!
//! A net is known by its pins, since tools differ in which of its names they keep. Coupling capacitors are grounded at
//! their full value, and of `min:typ:max` the typical value counts.

use std::iter::Peekable;

use rustc_hash::FxHashMap;

use crate::design::names::Names;
use crate::design::rc_tree::{Parasitics, RcNode};
use crate::design::units::{Femtofarads, Kiloohms};
use crate::design::{CellId, Design, Id, IdVec, NetId, PinId, PortId, Terminal};
use crate::error::Warning;
use crate::formats::lef::list_warning;
use crate::formats::lexer::excerpt;
use crate::formats::source::Source;
use crate::{Error, Result};

/// The wires of the nets that the file has, and warnings of all that it and the design do not share.
pub fn read(source: &Source, design: &Design) -> Result<(Parasitics, Vec<Warning>)> {
    let netlist = &design.netlist;
    let mut reader = Reader {
        source,
        design,
        words: Words(source.text()).peekable(),
        cells: by_bare_name(&netlist.cell_names),
        ports: by_bare_name(&netlist.port_names),
        name_map: FxHashMap::default(),
        divider: '/',
        delimiter: ':',
        brackets: ['[', ']'],
        units: [None; 2],
        trees: IdVec::filled(Vec::new(), netlist.nets.len()),
        unknown: Vec::new(),
        looped: Vec::new(),
        reduced: Vec::new(),
    };
    if reader.words.next() != Some("*SPEF") {
        return Err(source.error_on(&source.text()[..0], "expected `*SPEF`", "check that this is a SPEF file"));
    }
    while let Some(word) = reader.words.next() {
        reader.statement(word)?;
    }
    let Reader { trees, unknown, looped, reduced, .. } = reader;
    let absent = netlist.live_nets().filter(|&net| trees[net].is_empty() && netlist.degree(net) > 1);
    let mut is_reached = IdVec::filled(false, netlist.pins.len());
    trees.iter().flatten().filter_map(|node| node.pin).for_each(|pin| is_reached[pin] = true);
    let loose = netlist.live_pins().filter(|&pin| !is_reached[pin] && trees[netlist.pins[pin].net].len() > 1);
    let loose: Vec<String> = loose.map(|pin| design.pin_name(pin)).collect();
    let warnings = [
        list_warning("these pins of the SPEF file are not in the design, or on another net", unknown),
        list_warning(
            "the SPEF file has no wire to these pins, so they see their driver directly",
            loose.iter().map(String::as_str),
        ),
        list_warning(
            "the SPEF file lacks these nets, so their wires are estimated",
            absent.map(|net| &netlist.net_names[net]),
        ),
        list_warning("the resistors of these nets form loops, which are opened", looped),
        list_warning("these nets of the SPEF file are reduced or physical, and are left out", reduced),
    ];
    Ok((trees.iter().map(|tree| tree.iter().copied()).collect(), warnings.into_iter().flatten().collect()))
}

fn by_bare_name<I: Id>(names: &Names<I>) -> FxHashMap<String, I> {
    names.iter().map(|(id, name)| (name.replace('\\', ""), id)).collect()
}

/// The words of a text, without its comments. A quoted string is one word.
struct Words<'a>(&'a str);

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        loop {
            let text = self.0.trim_ascii_start();
            let after = |end: &str| text[2..].split_once(end).map_or(&text[text.len()..], |(_, rest)| rest);
            let length = match text.as_bytes() {
                [] => return None,
                [b'/', b'/', ..] | [b'/', b'*', ..] => {
                    self.0 = after(if text.starts_with("//") { "\n" } else { "*/" });
                    continue;
                }
                [b'"', ..] => text[1..].find('"').map(|end| end + 2),
                _ => text.find(|c: char| c.is_ascii_whitespace()),
            };
            let word;
            (word, self.0) = text.split_at(length.unwrap_or(text.len()));
            return Some(word);
        }
    }
}

fn is_keyword(word: &str) -> bool {
    word.strip_prefix('*').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_uppercase()))
}

/// A number, or the middle one of three.
fn typical(word: &str) -> Option<f64> {
    word.split(':').nth(word.matches(':').count() / 2)?.parse().ok().filter(|value: &f64| value.is_finite())
}

struct Reader<'a> {
    source: &'a Source,
    design: &'a Design,
    words: Peekable<Words<'a>>,
    cells: FxHashMap<String, CellId>,
    ports: FxHashMap<String, PortId>,
    name_map: FxHashMap<&'a str, &'a str>,
    divider: char,
    delimiter: char,
    brackets: [char; 2],
    /// Femtofarads and kiloohms for the number 1.
    units: [Option<f64>; 2],
    trees: IdVec<NetId, Vec<RcNode>>,
    unknown: Vec<&'a str>,
    looped: Vec<&'a str>,
    reduced: Vec<&'a str>,
}

/// One net as the file has it.
#[derive(Default)]
struct Network<'a> {
    numbers: FxHashMap<&'a str, usize>,
    nodes: Vec<Node>,
    resistors: usize,
}

#[derive(Default)]
struct Node {
    pin: Option<PinId>,
    capacitance: f32,
    neighbours: Vec<(usize, f32)>,
}

impl<'a> Network<'a> {
    fn node(&mut self, name: &'a str) -> usize {
        *self.numbers.entry(name).or_insert_with(|| {
            self.nodes.push(Node::default());
            self.nodes.len() - 1
        })
    }

    /// Breadth first from a node. What no resistor joins to it loads it directly.
    fn tree(&self, root: usize) -> Vec<RcNode> {
        let rc = |node: usize, parent, resistance| RcNode {
            parent,
            pin: self.nodes[node].pin,
            resistance: Kiloohms(resistance),
            capacitance: Femtofarads(self.nodes[node].capacitance),
        };
        let (mut order, mut tree, mut seen) = (vec![root], vec![rc(root, 0, 0.0)], vec![false; self.nodes.len()]);
        seen[root] = true;
        for parent in 0.. {
            let Some(&node) = order.get(parent) else { break };
            for &(next, resistance) in
                self.nodes[node].neighbours.iter().filter(|&&(next, _)| !std::mem::replace(&mut seen[next], true))
            {
                order.push(next);
                tree.push(rc(next, parent as u32, resistance));
            }
        }
        tree[0].capacitance.0 +=
            self.nodes.iter().zip(seen).filter(|&(_, seen)| !seen).map(|(node, _)| node.capacitance).sum::<f32>();
        tree
    }
}

impl<'a> Reader<'a> {
    fn fault(&self, at: &str, cause: String) -> Error {
        self.source.error_on(at, cause, "check that this is a whole SPEF file, and correct the line")
    }

    fn word(&mut self) -> Result<&'a str> {
        let text = self.source.text().trim_end();
        self.words.next().ok_or_else(|| self.fault(&text[text.len()..], "the file ends inside a statement".into()))
    }

    fn statement(&mut self, keyword: &'a str) -> Result<()> {
        let first_character = |word: &str| word.chars().next().unwrap_or_default();
        match keyword {
            "*DIVIDER" => self.divider = first_character(self.word()?),
            "*DELIMITER" => self.delimiter = first_character(self.word()?),
            "*BUS_DELIMITER" => {
                let both = [self.word()?, self.words.next_if(|word| !is_keyword(word)).unwrap_or_default()].concat();
                self.brackets = [first_character(&both), both.chars().nth(1).unwrap_or(']')];
            }
            "*C_UNIT" => self.units[0] = Some(self.unit(&[("FF", 1.0), ("PF", 1e3)])?),
            "*R_UNIT" => self.units[1] = Some(self.unit(&[("OHM", 1e-3), ("KOHM", 1.0)])?),
            "\"PIN_CAP INPUT_OUTPUT\"" | "\"PIN_CAP INPUT_ONLY\"" => {
                return Err(self.source.error_on(
                    keyword,
                    "these capacitances include those of the pins",
                    "extract them with PIN_CAP NONE",
                ));
            }
            "*NAME_MAP" => {
                while let Some(index) = self.words.next_if(|word| !is_keyword(word)) {
                    let name = self.word()?;
                    self.name_map.insert(index, name);
                }
            }
            "*D_NET" => self.net()?,
            "*R_NET" | "*D_PNET" | "*R_PNET" => {
                let name = self.word()?;
                self.reduced.push(self.mapped(name));
                while self.word()? != "*END" {}
            }
            _ => {}
        }
        Ok(())
    }

    fn unit(&mut self, known: &[(&str, f64)]) -> Result<f64> {
        let (count, name) = (self.word()?, self.word()?);
        let size = known
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
            .zip(typical(count))
            .map(|(unit, count)| unit.1 * count);
        size.filter(|&size| size > 0.0)
            .ok_or_else(|| self.fault(count, format!("`{} {}` is no such unit", excerpt(count), excerpt(name))))
    }

    /// A capacitance for `kind` 0, or a resistance for 1.
    fn value(&mut self, kind: usize) -> Result<f32> {
        let word = self.word()?;
        let unit = self.units[kind].ok_or_else(|| self.fault(word, "`*C_UNIT` or `*R_UNIT` is missing".into()))?;
        let value = typical(word).map(|value| (value * unit) as f32).filter(|value| (0.0..1e12).contains(value));
        value.ok_or_else(|| self.fault(word, format!("`{}` is negative or no number", excerpt(word))))
    }

    fn mapped(&self, name: &'a str) -> &'a str {
        self.name_map.get(name).copied().unwrap_or(name)
    }

    /// A name as DEF would have it, without escapes.
    fn bare(&self, name: &'a str) -> String {
        let (mut bare, mut characters) = (String::new(), self.mapped(name).chars());
        while let Some(c) = characters.next() {
            let usual = [(self.divider, '/'), (self.brackets[0], '['), (self.brackets[1], ']')]
                .into_iter()
                .find(|it| it.0 == c);
            bare.extend(if c == '\\' { characters.next() } else { Some(usual.map_or(c, |it| it.1)) });
        }
        bare
    }

    fn pin(&self, name: &'a str, is_port: bool) -> Option<PinId> {
        let terminal = match name.rsplit_once(self.delimiter).filter(|_| !is_port) {
            None => Terminal::Port(*self.ports.get(&self.bare(name))?),
            Some((cell, pin)) => {
                let cell = *self.cells.get(&self.bare(cell))?;
                Terminal::Cell(cell, self.design.master(cell).find_pin(&self.bare(pin))?)
            }
        };
        self.design.netlist.pin_at(terminal)
    }

    fn net(&mut self) -> Result<()> {
        let (name, netlist) = (self.word()?, &self.design.netlist);
        let (total, mut network, mut net, mut section) = (self.value(0)?, Network::default(), None, "");
        let mut capacitors = Vec::new();
        loop {
            match (self.word()?, section) {
                ("*END", _) => break,
                (word @ ("*CONN" | "*CAP" | "*RES" | "*INDUC"), _) => section = word,
                (word @ "*D_NET", _) => {
                    return Err(self.fault(word, format!("the net `{}` has no `*END`", excerpt(name))));
                }
                (kind @ ("*P" | "*I"), "*CONN") => {
                    let word = self.word()?;
                    let pin = self
                        .pin(word, kind == "*P")
                        .filter(|&pin| *net.get_or_insert(netlist.pins[pin].net) == netlist.pins[pin].net);
                    self.unknown.extend(pin.is_none().then_some(word));
                    let node = network.node(word);
                    network.nodes[node].pin = pin;
                }
                (_, "*CAP") => {
                    let nodes = [Some(self.word()?), self.words.next_if(|word| typical(word).is_none())];
                    capacitors.push((nodes, self.value(0)?));
                }
                (_, "*RES") => {
                    let ([a, b], resistance) =
                        ([self.word()?, self.word()?].map(|name| network.node(name)), self.value(1)?);
                    network.nodes[a].neighbours.push((b, resistance));
                    network.nodes[b].neighbours.push((a, resistance));
                    network.resistors += usize::from(a != b);
                }
                _ => {}
            }
        }
        for (nodes, capacitance) in &capacitors {
            // Either end of a coupling capacitor may be the one on this net.
            let own = nodes.iter().flatten().find(|name| network.numbers.contains_key(*name)).or(nodes[0].as_ref());
            let node = network.node(own.copied().unwrap_or(name));
            network.nodes[node].capacitance += capacitance;
        }
        let drives = |node: &Node| node.pin.is_some_and(|pin| self.design.is_driver(pin));
        let root = network.nodes.iter().position(drives).or(network.nodes.iter().position(|node| node.pin.is_some()));
        if let Some((net, root)) = net.zip(root) {
            self.trees[net] = network.tree(root);
            self.trees[net][0].capacitance.0 += if capacitors.is_empty() { total } else { 0.0 };
            let has_loop = network.resistors >= network.nodes.len();
            self.looped.extend(has_loop.then(|| self.name_map.get(name).copied().unwrap_or(name)));
        }
        Ok(())
    }
}
