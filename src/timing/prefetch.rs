//! Loading ahead what a sweep over the levels will read.
//!
//! The pins and nets around a gate lie all over memory, and timing it branches so much that the processor waits for
//! each of them in turn. In the short loops here no load depends on another, so the waits of a whole block overlap.

use std::hint::black_box;

use smallvec::SmallVec;

use super::delays::Calculator;
use super::search::Search;
use crate::design::liberty::{FALL, RISE};
use crate::design::{Direction, NetId};

/// So many nets, with their neighbours, stay in the nearest caches until they are timed.
pub const BLOCK: usize = 32;

/// Stable Rust has no safe prefetch instruction, but a load whose value nothing needs does as well.
#[inline(always)]
pub fn touch<T>(value: T) {
    black_box(value);
}

impl Calculator<'_> {
    /// For [`Self::update`].
    pub fn prefetch(&self, nets: &[NetId]) {
        let (graph, delays, netlist) = (self.graph, self.delays, &self.inputs.design().netlist);
        for &net in nets {
            touch(graph.edges[net].first().map(|edge| edge.from));
            touch(netlist.pins_of_net(net).next());
            touch(delays.nets[net].load(RISE).total + delays.nets[net].buffered_load.get(0));
        }
        for &net in nets {
            for (id, edge) in graph.edges.enumerated(net) {
                touch(delays.pins[edge.from].slew.get(RISE) + delays.edges[id].get(0));
                touch(delays.nets[edge.from_net].buffered_load.get(0));
            }
            for pin in netlist.pins_of_net(net) {
                touch(delays.pins[pin].elmore.get(FALL));
                touch(graph.pins[pin].direction);
            }
        }
    }
}

impl Search<'_> {
    /// For [`Self::steps_into`].
    pub fn prefetch(&self, nets: &[NetId]) {
        let (graph, delays, signals) = (self.graph, &self.own().delays, &self.own().signals);
        for &net in nets {
            touch(graph.edges[net].first().map(|edge| edge.from));
            touch(signals[net].len());
        }
        for (id, edge) in nets.iter().flat_map(|&net| graph.edges.enumerated(net)) {
            touch(delays.pins[edge.from].wire.get(RISE) + delays.edges[id].get(0));
            touch(graph.pins[edge.from].is_constrained | graph.pins[edge.to].is_constrained);
            touch(signals[edge.from_net].len());
        }
        for edge in nets.iter().flat_map(|&net| &graph.edges[net]) {
            signals[edge.from_net].iter().for_each(|signal| touch(signal.time));
        }
    }

    /// For [`Self::required_of`].
    pub fn prefetch_fanout(&self, nets: &[NetId]) {
        let (netlist, own) = (&self.inputs.design().netlist, self.own());
        let pins = || nets.iter().flat_map(|&net| netlist.pins_of_net(net));
        pins().for_each(|pin| touch((netlist.pins[pin].net, self.graph.pins[pin].direction)));
        let cells = SmallVec::<[_; 4 * BLOCK]>::from_iter(pins().filter_map(|pin| netlist.pins[pin].terminal.cell()));
        cells.iter().for_each(|&cell| touch(netlist.pins_of_cell(cell).first().copied()));
        let mut driven = SmallVec::<[NetId; 4 * BLOCK]>::new();
        for &pin in cells.iter().flat_map(|&cell| netlist.pins_of_cell(cell)) {
            let net = netlist.pins[pin].net;
            driven.extend((self.graph.pins[pin].direction != Direction::Input).then_some(net));
        }
        for &net in &driven {
            touch(self.graph.edges[net].first().map(|edge| edge.from));
            touch(own.signals.enumerated(net).next().map(|(id, signal)| signal.time + own.required[id]));
        }
    }
}
