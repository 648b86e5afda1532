//! Typed 32-bit ids, and the containers that only they can index.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut, Range};

use rayon::prelude::*;

/// An index into one kind of object.
pub trait Id: Copy + Eq + Ord + Send + Sync + std::hash::Hash + std::fmt::Debug {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;

    /// The id that no object has.
    #[inline]
    fn none() -> Self {
        Self::new(u32::MAX as usize - 1)
    }
}

/// Declares id types: `define_ids! { /** doc */ FooId, }`.
///
/// An id holds its index plus one, so that an `Option` of it, or an enum around it, needs no room for a tag.
macro_rules! define_ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(std::num::NonZeroU32);

        impl $crate::math::ids::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                debug_assert!(index < u32::MAX as usize);
                Self(std::num::NonZeroU32::MIN.saturating_add(index as u32))
            }

            #[inline]
            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }

        impl Default for $name {
            #[inline]
            fn default() -> Self {
                $crate::math::ids::Id::new(0)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                write!(formatter, "{}({})", stringify!($name), $crate::math::ids::Id::index(*self))
            }
        }
    )*};
}
pub(crate) use define_ids;

/// A vector indexed by one id type. It derefs to a slice for iteration.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct IdVec<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I: Id, T> IdVec<I, T> {
    pub fn filled(value: T, len: usize) -> Self
    where
        T: Clone,
    {
        vec![value; len].into()
    }

    /// Adds values until there are at least `len`.
    pub fn grow(&mut self, len: usize, value: impl FnMut() -> T) {
        self.0.resize_with(len.max(self.0.len()), value);
    }

    pub fn push(&mut self, value: T) -> I {
        self.0.push(value);
        I::new(self.0.len() - 1)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone + use<I, T> {
        (0..self.0.len()).map(I::new)
    }

    pub fn par_ids(&self) -> impl IndexedParallelIterator<Item = I> + use<I, T> {
        (0..self.0.len()).into_par_iter().map(I::new)
    }

    pub fn enumerated(&self) -> impl DoubleEndedIterator<Item = (I, &T)> + Clone {
        self.ids().zip(&self.0)
    }
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for IdVec<I, T> {
    fn from(values: Vec<T>) -> Self {
        Self(values, PhantomData)
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<V: IntoIterator<Item = T>>(values: V) -> Self {
        Vec::from_iter(values).into()
    }
}

impl<I, T: Send> FromParallelIterator<T> for IdVec<I, T> {
    fn from_par_iter<V: IntoParallelIterator<Item = T>>(values: V) -> Self {
        Vec::from_par_iter(values).into()
    }
}

impl<I, T> Deref for IdVec<I, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> DerefMut for IdVec<I, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<I: Id, T> Index<I> for IdVec<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for IdVec<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

/// One list per id, all stored end to end (compressed sparse rows).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Jagged<I, T> {
    starts: Vec<u32>,
    items: Vec<T>,
    id: PhantomData<fn(I)>,
}

impl<I: Id, T> Jagged<I, T> {
    /// Sorts `(owner, item)` pairs into `len` lists, keeping their order within each.
    pub fn grouped(len: usize, pairs: impl Iterator<Item = (I, T)> + Clone) -> Self
    where
        T: Clone + Default,
    {
        let mut starts = vec![0u32; len + 1];
        pairs.clone().for_each(|(owner, _)| starts[owner.index() + 1] += 1);
        (0..len).for_each(|i| starts[i + 1] += starts[i]);
        let mut items = vec![T::default(); starts[len] as usize];
        let mut next = starts.clone();
        for (owner, item) in pairs {
            items[next[owner.index()] as usize] = item;
            next[owner.index()] += 1;
        }
        Self { starts, items, id: PhantomData }
    }

    /// `len` lists, which threads make side by side.
    pub fn par_new<L: IntoIterator<Item = T>>(len: usize, list: impl Fn(I) -> L + Sync) -> Self
    where
        T: Send,
    {
        const LISTS_PER_TASK: usize = 256;
        // Only so many tasks are done before their lists are moved, so that not all are held twice.
        const TASKS: usize = 256;
        let part = |first: usize| Self::from_iter((first..len).take(LISTS_PER_TASK).map(|id| list(I::new(id))));
        let (mut all, firsts) = (Self::default(), Vec::from_iter((0..len).step_by(LISTS_PER_TASK)));
        for part in firsts.chunks(TASKS).flat_map(|firsts| Vec::from_par_iter(firsts.par_iter().map(|&it| part(it)))) {
            all.starts.extend(part.starts[1..].iter().map(|end| all.items.len() as u32 + end));
            all.items.extend(part.items);
        }
        all
    }

    /// Appends the list of the next id.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) -> I {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
        I::new(self.len() - 1)
    }

    /// The number of lists.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone + use<I, T> {
        (0..self.len()).map(I::new)
    }

    /// Where a list lies within [`Self::items`].
    #[inline]
    pub fn range(&self, id: I) -> Range<usize> {
        self.starts[id.index()] as usize..self.starts[id.index() + 1] as usize
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }
}

impl<I, T> Default for Jagged<I, T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new(), id: PhantomData }
    }
}

impl<I: Id, T, L: IntoIterator<Item = T>> FromIterator<L> for Jagged<I, T> {
    fn from_iter<V: IntoIterator<Item = L>>(lists: V) -> Self {
        let mut all = Self::default();
        for list in lists {
            all.push(list);
        }
        all
    }
}

impl<I: Id, T> Index<I> for Jagged<I, T> {
    type Output = [T];

    #[inline]
    fn index(&self, id: I) -> &[T] {
        &self.items[self.range(id)]
    }
}

impl<I: Id, T> IndexMut<I> for Jagged<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut [T] {
        let range = self.range(id);
        &mut self.items[range]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    define_ids! { NetId, }

    #[test]
    fn ids_keep_their_index_and_order_and_an_option_costs_no_room() {
        let ids = [NetId::default(), NetId::new(7), NetId::none()];
        assert_eq!(ids.map(NetId::index), [0, 7, u32::MAX as usize - 1]);
        assert!(ids.is_sorted());
        assert_eq!(size_of::<Option<NetId>>(), 4);
    }

    #[test]
    fn grouping_keeps_order_and_empty_lists() {
        let pairs = [(2, 'a'), (0, 'b'), (2, 'c')].map(|(id, item)| (NetId::new(id), item));
        let lists = Jagged::grouped(4, pairs.into_iter());
        let found: Vec<String> = lists.ids().map(|id| lists[id].iter().collect()).collect();
        assert_eq!(found, ["b", "", "ac", ""]);
    }

    #[test]
    fn threads_make_the_same_lists_as_one_loop() {
        let (count, list) = (70_000, |id: NetId| id.index()..id.index() + id.index() % 4);
        assert!(Jagged::par_new(count, list) == (0..count).map(NetId::new).map(list).collect());
    }
}
