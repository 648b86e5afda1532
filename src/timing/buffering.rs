//! Buffer trees that are not there yet.
//!
//! Flows place a netlist before they buffer it. Timed as it is, one weak gate with a thousand sinks hides every path
//! that will matter afterwards. So a net that breaks its driver's load or slew limit gets the delay of an ideal tree
//! instead: by logical effort (Sutherland, Sproull and Harris, 1999) it grows with the logarithm of the load, and along
//! a repeated wire (Bakoglu, 1990) with the plain distance.

use super::graph::Graph;
use super::logic::Circuit;
use super::wires::Load;
use crate::design::liberty::{Buffer, FALL, RISE};
use crate::design::units::WireRc;
use crate::design::{IdVec, NetId};

/// How many of its own kind a buffer drives in the trees that repair tools build, which save area as well as time.
const BUFFER_FANOUT: f32 = 8.0;

/// The limits of all drivers, and the speed of the best buffer.
pub struct Buffering {
    drivers: IdVec<NetId, Driver>,
    /// The delay that a tree adds when its load grows by a factor of e.
    pub per_e_fold: f32,
    /// The delay of a micron of wire with the best spacing of repeaters.
    pub per_micron: f32,
}

#[derive(Clone, Copy)]
struct Driver {
    /// The most load that keeps its load and slew limits.
    limit: f32,
    resistance: f32,
}

/// A net with its tree.
#[derive(Debug, Clone, Copy)]
pub struct Relief {
    /// What is left for the driver.
    pub load: f32,
    /// From the driver to any sink, wire aside.
    pub delay: f32,
    pub per_micron: f32,
}

impl Buffering {
    /// `None` if the library has no buffer.
    pub fn new(circuit: Circuit, graph: &Graph, rc: WireRc) -> Option<Self> {
        let usable = || circuit.liberty.buffers().filter(|buffer| !buffer.dont_use && buffer.resistance.0 > 0.0);
        let stage = |buffer: &Buffer, fanout: f32| {
            buffer.intrinsic.0.max(0.0) + buffer.resistance.0 * buffer.input_load.0 * fanout
        };
        let per_e_fold =
            usable().map(|buffer| stage(&buffer, BUFFER_FANOUT) / BUFFER_FANOUT.ln()).min_by(f32::total_cmp)?;
        let repeated = |buffer: Buffer| {
            let (r, c) = (rc.resistance.0, rc.capacitance.0);
            (2.0 * r * c * stage(&buffer, 1.0)).sqrt() + buffer.resistance.0 * c + r * buffer.input_load.0
        };
        let per_micron = usable().map(repeated).min_by(f32::total_cmp)?;
        Some(Self {
            drivers: graph.stages.ids().map(|net| driver(circuit, graph, net)).collect(),
            per_e_fold,
            per_micron,
        })
    }

    /// `None` for a net within its limits.
    pub fn relieve(&self, net: NetId, load: &Load) -> Option<Relief> {
        let (Driver { limit, resistance }, total) = (self.drivers[net], load.total[RISE].max(load.total[FALL]));
        // The driver keeps the load at which more would cost it as much as a deeper tree.
        let kept = limit.min(self.per_e_fold / resistance);
        (total > limit && kept > 0.0).then(|| Relief {
            load: kept,
            delay: self.per_e_fold * (total / kept).ln(),
            per_micron: self.per_micron,
        })
    }
}

fn driver(circuit: Circuit, graph: &Graph, net: NetId) -> Driver {
    let mut driver = Driver { limit: f32::INFINITY, resistance: f32::MIN_POSITIVE };
    if circuit.design.netlist.nets[net].dont_touch {
        return driver;
    }
    let described = |pin| circuit.owner(pin).map(|(_, model, index)| &model.pins[index]);
    let slew_limits = circuit.design.netlist.pins_of_net(net).filter_map(|pin| described(pin)?.max_slew);
    let slew_limit =
        slew_limits.chain(circuit.constraints.max_transition).fold(f32::INFINITY, |least, limit| least.min(limit.0));
    for arc in &graph.arcs[graph.stages[net]] {
        let response = &graph.responses[arc.response];
        let [slews, loads] = response.slew.axes();
        let (input, load) = (slews[slews.len() / 3], loads[loads.len() - 1]);
        let (slew, [_, slope]) = response.slew.with_slopes(input, load);
        let by_slew = (slope > 0.0).then(|| load + (slew_limit - slew) / slope);
        let stated =
            described(arc.to).and_then(|pin| pin.max_load).into_iter().chain(circuit.constraints.max_capacitance);
        driver.limit = stated.map(|limit| limit.0).chain(by_slew).fold(driver.limit, f32::min);
        driver.resistance = driver.resistance.max(response.delay.with_slopes(input, load).1[1]);
    }
    driver
}
