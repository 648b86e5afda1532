//! Congestion estimation by L-shaped pattern routing, for routability-driven placement.
//!
//! All layers are flattened into one. Each edge of each Steiner tree first counts half on both of its Ls, and then
//! takes the L that this showed to be the emptier. Nothing detours, so overflow shows where it arises.

use rayon::prelude::*;

use super::capacity;
use super::engine::{Tile, Window};
use super::gcells::Gcells;
use super::params::Params;
use crate::Result;
use crate::design::{Axis, Design, Id, NetId};
use crate::math::steiner::{self, Goal};

/// The nets that one thread takes at a time.
const CHUNK: usize = 1024;

/// One value for each axis and gcell. Index it by `axis as usize`, then by `row * columns + column`.
pub type Map = [Vec<f32>; 2];

/// The wires that cross each gcell along each axis, and the tracks that it has for them.
#[derive(Debug, Clone)]
pub struct Congestion {
    pub gcells: Gcells,
    pub demand: Map,
    pub capacity: Map,
}

impl Congestion {
    /// The share of the demand that finds no track.
    pub fn overflow_share(&self) -> f64 {
        let gcells = self.demand.iter().flatten().zip(self.capacity.iter().flatten());
        let excess: f64 = gcells.map(|(demand, capacity)| f64::from(demand - capacity).max(0.0)).sum();
        excess / self.demand.iter().flatten().copied().map(f64::from).sum::<f64>().max(1.0)
    }
}

/// Knows the tracks of a floorplan.
#[derive(Debug)]
pub struct Estimator {
    gcells: Gcells,
    /// Of the edge that leaves each gcell.
    capacity: Map,
}

impl Estimator {
    /// Only the floorplan and the fixed cells take tracks.
    pub fn new(design: &Design, params: &Params) -> Result<Self> {
        let gcells = Gcells::new(design, params)?;
        let grid = capacity::grid(design, params, &gcells, |cell| !design.is_movable(cell), std::iter::empty());
        let mut capacity = Axis::BOTH.map(|_| vec![0.0; grid.bounds.area()]);
        for (edge, tracks) in grid.edges() {
            capacity[edge.axis as usize][grid.bounds.offset(edge.from.tile)] += tracks.capacity as f32;
        }
        Ok(Self { gcells, capacity })
    }

    /// The cells may overlap. Unplaced pins are left out.
    pub fn estimate(&self, design: &Design) -> Congestion {
        let (wires, bounds) = (self.wires(design), self.gcells.bounds());
        let mut prices = spread(bounds, wires.iter().flat_map(|&wire| Axis::BOTH.map(|first| (wire, first))), 0.5);
        for axis in Axis::BOTH {
            let prices = &mut prices[axis as usize];
            prices
                .iter_mut()
                .zip(&self.capacity[axis as usize])
                .for_each(|(x, tracks)| *x = (*x / (tracks + 1.0)).powi(2));
            accumulate(prices, bounds, axis);
        }
        let price = |wire, first| -> f32 {
            let before = |axis: Axis, tile: Tile| {
                let previous = tile[axis].checked_sub(1).map(|along| bounds.offset(tile.with(axis, along)));
                previous.map_or(0.0, |offset| prices[axis as usize][offset])
            };
            legs(wire, first).into_iter().map(|(axis, lo, hi)| before(axis, hi) - before(axis, lo)).sum()
        };
        let cheaper =
            |&wire: &[Tile; 2]| (wire, if price(wire, Axis::X) <= price(wire, Axis::Y) { Axis::X } else { Axis::Y });
        let demand = spread(bounds, wires.iter().map(cheaper), 1.0);
        Congestion { gcells: self.gcells, demand: centred(&demand, bounds), capacity: centred(&self.capacity, bounds) }
    }

    /// The edges of all Steiner trees.
    fn wires(&self, design: &Design) -> Vec<[Tile; 2]> {
        let of_chunk = |first: usize| {
            let (mut builder, mut points, mut wires) = (steiner::Builder::default(), Vec::new(), Vec::new());
            let nets = (first..design.netlist.nets.len()).take(CHUNK).map(NetId::new);
            for net in nets.filter(|&net| !design.netlist.nets[net].special) {
                points.clear();
                let centres = design.netlist.pins_of_net(net).filter_map(|pin| design.pin_centre(pin));
                points.extend(centres.map(|centre| self.gcells.tile(centre).point()));
                points.sort_unstable();
                points.dedup();
                let nodes = &builder.build(&points, Goal::Minimum).nodes;
                wires.extend(nodes.iter().skip(1).map(|node| [nodes[node.parent as usize].at, node.at].map(Tile::at)));
            }
            wires
        };
        (0..design.netlist.nets.len()).into_par_iter().step_by(CHUNK).flat_map_iter(of_chunk).collect()
    }
}

/// The two legs of an L, each from its lower end.
fn legs([from, to]: [Tile; 2], first: Axis) -> [(Axis, Tile, Tile); 2] {
    let corner = from.with(first, to[first]);
    [(first, from.min(corner), from.max(corner)), (first.other(), corner.min(to), corner.max(to))]
}

/// The load that some Ls put on the edge that leaves each gcell.
fn spread(bounds: Window, shapes: impl Iterator<Item = ([Tile; 2], Axis)>, weight: f32) -> Map {
    let mut loads = Axis::BOTH.map(|_| vec![0.0; bounds.area()]);
    for (axis, lo, hi) in shapes.flat_map(|(wire, first)| legs(wire, first)) {
        loads[axis as usize][bounds.offset(lo)] += weight;
        loads[axis as usize][bounds.offset(hi)] -= weight;
    }
    Axis::BOTH.into_iter().for_each(|axis| accumulate(&mut loads[axis as usize], bounds, axis));
    loads
}

/// Replaces each value by the sum up to it along an axis.
fn accumulate(values: &mut [f32], bounds: Window, axis: Axis) {
    for tile in bounds.tiles().filter(|tile| tile[axis] > 0) {
        values[bounds.offset(tile)] += values[bounds.offset(tile.with(axis, tile[axis] - 1))];
    }
}

/// For each gcell, the mean of the edges on its two sides; at the border, of the one that it has.
fn centred(edges: &Map, bounds: Window) -> Map {
    Axis::BOTH.map(|axis| {
        let edge = |tile: Tile, along: u16| {
            edges[axis as usize][bounds.offset(tile.with(axis, along.min(bounds.hi[axis].saturating_sub(1))))]
        };
        bounds.tiles().map(|tile| (edge(tile, tile[axis].saturating_sub(1)) + edge(tile, tile[axis])) / 2.0).collect()
    })
}
