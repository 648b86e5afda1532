//! Incremental HPWL for the nets of one tile, laid out so that pricing a move touches little memory and never scans a
//! net.
//!
//! All pins outside the tile shrink to one box for each net, and a net whose box covers the tile is left out, which
//! removes the largest ones. Each net knows its two outermost pins on every side.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::model::{Model, MovableId, WireId};
use super::quad::{Extremes, Quad};

/// The points of a net are padded to a multiple of this, so that most nets are scanned without a loop.
const BLOCK: usize = 4;

#[derive(Debug, Clone, Copy)]
struct Net {
    extremes: Extremes,
    /// Its blocks of points. The very first point is the box around the pins outside the tile.
    blocks: [u32; 2],
}

#[derive(Debug, Clone, Copy)]
struct Pin {
    offset: Quad,
    net: u32,
    point: u32,
    weight: f32,
}

/// How a pin lies in the box of its net.
#[derive(Debug, Clone, Copy)]
pub struct NetPin {
    pub net: usize,
    /// How far the pin sticks out of the box around the net's other pins: left, right, below and above.
    pub gaps: Quad,
    /// From the centre of the upright cell.
    pub offset: Quad,
    pub weight: f32,
}

/// The nets of the cells of a tile, which are numbered from zero.
#[derive(Debug)]
pub struct Nets {
    nets: Vec<Net>,
    pins: Vec<Pin>,
    first_pin: Vec<u32>,
    points: Vec<Quad>,
}

impl Nets {
    /// `bounds` is the box that the `movables` stay in, and `beyond` gives the box around a wire's other pins. Each
    /// cell has yet to be [`put`](Self::put) somewhere.
    pub fn new(model: &Model, movables: &[MovableId], bounds: Quad, beyond: impl Fn(WireId) -> Quad) -> Self {
        let mut numbers = FxHashMap::with_capacity_and_hasher(2 * movables.len(), Default::default());
        let mut boxes: Vec<(Quad, u32)> = Vec::new();
        let (mut pins, mut first_pin) = (Vec::with_capacity(4 * movables.len()), vec![0]);
        for &movable in movables {
            for pin in &model.movable_pins[movable] {
                let net = *numbers.entry(pin.other).or_insert_with(|| {
                    boxes.push((beyond(pin.other), 1));
                    boxes.len() as u32 - 1
                });
                let (outside, points) = &mut boxes[net as usize];
                if outside.min(bounds) != *outside {
                    let ([x, y], weight) = (model.offsets[pin.offset], model.wires[pin.other].weight);
                    pins.push(Pin { offset: Quad::point(x, y), net, point: *points, weight });
                    *points += 1;
                }
            }
            first_pin.push(pins.len() as u32);
        }

        let (mut nets, mut points) = (Vec::with_capacity(boxes.len()), Vec::new());
        for (outside, count) in boxes {
            let first = points.len() / BLOCK;
            points.push(outside);
            points.resize(first * BLOCK + (count as usize).next_multiple_of(BLOCK), Quad::EMPTY);
            nets.push(Net { extremes: Extremes::NONE, blocks: [first, points.len() / BLOCK].map(|b| b as u32) });
        }
        pins.iter_mut().for_each(|pin| pin.point += nets[pin.net as usize].blocks[0] * BLOCK as u32);
        Self { nets, pins, first_pin, points }
    }

    /// How much longer the nets would be if one cell alone went to `centre`: upright and mirrored.
    #[inline]
    pub fn price(&self, cell: usize, centre: Quad, turns: [Quad; 2]) -> [f32; 2] {
        let mut growth = [Quad::default(); 2];
        for pin in &self.pins[self.pin_range(cell)] {
            let extremes = self.nets[pin.net as usize].extremes;
            let others = extremes.without(self.points[pin.point as usize]);
            for (sum, turn) in growth.iter_mut().zip(turns) {
                *sum = *sum + (extremes.first - others.min(centre + pin.offset * turn)) * pin.weight;
            }
        }
        [growth[0].sum(), growth[1].sum()]
    }

    /// The pins of a cell.
    #[inline]
    pub fn net_pins(&self, cell: usize) -> impl Iterator<Item = NetPin> {
        self.pins[self.pin_range(cell)].iter().map(|pin| {
            let point = self.points[pin.point as usize];
            let gaps = self.nets[pin.net as usize].extremes.without(point) - point;
            NetPin { net: pin.net as usize, gaps, offset: pin.offset, weight: pin.weight }
        })
    }

    /// Moves the pins of a cell. Prices are stale until it is [`settle`](Self::settle)d.
    #[inline]
    pub fn put(&mut self, cell: usize, centre: Quad, turn: Quad) {
        for pin in &self.pins[self.pin_range(cell)] {
            self.points[pin.point as usize] = centre + pin.offset * turn;
        }
    }

    /// Brings the nets of a cell up to date, and returns how much longer they have become.
    #[inline]
    pub fn settle(&mut self, cell: usize) -> f32 {
        let (blocks, _) = self.points.as_chunks::<BLOCK>();
        let mut growth = Quad::default();
        for pin in &self.pins[self.pin_range(cell)] {
            let net = &mut self.nets[pin.net as usize];
            let mut extremes = Extremes::NONE;
            for block in &blocks[net.blocks[0] as usize..net.blocks[1] as usize] {
                extremes = block.iter().copied().fold(extremes, Extremes::with);
            }
            growth = growth + (net.extremes.first - extremes.first) * pin.weight;
            net.extremes = extremes;
        }
        growth.sum()
    }

    #[inline]
    fn pin_range(&self, cell: usize) -> Range<usize> {
        self.first_pin[cell] as usize..self.first_pin[cell + 1] as usize
    }
}
