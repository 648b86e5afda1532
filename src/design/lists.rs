//! Sorted lists of ids that can be edited, and are still read like compressed sparse rows.

use std::ops::Index;

use super::{Id, IdVec};

/// One sorted list of `T` for each `I`, all in one buffer.
///
/// A list grows in place if a free slot follows it. Otherwise it moves to the end of the buffer, with room to double.
#[derive(Debug, Clone)]
pub struct Lists<I, T> {
    spans: IdVec<I, Span>,
    slots: Vec<T>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Span {
    start: u32,
    len: u32,
}

impl Span {
    #[inline]
    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

impl<I: Id, T: Id> Lists<I, T> {
    /// Sorts `(owner, item)` pairs into `len` lists. The items must come in rising order.
    pub fn grouped(len: usize, pairs: impl Iterator<Item = (I, T)> + Clone) -> Self {
        let mut spans = IdVec::filled(Span::default(), len);
        pairs.clone().for_each(|(owner, _)| spans[owner].len += 1);
        let mut total = 0;
        for span in spans.iter_mut() {
            span.start = total;
            total += std::mem::take(&mut span.len);
        }
        let mut slots = vec![T::none(); total as usize];
        for (owner, item) in pairs {
            slots[spans[owner].range().end] = item;
            spans[owner].len += 1;
        }
        Self { spans, slots }
    }

    /// Adds the empty list of the next id.
    pub fn push_empty(&mut self) {
        self.spans.push(Span::default());
    }

    pub fn insert(&mut self, owner: I, item: T) {
        let span = &mut self.spans[owner];
        if self.slots.get(span.range().end) != Some(&T::none()) {
            let (old, start) = (span.range(), self.slots.len());
            self.slots.extend_from_within(old.clone());
            self.slots.resize(start + 2 * (old.len() + 1), T::none());
            self.slots[old].fill(T::none());
            span.start = start as u32;
        }
        span.len += 1;
        let list = &mut self.slots[span.range()];
        let place = list.partition_point(|&other| other < item);
        list[place..].rotate_right(1);
        list[place] = item;
    }

    pub fn remove(&mut self, owner: I, item: T) {
        let list = &mut self.slots[self.spans[owner].range()];
        let place = list.binary_search(&item).expect("the item is in its owner's list");
        list[place] = T::none();
        list[place..].rotate_left(1);
        self.spans[owner].len -= 1;
    }
}

impl<I, T> Default for Lists<I, T> {
    fn default() -> Self {
        Self { spans: IdVec::default(), slots: Vec::new() }
    }
}

impl<I: Id, T> Index<I> for Lists<I, T> {
    type Output = [T];

    #[inline]
    fn index(&self, owner: I) -> &[T] {
        &self.slots[self.spans[owner].range()]
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::design::{NetId, PinId};

    #[test]
    fn random_edits_agree_with_sets() {
        let mut random = fastrand::Rng::with_seed(1);
        let pairs: Vec<_> = (0..20).map(|pin| (NetId::new(random.usize(..4) * 2), PinId::new(pin))).collect();
        let (mut lists, mut sets) = (Lists::grouped(8, pairs.iter().copied()), vec![BTreeSet::new(); 8]);
        pairs.iter().for_each(|&(net, pin)| _ = sets[net.index()].insert(pin));
        for _ in 0..2000 {
            let (net, pin) = (NetId::new(random.usize(..8)), PinId::new(random.usize(..6)));
            if sets[net.index()].remove(&pin) {
                lists.remove(net, pin);
            } else {
                sets[net.index()].insert(pin);
                lists.insert(net, pin);
            }
            assert!(sets.iter().enumerate().all(|(net, set)| set.iter().eq(&lists[NetId::new(net)])));
        }
    }
}
