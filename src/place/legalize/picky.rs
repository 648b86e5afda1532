//! Seats the cells that cannot stand just anywhere, such as those of several rows: the largest first, each on the
//! nearest free sites whose rails match its own.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::design::floorplan::Row;
use crate::design::{CellId, Dbu, Design, IdVec, Point, Rect, SiteId, Spot};
use crate::floorplan::lanes::{LaneId, Lanes, square};
use crate::floorplan::rules::{self, Rules, home_region};

/// Where along its rows a cell would like to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// Where it is.
    Stay,
    /// At the left end, which leaves the other sites in one piece.
    Huddle,
}

/// Returns the spots of all `cells`, or one that has no room.
pub fn seat(design: &Design, rules: &Rules, lanes: &Lanes, cells: &[CellId], aim: Aim) -> Result<Vec<Spot>, CellId> {
    let mut floor = Floor::new(design, rules, lanes);
    let mut order: Vec<usize> = (0..cells.len()).collect();
    // Members of regions have less choice, so they choose first.
    order.sort_by_key(|&i| (home_region(design, cells[i]).is_none(), Reverse(design.master(cells[i]).area())));
    let mut spots = vec![Spot::default(); cells.len()];
    for index in order {
        let cell = cells[index];
        let mut want = rules.claimed_rect(design, cell);
        if aim == Aim::Huddle {
            want = want.shifted(Point::new(floor.left - want.lo.x, 0));
        }
        let place = floor.nearest(cell, want).ok_or(cell)?;
        floor.take(&place, want.width());
        let claim = rules.claim(design, cell);
        let at = place.corner + Point::new(claim.left * claim.pitch.x, 0);
        let mirrored = rules::is_mirrored(design.placement.cells[cell].orient);
        spots[index] = Spot::placed(at, rules::orient(place.upside_down, mirrored));
    }
    Ok(spots)
}

/// Free sites for a cell's claim.
struct Place {
    corner: Point,
    upside_down: bool,
    /// From the lowest up.
    lanes: Vec<LaneId>,
}

/// The sites that are still free.
struct Floor<'a> {
    design: &'a Design,
    rules: &'a Rules,
    lanes: &'a Lanes,
    left: Dbu,
    /// The sorted spans of x that are free in each lane.
    free: IdVec<LaneId, Vec<(Dbu, Dbu)>>,
    /// What is left of each lane's capacity.
    spare: IdVec<LaneId, Dbu>,
    /// The rows of each site at each height, from left to right.
    site_rows: BTreeMap<SiteId, BTreeMap<Dbu, Vec<&'a Row>>>,
}

impl<'a> Floor<'a> {
    fn new(design: &'a Design, rules: &'a Rules, lanes: &'a Lanes) -> Self {
        let mut rows: Vec<&Row> = design.floorplan.rows.iter().collect();
        rows.sort_by_key(|row| row.origin.x);
        let mut site_rows: BTreeMap<SiteId, BTreeMap<Dbu, Vec<&Row>>> = BTreeMap::new();
        rows.into_iter()
            .for_each(|row| site_rows.entry(row.site).or_default().entry(row.origin.y).or_default().push(row));
        Self {
            design,
            rules,
            lanes,
            left: design.core().lo.x,
            free: lanes.all.iter().map(|lane| vec![(lane.rect.lo.x, lane.rect.hi.x)]).collect(),
            spare: lanes.all.iter().map(|lane| lane.capacity).collect(),
            site_rows,
        }
    }

    /// The nearest place for a cell's claim.
    fn nearest(&self, cell: CellId, want: Rect) -> Option<Place> {
        let (mut best, mut least) = (None, f64::INFINITY);
        for y in self.lanes.heights_from(want.lo.y) {
            if square(y, want.lo.y) >= least {
                break;
            }
            let level = want.shifted(Point::new(0, y - want.lo.y));
            for place in [true, false].into_iter().filter_map(|rightwards| self.slide(cell, level, rightwards)) {
                let cost = square(place.corner.x, want.lo.x) + square(y, want.lo.y);
                if cost < least {
                    (best, least) = (Some(place), cost);
                }
            }
        }
        best
    }

    /// The first place in one direction at which all rows under `rect` are free, and their rails match the cell's.
    fn slide(&self, cell: CellId, rect: Rect, rightwards: bool) -> Option<Place> {
        let (mut corner, width, mut lanes) = (rect.lo, rect.width(), Vec::new());
        loop {
            let (mut x, mut y) = (self.slide_onto_own_site(cell, corner, width, rightwards)?, corner.y);
            lanes.clear();
            while y < rect.hi.y {
                let lane;
                (x, lane) = self.slide_in_row(cell, Point::new(x, y), width, rightwards)?;
                y = self.lanes.all[lane].rect.hi.y;
                lanes.push(lane);
            }
            if std::mem::replace(&mut corner.x, x) != x {
                continue;
            }
            let under = lanes.iter().map(|&lane| &self.lanes.all[lane]);
            let rows =
                under.clone().map(|lane| (Rect::new(x, lane.rect.lo.y, x + width, lane.rect.hi.y), lane.upside_down));
            if let Some(upside_down) = self.rules.rails.way_up(self.design.master(cell), &Vec::from_iter(rows)) {
                return Some(Place { corner, upside_down, lanes });
            }
            // The rails can differ only in other lanes.
            corner.x = match rightwards {
                true => under.map(|lane| lane.rect.hi.x).min()?,
                false => under.map(|lane| lane.rect.lo.x).max()? - width,
            };
        }
    }

    /// A cell whose site has rows must begin in one of them.
    fn slide_onto_own_site(&self, cell: CellId, from: Point, width: Dbu, rightwards: bool) -> Option<Dbu> {
        let Some(levels) = self.design.master(cell).site.and_then(|site| self.site_rows.get(&site)) else {
            return Some(from.x);
        };
        let claim = self.rules.claim(self.design, cell);
        let margin = claim.left * claim.pitch.x;
        let fit = |row: &&Row| {
            let span = (row.origin.x - margin, row.rect(&self.design.tech).hi.x + width - margin - row.step);
            slide_in_span(span, row.step, from.x, width, rightwards, |_, _| true)
        };
        let mut rows = levels.get(&from.y)?.iter();
        if rightwards { rows.find_map(fit) } else { rows.rev().find_map(fit) }
    }

    fn slide_in_row(&self, cell: CellId, from: Point, width: Dbu, rightwards: bool) -> Option<(Dbu, LaneId)> {
        let (home, step) = (home_region(self.design, cell), self.rules.pitch(self.design, cell).x);
        let suits = |&id: &LaneId| {
            let lane = &self.lanes.all[id];
            lane.admits(home) && lane.step == step && self.spare[id] >= width / step
        };
        let lanes = self.lanes.at_height(from.y).filter(suits);
        let mut spans = lanes.flat_map(|lane| self.free[lane].iter().map(move |&span| (span, lane)));
        let leaves_no_sliver = |left, right| self.rules.allows_spare(left) && self.rules.allows_spare(right);
        let fit = |(span, lane)| Some((slide_in_span(span, step, from.x, width, rightwards, leaves_no_sliver)?, lane));
        if rightwards { spans.find_map(fit) } else { spans.rev().find_map(fit) }
    }

    fn take(&mut self, place: &Place, width: Dbu) {
        let (start, end) = (place.corner.x, place.corner.x + width);
        for &lane in &place.lanes {
            self.spare[lane] -= width / self.lanes.all[lane].step;
            let spans = &mut self.free[lane];
            if let Some(index) = spans.iter().position(|&(lo, hi)| lo <= start && end <= hi) {
                let (lo, hi) = spans[index];
                spans.splice(index..=index, [(lo, start), (end, hi)].into_iter().filter(|(lo, hi)| lo < hi));
            }
        }
    }
}

/// The first x from `from` on at which `width` lies on the sites of a span, and the sites left and right are `allowed`.
fn slide_in_span(
    (lo, hi): (Dbu, Dbu),
    step: Dbu,
    from: Dbu,
    width: Dbu,
    rightwards: bool,
    allowed: impl Fn(Dbu, Dbu) -> bool,
) -> Option<Dbu> {
    let spare = (hi - lo - width).div_euclid(step);
    let is_allowed = |&site: &Dbu| allowed(site, spare - site);
    let site = if rightwards {
        ((from - lo + step - 1).div_euclid(step).max(0)..=spare).find(is_allowed)
    } else {
        (0..=spare.min((from - lo).div_euclid(step))).rfind(is_allowed)
    };
    site.map(|site| lo + site * step)
}
