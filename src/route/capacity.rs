//! Edge capacities, counted track by track.
//!
//! A track is lost to an edge if existing metal comes closer to it than the spacing rule allows, anywhere between
//! the centres of the edge's two gcells. Of the rest, either the user's share is held back or what the pins below
//! need for their vias, whichever is more: the share is meant for the same purpose.

use std::ops::Range;

use rayon::prelude::*;

use super::engine::{Edge, Grid, Node, Tile};
use super::gcells::{self, Gcells};
use super::params::Params;
use crate::design::technology::{Layer, Master};
use crate::design::{Axis, CellId, Dbu, Design, Id, IdVec, LayerId, MasterId, PinId, Rect, Shape, Status};

/// The via on a pin and its end-of-line gaps take about three pitches of a track that is fifteen long.
const TRACKS_PER_PIN: f32 = 0.2;

/// The routing grid of a placed design, whose pins are met at these nodes.
pub fn of_placed(design: &Design, params: &Params, gcells: &Gcells, nodes: &IdVec<PinId, Node>) -> Grid {
    let pins = design.netlist.live_pins().map(|pin| nodes[pin]);
    let mut grid = grid(design, params, gcells, |cell| design.placement.cells[cell].status != Status::Unplaced, pins);
    let escapes = design.netlist.live_pins().filter_map(|pin| escape(design, gcells, &grid, pin, nodes[pin]));
    for edge in escapes.collect::<Vec<_>>() {
        let tracks = grid.tracks(edge);
        grid[tracks].capacity += 1;
    }
    grid
}

/// The edge that needs a track for a pin on the rim of a macro, if the macro's own obstructions close it on all layers.
/// They are counted from the centre of the pin's gcell, but the wire starts at the rim.
fn escape(design: &Design, gcells: &Gcells, grid: &Grid, pin: PinId, node: Node) -> Option<Edge> {
    let cell = design.netlist.pins[pin].terminal.cell().filter(|&cell| !design.master(cell).class.sits_in_rows())?;
    let (outline, centre) = (design.outline(cell), design.pin_centre(pin)?);
    let rims = Axis::BOTH.into_iter().flat_map(|axis| [(axis, outline.lo[axis], -1), (axis, outline.hi[axis], 1)]);
    let (axis, rim, outward) = rims.min_by_key(|&(axis, rim, _)| rim.abs_diff(centre[axis]))?;
    let edge_at = |steps: i32| -> Option<Tile> {
        let lower = u16::try_from(i32::from(node.tile[axis]) + steps * outward + outward.min(0)).ok()?;
        (lower < grid.bounds.hi[axis]).then(|| node.tile.with(axis, lower))
    };
    let layers = || grid.layers().filter(|&layer| grid.plane(layer, axis).is_some());
    let is_open = |tile: Tile, layer| grid[grid.tracks(Edge { from: tile.on(layer), axis })].capacity > 0;
    let first = edge_at(0).filter(|&first| layers().all(|layer| !is_open(first, layer)))?;
    let leads_on = |&layer: &u8| edge_at(1).is_none_or(|second| is_open(second, layer));
    let layer = layers().filter(leads_on).min_by_key(|layer| layer.abs_diff(node.layer))?;
    (rim.abs_diff(centre[axis]) <= gcells.size.unsigned_abs()).then_some(Edge { from: first.on(layer), axis })
}

/// The routing grid of a design, with the shapes of those cells for which `stands` holds, and room for `pins`.
pub fn grid(
    design: &Design,
    params: &Params,
    gcells: &Gcells,
    stands: impl Fn(CellId) -> bool + Sync,
    pins: impl Iterator<Item = Node> + Clone,
) -> Grid {
    let height = pins.clone().map(|pin| usize::from(pin.layer)).fold(params.top().index(), usize::max) + 1;
    let layers = || (0..height).map(LayerId::new);
    let axes = |layer| Axis::BOTH.map(|axis| params.allows(layer) && design.tech.layers[layer].direction == axis);
    let mut grid = Grid::new(gcells.columns, gcells.rows, layers().map(axes));

    let wired: Vec<LayerId> = layers().filter(|&layer| params.allows(layer)).collect();
    let count = |&layer: &LayerId| free_tracks(design, gcells, layer, obstructions(design, layer, &stands));
    let free: Vec<Vec<u32>> = wired.par_iter().map(count).collect();
    let bounds = gcells.bounds();
    for (layer, free) in wired.into_iter().zip(free) {
        let (axis, level) = (design.tech.layers[layer].direction, layer.index() as u8);
        let mut pins_below = vec![0u32; bounds.area()];
        pins.clone().filter(|pin| pin.layer + 1 == level).for_each(|pin| pins_below[bounds.offset(pin.tile)] += 1);
        for tile in bounds.tiles().filter(|tile| tile[axis] < bounds.hi[axis]) {
            let pins = pins_below[bounds.offset(tile)] + pins_below[bounds.offset(tile.with(axis, tile[axis] + 1))];
            let edge = grid.tracks(Edge { from: tile.on(level), axis });
            grid[edge].capacity = usable(free[bounds.offset(tile)], params.adjust[layer], pins as f32 / 2.0);
        }
    }
    grid
}

/// As in OpenROAD, an edge with a free track keeps one unless the whole layer is held back.
fn usable(free: u32, adjust: f64, pins: f32) -> u32 {
    let adjusted = (f64::from(free) * (1.0 - adjust) + 1e-9) as u32;
    let accessible = free.saturating_sub((pins * TRACKS_PER_PIN) as u32);
    adjusted.min(accessible).max(u32::from(free > 0 && adjust < 1.0))
}

/// The metal on a layer that no new wire may touch. Signal pins are left out: their own nets run into them.
fn obstructions(design: &Design, layer: LayerId, stands: impl Fn(CellId) -> bool) -> Vec<Rect> {
    let on_layer = |shape: &Shape| (shape.layer == layer).then_some(shape.rect);
    let solid = |master: &Master| {
        let supplies = master.pins.iter().filter(|pin| pin.usage.is_supply()).flat_map(|pin| &pin.shapes);
        master.obstructions.iter().chain(supplies).filter_map(on_layer).collect()
    };
    let of_master: IdVec<MasterId, Vec<Rect>> = design.tech.masters.iter().map(solid).collect();
    let mut obstructions = Vec::new();
    obstructions.extend(design.floorplan.metal.iter().filter_map(|metal| on_layer(&metal.shape)));
    for (id, cell) in design.netlist.cells.enumerated().filter(|&(id, _)| stands(id)) {
        obstructions.extend(of_master[cell.master].iter().map(|&rect| design.locate(id, rect)));
    }
    obstructions
}

/// The free tracks of the edge that leaves each gcell.
fn free_tracks(design: &Design, gcells: &Gcells, layer: LayerId, obstructions: Vec<Rect>) -> Vec<u32> {
    let rules = &design.tech.layers[layer];
    let (along, across) = (rules.direction, rules.direction.other());
    let mut tracks = gcells::tracks(design, layer);
    tracks.retain(|track| (gcells.die.lo[across]..=gcells.die.hi[across]).contains(track));
    let edges = usize::from(gcells.count(along));
    let mut blocked = vec![false; tracks.len() * edges];
    for obstruction in obstructions.into_iter().filter(|obstruction| obstruction.overlaps(gcells.die)) {
        let clearance = clearance(rules, obstruction);
        let first_track = tracks.partition_point(|&track| track <= obstruction.lo[across].saturating_sub(clearance));
        let end_track = tracks.partition_point(|&track| track < obstruction.hi[across].saturating_add(clearance));
        let edge_at = |value: Dbu| gcells.index(along, value.saturating_sub(gcells.size / 2));
        // OpenROAD charges a shape to the edge that leaves its first gcell, wherever in that gcell it ends.
        let last = edge_at(obstruction.hi[along]).max(gcells.index(along, obstruction.lo[along]));
        for track in first_track..end_track {
            blocked[track * edges..][edge_at(obstruction.lo[along]).into()..=last.into()].fill(true);
        }
    }
    for (&track, blocked) in tracks.iter().zip(blocked.chunks_exact_mut(edges)) {
        off_die(design, gcells, along, track).for_each(|edges| blocked[edges].fill(true));
    }

    let bounds = gcells.bounds();
    let mut free = vec![0; bounds.area()];
    for (&track, blocked) in tracks.iter().zip(blocked.chunks_exact(edges)) {
        let lane = bounds.lo.with(across, gcells.index(across, track));
        (0..)
            .zip(blocked)
            .for_each(|(edge, &blocked)| free[bounds.offset(lane.with(along, edge))] += u32::from(!blocked));
    }
    free
}

/// The edges on which a track leaves a rectilinear die. As at the die's border, a wire may enter a gcell of which
/// only a sliver is there; so a notch closes the edges whose border between gcells it covers.
fn off_die(design: &Design, gcells: &Gcells, along: Axis, track: Dbu) -> impl Iterator<Item = Range<usize>> {
    let (across, die) = (along.other(), gcells.die);
    let crossed =
        design.floorplan.notches.iter().filter(|notch| (notch.lo[across]..=notch.hi[across]).contains(&track));
    let mut spans: Vec<[Dbu; 2]> = crossed.map(|notch| [notch.lo[along], notch.hi[along]]).collect();
    spans.sort_unstable();
    spans.dedup_by(|next, span| (next[0] <= span[1]).then(|| span[1] = span[1].max(next[1])).is_some());
    spans.into_iter().map(move |[lo, hi]| {
        let [first, end] = [lo - 1, hi].map(|value| usize::from(gcells.index(along, value)));
        let is_slot_within_a_gcell = first == end && die.lo[along] < lo && hi < die.hi[along];
        first..end + usize::from(is_slot_within_a_gcell)
    })
}

/// The least distance from a shape to the centre line of a wire.
fn clearance(rules: &Layer, obstruction: Rect) -> Dbu {
    let width = obstruction.width().min(obstruction.height());
    let wide = rules.wide_spacing.iter().rfind(|&&(from, _)| width >= from);
    rules.width / 2 + wide.map_or(rules.spacing, |&(_, spacing)| spacing)
}
