//! The planned buffers of a routing: the site that each gets, the loads behind it, and the routes once it is a cell.

use rustc_hash::FxHashMap;

use super::engine::{Net, Route, Step, Tile};
use super::params::NetRole;
use super::routing::Routing;
use crate::design::routes::PlannedBuffer;
use crate::design::{Design, Location, NetId, PinId};

/// The site that a planned buffer gets.
#[derive(Debug, Clone, Copy)]
pub struct BufferSite {
    pub net: NetId,
    pub spot: Location,
    /// Another buffer has it too, because the gcell is overfull.
    pub is_shared: bool,
    /// Of the net's route.
    step: usize,
}

impl Routing {
    /// Hands out the sites of each gcell to its buffers, net by net and from the driver on.
    pub fn buffer_sites(&self) -> Vec<BufferSite> {
        let mut given = FxHashMap::<Tile, usize>::default();
        let mut sites = Vec::new();
        for (net, route) in self.routes().enumerated() {
            for (step, Step { node, .. }) in route.steps.iter().enumerate().filter(|(_, step)| step.buffer) {
                let (spots, given) = (self.sites.within(&self.gcells, node.tile), given.entry(node.tile).or_default());
                sites.push(BufferSite {
                    net,
                    step,
                    spot: spots[*given % spots.len()],
                    is_shared: *given >= spots.len(),
                });
                *given += 1;
            }
        }
        sites
    }

    /// The buffers that have a site to themselves, and the nets of those that do not.
    pub fn planned(&self) -> (Vec<PlannedBuffer>, Vec<NetId>) {
        let (mut planned, mut without_site) = (Vec::new(), Vec::new());
        for BufferSite { net, spot, is_shared, .. } in self.buffer_sites() {
            if is_shared { without_site.push(net) } else { planned.push(PlannedBuffer { net, at: spot.at }) }
        }
        without_site.dedup();
        (planned, without_site)
    }

    /// For some of the sites of one net, all the pins that the route reaches by way of each.
    pub fn loads_behind(&self, design: &Design, sites: &[BufferSite]) -> Vec<Vec<PinId>> {
        let (net, mut loads) = (sites[0].net, vec![Vec::new(); sites.len()]);
        let Stages { upstream, stage_of, .. } = split(&self.routes()[net], sites);
        let stage_at: FxHashMap<_, _> = self.routes()[net].steps.iter().map(|step| step.node).zip(stage_of).collect();
        for pin in design.netlist.pins_of_net(net) {
            let buffers =
                std::iter::successors(stage_at[&self.nodes[pin]].checked_sub(1), |&it| upstream[it].checked_sub(1));
            buffers.for_each(|buffer| loads[buffer].push(pin));
        }
        loads
    }

    /// Takes note of the nets that edits have added and rolled back, whose ids are used up.
    pub fn add_missing_nets(&mut self, design: &Design) {
        while self.job.roles.len() < design.netlist.nets.len() {
            let net = self.job.roles.push(NetRole::default());
            self.router.set_net(net, Net::default());
        }
    }

    /// Cuts a net's route at the buffers that have become cells, and gives the part behind each to the net it drives.
    pub fn split_at_buffers(&mut self, sites: &[BufferSite], driven: &[NetId]) {
        let original = sites[0].net;
        let class = self.router.nets()[original].class;
        driven.iter().for_each(|_| _ = self.job.roles.push(self.job.roles[original]));
        for (route, &net) in
            split(&self.routes()[original], sites).routes.into_iter().zip([original].iter().chain(driven))
        {
            self.router.set_net(net, Net { class, ..Net::default() });
            self.router.set_route(net, route);
        }
    }
}

/// A route cut at its buffers. Stage 0 is the driver's, and stage `i + 1` that of the `i`-th buffer.
struct Stages {
    routes: Vec<Route>,
    /// The stage that feeds each buffer.
    upstream: Vec<usize>,
    /// The stage that drives each step's pin.
    stage_of: Vec<usize>,
}

fn split(route: &Route, sites: &[BufferSite]) -> Stages {
    let mut stages = Stages { routes: vec![Route::default()], upstream: Vec::new(), stage_of: Vec::new() };
    let mut places: Vec<u32> = Vec::new();
    for (index, step) in route.steps.iter().enumerate() {
        let mut stage = stages.stage_of.get(step.parent as usize).copied().unwrap_or(0);
        let parent = places.get(step.parent as usize).copied().unwrap_or(0);
        stages.routes[stage].steps.push(Step { parent, buffer: false, ..*step });
        if sites.binary_search_by_key(&index, |site| site.step).is_ok() {
            stages.upstream.push(stage);
            stage = stages.routes.len();
            stages.routes.push(Route { steps: vec![Step { parent: 0, buffer: false, ..*step }], overruns: 0 });
        }
        stages.stage_of.push(stage);
        places.push(stages.routes[stage].steps.len() as u32 - 1);
    }
    stages
}
