//! A design compiled for evaluation: a list of functions that read and write numbered slots.

use std::ops::Range;

use smallvec::SmallVec;

use super::clocks::{self, ClockNet};
use crate::design::activity::Activity;
use crate::design::constraints::Constraints;
use crate::design::flow_graph::FlowGraph;
use crate::design::ids::define_ids;
use crate::design::liberty::{Bdd, Cases};
use crate::design::liberty::{GateRole, LibCell, Liberty, Storage, Variable};
use crate::design::{CellId, Design, Direction, Id, IdVec, MasterId, MasterPinId, NetId, Terminal};
use crate::math::bdd::{Signal, difference};

define_ids! {
    /// A place for a value: first the nets, then the constants and the stored bits.
    SlotId,
    BddId,
}

pub fn slot_of(net: NetId) -> SlotId {
    SlotId::new(net.index())
}

/// Where the value of a slot comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Origin {
    Constant(bool),
    /// An input, or an output of unknown function, which takes a random value this many times a nanosecond.
    Random(f32),
    /// A gate or a register.
    Computed,
}

/// One function of one cell.
#[derive(Debug, Clone)]
pub struct Gate {
    bdd: BddId,
    inputs: Range<u32>,
    pub output: SlotId,
}

/// A flip-flop, or a latch, which is taken to pass one value in each cycle as well.
#[derive(Debug, Clone)]
pub struct Register {
    pub next: Gate,
    /// The slot that says whether it is clocked in a cycle.
    pub pulse: SlotId,
    pub cycles_per_ns: f32,
}

/// A design, ready for [`propagate`](super::propagate) and [`simulate`](super::simulate).
///
/// The slot of a clock net holds not its level, but whether it pulses in a cycle.
pub struct Network {
    pub(super) origins: IdVec<SlotId, Origin>,
    /// In the order of evaluation: logic by rank, then the clock trees from their roots.
    pub(super) gates: Vec<Gate>,
    pub(super) registers: Vec<Register>,
    /// For each net of a clock tree, the cycles of its clock per nanosecond.
    pub(super) clocks: IdVec<NetId, Option<f32>>,
    bdds: IdVec<BddId, Bdd>,
    inputs: Vec<SlotId>,
}

/// The functions of a master.
#[derive(Default)]
struct Recipe {
    outputs: Vec<(MasterPinId, BddId)>,
    /// The next value of each stored bit, and its clock pin.
    bits: Vec<(BddId, Option<MasterPinId>)>,
}

impl Network {
    pub fn new(design: &Design, liberty: &Liberty, constraints: &Constraints) -> Self {
        let netlist = &design.netlist;
        let tree = clocks::trees(design, liberty, constraints);
        let mut builder = Builder::new(design, liberty, constraints, &tree);

        let ranks = FlowGraph::new(design, Some(liberty)).ranks;
        let mut order: Vec<CellId> = netlist.cells.ids().collect();
        order.sort_by_key(|&cell| ranks[cell]);
        let mut recipes: IdVec<MasterId, Option<Recipe>> = liberty.cells.iter().map(|_| None).collect();
        for cell in order {
            let master = netlist.cells[cell].master;
            let recipe = recipes[master].get_or_insert_with(|| builder.recipe(master));
            builder.add_cell(cell, recipe);
        }
        builder.add_clock_trees(&tree);
        builder.network
    }

    /// The activity of a net, from the mean value of its slot and the changes of that.
    pub(super) fn activity(&self, net: NetId, mean: f32, toggles_per_ns: f32) -> Activity {
        match self.clocks[net] {
            Some(cycles_per_ns) => Activity { probability: mean / 2.0, toggles_per_ns: 2.0 * mean * cycles_per_ns },
            None => Activity { probability: mean, toggles_per_ns },
        }
    }

    pub(super) fn inputs(&self, gate: &Gate) -> &[SlotId] {
        &self.inputs[gate.inputs.start as usize..gate.inputs.end as usize]
    }

    #[inline]
    pub(super) fn evaluate<S: Signal>(&self, gate: &Gate, values: &IdVec<SlotId, S>) -> S {
        let inputs = self.inputs(gate);
        self.bdds[gate.bdd].evaluate(|index| values[inputs[index]])
    }
}

struct Builder<'a> {
    design: &'a Design,
    liberty: &'a Liberty,
    constraints: &'a Constraints,
    network: Network,
    constants: [SlotId; 2],
    /// What open pins and hidden nodes read.
    unknown: SlotId,
    fastest: f32,
}

/// The slots that one cell's functions read.
struct Binding {
    pins: SmallVec<[SlotId; 16]>,
    first_bit: usize,
}

impl<'a> Builder<'a> {
    fn new(design: &'a Design, liberty: &'a Liberty, constraints: &'a Constraints, tree: &[ClockNet]) -> Self {
        let netlist = &design.netlist;
        let fastest = clocks::per_ns(constraints.shortest_period().unwrap_or(super::ASSUMED_PERIOD));
        let origin = |net: NetId| match (netlist.nets[net].constant, crate::design::flow_graph::source(design, net)) {
            (None, Some(_)) => Origin::Random(fastest),
            (value, _) => Origin::Constant(value == Some(true)),
        };
        let mut origins: IdVec<SlotId, Origin> = netlist.nets.ids().map(origin).collect();
        for (&pin, delay) in constraints.input_delays.iter().filter_map(|(pin, delays)| Some((pin, delays.last()?))) {
            let rate = delay.clock.map_or(fastest, |edge| clocks::per_ns(constraints.clocks[edge.clock].period));
            origins[slot_of(netlist.pins[pin].net)] = Origin::Random(rate);
        }
        let mut clocks = IdVec::filled(None, netlist.nets.len());
        for clock in tree {
            clocks[clock.net] = Some(clock.cycles_per_ns);
            origins[slot_of(clock.net)] =
                if clock.through.is_some() { Origin::Computed } else { Origin::Constant(true) };
        }
        let cases = constraints.constants.iter().filter(|&(&pin, _)| design.is_driver(pin));
        let cases = cases.map(|(&pin, &value)| (netlist.pins[pin].net, value));
        for (net, value) in clocks::idle_resets(design, liberty).into_iter().chain(cases) {
            origins[slot_of(net)] = Origin::Constant(value && clocks[net].is_none());
        }

        let constants = [false, true].map(|value| origins.push(Origin::Constant(value)));
        let unknown = origins.push(Origin::Random(fastest));
        let (gates, registers, bdds, inputs) = Default::default();
        let network = Network { origins, gates, registers, clocks, bdds, inputs };
        Self { design, liberty, constraints, network, constants, unknown, fastest }
    }

    fn recipe(&mut self, master: MasterId) -> Recipe {
        let Some(cell) = self.liberty.cell(master) else { return Recipe::default() };
        let (mut recipe, bdds) = (Recipe::default(), &mut self.network.bdds);
        for (index, pin) in cell.pins.enumerated().filter(|(_, pin)| pin.direction != Direction::Input) {
            let bdd = pin.function.as_ref().map(|function| Bdd::new(&|value| function.evaluate(value)));
            recipe.outputs.extend(bdd.map(|bdd| (index, bdds.push(bdd))));
        }
        for storage in &cell.storage {
            let next = bdds.push(Bdd::new(&|value| next_state(storage, value)));
            recipe.bits.push((next, clocks::clock_pin(cell, storage)));
        }
        recipe
    }

    fn bind(&self, cell: CellId) -> Binding {
        let netlist = &self.design.netlist;
        let mut pins = SmallVec::from_elem(self.unknown, self.design.master(cell).pins.len());
        for &pin in netlist.pins_of_cell(cell) {
            let Terminal::Cell(_, index) = netlist.pins[pin].terminal else { continue };
            pins[index.index()] = match self.constraints.constants.get(&pin) {
                Some(&value) => self.constants[usize::from(value)],
                None => slot_of(netlist.pins[pin].net),
            };
        }
        Binding { pins, first_bit: self.network.origins.len() }
    }

    fn gate(&mut self, bdd: BddId, binding: &Binding, output: SlotId) -> Gate {
        let Network { bdds, inputs, origins, .. } = &mut self.network;
        let start = inputs.len() as u32;
        inputs.extend(bdds[bdd].variables().iter().map(|&variable| match variable {
            Variable::Pin(pin) => binding.pins[pin.index()],
            Variable::State(bit) if binding.first_bit + (bit as usize) < origins.len() => {
                SlotId::new(binding.first_bit + bit as usize)
            }
            _ => self.unknown,
        }));
        origins[output] = Origin::Computed;
        Gate { bdd, inputs: start..inputs.len() as u32, output }
    }

    fn add_cell(&mut self, cell: CellId, recipe: &Recipe) {
        let binding = self.bind(cell);
        let bits: SmallVec<[SlotId; 2]> =
            recipe.bits.iter().map(|_| self.network.origins.push(Origin::Computed)).collect();
        for (&(next, clock_pin), bit) in recipe.bits.iter().zip(bits) {
            let slot = clock_pin.map(|pin| binding.pins[pin.index()]);
            let clock = slot.and_then(|slot| Some((slot, (*self.network.clocks.get(slot.index())?)?)));
            let (pulse, cycles_per_ns) = clock.unwrap_or((self.constants[1], self.fastest));
            let next = self.gate(next, &binding, bit);
            self.network.registers.push(Register { next, pulse, cycles_per_ns });
        }
        for &(pin, bdd) in &recipe.outputs {
            // This passes over open outputs, constants, clocks, and all but the first driver of a bus.
            let output = binding.pins[pin.index()];
            if output != self.unknown && matches!(self.network.origins[output], Origin::Random(_)) {
                let gate = self.gate(bdd, &binding, output);
                self.network.gates.push(gate);
            }
        }
    }

    fn add_clock_trees(&mut self, tree: &[ClockNet]) {
        let mut known = rustc_hash::FxHashMap::default();
        for &ClockNet { net, through, .. } in tree {
            let is_free = self.network.origins[slot_of(net)] == Origin::Computed;
            let Some((cell, input, output)) = through.filter(|_| is_free) else { continue };
            let master = self.design.netlist.cells[cell].master;
            let Some(model) = self.liberty.cell(master) else { continue };
            let bdd = *known.entry((master, input, output)).or_insert_with(|| {
                let pulses = |value: Cases| value(Variable::Pin(input)) & lets_through(model, input, output, value);
                self.network.bdds.push(Bdd::new(&pulses))
            });
            let gate = self.gate(bdd, &self.bind(cell), slot_of(net));
            self.network.gates.push(gate);
        }
    }
}

fn next_state(storage: &Storage, value: Cases) -> u64 {
    let [data, clear, preset] =
        [&storage.data, &storage.clear, &storage.preset].map(|function| function.as_ref().map(|f| f.evaluate(value)));
    (data.unwrap_or_else(|| value(Variable::Hidden)) | preset.unwrap_or(0)) & !clear.unwrap_or(0)
}

/// The cases in which a clock passes from an input of a cell to an output.
fn lets_through(cell: &LibCell, input: MasterPinId, output: MasterPinId, value: Cases) -> u64 {
    let opens = |role| matches!(role, Some(GateRole::Enable | GateRole::Test));
    let enables = cell.pins.enumerated().filter(|(_, pin)| opens(pin.gate_role));
    let enabled = enables.map(|(pin, _)| value(Variable::Pin(pin))).reduce(|a, b| a | b);
    let function = cell.pins[output].function.as_ref().filter(|_| !cell.is_clock_gate);
    let sensitive = function.map(|function| difference(|value| function.evaluate(value), Variable::Pin(input), value));
    enabled.or(sensitive).unwrap_or(u64::HIGH)
}
