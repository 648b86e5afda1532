//! The grammar of each kind of line.

use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take_till1};
use nom::character::complete::{char, space0, usize};
use nom::combinator::{all_consuming, map_opt, opt, rest};
use nom::multi::many0;
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use crate::Result;
use crate::design::{Direction, Orient};
use crate::formats::lexer::{ORIENTS, syntax_error};
use crate::formats::source::Source;

/// The lines that say something: not blank, no comment, and not the `UCLA` line.
pub fn lines(source: &Source) -> impl Iterator<Item = &str> {
    source
        .text()
        .lines()
        .map(str::trim)
        .filter(|line| !(line.is_empty() || line.starts_with('#') || line.starts_with("UCLA ")))
}

/// Applies a grammar to a whole line, or refuses the line as not being `what`.
pub fn parse<'a, T>(
    source: &Source,
    line: &'a str,
    what: &str,
    grammar: impl Parser<&'a str, Output = T, Error = ()>,
) -> Result<T> {
    let comment = opt((char('#'), rest));
    let parsed = all_consuming(terminated(grammar, (space0, comment))).parse(line);
    parsed.map(|(_, value)| value).map_err(|_| syntax_error(source, source.offset_of(line), what, line))
}

type Parsed<'a, T> = IResult<&'a str, T, ()>;

fn word(input: &str) -> Parsed<'_, &str> {
    preceded(space0, take_till1(|c: char| c.is_ascii_whitespace())).parse(input)
}

/// A word that may touch a colon.
fn field(input: &str) -> Parsed<'_, &str> {
    preceded(space0, take_till1(|c: char| c.is_ascii_whitespace() || c == ':' || c == '#')).parse(input)
}

fn colon(input: &str) -> Parsed<'_, char> {
    preceded(space0, char(':')).parse(input)
}

fn number(input: &str) -> Parsed<'_, f64> {
    map_opt(field, |digits| digits.parse().ok().filter(|number: &f64| number.is_finite())).parse(input)
}

fn pair(input: &str) -> Parsed<'_, [f64; 2]> {
    (number, number).map(|(x, y)| [x, y]).parse(input)
}

/// `NumNodes : 12` and the like.
pub fn total(line: &str) -> Option<(&str, usize)> {
    let parsed: Parsed<_> = (preceded(tag_no_case("Num"), field), colon, space0, usize).parse(line);
    parsed.ok().map(|(_, (what, _, _, count))| (what, count))
}

/// `name width height [terminal]`
pub fn node(input: &str) -> Parsed<'_, (&str, [f64; 2], Option<&str>)> {
    terminated((word, pair, opt(field)), rest).parse(input)
}

/// `NetDegree : count [name]`
pub fn net(input: &str) -> Parsed<'_, (usize, Option<&str>)> {
    let name = opt(word).map(|name| name.filter(|name| !name.starts_with('#')));
    preceded((tag_no_case("NetDegree"), colon, space0), terminated((usize, name), rest)).parse(input)
}

/// `node [I|O|B] [: x y]`, after which some files describe the pin further.
pub fn pin(input: &str) -> Parsed<'_, (&str, Direction, [f64; 2])> {
    let letter = |letter, direction| (space0, tag_no_case(letter)).map(move |_| direction);
    let direction = alt((letter("I", Direction::Input), letter("O", Direction::Output), letter("B", Direction::Inout)));
    let offset = preceded(colon, terminated(pair, opt((colon, rest))));
    (word, opt(direction).map(Option::unwrap_or_default), opt(offset).map(Option::unwrap_or_default)).parse(input)
}

/// `name x y [: orientation] [/FIXED]`
pub fn position(input: &str) -> Parsed<'_, (&str, [f64; 2], Orient, Option<&str>)> {
    let orient = map_opt(field, |word| ORIENTS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)));
    let orient = preceded(opt(colon), opt(orient)).map(|found| found.map_or(Orient::N, |&(_, orient)| orient));
    (word, pair, orient, opt(preceded((space0, char('/')), field))).parse(input)
}

/// `key : value`, any number of times.
pub fn settings(input: &str) -> Parsed<'_, Vec<(&str, &str)>> {
    many0((terminated(field, colon), field)).parse(input)
}
