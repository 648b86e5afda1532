//! From the wires and pins of a net to its driver's load and its sinks' Elmore delays.

use super::Delays;
use crate::design::liberty::{EARLY, FALL, LATE, RISE};
use crate::design::library::CornerId;
use crate::design::rc_tree::RcNode;
use crate::design::{NetId, PinId, Terminal};
use crate::timing::graph::Inputs;
use crate::timing::parasitics::{Reduction, VirtualBuffers};

/// The capacitance of a pin, or that outside a port, by `2 × bound + edge`.
#[inline]
pub fn pin_load(inputs: Inputs, corner: CornerId, pin: PinId) -> [f32; 4] {
    let netlist = &inputs.design().netlist;
    let loads = match netlist.pins[pin].terminal {
        Terminal::Cell(cell, index) => inputs.library.corners[corner]
            .liberty
            .pin(netlist.cells[cell].master, index)
            .map(|pin| [pin.early_capacitance, pin.capacitance]),
        Terminal::Port(_) => inputs.constraints.port_loads.get(&pin).copied(),
    };
    loads.map_or([0.0; 4], |[[a, b], [c, d]]| [a.0, b.0, c.0, d.0])
}

/// Loads the nets of one corner.
#[derive(Clone, Copy)]
pub struct Loader<'a> {
    pub inputs: Inputs<'a>,
    pub corner: CornerId,
    /// `None` for a bound that is not timed.
    pub delays: [Option<&'a Delays>; 2],
    pub virtual_buffers: Option<&'a VirtualBuffers>,
}

impl Loader<'_> {
    /// `lengths` are the microns from each node to its parent, which only virtual buffer trees need.
    pub fn load(&self, net: NetId, tree: &[RcNode], lengths: &[f32], reduction: &mut Reduction) {
        let (pins, stated) =
            (self.inputs.design().netlist.pins_of_net(net), self.inputs.constraints.net_loads.get(&net));
        let far = reduction.reduce(tree, |pin| pin_load(self.inputs, self.corner, pin));
        let wire: f32 = tree.iter().map(|node| node.capacitance.0).sum();
        let has_all_pins = tree.iter().filter(|node| node.pin.is_some()).count() == pins.len();
        let total = match reduction.below.first().filter(|_| has_all_pins) {
            Some(&below) => below,
            None => pins
                .clone()
                .map(|pin| pin_load(self.inputs, self.corner, pin))
                .fold([wire; 4], |sum, load| std::array::from_fn(|case| sum[case] + load[case])),
        };
        for (bound, delays) in [EARLY, LATE].into_iter().filter_map(|bound| Some((bound, self.delays[bound]?))) {
            let stated = stated.and_then(|load| Some((load.capacitance[bound]?.0, load.includes_pins)));
            let totals = [RISE, FALL].map(|edge| match stated {
                Some((load, includes_pins)) => load + if includes_pins { 0.0 } else { total[2 * bound + edge] - wire },
                None => total[2 * bound + edge],
            });
            let heaviest = totals[RISE].max(totals[FALL]);
            let buffered = self
                .virtual_buffers
                .filter(|_| !tree.is_empty())
                .and_then(|all| Some((all.tree(net, heaviest)?, all.per_micron)));
            let of_net = &delays.nets[net];
            of_net.buffered_load.set(0, buffered.map_or(0.0, |_| heaviest));
            for edge in [RISE, FALL] {
                let [far, far_time] =
                    if stated.is_some() || buffered.is_some() { [0.0; 2] } else { far[2 * bound + edge] };
                of_net.total.set(edge, buffered.map_or(totals[edge], |(tree, _)| tree.load));
                of_net.far.set(edge, far);
                of_net.far_time.set(edge, far_time);
                if !has_all_pins || stated.is_some() {
                    pins.clone().for_each(|pin| {
                        _ = delays.pins[pin].elmore.set(edge, buffered.map_or(0.0, |(tree, _)| tree.delay))
                    });
                }
            }
            let mut depths = vec![0.0; if buffered.is_some() { tree.len() } else { 0 }];
            for (index, node) in tree.iter().enumerate().filter(|_| stated.is_none()) {
                let mut elmore = [RISE, FALL].map(|edge| reduction.elmore[index][2 * bound + edge]);
                if let Some((virtual_tree, per_micron)) = buffered {
                    depths[index] = depths[node.parent as usize] + lengths.get(index).copied().unwrap_or(0.0);
                    elmore = elmore.map(|elmore| virtual_tree.delay + elmore.min(per_micron * depths[index]));
                }
                if let Some(pin) = node.pin {
                    [RISE, FALL].into_iter().for_each(|edge| _ = delays.pins[pin].elmore.set(edge, elmore[edge]));
                }
            }
        }
    }
}
