//! What each micron of wire costs in slack: the timer, differentiated in reverse.
//!
//! Each endpoint gets a weight, which flows back along its paths and splits among the inputs of a gate by a soft
//! maximum of their arrivals. The flow through an arc is a Lagrange multiplier of its delay. The chain rule carries it
//! through the tables, so through driver strengths and slews, to each net's load and each sink's Elmore delay, and from
//! there to the edges of the nets' trees (compare Guo and Lin, "Differentiable-timing-driven global placement", 2022).

use rayon::prelude::*;

use super::Timer;
use super::graph::{Arc, ArcId, StageId};
use super::results::Endpoint;
use super::wires::{NETS_PER_TASK, Scratch};
use crate::design::liberty::{FALL, RISE, RiseFall};
use crate::design::units::Picoseconds;
use crate::design::{Design, IdVec, NetId, PinId};

/// Flows below this share of the total are dropped, which spares most of the graph.
const NEGLIGIBLE: f32 = 1e-7;

/// The derivatives of a weighted sum of lateness. They do not depend on the shapes of trees, so they can be averaged
/// while cells move.
#[derive(Debug, Clone)]
pub struct Sensitivity {
    /// For a femtofarad more on each net.
    per_load: IdVec<NetId, f32>,
    /// For a picosecond more Elmore delay to each sink.
    per_elmore: IdVec<PinId, f32>,
    /// For a micron more between the driver and each sink of a buffered net.
    per_distance: IdVec<PinId, f32>,
}

impl Sensitivity {
    /// Moves this share of the way to `other`.
    pub fn approach(&mut self, other: &Self, share: f32) {
        let pairs = [
            (&mut *self.per_load, &*other.per_load),
            (&mut *self.per_elmore, &*other.per_elmore),
            (&mut *self.per_distance, &*other.per_distance),
        ];
        for (own, others) in pairs {
            own.iter_mut().zip(others).for_each(|(own, other)| *own += share * (other - *own));
        }
    }
}

/// One edge of a net's tree.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    pub net: NetId,
    /// The pin nearer the driver, then the farther one.
    pub pins: [PinId; 2],
    pub microns: f32,
    /// In weighted picoseconds.
    pub cost_per_micron: f32,
}

/// A reverse pass under way.
struct Adjoint<'a> {
    timer: &'a Timer,
    per_slew: IdVec<StageId, RiseFall<f32>>,
    result: Sensitivity,
}

impl Timer {
    /// The sensitivity of the sum of `weight × lateness` over the endpoints; the weights should add up to about 1.
    /// A path that is `softness` faster than another into the same pin counts 1/e as much.
    pub fn sensitivity(&self, weights: &[(Endpoint, f32)], softness: Picoseconds) -> Sensitivity {
        let per_pin = IdVec::filled(0.0, self.wires.delays.len());
        let result = Sensitivity {
            per_load: IdVec::filled(0.0, self.graph.nets.len()),
            per_elmore: per_pin.clone(),
            per_distance: per_pin,
        };
        let mut adjoint = Adjoint { timer: self, per_slew: IdVec::filled([0.0; 2], self.graph.nets.len()), result };
        let flows = adjoint.flows(weights, softness.0);
        self.graph.nets.ids().rev().for_each(|stage| adjoint.stage(stage, &flows));
        adjoint.result
    }

    /// The edges of the present trees of all nets that cost anything.
    pub fn spans(&self, design: &Design, sensitivity: &Sensitivity) -> Vec<Span> {
        let tasks = sensitivity.per_load.par_ids().chunks(NETS_PER_TASK);
        let of_task = |(scratch, behind): &mut (Scratch, Vec<[f32; 2]>), nets: Vec<NetId>| {
            let mut spans = Vec::new();
            for net in nets.into_iter().filter(|&net| sensitivity.per_load[net] > 0.0 || design.netlist.degree(net) > 3)
            {
                self.add_spans(design, net, sensitivity, scratch, behind, &mut spans);
            }
            spans
        };
        tasks.map_init(Default::default, of_task).collect::<Vec<_>>().concat()
    }

    fn add_spans(
        &self,
        design: &Design,
        net: NetId,
        sensitivity: &Sensitivity,
        scratch: &mut Scratch,
        behind: &mut Vec<[f32; 2]>,
        spans: &mut Vec<Span>,
    ) {
        let (tree, rc) = (self.wires.tree(design, net, scratch), self.wires.rc);
        behind.clear();
        behind.extend(tree.iter().map(|branch| {
            branch.pin.map_or([0.0; 2], |pin| [sensitivity.per_elmore[pin], sensitivity.per_distance[pin]])
        }));
        for (index, branch) in tree.iter().enumerate().skip(1).rev() {
            behind[branch.parent] = [0, 1].map(|kind| behind[branch.parent][kind] + behind[index][kind]);
        }
        // From here on, the first of each pair is the cost of a femtofarad at that node.
        if let Some(root) = behind.first_mut() {
            root[0] = sensitivity.per_load[net];
        }
        for (index, branch) in tree.iter().enumerate().skip(1) {
            let ([per_elmore, per_distance], near) = (behind[index], behind[branch.parent][0]);
            let far = near + per_elmore * rc.resistance.0 * branch.length;
            behind[index][0] = far;
            let cost_per_micron =
                rc.capacitance.0 * (near + far) / 2.0 + rc.resistance.0 * branch.below * per_elmore + per_distance;
            let pins = tree[branch.parent].pin.zip(branch.pin);
            spans.extend(pins.map(|pins| Span { net, pins: pins.into(), microns: branch.length, cost_per_micron }));
        }
    }
}

impl Adjoint<'_> {
    /// How much of the endpoints' weight passes each arc.
    fn flows(&mut self, weights: &[(Endpoint, f32)], softness: f32) -> IdVec<ArcId, f32> {
        let Timer { paths, delays, wires, arrivals, slacks, .. } = self.timer;
        let mut through = IdVec::filled(0.0, arrivals.len());
        for &(endpoint, weight) in weights.iter().filter(|&&(_, weight)| weight > NEGLIGIBLE) {
            let ends = self.timer.ends_at(endpoint.pin);
            let share = |index: usize| ((endpoint.slack.0 - slacks[index]) / softness).exp();
            let total: f32 = ends.clone().map(share).sum();
            for (end, flow) in ends.map(|index| (&paths.ends[index], weight * share(index) / total)) {
                through[end.vertex] += flow;
                let per_slew = end.register.map_or(0.0, |register| {
                    let clock = delays.input(wires, register.stage, register.pin, register.edge);
                    let data = delays.input(wires, end.stage, end.pin, end.edge);
                    paths.margins[register.setup].with_slopes(clock.slew, data.slew).1[1]
                });
                self.sink(end.stage, end.pin, end.edge, flow, flow * per_slew);
            }
        }

        let (mut flows, mut shares) = (IdVec::filled(0.0, delays.arcs.len()), Vec::new());
        for vertex in paths.links.ids().rev() {
            let (links, flow) = (&paths.links[vertex], through[vertex]);
            if flow > NEGLIGIBLE {
                shares.clear();
                shares.extend(
                    links.iter().map(|link| {
                        ((arrivals[link.from] + delays.arcs[link.arc] - arrivals[vertex]) / softness).exp()
                    }),
                );
                let scale = flow / shares.iter().sum::<f32>();
                for (link, share) in links.iter().zip(&shares) {
                    flows[link.arc] += scale * share;
                    through[link.from] += scale * share;
                }
            }
        }
        flows
    }

    /// Carries the cost of a stage's delays and slews to its load and its inputs.
    fn stage(&mut self, stage: StageId, flows: &IdVec<ArcId, f32>) {
        let Timer { graph, delays, wires, .. } = self.timer;
        let (net, output) = (graph.nets[stage], &delays.outputs[stage]);
        if graph.clock_nets[net] {
            self.result.per_load[net] = 0.0;
            return;
        }
        let (load, mut per_load) = (&wires.loads[net], 0.0);
        for (flow, arc) in graph.arcs_of(stage).map(|(id, arc)| (flows[id], arc)).filter(|&(flow, _)| flow > NEGLIGIBLE)
        {
            let (effective, total) = (output.effective_load[arc.edge_out()], load.total[arc.edge_out()]);
            let (_, slopes) =
                graph.responses[arc.response].delay.with_slopes(delays.input_of(wires, arc).slew, effective);
            per_load += flow * slopes[1] * if total > 0.0 { effective / total } else { 1.0 };
            self.sink(arc.from_stage, arc.from, arc.edge_in(), flow, flow * slopes[0]);
        }
        for edge in [RISE, FALL] {
            let per_slew = self.per_slew[stage][edge];
            if per_slew.abs() <= NEGLIGIBLE {
                continue;
            }
            let slew = |arc: &Arc| {
                graph.responses[arc.response].slew.with_slopes(delays.input_of(wires, arc).slew, load.total[edge])
            };
            let arcs = graph.arcs[stage].iter().filter(|arc| arc.edge_out() == edge).map(|arc| (arc, slew(arc)));
            if let Some((arc, (_, slopes))) = arcs.max_by(|(_, a), (_, b)| a.0.total_cmp(&b.0)) {
                per_load += per_slew * slopes[1];
                self.sink(arc.from_stage, arc.from, arc.edge_in(), 0.0, per_slew * slopes[0]);
            }
        }
        if !load.buffered {
            self.result.per_load[net] += per_load;
        }
    }

    /// Carries the cost of a sink's arrival and slew to its net.
    fn sink(&mut self, stage: StageId, pin: PinId, edge: usize, per_delay: f32, per_slew: f32) {
        let Timer { graph, delays, wires, .. } = self.timer;
        let (net, driven) = (graph.nets[stage], delays.outputs[stage].slew[edge]);
        if let Some(buffering) = wires.buffering.as_ref().filter(|_| wires.loads[net].buffered) {
            self.result.per_load[net] +=
                per_delay * buffering.per_e_fold / (wires.loads[net].wire + wires.fixed[net].pins[edge]);
            self.result.per_distance[pin] += per_delay * buffering.per_micron;
            return;
        }
        let slew = delays.input(wires, stage, pin, edge).slew;
        let per_square = if slew > 0.0 { per_slew / slew } else { 0.0 };
        self.per_slew[stage][edge] += per_square * driven;
        self.result.per_elmore[pin] += per_delay + per_square * delays.tail * delays.tail * wires.delays[pin];
    }
}
