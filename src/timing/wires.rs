//! The resistance and capacitance of nets, from the positions of their pins.
//!
//! A net is a Prim-Dijkstra tree of uniform wire. Each sink gets its Elmore delay, and the driver sees the π model that
//! matches three moments of the tree's admittance (O'Brien and Savarino, 1989).

use rayon::prelude::*;

use super::buffering::Buffering;
use super::graph::Graph;
use super::logic::Circuit;
use crate::design::liberty::{FALL, RISE, RiseFall};
use crate::design::units::WireRc;
use crate::design::{Design, Id, IdVec, NetId, PinId, Point};
use crate::math::steiner::{Builder, Goal, Tree};

/// Routers trade this much wire for short paths. A tree without Steiner points is a few per cent longer than the best,
/// as routes are, and each of its edges joins two pins that a placer can pull together.
const TREE: Goal = Goal::Spanning(0.3);
/// The wire that each sink adds to a net with unplaced pins, in row heights: typical of placed logic.
const UNPLACED_ROWS_PER_SINK: f32 = 3.0;
/// Enough work for a thread to be worth waking.
pub const NETS_PER_TASK: usize = 512;

/// What never changes about a net.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fixed {
    /// Where its tree starts; `None` for a net that is not timed as wire, such as an ideal clock.
    pub driver: Option<PinId>,
    /// The capacitance of its pins.
    pub pins: RiseFall<f32>,
    /// A wire capacitance that replaces the estimate.
    pub stated: Option<f32>,
}

/// What the driver of a net sees.
#[derive(Debug, Clone, Copy, Default)]
pub struct Load {
    pub total: RiseFall<f32>,
    pub wire: f32,
    /// The part of the total that lies behind the resistance of the π model.
    pub far: f32,
    /// That resistance times that part.
    pub far_time: f32,
    /// It is timed as if it had a buffer tree.
    pub buffered: bool,
}

/// One node of a tree, with the wire to its parent.
#[derive(Debug, Clone, Copy, Default)]
pub struct Branch {
    pub pin: Option<PinId>,
    pub parent: usize,
    /// In microns.
    pub length: f32,
    /// At the node itself: its pin, and half of each wire that ends there.
    pub own: f32,
    /// At the node and behind it.
    pub below: f32,
    pub elmore: f32,
    /// The microns of wire from the driver.
    pub depth: f32,
}

/// The wires of all nets.
pub struct Wires {
    pub rc: WireRc,
    pub fixed: IdVec<NetId, Fixed>,
    pub loads: IdVec<NetId, Load>,
    /// The Elmore delay from the driver; for a buffered net, the delay of its tree.
    pub delays: IdVec<PinId, f32>,
    pub buffering: Option<Buffering>,
    /// The mean of each pin's rise and fall capacitance.
    pin_loads: IdVec<PinId, f32>,
    /// In microns for each sink.
    unplaced_length: f32,
}

/// The memory that one thread reuses from net to net.
#[derive(Default)]
pub struct Scratch {
    builder: Builder,
    pins: Vec<PinId>,
    points: Vec<Point>,
    branches: Vec<Branch>,
}

impl Wires {
    pub fn new(circuit: Circuit, graph: &Graph, rc: WireRc, is_ideal: impl Fn(NetId) -> bool) -> Self {
        let netlist = &circuit.design.netlist;
        let load = |pin| {
            circuit.owner(pin).map_or([0.0; 2], |(_, model, index)| model.pins[index].capacitance.map(|load| load.0))
        };
        let mut loads: IdVec<PinId, RiseFall<f32>> = netlist.pins.ids().map(load).collect();
        circuit.constraints.port_loads.iter().for_each(|&(pin, load)| loads[pin] = [load.0; 2]);
        let fixed = |net| Fixed {
            driver: graph.arcs[graph.stages[net]].last().map(|arc| arc.to).filter(|_| !is_ideal(net)),
            pins: [RISE, FALL].map(|edge| netlist.pins_of_net(net).map(|pin| loads[pin][edge]).sum()),
            stated: None,
        };
        let mut fixed: IdVec<NetId, Fixed> = netlist.nets.ids().map(fixed).collect();
        circuit.constraints.net_loads.iter().for_each(|&(net, load)| fixed[net].stated = Some(load.0));
        Self {
            rc,
            loads: IdVec::filled(Load::default(), fixed.len()),
            fixed,
            delays: IdVec::filled(0.0, loads.len()),
            buffering: None,
            unplaced_length: UNPLACED_ROWS_PER_SINK * circuit.design.tech.microns(circuit.design.row_height()).0 as f32,
            pin_loads: loads.iter().map(|[rise, fall]| (rise + fall) / 2.0).collect(),
        }
    }

    pub fn update(&mut self, design: &Design) {
        // Net by net, since after edits the pins of a net are no longer consecutive.
        let (mut loads, mut delays) = (std::mem::take(&mut self.loads), vec![0.0; self.delays.len()]);
        let mut rest = &mut *delays;
        let tasks = loads.chunks_mut(NETS_PER_TASK).enumerate().map(|(task, loads)| {
            let nets = (task * NETS_PER_TASK..).map(NetId::new).take(loads.len());
            let pins = nets.clone().map(|net| design.netlist.degree(net)).sum();
            (nets, loads, rest.split_off_mut(..pins).expect("the pins are those of the nets"))
        });
        tasks.collect::<Vec<_>>().into_par_iter().for_each_init(
            Scratch::default,
            |scratch, (nets, loads, mut delays)| {
                for (net, load) in nets.zip(loads) {
                    let own =
                        delays.split_off_mut(..design.netlist.degree(net)).expect("the pins are those of the nets");
                    *load = self.extract(design, net, scratch, own);
                }
            },
        );
        let pins = design.netlist.nets.ids().flat_map(|net| design.netlist.pins_of_net(net));
        pins.zip(delays).for_each(|(pin, delay)| self.delays[pin] = delay);
        self.loads = loads;
    }

    /// The load of one net, and the delay to each of its pins.
    fn extract(&self, design: &Design, net: NetId, scratch: &mut Scratch, delays: &mut [f32]) -> Load {
        let fixed = &self.fixed[net];
        let branches = self.tree(design, net, scratch);
        let length = match branches {
            [] => self.unplaced_length * delays.len().saturating_sub(1) as f32,
            _ => branches.iter().map(|branch| branch.length).sum(),
        };
        let wire = fixed.stated.unwrap_or(length * self.rc.capacitance.0);
        let [first, second] = branches.iter().fold([0.0; 2], |[first, second], branch| {
            [first + branch.own * branch.elmore, second + branch.own * branch.elmore * branch.elmore]
        });
        let far_time = if first > 0.0 { second / first } else { 0.0 };
        let far = if far_time > 0.0 { first / far_time } else { 0.0 };
        let load = Load { total: fixed.pins.map(|pins| pins + wire), wire, far, far_time, buffered: false };

        let relief = self
            .buffering
            .as_ref()
            .filter(|_| fixed.driver.is_some())
            .and_then(|buffering| buffering.relieve(net, &load));
        delays.fill(relief.map_or(0.0, |relief| relief.delay));
        let pins: Vec<PinId> = design.netlist.pins_of_net(net).collect();
        let slot = |pin: PinId| pins.partition_point(|&other| other < pin);
        for (pin, branch) in branches.iter().filter_map(|branch| Some((branch.pin?, branch))) {
            delays[slot(pin)] +=
                relief.map_or(branch.elmore, |relief| branch.elmore.min(relief.per_micron * branch.depth));
        }
        if let Some(driver) = fixed.driver {
            delays[slot(driver)] = 0.0;
        }
        relief.map_or(load, |relief| Load { total: [relief.load; 2], wire, buffered: true, ..Load::default() })
    }

    /// The tree of a net, parents first. It is empty if the net has no driver or an unplaced pin.
    pub fn tree<'s>(&self, design: &Design, net: NetId, scratch: &'s mut Scratch) -> &'s [Branch] {
        let Scratch { builder, pins, points, branches } = scratch;
        let Some(driver) = self.fixed[net].driver else { return &[] };
        pins.clear();
        pins.extend([driver].into_iter().chain(design.netlist.pins_of_net(net).filter(|&pin| pin != driver)));
        points.clear();
        points.extend(pins.iter().map_while(|&pin| design.pin_centre(pin)));
        if points.len() < pins.len() {
            return &[];
        }
        self.charge(builder.build(points, TREE), pins, design.tech.microns(1).0 as f32, branches);
        branches
    }

    /// Works out the capacitances and Elmore delays of a tree over `pins`.
    fn charge(&self, tree: &Tree, pins: &[PinId], microns_per_dbu: f32, branches: &mut Vec<Branch>) {
        branches.clear();
        for node in &tree.nodes {
            let (pin, parent) = (node.pin.map(|index| pins[index as usize]), node.parent as usize);
            let length = tree.edge_length(node) as f32 * microns_per_dbu;
            let half = length * self.rc.capacitance.0 / 2.0;
            branches.push(Branch {
                pin,
                parent,
                length,
                own: pin.map_or(0.0, |pin| self.pin_loads[pin]) + half,
                ..Branch::default()
            });
            branches[parent].own += half;
        }
        for index in (1..branches.len()).rev() {
            branches[index].below += branches[index].own;
            let Branch { parent, below, .. } = branches[index];
            branches[parent].below += below;
        }
        for index in 1..branches.len() {
            let (above, branch) = (branches[branches[index].parent], &mut branches[index]);
            branch.elmore = above.elmore + branch.length * self.rc.resistance.0 * branch.below;
            branch.depth = above.depth + branch.length;
        }
    }
}
