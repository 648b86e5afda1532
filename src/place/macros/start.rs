//! Where a trial begins: the macros in the order that signals flow from register to register, or anywhere.

use std::collections::VecDeque;

use fastrand::Rng;

use crate::design::flow_graph::FlowGraph;
use crate::design::units::Watts;
use crate::design::{Axis, CellId, Dbu, Design, Direction, IdVec, Location, NetId, Point, Terminal};
use crate::place::start::is_local;

/// The place of each cell in the flow of signals.
pub struct SignalFlow {
    /// The fewest registers and macros from an input port up to it, and then its rank.
    order: IdVec<CellId, (u32, u32)>,
    watts: Option<IdVec<CellId, Watts>>,
}

impl SignalFlow {
    pub fn new(design: &Design, graph: &FlowGraph, watts: Option<IdVec<CellId, Watts>>) -> Self {
        let netlist = &design.netlist;
        let mut order: IdVec<CellId, (u32, u32)> = graph.ranks.iter().map(|&rank| (u32::MAX, rank)).collect();
        let inputs = netlist.ports.ids().filter(|&port| netlist.ports[port].direction != Direction::Output);
        let nets = inputs.filter_map(|port| Some((netlist.pins[netlist.pin_at(Terminal::Port(port))?].net, 0)));
        let mut queue: VecDeque<(NetId, u32)> = nets.collect();
        while let Some((net, stage)) = queue.pop_front() {
            let sinks = netlist.pins_of_net(net).filter(|&pin| is_local(design, net) && !design.is_driver(pin));
            for cell in sinks.filter_map(|pin| netlist.pins[pin].terminal.cell()) {
                let starts_paths = graph.fanin[cell].is_empty();
                let own = stage + u32::from(starts_paths);
                if own < order[cell].0 {
                    order[cell].0 = own;
                    for &pin in netlist.pins_of_cell(cell).iter().filter(|&&pin| design.is_driver(pin)) {
                        let next = (netlist.pins[pin].net, own);
                        if starts_paths { queue.push_back(next) } else { queue.push_front(next) }
                    }
                }
            }
        }
        Self { order, watts }
    }
}

/// Gives every movable cell a position. The seed also chooses the direction of the flow.
pub(super) fn place(design: &mut Design, macros: &[CellId], flow: Option<&SignalFlow>, seed: u64) {
    let (mut random, mut cells) = (Rng::with_seed(seed), Vec::from_iter(design.movable_cells()));
    random.shuffle(&mut cells);
    // The share of the way across the flow.
    let mut across: IdVec<CellId, f64> = design.netlist.cells.ids().map(|_| random.f64()).collect();
    if let Some(SignalFlow { order, watts }) = flow {
        cells.sort_by_key(|&cell| order[cell]);
        let mut by_heat = macros.to_vec();
        by_heat.sort_by(|&a, &b| watts.as_ref().map_or(std::cmp::Ordering::Equal, |it| it[b].0.total_cmp(&it[a].0)));
        // Steps of the golden ratio keep the first few of any count far apart.
        let first = random.f64();
        by_heat.iter().enumerate().for_each(|(turn, &cell)| across[cell] = (first + turn as f64 * 0.618_034).fract());
    }
    let (core, total) = (design.core(), cells.iter().map(|&cell| design.master(cell).area() as f64).sum::<f64>());
    let (axis, is_reversed, mut before) = (Axis::BOTH[seed as usize % 2], seed / 2 % 2 == 1, 0.0);
    for cell in cells {
        let (area, play) = (design.master(cell).area() as f64 / total, core.size() - design.outline(cell).size());
        let along = if is_reversed { 1.0 - before - area / 2.0 } else { before + area / 2.0 };
        let [x, y] = Axis::BOTH.map(|it| (f64::from(play[it]) * if it == axis { along } else { across[cell] }) as Dbu);
        design.placement.cells[cell] =
            Location::placed(core.lo + Point::new(x, y), design.placement.cells[cell].orient);
        before += area;
    }
}

/// Mirrors or turns the whole placement within the core, in one of eight ways. Global placement comes to much the same
/// shape from any start, and cannot turn that as a whole.
pub(super) fn turn(design: &mut Design, way: usize) {
    let core = design.core();
    for cell in Vec::from_iter(design.movable_cells().filter(|&cell| design.netlist.cells[cell].region.is_none())) {
        let (play, at) = (core.size() - design.outline(cell).size(), design.placement.cells[cell].at - core.lo);
        let shares = Axis::BOTH.map(|axis| f64::from(at[axis]) / f64::from(play[axis].max(1)));
        let [x, y] = [0, 1].map(|axis| {
            let share = shares[axis ^ (way >> 2 & 1)];
            (f64::from(play[Axis::BOTH[axis]]) * if way >> axis & 1 == 1 { 1.0 - share } else { share }) as Dbu
        });
        design.placement.cells[cell].at = core.lo + Point::new(x, y);
    }
}
