//! Adds cells to a legal placement, pushing their neighbours along the row as little as possible.

use super::abacus::close_single_gaps;
use crate::Result;
use crate::design::{CellId, Dbu, Design, IdVec, Status};
use crate::floorplan::lanes::{Lane, LaneId, Lanes, Seat, square};
use crate::floorplan::rules::{self, Rules, home_region};
use crate::floorplan::space::Purpose;

/// Seats the `new` cells near where they stand, among cells that are legal already, and returns the other cells
/// that had to move. Soft blockages are open to them.
pub fn insert(design: &mut Design, new: &[CellId]) -> Result<Vec<CellId>> {
    let before = design.placement.cells.clone();
    let mut is_new = IdVec::filled(false, before.len());
    new.iter().for_each(|&cell| is_new[cell] = true);
    let is_old = |&cell: &CellId| !is_new[cell] && before[cell].status == Status::Placed;
    let old: Vec<CellId> = rules::standard_cells(design).filter(is_old).collect();
    if push_in(design, &old, new).is_none() {
        super::legalize_for(design, Purpose::Buffering)?;
    }
    design.carry_blockages();
    Ok(design.movable_cells().filter(|&cell| !is_new[cell] && design.placement.cells[cell] != before[cell]).collect())
}

/// Leaves the design alone unless every new cell is an ordinary one and finds a lane with room.
fn push_in(design: &mut Design, old: &[CellId], new: &[CellId]) -> Option<()> {
    let rules = Rules::new(design);
    let is_ordinary = |cell| rules.takes_any_row(design, cell) && !rules.avoids_straps(design, cell);
    new.iter().all(|&cell| is_ordinary(cell)).then_some(())?;
    let (pushable, standing) = old.iter().partition(|&&cell| is_ordinary(cell));
    let (lanes, mut seats) = Lanes::seating(design, &rules, Purpose::Buffering, pushable, standing);
    seats.sort_unstable_by_key(|&(_, seat)| (seat.lane, seat.site));
    let mut rows: IdVec<LaneId, Occupants> = lanes.all.iter().map(|lane| Occupants::new(lane)).collect();
    for (cell, Seat { lane, site }) in seats {
        let end = rows[lane].cells.len();
        rows[lane].add(end, cell, site, rules.claim(design, cell).sites);
    }
    // Another tool may have filled a partial blockage unevenly, and then all of its room may be gone.
    if rows.iter().any(|row| row.spare < 0) {
        let limited = rows.iter_mut().zip(lanes.all.iter()).filter(|(_, lane)| lane.max_density < 1.0);
        limited.for_each(|(row, _)| row.spare = 0);
    }

    let mut touched = Vec::with_capacity(new.len());
    for &cell in new {
        let claim = rules.claim(design, cell);
        let (want, home) = (rules.claimed_rect(design, cell), home_region(design, cell));
        let opening = |lane: LaneId| {
            let site = (f64::from(want.lo.x) - f64::from(lanes.all[lane].rect.lo.x)) / f64::from(claim.pitch.x);
            let is_open = lanes.all[lane].admits(home)
                && lanes.all[lane].pitch() == claim.pitch
                && rules.allows_spare(rows[lane].spare - claim.sites);
            is_open.then(|| rows[lane].best_opening(site, claim.sites))?
        };
        let rise = |lane: LaneId| square(lanes.all[lane].rect.lo.y, want.lo.y);
        let price = |lane| opening(lane).map(|opening| opening.cost * square(claim.pitch.x, 0) + rise(lane));
        let lane = lanes.cheapest(want, f64::INFINITY, price)?;
        let Opening { index, site, .. } = opening(lane)?;
        rows[lane].open(index, site, claim.sites);
        rows[lane].add(index, cell, site, claim.sites);
        touched.push(lane);
    }

    touched.sort_unstable();
    touched.dedup();
    for lane in touched {
        let row = &mut rows[lane];
        if rules.bans_single_gaps {
            close_single_gaps(&mut row.sites, &row.widths, row.length);
        }
        for (&cell, &site) in row.cells.iter().zip(&row.sites) {
            let mirrored = rules::is_mirrored(design.placement.cells[cell].orient);
            design.placement.cells[cell] = lanes.spot(design, &rules, cell, Seat { lane, site }, mirrored);
        }
    }
    Some(())
}

/// A place for a new cell: before the occupant at `index`.
struct Opening {
    index: usize,
    site: Dbu,
    /// The sum of squared moves, in sites.
    cost: f64,
}

/// The cells of one lane, from left to right.
struct Occupants {
    length: Dbu,
    spare: Dbu,
    cells: Vec<CellId>,
    sites: Vec<Dbu>,
    widths: Vec<Dbu>,
}

impl Occupants {
    fn new(lane: &Lane) -> Self {
        Self { length: lane.sites, spare: lane.capacity, cells: Vec::new(), sites: Vec::new(), widths: Vec::new() }
    }

    fn add(&mut self, index: usize, cell: CellId, site: Dbu, width: Dbu) {
        self.cells.insert(index, cell);
        self.sites.insert(index, site);
        self.widths.insert(index, width);
        self.spare -= width;
    }

    /// Tries sites outwards from `want` until the distance alone costs more than the best so far.
    fn best_opening(&self, want: f64, width: Dbu) -> Option<Opening> {
        let last = self.length - width;
        let first = (want.round() as Dbu).clamp(0, last);
        let mut best: Option<Opening> = None;
        for site in (0..=last).flat_map(|step| [first + step, first - step - 1]) {
            let own = (f64::from(site) - want).powi(2);
            if !(0..=last).contains(&site) {
                continue;
            }
            let least = best.as_ref().map_or(f64::INFINITY, |best| best.cost);
            if own >= least {
                break;
            }
            let after = self.sites.partition_point(|&other| other < site);
            for index in [after, after.saturating_sub(1)] {
                let mut cost = own;
                let fits = self.pushes(index, site, width, |other, to| cost += square(self.sites[other], to));
                if fits && best.as_ref().is_none_or(|best| cost < best.cost) {
                    best = Some(Opening { index, site, cost });
                }
            }
        }
        best
    }

    fn open(&mut self, index: usize, site: Dbu, width: Dbu) {
        let mut moves = Vec::new();
        self.pushes(index, site, width, |other, to| moves.push((other, to)));
        moves.into_iter().for_each(|(other, to)| self.sites[other] = to);
    }

    /// Reports where a new cell would push which occupants, and whether all stay within the lane.
    fn pushes(&self, index: usize, site: Dbu, width: Dbu, mut push: impl FnMut(usize, Dbu)) -> bool {
        let (mut start, mut end) = (site, site + width);
        for other in (0..index).rev() {
            if self.sites[other] + self.widths[other] <= start {
                break;
            }
            start -= self.widths[other];
            push(other, start);
        }
        for other in index..self.sites.len() {
            if self.sites[other] >= end {
                break;
            }
            push(other, end);
            end += self.widths[other];
        }
        start >= 0 && end <= self.length
    }
}
