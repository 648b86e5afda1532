//! Memory that each thread keeps from one task to the next.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// One value for each thread of the pool. What a task finds must not depend on which of them it gets.
#[derive(Debug)]
pub struct PerThread<T>(Vec<Mutex<T>>);

impl<T> PerThread<T> {
    pub fn new(value: impl FnMut() -> T) -> Self {
        Self(std::iter::repeat_with(value).map(Mutex::new).take(rayon::current_num_threads()).collect())
    }

    /// That of the calling thread, which must start no parallel work while it holds it.
    pub fn own(&self) -> MutexGuard<'_, T> {
        let index = rayon::current_thread_index().unwrap_or(0) % self.0.len();
        self.0[index].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Default> Default for PerThread<T> {
    fn default() -> Self {
        Self::new(T::default)
    }
}
