//! Keeps cell area, or power, from piling up.
//!
//! Every square of 8 by 8 [`pixels`](super::pixels) is a window with a capacity. Bin grids of every alignment are thus
//! watched at once, and no pattern can hide between their lines.
//!
//! This is an augmented Lagrangian. A window charges a toll in proportion to its surplus plus its pressure. The
//! surplus follows the cells from sweep to sweep, and the pressure adds up the surpluses of past passes. The surplus
//! alone would need tolls so stiff that cells, which all answer the same stale toll, would slosh to and fro.

use super::model::{Model, MoverId, Run};
use super::pixels::{Load, Map, WINDOW};
use super::quad::Quad;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec};

/// The share of the cells' area that may lie above the target density. Slight clumps shorten the wires.
pub const ALLOWED_OVERFLOW: f32 = 0.028;
/// Windows with more than this share of the power of the hottest may not gain any, taken together.
const HOT: f32 = 0.8;
/// What a mean cell pays, in rows of wire, where all windows hold twice their capacity. Much more oscillates.
const STIFFNESS_ROWS: f32 = 20.0;
/// The share of a window's surplus that joins its pressure with each pass, or up to twice that above the goal.
const GAIN: f32 = 0.4;
/// No pressure exceeds this many capacities, so it cannot wind up where cells have no way out.
const MAX_PRESSURE: f32 = 3.0;
/// Pressures leak while the overflow is below this share of its goal. It then settles a little below the goal.
const AIM: f32 = 1.02;
/// The share of the wires' tension that the first pressures bear. Fixed pins bear the rest.
const BORNE: f32 = 0.8;
/// A window with this share of its capacity to spare bears no tension.
const SLACK: f32 = 0.2;

const PIXELS: f32 = (WINDOW * WINDOW) as f32;

/// A cap on the sum of some charge of the cells, over every window.
#[derive(Debug)]
pub struct Limit {
    /// They average 1.
    pub charges: IdVec<MoverId, f32>,
    /// The share of all charge that lies above capacity, in the worst grid of windows.
    pub overflow: f32,
    goal: f32,
    total: f32,
    /// Of a window that nothing blocks.
    capacity: f32,
    /// For each pixel, the charge of the cells that stay, less the capacity.
    base: Map,
    /// The same with the movers.
    surplus: Map,
    /// For each window.
    pressure: Map,
    row_height: f32,
}

impl Limit {
    /// Keeps the overflow above `density` within the allowance, or at what it is now.
    pub fn on_area(design: &Design, model: &Model, density: f32, inflation: Option<&IdVec<CellId, f32>>) -> Self {
        let site = model.frame.pitch.x as f32 * model.frame.pitch.y as f32;
        let area = |cell| design.master(cell).area() as f32 / site * inflation.map_or(1.0, |factors| factors[cell]);
        let (mut limit, unit) = Self::without_capacity(design, model, area);
        for lane in model.open.all.iter() {
            let Run { row, start, end, .. } = model.frame.run(lane.rect);
            limit.base.add(Load { row, start, end, amount: -density.min(lane.max_density) * lane.sites as f32 / unit });
        }
        limit.capacity = PIXELS * density * model.pixel_width() as f32 / unit;
        limit.preload(model);
        limit.goal = limit.overflow.max(ALLOWED_OVERFLOW);
        limit
    }

    /// Keeps the hottest windows from getting hotter.
    pub fn on_power(design: &Design, model: &Model, watts: &IdVec<CellId, Watts>) -> Self {
        let (mut limit, _) = Self::without_capacity(design, model, |cell| watts[cell].0 as f32);
        limit.capacity = HOT * limit.measure(model).values.into_iter().fold(1.0, f32::max);
        limit.base.values.iter_mut().for_each(|value| *value -= limit.capacity / PIXELS);
        limit.measure(model);
        limit.goal = limit.overflow.max(f32::EPSILON);
        limit
    }

    /// Also returns the mean charge of a mover, which becomes the unit.
    fn without_capacity(design: &Design, model: &Model, charge: impl Fn(CellId) -> f32) -> (Self, f32) {
        let sum: f64 = model.movers.iter().map(|mover| f64::from(charge(mover.cell))).sum();
        let unit = if sum > 0.0 { (sum / model.movers.len() as f64) as f32 } else { 1.0 };
        let empty = Map::new(model.size, model.pixel_width());
        let mut limit = Self {
            charges: model.movers.iter().map(|mover| charge(mover.cell) / unit).collect(),
            overflow: 0.0,
            goal: 0.0,
            total: model.movers.len() as f32,
            capacity: 0.0,
            base: empty.clone(),
            surplus: empty.clone(),
            pressure: empty,
            row_height: model.frame.row_height(),
        };

        for &cell in &model.standing {
            let (run, rows) = (model.frame.run(design.outline(cell)), model.rules.claim(design, cell).rows);
            let (start, end, amount) = (run.start.max(0), run.end.min(model.size[0]), charge(cell) / unit);
            for row in run.row.max(0)..model.size[1].min(run.row + rows) {
                limit.base.add(Load { row, start, end, amount: amount / rows as f32 });
            }
            limit.total += amount;
        }
        (limit, unit)
    }

    /// Starts the pressures near where they will settle, so that the placement does not collapse meanwhile.
    ///
    /// Wires pull like taut strings, and a full neighbourhood bears their tension. So its toll is about the length of
    /// wire over it, along one axis, for each unit of charge.
    fn preload(&mut self, model: &Model) {
        let surplus = self.measure(model);
        let (mut wire, mut room) = (wire_density(model), self.base.clone());
        for (wire, room) in wire.values.iter_mut().zip(&mut room.values) {
            *room = (-*room).max(0.0);
            *wire *= *room * PIXELS / self.capacity;
        }
        wire.sum_windows(&mut Vec::new());
        room.sum_windows(&mut Vec::new());
        let per_toll = 1.0 / (self.stiffness() * PIXELS);
        for (index, &room) in room.values.iter().enumerate().filter(|&(_, &room)| room > 0.0) {
            let fullness = (1.0 + surplus.values[index] / (SLACK * room)).clamp(0.0, 1.0);
            self.pressure.values[index] = BORNE * fullness * wire.values[index] / (2.0 * room) * per_toll;
        }
    }

    /// Takes in the present poses, and lets the pressures follow.
    pub fn steer(&mut self, model: &Model) {
        let surplus = self.measure(model);
        // Pressures rise only by adding: scaling them up would amplify their noise until it ran away.
        let ratio = self.overflow / (AIM * self.goal);
        let (kept, gain) = (ratio.clamp(0.5, 1.0), GAIN * ratio.clamp(1.0, 2.0));
        for (pressure, surplus) in self.pressure.values.iter_mut().zip(&surplus.values) {
            *pressure = (kept * *pressure + gain * surplus).clamp(0.0, MAX_PRESSURE * self.capacity);
        }
    }

    pub fn is_met(&self) -> bool {
        self.overflow <= self.goal
    }

    /// The tolls of a part of the core whose `corner` is that of a pixel. Its `cells` are measured from there.
    pub fn tolls(&self, corner: [i32; 2], size: [i32; 2], cells: impl Iterator<Item = Load>) -> Tolls {
        let mut others = self.surplus.part(corner, size);
        cells.for_each(|cell| others.add(Load { amount: -cell.amount, ..cell }));
        Tolls {
            pressure: self.pressure.part(corner, size),
            map: others.clone(),
            scratch: Vec::new(),
            per_half_site: ONE / (2 * others.sites),
            stiffness: self.stiffness(),
            others,
        }
    }

    /// What a unit of charge pays for each unit of surplus in one window over it.
    fn stiffness(&self) -> f32 {
        STIFFNESS_ROWS * self.row_height / (self.capacity * PIXELS)
    }

    /// Updates the surplus and the overflow, and returns the surplus of each window.
    fn measure(&mut self, model: &Model) -> Map {
        self.surplus.values.copy_from_slice(&self.base.values);
        for (mover, pose) in model.poses.enumerated() {
            let (row, end) = (model.runs[pose.lane].row, pose.column + model.movers[mover].sites);
            self.surplus.add(Load { row, start: pose.column, end, amount: self.charges[mover] });
        }
        let mut windows = self.surplus.clone();
        windows.sum_windows(&mut Vec::new());
        self.overflow = windows.worst_excess() / self.total;
        windows
    }
}

/// The weighted length of wire in each pixel, with each net spread evenly over the box around its movers.
fn wire_density(model: &Model) -> Map {
    let boxes = model.wires.enumerated().map(|(id, wire)| {
        let centres = model.wire_pins[id].iter().map(|pin| model.pin_point(pin.other, [0.0; 2]));
        let bounds = centres.fold(Quad::EMPTY, Quad::min);
        let [left, right, bottom, top] = bounds.sides().map(f32::abs);
        let corners = [[left, bottom], [right, top]].map(|[x, y]| [x as i32, (y / model.frame.row_height()) as i32]);
        (corners, -bounds.sum() * wire.weight)
    });
    Map::of_boxes(model.size, model.pixel_width(), boxes)
}

/// One pixel, in fixed point.
const ONE: i32 = 1 << 16;

/// What a unit of charge pays at each pixel of a tile, as a length of wire. Positions are in half sites.
#[derive(Debug)]
pub struct Tolls {
    /// The surplus without the tile's own cells.
    others: Map,
    pressure: Map,
    map: Map,
    scratch: Vec<f32>,
    per_half_site: i32,
    stiffness: f32,
}

impl Tolls {
    pub fn update(&mut self, cells: impl Iterator<Item = Load>) {
        self.map.values.copy_from_slice(&self.others.values);
        cells.for_each(|cell| self.map.add(cell));
        self.map.sum_windows(&mut self.scratch);
        for (value, pressure) in self.map.values.iter_mut().zip(&self.pressure.values) {
            *value = (*value + pressure).max(0.0) * self.stiffness;
        }
        self.map.sum_windows(&mut self.scratch);
    }

    /// The toll varies linearly from the centre of one pixel to that of the next.
    #[inline]
    pub fn at(&self, row: i32, half_sites: i32) -> f32 {
        let x = (half_sites * self.per_half_site - ONE / 2).max(0);
        let pair = &self.map.values[row as usize * self.map.stride + (x / ONE) as usize..][..2];
        pair[0] + (pair[1] - pair[0]) * ((x % ONE) as f32 / ONE as f32)
    }

    /// How much the toll rises with each site and each row.
    #[inline]
    pub fn slope(&self, row: i32, half_sites: i32) -> [f32; 2] {
        let x = (half_sites * self.per_half_site / ONE) as usize;
        let at = |row: i32, x: usize| self.map.values[row as usize * self.map.stride + x];
        let across = at(row, x + 1) - at(row, x.saturating_sub(1));
        [across * (self.per_half_site as f32 / ONE as f32), (at(row + 1, x) - at((row - 1).max(0), x)) / 2.0]
    }
}
