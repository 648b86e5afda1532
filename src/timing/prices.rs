//! What one more picosecond, femtofarad or micron costs anywhere: the timer, differentiated in reverse.
//!
//! Each endpoint gets a weight, which flows back along its paths and splits among the inputs of a gate by a soft
//! maximum of their arrivals. The flow through an arc is its price, a Lagrange multiplier of its delay. The chain rule
//! carries it through the tables, so through driver strengths and slews, to each net's load and each sink's Elmore
//! delay, and from there to the edges of the nets' trees (compare Guo and Lin, "Differentiable-timing-driven global
//! placement", 2022).

use rayon::prelude::*;

use super::delays::{Calculator, pin_load};
use super::graph::{Role, Transition};
use super::parasitics::{Estimator, Reduction};
use super::prefetch::{BLOCK, touch};
use super::search::{Before, CheckTimes, Search, SignalId, Step};
use super::update::NETS_PER_TASK;
use super::{Endpoint, Timer};
use crate::design::liberty::{ArcTables, FALL, LATE, RISE, RiseFall};
use crate::design::library::CornerId;
use crate::design::routes::WirePrices;
use crate::design::units::Picoseconds;
use crate::design::{Design, IdVec, NetId, PinId};

/// Flows below this share of the total are dropped, which spares most of the graph.
const NEGLIGIBLE: f32 = 1e-7;

// These three are shares of the delay of the critical path.
/// The urgency is halved when the worst path has this much slack.
const COMFORT: f32 = 0.1;
/// Endpoints this near to the worst count as failing, even if they are not.
const LEAST_BAND: f32 = 0.05;
/// Endpoints that differ by less than this share their weight.
const ENDPOINT_SOFTNESS: f32 = 0.02;
/// The share of the weight that goes to the very worst endpoints.
const WORST_SHARE: f32 = 0.5;

/// How the setup slacks stand.
pub struct Lateness {
    /// They add up to 1. Part goes to all endpoints that fail, for the total slack, and part to the very worst.
    pub weights: Vec<(Endpoint, f32)>,
    pub critical_delay: Picoseconds,
    /// 1 if timing fails, and less the more room it is met with.
    pub urgency: f32,
}

/// The derivatives of a weighted sum of setup lateness in the first corner. They do not depend on the shapes of trees,
/// so they can be averaged while cells move.
#[derive(Debug, Clone)]
pub struct Prices {
    /// For a picosecond more on the arcs that leave each input pin, or before the check there; by the edge at the pin.
    pub per_delay: IdVec<PinId, RiseFall<f32>>,
    /// For a femtofarad more on each net.
    pub per_load: IdVec<NetId, f32>,
    /// For a picosecond more Elmore delay to each sink; for a net with a virtual buffer tree, for a micron more.
    per_wire: IdVec<PinId, [f32; 2]>,
}

impl Prices {
    /// Moves this share of the way to `other`.
    pub fn approach(&mut self, other: &Self, share: f32) {
        let pairs = [
            (self.per_delay.as_flattened_mut(), other.per_delay.as_flattened()),
            (&mut *self.per_load, &*other.per_load),
            (self.per_wire.as_flattened_mut(), other.per_wire.as_flattened()),
        ];
        for (own, others) in pairs {
            own.par_iter_mut().zip(others).for_each(|(own, other)| *own += share * (other - *own));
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

impl Timer {
    /// `None` if no path is timed.
    pub fn lateness(&self, design: &Design) -> Option<Lateness> {
        let (worst, critical_delay) = (self.worst_endpoint(LATE)?.slack.0, self.critical_delay(design)?);
        let line = (worst + LEAST_BAND * critical_delay.0).max(0.0);
        let softness = ENDPOINT_SOFTNESS * critical_delay.0;
        let shares = |endpoint: Endpoint| {
            let slack = endpoint.slack.0;
            (endpoint, [1.0 / (1.0 + ((slack - line) / softness).exp()), ((worst - slack) / softness).exp()])
        };
        let shares: Vec<_> = self.endpoints(LATE).into_iter().map(shares).collect();
        let [all_failing, all_worst] = [0, 1].map(|kind| shares.iter().map(|(_, share)| share[kind]).sum::<f32>());
        let weight =
            |[failing, worst]: [f32; 2]| (1.0 - WORST_SHARE) * failing / all_failing + WORST_SHARE * worst / all_worst;
        let weights = shares.into_iter().map(|(endpoint, share)| (endpoint, weight(share))).collect();
        let urgency = 1.0 / (1.0 + (worst.max(0.0) / (COMFORT * critical_delay.0)).powi(2));
        Some(Lateness { weights, critical_delay, urgency })
    }

    /// Prices for a router, where a picosecond of weighted lateness is worth so many microns.
    pub fn wire_prices(&self, design: &Design, prices: &Prices, microns: f32) -> WirePrices {
        let load = |pin: PinId| {
            let loads = design.netlist.pins[pin]
                .is_connected()
                .then(|| pin_load(self.inputs.with(design), CornerId::default(), pin));
            loads.map_or(0.0, |loads| (loads[2 * LATE + RISE] + loads[2 * LATE + FALL]) / 2.0)
        };
        WirePrices {
            per_load: prices.per_load.iter().map(|price| microns * price).collect(),
            per_delay: prices.per_wire.iter().map(|[per_elmore, _]| microns * per_elmore).collect(),
            loads: prices.per_wire.ids().map(load).collect(),
            spare: IdVec::default(),
        }
    }

    /// The prices for the sum of `weight × lateness` over some endpoints; the weights should add up to about 1.
    /// A path that is `softness` faster than another into the same pin counts 1/e as much.
    pub fn prices(&mut self, design: &Design, weights: &[(Endpoint, f32)], softness: Picoseconds) -> Prices {
        self.structure.graph.sort(design);
        let (netlist, corner) = (&design.netlist, CornerId::default());
        let (search, per_pin) = (self.search(design, corner, LATE), IdVec::filled([0.0; 2], netlist.pins.len()));
        let mut adjoint = Adjoint {
            timer: self,
            search,
            calculator: self.calculator(design, corner, LATE),
            softness: softness.0,
            through: IdVec::filled(0.0, search.own().signals.id_count()),
            per_slew: IdVec::filled([0.0; 2], netlist.nets.len()),
            prices: Prices {
                per_delay: per_pin.clone(),
                per_load: IdVec::filled(0.0, netlist.nets.len()),
                per_wire: per_pin,
            },
        };
        let (mut checks, mut seeds) = (Vec::new(), Vec::new());
        for &(endpoint, weight) in weights.iter().filter(|&&(_, weight)| weight > NEGLIGIBLE) {
            adjoint.endpoint(endpoint.pin, weight, &mut checks, &mut seeds);
        }
        seeds.into_iter().for_each(|term| adjoint.add(term));
        for level in search.graph.by_level().rev() {
            let terms: Vec<_> = level.par_chunks(NETS_PER_TASK).map(|nets| adjoint.terms_of(nets)).collect();
            terms.into_iter().flatten().for_each(|term| adjoint.add(term));
        }
        adjoint.prices
    }

    /// The edges between two pins in the present trees of all nets that cost anything.
    pub fn spans(&self, design: &Design, prices: &Prices) -> Vec<Span> {
        let of_task = |scratch: &mut _, nets: Vec<NetId>| {
            let mut spans = Vec::new();
            let costly = nets.into_iter().filter(|&net| prices.per_load[net] > 0.0 || design.netlist.degree(net) > 3);
            costly.for_each(|net| self.add_spans(design, net, prices, scratch, &mut spans));
            spans
        };
        prices.per_load.par_ids().chunks(NETS_PER_TASK).map_init(Default::default, of_task).collect::<Vec<_>>().concat()
    }

    fn add_spans(
        &self,
        design: &Design,
        net: NetId,
        prices: &Prices,
        scratch: &mut (Estimator, Reduction, Vec<[f32; 2]>),
        spans: &mut Vec<Span>,
    ) {
        let ((estimator, reduction, behind), corner, rc) = (scratch, CornerId::default(), self.inputs.wire());
        let (tree, lengths) = self.wires(design, corner, net, estimator);
        reduction.reduce(tree, |pin| pin_load(self.inputs.with(design), corner, pin));
        behind.clear();
        behind.extend(tree.iter().map(|node| node.pin.map_or([0.0; 2], |pin| prices.per_wire[pin])));
        for (index, node) in tree.iter().enumerate().skip(1).rev() {
            let parent = node.parent as usize;
            behind[parent] = [0, 1].map(|kind| behind[parent][kind] + behind[index][kind]);
        }
        // From here on, the first of each pair is the cost of a femtofarad at that node.
        if let Some(root) = behind.first_mut() {
            root[0] = prices.per_load[net];
        }
        for (index, (node, &microns)) in tree.iter().zip(lengths).enumerate().skip(1) {
            let ([per_elmore, per_distance], near) = (behind[index], behind[node.parent as usize][0]);
            let far = near + per_elmore * node.resistance.0;
            behind[index][0] = far;
            let below = (reduction.below[index][2 * LATE + RISE] + reduction.below[index][2 * LATE + FALL]) / 2.0;
            let cost_per_micron =
                rc.capacitance.0 * (near + far) / 2.0 + rc.resistance.0 * below * per_elmore + per_distance;
            let pins = tree[node.parent as usize].pin.zip(node.pin);
            spans.extend(pins.map(|pins| Span { net, pins: pins.into(), microns, cost_per_micron }));
        }
    }
}

/// A reverse pass under way.
struct Adjoint<'a> {
    timer: &'a Timer,
    search: Search<'a>,
    calculator: Calculator<'a>,
    softness: f32,
    /// How much of the endpoints' weight passes each signal.
    through: IdVec<SignalId, f32>,
    /// For a picosecond more slew at each driver.
    per_slew: IdVec<NetId, RiseFall<f32>>,
    prices: Prices,
}

/// One summand of the derivatives. The threads that share a level find them, and they are added in a fixed order.
enum Term {
    Through(SignalId, f32),
    Load(NetId, f32),
    Sink { pin: PinId, net: NetId, edge: usize, per_delay: f32, per_slew: f32, per_wire: [f32; 2] },
}

impl Adjoint<'_> {
    fn add(&mut self, term: Term) {
        match term {
            Term::Through(signal, flow) => self.through[signal] += flow,
            Term::Load(net, price) => self.prices.per_load[net] += price,
            Term::Sink { pin, net, edge, per_delay, per_slew, per_wire } => {
                self.prices.per_delay[pin][edge] += per_delay;
                self.per_slew[net][edge] += per_slew;
                self.prices.per_wire[pin].iter_mut().zip(per_wire).for_each(|(sum, more)| *sum += more);
            }
        }
    }

    fn terms_of(&self, nets: &[NetId]) -> Vec<Term> {
        let has_cost = |&net: &NetId| self.per_slew[net].iter().any(|it| it.abs() > NEGLIGIBLE) || self.has_flow(net);
        let costly = Vec::from_iter(nets.iter().copied().filter(has_cost).filter(|&net| !self.timer.is_clock(net)));
        let (mut terms, mut steps) = (Vec::new(), Vec::new());
        for block in costly.chunks(BLOCK) {
            self.prefetch(block);
            block.iter().for_each(|&net| self.net(net, &mut steps, &mut terms));
        }
        terms
    }

    fn endpoint(&self, pin: PinId, weight: f32, checks: &mut Vec<CheckTimes>, terms: &mut Vec<Term>) {
        checks.clear();
        self.search.checks_at(pin, |check| checks.push(check));
        let (least, softness) = (checks.iter().map(|check| check.slack).fold(f32::INFINITY, f32::min), self.softness);
        let share = |check: &CheckTimes| ((least - check.slack) / softness).exp();
        let scale = weight / checks.iter().map(share).sum::<f32>();
        let net = self.search.inputs.design().netlist.pins[pin].net;
        for check in checks.iter() {
            let (Before::Signal(id), flow) = (check.before, scale * share(check)) else { continue };
            terms.push(Term::Through(id, flow));
            self.sink((pin, net), check.signal.tag.edge(), [flow, flow * check.margin_per_slew], terms);
        }
    }

    fn has_flow(&self, net: NetId) -> bool {
        self.search.own().signals.enumerated(net).any(|(id, _)| self.through[id] > NEGLIGIBLE)
    }

    fn prefetch(&self, nets: &[NetId]) {
        let (graph, delays) = (self.search.graph, &self.search.own().delays);
        self.search.prefetch(nets);
        for &net in nets {
            touch(delays.nets[net].load(RISE).total);
            graph.edges[net].iter().for_each(|edge| touch(delays.nets[edge.from_net].buffered_load.get(0)));
        }
    }

    /// Carries the cost of a net's delays and slews to its load and its inputs.
    fn net(&self, net: NetId, steps: &mut Vec<(Step, f32)>, terms: &mut Vec<Term>) {
        let (search, mut per_load) = (self.search, 0.0);
        steps.clear();
        if self.has_flow(net) {
            search.steps_into(net, |step| steps.push((step, 0.0)));
        }
        for (id, signal) in search.own().signals.enumerated(net) {
            let (flow, mut all_shares) = (self.through[id], 0.0);
            if flow <= NEGLIGIBLE {
                continue;
            }
            for (step, share) in steps.iter_mut() {
                let lead = (step.signal.time - signal.time).min(0.0) / self.softness;
                *share = if step.signal.tag == signal.tag { lead.exp() } else { 0.0 };
                all_shares += *share;
            }
            let scale = flow / all_shares;
            for (step, share) in steps.iter().filter(|&&(_, share)| scale * share > NEGLIGIBLE) {
                per_load += self.arc(net, step, scale * share, terms);
            }
        }
        let delays = &search.own().delays.nets[net];
        for edge_out in [RISE, FALL] {
            let per_slew = self.per_slew[net][edge_out];
            if per_slew.abs() > NEGLIGIBLE {
                per_load += self.slew(net, edge_out, per_slew, terms);
            }
        }
        if delays.buffered_load.get(0) == 0.0 {
            terms.push(Term::Load(net, per_load));
        }
    }

    /// Sends a flow back through one step, and returns what a femtofarad on its output costs for it.
    fn arc(&self, net: NetId, step: &Step, flow: f32, terms: &mut Vec<Term>) -> f32 {
        let (graph, edge_out) = (self.search.graph, step.signal.tag.edge());
        let (edge, delays) = (graph.edges.item(step.edge), &self.search.own().delays);
        let (total, effective) = (delays.nets[net].load(edge_out).total, delays.nets[net].effective_load.get(edge_out));
        let Some(transition) =
            graph.arcs(edge).transitions.iter().find(|it| (it.edge_in, it.edge_out) == (step.edge_in, edge_out))
        else {
            // All the delay of a port's driver is due to its load.
            return if total > 0.0 { flow * (step.signal.time - step.time_in) / total } else { 0.0 };
        };
        let (_, [per_slew, per_load]) =
            envelope(transition).delay.with_slopes(self.calculator.input_slew(edge, transition), effective);
        if let (Before::Signal(id), true) = (step.before, graph.role(edge).orders()) {
            terms.push(Term::Through(id, flow));
            self.sink((edge.from, edge.from_net), step.edge_in, [flow, flow * per_slew], terms);
        }
        flow * per_load * if total > 0.0 { effective / total } else { 1.0 }
    }

    /// Sends the cost of a net's slew back through the arc that sets it, and returns what a femtofarad costs for it.
    fn slew(&self, net: NetId, edge_out: usize, cost: f32, terms: &mut Vec<Term>) -> f32 {
        let (graph, load) = (self.search.graph, self.search.own().delays.nets[net].load(edge_out).total);
        let (mut slowest, mut setter) = (f32::MIN, None);
        for edge in graph.edges[net].iter().filter(|edge| graph.role(edge).orders()) {
            for it in graph.arcs(edge).transitions.iter().filter(|it| it.edge_out == edge_out) {
                let (slew, slopes) = envelope(it).slew.with_slopes(self.calculator.input_slew(edge, it), load);
                if slew >= slowest {
                    (slowest, setter) = (slew, Some((edge, it.edge_in, slopes)));
                }
            }
        }
        let Some((edge, edge_in, [per_slew, per_load])) = setter else { return 0.0 };
        if graph.role(edge) != Role::Launch {
            self.sink((edge.from, edge.from_net), edge_in, [0.0, cost * per_slew], terms);
        }
        cost * per_load
    }

    /// Carries the cost of a sink's arrival and slew to its net.
    fn sink(&self, (pin, net): (PinId, NetId), edge: usize, [per_delay, per_slew]: [f32; 2], terms: &mut Vec<Term>) {
        let delays = &self.search.own().delays;
        let term = |per_slew, per_wire| Term::Sink { pin, net, edge, per_delay, per_slew, per_wire };
        let buffered_load = delays.nets[net].buffered_load.get(0);
        if let Some(buffers) = self.timer.virtual_buffers.as_ref().filter(|_| buffered_load > 0.0) {
            let per_load = if self.timer.is_clock(net) { 0.0 } else { per_delay * buffers.per_e_fold / buffered_load };
            return terms.extend([Term::Load(net, per_load), term(0.0, [0.0, per_delay * buffers.per_micron])]);
        }
        // The slews of the driver and of the wire add up as squares.
        let (slew, step_slew) = (
            delays.pins[pin].slew.get(edge),
            self.search.graph.models.port_thresholds[CornerId::default()][edge].step_slew,
        );
        let per_square = if slew > 0.0 { per_slew / slew } else { 0.0 };
        let per_elmore = per_delay + per_square * step_slew * step_slew * delays.pins[pin].elmore.get(edge);
        terms.push(term(per_square * delays.nets[net].slew.get(edge), [per_elmore, 0.0]));
    }
}

pub(super) fn envelope(transition: &Transition) -> &ArcTables {
    &transition.corners[CornerId::default()].envelope[0].0
}
