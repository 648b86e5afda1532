//! The loop of Lagrangian relaxation: the multipliers follow the slacks, and the moves follow the multipliers.

use fastrand::Rng;

use super::buffer::{self, Rebufferer};
use super::cost::{CostModel, sum};
use super::knob;
use super::multipliers::{Bounds, Gains, Multipliers};
use super::network::{NEVER, Network};
use super::remap::Remapper;
use super::room::Room;
use super::size;
use crate::design::liberty::LATE;
use crate::design::{CellId, Design, IdVec};
use crate::place::global::hooks::{PinPairWeight, PlacementWeights};
use crate::timing::{self, Timer};

/// The moves that an optimizer may make.
#[derive(Debug, Clone, Copy)]
pub struct Techniques {
    pub buffer: bool,
    pub size: bool,
    pub swap_pins: bool,
    pub remap: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Params {
    pub techniques: Techniques,
    /// The per cent of area that one per cent of the period is worth while timing fails.
    pub period_worth: f32,
    /// The share of the open sites that cells may fill.
    pub density: Option<f32>,
    pub seed: u64,
}

/// A run of rounds. Each updates the multipliers and sizes all gates.
#[derive(Debug, Clone, Copy)]
pub struct Rounds {
    pub count: usize,
    /// Every so many rebuild the buffer trees and remap; 0 for none.
    pub restructure_every: usize,
    /// From 1, where paths of very different slack share the flow and moves are bold, down to 0; first and last.
    pub temperature: [f32; 2],
}

pub struct Optimizer {
    network: Network,
    multipliers: Multipliers,
    rebufferer: Rebufferer,
    remapper: Remapper,
    room: Room,
    params: Params,
    random: Rng,
    clock_period: f32,
    budget: f64,
    /// The area and the wire that the weights of the objective are shares of.
    given_area: f32,
    mean_cell: f32,
    wire_price: f32,
    temperature: f32,
}

impl Optimizer {
    pub fn new(design: &Design, timer: &mut Timer, params: Params) -> Self {
        timer.analyze(design, timing::Params::PLACEMENT);
        let (network, room) = (Network::new(design, timer), Room::new(design));
        let stated = timer.inputs().constraints.shortest_period().or(timer.critical_delay(design));
        let row = design.tech.microns(design.row_height()).0 as f32;
        let mean_cell = network.area as f32 / network.gates.len().max(1) as f32;
        Self {
            multipliers: Multipliers::new(&network),
            rebufferer: Rebufferer::default(),
            remapper: Remapper::new(&network.catalog, knob("SHORT", 1.5) * row),
            random: Rng::with_seed(params.seed),
            clock_period: stated.map_or(1.0, |period| period.0.max(1.0)),
            budget: room.budget(params.density).max(network.area),
            given_area: network.area as f32,
            mean_cell,
            wire_price: 0.0,
            temperature: 1.0,
            network,
            room,
            params,
        }
    }

    /// Takes the buffers out of the design, so that they do not steer its first placement.
    pub fn strip_buffers(&mut self, design: &mut Design) {
        if self.params.techniques.buffer && !self.network.catalog.repeaters.is_empty() {
            self.network.retime();
            buffer::strip(&mut self.network);
            self.network.export(design);
        }
    }

    /// Takes the positions of the cells, and the timer's slacks for them.
    pub fn calibrate(&mut self, design: &Design, timer: &mut Timer) {
        let is_complete = timer.inputs().library.corners.len() > 1;
        timer.analyze(design, timing::Params { is_complete, ..timing::Params::SIGN_OFF });
        timer.update_required(design);
        self.network.follow_placement(design);
        self.network.calibrate(design, timer);
        self.network.tighten_limits(design, timer);
        self.network.retime();
        let wire: f32 = self.network.nodes.iter().filter(|it| !it.sinks.is_empty()).map(|node| node.length).sum();
        self.wire_price = knob("WIRE", 0.4) * self.given_area / wire.max(1.0);
        if knob("LOG", 0.0) > 0.0 {
            let ends = timer.endpoints(LATE);
            eprintln!("calibrate: timer wns {:?} tns {:.0} viol {} model {:.1} area {:.1} hpwl {:.0} cells {}", timer.worst_endpoint(LATE).map(|it| it.slack.0), timing::total_negative_slack(&ends).0, timer.violations(design).len(), self.worst_slack(), self.network.area, design.hpwl().0, design.netlist.live_cells().count());
        }
    }

    /// Takes the positions of the cells.
    pub fn follow_placement(&mut self, design: &Design) {
        self.network.follow_placement(design);
        self.network.retime();
    }

    /// Makes the changes on the design. Returns the cells that need legal sites.
    pub fn export(&mut self, design: &mut Design) -> Vec<CellId> {
        self.network.export(design)
    }

    fn worst_slack(&self) -> f32 {
        self.network.slacks().fold(-NEVER, f32::min)
    }

    fn bounds(&self, worst_slack: f32) -> Bounds {
        let period = self.clock_period - worst_slack.min(0.0);
        let worst = self.params.period_worth * self.given_area / period;
        let each = knob("TNS", 0.3) * worst / self.network.endpoints.len().max(1) as f32;
        Bounds { period, margin: knob("MARGIN", 0.005) * period, worst, each }
    }

    /// The value of the objective, in cell area.
    pub fn objective(&self) -> f64 {
        let Bounds { worst, each, .. } = self.bounds(0.0);
        let period = self.clock_period - self.worst_slack().min(0.0);
        let total: f32 = self.network.slacks().map(|slack| slack.min(0.0)).sum();
        let over = self.network.nodes.iter().filter(|it| !it.sinks.is_empty() && it.demand.heaviest() > 1.08 * it.max_load);
        let timing = worst * self.clock_period * (period / self.clock_period).ln() - each * total * self.clock_period / period;
        self.network.area + f64::from(timing + 20.0 * self.mean_cell * over.count() as f32)
    }

    /// Updates the multipliers for the present slacks, and returns what the moves are to be judged by.
    fn reprice(&mut self) -> CostModel {
        let (worst_slack, heat) = (self.worst_slack(), self.temperature);
        let bounds = self.bounds(worst_slack);
        let gains = Gains {
            integral: knob("ETA", 4.0),
            proportional: knob("KAPPA", 8.0),
            leak: knob("LEAK0", 0.02) + knob("LEAK1", 0.2) * heat,
        };
        self.multipliers.update(&mut self.network, bounds, gains);
        CostModel {
            wire: self.wire_price,
            excess: 200.0 * self.mean_cell,
            least_slack: worst_slack.min(bounds.margin) + (knob("LINE0", 0.0) + knob("LINE1", 0.0) * heat) * bounds.period,
            guard: knob("GUARD", 0.5) * bounds.worst,
            hysteresis: knob("HYST", 0.05) * self.mean_cell,
            budget: self.budget,
            period: bounds.period,
            trust: (knob("TRUST0", 0.01) + knob("TRUST1", 0.04) * heat) * bounds.period,
        }
    }

    pub fn run(&mut self, rounds: Rounds) {
        let (techniques, [first, last]) = (self.params.techniques, rounds.temperature);
        for round in 0..rounds.count {
            self.temperature = first + (last - first) * round as f32 / rounds.count as f32;
            let mut counts = [0; 3];
            let start = std::time::Instant::now();
            let mut times = [0.0; 3];
            if rounds.restructure_every > 0 && round % rounds.restructure_every == 0 {
                if techniques.buffer {
                    let costs = self.reprice();
                    counts[0] = self.rebufferer.rebuffer(&mut self.network, &self.room, &costs, &mut self.random);
                    self.network.retime();
                }
                times[0] = start.elapsed().as_secs_f32();
            } else if rounds.restructure_every > 0 && round % rounds.restructure_every == rounds.restructure_every / 2 && techniques.remap {
                let costs = self.reprice();
                counts[1] = self.remapper.remap(&mut self.network, &self.room, &costs);
                self.network.retime();
                times[1] = start.elapsed().as_secs_f32();
            }
            let costs = self.reprice();
            counts[2] = size::size_gates(&mut self.network, &costs, size::Moves { resize: techniques.size, swap_pins: techniques.swap_pins });
            self.network.retime();
            times[2] = start.elapsed().as_secs_f32() - times[0] - times[1];
            if knob("LOG", 0.0) > 1.0 {
                eprintln!("  {round:2} wns {:8.1} tns {:9.0} area {:9.1} gates {} obj {:.0} {counts:?} {times:.3?}", self.worst_slack(), self.network.slacks().map(|it| it.min(0.0)).sum::<f32>(), self.network.area, self.network.order.len(), self.objective());
            }
        }
    }

    /// Replaces the net weights and pin-pair weights with what a micron costs each net, over what it costs any.
    /// Nothing may be waiting for export.
    pub fn reweigh(&mut self, design: &Design, weights: &mut PlacementWeights) {
        self.follow_placement(design);
        self.reprice();
        self.network.retime();
        let (network, wires) = (&self.network, self.network.wires);
        let limit = knob("MAXW", 20.0);
        let scale = knob("PULL", 1.0) / self.wire_price;
        let level = |price: f32| scale * price / (1.0 + scale * price / limit);
        let mut net_weights = IdVec::filled(1.0, design.netlist.nets.len());
        weights.pin_pairs.clear();
        for node in network.nodes.iter() {
            let Some((net, driver)) = node.net.and_then(|net| Some((net, design.driver(net)?))) else { continue };
            let mut price = wires.capacitance * sum(node.load_price).max(0.0);
            for sink in node.sinks.iter().map(|&sink| &network.sinks[sink]) {
                let distance = wires.distance(node.source, sink.at).max(f32::EPSILON);
                let pull = sum(sink.flow) * (sink.wire.delay / distance + 0.5 * wires.resistance * wires.capacitance * distance).min(wires.resistance * node.demand.heaviest());
                match sink.pin {
                    _ if node.sinks.len() == 1 => price += pull,
                    Some(pin) if level(pull) > 0.1 => weights.pin_pairs.push(PinPairWeight { pins: [driver, pin], weight: level(pull) }),
                    _ => {}
                }
            }
            net_weights[net] += level(price);
        }
        weights.net_weights = Some(net_weights);
    }
}
