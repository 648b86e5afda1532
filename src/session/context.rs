//! What all stages of one command share: the seed, the clock, the warnings, and whoever is watching.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::error::Warning;
use crate::progress::{Progress, Step};
use crate::report::{Notes, Page};

/// Something that happens during a command.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The named stage begins.
    Started(&'a str),
    /// The running stage has advanced.
    Advanced(Step<'a>),
    /// The named stage ended after this long.
    Finished(&'a str, Duration),
    /// The user should know of something.
    Warned(&'a Warning),
}

/// Whoever watches a command. Pass `&|_| {}` to ignore it.
pub type Observer<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// The surroundings of a running command.
pub struct Context<'a> {
    pub seed: u64,
    observer: Observer<'a>,
    log: Mutex<Log>,
    /// `None` unless the result will be shown.
    notes: Mutex<Option<Notes>>,
}

/// What a command has been through.
#[derive(Debug, Default)]
pub struct Log {
    pub stages: Vec<(&'static str, Duration)>,
    pub warnings: Vec<Warning>,
    /// It is written last, since it shows the times.
    pub page: Option<Page>,
}

impl<'a> Context<'a> {
    pub fn new(seed: u64, observer: Observer<'a>) -> Self {
        Self { seed, observer, log: Mutex::default(), notes: Mutex::default() }
    }

    /// Runs and times one stage.
    pub fn stage<T>(&self, name: &'static str, work: impl FnOnce(Progress<'_>) -> T) -> T {
        (self.observer)(Event::Started(name));
        let start = Instant::now();
        let result = work(&|step| (self.observer)(Event::Advanced(step)));
        let time = start.elapsed();
        self.log().stages.push((name, time));
        (self.observer)(Event::Finished(name, time));
        result
    }

    /// Call this from one thread at a time, so that the report lists warnings in a fixed order.
    pub fn warn(&self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            // A stage that runs twice finds the same again.
            if !self.log().warnings.contains(&warning) {
                (self.observer)(Event::Warned(&warning));
                self.log().warnings.push(warning);
            }
        }
    }

    /// Leaves something for the page and the pictures, if the command makes any. Call this from one thread at a
    /// time.
    pub fn note(&self, enter: impl FnOnce(&mut Notes)) {
        if let Some(notes) = &mut *self.notes() {
            enter(notes);
        }
    }

    pub fn notes(&self) -> MutexGuard<'_, Option<Notes>> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
