//! A window: a few gates before one node, with their function and the prices at their border.

use smallvec::SmallVec;

use crate::design::liberty::{FALL, RISE, RiseFall};
use crate::design::{MasterId, Point};
use crate::opt::catalog::{DELAY, MAX_VARIABLES, SLEW, Truth};
use crate::opt::cost::{CostModel, SLEW_DELAY, dot, sum};
use crate::opt::network::{Demand, Freedom, GateId, NEVER, Network, NodeId, Signal, SinkId};

/// The nodes that the gates of a window drive. The root comes first, and each before its fanin.
pub type Cone = SmallVec<[NodeId; 4]>;

/// A net that a window reads.
#[derive(Debug, Clone, Copy)]
pub struct Leaf {
    pub node: NodeId,
    /// The sink by which most of its flow enters.
    pub sink: SinkId,
    /// The offsets on the way from there to the root.
    pub offset: RiseFall<f32>,
    pub signal: Signal,
    /// The flow from it to each edge of the root.
    pub flow: RiseFall<f32>,
    pub load_price: f32,
    /// Where the rest of its net is nearest.
    pub anchor: Point,
    /// What the gates that would go put on it, wire included.
    pub freed_load: f32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Leaf(usize),
    Stage(usize),
}

/// A gate in a window, or one that might be.
#[derive(Debug, Clone)]
pub struct Stage {
    pub master: MasterId,
    pub output: usize,
    pub at: Point,
    pub inputs: SmallVec<[Source; MAX_VARIABLES]>,
    /// The load of a gate that has other sinks too, and so stays whatever becomes of the window.
    pub shared_load: Option<RiseFall<f32>>,
    pub is_kept: bool,
}

/// Each comes after its fanin, and the last drives the root.
pub type Stages = SmallVec<[Stage; 4]>;

pub struct Window {
    pub root: NodeId,
    pub leaves: SmallVec<[Leaf; MAX_VARIABLES]>,
    pub stages: Stages,
    /// The gates that go if the root gets another driver, from the root back.
    pub freed: SmallVec<[GateId; 4]>,
    /// What the sinks of those gates cost the gates that stay.
    pub relief: f32,
    pub function: Truth,
    /// Cells cannot overlap, so no net is shorter than this.
    pub shortest_wire: f32,
}

/// The nets that a cone reads, unless they are too many.
pub fn cut(network: &Network, cone: &Cone) -> Option<SmallVec<[NodeId; MAX_VARIABLES]>> {
    let mut leaves = SmallVec::new();
    for &sink in cone.iter().flat_map(|&node| &network.gates[driver(network, node)].inputs) {
        let node = network.sinks[sink].node;
        if !cone.contains(&node) && !leaves.contains(&node) {
            (leaves.len() < MAX_VARIABLES).then(|| leaves.push(node))?;
        }
    }
    Some(leaves)
}

/// Whether the gate that drives a node may be part of a window.
pub fn is_mappable(network: &Network, node: NodeId) -> bool {
    network.nodes[node].driver.is_some_and(|gate| network.gates[gate].freedom == Freedom::Free)
}

fn driver(network: &Network, node: NodeId) -> GateId {
    network.nodes[node].driver.expect("a cone is made of gates")
}

impl Window {
    pub fn new(network: &Network, cone: &Cone, cut: &[NodeId], shortest_wire: f32) -> Self {
        let (root, mut freed) = (cone[0], SmallVec::<[GateId; 4]>::new());
        let is_freed =
            |freed: &[GateId], sink: SinkId| network.sinks[sink].gate.is_some_and(|gate| freed.contains(&gate));
        for &node in cone {
            let gate = driver(network, node);
            // One output of an adder cell may be a leaf of a window that takes in the other.
            let is_unused = |output: &NodeId| {
                *output == root
                    || !cut.contains(output) && network.nodes[*output].sinks.iter().all(|&it| is_freed(&freed, it))
            };
            if !freed.contains(&gate) && network.gates[gate].outputs.iter().all(is_unused) {
                freed.push(gate);
            }
        }
        let source = |node: NodeId| match cone.iter().position(|&it| it == node) {
            Some(index) => Source::Stage(cone.len() - 1 - index),
            None => Source::Leaf(cut.iter().position(|&it| it == node).expect("the cut has all other inputs")),
        };
        let (mut stages, mut functions) = (Stages::new(), SmallVec::<[Truth; 4]>::new());
        for &node in cone.iter().rev() {
            let id = driver(network, node);
            let (gate, is_kept) = (&network.gates[id], !freed.contains(&id));
            let output = gate.output_to(node).expect("it drives the node");
            let inputs: SmallVec<_> = gate.inputs.iter().map(|&sink| source(network.sinks[sink].node)).collect();
            let read = |source: &Source| match *source {
                Source::Leaf(index) => Truth::variable(index),
                Source::Stage(index) => functions[index],
            };
            let read = SmallVec::<[Truth; MAX_VARIABLES]>::from_iter(inputs.iter().map(read));
            functions.push(network.model(id).outputs[output].function.expect("a free gate has one").of(&read));
            let shared_load = is_kept.then_some(network.nodes[node].demand.load);
            stages.push(Stage { master: gate.master, output, at: gate.at, inputs, shared_load, is_kept });
        }
        let function = functions[functions.len() - 1];
        let mut window = Self { root, leaves: SmallVec::new(), stages, freed, relief: 0.0, function, shortest_wire };
        window.leaves = cut.iter().map(|&node| Leaf::unpriced(node)).collect();
        window
    }

    /// The cost of the gates that would go.
    pub fn freed_cost(&self, network: &Network) -> f32 {
        self.freed.iter().map(|&gate| network.model(gate).cost).sum()
    }

    /// Works out the flows, signals and prices at the leaves.
    pub fn price_border(&mut self, network: &Network, cone: &Cone) {
        // For each node of the cone: its flow to each edge of the root, by its own edge, and the offsets on the way.
        let mut reached = [([[0.0; 2]; 2], 0.0f32); 4];
        let root = &network.nodes[self.root];
        reached[0].0 = [[root.flow[RISE], 0.0], [0.0, root.flow[FALL]]];
        let mut heaviest = [-1.0f32; MAX_VARIABLES];
        for (place, (&id, stage)) in cone.iter().zip(self.stages.iter().rev()).enumerate() {
            let (node, gate) = (&network.nodes[id], &network.gates[driver(network, id)]);
            let transitions = &network.catalog[gate.master].outputs[stage.output].transitions;
            let (flows, offset) = reached[place];
            for (input, (&sink, &source)) in gate.inputs.iter().zip(&stage.inputs).enumerate() {
                let (mut entering, own) = ([[0.0; 2]; 2], &network.sinks[sink]);
                for edge in [RISE, FALL] {
                    let causes = || transitions.iter().filter(|it| (it.input, it.edge_out) == (input, edge));
                    let share = node.fanin[input].share[edge] / causes().count() as f32;
                    causes().for_each(|it| {
                        [RISE, FALL].into_iter().for_each(|end| entering[it.edge_in][end] += share * flows[edge][end])
                    });
                }
                let to_root = [RISE, FALL].map(|end| entering[RISE][end] + entering[FALL][end]);
                match source {
                    Source::Stage(index) => {
                        let (flows, before) = &mut reached[cone.len() - 1 - index];
                        flows
                            .as_flattened_mut()
                            .iter_mut()
                            .zip(entering.as_flattened())
                            .for_each(|(flow, more)| *flow += more);
                        *before = offset
                            + if sum(own.offset) < 0.5 * NEVER {
                                own.offset[RISE].max(own.offset[FALL])
                            } else {
                                0.5 * sum(own.offset)
                            };
                        let shared = &network.nodes[own.node];
                        if self.stages[index].is_kept && !stage.is_kept {
                            let others = (1.0 - sum(to_root) / sum(shared.flow).max(f32::MIN_POSITIVE)).max(0.0);
                            self.relief += others * dot(shared.load_price, own.load);
                        }
                    }
                    Source::Leaf(index) => {
                        let leaf = &mut self.leaves[index];
                        leaf.flow = [RISE, FALL].map(|end| leaf.flow[end] + to_root[end]);
                        if sum(to_root) > heaviest[index] {
                            (heaviest[index], leaf.sink) = (sum(to_root), sink);
                            leaf.offset = own.offset.map(|own| own + offset);
                        }
                    }
                }
            }
        }
        for leaf in &mut self.leaves {
            let (node, sink) = (&network.nodes[leaf.node], &network.sinks[leaf.sink]);
            leaf.signal = node.signal.behind(sink.wire, leaf.offset);
            leaf.load_price = sum(network.load_price_at(leaf.sink));
            let staying = node.sinks.iter().take(NEIGHBOURS).map(|&it| &network.sinks[it]);
            let staying = staying.filter(|it| it.gate.is_none_or(|gate| !self.freed.contains(&gate))).map(|it| it.at);
            leaf.anchor = staying.chain([node.source]).min_by_key(|at| at.distance(sink.at)).unwrap_or(node.source);
        }
        for stage in self.stages.iter().filter(|stage| !stage.is_kept) {
            for (input, &source) in network.catalog[stage.master].inputs.iter().zip(&stage.inputs) {
                if let Source::Leaf(index) = source {
                    let leaf = &mut self.leaves[index];
                    leaf.freed_load +=
                        input.mean_load() + network.wires.capacitance * network.wires.distance(leaf.anchor, stage.at);
                }
            }
        }
    }

    #[inline]
    pub fn wire_between(&self, network: &Network, a: Point, b: Point) -> f32 {
        network.wires.distance(a, b).max(self.shortest_wire)
    }

    /// Times some gates in the window with the full tables.
    pub fn price(&self, network: &Network, stages: &[Stage], costs: &CostModel) -> Outcome {
        let (root, wires, mut cost) = (&network.nodes[self.root], &network.wires, 0.0);
        let (mut demands, mut loads) = ([Demand::NONE; 4], [0.0; MAX_VARIABLES]);
        demands[stages.len() - 1] = root.demand;
        for stage in stages.iter().filter(|stage| !stage.is_kept) {
            let model = &network.catalog[stage.master];
            cost += costs.scarcity(network) * model.cost;
            for (input, &source) in model.inputs.iter().zip(&stage.inputs) {
                let length = match source {
                    Source::Leaf(index) => wires.distance(self.leaves[index].anchor, stage.at),
                    Source::Stage(index) => self.wire_between(network, stages[index].at, stage.at),
                };
                let load = input.load.map(|load| load + wires.capacitance * length);
                match source {
                    Source::Leaf(index) => loads[index] += 0.5 * sum(load),
                    Source::Stage(index) => demands[index].add(load, input.fanout, input.max_slew),
                }
                cost += costs.wire * length;
            }
        }
        for (leaf, load) in self.leaves.iter().zip(loads) {
            cost += leaf.load_price * load + costs.strain(&network.nodes[leaf.node], load - leaf.freed_load);
        }

        // For each stage, the arrival by way of each leaf, and the slew.
        let mut timed = [([[NEVER; 2]; MAX_VARIABLES], [0.0f32; 2]); 4];
        for (index, stage) in stages.iter().enumerate() {
            let output = &network.catalog[stage.master].outputs[stage.output];
            let load = stage.shared_load.unwrap_or(demands[index].load);
            let (mut through, mut slews) = timed[index];
            for transition in &output.transitions {
                let (source, edge_in, edge) = (stage.inputs[transition.input], transition.edge_in, transition.edge_out);
                let slew = match source {
                    Source::Leaf(leaf) => self.leaves[leaf].signal.slew[edge_in],
                    Source::Stage(before) => timed[before].1[edge_in],
                };
                let reading = transition.table.read(slew, load[edge]).value;
                slews[edge] = slews[edge].max(reading[SLEW]);
                let mut arrive =
                    |leaf: usize, at: f32| through[leaf][edge] = through[leaf][edge].max(at + reading[DELAY]);
                match source {
                    Source::Leaf(leaf) => arrive(leaf, self.leaves[leaf].signal.arrival[edge_in]),
                    Source::Stage(before) => {
                        (0..self.leaves.len()).for_each(|leaf| arrive(leaf, timed[before].0[leaf][edge_in]))
                    }
                }
            }
            timed[index] = (through, slews);
            let limits = if index + 1 == stages.len() { output.limits.and(root.limits) } else { output.limits };
            cost += costs.excess
                * demands[index].excess(limits, slews[RISE].max(slews[FALL]))
                * f32::from(!stage.is_kept || index + 1 == stages.len());
        }
        let (through, slew) = timed[stages.len() - 1];
        Outcome { cost: cost + dot(root.slew_price, slew), through, slew }
    }

    /// By how much the Lagrangian falls if one set of gates replaces another.
    pub fn gain(&self, network: &Network, [old, new]: [&Outcome; 2], costs: &CostModel) -> f32 {
        let root = &network.nodes[self.root];
        let latest = |outcome: &Outcome, edge: usize| outcome.through.iter().map(|it| it[edge]).fold(NEVER, f32::max);
        let mut signal = root.signal;
        for edge in [RISE, FALL] {
            signal.arrival[edge] +=
                latest(new, edge) - latest(old, edge) + SLEW_DELAY * (new.slew[edge] - old.slew[edge]);
        }
        // A leaf that the new gates do not read gains nothing by that.
        let ways = self.leaves.iter().zip(old.through).zip(new.through).filter(|(_, new)| sum(*new) > NEVER);
        let of_delay: f32 = ways.map(|((leaf, old), new)| costs.of_delay(leaf.flow, old, new)).sum();
        old.cost + self.relief - new.cost - of_delay - costs.harm(root.slack(), signal.slack(root.required))
    }
}

/// What some gates would make of a window.
pub struct Outcome {
    /// All but that of the arrivals.
    cost: f32,
    /// The arrival at the root by way of each leaf.
    through: [RiseFall<f32>; MAX_VARIABLES],
    slew: RiseFall<f32>,
}

/// On a larger net, only so many sinks are searched for the nearest.
const NEIGHBOURS: usize = 32;

impl Leaf {
    fn unpriced(node: NodeId) -> Self {
        let (sink, offset, signal, flow, load_price, anchor, freed_load) = Default::default();
        Self { node, sink, offset, signal, flow, load_price, anchor, freed_load }
    }
}
