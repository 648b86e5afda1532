//! The small pieces that all sections of a DEF are made of.

use std::borrow::Cow;

use crate::Result;
use crate::design::{Dbu, Location, Point, Rect, Status};
use crate::formats::lef::shapes;
use crate::formats::lexer::{Lexer, MAX_COORDINATE, ORIENTS};

pub const STATUSES: &[(&str, Status)] =
    &[("PLACED", Status::Placed), ("FIXED", Status::Fixed), ("COVER", Status::Cover), ("UNPLACED", Status::Unplaced)];

pub fn distance(lexer: &mut Lexer) -> Result<Dbu> {
    lexer.integer_in(0, MAX_COORDINATE)
}

/// A point in which `*` repeats a coordinate of the one before, and which may end with a wire's extension.
#[inline]
pub fn path_point(lexer: &mut Lexer, before: Option<Point>) -> Result<(Point, Option<Dbu>)> {
    lexer.expect_mark(b'(')?;
    let mut coordinate = |before: Option<Dbu>| match before {
        Some(same) if lexer.eat_mark(b'*') => Ok(same),
        _ => lexer.integer(),
    };
    let point = Point::new(coordinate(before.map(|p| p.x))?, coordinate(before.map(|p| p.y))?);
    let extension = if lexer.sees_number() { Some(distance(lexer)?) } else { None };
    lexer.expect_mark(b')')?;
    Ok((point, extension))
}

pub fn point(lexer: &mut Lexer) -> Result<Point> {
    Ok(path_point(lexer, None)?.0)
}

/// One point or more.
pub fn points(lexer: &mut Lexer) -> Result<Vec<Point>> {
    let mut points = vec![point(lexer)?];
    while lexer.sees(b'(') {
        points.push(path_point(lexer, points.last().copied())?.0);
    }
    Ok(points)
}

pub fn rect(lexer: &mut Lexer) -> Result<Rect> {
    let first = point(lexer)?;
    Ok(Rect::between(first, path_point(lexer, Some(first))?.0))
}

/// The rectangles of a shape, after any mask or spacing that comes before its first point.
pub fn rects_of_shape(lexer: &mut Lexer, is_polygon: bool) -> Result<Vec<Rect>> {
    skip_to_point(lexer)?;
    if is_polygon { shapes::polygon(&points(lexer)?, lexer) } else { Ok(vec![rect(lexer)?]) }
}

pub fn skip_to_point(lexer: &mut Lexer) -> Result<()> {
    while !lexer.sees(b'(') && !lexer.sees(b';') {
        lexer.token()?;
    }
    Ok(())
}

/// A status with its position, if one comes next.
pub fn spot(lexer: &mut Lexer) -> Result<Option<Location>> {
    match lexer.eat_one_of(STATUSES) {
        None => Ok(None),
        Some(Status::Unplaced) => Ok(Some(Location::default())),
        Some(status) => Ok(Some(Location { at: point(lexer)?, orient: lexer.one_of(ORIENTS)?, status })),
    }
}

/// Takes the `+` that starts an entry's next clause, or the `;` that ends the entry.
#[inline]
pub fn has_clause(lexer: &mut Lexer) -> Result<bool> {
    if lexer.eat_mark(b'+') {
        return Ok(true);
    }
    if lexer.eat_mark(b';') { Ok(false) } else { Err(lexer.expected("`+` or `;`")) }
}

/// The keyword of an entry's next clause, or `None` after its `;`.
pub fn clause<'a>(lexer: &mut Lexer<'a>) -> Result<Option<Cow<'a, str>>> {
    if has_clause(lexer)? { lexer.keyword().map(Some) } else { Ok(None) }
}

/// Skips what is left of a clause. It stops at a `-`, so that a lost `;` cannot swallow the next entry.
#[inline]
pub fn skip_clause(lexer: &mut Lexer) -> Result<()> {
    while !matches!(lexer.peek(), "+" | ";" | "-") {
        lexer.token()?;
    }
    Ok(())
}

/// Whether a name fits a pattern in which `*` stands for any text.
pub fn matches_pattern(pattern: &str, name: &str) -> bool {
    let Some((head, tail)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = tail.rsplit_once('*').unwrap_or(("", tail));
    let inner = name.strip_prefix(head).and_then(|rest| rest.strip_suffix(last));
    inner.and_then(|inner| middle.split('*').try_fold(inner, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}
