//! Signals, and which of those that come to a net it must keep.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Search, Step};
use crate::design::constraints::ClockEdge;
use crate::design::ids::define_ids;
use crate::design::{Id, NetId, PinId};
use crate::timing::clocks::ClockNodeId;
use crate::timing::exceptions::ProgressId;

/// With more signals than this, a net drops those that no endpoint would choose.
const MANY_SIGNALS: usize = 32;
/// If that leaves more classes than this, it drops the best, and the timing is incomplete. Only exceptions with several
/// `-through` lists that multiply get there.
const MAX_CLASSES: usize = 2048;

define_ids! {
    /// A signal of a net.
    SignalId,
}

/// A class of paths, which every later check treats alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tag {
    /// It comes first, since most classes of a net differ in nothing else.
    falls: bool,
    pub launch: Option<ClockEdge>,
    pub progress: ProgressId,
    /// The two-way pin that drives it, and does not see it as an input; [`Id::none`] for any other driver.
    pub two_way_driver: PinId,
    /// The bits of its ideal clock's latency, if a delay limit may have to leave that out.
    pub latency: u32,
    /// The bits of what constraints at pins add to its clock's uncertainty, if a data check may have to take that.
    pub uncertainty: u32,
    pub launcher: Launcher,
    /// It goes no further than its driver.
    pub stays: bool,
}

/// What launched a path that has an origin in a propagated clock. It decides which checks can share that clock's path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Launcher {
    Register,
    /// A register outside the design, whose clock is generated inside.
    Port,
    /// A latch that lent it time.
    Latch,
}

impl Tag {
    pub fn new(launch: Option<ClockEdge>, progress: ProgressId, edge: usize) -> Self {
        let (two_way_driver, launcher) = (PinId::none(), Launcher::Register);
        Self { launch, progress, two_way_driver, latency: 0, uncertainty: 0, launcher, falls: edge != 0, stays: false }
    }

    #[inline]
    pub fn edge(self) -> usize {
        self.falls.into()
    }

    /// The same class at the output of an arc.
    #[inline]
    pub fn turned(self, edge: usize) -> Self {
        Self { falls: edge != 0, two_way_driver: PinId::none(), ..self }
    }
}

/// The worst of some paths to a pin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Signal {
    pub tag: Tag,
    /// After the launching edge of the clock.
    pub time: f32,
    /// The most that a check can take off it, for pessimism in its clock or for a latency that it ignores.
    pub max_credit: f32,
    /// Where a propagated clock launched it; [`Id::none`] otherwise.
    origin: ClockNodeId,
}

impl Signal {
    pub fn new(tag: Tag, time: f32) -> Self {
        Self { tag, time, max_credit: 0.0, origin: ClockNodeId::none() }
    }

    pub fn launched_at(self, origin: ClockNodeId, max_credit: f32) -> Self {
        Self { origin, max_credit, ..self }
    }

    pub fn origin(&self) -> Option<ClockNodeId> {
        Some(self.origin).filter(|&origin| origin != ClockNodeId::none())
    }

    /// Its origin, unless this launched it.
    pub fn origin_unless(&self, launcher: Launcher) -> Option<ClockNodeId> {
        self.origin().filter(|_| self.tag.launcher != launcher)
    }

    /// Whether no check can find `other` worse than this.
    #[inline]
    fn covers(&self, other: &Self, sign: f32) -> bool {
        let lead = sign * (self.time - other.time);
        self.tag == other.tag && lead >= if self.origin == other.origin { 0.0 } else { self.max_credit }
    }
}

/// Adds a signal unless another covers it, and drops those that it covers.
fn keep_uncovered(kept: &mut Vec<Signal>, signal: Signal, sign: f32) {
    if !kept.iter().any(|other| other.covers(&signal, sign)) {
        // Taking the place of the first that it covers keeps the order, so that equal lists compare equal.
        let place = kept.iter().position(|other| signal.covers(other, sign));
        kept.retain(|other| !signal.covers(other, sign));
        kept.insert(place.unwrap_or(kept.len()), signal);
    }
}

/// Finds the signals of nets. It reuses its memory from one to the next.
#[derive(Default)]
pub struct Merger {
    kept: Vec<Signal>,
    /// A net had too many classes of paths, and lost some.
    pub overflowed: Option<NetId>,
}

impl Merger {
    pub fn signals_of(&mut self, search: &Search, net: NetId) -> &[Signal] {
        let (kept, sign) = (&mut self.kept, search.sign());
        kept.clear();
        let mut has_origins = false;
        search.steps_into(net, |Step { signal, .. }| {
            has_origins |= signal.origin().is_some();
            match kept.iter_mut().find(|other| other.tag == signal.tag) {
                None => kept.push(signal),
                Some(_) if has_origins => keep_uncovered(kept, signal, sign),
                // Under ideal clocks a class has one signal, and only the times need to be compared.
                Some(other) => other.time = sign * (sign * other.time).max(sign * signal.time),
            }
        });
        if kept.len() > MANY_SIGNALS && kept.iter().any(|signal| signal.tag.progress != ProgressId::default()) {
            self.drop_unseen(search, net);
        }
        &self.kept
    }

    /// Exceptions that end at different pins never meet in one check, so their combinations need not all be kept: only
    /// the worst signals as each group of endpoints sees them.
    fn drop_unseen(&mut self, search: &Search, net: NetId) {
        let (exceptions, sign) = (search.exceptions, search.sign());
        let groups: BTreeSet<usize> =
            self.kept.iter().flat_map(|signal| exceptions.groups_of(signal.tag.progress)).collect();
        let mut is_seen = vec![false; self.kept.len()];
        for group in groups.into_iter().map(Some).chain([None]) {
            let mut worst = FxHashMap::default();
            for (index, signal) in self.kept.iter().enumerate() {
                let class = Tag { progress: ProgressId::default(), ..signal.tag };
                let held = worst
                    .entry((class, signal.origin, exceptions.as_seen_by(signal.tag.progress, group)))
                    .or_insert(index);
                *held = if sign * (signal.time - self.kept[*held].time) > 0.0 { index } else { *held };
            }
            worst.into_values().for_each(|index| is_seen[index] = true);
        }
        let mut is_seen = is_seen.into_iter();
        self.kept.retain(|_| is_seen.next() == Some(true));
        if self.kept.len() > MAX_CLASSES
            && self.kept.iter().map(|it| it.tag).collect::<FxHashSet<_>>().len() > MAX_CLASSES
        {
            self.kept.sort_by(|a, b| (sign * b.time).total_cmp(&(sign * a.time)));
            self.kept.truncate(MAX_CLASSES);
            self.overflowed.get_or_insert(net);
        }
    }
}
