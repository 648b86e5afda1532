//! The timing graph: nets in the order of signal flow, each with the arcs that drive it.
//!
//! The unit is the *stage*, a net with its drivers. Stages are numbered level by level and arcs stage by stage, so
//! every pass reads its arrays from front to back, and the stages of one level can be worked on side by side.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::Circuit;
use super::models::{Cause, Models, ResponseId, liveness};
use crate::design::constraints::DisabledArcs;
use crate::design::ids::define_ids;
use crate::design::liberty::{ArcTables, FALL, RISE};
use crate::design::{CellId, Direction, Id, IdVec, Jagged, NetId, PinId, Terminal};

define_ids! {
    /// A net, numbered after all nets that it depends on.
    StageId,
    /// An index into the arcs of all stages.
    ArcId,
}

/// The way from one edge at an input pin to one edge of a stage. The arcs of an input port start and end there.
#[derive(Debug, Clone, Copy, Default)]
pub struct Arc {
    pub from: PinId,
    pub from_stage: StageId,
    pub to: PinId,
    pub stage: StageId,
    pub response: ResponseId,
    pub cause: Cause,
    edges: [u8; 2],
}

impl Arc {
    pub fn edge_in(&self) -> usize {
        self.edges[0].into()
    }

    pub fn edge_out(&self) -> usize {
        self.edges[1].into()
    }

    /// Whether its stage must come after that of its input.
    fn orders(&self) -> bool {
        matches!(self.cause, Cause::Logic | Cause::Clock)
    }
}

/// Connectivity only; nothing in it depends on positions.
pub struct Graph {
    pub nets: IdVec<StageId, NetId>,
    pub stages: IdVec<NetId, StageId>,
    pub levels: Vec<Range<usize>>,
    pub arcs: Jagged<StageId, Arc>,
    pub responses: IdVec<ResponseId, ArcTables>,
    pub clock_nets: IdVec<NetId, bool>,
    pub constants: IdVec<PinId, Option<bool>>,
    /// The input pins at which loops were cut.
    pub cuts: Vec<PinId>,
}

impl Graph {
    pub fn new(circuit: Circuit) -> Self {
        let (constants, clock_nets) = (circuit.constants(), circuit.clock_nets());
        let mut models = Models::default();
        let mut arcs = port_arcs(circuit, &mut models);
        add_cell_arcs(circuit, &constants, &mut models, &mut arcs);
        // What gates a clock is checked against it, and does not delay it.
        arcs.retain(|arc| {
            arc.cause != Cause::Logic || !clock_nets[circuit.net(arc.to)] || clock_nets[circuit.net(arc.from)]
        });

        let count = clock_nets.len();
        let feeding = arcs.iter().filter(|arc| arc.orders()).map(|arc| (circuit.net(arc.from), circuit.net(arc.to)));
        let depths = depths(&Jagged::grouped(count, feeding));
        let mut nets: IdVec<StageId, NetId> = depths.ids().collect();
        nets.sort_by_key(|&net| depths[net]);
        let mut stages = IdVec::filled(StageId::default(), count);
        nets.enumerated().for_each(|(stage, &net)| stages[net] = stage);
        let levels = nets
            .chunk_by(|&a, &b| depths[a] == depths[b])
            .map(|level| stages[level[0]].index()..stages[level[0]].index() + level.len())
            .collect();

        let closes_loop = |arc: &Arc| arc.orders() && depths[circuit.net(arc.from)] >= depths[circuit.net(arc.to)];
        let mut cuts: Vec<PinId> = arcs.iter().filter(|arc| closes_loop(arc)).map(|arc| arc.from).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let stage = |pin| stages[circuit.net(pin)];
        let kept = arcs.iter().filter(|arc| !closes_loop(arc));
        let arcs = Jagged::grouped(
            count,
            kept.map(|&arc| (stage(arc.to), Arc { from_stage: stage(arc.from), stage: stage(arc.to), ..arc })),
        );
        Self { nets, stages, levels, arcs, responses: models.responses, clock_nets, constants, cuts }
    }

    pub fn arc(&self, id: ArcId) -> &Arc {
        &self.arcs.items()[id.index()]
    }

    pub fn arcs_of(&self, stage: StageId) -> impl Iterator<Item = (ArcId, &Arc)> {
        self.arcs.range(stage).map(ArcId::new).zip(&self.arcs[stage])
    }
}

fn port_arcs(circuit: Circuit, models: &mut Models) -> Vec<Arc> {
    let netlist = &circuit.design.netlist;
    let drives: FxHashMap<_, _> = circuit.constraints.drives.iter().copied().collect();
    let inputs = netlist.ports.ids().filter(|&port| netlist.ports[port].direction != Direction::Output);
    let arcs = |pin| {
        let responses = models.of_port(drives.get(&pin).copied(), circuit.liberty);
        let port = Arc { from: pin, to: pin, cause: Cause::Port, ..Arc::default() };
        [RISE, FALL].map(|edge| Arc { response: responses[edge], edges: [edge as u8; 2], ..port })
    };
    inputs.filter_map(|port| netlist.pin_at(Terminal::Port(port))).flat_map(arcs).collect()
}

fn add_cell_arcs(circuit: Circuit, constants: &IdVec<PinId, Option<bool>>, models: &mut Models, arcs: &mut Vec<Arc>) {
    let netlist = &circuit.design.netlist;
    let disabled_pins: FxHashSet<PinId> = circuit.constraints.disabled_pins.iter().copied().collect();
    let disabled: Jagged<CellId, _> = Jagged::grouped(
        netlist.cells.len(),
        circuit.constraints.disabled_arcs.iter().map(|&DisabledArcs { cell, from, to }| (cell, [from, to])),
    );
    for (cell, model) in netlist.cells.ids().filter_map(|cell| Some((cell, circuit.model(cell)?))) {
        let mut live = Vec::new();
        if netlist.pins_of_cell(cell).iter().any(|&pin| constants[pin].is_some()) {
            let known = circuit.known(cell, constants);
            live.extend(model.arcs.iter().map(|arc| liveness(model, arc, &known)));
        }
        for &(transition, response) in models.of_cell(netlist.cells[cell].master, model, live) {
            let ends = [transition.from, transition.to];
            let [Some(from), Some(to)] =
                ends.map(|index| circuit.pin(cell, index).filter(|pin| !disabled_pins.contains(pin)))
            else {
                continue;
            };
            if !disabled[cell]
                .iter()
                .any(|named| named.iter().zip(ends).all(|(named, end)| named.is_none_or(|pin| pin == end)))
            {
                arcs.push(Arc {
                    from,
                    to,
                    response,
                    cause: transition.cause,
                    edges: transition.edges,
                    ..Arc::default()
                });
            }
        }
    }
}

/// The length of the longest chain of nets that leads to each, without the steps that close loops.
///
/// A depth-first search from the nets that nothing feeds finds those steps, so every net stays within their reach.
fn depths(fed: &Jagged<NetId, NetId>) -> IdVec<NetId, u32> {
    let mut is_fed = IdVec::filled(false, fed.len());
    fed.items().iter().for_each(|&net| is_fed[net] = true);
    let mut seen = IdVec::filled(false, fed.len());
    let (mut path, mut finished) = (Vec::new(), Vec::with_capacity(fed.len()));
    for root in fed.ids().filter(|&net| !is_fed[net]).chain(fed.ids()) {
        path.extend((!std::mem::replace(&mut seen[root], true)).then(|| (root, fed[root].iter())));
        while let Some((net, onward)) = path.last_mut() {
            if let Some(&next) = onward.find(|&&next| !std::mem::replace(&mut seen[next], true)) {
                path.push((next, fed[next].iter()));
            } else {
                finished.push(*net);
                path.pop();
            }
        }
    }

    let (mut depths, mut done) = (IdVec::filled(0, fed.len()), IdVec::filled(false, fed.len()));
    for net in finished.into_iter().rev() {
        done[net] = true;
        for &next in fed[net].iter().filter(|&&next| !done[next]) {
            depths[next] = u32::max(depths[next], depths[net] + 1);
        }
    }
    depths
}
