//! Expressions that only name bits: wires, selects, constants, concatenation and replication.

use super::module::{Bit, MAX_WIDTH, ONE, OPEN, Wire, ZERO};
use super::parse::{Parser, SYNTHESIZE};
use crate::formats::lexer::excerpt;
use crate::{Error, Result};

/// How deep braces and parentheses may nest.
const MAX_NESTING: usize = 64;
/// A file may name this many bits beyond those that its text has room to name one by one.
const MAX_UNWRITTEN_BITS: usize = 1 << 24;
const UNSIZED_WIDTH: usize = 32;

impl Parser<'_, '_> {
    /// Appends an expression's bits to the module's operands, from the most significant. Gives the bit that
    /// extends it to a greater width: its sign if it has one, or else zero.
    pub fn expression(&mut self) -> Result<Bit> {
        let filler = self.nested(0)?;
        if self.tokens.peek().starts_with(['&', '|', '^', '~', '?', '+', '-', '*', '<', '>']) {
            return Err(self.logic());
        }
        Ok(filler)
    }

    fn nested(&mut self, depth: usize) -> Result<Bit> {
        let start = self.module.operands.len();
        let filler = if depth > MAX_NESTING {
            return Err(self.tokens.error(format!("an expression nests over {MAX_NESTING} deep"), "flatten it"));
        } else if self.tokens.sees_identifier() {
            self.reference()?
        } else if self.tokens.eat("{")? {
            self.concatenation(depth)?;
            ZERO
        } else if self.tokens.eat("(")? {
            let filler = self.nested(depth + 1)?;
            self.tokens.expect(")")?;
            filler
        } else if self.sees_number() {
            let first = self.tokens.take()?;
            self.constant(first)?
        } else if self.tokens.peek().starts_with(['~', '!', '&', '|', '^', '-']) {
            return Err(self.logic());
        } else {
            return Err(self.tokens.expected("a wire, a constant or `{`"));
        };
        self.check_width(self.module.operands.len() - start)?;
        self.check_total(self.module.operands.len() + self.module.aliases.len())?;
        Ok(filler)
    }

    fn sees_number(&self) -> bool {
        self.tokens.peek().starts_with(|c: char| c.is_ascii_digit() || c == '\'')
    }

    fn logic(&self) -> Error {
        self.tokens.error(format!("the operator `{}` makes this logic, not a netlist", self.tokens.peek()), SYNTHESIZE)
    }

    pub fn check_width(&self, width: usize) -> Result<()> {
        if width <= MAX_WIDTH {
            return Ok(());
        }
        Err(self.tokens.error(format!("a bus or expression is over {MAX_WIDTH} bits wide"), "check its bounds"))
    }

    pub fn check_total(&self, bits: usize) -> Result<()> {
        if self.earlier_bits + bits <= MAX_UNWRITTEN_BITS + self.tokens.offset() / 2 {
            return Ok(());
        }
        Err(self
            .tokens
            .error(format!("the file's buses add up to over {MAX_UNWRITTEN_BITS} bits"), "check their bounds"))
    }

    /// After the `{`.
    fn concatenation(&mut self, depth: usize) -> Result<()> {
        let start = self.module.operands.len();
        if self.sees_number() {
            let first = self.tokens.take()?;
            if let (Ok(times), "{") = (first.parse::<usize>(), self.tokens.peek()) {
                self.nested(depth + 1)?;
                self.check_width((self.module.operands.len() - start).max(1).saturating_mul(times))?;
                let once = self.module.operands.split_off(start);
                self.module.operands.extend(once.repeat(times));
            } else {
                self.constant(first)?;
            }
        } else {
            self.nested(depth + 1)?;
        }
        while self.tokens.eat(",")? {
            self.nested(depth + 1)?;
        }
        self.tokens.expect("}")
    }

    /// A name that was never declared is a scalar wire.
    fn reference(&mut self) -> Result<Bit> {
        let name = self.tokens.identifier()?;
        let Some([left, right]) = self.range()? else {
            let whole = |wire: &Wire| (wire.bits(), if wire.is_signed { wire.first } else { ZERO });
            let known = self.module.wire_named(name).map(whole);
            let (bits, filler) = known.map_or_else(|| self.declare(name, None).map(|wire| whole(wire)), Ok)?;
            self.module.operands.extend(bits);
            return Ok(filler);
        };
        let ends = self.module.wire_named(name).and_then(|wire| wire.bit(left).zip(wire.bit(right)));
        let Some((first, last)) = ends.filter(|(first, last)| first <= last) else {
            let select = if left == right { left.to_string() } else { format!("{left}:{right}") };
            let cause = format!("no declaration above gives `{}` the bits [{select}]", excerpt(name));
            return Err(self.tokens.source.error_on(
                name,
                cause,
                "correct the select, or declare the bus before its use",
            ));
        };
        self.module.operands.extend(first..=last);
        Ok(ZERO)
    }

    /// `[left:right]` or `[index]`, if one comes next.
    pub fn range(&mut self) -> Result<Option<[i32; 2]>> {
        if !self.tokens.eat("[")? {
            return Ok(None);
        }
        let left = self.index()?;
        let right = if self.tokens.eat(":")? { self.index()? } else { left };
        self.check_width(left.abs_diff(right) as usize + 1)?;
        self.tokens.expect("]")?;
        Ok(Some([left, right]))
    }

    fn index(&mut self) -> Result<i32> {
        let sign = if self.tokens.eat("-")? { -1 } else { 1 };
        let index: i32 = self.tokens.peek().parse().map_err(|_| self.tokens.expected("an index in plain digits"))?;
        self.tokens.take().map(|_| sign * index)
    }

    /// A number, of which the first token is taken already. Blanks may part its width, base and digits.
    fn constant(&mut self, first: &str) -> Result<Bit> {
        let (width, based) = match first.strip_prefix('\'') {
            Some(based) => (None, based),
            None if self.tokens.peek().starts_with('\'') => (Some(first), &self.tokens.take()?[1..]),
            None => (None, "d"),
        };
        let (is_signed, based) = (based.starts_with(['s', 'S']), based.trim_start_matches(['s', 'S']));
        let (base, digits) = match based.split_at_checked(1) {
            Some(("d", "")) if !first.starts_with('\'') && width.is_none() => ("d", first),
            Some((base, "")) => (base, self.tokens.take()?),
            other => other.unwrap_or_default(),
        };
        let width = width.map_or(Some(UNSIZED_WIDTH), |width| width.parse().ok());
        let Some((width, bits)) = width.zip(constant_bits(base, digits)) else {
            return Err(self.tokens.source.error_on(first, "this number is malformed", "write it like 4'b0101"));
        };
        self.check_width(width)?;
        let (start, padding) = (self.module.operands.len(), if bits[0] == OPEN { OPEN } else { ZERO });
        self.module.operands.extend(std::iter::repeat_n(padding, width.saturating_sub(bits.len())));
        self.module.operands.extend(&bits[bits.len().saturating_sub(width)..]);
        Ok(self.module.operands.get(start).copied().filter(|_| is_signed).unwrap_or(ZERO))
    }
}

/// At least one bit, from the most significant.
fn constant_bits(base: &str, digits: &str) -> Option<Vec<Bit>> {
    let spread = |value: u128, width: u32| (0..width).rev().map(move |i| if value >> i & 1 == 1 { ONE } else { ZERO });
    let digits = digits.replace('_', "").to_ascii_lowercase();
    let per_digit = match base {
        "b" | "B" => 1,
        "o" | "O" => 3,
        "h" | "H" => 4,
        "d" | "D" if digits == "x" || digits == "z" => 1,
        "d" | "D" => return Some(spread(digits.parse().ok()?, u128::BITS).collect()),
        _ => return None,
    };
    let mut bits = Vec::new();
    for digit in digits.chars() {
        match digit {
            'x' | 'z' | '?' => bits.extend((0..per_digit).map(|_| OPEN)),
            _ => bits.extend(spread(digit.to_digit(1 << per_digit)?.into(), per_digit)),
        }
    }
    (!bits.is_empty()).then_some(bits)
}
