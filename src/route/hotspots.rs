//! Congestion hot spots: where overflow remains, which nets make it, and what takes the tracks there.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::engine::{Tile, Window};
use super::routing::Routing;
use crate::design::floorplan::MetalOwner;
use crate::design::{CellId, Design, Id, LayerId, NetId, Rect, Status};

/// An obstacle is blamed if it covers this share of a hot spot, on the layers that overflow.
const BLAME_SHARE: f64 = 0.1;

/// Neighbouring gcells with overfull edges.
#[derive(Debug, Clone, PartialEq)]
pub struct Hotspot {
    pub rect: Rect,
    /// The wires beyond capacity, summed over its edges.
    pub overflow: u64,
    pub layers: BTreeSet<LayerId>,
    /// The nets on its overfull edges; those that use the most come first.
    pub nets: Vec<NetId>,
    pub cause: Cause,
}

/// Why there are too few tracks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Macro(CellId),
    Blockage,
    PowerGrid,
    ExistingWire,
    /// Little is in the way; there are just too many wires.
    Demand,
}

impl Routing {
    /// The `most` worst hot spots, the worst first.
    pub fn hotspots(&self, design: &Design, most: usize) -> Vec<Hotspot> {
        let grid = self.grid();
        let mut overfull = BTreeMap::<Tile, Vec<(LayerId, u32)>>::new();
        for (edge, tracks) in grid.edges().filter(|(_, tracks)| tracks.overflow() > 0) {
            overfull.entry(edge.from.tile).or_default().push((LayerId::new(edge.from.layer.into()), tracks.overflow()));
        }
        let edges_of = |tiles: &[Tile]| tiles.iter().flat_map(|tile| overfull[tile].clone()).collect::<Vec<_>>();
        let overflow = |tiles: &[Tile]| edges_of(tiles).iter().map(|edge| u64::from(edge.1)).sum::<u64>();
        let mut clusters = clusters(overfull.keys().copied().collect(), grid.bounds);
        clusters.sort_by_cached_key(|tiles| Reverse(overflow(tiles)));
        clusters.truncate(most);

        let describe = |(tiles, nets): (&Vec<Tile>, Vec<NetId>)| {
            let area = tiles.iter().fold(Window::of(tiles[0]), |area, &tile| area.including(tile));
            // An edge is filed under one of its gcells, but reaches into the next.
            let rect = self.gcells.rect(area.including(area.grown(1, grid.bounds).hi));
            let layers = edges_of(tiles).into_iter().map(|edge| edge.0).collect();
            Hotspot { rect, overflow: overflow(tiles), cause: blame(design, rect, &layers), layers, nets }
        };
        clusters.iter().zip(self.nets_on(&clusters)).map(describe).collect()
    }

    fn nets_on(&self, clusters: &[Vec<Tile>]) -> Vec<Vec<NetId>> {
        let grid = self.grid();
        let cluster_of: BTreeMap<Tile, usize> = clusters
            .iter()
            .enumerate()
            .flat_map(|(index, tiles)| tiles.iter().map(move |&tile| (tile, index)))
            .collect();
        let mut uses = vec![BTreeMap::<NetId, usize>::new(); clusters.len()];
        for (net, route) in self.routes().enumerated().filter(|_| !clusters.is_empty()) {
            let overfull = route.edges().filter(|&edge| grid[grid.tracks(edge)].overflow() > 0);
            for &cluster in overfull.filter_map(|edge| cluster_of.get(&edge.from.tile)) {
                *uses[cluster].entry(net).or_default() += 1;
            }
        }
        let ranked = |uses: BTreeMap<NetId, usize>| {
            let mut nets: Vec<NetId> = uses.keys().copied().collect();
            nets.sort_by_key(|net| Reverse(uses[net]));
            nets
        };
        uses.into_iter().map(ranked).collect()
    }
}

/// Groups tiles that touch, by a side or a corner.
fn clusters(mut tiles: BTreeSet<Tile>, bounds: Window) -> Vec<Vec<Tile>> {
    let mut clusters = Vec::new();
    while let Some(first) = tiles.pop_first() {
        let mut cluster = vec![first];
        let mut next = 0;
        while let Some(&tile) = cluster.get(next) {
            cluster.extend(Window::of(tile).grown(1, bounds).tiles().filter(|near| tiles.remove(near)));
            next += 1;
        }
        clusters.push(cluster);
    }
    clusters
}

/// Whatever covers the most of an area on these layers.
fn blame(design: &Design, area: Rect, layers: &BTreeSet<LayerId>) -> Cause {
    let of_metal = |owner| match owner {
        MetalOwner::Blockage => Cause::Blockage,
        MetalOwner::SpecialWire(_) | MetalOwner::SpecialPatch => Cause::PowerGrid,
        MetalOwner::Net(_) | MetalOwner::Patch(_) | MetalOwner::Preroute { .. } => Cause::ExistingWire,
    };
    let mut covered = BTreeMap::<Cause, i64>::new();
    let mut add = |cause, layer, rect: Rect| {
        if let Some(part) = rect.intersection(area).filter(|_| layers.contains(&layer)) {
            *covered.entry(cause).or_default() += part.area();
        }
    };
    design.floorplan.metal.iter().for_each(|metal| add(of_metal(metal.owner), metal.shape.layer, metal.shape.rect));
    for (cell, spot) in design.placement.cells.enumerated() {
        let master = design.master(cell);
        if !master.class.sits_in_rows() && spot.status != Status::Unplaced {
            master
                .obstructions
                .iter()
                .for_each(|shape| add(Cause::Macro(cell), shape.layer, design.locate(cell, shape.rect)));
        }
    }
    let enough = BLAME_SHARE * area.area() as f64 * layers.len() as f64;
    let worst = covered.into_iter().filter(|&(_, part)| part as f64 >= enough).max_by_key(|&(_, part)| part);
    worst.map_or(Cause::Demand, |(cause, _)| cause)
}
