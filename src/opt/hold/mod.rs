//! Hold repair: few delay cells that make every path slow enough in every corner, at no cost to the period.
//!
//! The pins whose hold slack is short form a graph. A buffer can go before one of them, or before all on a net, if the
//! setup slack there allows it. Each round inserts buffers at a [minimum cut](cut) of that graph, so that one cell serves
//! as many paths as it can, and times the result. The exact problem is a linear program (Shenoy, Brayton and
//! Sangiovanni-Vincentelli, "Minimum padding to satisfy short path constraints", 1993), but that takes delay to be
//! continuous and minimizes its sum, where here it comes in cells.

mod cut;
mod delay_cells;

use std::sync::Arc;

use petgraph::graph::NodeIndex;
use rustc_hash::{FxHashMap, FxHashSet};

use self::cut::FailingPaths;
use self::delay_cells::{DelayCells, Need};
use super::Editor;
use crate::design::clock_network::Circuit;
use crate::design::liberty::{ArcKind, Buffer, EARLY, LATE, RISE};
use crate::design::units::Picoseconds;
use crate::design::{CellId, Design, Location, NetId, Orient, PinId, Terminal};
use crate::timing::{Params, Timer};

/// A path that needs more cells than this has a wrong constraint.
const MAX_CELLS_PER_PATH: usize = 100;
/// A round gives a place one cell, or this share of those that it seems to need, since each round retimes whole cones.
const SHARE_PER_ROUND: f32 = 0.25;
/// The default margin, in delays of the fastest buffer: about what routes change against their estimates.
const MARGIN_PER_BUFFER: f32 = 0.25;

/// What a repair did.
#[derive(Debug, Clone, Default)]
pub struct Repair {
    pub buffers: Vec<CellId>,
    /// The endpoints that failed hold before, and those that still do.
    pub failing: [usize; 2],
    pub margin: Picoseconds,
}

/// Adds buffers to a legal placement until all hold slacks reach a margin, as far as setup allows. First it spends only
/// setup slack that is positive, and then that of paths which are better than the worst.
pub fn repair(design: &mut Design, timer: &mut Timer, margin: Option<Picoseconds>) -> Repair {
    timer.analyze(design, Params::SIGN_OFF);
    let inputs = Arc::clone(timer.inputs());
    let cells = DelayCells::new(design, &inputs.library);
    let margin = margin.map_or(MARGIN_PER_BUFFER * cells.least_delay(), |margin| margin.0);
    let before = failing_endpoints(timer);
    let worst = timer.worst_endpoint(LATE).map(|it| it.slack.0).filter(|&slack| slack < 0.0);

    let (mut editor, mut buffers) = (Editor::new(design, Some(inputs.liberty())), Vec::new());
    for floor in [0.0].into_iter().chain(worst) {
        let (mut refused, mut left) = (FxHashSet::default(), MAX_CELLS_PER_PATH);
        while left > 0 {
            timer.update_required(editor.design());
            let circuit = Circuit { design: editor.design(), liberty: inputs.liberty() };
            let places = Trace { circuit, timer, cells: &cells, margin, floor, refused: &refused, left }.places();
            let Some(longest) = places.iter().map(|place| place.chain).max() else { break };
            left -= longest;
            buffers.extend(insert(&mut editor, timer, places, floor, &mut refused));
        }
    }
    Repair { buffers, failing: [before, failing_endpoints(timer)], margin: Picoseconds(margin) }
}

/// How many endpoints fail hold in some corner.
pub fn failing_endpoints(timer: &Timer) -> usize {
    timer.endpoints(EARLY).iter().filter(|endpoint| endpoint.slack.0 < 0.0).count()
}

/// A chain of buffers before some loads of one net.
struct Place {
    buffer: Buffer,
    chain: usize,
    loads: Vec<PinId>,
}

/// Returns the buffers that stay. The loads of any that do not fit, or take setup below `floor`, are `refused`.
fn insert(
    editor: &mut Editor,
    timer: &mut Timer,
    places: Vec<Place>,
    floor: f32,
    refused: &mut FxHashSet<Vec<PinId>>,
) -> Vec<CellId> {
    let mut inserted = Vec::new();
    for (buffer, loads) in places.into_iter().flat_map(|it| std::iter::repeat_n((it.buffer, it.loads), it.chain)) {
        let design = editor.design();
        let driver = design.driver(design.netlist.pins[loads[0]].net).filter(|_| loads.len() > 1);
        let at = Location::placed(design.pin_centre(driver.unwrap_or(loads[0])).unwrap_or_default(), Orient::N);
        match editor.insert_buffer(buffer.pins(), &loads, at) {
            Ok((cell, _)) => inserted.push((cell, buffer.input, loads)),
            Err(_) => _ = refused.insert(loads),
        }
    }
    timer.update(editor.design());
    let mut kept = Vec::new();
    for (cell, input, loads) in inserted {
        timer.update_required(editor.design());
        let input = editor.design().netlist.pin_at(Terminal::Cell(cell, input));
        let setup = input.and_then(|pin| timer.pin_timing(editor.design(), pin, LATE));
        if setup.is_some_and(|it| it.slack.0 < floor) && editor.remove_buffer(cell).is_ok() {
            refused.insert(loads);
            timer.update(editor.design());
        } else {
            kept.push(cell);
        }
    }
    kept
}

/// A walk back from the endpoints that fail.
struct Trace<'a> {
    circuit: Circuit<'a>,
    timer: &'a Timer,
    cells: &'a DelayCells<'a>,
    margin: f32,
    /// The least setup slack that a buffer may leave.
    floor: f32,
    refused: &'a FxHashSet<Vec<PinId>>,
    /// The cells that a path may still get.
    left: usize,
}

impl Trace<'_> {
    fn places(&self) -> Vec<Place> {
        let (netlist, mut paths) = (&self.circuit.design.netlist, FailingPaths::new());
        let endpoints = self.timer.endpoints(EARLY).into_iter().filter(|it| it.slack.0 < self.margin);
        let mut pending = Vec::from_iter(endpoints.map(|it| (paths.endpoints, it.pin)));
        let mut at_pin = FxHashMap::<PinId, NodeIndex>::default();
        let mut at_driver = FxHashMap::<NetId, NodeIndex>::default();
        let mut loads = Vec::new();
        while let Some((later, pin)) = pending.pop() {
            let net = netlist.pins[pin].net;
            if self.timer.is_clock(net) || self.circuit.design.is_driver(pin) {
                continue;
            }
            let vertex = *at_pin.entry(pin).or_insert_with(|| {
                loads.push((net, pin));
                paths.add_vertex()
            });
            paths.add_edge(later, vertex, None);
            at_driver.entry(net).or_insert_with(|| {
                let (driver, (inputs, starts)) = (paths.add_vertex(), self.fanin(net));
                pending.extend(inputs.into_iter().map(|input| (driver, input)));
                if starts {
                    paths.add_edge(driver, paths.startpoints, None);
                }
                driver
            });
        }
        loads.sort_unstable();
        for on_net in loads.chunk_by(|a, b| a.0 == b.0) {
            let (driver, shared, mut sharing) = (at_driver[&on_net[0].0], paths.add_vertex(), Vec::new());
            for &(_, pin) in on_net {
                let alone = self.place(vec![pin]);
                sharing.extend(alone.is_some().then_some(pin));
                paths.add_edge(at_pin[&pin], if alone.is_some() { shared } else { driver }, alone);
            }
            paths.add_edge(shared, driver, (sharing.len() > 1).then(|| self.place(sharing)).flatten());
        }
        paths.cut()
    }

    /// The inputs of a net's driver that fail too, and whether a failing path may start at the driver.
    fn fanin(&self, net: NetId) -> (Vec<PinId>, bool) {
        let design = self.circuit.design;
        let Some((cell, model, output)) = design.driver(net).and_then(|pin| self.circuit.owner(pin)) else {
            return (Vec::new(), true);
        };
        let arcs = || model.arcs.iter().filter(|arc| arc.to == output);
        let passing = arcs().filter(|arc| matches!(arc.kind, ArcKind::Logic(_) | ArcKind::Enable(_)));
        let inputs = passing.filter_map(|arc| design.netlist.pin_at(Terminal::Cell(cell, arc.from)));
        let mut inputs = Vec::from_iter(inputs.filter(|&pin| self.slack(pin, EARLY) < self.margin));
        inputs.sort_unstable();
        inputs.dedup();
        let starts = inputs.is_empty() || arcs().any(|arc| matches!(arc.kind, ArcKind::Trigger(_)));
        (inputs, starts)
    }

    /// The buffer for some loads of a net, if any fits, and how many would be needed.
    fn place(&self, loads: Vec<PinId>) -> Option<(Place, u32)> {
        let netlist = &self.circuit.design.netlist;
        let net = netlist.pins[loads[0]].net;
        let least = |bound| loads.iter().map(|&pin| self.slack(pin, bound)).fold(f32::INFINITY, f32::min);
        let port_load = |pin| self.timer.inputs().constraints.port_loads.get(&pin).map_or(0.0, |it| it[LATE][RISE].0);
        let pin_load = |&pin: &PinId| match self.circuit.owner(pin) {
            Some((_, model, index)) => model.pins[index].load().0,
            None => port_load(pin),
        };
        let pins: f32 = loads.iter().map(pin_load).sum();
        let [rise, fall] = self.timer.slew(loads[0]);
        let need = Need {
            delay: self.margin - least(EARLY),
            room: least(LATE) - self.floor,
            slew: rise.0.min(fall.0),
            load: [pins, if loads.len() > 1 { self.timer.load(net)[RISE].0 } else { pins }],
        };
        let (buffer, count) = self.cells.choose(need).filter(|_| !self.refused.contains(&loads))?;
        let fitting = count as f32 * (need.room / need.delay).min(1.0);
        let chain = ((SHARE_PER_ROUND * fitting) as usize).clamp(1, self.left);
        Some((Place { buffer, chain, loads }, count))
    }

    fn slack(&self, pin: PinId, bound: usize) -> f32 {
        self.timer.pin_timing(self.circuit.design, pin, bound).map_or(f32::INFINITY, |timing| timing.slack.0)
    }
}
