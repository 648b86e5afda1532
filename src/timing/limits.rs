//! The limits on slew, load and fanout, of the library and of the constraints.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Timer;
use super::search::Search;
use super::update::NETS_PER_TASK;
use crate::design::constraints::LimitScope;
use crate::design::liberty::{FALL, LATE, LibPin, RISE};
use crate::design::{Design, Direction, NetId, PinId, Terminal};

/// What is limited.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limit {
    /// In picoseconds, at any pin.
    Slew,
    /// In femtofarads, at a driver.
    Load,
    /// In the library's fanout loads, at a driver.
    Fanout,
}

/// A pin over one of its limits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Violation {
    pub pin: PinId,
    pub limit: Limit,
    pub value: f32,
    pub allowed: f32,
}

impl Timer {
    /// Each in its worst corner, from the one that is furthest over its limit. Ideal clocks and constants have none.
    pub fn violations(&self, design: &Design) -> Vec<Violation> {
        let mut all = Vec::<Violation>::new();
        for search in self.corners().map(|corner| self.search(design, corner, LATE)) {
            let nets = design.netlist.nets.par_ids().with_min_len(NETS_PER_TASK);
            all.par_extend(
                nets.filter(|&net| !search.clocks.ideal_nets[net]).flat_map_iter(|net| search.violations(net)),
            );
        }
        all.sort_by(|a, b| (b.value / b.allowed).total_cmp(&(a.value / a.allowed)));
        let mut seen = rustc_hash::FxHashSet::default();
        all.retain(|violation| seen.insert((violation.pin, violation.limit as u8)));
        all
    }
}

impl<'a> Search<'a> {
    fn described(&self, pin: PinId) -> Option<&'a LibPin> {
        let netlist = &self.inputs.design().netlist;
        let Terminal::Cell(cell, index) = netlist.pins[pin].terminal else { return None };
        self.inputs.library.corners[self.corner].liberty.pin(netlist.cells[cell].master, index)
    }

    /// The tightest of a pin's own limit and those that the constraints put on it.
    fn allowed<T: Copy>(
        &self,
        pin: PinId,
        own: Option<T>,
        stated: &BTreeMap<LimitScope, T>,
        number: fn(T) -> f32,
    ) -> f32 {
        let mut least = own.map_or(f32::INFINITY, number);
        if !stated.is_empty() {
            let clocks = self.clocks.at(self.graph, pin).map(|(_, node)| LimitScope::ClockPaths(node.clock.clock));
            let signals = self.own().signals[self.inputs.design().netlist.pins[pin].net].iter();
            let data = signals.filter_map(|signal| Some(LimitScope::DataPaths(signal.tag.launch?.clock)));
            let scopes = [LimitScope::Design, LimitScope::Pin(pin)].into_iter().chain(clocks).chain(data);
            least = scopes.filter_map(|scope| stated.get(&scope).copied().map(number)).fold(least, f32::min);
        }
        least
    }

    /// The most that a pin may have of one kind.
    pub fn limit(&self, pin: PinId, limit: Limit) -> f32 {
        let (constraints, described) = (self.inputs.constraints, self.described(pin));
        match limit {
            Limit::Slew => {
                self.allowed(pin, described.and_then(|it| it.max_slew), &constraints.max_slews, |slew| slew.0)
            }
            Limit::Load => {
                self.allowed(pin, described.and_then(|it| it.max_load), &constraints.max_loads, |load| load.0)
            }
            Limit::Fanout => {
                self.allowed(pin, described.and_then(|it| it.max_fanout), &constraints.max_fanouts, |fanout| fanout)
            }
        }
    }

    fn violations(&self, net: NetId) -> Vec<Violation> {
        let (design, delays, mut found) = (self.inputs.design(), &self.own().delays, Vec::new());
        for pin in design.netlist.pins_of_net(net).filter(|&pin| self.graph.constants.at(pin).is_none()) {
            let mut check = |limit, value: &dyn Fn() -> f32| {
                let allowed = self.limit(pin, limit);
                found.extend(allowed.is_finite().then(value).filter(|&value| value > allowed).map(|value| Violation {
                    pin,
                    limit,
                    value,
                    allowed,
                }));
            };
            check(Limit::Slew, &|| delays.pins[pin].slew.get(RISE).max(delays.pins[pin].slew.get(FALL)));
            if self.graph.pins[pin].direction != Direction::Input {
                check(Limit::Load, &|| delays.nets[net].load(RISE).total.max(delays.nets[net].load(FALL).total));
                let sinks = || self.graph.sinks(design, net).filter(|&sink| sink != pin);
                check(Limit::Fanout, &|| {
                    sinks().map(|sink| self.described(sink).and_then(|it| it.fanout_load).unwrap_or(1.0)).sum()
                });
            }
        }
        found
    }
}
