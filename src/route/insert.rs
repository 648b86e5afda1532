//! Turning planned buffers into cells. Each splits its net, and the part beyond it becomes a new net.

use rustc_hash::FxHashMap;

use super::engine::{Net, Route, Step};
use super::{Buffering, Routing, Seat};
use crate::design::netlist::{Cell, Pin};
use crate::design::{CellId, Design, Id, NetId, Netlist, Terminal};

impl Routing {
    /// Adds the planned buffers to the design and has `legalize` make room for them. If it cannot, only those with a
    /// site to themselves are tried, and then ever fewer. Returns the new cells; [`follow`](Self::follow) the design next.
    pub fn insert_buffers(
        &mut self,
        design: &mut Design,
        legalize: impl Fn(&mut Design, &[CellId]) -> bool,
    ) -> Vec<CellId> {
        let (Some(buffering), mut seats) = (self.job.buffering, self.seats()) else { return Vec::new() };
        while !seats.is_empty() {
            let before = (design.netlist.clone(), design.placement.clone());
            let (added, stages) = self.add_buffers(design, buffering, &seats);
            if legalize(design, &added) {
                stages.into_iter().for_each(|stage| self.adopt(stage));
                return added;
            }
            (design.netlist, design.placement) = before;
            if seats.iter().any(|seat| seat.shared) {
                seats.retain(|seat| !seat.shared);
            } else {
                seats.truncate(seats.len() / 2);
            }
        }
        Vec::new()
    }

    /// Returns the new cells, and for each net that results: the one that it was cut from, itself, and its route.
    fn add_buffers(
        &self,
        design: &mut Design,
        buffering: Buffering,
        seats: &[Seat],
    ) -> (Vec<CellId>, Vec<(NetId, NetId, Route)>) {
        let mut pins = design.netlist.pins.to_vec();
        let (mut added, mut stages) = (Vec::new(), Vec::new());
        for seats in seats.chunk_by(|a, b| a.net == b.net) {
            let original = seats[0].net;
            let mut nets = vec![original];
            let first_cell = added.len();
            for &Seat { spot, .. } in seats {
                let (cell, net) = add_buffer(&mut design.netlist, Cell::of(buffering.master), original);
                design.placement.cells.push(spot);
                added.push(cell);
                nets.push(net);
            }

            let route = &self.routes()[original];
            let is_cut = |step: usize| seats.binary_search_by_key(&step, |seat| seat.step).is_ok();
            let Stages { routes, feeders, stage_of } = split(route, is_cut);
            let stage_at: FxHashMap<_, _> = route.steps.iter().map(|step| step.node).zip(stage_of).collect();
            design
                .netlist
                .pins_of_net(original)
                .for_each(|pin| pins[pin.index()].net = nets[stage_at[&self.nodes[pin]]]);
            for ((&cell, feeder), &net) in added[first_cell..].iter().zip(feeders).zip(&nets[1..]) {
                pins.push(Pin { net: nets[feeder], terminal: Terminal::Cell(cell, buffering.input) });
                pins.push(Pin { net, terminal: Terminal::Cell(cell, buffering.output) });
            }
            stages.extend(nets.into_iter().zip(routes).map(|(net, route)| (original, net, route)));
        }
        design.netlist.connect(pins);
        (added, stages)
    }

    fn adopt(&mut self, (original, net, route): (NetId, NetId, Route)) {
        if net != original {
            self.job.roles.push(self.job.roles[original]);
        }
        self.router.set_net(net, Net { style: self.router.nets()[original].style, ..Net::default() });
        self.router.set_route(net, route);
    }
}

/// Adds a buffer and the net that it will drive, under names that are new among cells, nets and ports alike, since
/// Verilog has one name space for them all.
fn add_buffer(netlist: &mut Netlist, buffer: Cell, original: NetId) -> (CellId, NetId) {
    let unused = |name: &String| {
        netlist.cell_names.find(name).is_none()
            && netlist.net_names.find(name).is_none()
            && netlist.port_names.find(name).is_none()
    };
    let mut candidates =
        (netlist.cells.len()..).map(|number| [format!("rp_buffer{number}"), format!("rp_net{number}")]);
    let [cell_name, net_name] = candidates.find(|names| names.iter().all(unused)).expect("the numbers are endless");
    let net = netlist.nets[original];
    netlist.add_cell(&cell_name, buffer).ok().zip(netlist.add_net(&net_name, net).ok()).expect("the names are unused")
}

/// A route cut at its buffers. Stage 0 is the driver's, and stage `i + 1` that of the `i`-th buffer.
struct Stages {
    routes: Vec<Route>,
    /// The stage that feeds each buffer.
    feeders: Vec<usize>,
    /// The stage that drives each step's pin.
    stage_of: Vec<usize>,
}

fn split(route: &Route, is_cut: impl Fn(usize) -> bool) -> Stages {
    let mut stages = Stages { routes: vec![Route::default()], feeders: Vec::new(), stage_of: Vec::new() };
    let mut places: Vec<u32> = Vec::new();
    for (index, step) in route.steps.iter().enumerate() {
        let mut stage = stages.stage_of.get(step.parent as usize).copied().unwrap_or(0);
        let parent = places.get(step.parent as usize).copied().unwrap_or(0);
        stages.routes[stage].steps.push(Step { parent, buffer: false, ..*step });
        if is_cut(index) {
            stages.feeders.push(stage);
            stage = stages.routes.len();
            stages.routes.push(Route { steps: vec![Step { parent: 0, buffer: false, ..*step }], overruns: 0 });
        }
        stages.stage_of.push(stage);
        places.push(stages.routes[stage].steps.len() as u32 - 1);
    }
    stages
}
