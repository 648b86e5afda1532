//! The `expr` language, evaluated by precedence climbing while it is read.

use std::cmp::Ordering;

use super::parse::Parser;
use super::value::{parse_boolean, parse_integer, parse_real, quoted, real};
use super::{Interpreter, Outcome, Value};
use crate::{Error, Result};

/// The binary operators with their binding strength. Where one begins another, the longer comes first.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 23] = [
    ("**", 12), ("*", 11), ("/", 11), ("%", 11), ("+", 10), ("-", 10), ("<<", 9), (">>", 9),
    ("<=", 8), (">=", 8), ("<", 8), (">", 8), ("==", 7), ("!=", 7), ("eq", 6), ("ne", 6), ("in", 6), ("ni", 6),
    ("&&", 2), ("||", 1), ("&", 5), ("^", 4), ("|", 3),
];

#[derive(Debug, Clone)]
enum Operand {
    Integer(i64),
    Real(f64),
    /// Kept as it was spelled until an operator needs a number, so that `007 eq 7` is false.
    Text(Value),
}

use Operand::{Integer, Real, Text};

impl Operand {
    fn number(self) -> Self {
        let Text(text) = &self else { return self };
        parse_integer(text).map(Integer).or_else(|| parse_real(text).map(Real)).unwrap_or(self)
    }

    fn real(&self) -> Result<f64> {
        match self {
            Integer(n) => Ok(*n as f64),
            Real(x) => Ok(*x),
            Text(text) => real(text),
        }
    }

    fn truth(&self) -> Result<bool> {
        let Text(text) = self else { return Ok(self.real()? != 0.0) };
        parse_boolean(text)
            .ok_or_else(|| Error::new(format!("{} is neither true nor false", quoted(text)), "compare it"))
    }

    fn text(&self) -> Value {
        match self {
            Integer(n) => Value::of(n),
            Real(x) => format!("{x:?}").into(),
            Text(text) => text.clone(),
        }
    }
}

impl From<bool> for Operand {
    fn from(value: bool) -> Self {
        Integer(value.into())
    }
}

impl Interpreter<'_> {
    pub(super) fn expr(&mut self, text: &str, line: usize) -> Outcome {
        Ok(self.evaluate(text, line)?.number().text())
    }

    pub(super) fn condition(&mut self, text: &str, line: usize) -> Outcome<bool> {
        Ok(self.evaluate(text, line)?.truth()?)
    }

    fn evaluate(&mut self, text: &str, line: usize) -> Outcome<Operand> {
        self.budget.spend(1 + text.len() / 4)?;
        let mut parser = Parser::new(text, line);
        let result = self.choice(&mut parser, true)?;
        if parser.rest().is_empty() { Ok(result) } else { Err(unexpected(&parser).into()) }
    }

    /// Here and below, what is not `live` is only read: it is the side of `?:`, `&&` or `||` that does not count.
    fn choice(&mut self, parser: &mut Parser, live: bool) -> Outcome<Operand> {
        let test = self.binary(parser, 0, live)?;
        if !parser.eat("?") {
            return Ok(test);
        }
        let holds = live && test.truth()?;
        let first = self.nested(|tcl| tcl.choice(parser, holds))?;
        expect(parser, ":")?;
        let second = self.nested(|tcl| tcl.choice(parser, live && !holds))?;
        Ok(if holds { first } else { second })
    }

    fn binary(&mut self, parser: &mut Parser, weakest: u8, live: bool) -> Outcome<Operand> {
        let mut left = self.nested(|tcl| tcl.unary(parser, live))?;
        loop {
            parser.skip_space();
            let next = OPERATORS.iter().find(|(operator, _)| parser.rest().starts_with(operator));
            let Some(&(operator, strength)) = next.filter(|(_, strength)| *strength >= weakest) else {
                return Ok(left);
            };
            parser.eat(operator);
            let settled = live && matches!(operator, "&&" | "||") && left.truth()? == (operator == "||");
            let weakest = strength + u8::from(operator != "**");
            let right = self.nested(|tcl| tcl.binary(parser, weakest, live && !settled))?;
            if settled {
                left = (operator == "||").into();
            } else if live {
                left = apply(operator, left, right)?;
            }
        }
    }

    fn unary(&mut self, parser: &mut Parser, live: bool) -> Outcome<Operand> {
        parser.skip_space();
        let Some(sign @ ('-' | '+' | '!' | '~')) = parser.peek() else { return self.primary(parser, live) };
        parser.advance(1);
        let operand = self.nested(|tcl| tcl.unary(parser, live))?;
        Ok(match sign {
            _ if !live => operand,
            '!' => (!operand.truth()?).into(),
            '~' => apply("^", Integer(-1), operand)?,
            '-' => apply("-", Integer(0), operand)?,
            _ => apply("+", Integer(0), operand)?,
        })
    }

    fn primary(&mut self, parser: &mut Parser, live: bool) -> Outcome<Operand> {
        let parts = match parser.peek() {
            Some('$' | '[') => vec![parser.substitution()?],
            Some('"') => parser.quoted()?,
            Some('{') => return Ok(Text(parser.braced()?.into())),
            Some('(') => {
                parser.advance(1);
                let inner = self.choice(parser, live)?;
                expect(parser, ")")?;
                return Ok(inner);
            }
            _ => return self.bare(parser, live),
        };
        let value = if live { self.join(&parts)? } else { Value::default() };
        self.budget.spend_bytes(value.len())?;
        Ok(Text(value))
    }

    /// A number, a truth value or a call of a function.
    fn bare(&mut self, parser: &mut Parser, live: bool) -> Outcome<Operand> {
        let rest = parser.rest();
        let word_end = |from: usize| {
            from + rest[from..].find(|c: char| !c.is_ascii_alphanumeric() && c != '.').unwrap_or(rest.len() - from)
        };
        let mut end = word_end(0);
        let mantissa = rest[..end].strip_suffix(['e', 'E']).is_some_and(|digits| digits.parse::<f64>().is_ok());
        if mantissa && rest[end..].starts_with(['+', '-']) {
            end = word_end(end + 1);
        }
        let word = &rest[..end];
        if parse_boolean(word).is_some() {
            return Ok(Text(parser.advance(end).into()));
        }
        if word.is_empty() || !rest[end..].trim_start_matches(' ').starts_with('(') {
            return Err(unexpected(parser).into());
        }
        parser.advance(end);
        expect(parser, "(")?;
        let mut arguments = vec![self.choice(parser, live)?.number()];
        while parser.eat(",") {
            arguments.push(self.choice(parser, live)?.number());
        }
        expect(parser, ")")?;
        Ok(if live { function(word, &arguments)? } else { Integer(0) })
    }
}

fn unexpected(parser: &Parser) -> Error {
    let place = if parser.rest().is_empty() { "its end".into() } else { quoted(parser.rest()) };
    Error::new(format!("the expression makes no sense at {place}"), "a variable needs `$`, and text needs quotes")
}

fn expect(parser: &mut Parser, token: &str) -> Result<()> {
    parser.skip_space();
    parser.eat(token).then_some(()).ok_or_else(|| unexpected(parser))
}

fn undefined(operation: &str) -> Error {
    Error::new(format!("`{operation}` has no value here"), "look for a division by zero or a value out of range")
}

fn finite(operation: &str, x: f64) -> Result<Operand> {
    x.is_finite().then_some(Real(x)).ok_or_else(|| undefined(operation))
}

fn compare(left: Operand, right: Operand) -> Result<Ordering> {
    Ok(match (left.clone().number(), right.clone().number()) {
        (Text(_), _) | (_, Text(_)) => left.text().cmp(&right.text()),
        (Integer(a), Integer(b)) => a.cmp(&b),
        (a, b) => (a.real()? + 0.0).total_cmp(&(b.real()? + 0.0)),
    })
}

fn apply(operator: &str, left: Operand, right: Operand) -> Result<Operand> {
    let truth = match operator {
        "&&" | "||" => right.truth()?,
        "eq" | "ne" => (*left.text() == *right.text()) == (operator == "eq"),
        "in" | "ni" => right.text().items()?.contains(&(*left.text()).into()) == (operator == "in"),
        "==" => compare(left, right)?.is_eq(),
        "!=" => compare(left, right)?.is_ne(),
        "<" => compare(left, right)?.is_lt(),
        "<=" => compare(left, right)?.is_le(),
        ">" => compare(left, right)?.is_gt(),
        ">=" => compare(left, right)?.is_ge(),
        _ => return arithmetic(operator, left.number(), right.number()),
    };
    Ok(truth.into())
}

fn arithmetic(operator: &str, left: Operand, right: Operand) -> Result<Operand> {
    if let (&Integer(a), &Integer(b)) = (&left, &right) {
        // Tcl rounds quotients down, so a remainder has the sign of the divisor.
        let quotient = || a.checked_div(b).map(|q| q - i64::from(a % b != 0 && (a < 0) != (b < 0)));
        let power = |base: i64| base.checked_pow(b.try_into().ok()?);
        let result = match operator {
            "+" => a.checked_add(b),
            "-" => a.checked_sub(b),
            "*" => a.checked_mul(b),
            "/" => quotient(),
            "%" => quotient().map(|q| a.wrapping_sub(q.wrapping_mul(b))),
            "**" => power(a),
            "<<" => power(2).and_then(|factor| a.checked_mul(factor)),
            ">>" => (b >= 0).then(|| a >> b.clamp(0, 63)),
            "&" => Some(a & b),
            "|" => Some(a | b),
            _ => Some(a ^ b),
        };
        return result.map(Integer).ok_or_else(|| undefined(operator));
    }
    let (a, b) = (left.real()?, right.real()?);
    let result = match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "**" => a.powf(b),
        _ => return Err(Error::new(format!("`{operator}` needs whole numbers"), "convert with `int(...)`")),
    };
    finite(operator, result)
}

fn function(name: &str, arguments: &[Operand]) -> Result<Operand> {
    let reals = arguments.iter().map(Operand::real).collect::<Result<Vec<_>>>()?;
    let ranked = || arguments.iter().zip(&reals);
    let result = match (name, &reals[..]) {
        ("min", _) => return Ok(ranked().min_by(|a, b| a.1.total_cmp(b.1)).map_or(Integer(0), |(a, _)| a.clone())),
        ("max", _) => return Ok(ranked().max_by(|a, b| a.1.total_cmp(b.1)).map_or(Integer(0), |(a, _)| a.clone())),
        ("abs", &[x]) => return apply("*", Integer(if x < 0.0 { -1 } else { 1 }), arguments[0].clone()),
        ("int" | "wide" | "entier", &[x]) => return Ok(Integer(x as i64)),
        ("round", &[x]) => return Ok(Integer(x.round() as i64)),
        ("double", &[x]) => x,
        ("floor", &[x]) => x.floor(),
        ("ceil", &[x]) => x.ceil(),
        ("sqrt", &[x]) => x.sqrt(),
        ("exp", &[x]) => x.exp(),
        ("log", &[x]) => x.ln(),
        ("log10", &[x]) => x.log10(),
        ("pow", &[x, y]) => x.powf(y),
        ("fmod", &[x, y]) => x % y,
        _ => {
            let cause = format!("there is no function {} of {} arguments", quoted(name), arguments.len());
            return Err(Error::new(cause, "see docs/constraints.md for the functions"));
        }
    };
    finite(name, result)
}
