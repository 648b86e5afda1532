//! Cuts the core into tiles that can be improved at the same time, each against a frozen picture of the rest.

use std::ops::Range;

use rayon::prelude::*;
use wide::f32x4;

use super::model::{Model, MovableId, Position, WIRES_PER_TASK, WireId};
use super::quad::Quad;
use crate::design::{Id, IdVec};
use crate::floorplan::segment::RowSegment;
use crate::floorplan::segments::SegmentId;

/// The part of a segment that belongs to one tile.
#[derive(Debug, Clone)]
pub struct Piece {
    pub segment: SegmentId,
    pub columns: Range<i32>,
    /// Its movable cells, within [`Tiling::order`].
    pub movables: Range<usize>,
    /// Under a partial blockage, how many more sites its movable cells may take.
    pub spare: Option<i32>,
}

/// On each side of a net, its outermost pin, that pin's tile, and the outermost pin of any other tile.
#[derive(Debug, Clone, Copy)]
struct NetBounds {
    first: Quad,
    second: Quad,
    /// Their numbers, as floats so that they can share the lanes of the points.
    tiles: f32x4,
}

/// The bounds of those of some wires that leave a tile, as most do not.
#[derive(Debug, Default)]
struct Crossings {
    /// For each wire, its place among the bounds, or one beyond them.
    places: Vec<u16>,
    bounds: Vec<NetBounds>,
}

/// One cut of the core.
#[derive(Debug)]
pub struct Tiling {
    /// All movable cells, segment by segment and from left to right.
    pub order: Vec<MovableId>,
    /// The pieces of each tile that has movable cells, the fullest tile first.
    pub tiles: Vec<Vec<Piece>>,
    /// For each run of [`WIRES_PER_TASK`] wires.
    crossings: Vec<Crossings>,
}

impl Tiling {
    /// Tiles of `size` columns and rows, on a grid that begins `offset` before the core.
    pub fn new(model: &Model, size: [i32; 2], offset: [i32; 2]) -> Self {
        let key = |(movable, position): (MovableId, &Position)| (position.segment, position.column, movable);
        let mut keys: Vec<_> = model.positions.enumerated().map(key).collect();
        keys.par_sort_unstable();
        let order: Vec<MovableId> = keys.iter().map(|&(.., movable)| movable).collect();

        let counts = [0, 1].map(|axis| (model.size[axis] + offset[axis]) / size[axis] + 1);
        let mut tiles = vec![Vec::new(); (counts[0] * counts[1]) as usize];
        let mut next = 0;
        for (segment, run) in model.runs.enumerated() {
            let (mut start, RowSegment { sites, capacity, .. }) = (run.start, model.segments.all[segment]);
            let spare = (capacity < sites).then(|| {
                let own = keys[next..].iter().take_while(|&&(other, ..)| other == segment);
                i64::from(capacity - own.map(|&(.., movable)| model.movables[movable].sites).sum::<i32>()).max(0)
            });
            while start < run.end {
                let column = (start + offset[0]) / size[0];
                let (mut end, first) = (run.end.min((column + 1) * size[0] - offset[0]), next);
                // A cell across the border stays whole, so the border gives way.
                while let Some(&(_, at, movable)) =
                    keys.get(next).filter(|&&(other, at, _)| other == segment && at < end)
                {
                    (end, next) = (end.max(at + model.movables[movable].sites), next + 1);
                }
                let tile = (run.row + offset[1]) / size[1] * counts[0] + column;
                let spare = spare.map(|spare| (spare * i64::from(end - start) / i64::from(sites)) as i32);
                tiles[tile as usize].push(Piece { segment, columns: start..end, movables: first..next, spare });
                start = end;
            }
        }
        let population = |pieces: &Vec<Piece>| pieces.iter().map(|piece| piece.movables.len()).sum::<usize>();
        tiles.retain(|pieces| population(pieces) > 0);
        tiles.sort_by_cached_key(|pieces| std::cmp::Reverse(population(pieces)));

        let mut tile_of = IdVec::filled(0.0, order.len());
        for (tile, pieces) in tiles.iter().enumerate() {
            pieces
                .iter()
                .flat_map(|piece| &order[piece.movables.clone()])
                .for_each(|&movable| tile_of[movable] = tile as f32);
        }
        let add = |mut found: Crossings, bounds: NetBounds| {
            let crosses = bounds.second != Quad::EMPTY;
            found.places.push(if crosses { found.bounds.len() as u16 } else { u16::MAX });
            found.bounds.extend(crosses.then_some(bounds));
            found
        };
        let bounds = model.wires.par_ids().map(|wire| NetBounds::new(model, wire, &tile_of));
        Self { order, tiles, crossings: bounds.fold_chunks(WIRES_PER_TASK, Crossings::default, add).collect() }
    }

    /// The box around the pins of a wire that are not in a tile.
    #[inline]
    pub fn beyond(&self, tile: usize, wire: WireId) -> Quad {
        let Crossings { places, bounds } = &self.crossings[wire.index() / WIRES_PER_TASK];
        bounds.get(usize::from(places[wire.index() % WIRES_PER_TASK])).map_or(
            Quad::EMPTY,
            |NetBounds { first, second, tiles }| {
                Quad(tiles.simd_eq(f32x4::splat(tile as f32)).select(second.0, first.0))
            },
        )
    }
}

impl NetBounds {
    fn new(model: &Model, wire: WireId, tile_of: &IdVec<MovableId, f32>) -> Self {
        let mut bounds = Self { first: model.anchors(wire), second: Quad::EMPTY, tiles: f32x4::splat(-1.0) };
        for pin in &model.wire_pins[wire] {
            let (point, tile) =
                (model.pin_point(pin.other, model.offsets[pin.offset]), f32x4::splat(tile_of[pin.other]));
            let runner_up = bounds.second.min(bounds.first.max(point));
            bounds.second = Quad(bounds.tiles.simd_eq(tile).select(bounds.second.0, runner_up.0));
            bounds.tiles = point.0.simd_lt(bounds.first.0).select(tile, bounds.tiles);
            bounds.first = bounds.first.min(point);
        }
        bounds
    }
}
