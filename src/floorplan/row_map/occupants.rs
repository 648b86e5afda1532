//! The cells of one row segment, and how an incoming cell pushes them aside. Lengths are in sites from its left end.

use std::ops::Range;

use crate::design::{CellId, Dbu};
use crate::floorplan::segment::{RowSegment, square};

/// The part of a cell's padded box that lies in the segment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Occupant {
    pub cell: CellId,
    pub site: Dbu,
    pub width: Dbu,
    /// It may be pushed, which a cell of several rows may not.
    pub gives_way: bool,
}

impl Occupant {
    fn end(&self) -> Dbu {
        self.site + self.width
    }
}

/// A cell that wants to come in.
#[derive(Debug, Clone, Copy)]
pub struct IncomingCell {
    /// If it is an occupant already, its sites count as free.
    pub cell: Option<CellId>,
    pub want: f64,
    pub width: Dbu,
    /// The square of the furthest that it may go.
    pub max_own_cost: f64,
    pub max_pushes: usize,
    pub bans_one_site_gaps: bool,
}

/// A position for an incoming cell: before the occupant at `index`.
#[derive(Debug, Clone, Copy)]
pub struct Opening {
    pub index: usize,
    pub site: Dbu,
    /// The sum of squared displacements.
    pub cost: f64,
}

/// From left to right.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Occupants {
    length: Dbu,
    /// What is left of the segment's capacity.
    pub spare: Dbu,
    list: Vec<Occupant>,
}

impl Occupants {
    pub fn new(segment: &RowSegment) -> Self {
        Self { length: segment.sites, spare: segment.capacity, list: Vec::new() }
    }

    pub fn add(&mut self, new: Occupant) {
        self.list.insert(self.position(new.cell, new.site), new);
        self.spare -= new.width;
    }

    pub fn remove(&mut self, cell: CellId, site: Dbu) {
        self.spare += self.list.remove(self.position(cell, site)).width;
    }

    fn position(&self, cell: CellId, site: Dbu) -> usize {
        self.list.partition_point(|other| (other.site, other.cell) < (site, cell))
    }

    /// Whether the capacity allows `width` more sites once a cell has left.
    pub fn has_room(&self, width: Dbu, leaving: Option<CellId>) -> bool {
        let freed = |cell| self.list.iter().find(|other| other.cell == cell).map(|own| own.width);
        self.spare >= width || leaving.and_then(freed).is_some_and(|freed| self.spare + freed >= width)
    }

    /// The runs of sites that are free once a cell has left, from the one at the start of `near` to the one at its end.
    pub fn gaps(&self, leaving: Option<CellId>, near: Range<Dbu>) -> impl DoubleEndedIterator<Item = Range<Dbu>> {
        let [first, last] = [near.start, near.end].map(|site| self.list.partition_point(|other| other.site < site));
        let stays = move |other: &&Occupant| Some(other.cell) != leaving;
        let before = move |index: usize| {
            let end = self.list.get(index).map_or(Some(self.length), |next| stays(&next).then_some(next.site))?;
            Some(self.list[..index].iter().rfind(stays).map_or(0, Occupant::end)..end)
        };
        (first..=self.list.len().min(last + 1)).filter_map(before).filter(|gap| !gap.is_empty())
    }

    /// Tries the sites that are `clear` outwards from the wanted one, until the distance alone costs more than the
    /// best.
    pub fn best_opening(&self, new: &IncomingCell, is_clear: impl Fn(Dbu) -> bool) -> Option<Opening> {
        let last = Some(self.length - new.width).filter(|&last| last >= 0 && self.has_room(new.width, new.cell))?;
        let first = (new.want.round() as Dbu).clamp(0, last);
        let mut best: Option<Opening> = None;
        let outwards = (0..=last).flat_map(|step| [first + step, first - step - 1]);
        for site in outwards.filter(|site| (0..=last).contains(site)) {
            let own = (f64::from(site) - new.want).powi(2);
            if own >= best.map_or(f64::INFINITY, |best| best.cost)
                || (own.sqrt() - 1.0).max(0.0).powi(2) >= new.max_own_cost
            {
                break;
            } else if own >= new.max_own_cost || !is_clear(site) {
                continue;
            }
            // The last occupant that begins before the site can give way to either side.
            let after = self.list.partition_point(|other| other.site < site);
            let before = self.list[..after].iter().rposition(|other| Some(other.cell) != new.cell);
            for index in [Some(after), before].into_iter().flatten() {
                let mut cost = own;
                let fits = self.make_room(new, index, site, |other, to| cost += square(other.site, to));
                if fits && best.is_none_or(|best| cost < best.cost) {
                    best = Some(Opening { index, site, cost });
                }
            }
        }
        best
    }

    /// Reports where an incoming cell would push which occupants, and whether that is legal.
    pub fn make_room(&self, new: &IncomingCell, index: usize, site: Dbu, mut push: impl FnMut(&Occupant, Dbu)) -> bool {
        let stays = |other: &&Occupant| Some(other.cell) != new.cell;
        let (mut start, mut end, mut pushes) = (site, site + new.width, 0);
        let mut may_push = |other: &Occupant| {
            pushes += 1;
            other.gives_way && pushes <= new.max_pushes
        };
        let (mut left_wall, mut right_wall) = (0, self.length);
        for other in self.list[..index].iter().rev().filter(stays) {
            if other.end() <= start || !may_push(other) {
                left_wall = other.end();
                break;
            }
            start -= other.width;
            push(other, start);
        }
        for other in self.list[index..].iter().filter(stays) {
            if other.site >= end || !may_push(other) {
                right_wall = other.site;
                break;
            }
            push(other, end);
            end += other.width;
        }
        [start - left_wall, right_wall - end].iter().all(|&gap| gap >= 0 && !(new.bans_one_site_gaps && gap == 1))
    }
}
