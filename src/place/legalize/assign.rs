//! Gives each cell of one row a lane with room for it.
//!
//! Cells go from left to right, each to the lane where it costs least, as in Abacus. That alone fails in nearly
//! full or fragmented rows, where the sites that remain are scattered in pieces too small for any cell. So a cell
//! that finds no room nearby moves in anyway, and its lane then gathers spare sites from others: by moving cells, or
//! by trading wider ones for narrower ones, from lane to lane so that no cell goes far.

use std::cmp::Reverse;

use super::Item;
use super::abacus::{Packer, close_single_gaps};
use crate::design::{CellId, Dbu, IdVec, Point, Rect};
use crate::floorplan::lanes::{LaneId, Lanes, Seat, square};
use crate::floorplan::rules::Rules;

/// How far a cell looks for room before room is brought to it, in rows.
const REACH_ROWS: f64 = 5.0;
/// How many lanes are asked in vain to pass their spare sites along before cells are sent straight to them.
const RELAY_ATTEMPTS: usize = 24;

/// Seats all items, or returns one for which no room can be made.
pub fn seat(lanes: &Lanes, rules: &Rules, pitch: Point, items: &mut [Item]) -> Result<Vec<(CellId, Seat)>, Item> {
    let mut assignment = Assignment::new(lanes, rules, pitch);
    items.sort_unstable_by_key(|item| (item.want.centre().x, item.cell));
    let mut homeless = assignment.sweep(items);
    if assignment.squeeze_in(&mut homeless, REACH_ROWS * f64::from(pitch.y)).is_err() {
        // As a matter of bin packing, narrow cells had better fill what wide ones leave, however far they go.
        assignment = Assignment::new(lanes, rules, pitch);
        assignment.squeeze_in(items, f64::INFINITY)?;
    }
    Ok(assignment.pack())
}

/// One cell leaves a lane for another, and perhaps a narrower one comes back. Both are indices into `members`.
#[derive(Debug, Clone, Copy)]
struct Trade {
    leaves: usize,
    returns: Option<usize>,
}

struct Assignment<'a> {
    lanes: &'a Lanes,
    rules: &'a Rules,
    pitch: Point,
    members: IdVec<LaneId, Vec<Item>>,
    spare: IdVec<LaneId, Dbu>,
}

impl<'a> Assignment<'a> {
    fn new(lanes: &'a Lanes, rules: &'a Rules, pitch: Point) -> Self {
        let spare = lanes.all.iter().map(|lane| lane.capacity).collect();
        Self { lanes, rules, pitch, members: IdVec::filled(Vec::new(), lanes.all.len()), spare }
    }

    fn has_room(&self, lane: LaneId, item: &Item) -> bool {
        self.rules.allows_spare(self.spare[lane] - item.sites)
    }

    fn add(&mut self, lane: LaneId, item: Item) {
        self.spare[lane] -= item.sites;
        self.members[lane].push(item);
    }

    fn remove(&mut self, lane: LaneId, index: usize) -> Item {
        let item = self.members[lane].swap_remove(index);
        self.spare[lane] += item.sites;
        item
    }

    fn wanted_site(&self, lane: LaneId, item: &Item) -> f64 {
        (f64::from(item.want.lo.x) - f64::from(self.lanes.all[lane].rect.lo.x)) / f64::from(self.pitch.x)
    }

    /// Assigns items that are sorted by x, and returns those without room nearby.
    fn sweep(&mut self, items: &[Item]) -> Vec<Item> {
        let mut packers: IdVec<LaneId, Packer> = self.lanes.all.iter().map(|lane| Packer::new(lane.sites)).collect();
        let (reach, site_squared) = (REACH_ROWS * f64::from(self.pitch.y), square(self.pitch.x, 0));
        let mut homeless = Vec::new();
        for item in items {
            let price = |lane| {
                let along = || packers[lane].price(self.wanted_site(lane, item), item.sites) * site_squared;
                self.has_room(lane, item).then(|| along() + square(self.lanes.all[lane].rect.lo.y, item.want.lo.y))
            };
            match self.lanes.cheapest(item.want, reach, price) {
                Some(lane) => {
                    packers[lane].push(self.wanted_site(lane, item), item.sites);
                    self.add(lane, *item);
                }
                None => homeless.push(*item),
            }
        }
        homeless
    }

    /// Assigns items, the widest first, and makes room for those that have none within `reach`.
    fn squeeze_in(&mut self, items: &mut [Item], reach: f64) -> Result<(), Item> {
        items.sort_unstable_by_key(|item| (Reverse(item.sites), item.cell));
        for &item in &*items {
            let price = |lane| self.has_room(lane, &item).then(|| self.lanes.all[lane].remoteness(item.want));
            // Narrower cells are easier to move, so only they are counted on to give way.
            let could_hold = |lane| {
                let widths = self.members[lane].iter().map(|other| other.sites);
                let yielding: Dbu = widths.filter(|&sites| sites < item.sites).sum();
                self.rules.allows_spare(self.spare[lane] + yielding - item.sites)
            };
            let lane = (self.lanes.cheapest(item.want, reach, price))
                .or_else(|| self.lanes.nearest(item.want, could_hold))
                .or_else(|| self.lanes.nearest(item.want, |lane| self.lanes.all[lane].capacity > item.sites))
                .ok_or(item)?;
            self.add(lane, item);
            self.relieve(lane, self.lanes.all[lane].nearest(item.want)).ok_or(item)?;
        }
        Ok(())
    }

    /// How many sites a lane has to gain.
    fn need(&self, lane: LaneId) -> Dbu {
        if self.rules.allows_spare(self.spare[lane]) { 0 } else { self.spare[lane].abs() }
    }

    /// Gathers spare sites in a lane that is overfull around `at`.
    fn relieve(&mut self, crowded: LaneId, at: Point) -> Option<()> {
        let here = Rect::between(at, at);
        let mut asked = vec![crowded];
        while self.need(crowded) > 0 && asked.len() <= RELAY_ATTEMPTS {
            let is_donor = |lane| self.spare[lane] > 0 && !asked.contains(&lane);
            let Some(donor) = self.lanes.nearest(here, is_donor) else { break };
            if !self.relay(donor, crowded, at) {
                asked.push(donor);
            }
        }
        while self.need(crowded) > 0 {
            let trade = |donor| self.best_trade(crowded, donor, self.need(crowded));
            let donor = self.lanes.nearest(here, |lane| trade(lane).is_some())?;
            self.trade(crowded, donor, trade(donor)?);
        }
        Some(())
    }

    /// Hands a donor's spare sites along the lanes on the way to `at`, and says whether any arrived.
    fn relay(&mut self, donor: LaneId, crowded: LaneId, at: Point) -> bool {
        let from = self.lanes.all[donor].rect.clamp(at);
        let hops = from.distance(at) / i64::from(self.pitch.y);
        let between = |a: Dbu, b: Dbu, hop| (i64::from(a) + (i64::from(b) - i64::from(a)) * hop / hops) as Dbu;
        let stops = (1..hops).map(|hop| Point::new(between(from.x, at.x, hop), between(from.y, at.y, hop)));
        let on_the_way = stops.filter_map(|stop| self.lanes.nearest(Rect::between(stop, stop), |_| true));
        let mut taker = donor;
        for giver in on_the_way.take_while(|&lane| lane != crowded).chain([crowded]) {
            if let Some(trade) = self.best_trade(giver, taker, self.need(crowded)) {
                self.trade(giver, taker, trade);
                taker = giver;
            }
        }
        taker == crowded
    }

    /// The trade that frees sites in `giver` at the least cost for each of those that are `needed`.
    fn best_trade(&self, giver: LaneId, taker: LaneId, needed: Dbu) -> Option<Trade> {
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
                // Any trade costs something, so that one large beats several small.
                let rate = (cost.max(0.0) + square(self.pitch.y, 0)) / f64::from(freed.min(needed));
                if is_sound && rate < best.0 {
                    best = (rate, Some(Trade { leaves, returns }));
                }
            }
        }
        best.1
    }

    /// For each width in a lane, the member that minds least going to another: `(width, index, cost)`.
    fn offers(&self, from: LaneId, to: LaneId) -> Vec<(Dbu, usize, f64)> {
        let mut offers: Vec<(Dbu, usize, f64)> = Vec::new();
        for (index, item) in self.members[from].iter().enumerate() {
            let cost = self.lanes.all[to].remoteness(item.want) - self.lanes.all[from].remoteness(item.want);
            match offers.iter_mut().find(|offer| offer.0 == item.sites) {
                Some(offer) if cost < offer.2 => *offer = (item.sites, index, cost),
                Some(_) => {}
                None => offers.push((item.sites, index, cost)),
            }
        }
        offers
    }

    fn trade(&mut self, giver: LaneId, taker: LaneId, trade: Trade) {
        let leaves = self.remove(giver, trade.leaves);
        if let Some(index) = trade.returns {
            let returns = self.remove(taker, index);
            self.add(giver, returns);
        }
        self.add(taker, leaves);
    }

    fn pack(mut self) -> Vec<(CellId, Seat)> {
        let mut seats = Vec::new();
        for lane in self.lanes.all.ids() {
            let mut members = std::mem::take(&mut self.members[lane]);
            members.sort_unstable_by_key(|item| (item.want.centre().x, item.cell));
            let mut packer = Packer::new(self.lanes.all[lane].sites);
            members.iter().for_each(|item| packer.push(self.wanted_site(lane, item), item.sites));
            let widths: Vec<Dbu> = members.iter().map(|item| item.sites).collect();
            let mut sites = packer.sites(&widths);
            if self.rules.bans_single_gaps {
                close_single_gaps(&mut sites, &widths, self.lanes.all[lane].sites);
            }
            seats.extend(members.iter().zip(sites).map(|(item, site)| (item.cell, Seat { lane, site })));
        }
        seats
    }
}
