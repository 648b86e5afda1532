//! Row assignment: gives each cell of one row a segment with room for it.
//!
//! Cells go from left to right, each to the segment where it costs least, as in Abacus. That alone fails in nearly
//! full or fragmented rows, where the sites that remain are scattered in pieces too small for any cell. So a cell
//! that finds no room nearby moves in anyway, and its segment then gathers spare sites from others: by moving cells, or
//! by trading wider ones for narrower ones, from segment to segment so that no cell goes far.

use std::cmp::Reverse;

use super::abacus::{RowPacker, close_one_site_gaps};
use super::row_cell::RowCell;
use crate::design::{CellId, Dbu, IdVec, Point, Rect};
use crate::floorplan::rules::SpacingRules;
use crate::floorplan::segment::square;
use crate::floorplan::segments::{RowSegments, SegmentId, SitePosition};

/// How far a cell looks for room before room is brought to it, in rows.
const REACH_ROWS: f64 = 5.0;
/// How many segments are asked in vain to pass their spare sites along before cells are sent straight to them.
const RELAY_ATTEMPTS: usize = 24;

/// Legalizes all items, or returns one for which no room can be made.
pub fn assign(
    segments: &RowSegments,
    rules: &SpacingRules,
    pitch: Point,
    items: &mut [RowCell],
) -> Result<Vec<(CellId, SitePosition)>, RowCell> {
    let mut assignment = Assignment::new(segments, rules, pitch);
    items.sort_unstable_by_key(|item| (item.want.centre().x, item.cell));
    let mut unassigned = assignment.sweep(items);
    if assignment.force_in(&mut unassigned, REACH_ROWS * f64::from(pitch.y)).is_err() {
        // As a matter of bin packing, narrow cells had better fill what wide ones leave, however far they go.
        assignment = Assignment::new(segments, rules, pitch);
        assignment.force_in(items, f64::INFINITY)?;
    }
    Ok(assignment.pack())
}

/// One cell leaves a segment for another, and perhaps a narrower one comes back. Both are indices into `members`.
#[derive(Debug, Clone, Copy)]
struct Exchange {
    leaves: usize,
    returns: Option<usize>,
}

struct Assignment<'a> {
    segments: &'a RowSegments,
    rules: &'a SpacingRules,
    pitch: Point,
    members: IdVec<SegmentId, Vec<RowCell>>,
    spare: IdVec<SegmentId, Dbu>,
}

impl<'a> Assignment<'a> {
    fn new(segments: &'a RowSegments, rules: &'a SpacingRules, pitch: Point) -> Self {
        let spare = segments.all.iter().map(|segment| segment.capacity).collect();
        Self { segments, rules, pitch, members: IdVec::filled(Vec::new(), segments.all.len()), spare }
    }

    fn has_room(&self, segment: SegmentId, item: &RowCell) -> bool {
        self.rules.allows_spare(self.spare[segment] - item.sites)
    }

    fn add(&mut self, segment: SegmentId, item: RowCell) {
        self.spare[segment] -= item.sites;
        self.members[segment].push(item);
    }

    fn remove(&mut self, segment: SegmentId, index: usize) -> RowCell {
        let item = self.members[segment].swap_remove(index);
        self.spare[segment] += item.sites;
        item
    }

    fn wanted_site(&self, segment: SegmentId, item: &RowCell) -> f64 {
        (f64::from(item.want.lo.x) - f64::from(self.segments.all[segment].rect.lo.x)) / f64::from(self.pitch.x)
    }

    /// Assigns items that are sorted by x, and returns those without room nearby.
    fn sweep(&mut self, items: &[RowCell]) -> Vec<RowCell> {
        let mut packers: IdVec<SegmentId, RowPacker> =
            self.segments.all.iter().map(|segment| RowPacker::new(segment.sites)).collect();
        let (reach, site_squared) = (REACH_ROWS * f64::from(self.pitch.y), square(self.pitch.x, 0));
        let mut unassigned = Vec::new();
        for item in items {
            let price = |segment| {
                let along = || packers[segment].price(self.wanted_site(segment, item), item.sites) * site_squared;
                self.has_room(segment, item)
                    .then(|| along() + square(self.segments.all[segment].rect.lo.y, item.want.lo.y))
            };
            match self.segments.cheapest(item.want, reach, price) {
                Some(segment) => {
                    packers[segment].push(self.wanted_site(segment, item), item.sites);
                    self.add(segment, *item);
                }
                None => unassigned.push(*item),
            }
        }
        unassigned
    }

    /// Assigns items, the widest first, and makes room for those that have none within `reach`.
    fn force_in(&mut self, items: &mut [RowCell], reach: f64) -> Result<(), RowCell> {
        items.sort_unstable_by_key(|item| (Reverse(item.sites), item.cell));
        for &item in &*items {
            let price =
                |segment| self.has_room(segment, &item).then(|| self.segments.all[segment].remoteness(item.want));
            // Narrower cells are easier to move, so only they are counted on to give way.
            let could_hold = |segment| {
                let widths = self.members[segment].iter().map(|other| other.sites);
                let yielding: Dbu = widths.filter(|&sites| sites < item.sites).sum();
                self.rules.allows_spare(self.spare[segment] + yielding - item.sites)
            };
            let segment = (self.segments.cheapest(item.want, reach, price))
                .or_else(|| self.segments.nearest(item.want, could_hold))
                .or_else(|| {
                    self.segments.nearest(item.want, |segment| self.segments.all[segment].capacity > item.sites)
                })
                .ok_or(item)?;
            self.add(segment, item);
            self.relieve(segment, self.segments.all[segment].nearest(item.want)).ok_or(item)?;
        }
        Ok(())
    }

    /// How many sites a segment has to gain.
    fn need(&self, segment: SegmentId) -> Dbu {
        if self.rules.allows_spare(self.spare[segment]) { 0 } else { self.spare[segment].abs() }
    }

    /// Gathers spare sites in a segment that is overfull around `at`.
    fn relieve(&mut self, crowded: SegmentId, at: Point) -> Option<()> {
        let here = Rect::between(at, at);
        let mut asked = vec![crowded];
        while self.need(crowded) > 0 && asked.len() <= RELAY_ATTEMPTS {
            let is_donor = |segment| self.spare[segment] > 0 && !asked.contains(&segment);
            let Some(donor) = self.segments.nearest(here, is_donor) else { break };
            if !self.relay(donor, crowded, at) {
                asked.push(donor);
            }
        }
        while self.need(crowded) > 0 {
            let exchange = |donor| self.best_exchange(crowded, donor, self.need(crowded));
            let donor = self.segments.nearest(here, |segment| exchange(segment).is_some())?;
            self.exchange(crowded, donor, exchange(donor)?);
        }
        Some(())
    }

    /// Hands a donor's spare sites along the segments on the way to `at`, and says whether any arrived.
    fn relay(&mut self, donor: SegmentId, crowded: SegmentId, at: Point) -> bool {
        let from = self.segments.all[donor].rect.clamp(at);
        let hops = from.distance(at) / i64::from(self.pitch.y);
        let between = |a: Dbu, b: Dbu, hop| (i64::from(a) + (i64::from(b) - i64::from(a)) * hop / hops) as Dbu;
        let stops = (1..hops).map(|hop| Point::new(between(from.x, at.x, hop), between(from.y, at.y, hop)));
        let on_the_way = stops.filter_map(|stop| self.segments.nearest(Rect::between(stop, stop), |_| true));
        let mut taker = donor;
        for giver in on_the_way.take_while(|&segment| segment != crowded).chain([crowded]) {
            if let Some(exchange) = self.best_exchange(giver, taker, self.need(crowded)) {
                self.exchange(giver, taker, exchange);
                taker = giver;
            }
        }
        taker == crowded
    }

    /// The exchange that frees sites in `giver` at the least cost for each of those that are `needed`.
    fn best_exchange(&self, giver: SegmentId, taker: SegmentId, needed: Dbu) -> Option<Exchange> {
        if giver == taker || self.spare[taker] <= 0 {
            return None;
        }
        let returns = self.offers(taker, giver);
        let mut best = (f64::INFINITY, None);
        for (width, leaves, cost) in self.offers(giver, taker) {
            let swaps = returns.iter().map(|&(other, index, more)| (width - other, Some(index), cost + more));
            for (freed, returns, cost) in swaps.chain([(width, None, cost)]) {
                let is_sound = freed > 0
                    && self.rules.allows_spare(self.spare[taker] - freed)
                    && self.rules.allows_spare((self.spare[giver] + freed).max(0));
                // Any exchange costs something, so that one large beats several small.
                let rate = (cost.max(0.0) + square(self.pitch.y, 0)) / f64::from(freed.min(needed));
                if is_sound && rate < best.0 {
                    best = (rate, Some(Exchange { leaves, returns }));
                }
            }
        }
        best.1
    }

    /// For each width in a segment, the member that minds least going to another: `(width, index, cost)`.
    fn offers(&self, from: SegmentId, to: SegmentId) -> Vec<(Dbu, usize, f64)> {
        let mut offers: Vec<(Dbu, usize, f64)> = Vec::new();
        for (index, item) in self.members[from].iter().enumerate() {
            let cost = self.segments.all[to].remoteness(item.want) - self.segments.all[from].remoteness(item.want);
            match offers.iter_mut().find(|offer| offer.0 == item.sites) {
                Some(offer) if cost < offer.2 => *offer = (item.sites, index, cost),
                Some(_) => {}
                None => offers.push((item.sites, index, cost)),
            }
        }
        offers
    }

    fn exchange(&mut self, giver: SegmentId, taker: SegmentId, exchange: Exchange) {
        let leaves = self.remove(giver, exchange.leaves);
        if let Some(index) = exchange.returns {
            let returns = self.remove(taker, index);
            self.add(giver, returns);
        }
        self.add(taker, leaves);
    }

    fn pack(mut self) -> Vec<(CellId, SitePosition)> {
        let mut positions = Vec::new();
        for segment in self.segments.all.ids() {
            let mut members = std::mem::take(&mut self.members[segment]);
            members.sort_unstable_by_key(|item| (item.want.centre().x, item.cell));
            let mut packer = RowPacker::new(self.segments.all[segment].sites);
            members.iter().for_each(|item| packer.push(self.wanted_site(segment, item), item.sites));
            let widths: Vec<Dbu> = members.iter().map(|item| item.sites).collect();
            let mut sites = packer.sites(&widths);
            if self.rules.bans_one_site_gaps {
                close_one_site_gaps(&mut sites, &widths, self.segments.all[segment].sites);
            }
            positions.extend(members.iter().zip(sites).map(|(item, site)| (item.cell, SitePosition { segment, site })));
        }
        positions
    }
}
