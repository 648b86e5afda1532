//! Buffer trees that are not there yet.
//!
//! Flows place a netlist before they buffer it. Timed as it is, one weak gate with a thousand sinks hides every path
//! that will matter afterwards. So a net that breaks its driver's load or slew limit gets the delay of an ideal tree
//! instead: by logical effort (Sutherland, Sproull and Harris, 1999) it grows with the logarithm of the load, and along
//! a repeated wire with the plain distance.

use rayon::prelude::*;

use crate::design::constraints::LimitScope;
use crate::design::liberty::Buffer;
use crate::design::library::CornerId;
use crate::design::{Id, IdVec, NetId};
use crate::timing::graph::{Graph, Inputs};

/// How many of its own kind a buffer drives in the trees that repair tools build, which save area as well as time.
const BUFFER_FANOUT: f32 = 8.0;

/// The limits of all drivers, and the speed of the best buffer.
pub struct VirtualBuffers {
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

/// The tree of one net.
#[derive(Debug, Clone, Copy)]
pub struct VirtualBufferTree {
    /// What is left for the driver.
    pub load: f32,
    /// From the driver to any sink, wire aside.
    pub delay: f32,
}

impl VirtualBuffers {
    /// For the first corner; `None` if its library has no buffer.
    pub fn new(inputs: Inputs, graph: &Graph) -> Option<Self> {
        let corner = inputs.library.primary();
        let usable = || corner.liberty.buffers().filter(|buffer| !buffer.dont_use && buffer.resistance.0 > 0.0);
        let stage =
            |buffer: Buffer| buffer.intrinsic.0.max(0.0) + buffer.resistance.0 * buffer.input_load.0 * BUFFER_FANOUT;
        Some(Self {
            per_e_fold: usable().map(|buffer| stage(buffer) / BUFFER_FANOUT.ln()).min_by(f32::total_cmp)?,
            per_micron: usable().map(|buffer| buffer.delay_per_micron(corner.wire) as f32).min_by(f32::total_cmp)?,
            drivers: inputs.design().netlist.nets.par_ids().map(|net| driver(inputs, graph, net)).collect(),
        })
    }

    /// `None` for a net within its limits, or one that is newer than this.
    pub fn tree(&self, net: NetId, load: f32) -> Option<VirtualBufferTree> {
        let &Driver { limit, resistance } = self.drivers.get(net.index())?;
        // The driver keeps the load at which more would cost it as much as a deeper tree.
        let kept = limit.min(self.per_e_fold / resistance);
        (load > limit && kept > 0.0)
            .then(|| VirtualBufferTree { load: kept, delay: self.per_e_fold * (load / kept).ln() })
    }
}

fn driver(inputs: Inputs, graph: &Graph, net: NetId) -> Driver {
    let (netlist, constraints) = (&inputs.design().netlist, inputs.constraints);
    let mut driver = Driver { limit: f32::INFINITY, resistance: f32::MIN_POSITIVE };
    if netlist.nets[net].dont_touch {
        return driver;
    }
    let described = |pin| inputs.circuit.owner(pin).map(|(_, model, index)| &model.pins[index]);
    let slew_limits = netlist.pins_of_net(net).filter_map(|pin| described(pin)?.max_slew);
    let slew_limit = slew_limits
        .chain(constraints.max_slews.get(&LimitScope::Design).copied())
        .fold(f32::INFINITY, |least, it| least.min(it.0));
    for edge in &graph.edges[net] {
        let stated = described(edge.to)
            .and_then(|pin| pin.max_load)
            .into_iter()
            .chain(constraints.max_loads.get(&LimitScope::Design).copied());
        driver.limit = stated.fold(driver.limit, |least, limit| least.min(limit.0));
        for transition in &graph.arcs(edge).transitions {
            let [(tables, _)] = &transition.corners[CornerId::default()].envelope;
            let [slews, loads] = tables.slew.axes();
            let (input, load) = (slews[slews.len() / 3], loads[loads.len() - 1]);
            let (slew, [_, slope]) = tables.slew.with_slopes(input, load);
            driver.limit =
                if slope > 0.0 { driver.limit.min(load + (slew_limit - slew) / slope) } else { driver.limit };
            driver.resistance = driver.resistance.max(tables.delay.with_slopes(input, load).1[1]);
        }
    }
    driver
}
