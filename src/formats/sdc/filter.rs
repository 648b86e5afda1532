//! The conditions of `-filter` and `filter_collection`, such as `direction == input && name !~ clk*`.

use super::Reader;
use super::objects::Object;
use super::tcl::Budget;
use super::tcl::patterns::{Brackets, glob};
use super::tcl::value::{parse_boolean, parse_real, quoted};
use crate::{Error, Result};

const MAX_NESTING: usize = 50;
const COMPARISONS: [&str; 8] = ["==", "!=", "=~", "!~", "<=", ">=", "<", ">"];

enum Condition<'a> {
    Any(Vec<Self>),
    All(Vec<Self>),
    Not(Box<Self>),
    Compare { property: &'a str, operator: &'a str, value: &'a str },
}

/// What is left of a condition. Its methods give `None` for bad syntax.
struct Text<'a>(&'a str);

impl<'a> Text<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.0 = self.0.trim_start();
        self.0.strip_prefix(token).inspect(|rest| self.0 = rest).is_some()
    }

    fn word(&mut self) -> Option<&'a str> {
        let word;
        (word, self.0) = if self.eat("\"") {
            self.0.split_once('"')?
        } else {
            let end = self.0.find(|c: char| c.is_whitespace() || "()&|=!<>".contains(c)).unwrap_or(self.0.len());
            (end > 0).then(|| self.0.split_at(end))?
        };
        Some(word)
    }

    fn any(&mut self, depth: usize) -> Option<Condition<'a>> {
        let mut choices = Vec::new();
        while choices.is_empty() || self.eat("||") || self.eat("or ") {
            let mut terms = Vec::new();
            while terms.is_empty() || self.eat("&&") || self.eat("and ") {
                terms.push(self.term(depth)?);
            }
            choices.push(Condition::All(terms));
        }
        Some(Condition::Any(choices))
    }

    fn term(&mut self, depth: usize) -> Option<Condition<'a>> {
        if depth == MAX_NESTING {
            None
        } else if self.eat("!") {
            Some(Condition::Not(self.term(depth + 1)?.into()))
        } else if self.eat("(") {
            self.any(depth + 1).filter(|_| self.eat(")"))
        } else {
            let property = self.word()?.trim_start_matches('@');
            Some(match COMPARISONS.into_iter().find(|operator| self.eat(operator)) {
                Some(operator) => Condition::Compare { property, operator, value: self.word()? },
                None => Condition::Compare { property, operator: "==", value: "true" },
            })
        }
    }
}

/// What the full name of every object that meets a condition begins with.
pub fn name_prefix(text: &str) -> &str {
    fn of<'a>(condition: &Condition<'a>) -> &'a str {
        match *condition {
            Condition::Any(ref one) if one.len() == 1 => of(&one[0]),
            Condition::All(ref all) => all.iter().map(of).max_by_key(|prefix| prefix.len()).unwrap_or_default(),
            Condition::Compare { property: "full_name", operator: "=~" | "==", value } => {
                value.split(['*', '?', '\\']).next().unwrap_or_default()
            }
            _ => "",
        }
    }
    Text(text).any(0).map_or("", |condition| of(&condition))
}

impl Reader<'_> {
    pub(super) fn filter(&self, objects: Vec<Object>, text: &str, budget: &mut Budget) -> Result<Vec<Object>> {
        let mut rest = Text(text);
        let condition = rest.any(0).filter(|_| rest.0.trim().is_empty()).ok_or_else(|| {
            Error::new(format!("{} is no filter", quoted(text)), "write it like `name =~ a* && direction == input`")
        })?;
        budget.spend_bytes(objects.len().saturating_mul(text.len()))?;
        let test = |object| self.holds(&condition, object).map(|holds| holds.then_some(object)).transpose();
        objects.into_iter().filter_map(test).collect()
    }

    fn holds(&self, condition: &Condition, object: Object) -> Result<bool> {
        match *condition {
            Condition::Any(ref all) => all.iter().try_fold(false, |any, each| Ok(any || self.holds(each, object)?)),
            Condition::All(ref all) => all.iter().try_fold(true, |all, each| Ok(all && self.holds(each, object)?)),
            Condition::Not(ref inner) => Ok(!self.holds(inner, object)?),
            Condition::Compare { property, operator, value } => {
                Ok(compare(property, &self.property(object, property)?, operator, value))
            }
        }
    }
}

fn compare(property: &str, actual: &str, operator: &str, value: &str) -> bool {
    // Tools differ in how they spell directions and truth.
    let value = match value {
        "in" if property.ends_with("direction") => "input",
        "out" if property.ends_with("direction") => "output",
        _ if property.starts_with("is_") => {
            parse_boolean(value).map_or(value, |yes| if yes { "true" } else { "false" })
        }
        _ => value,
    };
    let order = parse_real(actual).zip(parse_real(value)).map_or_else(|| actual.cmp(value), |(a, b)| a.total_cmp(&b));
    match operator {
        "=~" | "!~" => glob(value, actual, Brackets::Literal) == (operator == "=~"),
        "==" => order.is_eq(),
        "!=" => order.is_ne(),
        "<=" => order.is_le(),
        ">=" => order.is_ge(),
        "<" => order.is_lt(),
        _ => order.is_gt(),
    }
}
