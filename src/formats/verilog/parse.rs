//! From tokens to modules.

use super::module::{Bit, Connection, Instance, Module, ONE, Wire, ZERO};
use super::tokens::Tokens;
use crate::Result;
use crate::design::{Direction, Technology};
use crate::formats::circuit::GateKind;
use crate::formats::lexer::excerpt;
use crate::formats::source::Source;

pub const SYNTHESIZE: &str = "synthesize the design to library cells first, as with Yosys";

const NET_TYPES: &[&str] =
    &["wire", "tri", "wand", "wor", "tri0", "tri1", "triand", "trior", "trireg", "uwire", "reg", "logic"];
const QUALIFIERS: &[&str] = &["signed", "unsigned", "scalared", "vectored"];
const BEHAVIOUR: &[&str] = &[
    "always",
    "always_ff",
    "always_comb",
    "initial",
    "function",
    "task",
    "generate",
    "genvar",
    "for",
    "if",
    "integer",
];

/// The modules of a file. The model of a library cell, or of `dff`, counts only for its ports.
pub fn modules<'a>(source: &'a Source, tech: &Technology) -> Result<Vec<Module<'a>>> {
    let mut tokens = Tokens::new(source)?;
    let (mut modules, mut earlier_bits) = (Vec::new(), 0);
    while !tokens.peek().is_empty() || modules.is_empty() {
        let start = tokens.offset();
        if tokens.eat("primitive")? {
            tokens.skip_through("endprimitive")?;
        } else if tokens.eat("module")? || tokens.eat("macromodule")? {
            let name = tokens.identifier()?;
            let mut parser =
                Parser { module: Module::new(name, source), tokens: &mut tokens, listed: Vec::new(), earlier_bits };
            let is_model = tech.master_names.find(name).is_some() || name == "dff";
            match parser.module() {
                Err(_) if is_model => parser.give_up_body()?,
                result => result?,
            }
            let text = &source.text()[start..parser.tokens.offset()];
            earlier_bits += parser.module.operands.len() + parser.module.aliases.len();
            modules.push(Module { text, ..parser.module });
            tokens.take()?;
        } else if !tokens.eat(";")? {
            return Err(tokens.expected("`module`"));
        }
    }
    Ok(modules)
}

/// A module as far as it has been read.
pub struct Parser<'t, 'a> {
    pub tokens: &'t mut Tokens<'a>,
    pub module: Module<'a>,
    /// The operands and aliases of the file's earlier modules.
    pub earlier_bits: usize,
    /// The ports of the header: each name, with the wires that it stands for.
    listed: Vec<(&'a str, Vec<&'a str>)>,
}

impl<'a> Parser<'_, 'a> {
    /// From after the name up to `endmodule`.
    fn module(&mut self) -> Result<()> {
        if self.tokens.eat("#")? {
            self.tokens.skip_group()?;
        }
        if self.tokens.eat("(")? {
            self.header()?;
        }
        self.tokens.expect(";")?;
        while self.tokens.peek() != "endmodule" {
            self.item()?;
        }
        self.resolve_ports()
    }

    fn give_up_body(&mut self) -> Result<()> {
        while self.tokens.peek() != "endmodule" {
            self.tokens.take()?;
        }
        self.module.instances.clear();
        self.module.aliases.clear();
        if self.resolve_ports().is_err() {
            self.module.ports.clear();
        }
        Ok(())
    }

    fn header(&mut self) -> Result<()> {
        let mut declaration = None;
        while !self.tokens.eat(")")? {
            if let Some(direction) = self.direction()? {
                declaration = Some((direction, self.type_and_range()?));
            }
            let is_renamed = self.tokens.eat(".")?;
            let name = self.tokens.identifier()?;
            let wires = if is_renamed { self.port_wires()? } else { vec![name] };
            self.listed.push((name, wires));
            if let Some((direction, (is_signed, range))) = declaration {
                let wire = self.declare(name, range)?;
                (wire.direction, wire.is_signed) = (Some(direction), is_signed);
            }
            if self.tokens.peek() != ")" {
                self.tokens.expect(",")?;
            }
        }
        Ok(())
    }

    /// The `({a, b})` of a port `.p({a, b})`, which Design Compiler writes for arrays.
    fn port_wires(&mut self) -> Result<Vec<&'a str>> {
        let mut wires = Vec::new();
        self.tokens.expect("(")?;
        while !self.tokens.eat(")")? {
            if !(self.tokens.eat("{")? || self.tokens.eat("}")? || self.tokens.eat(",")?) {
                wires.push(self.tokens.identifier()?);
            }
        }
        Ok(wires)
    }

    fn resolve_ports(&mut self) -> Result<()> {
        for (name, wires) in std::mem::take(&mut self.listed) {
            let start = self.module.operands.len() as u32;
            for wire in wires {
                let Some(declared) = self.module.wire_named(wire).filter(|wire| wire.direction.is_some()) else {
                    let cause = format!("the port `{}` has no direction", excerpt(wire));
                    return Err(self.module.source.error_on(wire, cause, "declare it as input, output or inout"));
                };
                self.module.operands.extend(declared.bits());
                self.check_total(self.module.operands.len())?;
            }
            self.module.ports.push(Connection { name, operands: start..self.module.operands.len() as u32 });
        }
        Ok(())
    }

    fn item(&mut self) -> Result<()> {
        if let Some(direction) = self.direction()? {
            return self.declaration(|wire| wire.direction = Some(direction), None);
        }
        match self.tokens.peek() {
            "assign" => self.assignments(),
            word @ ("supply0" | "supply1") => {
                self.tokens.take()?;
                self.declaration(|wire| wire.is_supply = true, Some(if word == "supply1" { ONE } else { ZERO }))
            }
            ";" | "parameter" | "localparam" | "defparam" | "specparam" => self.tokens.skip_through(";"),
            "specify" => self.tokens.skip_through("endspecify"),
            "" | "module" => Err(self.tokens.expected("`endmodule`")),
            word if NET_TYPES.contains(&word) => self.declaration(|_| {}, None),
            word if BEHAVIOUR.contains(&word) => {
                Err(self.tokens.error(format!("`{word}` makes this behavioural Verilog, not a netlist"), SYNTHESIZE))
            }
            _ => self.instances(),
        }
    }

    fn direction(&mut self) -> Result<Option<Direction>> {
        let direction = match self.tokens.peek() {
            "input" => Direction::Input,
            "output" => Direction::Output,
            "inout" => Direction::Inout,
            _ => return Ok(None),
        };
        self.tokens.take().map(|_| Some(direction))
    }

    /// Whether the type is signed, and the range.
    fn type_and_range(&mut self) -> Result<(bool, Option<[i32; 2]>)> {
        let mut is_signed = false;
        while NET_TYPES.contains(&self.tokens.peek()) || QUALIFIERS.contains(&self.tokens.peek()) {
            is_signed |= self.tokens.take()? == "signed";
        }
        Ok((is_signed, self.range()?))
    }

    /// Declares a list of wires, marks each, and ties its bits to `value` if there is one.
    fn declaration(&mut self, mark: impl Fn(&mut Wire), value: Option<Bit>) -> Result<()> {
        let (is_signed, range) = self.type_and_range()?;
        loop {
            let name = self.tokens.identifier()?;
            let wire = self.declare(name, range)?;
            mark(wire);
            wire.is_signed |= is_signed;
            let bits = wire.bits();
            self.module.aliases.extend(value.into_iter().flat_map(|value| bits.clone().map(move |bit| [bit, value])));
            self.check_total(self.module.aliases.len())?;
            if self.tokens.eat("=")? {
                let start = self.module.operands.len();
                self.module.operands.extend(bits);
                self.right_side(start)?;
            }
            if !self.tokens.eat(",")? {
                return self.tokens.expect(";");
            }
        }
    }

    /// A port is often declared again as a wire, which may then leave out the range.
    pub fn declare(&mut self, name: &'a str, range: Option<[i32; 2]>) -> Result<&mut Wire<'a>> {
        let first = self.module.end_bit();
        self.check_total(first as usize)?;
        let Module { wires, wire_index, source, .. } = &mut self.module;
        let index = *wire_index.entry(name).or_insert(wires.len() as u32) as usize;
        if index == wires.len() {
            wires.push(Wire { name, range, first, direction: None, is_supply: false, is_signed: false });
        } else if range.is_some() && wires[index].range != range {
            let line = source.line_at(source.offset_of(wires[index].name));
            let cause = format!("`{}` has another width on line {line}", excerpt(name));
            return Err(source.error_on(name, cause, "declare it with one width, before its first use"));
        }
        Ok(&mut wires[index])
    }

    fn assignments(&mut self) -> Result<()> {
        self.tokens.take()?;
        self.skip_parameters()?;
        loop {
            let start = self.module.operands.len();
            self.expression()?;
            self.tokens.expect("=")?;
            self.right_side(start)?;
            if !self.tokens.eat(",")? {
                return self.tokens.expect(";");
            }
        }
    }

    /// Joins the operands from `start` on with the next expression, which is cut or extended to fit.
    fn right_side(&mut self, start: usize) -> Result<()> {
        let middle = self.module.operands.len();
        let filler = self.expression()?;
        let (left, right) = self.module.operands[start..].split_at(middle - start);
        let pairs = left.iter().rev().zip(right.iter().rev().chain(std::iter::repeat(&filler)));
        self.module.aliases.extend(pairs.map(|(&left, &right)| [left, right]));
        self.module.operands.truncate(start);
        Ok(())
    }

    /// Skips a `#` with its delay or parameters.
    fn skip_parameters(&mut self) -> Result<()> {
        if self.tokens.eat("#")? {
            self.tokens.skip_group()?;
            if self.tokens.eat(".")? {
                self.tokens.take()?;
            }
        }
        Ok(())
    }

    fn instances(&mut self) -> Result<()> {
        let kind = self.tokens.identifier()?;
        self.skip_parameters()?;
        loop {
            let is_nameless = self.tokens.peek() == "(" && GateKind::named(kind).is_some();
            let name = if is_nameless { "" } else { self.tokens.identifier()? };
            if self.tokens.peek() == "[" {
                return Err(self.tokens.error("arrays of instances are not read", "expand them, as with Yosys"));
            }
            let start = self.module.connections.len() as u32;
            self.tokens.expect("(")?;
            while !self.tokens.eat(")")? {
                self.connection()?;
                if self.tokens.peek() != ")" {
                    self.tokens.expect(",")?;
                }
            }
            self.module.instances.push(Instance {
                kind,
                name,
                connections: start..self.module.connections.len() as u32,
            });
            if !self.tokens.eat(",")? {
                return self.tokens.expect(";");
            }
        }
    }

    fn connection(&mut self) -> Result<()> {
        let (start, mut name) = (self.module.operands.len() as u32, "");
        if self.tokens.eat(".")? {
            name = self.tokens.identifier()?;
            self.tokens.expect("(")?;
            if self.tokens.peek() != ")" {
                self.expression()?;
            }
            self.tokens.expect(")")?;
        } else if self.tokens.peek() != "," {
            self.expression()?;
        }
        self.module.connections.push(Connection { name, operands: start..self.module.operands.len() as u32 });
        Ok(())
    }
}
