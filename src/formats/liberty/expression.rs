//! Liberty's Boolean expressions. From the tightest: `!` and `'`; `^`; `&`, `*` or a space; `|` or `+`.

use super::syntax::{Parsed, excerpt, fault};
use crate::design::liberty::{Function, Operation};

/// Operators that wait for their right side, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Waiting {
    Parenthesis,
    Or,
    And,
    Xor,
    Not,
}

/// The state of Dijkstra's shunting-yard algorithm, which needs no recursion.
#[derive(Default)]
struct Yard {
    postfix: Vec<Operation>,
    waiting: Vec<Waiting>,
    after_operand: bool,
}

impl Yard {
    /// Emits the waiting operators that bind at least as tightly.
    fn release(&mut self, loosest: Waiting) {
        while let Some(operator) = self.waiting.pop_if(|operator| *operator >= loosest) {
            self.postfix.extend(match operator {
                Waiting::Parenthesis => None,
                Waiting::Or => Some(Operation::Or),
                Waiting::And => Some(Operation::And),
                Waiting::Xor => Some(Operation::Xor),
                Waiting::Not => Some(Operation::Not),
            });
        }
    }

    fn binary(&mut self, operator: Waiting) {
        self.release(operator);
        self.waiting.push(operator);
        self.after_operand = false;
    }

    /// `None` for a token that cannot stand here.
    fn take(&mut self, token: &str, read: &dyn Fn(&str, &mut Vec<Operation>)) -> Option<()> {
        match (token, self.after_operand) {
            ("|" | "+", true) => self.binary(Waiting::Or),
            ("&" | "*", true) => self.binary(Waiting::And),
            ("^", true) => self.binary(Waiting::Xor),
            ("'", true) => self.postfix.push(Operation::Not),
            (")", true) => {
                self.release(Waiting::Or);
                self.waiting.pop()?;
            }
            ("|" | "+" | "&" | "*" | "^" | "'" | ")", false) => return None,
            (_, true) => {
                self.binary(Waiting::And);
                self.take(token, read)?;
            }
            ("!" | "~", false) => self.waiting.push(Waiting::Not),
            ("(", false) => self.waiting.push(Waiting::Parenthesis),
            (name, false) => {
                match name {
                    "0" | "1" => self.postfix.push(Operation::Constant(name == "1")),
                    _ => read(name, &mut self.postfix),
                }
                self.after_operand = true;
            }
        }
        Some(())
    }
}

fn is_space(c: char) -> bool {
    c <= ' ' || c == '\\' || c == '"'
}

/// `read` appends the operations that stand for a name. An empty text gives `None`.
pub fn parse<'a>(text: &'a str, read: &dyn Fn(&str, &mut Vec<Operation>)) -> Parsed<'a, Option<Function>> {
    let malformed = || fault(text, format!("`{}` is not a Boolean expression", excerpt(text)));
    let mut yard = Yard::default();
    let mut rest = text.trim_start_matches(is_space);
    if rest.is_empty() {
        return Ok(None);
    }
    while !rest.is_empty() {
        let length = rest.find(|c| is_space(c) || "|+&*^'()!~".contains(c)).unwrap_or(rest.len()).max(1);
        if yard.take(&rest[..length], read).is_none() {
            return malformed();
        }
        rest = rest[length..].trim_start_matches(is_space);
    }
    yard.release(Waiting::Or);
    if yard.after_operand && yard.waiting.is_empty() { Ok(Some(Function::new(yard.postfix))) } else { malformed() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::liberty::Variable;

    const TRUTH: [u64; 3] = [0b1010_1010, 0b1100_1100, 0b1111_0000];

    fn truth(text: &str) -> Option<u64> {
        let read = |name: &str, postfix: &mut Vec<_>| {
            postfix.push(Operation::Read(Variable::State(u32::from(name.as_bytes()[0] - b'A'))));
        };
        let column = |variable| if let Variable::State(index) = variable { TRUTH[index as usize] } else { 0 };
        parse(text, &read).ok()?.map(|function| function.evaluate(column))
    }

    #[test]
    fn operators_bind_as_the_standard_says() {
        let [a, b, c] = TRUTH;
        assert_eq!(truth("A + B C"), Some(a | (b & c)));
        assert_eq!(truth("A * B ^ C"), Some(a & (b ^ c)));
        assert_eq!(truth("!A B' | (A+C)'"), Some((!a & !b) | !(a | c)));
        assert_eq!(truth("!(A)(B) & 1"), Some(!a & b));
    }

    #[test]
    fn malformed_expressions_are_refused() {
        for text in ["A +", "(A", "A)", "& A", "()", "!"] {
            assert_eq!(truth(text), None, "{text}");
        }
    }
}
