//! Cuts the core into tiles that can be improved at the same time, each against a frozen picture of the rest.

use std::ops::Range;

use rayon::prelude::*;
use wide::f32x4;

use super::model::{Model, MoverId, Pose, WireId};
use super::quad::Quad;
use crate::design::IdVec;
use crate::floorplan::lanes::{Lane, LaneId};

/// The part of a lane that belongs to one tile.
#[derive(Debug, Clone)]
pub struct Piece {
    pub lane: LaneId,
    pub columns: Range<i32>,
    /// Its movers, within [`Tiling::order`].
    pub movers: Range<usize>,
    /// Under a partial blockage, how many more sites its movers may take.
    pub spare: Option<i32>,
}

/// On each side of a net, its outermost pin, that pin's tile, and the outermost pin of any other tile.
#[derive(Debug, Clone, Copy)]
struct Rim {
    first: Quad,
    second: Quad,
    /// Their numbers, as floats so that they can share the lanes of the points.
    tiles: f32x4,
}

/// One cut of the core.
#[derive(Debug)]
pub struct Tiling {
    /// All movers, lane by lane and from left to right.
    pub order: Vec<MoverId>,
    /// The pieces of each tile that has movers, the fullest tile first.
    pub tiles: Vec<Vec<Piece>>,
    rims: IdVec<WireId, Rim>,
}

impl Tiling {
    /// Tiles of `size` columns and rows, on a grid that begins `offset` before the core.
    pub fn new(model: &Model, size: [i32; 2], offset: [i32; 2]) -> Self {
        let key = |(mover, pose): (MoverId, &Pose)| (pose.lane, pose.column, mover);
        let mut keys: Vec<_> = model.poses.enumerated().map(key).collect();
        keys.par_sort_unstable();
        let order: Vec<MoverId> = keys.iter().map(|&(.., mover)| mover).collect();

        let counts = [0, 1].map(|axis| (model.size[axis] + offset[axis]) / size[axis] + 1);
        let mut tiles = vec![Vec::new(); (counts[0] * counts[1]) as usize];
        let mut next = 0;
        for (lane, run) in model.runs.enumerated() {
            let (mut start, Lane { sites, capacity, .. }) = (run.start, model.lanes.all[lane]);
            let spare = (capacity < sites).then(|| {
                let own = keys[next..].iter().take_while(|&&(other, ..)| other == lane);
                i64::from(capacity - own.map(|&(.., mover)| model.movers[mover].sites).sum::<i32>()).max(0)
            });
            while start < run.end {
                let column = (start + offset[0]) / size[0];
                let (mut end, first) = (run.end.min((column + 1) * size[0] - offset[0]), next);
                // A cell across the border stays whole, so the border gives way.
                while let Some(&(_, at, mover)) = keys.get(next).filter(|&&(other, at, _)| other == lane && at < end) {
                    (end, next) = (end.max(at + model.movers[mover].sites), next + 1);
                }
                let tile = (run.row + offset[1]) / size[1] * counts[0] + column;
                let spare = spare.map(|spare| (spare * i64::from(end - start) / i64::from(sites)) as i32);
                tiles[tile as usize].push(Piece { lane, columns: start..end, movers: first..next, spare });
                start = end;
            }
        }
        let population = |pieces: &Vec<Piece>| pieces.iter().map(|piece| piece.movers.len()).sum::<usize>();
        tiles.retain(|pieces| population(pieces) > 0);
        tiles.sort_by_cached_key(|pieces| std::cmp::Reverse(population(pieces)));

        let mut tile_of = IdVec::filled(0.0, order.len());
        for (tile, pieces) in tiles.iter().enumerate() {
            pieces
                .iter()
                .flat_map(|piece| &order[piece.movers.clone()])
                .for_each(|&mover| tile_of[mover] = tile as f32);
        }
        let rims = model.wires.par_ids().map(|wire| Rim::new(model, wire, &tile_of)).collect();
        Self { order, tiles, rims }
    }

    /// The box around the pins of a wire that are not in a tile.
    #[inline]
    pub fn beyond(&self, tile: usize, wire: WireId) -> Quad {
        let Rim { first, second, tiles } = self.rims[wire];
        Quad(tiles.simd_eq(f32x4::splat(tile as f32)).select(second.0, first.0))
    }
}

impl Rim {
    fn new(model: &Model, wire: WireId, tile_of: &IdVec<MoverId, f32>) -> Self {
        let mut rim = Self { first: model.wires[wire].anchors, second: Quad::EMPTY, tiles: f32x4::splat(-1.0) };
        for pin in &model.wire_pins[wire] {
            let (point, tile) = (model.pin_point(pin.other, pin.offset), f32x4::splat(tile_of[pin.other]));
            let runner_up = rim.second.min(rim.first.max(point));
            rim.second = Quad(rim.tiles.simd_eq(tile).select(rim.second.0, runner_up.0));
            rim.tiles = point.0.simd_lt(rim.first.0).select(tile, rim.tiles);
            rim.first = rim.first.min(point);
        }
        rim
    }
}
