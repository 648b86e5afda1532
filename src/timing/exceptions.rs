//! Matching paths against timing exceptions.
//!
//! A path carries its *progress*: the exceptions whose start it has matched, each with the number of `-through` lists
//! that it has passed. Two paths into one pin may be compared, and the better one forgotten, only if their progress is
//! the same. Most paths have none, and never come here.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::design::constraints::{ClockEdge, ClockId, Constraints, Exception, Rule, Through};
use crate::design::ids::define_ids;
use crate::design::liberty::{EARLY, EarlyLate, LATE};
use crate::design::units::Picoseconds;
use crate::design::{IdVec, PinId};

define_ids! {
    /// The progress of a path. The default is none.
    ProgressId,
}

/// An exception, by its place in the order of precedence, and how many of its `-through` lists were passed.
type State = (usize, usize);

/// The exceptions, indexed by what they name first.
#[derive(Default)]
pub struct Exceptions {
    from_pin: FxHashMap<PinId, Vec<usize>>,
    from_clock: FxHashMap<ClockId, Vec<usize>>,
    /// With which of the lists names the pin, by rising list.
    through_pin: FxHashMap<PinId, Vec<State>>,
    /// Those that name nothing but ends.
    to_pin: FxHashMap<PinId, Vec<usize>>,
    to_clock: FxHashMap<ClockId, Vec<usize>>,
    /// For each exception that names pins as its ends, the groups of endpoints that it can match. The endpoints of one
    /// group are named by the same exceptions.
    groups: FxHashMap<usize, Vec<usize>>,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    states: IdVec<ProgressId, Arc<[State]>>,
    ids: FxHashMap<Arc<[State]>, ProgressId>,
}

/// What the exceptions make of one check.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Ruling {
    pub is_false: bool,
    /// The limit, and whether it ignores the clocks' latency.
    pub path_delay: Option<(Picoseconds, bool)>,
    /// For hold and for setup: the multiplier, and whether it counts periods of the launching clock.
    pub multicycles: EarlyLate<Option<(i32, bool)>>,
    pub margin: Option<Picoseconds>,
}

impl Exceptions {
    pub fn new(constraints: &Constraints) -> Self {
        let (mut all, mut naming) = (Self::default(), FxHashMap::<PinId, Vec<usize>>::default());
        all.intern(&[]);
        for (index, Exception { from, through, to, .. }) in constraints.exceptions.iter().enumerate() {
            for (step, through) in through.iter().enumerate() {
                through.pins.iter().for_each(|&pin| all.through_pin.entry(pin).or_default().push((index, step)));
            }
            let (ends, by_pin, by_clock) = match (from, to) {
                (None, Some(to)) if through.is_empty() => (Some(to), &mut all.to_pin, &mut all.to_clock),
                _ => {
                    to.iter().flat_map(|to| &to.pins).for_each(|&pin| naming.entry(pin).or_default().push(index));
                    (from.as_ref(), &mut all.from_pin, &mut all.from_clock)
                }
            };
            ends.iter().flat_map(|ends| &ends.pins).for_each(|&pin| by_pin.entry(pin).or_default().push(index));
            ends.iter().flat_map(|ends| &ends.clocks).for_each(|&clock| by_clock.entry(clock).or_default().push(index));
        }
        let groups: BTreeSet<Vec<usize>> = naming.into_values().collect();
        for (group, exceptions) in groups.into_iter().enumerate() {
            exceptions.into_iter().for_each(|index| all.groups.entry(index).or_default().push(group));
        }
        all
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn intern(&self, states: &[State]) -> ProgressId {
        let mut known = self.known();
        known.ids.get(states).copied().unwrap_or_else(|| {
            let states = Arc::from(states);
            let id = known.states.push(Arc::clone(&states));
            known.ids.insert(states, id);
            id
        })
    }

    fn states(&self, progress: ProgressId) -> SmallVec<[State; 4]> {
        if progress == ProgressId::default() {
            SmallVec::new()
        } else {
            SmallVec::from_slice(&self.known().states[progress])
        }
    }

    /// Adds the exceptions that start with this edge at this pin, or with this clock, and then passes the pin.
    #[inline]
    pub fn start(
        &self,
        constraints: &Constraints,
        before: ProgressId,
        pin: PinId,
        edge: usize,
        clock: Option<ClockEdge>,
    ) -> ProgressId {
        if constraints.exceptions.is_empty() {
            return before;
        }
        let named = self
            .from_pin
            .get(&pin)
            .into_iter()
            .chain(clock.and_then(|edge| self.from_clock.get(&edge.clock)))
            .flatten();
        let starts = |&&index: &&usize| {
            constraints.exceptions[index].from.as_ref().is_some_and(|from| from.covers(pin, edge, clock))
        };
        let mut states = self.states(before);
        states.extend(named.filter(starts).map(|&index| (index, 0)));
        states.sort_unstable_by_key(|&(index, passed)| (index, Reverse(passed)));
        states.dedup_by_key(|&mut (index, _)| index);
        let started = if states.is_empty() { before } else { self.intern(&states) };
        self.pass_where(constraints, started, (pin, edge), |through| {
            through.behind_modules.binary_search(&pin).is_err()
        })
    }

    /// The progress after this edge has passed this pin.
    pub fn pass(&self, constraints: &Constraints, before: ProgressId, pin: PinId, edge: usize) -> ProgressId {
        self.pass_where(constraints, before, (pin, edge), |_| true)
    }

    fn pass_where(
        &self,
        constraints: &Constraints,
        before: ProgressId,
        (pin, edge): (PinId, usize),
        counts: impl Fn(&Through) -> bool,
    ) -> ProgressId {
        let Some(steps) = self.through_pin.get(&pin) else { return before };
        let passes = |through: &Through| through.edge.is_none_or(|only| only == edge) && counts(through);
        let (exceptions, earlier) = (&constraints.exceptions, self.states(before));
        let mut states = earlier.clone();
        for &(index, step) in steps.iter().filter(|&&(index, step)| passes(&exceptions[index].through[step])) {
            match states.binary_search_by_key(&index, |&(index, _)| index) {
                Ok(at) if states[at].1 == step && earlier.iter().any(|&(other, _)| other == index) => states[at].1 += 1,
                Err(at) if step == 0 && exceptions[index].from.is_none() => states.insert(at, (index, 1)),
                _ => {}
            }
        }
        // Of those that are passed to their end and differ only in their figure, the first will always win.
        let passed: SmallVec<[usize; 4]> = states
            .iter()
            .filter(|&&(index, passed)| passed == exceptions[index].through.len())
            .map(|it| it.0)
            .collect();
        let kind = |it: &Exception| (std::mem::discriminant(&it.rule), it.checks, it.end_edge);
        let hides = |first: usize, index: usize| {
            kind(&exceptions[first]) == kind(&exceptions[index]) && exceptions[first].to == exceptions[index].to
        };
        states.retain(|&mut (index, _)| !passed.iter().any(|&first| first < index && hides(first, index)));
        self.intern(&states)
    }

    /// Whether a path is false for hold or for setup, wherever it ends.
    #[inline]
    pub fn is_false(&self, constraints: &Constraints, progress: ProgressId, bound: usize) -> bool {
        let is_false = |&(index, passed): &State| {
            let Exception { rule, checks, through, to, end_edge, .. } = &constraints.exceptions[index];
            *rule == Rule::False && checks[bound] && passed == through.len() && to.is_none() && end_edge.is_none()
        };
        progress != ProgressId::default() && self.states(progress).iter().any(is_false)
    }

    /// Whether a path has begun to match an exception for hold or for setup.
    pub fn bears_on(&self, constraints: &Constraints, progress: ProgressId, bound: usize) -> bool {
        self.states(progress).iter().any(|&(index, _)| constraints.exceptions[index].checks[bound])
    }

    /// Whether a path may come under a delay limit that ignores the latency of its clock.
    pub fn may_ignore_latency(&self, constraints: &Constraints, progress: ProgressId) -> bool {
        let ignores = |&(index, _): &State| {
            matches!(constraints.exceptions[index].rule, Rule::PathDelay { ignores_clock_latency: true, .. })
        };
        self.states(progress).iter().any(ignores)
    }

    /// What holds for a path that ends with this edge at this pin.
    #[inline]
    pub fn ruling(
        &self,
        constraints: &Constraints,
        progress: ProgressId,
        (pin, edge): (PinId, usize),
        capture: Option<ClockEdge>,
        bound: usize,
    ) -> Ruling {
        let (exceptions, mut ruling) = (&constraints.exceptions, Ruling::default());
        if exceptions.is_empty() {
            return ruling;
        }
        let passed =
            self.states(progress).into_iter().filter(|&(index, passed)| passed == exceptions[index].through.len());
        let by_end =
            self.to_pin.get(&pin).into_iter().chain(capture.and_then(|edge| self.to_clock.get(&edge.clock))).flatten();
        let mut matching: SmallVec<[usize; 8]> = passed.map(|(index, _)| index).chain(by_end.copied()).collect();
        matching.sort_unstable();
        for Exception { rule, checks, to, end_edge, .. } in matching.into_iter().map(|index| &exceptions[index]) {
            if end_edge.is_some_and(|only| only != edge) || to.as_ref().is_some_and(|to| !to.covers(pin, edge, capture))
            {
                continue;
            }
            match *rule {
                Rule::Multicycle { cycles, of_launch } => {
                    // One that names neither check moves the hold edge only along with the setup edge.
                    let stated = [
                        checks[EARLY].then_some(if checks[LATE] { 0 } else { cycles }),
                        checks[LATE].then_some(cycles),
                    ];
                    ruling.multicycles =
                        [EARLY, LATE].map(|it| ruling.multicycles[it].or(stated[it].map(|cycles| (cycles, of_launch))));
                }
                _ if !checks[bound] => {}
                Rule::False => ruling.is_false = true,
                Rule::PathDelay { limit, ignores_clock_latency } => {
                    _ = ruling.path_delay.get_or_insert((limit, ignores_clock_latency))
                }
                Rule::Margin(margin) => _ = ruling.margin.get_or_insert(margin),
            }
        }
        ruling
    }

    /// The groups of endpoints that tell a progress from none.
    pub fn groups_of(&self, progress: ProgressId) -> impl Iterator<Item = usize> {
        self.states(progress).into_iter().filter_map(|(index, _)| self.groups.get(&index)).flatten().copied()
    }

    /// The part of a progress that matters to one group of endpoints, or with `None` to those of no group.
    pub fn as_seen_by(&self, progress: ProgressId, group: Option<usize>) -> SmallVec<[State; 4]> {
        let matters = |groups: &Vec<usize>| group.is_some_and(|group| groups.binary_search(&group).is_ok());
        self.states(progress).into_iter().filter(|(index, _)| self.groups.get(index).is_none_or(matters)).collect()
    }
}
