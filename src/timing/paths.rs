//! The graph of paths: the timing graph, unfolded by edge and by class of path.
//!
//! All that the constraints say is settled here, once. What is left for each update is a longest-path search in a
//! plain acyclic graph whose vertices are numbered in order. Times count from the launching edge of the clock.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::graph::{Arc, ArcId, Graph, StageId};
use super::logic::Circuit;
use super::models::Cause;
use super::tags::{ClockEdge, Tag, TagId, Tags};
use crate::design::constraints::{ClockId, Exception, PortDelay, Rule};
use crate::design::ids::define_ids;
use crate::design::liberty::{Check, FALL, LibCell, RISE, Table, Variable};
use crate::design::{CellId, Direction, Id, IdVec, Jagged, MasterId, NetId, PinId, Terminal};

/// Beyond this many classes on one net, its paths lose their exceptions. Only `-through` lists that multiply get there.
const MAX_CLASSES: usize = 512;

define_ids! {
    /// One edge of one class of paths at the driver of a stage, or a start of paths.
    VertexId,
    /// A table of setup times.
    MarginId,
}

/// A step into a vertex.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub from: VertexId,
    pub arc: ArcId,
}

/// One check on one edge of one class of paths.
#[derive(Debug, Clone, Copy)]
pub struct End {
    pub pin: PinId,
    pub stage: StageId,
    pub edge: usize,
    pub vertex: VertexId,
    /// The time from the launching edge to the capturing one, less uncertainty and the delay outside a port.
    pub allowance: f32,
    pub clock: Option<ClockId>,
    pub register: Option<Capture>,
}

/// The clock pin of a register that ends paths.
#[derive(Debug, Clone, Copy)]
pub struct Capture {
    pub pin: PinId,
    pub stage: StageId,
    pub edge: usize,
    /// The clock's arrival.
    pub vertex: VertexId,
    pub setup: MarginId,
    /// For a latch: how long it is open, and the start of the paths that come through it meanwhile.
    pub window: Option<(f32, VertexId)>,
}

/// The vertices with their links, and the checks on them.
#[derive(Default)]
pub struct Paths {
    pub links: Jagged<VertexId, Link>,
    /// The vertices without links, and their times.
    pub starts: Vec<(VertexId, f32)>,
    /// Sorted by pin.
    pub ends: Vec<End>,
    pub margins: IdVec<MarginId, Table>,
    /// The fastest clock on each net.
    pub clocks: IdVec<NetId, Option<ClockId>>,
    /// Without clocks or delay limits, all inputs and registers launch at 0 and no end has a time of its own.
    pub unconstrained: bool,
    /// Some paths lost their exceptions; see [`MAX_CLASSES`].
    pub simplified: bool,
}

impl Paths {
    pub fn new(circuit: Circuit, graph: &Graph) -> Self {
        let mut builder = Builder::new(circuit, graph);
        graph.nets.ids().for_each(|stage| builder.add_stage(stage));
        circuit.design.netlist.cells.ids().for_each(|cell| builder.add_checks(cell));
        builder.add_outputs();
        builder.paths.ends.sort_by_key(|end| end.pin);
        builder.paths
    }
}

/// One edge of one class of paths at some pin.
#[derive(Clone, Copy)]
struct Signal {
    edge: usize,
    tag: TagId,
    vertex: VertexId,
}

type Signals = SmallVec<[Signal; 4]>;

struct Builder<'a> {
    circuit: Circuit<'a>,
    graph: &'a Graph,
    paths: Paths,
    tags: Tags<'a>,
    signals: Jagged<StageId, Signal>,
    sources: FxHashMap<PinId, Vec<ClockId>>,
    latencies: FxHashMap<PinId, f32>,
    inputs: FxHashMap<PinId, Vec<PortDelay>>,
    disabled: FxHashSet<PinId>,
    fixed_times: FxHashMap<u32, VertexId>,
    /// By a latch's data pin, the edge there and the clock edge that opens it.
    borrowings: FxHashMap<(PinId, usize, ClockEdge), VertexId>,
    margins: FxHashMap<Option<(MasterId, usize, usize)>, MarginId>,
}

impl<'a> Builder<'a> {
    fn new(circuit: Circuit<'a>, graph: &'a Graph) -> Self {
        let constraints = circuit.constraints;
        let (mut sources, mut inputs) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::<_, Vec<_>>::default());
        for (id, clock) in constraints.clocks.enumerated() {
            clock.sources.iter().for_each(|&pin| sources.entry(pin).or_default().push(id));
        }
        constraints.input_delays.iter().for_each(|delay| inputs.entry(delay.pin).or_default().push(*delay));
        let clocks = IdVec::filled(None, graph.nets.len());
        Self {
            circuit,
            graph,
            paths: Paths { clocks, unconstrained: !constraints_set_times(circuit), ..Paths::default() },
            tags: Tags::new(constraints),
            signals: Jagged::default(),
            sources,
            latencies: constraints.pin_latencies.iter().map(|&(pin, latency)| (pin, latency.0)).collect(),
            inputs,
            disabled: constraints.disabled_pins.iter().copied().collect(),
            fixed_times: FxHashMap::default(),
            borrowings: FxHashMap::default(),
            margins: FxHashMap::default(),
        }
    }

    /// The vertex at which everything arrives at this time.
    fn start_at(&mut self, time: f32) -> VertexId {
        *self.fixed_times.entry(time.to_bits()).or_insert_with(|| {
            let vertex = self.paths.links.push([]);
            self.paths.starts.push((vertex, time));
            vertex
        })
    }

    fn stage(&self, pin: PinId) -> StageId {
        self.graph.stages[self.circuit.net(pin)]
    }

    fn is_ideal(&self, tag: TagId) -> bool {
        self.tags.clock(tag).is_some_and(|edge| !self.circuit.constraints.clocks[edge.clock].propagated)
    }

    /// The latency of a clock at a point that it does not reach by cells and wires.
    fn stated_latency(&self, clock: ClockId) -> f32 {
        let clock = &self.circuit.constraints.clocks[clock];
        clock.source_latency.0 + if clock.propagated { 0.0 } else { clock.network_latency.0 }
    }

    /// Applies what the constraints say of a pin to the signals that pass it.
    fn pass(&mut self, pin: PinId, signals: &mut Signals) {
        if self.disabled.contains(&pin) || self.graph.constants[pin].is_some() {
            return signals.clear();
        }
        if let Some(clocks) = self.sources.get(&pin).cloned() {
            let arriving = std::mem::take(signals);
            for (clock, edge) in clocks.into_iter().flat_map(|clock| [(clock, RISE), (clock, FALL)]) {
                let defined = &self.circuit.constraints.clocks[clock];
                let from_master = arriving
                    .iter()
                    .find(|signal| signal.edge == edge && defined.propagated && defined.master.is_some());
                let vertex =
                    from_master.map_or_else(|| self.start_at(self.stated_latency(clock)), |signal| signal.vertex);
                signals.push(Signal { edge, tag: self.tags.id(Tag::Clock(ClockEdge { clock, edge })), vertex });
            }
        }
        if let Some(&latency) = self.latencies.get(&pin) {
            for signal in signals.iter_mut() {
                if let Some(edge) = self.tags.clock(signal.tag).filter(|_| self.is_ideal(signal.tag)) {
                    signal.vertex =
                        self.start_at(self.circuit.constraints.clocks[edge.clock].source_latency.0 + latency);
                }
            }
        }
        signals.retain(|signal| self.tags.pass(signal.tag, pin).map(|tag| signal.tag = tag).is_some());
    }

    /// The signals with this edge at a sink. A stage that is still to come has none.
    fn at_sink(&mut self, pin: PinId, edge: usize) -> Signals {
        let stage = self.stage(pin);
        let mut signals =
            if stage.index() < self.signals.len() { Signals::from_slice(&self.signals[stage]) } else { Signals::new() };
        self.pass(pin, &mut signals);
        signals.retain(|signal| signal.edge == edge);
        signals
    }

    /// The clock edges that make this edge at a clock pin. Without clocks there is one, unnamed.
    fn clocks_at(&mut self, pin: PinId, edge: usize) -> SmallVec<[(Option<ClockEdge>, VertexId); 2]> {
        let signals = self.at_sink(pin, edge);
        let mut clocks: SmallVec<_> =
            signals.iter().filter_map(|signal| Some((Some(self.tags.clock(signal.tag)?), signal.vertex))).collect();
        if clocks.is_empty() {
            clocks.push((None, self.start_at(0.0)));
        }
        clocks
    }

    /// The signals that enter an arc, as they are tagged behind it.
    fn entering(&mut self, arc: &Arc) -> Signals {
        let starts = match arc.cause {
            Cause::Logic => {
                // A clock that leaves its network is not timed as data.
                let on_clock_net = self.graph.clock_nets[self.circuit.net(arc.to)];
                let mut signals = self.at_sink(arc.from, arc.edge_in());
                signals.retain(|signal| on_clock_net || self.tags.clock(signal.tag).is_none());
                return signals;
            }
            Cause::Clock => self.clocks_at(arc.from, arc.edge_in()),
            Cause::Transparent => self.through_latch(arc),
            Cause::Port => self.outside_port(arc),
        };
        // Paths without a clock matter only to delay limits.
        let unclocked = self.paths.unconstrained || !self.circuit.constraints.exceptions.is_empty();
        let timed = starts.into_iter().filter(|(launch, _)| launch.is_some() || unclocked);
        let signal = |(launch, vertex)| {
            Some(Signal { edge: arc.edge_in(), tag: self.tags.launch(launch, arc.from, arc.edge_in())?, vertex })
        };
        timed.filter_map(signal).collect()
    }

    fn outside_port(&mut self, arc: &Arc) -> SmallVec<[(Option<ClockEdge>, VertexId); 2]> {
        let Some(delays) = self.inputs.get(&arc.from).cloned() else {
            return [(None, self.start_at(0.0))].into_iter().collect();
        };
        let start = |delay: PortDelay| {
            let time = delay.delay[arc.edge_in()]?.0 + delay.clock.map_or(0.0, |clock| self.stated_latency(clock));
            Some((delay.clock.map(|clock| ClockEdge { clock, edge: delay.clock_edge }), self.start_at(time)))
        };
        delays.into_iter().filter_map(start).collect()
    }

    /// Data that comes through an open latch starts anew, from the opening edge, at a time that each update sets.
    fn through_latch(&mut self, arc: &Arc) -> SmallVec<[(Option<ClockEdge>, VertexId); 2]> {
        let enable = self.graph.arcs[arc.stage].iter().find(|other| other.cause == Cause::Clock && other.to == arc.to);
        let openings = enable.map(|enable| self.clocks_at(enable.from, enable.edge_in())).unwrap_or_default();
        let start = |opening: ClockEdge| {
            let vertex =
                self.borrowings.entry((arc.from, arc.edge_in(), opening)).or_insert_with(|| self.paths.links.push([]));
            (Some(opening), *vertex)
        };
        openings.into_iter().filter_map(|(opening, _)| opening).map(start).collect()
    }

    fn add_stage(&mut self, stage: StageId) {
        let (graph, mut signals) = (self.graph, Signals::new());
        let mut links: SmallVec<[(usize, TagId, Link); 16]> = SmallVec::new();
        let mut drivers: SmallVec<[PinId; 2]> = SmallVec::new();
        for (id, arc) in graph.arcs_of(stage) {
            if drivers.last() != Some(&arc.to) {
                drivers.push(arc.to);
            }
            for Signal { tag, vertex, .. } in self.entering(arc) {
                if self.is_ideal(tag) {
                    signals.push(Signal { edge: arc.edge_out(), tag, vertex });
                } else {
                    links.push((arc.edge_out(), tag, Link { from: vertex, arc: id }));
                }
            }
        }
        signals.sort_by_key(|signal| (signal.edge, signal.tag));
        signals.dedup_by_key(|signal| (signal.edge, signal.tag));
        links.sort_by_key(|&(edge, tag, _)| (edge, tag));
        if links.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).count() > MAX_CLASSES {
            self.paths.simplified = true;
            links.iter_mut().for_each(|(_, tag, _)| *tag = self.tags.plain(*tag));
            links.sort_by_key(|&(edge, tag, _)| (edge, tag));
        }
        for alike in links.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let vertex = self.paths.links.push(alike.iter().map(|&(_, _, link)| link));
            signals.push(Signal { edge: alike[0].0, tag: alike[0].1, vertex });
        }

        let net = graph.nets[stage];
        if drivers.is_empty() {
            // A cell without arcs, such as an oscillator, may still be the source of a clock.
            drivers.extend(self.circuit.design.driver(net));
        }
        if let [driver] = drivers[..] {
            self.pass(driver, &mut signals);
        }
        let clocks = signals.iter().filter_map(|signal| Some(self.tags.clock(signal.tag)?.clock));
        let period = |&clock: &ClockId| self.circuit.constraints.clocks[clock].period.0;
        self.paths.clocks[net] = clocks.min_by(|a, b| period(a).total_cmp(&period(b)));
        self.signals.push(signals);
    }

    /// Ends all data with this edge at this pin, `extra` after the capturing edge.
    fn add_ends(&mut self, pin: PinId, edge: usize, capture: Option<ClockEdge>, extra: f32, register: Option<Capture>) {
        let stage = self.stage(pin);
        for Signal { tag, vertex, .. } in self.at_sink(pin, edge) {
            let allowance = self.tags.allowance(tag, pin, edge, capture).or(self.paths.unconstrained.then_some(0.0));
            let clock = capture.or(self.tags.launch_of(tag)).map(|edge| edge.clock);
            self.paths.ends.extend(allowance.map(|time| End {
                pin,
                stage,
                edge,
                vertex,
                allowance: time + extra,
                clock,
                register,
            }));
        }
    }

    fn add_checks(&mut self, cell: CellId) {
        let Some(model) = self.circuit.model(cell) else { return };
        let master = self.circuit.design.netlist.cells[cell].master;
        for (index, check) in model.checks.iter().enumerate() {
            self.add_check(cell, check, |edge| Some((master, index, edge)));
        }
        let on_clock_net =
            |&pin: &PinId| self.graph.clock_nets[self.circuit.net(pin)] && self.circuit.design.is_driver(pin);
        if model.checks.is_empty() && self.circuit.design.netlist.pins_of_cell(cell).iter().any(on_clock_net) {
            self.gating_checks(cell, model).iter().for_each(|check| self.add_check(cell, check, |_| None));
        }
    }

    /// An AND or OR gate in a clock's way needs its other inputs before the edge that it lets through.
    fn gating_checks(&self, cell: CellId, model: &LibCell) -> Vec<Check> {
        let is_clock =
            |index| self.circuit.pin(cell, index).is_some_and(|pin| self.graph.clock_nets[self.circuit.net(pin)]);
        let Some(gated) = model.arcs.iter().find(|arc| is_clock(arc.from)) else { return Vec::new() };
        let blocks = |level| {
            let function = model.pins[gated.to].function.as_ref();
            function
                .and_then(|function| {
                    function.settled(|variable| (variable == Variable::Pin(gated.from)).then_some(level))
                })
                .is_some()
        };
        let clock_edge =
            [(false, RISE), (true, FALL)].into_iter().find_map(|(level, edge)| blocks(level).then_some(edge));
        let enables =
            model.pins.ids().filter(|&index| model.pins[index].direction == Direction::Input && !is_clock(index));
        let margin = [RISE, FALL].map(|_| Some(Table::constant(0.0)));
        enables
            .filter_map(|data| Some(Check { data, clock: gated.from, clock_edge: clock_edge?, margin: margin.clone() }))
            .collect()
    }

    /// `key` tells, by the data's edge, which checks share their table.
    fn add_check(&mut self, cell: CellId, check: &Check, key: impl Fn(usize) -> Option<(MasterId, usize, usize)>) {
        let [Some(data), Some(pin)] = [check.data, check.clock].map(|index| self.circuit.pin(cell, index)) else {
            return;
        };
        for (capture, vertex) in self.clocks_at(pin, check.clock_edge) {
            for (edge, table) in
                check.margin.iter().enumerate().filter_map(|(edge, table)| Some((edge, table.as_ref()?)))
            {
                let setup = *self.margins.entry(key(edge)).or_insert_with(|| self.paths.margins.push(table.clone()));
                let window = capture.and_then(|closing| {
                    let start = self.borrowings.get(&(data, edge, ClockEdge { edge: closing.edge ^ 1, ..closing }))?;
                    Some((self.tags.phase_before(closing), *start))
                });
                self.add_ends(
                    data,
                    edge,
                    capture,
                    0.0,
                    Some(Capture { pin, stage: self.stage(pin), edge: check.clock_edge, vertex, setup, window }),
                );
            }
        }
    }

    fn add_outputs(&mut self) {
        let (netlist, delays) = (&self.circuit.design.netlist, &self.circuit.constraints.output_delays);
        for delay in delays {
            let capture = delay.clock.map(|clock| ClockEdge { clock, edge: delay.clock_edge });
            let latency = delay.clock.map_or(0.0, |clock| self.stated_latency(clock));
            for (edge, outside) in [RISE, FALL].into_iter().filter_map(|edge| Some((edge, delay.delay[edge]?))) {
                self.add_ends(delay.pin, edge, capture, latency - outside.0, None);
            }
        }
        let delayed: FxHashSet<PinId> = delays.iter().map(|delay| delay.pin).collect();
        let outputs = netlist.ports.ids().filter(|&port| netlist.ports[port].direction != Direction::Input);
        for pin in outputs.filter_map(|port| netlist.pin_at(Terminal::Port(port))).filter(|pin| !delayed.contains(pin))
        {
            [RISE, FALL].into_iter().for_each(|edge| self.add_ends(pin, edge, None, 0.0, None));
        }
    }
}

fn constraints_set_times(circuit: Circuit) -> bool {
    let limits_delay = |exception: &Exception| matches!(exception.rule, Rule::MaxDelay(_));
    !circuit.constraints.clocks.is_empty() || circuit.constraints.exceptions.iter().any(limits_delay)
}
