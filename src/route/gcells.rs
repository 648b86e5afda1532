//! OpenROAD's grid of global routing cells. Its parasitics and antenna checks assume this one, whatever a guide
//! implies.

use super::engine::{Grid, Tile, Window};
use super::params::Params;
use crate::design::floorplan::Tracks;
use crate::design::{Axis, Dbu, Design, Id, LayerId, Point, Rect};
use crate::{Error, Result};

const PITCHES_PER_GCELL: i64 = 15;
/// The layers whose median pitch sets the size, counted from 0.
const SIZING_LAYERS: [usize; 3] = [1, 2, 3];

/// Square cells from the die's lower left corner. The last column and row take the remainder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Gcells {
    pub die: Rect,
    pub size: Dbu,
    pub columns: u16,
    pub rows: u16,
}

impl Gcells {
    /// The size goes by the signal layers alone, however high the clocks run.
    pub fn new(design: &Design, params: &Params) -> Result<Self> {
        let top = *params.layers.end();
        let pitch = if top.index() < SIZING_LAYERS[2] {
            pitch(design, top)
        } else {
            let mut pitches = SIZING_LAYERS.map(|layer| pitch(design, LayerId::new(layer)));
            pitches.sort_unstable();
            pitches[1]
        };
        let die = design.floorplan.die;
        let size = Dbu::try_from(PITCHES_PER_GCELL * i64::from(pitch)).unwrap_or(0);
        if size <= 0 {
            let remedy = "give the routing layers TRACKS in the DEF, or a PITCH in the LEF";
            return Err(Error::new("the routing layers have no usable track pitch", remedy));
        }
        let [columns, rows] = Axis::BOTH.map(|axis| (die.size()[axis] / size).max(1) as usize);
        let layers = design.tech.layers.len();
        if !Grid::fits(columns, rows, layers) {
            let cause = format!("a routing grid of {columns} by {rows} gcells on {layers} layers is too large");
            return Err(Error::new(cause, "check the units of DIEAREA and TRACKS, or route the design in blocks"));
        }
        Ok(Self { die, size, columns: columns as u16, rows: rows as u16 })
    }

    pub fn count(&self, axis: Axis) -> u16 {
        Tile::new(self.columns, self.rows)[axis]
    }

    pub fn bounds(&self) -> Window {
        Window { lo: Tile::default(), hi: Tile::new(self.columns - 1, self.rows - 1) }
    }

    /// The column or row that holds a coordinate, or the nearest.
    pub fn index(&self, axis: Axis, value: Dbu) -> u16 {
        (value.saturating_sub(self.die.lo[axis]) / self.size).clamp(0, Dbu::from(self.count(axis)) - 1) as u16
    }

    pub fn tile(&self, point: Point) -> Tile {
        Tile::new(self.index(Axis::X, point.x), self.index(Axis::Y, point.y))
    }

    /// Half a gcell from the lower left corner, in the enlarged gcells too.
    pub fn centre(&self, tile: Tile) -> Point {
        self.corner(tile) + Point::new(self.size / 2, self.size / 2)
    }

    pub fn rect(&self, Window { lo, hi }: Window) -> Rect {
        let far = |axis| match hi[axis] + 1 == self.count(axis) {
            true => self.die.hi[axis],
            false => self.corner(hi)[axis] + self.size,
        };
        Rect { lo: self.corner(lo), hi: Point::new(far(Axis::X), far(Axis::Y)) }
    }

    fn corner(&self, tile: Tile) -> Point {
        self.die.lo + Point::new(Dbu::from(tile.x) * self.size, Dbu::from(tile.y) * self.size)
    }
}

/// Where a layer's wires may lie, across their direction. A floorplan without tracks gets the LEF's.
pub fn tracks(design: &Design, layer: LayerId) -> Vec<Dbu> {
    let (rules, die) = (&design.tech.layers[layer], design.floorplan.die);
    let across = rules.direction.other();
    match design.floorplan.track_coordinates(layer, across) {
        none if none.is_empty() && rules.pitch[across] > 0 => {
            (die.lo[across] + rules.offset[across]..die.hi[across]).step_by(rules.pitch[across] as usize).collect()
        }
        given => given,
    }
}

/// The step between a layer's tracks as OpenROAD takes it: a rough mean over several patterns, and always even.
pub fn pitch(design: &Design, layer: LayerId) -> Dbu {
    let across = design.tech.layers[layer].direction.other();
    let patterns: Vec<&Tracks> =
        design.floorplan.tracks.iter().filter(|t| t.layer == layer && t.axis == across).collect();
    let step = match (&patterns[..], &design.floorplan.track_coordinates(layer, across)[..]) {
        ([only], _) => only.step,
        (_, all @ [first, .., last]) => last.abs_diff(*first).div_ceil(all.len() as u32) as Dbu,
        _ => design.tech.layers[layer].pitch[across],
    };
    step - step % 2
}
