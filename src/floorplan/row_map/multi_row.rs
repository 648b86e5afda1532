//! The nearest free sites for a cell that cannot stand in just any row: one of several rows, of a rare site, or with
//! its supplies the other way round. It pushes no other cell.

use std::collections::BTreeMap;
use std::ops::Range;

use smallvec::SmallVec;

use super::{Fit, RowMap, Search};
use crate::design::floorplan::Row;
use crate::design::{Dbu, Design, Location, Point, Rect, SiteId};
use crate::floorplan::rules;
use crate::floorplan::segment::{RowSegment, square};

/// The rows of each site at each height, from left to right.
#[derive(Debug)]
pub struct SiteRows(BTreeMap<SiteId, BTreeMap<Dbu, Vec<Row>>>);

impl SiteRows {
    pub fn new(design: &Design) -> Self {
        let (mut rows, mut all) = (design.floorplan.rows.clone(), Self(BTreeMap::new()));
        rows.sort_by_key(|row| row.origin.x);
        rows.into_iter().for_each(|row| all.0.entry(row.site).or_default().entry(row.origin.y).or_default().push(row));
        all
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Towards {
    Right,
    Left,
}

impl Towards {
    fn find_map<T, U>(
        self,
        mut items: impl DoubleEndedIterator<Item = T>,
        test: impl FnMut(T) -> Option<U>,
    ) -> Option<U> {
        if self == Self::Right { items.find_map(test) } else { items.rev().find_map(test) }
    }

    /// The first x from that of `rect` on at which it lies on the sites of a span, and leaves `allowed` gaps.
    fn slide(self, rect: Rect, span: Range<Dbu>, step: Dbu, allowed: impl Fn(Dbu) -> bool) -> Option<Dbu> {
        let (spare, offset) = ((span.end - span.start - rect.width()).div_euclid(step), rect.lo.x - span.start);
        let sites = match self {
            Self::Right => (offset + step - 1).div_euclid(step).max(0)..=spare,
            Self::Left => 0..=spare.min(offset.div_euclid(step)),
        };
        self.find_map(sites, |site| (allowed(site) && allowed(spare - site)).then_some(span.start + site * step))
    }
}

impl RowMap {
    pub(super) fn slide_in(&self, search: &Search) -> Option<Fit> {
        let Search { want, padded, request, limits, .. } = *search;
        let (mut best, mut least) = (None, square(limits.reach, 0));
        for y in self.segments.heights_from(want.lo.y) {
            if square(y, want.lo.y) >= least {
                break;
            }
            let level = want.shifted(Point::new(0, y - want.lo.y));
            for (x, upside_down) in
                [Towards::Right, Towards::Left].into_iter().filter_map(|way| self.slide(search, level, way))
            {
                let cost = square(x, want.lo.x) + square(y, want.lo.y);
                if cost < least {
                    let at = Point::new(x + padded.left * padded.pitch.x, y);
                    (best, least) = (Some(Location::placed(at, rules::orient(upside_down, request.mirrored))), cost);
                }
            }
        }
        Some(Fit { location: best?, pushes: SmallVec::new(), cost: least })
    }

    /// The first x at which all rows under `rect` are free and have the right rails, and whether the cell is upside
    /// down there.
    fn slide(&self, search: &Search, mut rect: Rect, way: Towards) -> Option<(Dbu, bool)> {
        let at = |rect: Rect, x: Dbu| rect.shifted(Point::new(x - rect.lo.x, 0));
        let past =
            |rect: Rect, wall: Rect| at(rect, if way == Towards::Right { wall.hi.x } else { wall.lo.x - rect.width() });
        loop {
            let from = rect.lo.x;
            rect = at(rect, self.slide_onto_own_site(search, rect, way)?);
            if search.avoids_straps
                && let Some(strap) = self.rules.strap_over(rect)
            {
                rect = past(rect, strap);
            }
            let (mut rows, mut y) = (SmallVec::<[(Rect, bool); 4]>::new(), rect.lo.y);
            let mut shared = Rect::new(Dbu::MIN, 0, Dbu::MAX, 0);
            while y < rect.hi.y {
                let (x, segment) = self.slide_in_row(search, rect, y, way)?;
                (rect, y) = (at(rect, x), segment.rect.hi.y);
                rows.push((Rect::new(x, segment.rect.lo.y, rect.hi.x, y), segment.is_upside_down()));
                (shared.lo.x, shared.hi.x) = (shared.lo.x.max(segment.rect.lo.x), shared.hi.x.min(segment.rect.hi.x));
            }
            if rect.lo.x == from {
                match self.rules.rails.way_up(&search.design.tech.masters[search.request.master], &rows) {
                    Some(upside_down) => return Some((from, upside_down)),
                    // The rails can differ only in other segments.
                    None => rect = past(rect, shared),
                }
            }
        }
    }

    /// A cell whose site has rows must begin in one of them.
    fn slide_onto_own_site(&self, search: &Search, rect: Rect, way: Towards) -> Option<Dbu> {
        let (tech, margin) = (&search.design.tech, search.padded.left * search.padded.pitch.x);
        let Some(levels) = tech.masters[search.request.master].site.and_then(|site| self.site_rows.0.get(&site)) else {
            return Some(rect.lo.x);
        };
        way.find_map(levels.get(&rect.lo.y)?.iter(), |row| {
            let last_site = row.origin.x + (row.count - 1) * row.step;
            way.slide(rect, row.origin.x - margin..last_site - margin + rect.width(), row.step, |_| true)
        })
    }

    fn slide_in_row(&self, search: &Search, rect: Rect, y: Dbu, way: Towards) -> Option<(Dbu, &RowSegment)> {
        let Search { padded, home, request, .. } = *search;
        way.find_map(self.segments.at_height(y), |id| {
            let (segment, row) = (&self.segments.all[id], &self.occupants[id]);
            (segment.admits(home) && segment.step == padded.pitch.x && row.has_room(padded.sites, request.cell))
                .then_some(())?;
            let site = (rect.lo.x - segment.rect.lo.x).div_euclid(segment.step);
            let ahead = if way == Towards::Right { site..Dbu::MAX } else { 0..site + 1 };
            let x = |site: Dbu| segment.rect.lo.x + site * segment.step;
            let fit = |gap: Range<Dbu>| {
                way.slide(rect, x(gap.start)..x(gap.end), segment.step, |gap| self.rules.allows_spare(gap))
            };
            Some((way.find_map(row.gaps(request.cell, ahead), fit)?, segment))
        })
    }
}
