//! The `NETS` and `SPECIALNETS` sections.

use super::entries::{self, Batch, Section};
use super::pins::without_extra;
use super::reader::{Reader, not_in_section};
use super::stated::{NetBatch, NetWiring, StatedNet, Wiring};
use super::syntax::{has_clause, skip_clause};
use super::wiring::{SUBNET_WIRING, Width};
use crate::Result;
use crate::design::ids::RuleId;
use crate::design::technology::Usage;
use crate::design::{CellId, MasterPinId, Terminal};
use crate::formats::lexer::{Lexer, USAGES, excerpt};

/// What follows the connections of a net.
#[derive(Default)]
struct Attributes {
    usage: Option<Usage>,
    rule: Option<RuleId>,
    wiring: Option<Box<NetWiring>>,
    /// The rule came after some wiring, which was therefore read with another width.
    rule_came_late: bool,
}

impl Attributes {
    fn wiring(&mut self, is_fixed: bool) -> &mut Wiring {
        let wiring = self.wiring.get_or_insert_default();
        if is_fixed { &mut wiring.fixed } else { &mut wiring.routed }
    }
}

impl<'a> Reader<'a> {
    pub fn net_section(&mut self, lexer: &mut Lexer<'a>, special: bool) -> Result<Section> {
        let name = if special { "SPECIALNETS" } else { "NETS" };
        let (section, nets) = entries::in_batches(lexer, name, |lexer, batch| self.net(lexer, special, batch))?;
        if special { &mut self.special_nets } else { &mut self.nets }.append(nets);
        Ok(section)
    }

    fn net(&self, lexer: &mut Lexer<'a>, special: bool, batch: &mut NetBatch<'a>) -> Result<()> {
        let dash = lexer.last_end() - 1;
        let name = lexer.name()?;
        if name == "MUSTJOIN" && lexer.sees(b'(') {
            return lexer.skip_statement();
        }
        let start = lexer.last_end();
        while lexer.eat_mark(b'(') {
            self.connection(lexer, batch)?;
        }
        let connections = lexer.span_from(start);
        let first_clause = *lexer;
        let mut attributes = self.attributes(lexer, special, None)?;
        if attributes.rule_came_late {
            *lexer = first_clause;
            attributes = self.attributes(lexer, special, attributes.rule)?;
        }
        let Attributes { usage, rule, mut wiring, .. } = attributes;
        if let Some(wiring) = wiring.as_mut().filter(|_| usage.is_some_and(Usage::is_supply)) {
            // A power grid may have millions, and nothing needs them.
            wiring.fixed.clauses = Vec::new();
        }
        let ends = [batch.terminals.len(), batch.wildcards.len()].map(|end| end as u32);
        batch.nets.push(StatedNet { name, usage, rule, connections, whole: lexer.span_from(dash), ends, wiring });
        Ok(())
    }

    /// The clauses of a net through its `;`. Its wires have the width of `rule` until a clause names another.
    fn attributes(&self, lexer: &mut Lexer<'a>, special: bool, rule: Option<RuleId>) -> Result<Attributes> {
        let mut net = Attributes { rule, ..Attributes::default() };
        loop {
            let blank = lexer.last_end();
            if !has_clause(lexer)? {
                return Ok(net);
            }
            let width = if special { Width::Special } else { Width::Regular(net.rule) };
            let keyword = lexer.keyword()?;
            let is_fixed = special || !matches!(&*keyword, "ROUTED" | "NOSHIELD");
            let mut is_wiring = true;
            match &*keyword {
                "ROUTED" | "FIXED" | "COVER" | "NOSHIELD" | "SHIELD" => {
                    if keyword == "SHIELD" {
                        lexer.name()?;
                    }
                    if !matches!(lexer.peek(), "+" | ";") {
                        self.paths(lexer, width, net.wiring(is_fixed))?;
                    }
                }
                "RECT" | "POLYGON" => {
                    self.layer_shapes(lexer, keyword == "POLYGON", &mut net.wiring(is_fixed).wires)?
                }
                "VIA" => {
                    let Wiring { patches, cuts, .. } = net.wiring(is_fixed);
                    self.vias_with_cuts(lexer, patches, cuts)?;
                }
                "SHAPE" | "MASK" => {}
                other => {
                    is_wiring = false;
                    match other {
                        "USE" => net.usage = Some(lexer.one_of(USAGES)?),
                        "NONDEFAULTRULE" => {
                            (net.rule, net.rule_came_late) = (self.named_rule(lexer)?, net.wiring.is_some());
                        }
                        "SUBNET" => self.subnet(lexer, &mut net)?,
                        _ => {}
                    }
                }
            }
            skip_clause(lexer)?;
            if is_wiring {
                net.wiring(is_fixed).clauses.push(lexer.span_from(blank));
            }
        }
    }

    /// The wiring of a subnet counts as its net's.
    fn subnet(&self, lexer: &mut Lexer<'a>, net: &mut Attributes) -> Result<()> {
        lexer.name()?;
        // Its connections may hold a `+`.
        while lexer.eat_mark(b'(') {
            while lexer.name()? != ")" {}
        }
        let rule = if lexer.eat("NONDEFAULTRULE") { self.named_rule(lexer)? } else { net.rule };
        while SUBNET_WIRING.contains(&lexer.peek()) {
            let blank = lexer.last_end();
            let wiring = net.wiring(matches!(lexer.token()?, "FIXED" | "COVER"));
            self.paths(lexer, Width::Regular(rule), wiring)?;
            wiring.clauses.push(lexer.span_from(blank));
        }
        Ok(())
    }

    /// One connection, after its `(`.
    #[inline]
    fn connection(&self, lexer: &mut Lexer<'a>, batch: &mut NetBatch<'a>) -> Result<()> {
        let (owner, pin) = (lexer.name()?, lexer.name()?);
        if owner == "PIN" {
            let port = self.port_names.find(pin).or_else(|| self.port_names.find(&without_extra(pin)));
            batch.terminals.push(Terminal::Port(port.ok_or_else(|| not_in_section(lexer, "PINS", pin))?));
        } else if let Some(cell) = self.design.netlist.cell_names.find(owner) {
            let index = self.pin_of(cell, pin).or_else(|| self.pin_of(cell, &without_extra(pin))).ok_or_else(|| {
                let master = &self.library.tech.masters[self.design.netlist.cells[cell].master].name;
                let cause = format!("`{}` is a {master}, which has no pin `{}`", excerpt(owner), excerpt(pin));
                lexer.error(cause, "check that the LEF files are those that the DEF was made with")
            })?;
            batch.terminals.push(Terminal::Cell(cell, index));
        } else if owner.contains('*') {
            batch.wildcards.push((owner, pin));
        } else {
            return Err(not_in_section(lexer, "COMPONENTS", owner));
        }
        if lexer.eat_mark(b'+') {
            lexer.expect("SYNTHESIZED")?;
        }
        lexer.expect_mark(b')')
    }

    #[inline]
    pub fn pin_of(&self, cell: CellId, name: &str) -> Option<MasterPinId> {
        self.pin_index.find(self.design.netlist.cells[cell].master, name)
    }
}
