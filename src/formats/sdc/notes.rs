//! What the user should know of a constraint file, said once and briefly.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::tcl::Call;
use crate::error::Warning;
use crate::formats::source::Source;

/// Constraints for the wrong design draw a warning on every line, and the first few tell the story.
const MAX_SHOWN: usize = 20;

#[derive(Default)]
pub struct Notes {
    shown: Vec<Warning>,
    seen: FxHashSet<String>,
    ignored: BTreeSet<String>,
}

impl Notes {
    /// Warns of the same thing only on the first line where it happens.
    pub fn warn(&mut self, call: &Call, message: String) {
        if self.seen.len() < MAX_SHOWN && !self.seen.contains(&message) {
            self.shown.push(Warning::new(format!("{}:{}: {message}", call.file.display(), call.line)));
        }
        self.seen.insert(message);
    }

    /// Records a command, or a form of one, that has no effect.
    pub fn ignore(&mut self, what: impl Into<String>) {
        self.ignored.insert(what.into());
    }

    pub fn is_ignored(&self, what: &str) -> bool {
        self.ignored.contains(what)
    }

    pub fn into_warnings(mut self, sources: &[Source]) -> Vec<Warning> {
        let file = Vec::from_iter(sources.iter().map(|source| source.path().to_string_lossy())).join(", ");
        let hidden = self.seen.len() - self.shown.len();
        if hidden > 0 {
            self.shown.push(Warning::new(format!("{file}: {hidden} more warnings are not shown")));
        }
        if !self.ignored.is_empty() {
            let list = Vec::from_iter(self.ignored).join(", ");
            self.shown.push(Warning::new(format!("{file}: these commands have no effect here: {list}")));
        }
        self.shown
    }
}
