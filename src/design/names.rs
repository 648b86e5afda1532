//! Unique names in one buffer, since a design has millions of short ones.

use std::hash::BuildHasher;
use std::ops::Index;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

use super::Id;

/// A two-way map between names and consecutive ids.
#[derive(Debug, Clone)]
pub struct Names<I> {
    text: String,
    ends: Vec<u32>,
    table: HashTable<I>,
}

fn name_in<'a>(text: &'a str, ends: &[u32], index: usize) -> &'a str {
    &text[index.checked_sub(1).map_or(0, |before| ends[before]) as usize..ends[index] as usize]
}

impl<I: Id> Names<I> {
    pub fn with_capacity(names: usize) -> Self {
        Self { text: String::new(), ends: Vec::with_capacity(names), table: HashTable::with_capacity(names) }
    }

    /// Gives a new name the next id, or returns the id that it has already as the error.
    pub fn add(&mut self, name: &str) -> Result<I, I> {
        let known = |id: &I| name_in(&self.text, &self.ends, id.index());
        match self.table.entry(
            FxBuildHasher.hash_one(name),
            |id| known(id) == name,
            |id| FxBuildHasher.hash_one(known(id)),
        ) {
            Entry::Occupied(entry) => Err(*entry.get()),
            Entry::Vacant(entry) => {
                let id = *entry.insert(I::new(self.ends.len())).get();
                self.text.push_str(name);
                self.ends.push(u32::try_from(self.text.len()).expect("the readers refuse 4 GB of names"));
                Ok(id)
            }
        }
    }

    pub fn find(&self, name: &str) -> Option<I> {
        self.table.find(FxBuildHasher.hash_one(name), |&id| &self[id] == name).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = (I, &str)> {
        (0..self.ends.len()).map(|index| (I::new(index), &self[I::new(index)]))
    }
}

impl<I: Id> Default for Names<I> {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl<I: Id> Index<I> for Names<I> {
    type Output = str;

    fn index(&self, id: I) -> &str {
        name_in(&self.text, &self.ends, id.index())
    }
}
