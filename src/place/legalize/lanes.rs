//! The open runs of sites, indexed for the question "which is the best one near here?".

use std::ops::Range;

use super::rules::{self, Rules};
use crate::design::floorplan::RegionKind;
use crate::design::ids::define_ids;
use crate::design::{CellId, Dbu, Design, Id, IdVec, Point, Rect, RegionId, Spot, Status};
use crate::floorplan::space::{self, Purpose};

define_ids! {
    /// A run of open sites.
    LaneId,
}

/// A run of open sites within one row and one region.
#[derive(Debug, Clone, Copy)]
pub struct Lane {
    pub rect: Rect,
    pub sites: Dbu,
    pub upside_down: bool,
    pub region: Option<RegionId>,
    /// Cells of no region may stand here.
    pub is_public: bool,
}

impl Lane {
    /// Whether a cell that belongs in `home` may stand here.
    pub fn admits(&self, home: Option<RegionId>) -> bool {
        home == self.region || home.is_none() && self.is_public
    }

    /// The corner nearest to that of `want` at which it lies within the lane.
    pub fn nearest(&self, want: Rect) -> Point {
        Point::new(want.lo.x.min(self.rect.hi.x - want.width()).max(self.rect.lo.x), self.rect.lo.y)
    }

    /// The square of the way that `want` has to go to lie within the lane.
    pub fn remoteness(&self, want: Rect) -> f64 {
        let to = self.nearest(want);
        square(to.x, want.lo.x) + square(to.y, want.lo.y)
    }
}

/// Where a cell of one row stands: its claim begins `site` sites into `lane`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Seat {
    pub lane: LaneId,
    pub site: Dbu,
}

/// Lanes from bottom to top and from left to right. Those at one height form a line.
#[derive(Debug)]
pub struct Lanes {
    pub all: IdVec<LaneId, Lane>,
    /// The height of each line, and its lanes.
    lines: Vec<(Dbu, Range<usize>)>,
}

impl Lanes {
    /// What is left when the `standing` cells, like the fixed ones, keep their claims.
    pub fn around(design: &Design, rules: &Rules, purpose: Purpose, standing: &[CellId]) -> Self {
        Self::outside(design, rules, purpose, standing, &[])
    }

    /// [`Self::around`], less the `closed` areas.
    pub fn outside(design: &Design, rules: &Rules, purpose: Purpose, standing: &[CellId], closed: &[Rect]) -> Self {
        let fixed = design.netlist.cells.ids().filter(|&cell| !design.is_movable(cell));
        let in_rows = fixed.filter(|&cell| design.master(cell).class.sits_in_rows());
        let claims = in_rows.chain(standing.iter().copied()).map(|cell| rules.claimed_rect(design, cell));
        let segments =
            space::open_segments_around(design, purpose, &Vec::from_iter(claims.chain(closed.iter().copied())));
        let lanes = segments.iter().filter(|segment| segment.step == rules.pitch.x).map(|segment| Lane {
            rect: segment.rect,
            sites: segment.sites(),
            upside_down: segment.orient.is_upside_down(),
            region: segment.region,
            is_public: segment.region.is_none_or(|region| design.floorplan.regions[region].kind != RegionKind::Fence),
        });
        let mut lanes: Vec<Lane> = lanes.collect();
        if rules.bans_single_gaps {
            super::slivers::avoid(&mut lanes, design, rules.pitch, standing);
        }
        Self::indexed(lanes.into())
    }

    /// The lanes of a legal placement, and the seats of the `seated` cells. One that turns out to have no seat
    /// joins the `standing` cells, which close the sites under them.
    pub fn seating(
        design: &Design,
        rules: &Rules,
        purpose: Purpose,
        mut seated: Vec<CellId>,
        mut standing: Vec<CellId>,
    ) -> (Self, Vec<(CellId, Seat)>) {
        loop {
            let lanes = Self::around(design, rules, purpose, &standing);
            let mut seats = Vec::with_capacity(seated.len());
            let before = standing.len();
            seated.retain(|&cell| {
                let seat = lanes.seat_of(rules.claimed_rect(design, cell), rules);
                match seat {
                    Some(seat) => seats.push((cell, seat)),
                    None => standing.push(cell),
                }
                seat.is_some()
            });
            if standing.len() == before {
                return (lanes, seats);
            }
        }
    }

    /// The lanes of one region, or of none.
    pub fn of_region(&self, region: Option<RegionId>) -> Self {
        Self::indexed(self.all.iter().filter(|lane| lane.region == region).copied().collect())
    }

    fn indexed(all: IdVec<LaneId, Lane>) -> Self {
        let mut lines: Vec<(Dbu, Range<usize>)> = Vec::new();
        for line in all.chunk_by(|a, b| a.rect.lo.y == b.rect.lo.y) {
            let first = lines.last().map_or(0, |(_, lanes)| lanes.end);
            lines.push((line[0].rect.lo.y, first..first + line.len()));
        }
        Self { all, lines }
    }

    pub fn sites(&self) -> i64 {
        self.all.iter().map(|lane| i64::from(lane.sites)).sum()
    }

    pub fn bounds(&self) -> Option<Rect> {
        self.all.iter().map(|lane| lane.rect).reduce(Rect::union)
    }

    /// The heights of all lines, the nearest to `y` first.
    pub fn heights_from(&self, y: Dbu) -> impl Iterator<Item = Dbu> + '_ {
        self.lines_from(y).map(|&(height, _)| height)
    }

    /// The lanes at a height, from left to right.
    pub fn at_height(&self, y: Dbu) -> impl DoubleEndedIterator<Item = LaneId> + use<> {
        self.line_at(y).map(LaneId::new)
    }

    /// The lane of least price among those within `reach` of `want`. A price is never below the lane's
    /// [`remoteness`](Lane::remoteness), which is what ends the search early.
    pub fn cheapest(&self, want: Rect, reach: f64, mut price: impl FnMut(LaneId) -> Option<f64>) -> Option<LaneId> {
        let (mut best, mut least) = (None, f64::INFINITY);
        for (y, line) in self.lines_from(want.lo.y) {
            let rise = square(*y, want.lo.y);
            if rise >= least.min(reach * reach) {
                break;
            }
            let mut visit = |index| {
                let lane = LaneId::new(index);
                let rect = self.all[lane].rect;
                let in_reach = rise + square(rect.clamp(want.lo).x, want.lo.x) < least.min(reach * reach);
                if in_reach && let Some(price) = price(lane).filter(|&price| price < least) {
                    (best, least) = (Some(lane), price);
                }
                in_reach
            };
            let split = self.first_ending_after(line, want.lo.x);
            (split..line.end).all(&mut visit);
            (line.start..split).rev().all(&mut visit);
        }
        best
    }

    /// The nearest of the lanes that `suit`.
    pub fn nearest(&self, want: Rect, mut suit: impl FnMut(LaneId) -> bool) -> Option<LaneId> {
        self.cheapest(want, f64::INFINITY, |lane| suit(lane).then(|| self.all[lane].remoteness(want)))
    }

    /// The spot of a cell on a seat.
    pub fn spot(&self, design: &Design, rules: &Rules, cell: CellId, seat: Seat, mirrored: bool) -> Spot {
        let lane = &self.all[seat.lane];
        let at = lane.rect.lo + Point::new((seat.site + rules.claim(design, cell).left) * rules.pitch.x, 0);
        Spot { at, orient: rules::orient(lane.upside_down, mirrored), status: Status::Placed }
    }

    fn seat_of(&self, claim: Rect, rules: &Rules) -> Option<Seat> {
        let line = self.line_at(claim.lo.y);
        let lane = LaneId::new(Some(self.first_ending_after(&line, claim.lo.x)).filter(|at| line.contains(at))?);
        let rect = self.all[lane].rect;
        let offset = claim.lo.x - rect.lo.x;
        (rect.contains(claim) && offset % rules.pitch.x == 0).then_some(Seat { lane, site: offset / rules.pitch.x })
    }

    fn line_at(&self, y: Dbu) -> Range<usize> {
        self.lines.binary_search_by_key(&y, |&(height, _)| height).map_or(0..0, |line| self.lines[line].1.clone())
    }

    fn first_ending_after(&self, line: &Range<usize>, x: Dbu) -> usize {
        line.start + (*self.all)[line.clone()].partition_point(|lane| lane.rect.hi.x <= x)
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

/// The square of the distance between two coordinates.
pub fn square(a: Dbu, b: Dbu) -> f64 {
    (f64::from(a) - f64::from(b)).powi(2)
}
