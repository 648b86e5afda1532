//! The signal-flow graph of a netlist, and the rank of each cell in it.
//!
//! Every net gives an edge from its driver to each sink. A cell that no other feeds has rank 1, and any other has one
//! more than the highest rank that feeds it (A. R. Martirosyan, dissertation, National Polytechnic University of
//! Armenia, 2019).
//!
//! A rank is thus a logic level. Unlike in the source, registers and macros end the paths that reach them and start new
//! ones, and clock nets give no edges.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::design::liberty::Liberty;
use crate::design::technology::{Class, Usage};
use crate::design::{CellId, Design, Direction, IdVec, Jagged, Master, MasterId, NetId, PinId, Terminal};
use crate::math::levelize::{BackEdge, levelize};

/// What libraries call a register's clock input. Many LEF files do not mark it.
const CLOCK_PIN_NAMES: [&str; 11] = ["CK", "CKN", "CLK", "CLKN", "CLK_N", "CP", "CPN", "G", "GN", "GATE", "GATE_N"];

/// The length of the longest chain of cells that ends in a cell, from 1.
pub type Rank = u32;

/// The cells of a design in the order that signals pass through them.
#[derive(Debug, Clone)]
pub struct FlowGraph {
    /// The cells that drive each cell's inputs, each named once. Cut edges are among them.
    pub fanin: Jagged<CellId, CellId>,
    pub ranks: IdVec<CellId, Rank>,
    /// The edges that were left out to open combinational loops.
    pub cuts: Vec<BackEdge<CellId>>,
}

impl FlowGraph {
    /// Masters that no library describes count as registers if they have a clock pin.
    pub fn new(design: &Design, liberty: Option<&Liberty>) -> Self {
        let is_register = |id, master| match liberty.and_then(|liberty| liberty.cell(id)) {
            Some(cell) => !cell.storage.is_empty() || cell.pins.iter().any(|pin| pin.is_clock),
            None => has_clock_pin(master),
        };
        let masters = design.tech.masters.enumerated();
        let ends_paths: IdVec<MasterId, bool> =
            masters.map(|(id, master)| master.class == Class::Block || is_register(id, master)).collect();
        let netlist = &design.netlist;
        let source_cell = |net: NetId| {
            let pin = source(design, net).filter(|_| netlist.nets[net].usage == Usage::Signal)?;
            netlist.pins[pin].terminal.cell()
        };
        let sources: IdVec<NetId, Option<CellId>> = netlist.nets.par_ids().map(source_cell).collect();
        let fanin = Jagged::par_new(netlist.cells.len(), |cell: CellId| {
            let pins = if ends_paths[netlist.cells[cell].master] { &[] } else { netlist.pins_of_cell(cell) };
            let inputs = pins.iter().filter(|&&pin| !design.is_driver(pin));
            let drivers = inputs.filter_map(|&pin| sources[netlist.pins[pin].net]).filter(|&from| from != cell);
            let mut drivers = SmallVec::<[CellId; 8]>::from_iter(drivers);
            drivers.sort_unstable();
            drivers.dedup();
            drivers
        });
        let (ranks, cuts) = levelize(&fanin, fanin.ids());
        Self { fanin, ranks, cuts }
    }

    /// The highest rank; zero without cells.
    pub fn depth(&self) -> Rank {
        self.ranks.iter().copied().max().unwrap_or(0)
    }
}

/// The pin that a net's edges leave from: its first driver, or else the two-way pin of its earliest cell. A netlist
/// without directions thus has no loops.
pub fn source(design: &Design, net: NetId) -> Option<PinId> {
    let two_way = |pin: PinId| match design.netlist.pins[pin].terminal {
        Terminal::Cell(cell, at) if design.master(cell).pins[at].direction == Direction::Inout => Some((cell, pin)),
        _ => None,
    };
    design.driver(net).or_else(|| Some(design.netlist.pins_of_net(net).filter_map(two_way).min()?.1))
}

fn has_clock_pin(master: &Master) -> bool {
    let is_clock_name = |name: &str| CLOCK_PIN_NAMES.iter().any(|known| known.eq_ignore_ascii_case(name));
    let mut inputs = master.pins.iter().filter(|pin| pin.direction == Direction::Input);
    inputs.any(|pin| pin.usage == Usage::Clock || is_clock_name(&pin.name))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::design::Id;
    use crate::design::liberty::{LibCell, Storage};
    use crate::design::testing::Builder;

    /// One cell for each list of net numbers, the output first.
    fn circuit(gates: &[&[u32]]) -> Design {
        let mut builder = Builder::new(1, 1);
        let mut nets: BTreeMap<u32, Vec<Terminal>> = BTreeMap::new();
        for gate in gates {
            let cell = builder.cell(2);
            for (&net, pin) in gate.iter().zip(["Y", "A", "B", "C"]) {
                nets.entry(net).or_default().push(builder.pin(cell, pin));
            }
        }
        for terminals in nets.into_values() {
            builder.net(terminals);
        }
        builder.finish()
    }

    #[test]
    fn c17_has_its_published_ranks() {
        let c17 = circuit(&[&[10, 1, 3], &[11, 3, 6], &[16, 2, 11], &[19, 11, 7], &[22, 10, 16], &[23, 16, 19]]);
        let graph = FlowGraph::new(&c17, None);
        assert_eq!(*graph.ranks, [1, 1, 2, 2, 3, 3]);
        assert_eq!((graph.depth(), graph.cuts.len()), (3, 0));
    }

    #[test]
    fn the_published_loop_loses_one_edge() {
        let design = circuit(&[
            &[8, 1, 2],
            &[9, 3, 4],
            &[4, 5, 6],
            &[11, 7],
            &[12, 8, 10],
            &[10, 12, 9],
            &[14, 4, 11],
            &[15, 12],
            &[16, 10, 14],
            &[17, 14],
            &[18, 15, 16, 17],
        ]);
        let graph = FlowGraph::new(&design, None);
        assert_eq!(graph.cuts, [BackEdge { from: CellId::new(4), to: CellId::new(5) }]);
    }

    #[test]
    fn a_register_opens_a_loop_whether_library_or_pin_name_tells() {
        let mut builder = Builder::new(1, 1);
        let (gate, register) = (builder.cell(2), builder.cell(9));
        builder.net([builder.pin(gate, "Y"), builder.pin(register, "A")]);
        builder.net([builder.pin(register, "Y"), builder.pin(gate, "A")]);
        let mut design = builder.finish();
        let master = design.netlist.cells[register].master;
        let mut liberty = Liberty { cells: IdVec::filled(None, design.tech.masters.len()), ..Liberty::default() };
        liberty.cells[master] = Some(LibCell { storage: vec![Storage::default()], ..LibCell::default() });
        let by_library = FlowGraph::new(&design, Some(&liberty));
        design.tech.masters[master].pins.iter_mut().find(|pin| pin.name == "C").unwrap().name = "clk".into();
        for graph in [by_library, FlowGraph::new(&design, None)] {
            assert_eq!((&*graph.ranks, graph.cuts.len()), (&[2, 1][..], 0));
        }
    }

    #[test]
    fn a_netlist_without_directions_has_ranks_and_no_loops() {
        let mut design = circuit(&[&[1, 3], &[2, 1], &[3, 2]]);
        let pins = design.tech.masters.iter_mut().flat_map(|master| master.pins.iter_mut());
        pins.for_each(|pin| pin.direction = Direction::Inout);
        let graph = FlowGraph::new(&design, None);
        assert_eq!((&*graph.ranks, graph.cuts.len()), (&[1, 2, 3][..], 0));
    }
}
