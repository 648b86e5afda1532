//! One slice for each id, all in one buffer, of which any can be replaced by one of another length.

use std::marker::PhantomData;
use std::ops::{Index, Range};

use super::ids::{Id, IdVec};

/// The slices of the owners `I`, whose items have the ids `J`.
///
/// A slice that outgrows its place moves to the end of the buffer, and its items get new ids.
#[derive(Debug, Clone)]
pub struct Slices<I, J, T> {
    places: IdVec<I, Place>,
    items: Vec<T>,
    item_id: PhantomData<fn(J)>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Place {
    start: u32,
    len: u32,
    capacity: u32,
}

impl<I: Id, J: Id, T: Copy> Slices<I, J, T> {
    /// Adds empty slices until there are `owners`.
    pub fn grow(&mut self, owners: usize) {
        self.places.grow(owners, Place::default);
    }

    /// One more than the highest id that an item has had.
    pub fn id_count(&self) -> usize {
        self.items.len()
    }

    #[inline]
    fn range(&self, owner: I) -> Range<usize> {
        let Place { start, len, .. } = self.places[owner];
        start as usize..start as usize + len as usize
    }

    #[inline]
    pub fn enumerated(&self, owner: I) -> impl Iterator<Item = (J, &T)> + Clone {
        self.range(owner).map(J::new).zip(&self[owner])
    }

    #[inline]
    pub fn item(&self, id: J) -> &T {
        &self.items[id.index()]
    }

    #[inline]
    pub fn replace(&mut self, owner: I, items: &[T]) {
        let (place, len) = (&mut self.places[owner], items.len() as u32);
        if len > place.capacity {
            // A slice that has grown once is likely to grow again.
            let capacity = len.max(2 * place.capacity);
            *place = Place { start: self.items.len() as u32, len, capacity };
            self.items.resize(self.items.len() + capacity as usize, items[0]);
        }
        place.len = len;
        self.items[place.start as usize..][..items.len()].copy_from_slice(items);
    }

    /// Empties all slices, which keep their places.
    pub fn clear(&mut self) {
        self.places.iter_mut().for_each(|place| place.len = 0);
    }
}

impl<I, J, T> Default for Slices<I, J, T> {
    fn default() -> Self {
        Self { places: IdVec::default(), items: Vec::new(), item_id: PhantomData }
    }
}

impl<I: Id, J: Id, T: Copy> Index<I> for Slices<I, J, T> {
    type Output = [T];

    #[inline]
    fn index(&self, owner: I) -> &[T] {
        &self.items[self.range(owner)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::ids::define_ids;

    define_ids! { OwnerId, ItemId, }

    #[test]
    fn replacing_one_slice_leaves_the_others() {
        let (mut slices, mut plain) = (Slices::<OwnerId, ItemId, u8>::default(), vec![Vec::new(); 5]);
        let mut random = fastrand::Rng::with_seed(1);
        slices.grow(plain.len());
        for _ in 0..200 {
            let owner = random.usize(..plain.len());
            plain[owner] = (0..random.u8(..12)).map(|_| random.u8(..)).collect();
            slices.replace(OwnerId::new(owner), &plain[owner]);
            assert!(plain.iter().enumerate().all(|(owner, items)| slices[OwnerId::new(owner)] == **items));
        }
    }
}
