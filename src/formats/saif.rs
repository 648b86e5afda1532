//! Backward SAIF (IEEE 1801, annex I): the high time and toggle count of each net.
//!
//! Activity that depends on a state or a path (`COND`, `IOPATH`) is passed over.

use super::recording::{Declarations, nanoseconds};
use super::source::Source;
use crate::design::activity::{Activity, Recorded};
use crate::design::{Design, IdVec};
use crate::{Error, Result};

/// Real hierarchies are some tens deep.
const MAX_NESTING: usize = 1000;

/// Reads the activity of the nets of a design, which is the instance `scope` of the simulation.
pub fn read(source: &Source, design: &Design, scope: Option<&str>) -> Result<Recorded> {
    let mut reader = Reader { rest: source.text(), declarations: Declarations::new(), scale: None, duration: None };
    reader
        .read()
        .map_err(|error| error.in_file(source.path()).at_line(source.line_at(source.offset_of(reader.rest))))?;
    let (Some(scale), Some(duration)) = (reader.scale, reader.duration.filter(|&ticks| ticks > 0.0)) else {
        return Err(
            source.error("the file lacks a TIMESCALE or a DURATION above 0", "write it again from the simulator")
        );
    };

    let mut recorded = IdVec::filled(None, design.netlist.nets.len());
    for found in reader.declarations.bind(design, scope).map_err(|error| error.in_file(source.path()))? {
        let Counts { high, toggles } = found.data;
        let toggles_per_ns = (toggles / (duration * scale)) as f32;
        if !toggles_per_ns.is_finite() {
            return Err(source.error("a net toggles impossibly often", "check the DURATION and the TC values"));
        }
        recorded[found.net] = Some(Activity { probability: (high / duration).min(1.0) as f32, toggles_per_ns });
    }
    Ok(recorded)
}

#[derive(Clone, Copy, Default)]
struct Counts {
    high: f64,
    toggles: f64,
}

/// A group whose `)` is still to come.
enum Group<'a> {
    File,
    Instance,
    /// `NET` or `PORT`.
    Signals,
    /// Its names, and its counts once it has any.
    Signal(Vec<&'a str>, Option<Counts>),
    Other,
}

struct Reader<'a> {
    rest: &'a str,
    declarations: Declarations<Counts>,
    scale: Option<f64>,
    duration: Option<f64>,
}

fn malformed(cause: impl Into<String>) -> Error {
    Error::new(cause, "check that this is a whole backward SAIF file")
}

impl<'a> Reader<'a> {
    fn read(&mut self) -> Result<()> {
        if (self.token(), &self.words()[..]) != (Some("("), &["SAIFILE"][..]) {
            return Err(malformed("the file does not start with `(SAIFILE`"));
        }
        let mut open = vec![Group::File];
        while let Some(parent) = open.last_mut() {
            match self.token().ok_or_else(|| malformed("the file ends before its last `)`"))? {
                "(" => {
                    let group = self.begin(parent)?;
                    open.push(group);
                }
                ")" => match open.pop() {
                    Some(Group::Instance) => self.declarations.leave(),
                    Some(Group::Signal(names, Some(counts))) => {
                        names.iter().for_each(|name| self.declarations.declare(name, None, counts));
                    }
                    _ => {}
                },
                _ => {}
            }
            if open.len() > MAX_NESTING {
                return Err(malformed(format!("groups nest more than {MAX_NESTING} deep")));
            }
        }
        self.token().map_or(Ok(()), |_| Err(malformed("text follows the last `)`")))
    }

    fn begin(&mut self, parent: &mut Group) -> Result<Group<'a>> {
        let number = |word: &str| {
            let number = word.parse::<f64>().ok().filter(|number| number.is_finite() && *number >= 0.0);
            number.ok_or_else(|| malformed(format!("`{word:.40}` is no time or count")))
        };
        let words = self.words();
        match (parent, &words[..]) {
            (Group::File, ["TIMESCALE", scale @ ..]) => self.scale = Some(nanoseconds(&scale.concat())?),
            (Group::File, ["DURATION", ticks]) => self.duration = Some(number(ticks)?),
            (Group::File | Group::Instance, ["INSTANCE", .., name]) => {
                return self.declarations.enter(name.trim_matches('"')).map(|()| Group::Instance);
            }
            (Group::Instance, ["NET" | "PORT"]) => return Ok(Group::Signals),
            (Group::Signals, _) => return Ok(Group::Signal(words, None)),
            (Group::Signal(_, counts), ["T1", time]) => counts.get_or_insert_default().high = number(time)?,
            (Group::Signal(_, counts), ["TC", count]) => counts.get_or_insert_default().toggles = number(count)?,
            _ => {}
        }
        Ok(Group::Other)
    }

    /// The words up to the next parenthesis.
    fn words(&mut self) -> Vec<&'a str> {
        std::iter::from_fn(|| {
            self.skip_space();
            if self.rest.starts_with(['(', ')']) { None } else { self.token() }
        })
        .collect()
    }

    fn skip_space(&mut self) {
        loop {
            self.rest = self.rest.trim_start();
            let end = match self.rest.get(..2) {
                Some("//") => "\n",
                Some("/*") => "*/",
                _ => return,
            };
            self.rest = self.rest.split_once(end).map_or(&self.rest[self.rest.len()..], |(_, rest)| rest);
        }
    }

    /// A parenthesis, a quoted string, or a word with its escapes.
    fn token(&mut self) -> Option<&'a str> {
        self.skip_space();
        let mut is_escaped = false;
        let ends_word = |c: char| {
            let is_literal = std::mem::replace(&mut is_escaped, false);
            is_escaped = c == '\\' && !is_literal;
            c.is_whitespace() || (!is_literal && matches!(c, '(' | ')'))
        };
        let end = match self.rest.bytes().next()? {
            b'(' | b')' => Some(1),
            b'"' => self.rest[1..].find('"').map(|at| at + 2),
            _ => self.rest.find(ends_word),
        };
        let token;
        (token, self.rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        Some(token)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::recording::testing::{design, figures};

    const FILE: &str = r#"// a comment
        (SAIFILE (DESIGN ) (DATE "a (day") (DIVIDER / ) (TIMESCALE 100 ps) (DURATION 40.0)
        (INSTANCE tb (NET (p0 (T1 40) (TC 9)))
          (INSTANCE "toy" dut /* (NET */
            (PORT (p0 (T0 20) (T1 20) (TX 0) (TC 3) (IG 0)))
            (NET (d\[0\] (T1 10) (TC 1)) (u\.x\[2\] (T1 0) (TC 0)) (odd\(name (T1 1)))
            (INSTANCE c0 (PORT (Y (T1 30) (TC 2) (COND (A) (TC 7))))))))"#;

    fn read_text(text: &str) -> Result<Recorded> {
        read(&Source::from_text("a.saif", text), &design(), None)
    }

    #[test]
    fn nets_are_found_by_name_port_or_pin() {
        let expected = [Some((0.5, 0.75)), Some((0.25, 0.25)), None, Some((0.0, 0.0)), Some((0.75, 0.5))];
        assert_eq!(figures(&read_text(FILE).unwrap()), expected);
    }

    #[test]
    fn refusals_name_the_cause() {
        let cases = [
            (FILE.replace("(TC 1)", "(TC many)"), "`many`", Some(6)),
            (FILE[..FILE.len() - 1].into(), "ends before", Some(7)),
            (FILE.replace("40.0", "0"), "DURATION", None),
            (format!("(SAIFILE {}", "(".repeat(5000)), "nest", Some(1)),
        ];
        for (text, cause, line) in cases {
            let error = read_text(&text).unwrap_err();
            assert!(error.cause().contains(cause) && error.line() == line, "{error}");
        }
    }
}
