//! The open runs of sites, indexed for the question "which is the best one near here?".

use std::ops::Range;

use super::rules::{self, Claim, Rules};
use super::space::{self, Purpose};
use crate::design::floorplan::RegionKind;
use crate::design::ids::define_ids;
use crate::design::{CellId, Dbu, Design, Id, IdVec, Location, Point, Rect, RegionId, Status};

/// Keeps 70% of ten sites from being six.
const SHARE_ROUNDING: f64 = 1e-3;

define_ids! {
    /// A run of open sites.
    LaneId,
}

/// A run of open sites within one row, one region and one partial blockage.
#[derive(Debug, Clone, Copy)]
pub struct Lane {
    pub rect: Rect,
    /// The distance between sites.
    pub step: Dbu,
    pub sites: Dbu,
    /// How many of them cells may take, which is fewer under a partial blockage.
    pub capacity: Dbu,
    /// The share that the partial blockage allows; 1 without.
    pub max_density: f32,
    pub upside_down: bool,
    pub region: Option<RegionId>,
    /// Cells of no region may stand here.
    pub is_public: bool,
}

impl Lane {
    /// The distance between its sites, and its height.
    pub fn pitch(&self) -> Point {
        Point::new(self.step, self.rect.height())
    }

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
#[derive(Debug, Clone)]
pub struct Lanes {
    pub all: IdVec<LaneId, Lane>,
    /// The height of each line, and its lanes.
    lines: Vec<(Dbu, Range<usize>)>,
    tallest: Dbu,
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
        let taken: Vec<Rect> = claims.chain(closed.iter().copied()).collect();
        let segments = space::open_segments_around(design, purpose, &taken);
        let lanes = segments.iter().map(|segment| Lane {
            rect: segment.rect,
            step: segment.step,
            sites: segment.sites(),
            capacity: 0,
            max_density: segment.max_density,
            upside_down: segment.orient.is_upside_down(),
            region: segment.region,
            is_public: segment.region.is_none_or(|region| design.floorplan.regions[region].kind != RegionKind::Fence),
        });
        let mut lanes: Vec<Lane> = lanes.collect();
        if rules.bans_single_gaps {
            super::slivers::avoid(&mut lanes, design, standing);
        }
        let mut lanes = Self::indexed(lanes.into());
        lanes.set_capacities(design, rules, &taken[..taken.len() - closed.len()]);
        lanes
    }

    /// What the `claims` take of a partial blockage beyond its share, the lanes beside them give up.
    fn set_capacities(&mut self, design: &Design, rules: &Rules, claims: &[Rect]) {
        for lane in self.all.iter_mut() {
            lane.capacity = (f64::from(lane.sites) * f64::from(lane.max_density) + SHARE_ROUNDING) as Dbu;
        }
        for (area, share) in space::partial_blockages(design) {
            for (claim, inside) in claims.iter().filter_map(|claim| Some((claim, claim.intersection(area)?))) {
                let excess = (inside.width() as f32 * (1.0 - share)).ceil() as Dbu;
                for (_, line) in &self.lines[self.lines_between(claim.lo.y, claim.hi.y)] {
                    let mut owed = excess;
                    for lane in (*self.all)[line.clone()].iter_mut().filter(|lane| lane.rect.overlaps(area)) {
                        let sites = ((owed + lane.step - 1) / lane.step).clamp(0, lane.capacity);
                        (lane.capacity, owed) = (lane.capacity - sites, owed - sites * lane.step);
                    }
                }
            }
        }
        for lane in self.all.iter_mut().filter(|lane| !rules.allows_spare(lane.sites - lane.capacity)) {
            lane.capacity -= 1;
        }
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
                let seat = lanes.seat_of(rules.claimed_rect(design, cell), rules.pitch(design, cell));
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

    /// The lanes that pass a test.
    pub fn filtered(&self, keep: impl Fn(&Lane) -> bool) -> Self {
        Self::indexed(self.all.iter().copied().filter(keep).collect())
    }

    /// The whole sites of one pitch that lie in a window. A lane under a partial blockage that is cut has no capacity,
    /// since its other part may have used that up.
    pub fn within(&self, window: Rect, pitch: Point) -> Self {
        let lines = &self.lines[self.lines_between(window.lo.y, window.hi.y - pitch.y + 1)];
        let lanes = lines.iter().flat_map(|(_, line)| &(*self.all)[line.clone()]);
        let clip = |lane: &Lane| {
            let beyond = [window.lo.x - lane.rect.lo.x, lane.rect.hi.x - window.hi.x];
            let [left, right] = beyond.map(|length| (length.max(0) + pitch.x - 1) / pitch.x);
            let sites = Some(lane.sites - left - right).filter(|&sites| sites > 0)?;
            let rect = Rect::sized(lane.rect.lo + Point::new(left * pitch.x, 0), Point::new(sites * pitch.x, pitch.y));
            let capacity = match (lane.capacity == lane.sites, sites == lane.sites) {
                (true, _) => sites,
                (false, true) => lane.capacity,
                (false, false) => 0,
            };
            Some(Lane { rect, sites, capacity, ..*lane })
        };
        Self::indexed(lanes.filter(|lane| lane.pitch() == pitch).filter_map(clip).collect())
    }

    fn indexed(all: IdVec<LaneId, Lane>) -> Self {
        let mut lines: Vec<(Dbu, Range<usize>)> = Vec::new();
        for line in all.chunk_by(|a, b| a.rect.lo.y == b.rect.lo.y) {
            let first = lines.last().map_or(0, |(_, lanes)| lanes.end);
            lines.push((line[0].rect.lo.y, first..first + line.len()));
        }
        Self { tallest: all.iter().map(|lane| lane.rect.height()).max().unwrap_or(0), all, lines }
    }

    /// The sites that cells may take.
    pub fn capacity(&self) -> i64 {
        self.all.iter().map(|lane| i64::from(lane.capacity)).sum()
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

    /// The lanes that a rectangle overlaps, each with the sites that it touches there.
    pub fn under(&self, rect: Rect) -> impl Iterator<Item = (LaneId, Range<Dbu>)> {
        let lines = self.lines[self.lines_between(rect.lo.y - self.tallest + 1, rect.hi.y)].iter();
        let near = lines.flat_map(move |(_, line)| {
            let ahead = (self.first_ending_after(line, rect.lo.x)..line.end).map(LaneId::new);
            ahead.take_while(move |&lane| self.all[lane].rect.lo.x < rect.hi.x)
        });
        near.filter_map(move |id| {
            let lane = &self.all[id];
            let Rect { lo, hi } = lane.rect.intersection(rect)?.shifted(Point::ORIGIN - lane.rect.lo);
            Some((id, lo.x / lane.step..(hi.x + lane.step - 1) / lane.step))
        })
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
    pub fn spot(&self, seat: Seat, claim: Claim, mirrored: bool) -> Location {
        let lane = &self.all[seat.lane];
        let at = lane.rect.lo + Point::new((seat.site + claim.left) * lane.step, 0);
        Location { at, orient: rules::orient(lane.upside_down, mirrored), status: Status::Placed }
    }

    /// The seat of a claim that lies on the sites of one lane of this pitch.
    pub fn seat_of(&self, claim: Rect, pitch: Point) -> Option<Seat> {
        let line = self.line_at(claim.lo.y);
        let lane = LaneId::new(Some(self.first_ending_after(&line, claim.lo.x)).filter(|at| line.contains(at))?);
        let rect = self.all[lane].rect;
        let offset = claim.lo.x - rect.lo.x;
        let fits = self.all[lane].pitch() == pitch && rect.contains(claim) && offset % pitch.x == 0;
        fits.then_some(Seat { lane, site: offset / pitch.x })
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
