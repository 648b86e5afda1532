//! The demo's design: a pipelined FIR filter, whose coefficients are shifted in from a memory by gated clocks.

use super::cells::{ADDRESS_BITS, GATES, RAM, RAM_SIZE, SITE, TAP, WORD_BITS, bits};
use super::draft::{Draft, MARGIN};
use super::lef::RAIL_WIDTH;
use crate::design::floorplan::{Metal, MetalOwner};
use crate::design::supply::{Cuts, SupplyNet};
use crate::design::technology::Usage;
use crate::design::{
    Axis, CellId, Dbu, Design, Direction, Id, LayerId, Location, NetId, Orient, Point, Rect, Shape, Status,
};

pub const CONSTRAINTS: &str = "\
create_clock -name clk -period 925 [get_ports clk]
set_input_delay -clock clk 200 [get_ports {write load address* data* sample*}]
set_output_delay -clock clk 200 [all_outputs]
set_load 4 [all_outputs]
";

const CELLS_PER_TAP: usize = 320;
const SUM_BITS: usize = 2 * WORD_BITS + 4;
const UTILIZATION: f64 = 0.6;
/// Kept free of rows beside and above the memory.
const CHANNEL: Dbu = 2 * SITE.y;
const WELL_TAP_SITES: usize = 150;
/// The first two straps lie on the supply pins of the memory.
const STRAP_PITCH: usize = 16_000;

/// A floorplan with about this many unplaced cells.
pub fn design(lef: &str, cells: usize) -> Design {
    let mut draft = Draft::new("fir", lef);
    let memory = filter(&mut draft, cells.div_ceil(CELLS_PER_TAP));
    lay_out(&mut draft, memory);
    supply(&mut draft.design);
    draft.finish()
}

type Word = Vec<NetId>;

/// Returns the memory.
fn filter(draft: &mut Draft, taps: usize) -> CellId {
    let mut input = |name: &str| {
        let net = draft.net(name);
        draft.port(name, Direction::Input, net);
        net
    };
    let [clock, write, mut load] = ["clk", "write", "load"].map(&mut input);
    let buses = [("address", ADDRESS_BITS), ("data", WORD_BITS), ("sample", WORD_BITS)];
    let [address, data, mut sample] =
        buses.map(|(bus, width)| bits(bus, width).map(|name| input(&name)).collect::<Word>());
    draft.design.netlist.nets[clock].usage = Usage::Clock;

    let memory = draft.cell("coefficients", RAM, Location::default());
    let mut coefficient: Word = (0..WORD_BITS).map(|bit| draft.net(&format!("stored_{bit}"))).collect();
    draft.connect(clock, memory, "CK");
    draft.connect(write, memory, "WE");
    for (bus, word) in [("A", &address), ("D", &data), ("Q", &coefficient)] {
        word.iter().zip(bits(bus, word.len())).for_each(|(&net, pin)| draft.connect(net, memory, &pin));
    }

    // The samples move at half the speed of the sums, which makes the filter systolic: no wire spans two taps.
    let mut logic = Logic { draft, clock, scope: String::new(), count: 0 };
    let mut sum = Word::new();
    for tap in 0..taps {
        logic.scope = format!("tap{tap}");
        load = logic.register(&[load])[0];
        let gated = logic.gated_clock(load);
        coefficient = coefficient.iter().map(|&bit| logic.gate("DFF_X1", &[bit, gated])).collect();
        let delayed = logic.register(&sample);
        sample = logic.register(&delayed);
        let product = logic.multiply(&sample, &coefficient);
        let product = logic.register(&product);
        let total = logic.add(&sum, &product, SUM_BITS);
        sum = logic.register(&total);
    }
    for (&bit, name) in sum.iter().zip(bits("result", SUM_BITS)) {
        let net = logic.draft.net(&name);
        logic.drive(net, "BUF_X2", &[bit]);
        logic.draft.port(&name, Direction::Output, net);
    }
    memory
}

/// Builds arithmetic from gates.
struct Logic<'a> {
    draft: &'a mut Draft,
    clock: NetId,
    scope: String,
    count: usize,
}

impl Logic<'_> {
    fn wire(&mut self) -> NetId {
        let name = format!("{}_n{}", self.scope, self.draft.design.netlist.nets.len());
        self.draft.net(&name)
    }

    fn drive(&mut self, output: NetId, master: &str, inputs: &[NetId]) -> NetId {
        let gate = GATES.iter().find(|gate| gate.name == master).expect("a gate of our own");
        self.count += 1;
        let cell = self.draft.cell(&format!("{}_g{}", self.scope, self.count), master, Location::default());
        self.draft.connect(output, cell, gate.output);
        inputs.iter().zip(gate.inputs).for_each(|(&net, pin)| self.draft.connect(net, cell, pin));
        output
    }

    fn gate(&mut self, master: &str, inputs: &[NetId]) -> NetId {
        let output = self.wire();
        self.drive(output, master, inputs)
    }

    fn register(&mut self, word: &[NetId]) -> Word {
        word.iter().map(|&bit| self.gate("DFF_X1", &[bit, self.clock])).collect()
    }

    /// A clock that stays high unless `enable` is. It has no glitches, since registers change while the clock is high.
    fn gated_clock(&mut self, enable: NetId) -> NetId {
        let stop = self.gate("INV_X1", &[enable]);
        let gated = self.gate("OR2_X1", &[self.clock, stop]);
        self.draft.design.netlist.nets[gated].usage = Usage::Clock;
        gated
    }

    /// A ripple-carry sum of at most `width` bits.
    fn add(&mut self, a: &[NetId], b: &[NetId], width: usize) -> Word {
        let (mut sum, mut carry) = (Word::new(), None);
        for bit in 0..width {
            let terms: Word = [a.get(bit).copied(), b.get(bit).copied(), carry.take()].into_iter().flatten().collect();
            let carries = bit + 1 < width;
            match terms[..] {
                [] => break,
                [only] => sum.push(only),
                [x, y] => {
                    sum.push(self.gate("XOR2_X1", &[x, y]));
                    carry = carries.then(|| self.gate("AND2_X1", &[x, y]));
                }
                [x, y, z, ..] => {
                    let odd = self.gate("XOR2_X1", &[x, y]);
                    sum.push(self.gate("XOR2_X1", &[odd, z]));
                    carry = carries.then(|| {
                        let not_both = [[x, y], [odd, z]].map(|pair| self.gate("NAND2_X1", &pair));
                        self.gate("NAND2_X1", &not_both)
                    });
                }
            }
        }
        sum
    }

    /// An array multiplier.
    fn multiply(&mut self, a: &[NetId], b: &[NetId]) -> Word {
        let mut product = Word::new();
        for (shift, &bit) in b.iter().enumerate() {
            let partial: Word = a.iter().map(|&other| self.gate("AND2_X1", &[other, bit])).collect();
            let upper = product.split_off(shift);
            product.extend(self.add(&upper, &partial, a.len() + 1));
        }
        product
    }
}

/// A square core with the memory in its lower left corner, well taps, inputs on the left and outputs on the right.
fn lay_out(draft: &mut Draft, memory: CellId) {
    let design = &draft.design;
    let reserved = Rect::sized(Point::new(MARGIN, MARGIN), RAM_SIZE + Point::new(CHANNEL, CHANNEL));
    let cell_area: i64 =
        design.netlist.cells.ids().filter(|&cell| cell != memory).map(|cell| design.master(cell).area()).sum();
    let side = (cell_area as f64 / UTILIZATION + reserved.area() as f64).sqrt() as Dbu;
    draft.lay_out(side / SITE.y + 1, side / SITE.x + 1);
    draft.design.placement.cells[memory] = Location { at: reserved.lo, orient: Orient::N, status: Status::Fixed };

    for index in 0..draft.design.floorplan.rows.len() {
        let row = &mut draft.design.floorplan.rows[index];
        let whole = *row;
        if row.origin.y < reserved.hi.y {
            (row.origin.x, row.count) = (reserved.hi.x, row.count - reserved.width() / SITE.x);
        }
        let first_x = row.origin.x;
        for site in (0..whole.count).skip(WELL_TAP_SITES / 2 * (index % 2)).step_by(WELL_TAP_SITES) {
            let at = whole.origin + Point::new(site * SITE.x, 0);
            if at.x >= first_x {
                draft.cell(
                    &format!("well_{index}_{site}"),
                    TAP,
                    Location { at, orient: whole.orient, status: Status::Fixed },
                );
            }
        }
    }

    let top = draft.design.core().hi.y;
    for (direction, from) in [(Direction::Input, reserved.hi.y), (Direction::Output, MARGIN)] {
        let all = &draft.design.netlist.ports;
        let ports: Vec<_> = all.ids().filter(|&port| all[port].direction == direction).collect();
        // The tracks of the ports' layer are as far apart as sites.
        let step = (top - from) / ports.len() as Dbu / SITE.x * SITE.x;
        for (index, port) in (0..).zip(ports) {
            draft.fix_port(port, Axis::X, direction == Direction::Output, from + index * step + SITE.x / 2);
        }
    }
}

/// Rails along the rows, and a mesh of straps on the fourth and fifth layers, with vias wherever two of a net cross.
fn supply(design: &mut Design) {
    const STRAP_WIDTH: Dbu = 600;
    let wire = |layer, usage, rect| Metal {
        shape: Shape { layer: LayerId::new(layer), rect },
        owner: MetalOwner::SpecialWire(usage),
    };
    let core = design.core();
    let rows = design.floorplan.rows.clone();
    for (edge, usage) in (0..=rows.len()).zip([Usage::Ground, Usage::Power].into_iter().cycle()) {
        let (left, y) = (rows[edge.min(rows.len() - 1)].origin.x, core.lo.y + edge as Dbu * SITE.y);
        design.floorplan.metal.push(wire(0, usage, Rect::new(left, y - RAIL_WIDTH / 2, core.hi.x, y + RAIL_WIDTH / 2)));
    }
    for (layer, across) in [(3, Axis::X), (4, Axis::Y)] {
        let offsets = (core.lo[across]..core.hi[across] - STRAP_WIDTH).step_by(STRAP_PITCH / 2).skip(1);
        for (offset, usage) in offsets.zip([Usage::Power, Usage::Ground].into_iter().cycle()) {
            let mut rect = core;
            (rect.lo[across], rect.hi[across]) = (offset - STRAP_WIDTH / 2, offset + STRAP_WIDTH / 2);
            design.floorplan.metal.push(wire(layer, usage, rect));
        }
    }
    for usage in [Usage::Power, Usage::Ground] {
        let own = design.floorplan.metal.iter().filter(|metal| metal.owner == MetalOwner::SpecialWire(usage));
        let wires = Vec::from_iter(own.map(|metal| metal.shape));
        let pairs = wires.iter().flat_map(|low| wires.iter().map(move |high| (low, high)));
        let crossings = pairs.filter(|(low, high)| matches!((low.layer.index(), high.layer.index()), (0, 3) | (3, 4)));
        let vias = crossings.flat_map(|(low, high)| {
            let layers = low.rect.intersection(high.rect).map(|rect| (low.layer.index()..high.layer.index(), rect));
            let cuts = |layer, rect| Cuts { shape: Shape { layer: LayerId::new(layer), rect }, count: 1 };
            layers.into_iter().flat_map(move |(layers, rect)| layers.map(move |layer| cuts(layer, rect)))
        });
        design.floorplan.supplies.push(SupplyNet { usage, vias: vias.collect(), ..SupplyNet::default() });
    }
}
