//! The loop of Lagrangian relaxation: the multipliers follow the slacks, and the moves follow the multipliers.

use fastrand::Rng;

use super::buffer::{self, Rebufferer, Scope};
use super::cost::{CostModel, NEARLY_FULL};
use super::multipliers::{Bounds, Gains, Multipliers};
use super::network::{NEVER, Network, Node};
use super::remap::Remapper;
use super::room::Room;
use super::{cloning, size, weights};
use crate::design::routes::WirePrices;
use crate::design::{CellId, Design, NetId};
use crate::place::global::hooks::PlacementWeights;
use crate::timing::{self, Timer};

/// The whole of the negative slack, spread over all endpoints, is worth this share of as much worst slack.
const TNS_WORTH: f32 = 0.3;
/// The slack to aim for, as a share of the period.
const MARGIN: f32 = 0.005;
/// One per cent of the wire is worth so many per cent of the area.
const WIRE_WORTH: f32 = 0.4;
/// No net is taken to be shorter than so many rows.
const SHORTEST_WIRE: f32 = 1.5;
/// The [`Gains`]. Here and below, what depends on the temperature has a value at 0, and what it gains up to 1.
const PACE: f32 = 10.0;
const INTEGRAL_GAIN: f32 = 4.0;
const PROPORTIONAL_GAIN: f32 = 8.0;
const LEAK: f32 = 0.02;
const LEAK_RISE: f32 = 0.2;
/// [`CostModel::trust`], as a share of the period.
const TRUST: f32 = 0.005;
const TRUST_RISE: f32 = 0.02;
/// [`CostModel::guard`], as a share of the most that the worst slack may cost.
const GUARD: f32 = 1.0;
/// [`CostModel::hysteresis`] and [`CostModel::excess`], in cells of mean area.
const HYSTERESIS: f32 = 0.05;
const EXCESS: f32 = 200.0;
/// What the objective charges for each net over its limits, in the same.
const OVERLOAD_COST: f32 = 20.0;
/// A run ends early once timing is met, and so many rounds have gained less than this share of the area.
const PATIENCE: usize = 4;
const LEAST_GAIN: f64 = 0.002;

/// The moves that an optimizer may make.
#[derive(Debug, Clone, Copy)]
pub struct Techniques {
    pub buffer: bool,
    pub size: bool,
    pub swap_pins: bool,
    pub clone: bool,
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
    clock_nets: Vec<NetId>,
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
            remapper: Remapper::new(&network.catalog, SHORTEST_WIRE * row, params.techniques.clone),
            clock_nets: design.netlist.live_nets().filter(|&net| timer.is_clock(net)).collect(),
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

    /// Goes on with the multipliers of an earlier optimizer of the design.
    pub fn inherit(&mut self, earlier: &Self) {
        self.multipliers.inherit(&mut self.network, &earlier.multipliers, &earlier.network);
    }

    /// Takes in edits that were made to the design behind its back. The objective keeps its scale.
    pub fn follow_edits(&mut self, design: &Design, timer: &mut Timer) {
        let (given_area, mean_cell) = (self.given_area, self.mean_cell);
        let earlier = std::mem::replace(self, Self { given_area, mean_cell, ..Self::new(design, timer, self.params) });
        self.inherit(&earlier);
    }

    /// Starts over from a design that was taken back, because the rows had no room for the cells. The budget only raises
    /// the price of area, and timing has outbid that. So it falls by half of what the cells had gained.
    pub fn retreat(&mut self, design: &Design, timer: &mut Timer) {
        let (budget, tried) = (self.budget, self.network.area);
        self.follow_edits(design, timer);
        self.budget = budget - (tried - self.network.area).clamp(0.0, budget) / 2.0;
        self.calibrate(design, timer);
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
        let inputs = timer.inputs();
        let is_complete = inputs.library.corners.len() > 1 || inputs.constraints.has_propagated_clocks();
        timer.analyze(design, timing::Params { is_complete, ..timing::Params::SIGN_OFF });
        timer.update_required(design);
        self.network.follow_placement(design);
        self.network.calibrate(design, timer);
        self.network.tighten_limits(design, timer);
        self.network.retime();
        let wire: f32 = self.network.nodes.iter().filter(|it| !it.sinks.is_empty()).map(|node| node.length).sum();
        self.wire_price = WIRE_WORTH * self.given_area / wire.max(1.0);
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
        let each = TNS_WORTH * worst / self.network.endpoints.len().max(1) as f32;
        Bounds { period, margin: MARGIN * period, worst, each }
    }

    /// The value of the objective, in cell area.
    pub fn objective(&self) -> f64 {
        let Bounds { worst, each, .. } = self.bounds(0.0);
        let period = self.clock_period - self.worst_slack().min(0.0);
        let total: f32 = self.network.slacks().map(|slack| slack.min(0.0)).sum();
        let overloaded = self.network.nodes.iter().filter(|node| node.is_overloaded()).count();
        let timing =
            worst * self.clock_period * (period / self.clock_period).ln() - each * total * self.clock_period / period;
        self.network.area + f64::from(timing + OVERLOAD_COST * self.mean_cell * overloaded as f32)
    }

    /// Updates the multipliers for the present slacks, and returns what the moves are to be judged by.
    fn reprice(&mut self, pace: f32) -> CostModel {
        let (worst_slack, heat) = (self.worst_slack(), self.temperature);
        let bounds = self.bounds(worst_slack);
        let gains =
            Gains { pace, integral: INTEGRAL_GAIN, proportional: PROPORTIONAL_GAIN, leak: LEAK + LEAK_RISE * heat };
        self.multipliers.update(&mut self.network, bounds, gains);
        CostModel {
            wire: self.wire_price,
            excess: EXCESS * self.mean_cell,
            least_slack: worst_slack.min(bounds.margin),
            guard: GUARD * bounds.worst,
            hysteresis: HYSTERESIS * self.mean_cell,
            budget: self.budget,
            period: bounds.period,
            trust: (TRUST + TRUST_RISE * heat) * bounds.period,
        }
    }

    /// Lets the multipliers settle on the netlist as it is, so that the first moves do not undo what is good in it.
    pub fn warm_up(&mut self, rounds: usize) {
        for _ in 0..rounds {
            self.reprice(PACE);
        }
        self.network.retime();
    }

    /// Returns whether it ended early, with timing met and little left to gain.
    pub fn run(&mut self, Rounds { count, restructure_every, temperature: [first, last] }: Rounds) -> bool {
        let Techniques { buffer, size, swap_pins, clone, remap } = self.params.techniques;
        let rebuffer = |scope| {
            move |it: &mut Self, costs: &CostModel| {
                it.rebufferer.rebuffer(&mut it.network, &it.room, costs, scope, it.random.u64(..))
            }
        };
        let mut areas = vec![self.network.area];
        for round in 0..count {
            self.temperature = first + (last - first) * round as f32 / count as f32;
            let phase = round.checked_rem(restructure_every);
            if buffer && phase == Some(0) {
                self.pass(rebuffer(Scope::All));
            } else if buffer && round == 0 && self.network.nodes.iter().any(Node::is_overloaded) {
                self.pass(rebuffer(Scope::Overloaded));
            }
            if remap && phase.is_some_and(|phase| phase > 0 && phase == restructure_every / 2) {
                self.pass(|it, costs| it.remapper.remap(&mut it.network, &it.room, costs));
            }
            if clone && phase.is_some_and(|phase| phase > 0 && phase + 1 == restructure_every) && !self.meets_timing() {
                self.pass(|it, costs| cloning::clone_gates(&mut it.network, costs));
            }
            self.pass(|it, costs| size::size_gates(&mut it.network, costs, size::Moves { resize: size, swap_pins }));

            areas.push(self.network.area);
            let is_steady =
                |recent: &[f64]| recent.iter().all(|area| (area / self.network.area - 1.0).abs() < LEAST_GAIN);
            let patience = if restructure_every > 0 { PATIENCE } else { PATIENCE / 2 };
            if areas.len() > patience && is_steady(&areas[areas.len() - 1 - patience..]) && self.meets_timing() {
                return true;
            }
        }
        false
    }

    fn meets_timing(&self) -> bool {
        self.worst_slack() >= 0.0
    }

    /// Makes one kind of move all over the network, at new prices.
    fn pass(&mut self, moves: impl FnOnce(&mut Self, &CostModel)) {
        let costs = self.reprice(PACE);
        moves(self, &costs);
        self.network.retime();
    }

    /// Whether the cells take all the area that they may, while timing still fails.
    pub fn lacks_room(&self) -> bool {
        !self.meets_timing() && self.network.area > NEARLY_FULL * self.budget
    }

    /// Lets the multipliers follow the slacks, and says what delay is worth to a router. Nothing may be waiting for export.
    pub fn wire_prices(&mut self, design: &Design) -> WirePrices {
        self.warm_up(1);
        weights::for_routing(design, &self.network, self.wire_price, self.worst_slack().min(0.0))
    }

    /// Lets the multipliers follow a placement, and replaces its weights with those that follow from them. Nothing may
    /// be waiting for export.
    pub fn reweigh(&mut self, design: &Design, weights: &mut PlacementWeights) {
        self.follow_placement(design);
        // Placement hardly answers to the total flow, which would therefore run away.
        self.reprice(0.0);
        self.network.retime();
        weights::for_timing(design, &self.network, self.wire_price, weights);
        weights.pin_pairs.extend(weights::for_clocks(design, &self.clock_nets));
    }
}
