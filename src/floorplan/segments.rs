//! Row segments, indexed for nearest-first search.

use std::ops::Range;

use super::rules::{self, PaddedWidth, SpacingRules};
use super::segment::{RowSegment, square};
use super::space::{self, Purpose};
use crate::design::ids::define_ids;
use crate::design::{CellId, Dbu, Design, Id, IdVec, Location, Point, Rect, Status};

define_ids! {
    /// A run of open sites.
    SegmentId,
}

/// Where a cell of one row stands: its padded box begins `site` sites into `segment`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SitePosition {
    pub segment: SegmentId,
    pub site: Dbu,
}

/// Segments from bottom to top and from left to right. Those at one height form a line.
#[derive(Debug, Clone)]
pub struct RowSegments {
    pub all: IdVec<SegmentId, RowSegment>,
    /// The height of each line, and its segments.
    lines: Vec<(Dbu, Range<usize>)>,
    tallest: Dbu,
}

impl RowSegments {
    /// What is left when the `stationary` cells, like the fixed ones, keep their padded boxes.
    pub fn around(design: &Design, rules: &SpacingRules, purpose: Purpose, stationary: &[CellId]) -> Self {
        Self::outside(design, rules, purpose, stationary, &[])
    }

    /// [`Self::around`], less the `closed` areas.
    pub fn outside(
        design: &Design,
        rules: &SpacingRules,
        purpose: Purpose,
        stationary: &[CellId],
        closed: &[Rect],
    ) -> Self {
        let fixed = design.netlist.cells.ids().filter(|&cell| !design.is_movable(cell));
        let in_rows = fixed.filter(|&cell| design.master(cell).class.sits_in_rows());
        let padded_boxes = in_rows.chain(stationary.iter().copied()).map(|cell| rules.padded_rect(design, cell));
        let taken: Vec<Rect> = padded_boxes.chain(closed.iter().copied()).collect();
        let mut segments = space::open_segments_around(design, purpose, &taken);
        if rules.bans_one_site_gaps {
            super::one_site_gaps::avoid(&mut segments, design, stationary);
        }
        let mut segments = Self::indexed(segments.into());
        segments.set_capacities(design, rules, &taken[..taken.len() - closed.len()]);
        segments
    }

    /// What the `padded_boxes` take of a partial blockage beyond its share, the segments beside them give up.
    fn set_capacities(&mut self, design: &Design, rules: &SpacingRules, padded_boxes: &[Rect]) {
        for (area, share) in space::partial_blockages(design) {
            for (padded, inside) in padded_boxes.iter().filter_map(|padded| Some((padded, padded.intersection(area)?)))
            {
                let excess = (inside.width() as f32 * (1.0 - share)).ceil() as Dbu;
                for (_, line) in &self.lines[self.lines_between(padded.lo.y, padded.hi.y)] {
                    let mut owed = excess;
                    for segment in (*self.all)[line.clone()].iter_mut().filter(|segment| segment.rect.overlaps(area)) {
                        let sites = ((owed + segment.step - 1) / segment.step).clamp(0, segment.capacity);
                        (segment.capacity, owed) = (segment.capacity - sites, owed - sites * segment.step);
                    }
                }
            }
        }
        for segment in self.all.iter_mut().filter(|segment| !rules.allows_spare(segment.sites - segment.capacity)) {
            segment.capacity -= 1;
        }
    }

    /// The segments of a legal placement, and the positions of the `placed` cells. One that turns out to have no
    /// position joins the `stationary` cells, which close the sites under them.
    pub fn with_positions(
        design: &Design,
        rules: &SpacingRules,
        purpose: Purpose,
        mut placed: Vec<CellId>,
        mut stationary: Vec<CellId>,
    ) -> (Self, Vec<(CellId, SitePosition)>) {
        loop {
            let segments = Self::around(design, rules, purpose, &stationary);
            let mut positions = Vec::with_capacity(placed.len());
            let before = stationary.len();
            placed.retain(|&cell| {
                let position = segments.position_of(rules.padded_rect(design, cell), rules.pitch(design, cell));
                match position {
                    Some(position) => positions.push((cell, position)),
                    None => stationary.push(cell),
                }
                position.is_some()
            });
            if stationary.len() == before {
                return (segments, positions);
            }
        }
    }

    /// The segments that pass a test.
    pub fn filtered(&self, keep: impl Fn(&RowSegment) -> bool) -> Self {
        Self::indexed(self.all.iter().copied().filter(keep).collect())
    }

    /// The parts of the segments of one pitch that lie in a window.
    pub fn within(&self, window: Rect, pitch: Point) -> Self {
        let lines = &self.lines[self.lines_between(window.lo.y, window.hi.y - pitch.y + 1)];
        let segments = lines.iter().flat_map(|(_, line)| &(*self.all)[line.clone()]);
        Self::indexed(
            segments.filter(|segment| segment.pitch() == pitch).filter_map(|segment| segment.within(window)).collect(),
        )
    }

    fn indexed(all: IdVec<SegmentId, RowSegment>) -> Self {
        let mut lines: Vec<(Dbu, Range<usize>)> = Vec::new();
        for line in all.chunk_by(|a, b| a.rect.lo.y == b.rect.lo.y) {
            let first = lines.last().map_or(0, |(_, segments)| segments.end);
            lines.push((line[0].rect.lo.y, first..first + line.len()));
        }
        Self { tallest: all.iter().map(|segment| segment.rect.height()).max().unwrap_or(0), all, lines }
    }

    /// The sites that cells may take.
    pub fn capacity(&self) -> i64 {
        self.all.iter().map(|segment| i64::from(segment.capacity)).sum()
    }

    pub fn bounds(&self) -> Option<Rect> {
        self.all.iter().map(|segment| segment.rect).reduce(Rect::union)
    }

    /// The heights of all lines, the nearest to `y` first.
    pub fn heights_from(&self, y: Dbu) -> impl Iterator<Item = Dbu> + '_ {
        self.lines_from(y).map(|&(height, _)| height)
    }

    /// The segments at a height, from left to right.
    pub fn at_height(&self, y: Dbu) -> impl DoubleEndedIterator<Item = SegmentId> + use<> {
        self.line_at(y).map(SegmentId::new)
    }

    /// The segments that a rectangle overlaps, each with the sites that it touches there.
    pub fn under(&self, rect: Rect) -> impl Iterator<Item = (SegmentId, Range<Dbu>)> {
        let lines = self.lines[self.lines_between(rect.lo.y - self.tallest + 1, rect.hi.y)].iter();
        let near = lines.flat_map(move |(_, line)| {
            let ahead = (self.first_ending_after(line, rect.lo.x)..line.end).map(SegmentId::new);
            ahead.take_while(move |&segment| self.all[segment].rect.lo.x < rect.hi.x)
        });
        near.filter_map(move |id| {
            let segment = &self.all[id];
            let Rect { lo, hi } = segment.rect.intersection(rect)?.shifted(Point::ORIGIN - segment.rect.lo);
            Some((id, lo.x / segment.step..(hi.x + segment.step - 1) / segment.step))
        })
    }

    /// The segment of least price among those within `reach` of `want`. A price is never below the segment's
    /// [`remoteness`](RowSegment::remoteness), which is what ends the search early.
    pub fn cheapest(
        &self,
        want: Rect,
        reach: f64,
        mut price: impl FnMut(SegmentId) -> Option<f64>,
    ) -> Option<SegmentId> {
        let (mut best, mut least) = (None, f64::INFINITY);
        for (y, line) in self.lines_from(want.lo.y) {
            let rise = square(*y, want.lo.y);
            if rise >= least.min(reach * reach) {
                break;
            }
            let mut visit = |index| {
                let segment = SegmentId::new(index);
                let rect = self.all[segment].rect;
                let in_reach = rise + square(rect.clamp(want.lo).x, want.lo.x) < least.min(reach * reach);
                if in_reach && let Some(price) = price(segment).filter(|&price| price < least) {
                    (best, least) = (Some(segment), price);
                }
                in_reach
            };
            let split = self.first_ending_after(line, want.lo.x);
            (split..line.end).all(&mut visit);
            (line.start..split).rev().all(&mut visit);
        }
        best
    }

    /// The nearest of the segments that `suit`.
    pub fn nearest(&self, want: Rect, mut suit: impl FnMut(SegmentId) -> bool) -> Option<SegmentId> {
        self.cheapest(want, f64::INFINITY, |segment| suit(segment).then(|| self.all[segment].remoteness(want)))
    }

    /// The location of a cell whose padded box has this position.
    pub fn location(&self, position: SitePosition, padded: PaddedWidth, mirrored: bool) -> Location {
        let segment = &self.all[position.segment];
        let at = segment.rect.lo + Point::new((position.site + padded.left) * segment.step, 0);
        Location { at, orient: rules::orient(segment.is_upside_down(), mirrored), status: Status::Placed }
    }

    /// The position of a padded box that lies on the sites of one segment of this pitch.
    pub fn position_of(&self, padded: Rect, pitch: Point) -> Option<SitePosition> {
        let line = self.line_at(padded.lo.y);
        let segment = SegmentId::new(Some(self.first_ending_after(&line, padded.lo.x)).filter(|at| line.contains(at))?);
        let rect = self.all[segment].rect;
        let offset = padded.lo.x - rect.lo.x;
        let fits = self.all[segment].pitch() == pitch && rect.contains(padded) && offset % pitch.x == 0;
        fits.then_some(SitePosition { segment, site: offset / pitch.x })
    }

    /// The lines that begin from `bottom` up to, but not at, `top`.
    fn lines_between(&self, bottom: Dbu, top: Dbu) -> Range<usize> {
        let [first, last] = [bottom, top.max(bottom)].map(|y| self.lines.partition_point(|&(height, _)| height < y));
        first..last
    }

    fn line_at(&self, y: Dbu) -> Range<usize> {
        self.lines.binary_search_by_key(&y, |&(height, _)| height).map_or(0..0, |line| self.lines[line].1.clone())
    }

    fn first_ending_after(&self, line: &Range<usize>, x: Dbu) -> usize {
        line.start + (*self.all)[line.clone()].partition_point(|segment| segment.rect.hi.x <= x)
    }

    fn lines_from(&self, y: Dbu) -> impl Iterator<Item = &(Dbu, Range<usize>)> {
        let (below, above) = self.lines.split_at(self.lines.partition_point(|&(height, _)| height < y));
        let (mut below, mut above) = (below.iter().rev().peekable(), above.iter().peekable());
        std::iter::from_fn(move || match (below.peek(), above.peek()) {
            (Some(down), Some(up)) if down.0.abs_diff(y) < up.0.abs_diff(y) => below.next(),
            _ => above.next().or_else(|| below.next()),
        })
    }
}
