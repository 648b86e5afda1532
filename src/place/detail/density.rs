//! The density constraint of detailed placement, on cell area and on power.
//!
//! Every square of 8 by 8 [`bins`](super::bins) is a window with a capacity. Bin grids of every alignment are thus
//! watched at once, and no pattern can hide between their lines.
//!
//! This is an augmented Lagrangian. A window charges a penalty in proportion to its surplus plus its multiplier. The
//! surplus follows the cells from sweep to sweep, and the multiplier adds up the surpluses of past passes. The surplus
//! alone would need penalties so stiff that cells, which all answer the same stale penalty, would slosh to and fro.

use super::bins::{BinMap, Load, WINDOW};
use super::model::{Model, MovableId, Run};
use super::quad::Quad;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec};

/// Windows with more than this share of the power of the hottest may not gain any, taken together.
const HOT: f32 = 0.8;
/// What a mean cell pays, in rows of wire, where all windows hold twice their capacity. Much more oscillates.
const STIFFNESS_ROWS: f32 = 20.0;
/// The share of a window's surplus that joins its multiplier with each pass, or up to twice that above the goal.
const GAIN: f32 = 0.4;
/// No multiplier exceeds this many capacities, so it cannot wind up where cells have no way out.
const MAX_MULTIPLIER: f32 = 3.0;
/// Multipliers leak while the overflow is below this share of its goal. It then settles a little below the goal.
const AIM: f32 = 1.02;
/// The share of the wires' tension that the first multipliers bear. Fixed pins bear the rest.
const BORNE: f32 = 0.8;
/// A window with this share of its capacity to spare bears no tension.
const SLACK: f32 = 0.2;

const WINDOW_BINS: f32 = (WINDOW * WINDOW) as f32;

/// A cap on the sum of some charge of the cells, over every window.
#[derive(Debug)]
pub struct DensityLimit {
    /// They average 1.
    pub charges: IdVec<MovableId, f32>,
    /// The share of all charge that lies above capacity, in the worst grid of windows.
    pub overflow: f32,
    goal: f32,
    total: f32,
    /// Of a window that nothing blocks.
    capacity: f32,
    /// For each bin, the charge of the cells that stay, less the capacity.
    base: BinMap,
    /// The same with the movable cells.
    surplus: BinMap,
    /// For each window.
    multiplier: BinMap,
    row_height: f32,
}

impl DensityLimit {
    /// Keeps the overflow above `density` within the allowance, or at what it is now.
    pub fn on_area(
        design: &Design,
        model: &Model,
        density: f32,
        inflation: Option<&IdVec<CellId, f32>>,
        allowance: f32,
    ) -> Self {
        let site = model.frame.pitch.x as f32 * model.frame.pitch.y as f32;
        let area = |cell| design.master(cell).area() as f32 / site * inflation.map_or(1.0, |factors| factors[cell]);
        let (mut limit, unit) = Self::without_capacity(design, model, area);
        for segment in model.open.all.iter() {
            let Run { row, start, end, .. } = model.frame.run(segment.rect);
            limit.base.add(Load {
                row,
                start,
                end,
                amount: -density.min(segment.max_density) * segment.sites as f32 / unit,
            });
        }
        limit.capacity = WINDOW_BINS * density * model.bin_width() as f32 / unit;
        limit.estimate_multipliers(model);
        limit.goal = limit.overflow.max(allowance);
        limit
    }

    /// Keeps the hottest windows from getting hotter.
    pub fn on_power(design: &Design, model: &Model, watts: &IdVec<CellId, Watts>) -> Self {
        let (mut limit, _) = Self::without_capacity(design, model, |cell| watts[cell].0 as f32);
        limit.capacity = HOT * limit.measure(model).values.into_iter().fold(1.0, f32::max);
        limit.base.values.iter_mut().for_each(|value| *value -= limit.capacity / WINDOW_BINS);
        limit.measure(model);
        limit.goal = limit.overflow.max(f32::EPSILON);
        limit
    }

    /// Also returns the mean charge of a movable cell, which becomes the unit.
    fn without_capacity(design: &Design, model: &Model, charge: impl Fn(CellId) -> f32) -> (Self, f32) {
        let sum: f64 = model.movables.iter().map(|movable| f64::from(charge(movable.cell))).sum();
        let unit = if sum > 0.0 { (sum / model.movables.len() as f64) as f32 } else { 1.0 };
        let empty = BinMap::new(model.size, model.bin_width());
        let mut limit = Self {
            charges: model.movables.iter().map(|movable| charge(movable.cell) / unit).collect(),
            overflow: 0.0,
            goal: 0.0,
            total: model.movables.len() as f32,
            capacity: 0.0,
            base: empty.clone(),
            surplus: empty.clone(),
            multiplier: empty,
            row_height: model.frame.row_height(),
        };

        for &cell in &model.stationary {
            let (run, rows) = (model.frame.run(design.outline(cell)), model.rules.padded_width(design, cell).rows);
            let (start, end, amount) = (run.start.max(0), run.end.min(model.size[0]), charge(cell) / unit);
            for row in run.row.max(0)..model.size[1].min(run.row + rows) {
                limit.base.add(Load { row, start, end, amount: amount / rows as f32 });
            }
            limit.total += amount;
        }
        (limit, unit)
    }

    /// Starts the multipliers near where they will settle, so that the placement does not collapse meanwhile.
    ///
    /// Wires pull like taut strings, and a full neighbourhood bears their tension. So its penalty is about the length
    /// of wire over it, along one axis, for each unit of charge.
    fn estimate_multipliers(&mut self, model: &Model) {
        let surplus = self.measure(model);
        let (mut wire, mut room) = (wire_density(model), self.base.clone());
        for (wire, room) in wire.values.iter_mut().zip(&mut room.values) {
            *room = (-*room).max(0.0);
            *wire *= *room * WINDOW_BINS / self.capacity;
        }
        wire.sum_windows(&mut Vec::new());
        room.sum_windows(&mut Vec::new());
        let per_penalty = 1.0 / (self.stiffness() * WINDOW_BINS);
        for (index, &room) in room.values.iter().enumerate().filter(|&(_, &room)| room > 0.0) {
            let fullness = (1.0 + surplus.values[index] / (SLACK * room)).clamp(0.0, 1.0);
            self.multiplier.values[index] = BORNE * fullness * wire.values[index] / (2.0 * room) * per_penalty;
        }
    }

    /// Takes in the present positions, and lets the multipliers follow.
    pub fn update_multipliers(&mut self, model: &Model) {
        let surplus = self.measure(model);
        // Multipliers rise only by adding: scaling them up would amplify their noise until it ran away.
        let ratio = self.overflow / (AIM * self.goal);
        let (kept, gain) = (ratio.clamp(0.5, 1.0), GAIN * ratio.clamp(1.0, 2.0));
        for (multiplier, surplus) in self.multiplier.values.iter_mut().zip(&surplus.values) {
            *multiplier = (kept * *multiplier + gain * surplus).clamp(0.0, MAX_MULTIPLIER * self.capacity);
        }
    }

    pub fn is_met(&self) -> bool {
        self.overflow <= self.goal
    }

    /// The penalties of a part of the core whose `corner` is that of a bin. Its `cells` are measured from there.
    pub fn penalties(&self, corner: [i32; 2], size: [i32; 2], cells: impl Iterator<Item = Load>) -> DensityPenalty {
        let mut others = self.surplus.part(corner, size);
        cells.for_each(|cell| others.add(Load { amount: -cell.amount, ..cell }));
        DensityPenalty {
            multiplier: self.multiplier.part(corner, size),
            map: others.clone(),
            scratch: Vec::new(),
            per_half_site: ONE / (2 * others.sites),
            stiffness: self.stiffness(),
            others,
        }
    }

    /// What a unit of charge pays for each unit of surplus in one window over it.
    fn stiffness(&self) -> f32 {
        STIFFNESS_ROWS * self.row_height / (self.capacity * WINDOW_BINS)
    }

    /// Updates the surplus and the overflow, and returns the surplus of each window.
    fn measure(&mut self, model: &Model) -> BinMap {
        self.surplus.values.copy_from_slice(&self.base.values);
        for (movable, position) in model.positions.enumerated() {
            let (row, end) = (model.runs[position.segment].row, position.column + model.movables[movable].sites);
            self.surplus.add(Load { row, start: position.column, end, amount: self.charges[movable] });
        }
        let mut windows = self.surplus.clone();
        windows.sum_windows(&mut Vec::new());
        self.overflow = windows.worst_excess() / self.total;
        windows
    }
}

/// The weighted length of wire in each bin, with each net spread evenly over the box around its movable cells.
fn wire_density(model: &Model) -> BinMap {
    let boxes = model.wires.enumerated().map(|(id, wire)| {
        let centres = model.wire_pins[id].iter().map(|pin| model.pin_point(pin.other, [0.0; 2]));
        let bounds = centres.fold(Quad::EMPTY, Quad::min);
        let [left, right, bottom, top] = bounds.sides().map(f32::abs);
        let corners = [[left, bottom], [right, top]].map(|[x, y]| [x as i32, (y / model.frame.row_height()) as i32]);
        (corners, -bounds.sum() * wire.weight)
    });
    BinMap::of_boxes(model.size, model.bin_width(), boxes)
}

/// One bin, in fixed point.
const ONE: i32 = 1 << 16;

/// What a unit of charge pays at each bin of a tile, as a length of wire. Positions are in half sites.
#[derive(Debug)]
pub struct DensityPenalty {
    /// The surplus without the tile's own cells.
    others: BinMap,
    multiplier: BinMap,
    map: BinMap,
    scratch: Vec<f32>,
    per_half_site: i32,
    stiffness: f32,
}

impl DensityPenalty {
    pub fn update(&mut self, cells: impl Iterator<Item = Load>) {
        self.map.values.copy_from_slice(&self.others.values);
        cells.for_each(|cell| self.map.add(cell));
        self.map.sum_windows(&mut self.scratch);
        for (value, multiplier) in self.map.values.iter_mut().zip(&self.multiplier.values) {
            *value = (*value + multiplier).max(0.0) * self.stiffness;
        }
        self.map.sum_windows(&mut self.scratch);
    }

    /// The penalty varies linearly from the centre of one bin to that of the next.
    #[inline]
    pub fn at(&self, row: i32, half_sites: i32) -> f32 {
        let x = (half_sites * self.per_half_site - ONE / 2).max(0);
        let pair = &self.map.values[row as usize * self.map.stride + (x / ONE) as usize..][..2];
        pair[0] + (pair[1] - pair[0]) * ((x % ONE) as f32 / ONE as f32)
    }

    /// How much the penalty rises with each site and each row.
    #[inline]
    pub fn slope(&self, row: i32, half_sites: i32) -> [f32; 2] {
        let x = (half_sites * self.per_half_site / ONE) as usize;
        let at = |row: i32, x: usize| self.map.values[row as usize * self.map.stride + x];
        let across = at(row, x + 1) - at(row, x.saturating_sub(1));
        [across * (self.per_half_site as f32 / ONE as f32), (at(row + 1, x) - at((row - 1).max(0), x)) / 2.0]
    }
}
