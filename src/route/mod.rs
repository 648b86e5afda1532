//! Global routing.
//!
//! [`engine`] solves the abstract problem. The modules beside it state a design in its terms (gcells, capacities, pins,
//! buffer sites) and read its answer back (guides, buffers, hot spots). [`Routing`] ties them together.

mod buffers;
mod capacity;
pub mod engine;
mod estimate;
mod gcells;
mod guides;
mod hotspots;
pub mod maze;
mod pins;
pub mod prerouted;
pub mod repeater;
mod sites;
mod styles;
mod survey;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use rayon::prelude::*;
use smallvec::SmallVec;

pub use self::buffers::BufferSite;
use self::engine::{Grid, Limit, Net, Node, Route, Router, Schedule};
pub use self::estimate::{Congestion, Estimator};
pub use self::gcells::Gcells;
pub use self::hotspots::{Cause, Hotspot};
use self::pins::Access;
use self::sites::Sites;
use self::styles::{Kind, Styles};
pub use self::survey::survey;
use crate::design::liberty::BufferPins;
use crate::design::routes::Guides;
use crate::design::{Dbu, Design, Id, IdVec, LayerId, MasterId, MasterPinId, NetId, PinId, Point};
use crate::progress::Progress;
use crate::{Error, Result};

/// The layers that may be used, and how fully. Each range holds both directions.
#[derive(Debug, Clone, PartialEq)]
pub struct Params {
    pub layers: RangeInclusive<LayerId>,
    /// For the clock nets that feed no register; they are like any other without it.
    pub clock_layers: Option<RangeInclusive<LayerId>>,
    /// The share of each layer's tracks that is held back.
    pub adjust: IdVec<LayerId, f64>,
}

impl Params {
    fn ranges(&self) -> impl Iterator<Item = &RangeInclusive<LayerId>> {
        self.clock_layers.iter().chain([&self.layers])
    }

    fn allows(&self, layer: LayerId) -> bool {
        self.ranges().any(|range| range.contains(&layer))
    }

    /// From the lowest layer of either range to the highest.
    pub fn span(&self) -> RangeInclusive<LayerId> {
        self.ranges().map(|range| *range.start()).fold(*self.layers.start(), LayerId::min)..=self.top()
    }

    fn top(&self) -> LayerId {
        self.ranges().map(|range| *range.end()).fold(*self.layers.end(), LayerId::max)
    }
}

/// The buffer that long nets get, and how often.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Buffering {
    pub master: MasterId,
    pub input: MasterPinId,
    pub output: MasterPinId,
    /// The most wire from a driver or buffer to anything that it feeds.
    pub max_length: Dbu,
    /// The buffers will be real cells, so they may push others, and their pins may land in the next gcell.
    pub insert: bool,
}

impl Buffering {
    pub fn pins(self) -> BufferPins {
        BufferPins { master: self.master, input: self.input, output: self.output }
    }
}

/// What is known of a net beyond the design.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Role {
    /// It gets direct paths and fast layers.
    pub critical: bool,
    /// It belongs on the clock layers.
    pub clock_trunk: bool,
    /// The length limit binds it.
    pub bufferable: bool,
}

/// What to route.
#[derive(Debug, Clone)]
pub struct Job {
    pub params: Params,
    pub buffering: Option<Buffering>,
    pub roles: IdVec<NetId, Role>,
    pub seed: u64,
}

/// A design's routes, which can follow it through changes.
#[derive(Debug)]
pub struct Routing {
    pub gcells: Gcells,
    job: Job,
    access: Access,
    /// Where each pin is met.
    nodes: IdVec<PinId, Node>,
    styles: Styles,
    sites: Sites,
    router: Router,
}

impl Routing {
    /// Routes a placed design. The pins in `pin_sites` are met in the gcell of the point given.
    pub fn new(design: &Design, job: Job, pin_sites: &[(PinId, Point)], progress: Progress) -> Result<Self> {
        require_placed(design)?;
        let gcells = Gcells::new(design, &job.params)?;
        if job.buffering.is_some_and(|buffering| buffering.max_length < gcells.size) {
            let cause =
                format!("the length limit is shorter than a gcell, which is {} um", design.tech.microns(gcells.size).0);
            return Err(Error::new(cause, "give a larger --max-length, or pass --buffers off"));
        }
        let access = Access::new(design, &job.params, gcells);
        let mut nodes = pin_nodes(design, &access);
        pin_sites.iter().for_each(|&(pin, point)| nodes[pin].tile = gcells.tile(point));
        let router = Router::new(capacity::of_placed(design, &job.params, &gcells, &nodes), Schedule::BRISK, job.seed);
        let mut routing =
            Self { gcells, job, access, nodes, styles: Styles::default(), sites: Sites::default(), router };
        routing.solve(design, progress);
        Ok(routing)
    }

    /// Mends the routes after cells have moved or been added.
    pub fn follow(&mut self, design: &Design, progress: Progress) {
        self.nodes = pin_nodes(design, &self.access);
        self.solve(design, progress);
    }

    /// Puts a net under the length limit from the next [`follow`](Self::follow) on.
    pub fn bind(&mut self, net: NetId) {
        self.job.roles[net].bufferable = true;
    }

    pub fn routes(&self) -> &IdVec<NetId, Route> {
        self.router.routes()
    }

    pub fn grid(&self) -> &Grid {
        &self.router.grid
    }

    pub fn guides(&self) -> Guides {
        guides::guides(&self.gcells, self.routes())
    }

    /// A net's wires and vias, from gcell centre to gcell centre, each one edge or one level long.
    pub fn segments(&self, net: NetId) -> impl Iterator<Item = [(Point, LayerId); 2]> {
        let end = |node: Node| (self.gcells.centre(node.tile), LayerId::new(node.layer.into()));
        self.routes()[net].links().map(move |(from, to)| [end(from), end(to)])
    }

    fn solve(&mut self, design: &Design, progress: Progress) {
        self.state_nets(design);
        if let Some(Buffering { master, insert, .. }) = self.job.buffering {
            self.offer_sites(Sites::new(design, &self.gcells, master, insert));
        }
        self.router.solve(progress);
    }

    /// Buffers finished routes as a flow without a buffer map does, to compare with: as if every gcell had room.
    #[cfg(test)]
    pub fn buffer_blindly(&mut self, design: &Design, buffering: Buffering) {
        self.job.buffering = Some(buffering);
        self.state_nets(design);
        self.offer_sites(Sites::everywhere(&self.gcells));
        self.router.solve(&|_| {});
    }

    fn state_nets(&mut self, design: &Design) {
        let wired = prerouted::wired_nets(design);
        for (id, net) in design.netlist.nets.enumerated() {
            let Role { critical, clock_trunk, bufferable } = self.job.roles[id];
            let kind = Kind { trunk: clock_trunk, critical, wired: wired[id], rule: net.rule };
            let style = self.styles.of(kind, design, &self.job.params, &mut self.router);
            let limit = self.limit().filter(|_| bufferable);
            self.router.set_net(id, Net { pins: self.pins_of(design, id), style, limit });
        }
    }

    fn offer_sites(&mut self, sites: Sites) {
        for tile in self.gcells.bounds().tiles() {
            let id = self.router.grid.sites(tile);
            self.router.grid[id].capacity = sites.within(&self.gcells, tile).len() as u32;
        }
        self.sites = sites;
    }

    fn limit(&self) -> Option<Limit> {
        let Buffering { max_length, insert, .. } = self.job.buffering?;
        let run = (max_length / self.gcells.size) as u32;
        Some(Limit { run, stub: u32::from(insert && run >= SHORTEST_RUN_WITH_STUBS) })
    }

    /// The nodes that a net must join, the driver's first; none if it needs no route.
    fn pins_of(&self, design: &Design, net: NetId) -> SmallVec<[Node; 4]> {
        let mut pins = SmallVec::<[Node; 4]>::new();
        if needs_route(design, net) {
            let driver = design.driver(net);
            let sinks = design.netlist.pins_of_net(net).filter(|&pin| Some(pin) != driver);
            pins.extend(driver.into_iter().chain(sinks).map(|pin| self.nodes[pin]));
            // The detailed router needs a layer to make even the shortest connection on.
            let Node { tile, layer } = pins[0];
            if pins.iter().all(|pin| pin.tile == tile) {
                let highest = pins.iter().map(|pin| pin.layer).fold(layer, u8::max);
                let [bottom, top] =
                    [self.job.params.layers.start(), self.job.params.layers.end()].map(|l| l.index() as u8);
                pins.extend([tile.on(bottom), tile.on((highest + 1).min(top))]);
            }
        }
        pins
    }
}

/// Below this many gcells, setting an edge aside on both sides of a buffer would leave too little of a run.
const SHORTEST_RUN_WITH_STUBS: u32 = 5;

fn needs_route(design: &Design, net: NetId) -> bool {
    design.netlist.degree(net) >= 2 && !design.netlist.nets[net].special
}

fn pin_nodes(design: &Design, access: &Access) -> IdVec<PinId, Node> {
    let node = |pin| if design.netlist.pins[pin].is_connected() { access.node(design, pin) } else { Node::default() };
    design.netlist.pins.par_ids().map(node).collect()
}

fn require_placed(design: &Design) -> Result<()> {
    let is_lost = |&pin: &PinId| design.pin_centre(pin).is_none() && needs_route(design, design.netlist.pins[pin].net);
    match design.netlist.live_pins().find(is_lost) {
        Some(pin) => Err(Error::new(
            format!("the pin {} has no position, so its net cannot be routed", design.pin_name(pin)),
            "route the DEF that `rankplace place` writes, or use `rankplace run`, which does both",
        )),
        None => Ok(()),
    }
}
