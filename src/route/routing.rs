//! The global routes of a design: stating it as a problem of the engine, and keeping that up to date.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::engine::{Grid, Limit, Net, Node, Route, Router, Schedule};
use super::gcells::Gcells;
use super::net_classes::{NetClasses, NetKind};
use super::params::{Buffering, Job, NetRole};
use super::pin_access::{PinAccess, PinGcell};
use super::sites::Sites;
use super::{capacity, guides, prerouted};
use crate::design::routes::Guides;
use crate::design::{Design, Id, IdVec, LayerId, NetId, PinId, Point};
use crate::progress::Progress;
use crate::{Error, Result};

/// A design's routes, which can follow it through changes.
#[derive(Debug)]
pub struct Routing {
    pub gcells: Gcells,
    pub(super) job: Job,
    access: PinAccess,
    /// Where each pin is met.
    pub(super) nodes: IdVec<PinId, Node>,
    classes: NetClasses,
    pub(super) sites: Sites,
    pub(super) router: Router,
    /// The nets that have been given jumpers.
    pub jumpered: BTreeSet<NetId>,
    /// The layer that a net is kept below, because no jumper could lie above it.
    pub(super) lowered: BTreeMap<NetId, LayerId>,
}

impl Routing {
    /// Routes a placed design.
    pub fn new(design: &Design, job: Job, pin_gcells: &[PinGcell], progress: Progress) -> Result<Self> {
        require_placed(design)?;
        let gcells = Gcells::new(design, &job.params)?;
        if job.buffering.is_some_and(|buffering| buffering.max_length < gcells.size) {
            let cause =
                format!("the length limit is shorter than a gcell, which is {} um", design.tech.microns(gcells.size).0);
            return Err(Error::new(cause, "give a larger --max-length, or pass --buffers off"));
        }
        let access = PinAccess::new(design, &job.params, gcells, pin_gcells.to_vec());
        let nodes = access.nodes(design);
        let router =
            Router::new(capacity::of_placed(design, &job.params, &gcells, &nodes), Schedule::DEFAULT, job.seed);
        let (classes, sites, jumpered, lowered) = Default::default();
        let mut routing = Self { gcells, job, access, nodes, classes, sites, router, jumpered, lowered };
        routing.state_layers(design);
        if let Some(guides) = routing.job.earlier.take() {
            routing.state_nets(design);
            routing.start_from(&guides);
        }
        routing.solve(design, progress);
        Ok(routing)
    }

    /// Updates the routes after cells have moved or been added.
    pub fn follow(&mut self, design: &Design, progress: Progress) {
        self.nodes = self.access.nodes(design);
        self.solve(design, progress);
    }

    /// Goes back to the routes that the design had when it was last as it is now.
    pub fn restore(&mut self, design: &Design, routes: &IdVec<NetId, Route>) {
        self.nodes = self.access.nodes(design);
        self.state_nets(design);
        self.router.restore(routes);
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

    /// Of the gcell in which a pin is met.
    pub fn gcell_centre(&self, pin: PinId) -> Point {
        self.gcells.centre(self.nodes[pin].tile)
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
        if self.job.jumpers {
            self.avoid_antennas(design, progress);
        }
    }

    /// Buffers finished routes as a flow without a buffer map does, to compare with: as if every gcell had room.
    #[cfg(test)]
    pub fn buffer_blindly(&mut self, design: &Design, buffering: Buffering) {
        self.job.buffering = Some(buffering);
        self.state_nets(design);
        self.offer_sites(Sites::everywhere(&self.gcells));
        self.router.solve(&|_| {});
    }

    pub(super) fn state_nets(&mut self, design: &Design) {
        let wired = prerouted::wired_nets(design);
        for (id, net) in design.netlist.nets.enumerated() {
            let NetRole { clock, clock_trunk, bufferable } = self.job.roles[id];
            let below = self.lowered.get(&id).copied();
            let kind = NetKind { trunk: clock_trunk, clock, wired: wired[id], rule: net.rule, below };
            let class = self.classes.of(kind, design, &self.job.params, &mut self.router);
            let prices = self.prices_of(design, id).filter(|_| !wired[id]);
            let for_delay = prices.as_ref().filter(|it| self.may_gain_by_buffers(id, it)).map(|_| Limit::UNBOUNDED);
            let limit = self.limit().or(for_delay).filter(|_| bufferable);
            self.router.set_net(id, Net { pins: self.pins_of(design, id), class, limit, prices });
        }
    }

    pub(super) fn offer_sites(&mut self, sites: Sites) {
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
