//! Local remapping: a few gates before a node are replaced by other gates with the same function.
//!
//! This is cut-based rewriting (Mishchenko, Chatterjee and Brayton, DAC 2006) on the placed netlist, and judged by the
//! Lagrangian. One move thus absorbs inverters, merges or splits gates, brings a late input nearer to the output, and
//! takes a slow output off an adder cell. A [`window`] may reach through a gate that has other sinks, which clones it.

mod estimate;
mod matching;
mod window;

use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

use self::estimate::Estimator;
use self::matching::Matcher;
use self::window::{Cone, Source, Stages, Window, is_mappable};
use super::catalog::Catalog;
use super::cost::{CostModel, sum};
use super::multipliers::pull_back;
use super::network::{Network, NodeId};
use super::room::Room;
use crate::design::liberty::{FALL, RISE};
use crate::math::per_thread::PerThread;

/// The most gates in a window.
const MAX_GATES: usize = 3;
/// A change must gain the worth of this share of a typical slew, since estimates of time are no better.
const TIME_HYSTERESIS: f32 = 0.05;
/// The most time that a change is expected to save, in slews.
const MOST_SAVING: f32 = 1.0;
/// Enough matching for a thread to be worth waking.
const ROOTS_PER_TASK: usize = 16;

pub struct Remapper {
    matchers: PerThread<Matcher>,
    shortest_wire: f32,
    may_clone: bool,
}

impl Remapper {
    /// No net is taken to be shorter than `shortest_wire`, in microns.
    pub fn new(catalog: &Catalog, shortest_wire: f32, may_clone: bool) -> Self {
        let matcher = Matcher::new(catalog);
        Self { matchers: PerThread::new(|| matcher.clone()), shortest_wire, may_clone }
    }

    pub fn remap(&self, network: &mut Network, room: &Room, costs: &CostModel) {
        for level in network.levels() {
            network.time_level(&level);
            let roots = level.nodes().with_min_len(ROOTS_PER_TASK);
            let gaining: Vec<_> = roots.filter(|&root| self.best_change(network, root, costs).is_some()).collect();
            // Windows overlap, so each root decides again after those before it.
            for root in gaining {
                network.time_driver(root);
                if let Some((window, stages)) = self.best_change(network, root, costs) {
                    replace(network, room, &window, &stages, costs);
                }
            }
        }
    }

    fn best_change(&self, network: &Network, root: NodeId, costs: &CostModel) -> Option<(Window, Stages)> {
        if !is_mappable(network, root) || network.nodes[root].sinks.is_empty() {
            return None;
        }
        let (node, typical_slew) = (&network.nodes[root], network.catalog.typical_slew);
        let (mut best, mut most) = (None, costs.hysteresis + TIME_HYSTERESIS * sum(node.flow) * typical_slew);
        // No change of structure saves more time than this.
        let stake = MOST_SAVING * sum(node.flow) * typical_slew.max(node.signal.worst_slew());
        let mut matcher = self.matchers.own();
        for cone in cones(network, root, costs, self.may_clone) {
            let Some(cut) = window::cut(network, &cone) else { continue };
            let mut window = Window::new(network, &cone, &cut, self.shortest_wire);
            let circuits = matcher.circuits(window.function, &network.catalog);
            let of_load: f32 = cut.iter().map(|&leaf| sum(network.nodes[leaf].load_price)).sum();
            let of_load = of_load * network.catalog[window.stages[0].master].inputs[0].mean_load();
            let most_cost = window.freed_cost(network) + stake + 0.5 * of_load - most;
            let circuits = &circuits[..circuits.partition_point(|circuit| circuit.cost < most_cost)];
            // The same gate again would be a matter for sizing.
            let is_one_gate = cone.len() == 1 && network.model(node.driver?).outputs.len() == 1;
            let circuits = circuits.iter().filter(|it| !is_one_gate || !it.inner.is_empty());
            if circuits.clone().next().is_none() {
                continue;
            }
            window.price_border(network, &cone);
            let estimator = Estimator::new(network, &window, costs);
            let sized = circuits.map(|circuit| (circuit, estimator.size(circuit)));
            let Some((circuit, sizing)) = sized.min_by(|a, b| a.1.cost.total_cmp(&b.1.cost)) else { continue };
            let stages = estimator.lay_out(circuit, sizing);
            let [old, new] = [&window.stages, &stages].map(|it| window.price(network, it, costs));
            let gain = window.gain(network, [&old, &new], costs);
            if gain > most {
                (best, most) = (Some((window, stages)), gain);
            }
        }
        best
    }
}

/// The sets of gates before a root that are worth a window. A gate with other sinks would stay, so it is taken only if
/// it is an inverter, or if its time is worth more than its area.
fn cones(network: &Network, root: NodeId, costs: &CostModel, may_clone: bool) -> SmallVec<[Cone; 16]> {
    let mut cones: SmallVec<[Cone; 16]> = smallvec![smallvec![root]];
    let mut next = 0;
    while let Some(cone) = cones.get(next).cloned() {
        next += 1;
        let gates = || cone.iter().filter_map(|&node| network.nodes[node].driver);
        for &sink in gates().flat_map(|gate| &network.gates[gate].inputs).filter(|_| cone.len() < MAX_GATES) {
            let (id, flow) = (network.sinks[sink].node, sum(network.sinks[sink].flow));
            let Some(gate) = network.nodes[id].driver.filter(|_| is_mappable(network, id) && !cone.contains(&id))
            else {
                continue;
            };
            let model = network.model(gate);
            let is_worth_it = match model.repeats() {
                _ if network.nodes[id].sinks.len() == 1 => model.repeats() != Some(false),
                Some(inverts) => inverts,
                None => may_clone && flow * network.catalog.typical_slew > costs.scarcity(network) * model.cost,
            };
            // Each gate must come before its fanin, and each set only once.
            let feeds_cone = || network.gates[gate].inputs.iter().any(|&it| cone.contains(&network.sinks[it].node));
            let larger: Cone = cone.iter().copied().chain([id]).collect();
            let is_known = |known: &Cone| known.len() == larger.len() && known.iter().all(|it| larger.contains(it));
            if is_worth_it && !feeds_cone() && !gates().any(|it| it == gate) && !cones.iter().any(is_known) {
                cones.push(larger);
            }
        }
    }
    cones
}

fn replace(network: &mut Network, room: &Room, window: &Window, stages: &Stages, costs: &CostModel) {
    let old = network.nodes[window.root].driver.expect("a window has gates");
    let (region, mut gates) = (network.gates[old].region, SmallVec::<[_; 4]>::new());
    let mut flows = SmallVec::<[f32; 4]>::new();
    for stage in stages {
        let at =
            Some(room.nearest(stage.at)).filter(|&(_, there)| there == region).map_or(network.gates[old].at, |it| it.0);
        let gate = network.add_gate(stage.master, at, region);
        let flow = |source: &Source| match *source {
            Source::Leaf(index) => window.leaves[index].flow.map(|flow| flow.max(1e-20)),
            Source::Stage(index) => [0.5 * flows[index]; 2],
        };
        let total =
            stage.inputs.iter().map(flow).fold([0.0; 2], |sum, it| [sum[RISE] + it[RISE], sum[FALL] + it[FALL]]);
        for (input, source) in stage.inputs.iter().enumerate() {
            let sink = network.gates[gate].inputs[input];
            match *source {
                Source::Leaf(index) => {
                    network.attach(sink, window.leaves[index].node);
                    network.sinks[sink].offset = window.leaves[index].offset;
                }
                Source::Stage(index) => network.attach(sink, network.gates[gates[index]].outputs[0]),
            }
            let fanin = &mut network.nodes[network.gates[gate].outputs[0]].fanin[input];
            fanin.share = match gates.len() + 1 == stages.len() {
                true => [RISE, FALL].map(|edge| flow(source)[edge] / total[edge]),
                false => [sum(flow(source)) / sum(total); 2],
            };
            fanin.weight = fanin.share.map(|share| share.max(1e-4).ln());
        }
        flows.push(sum(total));
        gates.push(gate);
    }
    network.take_over(gates[gates.len() - 1], window.root);
    let relieved = Vec::from_iter(
        window.freed.iter().flat_map(|&gate| &network.gates[gate].inputs).map(|&it| network.sinks[it].node),
    );
    window.freed.iter().for_each(|&gate| network.remove_gate(gate));
    // A leaf that the function does not depend on may have lost its last sink.
    let mut touched = Vec::from_iter(window.leaves.iter().map(|leaf| leaf.node).chain(relieved));
    while let Some(node) = touched.pop() {
        let Some(gate) = network.nodes[node].driver.filter(|&gate| !network.gates[gate].is_removed) else {
            network.refresh_wire(node);
            continue;
        };
        if is_mappable(network, node)
            && network.gates[gate].outputs.iter().all(|&it| network.nodes[it].sinks.is_empty())
        {
            touched.extend(network.gates[gate].inputs.iter().map(|&sink| network.sinks[sink].node));
            network.remove_gate(gate);
        } else {
            network.time_gate(gate);
        }
    }
    gates.iter().for_each(|&gate| network.time_gate(gate));
    gates.iter().rev().for_each(|&gate| pull_back(network, gate, costs.period));
    gates.iter().for_each(|&gate| network.time_gate(gate));
}
