//! Snapshots of global placement, for the page.

use crate::Result;
use crate::design::Design;
use crate::place::global::hooks::{Change, IterationHook, IterationState, PlacementWeights};
use crate::report::Snapshot;
use crate::session::context::Context;

/// Global placement is recorded when it has come these shares of the way from an overflow of 1 to its goal.
const MARKS: [f32; 4] = [0.25, 0.5, 0.75, 0.95];
/// Until then, the overflow may still be that of the start.
const FIRST_ITERATION: usize = 20;
/// With more cells, the snapshots would be a third of a page that is hard enough to open without them.
const MAX_CELLS: usize = 2_000_000;

/// A hook that changes nothing, and notes where the cells are a few times.
pub struct SnapshotHook<'a> {
    context: &'a Context<'a>,
    /// The marks of [`MARKS`] that lie ahead.
    marks: &'static [f32],
}

impl<'a> SnapshotHook<'a> {
    pub fn new(design: &Design, context: &'a Context<'a>) -> Self {
        let is_shown = context.notes().is_some() && design.netlist.cells.len() <= MAX_CELLS;
        Self { context, marks: if is_shown { &MARKS } else { &[] } }
    }

    fn passed(&self, IterationState { overflow, goal, .. }: IterationState) -> usize {
        self.marks.partition_point(|mark| mark * (1.0 - goal) <= 1.0 - overflow)
    }
}

impl IterationHook for SnapshotHook<'_> {
    fn is_due(&self, state: IterationState) -> bool {
        state.iteration >= FIRST_ITERATION && self.passed(state) > 0
    }

    fn run(&mut self, design: &mut Design, state: IterationState, _: &mut PlacementWeights) -> Result<Change> {
        self.marks = &self.marks[self.passed(state)..];
        self.context.note(|notes| notes.snapshots.push(Snapshot::of(design, Some((state.iteration, state.overflow)))));
        Ok(Change::Nothing)
    }
}
