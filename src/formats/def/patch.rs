//! A set of changes to the text of a DEF, which keeps the counts of its sections right.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::entries::Section;
use crate::design::{CellId, NetId};
use crate::formats::lexer::Span;
use crate::formats::source::Source;

/// What takes the place of a span. What there may be much of is printed only when its turn comes.
pub enum Change {
    Location(CellId),
    Wires(NetId),
    NewCells,
    NewPorts,
    NewNets,
    /// A part of the patch's new text. There may be a change for every cell, so none holds more than this.
    Text(Span),
}

pub struct Patch<'a> {
    pub source: &'a Source,
    new_text: String,
    changes: Vec<(Span, Change)>,
    deleted_entries: BTreeSet<Span>,
    /// The sections that may change their count, by where that stands, each with the entries that it gains.
    sections: BTreeMap<Span, (Section, usize)>,
}

impl<'a> Patch<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            new_text: String::new(),
            changes: Vec::new(),
            deleted_entries: BTreeSet::new(),
            sections: BTreeMap::new(),
        }
    }

    pub fn push(&mut self, span: Span, change: Change) {
        self.changes.push((span, change));
    }

    pub fn replace(&mut self, span: Span, text: impl AsRef<str>) {
        let start = self.new_text.len();
        self.new_text.push_str(text.as_ref());
        self.push(span, Change::Text(Span::new(start, self.new_text.len())));
    }

    /// Removes some words, with the white space from `blank` up to them unless that holds a comment.
    pub fn erase(&mut self, blank: usize, words: Span) {
        let has_comment = self.source.text()[blank..words.range().start].contains('#');
        self.replace(if has_comment { words } else { Span::new(blank, words.range().end) }, "");
    }

    /// Removes a span, with its indentation and its line end if it has its lines to itself.
    pub fn delete_lines(&mut self, span: Span) {
        let text = self.source.text();
        let before = text[..span.range().start].trim_end_matches([' ', '\t']);
        let lines = match text[span.range().end..].trim_start_matches([' ', '\t', '\r']).strip_prefix('\n') {
            Some(after) if before.ends_with('\n') => Span::new(before.len(), text.len() - after.len()),
            _ => span,
        };
        self.replace(lines, "");
    }

    /// Removes an entry from its `-` through its `;`, whatever else was to change in it. [`Self::recount`] its section.
    pub fn delete_entry(&mut self, entry: Span) {
        if self.deleted_entries.insert(entry) {
            self.delete_lines(entry);
        }
    }

    /// Has a section's count follow the entries that are deleted from it, and those that are `added`.
    pub fn recount(&mut self, section: Section, added: usize) {
        self.sections.entry(section.count).or_insert((section, 0)).1 += added;
    }

    /// The changes in the order of the text, without those inside a span that goes, and the new text.
    pub fn finish(mut self) -> (Vec<(Span, Change)>, String) {
        for (section, added) in std::mem::take(&mut self.sections).into_values() {
            let deleted = self.deleted_entries.range(section.count..Span::empty(section.end)).count();
            if added + deleted > 0 {
                self.replace(section.count, (section.entries + added - deleted).to_string());
            }
        }
        let (mut changes, mut reached) = (self.changes, 0);
        changes.sort_by_key(|(span, _)| (span.range().start, !span.range().is_empty(), Reverse(span.range().end)));
        changes.retain(|(span, _)| {
            let is_outside = span.range().start >= reached;
            reached = reached.max(span.range().end);
            is_outside
        });
        (changes, self.new_text)
    }
}
