//! Seats the cells that cannot stand just anywhere, such as those of several rows: the largest first, each on the
//! nearest free sites whose rails match its own.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::lanes::{LaneId, Lanes, square};
use super::rules::{self, Rules, home_region};
use crate::design::technology::Usage;
use crate::design::{CellId, Dbu, Design, IdVec, Master, Point, Rect, RegionId, SiteId, Spot};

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
        let (corner, upside_down) = floor.nearest(cell, want).ok_or(cell)?;
        floor.take(Rect::sized(corner, want.size()));
        let at = corner + Point::new(rules.claim(design, cell).left * rules.pitch.x, 0);
        let mirrored = rules::is_mirrored(design.placement.cells[cell].orient);
        spots[index] = Spot::placed(at, rules::orient(upside_down, mirrored));
    }
    Ok(spots)
}

/// The sites that are still free.
struct Floor<'a> {
    design: &'a Design,
    rules: &'a Rules,
    lanes: &'a Lanes,
    left: Dbu,
    /// The sorted spans of x that are free in each lane.
    free: IdVec<LaneId, Vec<(Dbu, Dbu)>>,
    /// The heights at which each site has a row.
    site_rows: BTreeSet<(SiteId, Dbu)>,
    /// The rails at the bottom and the top of an upright row.
    row_rails: Option<[Usage; 2]>,
}

impl<'a> Floor<'a> {
    fn new(design: &'a Design, rules: &'a Rules, lanes: &'a Lanes) -> Self {
        let single = design.tech.masters.iter().filter(|m| m.class.sits_in_rows() && m.size.y == rules.pitch.y);
        Self {
            design,
            rules,
            lanes,
            left: design.core().lo.x,
            free: lanes.all.iter().map(|lane| vec![(lane.rect.lo.x, lane.rect.hi.x)]).collect(),
            site_rows: design.floorplan.rows.iter().map(|row| (row.site, row.origin.y)).collect(),
            row_rails: single.filter_map(rails).find(|[bottom, top]| bottom != top),
        }
    }

    /// The nearest corner for a cell's claim, and whether the cell is upside down there.
    fn nearest(&self, cell: CellId, want: Rect) -> Option<(Point, bool)> {
        let (master, home) = (self.design.master(cell), home_region(self.design, cell));
        let (mut best, mut least) = (None, f64::INFINITY);
        for y in self.lanes.heights_from(want.lo.y) {
            if square(y, want.lo.y) >= least {
                break;
            }
            let Some(upside_down) = self.way_up(master, y) else { continue };
            let level = want.shifted(Point::new(0, y - want.lo.y));
            for x in [true, false].into_iter().filter_map(|rightwards| self.slide(level, home, rightwards)) {
                let cost = square(x, want.lo.x) + square(y, want.lo.y);
                if cost < least {
                    (best, least) = (Some((Point::new(x, y), upside_down)), cost);
                }
            }
        }
        best
    }

    /// Whether a master that begins at `y` is upside down; `None` if it cannot begin there.
    fn way_up(&self, master: &Master, y: Dbu) -> Option<bool> {
        let has_rows = |site| self.site_rows.range((site, Dbu::MIN)..=(site, Dbu::MAX)).next().is_some();
        if master.site.is_some_and(|site| has_rows(site) && !self.site_rows.contains(&(site, y))) {
            return None;
        }
        let row_is_upside_down = self.lanes.all[self.lanes.at_height(y).next()?].upside_down;
        match self.row_rails.zip(rails(master)).filter(|_| master.size.y > self.rules.pitch.y) {
            Some((of_row, own)) => [row_is_upside_down, !row_is_upside_down]
                .into_iter()
                .find(|&upside_down| own[usize::from(upside_down)] == of_row[usize::from(row_is_upside_down)]),
            None => Some(row_is_upside_down),
        }
    }

    /// The first x in one direction at which all rows under `rect` are free.
    fn slide(&self, rect: Rect, home: Option<RegionId>, rightwards: bool) -> Option<Dbu> {
        let mut x = rect.lo.x;
        loop {
            let mut heights = self.heights(rect);
            let next =
                heights.try_fold(x, |x, y| self.slide_in_row(Point::new(x, y), rect.width(), home, rightwards))?;
            if next == x {
                return Some(x);
            }
            x = next;
        }
    }

    fn slide_in_row(&self, from: Point, width: Dbu, home: Option<RegionId>, rightwards: bool) -> Option<Dbu> {
        let step = self.rules.pitch.x;
        let lanes = self.lanes.at_height(from.y).filter(|&lane| self.lanes.all[lane].admits(home));
        let mut spans = lanes.flat_map(|lane| &self.free[lane]);
        let fit = |&(lo, hi): &(Dbu, Dbu)| {
            let spare = (hi - lo - width) / step;
            let leaves_no_sliver = |&site: &Dbu| self.rules.allows_spare(site) && self.rules.allows_spare(spare - site);
            let site = if rightwards {
                ((from.x - lo + step - 1).div_euclid(step).max(0)..=spare).find(leaves_no_sliver)
            } else {
                (0..=spare.min((from.x - lo).div_euclid(step))).rfind(leaves_no_sliver)
            };
            site.map(|site| lo + site * step)
        };
        if rightwards { spans.find_map(fit) } else { spans.rev().find_map(fit) }
    }

    fn take(&mut self, rect: Rect) {
        for lane in self.heights(rect).flat_map(|y| self.lanes.at_height(y)) {
            let spans = &mut self.free[lane];
            if let Some(index) = spans.iter().position(|&(lo, hi)| lo <= rect.lo.x && rect.hi.x <= hi) {
                let (lo, hi) = spans[index];
                spans.splice(index..=index, [(lo, rect.lo.x), (rect.hi.x, hi)].into_iter().filter(|(lo, hi)| lo < hi));
            }
        }
    }

    fn heights(&self, rect: Rect) -> impl Iterator<Item = Dbu> + use<> {
        (rect.lo.y..rect.hi.y).step_by(self.rules.pitch.y as usize)
    }
}

/// The supplies at the bottom and at the top of a master, if it has two different ones anywhere.
fn rails(master: &Master) -> Option<[Usage; 2]> {
    let mut rails = Vec::new();
    for pin in master.pins.iter().filter(|pin| pin.usage.is_supply()) {
        rails.extend(pin.shapes.iter().map(|shape| (shape.rect.centre().y, pin.usage)));
    }
    rails.sort_by_key(|&(y, _)| y);
    rails.dedup_by_key(|&mut (_, usage)| usage);
    match rails[..] {
        [(_, bottom), .., (_, top)] => Some([bottom, top]),
        _ => None,
    }
}
