//! Loads and slews of a design that is not placed yet, guessed without timing it.

use rayon::prelude::*;

use crate::design::constraints::Constraints;
use crate::design::liberty::{LATE, LibCell, Liberty, RISE, RiseFall};
use crate::design::units::{Femtofarads, Picoseconds, WireRc};
use crate::design::{Design, IdVec, MasterPinId, NetId, Terminal};

/// The wire that each sink adds to a net, in row heights, as is typical after placement.
const ROWS_PER_SINK: f32 = 3.0;

/// What power needs to know of a net besides its activity.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Electrical {
    /// Of its wire and its sinks.
    pub load: Femtofarads,
    pub slew: RiseFall<Picoseconds>,
}

/// Takes wire from the number of sinks, and slews from the driver's tables for a sharp input. Nets from ports have
/// sharp edges, like those of an ideal clock.
pub fn guess_electrical(
    design: &Design,
    liberty: &Liberty,
    constraints: &Constraints,
    wire: WireRc,
) -> IdVec<NetId, Electrical> {
    let netlist = &design.netlist;
    let per_sink = wire.capacitance * (ROWS_PER_SINK * design.tech.microns(design.row_height()).0 as f32);
    let mut outside = IdVec::filled(Femtofarads(0.0), netlist.nets.len());
    constraints.port_loads.iter().for_each(|(&pin, loads)| outside[netlist.pins[pin].net] += loads[LATE][RISE]);

    let guess = |net: NetId| {
        let (mut load, mut driver) = (outside[net] + per_sink * netlist.degree(net).saturating_sub(1) as f32, None);
        for pin in netlist.pins_of_net(net) {
            let Terminal::Cell(cell, index) = netlist.pins[pin].terminal else { continue };
            let Some(model) = liberty.cell(netlist.cells[cell].master) else { continue };
            if design.is_driver(pin) {
                driver = Some((model, index));
            } else {
                load += model.pins[index].load();
            }
        }
        Electrical { load, slew: driver.map(|(model, output)| slews(model, output, load)).unwrap_or_default() }
    };
    netlist.nets.par_ids().map(guess).collect()
}

/// A net that is too heavy for its driver will get buffers, so its slew is taken from the middle of the table.
fn slews(cell: &LibCell, output: MasterPinId, load: Femtofarads) -> RiseFall<Picoseconds> {
    std::array::from_fn(|edge| {
        let response = cell.arcs.iter().filter(|arc| arc.to == output).find_map(|arc| arc.edges[edge].as_ref());
        Picoseconds(response.map_or(0.0, |response| {
            let [slews, loads] = response.slew.axes();
            response.slew.at(slews[slews.len() / 3], load.0.min(loads[loads.len() * 2 / 3]))
        }))
    })
}
