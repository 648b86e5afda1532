//! The delay that a change would bring, without making it.
//!
//! The estimates are local: they see the drivers of a cell and the cell itself with its present wires, but not what
//! its new slews do further on.

use super::Timer;
use super::prices::envelope;
use crate::design::liberty::{LATE, LibCell};
use crate::design::library::CornerId;
use crate::design::units::{Femtofarads, Picoseconds};
use crate::design::{CellId, Design, Direction, MasterId, NetId, Terminal};

impl Timer {
    /// How much later one edge of a net would come with more load, and how much slower it would be, in the first corner.
    pub fn if_loaded(&self, design: &Design, net: NetId, edge: usize, extra: Femtofarads) -> [Picoseconds; 2] {
        let (search, calculator) =
            (self.search(design, CornerId::default(), LATE), self.calculator(design, CornerId::default(), LATE));
        let load = search.own().delays.nets[net].effective_load.get(edge);
        let mut latest = (f32::MIN, [0.0; 2]);
        search.steps_into(net, |step| {
            let arc = search.graph.edges.item(step.edge);
            let taken =
                search.graph.arcs(arc).transitions.iter().find(|it| (it.edge_in, it.edge_out) == (step.edge_in, edge));
            if let Some(transition) = taken.filter(|_| step.signal.tag.edge() == edge && step.signal.time > latest.0) {
                let (tables, slew) = (envelope(transition), calculator.input_slew(arc, transition));
                latest = (
                    step.signal.time,
                    [&tables.delay, &tables.slew].map(|table| table.at(slew, load + extra.0) - table.at(slew, load)),
                );
            }
        });
        latest.1.map(Picoseconds)
    }

    /// How much slack the worst setup path through a cell would lose with an equivalent master, in the first corner,
    /// after [`Self::update_required`]. `None` if no timed path passes it.
    #[cfg_attr(not(any(test, feature = "bench")), expect(dead_code, reason = "no stage optimizes the netlist yet"))]
    pub fn if_resized(&self, design: &Design, cell: CellId, master: MasterId) -> Option<Picoseconds> {
        let (netlist, search, liberty) =
            (&design.netlist, self.search(design, CornerId::default(), LATE), self.inputs.liberty());
        let (old, new, delays) =
            (liberty.cell(netlist.cells[cell].master)?, liberty.cell(master)?, &search.own().delays);
        let indices = |pin| {
            let Terminal::Cell(_, index) = netlist.pins[pin].terminal else { return None };
            Some((index, design.tech.masters[master].find_pin(&design.master(cell).pins[index].name)?))
        };
        let mut slacks = [f32::INFINITY; 2];
        for &output in
            netlist.pins_of_cell(cell).iter().filter(|&&pin| search.graph.pins[pin].direction != Direction::Input)
        {
            let net = netlist.pins[output].net;
            search.steps_into(net, |step| {
                let (edge, edge_out) = (search.graph.edges.item(step.edge), step.signal.tag.edge());
                let (Some(from), Some(to), true) = (indices(edge.from), indices(output), edge.to == output) else {
                    return;
                };
                let extra = new.pins[from.1].capacitance[step.edge_in] - old.pins[from.0].capacitance[step.edge_in];
                let ideal = search.clocks.ideal_slew(edge.from, LATE, step.edge_in);
                let [later, slower] = if ideal.is_some() {
                    Default::default()
                } else {
                    self.if_loaded(design, edge.from_net, step.edge_in, extra)
                };
                let (slew, load) = (
                    ideal.unwrap_or(delays.pins[edge.from].slew.get(step.edge_in)),
                    delays.nets[net].effective_load.get(edge_out),
                );
                let delay = |model: &LibCell, pins, slew| {
                    let arcs = model
                        .arcs
                        .iter()
                        .filter(|arc| (arc.from, arc.to) == pins && arc.kind.causes(step.edge_in, edge_out));
                    arcs.filter_map(|arc| Some(arc.edges[edge_out].as_ref()?.delay.at(slew, load))).fold(0.0, f32::max)
                };
                let change = later.0 + delay(new, (from.1, to.1), slew + slower.0) - delay(old, (from.0, to.0), slew);
                let slack = search.slack_of(net, &step.signal);
                slacks = [slacks[0].min(slack), slacks[1].min(slack - change)];
            });
        }
        slacks[0].is_finite().then(|| Picoseconds(slacks[0] - slacks[1]))
    }
}
