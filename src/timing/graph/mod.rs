//! The timing graph: for each net, the arcs that drive it. It holds connectivity only, and follows edits.
//!
//! The nodes are nets, since a net's drivers, wires and sinks are timed together. At first the edges lie in the order
//! of the levels, so that a full update reads them from front to back.

mod constants;
mod levels;
mod models;

use std::collections::BTreeSet;

pub use levels::{Loop, Worklist, distinct};
pub use models::{ArcSet, Role, Transition};

use self::constants::Constants;
use self::levels::{Levels, Order};
use self::models::{ArcSetId, Model, ModelId, Models, Variant};
use crate::design::clock_network::Circuit;
use crate::design::constraints::Constraints;
use crate::design::ids::define_ids;
use crate::design::library::Library;
use crate::design::{CellId, Design, Direction, Id, IdVec, Jagged, NetId, PinId, Terminal};
use crate::math::slices::Slices;

define_ids! {
    /// An edge of the timing graph.
    EdgeId,
}

/// What is timed.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    /// With the cells of the first corner.
    pub circuit: Circuit<'a>,
    pub library: &'a Library,
    pub constraints: &'a Constraints,
}

impl<'a> Inputs<'a> {
    pub fn design(&self) -> &'a Design {
        self.circuit.design
    }
}

/// The arcs of one role from an input of a cell to an output. Those of [`Role::Start`] begin where they end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Edge {
    pub from: PinId,
    pub from_net: NetId,
    pub to: PinId,
    pub arcs: ArcSetId,
}

/// What the hot loops need to know of a pin, so that they look up nothing else for most.
#[derive(Debug, Clone, Copy, Default)]
pub struct PinFlags {
    pub direction: Direction,
    /// A constraint names it in a way that bears on the signals that pass.
    pub is_constrained: bool,
    /// A check of its cell or of the constraints may end paths there.
    pub is_endpoint: bool,
    /// A check of its cell takes it as the clock.
    pub is_related: bool,
}

pub struct Graph {
    pub edges: Slices<NetId, EdgeId, Edge>,
    pub pins: IdVec<PinId, PinFlags>,
    pub constants: Constants,
    pub levels: Levels,
    pub models: Models,
    /// All nets by level; empty while it is stale.
    order: Order,
    cell_models: IdVec<CellId, ModelId>,
    constrained: BTreeSet<PinId>,
}

impl Graph {
    pub fn new(inputs: Inputs, clock_nets: &IdVec<NetId, bool>) -> Self {
        let netlist = &inputs.design().netlist;
        let (edges, pins, constants, levels, order, cell_models) = Default::default();
        let (models, constrained) = (Models::new(inputs.library), constrained_pins(inputs.constraints));
        let mut graph = Self { edges, pins, constants, levels, models, order, cell_models, constrained };
        graph.grow(inputs.design());
        graph.constants.propagate(inputs, Constants::origins(inputs));
        netlist.live_cells().for_each(|cell| graph.bind_cell(inputs, cell));
        netlist
            .ports
            .ids()
            .filter_map(|port| netlist.pin_at(Terminal::Port(port)))
            .for_each(|pin| graph.bind_pin(inputs, pin));

        let uncut = Jagged::par_new(netlist.nets.len(), |net| graph.edges_into(inputs, net));
        graph.levels = Levels::new(&uncut, |edge| graph.role(edge).orders(), clock_nets);
        graph.order = graph.levels.order();
        let mut kept = Vec::new();
        for &net in graph.order.items() {
            kept.clear();
            kept.extend(uncut[net].iter().filter(|edge| !graph.levels.cuts.contains(&(edge.from, edge.to))));
            graph.edges.replace(net, &kept);
        }
        graph
    }

    /// Follows edits to some cells and to the pins of some nets. Returns the nets whose edges it worked out again.
    pub fn follow(&mut self, inputs: Inputs, cells: &[CellId], nets: &[NetId]) -> Result<Vec<NetId>, Loop> {
        let (design, netlist) = (inputs.design(), &inputs.design().netlist);
        self.grow(design);
        let outputs =
            |cell| netlist.pins_of_cell(cell).iter().filter(|&&pin| inputs.circuit.direction(pin) != Direction::Input);
        let driven_by = |cells: &[CellId]| {
            Vec::from_iter(cells.iter().flat_map(|&cell| outputs(cell)).map(|&pin| netlist.pins[pin].net))
        };
        let settled = self.constants.propagate(inputs, [nets, &driven_by(cells)].concat());
        let cells = Vec::from_iter(
            settled.iter().filter_map(|&pin| netlist.pins[pin].terminal.cell()).chain(cells.iter().copied()),
        );
        cells.iter().for_each(|&cell| self.bind_cell(inputs, cell));
        let ports = nets
            .iter()
            .flat_map(|&net| netlist.pins_of_net(net))
            .filter(|&pin| netlist.pins[pin].terminal.cell().is_none());
        ports.for_each(|pin| self.bind_pin(inputs, pin));

        let mut changed = [nets, &driven_by(&cells)].concat();
        changed.extend(settled.iter().map(|&pin| netlist.pins[pin].net));
        changed.sort_unstable();
        changed.dedup();
        for &net in &changed {
            let mut edges: Vec<Edge> = self.edges_into(inputs, net).collect();
            edges.retain(|edge| !self.levels.cuts.contains(&(edge.from, edge.to)));
            self.edges.replace(net, &edges);
        }
        self.raise_levels(design, &changed)?;
        Ok(changed)
    }

    fn grow(&mut self, design: &Design) {
        let netlist = &design.netlist;
        self.edges.grow(netlist.nets.len());
        self.pins.grow(netlist.pins.len(), PinFlags::default);
        self.cell_models.grow(netlist.cells.len(), ModelId::default);
    }

    /// Finds the variant of a cell, and the flags of its pins.
    fn bind_cell(&mut self, inputs: Inputs, cell: CellId) {
        let (netlist, constraints) = (&inputs.design().netlist, inputs.constraints);
        let index = |pin: PinId| match netlist.pins[pin].terminal {
            Terminal::Cell(_, index) if netlist.pins[pin].is_connected() => index,
            _ => Id::none(),
        };
        let is_held = |pin: &&PinId| self.constants.at(**pin).is_some() || constraints.disabled_pins.contains(pin);
        let held = netlist.pins_of_cell(cell).iter().filter(is_held).map(|&pin| (index(pin), self.constants.at(pin)));
        let tied_off = netlist.tie_offs.pins.range((cell, Id::new(0))..(cell, Id::none()));
        let held = held.chain(tied_off.map(|(&(_, index), &value)| (index, Some(value))));
        let disabled = constraints.disabled_arcs.get(&cell).into_iter().flatten();
        let disabled = disabled.map(|arcs| (arcs.from.map(index), arcs.to.map(index), arcs.sense)).collect();
        let variant = Variant { master: netlist.cells[cell].master, held: held.collect(), disabled };
        self.cell_models[cell] = self.models.id(&variant, inputs.library);
        netlist.pins_of_cell(cell).iter().for_each(|&pin| self.bind_pin(inputs, pin));
    }

    fn bind_pin(&mut self, inputs: Inputs, pin: PinId) {
        let (direction, owner) = (inputs.circuit.direction(pin), inputs.circuit.owner(pin));
        let Constraints { output_delays, internal_ends, data_checks, .. } = inputs.constraints;
        let is_constrained = self.constrained.contains(&pin);
        let is_port = inputs.design().netlist.pins[pin].terminal.cell().is_none();
        let is_endpoint = is_port && direction != Direction::Output
            || owner.is_some_and(|(_, model, index)| model.checks.iter().any(|check| check.data == index))
            || is_constrained
                && (output_delays.contains_key(&pin)
                    || internal_ends.contains_key(&pin)
                    || data_checks.contains_key(&pin));
        let is_related = owner.is_some_and(|(_, model, index)| model.checks.iter().any(|check| check.clock == index));
        self.pins[pin] = PinFlags { direction, is_constrained, is_endpoint, is_related };
    }

    /// Driver by driver.
    fn edges_into<'s>(&'s self, inputs: Inputs<'s>, net: NetId) -> impl Iterator<Item = Edge> + 's {
        let netlist = &inputs.design().netlist;
        let drivers = netlist
            .pins_of_net(net)
            .filter(|&pin| self.pins[pin].direction != Direction::Input && self.constants.at(pin).is_none());
        drivers.flat_map(move |to| {
            let terminal = netlist.pins[to].terminal;
            let starts = terminal.cell().is_none() || self.pins[to].is_constrained;
            let sets = terminal
                .cell()
                .into_iter()
                .flat_map(move |cell| self.model(cell).arc_sets.iter().map(move |&arcs| (cell, arcs)));
            let of_cell = sets.filter_map(move |(cell, arcs)| {
                let set = Some(&self.models.arc_sets[arcs]).filter(|set| terminal == Terminal::Cell(cell, set.to))?;
                let from = netlist.pin_at(Terminal::Cell(cell, set.from))?;
                Some(Edge { from, from_net: netlist.pins[from].net, to, arcs })
            });
            of_cell.chain(starts.then(|| Edge { from: to, from_net: net, to, arcs: Models::start() }))
        })
    }

    pub fn model(&self, cell: CellId) -> &Model {
        &self.models.models[self.cell_models[cell]]
    }

    #[inline]
    pub fn arcs(&self, edge: &Edge) -> &ArcSet {
        &self.models.arc_sets[edge.arcs]
    }

    #[inline]
    pub fn role(&self, edge: &Edge) -> Role {
        self.arcs(edge).role
    }

    /// The edges that leave a sink, each with the net that it drives.
    pub fn fanout<'s>(&'s self, design: &'s Design, pin: PinId) -> impl Iterator<Item = (NetId, EdgeId)> + 's {
        let netlist = &design.netlist;
        let of_cell = netlist.pins[pin].terminal.cell().map_or(&[][..], |cell| netlist.pins_of_cell(cell));
        let outputs =
            of_cell.iter().filter(move |&&output| output != pin && self.pins[output].direction != Direction::Input);
        outputs.flat_map(move |&output| {
            let net = netlist.pins[output].net;
            self.edges
                .enumerated(net)
                .filter(move |(_, edge)| (edge.from, edge.to) == (pin, output))
                .map(move |(id, _)| (net, id))
        })
    }

    /// The edges that leave any sink of a net.
    pub fn fanout_of_net<'s>(&'s self, design: &'s Design, net: NetId) -> impl Iterator<Item = (NetId, EdgeId)> + 's {
        self.sinks(design, net).flat_map(move |pin| self.fanout(design, pin))
    }

    pub fn sinks<'s>(&'s self, design: &'s Design, net: NetId) -> impl Iterator<Item = PinId> + 's {
        design.netlist.pins_of_net(net).filter(|&pin| self.pins[pin].direction != Direction::Output)
    }

    /// Brings [`Self::order`] up to date after edits.
    pub fn sort(&mut self, design: &Design) {
        if self.order.items().len() != design.netlist.nets.len() {
            self.order = self.levels.order();
        }
    }

    /// All nets, each after its fanin.
    pub fn order(&self) -> &[NetId] {
        self.order.items()
    }

    /// The same, level by level.
    pub fn by_level(&self) -> impl DoubleEndedIterator<Item = &[NetId]> {
        self.order.ids().map(|level| &self.order[level]).filter(|nets| !nets.is_empty())
    }

    /// The nets that the data pins of latches drive.
    pub fn latch_outputs(&self) -> Vec<NetId> {
        let is_latch = |role| matches!(role, Role::Latch | Role::OpenLatch);
        let nets = if self.models.arc_sets.iter().any(|set| is_latch(set.role)) { self.order() } else { &[] };
        nets.iter().copied().filter(|&net| self.edges[net].iter().any(|edge| is_latch(self.role(edge)))).collect()
    }
}

fn constrained_pins(constraints: &Constraints) -> BTreeSet<PinId> {
    let through =
        constraints.exceptions.iter().flat_map(|exception| &exception.through).flat_map(|through| &through.pins);
    (constraints.clocks.iter().flat_map(|clock| &clock.sources).chain(through).chain(&constraints.disabled_pins))
        .chain(constraints.input_delays.keys().chain(constraints.output_delays.keys()))
        .chain(constraints.internal_starts.keys().chain(constraints.internal_ends.keys()))
        .chain(
            constraints.constants.keys().chain(constraints.single_edges.keys()).chain(constraints.data_checks.keys()),
        )
        .copied()
        .collect()
}
