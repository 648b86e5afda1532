//! Classes of paths that are timed alike.
//!
//! Two paths into one pin may be compared, and the earlier one forgotten, only if the same clock edge launched them
//! and they have come equally far through the same exceptions. A *tag* names such a class.

use rustc_hash::FxHashMap;

use crate::design::constraints::{ClockId, Constraints, PathEnds, Rule};
use crate::design::ids::define_ids;
use crate::design::liberty::RISE;
use crate::design::{IdVec, PinId};

define_ids! {
    /// A class of paths.
    TagId,
}

/// One edge of a clock, at its source.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct ClockEdge {
    pub clock: ClockId,
    pub edge: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Tag {
    Clock(ClockEdge),
    Data {
        launch: Option<ClockEdge>,
        /// Sorted pairs of an exception whose start matches and the number of its `through` lists that were passed.
        /// An exception for any start is left out until it passes one.
        progress: Vec<(usize, usize)>,
    },
}

/// The tags so far, and the exceptions indexed by the pins that they name.
pub struct Tags<'a> {
    constraints: &'a Constraints,
    tags: IdVec<TagId, Tag>,
    ids: FxHashMap<Tag, TagId>,
    from_pin: FxHashMap<PinId, Vec<usize>>,
    from_clocks: Vec<usize>,
    through_pin: FxHashMap<PinId, Vec<(usize, usize)>>,
    /// The exceptions that name nothing but ends: by their pins, and under `None` if they name clocks.
    only_to: FxHashMap<Option<PinId>, Vec<usize>>,
}

impl<'a> Tags<'a> {
    pub fn new(constraints: &'a Constraints) -> Self {
        let (ids, from_pin, through_pin, only_to) = Default::default();
        let mut tags =
            Self { constraints, tags: IdVec::default(), ids, from_pin, from_clocks: Vec::new(), through_pin, only_to };
        for (index, exception) in constraints.exceptions.iter().enumerate() {
            if let Some(from) = &exception.from {
                from.pins.iter().for_each(|&pin| tags.from_pin.entry(pin).or_default().push(index));
                tags.from_clocks.extend((!from.clocks.is_empty()).then_some(index));
            } else if exception.through.is_empty() {
                let pins = exception.to.iter().flat_map(|to| to.pins.iter().copied().map(Some));
                let general = exception.to.as_ref().is_none_or(|to| !to.clocks.is_empty());
                pins.chain(general.then_some(None)).for_each(|key| tags.only_to.entry(key).or_default().push(index));
            }
            for (step, pins) in exception.through.iter().enumerate() {
                pins.iter().for_each(|&pin| tags.through_pin.entry(pin).or_default().push((index, step)));
            }
        }
        tags
    }

    pub fn id(&mut self, tag: Tag) -> TagId {
        *self.ids.entry(tag).or_insert_with_key(|tag| self.tags.push(tag.clone()))
    }

    /// The clock edge that a tag stands for, unless it is one of data.
    pub fn clock(&self, id: TagId) -> Option<ClockEdge> {
        if let Tag::Clock(edge) = self.tags[id] { Some(edge) } else { None }
    }

    pub fn launch_of(&self, id: TagId) -> Option<ClockEdge> {
        if let Tag::Data { launch, .. } = self.tags[id] { launch } else { None }
    }

    /// The tag of data that starts with this edge at this pin; `None` if all such paths are false.
    pub fn launch(&mut self, launch: Option<ClockEdge>, pin: PinId, edge: usize) -> Option<TagId> {
        let named = self.from_pin.get(&pin).into_iter().flatten().chain(&self.from_clocks);
        let starts = |&&index: &&usize| names(&self.constraints.exceptions[index].from, pin, edge, launch);
        let mut progress: Vec<_> = named.filter(starts).map(|&index| (index, 0)).collect();
        progress.sort_unstable();
        progress.dedup();
        self.unless_false(launch, progress)
    }

    /// The tag after a pin; `None` if that makes all its paths false.
    pub fn pass(&mut self, id: TagId, pin: PinId) -> Option<TagId> {
        let (Some(steps), Tag::Data { launch, progress }) = (self.through_pin.get(&pin), &self.tags[id]) else {
            return Some(id);
        };
        let mut progress = progress.clone();
        // Later steps first, so that one pin passes only one list.
        for &(index, step) in steps.iter().rev() {
            match progress.binary_search_by_key(&index, |&(index, _)| index) {
                Ok(at) if progress[at].1 == step => progress[at].1 += 1,
                Err(at) if step == 0 && self.constraints.exceptions[index].from.is_none() => {
                    progress.insert(at, (index, 1))
                }
                _ => {}
            }
        }
        self.unless_false(*launch, progress)
    }

    /// The same class without its exceptions.
    pub fn plain(&mut self, id: TagId) -> TagId {
        match self.tags[id] {
            Tag::Clock(_) => id,
            Tag::Data { launch, .. } => self.id(Tag::Data { launch, progress: Vec::new() }),
        }
    }

    fn unless_false(&mut self, launch: Option<ClockEdge>, progress: Vec<(usize, usize)>) -> Option<TagId> {
        let is_false = |&(index, passed): &(usize, usize)| {
            let exception = &self.constraints.exceptions[index];
            exception.rule == Rule::False && exception.to.is_none() && passed == exception.through.len()
        };
        (!progress.iter().any(is_false)).then(|| self.id(Tag::Data { launch, progress }))
    }

    /// The time from launch to capture for data that ends with this edge at this pin; `None` if it is not timed.
    pub fn allowance(&self, id: TagId, pin: PinId, edge: usize, capture: Option<ClockEdge>) -> Option<f32> {
        let Tag::Data { launch, progress } = &self.tags[id] else { return None };
        let Constraints { exceptions, clocks, .. } = self.constraints;
        let passed = progress.iter().filter(|&&(index, passed)| passed == exceptions[index].through.len());
        let candidates = passed
            .map(|(index, _)| index)
            .chain([Some(pin), None].into_iter().filter_map(|key| self.only_to.get(&key)).flatten());
        let rule = candidates
            .filter(|&&index| names(&exceptions[index].to, pin, edge, capture))
            .min()
            .map(|&index| exceptions[index].rule);

        let both = launch.zip(capture);
        if both.is_some_and(|(launch, capture)| !self.constraints.are_related(launch.clock, capture.clock)) {
            return None;
        }
        let time = match (rule, both) {
            (Some(Rule::MaxDelay(delay)), _) => delay.0,
            (Some(Rule::False), _) | (_, None) => return None,
            (None, Some((launch, capture))) => self.closest(launch, capture),
            (Some(Rule::Multicycle { cycles, of_launch }), Some((launch, capture))) => {
                let period = clocks[if of_launch { launch.clock } else { capture.clock }].period.0;
                self.closest(launch, capture) + (cycles as f32 - 1.0) * period
            }
        };
        Some(time - both.map_or(0.0, |(launch, capture)| self.constraints.uncertainty(launch.clock, capture.clock).0))
    }

    /// The least time from a launching edge to a later capturing one.
    fn closest(&self, launch: ClockEdge, capture: ClockEdge) -> f32 {
        let [from, to] = [launch, capture].map(|ClockEdge { clock, edge }| {
            let clock = &self.constraints.clocks[clock];
            [clock.period.0, clock.edges[edge].0].map(f64::from)
        });
        // The gaps between edges differ by the greatest common divisor of the periods, which are rounded numbers.
        let tolerance = 1e-4 * from[0].min(to[0]);
        let (mut step, mut rest) = (from[0], to[0]);
        while rest > tolerance {
            (step, rest) = (rest, (step - (step / rest).round() * rest).abs());
        }
        let gap = (to[1] - from[1]).rem_euclid(step);
        (if gap > tolerance { gap } else { step }) as f32
    }

    /// How long a clock stays at the level that this edge ends.
    pub fn phase_before(&self, ClockEdge { clock, edge }: ClockEdge) -> f32 {
        let clock = &self.constraints.clocks[clock];
        let high = (clock.edges[1] - clock.edges[0]).0.rem_euclid(clock.period.0);
        if edge == RISE { clock.period.0 - high } else { high }
    }
}

/// Whether one end of an exception covers a pin or its clock.
fn names(ends: &Option<PathEnds>, pin: PinId, edge: usize, clock: Option<ClockEdge>) -> bool {
    ends.as_ref().is_none_or(|ends| {
        let on = |edge| ends.edge.is_none_or(|only| only == edge);
        on(edge) && ends.pins.binary_search(&pin).is_ok()
            || clock.is_some_and(|clock| on(clock.edge) && ends.clocks.contains(&clock.clock))
    })
}
