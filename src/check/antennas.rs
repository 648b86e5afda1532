//! Antenna violations on route guides, which stand for wires from the centre of one tile to that of the next.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::grid::Grid;
use crate::design::antenna::Wiring;
use crate::design::routes::Guides;
use crate::design::{Design, Id, LayerId, NetId, Shape};

/// The nets with a violation. Pins are reached from their tile's centre on the layer `lowest`, or on their own.
pub fn antennas(design: &Design, guides: &Guides, grid: &Grid, lowest: LayerId) -> Vec<NetId> {
    let violates = |&net: &NetId| !wiring(design, net, &guides[net], grid, lowest).exposures(design, 1.0).is_empty();
    design.netlist.nets.par_ids().filter(violates).collect()
}

fn wiring(design: &Design, net: NetId, guides: &[Shape], grid: &Grid, lowest: LayerId) -> Wiring {
    let microns = |length: i64| design.tech.microns(length).0 as f32;
    let (mut wiring, mut nodes) = (Wiring::default(), FxHashMap::default());
    for &Shape { layer, rect } in guides {
        let [columns, rows] = grid.covered(rect);
        for (x, y) in columns.clone().flat_map(|x| rows.clone().map(move |y| (x, y))) {
            let node = *nodes.entry((x, y, layer.index())).or_insert(wiring.layers.len());
            wiring.layers.extend((node == wiring.layers.len()).then_some(layer));
            let before = [
                (x > *columns.start()).then(|| (x - 1, y, grid.tile.x)),
                (y > *rows.start()).then(|| (x, y - 1, grid.tile.y)),
            ];
            // A wide guide stands for one wire with teeth, and not for a mesh.
            let link = before.into_iter().flatten().next();
            wiring
                .links
                .extend(link.map(|(x, y, length)| ([nodes[&(x, y, layer.index())], node], microns(length.into()))));
        }
    }
    let vias = nodes.iter().filter_map(|(&(x, y, layer), &node)| Some(([node, *nodes.get(&(x, y, layer + 1))?], 0.0)));
    wiring.links.extend(vias);
    wiring.links.sort_by_key(|link| link.0);
    wiring.links.dedup_by_key(|link| link.0);
    for (pin, centre) in design.netlist.pins_of_net(net).filter_map(|pin| Some((pin, design.pin_centre(pin)?))) {
        let met = design.pin_shapes(pin).flat_map(|Shape { layer, rect }| {
            let ([columns, rows], nodes) = (grid.touched(rect), &nodes);
            columns.flat_map(move |x| rows.clone().map(move |y| (x, y))).filter_map(move |(x, y)| {
                Some((grid.centre(x, y).distance(centre), layer.max(lowest), *nodes.get(&(x, y, layer.index()))?))
            })
        });
        wiring.pins.extend(met.min().map(|(stub, layer, node)| (pin, node, (layer, microns(stub)))));
    }
    wiring
}
